//! Asking for memory in such a way that a refusal is an error and not an abort.
//!
//! Whatever grows with the input goes one of two ways. A vector of our own comes from the fallible
//! functions of [`vectors`]. An allocation inside a dependency, or in an inner loop, is announced
//! beforehand with [`require`], which probes the allocator for that many bytes.
//!
//! Both ways also keep [`HEADROOM`] free, for the small allocations that nobody announces:
//! messages, handles, and the result of a solve that a shortage has ended.

mod kernels;
mod vectors;
mod zeroed;

use std::cell::Cell;
use std::fmt;

pub(crate) use kernels::prepare_dense_kernels;
pub(crate) use vectors::{
    collect, copy, extend, filled, push, reserve, shared, try_collect, with_capacity, zeros,
};

use crate::error::Error;

/// The bytes that must remain available after an allocation. From this size on, glibc maps and
/// unmaps a block directly, so that a probe does not retune the host's allocator.
const HEADROOM: usize = 32 << 20;

/// A thread probes once it has announced this many bytes since its last probe. A probe costs two
/// system calls, which is little beside writing so much memory.
const PROBE_INTERVAL: usize = 1 << 20;

thread_local! {
    /// The bytes that this thread has announced since its last probe.
    static UNPROBED: Cell<usize> = const { Cell::new(0) };
}

/// Memory that the system has refused.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Shortage {
    /// What the memory was for, as a noun that fits after "for".
    pub what: &'static str,
    pub bytes: usize,
}

/// The result of a computation that can fail only for lack of memory.
pub(crate) type Fallible<T = ()> = Result<T, Shortage>;

impl fmt::Display for Shortage {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (needed, unit) = match self.bytes as f64 {
            bytes if bytes < 1e6 => (bytes / 1e3, "kB"),
            bytes => (bytes / 1e6, "MB"),
        };
        let (what, spare) = (self.what, HEADROOM as f64 / 1e6);
        write!(out, "cannot allocate {needed:.1} {unit} for {what} with {spare:.0} MB to spare")
    }
}

impl std::error::Error for Shortage {}

impl From<Shortage> for Error {
    fn from(shortage: Shortage) -> Self {
        Error::OutOfMemory(format!("out of memory: {shortage}"))
    }
}

/// Announces that up to `bytes` are about to be allocated by code that would abort on a refusal.
pub(crate) fn require(what: &'static str, bytes: usize) -> Fallible {
    if !is_probe_due(bytes) || can_spare(bytes) { Ok(()) } else { Err(Shortage { what, bytes }) }
}

/// The most that a set of reused buffers has needed so far, so that only growth is announced.
#[derive(Debug, Default)]
pub(crate) struct HighWaterMark(usize);

impl HighWaterMark {
    pub fn bytes(&self) -> usize {
        self.0
    }

    /// Announces that the buffers are about to hold `bytes` in all.
    pub fn raise(&mut self, what: &'static str, bytes: usize) -> Fallible {
        if bytes > self.0 {
            // A vector that grows doubles its capacity.
            require(what, bytes.saturating_mul(2))?;
            self.0 = bytes;
        }
        Ok(())
    }
}

/// Counts announced bytes, and says whether they have added up to a probe.
fn is_probe_due(bytes: usize) -> bool {
    let unprobed = UNPROBED.get().saturating_add(bytes);
    let is_due = unprobed >= PROBE_INTERVAL;
    UNPROBED.set(if is_due { 0 } else { unprobed });
    is_due
}

/// The probe: it allocates `bytes` and the headroom, and frees them without having touched them.
fn can_spare(bytes: usize) -> bool {
    let mut block = Vec::<u8>::new();
    let is_granted = block.try_reserve_exact(bytes.saturating_add(HEADROOM)).is_ok();
    // The compiler may otherwise remove an unused allocation, and assume that it succeeded.
    std::hint::black_box(&mut block);
    is_granted
}

#[cfg(test)]
mod tests {
    use super::*;

    /// More bytes than any address space holds.
    const TOO_MANY: usize = isize::MAX as usize / 2;

    #[test]
    fn a_refusal_names_the_purpose_and_the_size() {
        let shortage = Shortage { what: "a test", bytes: TOO_MANY / 8 * 8 };
        assert_eq!(require("a test", shortage.bytes), Err(shortage));
        assert_eq!(zeros::<f64>("a test", TOO_MANY / 8), Err(shortage));
        assert_eq!(filled("a test", TOO_MANY / 8, 1_u64), Err(shortage));
        assert_eq!(
            Error::from(Shortage { what: "a test", bytes: 2_500_000 }).to_string(),
            "out of memory: cannot allocate 2.5 MB for a test with 34 MB to spare"
        );
    }

    #[test]
    fn a_refusal_leaves_a_vector_and_a_mark_as_they_were() {
        let (mut values, mut mark) = (vec![1_u8, 2], HighWaterMark::default());
        assert!(reserve("a test", &mut values, TOO_MANY).is_err());
        assert_eq!(values, [1, 2]);
        assert!(mark.raise("a test", TOO_MANY).is_err() && mark.raise("a test", TOO_MANY).is_err());
    }
}
