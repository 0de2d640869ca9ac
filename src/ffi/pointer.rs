//! The one place that checks raw pointers, and the integers that stand for enums.
//!
//! A length is checked before a slice is formed from it, so a wrong one is never read.

use std::ffi::{CStr, c_char};
use std::path::Path;
use std::ptr::NonNull;

use super::status::{Outcome, c_text, call, swb_status};
use crate::check;
use crate::error::{Error, Result, ensure};
use crate::limits::{MAX_ENTRIES, MAX_TIMES};
use crate::memory;
use crate::switching::StepFunction;

/// Refuses NULL and a misaligned address.
pub(super) fn required<T>(name: &str, pointer: *const T) -> Result<NonNull<T>> {
    ensure!(pointer.is_aligned(), "{name} is not aligned for its type");
    NonNull::new(pointer.cast_mut()).ok_or_else(|| Error::Invalid(format!("{name} is NULL")))
}

/// An array of at most `limit` entries. An empty one may be NULL.
pub(super) unsafe fn array<'a, T>(
    name: &str,
    (count, pointer): (usize, *const T),
    limit: usize,
) -> Result<&'a [T]> {
    check::size(name, count, limit.min(isize::MAX as usize / size_of::<T>()))?;
    if count == 0 {
        return Ok(&[]);
    }
    Ok(unsafe { std::slice::from_raw_parts(required(name, pointer)?.as_ptr(), count) })
}

/// Requires the length of a vector with one value for each unknown.
pub(super) fn check_length(name: &str, length: usize, dofs: usize) -> Result<()> {
    ensure!(length == dofs, "{name}: the length is {length}, but there are {dofs} unknowns");
    Ok(())
}

/// An array with one value for each unknown.
pub(super) unsafe fn vector<'a>(
    name: &str,
    (length, pointer): (usize, *const f64),
    dofs: usize,
) -> Result<&'a [f64]> {
    check_length(name, length, dofs)?;
    unsafe { array(name, (length, pointer), dofs) }
}

/// The rows, columns and values of a sparse matrix.
pub(super) unsafe fn triplets<'a>(
    name: &str,
    count: usize,
    (rows, columns, values): (*const i64, *const i64, *const f64),
) -> Result<(&'a [i64], &'a [i64], &'a [f64])> {
    unsafe {
        Ok((
            array(&format!("{name}: rows"), (count, rows), MAX_ENTRIES)?,
            array(&format!("{name}: columns"), (count, columns), MAX_ENTRIES)?,
            array(&format!("{name}: values"), (count, values), MAX_ENTRIES)?,
        ))
    }
}

/// At least two times in increasing order.
pub(super) unsafe fn time_grid<'a>(what: &str, times: (usize, *const f64)) -> Result<&'a [f64]> {
    let times = unsafe { array(&format!("{what}: times"), times, MAX_TIMES)? };
    check::increasing_times(what, times)?;
    Ok(times)
}

/// The values that go with a time grid: `blocks` of `width` each, which `meaning` explains.
pub(super) unsafe fn grid_values<'a>(
    what: &str,
    (length, pointer): (usize, *const f64),
    (blocks, width): (usize, usize),
    meaning: &str,
) -> Result<&'a [f64]> {
    let needed = blocks.saturating_mul(width);
    ensure!(length == needed, "{what}: values has length {length}, but {meaning} need {needed}");
    unsafe { array(&format!("{what}: values"), (length, pointer), MAX_ENTRIES) }
}

/// A value for each switch on each cell of a time grid.
pub(super) unsafe fn step_function(
    what: &str,
    times: (usize, *const f64),
    values: (usize, *const f64),
    switches: usize,
) -> Result<StepFunction> {
    let times = unsafe { time_grid(what, times)? };
    let cells = times.len() - 1;
    let meaning = format!("{switches} switches on {cells} cells");
    let values = unsafe { grid_values(what, values, (switches, cells), &meaning)? };
    check::numbers(&format!("{what}: values"), values)?;
    StepFunction::new(times, values)
}

