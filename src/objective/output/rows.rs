//! Bands and limits on a grid, as rows that are linear in the control.
//!
//! **Claim.** For any multipliers `ν ≥ 0`, every control `u` that keeps the limits has
//!
//! ```text
//! bands(u) ≥ Σ_rows ν (row(u) − upper) − ν² / (2 weight).
//! ```
//!
//! **Proof.** A side of a band has one row for each cell: its mean excess `e` there. On a cell of
//! width `h`, Jensen's inequality gives `w/2 ∫ max(0, excess)² ≥ w h/2 · max(0, e)²`, and that is
//! at least `ν e − ν² / (2 w h)`. A side of the limits has one row for each point: its excess
//! there, less its allowance. That is not positive, and its weight is infinite.
//!
//! So the bound never needs the times at which an output crosses a band. The rows' gradient is that
//! of an adjoint whose force is constant on each cell, with impulses at the points.

use std::sync::Arc;

use super::OutputBound;
use crate::dynamics::{FreeResponse, FreeState, Gradient, GridResponse};
use crate::numeric::dense::{add_scaled, dot, reset};
use crate::objective::{Kept, Objective};

/// `value ≤ upper`, in units of the output's swing, with a penalty of this weight beyond it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct OutputRow {
    pub upper: f64,
    pub weight: f64,
}

/// Row `side · cells + cell` belongs to that cell of a band, or to the cell's end for a limit.
pub(crate) struct OutputRows {
    free: Arc<FreeResponse>,
    /// Each side with the excess that it is allowed. The limits come first, in their own order.
    sides: Vec<(OutputBound, f64)>,
    response: GridResponse,
    grid: Vec<f64>,
    pub rows: Vec<OutputRow>,
    /// For each row: the excess with every switch off, at the cell's start and end, and its mean.
    idle: Vec<[f64; 3]>,
}

impl OutputRows {
    /// `None` if the objective has neither bands nor limits. `allowances` has an entry for each
    /// limit.
    pub fn new(objective: &Objective, allowances: &[f64], less: &Kept) -> Option<Self> {
        let limits = objective
            .limits
            .sides
            .iter()
            .zip(allowances)
            .filter(|_| !matches!(less, Kept::Limits))
            .map(|(side, &allowed)| (side.bound.clone(), allowed));
        let bands = objective
            .terms
            .iter()
            .flat_map(|term| term.penalties())
            .map(|side| (side.clone(), 0.0));
        let sides: Vec<_> =
            limits.chain(bands.filter(|_| !matches!(less, Kept::RunningCosts))).collect();
        let free = objective.free.clone().filter(|_| !sides.is_empty())?;
        let (response, (grid, rows, idle)) =
            (GridResponse::new(free.model.clone()), Default::default());
        Some(Self { free, sides, response, grid, rows, idle })
    }

    pub fn sides(&self) -> usize {
        self.sides.len()
    }

    /// Moves to a grid that increases strictly from 0 to the horizon.
    pub fn set_grid(&mut self, grid: &[f64]) {
        let cells = grid.len() - 1;
        grid.clone_into(&mut self.grid);
        self.response.set_grid(grid);
        reset(&mut self.rows, self.sides.len() * cells, OutputRow { upper: 0.0, weight: 0.0 });
        reset(&mut self.idle, self.rows.len(), [0.0; 3]);
        let [mut start, mut end] = <[FreeState; 2]>::default();
        self.free.read(0.0, &mut end);
        for (cell, (&from, &to)) in grid.iter().zip(&grid[1..]).enumerate() {
            std::mem::swap(&mut start, &mut end);
            self.free.read(to, &mut end);
            for (side, (OutputBound { reader, line, weight, swing, .. }, allowed)) in
                self.sides.iter().enumerate()
            {
                let read = |free: &FreeState| {
                    free.modes.iter().zip(reader).map(|(mode, gain)| gain * mode.state).sum::<f64>()
                };
                let ends =
                    [read(&start) - line.value(from, true), read(&end) - line.value(to, false)];
                let integral = dot(reader, &end.integrals)
                    - dot(reader, &start.integrals)
                    - line.integral(from, to);
                let mean = integral / (to - from);
                // At a jump of a limit, both of its values bind.
                let idle = if weight.is_finite() {
                    mean
                } else {
                    ends[1].max(read(&end) - line.value(to, true))
                };
                let (upper, weight) =
                    ((allowed - idle) / swing, weight * (to - from) * swing * swing);
                self.rows[side * cells + cell] = OutputRow { upper, weight };
                self.idle[side * cells + cell] =
                    [ends[0], ends[1], mean].map(|excess| excess - allowed);
            }
        }
    }

