//! Upper bounds on L²(0, T) norms of sums of step responses that cancel almost completely.
//!
//! The closed form squares the terms before they cancel, and so resolves only 1e-8 of them. Here
//! the sum is interpolated at Gauss nodes on panels that double in length. The Gauss rule gives the
//! interpolant's norm exactly, and each term's distance from its interpolant is bounded.

use std::f64::consts::PI;
use std::sync::LazyLock;

use faer::Mat;

use super::columns::{DENSE, dense_bytes};
use crate::dynamics::Kernel;
use crate::memory::{self, Fallible};

/// Nodes on a panel. The interpolation error is about `4^−NODES` of a term.
const NODES: usize = 22;

/// The first panel's length times the fastest rate, at most.
const FIRST_PANEL: f64 = 6.0;

/// The Gauss-Legendre rule on [0, 1], as `(node, weight)`.
static GAUSS: LazyLock<[(f64, f64); NODES]> = LazyLock::new(|| {
    let order = NODES as f64;
    std::array::from_fn(|index| {
        // Newton's method on the Legendre polynomial.
        let (mut x, mut slope) = ((PI * (index as f64 + 0.75) / (order + 0.5)).cos(), 0.0);
        for _ in 0..6 {
            let (below, value) =
                (2..=NODES).map(|k| k as f64).fold((1.0, x), |(below, value), k| {
                    (value, ((2.0 * k - 1.0) * x * value - (k - 1.0) * below) / k)
                });
            slope = order * (x * value - below) / (x * x - 1.0);
            x -= value / slope;
        }
        (0.5 * (1.0 - x), 1.0 / ((1.0 - x * x) * slope * slope))
    })
});

/// The modes' step responses at the nodes.
pub(super) struct Enclosure {
    /// `(time, weight)`.
    pub nodes: Vec<(f64, f64)>,
    /// One row for each node, one column for each mode.
    pub steps: Mat<f64>,
    /// For each mode, a bound on the L² distance of its step response from the interpolant.
    pub remainders: Vec<f64>,
}

impl Enclosure {
    pub fn new(rates: &[f64], horizon: f64) -> Fallible<Self> {
        let fastest = rates.last().copied().unwrap_or(0.0);
        let mut first = horizon;
        let mut panels = Vec::new();
        while first * fastest > FIRST_PANEL {
            first *= 0.5;
            panels.push((first, first));
        }
        panels.push((0.0, first));
        panels.reverse();
        let nodes: Vec<(f64, f64)> = panels
            .iter()
            .flat_map(|&(start, length)| {
                GAUSS.map(|(x, weight)| (start + length * x, length * weight))
            })
            .collect();
        memory::require(DENSE, dense_bytes(nodes.len(), rates.len()))?;
        let mut steps = Mat::zeros(nodes.len(), rates.len());
        for (mode, &rate) in rates.iter().enumerate() {
            let steps = steps.col_as_slice_mut(mode);
            for (step, &(time, _)) in steps.iter_mut().zip(&nodes).take(2 * NODES) {
                *step = Kernel::new(rate, time).step;
            }
            // From the third panel on each node is twice an earlier one. Doubling damps errors.
            for node in 2 * NODES..steps.len() {
                let half = steps[node - NODES];
                steps[node] = half * (2.0 - rate * half);
            }
        }
        Ok(Self {
            nodes,
            steps,
            remainders: rates.iter().map(|&rate| remainder(rate, &panels)).collect(),
        })
    }
}

/// On a panel `(a, h)`, interpolation at `m` nodes errs by `f⁽ᵐ⁾(ξ) / m!` times the monic Legendre
/// polynomial, whose norm is `h^(m + 1/2) m!² / ((2m)! √(2m + 1))`; and
/// `|f⁽ᵐ⁾| ≤ λ^(m − 1) exp(−λ a)`.
fn remainder(rate: f64, panels: &[(f64, f64)]) -> f64 {
    let constant = (NODES + 1..=2 * NODES).map(|k| 1.0 / k as f64).product::<f64>();
    let square = |&(start, length): &(f64, f64)| {
        // Beyond 200 the product only falls, so the cap keeps it a bound and keeps it finite.
        let growth = (rate * length).min(200.0).powi(NODES as i32 - 1);
        let error = constant * length * growth * (-(rate * start).min(200.0)).exp();
        error * error * length / (2 * NODES + 1) as f64
    };
    panels.iter().map(square).sum::<f64>().sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_step_response_is_enclosed_tightly_from_no_decay_to_very_stiff() {
        let rates = [0.0, 1e-9, 0.3, 2.9, 3.1, 77.0, 1e4, 3e6, 1e9];
        for count in 1..=rates.len() {
            let enclosure = Enclosure::new(&rates[..count], 2.0).unwrap();
            for (mode, &rate) in rates[..count].iter().enumerate() {
                let steps = enclosure.steps.col(mode).iter().zip(&enclosure.nodes);
                let norm =
                    steps.map(|(step, (_, weight))| weight * step * step).sum::<f64>().sqrt();
                let exact = Kernel::new(rate, 2.0).step_squared.sqrt();
                assert!((norm - exact).abs() <= enclosure.remainders[mode] + 1e-14 * exact);
                assert!(enclosure.remainders[mode] <= 1e-13 * exact, "{rate}");
            }
        }
    }
}
