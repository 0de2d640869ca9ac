//! The slow mode's energy `J₁`, and proven bounds on what it can gain off the grid.

use super::SlowMode;
use crate::dynamics::Kernel;
use crate::switching::Schedule;

impl SlowMode {
    /// One switch's part of `J₁`.
    pub fn value(&self, switch: usize, schedule: &Schedule, horizon: f64) -> f64 {
        let (mut state, mut energy) = (0.0, 0.0);
        for (on, spell) in schedule.spells(horizon) {
            let (kernel, drive) = (
                Kernel::new(self.rate, spell.to.min(horizon) - spell.from.max(0.0)),
                f64::from(on),
            );
            energy += state * (state * kernel.decay_squared() + 2.0 * drive * kernel.decay_step())
                + drive * kernel.step_squared;
            state = state * kernel.decay + drive * kernel.step;
        }
        0.5 * self.weights[switch] * energy
    }

    /// The most by which `J₁` plus a linear function falls below its chord as one switching moves
    /// across a cell of this width, without passing another.
    ///
    /// As a function of that time, `J₁` is a line plus one exponential of rate μ that decays from
    /// each end, and a concave one from the horizon. Their second derivatives are each at most
    /// `β²/(2μ)`, so they sag by at most `β²/μ · h²/8` together, and never by more than their
    /// own size `β²/μ³`. For `μT < 1` the second derivative is also at most `2 β² T`: the
    /// impulse response's energy is at most `T`, and the adjoint's slope at most `max x ≤ T`.
    pub fn sag(&self, switch: usize, width: f64, horizon: f64) -> f64 {
        let time = 1.0 / self.rate;
        self.weights[switch] * (time.min(2.0 * horizon) * width * width / 8.0).min(time.powi(3))
    }

    /// The most that it costs to move all switchings of a cell to its ends, where the control has
    /// the constant linear cost `cost` beside `J₁`. It is small where the cost all but decides the state.
    ///
    /// The gradient of `J₁` lies between 0 and `β² min(1/μ, T)²` for every control. So switching the
    /// whole cell off costs at most `−cost` for each unit of time, and switching it on at most
    /// `cost` plus that ceiling. Either leaves no switching inside.
    fn flattening(&self, switch: usize, width: f64, horizon: f64, cost: f64) -> f64 {
        let ceiling = self.weights[switch] * horizon.min(1.0 / self.rate).powi(2);
        width * (-cost).min(cost + ceiling).max(0.0)
    }

    /// The lesser of [`sag`](Self::sag) and [`flattening`](Self::flattening) for each cell
    /// of a grid, given the linear cost's primitive there. An index cost on a switching's time adds its `slope`
    /// times the distance moved to the latter.
    pub fn interpolation_errors<'a>(
        &'a self,
        switch: usize,
        grid: &'a [f64],
        primitive: &'a [f64],
        slope: f64,
    ) -> impl Iterator<Item = f64> + 'a {
        let horizon = grid[grid.len() - 1];
        grid.windows(2).zip(primitive.windows(2)).map(move |(times, ends)| {
            let width = times[1] - times[0];
            let flattening = self.flattening(switch, width, horizon, (ends[0] - ends[1]) / width);
            self.sag(switch, width, horizon).min(flattening + slope * width)
        })
    }
}
