//! The quadratic part `½ ∫ zᵀ Q z` of the running costs, as a steady cost and transients.
//!
//! Here `z` is the modes' response to the switches, and `Λ` the diagonal matrix of their rates.
//!
//! **Claim.** Let `z̄` be the steady state of the combination, `S_k` that of switch `k` alone,
//! `P_ij = Q_ij / (λ_i + λ_j)` and `r_k = (Λ⁻¹ Q − P) S_k`. With a plus for a toggle on,
//!
//! ```text
//! ½ ∫ zᵀ Q z = ½ ∫ z̄ᵀ Q z̄ + Σ_toggles ± r_k · z(t) − Σ_{k on at T} r_k · z(T) − ½ z(T)ᵀ P z(T).
//! ```
//!
//! **Proof.** Let `L = Σ_{k on} r_k · z + ½ zᵀ P z`, which is 0 at first. Between toggles
//! `z' = Λ (z̄ − z)`, and with `Λ P + P Λ = Q` that gives `L' = ½ z̄ᵀ Q z̄ − ½ zᵀ Q z`. At a
//! toggle, `L` jumps by `± r_k · z`. Adding all changes up to `L(T)` gives the claim.

use super::body::{least_product, sum_of};
use crate::numeric::dense::dot;
use crate::switching::Span;

pub(super) struct Energy {
    /// `Q` and `P`, row by row.
    weight: Vec<f64>,
    tail: Vec<f64>,
    /// `r_k` for each switch.
    pub readers: Vec<Vec<f64>>,
}

impl Energy {
    pub fn new(rates: &[f64], steady: &[Vec<f64>], weight: Vec<f64>) -> Self {
        let sums = rates.iter().flat_map(|a| rates.iter().map(move |b| a + b));
        let tail: Vec<f64> = weight.iter().zip(sums).map(|(entry, sum)| entry / sum).collect();
        // `(Λ⁻¹ Q − P) S = Λ⁻¹ P Λ S`, in which nothing cancels.
        let reader = |steady: &Vec<f64>| {
            let gains: Vec<f64> = steady.iter().zip(rates).map(|(a, b)| a * b).collect();
            tail.chunks(rates.len()).zip(rates).map(|(row, rate)| dot(row, &gains) / rate).collect()
        };
        Self { readers: steady.iter().map(reader).collect(), weight, tail }
    }

    /// What a state costs for each unit of time.
    pub fn rate(&self, state: &[f64]) -> f64 {
        let rows = self.weight.chunks(state.len()).zip(state);
        0.5 * rows.map(|(row, own)| own * dot(row, state)).sum::<f64>()
    }

    /// The term of a toggle on, in a state.
    pub fn of_toggle(&self, switch: usize, state: &[f64]) -> f64 {
        dot(&self.readers[switch], state)
    }

    /// A lower bound on the terms at the horizon, for the states in a box. They are expanded about
    /// its centre, and each product is bounded by itself.
    pub fn least_at_end(&self, on: usize, states: &[Span]) -> f64 {
        let centre: Vec<f64> = states.iter().map(|own| 0.5 * (own.from + own.to)).collect();
        let radii: Vec<f64> = states.iter().map(|own| 0.5 * own.length()).collect();
        let of_mode = |(i, (row, reader)): (usize, (&[f64], f64))| {
            let pull = dot(row, &centre);
            let spread: f64 = row.iter().zip(&radii).map(|(a, b)| a.abs() * b).sum();
            least_product(-reader - pull, states[i]) + 0.5 * (pull * centre[i] - spread * radii[i])
        };
        let rows = self.tail.chunks(states.len()).zip(sum_of(&self.readers, on));
        rows.enumerate().map(of_mode).sum()
    }
}
