//! Functions of time, and vectors that are scaled by one.

use std::sync::Arc;

use crate::check;
use crate::error::{Result, ensure};
use crate::memory;
use crate::tolerance::TIME_TOLERANCE;

/// How values given at times are joined.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Interpolation {
    /// One value for each interval between two times.
    PiecewiseConstant,
    /// One value for each time, joined by straight lines.
    PiecewiseLinear,
}

/// Increasing times from 0, and the way in which values at them are joined.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Timeline {
    pub interpolation: Interpolation,
    pub times: Arc<[f64]>,
}

impl Timeline {
    pub fn new(what: &str, interpolation: Interpolation, times: &[f64]) -> Result<Self> {
        check::increasing_times(what, times)?;
        ensure!(times[0] == 0.0, "{what}: times must start at 0, but the first is {}", times[0]);
        Ok(Self {
            interpolation,
            times: memory::shared("the times of a profile or a target", times)?,
        })
    }

    pub fn value_count(&self) -> usize {
        match self.interpolation {
            Interpolation::PiecewiseConstant => self.times.len() - 1,
            Interpolation::PiecewiseLinear => self.times.len(),
        }
    }

    pub fn end(&self) -> f64 {
        self.times[self.times.len() - 1]
    }

    pub fn check_reaches(&self, what: &str, horizon: f64) -> Result<()> {
        let end = self.end();
        ensure!(
            end >= horizon * (1.0 - TIME_TOLERANCE),
            "{what}: times must reach the horizon {horizon}, but the last is {end}"
        );
        Ok(())
    }

    /// The interval that holds `time` or starts at it; the last one for later times.
    pub fn piece(&self, time: f64) -> usize {
        self.times[1..self.times.len() - 1].partition_point(|&knot| knot <= time)
    }

    /// The two `(value index, weight)` that give the function at `time` on interval `piece`.
    pub fn weights(&self, piece: usize, time: f64) -> [(usize, f64); 2] {
        match self.interpolation {
            Interpolation::PiecewiseConstant => [(piece, 1.0), (piece, 0.0)],
            Interpolation::PiecewiseLinear => {
                let (left, right) = (self.times[piece], self.times[piece + 1]);
                let share = ((time - left) / (right - left)).clamp(0.0, 1.0);
                [(piece, 1.0 - share), (piece + 1, share)]
            }
        }
    }
}

/// A scalar function of time: constant, piecewise constant or piecewise linear. Cloning is cheap.
#[derive(Debug, Clone, PartialEq)]
pub struct Profile {
    pub(crate) timeline: Timeline,
    pub(crate) values: Arc<[f64]>,
}

impl Profile {
    /// Takes times that increase from 0 to the horizon or beyond, and one value for each interval
    /// (piecewise constant) or for each time (piecewise linear).
    pub fn new(interpolation: Interpolation, times: &[f64], values: &[f64]) -> Result<Self> {
        let timeline = Timeline::new("profile", interpolation, times)?;
        let (given, needed) = (values.len(), timeline.value_count());
        ensure!(
            given == needed,
            "profile: values has length {given}, but these {} times need {needed}",
            times.len()
        );
        check::numbers("profile: values", values)?;
        Ok(Self { timeline, values: memory::shared("the values of a profile", values)? })
    }

    /// The function that is 1 at all times.
    pub fn one() -> Self {
        let times = [0.0, f64::INFINITY].into();
        let timeline = Timeline { interpolation: Interpolation::PiecewiseConstant, times };
        Self { timeline, values: [1.0].into() }
    }

    /// The value at a time; at a jump, the value after it.
    pub fn value(&self, time: f64) -> f64 {
        self.value_on(self.timeline.piece(time), time)
    }

    /// The values at both ends of a span without a breakpoint.
    pub(crate) fn ends(&self, from: f64, to: f64) -> [f64; 2] {
        [from, to].map(|time| self.value_on(self.timeline.piece(from), time))
    }

    pub(crate) fn value_on(&self, piece: usize, time: f64) -> f64 {
        let weights = self.timeline.weights(piece, time);
        weights.iter().map(|&(index, weight)| weight * self.values[index]).sum()
    }
}

/// A spatial vector times a function of time.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct SeparableTerm {
    pub vector: Arc<[f64]>,
    pub profile: Profile,
}
