//! What a custom rule's callback sees of a node, and how it replies.

use std::sync::{Mutex, MutexGuard, PoisonError, RwLock};

use super::control::swb_control;
use super::handle::{get, handle, read};
use super::pointer::{
    answer, answer_list, array, choice, copied, flag, listed, required, step_function,
};
use super::status::{Outcome, call, swb_status};
use crate::check;
use crate::error::{Error, Result, ensure};
use crate::limits::MAX_CUT_TERMS;
use crate::switching::{Control, Cut, Fixing, StepFunction};

/// Scope of a cut: every control that the rule accepts satisfies it.
pub const SWB_GLOBAL: i32 = 0;
/// Scope of a cut: it is claimed only for controls that keep the node's fixings.
pub const SWB_LOCAL: i32 = 1;

/// A node as a custom rule sees it. It is valid only during the callback that gets it.
///
/// If a reply (a cut, a fixing, a verdict or a proposal) is refused, the solve ends with
/// `SWB_ERROR_CALLBACK`, whatever the callback returns.
pub struct swb_context(RwLock<Context>);
handle!(swb_context, Context, "context");

/// The callback that is running.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Role {
    Separate,
    Propagate,
    Heuristic,
}

pub(super) struct Context {
    pub role: Role,
    pub horizon: f64,
    pub relaxed: Option<StepFunction>,
    pub fixings: Vec<Fixing>,
    pub reply: Mutex<Reply>,
}

/// What a callback has said so far.
#[derive(Default)]
pub(super) struct Reply {
    pub cuts: Vec<Cut>,
    pub fixings: Vec<Fixing>,
    pub infeasible: bool,
    pub controls: Vec<Control>,
    /// Why the first refused reply was refused.
    pub fault: Option<String>,
}

impl Context {
    pub fn reply(&self) -> MutexGuard<'_, Reply> {
        self.reply.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn relaxed(&self) -> Result<&StepFunction> {
        let missing = || Error::Invalid("a propagate callback has no relaxed control".into());
        self.relaxed.as_ref().ok_or_else(missing)
    }
}

/// Runs a reply that only the callback in one role may give, and remembers if it is refused.
unsafe fn reply(
    context: *mut swb_context,
    role: Role,
    add: impl FnOnce(&Context, &mut Reply) -> Outcome,
) -> swb_status {
    call(|| {
        let context = unsafe { read(context)? };
        let mut reply = context.reply();
        let outcome = if context.role == role {
            add(&context, &mut reply)
        } else {
            let name = format!("{role:?}").to_lowercase();
            Err(Error::Invalid(format!("this reply belongs in the {name} callback")).into())
        };
        outcome.inspect_err(|failure| {
            reply.fault.get_or_insert_with(|| failure.message.clone());
        })
    })
}

/// Runs a reply that adds a cut, which `make` builds for the number of switches.
unsafe fn reply_with_cut(
    context: *mut swb_context,
    scope: i32,
    make: impl FnOnce(usize) -> Result<Cut>,
) -> swb_status {
    let scopes = [(SWB_GLOBAL, "SWB_GLOBAL", false), (SWB_LOCAL, "SWB_LOCAL", true)];
    unsafe {
        reply(context, Role::Separate, |context, reply| {
            let cut = make(context.relaxed()?.switches())?;
            reply.cuts.push(if choice("cut: scope", scope, &scopes)? { cut.local() } else { cut });
            Ok(())
        })
    }
}

/// One switch's values of a step function.
pub(super) fn switch_values(function: &StepFunction, switch: usize) -> Outcome<Vec<f64>> {
    check::switch(switch, function.switches())?;
    copied(function.values(switch))
}

/// Writes the parts of one entry of a list of fixings.
pub(super) unsafe fn write_fixing(
    (fixings, entry): (&[Fixing], usize),
    (index, from, to, on): (*mut usize, *mut f64, *mut f64, *mut i32),
) -> Outcome {
    let (index, on) = (required("index", index)?, required("on", on)?);
    let (from, to) = (required("from", from)?, required("to", to)?);
    let fixing = listed("fixings", fixings, entry)?;
    unsafe {
        index.write(fixing.switch);
        from.write(fixing.from);
        to.write(fixing.to);
        on.write(fixing.on.into());
    }
    Ok(())
}

/// The horizon of the problem that is being solved.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_context_horizon(context: *const swb_context) -> f64 {
    unsafe { get(context, f64::NAN, |context| context.horizon) }
}

/// The number of switches of the relaxed control; 0 in `propagate`, which has none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_context_switches(context: *const swb_context) -> usize {
    unsafe { get(context, 0, |context| context.relaxed.as_ref().map_or(0, StepFunction::switches)) }
}

/// Lists the node's time grid, from 0 to the horizon. Not in `propagate`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_context_grid(
    context: *const swb_context,
    capacity: usize,
    times: *mut f64,
    count: *mut usize,
) -> swb_status {
    unsafe {
        answer_list("times", (capacity, times, count), || copied(read(context)?.relaxed()?.times()))
    }
}

