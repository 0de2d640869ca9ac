//! Limits on outputs in polishing: one linearised row for each peak that comes near a limit.
//!
//! A limit is curved in the switching times, so a step may break it a little. Steps are therefore
//! judged by a merit function: the value plus a multiple of the violation.

use super::variables::Variables;
use crate::bound::Instance;
use crate::numeric::qp::dual_active_set::Inequalities;
use crate::objective::{Derivatives, LimitCheck, Peak};
use crate::switching::Schedule;

/// A peak gets a row when it comes within this share of the output's swing of its limit.
const NEAR: f64 = 0.1;

pub(super) struct LimitRows {
    pub check: LimitCheck,
    /// For each row: its peak, and by how much the peak's excess is divided in it.
    rows: Vec<(Peak, f64)>,
    /// The multipliers of the last step, for each unit of excess.
    multipliers: Vec<(Peak, f64)>,
    /// What the merit function charges for each swing of violation.
    pub penalty: f64,
    entries: Vec<(usize, f64)>,
}

impl LimitRows {
    pub fn new(instance: &Instance) -> Self {
        let (rows, multipliers, penalty, entries) = Default::default();
        Self {
            check: LimitCheck::new(instance.objective.limits.clone()),
            rows,
            multipliers,
            penalty,
            entries,
        }
    }

    pub fn restart(&mut self) {
        self.multipliers.clear();
        self.penalty = 0.0;
    }

    /// The largest excess of a control over any limit, in swings. Half the tolerance is free.
    pub fn violation(&mut self, instance: &Instance, schedules: &[Schedule]) -> f64 {
        self.check.find_peaks(schedules, NEAR);
        let violation = |peak: &Peak| {
            let side = &instance.objective.limits.sides[peak.side];
            (peak.excess - 0.5 * side.tolerance) / side.bound.swing
        };
        self.check.peaks.iter().map(violation).fold(0.0, f64::max)
    }

    /// Adds the curvature of the limits that bound the last step.
    pub fn add_curvature(&mut self, derivatives: &mut Derivatives) {
        if !self.multipliers.is_empty() {
            self.check.add_curvature(&self.multipliers, derivatives);
        }
    }

    /// Writes the rows for the control whose violation was found last. They ask for this share of
    /// each excess to be removed, by the last `reach` switchings before it.
    pub fn add_rows(
        &mut self,
        variables: &Variables,
        share: f64,
        reach: usize,
        rows: &mut Inequalities,
    ) {
        self.rows.clear();
        for peak in &self.check.peaks {
            self.entries.clear();
            self.check.for_each_derivative(peak, reach, |id, derivative| {
                self.entries.push((variables.variable(id), derivative))
            });
            let scale = self.entries.iter().fold(0.0, |most, entry| entry.1.abs().max(most));
            if scale > 0.0 {
                let entries = self.entries.iter().filter(|entry| entry.1.abs() > 1e-14 * scale);
                let wanted = if peak.excess > 0.0 { share * peak.excess } else { peak.excess };
                rows.push(
                    entries.map(|&(variable, derivative)| (variable, derivative / scale)),
                    -wanted / scale,
                );
                self.rows.push((*peak, scale));
            }
        }
    }

    /// Takes the multipliers of a step, of whose rows the last `self.rows.len()` are the limits'.
    pub fn learn(&mut self, instance: &Instance, active: &[(usize, f64)], rows: usize) {
        let own = active.iter().filter_map(|&(row, multiplier)| {
            let (peak, scale) = self.rows[(row + self.rows.len()).checked_sub(rows)?];
            Some((peak, multiplier / scale))
        });
        self.multipliers = own.collect();
        let swing = |peak: &Peak| instance.objective.limits.sides[peak.side].bound.swing;
        let needed = 2.0
            * self
                .multipliers
                .iter()
                .map(|(peak, multiplier)| multiplier * swing(peak))
                .sum::<f64>();
        self.penalty = needed.max(0.5 * (self.penalty + needed));
    }
}
