//! Tracking in a norm that couples the modes: `½ ∫ (zᵀ Q z − 2 zᵀ d) dt + constant`.
//!
//! Integrating every pair of modes would cost the square of their number on each cell. Instead,
//! split `Q = C + Λ P + P Λ`. `C` keeps the entries between modes of equal rate, so it commutes
//! with `Λ`, and `P_ij = Q_ij / (λ_i + λ_j)` takes the rest. With `z' = −Λ z + f`, differentiating
//! `zᵀ P z` gives
//!
//! ```text
//! ½ ∫ zᵀ Q z = ½ ∫ zᵀ C z + ∫ zᵀ P f − ½ z(T)ᵀ P z(T).
//! ```
//!
//! With `C = L Lᵀ`, the first part is the plain energy of the modes `Lᵀ z`. The share of the
//! sources in `f` joins the target, which becomes `d − P · source`. What is left is the
//! [`Coupling`]. All of this is exact. The reduction keeps two distinct rates from both being so
//! small that `P` would drown the result in rounding.

use std::sync::Arc;

use super::coupling::Coupling;
use super::target::TargetTerms;
use super::{Tracking, largest_norms};
use crate::dynamics::{FreeResponse, FreeState, Kernel, ReducedModel, Signal};
use crate::halt::{Deadline, Run};
use crate::memory;
use crate::numeric::dense::{add_scaled, dot, multiply, semidefinite_factor};
use crate::objective::TermKind;
use crate::problem::Problem;

const PURPOSE: &str = "the weighted target";

/// `Q`, `d` and the constant.
struct Square {
    matrix: Vec<f64>,
    target: Signal,
    constant: f64,
}

impl Tracking {
    /// The distance from the model's target in the norm of its weight, if it has one.
    pub fn weighted(free: &Arc<FreeResponse>, deadline: &Deadline) -> Run<Option<Self>> {
        let model = &free.model;
        let Some(weight) = &model.observed.weight else { return Ok(None) };
        memory::require(PURPOSE, 2 * size_of_val(&model.target.start[..]))?;
        let square = Square {
            matrix: weight.matrix.clone(),
            target: model.target.clone(),
            constant: model.unreachable,
        };
        // `W ⪯ ω M`, so a distance in W moves by at most `√ω` times the error in M.
        square.into_term(TermKind::Tracking, weight.norm_ratio.sqrt(), free, deadline).map(Some)
    }

    /// The sum of all set points on outputs, if there are any.
    pub fn set_points(
        problem: &Problem,
        free: &Arc<FreeResponse>,
        deadline: &Deadline,
    ) -> Run<Option<Self>> {
        let (model, modes) = (&free.model, free.model.modes());
        let outputs = problem.outputs.iter().zip(&model.observed.outputs);
        let bands =
            outputs.flat_map(|(own, output)| own.bands.iter().map(move |band| (output, band)));
        let mut set_points = bands
            .filter_map(|(output, (bounds, weight))| Some((output, bounds.set_point()?, *weight)))
            .peekable();
        if set_points.peek().is_none() {
            return Ok(None);
        }
        let zeros = || memory::zeros(PURPOSE, (model.knots.len() - 1) * modes);
        let target = Signal { start: zeros()?, end: zeros()? };
        let mut square =
            Square { matrix: memory::zeros(PURPOSE, modes * modes)?, target, constant: 0.0 };
        let mut squared_factor = 0.0;
        for (output, profile, weight) in set_points {
            deadline.poll()?;
            let reader = &output.coefficients;
            for (row, entry) in square.matrix.chunks_mut(modes).zip(reader) {
                row.iter_mut()
                    .zip(reader)
                    .for_each(|(sum, other)| *sum += weight * (entry * other));
            }
            for (piece, (knots, offsets)) in model.knots.windows(2).zip(&output.offsets).enumerate()
            {
                let wanted = profile.ends(knots[0], knots[1]);
                let (a, b) = (wanted[0] - offsets[0], wanted[1] - offsets[1]);
                add_scaled(&mut square.target.start[piece * modes..][..modes], weight * a, reader);
                add_scaled(&mut square.target.end[piece * modes..][..modes], weight * b, reader);
                square.constant += weight * (knots[1] - knots[0]) * (a * a + a * b + b * b) / 6.0;
            }
            // An output errs by at most its dual norm times the state, and the squares add up.
            squared_factor += weight * output.dual_norm.powi(2);
        }
        square.into_term(TermKind::Band, squared_factor.sqrt(), free, deadline).map(Some)
    }
}

