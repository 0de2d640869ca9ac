//! Beam search: a forward dynamic programme that keeps a limited number of labels.
//!
//! A label is a control up to some time of a [`lattice`], with its exact reduced state. The
//! [`automaton`] keeps the rules, the [`model`] scores each step, and [`thinning`] chooses the
//! labels that go on. A narrow beam is a rounding of the relaxed control that keeps the rules. A
//! wide one is nearly exact where the state has few directions that matter.
//!
//! Each attempt has a wider beam than the last, and differs from it in how labels are chosen.

mod automaton;
mod lattice;
mod model;
mod relaxation;
mod sweep;
#[cfg(test)]
mod tests;
mod thinning;

use automaton::Automaton;
use lattice::Lattice;
use model::StepModel;
use sweep::{Outcome, Sweep};
use thinning::Thinning;

use super::random::Random;
use crate::bound::{Instance, SearchContext};
use crate::halt::Run;
use crate::objective::LimitCheck;
use crate::search::polish::Setting;
use crate::search::visit::Visit;
use crate::switching::{Control, Cut, Schedule, StepFunction};

const FIRST_WIDTH: f64 = 16.0;
/// Each attempt's beam is this many times as wide as the last.
const GROWTH: f64 = 1.5;
/// The filled buckets for each label that stays, in turn. Below 1, no label goes for its score
/// alone.
const BUCKETS: [f64; 3] = [1.1, 0.8, 1.6];
/// The most memory that the model takes, and the labels.
const MODEL_BYTES: f64 = 512e6;
const LABEL_BYTES: f64 = 128e6;
/// The known cuts that the labels keep. Polishing sees to the others.
const MOST_CUTS: usize = 8;
/// How many of the last labels are tried as they are.
const CANDIDATES: usize = 16;
/// The accuracy of polishing that is enough to tell whether the best label beats the incumbent.
const ROUGH: f64 = 1e-5;

#[derive(Default)]
pub(super) struct BeamSearch {
    attempts: usize,
    random: Random,
    /// Found in the first attempt.
    relaxed: Option<StepFunction>,
    /// For each side of the limits, by how much an output has risen between two times of a lattice.
    margins: Vec<f64>,
}

impl BeamSearch {
    /// Sweeps once and offers what it finds. Returns its work, that of polishing apart.
    pub fn attempt(&mut self, visit: &mut Visit) -> Run<u64> {
        let Outcome { controls, work } = self.sweep(visit)?;
        self.attempts += 1;
        for (schedules, _) in &controls {
            visit.deadline().poll()?;
            visit.offer(schedules, false)?;
        }
        if let Some((schedules, seems_within)) = controls.first() {
            if *seems_within {
                self.adapt_margins(visit.task().instance, schedules);
            }
            let mut polished = schedules.clone();
            let value = visit.with_polisher(|polisher, setting| {
                polisher.polish(Setting { accuracy: ROUGH, ..setting }, &mut polished)?;
                Run::Ok(polisher.value(setting.instance, &polished))
            })?;
            if value < visit.best_value() {
                visit.attempt(&polished, true)?;
            }
        }
        Ok(work)
    }

    fn sweep(&mut self, visit: &Visit) -> Run<Outcome> {
        let (task, bytes) = (visit.task(), visit.resources().bytes);
        let (instance, deadline) = (task.instance, task.deadline);
        let incumbent = visit.incumbent().map(|(schedules, _)| schedules);
        let cells = self.cells(instance, incumbent);
        let lattice = &Lattice::new(instance, task.scope, cells)?;
        let mut work = StepModel::work(instance, lattice.steps());

        let for_model = StepModel::bytes(instance, lattice.steps()) as f64;
        let spare =
            if for_model <= MODEL_BYTES { (bytes - for_model).min(LABEL_BYTES) } else { 0.0 };
        let widest = spare / Sweep::bytes_for_label(instance, lattice) as f64;
        let width = (FIRST_WIDTH * GROWTH.powi(self.attempts.min(100) as i32)).min(widest) as usize;
        if width == 0 {
            return Ok(Outcome { controls: Vec::new(), work });
        }
        // The reference is the relaxed control and the incumbent in turn.
        let reference = match (incumbent.filter(|_| self.attempts % 2 == 1), &self.relaxed) {
            (Some(schedules), _) => {
                let control = Control::from_schedules(schedules, instance.horizon());
                StepFunction::averages(&control, lattice.times.clone())
            }
            (None, Some(relaxed)) => relaxed.clone(),
            (None, None) => {
                let (relaxed, own) =
                    relaxation::relax(instance, lattice.cells().max(cells), deadline)?;
                work += own;
                self.relaxed.insert(relaxed).clone()
            }
        };
        let model = &StepModel::new(instance, lattice, &reference, &self.margins, deadline)?;

        let buckets = BUCKETS[self.attempts % BUCKETS.len()] * width as f64;
        let cell = instance.horizon() / lattice.cells() as f64;
        let foresight = cell * 4.0 * 8.0_f64.powf(self.random.uniform());
        let mut thinning = Thinning::new(instance, (width, buckets), foresight, &mut self.random);
        let cuts: Vec<&Cut> = visit.known_cuts().take(MOST_CUTS).map(|cut| &**cut).collect();
        let automaton = &Automaton::new(instance, task.scope);
        let sweep = Sweep { instance, lattice, model, automaton, cuts: &cuts, deadline };
        let outcome = sweep.run(&mut thinning, CANDIDATES)?;
        Ok(Outcome { work: outcome.work + work, ..outcome })
    }

    /// How many times a switch should be able to toggle at: a few for each switching that a good
    /// control may have, and more in later attempts.
    fn cells(&mut self, instance: &Instance, incumbent: Option<&[Schedule]>) -> usize {
        let horizon = instance.horizon();
        let used = incumbent.into_iter().flatten().map(|schedule| schedule.used(horizon));
        let by_dwell = instance.rules.switches.iter().map(|own| {
            let fit = 4.0 * horizon / (own.dwell[0] + own.dwell[1]);
            if fit < 1e5 { (fit as usize).min(4 * own.most_switchings(horizon)) } else { 0 }
        });
        let jumps = instance.constants.knots.len().min(1000);
        let least = used.map(|used| 3 * used).chain(by_dwell).fold(jumps.max(96), usize::max);
        let finer = 1.0 + self.random.uniform() * (0.25 * self.attempts as f64).min(3.0);
        (least as f64 * finer) as usize
    }

    /// Learns from a control that keeps the limits at the lattice's times. The margins grow if it
    /// breaks them in between, and otherwise shrink.
    fn adapt_margins(&mut self, instance: &Instance, schedules: &[Schedule]) {
        let limits = &instance.objective.limits;
        let mut check = LimitCheck::new(limits.clone());
        self.margins.resize(limits.sides.len(), 0.0);
        if check.admits(schedules) {
            self.margins.iter_mut().for_each(|margin| *margin *= 0.5);
        } else {
            let before = self.margins.clone();
            for peak in &check.peaks {
                let needed = before[peak.side] + 1.5 * peak.excess;
                self.margins[peak.side] = self.margins[peak.side].max(needed);
            }
        }
    }
}
