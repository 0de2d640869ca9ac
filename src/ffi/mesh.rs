//! Making and reading meshes.

use std::ffi::c_char;
use std::sync::RwLock;

use super::element_types::element_type;
use super::handle::{create, free, get, handle, read};
use super::pointer::{answer_list, array, copied, file_path, listed, required, text_bytes};
use super::status::{Outcome, swb_status};
use crate::error::Result;
use crate::limits::{MAX_CELL_NODES, MAX_CELLS, MAX_DOFS};
use crate::memory;
use crate::mesh::{ElementType, Mesh};

/// Cells of one dimension and any types, with named regions and boundary parts. Nodes and cells are
/// numbered from 0 in the order given. A node that belongs to no cell keeps its number.
pub struct swb_mesh(RwLock<Mesh>);
handle!(swb_mesh, Mesh, "mesh");

/// The corners and the numbers of cells of a grid in `D` dimensions.
unsafe fn grid<const D: usize>(
    (lower, upper, cells): (*const f64, *const f64, *const usize),
    make: fn([f64; D], [f64; D], [usize; D]) -> Result<Mesh>,
) -> Result<Mesh> {
    let (lower, upper) = (required("lower", lower)?, required("upper", upper)?);
    let cells = required("cells", cells)?;
    unsafe { make(lower.cast().read(), upper.cast().read(), cells.cast().read()) }
}

pub(super) fn widened(indices: &[u32]) -> Outcome<Vec<i64>> {
    Ok(memory::collect("a copy of the indices", indices.iter().copied().map(i64::from))?)
}

pub(super) fn numbered(types: impl Iterator<Item = ElementType>) -> Outcome<Vec<i32>> {
    Ok(memory::collect("a copy of the types", types.map(|kind| kind as i32))?)
}

/// Makes a mesh of segments (`dimension` 1), triangles (2) or tetrahedra (3) of first order.
///
/// `coordinates` holds `axes` numbers for each node, and `cells` holds `dimension + 1` zero-based
/// nodes for each cell, in either orientation. The lengths are those of the two arrays. With more
/// axes than dimensions, the mesh is a wire or a shell.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_mesh_new(
    dimension: usize,
    axes: usize,
    coordinates_length: usize,
    coordinates: *const f64,
    cells_length: usize,
    cells: *const i64,
    out: *mut *mut swb_mesh,
) -> swb_status {
    unsafe {
        create(out, || {
            let (most_axes, most_corners) = (axes.clamp(1, 3), dimension.clamp(1, 3) + 1);
            let coordinates = (coordinates_length, coordinates);
            let coordinates = array("mesh: coordinates", coordinates, most_axes * MAX_DOFS)?;
            let cells = array("mesh: cells", (cells_length, cells), most_corners * MAX_CELLS)?;
            Ok(Mesh::new(dimension, axes, coordinates, cells)?)
        })
    }
}

/// Makes a mesh of cells of any types, such as `SWB_HEXAHEDRON_8`, which all have one dimension.
///
/// `coordinates` holds `axes` numbers for each node. `types` holds the type of each cell, or one
/// type for all. `cells` holds the zero-based nodes of one cell after another, in Gmsh's order or
/// its mirror image. The lengths are those of the three arrays.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_mesh_from_cells(
    axes: usize,
    coordinates_length: usize,
    coordinates: *const f64,
    types_length: usize,
    types: *const i32,
    cells_length: usize,
    cells: *const i64,
    out: *mut *mut swb_mesh,
) -> swb_status {
    unsafe {
        create(out, || {
            let coordinates = (coordinates_length, coordinates);
            let coordinates = array("mesh: coordinates", coordinates, axes.clamp(1, 3) * MAX_DOFS)?;
            let numbers = array("mesh: types", (types_length, types), MAX_CELLS)?;
            let cells = array("mesh: cells", (cells_length, cells), MAX_CELL_NODES)?;
            let types = numbers.iter().enumerate().map(|(entry, &number)| {
                element_type(format_args!("mesh: types: entry {entry}"), number)
            });
            let types = memory::try_collect("a copy of the types", types)?;
            Ok(Mesh::from_cells(axes, coordinates, &types, cells)?)
        })
    }
}

/// Makes an interval in equal segments, with the ends "left" and "right".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_mesh_interval(
    lower: f64,
    upper: f64,
    cells: usize,
    out: *mut *mut swb_mesh,
) -> swb_status {
    unsafe { create(out, || Ok(Mesh::interval(lower, upper, cells)?)) }
}

