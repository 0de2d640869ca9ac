//! Turning a relaxed control into a binary one.

mod maximum_dwell;
mod next_forced;
mod sum_up;

use super::{Control, Start, StepFunction};
use crate::check;
use crate::error::{Result, ensure};
use crate::memory;
use crate::tolerance::TIME_TOLERANCE;

/// A relaxed value may leave `[0, 1]` by this much, as another solver's output does.
const OVERSHOOT: f64 = 1e-6;

/// A way to round a relaxed control so that the accumulated
/// [`deviation`](StepFunction::deviation) stays small. Each keeps the rules that it names, and
/// switches only at the relaxed control's times. A free start deviates no more than either fixed
/// start.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Rounding {
    /// On in each cell where that leaves the smaller deviation at the cell's end. The deviation is
    /// at most half the widest cell, and nothing limits the switchings.
    SumUp,
    /// Sum-up rounding that switches only where the other state is the better one over its whole
    /// dwell time, and then holds it for that long.
    DwellSumUp {
        /// The shortest on-spell between two switchings.
        on: f64,
        /// The shortest off-spell between two switchings.
        off: f64,
        /// The state before the first time.
        start: Start,
    },
    /// Joins cells into blocks of at least the longer dwell time, and gives each block the state
    /// that would be forced first. The deviation is at most half the longest block, and the dwell
    /// times hold for every start.
    DwellNextForced {
        /// The shortest on-spell between two switchings.
        on: f64,
        /// The shortest off-spell between two switchings.
        off: f64,
    },
    /// Holds each state for as long as the deviation stays within a limit, and finds by bisection
    /// the least limit that the switchings suffice for. On equal cells, no rounding with that many
    /// switchings deviates less.
    AdaptiveMaximumDwell {
        /// The most changes from the state before the first time.
        max_switchings: usize,
        /// That state.
        start: Start,
    },
}

impl StepFunction {
    /// Rounds a relaxed control, with values from 0 to 1, each switch on its own.
    ///
    /// ```
    /// use switchbound::{Rounding, StepFunction};
    ///
    /// let relaxed = StepFunction::new(&[0.0, 1.0, 2.0, 3.0, 4.0], &[0.25, 0.5, 0.25, 1.0])?;
    /// let control = relaxed.round(Rounding::SumUp)?;
    /// assert_eq!(control.times(0), [1.0, 2.0, 3.0]);
    /// assert_eq!(relaxed.deviation(&control)?, 0.25);
    /// # Ok::<(), switchbound::Error>(())
    /// ```
    pub fn round(&self, rounding: Rounding) -> Result<Control> {
        let times = self.times();
        check::non_negative("relaxed control: the first time", times[0])?;
        if let Rounding::DwellSumUp { on, off, .. } | Rounding::DwellNextForced { on, off } =
            rounding
        {
            check::non_negative("minimum dwell time on", on)?;
            check::non_negative("minimum dwell time off", off)?;
        }
        let one = |switch| {
            // A rounding holds an integral, a few states and up to two toggles for each time.
            memory::require("rounding", 4 * size_of_val(times))?;
            let cells = Cells::new(times, self.values(switch), switch)?;
            Ok(cells.toggles(&match rounding {
                Rounding::SumUp => sum_up::round(&cells, [0.0; 2], Start::Off),
                Rounding::DwellSumUp { on, off, start } => {
                    cells.best_over_starts(start, |start| sum_up::round(&cells, [off, on], start))
                }
                Rounding::DwellNextForced { on, off } => next_forced::round(&cells, on.max(off)),
                Rounding::AdaptiveMaximumDwell { max_switchings, start } => {
                    let round = |start| maximum_dwell::round(&cells, max_switchings, start);
                    cells.best_over_starts(start, round)
                }
            }))
        };
        Control::new((0..self.switches()).map(one).collect::<Result<_>>()?)
    }

