//! Choosing the slow mode: its rate μ, and the largest weights β that leave the rest convex.
//!
//! The rest of the tracking term is convex exactly if `∫ ‖z‖² − Σ β_k² x_k² ≥ 0` for every control.
//! There are two proofs of that, and a heuristic takes the better result.

use faer::{Mat, Side};

use super::SlowMode;
use crate::dynamics::Filter;
use crate::oracle::filter::largest_ratio;
use crate::oracle::filter::split::{SAFETY, Tangent};

/// The slow mode is not worth its dearer oracle if it keeps less than this share of the ripple.
const USELESS: f64 = 0.02;
/// The least μ, times the horizon.
const LEAST_RATE: f64 = 0.05;

impl SlowMode {
    /// The slow mode for controls of about this many switchings, or `None` if the switches' loads
    /// are too much alike for any to be worth taking out.
    pub fn find(model: &Filter, horizon: f64, switchings: usize) -> Option<Self> {
        let heats = |gains: &&Vec<f64>| gains.iter().any(|&gain| gain != 0.0);
        let gains = model.gains.iter().filter(heats).cloned().collect();
        let (heated, least) = (Filter { rates: model.rates.clone(), gains }, LEAST_RATE / horizon);

        // The weights matter at the frequency at which good controls differ from each other. That
        // is the frequency of switching plus most of μ, and less than twice the frequency of
        // switching.
        let omega = std::f64::consts::PI * switchings.max(1) as f64 / horizon;
        let omega = omega
            + Self::at_frequency(&heated, omega, least)
                .map_or(0.0, |own| 0.8 * own.rate.min(omega));
        let merit = |slow: &Self| slow.weights.iter().sum::<f64>() / slow.rate.hypot(omega).powi(2);
        let multiples: &[f64] = if heated.gains.len() == 1 { &[1.0] } else { &[0.3, 1.0, 3.0] };
        let tangents =
            multiples.iter().filter_map(|own| Self::at_frequency(&heated, own * omega, least));
        // The model's slowest rate keeps the whole steady response exact, so it is preferred. The
        // optimal tracking term falls with the square of the number of switchings, and so does that
        // preference.
        let preference = 1.0 + 0.4 / (switchings.clamp(2, 14) as f64).powi(2);
        let at_slowest = Self::at_rate(&heated, model.rates[0].max(least));
        let candidates = tangents.map(|own| (merit(&own), own));
        let candidates = candidates.chain(at_slowest.map(|own| (preference * merit(&own), own)));
        let (merit, best) = candidates.max_by(|a, b| a.0.total_cmp(&b.0))?;

        let entries = heated.gains.iter().flat_map(|gains| gains.iter().zip(&model.rates));
        let whole: f64 =
            entries.map(|(gain, rate)| gain * gain / (rate * rate + omega * omega)).sum();
        let mut weights = best.weights.into_iter();
        let weight = |gains| if heats(&gains) { weights.next().unwrap_or(0.0) } else { 0.0 };
        (merit > USELESS * whole)
            .then(|| Self { rate: best.rate, weights: model.gains.iter().map(weight).collect() })
    }

    /// The slow mode of a given rate, by `diag(β²) ⪯ Σ_i g_i g_iᵀ min(1, μ²/λ_i²)`.
    ///
    /// **Proof.** `g_i · x` is the mode `z_i` passed through the causal filter `(s + λ_i)/(s + μ)`,
    /// whose gain is at most `max(1, λ_i/μ)`.
    pub fn at_rate(model: &Filter, rate: f64) -> Option<Self> {
        let switches = model.gains.len();
        let product = |k: usize, l: usize| -> f64 {
            let modes = model.gains[k].iter().zip(&model.gains[l]).zip(&model.rates);
            modes.map(|((a, b), own)| a * b * (rate / own).min(1.0).powi(2)).sum()
        };
        let base: Vec<f64> = (0..switches).map(|k| product(k, k)).collect();
        let scaled = Mat::from_fn(switches, switches, |k, l| {
            product(k, l) / (base[k].sqrt() * base[l].sqrt())
        });
        let scaled = Some(scaled).filter(|own| switches > 0 && own.norm_l1().is_finite())?;
        let factor = scaled.self_adjoint_eigenvalues(Side::Lower).ok()?[0] - 1e-12;
        (factor > 0.0)
            .then(|| Self { rate, weights: base.iter().map(|own| SAFETY * factor * own).collect() })
    }

    /// The slow mode that comes from a [split](crate::oracle::filter::split) into single switches,
    /// with `D₁ = diag(β⁻²)` and `D₀ = μ² D₁`. For one switch, it loses nothing at this frequency.
    pub fn at_frequency(model: &Filter, frequency: f64, least_rate: f64) -> Option<Self> {
        let Tangent { plain, stiff, scales } = Tangent::new(model, frequency)?;
        let own = |k: usize| stiff[(k, k)] + frequency * frequency * plain[(k, k)];
        let shape =
            Mat::from_fn(scales.len(), scales.len(), |k, l| if k == l { own(k) } else { 0.0 });
        let (plain, stiff) = (largest_ratio(&plain, &shape)?, largest_ratio(&stiff, &shape)?);
        let weight = |(k, scale): (usize, &f64)| SAFETY * scale * scale / (plain * shape[(k, k)]);
        let rate = (stiff / plain).max(0.0).sqrt().max(least_rate);
        Some(Self { rate, weights: scales.iter().enumerate().map(weight).collect() })
    }
}
