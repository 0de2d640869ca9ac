//! What is measured on a body: the coefficients of outputs, and the weight of regions.

use std::ffi::c_char;

use super::body::swb_body;
use super::handle::{read, write};
use super::loads::write_nodal;
use super::pointer::{array, text};
use super::problem::swb_problem;
use super::status::{call, swb_status};
use crate::error::Result;
use crate::limits::MAX_GROUPS;

/// Writes the coefficients of the temperature at one point of the body, which need not be a node,
/// for `swb_problem_add_output`. Here and in the means below, `length` is the number of nodes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_body_point_output(
    body: *const swb_body,
    x: f64,
    y: f64,
    z: f64,
    length: usize,
    coefficients: *mut f64,
) -> swb_status {
    unsafe {
        write_nodal(body, ("coefficients", length, coefficients), |body| {
            body.point_output([x, y, z])
        })
    }
}

/// Writes the coefficients of the mean temperature of the whole body. Means are by volume or
/// area, whatever the heat capacities are.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_body_mean_output(
    body: *const swb_body,
    length: usize,
    coefficients: *mut f64,
) -> swb_status {
    unsafe { write_nodal(body, ("coefficients", length, coefficients), |body| body.mean_output()) }
}

/// Writes the coefficients of the mean temperature of a region.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_body_region_output(
    body: *const swb_body,
    region: *const c_char,
    length: usize,
    coefficients: *mut f64,
) -> swb_status {
    unsafe {
        write_nodal(body, ("coefficients", length, coefficients), |body| {
            body.region_output(text("region", region)?)
        })
    }
}

/// Writes the coefficients of the mean temperature of a boundary part.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_body_boundary_output(
    body: *const swb_body,
    boundary: *const c_char,
    length: usize,
    coefficients: *mut f64,
) -> swb_status {
    unsafe {
        write_nodal(body, ("coefficients", length, coefficients), |body| {
            body.boundary_output(text("boundary", boundary)?)
        })
    }
}

/// Sets the tracking weight W of a problem that was made from this body, so that only the `count`
/// named regions count, each with its factor in `weights`. W is the sum of the regions' mass
/// matrices, heat capacities included, each times its factor.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_body_set_region_weight(
    body: *const swb_body,
    problem: *mut swb_problem,
    count: usize,
    regions: *const *const c_char,
    weights: *const f64,
) -> swb_status {
    call(|| unsafe {
        let (body, mut problem) = (read(body)?, write(problem)?);
        let regions = array("regions", (count, regions), MAX_GROUPS)?;
        let weights = array("weights", (count, weights), MAX_GROUPS)?;
        let named = |entry: usize| {
            Ok((text(&format!("regions: entry {entry}"), regions[entry])?, weights[entry]))
        };
        let regions = (0..count).map(named).collect::<Result<Vec<_>>>()?;
        Ok(body.set_region_weight(&mut problem, &regions)?)
    })
}
