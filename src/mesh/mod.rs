//! Meshes of simplices, and their P1 assembly into a problem.

mod assembly;
mod body;
mod boundary;
mod gmsh;
mod grid;
mod groups;
mod loads;
mod outputs;
mod quadrature;
mod simplex;
#[cfg(test)]
mod tests;
mod topology;

use std::sync::Arc;

pub use body::Body;
pub use groups::Group;
use simplex::Simplex;

use crate::check;
use crate::error::{Error, Result, ensure};
use crate::limits::{MAX_CELLS, MAX_DOFS};
use crate::memory;
use crate::problem::MatrixIndex;

/// The purposes that a shortage of memory names.
const NODES: &str = "the nodes of a mesh";
const ELEMENTS: &str = "the elements of a mesh";
const NODAL_VALUES: &str = "a value at each node";

/// A position `[x, y, z]`. Coordinates that a mesh does not use are 0.
pub type Point = [f64; 3];

/// Segments, triangles or tetrahedra, with named regions and boundary parts.
///
/// Nodes and cells are numbered from 0 in the order given. A node that belongs to no cell keeps
/// its number; its state is 0, and it has no weight in the objective. Cloning is cheap.
#[derive(Debug, Clone, PartialEq)]
pub struct Mesh {
    dimension: usize,
    nodes: Arc<Vec<Point>>,
    cells: Arc<Vec<u32>>,
    /// Whether each node belongs to a cell.
    used: Arc<Vec<bool>>,
    measure: f64,
    regions: Vec<Group>,
    boundaries: Vec<Group>,
}

impl Mesh {
    /// A mesh of segments (`dimension` 1), triangles (2) or tetrahedra (3).
    ///
    /// `coordinates` holds `axes` numbers for each node, and `cells` holds `dimension + 1`
    /// zero-based nodes for each cell, in either orientation. With more axes than dimensions, the
    /// mesh is a wire or a shell.
    pub fn new<I: MatrixIndex>(
        dimension: usize,
        axes: usize,
        coordinates: &[f64],
        cells: &[I],
    ) -> Result<Self> {
        ensure!(
            (1..=3).contains(&dimension),
            "mesh: dimension is {dimension}, but must be 1, 2 or 3"
        );
        ensure!(
            (dimension..=3).contains(&axes),
            "mesh: axes is {axes}, but must lie between the dimension {dimension} and 3"
        );
        check::size("mesh: nodes", coordinates.len() / axes, MAX_DOFS)?;
        ensure!(
            coordinates.len().is_multiple_of(axes),
            "mesh: coordinates has length {}, which is not a multiple of the {axes} axes",
            coordinates.len()
        );
        check::numbers("mesh: coordinates", coordinates)?;
        let pad = |given: &[f64]| std::array::from_fn(|k| given.get(k).copied().unwrap_or(0.0));
        let nodes = memory::collect(NODES, coordinates.chunks_exact(axes).map(pad))?;
        let cells = checked_indices("mesh: cells", cells, dimension + 1, (nodes.len(), "nodes"))?;
        for (cell, first) in topology::first_occurrences(&cells, dimension + 1)?.enumerate() {
            ensure!(cell == first, "mesh: cells {first} and {cell} have the same nodes");
        }
        Self::from_parts(dimension, nodes, cells, |cell| format!("mesh: cell {cell}"))
    }

    /// Takes distinct cells whose nodes exist, and refuses a degenerate one by its `label`.
    fn from_parts(
        dimension: usize,
        nodes: Vec<Point>,
        cells: Vec<u32>,
        label: impl Fn(usize) -> String,
    ) -> Result<Self> {
        ensure!(!cells.is_empty(), "mesh: there are no cells");
        let mut used = memory::filled(NODES, nodes.len(), false)?;
        let mut measure = 0.0;
        for (index, cell) in cells.chunks_exact(dimension + 1).enumerate() {
            let simplex = Simplex::new(&nodes, cell);
            ensure!(
                !simplex.is_degenerate(),
                "{} is degenerate: its corners {:?} span no {}",
                label(index),
                simplex.corners(),
                ["length", "area", "volume"][dimension - 1]
            );
            measure += simplex.measure;
            cell.iter().for_each(|&node| used[node as usize] = true);
        }
        Ok(Self {
            dimension,
            nodes: Arc::new(nodes),
            cells: Arc::new(cells),
            used: Arc::new(used),
            measure,
            regions: Vec::new(),
            boundaries: Vec::new(),
        })
    }

    /// 1 for segments, 2 for triangles, 3 for tetrahedra.
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// The position of each node.
    pub fn nodes(&self) -> &[Point] {
        &self.nodes
    }

    /// The `dimension + 1` nodes of one cell after another.
    pub fn cells(&self) -> &[u32] {
        &self.cells
    }

    /// The number of cells.
    pub fn cell_count(&self) -> usize {
        self.cells.len() / (self.dimension + 1)
    }

    /// The total length, area or volume.
    pub fn measure(&self) -> f64 {
        self.measure
    }

    /// The nodes of one cell.
    fn cell(&self, index: u32) -> &[u32] {
        let corners = self.dimension + 1;
        &self.cells[index as usize * corners..][..corners]
    }

    /// The nodes of each cell.
    fn each_cell(&self) -> std::slice::ChunksExact<'_, u32> {
        self.cells.chunks_exact(self.dimension + 1)
    }
}

/// Converts indices that come in sets of `width`, each below the `count` of the `things` they name.
fn checked_indices<I: MatrixIndex>(
    what: &str,
    indices: &[I],
    width: usize,
    (count, things): (usize, &str),
) -> Result<Vec<u32>> {
    check::size(what, indices.len() / width, MAX_CELLS)?;
    ensure!(
        indices.len().is_multiple_of(width),
        "{what} has length {}, which is not a multiple of the {width} nodes that each has",
        indices.len()
    );
    let convert = |(entry, &index): (usize, &I)| match index.try_into() {
        Ok(index) if index < count => Ok(index as u32),
        _ => Err(Error::Invalid(format!(
            "{what}: entry {entry} is {index}, but there are {count} {things}, numbered from 0"
        ))),
    };
    memory::try_collect(ELEMENTS, indices.iter().enumerate().map(convert))
}
