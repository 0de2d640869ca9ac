//! Branch and bound.
//!
//! The open nodes are kept in a [portfolio](super::portfolio). This is the loop that takes a batch
//! from one, has it bounded, and puts the children back.

use std::sync::Mutex;

use super::frontier::Open;
use super::heuristics::Heuristics;
use super::ledger::Ledger;
use super::portfolio::{Portfolio, RootStart};
use super::reporter::Reporter;
use super::solution::{NodeStatus, Origin, Trace, TreeRecord};
use super::symmetry;
use super::task::{Knowledge, Task};
use super::visit::{Findings, Visit, VisitInput, Worker, check_consistent};
use super::{Phase, Progress, Solution, Termination};
use crate::bound::{SearchContext, Subproblem, Verdict};
use crate::error::Result;
use crate::halt::{Halt, Run};
use crate::host::lock;
use crate::statistics::Statistics;
use crate::switching::Schedule;

/// Why a search returned.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Ending {
    /// No open node is left.
    Exhausted,
    Limit(Termination),
    /// The reduction's error is this many times too large for the gap.
    Inaccurate(f64),
}

pub(super) struct Tree<'a> {
    pub task: Task<'a>,
    pub knowledge: Knowledge,
    pub statistics: Statistics,
    pub trace: Trace,
    portfolio: Portfolio,
    ledger: Ledger,
    workers: Vec<Mutex<Worker>>,
    heuristics: Mutex<Heuristics>,
    /// The work on bounds since the heuristics last had their turn.
    work: u64,
    /// Nodes that were split although their control was rejected without a cut.
    unguided_splits: u64,
    /// What the halt that ended the search adds to the solution's message.
    cause: String,
}

impl<'a> Tree<'a> {
    /// A search below `root` that carries on the counts in `statistics`.
    pub fn new(
        task: Task<'a>,
        (root, start): (Subproblem, Option<RootStart>),
        knowledge: Knowledge,
        statistics: Statistics,
    ) -> Result<Self> {
        // Custom rules run on the calling thread, and with them the nodes.
        let pool = task.setup.pool().filter(|_| task.setup.custom_rules.is_empty());
        let threads = pool.map_or(1, |pool| pool.current_num_threads());
        let workers =
            (0..threads).map(|_| Worker::new(&task).map(Mutex::new)).collect::<Result<_>>()?;
        let portfolio = Portfolio::new(&task, root, start);
        let trace = Trace::default();
        Ok(Self {
            task,
            knowledge,
            statistics,
            trace,
            portfolio,
            ledger: Ledger::default(),
            workers,
            heuristics: Mutex::new(Heuristics::new(task.instance)),
            work: 0,
            unguided_splits: 0,
            cause: String::new(),
        })
    }

    /// What the root leaves for the search of a later problem.
    pub fn root_start(&self) -> Option<RootStart> {
        self.portfolio.root_start()
    }

    /// A lower bound on the value of every admissible control.
    pub fn bound(&self) -> f64 {
        self.portfolio.bound(f64::INFINITY)
    }

    /// Tries the starting controls, and searches until the gap is closed or a limit is reached.
    /// With `may_tighten`, it also returns as soon as the reduction proves too coarse.
    pub fn run(
        &mut self,
        starts: &[Vec<Schedule>],
        may_tighten: bool,
        reporter: &mut Reporter,
    ) -> Result<Ending> {
        let ending = self.try_starts(starts).and_then(|()| self.search(may_tighten, reporter));
        self.cause = ending.as_ref().err().map(Halt::cause).unwrap_or_default();
        Ok(ending.or_else(|halt| Termination::of(halt).map(Ending::Limit))?)
    }

    /// The solution at which the search ended.
    pub fn conclude(self, ending: Ending, reporter: &mut Reporter) -> Result<Solution> {
        reporter.history.push(self.progress(f64::INFINITY, f64::INFINITY));
        let bound = self.bound();
        let otherwise =
            if let Ending::Limit(limit) = ending { limit } else { Termination::Stalled };
        let mut solution =
            Solution::conclude(&self.task, &self.knowledge, bound, otherwise, self.statistics)?;
        if solution.termination == otherwise {
            solution.message += &self.cause;
        }
        Ok(Solution {
            trace: Trace { tree: self.portfolio.into_records(), ..self.trace },
            ..solution
        })
    }

    fn try_starts(&mut self, starts: &[Vec<Schedule>]) -> Run {
        self.between_nodes(|visit, _| {
            starts.iter().try_for_each(|start| {
                visit.offer(start, false).and_then(|()| visit.offer(start, true))
            })
        })
    }

    /// Looks for controls outside any node, on the calling thread.
    fn between_nodes(&mut self, job: impl FnOnce(&mut Visit, &mut Heuristics) -> Run) -> Run {
        let mut worker = lock(&self.workers[0]);
        let mut visit = Visit::new(self.input(), &mut worker.polisher);
        let outcome = job(&mut visit, &mut lock(&self.heuristics));
        let findings = visit.findings;
        drop(worker);
        self.learn(findings)?;
        outcome
    }

