//! A proven ω with `W ⪯ ω M`, which turns an error in the norm of M into one in that of a weight.

use super::MemoryBudget;
use super::cholesky::{Analysis, FACTOR, ORDERING};
use super::columns::{Columns, VECTORS};
use super::mass::diagonal_share;
use super::operator::Operator;
use super::system::{System, finite};
use super::workers::{Pacer, Workers};
use crate::halt::{Deadline, Run};
use crate::memory;
use crate::numeric::dense::dot;

/// A bound that is within this factor of a Rayleigh quotient is good enough.
const CLOSE: f64 = 8.0;

/// The steps of the power method that look for a large Rayleigh quotient.
const POWER_STEPS: usize = 6;

/// Allows for the rounding in a row sum.
const SUM_MARGIN: f64 = 1.0 + 1e-8;

/// Allows for the rounding in a factorisation, which is exact for a nearby matrix. The margin
/// covers any difference up to `ω M / 8`.
const FACTOR_MARGIN: f64 = 1.125;

/// An ω with `xᵀWx ≤ ω xᵀMx` for all `x` that vanish on the prescribed unknowns. It is at most
/// nine times the least such number.
///
/// It comes from [`row_sum_bound`] where that is close, as it is for the weight of a region.
/// Otherwise a trial value rises until `ω M − W` has a Cholesky factor, which proves it definite.
pub(super) fn norm_ratio(
    system: &System,
    weight: &Operator,
    mass_share: Option<f64>,
    budget: MemoryBudget,
    workers: Workers<'_>,
) -> Run<f64> {
    let deadline = workers.deadline;
    let Some(quotient) = rayleigh_quotient(system, weight, workers)? else { return Ok(0.0) };
    if let Some(share) = diagonal_share(system, mass_share, deadline)? {
        let bound = row_sum_bound(system, weight, share, deadline)?;
        if bound <= CLOSE * quotient {
            return Ok(finite(bound)?);
        }
    }
    let matrices = [weight, &system.mass];
    budget.require(ORDERING, Analysis::peak_bytes(matrices))?;
    let analysis = Analysis::new(matrices, &system.prescribed, deadline)?;
    budget.require(FACTOR, analysis.bytes() + analysis.factor_bytes())?;
    let mut trial = finite(2.0 * quotient)?;
    while analysis.factorise([(weight, -1.0), (&system.mass, trial)], deadline)?.is_none() {
        trial = finite(4.0 * trial)?;
    }
    Ok(FACTOR_MARGIN * trial)
}

/// An ω from the entries alone, given that `M ⪰ share · diag(M)`.
///
/// As `2 |x_i x_j| ≤ x_i² + x_j²` and W is symmetric, `xᵀWx ≤ Σ_i x_i² Σ_j |W_ij|`, with both sums
/// over the free unknowns. So the largest `Σ_j |W_ij| / (share · M_ii)` will do.
fn row_sum_bound(system: &System, weight: &Operator, share: f64, deadline: &Deadline) -> Run<f64> {
    let mut is_free = memory::filled(VECTORS, system.dofs(), 1.0)?;
    system.mask(&mut is_free);
    let (mut largest, mut pacer) = (0.0_f64, Pacer::new(deadline));
    for (index, row) in weight.matrix.outer_iterator().enumerate() {
        pacer.count(row.nnz())?;
        if is_free[index] > 0.0 {
            let sum: f64 = row.iter().map(|(column, value)| is_free[column] * value.abs()).sum();
            largest = largest.max(sum / system.mass.diagonal[index]);
        }
    }
    Ok(SUM_MARGIN * largest / share)
}

/// A large `xᵀWx / xᵀMx`, which no ω lies below. `None` if the diagonal of W vanishes on the free
/// unknowns, and with it all of a semidefinite W.
fn rayleigh_quotient(system: &System, weight: &Operator, workers: Workers<'_>) -> Run<Option<f64>> {
    let precondition = |vector: &mut Columns| {
        let values = vector.column_mut(0);
        values.iter_mut().zip(&system.mass.diagonal).for_each(|(value, entry)| *value /= entry);
        system.mask(values);
        let largest = values.iter().fold(0.0, |most, value| value.abs().max(most));
        values.iter_mut().for_each(|value| *value /= largest);
        largest
    };
    let mut state = Columns::from_vector(&weight.diagonal)?;
    let mut best = precondition(&mut state);
    if best == 0.0 {
        return Ok(None);
    }
    for _ in 0..POWER_STEPS {
        let (weighted, massed) =
            (weight.times(&state, workers)?, system.mass.times(&state, workers)?);
        let [above, below] =
            [&weighted, &massed].map(|product| dot(state.column(0), product.column(0)));
        best = best.max(above / below);
        state = weighted;
        if precondition(&mut state) == 0.0 {
            break;
        }
    }
    Ok(Some(best))
}
