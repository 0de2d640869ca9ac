//! Kinks of the objective in a switching time, where a price jumps.
//!
//! Many a switching belongs exactly on a kink, and Newton steps would only zigzag across it. Once a
//! step has failed there, each switching stays on its smooth piece. One that rests on a kink looks
//! at the two sides in turn, and moves on if either leads downhill.

use super::variables::Variables;
use crate::numeric::qp::dual_active_set::Inequalities;
use crate::switching::Schedule;
use crate::tolerance::TOUCHING;

pub(super) struct Kinks {
    /// In increasing order.
    times: Vec<f64>,
    /// A time this near to a kink is on it.
    tolerance: f64,
    /// Whether steps stop at the kinks.
    pub are_heeded: bool,
}

impl Kinks {
    pub fn new(times: Vec<f64>, horizon: f64) -> Self {
        Self { times, tolerance: 0.1 * TOUCHING * horizon, are_heeded: false }
    }

    /// Whether a step meets a kink, and no switching meets several. A longer step has most likely
    /// failed for another reason.
    pub fn may_spoil(&self, variables: &Variables, schedules: &[Schedule], step: &[f64]) -> bool {
        let met = variables.jumps(schedules).map(|(variable, _, time, _)| {
            let (from, to) = (time.min(time + step[variable]), time.max(time + step[variable]));
            self.times.partition_point(|&kink| kink <= to)
                - self.times.partition_point(|&kink| kink < from)
        });
        !self.times.is_empty() && met.max() == Some(1)
    }

    /// Writes the rows that keep each switching on the piece to which its direction points.
    pub fn add_rows(
        &self,
        variables: &Variables,
        schedules: &[Schedule],
        directions: &[f64],
        rows: &mut Inequalities,
    ) {
        for (variable, _, time, _) in variables.jumps(schedules).filter(|_| self.are_heeded) {
            let later = directions[variable] >= 0.0;
            let next = self.times.partition_point(|&kink| kink < time || (later && kink == time));
            if let Some(kink) = self.times.get(next) {
                rows.push([(variable, 1.0)], kink - time);
            }
            if let Some(kink) = self.times[..next].last() {
                rows.push([(variable, -1.0)], time - kink);
            }
        }
    }

    /// Puts the times that a step has left within rounding of a kink exactly on it.
    pub fn attract(&self, schedules: &mut [Schedule]) {
        for time in schedules.iter_mut().filter(|_| self.are_heeded).flat_map(|own| &mut own.times)
        {
            *time = self.near(*time).unwrap_or(*time);
        }
    }

    /// Points each direction the way of a step, or to the other side for a switching that the step
    /// leaves resting on a kink. Returns whether there is one.
    pub fn turn(
        &self,
        variables: &Variables,
        schedules: &[Schedule],
        step: &[f64],
        directions: &mut Vec<f64>,
    ) -> bool {
        let before = std::mem::replace(directions, step.to_vec());
        let jumps = variables.jumps(schedules).filter(|_| self.are_heeded);
        let resting = jumps.filter(|&(variable, _, time, _)| {
            step[variable].abs() <= self.tolerance && self.near(time).is_some()
        });
        resting
            .map(|(variable, ..)| {
                directions[variable] = if before[variable] >= 0.0 { -1.0 } else { 1.0 }
            })
            .count()
            > 0
    }

    fn near(&self, time: f64) -> Option<f64> {
        let next = self.times.partition_point(|&kink| kink < time - self.tolerance);
        self.times.get(next).copied().filter(|kink| *kink <= time + self.tolerance)
    }
}
