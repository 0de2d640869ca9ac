//! What a solver hands to each of its searches and nodes, apart from the problem.

use std::sync::Arc;

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::Progress;
use crate::error::{Error, Result};
use crate::options::{OptionValue, Options};
use crate::switching::CustomRule;
use crate::watch::{CallbackResult, Interrupter, THREAD_NAME, Watch};

pub(super) type LogCallback = Arc<dyn Fn(&str) -> CallbackResult + Send + Sync>;
pub(super) type ProgressCallback = Arc<dyn Fn(&Progress) -> CallbackResult + Send + Sync>;

/// Options, callbacks and threads.
#[derive(Clone, Default)]
pub(super) struct Setup {
    pub options: Options,
    pub log: Option<LogCallback>,
    pub progress: Option<ProgressCallback>,
    pub custom_rules: Vec<Arc<dyn CustomRule>>,
    pub interrupter: Interrupter,
    pool: Option<Arc<ThreadPool>>,
}

impl Setup {
    pub fn set_option(&mut self, name: &str, value: OptionValue) -> Result<()> {
        let threads = self.options.threads;
        self.options.set(name, value)?;
        if self.options.threads != threads {
            self.pool = None;
        }
        Ok(())
    }

    /// Starts the clock of a solve, and the threads if they are not running yet.
    pub fn begin(&mut self) -> Result<Watch> {
        let watch = Watch::start(self.options.time_limit, self.interrupter.clone());
        if self.options.threads != 1 && self.pool.is_none() {
            let threads = match self.options.threads {
                0 => std::thread::available_parallelism().map_or(1, usize::from),
                threads => threads as usize,
            };
            let pool = ThreadPoolBuilder::new().thread_name(|_| THREAD_NAME.into());
            let pool = pool.num_threads(threads).build();
            let pool = pool.map_err(|why| {
                Error::TooLarge(format!("threads: {threads} cannot be started: {why}"))
            })?;
            self.pool = Some(Arc::new(pool));
        }
        Ok(watch)
    }

    pub fn pool(&self) -> Option<&ThreadPool> {
        self.pool.as_deref()
    }
}
