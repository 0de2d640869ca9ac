//! What a solve returns.

use std::ffi::{CString, c_char};
use std::sync::{LazyLock, RwLock};

use super::control::swb_control;
use super::handle::{create, free, get, handle, read};
use super::pointer::{answer, answer_at_times, answer_list, copied, listed, text, text_bytes};
use super::status::{NO_TEXT, c_text, query, swb_status};
use crate::check;
use crate::error::{Error, Result};
use crate::search::{NodeSolution, Solution, Termination};
use crate::statistics::Statistics;
use crate::switching::Control;

/// Termination: the control is optimal within the gap.
pub const SWB_OPTIMAL: i32 = 0;
/// Termination: no control keeps the rules and the limits on the outputs.
pub const SWB_INFEASIBLE: i32 = 1;
/// Termination: the time limit was reached.
pub const SWB_TIME_LIMIT: i32 = 2;
/// Termination: the node limit was reached.
pub const SWB_NODE_LIMIT: i32 = 3;
/// Termination: the option `memory_limit` was reached, or the system refused memory.
pub const SWB_MEMORY_LIMIT: i32 = 4;
/// Termination: an interrupt or a callback stopped the solve.
pub const SWB_INTERRUPTED: i32 = 5;
/// Termination: nothing is left to try, yet the gap is open. It is below what rounding allows, or
/// a custom rule rejects controls without cutting them off.
pub const SWB_STALLED: i32 = 6;
/// Termination: no control beats the node's cutoff.
pub const SWB_CUTOFF: i32 = 7;
/// Termination: a node was bounded and its gap is open, so it needs branching.
pub const SWB_OPEN: i32 = 8;

/// The best control found and a lower bound on every admissible one, however the solve ended. A
/// result is immutable and outlives its solver or node.
pub struct swb_result(RwLock<Answer>);
handle!(swb_result, Answer, "result");

/// The solution of a search or of one node.
pub(super) struct Answer {
    source: Source,
    message: CString,
}

enum Source {
    Search(Box<Solution>),
    Node(Box<NodeSolution>),
}

impl Answer {
    pub fn of_search(solution: Solution) -> Self {
        Self { message: c_text(solution.message()), source: Source::Search(solution.into()) }
    }

    pub fn of_node(node: NodeSolution) -> Self {
        Self { message: c_text(node.solution().message()), source: Source::Node(node.into()) }
    }

    pub fn solution(&self) -> &Solution {
        match &self.source {
            Source::Search(solution) => solution,
            Source::Node(node) => node.solution(),
        }
    }

    pub fn node(&self) -> Result<&NodeSolution> {
        match &self.source {
            Source::Node(node) => Ok(node),
            Source::Search(_) => Err(Error::Invalid(
                "result: it comes from a whole search, but this needs one from swb_node_solve"
                    .into(),
            )),
        }
    }

    fn control(&self) -> Result<&Control> {
        let solution = self.solution();
        solution.control().ok_or_else(|| {
            Error::Invalid(format!("no admissible control was found: {}", solution.message()))
        })
    }

    /// The control, if it has this switch.
    fn control_with(&self, switch: usize) -> Result<&Control> {
        let control = self.control()?;
        check::switch(switch, control.switches())?;
        Ok(control)
    }
}

/// The name and the help of each statistic.
static STATISTICS: LazyLock<Vec<[CString; 2]>> = LazyLock::new(|| {
    Statistics::NAMES.iter().map(|(name, help)| [c_text(name), c_text(help)]).collect()
});

/// Frees a result.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_result_free(result: *mut swb_result) {
    unsafe { free(result) }
}

/// How the solve ended: `SWB_OPTIMAL` or another of the terminations.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_result_termination(result: *const swb_result) -> i32 {
    unsafe {
        get(result, -1, |result| match result.solution().termination() {
            Termination::Optimal => SWB_OPTIMAL,
            Termination::Infeasible => SWB_INFEASIBLE,
            Termination::TimeLimit => SWB_TIME_LIMIT,
            Termination::NodeLimit => SWB_NODE_LIMIT,
            Termination::MemoryLimit => SWB_MEMORY_LIMIT,
            Termination::Interrupted => SWB_INTERRUPTED,
            Termination::Stalled => SWB_STALLED,
            Termination::Cutoff => SWB_CUTOFF,
            Termination::Open => SWB_OPEN,
        })
    }
}

/// How the solve ended, in words; for contradictory rules, what is known of the cause. The text is
/// valid as long as the result.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_result_message(result: *const swb_result) -> *const c_char {
    unsafe { get(result, NO_TEXT, |result| result.message.as_ptr()) }
}

