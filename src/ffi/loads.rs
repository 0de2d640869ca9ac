//! Load vectors for heaters and sources, and nodal values for targets and initial states.

use std::ffi::{c_char, c_void};

use super::body::swb_body;
use super::callback::{swb_point_callback, with_function};
use super::handle::read;
use super::pointer::{check_length, copy_out, required, text, vector};
use super::status::{call, swb_status};
use crate::error::Result;
use crate::mesh::Body;

/// Runs a call that answers with one value for each node.
pub(super) unsafe fn write_nodal(
    body: *const swb_body,
    (name, length, out): (&str, usize, *mut f64),
    compute: impl FnOnce(&Body) -> Result<Vec<f64>>,
) -> swb_status {
    call(|| unsafe {
        let body = read(body)?;
        check_length(name, length, body.mesh().nodes().len())?;
        let out = required(name, out)?;
        copy_out(&compute(&body)?, out);
        Ok(())
    })
}

/// Writes `scale * shape(point)` at each node, for a target or an initial state. Here and in the
/// loads below, `length` is the number of nodes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_body_interpolate(
    body: *const swb_body,
    scale: f64,
    shape: swb_point_callback,
    user_data: *mut c_void,
    length: usize,
    values: *mut f64,
) -> swb_status {
    unsafe {
        write_nodal(body, ("values", length, values), |body| {
            with_function((scale, shape, user_data), |function| body.interpolate(function))
        })
    }
}

/// Writes the load of the power density `scale * shape(point)`, in W/m^3, over the whole body. The
/// shape is called only inside cells, so it may jump between them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_body_function_load(
    body: *const swb_body,
    scale: f64,
    shape: swb_point_callback,
    user_data: *mut c_void,
    length: usize,
    load: *mut f64,
) -> swb_status {
    unsafe {
        write_nodal(body, ("load", length, load), |body| {
            with_function((scale, shape, user_data), |density| body.function_load(density))
        })
    }
}

/// Writes the load of a power density, in W/m^3, that the elements interpolate from its `length`
/// values at the nodes. The two arrays may be the same.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_body_nodal_load(
    body: *const swb_body,
    densities: *const f64,
    length: usize,
    load: *mut f64,
) -> swb_status {
    unsafe {
        write_nodal(body, ("load", length, load), |body| {
            body.nodal_load(vector("densities", (length, densities), length)?)
        })
    }
}

/// Writes the load of the power density `scale * shape(point)`, in W/m^3, on a region. To spread a
/// total power evenly, divide it by the region's measure.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_body_region_load(
    body: *const swb_body,
    region: *const c_char,
    scale: f64,
    shape: swb_point_callback,
    user_data: *mut c_void,
    length: usize,
    load: *mut f64,
) -> swb_status {
    unsafe {
        write_nodal(body, ("load", length, load), |body| {
            let region = text("region", region)?;
            with_function((scale, shape, user_data), |density| body.region_load(region, density))
        })
    }
}

/// Writes the load of the flux `scale * shape(point)`, in W/m^2, that enters through a boundary
/// part.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_body_boundary_load(
    body: *const swb_body,
    boundary: *const c_char,
    scale: f64,
    shape: swb_point_callback,
    user_data: *mut c_void,
    length: usize,
    load: *mut f64,
) -> swb_status {
    unsafe {
        write_nodal(body, ("load", length, load), |body| {
            let boundary = text("boundary", boundary)?;
            with_function((scale, shape, user_data), |flux| body.boundary_load(boundary, flux))
        })
    }
}

/// Writes the load of a power, in W, that enters at one point of the body, which need not be a
/// node.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_body_point_load(
    body: *const swb_body,
    x: f64,
    y: f64,
    z: f64,
    power: f64,
    length: usize,
    load: *mut f64,
) -> swb_status {
    unsafe { write_nodal(body, ("load", length, load), |body| body.point_load([x, y, z], power)) }
}
