//! Vectors that report a shortage of memory. `what` says what a vector is for.

use std::sync::Arc;

use super::zeroed::{Number, try_zeros};
use super::{Fallible, Shortage, can_spare, is_probe_due, require};

/// Makes room for `additional` more entries.
#[inline]
pub(crate) fn reserve<T>(what: &'static str, vector: &mut Vec<T>, additional: usize) -> Fallible {
    let fits = vector.capacity() - vector.len() >= additional;
    if fits { Ok(()) } else { grow(what, vector, additional) }
}

/// Doubles the capacity or, where that is refused, raises it by an eighth.
#[cold]
fn grow<T>(what: &'static str, vector: &mut Vec<T>, additional: usize) -> Fallible {
    let (length, capacity) = (vector.len(), vector.capacity());
    let is_due = is_probe_due(additional.max(length).saturating_mul(size_of::<T>()));
    for step in [length, length / 8] {
        if vector.try_reserve_exact(additional.max(step)).is_ok() && (!is_due || can_spare(0)) {
            return Ok(());
        }
        vector.shrink_to(capacity);
    }
    Err(Shortage { what, bytes: length.saturating_add(additional).saturating_mul(size_of::<T>()) })
}

/// An empty vector with room for `capacity` entries.
pub(crate) fn with_capacity<T>(what: &'static str, capacity: usize) -> Fallible<Vec<T>> {
    let mut vector = Vec::new();
    reserve(what, &mut vector, capacity)?;
    Ok(vector)
}

/// `length` copies of a value.
pub(crate) fn filled<T: Clone>(what: &'static str, length: usize, value: T) -> Fallible<Vec<T>> {
    let mut vector = with_capacity(what, length)?;
    vector.resize(length, value);
    Ok(vector)
}

/// `length` zeros. Unlike [`filled`], this does not touch the memory.
pub(crate) fn zeros<T: Number>(what: &'static str, length: usize) -> Fallible<Vec<T>> {
    let bytes = length.saturating_mul(size_of::<T>());
    let zeros = try_zeros(length).filter(|_| !is_probe_due(bytes) || can_spare(0));
    zeros.ok_or(Shortage { what, bytes })
}

/// A copy of some values.
pub(crate) fn copy<T: Clone>(what: &'static str, values: &[T]) -> Fallible<Vec<T>> {
    let mut vector = with_capacity(what, values.len())?;
    vector.extend_from_slice(values);
    Ok(vector)
}

/// A copy of some values that its owners share.
pub(crate) fn shared<T: Clone>(what: &'static str, values: &[T]) -> Fallible<Arc<[T]>> {
    require(what, size_of_val(values))?;
    Ok(values.into())
}

/// Appends one value.
#[inline]
pub(crate) fn push<T>(what: &'static str, vector: &mut Vec<T>, value: T) -> Fallible {
    reserve(what, vector, 1)?;
    vector.push(value);
    Ok(())
}

/// Appends the items of an iterator.
#[inline]
pub(crate) fn extend<T>(
    what: &'static str,
    vector: &mut Vec<T>,
    items: impl IntoIterator<Item = T>,
) -> Fallible {
    let mut items = items.into_iter();
    let (least, most) = items.size_hint();
    reserve(what, vector, least)?;
    if most == Some(least) {
        vector.extend(items);
        return Ok(());
    }
    items.try_for_each(|item| push(what, vector, item))
}

/// The items of an iterator.
pub(crate) fn collect<T>(
    what: &'static str,
    items: impl IntoIterator<Item = T>,
) -> Fallible<Vec<T>> {
    let mut vector = Vec::new();
    extend(what, &mut vector, items)?;
    Ok(vector)
}

/// The items of an iterator, unless one is an error.
pub(crate) fn try_collect<T, E: From<Shortage>>(
    what: &'static str,
    items: impl Iterator<Item = Result<T, E>>,
) -> Result<Vec<T>, E> {
    let mut vector = with_capacity(what, items.size_hint().0)?;
    for item in items {
        push(what, &mut vector, item?)?;
    }
    Ok(vector)
}
