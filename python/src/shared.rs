//! A value that Python's threads share. Its lock is never waited for, so that a second use during a
//! call, from a callback or another thread, is refused and cannot deadlock.

use std::sync::{RwLock, RwLockReadGuard, RwLockWriteGuard, TryLockError};

use pyo3::{PyErr, PyResult};
use switchbound::Result;

use crate::error::{BusyError, InternalError, guarded};

pub struct Shared<T> {
    /// What the value is called in messages.
    name: &'static str,
    lock: RwLock<T>,
}

impl<T> Shared<T> {
    pub fn new(name: &'static str, value: T) -> Self {
        Self { name, lock: RwLock::new(value) }
    }

    /// Shared access, which any number of threads may have.
    pub fn read(&self) -> PyResult<RwLockReadGuard<'_, T>> {
        self.lock.try_read().map_err(|error| self.refusal(&error))
    }

    /// Sole access.
    pub fn write(&self) -> PyResult<RwLockWriteGuard<'_, T>> {
        self.lock.try_write().map_err(|error| self.refusal(&error))
    }

    /// Runs a call of the library that reads the value.
    pub fn query<R>(&self, work: impl FnOnce(&T) -> Result<R>) -> PyResult<R> {
        let value = self.read()?;
        guarded(|| work(&value))
    }

    /// Runs a call of the library that changes the value.
    pub fn change<R>(&self, work: impl FnOnce(&mut T) -> Result<R>) -> PyResult<R> {
        let mut value = self.write()?;
        // The guard moves into the closure, so that a panic poisons the lock.
        guarded(move || work(&mut value))
    }

    /// Runs a change that cannot be refused.
    pub fn apply(&self, work: impl FnOnce(&mut T)) -> PyResult<()> {
        self.write().map(|mut value| work(&mut value))
    }

    fn refusal<Guard>(&self, error: &TryLockError<Guard>) -> PyErr {
        let name = self.name;
        match error {
            TryLockError::WouldBlock => BusyError::new_err(format!(
                "the {name} is in use by a running call: neither a callback nor another thread may \
                 use it"
            )),
            TryLockError::Poisoned(_) => {
                InternalError::new_err(format!("the {name} was damaged by an internal error"))
            }
        }
    }
}
