//! Proving that what is tracked, less a filter, is convex on the horizon, with every mode.
//!
//! Let `‖H v‖² = ∫ zᵀ Q z + κ ‖x(T)‖²` and `‖F v‖² = ∫ ‖x‖²`, where the model's state `z` and the
//! filter's state `x` respond to `v`.
//!
//! **Claim.** If the test passes for ε, then `‖H v‖² + ε ‖v‖² ≥ ‖F v‖²` for every `v`.
//!
//! **Proof.** Cut the horizon into cells of width `h`, and write `v = a + r`, where `a` is the mean
//! on each cell. Then `‖v‖² = ‖a‖² + ‖r‖²`, and for any θ between 0 and 1
//!
//! ```text
//! ‖H v‖² − ‖F v‖² ≥ (1 − θ) ‖H a‖² − (1 + θ) ‖F a‖² − ‖H r‖²/θ − (1 + 1/θ) ‖F r‖².
//! ```
//!
//! 1. `r` is the derivative of a `w` that is zero at the ends of every cell, so `‖w‖ ≤ h/π ‖r‖`. A
//!    mode's response to `w'` is `w` passed through `s/(s + λ)`, whose gain is at most 1, and its
//!    final value is at most `√(λ/2) ‖w‖`. That bounds `‖H r‖` and `‖F r‖`, and `h` is so small
//!    that `ε ‖r‖²` covers the last two terms.
//! 2. What is left is a quadratic form in the means. The backward Riccati recursion is its Cholesky
//!    factorisation, so it is positive exactly if every pivot is. The recursion uses a smaller ε,
//!    which covers its rounding.

use std::f64::consts::PI;

use faer::{Mat, Side};

use crate::dynamics::{Filter, Kernel};
use crate::halt::{Deadline, Run};
use crate::numeric::dense::{add_scaled, dot, eliminate_row, multiply, solve_lower};

/// θ.
const CROSS_SHARE: f64 = 0.003;
/// The share of ε that the recursion uses.
const MARGIN: f64 = 0.98;
/// The cells times the products in each, at most. Beyond that, ε is raised.
const MOST_WORK: f64 = 3e8;

pub(super) struct Remainder<'a> {
    pub model: &'a Filter,
    pub weight: &'a Mat<f64>,
    pub filter: &'a Filter,
    /// κ.
    pub terminal: f64,
    pub horizon: f64,
}

