//! The joint oracle: up to four states are kept exact, for all switches together.
//!
//! Heaters that heat alike share most of their ripple, so no oracle for one switch can see it. This
//! one is a dynamic programme over time, each switch's discrete state, and the states `x` of a
//! small [`System`]: a filter of the reduced model, or the whole model with its bands and limits.
//!
//! | File | Job |
//! |---|---|
//! | [`filter`] | Projects a large model on a few states, and leaves the rest convex |
//! | [`system`] | The states, their running cost, and bounds on its curvature |
//! | [`timeline`] | The points in time |
//! | [`automaton`], [`phases`] | What each switch, and all together, may do at a point |
//! | [`axis`], [`transfer`] | The grids of states, and interpolation between them |
//! | [`resolution`] | How fine both grids are |
//! | [`sweep`], [`values`] | The backward sweep, which gives the bound, and what it stores |
//! | [`trace`], [`discard`] | Forward passes: the vertex, and the times that are too dear |
//!
//! The bound has two proofs. [`timeline`] shows that putting switchings at points loses no more
//! than they are credited, and [`sweep`] that interpolating between the nodes gives a lower bound.

mod automaton;
mod axis;
mod discard;
mod filter;
mod phases;
mod resolution;
mod sweep;
mod system;
#[cfg(test)]
mod tests;
mod timeline;
mod trace;
mod transfer;
mod values;

use std::ops::Range;
use std::sync::Arc;

use resolution::Plan;
pub(super) use system::System;
use values::Values;

use super::{Oracle, Oracles, Query};
use crate::dynamics::Filter;
use crate::halt::Run;
use crate::objective::{BandQuadrature, Kept, Objective};
use crate::switching::{Region, Rules, Schedule};

/// The most states that are kept exact.
const MOST_STATES: usize = 4;
/// The most switches that one oracle holds.
const MOST_SWITCHES: usize = 5;

/// The system that the oracle keeps exact for a problem, if it can serve it.
pub(super) fn find(
    objective: &Objective,
    rules: &Rules,
    limit_allowances: &[f64],
) -> Option<Arc<System>> {
    if rules.switches.len() > MOST_SWITCHES {
        return None;
    }
    let model = objective.model();
    let wants_whole = !objective.tracks_whole_state
        || objective.output_bounds().next().is_some()
        || model.modes() <= filter::states_for(rules);
    let system = if wants_whole && (1..=MOST_STATES).contains(&model.modes()) {
        System::whole(objective, limit_allowances)
    } else if objective.tracks_whole_state {
        let modes = Filter { rates: model.rates.clone(), gains: model.gains.clone() };
        System::of_filter(filter::project(&modes, rules)?, rules.horizon)
    } else {
        return None;
    };
    let curvature: f64 = system.curvatures.iter().sum();
    let bounds: f64 = system.bounds.iter().map(|own| own.gradient + own.curvature).sum();
    (curvature > 0.0 && (curvature + bounds).is_finite()).then(|| Arc::new(system))
}

pub(super) fn oracles(system: &Arc<System>, objective: &Objective) -> Oracles {
    let oracle = Joint::new(system.clone(), objective);
    let kept = system.filter.clone().map_or(Kept::RunningCosts, Kept::Filter);
    Oracles { kept, blocks: vec![Box::new(oracle)] }
}

struct Joint {
    system: Arc<System>,
    bands: BandQuadrature,
    /// The grids and the value function of the last query.
    plan: Option<Plan>,
    values: Values,
}

impl Joint {
    fn new(system: Arc<System>, objective: &Objective) -> Self {
        let bands = BandQuadrature::new(objective.model().clone());
        Self { system, bands, plan: None, values: Values::default() }
    }
}

impl Oracle for Joint {
    fn switches(&self) -> Range<usize> {
        0..self.system.gains.len()
    }

    fn is_gridded(&self) -> bool {
        true
    }

    fn was_capped(&self) -> bool {
        self.plan.as_ref().is_none_or(|plan| plan.is_capped)
    }

    fn work(&self) -> Option<f64> {
        // With one state, an interpolation is made anew for every array.
        let per_value = if self.system.states() == 1 { 12.0 } else { 5.0 };
        Some(self.plan.as_ref().map_or(0.0, |plan| per_value * plan.size()))
    }

    fn exact_part(&mut self, schedules: &[Schedule], _: f64) -> f64 {
        let sides = &self.system.sides;
        self.system.energy(schedules)
            + if sides.is_empty() { 0.0 } else { self.bands.value(sides, schedules) }
    }

    fn minimise(&mut self, query: Query, region: &Region, vertex: &mut [Schedule]) -> Run<f64> {
        self.plan = None;
        let plan = self.plan.insert(Plan::new(&self.system, query, region)?);
        let least = sweep::sweep(&self.system, plan, &mut self.values, query.resources.deadline)?;
        if least < f64::INFINITY {
            trace::follow(&self.system, plan, &self.values, vertex);
        }
        Ok(least)
    }

    fn discard(&mut self, query: Query, region: &mut Region, threshold: f64) -> Run<f64> {
        let Some(plan) = self.plan.as_ref().filter(|_| threshold.is_finite()) else {
            return Ok(f64::INFINITY);
        };
        discard::discard(plan, &self.values, query, region, threshold)?;
        Ok(threshold)
    }
}
