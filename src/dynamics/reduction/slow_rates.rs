//! Rounding rates that are next to zero to exactly zero, and paying for it.

use super::basis::Modes;
use super::inputs::Inputs;
use crate::dynamics::ReducedModel;
use crate::problem::Problem;

/// A rate is slow if its product with the horizon is below this.
const SLOW: f64 = 1e-7;

/// Whether the objective couples pairs of modes. The integral of such a pair divides by the sum of
/// their rates, unless those are equal.
pub(super) fn must_be_separated(problem: &Problem) -> bool {
    let mut bands = problem.outputs.iter().flat_map(|output| &output.bands);
    problem.weight.is_some() || bands.any(|(bounds, _)| bounds.set_point().is_some())
}

/// Makes the slow rates zero if there are several, and raises the error bounds so that they still
/// hold.
///
/// A mode of rate `λ ≥ 0` and gain `g` responds to a step with `g (1 − exp(−λt)) / λ`, which
/// differs from `g t` by at most `|g| λ t²/2`. The modes are M-orthonormal, so an input's step
/// response moves by at most `D t²/2` in the norm of M, where `D² = Σ (g_i λ_i)²` over the slow
/// modes. That is at most `D T²/2` at one time, and `D T² √(T/20)` in L²(0, T). The triangle
/// inequality adds these to the errors.
pub(super) fn round_to_zero(model: &mut ReducedModel, (inputs, modes): (&Inputs, &Modes)) {
    let horizon = inputs.horizon;
    let slow = modes.rates.partition_point(|&rate| rate < SLOW / horizon);
    if slow < 2 {
        return;
    }
    model.rates[..slow].fill(0.0);
    let drift = |gains: &[f64]| {
        let parts = gains.iter().zip(&modes.rates[..slow]);
        parts.map(|(gain, rate)| (gain * horizon) * (rate * horizon)).fold(0.0, f64::hypot)
    };
    let drifts: Vec<f64> =
        (0..inputs.count()).map(|input| drift(modes.gains.col_as_slice(input))).collect();
    let raise = |step_errors: &mut [f64], known_error: &mut f64, factor: f64| {
        step_errors.iter_mut().zip(&drifts).for_each(|(error, drift)| *error += factor * drift);
        *known_error += factor * inputs.known_error(&drifts);
    };
    raise(&mut model.step_errors, &mut model.known_error, (horizon / 20.0).sqrt());
    let observed = &mut model.observed;
    if !observed.pointwise_step_errors.is_empty() {
        raise(&mut observed.pointwise_step_errors, &mut observed.pointwise_known_error, 0.5);
    }
}
