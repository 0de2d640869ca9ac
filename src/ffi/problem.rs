//! Stating a problem: matrices, switches, sources and the target.

use std::ffi::c_char;
use std::sync::RwLock;

use super::handle::{apply, change, create, free, get, handle, read, write};
use super::pointer::{file_path, grid_values, text, time_grid, triplets, vector};
use super::profile::{interpolation_of, profile_or_one, swb_profile, value_count};
use super::status::{call, swb_status};
use crate::problem::Problem;

/// A body, its heaters, what is asked of its temperature, and the rules of switching:
///
/// ```text
/// minimise    1/2 integral |y - target|_W^2 dt + factor/2 |y(T) - terminal state|_W^2
///             + sum over bands of weight/2 integral dist(output, [lower, upper])^2 dt
///             + sum_k integral price_k u_k dt + switching costs + alpha/2 sum_k |u_k - 1/2|^2
/// subject to  M y' + K y = sum_k u_k(t) load_k + sources,  y(0) given,  u_k(t) 0 or 1,
///             the limits on the outputs, and the rules
/// ```
///
/// It needs both matrices, a switch, and some term that depends on the control. Each switch needs a
/// switching limit, a dwell time, a positive switching cost or a switching grid.
pub struct swb_problem(RwLock<Problem>);
handle!(swb_problem, Problem, "problem");

/// Makes an empty problem with `dofs` unknowns on the times from 0 to `horizon`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_problem_new(
    dofs: usize,
    horizon: f64,
    out: *mut *mut swb_problem,
) -> swb_status {
    unsafe { create(out, || Ok(Problem::new(dofs, horizon)?)) }
}

/// Makes an independent copy. This is cheap: the large parts are shared.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_problem_copy(
    problem: *const swb_problem,
    out: *mut *mut swb_problem,
) -> swb_status {
    unsafe { create(out, || Ok(read(problem)?.try_clone()?)) }
}

/// Frees a problem.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_problem_free(problem: *mut swb_problem) {
    unsafe { free(problem) }
}

/// The number of unknowns.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_problem_dofs(problem: *const swb_problem) -> usize {
    unsafe { get(problem, 0, Problem::dofs) }
}

/// The number of switches.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_problem_switches(problem: *const swb_problem) -> usize {
    unsafe { get(problem, 0, Problem::switches) }
}

/// The final time.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_problem_horizon(problem: *const swb_problem) -> f64 {
    unsafe { get(problem, f64::NAN, Problem::horizon) }
}

/// Changes the final time. Data beyond it are ignored; a target or a profile that ends before it
/// must be replaced before the problem is solved.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_problem_set_horizon(
    problem: *mut swb_problem,
    horizon: f64,
) -> swb_status {
    unsafe { change(problem, |problem| problem.set_horizon(horizon)) }
}

/// Sets the positive definite mass matrix M from `count` zero-based triplets of the whole symmetric
/// matrix, in any order. Duplicates add up.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_problem_set_mass(
    problem: *mut swb_problem,
    count: usize,
    rows: *const i64,
    columns: *const i64,
    values: *const f64,
) -> swb_status {
    unsafe {
        change(problem, |problem| {
            let (rows, columns, values) = triplets("mass", count, (rows, columns, values))?;
            problem.set_mass(rows, columns, values)
        })
    }
}

/// Sets the positive semidefinite stiffness matrix K, in the form of `swb_problem_set_mass`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_problem_set_stiffness(
    problem: *mut swb_problem,
    count: usize,
    rows: *const i64,
    columns: *const i64,
    values: *const f64,
) -> swb_status {
    unsafe {
        change(problem, |problem| {
            let (rows, columns, values) = triplets("stiffness", count, (rows, columns, values))?;
            problem.set_stiffness(rows, columns, values)
        })
    }
}

/// Reads the mass matrix from a Matrix Market file in the coordinate format, with real or integer
/// values in general or symmetric storage.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_problem_read_mass(
    problem: *mut swb_problem,
    path: *const c_char,
) -> swb_status {
    unsafe { change(problem, |problem| problem.read_mass(file_path(path)?)) }
}

/// Reads the stiffness matrix, in the form of `swb_problem_read_mass`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_problem_read_stiffness(
    problem: *mut swb_problem,
    path: *const c_char,
) -> swb_status {
    unsafe { change(problem, |problem| problem.read_stiffness(file_path(path)?)) }
}

/// Adds a switch that puts `load`, one value for each unknown, on the right-hand side while it is
/// on. Switches are numbered from 0 in the order they are added.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_problem_add_switch(
    problem: *mut swb_problem,
    length: usize,
    load: *const f64,
) -> swb_status {
    unsafe {
        change(problem, |problem| {
            problem.add_switch(vector("load", (length, load), problem.dofs())?).map(drop)
        })
    }
}

/// Names a switch for reports.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_problem_set_switch_name(
    problem: *mut swb_problem,
    index: usize,
    name: *const c_char,
) -> swb_status {
    unsafe { change(problem, |problem| problem.set_switch_name(index, text("name", name)?)) }
}

/// Sets the state at time 0, which is zero by default.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_problem_set_initial_state(
    problem: *mut swb_problem,
    length: usize,
    state: *const f64,
) -> swb_status {
    unsafe {
        change(problem, |problem| {
            problem.set_initial_state(vector("initial state", (length, state), problem.dofs())?)
        })
    }
}

/// Adds the known source `profile(t) * load` to the right-hand side. A NULL profile is 1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_problem_add_source(
    problem: *mut swb_problem,
    length: usize,
    load: *const f64,
    profile: *const swb_profile,
) -> swb_status {
    call(|| unsafe {
        let mut problem = write(problem)?;
        let load = vector("source", (length, load), problem.dofs())?;
        Ok(problem.add_source(load, &profile_or_one(profile)?)?)
    })
}

/// Removes everything that `swb_problem_add_source` added.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_problem_clear_sources(problem: *mut swb_problem) -> swb_status {
    unsafe { apply(problem, Problem::clear_sources) }
}

/// Replaces the target by snapshots. `times` runs from 0 to the horizon, and `values` holds one
/// state after another: `time_count - 1` of them for `SWB_PIECEWISE_CONSTANT`, `time_count` for
/// `SWB_PIECEWISE_LINEAR`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_problem_set_target(
    problem: *mut swb_problem,
    interpolation: i32,
    time_count: usize,
    times: *const f64,
    length: usize,
    values: *const f64,
) -> swb_status {
    unsafe {
        change(problem, |problem| {
            let interpolation = interpolation_of(interpolation)?;
            let times = time_grid("target", (time_count, times))?;
            let (count, dofs) = (value_count(interpolation, times), problem.dofs());
            let meaning = format!("{count} states of {dofs} unknowns");
            let states = grid_values("target", (length, values), (count, dofs), &meaning)?;
            problem.set_target(interpolation, times, states)
        })
    }
}

/// Adds `profile(t) * state` to a separable target, which needs no snapshot for every time. A NULL
/// profile is 1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_problem_add_target_term(
    problem: *mut swb_problem,
    length: usize,
    state: *const f64,
    profile: *const swb_profile,
) -> swb_status {
    call(|| unsafe {
        let mut problem = write(problem)?;
        let state = vector("target", (length, state), problem.dofs())?;
        Ok(problem.add_target_term(state, &profile_or_one(profile)?)?)
    })
}

/// Removes the target, and with it the tracking term. A new one can then be added term by term.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_problem_clear_target(problem: *mut swb_problem) -> swb_status {
    unsafe { apply(problem, Problem::clear_target) }
}
