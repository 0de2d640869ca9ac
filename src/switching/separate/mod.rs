//! Separation for outer approximation: cuts that separate a relaxed control from the convex hull of
//! one switch's schedules.

mod alternation;
mod nearest;
#[cfg(test)]
mod tests;

use super::{Cut, Domain, Fixing, LinearMinimiser, StepFunction, SwitchRules};
use crate::tolerance::TIME_TOLERANCE;

/// Times closer than this share of the horizon are one point of a grid.
pub(crate) const SAME_POINT: f64 = 10.0 * TIME_TOLERANCE;

/// The convex hull of the cell averages that one switch's schedules in a node have on a grid.
#[derive(Clone, Copy)]
pub(crate) struct Hull<'a> {
    /// The points of the grid, increasing from 0 to the horizon.
    pub grid: &'a [f64],
    /// The switch's schedules. The domain must be propagated, and not empty.
    pub domain: &'a Domain,
    pub rules: &'a SwitchRules,
    /// The fixings that the domain implies, sorted by time.
    pub fixings: &'a [Fixing],
}

/// `Σ_l weights[l] · average_l ≤ upper`, which every point of a [`Hull`] keeps.
#[derive(Debug, Clone)]
pub(crate) struct Inequality {
    /// One weight for each cell. The largest in magnitude is ±1, unless all are zero.
    pub weights: Vec<f64>,
    pub upper: f64,
}

impl Inequality {
    pub fn excess(&self, averages: &[f64]) -> f64 {
        self.weights.iter().zip(averages).map(|(a, v)| a * v).sum::<f64>() - self.upper
    }

    /// This inequality as a local cut in continuous time, which stays valid on any finer grid.
    pub fn to_cut(&self, grid: &[f64], switch: usize, switches: usize) -> Cut {
        let (mut times, mut own) = (vec![grid[0]], Vec::new());
        for (cell, weight) in grid.windows(2).zip(&self.weights) {
            let density = weight / (cell[1] - cell[0]);
            if own.last() == Some(&density) {
                times.pop();
            } else {
                own.push(density);
            }
            times.push(cell[1]);
        }
        let mut values = vec![0.0; switches * own.len()];
        values[switch * own.len()..][..own.len()].copy_from_slice(&own);
        Cut::from_parts(StepFunction::from_parts(times, values), self.upper).local()
    }
}

impl Hull<'_> {
    fn horizon(&self) -> f64 {
        self.grid[self.grid.len() - 1]
    }

    /// Whether the fixings and a limit on the switchings are all that binds the domain. Then the
    /// box and the [alternating inequalities](Self::alternating) are the whole hull.
    pub fn only_counts(&self, minimiser: &mut LinearMinimiser) -> bool {
        let rules = self.rules;
        if rules.has_dwell() || rules.max_on_spell.is_finite() || !rules.rows.is_empty() {
            return false;
        }
        let mut plain = Domain::new(rules, self.horizon());
        plain.spell_ranges.clone_from(&self.domain.spell_ranges);
        plain.sequences.retain(|sequence| self.domain.sequence(sequence.starts_on).is_some());
        minimiser.keep_reachable(&mut plain, rules, self.horizon());
        plain == *self.domain
    }
}

impl Domain {
    /// The least and the greatest number of switchings that a schedule may use before the horizon.
    pub fn switchings(&self, horizon: f64) -> (usize, usize) {
        let end = (1.0 - SAME_POINT) * horizon;
        let least = self.sequences.iter().map(|sequence| sequence.least_used(horizon)).min();
        let most = self.sequences.iter().map(|sequence| {
            sequence.windows.partition_point(|window| window.first().is_some_and(|w| w.from < end))
        });
        (least.unwrap_or(0), most.max().unwrap_or(0))
    }
}
