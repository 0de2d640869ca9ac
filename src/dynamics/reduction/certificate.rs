//! The proven bound on the error of each input's step response.
//!
//! With modes `φ_i`, the reduced response to a step of `b` leaves the residual
//!
//! ```text
//! ρ(t) = (b − Σ g_i M φ_i) − Σ g_i step_i(t) (K φ_i − λ_i M φ_i),
//! ```
//!
//! and its error obeys `M e' + K e = ρ`, `e(0) = 0`. The bounds are in `w = (K + s M)⁻¹ ρ` for the
//! base shift `s`. They assume nothing about the basis: a poor one only makes them large.

use std::ops::Range;

use faer::Mat;

use super::Body;
use super::basis::Modes;
use super::columns::{Columns, DENSE, PANEL, dense_bytes};
use super::enclosure::Enclosure;
use super::inputs::Inputs;
use super::orthonormal::{Expansion, Space};
use super::system::{Metric, finite};
use super::workers::Workers;
use crate::halt::Run;
use crate::memory;

/// Added to each bound, as a share of the response, for the rounding in forming a state.
const ROUNDING: f64 = 4.0 * f64::EPSILON;

/// The vectors of `w` in an orthonormal set: one for each input, then the modes from the fastest.
///
/// They span about as many directions as there are inputs, and do not depend on the horizon.
#[derive(Clone)]
pub(super) struct Certificate {
    metric: Metric,
    shift: f64,
    /// Allows for the rounding of the factor, which shows once `s M` nearly drowns in a singular
    /// `K`.
    margin: f64,
    residuals: Expansion,
}

/// What a certificate says of the step responses, for each input.
pub(super) struct StepErrors {
    /// In L²(0, T; M) for [`Metric::Mass`]; in the M-norm at any one time for [`Metric::Energy`].
    pub bounds: Vec<f64>,
    /// When the residual counts most.
    pub worst_times: Vec<f64>,
}

impl Certificate {
    /// Bounds by the triangle inequality those parts that add no more than `slack` to any error.
    pub fn new(
        body: &Body,
        (inputs, modes): (&Inputs, &Modes),
        metric: Metric,
        slack: f64,
        workers: Workers<'_>,
    ) -> Run<Self> {
        let (system, count) = (&body.system, inputs.count() + modes.rates.len());
        let norms = modes.step_norms(inputs.horizon);
        // How much a vector's length adds to an error at most.
        let influence = |column: usize| match inputs.drives.get(column) {
            Some(drive) => drive.variation * inputs.horizon.sqrt(),
            None => {
                let mode = count - 1 - column;
                let gains = modes.gains.row(mode).iter().zip(&inputs.drives);
                norms[mode]
                    * gains.map(|(gain, drive)| gain.abs() * drive.variation).fold(0.0, f64::max)
            }
        };
        let panel = |columns: Range<usize>| {
            let mut vectors = residual_vectors(body, inputs, modes, columns.clone(), workers)?;
            body.shifts.solve(0, &mut vectors, workers)?;
            let share = slack / (norms.len() + 1) as f64;
            Ok((vectors, columns.map(|column| share / influence(column)).collect()))
        };
        let space = Space { system, metric, workers };
        let (_, residuals) = space.expand(&Columns::empty(system.dofs()), count, panel)?;
        let shift = body.shifts.base();
        let condition = system.fastest_rate / (shift + modes.rates.first().unwrap_or(&0.0));
        Ok(Self { metric, shift, margin: 1.0 + ROUNDING * condition, residuals })
    }

    /// The most memory that making a certificate takes.
    pub fn peak_bytes(body: &Body, inputs: &Inputs) -> usize {
        let columns = inputs.count() + body.basis.count();
        let vectors = 3 * PANEL.min(columns) + 2 * inputs.count();
        vectors * body.vector_bytes() + 5 * columns.pow(2) * size_of::<f64>()
    }

    pub fn bytes(&self) -> usize {
        dense_bytes(self.residuals.coordinates.nrows(), self.residuals.coordinates.ncols())
    }

