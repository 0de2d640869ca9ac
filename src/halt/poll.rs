//! The poll callback. It lets a host stop a solve when the host cannot interrupt it from another
//! thread or from a signal handler.
//!
//! An interpreter notices Ctrl-C only while its own code runs on the thread that called the solve.
//! So that thread calls back at short intervals, both while it works and while it waits for a pool.

use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, OnceLock};
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

use super::{CallbackResult, Halt, Run};

/// The time from the end of one call to the next call.
const INTERVAL_MILLISECONDS: u64 = 10;

pub(crate) type PollCallback = Arc<dyn Fn() -> CallbackResult + Send + Sync>;

/// Calls the poll callback of one solve when it is due, and keeps its answer for all threads.
pub(crate) struct Poller {
    callback: PollCallback,
    calling_thread: ThreadId,
    started: Instant,
    /// The milliseconds after `started` at which the next call is due. The first is due at once.
    due: AtomicU64,
    halt: OnceLock<Halt>,
}

impl Poller {
    /// A poller whose callback runs on the present thread alone.
    pub fn new(callback: PollCallback) -> Self {
        Self {
            callback,
            calling_thread: thread::current().id(),
            started: Instant::now(),
            due: AtomicU64::new(0),
            halt: OnceLock::new(),
        }
    }

    pub fn is_on_calling_thread(&self) -> bool {
        thread::current().id() == self.calling_thread
    }

    /// Calls the callback if it is due, unless it has already ended the solve.
    pub fn poll(&self) -> Run {
        self.last_answer()?;
        if self.milliseconds() >= self.due.load(Ordering::Relaxed) && self.is_on_calling_thread() {
            if let Err(abort) = (self.callback)() {
                return Err(self.halt.get_or_init(|| abort.halt("poll")).clone());
            }
            self.due.store(self.milliseconds() + INTERVAL_MILLISECONDS, Ordering::Relaxed);
        }
        Ok(())
    }

    pub fn last_answer(&self) -> Run {
        self.halt.get().cloned().map_or(Ok(()), Err)
    }

    /// Runs a job on a pool, and polls until it is done. The job learns of a halt when it polls
    /// too.
    pub fn wait_for<R: Send>(&self, pool: &rayon::ThreadPool, job: impl FnOnce() -> R + Send) -> R {
        // Many short jobs in a row would otherwise never poll.
        drop(self.poll());
        let (sender, receiver) = mpsc::channel();
        let result = pool.in_place_scope(|scope| {
            scope.spawn(move |_| drop(sender.send(job())));
            loop {
                match receiver.recv_timeout(Duration::from_millis(INTERVAL_MILLISECONDS)) {
                    Err(RecvTimeoutError::Timeout) => drop(self.poll()),
                    received => return received,
                }
            }
        });
        result.expect("a job that sends no result has panicked, and the scope passes that on")
    }

    fn milliseconds(&self) -> u64 {
        self.started.elapsed().as_millis() as u64
    }
}

impl fmt::Debug for Poller {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Poller").field("halt", &self.halt).finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::halt::{Abort, Deadline};

    #[test]
    fn a_job_on_a_pool_is_stopped_by_one_call_on_the_waiting_thread() {
        let (sender, calls) = mpsc::channel();
        let deadline = Deadline::unlimited().with_poll_callback(Some(Arc::new(move || {
            sender.send(thread::current().id()).unwrap();
            Err(Abort::Stop)
        })));
        let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
        let halt = deadline
            .install(&pool, || std::iter::repeat_with(|| deadline.poll()).find(Run::is_err));
        assert_eq!(halt, Some(Err(Halt::Interrupted)));
        assert_eq!(deadline.poll(), Err(Halt::Interrupted));
        assert_eq!(calls.try_iter().collect::<Vec<_>>(), [thread::current().id()]);
    }

    #[test]
    fn the_callback_is_called_before_a_job_however_short() {
        let deadline =
            Deadline::unlimited().with_poll_callback(Some(Arc::new(|| Err(Abort::Stop))));
        let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
        assert_eq!(deadline.install(&pool, || deadline.poll()), Err(Halt::Interrupted));
    }
}
