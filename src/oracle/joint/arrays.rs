//! The arrays of a sweep, which hold one value for each node.

use std::ops::{Deref, DerefMut};
use std::sync::Arc;

use crate::host::{PerThread, Team};

/// The kernels take this many values at once. The last axis has a multiple of it for its nodes.
pub(super) const LANES: usize = 4;
/// The values in one line of the cache.
const LINE: usize = 8;

/// Values that start on a line of the cache.
#[derive(Default)]
pub(super) struct Array {
    buffer: Vec<f64>,
    start: usize,
    length: usize,
}

impl Array {
    /// Changes the length, and leaves any values.
    #[inline]
    pub fn resize(&mut self, length: usize) {
        if self.buffer.len() < length + LINE {
            self.buffer = vec![0.0; length + length / 8 + LINE];
            self.start = self.buffer.as_ptr().align_offset(LINE * size_of::<f64>()).min(LINE);
        }
        self.length = length;
    }
}

impl Deref for Array {
    type Target = [f64];

    #[inline(always)]
    fn deref(&self) -> &[f64] {
        &self.buffer[self.start..][..self.length]
    }
}

impl DerefMut for Array {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.buffer[self.start..][..self.length]
    }
}

/// An array that several joint phases may hold.
#[derive(Clone, Default)]
pub(super) struct SharedArray(Arc<Array>);

impl SharedArray {
    /// A copy that takes no more memory than it needs.
    pub fn copy_of(values: &[f64]) -> Self {
        Self(Arc::new(Array { buffer: values.to_vec(), start: 0, length: values.len() }))
    }

    /// Whether nobody else holds it.
    #[inline]
    pub fn is_unique(&mut self) -> bool {
        Arc::get_mut(&mut self.0).is_some()
    }

    /// It must be [unique](Self::is_unique).
    #[inline]
    pub fn values_mut(&mut self) -> &mut Array {
        Arc::get_mut(&mut self.0).expect("an array that is written has one holder")
    }
}

impl Deref for SharedArray {
    type Target = [f64];

    #[inline(always)]
    fn deref(&self) -> &[f64] {
        &self.0
    }
}

/// The arrays that are not in use.
#[derive(Default)]
pub(super) struct Stock(PerThread<Vec<SharedArray>>);

impl Stock {
    pub fn serve(&mut self, team: Team) {
        self.0.serve(team);
    }

    /// A unique array, with any values.
    #[inline]
    pub fn take(&self, length: usize) -> SharedArray {
        let mut array = self.0.take().unwrap_or_default();
        array.values_mut().resize(length);
        array
    }

    /// Keeps an array, unless somebody else still holds it.
    #[inline]
    pub fn give_back(&self, mut array: SharedArray) {
        if Arc::strong_count(&array.0) == 1 && array.is_unique() {
            self.0.own().push(array);
        }
    }
}
