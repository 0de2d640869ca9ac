//! The node solver, for a host that owns the tree.

use std::sync::{Arc, Mutex};

use super::heuristics::Heuristics;
use super::reporter::Reporter;
use super::setup::Setup;
use super::task::{Knowledge, Task};
use super::tree::Tree;
use super::visit::{VisitInput, Worker};
use super::{Solution, Termination};
use crate::bound::{Instance, Relaxation, Subproblem, Verdict};
use crate::error::{Result, ensure};
use crate::halt::{Deadline, Interrupter};
use crate::host::lock;
use crate::memory::{self, Fallible};
use crate::options::{OptionValue, Options};
use crate::statistics::Statistics;
use crate::switching::{Cut, Decision, Fixing, Scope, StepFunction};

/// A subset of a problem's controls, with what is known of it so far.
///
/// Nodes come from [`Solver::root`](crate::Solver::root) and [`child`](Self::child). They share
/// one reduction, and are otherwise independent: each may be solved on its own thread, and dropped
/// in any order.
#[derive(Clone)]
pub struct Node {
    instance: Instance,
    setup: Setup,
    scope: Scope,
    /// The cuts among the decisions, in order.
    decided_cuts: Vec<Arc<Cut>>,
    /// The scope less what solves have discarded for its cost.
    subproblem: Subproblem,
    cutoff: f64,
    /// Buffers that the nodes of one family take turns with, and the options that they serve.
    idle_workers: Arc<Mutex<Vec<(Options, Worker)>>>,
}

impl Node {
    pub(super) fn root(instance: Instance, setup: Setup) -> Result<Self> {
        let scope = Scope::whole(&instance.rules)?;
        let subproblem = Subproblem::new(scope.region.clone(), instance.constants.least_value);
        let (decided_cuts, idle_workers) = (Vec::new(), Arc::default());
        Ok(Self {
            instance,
            setup,
            scope,
            decided_cuts,
            subproblem,
            cutoff: f64::INFINITY,
            idle_workers,
        })
    }

    /// The number of switches.
    pub fn switches(&self) -> usize {
        self.instance.switches()
    }

    /// A clone, unless there is no memory for its two regions and its lists of cuts.
    pub(crate) fn try_clone(&self) -> Fallible<Self> {
        let cuts = size_of_val(&self.decided_cuts[..]) + size_of_val(&self.subproblem.cuts[..]);
        let regions = self.scope.region.bytes() + self.subproblem.region.bytes();
        memory::require("a node", size_of::<Self>() + regions + cuts)?;
        Ok(self.clone())
    }

    /// The node with one more restriction. It inherits the options, the cutoff, the linear cost and
    /// the bound, and its solve starts where this node's last one ended.
    pub fn child(&self, decision: &Decision) -> Result<Node> {
        let rules = &self.instance.rules;
        decision.check(rules)?;
        let mut child = self.try_clone()?;
        let decision = child.scope.restrict(decision, rules);
        child.subproblem.region.restrict(&decision, rules);
        if let Decision::Cut(cut) = decision {
            child.decided_cuts.push(Arc::new(cut));
        }
        Ok(child)
    }

    /// Sets an objective that need not be beaten (default: infinity). A solve stops as soon as its
    /// bound reaches it; no tolerance is taken off.
    pub fn set_cutoff(&mut self, cutoff: f64) -> Result<()> {
        ensure!(
            cutoff > f64::NEG_INFINITY,
            "cutoff is {cutoff}, but must be a number or +infinity"
        );
        self.cutoff = cutoff;
        Ok(())
    }

    /// Adds `Σ_k ∫ c_k(t) u_k(t) dt` to the objective, in place of any earlier such cost.
    pub fn set_linear_cost(&mut self, cost: Option<&StepFunction>) -> Result<()> {
        cost.map_or(Ok(()), |cost| cost.check_fits("linear cost", &self.instance.rules))?;
        self.instance.set_linear_cost(cost.cloned().map(Arc::new))?;
        self.forget(self.instance.constants.least_value);
        self.idle_workers = Arc::default();
        Ok(())
    }

