//! Which oracles bound a node when all switches are taken together.

use super::warm::Warm;
use super::{Approach, Certified, grid};
use crate::bound::{SearchContext, Subproblem, Verdict};
use crate::halt::Run;
use crate::oracle::OracleKind;
use crate::switching::Counting;

/// The vertices that the quasi-static oracle may add at a node. It would need more only to find the
/// multipliers of limits that a pulse can dodge.
const QUASI_STATIC_VERTICES: usize = 30;
/// A window of up to so many of the body's slowest time constants holds switchings that stay close.
const NARROW: f64 = 30.0;
/// The slow mode can follow those if all windows add up to so many time constants at most, and the
/// joint oracle up to the other number.
const SLOW_MODE_EXTENT: f64 = 300.0;
const JOINT_EXTENT: f64 = 3000.0;
/// The joint oracle counts switchings if they have no more combinations than the middle one of
/// these, and otherwise prices them. The least holds before pricing has been tried on a dear model,
/// and the greatest after it has failed on switches that are not.
const MOST_COMBINATIONS: [f64; 3] = [30.0, 300.0, 900.0];
/// A sweep has this many states, and is dear, for a model of just so many modes, and for so many
/// switches or more.
const DEAR_STATES: usize = 4;

const PRICED: Approach = (OracleKind::Joint, Some(Counting::NEVER));
const COUNTED: Approach = (OracleKind::Joint, Some(Counting::STATED_LIMITS));

impl Certified {
    /// Tries the oracles that hold several switches, from the one that suits the fewest problems.
    pub(super) fn bound_jointly(
        &mut self,
        vertices: usize,
        node: &mut Subproblem,
        search: &mut dyn SearchContext,
    ) -> Run<Verdict> {
        let was_counted = node.warm_start::<Warm>().is_some_and(|warm| warm.approach == COUNTED);
        let labels = (OracleKind::Labels, Some(Counting::STATED_LIMITS));
        if self.serves(labels, search)? {
            // Labels keep the limits exact, and the others the running costs.
            let verdict = self.run(labels, vertices, node, search)?;
            let is_enough =
                !self.instance.objective.has_running_costs() && verdict != Verdict::Stuck;
            if is_enough || matches!(verdict, Verdict::Closed | Verdict::Paused) {
                return Ok(verdict);
            }
        }
        match self.instance.settles_quickly() {
            true => self.bound_quasi_statically((vertices, was_counted), node, search),
            false => self.sweep((vertices, was_counted), node, search),
        }
    }

    /// Where the transients keep a node open, branching first moves the switchings apart. Those
    /// that stay close then need an oracle that follows the state, and that can afford the short
    /// cells which it takes once all windows are narrow.
    fn bound_quasi_statically(
        &mut self,
        (vertices, was_counted): (usize, bool),
        node: &mut Subproblem,
        search: &mut dyn SearchContext,
    ) -> Run<Verdict> {
        let (mut verdict, mut width) = (Verdict::Stuck, 0.0);
        // Fences lose a little on any windows, and the limits' multipliers only on wide ones.
        for approach in [true, false].map(|fences| (OracleKind::QuasiStatic { fences }, None)) {
            if self.serves(approach, search)? {
                let own = self.run(approach, QUASI_STATIC_VERTICES, node, search)?;
                let weakest = self.solvers[self.current].1.as_ref().and_then(|own| own.lossy_width);
                match (own, weakest) {
                    (Verdict::Stuck, _) => {}
                    (own @ Verdict::Split(_), Some(weakest)) => (verdict, width) = (own, weakest),
                    (own, _) => return Ok(own),
                }
            }
        }
        let (objective, slow) = (self.instance.objective.clone(), (OracleKind::SlowMode, None));
        let (rate, before) = (objective.model().rates[0], node.bound);
        let extent = rate * grid::extent(&node.region, self.instance.horizon());
        let is_plain = self.instance.switches() == 1 && !objective.looks_at_outputs();
        let is_plain = is_plain && self.serves(slow, search)?;
        let is_narrow = rate * width <= NARROW
            && extent <= if is_plain { SLOW_MODE_EXTENT } else { JOINT_EXTENT };
        if !is_narrow && verdict != Verdict::Stuck {
            return Ok(verdict);
        }
        let other = match is_plain {
            true => self.run(slow, vertices, node, search)?,
            false => self.sweep((vertices, was_counted), node, search)?,
        };
        let knows_better = match other {
            Verdict::Split(_) => node.bound > before || verdict == Verdict::Stuck,
            Verdict::Stuck => false,
            Verdict::Closed | Verdict::Paused => true,
        };
        Ok(if knows_better { other } else { verdict })
    }

    /// Counting the switchings of all switches together multiplies the joint oracle's work. So
    /// where that is dear, the limits are priced first, which discards most of the combinations. A
    /// node whose parent `was_counted` is past that.
    fn sweep(
        &mut self,
        (vertices, was_counted): (usize, bool),
        node: &mut Subproblem,
        search: &mut dyn SearchContext,
    ) -> Run<Verdict> {
        let is_dear = self.instance.objective.model().modes() == DEAR_STATES;
        let at_once = MOST_COMBINATIONS[usize::from(!is_dear)];
        let after_pricing =
            MOST_COMBINATIONS[1 + usize::from(self.instance.switches() < DEAR_STATES)];
        if !was_counted && self.combinations(node) > at_once {
            let verdict = self.run(PRICED, vertices, node, search)?;
            if matches!(verdict, Verdict::Closed | Verdict::Paused)
                || self.combinations(node) > after_pricing
            {
                return Ok(verdict);
            }
        }
        self.run(COUNTED, vertices, node, search)
    }

    /// About how many combinations of counts a node allows at one time, under the stated limits.
    fn combinations(&self, node: &Subproblem) -> f64 {
        let horizon = self.instance.horizon();
        let switches = node.region.domains.iter().zip(&self.instance.rules.switches);
        let counts = switches.filter(|(_, own)| own.max_switchings.is_some()).map(|(domain, _)| {
            let hulls = domain
                .sequences
                .iter()
                .flat_map(|own| &own.windows)
                .filter_map(|window| window.hull());
            let lengths = hulls.map(|hull| hull.to.min(horizon) - hull.from.min(horizon));
            domain.sequences.len() as f64 + lengths.sum::<f64>() / horizon
        });
        counts.product()
    }
}
