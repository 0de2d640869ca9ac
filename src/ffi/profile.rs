//! Scalar functions of time.

use std::sync::RwLock;

use super::handle::{create, free, get, handle, read};
use super::pointer::{choice, grid_values, time_grid};
use super::status::{Outcome, swb_status};
use crate::check;
use crate::error::Result;
use crate::limits::MAX_MAGNITUDE;
use crate::problem::{Interpolation, Profile};

/// Interpolation: one value for each interval between two times.
pub const SWB_PIECEWISE_CONSTANT: i32 = 0;
/// Interpolation: one value for each time, joined by straight lines.
pub const SWB_PIECEWISE_LINEAR: i32 = 1;

/// A scalar function of time, which scales a source, a target term or boundary data, or is a
/// price or a bound on an output. Immutable.
pub struct swb_profile(RwLock<Profile>);
handle!(swb_profile, Profile, "profile");

pub(super) fn interpolation_of(number: i32) -> Result<Interpolation> {
    let choices = [
        (SWB_PIECEWISE_CONSTANT, "SWB_PIECEWISE_CONSTANT", Interpolation::PiecewiseConstant),
        (SWB_PIECEWISE_LINEAR, "SWB_PIECEWISE_LINEAR", Interpolation::PiecewiseLinear),
    ];
    choice("interpolation", number, &choices)
}

/// How many values go with these times.
pub(super) fn value_count(interpolation: Interpolation, times: &[f64]) -> usize {
    times.len() - usize::from(interpolation == Interpolation::PiecewiseConstant)
}

pub(super) unsafe fn optional_profile(profile: *const swb_profile) -> Outcome<Option<Profile>> {
    Ok(if profile.is_null() { None } else { Some(unsafe { read(profile)? }.clone()) })
}

pub(super) unsafe fn profile_or_one(profile: *const swb_profile) -> Outcome<Profile> {
    Ok(unsafe { optional_profile(profile)? }.unwrap_or_else(Profile::one))
}

/// Makes a profile from times that increase from 0 to the horizon or beyond, and `time_count - 1`
/// values for `SWB_PIECEWISE_CONSTANT` or `time_count` for `SWB_PIECEWISE_LINEAR`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_profile_new(
    interpolation: i32,
    time_count: usize,
    times: *const f64,
    length: usize,
    values: *const f64,
    out: *mut *mut swb_profile,
) -> swb_status {
    unsafe {
        create(out, || {
            let interpolation = interpolation_of(interpolation)?;
            let times = time_grid("profile", (time_count, times))?;
            let shape = (value_count(interpolation, times), 1);
            let meaning = format!("these {time_count} times");
            let values = grid_values("profile", (length, values), shape, &meaning)?;
            Ok(Profile::new(interpolation, times, values)?)
        })
    }
}

/// Makes a profile that has one value at all times, whatever the horizon.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_profile_constant(
    value: f64,
    out: *mut *mut swb_profile,
) -> swb_status {
    unsafe {
        create(out, || {
            check::number("profile: the value", value)?;
            Ok(Profile::new(Interpolation::PiecewiseConstant, &[0.0, MAX_MAGNITUDE], &[value])?)
        })
    }
}

/// Frees a profile.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_profile_free(profile: *mut swb_profile) {
    unsafe { free(profile) }
}

/// The value at a time; at a jump, the value after it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_profile_value(profile: *const swb_profile, time: f64) -> f64 {
    unsafe { get(profile, f64::NAN, |profile| profile.value(time)) }
}
