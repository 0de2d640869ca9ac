//! Named regions and boundary parts.

use std::sync::Arc;

use super::simplex::Simplex;
use super::{ELEMENTS, Mesh, NODES, Point, checked_indices, topology};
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
    indices: Arc<[u32]>,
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

    /// For a region, its cells in increasing order. For a boundary part, the `dimension + 1` nodes
    /// of one element after another.
    pub fn indices(&self) -> &[u32] {
        &self.indices
    }

    /// The total length, area or volume, or the number of points.
    pub fn measure(&self) -> f64 {
        self.measure
    }

    /// The nodes of each element of a boundary part.
    pub(super) fn elements(&self) -> std::slice::ChunksExact<'_, u32> {
        self.indices.chunks_exact(self.dimension + 1)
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
        let chosen = |&cell: &u32| inside(Simplex::new(&self.nodes, self.cell(cell)).centre());
        let cells = memory::collect(ELEMENTS, (0..self.cell_count() as u32).filter(chosen))?;
        self.insert_region(name, cells)
    }

    /// Names facets of cells, given by `dimension` zero-based nodes each. They may lie inside the
    /// mesh, as a heating foil does.
    pub fn add_boundary<I: MatrixIndex>(&mut self, name: &str, facets: &[I]) -> Result<()> {
        let what = format!("boundary part {name:?}: facets");
        let facets = checked_indices(&what, facets, self.dimension, (self.nodes.len(), "nodes"))?;
        let mut marked = memory::filled(NODES, self.nodes.len(), false)?;
        facets.iter().for_each(|&node| marked[node as usize] = true);
        let existing = topology::facets_among(self, &marked)?;
        for (index, facet) in facets.chunks_exact(self.dimension).enumerate() {
            ensure!(
                existing.binary_search(&topology::key(facet)).is_ok(),
                "{what}: facet {index}, with the nodes {facet:?}, is not a side of any cell"
            );
        }
        self.insert_boundary(name, self.dimension - 1, &facets)
    }

    /// Names the facets on the outside of the mesh whose nodes all satisfy `inside`.
    pub fn add_boundary_where(
        &mut self,
        name: &str,
        inside: impl FnMut(Point) -> bool,
    ) -> Result<()> {
        let marked = memory::collect(NODES, self.nodes.iter().copied().map(inside))?;
        let facets = topology::facets_among(self, &marked)?;
        let outer = facets.chunk_by(|a, b| a == b).filter(|same| same.len() == 1);
        let nodes =
            memory::collect(ELEMENTS, outer.flat_map(|same| &same[0][..self.dimension]).copied())?;
        self.insert_boundary(name, self.dimension - 1, &nodes)
    }

    pub(super) fn insert_region(&mut self, name: &str, mut cells: Vec<u32>) -> Result<()> {
        check_new("region", &self.regions, name, &cells)?;
        cells.sort_unstable();
        cells.dedup();
        let measure = self.measure_of(cells.iter().map(|&cell| self.cell(cell)));
        let (name, dimension) = (name.to_owned(), self.dimension);
        let indices = memory::shared(ELEMENTS, &cells)?;
        self.regions.push(Group { name, dimension, indices, measure });
        Ok(())
    }

    pub(super) fn insert_boundary(
        &mut self,
        name: &str,
        dimension: usize,
        elements: &[u32],
    ) -> Result<()> {
        check_new("boundary part", &self.boundaries, name, elements)?;
        let indices = memory::shared(ELEMENTS, &topology::distinct(elements, dimension + 1)?)?;
        let measure = self.measure_of(indices.chunks_exact(dimension + 1));
        self.boundaries.push(Group { name: name.to_owned(), dimension, indices, measure });
        Ok(())
    }

    /// A boundary part through which heat can reach the cells. That of a Gmsh file may float free.
    pub(super) fn attached_boundary(&self, name: &str) -> Result<&Group> {
        let group = self.boundary(name)?;
        match group.indices.iter().find(|&&node| !self.used[node as usize]) {
            None => Ok(group),
            Some(&node) => Err(Error::Invalid(format!(
                "boundary part {name:?} is not attached to the body: its node at {:?} belongs to \
                 no cell; in Gmsh, embed it in the surface or volume",
                self.nodes[node as usize]
            ))),
        }
    }

    fn measure_of<'a>(&self, elements: impl Iterator<Item = &'a [u32]>) -> f64 {
        elements.map(|element| Simplex::new(&self.nodes, element).measure).sum()
    }

    fn unknown(&self, kind: &str, name: &str) -> Error {
        Error::Invalid(format!(
            "the mesh has no {kind} named {name:?}; its regions: {}; its boundary parts: {}",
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
