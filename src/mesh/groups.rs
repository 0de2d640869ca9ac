//! Named regions and boundary parts.

use std::sync::Arc;

use super::arrays::checked_indices;
use super::element::{Element, Elements};
use super::topology::{self, Facet, Key};
use super::{ELEMENTS, ElementType, Mesh, NODES, Point};
use crate::check;
use crate::error::{Error, Result, ensure};
use crate::limits::MAX_GROUPS;
use crate::memory;
use crate::problem::MatrixIndex;

/// An error message lists at most this many names.
const LISTED: usize = 50;

/// A named part of a mesh: a region of cells, or a boundary part of a lower dimension.
#[derive(Debug, Clone, PartialEq)]
pub struct Group {
    name: String,
    dimension: usize,
    /// The cells of a region.
    cells: Arc<Vec<u32>>,
    /// The elements of a boundary part.
    elements: Arc<Elements>,
    measure: f64,
}

impl Group {
    /// The name; for an unnamed group of a Gmsh file, its number.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The dimension of its elements, from 0 for points to that of the mesh for a region.
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// For a region, its cells in increasing order. For a boundary part, the nodes of one element
    /// after another, as many as each element's [type](Self::element_types) has.
    pub fn indices(&self) -> &[u32] {
        if self.elements.is_empty() { &self.cells } else { self.elements.nodes() }
    }

    /// The type of each element of a boundary part. A region has no elements of its own: see
    /// [`Mesh::cell_types`].
    pub fn element_types(&self) -> impl Iterator<Item = ElementType> {
        self.elements.iter().map(|element| element.kind)
    }

    /// The total length, area or volume, or the number of points.
    pub fn measure(&self) -> f64 {
        self.measure
    }
}

impl Mesh {
    /// The named sets of cells.
    pub fn regions(&self) -> &[Group] {
        &self.regions
    }

    /// The named sets of facets. A Gmsh file may also give edges and points.
    pub fn boundaries(&self) -> &[Group] {
        &self.boundaries
    }

    /// The region of this name.
    pub fn region(&self, name: &str) -> Result<&Group> {
        find(&self.regions, name).ok_or_else(|| self.unknown("region", name))
    }

    /// The boundary part of this name.
    pub fn boundary(&self, name: &str) -> Result<&Group> {
        find(&self.boundaries, name).ok_or_else(|| self.unknown("boundary part", name))
    }

    /// Names the cells with these zero-based indices. Regions may overlap.
    pub fn add_region<I: MatrixIndex>(&mut self, name: &str, cells: &[I]) -> Result<()> {
        let what = format!("region {name:?}: cells");
        let cells = checked_indices(&what, cells, 1, (self.cell_count(), "cells"))?;
        self.insert_region(name, cells)
    }

    /// Names the cells whose centre satisfies `inside`.
    pub fn add_region_where(
        &mut self,
        name: &str,
        mut inside: impl FnMut(Point) -> bool,
    ) -> Result<()> {
        let chosen = |&cell: &u32| inside(self.geometry(self.cells.get(cell as usize)).centre());
        let cells = memory::collect(ELEMENTS, (0..self.cell_count() as u32).filter(chosen))?;
        self.insert_region(name, cells)
    }

    /// Names facets of cells, given by `dimension` zero-based corners each. So any three corners
    /// stand for a quadrilateral, and nodes of second order are left out. The facets may lie inside
    /// the mesh, as a heating foil does.
    pub fn add_boundary<I: MatrixIndex>(&mut self, name: &str, facets: &[I]) -> Result<()> {
        let (what, width) = (format!("boundary part {name:?}: facets"), self.dimension);
        let facets = checked_indices(&what, facets, width, (self.nodes.len(), "nodes"))?;
        let existing = self.facets_by_corners(&facets)?;
        let (mut elements, mut buffer) = (Elements::default(), [0; 9]);
        for (index, given) in facets.chunks_exact(width).enumerate() {
            let key = topology::key(given.iter().copied());
            let Ok(found) = existing.binary_search_by_key(&key, |entry| entry.0) else {
                return Err(Error::Invalid(format!(
                    "{what}: facet {index}, with the nodes {given:?}, is not a side of any cell; a \
                     facet of any type is given by {width} of its corners"
                )));
            };
            let facet = self.facet(existing[found].1, &mut buffer);
            let nodes = if facet.kind.is_linear_simplex() { given } else { facet.nodes };
            elements.push(Element { nodes, ..facet })?;
        }
        self.insert_boundary(name, &elements)
    }

    /// Names the facets on the outside of the mesh whose corners all satisfy `inside`.
    pub fn add_boundary_where(
        &mut self,
        name: &str,
        inside: impl FnMut(Point) -> bool,
    ) -> Result<()> {
        let marked = memory::collect(NODES, self.nodes.iter().copied().map(inside))?;
        let (mut elements, mut buffer) = (Elements::default(), [0; 9]);
        let keep_outer = |same: &[(Key, Facet)]| {
            let [(key, only)] = same else { return Ok(()) };
            let facet = self.facet(*only, &mut buffer);
            let is_simplex = facet.kind.is_linear_simplex();
            let nodes = if is_simplex { &key[..self.dimension] } else { facet.nodes };
            elements.push(Element { nodes, ..facet })
        };
        self.for_each_shared_facet(|node| marked[node as usize], keep_outer)?;
        self.insert_boundary(name, &elements)
    }

