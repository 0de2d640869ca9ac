//! The solver. Each call that may reduce or search takes the listener of [`callbacks`].

use std::path::PathBuf;

use pyo3::prelude::*;
use switchbound::{Interrupter, Result};

use crate::arrays::{Array, Reals, array};
use crate::callbacks::{self, Interruptible, Rule, listening, solving};
use crate::control::Control;
use crate::node::Node;
use crate::options::{Setting, option_value};
use crate::problem::Problem;
use crate::shared::Shared;
use crate::solution::{Solution, States, TermParts, term_parts};

#[pyclass(frozen, module = "switchbound._native")]
pub struct Solver {
    solver: Shared<switchbound::Solver>,
    /// This lies outside the lock, so that it works during a solve.
    interrupter: Interrupter,
}

impl Solver {
    fn run<T: Send>(
        &self,
        listener: &Bound<'_, PyAny>,
        work: impl FnOnce(&mut switchbound::Solver) -> Result<T> + Send,
    ) -> PyResult<T> {
        listening(listener, || self.solver.change(work))
    }
}

#[pymethods]
impl Solver {
    #[new]
    fn new(problem: &Problem) -> PyResult<Self> {
        let mut solver = problem.0.query(switchbound::Solver::new)?;
        solver.set_poll(callbacks::poll);
        Ok(Self { interrupter: solver.interrupter(), solver: Shared::new("solver", solver) })
    }

    fn problem(&self) -> PyResult<Problem> {
        Ok(self.solver.read()?.problem().clone().into())
    }

    fn update(&self, problem: &Problem, elapsed: f64) -> PyResult<()> {
        let problem = problem.0.read()?;
        self.solver.change(|solver| solver.update(&problem, elapsed))
    }

    fn problem_after(
        &self,
        listener: &Bound<'_, PyAny>,
        control: &Control,
        elapsed: f64,
        horizon: f64,
    ) -> PyResult<Problem> {
        let later = self.run(listener, |solver| solver.problem_after(&control.0, elapsed, horizon));
        later.map(Problem::from)
    }

    fn set_option(&self, name: &str, value: Option<Setting>) -> PyResult<()> {
        self.solver.change(|solver| solver.set_option(name, option_value(value.as_ref())))
    }

    /// Says whether the listener is to get the log, and the progress.
    fn listen(&self, log: bool, progress: bool) -> PyResult<()> {
        self.solver.apply(|solver| {
            solver.clear_log();
            solver.clear_progress();
            if log {
                solver.set_log(callbacks::log);
            }
            if progress {
                solver.set_progress(callbacks::progress);
            }
        })
    }

    fn add_custom_rule(
        &self,
        number: usize,
        separates: bool,
        propagates: bool,
        proposes: bool,
    ) -> PyResult<()> {
        let rule = Rule { number, separates, propagates, proposes };
        self.solver.apply(|solver| solver.add_custom_rule(rule))
    }

    fn clear_custom_rules(&self) -> PyResult<()> {
        self.solver.apply(switchbound::Solver::clear_custom_rules)
    }

    fn set_starting_control(&self, control: &Control) -> PyResult<()> {
        self.solver.change(|solver| solver.set_starting_control(&control.0))
    }

    fn interrupt(&self) {
        self.interrupter.interrupt();
    }

    fn clear_interrupt(&self) {
        self.interrupter.clear();
    }

    fn solve(&self, listener: &Bound<'_, PyAny>) -> PyResult<Interruptible<Solution>> {
        solving(listener, || self.solver.change(switchbound::Solver::solve).map(Solution))
    }

    fn root(&self, listener: &Bound<'_, PyAny>) -> PyResult<Node> {
        self.run(listener, switchbound::Solver::root).map(Node::from)
    }

    fn evaluate(&self, listener: &Bound<'_, PyAny>, control: &Control) -> PyResult<f64> {
        self.run(listener, |solver| solver.evaluate(&control.0))
    }

    fn gradient(&self, listener: &Bound<'_, PyAny>, control: &Control) -> PyResult<Vec<Vec<f64>>> {
        self.run(listener, |solver| solver.gradient(&control.0))
    }

    fn terms(&self, listener: &Bound<'_, PyAny>, control: &Control) -> PyResult<Vec<TermParts>> {
        Ok(term_parts(&self.run(listener, |solver| solver.terms(&control.0))?))
    }

    fn output<'py>(
        &self,
        listener: &Bound<'py, PyAny>,
        control: &Control,
        output: usize,
        times: Reals,
    ) -> PyResult<Array<'py>> {
        let values = self.run(listener, |solver| solver.output(&control.0, output, &times))?;
        array(listener.py(), &values)
    }

    fn states(
        &self,
        listener: &Bound<'_, PyAny>,
        control: &Control,
        times: Reals,
    ) -> PyResult<States> {
        self.run(listener, |solver| solver.states(&control.0, &times)).map(States)
    }

    fn write_report(
        &self,
        listener: &Bound<'_, PyAny>,
        solution: &Solution,
        path: PathBuf,
        title: &str,
    ) -> PyResult<()> {
        self.run(listener, |solver| solver.write_report(&solution.0, path, title))
    }

    fn write_comparison(
        &self,
        listener: &Bound<'_, PyAny>,
        control: (Py<Control>, String),
        baseline: (Py<Control>, String),
        path: PathBuf,
        title: &str,
    ) -> PyResult<()> {
        let [control, baseline] =
            [&control, &baseline].map(|(control, name)| (&control.get().0, name.as_str()));
        self.run(listener, |solver| solver.write_comparison(control, baseline, path, title))
    }
}
