//! Regular meshes of an interval, a rectangle and a box.

use super::element::Elements;
use super::{ELEMENTS, ElementType, Mesh, NODES, Point};
use crate::check;
use crate::error::{Result, ensure};
use crate::limits::{MAX_CELLS, MAX_DOFS};
use crate::memory::{self, Fallible};

/// The orders in which 0, 1, 2 or 3 axes can be walked. Each walk from the lowest corner of a grid
/// cell to the highest gives one simplex, and those of neighbouring cells fit together (Kuhn).
const WALKS: [&[&[usize]]; 4] = [
    &[&[]],
    &[&[0]],
    &[&[0, 1], &[1, 0]],
    &[&[0, 1, 2], &[1, 2, 0], &[2, 0, 1], &[0, 2, 1], &[1, 0, 2], &[2, 1, 0]],
];

/// One direction of a grid of nodes.
#[derive(Clone, Copy)]
struct Axis {
    cells: usize,
    /// The difference between the numbers of neighbouring nodes.
    stride: usize,
}

impl Mesh {
    /// An interval in equal segments, with the ends `left` and `right`.
    pub fn interval(lower: f64, upper: f64, cells: usize) -> Result<Self> {
        grid([lower], [upper], [cells], [["left", "right"]])
    }

    /// A rectangle in `cells[0] × cells[1]` equal parts, each cut into two triangles along the
    /// diagonal from its lower left to its upper right.
    ///
    /// The sides are `left` and `right` (x), `bottom` and `top` (y). Nodes are numbered along x
    /// first.
    pub fn rectangle(lower: [f64; 2], upper: [f64; 2], cells: [usize; 2]) -> Result<Self> {
        grid(lower, upper, cells, [["left", "right"], ["bottom", "top"]])
    }

    /// A box in `cells[0] × cells[1] × cells[2]` equal parts, each cut into six tetrahedra.
    ///
    /// The sides are `left` and `right` (x), `front` and `back` (y), `bottom` and `top` (z). Nodes
    /// are numbered along x first, then y.
    pub fn cuboid(lower: [f64; 3], upper: [f64; 3], cells: [usize; 3]) -> Result<Self> {
        grid(lower, upper, cells, [["left", "right"], ["front", "back"], ["bottom", "top"]])
    }
}

fn grid<const D: usize>(
    lower: [f64; D],
    upper: [f64; D],
    cells: [usize; D],
    sides: [[&str; 2]; D],
) -> Result<Mesh> {
    check::numbers("mesh: lower corner", &lower)?;
    check::numbers("mesh: upper corner", &upper)?;
    let mut axes = Vec::new();
    let mut node_count = 1_usize;
    for (k, name) in ["x", "y", "z"].iter().enumerate().take(D) {
        let (from, to) = (lower[k], upper[k]);
        ensure!(from < to, "mesh: along {name}, the lower end {from} must be below the upper {to}");
        ensure!(cells[k] > 0, "mesh: along {name}, there must be at least one cell");
        axes.push(Axis { cells: cells[k], stride: node_count });
        node_count = node_count.saturating_mul(cells[k].saturating_add(1));
    }
    check::size("mesh: nodes", node_count, MAX_DOFS)?;
    check::size("mesh: cells", cells.iter().product::<usize>() * WALKS[D].len(), MAX_CELLS)?;

    let position = |node: usize| -> Point {
        let mut point = [0.0; 3];
        for (k, axis) in axes.iter().enumerate() {
            let step = node / axis.stride % (axis.cells + 1);
            let inner = lower[k] + (upper[k] - lower[k]) * step as f64 / axis.cells as f64;
            point[k] = if step == axis.cells { upper[k] } else { inner };
        }
        point
    };
    let nodes = memory::collect(NODES, (0..node_count).map(position))?;
    let label = |cell| format!("mesh: cell {cell}");
    let mut mesh = Mesh::from_parts(nodes, simplices(0, &axes)?, &label)?;
    for (k, [low, high]) in sides.into_iter().enumerate() {
        let mut others = axes.clone();
        let across = others.remove(k);
        mesh.insert_boundary(low, &simplices(0, &others)?)?;
        mesh.insert_boundary(high, &simplices(across.cells * across.stride, &others)?)?;
    }
    Ok(mesh)
}

/// The simplices that fill the grid which `axes` span from the node `origin`.
fn simplices(origin: usize, axes: &[Axis]) -> Fallible<Elements> {
    let walks = WALKS[axes.len()];
    let grid_cells: usize = axes.iter().map(|axis| axis.cells).product();
    let mut nodes = memory::with_capacity(ELEMENTS, grid_cells * walks.len() * (axes.len() + 1))?;
    for grid_cell in 0..grid_cells {
        let (mut lowest, mut rest) = (origin, grid_cell);
        for axis in axes {
            lowest += rest % axis.cells * axis.stride;
            rest /= axis.cells;
        }
        for (index, walk) in walks.iter().enumerate() {
            let mut node = lowest;
            nodes.push(node as u32);
            for &k in *walk {
                node += axes[k].stride;
                nodes.push(node as u32);
            }
            // The later half of the walks are odd permutations: give all the same orientation.
            if 2 * index >= walks.len() {
                let end = nodes.len();
                nodes.swap(end - 2, end - 1);
            }
        }
    }
    Ok(Elements::uniform(ElementType::simplex(axes.len()), nodes))
}
