//! Bounding one node: the bounder's host, which keeps the incumbent and asks the custom rules.

use std::sync::Arc;

use super::polish::{Polisher, Setting, pulses};
use super::task::{Incumbent, Knowledge, Task};
use crate::bound::{self, Bounder, Host, Means, Relaxation, Subproblem, Verdict};
use crate::error::{Error, Result};
use crate::statistics::Statistics;
use crate::switching::{
    Chain, Control, Cut, Decision, Propagation, Region, Schedule, StepFunction,
};
use crate::watch::{Run, Watch};

/// A relaxed control violates a cut when it exceeds this share of the cut's scale.
const VIOLATION: f64 = 1e-9;
/// A cut contradicts `check` when an accepted control exceeds this share of its scale; less is
/// put down to the tolerance of the user's own test.
const CONTRADICTION: f64 = 1e-6;
/// How often one candidate is cut off and polished again.
const REPAIRS: usize = 12;
/// A rejected control is shown to `separate` on this many even cells, split at its toggles.
const SHOWN_CELLS: usize = 64;

/// The buffers of one thread.
pub(super) struct Worker {
    bounder: Box<dyn Bounder>,
    /// Whether the last node got as far as the bounder.
    bounded: bool,
    pub polisher: Polisher,
    chain: Chain,
}

impl Worker {
    pub fn new(task: &Task) -> Result<Self> {
        let bounder = bound::bounder(task.instance, &task.setup.options)?;
        Ok(Self { bounder, bounded: false, polisher: Polisher::default(), chain: Chain::default() })
    }

    /// Propagates and bounds a node.
    pub fn visit<'a>(
        &mut self,
        node: &mut Subproblem,
        terms: Terms<'a>,
    ) -> (Run<Verdict>, Findings) {
        let mut visit = Visit::new(terms, &mut self.polisher);
        let alive = visit.propagate(&mut node.region, &mut self.chain);
        self.bounded = alive == Ok(true);
        let verdict = match alive {
            Ok(true) => self.bounder.bound(node, &mut visit),
            Ok(false) => {
                node.bound = f64::INFINITY;
                Ok(Verdict::Closed)
            }
            Err(halt) => Err(halt),
        };
        (verdict, visit.findings)
    }

    /// The relaxation of the last node, if one was solved.
    pub fn relaxation(&self) -> Option<Relaxation> {
        self.bounded.then(|| self.bounder.relaxation()).flatten()
    }
}

/// Told of a node's bound and the incumbent's value while the node is still being worked on.
pub(super) type Interim<'a> = &'a mut dyn FnMut(f64, f64) -> Run;

/// What a visit starts from.
pub(super) struct Terms<'a> {
    pub task: Task<'a>,
    pub knowledge: &'a Knowledge,
    pub for_host: bool,
    /// Given where the node has the calling thread to itself.
    pub alone: Option<Interim<'a>>,
}

/// What a visit adds to the search's knowledge.
#[derive(Default)]
pub(super) struct Findings {
    pub new: Knowledge,
    pub statistics: Statistics,
    /// Whether a custom rule rejected a control and gave no cut against it.
    pub unexplained_rejection: bool,
}

pub(super) struct Visit<'a, 'p> {
    terms: Terms<'a>,
    polisher: &'p mut Polisher,
    cutoff: f64,
    pub findings: Findings,
}

impl<'a, 'p> Visit<'a, 'p> {
    pub fn new(terms: Terms<'a>, polisher: &'p mut Polisher) -> Self {
        let cutoff = terms.task.closing_value(terms.knowledge.best_value());
        Self { terms, polisher, cutoff, findings: Findings::default() }
    }

    /// Applies the built-in and the custom rules to a region; false if nothing is left.
    fn propagate(&mut self, region: &mut Region, chain: &mut Chain) -> Run<bool> {
        let Task { instance, setup, .. } = self.terms.task;
        let mut alive = region.propagate(&instance.rules, chain);
        for rule in &setup.custom_rules {
            if !alive {
                break;
            }
            let implied = region.implied_fixings(instance.horizon());
            let Propagation::Fix(fixings) =
                rule.propagate(&implied).map_err(|abort| abort.halt("propagate"))?
            else {
                return Ok(false);
            };
            for fixing in &fixings {
                Decision::from(*fixing)
                    .check(&instance.rules)
                    .map_err(|why| malformed("propagate", why))?;
                region.fix(*fixing);
            }
            alive = fixings.is_empty() || region.propagate(&instance.rules, chain);
        }
        Ok(alive)
    }

    fn known_cuts(&self) -> impl Iterator<Item = &Arc<Cut>> + Clone {
        self.terms.knowledge.cuts.iter().chain(&self.findings.new.cuts)
    }

