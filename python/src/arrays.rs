//! NumPy arrays in and out, through the buffer protocol.

use std::ops::Deref;

use pyo3::buffer::{Element, PyBuffer};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;

use crate::error::OutOfMemoryError;

/// A copy of an array's entries, row by row. Python may change the array while the GIL is released.
pub struct Entries<T>(Vec<T>);
pub type Reals = Entries<f64>;
pub type Indices = Entries<i64>;

/// A new NumPy array of one dimension.
pub type Array<'py> = Bound<'py, PyAny>;

impl<T> Entries<T> {
    pub fn into_vec(self) -> Vec<T> {
        self.0
    }
}

impl<T> Deref for Entries<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.0
    }
}

impl<T: Element + Default> FromPyObject<'_, '_> for Entries<T> {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let buffer = PyBuffer::<T>::get(&object)?;
        let (length, mut entries) = (buffer.item_count(), Vec::new());
        entries.try_reserve_exact(length).map_err(|_| {
            OutOfMemoryError::new_err(format!("there is no memory to copy {length} numbers"))
        })?;
        if length > 0 {
            entries.resize(length, T::default());
            buffer.copy_to_slice(object.py(), &mut entries)?;
        }
        Ok(Self(entries))
    }
}

/// The element types that are returned to Python.
pub trait Number: Element {
    const DTYPE: &str;
}

impl Number for f64 {
    const DTYPE: &str = "float64";
}

impl Number for u32 {
    const DTYPE: &str = "uint32";
}

pub fn array<'py, T: Number>(py: Python<'py>, entries: &[T]) -> PyResult<Array<'py>> {
    static EMPTY: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    let array = EMPTY.import(py, "numpy", "empty")?.call1((entries.len(), T::DTYPE))?;
    if !entries.is_empty() {
        PyBuffer::<T>::get(&array)?.copy_from_slice(py, entries)?;
    }
    Ok(array)
}
