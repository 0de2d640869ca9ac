//! Meshes from a user's arrays.

use super::element::{Element, Elements};
use super::{ELEMENTS, ElementType, Mesh, NODES, Point, topology};
use crate::check;
use crate::error::{Error, Result, ensure};
use crate::limits::{MAX_CELL_NODES, MAX_CELLS, MAX_DOFS};
use crate::memory;
use crate::problem::MatrixIndex;

impl Mesh {
    /// A mesh of segments (`dimension` 1), triangles (2) or tetrahedra (3) of first order.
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
        Self::from_cells(axes, coordinates, &[ElementType::simplex(dimension)], cells)
    }

    /// A mesh of cells of any types, which all have the same dimension.
    ///
    /// `coordinates` holds `axes` numbers for each node. `types` holds the type of each cell, or
    /// one type for all. `cells` holds the zero-based nodes of one cell after another, in Gmsh's
    /// order or its mirror image.
    ///
    /// ```
    /// use switchbound::ElementType::{Quadrilateral4, Triangle3};
    ///
    /// let house = [0.0, 0.0, 2.0, 0.0, 2.0, 1.0, 0.0, 1.0, 1.0, 2.0];
    /// let cells = [0, 1, 2, 3, 3, 2, 4];
    /// let mesh = switchbound::Mesh::from_cells(2, &house, &[Quadrilateral4, Triangle3], &cells)?;
    /// assert!((mesh.measure() - 3.0).abs() < 1e-14);
    /// # Ok::<(), switchbound::Error>(())
    /// ```
    pub fn from_cells<I: MatrixIndex>(
        axes: usize,
        coordinates: &[f64],
        types: &[ElementType],
        cells: &[I],
    ) -> Result<Self> {
        check::size("mesh: nodes of all cells", cells.len(), MAX_CELL_NODES)?;
        let nodes = checked_nodes(common_dimension(types)?, axes, coordinates)?;
        let cells = checked_cells(types, cells, nodes.len())?;
        for (cell, first) in (0..).zip(topology::first_occurrences(&cells)?) {
            ensure!(cell == first, "mesh: cells {first} and {cell} have the same nodes");
        }
        let mut mesh = Self::from_parts(nodes, cells, &|cell| format!("mesh: cell {cell}"))?;
        mesh.inspect(&|cell| format!("cell {cell}"))?;
        Ok(mesh)
    }
}

fn common_dimension(types: &[ElementType]) -> Result<usize> {
    check::size("mesh: cells", types.len(), MAX_CELLS)?;
    ensure!(!types.is_empty(), "mesh: types is empty; give one type for each cell, or one for all");
    let dimension = types[0].dimension();
    ensure!(dimension > 0, "mesh: types: entry 0 is a point, but a cell must have a dimension");
    for (entry, kind) in types.iter().enumerate() {
        ensure!(
            kind.dimension() == dimension,
            "mesh: types: entry {entry} has the dimension {}, but entry 0 has {dimension}; all \
             cells must have the same, and facets go into boundary parts",
            kind.dimension()
        );
    }
    Ok(dimension)
}

fn checked_nodes(dimension: usize, axes: usize, coordinates: &[f64]) -> Result<Vec<Point>> {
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
    Ok(memory::collect(NODES, coordinates.chunks_exact(axes).map(pad))?)
}

fn checked_cells<I: MatrixIndex>(
    types: &[ElementType],
    cells: &[I],
    nodes: usize,
) -> Result<Elements> {
    let what = "mesh: cells";
    if let [kind] = *types {
        let cells = checked_indices(what, cells, kind.node_count(), (nodes, "nodes"))?;
        return Ok(Elements::uniform(kind, cells));
    }
    let needed: usize = types.iter().map(|kind| kind.node_count()).sum();
    ensure!(
        cells.len() == needed,
        "{what} has length {}, but the {} types have {needed} nodes in all",
        cells.len(),
        types.len()
    );
    let cells = converted(what, cells, (nodes, "nodes"))?;
    let mut end = 0;
    Ok(Elements::collect(types.iter().map(|&kind| {
        end += kind.node_count();
        Element { kind, nodes: &cells[end - kind.node_count()..end] }
    }))?)
}

/// Converts indices that come in sets of `width`, each below the `count` of the `things` they name.
pub(super) fn checked_indices<I: MatrixIndex>(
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
    converted(what, indices, (count, things))
}

fn converted<I: MatrixIndex>(
    what: &str,
    indices: &[I],
    (count, things): (usize, &str),
) -> Result<Vec<u32>> {
    let convert = |(entry, &index): (usize, &I)| match index.try_into() {
        Ok(index) if index < count => Ok(index as u32),
        _ => Err(Error::Invalid(format!(
            "{what}: entry {entry} is {index}, but there are {count} {things}, numbered from 0"
        ))),
    };
    memory::try_collect(ELEMENTS, indices.iter().enumerate().map(convert))
}
