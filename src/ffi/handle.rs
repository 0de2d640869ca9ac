//! Opaque handles. Each holds its value under a lock that is never waited for, so that a second
//! use during a call, from a callback or another thread, is refused and cannot deadlock.

use std::ptr;
use std::sync::{RwLock, RwLockReadGuard, RwLockWriteGuard, TryLockError};

use super::pointer::required;
use super::status::{
    Failure, Outcome, SWB_ERROR_BUSY, SWB_ERROR_INTERNAL, call, query, swb_status,
};
use crate::error::Result;

/// A type that C knows by pointer alone.
pub(super) trait Handle: 'static {
    type Value: Send + Sync;
    /// The name of its argument, for messages.
    const NAME: &str;
    fn new(value: Self::Value) -> Self;
    fn lock(&self) -> &RwLock<Self::Value>;
}

/// Implements [`Handle`] for `struct $handle(RwLock<$value>)`. A second field is made by `$more`.
macro_rules! handle {
    ($handle:ident, $value:ty, $name:literal $(, $more:expr)?) => {
        impl $crate::ffi::handle::Handle for $handle {
            type Value = $value;
            const NAME: &str = $name;

            fn new(value: $value) -> Self {
                Self { $(1: $more(&value),)? 0: std::sync::RwLock::new(value) }
            }

            fn lock(&self) -> &std::sync::RwLock<$value> {
                &self.0
            }
        }
    };
}
pub(super) use handle;

/// Shared access, which any number of threads may have.
pub(super) unsafe fn read<'a, H: Handle>(
    handle: *const H,
) -> Outcome<RwLockReadGuard<'a, H::Value>> {
    unsafe { required(H::NAME, handle)?.as_ref() }.lock().try_read().map_err(refusal::<H, _>)
}

/// Sole access.
pub(super) unsafe fn write<'a, H: Handle>(
    handle: *mut H,
) -> Outcome<RwLockWriteGuard<'a, H::Value>> {
    unsafe { required(H::NAME, handle)?.as_ref() }.lock().try_write().map_err(refusal::<H, _>)
}

fn refusal<H: Handle, Guard>(error: TryLockError<Guard>) -> Failure {
    let (status, why) = match error {
        TryLockError::WouldBlock => (
            SWB_ERROR_BUSY,
            "is in use by a running call: neither a callback nor another thread may use or free it",
        ),
        TryLockError::Poisoned(_) => {
            (SWB_ERROR_INTERNAL, "was damaged by an internal error, and can only be freed")
        }
    };
    Failure { status, message: format!("the {} {why}", H::NAME) }
}

/// Runs a call that makes a handle. `*out` is NULL unless it works.
pub(super) unsafe fn create<H: Handle>(
    out: *mut *mut H,
    make: impl FnOnce() -> Outcome<H::Value>,
) -> swb_status {
    call(|| unsafe {
        let out = required("out", out)?;
        out.write(ptr::null_mut());
        out.write(Box::into_raw(Box::new(H::new(make()?))));
        Ok(())
    })
}

/// Runs a call that changes one handle.
pub(super) unsafe fn change<H: Handle>(
    handle: *mut H,
    edit: impl FnOnce(&mut H::Value) -> Result<()>,
) -> swb_status {
    call(|| Ok(edit(&mut *unsafe { write(handle)? })?))
}

/// Runs a call that changes one handle in a way that cannot be refused.
pub(super) unsafe fn apply<H: Handle>(
    handle: *mut H,
    edit: impl FnOnce(&mut H::Value),
) -> swb_status {
    call(|| unsafe { write(handle) }.map(|mut value| edit(&mut value)))
}

/// Runs a getter, which returns `fallback` if the handle is NULL or busy.
pub(super) unsafe fn get<H: Handle, T>(
    handle: *const H,
    fallback: T,
    getter: impl FnOnce(&H::Value) -> T,
) -> T {
    query(fallback, || Ok(getter(&*unsafe { read(handle)? })))
}

/// Frees a handle, unless it is NULL or in use.
pub(super) unsafe fn free<H: Handle>(handle: *mut H) {
    if handle.is_null() {
        return;
    }
    call(|| unsafe {
        match write(handle).map(drop) {
            Err(failure) if failure.status != SWB_ERROR_INTERNAL => return Err(failure),
            _ => drop(Box::from_raw(handle)),
        }
        Ok(())
    });
}

/// Shows a value to a callback as a handle that it can read, but neither change nor free.
pub(super) fn lend<H: Handle, T>(value: H::Value, callback: impl FnOnce(*const H) -> T) -> T {
    let handle = H::new(value);
    let _in_use = handle.lock().read();
    callback(&handle)
}
