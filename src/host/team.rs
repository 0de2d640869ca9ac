//! Sharing jobs of a few microseconds among the threads of a pool.
//!
//! Waking a thread takes longer than such a job. So the thread that hands them out, the *leader*,
//! never sleeps: it takes every job that no helper has begun, and spins while the last ones end.
//! Each thread begins with the same part of every list, whose data its cache is likely to hold.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, OnceLock, RwLock};

use super::lock;

/// A waiting thread offers its processor to others after spinning so many times.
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

    /// Prepares the stages `0..count` side by side, and finishes them one after the other, until
    /// `finish` returns false. Each thread has one of the buffers. It finishes what it has
    /// prepared, so only the data of `finish` itself move between the caches.
    pub fn relay<B: Send, E: Send>(
        self,
        (count, buffers): (usize, &mut [B]),
        prepare: impl Fn(usize, &mut B) + Sync,
        finish: impl FnMut(&B) -> Result<bool, E> + Send,
    ) -> Result<(), E> {
        /// In place of the stage that is due, once the relay is over.
        const OVER: usize = usize::MAX;
        struct Baton<'a>(&'a AtomicUsize, usize);
        impl Drop for Baton<'_> {
            fn drop(&mut self) {
                self.0.fetch_max(self.1, Ordering::Release);
            }
        }
        let (next, due, last) =
            (AtomicUsize::new(0), AtomicUsize::new(0), Mutex::new((finish, Ok(true))));
        self.for_each(buffers, |buffer| {
            let stages = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
            for stage in stages.take_while(|&stage| stage < count) {
                // A panic ends the relay too.
                let mut baton = Baton(&due, OVER);
                prepare(stage, buffer);
                spin_until(|| due.load(Ordering::Acquire) >= stage);
                if due.load(Ordering::Relaxed) == OVER {
                    return;
                }
                let (finish, outcome) = &mut *lock(&last);
                *outcome = finish(buffer);
                if !matches!(outcome, Ok(true)) {
                    return;
                }
                baton.1 = stage + 1;
            }
        });
        std::mem::replace(&mut lock(&last).1, Ok(true)).map(drop)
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
        spin_until(|| at_work.try_write().is_ok());
        result
    })
}

fn spin_until(is_done: impl Fn() -> bool) {
    let mut spins = 0..SPINS;
    while !is_done() {
        if spins.next().is_some() { std::hint::spin_loop() } else { std::thread::yield_now() }
    }
}

/// A value for each thread of a team.
pub(crate) struct PerThread<T>(Vec<Slot<T>>);

/// A lock that shares no line of the cache with another.
#[derive(Default)]
#[repr(align(128))]
struct Slot<T>(Mutex<T>);

impl<T> Slot<T> {
    #[inline]
    fn lock(&self) -> MutexGuard<'_, T> {
        lock(&self.0)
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
    fn own_first(&self) -> impl Iterator<Item = &Slot<T>> {
        let (before, rest) = self.0.split_at(self.place());
        rest.iter().chain(before)
    }

    #[inline]
    fn place(&self) -> usize {
        if self.0.len() > 1 { rayon::current_thread_index().unwrap_or(0) % self.0.len() } else { 0 }
    }
}

impl<T> PerThread<Vec<T>> {
    /// Takes from any list, but first what the calling thread put back last, which is most likely
    /// still in its cache.
    #[inline]
    pub fn take(&self) -> Option<T> {
        self.own_first().find_map(|own| own.lock().pop())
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
    fn a_relay_finishes_its_stages_in_order_until_it_is_stopped() {
        on_three_threads(|team| {
            for (count, last) in (0..30).flat_map(|count| (0..30).map(move |last| (count, last))) {
                let mut seen = Vec::new();
                let finish = |&stage: &usize| {
                    seen.push(stage);
                    if stage == last && last % 2 == 0 { Err(last) } else { Ok(stage < last) }
                };
                let outcome = team.relay((count, &mut [0; 3]), |stage, own| *own = stage, finish);
                assert_eq!(outcome, if last < count && last % 2 == 0 { Err(last) } else { Ok(()) });
                assert!(seen.into_iter().eq(0..count.min(last + 1)));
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
                let prepare = |stage, _: &mut ()| unwind(stage);
                let relay = || team.relay((30, &mut [(); 3]), prepare, |()| Ok::<_, ()>(true));
                assert!(std::panic::catch_unwind(relay).is_err());
            }
        });
    }
}
