//! What a solve returns.

use std::fmt;
use std::sync::Arc;

use crate::dynamics::ReducedModel;
use crate::error::{Error, Result};
use crate::halt::{Halt, Run};
use crate::objective::{TermValue, output_values};
use crate::statistics::Statistics;
use crate::switching::{Control, Decision, Schedule};
use crate::{check, memory};

/// How a solve ended. In every case the lower bound is valid and the control admissible.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Termination {
    /// The control is optimal within the gap.
    Optimal,
    /// No control keeps the rules.
    Infeasible,
    /// The time limit was reached.
    TimeLimit,
    /// The node limit was reached.
    NodeLimit,
    /// The option `memory_limit` was reached, or the system refused memory.
    MemoryLimit,
    /// An interrupt or a callback stopped the solve.
    Interrupted,
    /// Nothing is left to try, yet the gap is open: it is below what rounding allows, or a custom
    /// rule rejects controls without cutting them off.
    Stalled,
    /// No control beats the node's cutoff.
    Cutoff,
    /// A node was bounded and its gap is open: it needs branching.
    Open,
}

impl Termination {
    /// The ending that a halt stands for; a failure stays one.
    pub(super) fn of(halt: Halt) -> Run<Self> {
        match halt {
            Halt::TimeLimit => Ok(Self::TimeLimit),
            Halt::MemoryLimit | Halt::OutOfMemory(_) => Ok(Self::MemoryLimit),
            Halt::Interrupted => Ok(Self::Interrupted),
            failure @ Halt::Failed(_) => Err(failure),
        }
    }
}

impl fmt::Display for Termination {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Optimal => "optimal within the gap",
            Self::Infeasible => "infeasible",
            Self::TimeLimit => "time limit reached",
            Self::NodeLimit => "node limit reached",
            Self::MemoryLimit => "memory limit reached",
            Self::Interrupted => "interrupted",
            Self::Stalled => "stalled with the gap open",
            Self::Cutoff => "nothing beats the cutoff",
            Self::Open => "open, needs branching",
        })
    }
}

/// The part of a solve that is running.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Phase {
    /// Building the reduced model.
    Reduction,
    /// Branch and bound.
    Search,
}

/// A moment in a solve.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// What is running.
    pub phase: Phase,
    /// The time since the solve began.
    pub seconds: f64,
    /// The modes of the reduced model so far.
    pub modes: u64,
    /// The nodes bounded.
    pub nodes: u64,
    /// The nodes that wait.
    pub open_nodes: u64,
    /// The objective of the best control, or infinity.
    pub objective: f64,
    /// The lower bound, or −∞ before there is one.
    pub lower_bound: f64,
}

impl Progress {
    /// Objective less lower bound, relative to the objective; infinite without a control.
    pub fn gap(&self) -> f64 {
        relative_gap(self.objective, self.lower_bound)
    }
}

fn relative_gap(objective: f64, bound: f64) -> f64 {
    if objective == f64::INFINITY {
        f64::INFINITY
    } else if objective > bound {
        (objective - bound) / objective.abs()
    } else {
        0.0
    }
}

/// What became of a node of the tree.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum NodeStatus {
    Pruned,
    Infeasible,
    Branched,
    /// Left in the bound, stuck or halted.
    Open,
}

/// One bounded node, for the report.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct TreeRecord {
    /// `None` at the root.
    pub origin: Option<Origin>,
    pub lower_bound: f64,
    pub refinements: u64,
    pub improved_incumbent: bool,
    pub status: NodeStatus,
}

/// How a node came from its parent.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Origin {
    /// The position of the parent's record.
    pub parent: usize,
    pub decision: Decision,
    /// For how many [twins](super::symmetry) of its switch the decision was taken too.
    pub twins: usize,
}

