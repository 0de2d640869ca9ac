//! What a sweep leaves for the forward passes: by how much each move is dearer than staying.
//!
//! That *surcharge* is kept for every node in 16 bits, which are the upper half of an `f32`.
//! Cutting off the lower half only ever makes it smaller in size.

use std::ops::Range;

use crate::halt::discard;
use crate::memory::{self, Fallible};

const PURPOSE: &str = "the joint oracle's choices";

/// What is known of one move.
#[derive(Debug, Clone, Copy)]
pub(super) enum Choice {
    /// It leads nowhere.
    Never,
    /// Staying leads nowhere.
    Always,
    /// Its surcharges start here.
    Depends(u32),
}

/// The choices at some consecutive points.
#[derive(Default)]
pub(super) struct Choices {
    pub points: Range<usize>,
    /// For each point, from the last on: where its moves start in `all`.
    firsts: Vec<usize>,
    all: Vec<Choice>,
    /// Only the first `used` count.
    surcharges: Vec<u16>,
    used: usize,
}

impl Drop for Choices {
    fn drop(&mut self) {
        let bytes = size_of_val(&self.surcharges[..]);
        discard(std::mem::take(&mut self.surcharges), bytes);
    }
}

impl Choices {
    /// Forgets all, and makes room for about so many surcharges at the points before `end`.
    pub fn restart(&mut self, end: usize, surcharges: usize) -> Fallible {
        (self.points, self.used) = (end..end, 0);
        self.firsts.clear();
        self.all.clear();
        if surcharges > self.surcharges.capacity() {
            // Growing the old vector keeps its pages, which are dear to touch for the first time.
            let missing = surcharges - self.surcharges.len();
            memory::reserve(PURPOSE, &mut self.surcharges, missing)?;
        }
        Ok(())
    }

    /// The size of what is stored, in surcharges.
    pub fn size(&self) -> usize {
        self.used + 4 * self.all.len()
    }

    /// Adds the point before the others, at which no move leads anywhere yet.
    pub fn add_point(&mut self, moves: usize) -> Fallible {
        self.points.start -= 1;
        memory::push(PURPOSE, &mut self.firsts, self.all.len())?;
        memory::extend(PURPOSE, &mut self.all, std::iter::repeat_n(Choice::Never, moves))
    }

    /// Notes that a move of the last point added leads somewhere. It gets so many surcharges, or
    /// none if staying leads nowhere.
    pub fn add_move(&mut self, place: usize, surcharges: usize) {
        let choice =
            if surcharges > 0 { Choice::Depends(self.used as u32) } else { Choice::Always };
        self.all[self.firsts[self.firsts.len() - 1] + place] = choice;
        self.used += surcharges;
    }

    /// The surcharges that were added last, to be written.
    pub fn newest(&mut self, count: usize) -> Fallible<&mut [u16]> {
        if let Some(missing) = self.used.checked_sub(self.surcharges.len()) {
            memory::reserve(PURPOSE, &mut self.surcharges, missing)?;
            self.surcharges.resize(self.used, 0);
        }
        Ok(&mut self.surcharges[self.used - count..self.used])
    }

    /// For each move of a point.
    pub fn at(&self, point: usize) -> &[Choice] {
        &self.all[self.firsts[self.points.end - 1 - point]..]
    }

    /// The surcharges from a start on.
    pub fn from(&self, start: u32) -> &[u16] {
        &self.surcharges[start as usize..]
    }
}

#[inline(always)]
pub(super) fn pack(surcharge: f64) -> u16 {
    ((surcharge as f32).to_bits() >> 16) as u16
}

#[inline(always)]
pub(super) fn unpack(surcharge: u16) -> f32 {
    f32::from_bits(u32::from(surcharge) << 16)
}
