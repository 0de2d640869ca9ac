//! Sharing jobs of a few microseconds among the threads of a pool.
//!
//! Waking a thread takes longer than such a job. So the thread that hands them out, the *leader*,
//! never sleeps: it takes every job that no helper has begun, and spins while the last ones end.
//! Each thread begins with the same part of every list, whose data its cache is likely to hold.

use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError, RwLock};

/// The leader offers its processor to others after spinning so many times.
const SPINS: u32 = 200;

/// The calling thread, and perhaps the others of its pool.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Team {
    size: usize,
}

impl Team {
    pub const ALONE: Self = Self { size: 1 };

    /// All threads of a pool, to which the calling thread must belong.
    pub fn of(pool: &rayon::ThreadPool) -> Self {
        debug_assert!(pool.current_thread_index().is_some());
        Self { size: pool.current_num_threads() }
    }

    pub fn size(self) -> usize {
        self.size
    }

    /// The same team with no more than so many threads.
    pub fn at_most(self, threads: usize) -> Self {
        Self { size: self.size.min(threads).max(1) }
    }

    /// Runs the jobs in any order. After one has failed, some others may be left out.
    #[inline]
    pub fn try_for_each<J: Send, E: Send + Sync>(
        self,
        jobs: impl IntoIterator<Item = J>,
        run: impl Fn(J) -> Result<(), E> + Sync,
    ) -> Result<(), E> {
        if self.size == 1 {
            return jobs.into_iter().try_for_each(run);
        }
        let failure = OnceLock::new();
        self.for_each(jobs, |job| {
            if failure.get().is_none()
                && let Err(error) = run(job)
            {
                _ = failure.set(error);
            }
        });
        failure.into_inner().map_or(Ok(()), Err)
    }

    /// Runs the jobs in any order.
    #[inline]
    pub fn for_each<J: Send>(self, jobs: impl IntoIterator<Item = J>, run: impl Fn(J) + Sync) {
        self.for_each_beside(jobs, run, || ());
    }

    /// Runs the jobs in any order, and returns their results in the order of the list.
    pub fn map<J: Send, R: Send>(
        self,
        jobs: impl IntoIterator<Item = J>,
        run: impl Fn(J) -> R + Sync,
    ) -> Vec<R> {
        let jobs: Vec<J> = jobs.into_iter().collect();
        let mut results: Vec<Option<R>> = jobs.iter().map(|_| None).collect();
        self.for_each(jobs.into_iter().zip(&mut results), |(job, result)| *result = Some(run(job)));
        results.into_iter().flatten().collect()
    }

    /// As [`for_each`](Self::for_each), but the leader does a job of its own before it takes any of
    /// the others.
    #[inline]
    pub fn for_each_beside<J: Send, R>(
        self,
        jobs: impl IntoIterator<Item = J>,
        run: impl Fn(J) + Sync,
        own: impl FnOnce() -> R,
    ) -> R {
        if self.size == 1 {
            let result = own();
            jobs.into_iter().for_each(run);
            return result;
        }
        let mut jobs: Vec<Option<J>> = jobs.into_iter().map(Some).collect();
        let (helpers, each) = (jobs.len().min(self.size - 1), jobs.len().div_ceil(self.size));
        let parts = jobs.chunks_mut(each.max(1)).map(|part| Slot(Mutex::new(part.iter_mut())));
        let parts = PerThread(parts.collect());
        let work = || {
            for (rank, part) in parts.own_first().enumerate() {
                let next = || if rank == 0 { part.lock().next() } else { part.lock().next_back() };
                std::iter::from_fn(next).filter_map(Option::take).for_each(&run);
            }
        };
        lead(helpers, &work, own)
    }
}

/// Offers some work to so many helpers, and joins in after its own job.
fn lead<R>(helpers: usize, work: &(dyn Fn() + Sync), own: impl FnOnce() -> R) -> R {
    // A helper holds this while it works, and lets go even if it panics.
    let at_work = RwLock::new(());
    rayon::in_place_scope(|scope| {
        for _ in 0..helpers {
            scope.spawn(|_| drop(at_work.try_read().inspect(|_| work())));
        }
        let result = own();
        work();
        let mut spins = 0..SPINS;
        while at_work.try_write().is_err() {
            if spins.next().is_some() { std::hint::spin_loop() } else { std::thread::yield_now() }
        }
        result
    })
}

/// A value for each thread of a team.
pub(crate) struct PerThread<T>(Vec<Slot<T>>);

/// A lock that shares no line of the cache with another.
#[derive(Default)]
#[repr(align(128))]
pub(crate) struct Slot<T>(Mutex<T>);

impl<T> Slot<T> {
    /// A lock is poisoned only while a panic is already on its way to the caller.
    #[inline]
    pub fn lock(&self) -> MutexGuard<'_, T> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<T: Default> Default for PerThread<T> {
    fn default() -> Self {
        Self(vec![Slot::default()])
    }
}

impl<T> PerThread<T> {
    /// Makes sure that each thread of a team has a value to itself.
    pub fn serve(&mut self, team: Team)
    where
        T: Default,
    {
        self.0.resize_with(self.0.len().max(team.size), Slot::default);
    }

    /// The calling thread's value.
    #[inline]
    pub fn own(&self) -> MutexGuard<'_, T> {
        self.0[self.place()].lock()
    }

    /// All values, beginning with the calling thread's.
    #[inline]
    pub fn own_first(&self) -> impl Iterator<Item = &Slot<T>> {
        let (before, rest) = self.0.split_at(self.place());
        rest.iter().chain(before)
    }

    #[inline]
    fn place(&self) -> usize {
        if self.0.len() > 1 { rayon::current_thread_index().unwrap_or(0) % self.0.len() } else { 0 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn on_three_threads<R: Send>(job: impl FnOnce(Team) -> R + Send) -> R {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
        pool.install(|| job(Team::of(&pool)))
    }

    #[test]
    fn every_job_runs_once_even_in_a_list_that_is_shared_beside_another() {
        on_three_threads(|team| {
            for length in (0..40).cycle().take(2000) {
                let [mut outer, mut inner] = [vec![0; length], vec![0; 40 - length]];
                let own = || team.for_each(&mut inner, |count| *count += 1);
                team.for_each_beside(&mut outer, |count| *count += 1, own);
                assert!(outer.iter().chain(&inner).all(|&count| count == 1));
            }
        });
    }

    #[test]
    fn a_failure_or_a_panic_in_any_job_reaches_the_leader() {
        on_three_threads(|team| {
            for bad in 0..30 {
                let check = |job: usize| if job == bad { Err(job) } else { Ok(()) };
                assert_eq!(team.try_for_each(0..30, check), Err(bad));
                let unwind =
                    |job| _ = check(job).map_err(|_| std::panic::resume_unwind(Box::new(())));
                assert!(std::panic::catch_unwind(|| team.for_each(0..30, unwind)).is_err());
            }
        });
    }
}
