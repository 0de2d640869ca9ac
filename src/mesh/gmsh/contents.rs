//! What the sections of a Gmsh file hold, and how that becomes a mesh.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use super::cursor::Cursor;
use super::element::ElementType;
use crate::check;
use crate::error::{Error, Result, ensure};
use crate::limits::{MAX_CELLS, MAX_DOFS};
use crate::memory::{self, Fallible};
use crate::mesh::{ELEMENTS, Mesh, NODES, Point, topology};

/// The purpose that a shortage of memory names.
const GROUPS: &str = "the physical groups";

/// A generous size of one entry in the maps of groups, with the first node of a set inside it.
const GROUP_BYTES: usize = 256;

/// The linear simplices of one dimension.
#[derive(Default)]
struct Elements {
    /// The numbers that the file gives them.
    numbers: Vec<u64>,
    nodes: Vec<u32>,
    /// Consecutive elements with the same owner: an entity, or in format 2.2 a physical group.
    runs: Vec<(i32, Range<usize>)>,
    groups_of_owner: BTreeMap<i32, BTreeSet<u32>>,
}

#[derive(Default)]
pub(super) struct Contents {
    positions: Vec<Point>,
    /// Each node's number in the file and its index; sorted while elements are read.
    numbering: Vec<(u64, u32)>,
    by_dimension: [Elements; 4],
    /// By the dimension and the number of a physical group.
    names: BTreeMap<(usize, u32), String>,
    unsupported: BTreeSet<ElementType>,
}

impl Contents {
    /// The sign of a group's number only gives an orientation.
    pub fn name_group(&mut self, dimension: usize, group: i32, name: &str) -> Fallible {
        if !name.is_empty() {
            memory::require(GROUPS, GROUP_BYTES + name.len())?;
            self.names.insert((dimension, group.unsigned_abs()), name.to_owned());
        }
        Ok(())
    }