/// A NUL-terminated string in UTF-8.
pub(super) unsafe fn text<'a>(name: &str, pointer: *const c_char) -> Result<&'a str> {
    let text = unsafe { CStr::from_ptr(required(name, pointer)?.as_ptr()) };
    text.to_str().map_err(|why| Error::Invalid(format!("{name} is not UTF-8: {why}")))
}

/// A file name: any bytes on Unix, UTF-8 elsewhere.
pub(super) unsafe fn file_path<'a>(pointer: *const c_char) -> Result<&'a Path> {
    #[cfg(unix)]
    let name: &std::ffi::OsStr = {
        let bytes = unsafe { CStr::from_ptr(required("path", pointer)?.as_ptr()) }.to_bytes();
        std::os::unix::ffi::OsStrExt::from_bytes(bytes)
    };
    #[cfg(not(unix))]
    let name = unsafe { text("path", pointer)? };
    Ok(Path::new(name))
}

/// What an integer stands for, among `(number, name in C, meaning)`.
pub(super) fn choice<T: Copy>(name: &str, value: i32, choices: &[(i32, &str, T)]) -> Result<T> {
    choices.iter().find(|choice| choice.0 == value).map(|choice| choice.2).ok_or_else(|| {
        let names: Vec<_> = choices.iter().map(|choice| choice.1).collect();
        Error::Invalid(format!("{name} is {value}, but must be {}", names.join(" or ")))
    })
}

/// 0 or 1.
pub(super) fn flag(name: &str, value: i32) -> Result<bool> {
    choice(name, value, &[(0, "0", false), (1, "1", true)])
}

/// One entry of a list of `things`.
pub(super) fn listed<'a, T>(things: &str, list: &'a [T], entry: usize) -> Result<&'a T> {
    list.get(entry).ok_or_else(|| {
        let count = list.len();
        Error::Invalid(format!(
            "entry {entry} is out of range: there are {count} {things}, numbered from 0"
        ))
    })
}

/// Runs a call that answers with one value. Nothing is computed unless there is a place for it.
pub(super) unsafe fn answer<T>(
    name: &str,
    out: *mut T,
    compute: impl FnOnce() -> Outcome<T>,
) -> swb_status {
    call(|| {
        let out = required(name, out)?;
        unsafe { out.write(compute()?) };
        Ok(())
    })
}

/// A copy of a list for [`answer_list`], which outlives the lock on the handle that holds the list.
pub(super) fn copied<T: Copy>(list: &[T]) -> Outcome<Vec<T>> {
    Ok(memory::copy("a copy of the list", list)?)
}

/// A text for [`answer_list`], with its closing NUL.
pub(super) fn text_bytes(text: &str) -> Vec<c_char> {
    c_text(text).as_bytes_with_nul().iter().map(|&byte| byte as c_char).collect()
}

/// Runs a call that answers with a list, by the header's rule for `capacity` and `count`.
pub(super) unsafe fn answer_list<T: Copy>(
    name: &str,
    (capacity, buffer, count): (usize, *mut T, *mut usize),
    compute: impl FnOnce() -> Outcome<Vec<T>>,
) -> swb_status {
    call(|| unsafe {
        let count = required("count", count)?;
        count.write(0);
        let list = compute()?;
        let needed = list.len();
        count.write(needed);
        if !buffer.is_null() {
            ensure!(
                capacity >= needed,
                "{name}: the capacity is {capacity}, but {needed} are needed"
            );
            copy_out(&list, required(name, buffer)?);
        }
        Ok(())
    })
}

/// Runs a call that answers with one value for each of the caller's times. The two arrays may be
/// the same.
pub(super) unsafe fn answer_at_times(
    (count, times): (usize, *const f64),
    values: *mut f64,
    compute: impl FnOnce(&[f64]) -> Outcome<Vec<f64>>,
) -> swb_status {
    call(|| unsafe {
        let times = array("times", (count, times), MAX_TIMES)?;
        let out = if count == 0 { NonNull::dangling() } else { required("values", values)? };
        copy_out(&compute(times)?, out);
        Ok(())
    })
}

/// Copies the library's own values to a place that is known to hold them.
pub(super) unsafe fn copy_out<T: Copy>(values: &[T], out: NonNull<T>) {
    unsafe { out.as_ptr().copy_from_nonoverlapping(values.as_ptr(), values.len()) }
}
