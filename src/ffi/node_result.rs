//! What the result of one node says beyond its bound and its control.

use super::context::{switch_values, write_fixing};
use super::handle::{get, read};
use super::pointer::{answer_list, copied, listed, required};
use super::result::{Answer, swb_result};
use super::status::{call, query, swb_status};
use crate::error::{Error, Result};
use crate::switching::{Decision, Fixing, StepFunction};

/// Decision: as in `swb_node_child_state`, at the time `from`, which equals `to`.
pub const SWB_DECISION_STATE: i32 = 0;
/// Decision: as in `swb_node_child_interval`.
pub const SWB_DECISION_INTERVAL: i32 = 1;
/// Decision: as in `swb_node_child_switching`, from `from` to `to`.
pub const SWB_DECISION_SWITCHING: i32 = 2;
/// Decision: as in `swb_node_child_start`.
pub const SWB_DECISION_START: i32 = 3;
/// Decision: a cut, which only `swb_node_child_suggested` can apply.
pub const SWB_DECISION_CUT: i32 = 4;

/// One side of the suggested branching.
pub(super) fn suggestion(result: &Answer, side: usize) -> Result<&Decision> {
    let sides = result.node()?.branching().ok_or_else(|| {
        let ending = result.solution().termination();
        Error::Invalid(format!(
            "result: it suggests no branching, for the node is not open ({ending})"
        ))
    })?;
    listed("sides", sides, side)
}

fn relaxation(part: Option<&StepFunction>) -> Result<&StepFunction> {
    part.ok_or_else(|| Error::Invalid("result: the node ended without a relaxation".into()))
}

/// 1 if the result has a grid, a relaxed control and a gradient, else 0. It has none unless it
/// comes from `swb_node_solve`, nor if the node was infeasible, closed before a relaxation was
/// needed, or ended by a limit or an interrupt.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_result_has_relaxation(result: *const swb_result) -> i32 {
    unsafe {
        get(result, 0, |result| {
            result.node().is_ok_and(|node| node.relaxed_control().is_some()).into()
        })
    }
}

/// Lists the node's time grid, from 0 to the horizon.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_result_grid(
    result: *const swb_result,
    capacity: usize,
    times: *mut f64,
    count: *mut usize,
) -> swb_status {
    unsafe {
        answer_list("times", (capacity, times, count), || {
            copied(relaxation(read(result)?.node()?.relaxed_control())?.times())
        })
    }
}

/// Lists the average of one switch's relaxed control on each cell of the grid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_result_averages(
    result: *const swb_result,
    index: usize,
    capacity: usize,
    averages: *mut f64,
    count: *mut usize,
) -> swb_status {
    unsafe {
        answer_list("averages", (capacity, averages, count), || {
            switch_values(relaxation(read(result)?.node()?.relaxed_control())?, index)
        })
    }
}

/// Lists, for one switch, the cell averages of the gradient of the tracking term and the linear
/// cost at the relaxed control.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_result_gradient(
    result: *const swb_result,
    index: usize,
    capacity: usize,
    averages: *mut f64,
    count: *mut usize,
) -> swb_status {
    unsafe {
        answer_list("averages", (capacity, averages, count), || {
            switch_values(relaxation(read(result)?.node()?.gradient())?, index)
        })
    }
}

/// Lists the multiplier, never negative, of each cut that `swb_node_child_cut` added on the way to
/// the node, oldest first.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_result_multipliers(
    result: *const swb_result,
    capacity: usize,
    multipliers: *mut f64,
    count: *mut usize,
) -> swb_status {
    unsafe {
        answer_list("multipliers", (capacity, multipliers, count), || {
            copied(read(result)?.node()?.multipliers())
        })
    }
}

/// The number of implied fixings: what every control of the node keeps whose objective is below
/// both the cutoff and the node's own best objective less the gap.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_result_fixing_count(result: *const swb_result) -> usize {
    query(0, || Ok(unsafe { read(result)? }.node()?.implied_fixings().len()))
}

/// Reads an implied fixing, in the form of `swb_context_fixing`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_result_fixing(
    result: *const swb_result,
    entry: usize,
    index: *mut usize,
    from: *mut f64,
    to: *mut f64,
    on: *mut i32,
) -> swb_status {
    call(|| unsafe {
        write_fixing((read(result)?.node()?.implied_fixings(), entry), (index, from, to, on))
    })
}

/// Reads side 0 or 1 of the branching that an `SWB_OPEN` result suggests. The two sides cover the
/// node. `*kind` is one of `SWB_DECISION_*`, and what that kind does not use is 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_result_branching(
    result: *const swb_result,
    side: usize,
    kind: *mut i32,
    index: *mut usize,
    switching: *mut usize,
    from: *mut f64,
    to: *mut f64,
    on: *mut i32,
) -> swb_status {
    call(|| unsafe {
        let (kind_out, switching_out) =
            (required("kind", kind)?, required("switching", switching)?);
        let (kind, switching, fixing) = match *suggestion(&*read(result)?, side)? {
            Decision::State { switch, time, on } => {
                (SWB_DECISION_STATE, 0, Fixing::new(switch, time, time, on))
            }
            Decision::Interval { switch, from, to, on } => {
                (SWB_DECISION_INTERVAL, 0, Fixing::new(switch, from, to, on))
            }
            Decision::Switching { switch, index, earliest, latest } => {
                (SWB_DECISION_SWITCHING, index, Fixing::new(switch, earliest, latest, false))
            }
            Decision::Start { switch, on } => {
                (SWB_DECISION_START, 0, Fixing::new(switch, 0.0, 0.0, on))
            }
            Decision::Cut(_) => (SWB_DECISION_CUT, 0, Fixing::new(0, 0.0, 0.0, false)),
        };
        write_fixing((&[fixing], 0), (index, from, to, on))?;
        kind_out.write(kind);
        switching_out.write(switching);
        Ok(())
    })
}