    /// Says which physical groups an owner's elements belong to. Group 0 stands for none.
    pub fn assign_groups(&mut self, dimension: usize, owner: i32, groups: &[i32]) -> Fallible {
        let known = match self.by_dimension[dimension].groups_of_owner.entry(owner) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => {
                memory::require(GROUPS, GROUP_BYTES)?;
                new.insert(BTreeSet::new())
            }
        };
        for group in groups.iter().filter(|&&group| group != 0) {
            if known.insert(group.unsigned_abs()) {
                memory::require(GROUPS, GROUP_BYTES)?;
            }
        }
        Ok(())
    }

    pub fn reserve_nodes(&mut self, count: u64) -> Result<()> {
        check::size("nodes", self.positions.len() + count as usize, MAX_DOFS)?;
        memory::reserve(NODES, &mut self.positions, count as usize)?;
        memory::reserve(NODES, &mut self.numbering, count as usize)?;
        Ok(())
    }

    pub fn add_node(&mut self, number: u64, position: Point) {
        self.numbering.push((number, self.positions.len() as u32));
        self.positions.push(position);
    }

    /// Prepares for `count` more elements on the nodes read so far.
    pub fn start_elements(&mut self, count: u64) -> Result<()> {
        let earlier: usize = self.by_dimension.iter().map(|elements| elements.numbers.len()).sum();
        check::size("elements", earlier + count as usize, MAX_CELLS)?;
        self.numbering.sort_unstable();
        match self.numbering.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            Some(pair) => Err(Error::Invalid(format!("node {} is defined twice", pair[0].0))),
            None => Ok(()),
        }
    }

    /// Reads an element's nodes. One of an unsupported type is noted, so that the error can name all.
    pub fn read_element<'a>(
        &mut self,
        cursor: &mut Cursor<'a>,
        (number, kind): (u64, ElementType),
        owner: i32,
        read: impl Fn(&mut Cursor<'a>, &str) -> Result<u64>,
    ) -> Result<()> {
        let Some(dimension) = kind.simplex_dimension() else {
            self.unsupported.insert(kind);
            let nodes =
                kind.nodes().ok_or_else(|| self.refusal(&format!("{}: ", cursor.place())))?;
            return (0..nodes).try_for_each(|_| read(cursor, "a node number").map(drop));
        };
        for _ in 0..=dimension {
            let node = read(cursor, "a node number")?;
            let index = self.index_of(node).ok_or_else(|| {
                cursor.error(&format!("element {number} uses node {node}, which is not defined"))
            })?;
            memory::push(ELEMENTS, &mut self.by_dimension[dimension].nodes, index)?;
        }
        let Elements { numbers, runs, .. } = &mut self.by_dimension[dimension];
        match runs.last_mut() {
            Some((last, run)) if *last == owner => run.end += 1,
            _ => memory::push(ELEMENTS, runs, (owner, numbers.len()..numbers.len() + 1))?,
        }
        Ok(memory::push(ELEMENTS, numbers, number)?)
    }

    pub fn has_elements(&self) -> bool {
        self.dimension() > 0 || !self.unsupported.is_empty()
    }

    pub fn into_mesh(mut self) -> Result<Mesh> {
        if !self.unsupported.is_empty() {
            return Err(self.refusal(""));
        }
        let dimension = self.dimension();
        self.check_body_was_saved(dimension)?;

        // Format 2.2 repeats an element for each of its groups.
        let Elements { numbers, nodes, .. } = &self.by_dimension[dimension];
        let firsts = topology::first_occurrences(nodes, dimension + 1)?;
        let mut cells = memory::with_capacity(ELEMENTS, nodes.len())?;
        let mut cell_numbers = memory::with_capacity(ELEMENTS, numbers.len())?;
        let mut cell_of = memory::with_capacity(ELEMENTS, numbers.len())?;
        for (element, first) in firsts.enumerate() {
            cell_of.push(if first == element { cell_numbers.len() as u32 } else { cell_of[first] });
            if first == element {
                cells.extend_from_slice(&nodes[element * (dimension + 1)..][..=dimension]);
                cell_numbers.push(numbers[element]);
            }
        }
        cells.shrink_to_fit();
        let label = |cell: usize| format!("element {}", cell_numbers[cell]);
        let positions = std::mem::take(&mut self.positions);
        let mut mesh = Mesh::from_parts(dimension, positions, cells, label)?;

        for (name, runs) in self.groups(dimension)? {
            let cells = runs.into_iter().flat_map(|run| &cell_of[run]).copied();
            mesh.insert_region(&name, memory::collect(GROUPS, cells)?)?;
        }
        for lower in (0..dimension).rev() {
            let (nodes, corners) = (&self.by_dimension[lower].nodes, lower + 1);
            for (mut name, runs) in self.groups(lower)? {
                if mesh.boundaries().iter().any(|taken| taken.name() == name) {
                    name += [" (points)", " (lines)"][lower];
                }
                let nodes_of = |run: Range<usize>| &nodes[run.start * corners..run.end * corners];
                let elements =
                    memory::collect(GROUPS, runs.into_iter().flat_map(nodes_of).copied())?;
                mesh.insert_boundary(&name, lower, &elements)?;
            }
        }
        Ok(mesh)
    }

    fn dimension(&self) -> usize {
        self.by_dimension.iter().rposition(|elements| !elements.numbers.is_empty()).unwrap_or(0)
    }

    fn index_of(&self, number: u64) -> Option<u32> {
        // Numbers without gaps need no search.
        let guess = number.wrapping_sub(self.numbering.first()?.0) as usize;
        let found = match self.numbering.get(guess) {
            Some(entry) if entry.0 == number => guess,
            _ => self.numbering.binary_search_by_key(&number, |entry| entry.0).ok()?,
        };
        Some(self.numbering[found].1)
    }

    /// The elements of each physical group of a dimension, by name.
    fn groups(&self, dimension: usize) -> Result<BTreeMap<String, Vec<Range<usize>>>> {
        let Elements { runs, groups_of_owner, .. } = &self.by_dimension[dimension];
        let owned =
            || runs.iter().filter_map(|(owner, run)| Some((groups_of_owner.get(owner)?, run)));
        let members = owned().map(|(groups, run)| groups.len() * run.len()).sum();
        check::size("elements of all physical groups", members, MAX_CELLS)?;
        let mut by_name = BTreeMap::<_, Vec<_>>::new();
        for (groups, run) in owned() {
            for &group in groups {
                let name = self.names.get(&(dimension, group));
                memory::require(GROUPS, GROUP_BYTES + name.map_or(0, String::len))?;
                let name = name.cloned().unwrap_or_else(|| group.to_string());
                memory::push(GROUPS, by_name.entry(name).or_default(), run.clone())?;
            }
        }
        Ok(by_name)
    }

    /// Once there are physical groups, Gmsh saves nothing else. Whoever names only the boundary
    /// gets a file with the outline of the body, which would pass for a wire or a shell.
    fn check_body_was_saved(&self, dimension: usize) -> Result<()> {
        for (higher, entity) in [(3, "Volume"), (2, "Surface")] {
            let has_entities = !self.by_dimension[higher].groups_of_owner.is_empty();
            ensure!(
                higher <= dimension || !has_entities,
                "the geometry has a {entity}, but the file holds no elements for it: mesh it \
                 (gmsh -{higher}) and put it in a Physical {entity}, or delete it if only its \
                 boundary conducts heat"
            );
        }
        Ok(())
    }

    fn refusal(&self, place: &str) -> Error {
        let kinds: Vec<String> = self.unsupported.iter().map(ElementType::to_string).collect();
        Error::Unsupported(format!(
            "{place}the mesh holds {}; only points, lines, triangles and tetrahedra of order 1 are \
             supported, so mesh it without Recombine and with Mesh.ElementOrder = 1",
            kinds.join(", ")
        ))
    }
}
