//! Basin hopping: a random [move](super::moves), rough polishing, and Metropolis' rule.
//!
//! Switches that heat alike can stand in for each other, which makes very many local minima. The
//! walk goes from one to the next, and accepts a worse one now and then.

use super::moves;
use super::random::Random;
use crate::bound::SearchContext;
use crate::halt::Run;
use crate::search::polish::{MOST_DENSE, Setting, pulses};
use crate::search::visit::Visit;
use crate::switching::Schedule;

/// The accuracy of polishing that is enough to compare two local minima.
const ROUGH: f64 = 3e-4;
/// The mean rise that is accepted, as a share of the value for each switching.
const TEMPERATURE: f64 = 0.5;

#[derive(Default)]
pub(super) struct Walk {
    random: Random,
    /// Where the walk is, and the value there.
    position: Option<(Vec<Schedule>, f64)>,
    /// The value of the incumbent after the last attempt.
    record: f64,
    /// The attempts since the walk was last at the incumbent.
    away: usize,
}

impl Walk {
    /// Tries one move. Returns the share that this is of the moves which are worth trying.
    pub fn attempt(&mut self, visit: &mut Visit) -> Run<f64> {
        visit.deadline().poll()?;
        let instance = visit.task().instance;
        let Some((best, record)) = visit.incumbent() else { return Ok(0.0) };
        let used: usize = best.iter().map(|schedule| schedule.used(instance.horizon())).sum();
        if used > MOST_DENSE {
            // A move changes one place, but is paid for by polishing the whole horizon.
            return Ok(1.0);
        }
        let moves = (used + 4) * instance.switches();
        if record < self.record || self.away > 2 * moves {
            (self.position, self.away) = (None, 0);
        }
        let (schedules, value) = self.position.get_or_insert_with(|| (best.to_vec(), record));
        let mut trial = moves::neighbour(instance, schedules, &mut self.random);
        let size = (record - instance.objective.constant())
            .abs()
            .min(record - instance.constants.least_value);
        let rise = TEMPERATURE * size / (used + 4) as f64 * self.random.exponential();
        let leaves_grids = self.random.below(2) == 0;

        let reached = descend(visit, &mut trial, leaves_grids)?;
        if reached < *value + rise
            && let Some(trial) = visit.admissible_form(&trial)
        {
            if reached < record - ROUGH * size {
                visit.offer(&trial, true)?;
            }
            (*schedules, *value) = (trial, reached);
        }
        (self.record, self.away) = (visit.best_value(), self.away + 1);
        Ok(1.0 / (moves * instance.switches()) as f64)
    }
}

/// Polishes a control roughly, spends the switchings that this frees, and returns its value.
fn descend(visit: &mut Visit, schedules: &mut Vec<Schedule>, leaves_grids: bool) -> Run<f64> {
    visit.with_polisher(|polisher, setting| {
        let instance = setting.instance;
        let has_grid = instance.rules.switches.iter().any(|own| own.grid.is_some());
        let setting =
            Setting { accuracy: ROUGH, ignores_grids: has_grid && leaves_grids, ..setting };
        polisher.polish(setting, schedules)?;
        let pulses = pulses::promising(instance, schedules);
        if !pulses.is_empty() {
            let mut grown = pulses::inserted(schedules, &pulses, instance.horizon());
            polisher.polish(setting, &mut grown)?;
            if polisher.value(instance, &grown) < polisher.value(instance, schedules) {
                *schedules = grown;
            }
        }
        if has_grid {
            polisher.search_grids(setting, schedules)?;
        }
        Ok(polisher.value(instance, schedules))
    })
}
