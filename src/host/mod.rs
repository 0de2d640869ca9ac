//! Being a guest in the user's process: threads, signal masks, forks and floating-point modes.
//!
//! This is the only module that talks to the operating system or the processor by unsafe code, and
//! the only one that starts threads.

#![allow(unsafe_code, reason = "the system calls and instructions here have no safe form")]

mod floating_point;
mod fork;
mod pool;
mod registers;
mod team;
mod thread;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub use floating_point::{with_default_environment, with_host_environment};
pub(crate) use pool::Pool;
pub(crate) use team::{PerThread, Team};
pub(crate) use thread::{is_library_thread, spawn};

/// A lock is poisoned only while a panic is already on its way to the caller.
#[inline]
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
