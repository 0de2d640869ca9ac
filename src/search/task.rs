//! What one search minimises over, and when it is done.

use std::sync::Arc;

use super::setup::Setup;
use super::visit::CONTRADICTION;
use crate::bound::{Constants, Instance};
use crate::halt::Deadline;
use crate::switching::{Cut, Rules, Schedule, Scope};
use crate::tolerance::{SLACK, TIME_TOLERANCE};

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
    /// The first limit that was to blame for a node being empty.
    pub blamed: Option<String>,
}

impl Knowledge {
    /// What is known before a search: the cuts of the built-in rules, and those that a host decided
    /// on.
    pub fn new(rules: &Rules, decided: &[Arc<Cut>]) -> Self {
        let cuts = rules.on_time_cuts().map(Arc::new).chain(decided.iter().cloned());
        Self { cuts: cuts.collect(), ..Self::default() }
    }

    pub fn best_value(&self) -> f64 {
        self.incumbent.as_ref().map_or(f64::INFINITY, |incumbent| incumbent.value)
    }
}

/// Everything that is fixed during one search.
#[derive(Clone, Copy)]
pub(super) struct Task<'a> {
    pub instance: &'a Instance,
    pub setup: &'a Setup,
    pub deadline: &'a Deadline,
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
        let (options, constants) = (&self.setup.options, &self.instance.constants);
        let automatic =
            || 1e-11 * (constants.idle_value - constants.least_value) + 16.0 * self.noise(value);
        let relative = options.rel_gap * value.abs();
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
        let least_gap = (0.5 * self.tolerance(best))
            .max(4.0 * self.noise(best) + 8.0 * f64::EPSILON * best.abs());
        by_host.min(self.needed_for_gap(best)).min(best - least_gap)
    }

    /// The factor by which the reduction's error is too large for the gap, if it is.
    pub fn excess_error(&self, best: f64) -> Option<f64> {
        // The error must leave the limits most of their tolerance, or an output could not rest on
        // one.
        if self.instance.constants.limit_error_share > 0.25 {
            return Some(4.0 * self.instance.constants.limit_error_share);
        }
        let tolerance = self.tolerance(best).max(4.0 * self.noise(best));
        let loss = self.needed_for_gap(best) - (best - self.tolerance(best));
        (best.is_finite() && loss > 0.25 * tolerance).then(|| loss / (0.25 * tolerance))
    }

    /// The most by which a valid bound may lie above the value of an admitted control: rounding,
    /// and what the control gains from missing a decision, or a custom rule's cut, by a hair.
    pub fn allowance(&self, value: f64) -> f64 {
        let custom = !self.setup.custom_rules.is_empty();
        let share = if custom { CONTRADICTION } else { TIME_TOLERANCE };
        let Constants { idle_value, least_value, .. } = *self.instance.constants;
        let norm = |value: f64| (2.0 * (value - least_value).max(0.0)).sqrt();
        self.instance.rounding(self.instance.objective.magnitude(norm(idle_value) + norm(value)), 0)
            + 8.0 * f64::EPSILON * value.abs()
            + self.instance.sensitivity(value, share)
    }

    fn needed_for_gap(&self, best: f64) -> f64 {
        self.instance.value_needed(best - (1.0 - MARGIN) * self.tolerance(best))
    }

    /// The part of a gap that nothing can close: rounding, and what relaxing the rules gains.
    fn noise(&self, value: f64) -> f64 {
        let is_relaxed = self.scope.is_relaxed || !self.setup.custom_rules.is_empty();
        let relaxation = if is_relaxed && value.is_finite() {
            self.instance.sensitivity(value, SLACK)
        } else {
            0.0
        };
        self.instance.constants.typical_rounding + relaxation
    }
}
