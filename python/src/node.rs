//! The node solver, for a program that owns the tree.

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use switchbound::{Cut, Decision, Interrupter, NodeSolution};

use crate::arguments::{FixingParts, fixing_parts};
use crate::callbacks::{Interruptible, solving};
use crate::control::StepFunction;
use crate::error::{InternalError, guarded};
use crate::options::{Setting, option_value};
use crate::shared::Shared;
use crate::solution::Solution;

/// The relaxed control and the gradient there, the cuts' multipliers, the implied fixings, and
/// the suggested decisions.
type Findings =
    (Option<StepFunction>, Option<StepFunction>, Vec<f64>, Vec<FixingParts>, Vec<Py<PyAny>>);

#[pyclass(frozen, module = "switchbound._native")]
pub struct Node {
    node: Shared<switchbound::Node>,
    /// This lies outside the lock, so that it works during a solve.
    interrupter: Interrupter,
}

impl From<switchbound::Node> for Node {
    fn from(node: switchbound::Node) -> Self {
        Self { interrupter: node.interrupter(), node: Shared::new("node", node) }
    }
}

impl Node {
    fn child(&self, decision: Decision) -> PyResult<Self> {
        self.node.query(|node| node.child(&decision)).map(Self::from)
    }
}

#[pymethods]
impl Node {
    fn copy(&self) -> PyResult<Self> {
        Ok(self.node.read()?.clone().into())
    }

    fn child_state(&self, switch: usize, time: f64, on: bool) -> PyResult<Self> {
        self.child(Decision::State { switch, time, on })
    }

    fn child_interval(&self, switch: usize, start: f64, end: f64, on: bool) -> PyResult<Self> {
        self.child(Decision::Interval { switch, from: start, to: end, on })
    }

    fn child_switching(
        &self,
        switch: usize,
        index: usize,
        earliest: f64,
        latest: f64,
    ) -> PyResult<Self> {
        self.child(Decision::Switching { switch, index, earliest, latest })
    }

    fn child_start(&self, switch: usize, on: bool) -> PyResult<Self> {
        self.child(Decision::Start { switch, on })
    }

    fn child_cut(&self, weights: &StepFunction, upper: f64) -> PyResult<Self> {
        self.child(Decision::Cut(guarded(|| Cut::new(weights.0.clone(), upper))?))
    }

    fn set_cutoff(&self, cutoff: f64) -> PyResult<()> {
        self.node.change(|node| node.set_cutoff(cutoff))
    }

    fn set_linear_cost(&self, cost: Option<&StepFunction>) -> PyResult<()> {
        self.node.change(|node| node.set_linear_cost(cost.map(|cost| &cost.0)))
    }

    fn set_option(&self, name: &str, value: Option<Setting>) -> PyResult<()> {
        self.node.change(|node| node.set_option(name, option_value(value.as_ref())))
    }

    fn interrupt(&self) {
        self.interrupter.interrupt();
    }

    fn clear_interrupt(&self) {
        self.interrupter.clear();
    }

    fn solve(&self, listener: &Bound<'_, PyAny>) -> PyResult<Interruptible<(Solution, Findings)>> {
        let (solved, interrupt) = solving(listener, || self.node.change(switchbound::Node::solve))?;
        let answer = (Solution(solved.solution().clone()), findings(listener.py(), &solved)?);
        Ok((answer, interrupt))
    }

    fn solve_subtree(&self, listener: &Bound<'_, PyAny>) -> PyResult<Interruptible<Solution>> {
        solving(listener, || self.node.change(switchbound::Node::solve_subtree).map(Solution))
    }
}

fn findings(py: Python<'_>, solved: &NodeSolution) -> PyResult<Findings> {
    let sides = solved.branching().into_iter().flatten();
    Ok((
        solved.relaxed_control().cloned().map(StepFunction),
        solved.gradient().cloned().map(StepFunction),
        solved.multipliers().to_vec(),
        fixing_parts(solved.implied_fixings()),
        sides.map(|decision| decision_parts(py, decision)).collect::<PyResult<_>>()?,
    ))
}

/// A decision as a tuple of its kind and its fields.
fn decision_parts(py: Python<'_>, decision: &Decision) -> PyResult<Py<PyAny>> {
    match *decision {
        Decision::State { switch, time, on } => ("fixing", switch, time, time, on).into_py_any(py),
        Decision::Interval { switch, from, to, on } => {
            ("fixing", switch, from, to, on).into_py_any(py)
        }
        Decision::Switching { switch, index, earliest, latest } => {
            ("window", switch, index, earliest, latest).into_py_any(py)
        }
        Decision::Start { switch, on } => ("start", switch, on).into_py_any(py),
        Decision::Cut(ref cut) => {
            ("cut", StepFunction(cut.weights().clone()), cut.upper()).into_py_any(py)
        }
        _ => Err(InternalError::new_err(format!("Python has no class for {decision:?}"))),
    }
}