    fn search(&mut self, may_tighten: bool, reporter: &mut Reporter) -> Run<Ending> {
        let options = &self.task.setup.options;
        loop {
            let best = self.knowledge.best_value();
            if let Some(excess) = self.task.excess_error(best).filter(|_| may_tighten) {
                return Ok(Ending::Inaccurate(excess));
            }
            let cutoff = self.task.closing_value(best);
            if !self.portfolio.take_turns(&self.task, cutoff)? {
                return Ok(Ending::Exhausted);
            }
            if self.statistics.nodes >= options.node_limit {
                return Ok(Ending::Limit(Termination::NodeLimit));
            }
            if (self.task.bytes_held + self.portfolio.bytes()) as f64 > options.memory_bytes() {
                return Err(Halt::MemoryLimit);
            }
            let contender = &mut self.portfolio.active;
            contender.frontier.reserve_for_batch(contender.nodes)?;
            self.task.deadline.poll()?;

            let (mut batch, bounding) = (self.take_batch(cutoff), self.ledger.total());
            let visits = self.visit_all(&mut batch, reporter);
            // Every node goes back into the tree, even after one has halted.
            let mut outcome = Ok(());
            for (open, (verdict, findings)) in batch.into_iter().zip(visits) {
                let absorbed = self.absorb(open, verdict, findings);
                if outcome.is_ok() || matches!(absorbed, Err(Halt::Failed(_))) {
                    outcome = absorbed;
                }
            }
            if matches!(outcome, Err(Halt::MemoryLimit | Halt::OutOfMemory(_)))
                && self.portfolio.give_up_second(options)
            {
                outcome = Ok(());
            }
            outcome.and(self.task.deadline.last_answer())?;
            let (work, bound) = (std::mem::take(&mut self.work), self.bound());
            let cutoff = self.task.closing_value(self.knowledge.best_value());
            self.portfolio.charge(self.ledger.total() - bounding, cutoff);
            self.between_nodes(|visit, heuristics| heuristics.run(visit, work, bound))?;
            reporter.search(self.progress(f64::INFINITY, f64::INFINITY))?;
        }
    }

    /// The next nodes whose bound is still below the cutoff.
    fn take_batch(&mut self, cutoff: f64) -> Vec<Open> {
        let done = self.statistics.nodes;
        let allowed =
            usize::try_from(self.task.setup.options.node_limit - done).unwrap_or(usize::MAX);
        let size = self.portfolio.active.batch_size().min(allowed);
        let mut batch = Vec::with_capacity(size);
        while batch.len() < size
            && let Some(open) = self.portfolio.active.frontier.pop()
        {
            if open.node.bound < cutoff {
                batch.push(open);
            } else {
                self.portfolio.active.settled = self.portfolio.active.settled.min(open.node.bound);
            }
        }
        batch
    }

    fn visit_all(
        &self,
        batch: &mut [Open],
        reporter: &mut Reporter,
    ) -> Vec<(Run<Verdict>, Findings)> {
        if let [open] = batch {
            let mut interim = |bound, best| match self.portfolio.active.nodes {
                0 => reporter.search(self.progress(bound, best)),
                _ => Ok(()),
            };
            let mut heuristics = lock(&self.heuristics);
            let heuristics = (open.depth == 0).then_some(&mut *heuristics);
            let input = VisitInput { alone: Some(&mut interim), heuristics, ..self.input() };
            return vec![lock(&self.workers[0]).visit(&mut open.node, input)];
        }
        let Some(pool) = self.task.setup.pool().filter(|_| self.workers.len() > 1) else {
            // No callback is called again after one has ended the solve.
            let mut halted: Option<Halt> = None;
            let visit = |open: &mut Open| match &halted {
                Some(halt) => (Err(halt.clone()), Findings::default()),
                None => {
                    let visit = lock(&self.workers[0]).visit(&mut open.node, self.input());
                    halted = visit.0.clone().err();
                    visit
                }
            };
            return batch.iter_mut().map(visit).collect();
        };
        let queue = Mutex::new(batch.iter_mut().enumerate());
        let visit_queued = |thread: rayon::BroadcastContext| {
            let mut worker = lock(&self.workers[thread.index()]);
            let nodes = std::iter::from_fn(|| lock(&queue).next());
            nodes
                .map(|(place, open)| (place, worker.visit(&mut open.node, self.input())))
                .collect::<Vec<_>>()
        };
        let done = self.task.deadline.install(pool, || pool.broadcast(visit_queued));
        let mut done: Vec<_> = done.into_iter().flatten().collect();
        done.sort_by_key(|(place, _)| *place);
        done.into_iter().map(|(_, visit)| visit).collect()
    }

