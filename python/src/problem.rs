//! Stating a problem.

use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::arguments;
use crate::arrays::{Array, Indices, Reals, array};
use crate::error::guarded;
use crate::shared::Shared;

/// The rows, columns and values of a sparse matrix.
type Triplets = (Indices, Indices, Reals);

#[pyclass(frozen, module = "switchbound._native")]
pub struct Profile(switchbound::Profile);

#[pymethods]
impl Profile {
    #[new]
    fn new(interpolation: &str, times: Reals, values: Reals) -> PyResult<Self> {
        let interpolation = arguments::interpolation(interpolation)?;
        guarded(|| switchbound::Profile::new(interpolation, &times, &values)).map(Self)
    }

    fn values<'py>(&self, py: Python<'py>, times: Reals) -> PyResult<Array<'py>> {
        let values: Vec<f64> = guarded(|| Ok(times.iter().map(|&t| self.0.value(t)).collect()))?;
        array(py, &values)
    }
}

pub fn inner(profile: Option<&Profile>) -> Option<&switchbound::Profile> {
    profile.map(|profile| &profile.0)
}

fn or_one(profile: Option<&Profile>) -> switchbound::Profile {
    inner(profile).cloned().unwrap_or_else(switchbound::Profile::one)
}

#[pyclass(frozen, module = "switchbound._native")]
pub struct Problem(pub Shared<switchbound::Problem>);

impl From<switchbound::Problem> for Problem {
    fn from(problem: switchbound::Problem) -> Self {
        Self(Shared::new("problem", problem))
    }
}

#[pymethods]
impl Problem {
    #[new]
    fn new(dofs: usize, horizon: f64) -> PyResult<Self> {
        guarded(|| switchbound::Problem::new(dofs, horizon)).map(Self::from)
    }

    fn copy(&self) -> PyResult<Self> {
        Ok(self.0.read()?.clone().into())
    }