    /// The facets that some of these nodes can stand for, sorted by the key of such nodes.
    fn facets_by_corners(&self, nodes: &[u32]) -> Result<Vec<(Key, Facet)>> {
        let mut marked = memory::filled(NODES, self.nodes.len(), false)?;
        nodes.iter().for_each(|&node| marked[node as usize] = true);
        let mut found = Vec::new();
        for facet in self.facets() {
            let corners = || self.facet_corners(facet);
            if corners().filter(|&node| marked[node as usize]).count() < self.dimension {
                continue;
            }
            if corners().count() == self.dimension {
                memory::push(ELEMENTS, &mut found, (topology::key(corners()), facet))?;
                continue;
            }
            let without = |left_out| topology::key(corners().filter(|&node| node != left_out));
            memory::extend(ELEMENTS, &mut found, corners().map(|node| (without(node), facet)))?;
        }
        found.sort_unstable();
        Ok(found)
    }

    pub(super) fn insert_region(&mut self, name: &str, mut cells: Vec<u32>) -> Result<()> {
        check_new("region", &self.regions, name, &cells)?;
        cells.sort_unstable();
        cells.dedup();
        cells.shrink_to_fit();
        let measure = self.measure_of(cells.iter().map(|&cell| self.cells.get(cell as usize)));
        let (name, dimension, cells) = (name.to_owned(), self.dimension, Arc::new(cells));
        self.regions.push(Group { name, dimension, cells, elements: Arc::default(), measure });
        Ok(())
    }

    /// Takes elements of one dimension.
    pub(super) fn insert_boundary(&mut self, name: &str, elements: &Elements) -> Result<()> {
        check_new("boundary part", &self.boundaries, name, elements.nodes())?;
        let elements = topology::distinct(elements, &topology::first_occurrences(elements)?)?;
        self.boundaries.push(Group {
            name: name.to_owned(),
            dimension: elements.get(0).kind.dimension(),
            cells: Arc::default(),
            measure: self.measure_of(elements.iter()),
            elements: Arc::new(elements),
        });
        Ok(())
    }

    /// The elements of a boundary part, the cells of a region, or all cells for `None`.
    pub(super) fn elements_of<'a>(
        &'a self,
        group: Option<&'a Group>,
    ) -> impl Iterator<Item = Element<'a>> {
        let cells = group.map_or(&[][..], |group| &group.cells);
        let listed = group.map_or(&self.cells, |group| &group.elements);
        listed.iter().chain(cells.iter().map(|&cell| self.cells.get(cell as usize)))
    }

    /// A boundary part through which heat can reach the cells. That of a Gmsh file may float free.
    pub(super) fn attached_boundary(&self, name: &str) -> Result<&Group> {
        let group = self.boundary(name)?;
        match group.indices().iter().find(|&&node| !self.used[node as usize]) {
            None => Ok(group),
            Some(&node) => Err(Error::Invalid(format!(
                "boundary part {name:?} is not attached to the body: its node at {:?} belongs to \
                 no cell; in Gmsh, embed it in the surface or volume",
                self.nodes[node as usize]
            ))),
        }
    }

    pub(super) fn measure_of<'a>(&self, elements: impl Iterator<Item = Element<'a>>) -> f64 {
        elements.map(|element| self.geometry(element).measure()).sum()
    }

    fn unknown(&self, kind: &str, name: &str) -> Error {
        let empty = self.empty_groups.iter().find(|group| group.0 == name);
        let cause = empty.map(|(_, cause)| format!(": the file names {name:?}, but {cause}"));
        Error::Invalid(format!(
            "the mesh has no {kind} named {name:?}{}; its regions: {}; its boundary parts: {}",
            cause.unwrap_or_default(),
            list(&self.regions),
            list(&self.boundaries)
        ))
    }
}

fn find<'a>(groups: &'a [Group], name: &str) -> Option<&'a Group> {
    groups.iter().find(|group| group.name == name)
}

fn check_new(kind: &str, groups: &[Group], name: &str, indices: &[u32]) -> Result<()> {
    check::size(&format!("mesh: {kind}s"), groups.len() + 1, MAX_GROUPS)?;
    ensure!(!name.is_empty(), "the name of a {kind} must not be empty");
    ensure!(find(groups, name).is_none(), "the mesh already has a {kind} named {name:?}");
    ensure!(!indices.is_empty(), "{kind} {name:?} would be empty: no element was chosen");
    Ok(())
}

fn list(groups: &[Group]) -> String {
    let names: Vec<_> =
        groups.iter().take(LISTED).map(|group| format!("{:?}", group.name)).collect();
    match groups.len() {
        0 => "none".to_owned(),
        1..=LISTED => names.join(", "),
        count => format!("{} and {} more", names.join(", "), count - LISTED),
    }
}
