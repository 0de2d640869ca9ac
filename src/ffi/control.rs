//! Binary controls.

use std::sync::{RwLock, RwLockReadGuard};

use super::handle::{change, create, free, get, handle, read};
use super::pointer::{answer_list, array, copied};
use super::status::{Outcome, query, swb_status};
use crate::check;
use crate::error::ensure;
use crate::limits::{MAX_SWITCHES, MAX_TIMES};
use crate::memory::{self, Fallible};
use crate::switching::Control;

/// A binary control: for each switch, the times at which it toggles, starting from off. A first
/// time of 0 means that the switch starts on. The control is right-continuous.
pub struct swb_control(RwLock<Control>);
handle!(swb_control, Control, "control");

/// The control, if it has this switch.
unsafe fn with_switch<'a>(
    control: *const swb_control,
    switch: usize,
) -> Outcome<RwLockReadGuard<'a, Control>> {
    let control = unsafe { read(control)? };
    check::switch(switch, control.switches())?;
    Ok(control)
}

/// Makes a control in which every switch stays off.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_control_new(
    switches: usize,
    out: *mut *mut swb_control,
) -> swb_status {
    unsafe {
        create(out, || {
            check::size("control: switches", switches, MAX_SWITCHES)?;
            Ok(Control::new(vec![Vec::new(); switches])?)
        })
    }
}

/// Frees a control.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_control_free(control: *mut swb_control) {
    unsafe { free(control) }
}

/// Replaces the toggles of one switch by `count` sorted times. Two equal times cancel.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_control_set_times(
    control: *mut swb_control,
    index: usize,
    count: usize,
    times: *const f64,
) -> swb_status {
    unsafe {
        change(control, |control| {
            check::switch(index, control.switches())?;
            let times = array("control: times", (count, times), MAX_TIMES)?;
            let of = |switch| if switch == index { times } else { control.times(switch) };
            let copies =
                (0..control.switches()).map(|switch| memory::copy("a control", of(switch)));
            *control = Control::new(copies.collect::<Fallible<_>>()?)?;
            Ok(())
        })
    }
}

/// The number of switches.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_control_switches(control: *const swb_control) -> usize {
    unsafe { get(control, 0, Control::switches) }
}

/// Lists the strictly increasing times at which a switch toggles.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_control_times(
    control: *const swb_control,
    index: usize,
    capacity: usize,
    times: *mut f64,
    count: *mut usize,
) -> swb_status {
    unsafe {
        answer_list("times", (capacity, times, count), || {
            copied(with_switch(control, index)?.times(index))
        })
    }
}

/// 1 if a switch is on at a time, 0 if it is off.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_control_is_on(
    control: *const swb_control,
    index: usize,
    time: f64,
) -> i32 {
    query(-1, || {
        ensure!(!time.is_nan(), "time is NaN");
        Ok(unsafe { with_switch(control, index)? }.is_on(index, time).into())
    })
}

/// How long a switch is on between two times.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_control_on_time(
    control: *const swb_control,
    index: usize,
    from: f64,
    to: f64,
) -> f64 {
    query(f64::NAN, || {
        ensure!(from <= to, "from is {from}, which must not be after to, {to}");
        Ok(unsafe { with_switch(control, index)? }.on_time(index, from, to))
    })
}

/// Makes the control that remains after `elapsed`, with that moment as its time 0. With 0, that is
/// a copy.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_control_shifted(
    control: *const swb_control,
    elapsed: f64,
    out: *mut *mut swb_control,
) -> swb_status {
    unsafe {
        create(out, || {
            check::non_negative("elapsed", elapsed)?;
            Ok(read(control)?.shifted(elapsed))
        })
    }
}
