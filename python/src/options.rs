//! The values of options, and the lists of options and statistics.

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use switchbound::{OPTIONS, OptionInfo, OptionRange, OptionValue, Statistics};

/// A value that Python gives to an option. `None` in its place means "automatic".
#[derive(FromPyObject)]
pub enum Setting {
    Integer(i64),
    Real(f64),
    Text(String),
}

pub fn option_value(setting: Option<&Setting>) -> OptionValue<'_> {
    match setting {
        Some(Setting::Integer(value)) => OptionValue::Integer(*value),
        Some(Setting::Real(value)) => OptionValue::Real(*value),
        Some(Setting::Text(value)) => OptionValue::Text(value),
        None => OptionValue::Automatic,
    }
}

fn python_value(py: Python<'_>, value: OptionValue) -> PyResult<Py<PyAny>> {
    match value {
        OptionValue::Integer(value) => value.into_py_any(py),
        OptionValue::Real(value) => value.into_py_any(py),
        OptionValue::Text(value) => value.into_py_any(py),
        _ => Ok(py.None()),
    }
}

/// For each option: its name, type, default, range in words, limits, choices and help.
#[pyfunction]
pub fn option_table(py: Python<'_>) -> PyResult<Vec<Py<PyAny>>> {
    let row = |option: &OptionInfo| {
        let (limits, choices) = match option.range {
            OptionRange::Real(least, most) => ((least, most).into_py_any(py)?, &[][..]),
            OptionRange::Integer(least, most) => ((least, most).into_py_any(py)?, &[][..]),
            OptionRange::Text(choices) => (py.None(), choices),
            _ => (py.None(), &[][..]),
        };
        let (kind, range) = (option.range.type_name(), option.range.to_string());
        let default = python_value(py, option.default_value())?;
        (option.name, kind, default, range, limits, choices, option.help).into_py_any(py)
    };
    OPTIONS.iter().map(row).collect()
}

/// The name and the help of each statistic.
#[pyfunction]
pub fn statistic_table() -> Vec<(&'static str, &'static str)> {
    Statistics::NAMES.to_vec()
}
