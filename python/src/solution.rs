//! What a solve or a simulation returns.

use std::path::PathBuf;

use pyo3::prelude::*;
use switchbound::{Statistics, TermValue};

use crate::arguments::word;
use crate::arrays::{Array, Reals, array};
use crate::control::Control;
use crate::error::guarded;
use crate::mesh::Mesh;
use crate::problem::Problem;

/// The kind, the index and the value of a term of the objective.
pub type TermParts = (String, usize, f64);

pub fn term_parts(terms: &[TermValue]) -> Vec<TermParts> {
    terms.iter().map(|term| (word(term.kind), term.index, term.value)).collect()
}

#[pyclass(frozen, module = "switchbound._native")]
pub struct Solution(pub switchbound::Solution);

#[pymethods]
impl Solution {
    /// The termination, its message, the objective, the lower bound, the gap, and whether the bound
    /// is certified.
    fn summary(&self) -> PyResult<(String, &str, f64, f64, f64, bool)> {
        let solution = &self.0;
        let (ending, gap) = (word(solution.termination()), guarded(|| Ok(solution.gap()))?);
        let (objective, bound) = (solution.objective(), solution.lower_bound());
        Ok((ending, solution.message(), objective, bound, gap, solution.is_certified()))
    }

    fn warnings(&self) -> Vec<String> {
        self.0.warnings().to_vec()
    }

    fn control(&self) -> Option<Control> {
        self.0.control().cloned().map(Control)
    }

    fn indexed_times(&self) -> Vec<&[f64]> {
        (0..).map_while(|switch| self.0.indexed_times(switch)).collect()
    }

    fn terms(&self) -> Vec<TermParts> {
        term_parts(self.0.terms())
    }

    fn statistics(&self) -> PyResult<Vec<f64>> {
        let statistics = self.0.statistics();
        guarded(|| Statistics::NAMES.iter().map(|(name, _)| statistics.get(name)).collect())
    }

    fn output<'py>(&self, py: Python<'py>, output: usize, times: Reals) -> PyResult<Array<'py>> {
        array(py, &py.detach(|| guarded(|| self.0.output(output, &times)))?)
    }
}

#[pyclass(frozen, module = "switchbound._native")]
pub struct States(pub switchbound::States);

#[pymethods]
impl States {
    fn times<'py>(&self, py: Python<'py>) -> PyResult<Array<'py>> {
        array(py, self.0.times())
    }

    fn state<'py>(&self, py: Python<'py>, entry: usize) -> PyResult<Array<'py>> {
        array(py, self.0.state(entry))
    }

    fn error_bound(&self) -> f64 {
        self.0.error_bound()
    }

    fn write_vtk(
        &self,
        py: Python<'_>,
        path: PathBuf,
        mesh: &Mesh,
        field: &str,
        problem: Option<&Problem>,
    ) -> PyResult<()> {
        py.detach(|| {
            let problem = problem.map(|problem| problem.0.read()).transpose()?;
            mesh.0.query(|mesh| self.0.write_vtk(path, mesh, field, problem.as_deref()))
        })
    }
}
