//! The projected filter: a few states whose energy never exceeds that of the whole model.
//!
//! **Claim.** Let `z' = −Λ z + G u`, let `U` have orthonormal columns, and let `N = (UᵀΛ²U)^½`. If
//! `x' = −N x + UᵀG u` and both start at zero, then `∫ ‖x‖² ≤ ∫ ‖z‖²` on `[0, T]` for every `u`. So
//! the tracking term less the filter's energy is convex.
//!
//! **Proof.** `∫ ‖z‖²` is the maximum of `2 ∫ ⟨G u, p⟩ − ∫ ‖p'‖² − ∫ ‖Λ p‖² − p(0)ᵀΛ p(0)` over all
//! `p` with `p(T) = 0`, and `∫ ‖x‖²` is the same with `UᵀG` and `N`. Restrict `p` to `U q`. Then
//! `‖Λ p‖ = ‖N q‖`, and `UᵀΛU ⪯ N` because `(UᵀΛU)² ⪯ UᵀΛ²U` and the square root is operator
//! monotone. Any larger `N` only lowers the maximum, which covers rounding.
//!
//! Any `U` is valid. The filter is exact at the frequency ω if `U` spans `(ω² + Λ²)⁻¹ G`, so `U`
//! takes the leading directions of those vectors for a few frequencies at which the switches
//! ripple.

use std::f64::consts::PI;

use faer::{Mat, Side};

use crate::dynamics::Filter;
use crate::switching::Rules;

/// Multiples of the switching frequency, each with its importance.
const HARMONICS: [(f64, f64); 3] = [(1.0, 1.0), (2.0, 0.7), (4.0, 0.3)];
/// A direction is left out if it carries less than this share of the ripple.
const NEGLIGIBLE: f64 = 2e-3;
/// The gains stay this far inside what is proven, which covers the rounding in `U`.
const SAFETY: f64 = 1.0 - 1e-10;

/// The most states of a filter. The grid of a fourth would cost more than it gains.
const MOST_STATES: usize = 3;

/// How many states a filter should have: one for each switch, and one more for a single switch.
pub(super) fn states_for(rules: &Rules) -> usize {
    rules.switches.len().clamp(2, MOST_STATES)
}

/// The filter for a model whose whole state is tracked.
pub(super) fn project(model: &Filter, rules: &Rules) -> Option<Filter> {
    let switchings = rules.most_switchings().max().unwrap_or(0).clamp(1, 400);
    onto(model, PI * switchings as f64 / rules.horizon, states_for(rules))
}

/// The filter of at most `states` states that suits ripple of an angular frequency.
pub(super) fn onto(model: &Filter, frequency: f64, states: usize) -> Option<Filter> {
    let (modes, switches) = (model.rates.len(), model.gains.len());
    let stiffness =
        |mode: usize, multiple: f64| (multiple * frequency).powi(2) + model.rates[mode].powi(2);
    // Each response has the energy `importance` in the norm in which ripple is measured.
    let mut responses = Mat::<f64>::zeros(modes, HARMONICS.len() * switches);
    for (harmonic, (multiple, importance)) in HARMONICS.into_iter().enumerate() {
        let response =
            |mode: usize, switch: usize| model.gains[switch][mode] / stiffness(mode, multiple);
        let entries = (0..modes).flat_map(|mode| (0..switches).map(move |switch| (mode, switch)));
        let energy: f64 = entries
            .clone()
            .map(|(mode, switch)| response(mode, switch).powi(2) * stiffness(mode, 2.0))
            .sum();
        for (mode, switch) in entries {
            responses[(mode, harmonic * switches + switch)] =
                response(mode, switch) * (importance / energy).sqrt();
        }
    }
    let weighted = Mat::from_fn(modes, responses.ncols(), |mode, column| {
        stiffness(mode, 2.0) * responses[(mode, column)]
    });
    let gram = responses.transpose() * &weighted;
    let eigen = Some(gram)
        .filter(|gram| gram.norm_l1().is_finite())?
        .self_adjoint_eigen(Side::Lower)
        .ok()?;
    let shares: Vec<f64> = eigen.S().column_vector().iter().rev().copied().collect();
    let total: f64 = shares.iter().sum();
    let count = shares
        .iter()
        .take(states.min(modes))
        .take_while(|&&share| share > NEGLIGIBLE * total)
        .count();
    let leading = &responses * eigen.U().subcols(shares.len() - count, count);
    let basis = leading.qr().compute_thin_Q();

    let scaled =
        Mat::from_fn(modes, count, |mode, column| model.rates[mode] * basis[(mode, column)]);
    let squares = (scaled.transpose() * &scaled).self_adjoint_eigen(Side::Lower).ok()?;
    let (shapes, margin) = (&basis * squares.U(), 1e-13 * scaled.squared_norm_l2());
    let gains = |gains: &Vec<f64>| {
        (0..count)
            .map(|state| {
                SAFETY * gains.iter().zip(shapes.col(state).iter()).map(|(g, u)| g * u).sum::<f64>()
            })
            .collect()
    };
    Some(Filter {
        rates: squares
            .S()
            .column_vector()
            .iter()
            .map(|square| (square.max(0.0) + margin).sqrt())
            .collect(),
        gains: model.gains.iter().map(gains).collect(),
    })
}