    /// The side and the time of a limit's row.
    pub fn locate(&self, row: usize) -> (usize, f64) {
        let cells = self.grid.len() - 1;
        (row / cells, self.grid[row % cells + 1])
    }

    /// The row of a limit's side at a time, or at the next point of the grid.
    pub fn find(&self, (side, time): (usize, f64)) -> usize {
        let cells = self.grid.len() - 1;
        side * cells + self.grid[1..cells].partition_point(|&point| point < time)
    }

    /// Writes the value of every row for the cell values `averages`, switch after switch.
    pub fn values(&mut self, averages: &[f64], values: &mut Vec<f64>) {
        self.response.respond(averages);
        values.clear();
        for (OutputBound { reader, weight, swing, .. }, _) in &self.sides {
            values.extend(self.grid.windows(2).enumerate().map(|(cell, ends)| {
                match weight.is_finite() {
                    true => {
                        dot(reader, self.response.integral(cell)) / ((ends[1] - ends[0]) * swing)
                    }
                    false => dot(reader, self.response.state(cell + 1)) / swing,
                }
            }));
        }
    }

    /// Adds the gradient of `Σ multipliers[row] · row(u)`.
    pub fn add_gradient(&mut self, multipliers: &[f64], gradient: &mut Gradient) {
        let cells = self.grid.len() - 1;
        let load = |cell: usize, force: &mut [f64], adjoint: &mut [f64]| {
            let pushing = self
                .sides
                .iter()
                .zip(multipliers[cell..].iter().step_by(cells))
                .filter(|pair| *pair.1 > 0.0);
            for ((OutputBound { reader, weight, swing, .. }, _), multiplier) in pushing {
                match weight.is_finite() {
                    true => add_scaled(
                        force,
                        multiplier / ((self.grid[cell + 1] - self.grid[cell]) * swing),
                        reader,
                    ),
                    false => add_scaled(adjoint, multiplier / swing, reader),
                }
            }
        };
        self.response.add_adjoints(load, gradient);
    }

    /// Writes, for each cell, an estimate of what the rows miss at a relaxed control. It only
    /// steers refinement. Each swing of excess over a limit is valued at its multipliers, or at
    /// `unpriced` without any, and at no less than `least`.
    pub fn estimate_losses(
        &mut self,
        averages: &[f64],
        multipliers: &[f64],
        [least, unpriced]: [f64; 2],
        losses: &mut Vec<f64>,
    ) {
        // Each sample is a share of the cell with its weight. They crowd towards the ends, where a
        // brief excess follows a toggle or a jump.
        const SAMPLES: [(f64, f64); 11] = [
            (0.0, 0.005),
            (0.01, 0.025),
            (0.06, 0.07),
            (0.17, 0.14),
            (0.325, 0.17),
            (0.5, 0.18),
            (0.675, 0.17),
            (0.83, 0.14),
            (0.94, 0.07),
            (0.99, 0.025),
            (1.0, 0.005),
        ];
        let cells = self.grid.len() - 1;
        self.response.respond(averages);
        reset(losses, cells, 0.0);
        for (side, (OutputBound { reader, weight, swing, .. }, _)) in self.sides.iter().enumerate()
        {
            let pushed: f64 = multipliers[side * cells..][..cells].iter().sum();
            for (cell, loss) in losses.iter_mut().enumerate() {
                let (width, idle) =
                    (self.grid[cell + 1] - self.grid[cell], self.idle[side * cells + cell]);
                let [a, b] =
                    [0, 1].map(|end| idle[end] + dot(reader, self.response.state(cell + end)));
                let mean = idle[2] + dot(reader, self.response.integral(cell)) / width;
                // The parabola with these ends and this mean stands in for the excess.
                let samples = SAMPLES.iter().map(|&(x, share)| {
                    (a + (b - a) * x + (6.0 * mean - 3.0 * (a + b)) * x * (1.0 - x), share)
                });
                *loss += if weight.is_finite() {
                    let square = |excess: f64| excess.max(0.0).powi(2);
                    let sampled_mean = samples.clone().map(|(excess, share)| share * excess).sum();
                    let squares: f64 = samples.map(|(excess, share)| share * square(excess)).sum();
                    0.5 * weight * width * (squares - square(sampled_mean))
                } else {
                    let hidden =
                        samples.map(|sample| sample.0).fold(0.0, f64::max) - a.max(b).max(0.0);
                    hidden.max(0.0) / swing
                        * least.max(if pushed > 0.0 { pushed } else { unpriced })
                };
            }
        }
    }
}
