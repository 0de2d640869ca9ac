//! Choosing the slow mode: its rate μ, and the largest weights β that leave the rest convex.
//!
//! Any μ is valid, so it is chosen by a heuristic. The rest of the tracking term is convex exactly
//! if `∫ ‖z‖² − Σ β_k² x_k² ≥ 0` for every control, which [`Form`] tests.

use super::SlowMode;
use super::riccati::{Form, share};
use crate::dynamics::ReducedModel;

/// The weights stay this far inside what the test accepted, which covers its rounding.
const SAFETY: f64 = 1.0 - 1e-7;
/// Weights below this share of the elementary ones are not worth the dearer oracle.
const USELESS: f64 = 0.02;
/// The least μ, times the horizon.
const LEAST_RATE: f64 = 0.05;

impl SlowMode {
    /// The slow mode for controls of about this many switchings, or `None` if the switches' loads
    /// are too much alike for any to be worth taking out.
    pub fn find(model: &ReducedModel, switchings: usize) -> Option<Self> {
        // What is left out weighs against a tracking term that falls with the square of the count.
        let precision = 0.4 / (switchings.clamp(2, 14) as f64).powi(2);
        // Good controls differ from each other faster than they switch: by about μ, up to twice.
        let pace = std::f64::consts::PI * switchings.max(1) as f64 / model.horizon();
        let pace = pace + best_rate(model, pace).1.min(pace);
        let merit =
            |slow: &Self| slow.weights.iter().sum::<f64>() / (pace * pace + slow.rate * slow.rate);
        // At the slowest mode's own rate, the elementary bound takes out the whole steady response.
        // That is all that matters if even this mode is fast, and often nearly all there is to have.
        let slowest = model.rates[0].max(LEAST_RATE / model.horizon());
        let plain = Self::with_rate(model, slowest, f64::INFINITY);
        let (promise, rate) = best_rate(model, pace);
        if plain.as_ref().is_some_and(|plain| (1.0 + precision) * merit(plain) >= promise) {
            return plain;
        }
        plain
            .into_iter()
            .chain(Self::with_rate(model, rate, precision))
            .max_by(|a, b| merit(a).total_cmp(&merit(b)))
    }

    /// The largest provable weights for a given μ, to a relative precision, in the proportions of
    /// the elementary bound.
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
        // Gallop up from what is proven, since that is often nearly all, and then bisect.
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

/// The most that a slow mode promises to take out at the angular frequency `pace`, and its μ. Any
/// μ is valid, so this may be a heuristic: it judges β by the frequency response.
fn best_rate(model: &ReducedModel, pace: f64) -> (f64, f64) {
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
    let (least, most) = (LEAST_RATE / horizon, (10.0 * pace).max(model.rates[model.modes() - 1]));
    let ladder = |ratio: f64| {
        std::iter::successors(Some(least), move |at| Some(at * ratio))
            .take_while(move |&at| at <= most)
    };
    let spectra: Vec<(f64, f64)> = ladder(1.5).chain([1e3 * most]).map(spectrum).collect();
    let merit = |rate: f64| {
        let weight = spectra
            .iter()
            .map(|(square, value)| value * (square + rate * rate))
            .fold(f64::INFINITY, f64::min);
        weight / (pace * pace + rate * rate)
    };
    let candidates = ladder(1.1).chain(model.rates.iter().map(|rate| rate.max(least)));
    candidates
        .map(|rate| (merit(rate), rate))
        .fold((0.0, least), |a, b| if b.0 > a.0 { b } else { a })
}
