//! A function of time that is linear on pieces and may jump between them.

use super::Profile;
use crate::memory::{self, Fallible};
use crate::switching::{Span, StepFunction, cell_at, cells_meeting};

const PURPOSE: &str = "the pieces of a profile";

/// A function on the times from 0 to the horizon, with its integrals.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Piecewise {
    knots: Vec<f64>,
    /// For each piece, the values just after it begins and just before it ends.
    ends: Vec<[f64; 2]>,
    /// For each knot, the integral from there to the horizon.
    tails: Vec<f64>,
}

impl Piecewise {
    /// The function on these knots whose piece from `a` to `b` has the end values `ends(a, b)`.
    pub fn new(knots: &[f64], mut ends: impl FnMut(f64, f64) -> [f64; 2]) -> Fallible<Self> {
        memory::require(PURPOSE, 4 * size_of_val(knots))?;
        let ends: Vec<[f64; 2]> = knots.windows(2).map(|piece| ends(piece[0], piece[1])).collect();
        let mut tails = vec![0.0; knots.len()];
        for (piece, [start, end]) in ends.iter().enumerate().rev() {
            tails[piece] =
                tails[piece + 1] + 0.5 * (start + end) * (knots[piece + 1] - knots[piece]);
        }
        Ok(Self { knots: knots.to_vec(), ends, tails })
    }

    pub fn of(profile: &Profile, horizon: f64) -> Fallible<Self> {
        let times = &profile.timeline.times;
        Self::new(&cut_to(&times[1..times.len() - 1], horizon)?, |from, to| profile.ends(from, to))
    }

    /// One switch's part of a step function.
    pub fn of_steps(steps: &StepFunction, switch: usize, horizon: f64) -> Fallible<Self> {
        Self::new(&cut_to(steps.times(), horizon)?, |from, _| {
            [steps.piece(switch, from, true).0; 2]
        })
    }

    /// This function plus a constant.
    pub fn raised(&self, by: f64) -> Self {
        let horizon = self.knots[self.ends.len()];
        Self {
            knots: self.knots.clone(),
            ends: self.ends.iter().map(|ends| ends.map(|value| value + by)).collect(),
            tails: self
                .tails
                .iter()
                .zip(&self.knots)
                .map(|(tail, time)| tail + by * (horizon - time))
                .collect(),
        }
    }

    pub fn knots(&self) -> &[f64] {
        &self.knots
    }

    /// For each piece, the values just after it begins and just before it ends.
    pub fn ends(&self) -> &[[f64; 2]] {
        &self.ends
    }

    pub fn slope(&self, piece: usize) -> f64 {
        (self.ends[piece][1] - self.ends[piece][0]) / (self.knots[piece + 1] - self.knots[piece])
    }

    /// The piece that holds the times just after `time`, or just before.
    pub fn piece(&self, time: f64, after: bool) -> usize {
        let piece = cell_at(&self.knots, time);
        piece - usize::from(!after && piece > 0 && time == self.knots[piece])
    }

    /// The value on one piece. It is taken from the nearer end, since the other may be huge.
    pub fn value_on(&self, piece: usize, time: f64) -> f64 {
        let end = usize::from(time - self.knots[piece] > self.knots[piece + 1] - time);
        self.ends[piece][end] + self.slope(piece) * (time - self.knots[piece + end])
    }

    /// The value just after a time, or just before.
    pub fn value(&self, time: f64, after: bool) -> f64 {
        self.value_on(self.piece(time, after), time)
    }

    /// The integral from a time to the horizon.
    pub fn tail(&self, time: f64) -> f64 {
        let piece = self.piece(time, true);
        let mean = 0.5 * (self.value_on(piece, time) + self.ends[piece][1]);
        self.tails[piece + 1] + mean * (self.knots[piece + 1] - time)
    }

    /// The integral between two times. Unlike a difference of tails, it keeps its digits when the
    /// function is huge elsewhere.
    pub fn integral(&self, from: f64, to: f64) -> f64 {
        let part = |(length, [start, end]): (f64, [f64; 2])| 0.5 * length * (start + end);
        self.parts(Span::new(from, to)).map(part).sum()
    }

    /// For each piece whose inside meets a span: the length of its part there, and the values at
    /// the ends of that.
    pub fn parts(&self, span: Span) -> impl Iterator<Item = (f64, [f64; 2])> + '_ {
        cells_meeting(&self.knots, span).map(move |piece| {
            let ends = [span.from.max(self.knots[piece]), span.to.min(self.knots[piece + 1])];
            (ends[1] - ends[0], ends.map(|time| self.value_on(piece, time)))
        })
    }

    /// The least and the greatest value inside a span, or just after it if it has no inside.
    pub fn range(&self, span: Span) -> Span {
        let values = self.parts(span).flat_map(|part| part.1).map(Span::at);
        values.reduce(Span::hull).unwrap_or_else(|| Span::at(self.value(span.from, true)))
    }

    /// The integral of `max(0, sign · f)`.
    pub fn positive_part(&self, sign: f64) -> f64 {
        let part = |(ends, piece): (&[f64; 2], &[f64])| {
            let (low, high) =
                ((sign * ends[0]).min(sign * ends[1]), (sign * ends[0]).max(sign * ends[1]));
            let mean = if low >= 0.0 {
                0.5 * (low + high)
            } else if high > 0.0 {
                0.5 * high * high / (high - low)
            } else {
                0.0
            };
            mean * (piece[1] - piece[0])
        };
        self.ends.iter().zip(self.knots.windows(2)).map(part).sum()
    }

    pub fn largest_magnitude(&self) -> f64 {
        self.ends.iter().flatten().fold(0.0, |most, value| value.abs().max(most))
    }

    /// The knots at which the function jumps.
    pub fn jumps(&self) -> impl Iterator<Item = f64> + '_ {
        let pairs = self.ends.windows(2).zip(&self.knots[1..]);
        pairs.filter(|(pair, _)| pair[0][1] != pair[1][0]).map(|(_, &knot)| knot)
    }
}

/// 0, the times between 0 and the horizon, and the horizon.
fn cut_to(times: &[f64], horizon: f64) -> Fallible<Vec<f64>> {
    memory::require(PURPOSE, 2 * size_of_val(times))?;
    let inner = times.iter().copied().filter(|&time| time > 0.0 && time < horizon);
    Ok([0.0].into_iter().chain(inner).chain([horizon]).collect())
}
