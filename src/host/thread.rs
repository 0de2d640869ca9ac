//! The one place that starts a thread.

use std::{io, thread};

use super::floating_point::with_default_environment;
use crate::memory;

const THREAD_NAME: &str = "switchbound";

/// The size of the stack that the standard library gives a thread.
const STACK_BYTES: usize = 2 << 20;

/// Runs `work` on a new thread, which nobody joins. The thread blocks all signals from its first
/// instruction, so that a signal sent to the process always goes to one of the host's threads.
pub(crate) fn spawn(work: impl FnOnce() + Send + 'static) -> io::Result<()> {
    // A thread whose stack only just fits would abort at its first allocation.
    memory::require("the stack of a thread", STACK_BYTES).map_err(io::Error::other)?;
    // A new thread inherits its creator's mask. If it set its own, a signal could reach it first.
    #[cfg(unix)]
    let _blocked = BlockedSignals::new();
    let builder = thread::Builder::new().name(THREAD_NAME.into());
    builder.spawn(|| with_default_environment(work)).map(drop)
}

/// Whether [`spawn`] started the calling thread.
pub(crate) fn is_library_thread() -> bool {
    thread::current().name() == Some(THREAD_NAME)
}

/// Blocks all signals on the calling thread until it is dropped. A signal that arrives meanwhile
/// stays pending, and is not lost.
#[cfg(unix)]
struct BlockedSignals {
    previous_mask: libc::sigset_t,
}

#[cfg(unix)]
impl BlockedSignals {
    fn new() -> Self {
        // SAFETY: a signal set is plain integers, and the calls write only to these two sets.
        unsafe {
            let (mut all, mut previous_mask) = std::mem::zeroed();
            libc::sigfillset(&mut all);
            libc::pthread_sigmask(libc::SIG_SETMASK, &all, &mut previous_mask);
            Self { previous_mask }
        }
    }
}

#[cfg(unix)]
impl Drop for BlockedSignals {
    fn drop(&mut self) {
        // SAFETY: the call only reads the set, which `new` has filled.
        unsafe {
            libc::pthread_sigmask(libc::SIG_SETMASK, &self.previous_mask, std::ptr::null_mut());
        }
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use std::sync::mpsc;

    use super::*;

    /// The signals that the calling thread leaves unblocked, apart from the C library's own.
    fn unblocked_signals() -> Vec<i32> {
        let mask = BlockedSignals::new().previous_mask;
        let signals = (1..32).chain(libc::SIGRTMIN()..=libc::SIGRTMAX());
        signals.filter(|&signal| unsafe { libc::sigismember(&mask, signal) } == 0).collect()
    }

    #[test]
    fn a_new_thread_blocks_every_signal_that_can_be_blocked_and_its_creator_keeps_its_mask() {
        let (before, (sender, receiver)) = (unblocked_signals(), mpsc::channel());
        spawn(move || sender.send(unblocked_signals()).unwrap()).unwrap();
        assert_eq!(receiver.recv().unwrap(), [libc::SIGKILL, libc::SIGSTOP]);
        assert_eq!(unblocked_signals(), before);
    }
}