impl Square {
    fn into_term(
        mut self,
        kind: TermKind,
        error_factor: f64,
        free: &Arc<FreeResponse>,
        deadline: &Deadline,
    ) -> Run<Tracking> {
        let (model, modes) = (&free.model, free.model.modes());
        let rates = &model.rates;
        memory::require(PURPOSE, size_of::<f64>() * 4 * modes * (modes + model.knots.len()))?;
        let entries = || {
            self.matrix
                .iter()
                .enumerate()
                .map(|(entry, &q)| (rates[entry / modes], rates[entry % modes], q))
        };
        let commuting: Vec<f64> = entries().map(|(a, b, q)| if a == b { q } else { 0.0 }).collect();
        let lyapunov: Vec<f64> =
            entries().map(|(a, b, q)| if a == b { 0.0 } else { q / (a + b) }).collect();

        // The linear part is that of a plain term whose sources are `C` times the true ones.
        let (mut source, mut product) = (model.source.clone(), Vec::new());
        let sides = source.iter_mut().flat_map(|source| [&mut source.start, &mut source.end]);
        for (source, target) in sides.zip([&mut self.target.start, &mut self.target.end]) {
            for (source, target) in source.chunks_mut(modes).zip(target.chunks_mut(modes)) {
                deadline.poll()?;
                multiply(&lyapunov, source, &mut product);
                add_scaled(target, -1.0, &product);
                multiply(&commuting, source, &mut product);
                source.copy_from_slice(&product);
            }
        }
        let linear = ReducedModel {
            rates: rates.clone(),
            gains: model.gains.clone(),
            knots: model.knots.clone(),
            target: self.target,
            source,
            unreachable: 0.0,
            step_errors: model.step_errors.clone(),
            known_error: model.known_error,
            observed: Default::default(),
        };

        let energy_gains =
            model.gains.iter().map(|gains| times_factor(&commuting, rates, gains)).collect();
        let coupling = Coupling::new(free.clone(), lyapunov);
        let (square, product) = free_integrals(free, &linear, &commuting, deadline)?;
        let norms = largest_norms(model);
        let largest = self.matrix.chunks(modes).zip(&norms).map(|(row, norm)| {
            norm * row.iter().zip(&norms).map(|(q, other)| q.abs() * other).sum::<f64>()
        });
        Ok(Tracking {
            kind,
            energy_gains,
            idle: self.constant + 0.5 * square - product + coupling.idle(),
            unreachable: 0.0,
            largest_response: largest.sum::<f64>().sqrt(),
            impulse_energies: (0..model.gains.len())
                .map(|k| impulse_energy(model, &self.matrix, k))
                .collect(),
            error_factor,
            cancelled: self.constant + square + product.abs() + coupling.magnitude(),
            target: TargetTerms::new(Arc::new(linear), deadline)?,
            coupling: Some(Arc::new(coupling)),
            weight: Some(self.matrix),
        })
    }
}

/// The squared norm of a switch's impulse response, in the norm of a matrix.
pub(in crate::objective) fn impulse_energy(
    model: &ReducedModel,
    matrix: &[f64],
    switch: usize,
) -> f64 {
    let modes = || model.gains[switch].iter().zip(&model.rates);
    let row = |(row, (gain, rate)): (&[f64], (&f64, &f64))| {
        let overlap = |(q, (other, other_rate)): (&f64, (&f64, &f64))| {
            q * other * Kernel::new(rate + other_rate, model.horizon()).step
        };
        gain * row.iter().zip(modes()).map(overlap).sum::<f64>()
    };
    matrix.chunks(model.modes()).zip(modes()).map(row).sum::<f64>().max(0.0)
}

/// `Lᵀ vector` for `L Lᵀ = commuting`, which has one block for each run of equal rates.
fn times_factor(commuting: &[f64], rates: &[f64], vector: &[f64]) -> Vec<f64> {
    let mut product = Vec::with_capacity(rates.len());
    for order in rates.chunk_by(|a, b| a == b).map(<[f64]>::len) {
        let first = product.len();
        let rows = commuting.chunks(rates.len()).skip(first).take(order);
        let block: Vec<f64> = rows.flat_map(|row| &row[first..first + order]).copied().collect();
        product.extend(
            semidefinite_factor(&block, order).iter().map(|column| dot(column, &vector[first..])),
        );
        product.resize(first + order, 0.0);
    }
    product
}

/// `∫ zᵀ C z` and `∫ z · target` for the free response `z`, with the target of `linear`.
fn free_integrals(
    free: &FreeResponse,
    linear: &ReducedModel,
    commuting: &[f64],
    deadline: &Deadline,
) -> Run<(f64, f64)> {
    let (modes, mut start) = (linear.modes(), FreeState::default());
    let (mut square, mut product) = (0.0, 0.0);
    for (piece, knots) in linear.knots.windows(2).enumerate().filter(|_| linear.source.is_some()) {
        deadline.poll()?;
        free.read_piece(piece, knots[0], &mut start);
        let span = knots[1] - knots[0];
        for (mode, (own, &rate)) in start.modes.iter().zip(&linear.rates).enumerate() {
            let (kernel, (target, slope)) =
                (Kernel::new(rate, span), linear.line(&linear.target, piece, mode));
            let moment = own.state * kernel.ramp
                + own.force * kernel.parabola
                + own.force_slope * Kernel::quartic(rate, span);
            product += (target + slope * span) * own.integral(&kernel) - slope * moment;
            for (other, &entry) in
                start.modes.iter().zip(&commuting[mode * modes..]).filter(|(_, q)| **q != 0.0)
            {
                square += entry * own.product_integral(other, rate, span);
            }
        }
    }
    Ok((square, product))
}