    fn best_value(&self) -> f64 {
        self.incumbent().map_or(f64::INFINITY, |(_, value)| value)
    }

    fn is_admissible(&self, schedules: &[Schedule]) -> bool {
        let Task { instance, scope, .. } = self.terms.task;
        instance.rules.broken_rule(schedules).is_none()
            && scope.contains(schedules, instance.horizon())
            && self.known_cuts().all(|cut| cut.admits(schedules, instance.horizon()))
    }

    fn polish(&mut self, schedules: &mut Vec<Schedule>) -> Run {
        let Task { instance, scope, watch, .. } = self.terms.task;
        let started = watch.seconds();
        let cuts: Vec<&Cut> = self
            .terms
            .knowledge
            .cuts
            .iter()
            .chain(&self.findings.new.cuts)
            .map(|cut| &**cut)
            .collect();
        let outcome =
            self.polisher.polish(Setting { instance, scope, cuts: &cuts, watch }, schedules);
        self.findings.statistics.polishes += 1;
        self.findings.statistics.polish_seconds += watch.seconds() - started;
        outcome
    }

    /// Considers a control as it is, or polished against ever more cuts.
    fn attempt(&mut self, schedules: &[Schedule], polish: bool) -> Run {
        let Task { instance, scope, setup, .. } = self.terms.task;
        let mut candidate = schedules.to_vec();
        instance.rules.simplify(&mut candidate, scope);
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
    fn spend_spare_switchings(&mut self) -> Run {
        while let Some((best, value)) = self.incumbent().map(|(best, value)| (best.to_vec(), value))
        {
            let mut pulses = pulses::promising(self.terms.task.instance, &best);
            let worthwhile = value - self.terms.task.tolerance(value).min(1e-3 * value.abs());
            while !pulses.is_empty() && self.best_value() == value {
                self.attempt(&pulses::inserted(&best, &pulses), true)?;
                pulses.truncate(pulses.len() / 3);
            }
            if self.best_value() >= worthwhile {
                break;
            }
        }
        Ok(())
    }

    /// Makes a control the incumbent if it is better, admissible and accepted. Returns whether it
    /// was rejected and a new cut says why.
    fn consider(&mut self, schedules: &[Schedule]) -> Run<bool> {
        let Task { instance, setup, scope, .. } = self.terms.task;
        let value = self.polisher.value(instance, schedules);
        let better = value < self.best_value() - 4.0 * f64::EPSILON * value.abs();
        if !(better && self.is_admissible(schedules)) {
            return Ok(false);
        }
        let horizon = instance.horizon();
        let control = Control::from_schedules(schedules, horizon);
        for rule in &setup.custom_rules {
            if !rule.check(&control).map_err(|abort| abort.halt("check"))? {
                self.findings.statistics.rejections += 1;
                let mut cuts = self.ask_for_cuts(&shown(&control, horizon), scope)?;
                cuts.retain(|cut| !cut.admits(schedules, horizon));
                let explained = !cuts.is_empty();
                self.findings.unexplained_rejection |= !explained;
                self.findings.new.cuts.extend(cuts);
                return Ok(explained);
            }
        }
        self.findings.new.incumbent =
            Some(Arc::new(Incumbent { schedules: schedules.to_vec(), value }));
        self.cutoff = self.terms.task.closing_value(value);
        Ok(false)
    }

    /// The custom rules' cuts at a region, checked for their form and against the incumbent.
    fn ask_for_cuts(&self, relaxed: &StepFunction, region: &Region) -> Run<Vec<Arc<Cut>>> {
        let Task { instance, setup, .. } = self.terms.task;
        let (horizon, mut cuts) = (instance.horizon(), Vec::new());
        for rule in &setup.custom_rules {
            let fixings = region.implied_fixings(horizon);
            for cut in rule.separate(relaxed, &fixings).map_err(|abort| abort.halt("separate"))? {
                cut.weights()
                    .check_fits("cut", &instance.rules)
                    .map_err(|why| malformed("separate", why))?;
                if let Some((accepted, _)) = self.incumbent()
                    && (!cut.is_local() || region.contains(accepted, horizon))
                {
                    check_consistent(&cut, accepted, horizon)?;
                }
                cuts.push(Arc::new(cut));
            }
        }
        Ok(cuts)
    }
}

impl Host for Visit<'_, '_> {
    fn watch(&self) -> &Watch {
        self.terms.task.watch
    }

    fn means(&self) -> Means<'_> {
        let Task { setup, watch, bytes_held, .. } = self.terms.task;
        Means { watch, pool: setup.pool(), bytes: setup.options.memory_bytes() - bytes_held as f64 }
    }

