//! The log, progress and poll callbacks.

use std::ffi::{c_char, c_void};
use std::sync::RwLock;

use super::callback::{UserData, invoke};
use super::handle::{apply, get, handle, lend};
use super::solver::swb_solver;
use super::status::{c_text, swb_status};
use crate::search::{Phase, Progress};

/// Phase: the reduced model is being built.
pub const SWB_PHASE_REDUCTION: i32 = 0;
/// Phase: branch and bound.
pub const SWB_PHASE_SEARCH: i32 = 1;

/// A moment in a solve. It is valid only during the callback that gets it.
pub struct swb_progress(RwLock<Progress>);
handle!(swb_progress, Progress, "progress");

/// Gets each line of the log, without its line break. The text is valid only during the callback.
pub type swb_log_callback =
    Option<unsafe extern "C" fn(line: *const c_char, user_data: *mut c_void) -> i32>;

/// Is told how a solve is going.
pub type swb_progress_callback =
    Option<unsafe extern "C" fn(progress: *const swb_progress, user_data: *mut c_void) -> i32>;

/// Is asked whether a solve should go on.
pub type swb_poll_callback = Option<unsafe extern "C" fn(user_data: *mut c_void) -> i32>;

/// Switches the log on. NULL switches it off, as it is by default.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_solver_set_log(
    solver: *mut swb_solver,
    callback: swb_log_callback,
    user_data: *mut c_void,
) -> swb_status {
    let data = UserData::new(user_data);
    unsafe {
        apply(solver, |solver| match callback {
            Some(log) => {
                solver.set_log(move |line| invoke(|| log(c_text(line).as_ptr(), data.pointer())))
            }
            None => solver.clear_log(),
        })
    }
}

/// Sets a callback that is called as the reduced model grows and after each batch of nodes. NULL
/// removes it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_solver_set_progress(
    solver: *mut swb_solver,
    callback: swb_progress_callback,
    user_data: *mut c_void,
) -> swb_status {
    let data = UserData::new(user_data);
    unsafe {
        apply(solver, |solver| match callback {
            Some(tell) => solver.set_progress(move |&progress| {
                lend(progress, |progress| invoke(|| tell(progress, data.pointer())))
            }),
            None => solver.clear_progress(),
        })
    }
}

/// Sets a callback that can stop a solve at any point, even within one node. It serves a host that
/// must run code of its own to notice Ctrl-C, as an interpreter does. NULL removes it.
///
/// It is called on the calling thread at the first check of the limits, and then about every 10 ms,
/// so the number of calls varies from run to run.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_solver_set_poll(
    solver: *mut swb_solver,
    callback: swb_poll_callback,
    user_data: *mut c_void,
) -> swb_status {
    let data = UserData::new(user_data);
    unsafe {
        apply(solver, |solver| match callback {
            Some(poll) => solver.set_poll(move || invoke(|| poll(data.pointer()))),
            None => solver.clear_poll(),
        })
    }
}

/// What is running: one of `SWB_PHASE_*`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_progress_phase(progress: *const swb_progress) -> i32 {
    unsafe {
        get(progress, -1, |progress| match progress.phase {
            Phase::Reduction => SWB_PHASE_REDUCTION,
            Phase::Search => SWB_PHASE_SEARCH,
        })
    }
}

/// The time since the solve began.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_progress_seconds(progress: *const swb_progress) -> f64 {
    unsafe { get(progress, f64::NAN, |progress| progress.seconds) }
}

/// The modes of the reduced model so far.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_progress_modes(progress: *const swb_progress) -> usize {
    unsafe { get(progress, 0, |progress| progress.modes as usize) }
}

/// The nodes bounded.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_progress_nodes(progress: *const swb_progress) -> usize {
    unsafe { get(progress, 0, |progress| progress.nodes as usize) }
}

/// The nodes that wait.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_progress_open_nodes(progress: *const swb_progress) -> usize {
    unsafe { get(progress, 0, |progress| progress.open_nodes as usize) }
}

/// The objective of the best control, or INFINITY.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_progress_objective(progress: *const swb_progress) -> f64 {
    unsafe { get(progress, f64::NAN, |progress| progress.objective) }
}

/// The lower bound, or -INFINITY before there is one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_progress_lower_bound(progress: *const swb_progress) -> f64 {
    unsafe { get(progress, f64::NAN, |progress| progress.lower_bound) }
}

/// Objective less lower bound, relative to the objective; INFINITY without a control.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_progress_gap(progress: *const swb_progress) -> f64 {
    unsafe { get(progress, f64::NAN, Progress::gap) }
}
