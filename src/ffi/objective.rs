//! The terms of the objective beside the target and the bands.

use super::handle::{apply, change, write};
use super::pointer::{triplets, vector};
use super::problem::swb_problem;
use super::profile::{optional_profile, swb_profile};
use super::status::{call, swb_status};
use crate::problem::Problem;

/// Sets the positive semidefinite matrix W, in the form of `swb_problem_set_mass`. It weighs the
/// tracking term and the terminal cost, and is the mass matrix by default.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_problem_set_tracking_weight(
    problem: *mut swb_problem,
    count: usize,
    rows: *const i64,
    columns: *const i64,
    values: *const f64,
) -> swb_status {
    unsafe {
        change(problem, |problem| {
            let (rows, columns, values) =
                triplets("tracking weight", count, (rows, columns, values))?;
            problem.set_tracking_weight(rows, columns, values)
        })
    }
}

/// Makes W the mass matrix again.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_problem_clear_tracking_weight(
    problem: *mut swb_problem,
) -> swb_status {
    unsafe { apply(problem, Problem::clear_tracking_weight) }
}

/// Adds `factor/2 |y(T) - state|_W^2` to the objective, in place of any earlier terminal cost.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_problem_set_terminal_cost(
    problem: *mut swb_problem,
    factor: f64,
    length: usize,
    state: *const f64,
) -> swb_status {
    unsafe {
        change(problem, |problem| {
            let state = vector("terminal cost: state", (length, state), problem.dofs())?;
            problem.set_terminal_cost(factor, state)
        })
    }
}

/// Removes the terminal cost.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_problem_clear_terminal_cost(problem: *mut swb_problem) -> swb_status {
    unsafe { apply(problem, Problem::clear_terminal_cost) }
}

/// Adds the integral of `price(t) * u(t)` for one switch to the objective, in place of any earlier
/// price. The price may be negative, and NULL removes it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_problem_set_price(
    problem: *mut swb_problem,
    index: usize,
    price: *const swb_profile,
) -> swb_status {
    call(|| unsafe { Ok(write(problem)?.set_price(index, optional_profile(price)?.as_ref())?) })
}

/// Sets the weight of the Tikhonov term (default 0). On binary controls the term is the constant
/// `alpha * horizon / 8` for each switch.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_problem_set_tikhonov(
    problem: *mut swb_problem,
    alpha: f64,
) -> swb_status {
    unsafe { change(problem, |problem| problem.set_tikhonov(alpha)) }
}