    /// Sets an option for this node and the children derived from it afterwards.
    pub fn set_option<'a>(&mut self, name: &str, value: impl Into<OptionValue<'a>>) -> Result<()> {
        let method = self.setup.options.method;
        self.setup.set_option(name, value.into())?;
        if self.setup.options.method != method {
            // An estimated bound must not pass for a certified one.
            self.forget(self.instance.constants.least_value);
        }
        Ok(())
    }

    /// The interrupter of the solver that this node came from.
    pub fn interrupter(&self) -> Interrupter {
        self.setup.interrupter.clone()
    }

    /// Bounds this node, and looks for a good control in it.
    pub fn solve(&mut self) -> Result<NodeSolution> {
        let deadline = self.begin()?;
        let mut node = self.subproblem.clone();
        let (task, knowledge) = (self.task(&deadline), self.knowledge());
        let idle =
            lock(&self.idle_workers).pop().filter(|(options, _)| *options == self.setup.options);
        let (options, mut worker) = match idle {
            Some(idle) => idle,
            None => (self.setup.options.clone(), Worker::new(&task)?),
        };
        let heuristics = Some(&mut Heuristics::new(&self.instance));
        let input = VisitInput {
            task,
            knowledge: &knowledge,
            alone: Some(&mut |_, _| Ok(())),
            heuristics,
            inserts_pulses: true,
            patience: f64::INFINITY,
            ledger: (Default::default(), 1),
        };
        let (verdict, findings) = worker.visit(&mut node, input);
        // A halt may fall between a refinement and the next solve, when the averages fit no grid.
        let is_feasible = node.bound < f64::INFINITY || node.discarded < f64::INFINITY;
        let relaxation = (verdict.is_ok() && is_feasible).then(|| worker.relaxation()).flatten();
        lock(&self.idle_workers).push((options, worker));
        let points = relaxation.as_ref().map_or(0, |relaxation| relaxation.control.times().len());
        memory::require("the gradient", self.instance.objective.bytes_on_grid(points, points))?;

        let (otherwise, branching) = match verdict {
            Ok(Verdict::Split(decisions)) => (Termination::Open, Some(decisions)),
            Ok(Verdict::Closed | Verdict::Stuck | Verdict::Paused) => (Termination::Stalled, None),
            Err(halt) => (Termination::of(halt)?, None),
        };
        let statistics = Statistics { nodes: 1, ..findings.statistics };
        let bound = node.bound.min(node.discarded);
        let solution = Solution::conclude(&task, &findings.new, bound, otherwise, statistics)?;
        let branching = branching.filter(|_| solution.termination == Termination::Open);
        let solved = self.describe(solution, relaxation, branching, &node);
        self.subproblem = node;
        self.end(otherwise);
        Ok(solved)
    }

    /// Solves the node's whole subtree to the gap of its options, or until nothing beats its
    /// cutoff.
    pub fn solve_subtree(&mut self) -> Result<Solution> {
        let deadline = self.begin()?;
        let mut reporter = Reporter::new(&self.setup, &deadline);
        let mut tree = Tree::new(
            self.task(&deadline),
            (self.subproblem.clone(), None),
            self.knowledge(),
            Statistics::default(),
        )?;
        let ending = tree.run(&[], false, &mut reporter)?;
        let mut solution = tree.conclude(ending, &mut reporter)?;
        self.end(solution.termination);
        reporter.summary(&solution)?;
        solution.trace.history = reporter.history;
        Ok(solution)
    }

    /// Starts a solve. What was discarded below today's cutoff is looked at again.
    fn begin(&mut self) -> Result<Deadline> {
        let deadline = self.setup.begin()?;
        let Subproblem { bound, discarded, .. } = self.subproblem;
        if discarded < self.task(&deadline).closing_value(f64::INFINITY) {
            self.forget(bound.min(discarded));
        }
        Ok(deadline)
    }

    fn end(&self, termination: Termination) {
        if termination == Termination::Interrupted {
            self.setup.interrupter.clear();
        }
    }

    /// Returns to the whole scope at a given bound. Local cuts go too, since they may rest on
    /// fixings that only the discarding implied.
    fn forget(&mut self, bound: f64) {
        let node = &mut self.subproblem;
        (node.region, node.bound, node.discarded) =
            (self.scope.region.clone(), bound, f64::INFINITY);
        node.cuts.retain(|cut| !cut.is_local());
    }

    fn task<'a>(&'a self, deadline: &'a Deadline) -> Task<'a> {
        let Self { instance, setup, scope, cutoff, .. } = self;
        Task { instance, setup, deadline, scope, cutoff: *cutoff, bytes_held: 0 }
    }

    fn knowledge(&self) -> Knowledge {
        Knowledge::new(&self.instance.rules, &self.decided_cuts)
    }

    fn describe(
        &self,
        solution: Solution,
        relaxation: Option<Relaxation>,
        branching: Option<[Decision; 2]>,
        node: &Subproblem,
    ) -> NodeSolution {
        let multiplier = |cut: &Arc<Cut>| {
            let mut all = relaxation.iter().flat_map(|relaxation| &relaxation.multipliers);
            all.find(|(other, _)| Arc::ptr_eq(other, cut))
                .map_or(0.0, |(_, multiplier)| *multiplier)
        };
        NodeSolution {
            solution,
            multipliers: self.decided_cuts.iter().map(multiplier).collect(),
            gradient: relaxation
                .as_ref()
                .map(|relaxation| self.instance.objective.gradient(&relaxation.control)),
            relaxed: relaxation.map(|relaxation| relaxation.control),
            fixings: if node.region.is_empty() {
                Vec::new()
            } else {
                node.region.implied_fixings(&self.instance.rules)
            },
            branching,
        }
    }
}

/// What bounding one node has shown.
#[derive(Debug, Clone)]
pub struct NodeSolution {
    solution: Solution,
    relaxed: Option<StepFunction>,
    gradient: Option<StepFunction>,
    multipliers: Vec<f64>,
    fixings: Vec<Fixing>,
    branching: Option<[Decision; 2]>,
}

impl NodeSolution {
    /// The node's lower bound, the best control found in it, and how the solve ended:
    /// [`Open`](Termination::Open) where the node needs branching.
    pub fn solution(&self) -> &Solution {
        &self.solution
    }

    /// The relaxed control's averages on the cells of the node's grid; `None` if the node is
    /// infeasible, was closed before a relaxation was needed, or was ended by a limit or an
    /// interrupt.
    pub fn relaxed_control(&self) -> Option<&StepFunction> {
        self.relaxed.as_ref()
    }

    /// The cell averages of the gradient of the tracking term and the linear cost at the
    /// relaxed control, on the same grid.
    pub fn gradient(&self) -> Option<&StepFunction> {
        self.gradient.as_ref()
    }

    /// The multiplier, never negative, of each cut that was added as a [`Decision`], oldest first.
    pub fn multipliers(&self) -> &[f64] {
        &self.multipliers
    }

    /// What every control of the node keeps whose objective is below both the cutoff and the
    /// node's own best objective less the gap.
    pub fn implied_fixings(&self) -> &[Fixing] {
        &self.fixings
    }

    /// Two decisions that cover the node, if it is open.
    pub fn branching(&self) -> Option<&[Decision; 2]> {
        self.branching.as_ref()
    }
}
