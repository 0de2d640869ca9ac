//! What a solver hands to each of its searches and nodes, apart from the problem's data.

use std::sync::Arc;

use rayon::ThreadPool;

use super::Progress;
use crate::error::{Error, Result};
use crate::halt::{CallbackResult, Deadline, Interrupter, PollCallback};
use crate::host::Pool;
use crate::options::{OptionValue, Options};
use crate::switching::CustomRule;

pub(super) type LogCallback = Arc<dyn Fn(&str) -> CallbackResult + Send + Sync>;
pub(super) type ProgressCallback = Arc<dyn Fn(&Progress) -> CallbackResult + Send + Sync>;

/// Options, callbacks and threads.
#[derive(Clone, Default)]
pub(super) struct Setup {
    pub options: Options,
    pub log: Option<LogCallback>,
    pub progress: Option<ProgressCallback>,
    pub poll: Option<PollCallback>,
    pub custom_rules: Vec<Arc<dyn CustomRule>>,
    pub interrupter: Interrupter,
    /// Those of the problem's mesh, which every solution repeats.
    pub warnings: Arc<[String]>,
    pool: Option<Arc<Pool>>,
}

impl Setup {
    pub fn new(warnings: Arc<[String]>) -> Self {
        Self { warnings, ..Self::default() }
    }

    pub fn set_option(&mut self, name: &str, value: OptionValue) -> Result<()> {
        let threads = self.options.threads;
        self.options.set(name, value)?;
        if self.options.threads != threads {
            self.pool = None;
        }
        Ok(())
    }

    /// Starts the clock of a solve, and the threads if they are not running in this process yet.
    pub fn begin(&mut self) -> Result<Deadline> {
        let deadline = Deadline::start(self.options.time_limit, self.interrupter.clone())
            .with_poll_callback(self.poll.clone());
        let pool = match (&self.pool, self.options.threads) {
            (_, 1) => return Ok(deadline),
            (Some(pool), _) => pool.in_this_process(),
            (None, 0) => Pool::start(std::thread::available_parallelism().map_or(1, usize::from)),
            (None, threads) => Pool::start(threads as usize),
        };
        let refusal = |why| {
            Error::TooLarge(format!("threads: {} cannot be started: {why}", self.options.threads))
        };
        self.pool = Some(pool.map_err(refusal)?);
        Ok(deadline)
    }

    pub fn pool(&self) -> Option<&ThreadPool> {
        self.pool.as_ref()?.threads()
    }
}
