//! Work in pieces, on one thread or several, with the deadline polled between the pieces.

use std::ops::Range;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use faer::MatMut;

use crate::halt::{Deadline, Run};
use crate::host;
use crate::memory::{self, Fallible};

/// Rows in one piece of work. It is fixed, so sums do not depend on the number of threads.
pub(super) const CHUNK: usize = 4096;

/// Who does the work, and who may end it.
#[derive(Clone, Copy)]
pub(super) struct Workers<'a> {
    pub deadline: &'a Deadline,
    pub pool: Option<&'a rayon::ThreadPool>,
}

impl Workers<'_> {
    /// Gives every thread its buffer for dense matrix products.
    pub fn prepare(self) -> Run {
        memory::prepare_dense_kernels()?;
        // The threads take turns, so that no two count on the same free memory.
        let turn = Mutex::new(());
        let prepare = |_: rayon::BroadcastContext<'_>| {
            let _turn = turn.lock();
            memory::prepare_dense_kernels()
        };
        let outcomes = self.pool.map(|pool| pool.broadcast(prepare));
        Ok(outcomes.into_iter().flatten().collect::<Fallible>()?)
    }

    /// Does independent jobs, and returns their results in order.
    pub fn map<T: Send, R: Send>(
        self,
        jobs: impl IntoIterator<Item = T>,
        work: impl Fn(T) -> Run<R> + Sync,
    ) -> Run<Vec<R>> {
        self.map_all(jobs, |job| self.deadline.poll().and_then(|()| work(job)))
            .into_iter()
            .collect()
    }

    /// As [`map`](Self::map), for jobs that poll by themselves and whose results count after a
    /// halt.
    pub fn map_all<T: Send, R: Send>(
        self,
        jobs: impl IntoIterator<Item = T>,
        work: impl Fn(T) -> R + Sync,
    ) -> Vec<R> {
        self.deadline.map(self.pool, jobs, work)
    }

    /// Gives `work` each chunk of a matrix's rows.
    pub fn update_rows(
        self,
        mut matrix: MatMut<'_, f64>,
        work: impl Fn(Range<usize>, MatMut<'_, f64>) + Sync,
    ) -> Run {
        if matrix.nrows() <= CHUNK {
            work(0..matrix.nrows(), matrix);
            return self.deadline.poll();
        }
        let mut jobs = Vec::new();
        for rows in chunks(matrix.nrows(), CHUNK) {
            let (chunk, rest) = matrix.split_at_row_mut(rows.len());
            jobs.push((rows, chunk));
            matrix = rest;
        }
        let update = |(rows, chunk)| {
            work(rows, chunk);
            Ok(())
        };
        self.map(jobs, update).map(drop)
    }
}

/// `0..count` in ranges of `size`, of which the last may be shorter.
pub(super) fn chunks(count: usize, size: usize) -> impl Iterator<Item = Range<usize>> {
    (0..count).step_by(size).map(move |start| start..count.min(start + size))
}

/// Polls a deadline as work adds up, in loops whose bodies take from nanoseconds to milliseconds.
pub(super) struct Pacer<'a> {
    deadline: &'a Deadline,
    operations: usize,
}

impl<'a> Pacer<'a> {
    pub fn new(deadline: &'a Deadline) -> Self {
        Self { deadline, operations: 0 }
    }

    #[inline]
    pub fn count(&mut self, operations: usize) -> Run {
        self.operations += operations;
        if self.operations < 100_000 {
            return Ok(());
        }
        self.operations = 0;
        self.deadline.poll()
    }
}

/// Waits for a long job that cannot poll. It runs on a thread of its own and owns its data, so a
/// halt can leave it to finish unheard.
pub(super) fn detached<R: Send + 'static>(
    deadline: &Deadline,
    job: impl Fn() -> R + Send + Sync + 'static,
) -> Run<R> {
    let ((sender, receiver), job) = (mpsc::channel(), Arc::new(job));
    let shared = job.clone();
    // If the thread cannot start, the channel closes and the job is done here.
    drop(host::spawn(move || drop(sender.send(shared()))));
    loop {
        match receiver.recv_timeout(Duration::from_millis(2)) {
            Ok(result) => return Ok(result),
            Err(RecvTimeoutError::Timeout) => deadline.poll()?,
            Err(RecvTimeoutError::Disconnected) => return Ok(job()),
        }
    }
}