    fn wants_cheap_nodes(&self) -> bool {
        self.terms.for_host
    }

    fn cutoff(&self) -> f64 {
        self.cutoff
    }

    fn incumbent(&self) -> Option<(&[Schedule], f64)> {
        let incumbent =
            self.findings.new.incumbent.as_ref().or(self.terms.knowledge.incumbent.as_ref())?;
        Some((&incumbent.schedules, incumbent.value))
    }

    fn offer(&mut self, schedules: &[Schedule], polish: bool) -> Run {
        let before = self.best_value();
        self.attempt(schedules, polish)?;
        if polish && self.best_value() < before { self.spend_spare_switchings() } else { Ok(()) }
    }

    fn has_cuts(&self) -> bool {
        let Task { instance, setup, .. } = self.terms.task;
        !(self.terms.knowledge.cuts.is_empty()
            && instance.rules.exclusive.is_empty()
            && setup.custom_rules.is_empty())
    }

    fn separate(&mut self, node: &mut Subproblem, relaxed: &StepFunction) -> Run<bool> {
        let is_new = |cut: &Arc<Cut>| !node.cuts.contains(cut);
        let excess = |cut: &Arc<Cut>| cut.relaxed_excess(relaxed);
        let known = self
            .known_cuts()
            .map(|cut| (excess(cut), cut))
            .filter(|(e, cut)| *e > VIOLATION && is_new(cut));
        let mut found: Vec<Arc<Cut>> = known
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .map(|(_, cut)| cut.clone())
            .into_iter()
            .collect();
        if found.is_empty() {
            found = self.ask_for_cuts(relaxed, &node.region)?;
            found.retain(|cut| excess(cut) > VIOLATION && is_new(cut));
            self.findings.new.cuts.extend(found.iter().filter(|cut| !cut.is_local()).cloned());
        }
        let exclusions =
            self.terms.task.instance.rules.exclusion_cuts(relaxed).into_iter().map(Arc::new);
        found.extend(exclusions.filter(|cut| excess(cut) > VIOLATION && is_new(cut)));
        self.findings.statistics.cuts += found.len() as u64;
        node.cuts.extend_from_slice(&found);
        Ok(!found.is_empty())
    }

    fn inspire(&mut self, node: &Subproblem, relaxed: &StepFunction) -> Run {
        let Task { instance, setup, .. } = self.terms.task;
        for rule in &setup.custom_rules {
            let fixings = node.region.implied_fixings(instance.horizon());
            for control in
                rule.heuristic(relaxed, &fixings).map_err(|abort| abort.halt("heuristic"))?
            {
                control
                    .check_switches(instance.switches())
                    .map_err(|why| malformed("heuristic", why))?;
                self.offer(&instance.rules.schedules(&control), true)?;
            }
        }
        Ok(())
    }

    fn refined(&mut self, node: &Subproblem) -> Run {
        self.findings.statistics.refinements += 1;
        let best = self.best_value();
        self.terms
            .alone
            .as_mut()
            .map_or(Ok(()), |report| report(node.bound.min(node.discarded), best))
    }

    fn statistics(&mut self) -> &mut Statistics {
        &mut self.findings.statistics
    }
}

/// Refuses a cut that excludes a control which the custom rules have accepted.
pub(super) fn check_consistent(cut: &Cut, accepted: &[Schedule], horizon: f64) -> Result<()> {
    let excess = cut.excess(accepted, horizon);
    if excess > CONTRADICTION {
        let control = Control::from_schedules(accepted, horizon);
        let times: Vec<&[f64]> =
            (0..control.switches()).map(|switch| control.times(switch)).collect();
        return Err(Error::Callback(format!(
            "a cut from the separate callback excludes a control that the check callback accepted: \
             the control with the toggles {times:?} exceeds the limit {} by {:e}",
            cut.upper(),
            excess * cut.scale()
        )));
    }
    Ok(())
}

fn malformed(callback: &str, why: Error) -> Error {
    Error::Callback(format!("the {callback} callback gave a malformed answer: {why}"))
}

/// A binary control as a relaxed one.
fn shown(control: &Control, horizon: f64) -> StepFunction {
    let even = (0..=SHOWN_CELLS).map(|point| horizon * (point as f64 / SHOWN_CELLS as f64));
    let toggles = (0..control.switches()).flat_map(|switch| control.times(switch).iter().copied());
    let mut times: Vec<f64> = even.chain(toggles).collect();
    times.sort_unstable_by(f64::total_cmp);
    times.dedup();
    StepFunction::averages(control, times)
}