/// Makes a rectangle in `cells[0]` by `cells[1]` equal parts of two triangles each. Each array has
/// 2 entries. The sides are "left" and "right" (x), "bottom" and "top" (y). Nodes are numbered
/// along x first.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_mesh_rectangle(
    lower: *const f64,
    upper: *const f64,
    cells: *const usize,
    out: *mut *mut swb_mesh,
) -> swb_status {
    unsafe { create(out, || Ok(grid((lower, upper, cells), Mesh::rectangle)?)) }
}

/// Makes a box in `cells[0]` by `cells[1]` by `cells[2]` equal parts of six tetrahedra each. Each
/// array has 3 entries. The sides are "left" and "right" (x), "front" and "back" (y), "bottom" and
/// "top" (z). Nodes are numbered along x first, then y.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_mesh_cuboid(
    lower: *const f64,
    upper: *const f64,
    cells: *const usize,
    out: *mut *mut swb_mesh,
) -> swb_status {
    unsafe { create(out, || Ok(grid((lower, upper, cells), Mesh::cuboid)?)) }
}

/// Reads a Gmsh file of format 1, 2 or 4, in ASCII or binary. Physical groups of the highest
/// dimension become regions, and the others boundary parts. A group without a name is known by its
/// number. Look at `swb_mesh_warning_count` afterwards.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_mesh_read_gmsh(
    path: *const c_char,
    out: *mut *mut swb_mesh,
) -> swb_status {
    unsafe { create(out, || Ok(Mesh::read_gmsh(file_path(path)?)?)) }
}

/// Frees a mesh. Bodies made from it stay valid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_mesh_free(mesh: *mut swb_mesh) {
    unsafe { free(mesh) }
}

/// 1 for segments, 2 for triangles and quadrilaterals, 3 for solids.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_mesh_dimension(mesh: *const swb_mesh) -> usize {
    unsafe { get(mesh, 0, Mesh::dimension) }
}

/// The number of nodes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_mesh_node_count(mesh: *const swb_mesh) -> usize {
    unsafe { get(mesh, 0, |mesh| mesh.nodes().len()) }
}

/// The number of cells.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_mesh_cell_count(mesh: *const swb_mesh) -> usize {
    unsafe { get(mesh, 0, Mesh::cell_count) }
}

/// The total length, area or volume.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_mesh_measure(mesh: *const swb_mesh) -> f64 {
    unsafe { get(mesh, f64::NAN, Mesh::measure) }
}

/// Lists x, y and z of one node after another. Coordinates that the mesh does not use are 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_mesh_coordinates(
    mesh: *const swb_mesh,
    capacity: usize,
    coordinates: *mut f64,
    count: *mut usize,
) -> swb_status {
    unsafe {
        answer_list("coordinates", (capacity, coordinates, count), || {
            copied(read(mesh)?.nodes().as_flattened())
        })
    }
}

/// Lists the nodes of one cell after another, as many as each cell's type has.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_mesh_cells(
    mesh: *const swb_mesh,
    capacity: usize,
    cells: *mut i64,
    count: *mut usize,
) -> swb_status {
    unsafe { answer_list("cells", (capacity, cells, count), || widened(read(mesh)?.cells())) }
}

/// Lists the type of each cell, such as `SWB_TRIANGLE_3`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_mesh_cell_types(
    mesh: *const swb_mesh,
    capacity: usize,
    types: *mut i32,
    count: *mut usize,
) -> swb_status {
    unsafe { answer_list("types", (capacity, types, count), || numbered(read(mesh)?.cell_types())) }
}

/// How many things about the mesh look like mistakes, such as parts that touch without sharing
/// nodes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_mesh_warning_count(mesh: *const swb_mesh) -> usize {
    unsafe { get(mesh, 0, |mesh| mesh.warnings().len()) }
}

/// Lists the bytes of a warning, the closing NUL included. It names the place and the cure.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_mesh_warning(
    mesh: *const swb_mesh,
    entry: usize,
    capacity: usize,
    text: *mut c_char,
    count: *mut usize,
) -> swb_status {
    unsafe {
        answer_list("text", (capacity, text, count), || {
            Ok(text_bytes(listed("warnings", read(mesh)?.warnings(), entry)?))
        })
    }
}
