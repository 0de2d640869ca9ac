//! Zeroed memory from the allocator, which the standard library offers only in a form that aborts.

#![allow(unsafe_code, reason = "a zeroed allocation that may fail has no safe form")]

use std::alloc::{Layout, alloc_zeroed};

/// `vec![0.0; length]`, or `None` if the memory cannot be had. Fresh pages are not touched, so even
/// a large vector takes no time until it is written.
pub(super) fn try_zeros(length: usize) -> Option<Vec<f64>> {
    if length == 0 {
        return Some(Vec::new());
    }
    let layout = Layout::array::<f64>(length).ok()?;
    // SAFETY: the layout is not empty, and is that of a vector with this capacity. Zero bits are
    // the number 0, so every entry is initialised.
    unsafe {
        let start = alloc_zeroed(layout).cast::<f64>();
        (!start.is_null()).then(|| Vec::from_raw_parts(start, length, length))
    }
}
