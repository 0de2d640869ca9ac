//! The one way into the library from C. It sets the host's floating-point environment aside, and
//! turns errors and panics into a status and a message.

use std::cell::{Cell, RefCell};
use std::ffi::{CString, c_char};
use std::panic::{self, AssertUnwindSafe, PanicHookInfo};
use std::sync::OnceLock;
use std::thread;

use crate::error::Error;
use crate::host;
use crate::memory::Shortage;

/// Whether a call worked: `SWB_OK`, or an `SWB_ERROR_*` that `swb_last_error` explains.
pub type swb_status = i32;

/// The major version of this header.
pub const SWB_VERSION_MAJOR: i32 = 1;
/// The minor version of this header.
pub const SWB_VERSION_MINOR: i32 = 2;
/// The patch version of this header.
pub const SWB_VERSION_PATCH: i32 = 0;

/// Status: the call worked. A solve that a limit has ended has worked, too.
pub const SWB_OK: i32 = 0;
/// Status: an argument is malformed, or the problem is incomplete.
pub const SWB_ERROR_INVALID: i32 = 1;
/// Status: a size is past a stated limit.
pub const SWB_ERROR_TOO_LARGE: i32 = 2;
/// Status: the input is well formed, but this method or reader cannot serve it.
pub const SWB_ERROR_UNSUPPORTED: i32 = 3;
/// Status: a file could not be read or written.
pub const SWB_ERROR_IO: i32 = 4;
/// Status: a callback failed or contradicted itself. Nothing is certified.
pub const SWB_ERROR_CALLBACK: i32 = 5;
/// Status: the data are too badly scaled for double precision.
pub const SWB_ERROR_NUMERICAL: i32 = 6;
/// Status: a limit, an interrupt or a callback ended a call that has no partial answer.
pub const SWB_ERROR_STOPPED: i32 = 7;
/// Status: the handle is in use, by another thread or by the call that runs this callback.
pub const SWB_ERROR_BUSY: i32 = 8;
/// Status: a bug in the library. A handle that the call was changing can only be freed.
pub const SWB_ERROR_INTERNAL: i32 = 9;
/// Status: the system refused memory. A solve ends with `SWB_MEMORY_LIMIT` instead.
pub const SWB_ERROR_OUT_OF_MEMORY: i32 = 10;

/// A refused or failed call.
#[derive(Debug)]
pub(super) struct Failure {
    pub status: swb_status,
    pub message: String,
}

/// What the body of an exported function returns.
pub(super) type Outcome<T = ()> = Result<T, Failure>;

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let (status, message) = match error {
            Error::Invalid(message) => (SWB_ERROR_INVALID, message),
            Error::TooLarge(message) => (SWB_ERROR_TOO_LARGE, message),
            Error::Unsupported(message) => (SWB_ERROR_UNSUPPORTED, message),
            Error::Io(message) => (SWB_ERROR_IO, message),
            Error::Callback(message) => (SWB_ERROR_CALLBACK, message),
            Error::Numerical(message) => (SWB_ERROR_NUMERICAL, message),
            Error::Stopped(message) => (SWB_ERROR_STOPPED, message),
            Error::OutOfMemory(message) => (SWB_ERROR_OUT_OF_MEMORY, message),
        };
        Self { status, message }
    }
}

impl From<Shortage> for Failure {
    fn from(shortage: Shortage) -> Self {
        Error::from(shortage).into()
    }
}

thread_local! {
    static LAST_ERROR: RefCell<CString> = RefCell::default();
    static INSIDE_CALL: Cell<bool> = const { Cell::new(false) };
    /// Where the panic began that is on its way to [`guarded`].
    static PANIC_PLACE: Cell<String> = const { Cell::new(String::new()) };
}

/// Runs the body of a function that returns a status.
pub(super) fn call(body: impl FnOnce() -> Outcome) -> swb_status {
    guarded(body).err().unwrap_or(SWB_OK)
}

/// Runs the body of a function that returns a value, or else `fallback`.
pub(super) fn query<T>(fallback: T, body: impl FnOnce() -> Outcome<T>) -> T {
    guarded(body).unwrap_or(fallback)
}

fn guarded<T>(body: impl FnOnce() -> Outcome<T>) -> Result<T, swb_status> {
    keep_own_panics_quiet();
    let was_inside = INSIDE_CALL.replace(true);
    // Unwinding is safe here because it poisons the lock of any handle that was being changed.
    let outcome = host::with_default_environment(|| panic::catch_unwind(AssertUnwindSafe(body)));
    INSIDE_CALL.set(was_inside);
    let outcome = outcome.unwrap_or_else(|payload| {
        let formatted = payload.downcast_ref::<String>().map(String::as_str);
        let cause = formatted.or(payload.downcast_ref::<&str>().copied()).unwrap_or("no message");
        let place = PANIC_PLACE.try_with(Cell::take).unwrap_or_default();
        let message = format!("internal error{place}, please report it: {cause}");
        Err(Failure { status: SWB_ERROR_INTERNAL, message })
    });
    outcome.map_err(|Failure { status, message }| {
        // A thread that is ending has no place left for the message.
        let _ = LAST_ERROR.try_with(|last| last.replace(c_text(&message)));
        status
    })
}

