//! What a sweep leaves for the forward passes: by how much each move is dearer than staying.
//!
//! That *surcharge* is kept for every node in 16 bits, which are the upper half of an `f32`.
//! Cutting off the lower half only ever makes it smaller in size.

use std::ops::Range;

use crate::halt::discard;
use crate::memory::{self, Fallible};

const PURPOSE: &str = "the joint oracle's choices";
/// Pages are dear to touch for the first time, and free until then. So the room is made this many
/// times as large as needed, up to so many surcharges, and serves the next sweeps too.
const GROWTH: usize = 8;
const AMPLE: usize = 160_000_000;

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
    /// Forgets all, and makes room for so many surcharges at the points before `end`.
    pub fn restart(&mut self, end: usize, surcharges: usize) -> Fallible {
        (self.points, self.used) = (end..end, 0);
        self.firsts.clear();
        self.all.clear();
        if surcharges > self.surcharges.len() {
            self.surcharges = Vec::new();
            self.surcharges =
                memory::zeros(PURPOSE, (GROWTH * surcharges).min(AMPLE).max(surcharges))
                    .or_else(|_| memory::zeros(PURPOSE, surcharges))?;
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

    /// The room for some moves of the last point added.
    pub fn room(&mut self, places: Range<usize>) -> Room<'_> {
        let choices = &mut self.all[self.firsts[self.firsts.len() - 1]..][places];
        Room { choices, surcharges: &mut self.surcharges[self.used..], start: self.used }
    }

    /// Notes where what is left of the last [room](Self::room) starts.
    pub fn use_up_to(&mut self, end: usize) {
        self.used = end;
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

/// The place for the choices of some consecutive moves, and for their surcharges.
pub(super) struct Room<'a> {
    choices: &'a mut [Choice],
    surcharges: &'a mut [u16],
    /// Where those start among all.
    start: usize,
}

impl<'a> Room<'a> {
    /// Takes the room for the first moves off this one.
    #[inline]
    pub fn split_off(&mut self, moves: usize, surcharges: usize) -> Self {
        let (choices, rest) = std::mem::take(&mut self.choices).split_at_mut(moves);
        self.choices = rest;
        Self { choices, start: self.start, surcharges: self.take_surcharges(surcharges) }
    }

    /// Notes that a move leads somewhere, and returns its surcharges to be written. It has none if
    /// staying leads nowhere.
    #[inline]
    pub fn note(&mut self, index: usize, surcharges: usize) -> &'a mut [u16] {
        self.choices[index] =
            if surcharges > 0 { Choice::Depends(self.start as u32) } else { Choice::Always };
        self.take_surcharges(surcharges)
    }

    pub fn start(&self) -> usize {
        self.start
    }

    #[inline]
    fn take_surcharges(&mut self, count: usize) -> &'a mut [u16] {
        let (taken, rest) = std::mem::take(&mut self.surcharges).split_at_mut(count);
        (self.surcharges, self.start) = (rest, self.start + count);
        taken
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
