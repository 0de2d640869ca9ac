//! A limit that no control can keep, however often it switches.
//!
//! The search would find that too, but slowly where the excess is brief, as just after time 0.
//!
//! **Claim.** Let `k_j` be the response of a side's excess to an impulse of switch `j`. Every
//! control between 0 and 1 has `excess(t) ≥ idle(t) − Σ_j ∫_0^t max(0, −k_j)`, where `idle` is the
//! excess with every switch off.
//!
//! **Proof.** A switch adds `∫_0^t k(t − s) u(s) ds`. On a panel of width `h`, `k` lies above its
//! chord less `h²/8` times its largest second derivative, which each mode has at the panel's start.
//! The negative part of that line is convex, so the trapezoidal rule bounds its integral from
//! above.

use super::OutputBound;
use crate::dynamics::{FreeResponse, FreeState, Kernel};

/// A panel that starts at time `t` has the width `PANEL · max(t, the fastest time constant)`.
const PANEL: f64 = 0.1;
/// Panels also end at the knots of the data, unless there are more than this.
const MOST_KNOTS: usize = 512;
/// An estimate of the rounding, as a share of the swing.
const ROUNDING: f64 = 1e-10;

/// An excess that every control has at some time.
#[derive(Debug, Clone, Copy)]
pub(super) struct Unavoidable {
    pub time: f64,
    pub excess: f64,
}

impl Unavoidable {
    /// The greatest at the ends of some panels.
    pub fn of(bound: &OutputBound, free: &FreeResponse) -> Self {
        let (model, mut state) = (&*free.model, FreeState::default());
        let (horizon, fastest) = (model.horizon(), model.rates[model.modes() - 1]);
        let knots = if model.knots.len() <= MOST_KNOTS { &model.knots[..] } else { &[horizon] };
        // For each switch: the impulse response, and a bound on its second derivative from then on.
        let responses = |time: f64| -> Vec<(f64, f64)> {
            let modes = bound.reader.iter().zip(&model.rates);
            let read: Vec<f64> =
                modes.map(|(own, &rate)| own * Kernel::decay(rate, time)).collect();
            let of_switch = |gains: &Vec<f64>| {
                let terms = read.iter().zip(gains).map(|(a, b)| a * b).zip(&model.rates);
                terms.fold((0.0, 0.0), |sum, (own, rate)| {
                    (sum.0 + own, sum.1 + own.abs() * rate * rate)
                })
            };
            model.gains.iter().map(of_switch).collect()
        };
        let mut worst = Self { time: 0.0, excess: f64::NEG_INFINITY };
        let (mut from, mut before, mut relief) = (0.0, responses(0.0), 0.0);
        while from < horizon {
            let knot = knots[knots.partition_point(|&knot| knot <= from)];
            let time = knot.min(from + PANEL * from.max(horizon.min(1.0 / fastest)));
            let (after, width) = (responses(time), time - from);
            for (start, end) in before.iter().zip(&after) {
                let sag = start.1 * width * width / 8.0;
                if !(sag + end.0).is_finite() {
                    return worst;
                }
                relief += 0.5 * width * ((sag - start.0).max(0.0) + (sag - end.0).max(0.0));
            }
            free.read(time, &mut state);
            let idle: f64 = state.modes.iter().zip(&bound.reader).map(|(a, b)| a.state * b).sum();
            // At a jump of a limit, both of its values bind.
            let line = bound.line.value(time, false).min(bound.line.value(time, true));
            let excess = idle - line - relief - ROUNDING * (bound.swing + line.abs());
            if excess > worst.excess {
                worst = Self { time, excess };
            }
            (from, before) = (time, after);
        }
        worst
    }
}
