//! Ending a computation early: the clock, interrupts and the answers of callbacks.

mod poll;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::Instant;

use rayon::prelude::*;

use crate::error::Error;
use crate::host::{self, Team};
use crate::memory::Shortage;
pub(crate) use poll::PollCallback;
use poll::Poller;

/// Drops a value that holds about `bytes`. Freeing much memory would overrun a time limit, so a
/// large value is dropped on a thread of its own, if one can be started.
pub(crate) fn discard<T: Send + 'static>(value: T, bytes: usize) {
    if bytes > 32 << 20 {
        drop(host::spawn(move || drop(value)));
    }
}

/// Why a callback ends the solve.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Abort {
    /// Stop as an interrupt does: the result keeps the best control and a valid bound.
    Stop,
    /// The callback failed. The solve returns [`Error::Callback`] with this message.
    Fail(String),
}

impl From<Error> for Abort {
    fn from(error: Error) -> Self {
        Abort::Fail(error.to_string())
    }
}

/// What a callback returns: `Ok` to go on.
pub type CallbackResult<T = ()> = Result<T, Abort>;

/// Stops a solver's running solve from any thread. See
/// [`Solver::interrupter`](crate::Solver::interrupter).
#[derive(Debug, Clone, Default)]
pub struct Interrupter(Arc<Requests>);

#[derive(Debug, Default)]
struct Requests {
    /// Whether a request is still waiting for a solve to stop. If so, it stops the next solve.
    pending: AtomicBool,
    /// The number of requests so far. Each running solve stops when this changes, even if another
    /// solve has already cleared `pending`.
    count: AtomicUsize,
}

impl Interrupter {
    /// Asks the running solves of the solver and its nodes to stop soon. If none is running, the
    /// next one stops at once.
    pub fn interrupt(&self) {
        self.0.pending.store(true, Ordering::SeqCst);
        self.0.count.fetch_add(1, Ordering::SeqCst);
    }

    /// Withdraws a request that was made while no solve was running.
    pub fn clear(&self) {
        self.0.pending.store(false, Ordering::SeqCst);
    }
}

/// Why an inner computation unwinds before it is finished.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Halt {
    TimeLimit,
    /// The option `memory_limit` would be exceeded.
    MemoryLimit,
    /// The system refused memory.
    OutOfMemory(Shortage),
    Interrupted,
    Failed(Error),
}

/// The result of a computation that polls a [`Deadline`].
pub(crate) type Run<T = ()> = Result<T, Halt>;

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Halt::Failed(error)
    }
}

impl From<Shortage> for Halt {
    fn from(shortage: Shortage) -> Self {
        Halt::OutOfMemory(shortage)
    }
}

impl From<Halt> for Error {
    fn from(halt: Halt) -> Self {
        match halt {
            Halt::TimeLimit => Error::Stopped("the time limit was reached".into()),
            Halt::MemoryLimit => Error::Stopped("the memory limit was reached".into()),
            Halt::OutOfMemory(shortage) => shortage.into(),
            Halt::Interrupted => Error::Stopped("the call was interrupted".into()),
            Halt::Failed(error) => error,
        }
    }
}

impl Halt {
    /// What this halt adds to the message of a solve that it has ended.
    pub fn cause(&self) -> String {
        if let Halt::OutOfMemory(shortage) = self { format!(": {shortage}") } else { String::new() }
    }
}

impl Abort {
    /// What this answer of the named callback does to the solve.
    pub(crate) fn halt(self, callback: &str) -> Halt {
        match self {
            Abort::Stop => Halt::Interrupted,
            Abort::Fail(why) => {
                Error::Callback(format!("the {callback} callback failed: {why}")).into()
            }
        }
    }
}

/// What a long computation within a node may use.
#[derive(Clone, Copy)]
pub(crate) struct Resources<'a> {
    pub deadline: &'a Deadline,
    /// The pool whose idle threads may help with this node, if there is one.
    pub pool: Option<&'a rayon::ThreadPool>,
    /// The bytes that are left of the memory limit.
    pub bytes: f64,
}

