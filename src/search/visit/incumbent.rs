//! From a candidate to the incumbent: polishing, spare switchings, and every check.

use std::sync::Arc;

use super::Visit;
use super::custom::shown;
use crate::bound::SearchContext;
use crate::halt::Run;
use crate::search::polish::{FULL_ACCURACY, Polisher, Setting, pulses};
use crate::search::task::{Incumbent, Task};
use crate::switching::{Control, Cut, Schedule};

/// How often one candidate is cut off and polished again.
const REPAIRS: usize = 12;

impl Visit<'_, '_> {
    /// Considers a control as it is, or polished against ever more cuts.
    pub fn attempt(&mut self, schedules: &[Schedule], polish: bool) -> Run {
        let Task { instance, scope, setup, .. } = self.input.task;
        let mut candidate = schedules.to_vec();
        for (schedule, rules) in candidate.iter_mut().zip(&instance.rules.switches) {
            rules.shorten_to_limit(schedule, instance.horizon());
        }
        instance.rules.simplify(&mut candidate, &scope.region);
        if !polish {
            return self.consider(&candidate).map(drop);
        }
        let unpolished = (!setup.custom_rules.is_empty()).then(|| candidate.clone());
        for _ in 0..REPAIRS {
            // Polishing only ever improves, so what it has when time runs out is worth keeping.
            let outcome = self.polish(&mut candidate);
            let cut_off = self.consider(&candidate)?;
            outcome?;
            if !cut_off {
                break;
            }
        }
        // Polishing knows nothing of a rule without cuts, and may have left what that accepts.
        unpolished.map_or(Ok(()), |unpolished| self.consider(&unpolished).map(drop))
    }

    /// Inserts pulses into the incumbent for as long as that helps: all that look promising, or
    /// failing that, fewer.
    pub(super) fn spend_spare_switchings(&mut self) -> Run {
        while let Some((best, value)) = self.incumbent().map(|(best, value)| (best.to_vec(), value))
        {
            let mut pulses = pulses::promising(self.input.task.instance, &best);
            let worthwhile = value
                - self
                    .input
                    .task
                    .tolerance(value)
                    .min(1e-3 * (value - self.input.task.instance.objective.constant()).abs());
            while !pulses.is_empty() && self.best_value() == value {
                self.attempt(
                    &pulses::inserted(&best, &pulses, self.input.task.instance.horizon()),
                    true,
                )?;
                pulses.truncate(pulses.len() / 3);
            }
            if self.best_value() >= worthwhile {
                break;
            }
        }
        Ok(())
    }

    fn polish(&mut self, schedules: &mut Vec<Schedule>) -> Run {
        let deadline = self.input.task.deadline;
        let (started, work) = (deadline.seconds(), self.polisher.work);
        let outcome = self.with_polisher(|polisher, setting| polisher.polish(setting, schedules));
        self.findings.work += self.polisher.work - work;
        self.findings.statistics.polishes += 1;
        self.findings.statistics.polish_seconds += deadline.seconds() - started;
        outcome
    }

    pub fn with_polisher<T>(&mut self, job: impl FnOnce(&mut Polisher, Setting) -> T) -> T {
        let cuts = self.input.knowledge.cuts.iter().chain(&self.findings.new.cuts);
        with_setting(self.input.task, cuts, |setting| job(self.polisher, setting))
    }

    /// Runs a job that has polishers of its own.
    pub fn with_setting<T>(&self, job: impl FnOnce(Setting) -> T) -> T {
        with_setting(self.input.task, self.known_cuts(), job)
    }

    /// The value of a control, if it is better than the incumbent's.
    fn improvement(&mut self, schedules: &[Schedule]) -> Option<f64> {
        let value = self.polisher.value(self.input.task.instance, schedules);
        (value < self.best_value() - 4.0 * f64::EPSILON * value.abs()).then_some(value)
    }

    /// Makes a control the incumbent if it is better, admissible and accepted. Returns whether it
    /// was rejected and a new cut says why.
    fn consider(&mut self, candidate: &[Schedule]) -> Run<bool> {
        let Task { instance, setup, scope, .. } = self.input.task;
        let Some(value) = self.improvement(candidate) else { return Ok(false) };
        let form =
            self.with_polisher(|polisher, setting| polisher.admissible_form(setting, candidate));
        let Some(schedules) = &form else { return Ok(false) };
        let value = if schedules == candidate { Some(value) } else { self.improvement(schedules) };
        let Some(value) = value else { return Ok(false) };
        let horizon = instance.horizon();
        let control = Control::from_schedules(schedules, horizon);
        for rule in &setup.custom_rules {
            if !rule.check(&control).map_err(|abort| abort.halt("check"))? {
                self.findings.statistics.rejections += 1;
                let mut cuts = self.ask_for_cuts(&shown(&control, horizon), &scope.region)?;
                cuts.retain(|cut| !cut.admits(schedules, horizon));
                let explained = !cuts.is_empty();
                self.findings.unexplained_rejection |= !explained;
                self.findings.new.cuts.extend(cuts);
                return Ok(explained);
            }
        }
        self.findings.new.incumbent =
            Some(Arc::new(Incumbent { schedules: schedules.to_vec(), value }));
        self.cutoff = self.input.task.closing_value(value);
        Ok(false)
    }
}

fn with_setting<'a, T>(
    Task { instance, scope, deadline, .. }: Task,
    cuts: impl Iterator<Item = &'a Arc<Cut>>,
    job: impl FnOnce(Setting) -> T,
) -> T {
    let cuts: Vec<&Cut> = cuts.map(|cut| &**cut).collect();
    let (cuts, accuracy) = (&cuts[..], FULL_ACCURACY);
    job(Setting { instance, scope, cuts, deadline, accuracy, ignores_grids: false })
}
