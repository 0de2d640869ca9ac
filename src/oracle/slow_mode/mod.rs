//! The oracle that keeps one slow mode of each switch exact.
//!
//! With `x_k' = −μ x_k + u_k` and `x_k(0) = 0`, the exact part is `J₁ = ½ Σ_k β_k² ∫ x_k²`. It sees
//! the ripple that switching causes, which a linearisation cannot.
//!
//! | File | Job |
//! |---|---|
//! | [`choice`] | Chooses μ, and the largest β that leaves the rest of the objective convex |
//! | [`energy`] | Evaluates `J₁`, and bounds what it can gain off the grid |
//! | [`graph`], [`hull`], [`labels`], [`sweeps`] | The dynamic programme on the grid |
//!
//! **Claim.** The minimum on the grid, with each switching charged its interpolation error, is a
//! lower bound on the cost of every schedule in continuous time.
//!
//! **Assumptions.** The ends of all windows and spell ranges are points of the grid.
//!
//! **Proof.** Take any schedule, and move its switchings one at a time to an end of their cell or
//! onto a neighbouring switching, whichever way is cheaper. The linear cost is linear within a
//! cell, so one move costs at most [`SlowMode::sag`]. Switchings that have met move on as one, so a
//! cell pays no more often than it holds switchings. The result lies on the grid, and by the
//! assumption it keeps its windows and spell ranges. It may break a dwell time, so the oracle
//! requires that only of the times that two placements stand for. It ignores a longest on-spell.
//! Side constraints make up for both.

mod choice;
mod energy;
mod graph;
mod hull;
mod labels;
mod sweeps;
#[cfg(test)]
mod tests;

use std::ops::Range;

use sweeps::SlowModeMinimiser;

use super::{Minimum, Oracle, Oracles, Query};
use crate::dynamics::Filter;
use crate::halt::Run;
use crate::objective::{Kept, Objective, Relief};
use crate::switching::{Region, Rules, Schedule, SwitchRules};

/// The parameters of `J₁`.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct SlowMode {
    /// μ, which is positive.
    pub rate: f64,
    /// `β_k²` for each switch.
    pub weights: Vec<f64>,
}

impl SlowMode {
    /// The filter whose energy is `J₁`: one state for each switch.
    pub fn filter(&self) -> Filter {
        let switches = self.weights.len();
        let gains = |own: usize| {
            (0..switches).map(|k| f64::from(k == own) * self.weights[k].sqrt()).collect()
        };
        Filter { rates: vec![self.rate; switches], gains: (0..switches).map(gains).collect() }
    }
}

/// The slow mode of a problem, if it has a useful one. A longest on-spell must reach this oracle by
/// multipliers, which is impossible under rows: there the last spell's end is not a switching time.
pub(super) fn find(objective: &Objective, rules: &Rules) -> Option<SlowMode> {
    let unserved = |own: &SwitchRules| {
        !own.is_counted(rules.horizon) || (own.max_on_spell.is_finite() && !own.rows.is_empty())
    };
    if !objective.tracks_whole_state || rules.switches.iter().any(unserved) {
        return None;
    }
    SlowMode::find(&objective.model().as_filter(), rules.horizon, rules.slots().max().unwrap_or(0))
}

pub(super) fn oracles(slow: &SlowMode) -> Oracles {
    let oracle = |switch| {
        Box::new(SlowModeOracle {
            switch,
            slow: slow.clone(),
            minimiser: SlowModeMinimiser::default(),
        }) as _
    };
    Oracles {
        kept: Kept::Filter(slow.filter(), Relief::default()),
        blocks: (0..slow.weights.len()).map(oracle).collect(),
        have_own_grids: false,
    }
}

struct SlowModeOracle {
    switch: usize,
    slow: SlowMode,
    minimiser: SlowModeMinimiser,
}

impl Oracle for SlowModeOracle {
    fn switches(&self) -> Range<usize> {
        self.switch..self.switch + 1
    }

    fn is_gridded(&self) -> bool {
        true
    }

    fn exact_part(&mut self, schedules: &[Schedule], horizon: f64) -> f64 {
        self.slow.value(self.switch, &schedules[0], horizon)
    }

    fn add_interpolation_errors(
        &self,
        switch: usize,
        (grid, primitive): (&[f64], &[f64]),
        slope: f64,
        errors: &mut [[f64; 2]],
    ) {
        let own = self.slow.interpolation_errors(switch, grid, primitive, slope);
        errors
            .iter_mut()
            .zip(own)
            .for_each(|(errors, own)| *errors = errors.map(|error| error + own));
    }

    fn minimise(&mut self, query: Query, region: &Region, vertex: &mut [Schedule]) -> Run<Minimum> {
        let (Query { rules, costs, resources, .. }, switch) = (query, self.switch);
        let (domain, rules) = (&region.domains[switch], &rules.switches[switch]);
        self.minimiser
            .minimise(
                domain,
                rules,
                &costs.of(switch),
                (&self.slow, switch),
                resources,
                &mut vertex[0],
            )
            .map(Minimum::attained)
    }

    fn discard(&mut self, query: Query, region: &mut Region, threshold: f64) -> Run<f64> {
        let (domain, rules) =
            (&mut region.domains[self.switch], &query.rules.switches[self.switch]);
        self.minimiser.discard(domain, rules, query.rules.horizon, query.resources, threshold)
    }
}
