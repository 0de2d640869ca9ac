//! Dual weighted residual estimates of the error of dG(0): the paper's sections 6.2 and 6.3.
//!
//! The unknown state and adjoint are replaced by the linear interpolants `Iz` and `Ip` of the
//! discrete ones. With `Δz` and `Δp` their rises across a cell, the discrete equations turn the
//! residuals on that cell into
//!
//! ```text
//! state equation, tested with Ip − p:     ½ Δz·Δp + tilt(source)·Δp
//! adjoint equation, tested with Iz − z:   ½ Δz·Δp − tilt(target)·Δz
//! ```
//!
//! Here `tilt` is the [first moment](super::cell::Moments::tilt) of the data on the cell.
//!
//! The first residual alone is the estimate ν for a given control. The estimate η for the optimal
//! value is half the sum of both residuals and of the control's terms in Theorem 6.1. By
//! complementarity, the control's terms add up to `∫ (q + q̃)(ũ − u)`. In that, `q` is the gradient
//! of the Lagrangian without the box at `(u, p)`, and `q̃` is the same gradient at `(ũ, Ip)`.
//!
//! Nothing here is proven: both are estimates.

use super::galerkin::Galerkin;

/// Each cell's share of an estimate of the exact value less the discrete one.
#[derive(Debug)]
pub(super) struct Indicators {
    /// Each cell's share of ν, the estimate for the value of the given control.
    pub primal: Vec<f64>,
    /// Each cell's share of η, the estimate for the optimal value of the relaxation.
    pub dual: Vec<f64>,
    /// Half the difference of the two residuals. Both estimate the same error, so their difference
    /// indicates how far the estimates can be trusted.
    pub doubt: f64,
}

impl Indicators {
    /// The shares of the state and adjoint equations, at the last solve.
    pub fn of_equations(galerkin: &Galerkin) -> Self {
        let shares = galerkin.cells.iter().enumerate().map(|(index, cell)| {
            let states = galerkin.state(index).iter().zip(galerkin.state(index + 1));
            let adjoints = galerkin.adjoint(index).iter().zip(galerkin.adjoint(index + 1));
            let tilts = cell.source.tilt.iter().zip(&cell.target.tilt);
            let (mut state_residual, mut adjoint_residual) = (0.0, 0.0);
            for ((z, p), (source, target)) in states.zip(adjoints).zip(tilts) {
                let (rise, adjoint_rise) = (z.1 - z.0, p.1 - p.0);
                state_residual += (0.5 * rise + source) * adjoint_rise;
                adjoint_residual += (0.5 * adjoint_rise - target) * rise;
            }
            (state_residual, 0.5 * (state_residual + adjoint_residual))
        });
        let (primal, dual): (Vec<f64>, Vec<f64>) = shares.unzip();
        let doubt = primal.iter().zip(&dual).map(|(primal, dual)| primal - dual).sum::<f64>().abs();
        Self { primal, dual, doubt }
    }

    /// The estimate η of the error in the optimal value.
    pub fn estimate(&self) -> f64 {
        self.dual.iter().sum()
    }

    /// `Σ |η_l|`.
    pub fn size(&self) -> f64 {
        self.dual.iter().map(|share| share.abs()).sum()
    }

    /// Dörfler marking: among the cells that `may` be refined, the fewest that make up more than
    /// `share` of `Σ |η_l|`. If `primal` is set, the sum is `Σ |η_l| + |ν_l|` instead.
    pub fn marked(&self, share: f64, primal: bool, may: impl Fn(usize) -> bool) -> Vec<usize> {
        let size =
            |cell: usize| self.dual[cell].abs() + f64::from(primal) * self.primal[cell].abs();
        let mut cells: Vec<usize> = (0..self.dual.len()).filter(|&cell| may(cell)).collect();
        cells.sort_by(|&a, &b| size(b).total_cmp(&size(a)));
        let mut left = share * cells.iter().map(|&cell| size(cell)).sum::<f64>();
        cells.retain(|&cell| {
            let needed = left >= 0.0 && size(cell) > 0.0;
            left -= size(cell);
            needed
        });
        cells
    }
}

/// The control's share of η on a cell of width 1, where it has the value `level`.
///
/// `slopes` holds `Ψ*Ip + G*λ` at the cell's start, where `Ip = p`, and at its end. The projection
/// formula `ũ = clamp(½ − slope / α)` is a step at α = 0, and linear between its kinks otherwise,
/// so two Gauss points on each part integrate exactly.
pub(super) fn control_share(tikhonov: f64, level: f64, slopes: [f64; 2]) -> f64 {
    let (half, rise) = (0.5 * tikhonov, slopes[1] - slopes[0]);
    let integrand = |along: f64| {
        let slope = slopes[0] + along * rise;
        let better =
            if slope.abs() >= half { f64::from(slope < 0.0) } else { 0.5 - slope / tikhonov };
        (tikhonov * (level + better - 1.0) + slopes[0] + slope) * (better - level)
    };
    let kink =
        |slope: f64| if rise == 0.0 { 0.0 } else { ((slope - slopes[0]) / rise).clamp(0.0, 1.0) };
    let (a, b) = (kink(-half), kink(half));
    let part = |ends: &[f64]| {
        let (middle, length) = (0.5 * (ends[0] + ends[1]), ends[1] - ends[0]);
        let offset = length / 12.0_f64.sqrt();
        0.5 * length * (integrand(middle - offset) + integrand(middle + offset))
    };
    0.5 * [0.0, a.min(b), a.max(b), 1.0].windows(2).map(part).sum::<f64>()
}
