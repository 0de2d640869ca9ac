//! The arrays of a sweep, which hold one value for each node, and the threads that fill them.

use std::ops::{Deref, DerefMut};
use std::sync::Mutex;

use rayon::prelude::*;

/// The kernels take this many values at once. The last axis has a multiple of it for its nodes.
pub(super) const LANES: usize = 4;
/// The values in one line of the cache.
const LINE: usize = 8;
/// In place of an array: no control goes on from here.
pub(super) const NONE: u32 = u32::MAX;
/// Jobs are shared among threads if they have this many nodes together.
const PARALLEL_FROM: usize = 20_000;

/// Values that start on a line of the cache.
#[derive(Default)]
pub(super) struct Array {
    buffer: Vec<f64>,
    start: usize,
    length: usize,
}

impl Array {
    /// Changes the length, and leaves any values.
    #[inline]
    pub fn resize(&mut self, length: usize) {
        if self.buffer.len() < length + LINE {
            self.buffer = vec![0.0; length + length / 8 + LINE];
            self.start = self.buffer.as_ptr().align_offset(LINE * size_of::<f64>()).min(LINE);
        }
        self.length = length;
    }
}

impl Deref for Array {
    type Target = [f64];

    #[inline(always)]
    fn deref(&self) -> &[f64] {
        &self.buffer[self.start..][..self.length]
    }
}

impl DerefMut for Array {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.buffer[self.start..][..self.length]
    }
}

/// Numbered arrays that may be shared. The one that was freed last is used again first, since it
/// is most likely still in the cache.
#[derive(Default)]
pub(super) struct Arena {
    arrays: Vec<Array>,
    owners: Vec<u32>,
    free: Vec<u32>,
}

impl Arena {
    /// Frees every array.
    pub fn clear(&mut self) {
        self.owners.fill(0);
        self.free.clear();
        self.free.extend((0..self.arrays.len() as u32).rev());
    }

    /// A new array with one owner, and its number. It must be [put back](Self::put) once it is
    /// filled.
    #[inline]
    pub fn take(&mut self, length: usize) -> (u32, Array) {
        let number = self.free.pop().unwrap_or_else(|| {
            self.arrays.push(Array::default());
            self.owners.push(0);
            self.arrays.len() as u32 - 1
        });
        self.owners[number as usize] = 1;
        let mut array = std::mem::take(&mut self.arrays[number as usize]);
        array.resize(length);
        (number, array)
    }

    #[inline]
    pub fn put(&mut self, number: u32, array: Array) {
        self.arrays[number as usize] = array;
    }

    #[inline(always)]
    pub fn get(&self, number: u32) -> Option<&[f64]> {
        self.arrays.get(number as usize).map(Deref::deref)
    }

    /// Gives an array one more owner.
    #[inline]
    pub fn share(&mut self, number: u32) -> u32 {
        self.owners.get_mut(number as usize).into_iter().for_each(|owners| *owners += 1);
        number
    }

    /// Takes one owner from an array.
    #[inline]
    pub fn release(&mut self, number: u32) {
        if let Some(owners) = self.owners.get_mut(number as usize) {
            *owners -= 1;
            if *owners == 0 {
                self.free.push(number);
            }
        }
    }

    pub fn bytes(&self) -> usize {
        self.arrays.iter().map(|array| size_of_val(&array.buffer[..])).sum()
    }
}

/// A job that writes only to what it owns, so that the result is the same on any thread.
pub(super) trait Job: Send {
    type Buffers: Default + Send;

    /// It must be inlined, to be compiled for each set of vector instructions.
    fn run(&mut self, buffers: &mut Self::Buffers);
}

/// Runs jobs with the best vector instructions that the processor has.
pub(super) struct Runner<Buffers> {
    instructions: pulp::Arch,
    /// Whether the calling thread belongs to a pool whose other threads may help.
    pub has_pool: bool,
    own: Buffers,
    spare: Mutex<Vec<Buffers>>,
}

impl<Buffers: Default> Default for Runner<Buffers> {
    fn default() -> Self {
        let (own, spare) = Default::default();
        Self { instructions: pulp::Arch::new(), has_pool: false, own, spare }
    }
}

impl<Buffers: Default + Send> Runner<Buffers> {
    /// `nodes` is the size of all the jobs together.
    pub fn run<J: Job<Buffers = Buffers>>(&mut self, jobs: &mut [J], nodes: usize) {
        struct Batch<'a, J: Job>(&'a mut [J], &'a mut J::Buffers);
        impl<J: Job> pulp::WithSimd for Batch<'_, J> {
            type Output = ();

            #[inline(always)]
            fn with_simd<S: pulp::Simd>(self, _: S) {
                for job in self.0 {
                    job.run(self.1);
                }
            }
        }
        let (instructions, spare) = (self.instructions, &self.spare);
        if !(self.has_pool && nodes >= PARALLEL_FROM && jobs.len() > 1) {
            return instructions.dispatch(Batch(jobs, &mut self.own));
        }
        let spare = || spare.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
        let together = (jobs.len() * PARALLEL_FROM / (4 * nodes)).max(1);
        jobs.par_chunks_mut(together).for_each(|jobs| {
            let mut buffers = spare().pop().unwrap_or_default();
            instructions.dispatch(Batch(jobs, &mut buffers));
            spare().push(buffers);
        });
    }
}
