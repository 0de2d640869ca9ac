//! Visiting one node: the bounder's search context, which keeps the incumbent and asks the custom
//! rules.

mod custom;
mod incumbent;

use std::sync::Arc;

use custom::malformed;
pub(super) use custom::{CONTRADICTION, check_consistent};

use super::heuristics::Heuristics;
use super::ledger::Ledger;
use super::polish::Polisher;
use super::task::{Knowledge, Task};
use crate::bound::{self, Bounder, Relaxation, SearchContext, Subproblem, Verdict};
use crate::error::Result;
use crate::halt::Resources;
use crate::halt::{Deadline, Run};
use crate::statistics::Statistics;
use crate::switching::{Cut, LinearMinimiser, Schedule, StepFunction};

/// A relaxed control violates a cut when it exceeds this share of the cut's scale.
const VIOLATION: f64 = 1e-9;
/// The joint oracle's own vertices are good controls, so its work earns the heuristics this many
/// times less.
const JOINT_DISCOUNT: u64 = 4;

/// The buffers of one thread.
pub(super) struct Worker {
    bounder: Box<dyn Bounder>,
    /// Whether the last node got as far as the bounder.
    bounded: bool,
    pub polisher: Polisher,
    minimiser: LinearMinimiser,
}

impl Worker {
    pub fn new(task: &Task) -> Result<Self> {
        let bounder = bound::bounder(task.instance, &task.setup.options)?;
        Ok(Self {
            bounder,
            bounded: false,
            polisher: Polisher::new(task.instance),
            minimiser: LinearMinimiser::default(),
        })
    }

    /// Propagates and bounds a node.
    pub fn visit<'a>(
        &mut self,
        node: &mut Subproblem,
        input: VisitInput<'a>,
    ) -> (Run<Verdict>, Findings) {
        let mut visit = Visit::new(input, &mut self.polisher);
        let alive = visit.propagate(&mut node.region, &mut self.minimiser);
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
pub(super) struct VisitInput<'a> {
    pub task: Task<'a>,
    pub knowledge: &'a Knowledge,
    /// Given where the node has the calling thread to itself.
    pub alone: Option<Interim<'a>>,
    /// Given at the root, whose bound is that of the whole search.
    pub heuristics: Option<&'a mut Heuristics>,
    /// Whether a better control gets pulses for its spare switchings. The joint oracle finds those
    /// itself.
    pub inserts_pulses: bool,
    /// The work after which the bounder is asked to pause.
    pub patience: f64,
    /// The work of the search so far, and the number of nodes that are bounded side by side.
    pub ledger: (Ledger, usize),
}

/// What a visit adds to the search's knowledge.
#[derive(Default)]
pub(super) struct Findings {
    pub new: Knowledge,
    pub statistics: Statistics,
    /// Whether a custom rule rejected a control and gave no cut against it.
    pub unexplained_rejection: bool,
    /// The work on the node that the heuristics have not been told of.
    pub work: u64,
    pub ledger: Ledger,
}

pub(super) struct Visit<'a, 'p> {
    input: VisitInput<'a>,
    polisher: &'p mut Polisher,
    cutoff: f64,
    pub findings: Findings,
}

impl<'a, 'p> Visit<'a, 'p> {
    pub fn new(input: VisitInput<'a>, polisher: &'p mut Polisher) -> Self {
        let cutoff = input.task.closing_value(input.knowledge.best_value());
        Self { input, polisher, cutoff, findings: Findings::default() }
    }

    pub fn task(&self) -> Task<'a> {
        self.input.task
    }

    pub fn known_cuts(&self) -> impl Iterator<Item = &Arc<Cut>> + Clone {
        self.input.knowledge.cuts.iter().chain(&self.findings.new.cuts)
    }

    pub fn best_value(&self) -> f64 {
        self.incumbent().map_or(f64::INFINITY, |(_, value)| value)
    }
}

impl SearchContext for Visit<'_, '_> {
    fn deadline(&self) -> &Deadline {
        self.input.task.deadline
    }

    fn resources(&self) -> Resources<'_> {
        let Task { setup, deadline, bytes_held, .. } = self.input.task;
        Resources {
            deadline,
            pool: setup.pool(),
            bytes: setup.options.memory_bytes() - bytes_held as f64,
        }
    }

    fn cutoff(&self) -> f64 {
        self.cutoff
    }

    fn incumbent(&self) -> Option<(&[Schedule], f64)> {
        let incumbent =
            self.findings.new.incumbent.as_ref().or(self.input.knowledge.incumbent.as_ref())?;
        Some((&incumbent.schedules, incumbent.value))
    }

    fn offer(&mut self, schedules: &[Schedule], polish: bool) -> Run {
        let (before, work) = (self.best_value(), self.polisher.work);
        self.attempt(schedules, polish)?;
        self.findings.ledger.polishing += (self.polisher.work - work) as f64;
        self.findings.ledger.polishes += f64::from(polish);
        if polish && self.input.inserts_pulses && self.best_value() < before {
            self.spend_spare_switchings()
        } else {
            Ok(())
        }
    }

    fn may_polish(&self) -> bool {
        let (ledger, nodes) = self.input.ledger;
        self.incumbent().is_none() || ledger.affords_polishing(&self.findings.ledger, nodes)
    }

    fn has_cuts(&self) -> bool {
        let Task { instance, setup, .. } = self.input.task;
        !(self.input.knowledge.cuts.is_empty()
            && !instance.rules.is_coupled()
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
            self.input.task.instance.rules.coupling_cuts(relaxed).into_iter().map(Arc::new);
        found.extend(exclusions.filter(|cut| excess(cut) > VIOLATION && is_new(cut)));
        self.findings.statistics.cuts += found.len() as u64;
        node.cuts.extend_from_slice(&found);
        Ok(!found.is_empty())
    }

    fn run_custom_heuristics(&mut self, node: &Subproblem, relaxed: &StepFunction) -> Run {
        let Task { instance, setup, .. } = self.input.task;
        for rule in &setup.custom_rules {
            let fixings = node.region.implied_fixings(&instance.rules);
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

    fn account(&mut self, work: u64, node: &Subproblem) -> Run {
        self.findings.work += if node.is_joint { work / JOINT_DISCOUNT } else { work };
        self.findings.ledger.bounding += work as f64;
        let Some(heuristics) = self.input.heuristics.take() else { return Ok(()) };
        let outcome = heuristics.run(self, self.findings.work, node.bound);
        self.input.heuristics = Some(heuristics);
        outcome
    }

    fn wants_pause(&self) -> bool {
        self.findings.ledger.bounding > self.input.patience
    }

    fn refined(&mut self, node: &Subproblem) -> Run {
        self.findings.statistics.refinements += 1;
        let best = self.best_value();
        self.input
            .alone
            .as_mut()
            .map_or(Ok(()), |report| report(node.bound.min(node.discarded), best))
    }

    fn blame(&mut self, limit: String) {
        self.findings.new.blamed = Some(limit);
    }

    fn statistics(&mut self) -> &mut Statistics {
        &mut self.findings.statistics
    }
}
