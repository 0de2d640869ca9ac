//! Telling a forked child from its parent.
//!
//! A process ID cannot do this, since a descendant may get the ID of an ancestor that has ended or
//! that lives in another namespace. A handler counts the forks instead.

use std::io;
use std::sync::atomic::{AtomicU64, Ordering};

/// The forks between the first process that called [`Generation::current`] and this one.
static FORKS: AtomicU64 = AtomicU64::new(0);

/// Identifies a process among its ancestors and descendants.
#[derive(Debug, Clone, Copy)]
pub(super) struct Generation(u64);

impl Generation {
    /// The generation of the calling process.
    pub fn current() -> io::Result<Self> {
        #[cfg(unix)]
        count_forks()?;
        Ok(Self(FORKS.load(Ordering::Relaxed)))
    }

    /// Whether this value was made in the calling process, and not inherited through a fork.
    pub fn is_current(self) -> bool {
        self.0 == FORKS.load(Ordering::Relaxed)
    }
}

/// Registers the handler on first use. This takes no lock, which a child could inherit locked. Two
/// threads may therefore both register it, and each fork then harmlessly counts twice.
#[cfg(unix)]
fn count_forks() -> io::Result<()> {
    use std::sync::atomic::AtomicBool;

    static IS_REGISTERED: AtomicBool = AtomicBool::new(false);
    extern "C" fn in_child() {
        FORKS.fetch_add(1, Ordering::Relaxed);
    }
    if !IS_REGISTERED.load(Ordering::Acquire) {
        // SAFETY: the handler only changes an atomic counter, which is allowed after a fork.
        match unsafe { libc::pthread_atfork(None, None, Some(in_child)) } {
            0 => IS_REGISTERED.store(true, Ordering::Release),
            code => return Err(io::Error::from_raw_os_error(code)),
        }
    }
    Ok(())
}
