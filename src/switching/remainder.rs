//! What is left of a switch's rules after it has followed a schedule for a while.

use super::{Fixing, Schedule, Shift, Start, SwitchRules, TimeRow};
use crate::memory::{self, Fallible};
use crate::tolerance::TIME_TOLERANCE;

impl SwitchRules {
    /// The rules from the new origin on, where `horizon` is the horizon before the shift.
    ///
    /// A switching at the new origin has not happened yet, so the next plan is free to drop it. If
    /// these rules admit the schedule, the new ones admit its remainder up to the old horizon.
    pub fn after(&self, schedule: &Schedule, horizon: f64, shift: &Shift) -> Fallible<Self> {
        let used = &schedule.times[..schedule.used(horizon)];
        let past = &used[..used.partition_point(|&time| shift.apply(time) < 0.0)];
        let forced = self.forced.iter().filter_map(|fixing| {
            let (from, to) = (shift.apply(fixing.from).max(0.0), shift.apply(fixing.to));
            (from < to).then_some(Fixing { from, to, ..*fixing })
        });
        let rows =
            self.rows.iter().filter_map(|row| row.after(schedule, past.len(), horizon, shift));
        let mut rules = Self {
            max_switchings: self.max_switchings.map(|limit| limit.saturating_sub(past.len())),
            max_on_time: self.on_time_after(schedule, horizon, shift),
            forced: memory::collect("the forced intervals", forced)?,
            rows: memory::collect("the rows on the switching times", rows)?,
            grid: None,
            ..*self
        };
        if let Some(grid) = &self.grid {
            let times = grid.iter().map(|&time| shift.apply(time)).filter(|&time| time >= 0.0);
            let mut times = memory::collect("a switching grid", times)?;
            times.dedup();
            rules.grid = Some(memory::shared("a switching grid", &times)?);
        }
        if shift.apply(0.0) < 0.0 {
            let is_on = schedule.state_before(past.len());
            rules.start = if is_on { Start::On } else { Start::Off };
            rules.age = match (past.last(), self.age) {
                (Some(last), _) => Some(shift.elapsed - last),
                (None, Some(age)) => Some(age + shift.elapsed),
                (None, None) if is_on => self.age_of_first_on_spell(used.first(), shift.elapsed),
                (None, None) => None,
            };
        }
        Ok(rules)
    }

    /// The age of an on-spell that had none, has run for `elapsed`, and is planned to `end`.
    ///
    /// It needs an age only for the longest on-spell. But an age also makes the dwell time bind, so
    /// a spell that is planned to be shorter is made just old enough to end as planned.
    fn age_of_first_on_spell(&self, end: Option<&f64>, elapsed: f64) -> Option<f64> {
        let dwell = self.dwell[1];
        let may_dwell = end.is_none() || dwell <= self.max_on_spell;
        let shortfall = end.map_or(0.0, |end| (dwell - end).max(0.0));
        (self.max_on_spell.is_finite() && may_dwell).then_some(elapsed + shortfall)
    }

    /// The on-time that is left. Rounding never leaves less than the schedule goes on to use.
    fn on_time_after(&self, schedule: &Schedule, horizon: f64, shift: &Shift) -> f64 {
        let (mut spent, mut planned) = (0.0, 0.0);
        for (from, to) in schedule.on_spells(horizon) {
            spent += to.min(shift.elapsed) - from.min(shift.elapsed);
            planned += to.max(shift.elapsed) - from.max(shift.elapsed);
        }
        let left = (self.max_on_time - spent).max(0.0);
        if planned <= left + TIME_TOLERANCE * horizon { left.max(planned) } else { left }
    }
}

impl TimeRow {
    /// The row on the switchings after the first `past`, unless it binds none of them. Rounding
    /// never moves a limit past the schedule's remainder.
    fn after(&self, schedule: &Schedule, past: usize, horizon: f64, shift: &Shift) -> Option<Self> {
        let rest = self.coefficients.get(past..).filter(|rest| rest.iter().any(|&a| a != 0.0))?;
        let settled =
            self.value(&schedule.times[..past]) + shift.elapsed * rest.iter().sum::<f64>();
        let remainder = schedule.times[past..].iter().map(|time| time - shift.elapsed);
        let value: f64 = rest.iter().zip(remainder).map(|(a, time)| a * time).sum();
        let slack = TIME_TOLERANCE * self.scale(horizon);
        let (lower, upper) = (self.lower - settled, self.upper - settled);
        let miss = value - value.clamp(lower, upper);
        let correction = if miss.abs() <= slack { miss } else { 0.0 };
        let coefficients = rest.to_vec();
        Some(Self { coefficients, lower: lower + correction, upper: upper + correction })
    }
}
