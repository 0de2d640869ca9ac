//! A scalar part of the tracking term that can be taken out and leave the rest convex.
//!
//! With `x_k' = −μ x_k + u_k` and `x_k(0) = 0`, the part is `J₁ = ½ Σ_k β_k² ∫ x_k²`. The rest is
//! convex exactly if `∫ ‖z‖² − Σ β_k² x_k² ≥ 0` for every control.

use faer::linalg::solvers::{DenseSolveCore, Solve};
use faer::{Mat, Scale, Side};

use super::{Kernel, ReducedModel};
use crate::switching::Schedule;

/// At most this many modes enter the Riccati equation, none faster than this multiple of μ.
const RICCATI_MODES: usize = 10;
const RICCATI_SPREAD: f64 = 300.0;
/// The weights stay this far inside what the test accepted, which covers its rounding.
const SAFETY: f64 = 1.0 - 1e-7;
/// Weights below this share of the elementary ones are not worth the dearer oracle.
const USELESS: f64 = 0.02;
/// The least μ, times the horizon.
const LEAST_RATE: f64 = 0.05;

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct SlowMode {
    /// μ, which is positive.
    pub rate: f64,
    /// `β_k²` for each switch.
    pub weights: Vec<f64>,
}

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
    pub(super) fn with_rate(model: &ReducedModel, rate: f64, precision: f64) -> Option<Self> {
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

    /// One switch's part of `J₁`.
    pub fn value(&self, switch: usize, schedule: &Schedule, horizon: f64) -> f64 {
        let (mut state, mut energy) = (0.0, 0.0);
        for (on, spell) in schedule.spells(horizon) {
            let (kernel, drive) = (
                Kernel::new(self.rate, spell.to.min(horizon) - spell.from.max(0.0)),
                f64::from(on),
            );
            energy += state * (state * kernel.decay_squared() + 2.0 * drive * kernel.decay_step())
                + drive * kernel.step_squared;
            state = state * kernel.decay + drive * kernel.step;
        }
        0.5 * self.weights[switch] * energy
    }

    /// The most by which `J₁` plus a linear function falls below its chord as one switching moves
    /// across a cell of this width, without passing another.
    ///
    /// As a function of that time, `J₁` is a line plus one exponential of rate μ that decays from
    /// each end, and a concave one from the horizon. Their second derivatives are each at most
    /// `β²/(2μ)`, so they sag by at most `β²/μ · h²/8` together, and never by more than their
    /// own size `β²/μ³`. For `μT < 1` the second derivative is also at most `2 β² T`: the
    /// impulse response's energy is at most `T`, and the adjoint's slope at most `max x ≤ T`.
    pub fn discount(&self, switch: usize, width: f64, horizon: f64) -> f64 {
        let time = 1.0 / self.rate;
        self.weights[switch] * (time.min(2.0 * horizon) * width * width / 8.0).min(time.powi(3))
    }

    /// The most that it costs to move all switchings of a cell to its ends, where the control has
    /// the constant price `price` beside `J₁`. It is small where the price all but decides the state.
    ///
    /// The gradient of `J₁` lies between 0 and `β² min(1/μ, T)²` for every control. So switching the
    /// whole cell off costs at most `−price` for each unit of time, and switching it on at most
    /// `price` plus that ceiling. Either leaves no switching inside.
    fn flattening(&self, switch: usize, width: f64, horizon: f64, price: f64) -> f64 {
        let ceiling = self.weights[switch] * horizon.min(1.0 / self.rate).powi(2);
        width * (-price).min(price + ceiling).max(0.0)
    }

    /// The lesser of [`discount`](Self::discount) and [`flattening`](Self::flattening) for each cell
    /// of a grid, given the price's primitive there. A toll on a switching's time adds its `slope`
    /// times the distance moved to the latter.
    pub fn discounts<'a>(
        &'a self,
        switch: usize,
        grid: &'a [f64],
        primitive: &'a [f64],
        slope: f64,
    ) -> impl Iterator<Item = f64> + 'a {
        let horizon = grid[grid.len() - 1];
        grid.windows(2).zip(primitive.windows(2)).map(move |(times, ends)| {
            let width = times[1] - times[0];
            let flattening = self.flattening(switch, width, horizon, (ends[0] - ends[1]) / width);
            self.discount(switch, width, horizon).min(flattening + slope * width)
        })
    }
}

/// `x` is `z_i / gain_i` passed through the causal filter `(s + λ)/(s + μ)`, whose gain is at most
/// `max(1, λ/μ)`. So each mode's energy is at least this share of that of `gain_i · x`.
fn share(rate: f64, slow_rate: f64) -> f64 {
    (slow_rate / rate).min(1.0).powi(2)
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

/// The form `∫ ‖z‖² − θ Σ x_k²` on `[0, 1]`, in units in which the horizon and each switch's
/// elementary weight are 1.
///
/// For the slowest modes, `ξ = z − G x` obeys `ξ' = −Λ ξ + (μ − Λ) G x`, so `x` can serve as the
/// control of a regular linear-quadratic problem. The other modes enter by their [`share`].
struct Form {
    rates: Vec<f64>,
    slow_rate: f64,
    gains: Mat<f64>,
    /// The coefficient of `x xᵀ` at θ = 0.
    direct: Mat<f64>,
    /// The same with every mode entering by its share.
    elementary: Mat<f64>,
}

impl Form {
    fn new(model: &ReducedModel, slow_rate: f64, base: &[f64]) -> Self {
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

    /// The θ that the shares alone prove.
    fn elementary_factor(&self) -> Option<f64> {
        least_eigenvalue(&self.elementary).map(|least| (least - 1e-12).max(0.0))
    }

    /// No larger θ can pass [`is_positive`](Self::is_positive).
    fn factor_ceiling(&self) -> Option<f64> {
        least_eigenvalue(&self.direct)
    }

    /// `Some` if the form is positive, which is so exactly if its Riccati equation has no escape
    /// on `[0, 1]`.
    ///
    /// An interval of the problem maps a terminal cost `X` to `P + Φᵀ X (I + W X)⁻¹ Φ`, provided
    /// that `I + W X` has positive eigenvalues. The exponential of the Hamiltonian gives `(Φ, W, P)`
    /// for an interval too short for an escape; joining two equal intervals doubles it.
    fn is_positive(&self, factor: f64) -> Option<()> {
        // The test is made at a larger θ, by far more than its rounding can amount to.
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
        let cost = &identity - &self.gains * &inverse * self.gains.transpose();
        let reach = &input * &inverse * input.transpose();

        let balance = (reach.norm_l2().max(1.0) / cost.norm_l2().max(1.0)).sqrt();
        let hamiltonian = Mat::from_fn(2 * order, 2 * order, |i, j| {
            match (i.checked_sub(order), j.checked_sub(order)) {
                (None, None) => drift[(i, j)],
                (None, Some(j)) => -reach[(i, j)] / balance,
                (Some(i), None) => -cost[(i, j)] * balance,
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
            // A larger W only makes the test stricter, and this one has a Cholesky factor.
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