impl Remainder<'_> {
    /// An ε of at least `wanted` for which the claim holds, if the test passes.
    pub fn proven_relief(&self, wanted: f64, deadline: &Deadline) -> Run<Option<f64>> {
        let Some(roughness) = self.roughness() else { return Ok(None) };
        let states = self.model.rates.len() + self.filter.rates.len();
        let most = MOST_WORK / (states * states * (1 + 2 * self.model.gains.len())) as f64;
        let cells = (self.horizon * (roughness / wanted).sqrt()).min(most).ceil().max(1.0);
        let width = self.horizon / cells;
        let relief = wanted.max(roughness * width * width);
        Ok(self.is_positive((cells as usize, width), MARGIN * relief, deadline)?.then_some(relief))
    }

    /// The ε that step 1 needs, over `h²`.
    fn roughness(&self) -> Option<f64> {
        let largest =
            |matrix: &Mat<f64>| matrix.self_adjoint_eigenvalues(Side::Lower).ok()?.last().copied();
        let squared_gain = |own: &Filter| {
            let gains =
                Mat::from_fn(own.rates.len(), own.gains.len(), |mode, k| own.gains[k][mode]);
            largest(&(gains.transpose() * &gains))
        };
        let (filter, fastest) = (
            squared_gain(self.filter)?,
            self.filter.rates.iter().fold(0.0, |most, rate| rate.max(most)),
        );
        // Each final state has a direction of `w` to itself at best.
        let at_end = self.terminal * 0.5 * fastest * filter * self.filter.rates.len() as f64;
        let tracked = largest(self.weight)? * squared_gain(self.model)? + at_end;
        let sum = tracked / CROSS_SHARE + (1.0 + 1.0 / CROSS_SHARE) * filter;
        Some(1.001 * sum / (PI * PI)).filter(|own| own.is_finite())
    }

    /// Step 2. The states are the model's and then the filter's.
    fn is_positive(
        &self,
        (cells, width): (usize, f64),
        relief: f64,
        deadline: &Deadline,
    ) -> Run<bool> {
        let (modes, inputs) = (self.model.rates.len(), self.model.gains.len());
        let rates: Vec<f64> =
            [self.model, self.filter].iter().flat_map(|own| own.rates.clone()).collect();
        let (states, kernels) = (rates.len(), rates.iter().map(|&rate| Kernel::new(rate, width)));
        let (decays, steps): (Vec<f64>, Vec<f64>) =
            kernels.map(|own| (own.decay, own.step)).unzip();
        let gain = |k: usize, i: usize| match i.checked_sub(modes) {
            None => self.model.gains[k][i],
            Some(state) => self.filter.gains[k][state],
        };
        let pushes: Vec<Vec<f64>> =
            (0..inputs).map(|k| (0..states).map(|i| gain(k, i) * steps[i]).collect()).collect();

        // A cell costs `zᵀ square z + 2 aᵀ mixed z + aᵀ direct a`.
        let (mut square, mut mixed) = (vec![0.0; states * states], vec![0.0; inputs * states]);
        let (mut direct, mut value) = (vec![0.0; inputs * inputs], square.clone());
        for (i, j) in (0..states).flat_map(|i| (0..states).map(move |j| (i, j))) {
            let weight = if i.max(j) < modes {
                (1.0 - CROSS_SHARE) * self.weight[(i, j)]
            } else if i == j {
                value[i * states + i] = (1.0 - CROSS_SHARE) * self.terminal;
                -(1.0 + CROSS_SHARE)
            } else {
                continue;
            };
            let [decays, decay_step, steps] =
                Kernel::products([rates[i], rates[j]], width).map(|own| weight * own);
            square[i * states + j] = decays;
            for k in 0..inputs {
                mixed[k * states + i] += decay_step * gain(k, j);
                (0..inputs).for_each(|l| direct[k * inputs + l] += steps * gain(k, i) * gain(l, j));
            }
        }
        (0..inputs).for_each(|k| direct[k * inputs + k] += relief * width);

        let (mut pulled, mut column) = (Vec::new(), vec![0.0; inputs]);
        for _ in 0..cells {
            deadline.poll()?;
            let (mut pivots, mut coupling) = (direct.clone(), mixed.clone());
            for (k, row) in coupling.chunks_mut(states).enumerate() {
                multiply(&value, &pushes[k], &mut pulled);
                row.iter_mut()
                    .zip(pulled.iter().zip(&decays))
                    .for_each(|(own, (a, b))| *own += a * b);
                (0..=k).for_each(|l| pivots[k * inputs + l] += dot(&pulled, &pushes[l]));
                let pivot = eliminate_row(&mut pivots, inputs, k);
                if pivot.is_nan() || pivot <= 1e-3 * relief * width {
                    return Ok(false);
                }
                pivots[k * inputs + k] = pivot.sqrt();
            }
            for i in 0..states {
                (0..inputs).for_each(|k| column[k] = coupling[k * states + i]);
                solve_lower(&pivots, inputs, &mut column);
                (0..inputs).for_each(|k| coupling[k * states + i] = column[k]);
            }
            for (i, (row, own)) in value.chunks_mut(states).zip(square.chunks(states)).enumerate() {
                for ((entry, own), decay) in row.iter_mut().zip(own).zip(&decays) {
                    *entry = own + (decays[i] * decay) * *entry;
                }
                coupling.chunks(states).for_each(|other| add_scaled(row, -other[i], other));
            }
        }
        Ok(true)
    }
}
