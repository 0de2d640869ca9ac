//! Rules that the user brings.

use std::ops::Range;

use super::{Control, Cut, Fixing, StepFunction};
use crate::check;
use crate::error::{Result, ensure};
use crate::halt::CallbackResult;
use crate::limits::{MAX_CUT_TERMS, MAX_SWITCHES};
use crate::memory;

/// A rule that is not built in. It needs a switching limit or a dwell time beside it.
///
/// [`check`](Self::check) defines the rule. The other methods make the search fast, and must never
/// exclude a control that `check` accepts. All of them run on the thread that called the solve.
///
/// `fixings` lists what is known at the node: intervals and single times at which every control
/// still under consideration is on, or off.
///
/// A rule that depends on the horizon, or on anything else that
/// [`Solver::update`](crate::Solver::update) may change, is added with
/// [`Solver::add_custom_rule_with`](crate::Solver::add_custom_rule_with).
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

impl Cut {
    /// The cut `Σ weight · ∫_from^to u_switch(t) dt ≤ upper` for a problem with `switches`
    /// switches, from its terms `(switch, from..to, weight)`.
    ///
    /// The terms may come in any order and may overlap, in which case their weights add up. At
    /// least one must have a positive length.
    ///
    /// ```
    /// # use switchbound::Cut;
    /// // Switch 1 is on for no longer in [0.25, 1] than switch 0 is in [0, 0.5].
    /// let cut = Cut::sparse(2, &[(1, 0.25..1.0, 1.0), (0, 0.0..0.5, -1.0)], 0.0)?;
    /// assert_eq!(cut.weights().times(), [0.0, 0.25, 0.5, 1.0]);
    /// assert_eq!(cut.weights().values(0), [-1.0, -1.0, 0.0]);
    /// assert_eq!(cut.weights().values(1), [0.0, 1.0, 1.0]);
    /// # Ok::<(), switchbound::Error>(())
    /// ```
    pub fn sparse(switches: usize, terms: &[(usize, Range<f64>, f64)], upper: f64) -> Result<Self> {
        check::size("cut: switches", switches, MAX_SWITCHES)?;
        check::size("cut: terms", terms.len(), MAX_CUT_TERMS)?;
        let mut times = Vec::with_capacity(2 * terms.len());
        for (entry, &(switch, Range { start: from, end: to }, weight)) in terms.iter().enumerate() {
            ensure!(
                switch < switches,
                "cut: term {entry} has switch index {switch}, but there are {switches} switches"
            );
            check::non_negative(&format!("cut: term {entry}: from"), from)?;
            check::number(&format!("cut: term {entry}: to"), to)?;
            check::number(&format!("cut: term {entry}: weight"), weight)?;
            ensure!(from <= to, "cut: term {entry}: from is {from}, which is after to, {to}");
            times.extend([from, to]);
        }
        ensure!(terms.iter().any(|term| !term.1.is_empty()), "cut: no term has a positive length");
        times.sort_unstable_by(f64::total_cmp);
        times.dedup();

        let cells = times.len() - 1;
        let cell_from = |time: f64| times.partition_point(|&earlier| earlier < time);
        let mut values = memory::zeros("a cut", switches * cells)?;
        for (switch, interval, weight) in terms {
            let covered = cell_from(interval.start)..cell_from(interval.end);
            values[switch * cells..][covered].iter_mut().for_each(|value| *value += weight);
        }
        Self::new(StepFunction::new(&times, &values)?, upper)
    }
}
