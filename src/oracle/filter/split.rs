//! Filters for blocks of switches, whose energies add up to no more than the model's.
//!
//! Filters that are made one by one do not have that property, since heaters can cancel each other.
//! So take one `V` with `VᵀG = I`, and block-diagonal `D₁ ⪰ VᵀV` and `D₀ ⪰ VᵀΛ²V`. Let the
//! block-diagonal `S` have `SᵀD₁S = I` and `SᵀD₀S = N²`. Then `U = V S` meets the
//! [assumptions of every filter](super), and its gains `Sᵀ` are block-diagonal.

use std::ops::Range;

use faer::linalg::solvers::DenseSolveCore;
use faer::{Mat, Scale, Side};

use super::{equalise, largest_ratio, relative_eigen, whitening};
use crate::dynamics::Filter;

/// Energies stay this far inside what is proven, which covers the rounding in `V` and `S`.
pub(in crate::oracle) const SAFETY: f64 = 1.0 - 1e-7;
/// The most by which `VᵀG` may miss the identity, and the largest condition of `VᵀV`.
const RESIDUAL: f64 = 1e-11;
const CONDITION: f64 = 1e7;

/// `VᵀV` and `VᵀΛ²V` for the `V` that loses nothing at one frequency. The switches are scaled to
/// have equal energies there.
pub(in crate::oracle) struct Tangent {
    pub plain: Mat<f64>,
    pub stiff: Mat<f64>,
    /// For each switch, the root of its energy at that frequency.
    pub scales: Vec<f64>,
}

impl Tangent {
    /// `None` if some switches heat too much alike.
    pub fn new(model: &Filter, frequency: f64) -> Option<Self> {
        let (modes, switches) = (model.rates.len(), model.gains.len());
        let stiffness: Vec<f64> =
            model.rates.iter().map(|rate| frequency.powi(2) + rate * rate).collect();
        let scale = |gains: &Vec<f64>| {
            gains.iter().zip(&stiffness).map(|(g, own)| g * g / own).sum::<f64>().sqrt()
        };
        let scales: Vec<f64> = model.gains.iter().map(scale).collect();
        let gains = Mat::from_fn(modes, switches, |mode, k| model.gains[k][mode] / scales[k]);
        let responses = Mat::from_fn(modes, switches, |mode, k| gains[(mode, k)] / stiffness[mode]);
        let spectrum =
            Some(gains.transpose() * &responses).filter(|own| own.norm_l1().is_finite())?;
        let basis = &responses * spectrum.llt(Side::Lower).ok()?.inverse();
        let scaled = Mat::from_fn(modes, switches, |mode, k| model.rates[mode] * basis[(mode, k)]);
        let (plain, stiff) = (basis.transpose() * &basis, scaled.transpose() * &scaled);

        let residual = basis.transpose() * &gains - Mat::<f64>::identity(switches, switches);
        let sizes = plain.self_adjoint_eigenvalues(Side::Lower).ok()?;
        (residual.norm_max() <= RESIDUAL && *sizes.last()? <= CONDITION * sizes[0])
            .then_some(Self { plain, stiff, scales })
    }
}

/// A filter for each block, with gains for that block's switches alone.
pub(in crate::oracle) fn filters(
    model: &Filter,
    blocks: &[Range<usize>],
    frequency: f64,
) -> Option<Vec<Filter>> {
    let Tangent { plain, stiff, scales } = Tangent::new(model, frequency)?;
    // The shift keeps the second matrix definite where a rate is zero.
    let stiff = stiff + Scale(1e-6 * frequency * frequency) * &plain;
    let [plain, stiff] = [dominant(&plain, blocks)?, dominant(&stiff, blocks)?];
    let of_block = |block: &Range<usize>| {
        let (squares, shapes) =
            relative_eigen(&part(&stiff, block, block), &part(&plain, block, block))?;
        let gains = |k: usize| {
            shapes.row(k - block.start).iter().map(|own| SAFETY * scales[k] * own).collect()
        };
        let margin = 1e-9 * squares.last()?;
        let rates = squares.iter().map(|square| (square + margin).sqrt()).collect();
        let mut filter = Filter { rates, gains: block.clone().map(gains).collect() };
        equalise(&mut filter, frequency);
        Some(filter)
    };
    blocks.iter().map(of_block).collect()
}

fn part(matrix: &Mat<f64>, rows: &Range<usize>, columns: &Range<usize>) -> Mat<f64> {
    matrix.submatrix(rows.start, columns.start, rows.len(), columns.len()).to_owned()
}

/// A block-diagonal matrix that is no smaller than a definite one. Each block grows only in the
/// directions in which it is coupled to another. The last scaling is what makes the result valid.
fn dominant(matrix: &Mat<f64>, blocks: &[Range<usize>]) -> Option<Mat<f64>> {
    let whitenings: Vec<Mat<f64>> =
        blocks.iter().map(|own| whitening(&part(matrix, own, own))).collect::<Option<_>>()?;
    let mut dominant = Mat::zeros(matrix.nrows(), matrix.nrows());
    for (own, left) in blocks.iter().zip(&whitenings) {
        let mut sum = Mat::<f64>::identity(own.len(), own.len());
        for (other, right) in blocks.iter().zip(&whitenings).filter(|other| other.0 != own) {
            let coupling = left.transpose() * part(matrix, own, other) * right;
            let eigen = (&coupling * coupling.transpose()).self_adjoint_eigen(Side::Lower).ok()?;
            let root = |i: usize, j: usize| eigen.U()[(i, j)] * eigen.S()[j].max(0.0).sqrt();
            sum += Mat::from_fn(own.len(), own.len(), root) * eigen.U().transpose();
        }
        let back = part(matrix, own, own) * left;
        let block = &back * sum * back.transpose();
        let symmetric = Scale(0.5) * (&block + block.transpose());
        dominant.submatrix_mut(own.start, own.start, own.len(), own.len()).copy_from(symmetric);
    }
    Some(Scale(largest_ratio(matrix, &dominant)?) * dominant)
}
