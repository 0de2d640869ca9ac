//! Polishing on switching grids: a local search that moves switchings by one time of their grid.

use super::{Point, Polisher, Setting};
use crate::halt::Run;
use crate::switching::{Rules, Schedule, SwitchRules};

/// How often each switching is tried.
const MOST_PASSES: usize = 8;

/// Moves each switching to the nearest time of its grid, if it has one.
pub(super) fn round(rules: &Rules, schedules: &mut [Schedule]) {
    for (schedule, own) in schedules.iter_mut().zip(&rules.switches) {
        for time in schedule.times.iter_mut().filter(|time| **time < rules.horizon) {
            *time = own.nearest_grid_time(*time, rules.horizon).unwrap_or(*time);
        }
    }
}

impl Polisher {
    /// Moves one switching, or both ends of a spell, for as long as that helps. Keeping the rules
    /// comes first, then keeping the limits, and then the value. Each pass evaluates the control
    /// four times for each switching, so this is for short controls.
    pub fn search_grids(&mut self, setting: Setting, schedules: &mut Vec<Schedule>) -> Run {
        let (rules, horizon) = (&setting.instance.rules, setting.instance.horizon());
        let (mut best, mut trial) = (self.measure_if_admitted(setting, schedules), Vec::new());
        for _ in 0..MOST_PASSES {
            let before = best;
            for (switch, own) in rules.switches.iter().enumerate() {
                for first in 0..schedules[switch].used(horizon) {
                    for (count, later) in [(1, false), (1, true), (2, false), (2, true)] {
                        setting.deadline.poll()?;
                        schedules.clone_into(&mut trial);
                        if shift(own, horizon, &mut trial[switch], first..first + count, later) {
                            rules.simplify(&mut trial, &setting.scope.region);
                            let point = self.measure_if_admitted(setting, &trial);
                            if (point.violation, point.value) < (best.violation, best.value) {
                                best = point;
                                std::mem::swap(schedules, &mut trial);
                            }
                        }
                    }
                }
            }
            if best == before {
                break;
            }
        }
        Ok(())
    }

    fn measure_if_admitted(&mut self, setting: Setting, schedules: &[Schedule]) -> Point {
        let Setting { instance, scope, cuts, .. } = setting;
        let is_admitted = scope.admits(&instance.rules, schedules)
            && cuts.iter().all(|cut| cut.admits(schedules, instance.horizon()));
        match is_admitted {
            true => self.measure(instance, schedules),
            false => Point { value: f64::INFINITY, violation: f64::INFINITY },
        }
    }
}

/// Moves some used switchings to the next time of the grid, or to the one before. The horizon
/// follows the last time. Returns false if they cannot move, or would pass another switching.
fn shift(
    rules: &SwitchRules,
    horizon: f64,
    schedule: &mut Schedule,
    indices: std::ops::Range<usize>,
    later: bool,
) -> bool {
    let used = schedule.used(horizon);
    let (Some(grid), Some(times)) =
        (rules.grid_times(horizon), schedule.times[..used].get_mut(indices))
    else {
        return false;
    };
    for time in times {
        let place = grid.partition_point(|point| point < time);
        let Some(place) = (if later { Some(place + 1) } else { place.checked_sub(1) }) else {
            return false;
        };
        *time = grid.get(place).map_or(horizon, |point| point.min(horizon));
    }
    schedule.times.is_sorted()
}
