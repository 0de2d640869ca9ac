//! The named regions and boundary parts of a mesh.

use std::ffi::{c_char, c_void};

use super::callback::{swb_point_callback, with_function};
use super::handle::{change, read};
use super::mesh::{numbered, swb_mesh, widened};
use super::pointer::{answer, answer_list, array, choice, listed, text, text_bytes};
use super::status::{Outcome, query, swb_status};
use crate::error::{Result, ensure};
use crate::limits::MAX_CELLS;
use crate::mesh::{Group, Mesh, Point};

/// Kind of group: a named set of cells.
pub const SWB_REGION: i32 = 0;
/// Kind of group: a named set of facets, or from a Gmsh file also of edges or points.
pub const SWB_BOUNDARY: i32 = 1;

fn is_region(kind: i32) -> Result<bool> {
    choice("kind", kind, &[(SWB_REGION, "SWB_REGION", true), (SWB_BOUNDARY, "SWB_BOUNDARY", false)])
}

fn groups(mesh: &Mesh, kind: i32) -> Result<&[Group]> {
    Ok(if is_region(kind)? { mesh.regions() } else { mesh.boundaries() })
}

unsafe fn group(mesh: *const swb_mesh, kind: i32, name: *const c_char) -> Outcome<Group> {
    let (mesh, name) = unsafe { (read(mesh)?, text("name", name)?) };
    Ok(if is_region(kind)? { mesh.region(name)? } else { mesh.boundary(name)? }.clone())
}

/// Adds the group that a callback chooses, to a copy first: the callback may fail half-way.
unsafe fn add_where(
    (mesh, name): (*mut swb_mesh, *const c_char),
    (inside, user_data): (swb_point_callback, *mut c_void),
    add: impl FnOnce(&mut Mesh, &str, &mut dyn FnMut(Point) -> bool) -> Result<()>,
) -> swb_status {
    unsafe {
        change(mesh, |mesh| {
            ensure!(inside.is_some(), "inside is NULL");
            let (name, mut changed, mut undecided) = (text("name", name)?, mesh.clone(), None);
            with_function((1.0, inside, user_data), |function| {
                let added = add(&mut changed, name, &mut |point| {
                    let value = function(point);
                    undecided = undecided.or(value.is_nan().then_some(point));
                    value != 0.0
                });
                ensure!(
                    undecided.is_none(),
                    "inside is NaN or unset at {:?}",
                    undecided.unwrap_or_default()
                );
                added
            })?;
            *mesh = changed;
            Ok(())
        })
    }
}

/// Names the `count` cells with these zero-based indices. Regions may overlap.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_mesh_add_region(
    mesh: *mut swb_mesh,
    name: *const c_char,
    count: usize,
    cells: *const i64,
) -> swb_status {
    unsafe {
        change(mesh, |mesh| {
            mesh.add_region(text("name", name)?, array("cells", (count, cells), MAX_CELLS)?)
        })
    }
}

/// Names the cells at whose centre `inside` is not 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_mesh_add_region_where(
    mesh: *mut swb_mesh,
    name: *const c_char,
    inside: swb_point_callback,
    user_data: *mut c_void,
) -> swb_status {
    unsafe {
        add_where((mesh, name), (inside, user_data), |mesh, name, inside| {
            mesh.add_region_where(name, inside)
        })
    }
}

/// Names facets of cells. `facets` holds `length` zero-based nodes: `dimension` corners of each
/// facet, so any three of a quadrilateral. They may lie inside the mesh, as a heating foil does.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_mesh_add_boundary(
    mesh: *mut swb_mesh,
    name: *const c_char,
    length: usize,
    facets: *const i64,
) -> swb_status {
    unsafe {
        change(mesh, |mesh| {
            let facets = array("facets", (length, facets), mesh.dimension() * MAX_CELLS)?;
            mesh.add_boundary(text("name", name)?, facets)
        })
    }
}

/// Names the facets on the outside of the mesh at all of whose corners `inside` is not 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_mesh_add_boundary_where(
    mesh: *mut swb_mesh,
    name: *const c_char,
    inside: swb_point_callback,
    user_data: *mut c_void,
) -> swb_status {
    unsafe {
        add_where((mesh, name), (inside, user_data), |mesh, name, inside| {
            mesh.add_boundary_where(name, inside)
        })
    }
}

/// The number of groups of a kind: `SWB_REGION` or `SWB_BOUNDARY`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_mesh_group_count(mesh: *const swb_mesh, kind: i32) -> usize {
    query(0, || Ok(groups(&*unsafe { read(mesh)? }, kind)?.len()))
}

/// Lists the bytes of a group's name, the closing NUL included.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_mesh_group_name(
    mesh: *const swb_mesh,
    kind: i32,
    entry: usize,
    capacity: usize,
    name: *mut c_char,
    count: *mut usize,
) -> swb_status {
    unsafe {
        answer_list("name", (capacity, name, count), || {
            Ok(text_bytes(listed("groups", groups(&*read(mesh)?, kind)?, entry)?.name()))
        })
    }
}

/// Reads the dimension of a group's elements, from 0 for points to that of the mesh for a region.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_mesh_group_dimension(
    mesh: *const swb_mesh,
    kind: i32,
    name: *const c_char,
    dimension: *mut usize,
) -> swb_status {
    unsafe { answer("dimension", dimension, || Ok(group(mesh, kind, name)?.dimension())) }
}

/// Reads a group's total length, area or volume, or its number of points.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_mesh_group_measure(
    mesh: *const swb_mesh,
    kind: i32,
    name: *const c_char,
    measure: *mut f64,
) -> swb_status {
    unsafe { answer("measure", measure, || Ok(group(mesh, kind, name)?.measure())) }
}

/// Lists the cells of a region in increasing order, or the nodes of one element after another of a
/// boundary part.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_mesh_group_indices(
    mesh: *const swb_mesh,
    kind: i32,
    name: *const c_char,
    capacity: usize,
    indices: *mut i64,
    count: *mut usize,
) -> swb_status {
    unsafe {
        answer_list("indices", (capacity, indices, count), || {
            widened(group(mesh, kind, name)?.indices())
        })
    }
}

/// Lists the type of each element of a boundary part, which says how many of its indices are that
/// element's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_mesh_boundary_types(
    mesh: *const swb_mesh,
    name: *const c_char,
    capacity: usize,
    types: *mut i32,
    count: *mut usize,
) -> swb_status {
    unsafe {
        answer_list("types", (capacity, types, count), || {
            numbered(group(mesh, SWB_BOUNDARY, name)?.element_types())
        })
    }
}