    /// The largest accumulated deviation of a control from this relaxed one: the maximum of
    /// `|∫ (relaxed − control)|` from the first time to any time up to the last, over all switches.
    pub fn deviation(&self, control: &Control) -> Result<f64> {
        let (given, switches) = (control.switches(), self.switches());
        ensure!(
            given == switches,
            "control: it has {given} switches, but the relaxed control has {switches}"
        );
        let mut largest = 0.0_f64;
        for switch in 0..switches {
            let mut toggles = control.times(switch).iter().copied().peekable();
            let (mut sum, mut on) = (0.0_f64, false);
            for (cell, value) in self.times().windows(2).zip(self.values(switch)) {
                let mut time = cell[0];
                while time < cell[1] {
                    let toggle = toggles.next_if(|&toggle| toggle < cell[1]);
                    let until = toggle.unwrap_or(cell[1]).max(time);
                    sum += (value - f64::from(on)) * (until - time);
                    (largest, time, on) = (largest.max(sum.abs()), until, on ^ toggle.is_some());
                }
            }
        }
        Ok(largest)
    }
}

/// One switch's relaxed control.
struct Cells<'a> {
    times: &'a [f64],
    /// At each time, the integral of the relaxed control up to it.
    integrals: Vec<f64>,
}

impl<'a> Cells<'a> {
    fn new(times: &'a [f64], values: &[f64], switch: usize) -> Result<Self> {
        let mut integrals = vec![0.0; times.len()];
        for (cell, &value) in values.iter().enumerate() {
            ensure!(
                (-OVERSHOOT..=1.0 + OVERSHOOT).contains(&value),
                "relaxed control: cell {cell} of switch {switch} is {value}, but must lie between \
                 0 and 1"
            );
            integrals[cell + 1] =
                integrals[cell] + value.clamp(0.0, 1.0) * (times[cell + 1] - times[cell]);
        }
        Ok(Self { times, integrals })
    }

    fn count(&self) -> usize {
        self.times.len() - 1
    }

    /// The length from the start of one cell to that of another.
    fn length(&self, from: usize, to: usize) -> f64 {
        self.times[to] - self.times[from]
    }

    /// The end of the shortest block of cells that starts at `first`, has at least one cell, and
    /// lasts for `dwell` or to the last time. Rounding error does not lengthen a dwell time that is
    /// a multiple of the cells.
    fn block_end(&self, first: usize, dwell: f64) -> usize {
        let end = self.times[first] + dwell - TIME_TOLERANCE / 2.0 * self.times[self.count()];
        first + 1 + self.times[first + 1..self.count()].partition_point(|&time| time < end)
    }

    /// Rounds from a start. The roundings are greedy, so the first state that one picks for a free
    /// start may be the worse one. A free start admits every control that a fixed start does, and
    /// therefore takes a fixed start's rounding where that deviates less.
    fn best_over_starts(&self, start: Start, round: impl Fn(Start) -> Vec<bool>) -> Vec<bool> {
        let fixed: &[Start] = if start == Start::Free { &[Start::Off, Start::On] } else { &[] };
        fixed.iter().map(|&start| round(start)).fold(round(start), |best, other| {
            if self.deviation(&other) < self.deviation(&best) { other } else { best }
        })
    }

    /// The largest accumulated deviation of the control that has these states on the cells.
    fn deviation(&self, states: &[bool]) -> f64 {
        let (mut supplied, mut largest) = (0.0, 0.0_f64);
        for (cell, &on) in states.iter().enumerate() {
            supplied += f64::from(on) * self.length(cell, cell + 1);
            largest = largest.max((self.integrals[cell + 1] - supplied).abs());
        }
        largest
    }

    /// The toggles of the control that has these states on the cells.
    fn toggles(&self, states: &[bool]) -> Vec<f64> {
        let before = std::iter::once(&false).chain(states);
        let changes = before.zip(states).zip(self.times).filter(|((before, on), _)| before != on);
        changes.map(|(_, &time)| time).collect()
    }
}