/// The course of a search, for the report.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Trace {
    /// Both bounds over time, thinned as the search goes on.
    pub history: Vec<Progress>,
    /// The first [`Trace::RECORDS`] nodes, in the order in which they were bounded.
    pub tree: Vec<TreeRecord>,
    /// For each depth, the nodes bounded and the refinements made there.
    pub depths: Vec<(u64, u64)>,
}

impl Trace {
    pub const RECORDS: usize = 512;
}

/// A control on its reduced model, from which the outputs follow.
#[derive(Clone)]
pub(super) struct Response {
    pub model: Arc<ReducedModel>,
    pub schedules: Vec<Schedule>,
}

impl Response {
    pub fn output(&self, output: usize, times: &[f64]) -> Result<Vec<f64>> {
        let model = &self.model;
        check::output(output, model.observed.outputs.len())?;
        check::times("output", times, model.horizon())?;
        let toggles: usize = self.schedules.iter().map(|own| own.times.len()).sum();
        let path = (toggles + model.knots.len()) * (6 * model.modes() + 16);
        memory::require("the values of an output", (path + times.len()) * size_of::<f64>())?;
        Ok(output_values(model, &self.schedules, output, times))
    }
}

impl PartialEq for Response {
    fn eq(&self, other: &Self) -> bool {
        self.schedules == other.schedules
    }
}

impl fmt::Debug for Response {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Response").finish_non_exhaustive()
    }
}

/// The best control found, and a lower bound on every admissible one.
#[derive(Debug, Clone, PartialEq)]
pub struct Solution {
    pub(super) termination: Termination,
    pub(super) message: String,
    pub(super) warnings: Arc<[String]>,
    pub(super) objective: f64,
    pub(super) lower_bound: f64,
    pub(super) certified: bool,
    pub(super) control: Option<Control>,
    pub(super) schedules: Vec<Vec<f64>>,
    pub(super) terms: Vec<TermValue>,
    pub(super) response: Option<Response>,
    pub(super) statistics: Statistics,
    pub(crate) trace: Trace,
}

impl Solution {
    /// How the solve ended.
    pub fn termination(&self) -> Termination {
        self.termination
    }

    /// How the solve ended, in words; for contradictory rules, what is known of the cause.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The [warnings](crate::Mesh::warnings) of the mesh that the problem was assembled on. The
    /// result holds for that mesh as it is, which may not be the body that was meant.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The objective of the control, exact in time, or infinity if none was found.
    pub fn objective(&self) -> f64 {
        self.objective
    }

    /// A value that no admissible control beats; infinity if there is no such control.
    pub fn lower_bound(&self) -> f64 {
        self.lower_bound
    }

    /// Whether the lower bound is proven. Outer approximation only estimates it.
    pub fn is_certified(&self) -> bool {
        self.certified
    }

    /// Objective less lower bound, relative to the objective; infinite without a control.
    pub fn gap(&self) -> f64 {
        relative_gap(self.objective, self.lower_bound)
    }

    /// The best admissible control found.
    pub fn control(&self) -> Option<&Control> {
        self.control.as_ref()
    }

    /// The control's times `t_j` as rows and node decisions number them: one for each switching
    /// that is allowed, counted from the state before time 0. They may coincide, and an unused one
    /// lies at or beyond the horizon. `None` without a control or such a switch.
    pub fn indexed_times(&self, switch: usize) -> Option<&[f64]> {
        self.schedules.get(switch).map(Vec::as_slice)
    }

    /// Each stated term's share of the objective. It is empty without a control.
    pub fn terms(&self) -> &[TermValue] {
        &self.terms
    }

    /// An output under the control, at any times from 0 to the horizon.
    pub fn output(&self, output: usize, times: &[f64]) -> Result<Vec<f64>> {
        let missing = || Error::Invalid("output: the result holds no control".into());
        self.response.as_ref().ok_or_else(missing)?.output(output, times)
    }

    /// Counts of work and times by phase.
    pub fn statistics(&self) -> &Statistics {
        &self.statistics
    }
}
