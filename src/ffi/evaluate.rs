//! The objective, its derivatives, the outputs and the state under a given control.

use std::sync::RwLock;

use super::control::swb_control;
use super::handle::{create, free, get, handle, read, write};
use super::pointer::{answer, answer_at_times, answer_list, array, copied, listed};
use super::solver::swb_solver;
use super::status::swb_status;
use crate::check;
use crate::dynamics::States;
use crate::limits::MAX_TIMES;

/// The state at several times, for one control. Immutable.
pub struct swb_states(RwLock<States>);
handle!(swb_states, States, "states");

/// Computes the objective of any control, admissible or not: exact in time, on the reduced model.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_solver_evaluate(
    solver: *mut swb_solver,
    control: *const swb_control,
    objective: *mut f64,
) -> swb_status {
    unsafe { answer("objective", objective, || Ok(write(solver)?.evaluate(&*read(control)?)?)) }
}

/// Lists the derivative of the objective by each time that `swb_control_times` lists for a switch.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_solver_gradient(
    solver: *mut swb_solver,
    control: *const swb_control,
    index: usize,
    capacity: usize,
    derivatives: *mut f64,
    count: *mut usize,
) -> swb_status {
    unsafe {
        answer_list("derivatives", (capacity, derivatives, count), || {
            let (mut solver, control) = (write(solver)?, read(control)?);
            check::switch(index, control.switches())?;
            Ok(solver.gradient(&control)?.swap_remove(index))
        })
    }
}

/// Writes the value of an output under any control at each of `time_count` times from 0 to the
/// horizon, in any order.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_solver_output(
    solver: *mut swb_solver,
    control: *const swb_control,
    output: usize,
    time_count: usize,
    times: *const f64,
    values: *mut f64,
) -> swb_status {
    unsafe {
        answer_at_times((time_count, times), values, |times| {
            Ok(write(solver)?.output(&*read(control)?, output, times)?)
        })
    }
}

/// Computes the state under any control at times from 0 to the horizon, in any order.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_solver_states(
    solver: *mut swb_solver,
    control: *const swb_control,
    time_count: usize,
    times: *const f64,
    out: *mut *mut swb_states,
) -> swb_status {
    unsafe {
        create(out, || {
            let times = array("states: times", (time_count, times), MAX_TIMES)?;
            Ok(write(solver)?.states(&*read(control)?, times)?)
        })
    }
}

/// Frees states.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_states_free(states: *mut swb_states) {
    unsafe { free(states) }
}

/// Lists the times, in the order in which they were asked for.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_states_times(
    states: *const swb_states,
    capacity: usize,
    times: *mut f64,
    count: *mut usize,
) -> swb_status {
    unsafe { answer_list("times", (capacity, times, count), || copied(read(states)?.times())) }
}

/// Lists the values of all unknowns at the time with the number `entry`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_states_values(
    states: *const swb_states,
    entry: usize,
    capacity: usize,
    values: *mut f64,
    count: *mut usize,
) -> swb_status {
    unsafe {
        answer_list("values", (capacity, values, count), || {
            let states = read(states)?;
            listed("times", states.times(), entry)?;
            copied(states.state(entry))
        })
    }
}

/// A proven bound on the error of the state at any one time, in the norm of the mass matrix. It
/// holds for the given matrices up to rounding, and does not cover the error of the mesh.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_states_error_bound(states: *const swb_states) -> f64 {
    unsafe { get(states, f64::NAN, States::error_bound) }
}
