//! The tracking term from all eigenpairs of the unreduced system.

use super::algebra::{dot, eigenpairs, times};
use super::{Plan, Plant};

/// The Gauss rule of five points on `[−1, 1]`.
pub const GAUSS: [(f64, f64); 5] = [
    (-0.906_179_845_938_664, 0.236_926_885_056_189_1),
    (-0.538_469_310_105_683, 0.478_628_670_499_366_5),
    (0.0, 0.568_888_888_888_888_9),
    (0.538_469_310_105_683, 0.478_628_670_499_366_5),
    (0.906_179_845_938_664, 0.236_926_885_056_189_1),
];

/// A value and a slope.
type Line = (f64, f64);

struct Mode {
    rate: f64,
    start: f64,
    gains: Vec<f64>,
    /// The source and the target from each knot on.
    pieces: Vec<(Line, Line)>,
}

pub struct Modal {
    modes: Vec<Mode>,
    knots: Vec<f64>,
    /// How far rounding in the matrices may move the state, in L²(0, T; M).
    blur: f64,
    /// The sum of the tracking terms with all switches off and all on.
    scale: f64,
}

impl Modal {
    pub fn new(plant: &Plant) -> Self {
        let knots = plant.events(&[]);
        let mode = |(rate, vector): (f64, Vec<f64>)| {
            let weighted = times(&plant.mass, &vector);
            let piece = |ends: &[f64]| {
                let line = |at: &dyn Fn(f64) -> f64| {
                    (at(ends[0]), (at(ends[1]) - at(ends[0])) / (ends[1] - ends[0]))
                };
                (
                    line(&|time| dot(&vector, &plant.source(ends[0], time))),
                    line(&|time| dot(&weighted, &plant.target.at(ends[0], time))),
                )
            };
            Mode {
                rate,
                start: dot(&weighted, &plant.initial_state),
                gains: plant.loads.iter().map(|load| dot(&vector, load)).collect(),
                pieces: knots.windows(2).map(piece).collect(),
            }
        };
        let modes = eigenpairs(&plant.mass, &plant.stiffness).into_iter().map(mode).collect();
        let mut modal = Self { modes, knots, blur: 0.0, scale: 0.0 };
        let constant = |starts_on| vec![Plan { starts_on, times: Vec::new() }; plant.loads.len()];
        modal.scale = modal.tracking(&constant(false)) + modal.tracking(&constant(true));

        let rates = || modal.modes.iter().map(|mode| mode.rate * plant.horizon);
        let spread = rates().fold(1.0, f64::max) / rates().fold(f64::INFINITY, f64::min).max(1.0);
        let states = plant.target.values.iter().chain([&plant.initial_state]);
        let square = states.map(|y| dot(y, &times(&plant.mass, y))).fold(0.0, f64::max);
        let size = (square * plant.horizon + 2.0 * modal.scale).sqrt();
        modal.blur = f64::EPSILON * (100.0 + 4.0 * spread) * size;
        modal
    }

    /// What two correct values near `value` may differ by, if one has this error in its state.
    pub fn slack(&self, value: f64, state_error: f64) -> f64 {
        let error = self.blur + state_error;
        error * ((2.0 * value.abs()).sqrt() + error) + 1e-12 * (self.scale + value.abs())
    }

    pub fn slowest_rate(&self) -> f64 {
        self.modes.iter().map(|mode| mode.rate).fold(f64::INFINITY, f64::min)
    }

    pub fn scale(&self) -> f64 {
        self.scale
    }

    pub fn tracking(&self, plans: &[Plan]) -> f64 {
        let mut states: Vec<f64> = self.modes.iter().map(|mode| mode.start).collect();
        let (mut now, mut sum) = (0.0, 0.0);
        for (piece, ends) in self.knots.windows(2).enumerate() {
            while now < ends[1] {
                let later = plans.iter().flat_map(|plan| &plan.times).filter(|&&time| time > now);
                let next = later.fold(ends[1], |next, &time| next.min(time));
                let on: Vec<f64> = plans.iter().map(|plan| f64::from(plan.is_on(now))).collect();
                for (mode, state) in self.modes.iter().zip(&mut states) {
                    let (source, target) = mode.pieces[piece];
                    let from_now = |line: Line| (line.0 + line.1 * (now - ends[0]), line.1);
                    let push = from_now((source.0 + dot(&mode.gains, &on), source.1));
                    sum += advance(state, mode.rate, push, from_now(target), next - now);
                }
                now = next;
            }
        }
        0.5 * sum
    }
}

/// Carries `z' = −rate · z + push` across a span, and returns `∫ (z − target)²`.
fn advance(z: &mut f64, rate: f64, push: Line, target: Line, span: f64) -> f64 {
    let x = rate * span;
    if x < 0.25 {
        // The Taylor series in the share of the span.
        let mut series = [*z; 13];
        series[1] = push.0 * span - x * *z;
        series[2] = 0.5 * (push.1 * span * span - x * series[1]);
        (3..series.len()).for_each(|n| series[n] = series[n - 1] * (-x / n as f64));
        let at = |share: f64| series.iter().rev().fold(0.0, |sum, term| sum * share + term);
        *z = at(1.0);
        let miss = |share: f64| at(share) - target.0 - target.1 * share * span;
        return GAUSS.iter().map(|(at, w)| 0.5 * span * w * miss(0.5 + 0.5 * at).powi(2)).sum();
    }
    // The miss is `a + b s + c exp(−rate · s)`.
    let steady = ((push.0 - push.1 / rate) / rate, push.1 / rate);
    let (a, b, c, decay) = (steady.0 - target.0, steady.1 - target.1, *z - steady.0, (-x).exp());
    *z = steady.0 + steady.1 * span + c * decay;
    span * (a * a + a * b * span + b * b * span * span / 3.0)
        + 2.0 * c * (a * (1.0 - decay) + b * (1.0 - decay * (1.0 + x)) / rate) / rate
        + c * c * (1.0 - decay * decay) / (2.0 * rate)
}