impl Resources<'_> {
    /// Runs a job on the pool with all its threads, or alone if they are not worth waking.
    pub fn with_team<R: Send>(&self, is_worth: bool, job: impl FnOnce(Team) -> R + Send) -> R {
        match self.pool.filter(|_| is_worth) {
            Some(pool) => self.deadline.install(pool, || job(Team::of(pool))),
            None => job(Team::ALONE),
        }
    }

    /// The most that one query of an oracle may take. The open nodes and the other oracles need
    /// memory too.
    pub fn bytes_for_oracle(&self) -> f64 {
        0.35 * self.bytes
    }
}

/// Says when a solve must halt: the clock, the interrupt flag and the poll callback of one solve.
#[derive(Debug, Clone)]
pub(crate) struct Deadline {
    started: Instant,
    time_limit: f64,
    interrupter: Interrupter,
    requests_before: usize,
    poller: Option<Arc<Poller>>,
}

impl Deadline {
    pub fn start(time_limit: f64, interrupter: Interrupter) -> Self {
        let requests_before = interrupter.0.count.load(Ordering::SeqCst);
        Self { started: Instant::now(), time_limit, interrupter, requests_before, poller: None }
    }

    /// Makes [`poll`](Self::poll) call the user's poll callback too, if there is one. Only polls on
    /// the present thread do so.
    pub fn with_poll_callback(self, callback: Option<PollCallback>) -> Self {
        Self { poller: callback.map(|callback| Arc::new(Poller::new(callback))), ..self }
    }

    /// A deadline that never halts.
    pub fn unlimited() -> Self {
        Self::start(f64::INFINITY, Interrupter::default())
    }

    pub fn seconds(&self) -> f64 {
        self.started.elapsed().as_secs_f64()
    }

    /// Returns the reason to halt, if there is one. This is cheap enough for any loop whose body
    /// takes a microsecond.
    pub fn poll(&self) -> Run {
        self.last_answer()?;
        let Requests { pending, count } = &*self.interrupter.0;
        if pending.load(Ordering::Relaxed) || count.load(Ordering::Relaxed) != self.requests_before
        {
            Err(Halt::Interrupted)
        } else if self.time_limit.is_finite() && self.seconds() >= self.time_limit {
            Err(Halt::TimeLimit)
        } else {
            self.poller.as_ref().map_or(Ok(()), |poller| poller.poll())
        }
    }

    /// Runs a job on a pool. The calling thread goes on calling the poll callback while it waits.
    /// The job may end before it notices that the callback has asked for a halt, so
    /// [`last_answer`](Self::last_answer) or a further poll must follow.
    pub fn install<R: Send>(&self, pool: &rayon::ThreadPool, job: impl FnOnce() -> R + Send) -> R {
        match self.poller.as_ref().filter(|poller| poller.is_on_calling_thread()) {
            Some(poller) => poller.wait_for(pool, job),
            None => pool.install(job),
        }
    }

    /// Does independent jobs, side by side if there is a pool, and returns their results in order.
    /// A thread that has none left helps with what the others share out.
    pub fn map<T: Send, R: Send>(
        &self,
        pool: Option<&rayon::ThreadPool>,
        jobs: impl IntoIterator<Item = T>,
        work: impl Fn(T) -> R + Sync,
    ) -> Vec<R> {
        let jobs: Vec<T> = jobs.into_iter().collect();
        match pool.filter(|_| jobs.len() > 1) {
            Some(pool) => self.install(pool, || jobs.into_par_iter().map(&work).collect()),
            None => jobs.into_iter().map(work).collect(),
        }
    }

    /// The halt that the poll callback has asked for, if any.
    pub fn last_answer(&self) -> Run {
        self.poller.as_ref().map_or(Ok(()), |poller| poller.last_answer())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_interrupt_stops_every_running_solve_and_no_later_one() {
        let interrupter = Interrupter::default();
        let start = || Deadline::start(f64::INFINITY, interrupter.clone());
        let (first, second) = (start(), start());
        interrupter.interrupt();
        assert_eq!(first.poll(), Err(Halt::Interrupted));
        interrupter.clear();
        assert_eq!(second.poll(), Err(Halt::Interrupted));
        assert_eq!(start().poll(), Ok(()));
    }
}
