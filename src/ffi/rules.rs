//! The built-in rules of switching.

use super::handle::{apply, change};
use super::pointer::{array, choice, flag};
use super::problem::swb_problem;
use super::status::swb_status;
use crate::error::Result;
use crate::limits::{MAX_GRID_TIMES, MAX_SWITCHES, MAX_SWITCHINGS};
use crate::problem::Problem;
use crate::switching::Start;

/// Start: off before time 0, so that being on at 0 uses one switching. The default.
pub const SWB_START_OFF: i32 = 0;
/// Start: on before time 0, so that being off at 0 uses one switching.
pub const SWB_START_ON: i32 = 1;
/// Start: the state at time 0 costs no switching.
pub const SWB_START_FREE: i32 = 2;

pub(super) fn start_of(start: i32) -> Result<Start> {
    let starts = [
        (SWB_START_OFF, "SWB_START_OFF", Start::Off),
        (SWB_START_ON, "SWB_START_ON", Start::On),
        (SWB_START_FREE, "SWB_START_FREE", Start::Free),
    ];
    choice("start", start, &starts)
}

/// Allows switch `index` at most `limit` changes from its state before time 0. There is no default
/// limit: each switch needs one, or a dwell time, a positive switching cost or a switching grid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_problem_set_max_switchings(
    problem: *mut swb_problem,
    index: usize,
    limit: usize,
) -> swb_status {
    unsafe { change(problem, |problem| problem.set_max_switchings(index, limit)) }
}

/// Sets the state of a switch before time 0 to one of `SWB_START_*`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_problem_set_start(
    problem: *mut swb_problem,
    index: usize,
    start: i32,
) -> swb_status {
    unsafe { change(problem, |problem| problem.set_start(index, start_of(start)?)) }
}

/// Says how long the spell that runs at time 0 has already lasted, so that its dwell time and the
/// longest on-spell count from its true beginning.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_problem_set_spell_age(
    problem: *mut swb_problem,
    index: usize,
    age: f64,
) -> swb_status {
    unsafe { change(problem, |problem| problem.set_spell_age(index, Some(age))) }
}

/// Returns to the default: the spell that runs at time 0 may end at once, and its length counts
/// from time 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_problem_clear_spell_age(
    problem: *mut swb_problem,
    index: usize,
) -> swb_status {
    unsafe { change(problem, |problem| problem.set_spell_age(index, None)) }
}

/// Sets the shortest on-spell and off-spell between two consecutive switchings. The first and the
/// last spell may be shorter.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_problem_set_min_dwell(
    problem: *mut swb_problem,
    index: usize,
    on: f64,
    off: f64,
) -> swb_status {
    unsafe { change(problem, |problem| problem.set_min_dwell(index, on, off)) }
}

/// Sets the longest on-spell; INFINITY means none. It needs a positive off dwell time.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_problem_set_max_on_spell(
    problem: *mut swb_problem,
    index: usize,
    duration: f64,
) -> swb_status {
    unsafe { change(problem, |problem| problem.set_max_on_spell(index, duration)) }
}

/// Limits the total time for which a switch is on; INFINITY means no limit.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_problem_set_max_on_time(
    problem: *mut swb_problem,
    index: usize,
    total: f64,
) -> swb_status {
    unsafe { change(problem, |problem| problem.set_max_on_time(index, total)) }
}

/// Adds `cost` to the objective for each switching (default 0).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_problem_set_switching_cost(
    problem: *mut swb_problem,
    index: usize,
    cost: f64,
) -> swb_status {
    unsafe { change(problem, |problem| problem.set_switching_cost(index, cost)) }
}

/// Forces a switch to be on (1) or off (0) from one time to a later one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_problem_add_forced_interval(
    problem: *mut swb_problem,
    index: usize,
    from: f64,
    to: f64,
    on: i32,
) -> swb_status {
    unsafe {
        change(problem, |problem| problem.add_forced_interval(index, from, to, flag("on", on)?))
    }
}

/// Requires `lower <= sum_j coefficients[j] * t_j <= upper` of a switch's switching times; an
/// infinite limit means none. Set the switching limit first: `length` must equal it.
///
/// Rows bind all of these times. They may coincide, or lie beyond the horizon, up to 10 horizons.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_problem_add_time_row(
    problem: *mut swb_problem,
    index: usize,
    length: usize,
    coefficients: *const f64,
    lower: f64,
    upper: f64,
) -> swb_status {
    unsafe {
        change(problem, |problem| {
            problem.check_time_row_length(index, length)?;
            let row = array("row: coefficients", (length, coefficients), MAX_SWITCHINGS)?;
            problem.add_time_row(index, row, lower, upper)
        })
    }
}

/// Allows at most one of the `count` switches in `indices` to be on at a time.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_problem_add_exclusive_group(
    problem: *mut swb_problem,
    count: usize,
    indices: *const usize,
) -> swb_status {
    unsafe {
        change(problem, |problem| {
            let members = array("exclusive group: indices", (count, indices), MAX_SWITCHES)?;
            problem.add_exclusive_group(members)
        })
    }
}

/// Lets a switch toggle only at these increasing times, in place of any earlier grid. A switching
/// at time 0 needs 0 among them; a free start does not. Times past the horizon are ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_problem_set_switching_grid(
    problem: *mut swb_problem,
    index: usize,
    count: usize,
    times: *const f64,
) -> swb_status {
    unsafe {
        change(problem, |problem| {
            let times = array("switching grid: times", (count, times), MAX_GRID_TIMES)?;
            problem.set_switching_grid(index, times)
        })
    }
}

/// Lets a switch toggle at any time again.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_problem_clear_switching_grid(
    problem: *mut swb_problem,
    index: usize,
) -> swb_status {
    unsafe { change(problem, |problem| problem.clear_switching_grid(index)) }
}

/// Makes the `count` switches in `indices` the stages of one heater: each is on only while the one
/// before it in the list is on. Stages may toggle at the same moment.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_problem_add_stages(
    problem: *mut swb_problem,
    count: usize,
    indices: *const usize,
) -> swb_status {
    unsafe {
        change(problem, |problem| {
            problem.add_stages(array("stages: indices", (count, indices), MAX_SWITCHES)?)
        })
    }
}

/// Removes every list of stages.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_problem_clear_stages(problem: *mut swb_problem) -> swb_status {
    unsafe { apply(problem, Problem::clear_stages) }
}

/// Removes every rule of every switch, switching limits, grids and stages included. The limits on
/// outputs stay.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_problem_clear_rules(problem: *mut swb_problem) -> swb_status {
    unsafe { apply(problem, Problem::clear_rules) }
}
