//! The solver's life cycle.

use std::sync::RwLock;

use super::control::swb_control;
use super::handle::{Handle, create, free, handle, read, write};
use super::pointer::required;
use super::problem::swb_problem;
use super::result::{Answer, swb_result};
use super::status::{SWB_OK, call, swb_status};
use crate::halt::Interrupter;
use crate::search::Solver;

/// A problem, its reduced model, and the options and callbacks that steer a solve.
pub struct swb_solver(RwLock<Solver>, Interrupter);
handle!(swb_solver, Solver, "solver", Solver::interrupter);

/// Acts on an interrupter, which lies outside its handle's lock. With a valid handle this touches
/// two atomic words and nothing else, so that a signal handler may call it.
pub(super) unsafe fn with_interrupter<H: Handle>(handle: *const H, action: fn(&H)) -> swb_status {
    match required(H::NAME, handle) {
        Ok(handle) => {
            action(unsafe { handle.as_ref() });
            SWB_OK
        }
        Err(error) => call(|| Err(error.into())),
    }
}

/// Makes a solver for a complete problem. It keeps its own copy of the problem, which may be
/// changed or freed afterwards.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_solver_new(
    problem: *const swb_problem,
    out: *mut *mut swb_solver,
) -> swb_status {
    unsafe { create(out, || Ok(Solver::new(&*read(problem)?)?)) }
}

/// Frees a solver. Its results and nodes stay valid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_solver_free(solver: *mut swb_solver) {
    unsafe { free(solver) }
}

/// Solves the problem. A limit or an interrupt is no error: the result then holds the best control
/// so far and a bound that is still valid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_solve(
    solver: *mut swb_solver,
    out: *mut *mut swb_result,
) -> swb_status {
    unsafe { create(out, || Ok(Answer::of_search(write(solver)?.solve()?))) }
}

/// Replaces the problem, keeping options, callbacks and custom rules. While the matrices stay the
/// same, the reduced model is reused.
///
/// The next solve starts from the previous control, moved `elapsed` earlier: pass the time by which
/// the horizon has receded, or 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_solver_update(
    solver: *mut swb_solver,
    problem: *const swb_problem,
    elapsed: f64,
) -> swb_status {
    call(|| unsafe { Ok(write(solver)?.update(&*read(problem)?, elapsed)?) })
}

/// Makes a copy of the solver's problem.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_solver_problem(
    solver: *const swb_solver,
    out: *mut *mut swb_problem,
) -> swb_status {
    unsafe { create(out, || Ok(read(solver)?.problem().try_clone()?)) }
}

/// Makes the problem that remains once `control` has been applied for the time `elapsed`. That moment
/// is its time 0, and `horizon` is its horizon: the present one for a horizon that recedes, or that
/// less `elapsed` for one that shrinks. The solver keeps its own problem until `swb_solver_update`.
///
/// The initial state is the model's prediction, which a controller may overwrite with a measured one.
/// Every profile, forced interval and grid moves earlier. Starts and spell ages follow the control,
/// and what it has used is taken off switching limits, total on-times and rows. A toggle at `elapsed`
/// itself has not happened yet. Profiles are not extended: replace one that ends too early.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_solver_problem_after(
    solver: *mut swb_solver,
    control: *const swb_control,
    elapsed: f64,
    horizon: f64,
    out: *mut *mut swb_problem,
) -> swb_status {
    unsafe { create(out, || Ok(write(solver)?.problem_after(&*read(control)?, elapsed, horizon)?)) }
}

/// Gives a control that keeps the built-in rules as the first incumbent.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_solver_set_starting_control(
    solver: *mut swb_solver,
    control: *const swb_control,
) -> swb_status {
    call(|| unsafe { Ok(write(solver)?.set_starting_control(&*read(control)?)?) })
}

/// Asks the running solve of this solver, or of a node that came from it, to stop soon. If none is
/// running, the next one stops at once.
///
/// This may be called at any time while the solver exists: from any thread, a callback or a signal
/// handler.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_solver_interrupt(solver: *mut swb_solver) -> swb_status {
    unsafe { with_interrupter(solver, |solver| solver.1.interrupt()) }
}

/// Withdraws an interrupt that no solve has answered yet. As safe to call as
/// `swb_solver_interrupt`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_solver_clear_interrupt(solver: *mut swb_solver) -> swb_status {
    unsafe { with_interrupter(solver, |solver| solver.1.clear()) }
}
