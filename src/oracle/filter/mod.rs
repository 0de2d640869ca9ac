//! Filters: a few states whose energy never exceeds that of what is tracked, so that an oracle can
//! keep it exact and leave a convex rest.
//!
//! | File | Filter |
//! |---|---|
//! | [`projection`] | One for all switches, where the whole state is tracked |
//! | [`split`] | One for each block of switches, down to single switches |
//! | [`sensors`], [`convexity`] | One for all switches, where a weight or set points are tracked |
//!
//! The first two rest on this.
//!
//! **Claim.** Let `z' = −Λ z + G u`, and take any `U` and any `N ⪰ 0` with `UᵀU ⪯ I` and
//! `UᵀΛ²U ⪯ N²`. If `x' = −N x + UᵀG u` and both start at zero, then `∫ ‖x‖² ≤ ∫ ‖z‖²` on `[0, T]`
//! for every `u`.
//!
//! **Proof.** `∫ ‖z‖²` is the maximum of `2 ∫ ⟨G u, p⟩ − ∫ ‖p'‖² − ∫ ‖Λ p‖² − p(0)ᵀΛ p(0)` over all
//! `p` with `p(T) = 0`, and `∫ ‖x‖²` is the same with `UᵀG` and `N`. Restrict `p` to `U q`. Then
//! `‖p'‖ ≤ ‖q'‖` and `‖Λ p‖ ≤ ‖N q‖`. Also `UᵀΛU ⪯ N`, because `(UᵀΛU)² ⪯ UᵀΛ²U` and the square
//! root is operator monotone.
//!
//! The filter is exact at the angular frequency ω if `U` spans `(ω² + Λ²)⁻¹ G`.

mod convexity;
pub(super) mod projection;
pub(super) mod sensors;
pub(super) mod split;
#[cfg(test)]
pub(super) mod tests;

use std::f64::consts::PI;

use faer::linalg::solvers::DenseSolveCore;
use faer::{Mat, Side};

use crate::dynamics::Filter;
use crate::switching::Rules;

/// Rates are made equal if that costs no state more than this share of its energy in the ripple.
const ALIKE: f64 = 0.25;

/// The angular frequency at which good controls ripple.
pub(super) fn ripple_frequency(rules: &Rules) -> f64 {
    PI * rules.most_switchings().max().unwrap_or(0).clamp(1, 400) as f64 / rules.horizon
}

/// Raises all rates to the largest if they are nearly equal, which makes the joint oracle far
/// cheaper. Each state then passes through `(s + λ)/(s + μ)`, whose gain is at most 1.
fn equalise(filter: &mut Filter, frequency: f64) {
    let largest = filter.rates.iter().copied().fold(0.0, f64::max);
    let is_near = |rate: &f64| {
        rate.hypot(frequency).powi(2) >= (1.0 - ALIKE) * largest.hypot(frequency).powi(2)
    };
    if filter.rates.len() == filter.gains.len() && filter.rates.iter().all(is_near) {
        filter.rates.fill(largest);
    }
}

/// The eigenvalues of `matrix v = λ metric v` in increasing order, and the eigenvectors, which are
/// orthonormal in the metric. `None` unless that is positive definite.
fn relative_eigen(matrix: &Mat<f64>, metric: &Mat<f64>) -> Option<(Vec<f64>, Mat<f64>)> {
    let whitening = whitening(metric)?;
    let white = whitening.transpose() * matrix * &whitening;
    let eigen = Some(white)
        .filter(|own| own.norm_l1().is_finite())?
        .self_adjoint_eigen(Side::Lower)
        .ok()?;
    Some((eigen.S().column_vector().iter().copied().collect(), whitening * eigen.U()))
}

/// The least `t` with `matrix ⪯ t · metric`.
pub(super) fn largest_ratio(matrix: &Mat<f64>, metric: &Mat<f64>) -> Option<f64> {
    relative_eigen(matrix, metric)?.0.last().copied()
}

/// A `W` with `Wᵀ metric W = I`.
fn whitening(metric: &Mat<f64>) -> Option<Mat<f64>> {
    let factor = metric.llt(Side::Lower).ok()?;
    Some(factor.inverse() * factor.L())
}