/// Keeps the message of a panic that [`guarded`] will report off stderr.
///
/// The shared library has a panic hook of its own. A Rust program that links the crate shares
/// one with it, but gets this hook only if it makes a C call, and then has all other panics passed
/// on to the hook that it had.
fn keep_own_panics_quiet() {
    type Hook = Box<dyn Fn(&PanicHookInfo) + Send + Sync>;
    static PREVIOUS: OnceLock<Hook> = OnceLock::new();
    fn filter(info: &PanicHookInfo) {
        if INSIDE_CALL.get() {
            let place = info.location().map(|place| format!(" at {place}")).unwrap_or_default();
            let _ = PANIC_PLACE.try_with(|kept| kept.set(place));
        } else if !host::is_library_thread() {
            PREVIOUS.wait()(info);
        }
    }
    if PREVIOUS.get().is_none() && !thread::panicking() {
        PREVIOUS.get_or_init(|| {
            let previous = panic::take_hook();
            panic::set_hook(Box::new(filter));
            previous
        });
    }
}

/// Text for C, in which a NUL cannot stand.
pub(super) fn c_text(text: &str) -> CString {
    CString::new(text.replace('\0', "\u{fffd}")).unwrap_or_default()
}

/// What a getter of text returns when it is refused.
pub(super) const NO_TEXT: *const c_char = c"".as_ptr();

/// This thread's last failure, in words; empty before the first, and never NULL.
///
/// The library owns the text. It stays valid and unchanged until this thread ends or another call
/// fails on it, be that a refused getter or a call made by a callback. Copy it to keep it longer.
#[unsafe(no_mangle)]
pub extern "C" fn swb_last_error() -> *const c_char {
    LAST_ERROR.try_with(|last| last.borrow().as_ptr()).unwrap_or(NO_TEXT)
}

/// The version of the library that is linked, as "major.minor.patch".
#[unsafe(no_mangle)]
pub extern "C" fn swb_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

const _: () = {
    const fn is(part: &str, number: i32) -> bool {
        matches!(i32::from_str_radix(part, 10), Ok(parsed) if parsed == number)
    }
    assert!(
        is(env!("CARGO_PKG_VERSION_MAJOR"), SWB_VERSION_MAJOR)
            && is(env!("CARGO_PKG_VERSION_MINOR"), SWB_VERSION_MINOR)
            && is(env!("CARGO_PKG_VERSION_PATCH"), SWB_VERSION_PATCH),
        "SWB_VERSION_* must match Cargo.toml"
    );
};

#[cfg(test)]
mod tests {
    use std::ffi::CStr;
    use std::process::Command;
    use std::{env, ptr};

    use super::super::control::{swb_control_free, swb_control_new, swb_control_set_times};
    use super::super::handle::change;
    use super::*;

    fn panic_inside_and_outside_calls() {
        let mut control = ptr::null_mut();
        unsafe {
            assert_eq!(swb_control_new(1, &mut control), SWB_OK);
            assert_eq!(change(control, |_| panic!("the library's")), SWB_ERROR_INTERNAL);
            assert!(CStr::from_ptr(swb_last_error()).to_bytes().ends_with(b"the library's"));
            assert_eq!(swb_control_set_times(control, 0, 0, ptr::null()), SWB_ERROR_INTERNAL);
            swb_control_free(control);
        }
        let pool = host::Pool::start(2).unwrap();
        let in_pool = || pool.threads().unwrap().install(|| panic!("the library's"));
        assert_eq!(call(in_pool), SWB_ERROR_INTERNAL);
        panic::catch_unwind(|| panic!("the host's")).unwrap_err();
    }

    /// The test runs itself again in a process of its own, to see its stderr.
    #[test]
    fn a_panic_becomes_a_silent_status_while_the_hosts_panics_still_print() {
        if env::var_os("SWITCHBOUND_TEST_CHILD").is_some() {
            return panic_inside_and_outside_calls();
        }
        let mut child = Command::new(env::current_exe().unwrap());
        child.args(["a_panic_becomes_a_silent_status", "--nocapture"]);
        let output = child.env("SWITCHBOUND_TEST_CHILD", "1").output().unwrap();
        let stderr = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.success() && stderr.contains("the host's"), "{stderr}");
        assert!(!stderr.contains("the library's"), "{stderr}");
    }
}
