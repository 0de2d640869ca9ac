//! Rules that the user brings.

use super::{Control, Cut, Fixing, StepFunction};
use crate::watch::CallbackResult;

/// A rule that is not built in. It needs a switching limit or a dwell time beside it.
///
/// [`check`](Self::check) defines the rule. The other methods make the search fast, and must never
/// exclude a control that `check` accepts. All of them run on the thread that called the solve.
///
/// `fixings` lists what is known at the node: intervals and single times at which every control
/// still under consideration is on, or off.
pub trait CustomRule: Send + Sync {
    /// Whether a binary control keeps the rule. No control is returned that was not accepted here.
    fn check(&self, control: &Control) -> CallbackResult<bool>;

    /// Cuts that the relaxed control violates, given by its averages on the cells of the node's
    /// time grid. This is also called with each control that `check` rejects.
    fn separate(&self, relaxed: &StepFunction, fixings: &[Fixing]) -> CallbackResult<Vec<Cut>> {
        let _ = (relaxed, fixings);
        Ok(Vec::new())
    }

    /// What the rule implies at a node.
    fn propagate(&self, fixings: &[Fixing]) -> CallbackResult<Propagation> {
        let _ = fixings;
        Ok(Propagation::Fix(Vec::new()))
    }

    /// Controls worth trying. Each is polished and checked like any other.
    fn heuristic(
        &self,
        relaxed: &StepFunction,
        fixings: &[Fixing],
    ) -> CallbackResult<Vec<Control>> {
        let _ = (relaxed, fixings);
        Ok(Vec::new())
    }
}

/// What a [`CustomRule`] concludes from a node's fixings.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Propagation {
    /// Every acceptable control of the node also keeps these fixings.
    Fix(Vec<Fixing>),
    /// The node holds no acceptable control.
    Infeasible,
}
