//! Upper bounds on `√(cᵀM⁻¹c)`, which turn an error in the norm of M into one of the output `cᵀy`.

use std::hash::{DefaultHasher, Hasher};
use std::sync::Arc;

use super::MemoryBudget;
use super::cholesky::{Analysis, FACTOR, Factor};
use super::columns::{Columns, VECTORS};
use super::mass::{conjugate_gradients, diagonal_share, free_product};
use super::system::{System, finite};
use super::workers::Workers;
use crate::error::Error;
use crate::halt::Run;
use crate::numeric::dense::{add_scaled, dot};
use crate::problem::Problem;

/// Allows for the rounding in the sums.
const MARGIN: f64 = 1.0 + 1e-6;

/// The dual norms of the outputs, kept by their coefficients.
#[derive(Default)]
pub(super) struct DualNorms {
    /// After an update, one for each output in order. A halted update leaves all that it has found.
    known: Vec<DualNorm>,
}

#[derive(Clone)]
struct DualNorm {
    /// Spares most comparisons of the coefficients.
    hash: u64,
    coefficients: Arc<[f64]>,
    value: f64,
}

/// How to solve with M on the free unknowns.
enum Inverse<'a> {
    /// By conjugate gradients, where `M ⪰ share · diag(M)` is known.
    Iterative {
        share: f64,
    },
    Direct(&'a Analysis, Factor),
}

impl DualNorms {
    /// Finds the dual norm of each of the problem's outputs, unless it is known, and forgets the
    /// rest.
    pub fn update(
        &mut self,
        problem: &Problem,
        (system, analysis): (&System, &Analysis),
        budget: MemoryBudget,
        workers: Workers<'_>,
    ) -> Run {
        let (mut current, mut inverse) = (Vec::new(), None);
        for coefficients in problem.outputs.iter().map(|output| &output.coefficients) {
            workers.deadline.poll()?;
            let mut hasher = DefaultHasher::new();
            coefficients.iter().for_each(|value| hasher.write_u64(value.to_bits()));
            let hash = hasher.finish();
            let is_same =
                |known: &&DualNorm| known.hash == hash && known.coefficients == *coefficients;
            if let Some(known) = self.known.iter().find(is_same) {
                current.push(DualNorm { coefficients: coefficients.clone(), ..*known });
                continue;
            }
            let inverse = match &inverse {
                Some(inverse) => inverse,
                None => inverse.insert(Inverse::new(
                    (system, analysis),
                    problem.mass_share,
                    budget,
                    workers,
                )?),
            };
            let value = inverse.dual_norm(system, coefficients, workers)?;
            let found = DualNorm { hash, coefficients: coefficients.clone(), value };
            self.known.push(found.clone());
            current.push(found);
        }
        self.known = current;
        Ok(())
    }

    /// The dual norm of an output of the last update.
    pub fn of_output(&self, output: usize) -> f64 {
        self.known[output].value
    }
}

impl<'a> Inverse<'a> {
    fn new(
        (system, analysis): (&System, &'a Analysis),
        mass_share: Option<f64>,
        budget: MemoryBudget,
        workers: Workers<'_>,
    ) -> Run<Self> {
        let bytes = 6 * system.dofs() * size_of::<f64>();
        budget.require(VECTORS, bytes)?;
        if let Some(share) = diagonal_share(system, mass_share, workers.deadline)? {
            return Ok(Self::Iterative { share });
        }
        budget.less(bytes).require(FACTOR, analysis.factor_bytes())?;
        let factor = analysis.factorise(system.combination(0.0, 1.0), workers.deadline)?;
        let why = "mass: the matrix is too ill-conditioned to bound the error of an output";
        Ok(Self::Direct(analysis, factor.ok_or_else(|| Error::Numerical(why.into()))?))
    }

    /// An upper bound on `√(cᵀM⁻¹c)`, with `c` and M cut down to the free unknowns.
    ///
    /// For any `x`, with the residual `r = c − Mx`, the triangle inequality in the norm of M⁻¹
    /// gives `√(cᵀM⁻¹c) ≤ √(xᵀMx) + √(rᵀM⁻¹r)`. So `x` need not be exact. The last term is at most
    /// `√(Σ r_i² / (share · M_ii))`. With a factor it comes from a second solve and is doubled,
    /// which covers the factor's rounding as long as that leaves one correct digit.
    fn dual_norm(&self, system: &System, coefficients: &[f64], workers: Workers<'_>) -> Run<f64> {
        let mut residual = Columns::from_vector(coefficients)?;
        system.mask(residual.column_mut(0));
        // With a largest entry of 1, no square underflows that counts.
        let scale = residual.view().norm_max();
        if scale == 0.0 {
            return Ok(0.0);
        }
        residual.column_mut(0).iter_mut().for_each(|value| *value /= scale);
        let solution = self.solve(system, &residual, workers)?;
        let product = free_product(system, &solution, workers)?;
        add_scaled(residual.column_mut(0), -1.0, product.column(0));
        let remainder = match self {
            Self::Iterative { share } => {
                let entries = residual.column(0).iter().zip(&system.mass.diagonal);
                let squares = entries.filter(|&(&r, _)| r != 0.0).map(|(r, entry)| r * r / entry);
                (squares.sum::<f64>() / share).sqrt()
            }
            Self::Direct(..) => {
                let correction = self.solve(system, &residual, workers)?;
                2.0 * dot(residual.column(0), correction.column(0)).abs().sqrt()
            }
        };
        let norm = dot(solution.column(0), product.column(0)).sqrt();
        Ok(finite(MARGIN * scale * (norm + remainder))?)
    }

    /// An approximation of `M⁻¹ vector`.
    fn solve(&self, system: &System, vector: &Columns, workers: Workers<'_>) -> Run<Columns> {
        let mut copy = vector.try_clone()?;
        if let Self::Direct(analysis, factor) = self {
            return analysis.solve(factor, &mut copy, workers).map(|()| copy);
        }
        copy.column_mut(0).iter_mut().for_each(|value| *value = -*value);
        let mut solution = Columns::zeros(system.dofs(), 1)?;
        conjugate_gradients(system, &mut solution, copy, workers).map(|_| solution)
    }
}