/// Lists the average of one switch's relaxed control on each cell of the grid. Not in `propagate`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_context_averages(
    context: *const swb_context,
    index: usize,
    capacity: usize,
    averages: *mut f64,
    count: *mut usize,
) -> swb_status {
    unsafe {
        answer_list("averages", (capacity, averages, count), || {
            switch_values(read(context)?.relaxed()?, index)
        })
    }
}

/// Computes the integral of one switch's relaxed control between two times. Not in `propagate`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_context_integral(
    context: *const swb_context,
    index: usize,
    from: f64,
    to: f64,
    value: *mut f64,
) -> swb_status {
    unsafe {
        answer("value", value, || {
            let context = read(context)?;
            let relaxed = context.relaxed()?;
            check::switch(index, relaxed.switches())?;
            ensure!(from <= to, "from is {from}, which must not be after to, {to}");
            Ok(relaxed.integral(index, from, to))
        })
    }
}

/// The number of fixings: what every control still under consideration at the node keeps.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_context_fixing_count(context: *const swb_context) -> usize {
    unsafe { get(context, 0, |context| context.fixings.len()) }
}

/// Reads a fixing: switch `*index` is on (1) or off (0) from `*from` to `*to`, or at one time if
/// the two are equal.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_context_fixing(
    context: *const swb_context,
    entry: usize,
    index: *mut usize,
    from: *mut f64,
    to: *mut f64,
    on: *mut i32,
) -> swb_status {
    call(|| unsafe { write_fixing((&read(context)?.fixings, entry), (index, from, to, on)) })
}

/// In `separate`: adds the cut `sum_k integral a_k(t) u_k(t) dt <= upper`, with the scope
/// `SWB_GLOBAL` or `SWB_LOCAL`.
///
/// `times` increases strictly within the horizon, and need not be on the grid. `values` holds a_k
/// on the `time_count - 1` cells for one switch after another, for all switches; outside the cells
/// a_k is 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_context_add_cut(
    context: *mut swb_context,
    time_count: usize,
    times: *const f64,
    length: usize,
    values: *const f64,
    upper: f64,
    scope: i32,
) -> swb_status {
    unsafe {
        reply_with_cut(context, scope, |switches| {
            Cut::new(step_function("cut", (time_count, times), (length, values), switches)?, upper)
        })
    }
}

/// In `separate`: adds a cut as `swb_context_add_cut` does, but from `count` terms that each have
/// their own switch and times. Term i is `weights[i]` times the on-time of switch `indices[i]` from
/// `from[i]` to `to[i]`, and the cut says that the sum of the terms is at most `upper`.
///
/// The terms lie within the horizon, in any order, and may overlap. At least one must have a
/// positive length.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_context_add_sparse_cut(
    context: *mut swb_context,
    count: usize,
    indices: *const usize,
    from: *const f64,
    to: *const f64,
    weights: *const f64,
    upper: f64,
    scope: i32,
) -> swb_status {
    unsafe {
        reply_with_cut(context, scope, |switches| {
            let indices = array("cut: indices", (count, indices), MAX_CUT_TERMS)?;
            let from = array("cut: from", (count, from), MAX_CUT_TERMS)?;
            let to = array("cut: to", (count, to), MAX_CUT_TERMS)?;
            let weights = array("cut: weights", (count, weights), MAX_CUT_TERMS)?;
            let term = |entry: usize| (indices[entry], from[entry]..to[entry], weights[entry]);
            Cut::sparse(switches, &(0..count).map(term).collect::<Vec<_>>(), upper)
        })
    }
}

/// In `propagate`: states that every acceptable control of the node has a switch on (1) or off (0)
/// from one time to another, or at one time if the two are equal.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_context_fix(
    context: *mut swb_context,
    index: usize,
    from: f64,
    to: f64,
    on: i32,
) -> swb_status {
    unsafe {
        reply(context, Role::Propagate, |_, reply| {
            ensure!(from <= to, "fixing: from is {from}, which must not be after to, {to}");
            reply.fixings.push(Fixing::new(index, from, to, flag("on", on)?));
            Ok(())
        })
    }
}

/// In `propagate`: states that the node holds no acceptable control.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_context_declare_infeasible(context: *mut swb_context) -> swb_status {
    unsafe {
        reply(context, Role::Propagate, |_, reply| {
            reply.infeasible = true;
            Ok(())
        })
    }
}

/// In `heuristic`: proposes a control, which is copied, and then polished and checked like any
/// other.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_context_propose(
    context: *mut swb_context,
    control: *const swb_control,
) -> swb_status {
    unsafe {
        reply(context, Role::Heuristic, |context, reply| {
            let control = read(control)?;
            control.check_switches(context.relaxed()?.switches())?;
            reply.controls.push(control.clone());
            Ok(())
        })
    }
}
