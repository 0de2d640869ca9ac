//! Zeroed memory from the allocator, which the standard library offers only in a form that aborts.

#![allow(unsafe_code, reason = "a zeroed allocation that may fail has no safe form")]

use std::alloc::{Layout, alloc_zeroed};

/// A number for which zero bits are the value 0.
///
/// # Safety
///
/// Zero bits must be a value of the type, and its size must not be 0.
pub(crate) unsafe trait Number {}
// SAFETY: both are plain numbers.
unsafe impl Number for f64 {}
unsafe impl Number for u16 {}

/// `vec![0; length]`, or `None` if the memory cannot be had. Fresh pages are not touched, so even
/// a large vector takes no time until it is written.
pub(super) fn try_zeros<T: Number>(length: usize) -> Option<Vec<T>> {
    if length == 0 {
        return Some(Vec::new());
    }
    let layout = Layout::array::<T>(length).ok()?;
    // SAFETY: the layout is not empty, and is that of a vector with this capacity. Zero bits are
    // the number 0, so every entry is initialised.
    unsafe {
        let start = alloc_zeroed(layout).cast::<T>();
        (!start.is_null()).then(|| Vec::from_raw_parts(start, length, length))
    }
}
