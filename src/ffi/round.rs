//! Rounding a relaxed control.

use super::control::swb_control;
use super::handle::{create, read};
use super::pointer::{answer, step_function, time_grid};
use super::rules::start_of;
use super::status::swb_status;
use crate::check;
use crate::error::Result;
use crate::limits::MAX_SWITCHES;
use crate::switching::Rounding;

/// Rounds a relaxed control for as many switches as the length of its values tells.
unsafe fn round(
    times: (usize, *const f64),
    values: (usize, *const f64),
    rounding: Result<Rounding>,
    out: *mut *mut swb_control,
) -> swb_status {
    unsafe {
        create(out, || {
            let cells = time_grid("relaxed control", times)?.len() - 1;
            let switches = (values.0 / cells).max(1);
            check::size("relaxed control: switches", switches, MAX_SWITCHES)?;
            Ok(step_function("relaxed control", times, values, switches)?.round(rounding?)?)
        })
    }
}

/// Makes the sum-up rounding of a relaxed control: on in each cell where that leaves the smaller
/// accumulated deviation, which stays within half the widest cell.
///
/// In every `swb_round_*` call, `times` increases strictly from 0 or later, and `values` holds a
/// number from 0 to 1 for each of the `time_count - 1` cells, for one switch after another. Each
/// switch is rounded on its own, and switches only at these times.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_round_sum_up(
    time_count: usize,
    times: *const f64,
    length: usize,
    values: *const f64,
    out: *mut *mut swb_control,
) -> swb_status {
    unsafe { round((time_count, times), (length, values), Ok(Rounding::SumUp), out) }
}

/// Makes the sum-up rounding that keeps the shortest on-spell and off-spell between two
/// switchings. `start` is one of `SWB_START_*`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_round_dwell_sum_up(
    time_count: usize,
    times: *const f64,
    length: usize,
    values: *const f64,
    on: f64,
    off: f64,
    start: i32,
    out: *mut *mut swb_control,
) -> swb_status {
    let rounding = start_of(start).map(|start| Rounding::DwellSumUp { on, off, start });
    unsafe { round((time_count, times), (length, values), rounding, out) }
}

/// Makes the next-forced rounding on blocks of cells that last for the longer of the two dwell
/// times. Its deviation stays within half the longest block.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_round_dwell_next_forced(
    time_count: usize,
    times: *const f64,
    length: usize,
    values: *const f64,
    on: f64,
    off: f64,
    out: *mut *mut swb_control,
) -> swb_status {
    let rounding = Ok(Rounding::DwellNextForced { on, off });
    unsafe { round((time_count, times), (length, values), rounding, out) }
}

/// Makes the adaptive maximum dwell rounding, with at most `max_switchings` changes from the
/// `SWB_START_*` state. On equal cells, no rounding with that many deviates less.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_round_adaptive_maximum_dwell(
    time_count: usize,
    times: *const f64,
    length: usize,
    values: *const f64,
    max_switchings: usize,
    start: i32,
    out: *mut *mut swb_control,
) -> swb_status {
    let rounding =
        start_of(start).map(|start| Rounding::AdaptiveMaximumDwell { max_switchings, start });
    unsafe { round((time_count, times), (length, values), rounding, out) }
}

/// The largest accumulated deviation of a control from a relaxed one: the largest magnitude of the
/// integral of their difference, from the first time to any time up to the last, over all switches.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_control_deviation(
    control: *const swb_control,
    time_count: usize,
    times: *const f64,
    length: usize,
    values: *const f64,
    deviation: *mut f64,
) -> swb_status {
    unsafe {
        answer("deviation", deviation, || {
            let control = read(control)?;
            let (times, values) = ((time_count, times), (length, values));
            let relaxed = step_function("relaxed control", times, values, control.switches())?;
            Ok(relaxed.deviation(&control)?)
        })
    }
}
