//! The log table, the progress callback and the history of the bounds.

use super::setup::Setup;
use super::{Phase, Progress, Solution};
use crate::dynamics::Growth;
use crate::halt::{Deadline, Run};
use crate::problem::Problem;

/// Tells the user how one solve is going. The moments at which it reports depend on counts of work,
/// never on the clock.
pub(super) struct Reporter<'a> {
    setup: &'a Setup,
    deadline: &'a Deadline,
    pub history: Vec<Progress>,
    /// The node count at which the next line of the log is due.
    line_due: u64,
    /// The node count at which the next point of the history is due.
    history_due: u64,
}

impl<'a> Reporter<'a> {
    pub fn new(setup: &'a Setup, deadline: &'a Deadline) -> Self {
        Self { setup, deadline, history: Vec::new(), line_due: 0, history_due: 0 }
    }

    pub fn problem(&self, problem: &Problem) -> Run {
        self.log(|| {
            let slots = problem
                .rules
                .switches
                .iter()
                .map(|rules| rules.most_switchings(problem.horizon()).to_string());
            format!(
                "SwitchBound {}: unknowns {}, horizon {}, switches {}, switchings at most {}",
                crate::VERSION,
                problem.dofs(),
                problem.horizon(),
                problem.switches(),
                slots.collect::<Vec<_>>().join(" + ")
            )
        })?;
        problem.warnings.iter().try_for_each(|warning| self.log(|| format!("Warning: {warning}")))
    }

    pub fn reduction(&self, growth: Growth, with_line: bool) -> Run {
        let Growth { modes, error } = growth;
        let seconds = self.deadline.seconds();
        if with_line {
            self.log(|| {
                format!("Reducing: {modes:4} modes, relative error {error:7.1e}, {seconds:.3} s")
            })?;
        }
        self.call_progress(&Progress {
            phase: Phase::Reduction,
            seconds,
            modes: modes as u64,
            nodes: 0,
            open_nodes: 0,
            objective: f64::INFINITY,
            lower_bound: f64::NEG_INFINITY,
        })
    }

    pub fn search(&mut self, progress: Progress) -> Run {
        let Progress { nodes, open_nodes, objective, lower_bound, seconds, .. } = progress;
        let improved = objective < self.history.last().map_or(f64::INFINITY, |last| last.objective);
        if self.history.is_empty() {
            self.log(|| {
                "      Nodes      Open     Lower bound       Objective        Gap       Time".into()
            })?;
        }
        if improved || nodes >= self.line_due {
            self.line_due = (2 * nodes).min(nodes + 50_000);
            let (mark, gap) = (if improved { '*' } else { ' ' }, 100.0 * progress.gap());
            self.log(|| {
                format!(
                    "{mark} {nodes:9} {open_nodes:9} {lower_bound:15.8e} {objective:15.8e} \
                     {gap:9.4}% {seconds:9.4}s"
                )
            })?;
        }
        if improved || nodes >= self.history_due {
            self.history_due = nodes + nodes / 32;
            self.history.push(progress);
        }
        self.call_progress(&progress)
    }

    /// The closing lines. The solve is over, so a request to stop changes nothing.
    pub fn summary(&self, solution: &Solution) -> Run {
        let statistics = &solution.statistics;
        let kind = if solution.certified { "certified" } else { "an estimate" };
        let lines: [&dyn Fn() -> String; 5] = [
            &|| format!("Status       {}", solution.message),
            &|| format!("Objective    {:.10e}", solution.objective),
            &|| {
                format!(
                    "Lower bound  {:.10e} ({kind}), gap {:.2e}",
                    solution.lower_bound,
                    solution.gap()
                )
            },
            &|| {
                let (nodes, calls, modes) =
                    (statistics.nodes, statistics.oracle_calls, statistics.modes);
                format!("Work         {nodes} nodes, {calls} oracle calls, {modes} modes")
            },
            &|| {
                let (reduction, search) = (statistics.reduction_seconds, statistics.search_seconds);
                format!(
                    "Time         {:.4} s (reduction {reduction:.4}, search {search:.4})",
                    statistics.total_seconds
                )
            },
        ];
        lines
            .iter()
            .try_for_each(|line| self.log(line))
            .or_else(|halt| super::Termination::of(halt).map(drop))
    }

    fn log(&self, line: impl FnOnce() -> String) -> Run {
        self.setup
            .log
            .as_ref()
            .map_or(Ok(()), |log| log(&line()).map_err(|abort| abort.halt("log")))
    }

    fn call_progress(&self, progress: &Progress) -> Run {
        let callback = self.setup.progress.as_ref();
        callback.map_or(Ok(()), |call| call(progress).map_err(|abort| abort.halt("progress")))
    }
}
