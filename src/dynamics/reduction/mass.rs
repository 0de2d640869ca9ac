//! Solving with the mass matrix on the free unknowns, and bounding it from below.

use std::sync::Arc;

use super::columns::{Columns, VECTORS};
use super::system::System;
use super::workers::{Pacer, Workers};
use crate::error::Error;
use crate::halt::{Deadline, Run};
use crate::memory;
use crate::numeric::dense::{add_scaled, dot};

/// A mesh's mass matrix needs some 40 iterations, however fine the mesh is.
const MAX_ITERATIONS: usize = 5000;

/// The least share of the diagonal that is of use as a lower bound.
const LEAST_SHARE: f64 = 0.01;

/// A proven `θ` with `M ⪰ θ diag(M)`, if one is known that is not small.
///
/// The assembly of a mesh proves one. For any other matrix, `θ` is the largest number for which
/// `M − θ diag(M)` is diagonally dominant, and so semidefinite (Gershgorin).
pub(super) fn diagonal_share(
    system: &System,
    assembled: Option<f64>,
    deadline: &Deadline,
) -> Run<Option<f64>> {
    if let Some(share) = assembled {
        return Ok((share >= LEAST_SHARE).then_some(share));
    }
    let (mut share, mut pacer) = (1.0_f64, Pacer::new(deadline));
    for (row, diagonal) in system.mass.matrix.outer_iterator().zip(&system.mass.diagonal) {
        pacer.count(row.nnz())?;
        share = share.min(2.0 - row.data().iter().map(|value| value.abs()).sum::<f64>() / diagonal);
    }
    Ok((share >= LEAST_SHARE).then_some(share))
}

/// Continues `data` so that `M · lift` vanishes on the free unknowns.
pub(super) fn lift(system: &System, data: &[f64], workers: Workers<'_>) -> Run<Arc<[f64]>> {
    let mut lift = Columns::from_vector(data)?;
    let excess = free_product(system, &lift, workers)?;
    if conjugate_gradients(system, &mut lift, excess, workers)? {
        return Ok(memory::shared(VECTORS, lift.column(0))?);
    }
    let why = "mass: the matrix is too ill-conditioned for prescribed values that vary in time";
    Err(Error::Numerical(why.into()).into())
}

/// The rows of `M · vector` that belong to the free unknowns; the others are zero.
pub(super) fn free_product(
    system: &System,
    vector: &Columns,
    workers: Workers<'_>,
) -> Run<Columns> {
    let mut product = system.mass.times(vector, workers)?;
    system.mask(product.column_mut(0));
    Ok(product)
}

/// Subtracts `M⁻¹ excess` from `solution` on the free unknowns, with the diagonal as
/// preconditioner. Returns whether the residual has come down to rounding.
pub(super) fn conjugate_gradients(
    system: &System,
    solution: &mut Columns,
    mut excess: Columns,
    workers: Workers<'_>,
) -> Run<bool> {
    let diagonal = &system.mass.diagonal;
    let mut direction = Columns::zeros(system.dofs(), 1)?;
    let (mut first, mut previous) = (None, f64::INFINITY);
    for _ in 0..MAX_ITERATIONS {
        // A node of no cell has no mass, and is prescribed.
        let divide =
            |(&value, entry): (&f64, &f64)| if value == 0.0 { value } else { value / entry };
        let scaled = || excess.column(0).iter().zip(diagonal).map(divide);
        let square: f64 = scaled().zip(excess.column(0)).map(|(a, b)| a * b).sum();
        if square <= f64::EPSILON.powi(2) * *first.get_or_insert(square) {
            return Ok(true);
        }
        for (entry, value) in direction.column_mut(0).iter_mut().zip(scaled()) {
            *entry = square / previous * *entry - value;
        }
        let weighted = free_product(system, &direction, workers)?;
        let length = square / dot(direction.column(0), weighted.column(0));
        add_scaled(solution.column_mut(0), length, direction.column(0));
        add_scaled(excess.column_mut(0), length, weighted.column(0));
        previous = square;
    }
    Ok(false)
}
