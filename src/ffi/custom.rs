//! Custom rules made of C callbacks.

use std::ffi::c_void;
use std::mem;

use super::callback::{UserData, invoke};
use super::context::{Context, Reply, Role, swb_context};
use super::control::swb_control;
use super::handle::{apply, change, lend, read};
use super::pointer::flag;
use super::solver::swb_solver;
use super::status::swb_status;
use crate::error::Error;
use crate::halt::{Abort, CallbackResult};
use crate::search::Solver;
use crate::switching::{Control, CustomRule, Cut, Fixing, Propagation, StepFunction};

/// Defines a custom rule: writes 1 to `*accepted` if the control keeps the rule, and else 0. The
/// control is valid only during the callback.
pub type swb_check_callback = Option<
    unsafe extern "C" fn(
        control: *const swb_control,
        accepted: *mut i32,
        user_data: *mut c_void,
    ) -> i32,
>;

/// A custom rule's `separate`, `propagate` or `heuristic`. It reads the node from the context, and
/// replies through it.
pub type swb_rule_callback =
    Option<unsafe extern "C" fn(context: *mut swb_context, user_data: *mut c_void) -> i32>;

struct Callbacks {
    check: unsafe extern "C" fn(*const swb_control, *mut i32, *mut c_void) -> i32,
    separate: swb_rule_callback,
    propagate: swb_rule_callback,
    heuristic: swb_rule_callback,
    data: UserData,
    horizon: f64,
}

impl Callbacks {
    fn ask(
        &self,
        role: Role,
        relaxed: Option<&StepFunction>,
        fixings: &[Fixing],
    ) -> CallbackResult<Reply> {
        let callback = match role {
            Role::Separate => self.separate,
            Role::Propagate => self.propagate,
            Role::Heuristic => self.heuristic,
        };
        let Some(callback) = callback else { return Ok(Reply::default()) };
        let (relaxed, fixings) = (relaxed.cloned(), fixings.to_vec());
        lend(
            Context { role, horizon: self.horizon, relaxed, fixings, reply: Default::default() },
            |context: *const swb_context| {
                // SAFETY: the user has vouched for the callback, and the context outlives it.
                let (answer, context) = unsafe {
                    (invoke(|| callback(context.cast_mut(), self.data.pointer())), read(context))
                };
                let reply = mem::take(
                    &mut *context.map_err(|failure| Abort::Fail(failure.message))?.reply(),
                );
                match reply.fault {
                    Some(fault) => Err(Abort::Fail(format!("it gave a malformed answer: {fault}"))),
                    None => answer.map(|()| reply),
                }
            },
        )
    }
}

impl CustomRule for Callbacks {
    fn check(&self, control: &Control) -> CallbackResult<bool> {
        // Neither 0 nor 1, so that a callback which forgets its verdict is noticed.
        let mut accepted = -1;
        lend(control.clone(), |control| {
            // SAFETY: the user has vouched for the callback, and the control outlives it.
            invoke(|| unsafe { (self.check)(control, &mut accepted, self.data.pointer()) })
        })?;
        Ok(flag("*accepted", accepted)?)
    }

    fn separate(&self, relaxed: &StepFunction, fixings: &[Fixing]) -> CallbackResult<Vec<Cut>> {
        Ok(self.ask(Role::Separate, Some(relaxed), fixings)?.cuts)
    }

    fn propagate(&self, fixings: &[Fixing]) -> CallbackResult<Propagation> {
        let reply = self.ask(Role::Propagate, None, fixings)?;
        Ok(if reply.infeasible { Propagation::Infeasible } else { Propagation::Fix(reply.fixings) })
    }

    fn heuristic(
        &self,
        relaxed: &StepFunction,
        fixings: &[Fixing],
    ) -> CallbackResult<Vec<Control>> {
        Ok(self.ask(Role::Heuristic, Some(relaxed), fixings)?.controls)
    }
}

/// Adds a rule of the user's own. It needs a switching limit or a dwell time beside it.
///
/// `check` defines the rule: no control is returned that it has not accepted. The other three may
/// be NULL. They make the search fast, and must never exclude a control that `check` accepts.
/// `separate` adds cuts that the relaxed control violates, and is also called with each control
/// that `check` rejects. `propagate` says what the rule implies under a node's fixings. `heuristic`
/// proposes controls.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_solver_add_custom_rule(
    solver: *mut swb_solver,
    check: swb_check_callback,
    separate: swb_rule_callback,
    propagate: swb_rule_callback,
    heuristic: swb_rule_callback,
    user_data: *mut c_void,
) -> swb_status {
    let data = UserData::new(user_data);
    let missing = || Error::Invalid("check is NULL, but it is what defines a custom rule".into());
    unsafe {
        change(solver, |solver| {
            let check = check.ok_or_else(missing)?;
            solver.add_custom_rule_with(move |problem| {
                let horizon = problem.horizon();
                Callbacks { check, separate, propagate, heuristic, data, horizon }
            });
            Ok(())
        })
    }
}

/// Removes every custom rule.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_solver_clear_custom_rules(solver: *mut swb_solver) -> swb_status {
    unsafe { apply(solver, Solver::clear_custom_rules) }
}
