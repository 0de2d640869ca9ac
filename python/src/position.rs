//! Functions of position, which meshes and bodies call during one call of the library.

use pyo3::prelude::*;
use switchbound::Point;

/// A number, or a Python function of x, y and z.
#[derive(FromPyObject)]
pub enum Field<'py> {
    Uniform(f64),
    Varying(Bound<'py, PyAny>),
}

impl Field<'_> {
    /// Gives `work` the field as a closure. A number needs no GIL, so then the GIL is released.
    ///
    /// Once the function has raised an exception, it is not called again and the field is NaN. The
    /// exception then replaces the outcome of `work`.
    pub fn with<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut dyn FnMut(Point) -> f64) -> PyResult<T> + Send,
    ) -> PyResult<T> {
        let function = match *self {
            Field::Uniform(value) => return py.detach(|| work(&mut |_| value)),
            Field::Varying(ref function) => function,
        };
        let mut latest = Ok(f64::NAN);
        let outcome = work(&mut |[x, y, z]| {
            if latest.is_ok() {
                let call = || function.call1((x, y, z))?.extract::<f64>();
                latest = switchbound::with_host_environment(call);
            }
            *latest.as_ref().unwrap_or(&f64::NAN)
        });
        latest.and(outcome)
    }
}
