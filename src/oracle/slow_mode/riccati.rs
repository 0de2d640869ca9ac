//! Testing whether the tracking term stays convex when a slow mode is taken out of it.

use faer::linalg::solvers::{DenseSolveCore, Solve};
use faer::{Mat, Scale, Side};

use crate::dynamics::ReducedModel;

/// At most this many modes enter the Riccati equation.
const RICCATI_MODES: usize = 10;
/// No mode enters the Riccati equation whose rate exceeds this multiple of μ.
const RICCATI_SPREAD: f64 = 300.0;

/// A mode of the rate λ has at least this share of the energy of `gain_i · x`, where `x` is the
/// state of the slow mode, of the rate μ.
///
/// **Proof.** `x` is `z_i / gain_i` passed through the causal filter `(s + λ)/(s + μ)`, whose gain
/// is at most `max(1, λ/μ)`.
pub(super) fn share(rate: f64, slow_rate: f64) -> f64 {
    (slow_rate / rate).min(1.0).powi(2)
}

/// The quadratic form `∫ ‖z‖² − θ Σ x_k²` of the control, in units in which the horizon and each
/// switch's [elementary weight](super::choice) are 1. If it is positive, θ times the elementary
/// weights leave the rest of the tracking term convex.
///
/// For the slowest modes, `ξ = z − G x` obeys `ξ' = −Λ ξ + (μ − Λ) G x`, so `x` can serve as the
/// control of a regular linear-quadratic problem. The other modes enter by their [`share`].
pub(super) struct Form {
    rates: Vec<f64>,
    slow_rate: f64,
    gains: Mat<f64>,
    /// The coefficient of `x xᵀ` at θ = 0.
    direct: Mat<f64>,
    /// That coefficient if every mode enters only by its [`share`].
    elementary: Mat<f64>,
}

impl Form {
    /// `base` holds the elementary weight of each switch. Switches of weight zero are left out.
    pub fn new(model: &ReducedModel, slow_rate: f64, base: &[f64]) -> Self {
        let heated: Vec<usize> = (0..base.len()).filter(|&switch| base[switch] > 0.0).collect();
        let gain = |mode: usize, k: usize| model.gains[heated[k]][mode] / base[heated[k]].sqrt();
        let kept = model
            .rates
            .iter()
            .take(RICCATI_MODES)
            .filter(|&&rate| rate <= RICCATI_SPREAD * slow_rate)
            .count();
        let sum = |whole: usize| {
            let weight =
                |mode: usize| if mode < whole { 1.0 } else { share(model.rates[mode], slow_rate) };
            Mat::from_fn(heated.len(), heated.len(), |k, l| {
                (0..model.modes()).map(|i| weight(i) * gain(i, k) * gain(i, l)).sum()
            })
        };
        Self {
            rates: model.rates[..kept].iter().map(|rate| rate * model.horizon()).collect(),
            slow_rate: slow_rate * model.horizon(),
            gains: Mat::from_fn(kept, heated.len(), gain),
            direct: sum(kept),
            elementary: sum(0),
        }
    }

    /// The largest θ that is proven by the shares alone, without the Riccati equation.
    pub fn elementary_factor(&self) -> Option<f64> {
        least_eigenvalue(&self.elementary).map(|least| (least - 1e-12).max(0.0))
    }

    /// No larger θ can pass [`is_positive`](Self::is_positive).
    pub fn factor_ceiling(&self) -> Option<f64> {
        least_eigenvalue(&self.direct)
    }

    /// `Some` if the form is positive at θ = `factor`. That is so exactly if the solution of its
    /// Riccati equation has no finite escape time on `[0, 1]`.
    ///
    /// The test is the doubling algorithm. Over an interval of time, the Riccati equation maps a
    /// terminal cost `X` to `P + Φᵀ X (I + W X)⁻¹ Φ`, provided that `I + W X` has positive
    /// eigenvalues. The exponential of the Hamiltonian gives `(Φ, W, P)` for an interval that is
    /// too short for an escape. Each step then joins two equal intervals, and checks that
    /// condition.
    pub fn is_positive(&self, factor: f64) -> Option<()> {
        // The test uses a slightly larger θ. The margin is far more than its rounding can amount
        // to.
        let (order, switches) = (self.rates.len(), self.direct.nrows());
        let regular =
            &self.direct - Scale(1.001 * factor) * Mat::<f64>::identity(switches, switches);
        let inverse = regular.llt(Side::Lower).ok()?.inverse();
        let identity = Mat::<f64>::identity(order, order);
        let input = Mat::from_fn(order, switches, |i, k| {
            (self.slow_rate - self.rates[i]) * self.gains[(i, k)]
        });
        let decay = Mat::from_fn(order, order, |i, j| if i == j { -self.rates[i] } else { 0.0 });
        let drift = decay - &input * &inverse * self.gains.transpose();
        let state_term = &identity - &self.gains * &inverse * self.gains.transpose();
        let input_term = &input * &inverse * input.transpose();

        let balance = (input_term.norm_l2().max(1.0) / state_term.norm_l2().max(1.0)).sqrt();
        let hamiltonian = Mat::from_fn(2 * order, 2 * order, |i, j| {
            match (i.checked_sub(order), j.checked_sub(order)) {
                (None, None) => drift[(i, j)],
                (None, Some(j)) => -input_term[(i, j)] / balance,
                (Some(i), None) => -state_term[(i, j)] * balance,
                (Some(i), Some(j)) => -drift[(j, i)],
            }
        });
        let doublings = (4.0 * hamiltonian.norm_l2()).max(1.0).log2().ceil();
        let flow = exponential(&(Scale(0.5_f64.powf(doublings)) * hamiltonian));
        let back = flow.submatrix(order, order, order, order).partial_piv_lu().inverse();
        let mut p = -(&back * flow.submatrix(order, 0, order, order));
        let mut w = -(flow.submatrix(0, order, order, order) * &back);
        let mut phi = back.transpose().to_owned();
        for _ in 0..(doublings as usize).min(200) {
            // `W` is enlarged a little, so that it has a Cholesky factor. That only makes the test
            // stricter.
            let widened = &w + Scale(1e-13 * w.norm_l2() + 1e-300) * &identity;
            let root = widened.llt(Side::Lower).ok()?.L().to_owned();
            (&identity + root.transpose() * &p * &root).llt(Side::Lower).ok()?;
            let joint = (&identity + &w * &p).partial_piv_lu();
            let through = joint.solve(&phi);
            w = &w + &phi * joint.solve(&w) * phi.transpose();
            p = &p + phi.transpose() * &p * &through;
            phi = &phi * through;
        }
        (doublings <= 200.0 && p.norm_l2().is_finite()).then_some(())
    }
}

fn least_eigenvalue(matrix: &Mat<f64>) -> Option<f64> {
    (matrix.nrows() > 0)
        .then(|| matrix.self_adjoint_eigenvalues(Side::Lower).ok())??
        .first()
        .copied()
}

/// The exponential, to rounding, of a matrix of norm at most 1/4.
fn exponential(matrix: &Mat<f64>) -> Mat<f64> {
    let identity = Mat::<f64>::identity(matrix.nrows(), matrix.nrows());
    (1..=13)
        .rev()
        .fold(identity.clone(), |sum, n| &identity + Scale(1.0 / f64::from(n)) * (matrix * sum))
}