    /// Encloses the L²(0, T) norm of each input's `w`, and turns it into a bound on the error.
    pub fn errors(&self, modes: &Modes, horizon: f64, workers: Workers<'_>) -> Run<StepErrors> {
        let enclosure = Enclosure::new(&modes.rates, horizon)?;
        let norms = modes.step_norms(horizon);
        let Expansion { coordinates, remainders } = &self.residuals;
        let column = |mode: usize| remainders.len() - 1 - mode;
        let slack_per_gain: Vec<f64> = (0..norms.len())
            .map(|mode| {
                coordinates.col(column(mode)).norm_l2() * enclosure.remainders[mode]
                    + remainders[column(mode)] * norms[mode]
            })
            .collect();
        let of_input = |input: usize| {
            let gains = modes.gains.col_as_slice(input);
            let rows = gains.len() + enclosure.nodes.len();
            memory::require(DENSE, dense_bytes(rows, coordinates.nrows()))?;
            let terms = Mat::from_fn(gains.len(), coordinates.nrows(), |mode, direction| {
                gains[mode] * coordinates[(direction, column(mode))]
            });
            let sums = &enclosure.steps * terms;
            let mut squares = vec![0.0; enclosure.nodes.len()];
            for (direction, constant) in coordinates.col(input).iter().enumerate() {
                for (square, sum) in squares.iter_mut().zip(sums.col_as_slice(direction)) {
                    *square += (constant - sum).powi(2);
                }
            }
            let (mut integral, mut worst) = (0.0, (0.0, 0.0));
            for (square, &(time, weight)) in squares.iter().zip(&enclosure.nodes) {
                integral += weight * square;
                if weight * square > worst.0 {
                    worst = (weight * square, time);
                }
            }
            let weighted = |values: &[f64]| -> f64 {
                gains.iter().zip(values).map(|(gain, value)| gain.abs() * value).sum()
            };
            let norm =
                integral.sqrt() + remainders[input] * horizon.sqrt() + weighted(&slack_per_gain);
            let rounding = match self.metric {
                Metric::Mass => ROUNDING * weighted(&norms),
                Metric::Energy { .. } => 2.0 * ROUNDING * weighted(&norms) / horizon.sqrt(),
            };
            Ok((finite(self.margin * self.amplification(horizon) * norm + rounding)?, worst.1))
        };
        let (bounds, worst_times) =
            workers.map(0..modes.gains.ncols(), of_input)?.into_iter().unzip();
        Ok(StepErrors { bounds, worst_times })
    }

    /// The most by which the error exceeds the norm of `w`.
    ///
    /// Along an eigenvector of the full system, `e = (λ + s) exp(−λ t) ∗ w`. Put `x = λ T` and
    /// `σ = s T`; as `K + s M` has a Cholesky factor, `x > −σ`.
    ///
    /// - In L², Young's inequality gives `(x + σ)(1 − e⁻ˣ) / x`. For `σ = 1` that peaks at 1.2985,
    ///   and it stays below `1.3 max(1, σ)` for `x ≥ 0`, and for negative `x` too while `σ ≤ 3`.
    /// - At one time, Cauchy-Schwarz gives `e² ≤ (x + σ)(1 − e⁻²ˣ) / 2x · ∫ (λ + s) w²`. The factor
    ///   is at most `1/2 + σ` for `x ≥ 0`, and `(x + σ) e⁻²ˣ ≤ exp(2σ − 1) / 2` otherwise.
    fn amplification(&self, horizon: f64) -> f64 {
        let sigma = self.shift * horizon;
        match self.metric {
            Metric::Mass => 1.3 * sigma.max(1.0),
            Metric::Energy { .. } => (0.5 + sigma).max(0.5 * (2.0 * sigma - 1.0).exp()).sqrt(),
        }
    }
}

/// Some of the vectors of `ρ`, in the order of a [`Certificate`].
fn residual_vectors(
    body: &Body,
    inputs: &Inputs,
    modes: &Modes,
    columns: Range<usize>,
    workers: Workers<'_>,
) -> Run<Columns> {
    let last = inputs.count() + modes.rates.len() - 1;
    let modal = Mat::from_fn(modes.rates.len(), columns.len(), |mode, place| {
        let column = columns.start + place;
        if column < inputs.count() {
            modes.gains[(mode, column)]
        } else {
            f64::from(mode == last - column)
        }
    });
    let mut states = body.basis.states(modes, modal.as_ref(), workers)?;
    let mut residuals = body.system.stiffness.times(&states, workers)?;
    for ((state, residual), column) in states.iter_mut().zip(residuals.iter_mut()).zip(columns) {
        workers.deadline.poll()?;
        if column < inputs.count() {
            residual.copy_from_slice(inputs.vectors.column(column));
        } else {
            state.iter_mut().for_each(|value| *value *= modes.rates[last - column]);
        }
    }
    body.system.mass.add_to(&mut residuals, -1.0, &states, workers)?;
    Ok(residuals)
}
