//! Choosing the slow mode: its rate μ, and the largest weights β that leave the rest convex.
//!
//! Any μ is valid, so it is chosen by a heuristic. The rest of the tracking term is convex exactly
//! if `∫ ‖z‖² − Σ β_k² x_k² ≥ 0` for every control, which [`Form`] tests.
//!
//! The *elementary weight* of switch `k` is `Σ_i g_ik² · share(λ_i, μ)`, with the gains `g` and
//! [`share`]. For a single switch it is valid without any test. The weights `β_k²` are the
//! elementary ones times one common factor θ.

use super::SlowMode;
use super::riccati::{Form, share};
use crate::dynamics::ReducedModel;

/// The weights are scaled by this factor, which covers the rounding in the test of convexity.
const SAFETY: f64 = 1.0 - 1e-7;
/// The slow mode is not worth its dearer oracle if its weights are below this share of the
/// elementary ones.
const USELESS: f64 = 0.02;
/// The least μ, times the horizon.
const LEAST_RATE: f64 = 0.05;

impl SlowMode {
    /// The slow mode for controls of about this many switchings, or `None` if the switches' loads
    /// are too much alike for any to be worth taking out.
    pub fn find(model: &ReducedModel, switchings: usize) -> Option<Self> {
        // The optimal tracking term falls with the square of the number of switchings. So the more
        // switchings there are, the more precisely the largest weights must be found.
        let precision = 0.4 / (switchings.clamp(2, 14) as f64).powi(2);
        // The weights matter at the frequency at which good controls differ from each other. That
        // is the frequency of switching plus about μ, and at most twice the frequency of switching.
        let omega = std::f64::consts::PI * switchings.max(1) as f64 / model.horizon();
        let omega = omega + best_rate(model, omega).1.min(omega);
        let merit = |slow: &Self| {
            slow.weights.iter().sum::<f64>() / (omega * omega + slow.rate * slow.rate)
        };
        // If μ is the model's slowest rate, the elementary weights keep the whole steady response
        // exact. That is often nearly the best choice, and it needs no Riccati test, so try it
        // first.
        let slowest = model.rates[0].max(LEAST_RATE / model.horizon());
        let at_slowest = Self::with_rate(model, slowest, f64::INFINITY);
        let (best_merit, rate) = best_rate(model, omega);
        if at_slowest.as_ref().is_some_and(|slow| (1.0 + precision) * merit(slow) >= best_merit) {
            return at_slowest;
        }
        at_slowest
            .into_iter()
            .chain(Self::with_rate(model, rate, precision))
            .max_by(|a, b| merit(a).total_cmp(&merit(b)))
    }

    /// The largest weights for a given μ that are proven to leave the rest convex, to a relative
    /// `precision`. `None` if they are too small to be of use.
    pub fn with_rate(model: &ReducedModel, rate: f64, precision: f64) -> Option<Self> {
        let switches = model.gains.len();
        let elementary = |k: usize| {
            (0..model.modes())
                .map(|i| model.gains[k][i].powi(2) * share(model.rates[i], rate))
                .sum()
        };
        let base: Vec<f64> = (0..switches).map(elementary).collect();
        let form = Form::new(model, rate, &base);
        let mut proven = form.elementary_factor()?;
        let mut refuted = form.factor_ceiling()?;
        // The factor that is already proven is often nearly the largest. So search upwards from it
        // in growing steps, and bisect once those would pass the geometric mean.
        let mut stride = precision;
        while refuted > (1.0 + precision) * proven && refuted > USELESS {
            let from = proven.max(0.5 * USELESS);
            let trial = (from * (1.0 + stride)).min((from * refuted).sqrt());
            *(if form.is_positive(trial).is_some() { &mut proven } else { &mut refuted }) = trial;
            stride *= 8.0;
        }
        let weights: Vec<f64> = base.iter().map(|base| SAFETY * proven * base).collect();
        (proven > USELESS && weights.iter().any(|&weight| weight > 0.0))
            .then_some(Self { rate, weights })
    }
}

/// Estimates the best μ from the model's frequency response. Returns its merit, which is the
/// squared gain `β² / (ω² + μ²)` of the slow mode at the angular frequency
/// ω, and μ itself. Any μ is valid, so the estimate needs no proof.
fn best_rate(model: &ReducedModel, omega: f64) -> (f64, f64) {
    let horizon = model.horizon();
    let strength = |mode: usize| model.gains.iter().map(|gains| gains[mode].powi(2)).sum::<f64>();
    let strengths: Vec<f64> = (0..model.modes()).map(strength).collect();
    let spectrum = |frequency: f64| {
        let square = frequency * frequency;
        (
            square,
            model
                .rates
                .iter()
                .zip(&strengths)
                .map(|(rate, g)| g / (square + rate * rate))
                .sum::<f64>(),
        )
    };
    let (least, most) = (LEAST_RATE / horizon, (10.0 * omega).max(model.rates[model.modes() - 1]));
    let geometric = |ratio: f64| {
        std::iter::successors(Some(least), move |at| Some(at * ratio))
            .take_while(move |&at| at <= most)
    };
    let spectra: Vec<(f64, f64)> = geometric(1.5).chain([1e3 * most]).map(spectrum).collect();
    let merit = |rate: f64| {
        let weight = spectra
            .iter()
            .map(|(square, value)| value * (square + rate * rate))
            .fold(f64::INFINITY, f64::min);
        weight / (omega * omega + rate * rate)
    };
    let candidates = geometric(1.1).chain(model.rates.iter().map(|rate| rate.max(least)));
    candidates
        .map(|rate| (merit(rate), rate))
        .fold((0.0, least), |a, b| if b.0 > a.0 { b } else { a })
}
