//! The one way into the library. It turns errors and panics into Python's exceptions.

use std::panic::{self, AssertUnwindSafe};

use pyo3::{PyErr, PyResult, import_exception};
use switchbound::Error;

import_exception!(switchbound._errors, BusyError);
import_exception!(switchbound._errors, CallbackError);
import_exception!(switchbound._errors, FileError);
import_exception!(switchbound._errors, InternalError);
import_exception!(switchbound._errors, InvalidError);
import_exception!(switchbound._errors, NumericalError);
import_exception!(switchbound._errors, OutOfMemoryError);
import_exception!(switchbound._errors, Stop);
import_exception!(switchbound._errors, StoppedError);
import_exception!(switchbound._errors, TooLargeError);
import_exception!(switchbound._errors, UnsupportedError);

/// Runs the library's code, with the process's floating-point traps and modes set aside.
pub fn guarded<T>(work: impl FnOnce() -> switchbound::Result<T>) -> PyResult<T> {
    // Unwinding is safe here because it poisons the lock of any value that was being changed.
    match switchbound::with_default_environment(|| panic::catch_unwind(AssertUnwindSafe(work))) {
        Ok(outcome) => outcome.map_err(exception),
        Err(payload) => {
            let formatted = payload.downcast_ref::<String>().map(String::as_str);
            let cause = formatted.or(payload.downcast_ref::<&str>().copied()).unwrap_or_default();
            Err(InternalError::new_err(format!("internal error, please report it: {cause}")))
        }
    }
}

fn exception(error: Error) -> PyErr {
    match error {
        Error::Invalid(message) => InvalidError::new_err(message),
        Error::TooLarge(message) => TooLargeError::new_err(message),
        Error::Unsupported(message) => UnsupportedError::new_err(message),
        Error::Io(message) => FileError::new_err(message),
        Error::Callback(message) => CallbackError::new_err(message),
        Error::Numerical(message) => NumericalError::new_err(message),
        Error::Stopped(message) => StoppedError::new_err(message),
        Error::OutOfMemory(message) => OutOfMemoryError::new_err(message),
        other => InternalError::new_err(other.to_string()),
    }
}
