//! What all callbacks share: their user data, how they are called, and their answers.

use std::ffi::c_void;

use crate::error::{Error, Result};
use crate::halt::{Abort, CallbackResult};
use crate::host;
use crate::mesh::Point;

/// A callback's answer: go on.
pub const SWB_CONTINUE: i32 = 0;
/// A callback's answer: stop as an interrupt does. What else this callback has said is dropped.
pub const SWB_STOP: i32 = 1;
/// A callback's answer: it has failed, and the running call returns `SWB_ERROR_CALLBACK`. Any
/// number other than the two above means the same.
pub const SWB_FAIL: i32 = 2;

/// A function of position: writes `*value` for `point`, which holds x, y and z. It is called only
/// during the call that it is passed to.
pub type swb_point_callback =
    Option<unsafe extern "C" fn(point: *const f64, value: *mut f64, user_data: *mut c_void) -> i32>;

/// The pointer that a callback gets back.
#[derive(Clone, Copy)]
pub(super) struct UserData(*mut c_void);

// SAFETY: the library never follows the pointer. It only hands it to the user's callback, on the
// thread on which the user has started a solve.
unsafe impl Send for UserData {}
unsafe impl Sync for UserData {}

impl UserData {
    pub fn new(pointer: *mut c_void) -> Self {
        Self(pointer)
    }

    pub fn pointer(self) -> *mut c_void {
        self.0
    }
}

/// Makes a call to the host in its own floating-point environment, and interprets the answer.
pub(super) fn invoke(callback: impl FnOnce() -> i32) -> CallbackResult {
    match host::with_host_environment(callback) {
        SWB_CONTINUE => Ok(()),
        SWB_STOP => Err(Abort::Stop),
        SWB_FAIL => Err(Abort::Fail("it returned SWB_FAIL".into())),
        other => Err(Abort::Fail(format!(
            "it returned {other}, which is none of SWB_CONTINUE, SWB_STOP and SWB_FAIL"
        ))),
    }
}

/// Gives `work` the function `scale · callback(point)`, in which NULL stands for 1.
///
/// Once the callback has stopped or failed, it is not called again, the function is NaN, and the
/// outcome of `work` is dropped.
pub(super) unsafe fn with_function<T>(
    (scale, callback, user_data): (f64, swb_point_callback, *mut c_void),
    work: impl FnOnce(&mut dyn FnMut(Point) -> f64) -> Result<T>,
) -> Result<T> {
    crate::check::number("scale", scale)?;
    let Some(callback) = callback else { return work(&mut |_| scale) };
    let mut state = Ok(());
    let outcome = work(&mut |point| {
        let mut value = f64::NAN;
        if state.is_ok() {
            state = invoke(|| unsafe { callback(point.as_ptr(), &mut value, user_data) });
        }
        if state.is_ok() { scale * value } else { f64::NAN }
    });
    state.map_err(|abort| Error::from(abort.halt("point")))?;
    outcome
}
