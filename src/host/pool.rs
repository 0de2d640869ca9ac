//! A thread pool that survives a fork.

use std::sync::{Arc, OnceLock};
use std::{io, mem};

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::fork::Generation;
use super::thread::spawn;

/// Worker threads, and the process in which they run.
///
/// A forked child inherits a pool's memory but none of its threads. Work sent to them would wait
/// forever, and so might the call that ends them, since they may have held a lock at the fork. The
/// child therefore never touches the inherited threads, and starts a replacement.
pub(crate) struct Pool {
    /// This is `None` only while the pool is being dropped.
    threads: Option<ThreadPool>,
    size: usize,
    generation: Generation,
    /// The pool that a child has started in place of this one. All who shared this one share it.
    replacement: OnceLock<Arc<Pool>>,
}

impl Pool {
    /// Starts `size` threads.
    pub fn start(size: usize) -> io::Result<Arc<Self>> {
        let generation = Generation::current()?;
        let builder = ThreadPoolBuilder::new().num_threads(size);
        let builder = builder.spawn_handler(|worker| spawn(|| worker.run()));
        let threads = builder.build().map_err(io::Error::other)?;
        // A worker's first look for work initialises process-wide state under a lock. Waiting for
        // that here keeps a fork after this call from copying the lock while it is held.
        threads.broadcast(|_| ());
        let replacement = OnceLock::new();
        Ok(Arc::new(Self { threads: Some(threads), size, generation, replacement }))
    }

    /// This pool if its threads run in the calling process, and otherwise its replacement.
    pub fn in_this_process(self: &Arc<Self>) -> io::Result<Arc<Self>> {
        if self.generation.is_current() {
            return Ok(self.clone());
        }
        if let Some(replacement) = self.replacement.get() {
            return replacement.in_this_process();
        }
        let started = Self::start(self.size)?;
        Ok(self.replacement.get_or_init(|| started).clone())
    }

    /// The threads, unless they were left behind by a fork.
    pub fn threads(&self) -> Option<&ThreadPool> {
        self.threads.as_ref().filter(|_| self.generation.is_current())
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        if !self.generation.is_current() {
            mem::forget(self.threads.take());
        }
    }
}