    /// Prunes, splits or keeps a node that has been visited.
    fn absorb(&mut self, open: Open, verdict: Run<Verdict>, findings: Findings) -> Run {
        let Open { node, depth, origin } = open;
        let (refinements, before) = (findings.statistics.refinements, self.knowledge.best_value());
        self.unguided_splits += u64::from(findings.unexplained_rejection);
        let give_up = findings.unexplained_rejection
            && self.unguided_splits > self.task.setup.options.rejection_limit;
        let learnt = self.learn(findings);
        self.portfolio.active.settled = self.portfolio.active.settled.min(node.discarded);

        if depth == 0 {
            self.portfolio.active.root_warm.clone_from(&node.warm);
        }
        if depth == 0 && matches!(verdict, Ok(Verdict::Split(_) | Verdict::Paused)) {
            self.portfolio.note_root(&node);
        }
        self.trace.depths.resize(self.trace.depths.len().max(depth + 1), (0, 0));
        self.trace.depths[depth].1 += refinements;
        if verdict == Ok(Verdict::Paused) {
            self.portfolio.active.frontier.push(Open { node, depth, origin });
            return Ok(learnt?);
        }

        let bound = node.bound.min(node.discarded);
        let status = match &verdict {
            Ok(Verdict::Closed) if bound == f64::INFINITY => NodeStatus::Infeasible,
            Ok(Verdict::Closed) => NodeStatus::Pruned,
            Ok(Verdict::Split(_)) if !give_up => NodeStatus::Branched,
            _ => NodeStatus::Open,
        };
        let record = self.portfolio.active.records.len();
        let recording = record < Trace::RECORDS;
        if let Ok(Verdict::Split(decisions)) = &verdict
            && status == NodeStatus::Branched
        {
            let children = symmetry::children(node, decisions, &self.task.instance.rules);
            for (decision, (child, twins)) in decisions.iter().zip(children) {
                let origin =
                    recording.then(|| Origin { parent: record, decision: decision.clone(), twins });
                self.portfolio.active.frontier.push(Open { node: child, depth: depth + 1, origin });
            }
        } else {
            self.portfolio.active.settled = self.portfolio.active.settled.min(bound);
        }

        if verdict.is_ok() || refinements > 0 {
            self.statistics.nodes += 1;
            self.statistics.pruned_nodes +=
                u64::from(matches!(status, NodeStatus::Pruned | NodeStatus::Infeasible));
            self.trace.depths[depth].0 += 1;
            self.portfolio.active.nodes += 1;
            if recording {
                let lower_bound = self.task.instance.certify(bound);
                let improved_incumbent = self.knowledge.best_value() < before;
                self.portfolio.active.records.push(TreeRecord {
                    origin,
                    lower_bound,
                    refinements,
                    improved_incumbent,
                    status,
                });
            }
        }
        learnt?;
        verdict.map(drop)
    }

    fn learn(&mut self, findings: Findings) -> Result<()> {
        let Findings { new, statistics, work, ledger, .. } = findings;
        self.ledger.add(ledger);
        self.work += work;
        self.statistics.absorb(&statistics);
        self.knowledge.blamed = self.knowledge.blamed.take().or(new.blamed.clone());
        let mut unchecked = self.knowledge.cuts.len();
        if new.best_value() < self.knowledge.best_value() {
            self.knowledge.incumbent = new.incumbent;
            self.statistics.incumbents += 1;
            unchecked = 0;
        }
        for cut in new.cuts {
            if !self.knowledge.cuts.contains(&cut) {
                self.knowledge.cuts.push(cut);
            }
        }
        let horizon = self.task.instance.horizon();
        let Some(incumbent) = &self.knowledge.incumbent else { return Ok(()) };
        self.knowledge.cuts[unchecked..]
            .iter()
            .try_for_each(|cut| check_consistent(cut, &incumbent.schedules, horizon))
    }

    fn input(&self) -> VisitInput<'_> {
        VisitInput {
            task: self.task,
            knowledge: &self.knowledge,
            alone: None,
            heuristics: None,
            inserts_pulses: self.portfolio.active.needs_pulses(),
            patience: self.portfolio.patience(self.task.closing_value(self.knowledge.best_value())),
            ledger: (self.ledger, self.portfolio.active.batch_size()),
        }
    }

    /// The state of the search, given the bound and the best value of a node still in hand.
    pub fn progress(&self, bound: f64, best: f64) -> Progress {
        let instance = self.task.instance;
        let objective = best.min(self.knowledge.best_value());
        Progress {
            phase: Phase::Search,
            seconds: self.task.deadline.seconds(),
            modes: instance.objective.model().modes() as u64,
            nodes: self.statistics.nodes,
            open_nodes: self.portfolio.active.frontier.len() as u64,
            objective,
            lower_bound: instance.certify(self.portfolio.bound(bound)).min(objective),
        }
    }
}
