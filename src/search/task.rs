//! One search's terms: what it minimises over, and when it is done.

use std::sync::Arc;

use super::setup::Setup;
use super::visit::CONTRADICTION;
use crate::bound::Instance;
use crate::switching::{Cut, Schedule, Scope};
use crate::tolerance::TIME_TOLERANCE;
use crate::watch::Watch;

/// The share of the gap that the search keeps back, so that rounding cannot leave it just open.
const MARGIN: f64 = 1e-3;

/// An admissible control that every custom rule has accepted.
#[derive(Debug, Clone)]
pub(super) struct Incumbent {
    pub schedules: Vec<Schedule>,
    pub value: f64,
}

/// What all nodes of a search know.
#[derive(Debug, Clone, Default)]
pub(super) struct Knowledge {
    pub incumbent: Option<Arc<Incumbent>>,
    /// Cuts that hold throughout the search.
    pub cuts: Vec<Arc<Cut>>,
}

impl Knowledge {
    pub fn best_value(&self) -> f64 {
        self.incumbent.as_ref().map_or(f64::INFINITY, |incumbent| incumbent.value)
    }
}

/// The terms of one search.
#[derive(Clone, Copy)]
pub(super) struct Task<'a> {
    pub instance: &'a Instance,
    pub setup: &'a Setup,
    pub watch: &'a Watch,
    /// The controls that may be returned, before any is discarded for its cost.
    pub scope: &'a Scope,
    /// A host's objective that need not be beaten, or infinity.
    pub cutoff: f64,
    /// The bytes that the reduction holds.
    pub bytes_held: usize,
}

impl Task<'_> {
    /// The gap that the options allow at an incumbent's value.
    pub fn tolerance(&self, value: f64) -> f64 {
        let options = &self.setup.options;
        let automatic = || 1e-11 * self.instance.objective.idle() + 16.0 * self.rounding();
        let relative = options.rel_gap * (value + self.instance.tikhonov_constant()).abs();
        relative.max(options.abs_gap.unwrap_or_else(automatic))
    }

    /// The bound on the value at which a node is closed, given the incumbent's value.
    ///
    /// Where rounding or the reduction's error leaves no room for the gap, this stays below the
    /// incumbent all the same: the search then ends, and reports an open gap.
    pub fn closing_value(&self, best: f64) -> f64 {
        let by_host =
            self.instance.value_needed(self.cutoff + 4.0 * f64::EPSILON * self.cutoff.abs());
        if best == f64::INFINITY {
            return by_host;
        }
        let least_room = (0.5 * self.tolerance(best))
            .max(4.0 * self.rounding() + 8.0 * f64::EPSILON * best.abs());
        by_host.min(self.needed_for_gap(best)).min(best - least_room)
    }

    /// The factor by which the reduction's error is too large for the gap, if it is.
    pub fn excess_error(&self, best: f64) -> Option<f64> {
        let tolerance = self.tolerance(best).max(4.0 * self.rounding());
        let loss = self.needed_for_gap(best) - (best - self.tolerance(best));
        (best.is_finite() && loss > 0.25 * tolerance).then(|| loss / (0.25 * tolerance))
    }

    /// The most by which a valid bound may lie above the value of an admitted control: rounding,
    /// and what the control gains from missing a decision, or a custom rule's cut, by a hair.
    pub fn allowance(&self, value: f64) -> f64 {
        let custom = !self.setup.custom_rules.is_empty();
        let share = if custom { CONTRADICTION } else { TIME_TOLERANCE };
        let error = (2.0 * (value - self.instance.least_value()).max(0.0)).sqrt();
        self.instance.rounding(self.instance.objective.demand_norm() + error, 0)
            + 8.0 * f64::EPSILON * value.abs()
            + self.instance.sensitivity(value, share)
    }

    fn needed_for_gap(&self, best: f64) -> f64 {
        let objective = best + self.instance.tikhonov_constant();
        self.instance.value_needed(objective - (1.0 - MARGIN) * self.tolerance(best))
    }

    /// The rounding error at a control that tracks about as well as none at all.
    fn rounding(&self) -> f64 {
        self.instance.rounding(self.instance.objective.demand_norm(), 0)
    }
}
