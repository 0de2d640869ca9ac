//! Moving times earlier as a horizon recedes, without drift.

use crate::tolerance::TIME_TOLERANCE;

/// A change of the origin of time, with the horizon that follows it.
///
/// A closed loop shifts the same data thousands of times. If each subtraction were rounded, the
/// errors would add up until a grid missed the moments at which the controller acts. So the step is
/// rounded instead, to a multiple of the last place of the latest time. Every subtraction is then
/// exact, and what the step lacks is added to the next one.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Shift {
    /// The time that has passed.
    pub elapsed: f64,
    /// The horizon afterwards.
    pub horizon: f64,
    /// What the next shift must make up for. It is far below the tolerance.
    pub lag: f64,
    step: f64,
}

impl Shift {
    /// `lag` is that of the shift before, and `latest` is the latest time that will be shifted.
    pub fn new(elapsed: f64, horizon: f64, lag: f64, latest: f64) -> Self {
        let power_of_two = |value: f64| value.log2().floor().exp2();
        let last_place = f64::EPSILON * power_of_two(latest.max(horizon));
        let unit = last_place.min(power_of_two(0.125 * TIME_TOLERANCE * horizon));
        let step = ((elapsed + lag) / unit).round().max(0.0) * unit;
        Self { elapsed, horizon, lag: elapsed - step + lag, step }
    }

    /// Times that differ by no more than this are the same moment.
    pub fn resolution(&self) -> f64 {
        0.5 * TIME_TOLERANCE * self.horizon
    }

    /// A time as counted from the new origin. It is negative for the past, and exactly 0 for a time
    /// that only rounding tells from the origin.
    pub fn apply(&self, time: f64) -> f64 {
        let shifted = time - self.step;
        if shifted.abs() <= self.resolution() { 0.0 } else { shifted }
    }
}
