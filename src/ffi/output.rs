//! Outputs, with their bands and limits.

use std::ffi::c_char;

use super::handle::{apply, change, get, write};
use super::pointer::{text, vector};
use super::problem::swb_problem;
use super::profile::{optional_profile, swb_profile};
use super::status::{call, swb_status};
use crate::problem::Problem;

/// The number of outputs.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_problem_outputs(problem: *const swb_problem) -> usize {
    unsafe { get(problem, 0, Problem::outputs) }
}

/// Adds the output `coefficients . y`, with one coefficient for each unknown. Outputs are numbered
/// from 0 in the order they are added.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_problem_add_output(
    problem: *mut swb_problem,
    length: usize,
    coefficients: *const f64,
) -> swb_status {
    unsafe {
        change(problem, |problem| {
            let coefficients =
                vector("output: coefficients", (length, coefficients), problem.dofs())?;
            problem.add_output(coefficients).map(drop)
        })
    }
}

/// Names an output for reports and messages.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_problem_set_output_name(
    problem: *mut swb_problem,
    output: usize,
    name: *const c_char,
) -> swb_status {
    unsafe { change(problem, |problem| problem.set_output_name(output, text("name", name)?)) }
}

/// Adds `weight/2` times the integral of the output's squared distance from `[lower, upper]` to the
/// objective. NULL is no bound on that side, and the same profile twice is a set point.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_problem_add_output_band(
    problem: *mut swb_problem,
    output: usize,
    lower: *const swb_profile,
    upper: *const swb_profile,
    weight: f64,
) -> swb_status {
    call(|| unsafe {
        let (lower, upper) = (optional_profile(lower)?, optional_profile(upper)?);
        Ok(write(problem)?.add_output_band(output, lower.as_ref(), upper.as_ref(), weight)?)
    })
}

/// Keeps the output within `[lower, upper]` at all times from 0 to the horizon. NULL is no bound on
/// that side. Where a bound jumps, its values on both sides of the jump bind.
///
/// A returned control keeps each limit to within 1e-7 of its size. If no control keeps the limits,
/// the solve ends with `SWB_INFEASIBLE`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_problem_add_output_limits(
    problem: *mut swb_problem,
    output: usize,
    lower: *const swb_profile,
    upper: *const swb_profile,
) -> swb_status {
    call(|| unsafe {
        let (lower, upper) = (optional_profile(lower)?, optional_profile(upper)?);
        Ok(write(problem)?.add_output_limits(output, lower.as_ref(), upper.as_ref())?)
    })
}

/// Removes an output's bands and set points.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_problem_clear_output_bands(
    problem: *mut swb_problem,
    output: usize,
) -> swb_status {
    unsafe { change(problem, |problem| problem.clear_output_bands(output)) }
}

/// Removes an output's limits.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_problem_clear_output_limits(
    problem: *mut swb_problem,
    output: usize,
) -> swb_status {
    unsafe { change(problem, |problem| problem.clear_output_limits(output)) }
}

/// Removes every output, with its bands and limits.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_problem_clear_outputs(problem: *mut swb_problem) -> swb_status {
    unsafe { apply(problem, Problem::clear_outputs) }
}
