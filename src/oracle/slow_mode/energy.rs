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
    /// **Proof.** As a function of the switching's time, `J₁` is a line, plus one exponential of
    /// rate μ that decays from each end of the cell, plus a concave one that decays from the
    /// horizon. Lines and concave functions never fall below their chords. The second derivative of
    /// each of the two exponentials is at most `β²/(2μ)`. So together they fall below their chord
    /// by at most `β²/μ · h²/8`, and never by more than their own size, `β²/μ³`.
    ///
    /// The second derivative of `J₁` is also at most `2 β² T`, which is less where `μT` is small:
    /// the impulse response's energy is at most `T`, and the adjoint's slope is at most
    /// `max x ≤ T`.
    pub fn sag(&self, switch: usize, width: f64, horizon: f64) -> f64 {
        let time = 1.0 / self.rate;
        self.weights[switch] * (time.min(2.0 * horizon) * width * width / 8.0).min(time.powi(3))
    }

    /// The most that it costs to hold one state throughout a cell, which moves all of the cell's
    /// switchings to its ends. `cost` is the linear cost of being on there, for each unit of time.
    /// The result is small where that cost all but decides the state.
    ///
    /// **Proof.** The gradient of `J₁` lies between 0 and the ceiling `β² min(1/μ, T)²` for every
    /// control. So switching the whole cell off costs at most `−cost` for each unit of time, and
    /// switching it on costs at most `cost` plus the ceiling. The cheaper of the two is taken.
    fn flattening(&self, switch: usize, width: f64, horizon: f64, cost: f64) -> f64 {
        let ceiling = self.weights[switch] * horizon.min(1.0 / self.rate).powi(2);
        width * (-cost).min(cost + ceiling).max(0.0)
    }

    /// The interpolation error bound of `J₁` on each cell of a grid: the lesser of
    /// [`sag`](Self::sag) and [`flattening`](Self::flattening). `primitive` is that of the linear
    /// cost. Index costs charge at most `slope` for each unit of time that a switching moves, which
    /// is added to the second bound.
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
