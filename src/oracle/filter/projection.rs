//! The projected filter: a few states for all switches together.
//!
//! `U` has orthonormal columns, and `N = (UᵀΛ²U)^½` with a margin for rounding, which meets the
//! [assumptions of every filter](super). The columns are the leading directions of `(ω² + Λ²)⁻¹ G`,
//! for a few frequencies at which the switches ripple.

use faer::{Mat, Side};

use super::equalise;
use crate::dynamics::Filter;

/// Multiples of the switching frequency, each with its importance.
const HARMONICS: [(f64, f64); 3] = [(1.0, 1.0), (2.0, 0.7), (4.0, 0.3)];
/// A direction is left out if it carries less than this share of the ripple.
const NEGLIGIBLE: f64 = 2e-3;
/// The gains stay this far inside what is proven, which covers the rounding in `U`.
const SAFETY: f64 = 1.0 - 1e-10;

/// The filter of at most `states` states that suits ripple of an angular frequency.
pub(in crate::oracle) fn filter(model: &Filter, frequency: f64, states: usize) -> Option<Filter> {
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
    let mut filter = Filter {
        rates: squares
            .S()
            .column_vector()
            .iter()
            .map(|square| (square.max(0.0) + margin).sqrt())
            .collect(),
        gains: model.gains.iter().map(gains).collect(),
    };
    equalise(&mut filter, frequency);
    Some(filter)
}