    fn encode<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        let bytes = py.detach(|| self.0.query(switchbound::Problem::to_bytes))?;
        PyBytes::new_with(py, bytes.len(), |copy| {
            copy.copy_from_slice(&bytes);
            Ok(())
        })
    }

    #[staticmethod]
    fn decode(py: Python<'_>, encoded: &[u8]) -> PyResult<Self> {
        py.detach(|| guarded(|| switchbound::Problem::from_bytes(encoded))).map(Self::from)
    }

    fn dofs(&self) -> PyResult<usize> {
        Ok(self.0.read()?.dofs())
    }

    fn switches(&self) -> PyResult<usize> {
        Ok(self.0.read()?.switches())
    }

    fn outputs(&self) -> PyResult<usize> {
        Ok(self.0.read()?.outputs())
    }

    fn horizon(&self) -> PyResult<f64> {
        Ok(self.0.read()?.horizon())
    }

    fn set_horizon(&self, horizon: f64) -> PyResult<()> {
        self.0.change(|problem| problem.set_horizon(horizon))
    }

    fn set_mass(&self, py: Python<'_>, matrix: Triplets) -> PyResult<()> {
        let (rows, columns, values) = matrix;
        py.detach(|| self.0.change(|problem| problem.set_mass(&rows, &columns, &values)))
    }

    fn set_stiffness(&self, py: Python<'_>, matrix: Triplets) -> PyResult<()> {
        let (rows, columns, values) = matrix;
        py.detach(|| self.0.change(|problem| problem.set_stiffness(&rows, &columns, &values)))
    }

    fn read_mass(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        py.detach(|| self.0.change(|problem| problem.read_mass(path)))
    }

    fn read_stiffness(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        py.detach(|| self.0.change(|problem| problem.read_stiffness(path)))
    }

    fn add_switch(&self, load: Reals) -> PyResult<usize> {
        self.0.change(|problem| problem.add_switch(&load))
    }

    fn set_switch_name(&self, switch: usize, name: &str) -> PyResult<()> {
        self.0.change(|problem| problem.set_switch_name(switch, name))
    }

    fn set_initial_state(&self, state: Reals) -> PyResult<()> {
        self.0.change(|problem| problem.set_initial_state(&state))
    }

    fn add_source(&self, load: Reals, profile: Option<&Profile>) -> PyResult<()> {
        self.0.change(|problem| problem.add_source(&load, &or_one(profile)))
    }

    fn clear_sources(&self) -> PyResult<()> {
        self.0.apply(switchbound::Problem::clear_sources)
    }

    fn set_target(&self, interpolation: &str, times: Reals, states: Reals) -> PyResult<()> {
        let interpolation = arguments::interpolation(interpolation)?;
        self.0.change(|problem| problem.set_target(interpolation, &times, &states))
    }

    fn add_target_term(&self, state: Reals, profile: Option<&Profile>) -> PyResult<()> {
        self.0.change(|problem| problem.add_target_term(&state, &or_one(profile)))
    }

    fn clear_target(&self) -> PyResult<()> {
        self.0.apply(switchbound::Problem::clear_target)
    }

    fn set_tracking_weight(&self, py: Python<'_>, matrix: Triplets) -> PyResult<()> {
        let (rows, columns, values) = matrix;
        py.detach(|| self.0.change(|problem| problem.set_tracking_weight(&rows, &columns, &values)))
    }

    fn clear_tracking_weight(&self) -> PyResult<()> {
        self.0.apply(switchbound::Problem::clear_tracking_weight)
    }

    fn set_terminal_cost(&self, factor: f64, state: Reals) -> PyResult<()> {
        self.0.change(|problem| problem.set_terminal_cost(factor, &state))
    }

    fn clear_terminal_cost(&self) -> PyResult<()> {
        self.0.apply(switchbound::Problem::clear_terminal_cost)
    }

    fn set_price(&self, switch: usize, price: Option<&Profile>) -> PyResult<()> {
        self.0.change(|problem| problem.set_price(switch, inner(price)))
    }

    fn set_tikhonov(&self, alpha: f64) -> PyResult<()> {
        self.0.change(|problem| problem.set_tikhonov(alpha))
    }

    fn add_output(&self, coefficients: Reals) -> PyResult<usize> {
        self.0.change(|problem| problem.add_output(&coefficients))
    }

    fn set_output_name(&self, output: usize, name: &str) -> PyResult<()> {
        self.0.change(|problem| problem.set_output_name(output, name))
    }

    fn add_output_band(
        &self,
        output: usize,
        lower: Option<&Profile>,
        upper: Option<&Profile>,
        weight: f64,
    ) -> PyResult<()> {
        self.0.change(|problem| problem.add_output_band(output, inner(lower), inner(upper), weight))
    }

    fn add_output_limits(
        &self,
        output: usize,
        lower: Option<&Profile>,
        upper: Option<&Profile>,
    ) -> PyResult<()> {
        self.0.change(|problem| problem.add_output_limits(output, inner(lower), inner(upper)))
    }

    fn clear_output_bands(&self, output: usize) -> PyResult<()> {
        self.0.change(|problem| problem.clear_output_bands(output))
    }

    fn clear_output_limits(&self, output: usize) -> PyResult<()> {
        self.0.change(|problem| problem.clear_output_limits(output))
    }

    fn clear_outputs(&self) -> PyResult<()> {
        self.0.apply(switchbound::Problem::clear_outputs)
    }

    fn set_max_switchings(&self, switch: usize, limit: usize) -> PyResult<()> {
        self.0.change(|problem| problem.set_max_switchings(switch, limit))
    }

    fn set_start(&self, switch: usize, start: &str) -> PyResult<()> {
        let start = arguments::start(start)?;
        self.0.change(|problem| problem.set_start(switch, start))
    }

    fn set_spell_age(&self, switch: usize, age: Option<f64>) -> PyResult<()> {
        self.0.change(|problem| problem.set_spell_age(switch, age))
    }

    fn set_min_dwell(&self, switch: usize, on: f64, off: f64) -> PyResult<()> {
        self.0.change(|problem| problem.set_min_dwell(switch, on, off))
    }

    fn set_max_on_spell(&self, switch: usize, duration: f64) -> PyResult<()> {
        self.0.change(|problem| problem.set_max_on_spell(switch, duration))
    }

    fn set_max_on_time(&self, switch: usize, total: f64) -> PyResult<()> {
        self.0.change(|problem| problem.set_max_on_time(switch, total))
    }

    fn set_switching_cost(&self, switch: usize, cost: f64) -> PyResult<()> {
        self.0.change(|problem| problem.set_switching_cost(switch, cost))
    }

    fn set_switching_grid(&self, switch: usize, times: Option<Reals>) -> PyResult<()> {
        self.0.change(|problem| match times {
            Some(times) => problem.set_switching_grid(switch, &times),
            None => problem.clear_switching_grid(switch),
        })
    }

    fn add_forced_interval(&self, switch: usize, start: f64, end: f64, on: bool) -> PyResult<()> {
        self.0.change(|problem| problem.add_forced_interval(switch, start, end, on))
    }

    fn add_time_row(&self, switch: usize, row: Reals, lower: f64, upper: f64) -> PyResult<()> {
        self.0.change(|problem| problem.add_time_row(switch, &row, lower, upper))
    }

    fn add_exclusive_group(&self, switches: Vec<usize>) -> PyResult<()> {
        self.0.change(|problem| problem.add_exclusive_group(&switches))
    }

    fn add_stages(&self, switches: Vec<usize>) -> PyResult<()> {
        self.0.change(|problem| problem.add_stages(&switches))
    }

    fn clear_stages(&self) -> PyResult<()> {
        self.0.apply(switchbound::Problem::clear_stages)
    }

    fn clear_rules(&self) -> PyResult<()> {
        self.0.apply(switchbound::Problem::clear_rules)
    }
}
