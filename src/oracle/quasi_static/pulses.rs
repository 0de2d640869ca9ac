//! A bound on the transients of a *pulse*: a spell that costs for as long as it lasts, and is there
//! only because its transients gain more.
//!
//! Its windows overlap wherever it may lie, so the [lags](super::lags) grant it the whole gain at
//! no length. This bound ties the gain to the length.
//!
//! **Claim.** Let `ρ_i = r_ki S_ki` in the terms of the [energy](super::energy), and let the lag
//! just after the spell's first toggle be at most `θ_i`. For a spell of length `τ`, a mode with
//! `ρ_i > 0` adds at least `ρ_i θ_i (exp(−λ_i τ) − 1)` to the terms of its two toggles.
//!
//! **Proof.** One toggle adds `ρ_i x` and the other takes `ρ_i x` off. Between them the response
//! `x` moves by its lag times `1 − exp(−λ_i τ)`, in the direction that makes the sum negative.
//!
//! A mode with `ρ_i ≤ 0` adds nothing negative. The sum of the claim's bounds is convex in `τ`, so
//! it lies above any tangent, and a tangent is linear in the two switching times.

use super::body::Body;
use super::lags::History;
use crate::dynamics::Kernel;
use crate::switching::Span;

/// No tangent is taken beyond so many time constants, and that length is halved so often to find
/// one.
const SETTLED: f64 = 40.0;
const HALVINGS: usize = 40;

/// The transients from a switch's own response cost at least `constant − slope · length`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Tangent {
    pub constant: f64,
    pub slope: f64,
}

impl Tangent {
    /// For the spell that switching `index` begins. The tangent is taken where a longer spell would
    /// gain no more than `rate`, or at the `longest` that it can be.
    pub fn new(
        body: &Body,
        (switch, history): (usize, &History),
        index: usize,
        (longest, rate): (f64, f64),
    ) -> Option<Self> {
        let factors = body.energy.readers[switch].iter().zip(&body.steady[switch]);
        let sizes = factors.zip(history.fresh(index + 1)?).map(|((a, b), lag)| a * b * lag.to);
        let gaining = sizes.zip(&body.rates).filter(|own| own.0 > 0.0);
        let at = |length: f64| {
            let mut tangent = Self { constant: 0.0, slope: 0.0 };
            for (size, &rate) in gaining.clone() {
                let decay = Kernel::decay(rate, length);
                tangent.constant += size * (decay * (1.0 + rate * length) - 1.0);
                tangent.slope += size * decay * rate;
            }
            tangent
        };
        let mut lengths = Span::new(0.0, longest.min(SETTLED / body.rates[0]));
        for _ in 0..HALVINGS {
            let middle = 0.5 * (lengths.from + lengths.to);
            *(if at(middle).slope > rate { &mut lengths.from } else { &mut lengths.to }) = middle;
        }
        Some(at(lengths.to))
    }
}
