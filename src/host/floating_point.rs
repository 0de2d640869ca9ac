//! Keeping the host's floating-point environment apart from the library's.
//!
//! The library computes with infinities and NaN on purpose, and its error bounds assume rounding to
//! nearest with gradual underflow. A host may trap exceptions, round in another direction or flush
//! to zero, so its environment is set aside whenever the library's code runs.

use std::cell::Cell;
use std::hint::black_box;

use super::registers::Environment;

thread_local! {
    /// The host's environment while it is set aside on this thread.
    static SET_ASIDE: Cell<Option<Environment>> = const { Cell::new(None) };
}

/// Runs the library's code with no traps, rounding to nearest and gradual underflow. Afterwards the
/// host's modes are in force again, and its exception flags show nothing of the work.
pub fn with_default_environment<T>(work: impl FnOnce() -> T) -> T {
    let _restore = enter_library().then(|| OnDrop(leave_library));
    out_of_line(work)
}

/// Runs a callback in the host's environment. The modes that the callback sets and the flags that
/// it raises become part of that environment, just as if the host had called it directly.
#[inline(never)]
pub fn with_host_environment<T>(callback: impl FnOnce() -> T) -> T {
    let _restore = leave_library().then(|| OnDrop(enter_library));
    callback()
}

/// Sets the host's environment aside; false if that has been done already.
///
/// This and [`leave_library`] are never inlined, so that each looks up the thread's slot afresh: a
/// host with coroutines may resume a callback on another thread.
#[inline(never)]
fn enter_library() -> bool {
    SET_ASIDE.with(|set_aside| {
        if set_aside.get().is_some() {
            return false;
        }
        let host = Environment::read();
        set_aside.set(Some(host));
        host.with_default_modes().replace(host);
        true
    })
}

/// Puts the host's environment back; false if it was not set aside.
#[inline(never)]
fn leave_library() -> bool {
    SET_ASIDE.take().map(|host| host.replace(Environment::read())).is_some()
}

/// The compiler takes arithmetic to be independent of the environment, and may move it past a
/// change of modes. It cannot move it out of a call that it neither inlines nor sees through.
#[inline(never)]
fn out_of_line<T>(work: impl FnOnce() -> T) -> T {
    black_box(work)()
}

/// Switches the environment back at the end of a scope, even if a panic ends it.
struct OnDrop<Switch: Fn() -> bool>(Switch);

impl<Switch: Fn() -> bool> Drop for OnDrop<Switch> {
    fn drop(&mut self) {
        (self.0)();
    }
}
