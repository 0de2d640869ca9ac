//! What the sections of a Gmsh file hold.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use super::cursor::Cursor;
use super::nodes::Nodes;
use crate::check;
use crate::error::Result;
use crate::limits::MAX_CELLS;
use crate::memory::{self, Fallible};
use crate::mesh::element::{Element, Elements, MOST_NODES};
use crate::mesh::{ELEMENTS, ElementType};

/// The purpose that a shortage of memory names.
pub(super) const GROUPS: &str = "the physical groups";

/// A generous size of one entry in the maps of groups, with the first node of a set inside it.
pub(super) const GROUP_BYTES: usize = 256;

/// Gmsh's word for an entity of each dimension.
pub(super) const ENTITIES: [&str; 4] = ["Point", "Curve", "Surface", "Volume"];

/// What elements belong to: an entity in format 4, and a physical group in the older formats.
#[derive(Default)]
pub(super) struct Owner {
    pub groups: BTreeSet<u32>,
    /// Whether it is an entity of the geometry, and not a group or the share of one partition.
    pub is_geometry: bool,
    /// The bits of an entity's bounding box, and the entities that bound it.
    pub outline: ([u64; 6], Vec<i32>),
    /// For the share of a partition: the entity that it is cut from, and the partition.
    pub share_of: Option<(i32, i32)>,
}

/// The elements of one dimension.
#[derive(Default)]
pub(super) struct Layer {
    pub elements: Elements,
    /// The numbers that the file gives them.
    pub numbers: Vec<u64>,
    /// Consecutive elements with the same owner.
    pub runs: Vec<(i32, Range<usize>)>,
    pub owners: BTreeMap<i32, Owner>,
}

/// The partitions of a mesh.
#[derive(Default)]
pub(super) struct Partitions {
    /// Their number, which only format 4 states.
    pub total: Option<u64>,
    /// Those that the elements of format 2 name.
    pub named: BTreeSet<i32>,
}

#[derive(Default)]
pub(super) struct Contents {
    pub nodes: Nodes,
    /// By dimension.
    pub layers: [Layer; 4],
    /// By the dimension, which format 2.0 does not give, and the number of a physical group.
    pub names: BTreeMap<(Option<i32>, u32), String>,
    /// The first name that was not UTF-8.
    pub guessed_name: Option<String>,
    pub partitions: Partitions,
    pub is_periodic: bool,
}

impl Contents {
    /// The sign of a group's number only gives an orientation.
    pub fn name_group(&mut self, dimension: Option<i32>, group: i32, name: &[u8]) -> Fallible {
        if name.is_empty() {
            return Ok(());
        }
        memory::require(GROUPS, GROUP_BYTES + 8 * name.len())?;
        let name = str::from_utf8(name).map(str::to_owned).unwrap_or_else(|_| {
            let guess: String = name.iter().copied().map(from_windows_1252).collect();
            self.guessed_name.get_or_insert_with(|| guess.clone());
            guess
        });
        self.names.insert((dimension, group.unsigned_abs()), name);
        Ok(())
    }

    pub fn name(&self, dimension: usize, group: u32) -> Option<&str> {
        let keys = [(Some(dimension as i32), group), (None, group)];
        keys.iter().find_map(|key| self.names.get(key)).map(String::as_str)
    }

    /// Says which physical groups an owner's elements belong to. Group 0 stands for none.
    pub fn assign_groups(
        &mut self,
        dimension: usize,
        owner: i32,
        groups: &[i32],
    ) -> Fallible<&mut Owner> {
        let known = match self.layers[dimension].owners.entry(owner) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => {
                memory::require(GROUPS, GROUP_BYTES)?;
                new.insert(Owner::default())
            }
        };
        for group in groups.iter().filter(|&&group| group != 0) {
            if known.groups.insert(group.unsigned_abs()) {
                memory::require(GROUPS, GROUP_BYTES)?;
            }
        }
        Ok(known)
    }

    /// Prepares for `count` more elements on the nodes read so far.
    pub fn start_elements(&mut self, count: u64) -> Result<()> {
        let earlier: usize = self.layers.iter().map(|layer| layer.numbers.len()).sum();
        check::size("elements", earlier + count as usize, MAX_CELLS)?;
        self.nodes.sort()
    }

    /// Reads an element's nodes.
    pub fn read_element<'a>(
        &mut self,
        cursor: &mut Cursor<'a>,
        (number, kind): (u64, ElementType),
        owner: i32,
        read: impl Fn(&mut Cursor<'a>, &str) -> Result<u64>,
    ) -> Result<()> {
        let nodes = &mut [0; MOST_NODES][..kind.node_count()];
        for index in nodes.iter_mut() {
            let node = read(cursor, "a node number")?;
            *index = self.nodes.index_of(node).ok_or_else(|| {
                cursor.error(&format!("element {number} uses node {node}, which is not defined"))
            })?;
        }
        let Layer { elements, numbers, runs, .. } = &mut self.layers[kind.dimension()];
        elements.push(Element { kind, nodes })?;
        match runs.last_mut() {
            Some((last, run)) if *last == owner => run.end += 1,
            _ => memory::push(ELEMENTS, runs, (owner, numbers.len()..numbers.len() + 1))?,
        }
        Ok(memory::push(ELEMENTS, numbers, number)?)
    }

    /// The highest dimension that has elements.
    pub fn dimension(&self) -> usize {
        self.layers.iter().rposition(|layer| !layer.numbers.is_empty()).unwrap_or(0)
    }
}

/// The character of a byte in the code page of Western Windows, which extends Latin-1.
fn from_windows_1252(byte: u8) -> char {
    const FROM_128: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ";
    let special = byte.checked_sub(128).and_then(|index| FROM_128.chars().nth(index.into()));
    special.unwrap_or(char::from(byte))
}
