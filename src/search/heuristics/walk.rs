//! Basin hopping: a random [move](super::moves), rough polishing, and Metropolis' rule.
//!
//! Switches that heat alike can stand in for each other, which makes very many local minima. The
//! walk goes from one to the next, and accepts a worse one now and then. There are two
//! walkers, so that two threads can share it.

use super::moves;
use super::random::Random;
use crate::bound::SearchContext;
use crate::halt::Run;
use crate::search::polish::{MOST_DENSE, Polisher, Setting, pulses};
use crate::search::visit::Visit;
use crate::switching::Schedule;

/// The accuracy of polishing that is enough to compare two local minima.
const ROUGH: f64 = 3e-4;
/// The mean rise that is accepted, as a share of the value for each switching.
const TEMPERATURE: f64 = 0.5;
const WALKERS: u64 = 2;
/// In one attempt, each walker goes on until it has done this much work.
const STRETCH: u64 = 2_000_000;

#[derive(Default)]
pub(super) struct Walk {
    /// They are made at the first attempt.
    walkers: Vec<Walker>,
}

struct Walker {
    random: Random,
    polisher: Polisher,
    /// Where it is, and the value there.
    position: Option<(Vec<Schedule>, f64)>,
    /// The value of the incumbent at its last move.
    record: f64,
    /// Its moves since it was last at the incumbent.
    away: usize,
}

impl Walk {
    /// Lets each walker try some moves. Returns their work, and the share that they are of the
    /// moves which are worth trying.
    pub fn attempt(&mut self, visit: &mut Visit) -> Run<(u64, f64)> {
        let instance = visit.task().instance;
        let Some((best, record)) = visit.incumbent() else { return Ok((0, 0.0)) };
        let used: usize = best.iter().map(|schedule| schedule.used(instance.horizon())).sum();
        if used > MOST_DENSE {
            // A move changes one place, but is paid for by polishing the whole horizon.
            return Ok((0, 1.0));
        }
        for seed in self.walkers.len() as u64..WALKERS {
            let (random, polisher) = (Random::seeded(seed), Polisher::new(instance));
            self.walkers.push(Walker { random, polisher, position: None, record, away: 0 });
        }
        let outcomes = visit.with_setting(|setting| {
            let go = |walker: &mut Walker| walker.go(setting, (best, record), used);
            visit.resources().with_team(true, |team| team.map(&mut self.walkers, go))
        });
        let (mut work, mut tried, mut halt) = (0, 0, Ok(()));
        for (walker, outcome) in self.walkers.iter_mut().zip(outcomes) {
            let (moves, is_better) = outcome.unwrap_or_else(|own| {
                halt = Err(own);
                (0, false)
            });
            (work, tried) = (work + std::mem::take(&mut walker.polisher.work), tried + moves);
            if let Some((position, _)) = walker.position.as_ref().filter(|_| is_better) {
                visit.offer(position, true)?;
                walker.record = visit.best_value();
            }
        }
        halt.map(|()| (work, tried as f64 / ((used + 4) * instance.switches().pow(2)) as f64))
    }
}

impl Walker {
    /// Moves until it has done its stretch, or has beaten the incumbent, which has so many
    /// switchings. Returns the number of moves, and whether it has.
    fn go(
        &mut self,
        setting: Setting,
        (best, record): (&[Schedule], f64),
        used: usize,
    ) -> Run<(usize, bool)> {
        let instance = setting.instance;
        let size = (record - instance.objective.constant())
            .abs()
            .min(record - instance.constants.least_value);
        let mut moves = 0;
        while self.polisher.work < STRETCH && moves < used + 4 {
            setting.deadline.poll()?;
            if record < self.record || self.away > 2 * (used + 4) * instance.switches() {
                (self.position, self.away) = (None, 0);
            }
            (self.record, self.away, moves) = (record, self.away + 1, moves + 1);
            let (schedules, value) = self.position.get_or_insert_with(|| (best.to_vec(), record));
            let mut trial = moves::neighbour(instance, schedules, &mut self.random);
            let rise = TEMPERATURE * size / (used + 4) as f64 * self.random.exponential();
            let leaves_grids = self.random.below(2) == 0;

            let reached = descend((&mut self.polisher, setting), &mut trial, leaves_grids)?;
            if reached < *value + rise
                && let Some(trial) = self.polisher.admissible_form(setting, &trial)
            {
                (*schedules, *value) = (trial, reached);
                if reached < record - ROUGH * size {
                    return Ok((moves, true));
                }
            }
        }
        Ok((moves, false))
    }
}

/// Polishes a control roughly, spends the switchings that this frees, and returns its value.
fn descend(
    (polisher, setting): (&mut Polisher, Setting),
    schedules: &mut Vec<Schedule>,
    leaves_grids: bool,
) -> Run<f64> {
    let instance = setting.instance;
    let has_grid = instance.rules.switches.iter().any(|own| own.grid.is_some());
    let setting = Setting { accuracy: ROUGH, ignores_grids: has_grid && leaves_grids, ..setting };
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
}
