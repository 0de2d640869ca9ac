//! Binary controls, and step functions with their roundings. Python checks each switch's index.

use pyo3::prelude::*;
use switchbound::{Cut, Rounding};

use crate::arguments;
use crate::arrays::{Array, Reals, array};
use crate::error::guarded;

#[pyclass(frozen, module = "switchbound._native")]
pub struct Control(pub switchbound::Control);

#[pymethods]
impl Control {
    #[new]
    fn new(toggles: Vec<Reals>) -> PyResult<Self> {
        let toggles = toggles.into_iter().map(Reals::into_vec).collect();
        guarded(|| switchbound::Control::new(toggles)).map(Self)
    }

    fn switches(&self) -> usize {
        self.0.switches()
    }

    fn times<'py>(&self, py: Python<'py>, switch: usize) -> PyResult<Array<'py>> {
        array(py, self.0.times(switch))
    }

    fn is_on(&self, switch: usize, time: f64) -> PyResult<bool> {
        guarded(|| Ok(self.0.is_on(switch, time)))
    }

    fn on_time(&self, switch: usize, start: f64, end: f64) -> PyResult<f64> {
        guarded(|| Ok(self.0.on_time(switch, start, end)))
    }

    fn shifted(&self, elapsed: f64) -> PyResult<Self> {
        guarded(|| Ok(Self(self.0.shifted(elapsed))))
    }
}

#[pyclass(frozen, module = "switchbound._native")]
pub struct StepFunction(pub switchbound::StepFunction);

impl StepFunction {
    fn round(&self, py: Python<'_>, rounding: Rounding) -> PyResult<Control> {
        py.detach(|| guarded(|| self.0.round(rounding))).map(Control)
    }
}

#[pymethods]
impl StepFunction {
    #[new]
    fn new(times: Reals, values: Reals) -> PyResult<Self> {
        guarded(|| switchbound::StepFunction::new(&times, &values)).map(Self)
    }

    /// The sum of terms, each of which is a weight on one switch from one time to another.
    #[staticmethod]
    fn from_terms(switches: usize, terms: Vec<(usize, f64, f64, f64)>) -> PyResult<Self> {
        let terms: Vec<_> = terms
            .into_iter()
            .map(|(switch, from, to, weight)| (switch, from..to, weight))
            .collect();
        guarded(|| Ok(Self(Cut::sparse(switches, &terms, 0.0)?.weights().clone())))
    }

    fn switches(&self) -> usize {
        self.0.switches()
    }

    fn times<'py>(&self, py: Python<'py>) -> PyResult<Array<'py>> {
        array(py, self.0.times())
    }

    fn values<'py>(&self, py: Python<'py>, switch: usize) -> PyResult<Array<'py>> {
        array(py, self.0.values(switch))
    }

    fn integral(&self, switch: usize, start: f64, end: f64) -> PyResult<f64> {
        guarded(|| Ok(self.0.integral(switch, start, end)))
    }

    fn deviation(&self, control: &Control) -> PyResult<f64> {
        guarded(|| self.0.deviation(&control.0))
    }

    fn round_sum_up(&self, py: Python<'_>) -> PyResult<Control> {
        self.round(py, Rounding::SumUp)
    }

    fn round_dwell_sum_up(
        &self,
        py: Python<'_>,
        on: f64,
        off: f64,
        start: &str,
    ) -> PyResult<Control> {
        self.round(py, Rounding::DwellSumUp { on, off, start: arguments::start(start)? })
    }

    fn round_dwell_next_forced(&self, py: Python<'_>, on: f64, off: f64) -> PyResult<Control> {
        self.round(py, Rounding::DwellNextForced { on, off })
    }

    fn round_adaptive_maximum_dwell(
        &self,
        py: Python<'_>,
        max_switchings: usize,
        start: &str,
    ) -> PyResult<Control> {
        let start = arguments::start(start)?;
        self.round(py, Rounding::AdaptiveMaximumDwell { max_switchings, start })
    }
}