/// The objective of the control, exact in time, or INFINITY if none was found.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_result_objective(result: *const swb_result) -> f64 {
    unsafe { get(result, f64::NAN, |result| result.solution().objective()) }
}

/// A value that no admissible control beats; INFINITY if there is no such control.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_result_lower_bound(result: *const swb_result) -> f64 {
    unsafe { get(result, f64::NAN, |result| result.solution().lower_bound()) }
}

/// Objective less lower bound, relative to the objective; INFINITY without a control.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_result_gap(result: *const swb_result) -> f64 {
    unsafe { get(result, f64::NAN, |result| result.solution().gap()) }
}

/// 1 if the lower bound is proven, else 0. Outer approximation only estimates it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_result_is_certified(result: *const swb_result) -> i32 {
    unsafe { get(result, 0, |result| result.solution().is_certified().into()) }
}

/// 1 if an admissible control was found, else 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_result_has_control(result: *const swb_result) -> i32 {
    unsafe { get(result, 0, |result| result.solution().control().is_some().into()) }
}

/// Lists the times at which a switch toggles, from off; a first time of 0 means that it starts on.
/// Always writes `*count`; `times` may be NULL to ask for the count alone. Where no admissible
/// control was found, this is an error and the objective is INFINITY.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_result_switching_times(
    result: *const swb_result,
    index: usize,
    capacity: usize,
    times: *mut f64,
    count: *mut usize,
) -> swb_status {
    unsafe {
        answer_list("times", (capacity, times, count), || {
            copied(read(result)?.control_with(index)?.times(index))
        })
    }
}

/// Lists a switch's times t_j as rows and `swb_node_child_switching` number them: one for each
/// switching that is allowed, counted from the state before time 0. They may coincide, and an
/// unused one lies at or beyond the horizon.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_result_indexed_times(
    result: *const swb_result,
    index: usize,
    capacity: usize,
    times: *mut f64,
    count: *mut usize,
) -> swb_status {
    unsafe {
        answer_list("times", (capacity, times, count), || {
            let result = read(result)?;
            result.control_with(index)?;
            copied(result.solution().indexed_times(index).unwrap_or_default())
        })
    }
}

/// Makes a copy of the control. It is an error if none was found.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_result_control(
    result: *const swb_result,
    out: *mut *mut swb_control,
) -> swb_status {
    unsafe { create(out, || Ok(read(result)?.control()?.clone())) }
}

/// Writes the value of an output under the control at each of `time_count` times from 0 to the
/// horizon, in any order. It is an error if no control was found.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_result_output(
    result: *const swb_result,
    output: usize,
    time_count: usize,
    times: *const f64,
    values: *mut f64,
) -> swb_status {
    unsafe {
        answer_at_times((time_count, times), values, |times| {
            Ok(read(result)?.solution().output(output, times)?)
        })
    }
}

/// Reads a count of work or a time by its name. `swb_statistic_name` lists the names.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_result_statistic(
    result: *const swb_result,
    name: *const c_char,
    value: *mut f64,
) -> swb_status {
    unsafe {
        answer("value", value, || {
            Ok(read(result)?.solution().statistics().get(text("name", name)?)?)
        })
    }
}

/// The number of statistics. The calls below take an `entry` below it, and their texts stay valid
/// for good.
#[unsafe(no_mangle)]
pub extern "C" fn swb_statistic_count() -> usize {
    Statistics::NAMES.len()
}

/// The name of a statistic.
#[unsafe(no_mangle)]
pub extern "C" fn swb_statistic_name(entry: usize) -> *const c_char {
    query(NO_TEXT, || Ok(listed("statistics", &STATISTICS, entry)?[0].as_ptr()))
}

/// A line of help on a statistic.
#[unsafe(no_mangle)]
pub extern "C" fn swb_statistic_help(entry: usize) -> *const c_char {
    query(NO_TEXT, || Ok(listed("statistics", &STATISTICS, entry)?[1].as_ptr()))
}

/// The number of warnings about the mesh that the problem was assembled on. The result holds for
/// that mesh as it is, which may not be the body that was meant.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_result_warning_count(result: *const swb_result) -> usize {
    unsafe { get(result, 0, |answer| answer.solution().warnings().len()) }
}

/// Lists the bytes of a warning, the closing NUL included.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_result_warning(
    result: *const swb_result,
    entry: usize,
    capacity: usize,
    text: *mut c_char,
    count: *mut usize,
) -> swb_status {
    unsafe {
        answer_list("text", (capacity, text, count), || {
            Ok(text_bytes(listed("warnings", read(result)?.solution().warnings(), entry)?))
        })
    }
}
