//! Symmetric sparse matrices from triplets, with a diagnosis of the usual mistakes.

use std::fmt::Display;

use sprs::{CsMat, TriMat};

use super::asymmetry;
use crate::check;
use crate::error::{Error, Result, ensure};
use crate::limits::MAX_ENTRIES;
use crate::memory;

/// The share of `√(a_ii a_jj)` by which rounding in an assembly may move entry `(i, j)`.
pub(super) const ROUNDING: f64 = 1e-10;

/// The purpose of a matrix's rows, columns and values, for a shortage of memory.
pub(super) const TRIPLETS: &str = "the triplets of a matrix";

/// An integer type that may index a matrix.
pub trait MatrixIndex: Copy + Display + TryInto<usize> {}
impl<T: Copy + Display + TryInto<usize>> MatrixIndex for T {}

/// Which matrix is being checked.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Role {
    Mass,
    Stiffness,
    Weight,
}

impl Role {
    pub fn name(self) -> &'static str {
        match self {
            Role::Mass => "mass",
            Role::Stiffness => "stiffness",
            Role::Weight => "tracking weight",
        }
    }
}

/// Sums triplets into an exactly symmetric matrix in compressed rows.
///
/// Definiteness is tested here as far as single entries show it; factorisations settle the rest,
/// for the mass and the stiffness in the reduction.
pub(crate) fn from_triplets<I: MatrixIndex>(
    role: Role,
    dofs: usize,
    (rows, columns, values): (&[I], &[I], &[f64]),
) -> Result<CsMat<f64>> {
    let name = role.name();
    check::size(&format!("{name}: entries"), values.len(), MAX_ENTRIES)?;
    ensure!(
        rows.len() == values.len() && columns.len() == values.len(),
        "{name}: rows, columns and values have the lengths {}, {} and {}, which must be equal",
        rows.len(),
        columns.len(),
        values.len()
    );
    check::numbers(name, values)?;
    let one_based = || {
        let in_range = |&i: &I| i.try_into().is_ok_and(|i: usize| (1..=dofs).contains(&i));
        rows.iter().chain(columns).all(in_range)
    };
    let convert = |axis: &str, indices: &[I]| -> Result<Vec<usize>> {
        let one = |(entry, &index): (usize, &I)| match index.try_into() {
            Ok(index) if index < dofs => Ok(index),
            _ => Err(Error::Invalid(format!(
                "{name}: entry {entry} has {axis} {index}, but there are {dofs} unknowns{}",
                if one_based() {
                    "; the indices look one-based, and must be zero-based"
                } else {
                    ""
                }
            ))),
        };
        memory::try_collect(TRIPLETS, indices.iter().enumerate().map(one))
    };
    let (rows, columns) = (convert("row", rows)?, convert("column", columns)?);
    let triplets =
        TriMat::from_triplets((dofs, dofs), rows, columns, memory::copy(TRIPLETS, values)?);
    // sprs sorts a copy of the triplets, in a vector that grows by doubling, and compresses that.
    let sorted_bytes = values.len().next_power_of_two() * size_of::<(usize, usize, f64)>();
    memory::require("sorting a matrix", sorted_bytes + compressed_bytes(dofs, values.len()))?;
    let matrix = triplets.to_csr();
    drop(triplets);
    let diagonal = checked_diagonal(role, &matrix)?;
    symmetrised(role, &matrix, &diagonal)
}

/// The size of a matrix in compressed rows.
fn compressed_bytes(rows: usize, entries: usize) -> usize {
    (rows + 1) * size_of::<usize>() + entries * size_of::<(usize, f64)>()
}

fn checked_diagonal(role: Role, matrix: &CsMat<f64>) -> Result<Vec<f64>> {
    let entries = matrix.diag_iter().map(|entry| entry.copied().unwrap_or(0.0));
    let diagonal = memory::collect("the diagonal of a matrix", entries)?;
    for (row, &entry) in diagonal.iter().enumerate() {
        match role {
            Role::Mass => ensure!(
                entry > 0.0,
                "mass: the matrix is not positive definite: diagonal entry {row} is {entry}"
            ),
            Role::Stiffness => ensure!(
                entry >= 0.0,
                "stiffness: the matrix is not positive semidefinite: diagonal entry {row} is \
                 negative ({entry}); check its sign, for the equation is M y' + K y = load"
            ),
            Role::Weight => ensure!(
                entry >= 0.0,
                "tracking weight: the matrix is not positive semidefinite: diagonal entry {row} is \
                 negative ({entry})"
            ),
        }
    }
    Ok(diagonal)
}

fn symmetrised(role: Role, matrix: &CsMat<f64>, diagonal: &[f64]) -> Result<CsMat<f64>> {
    let name = role.name();
    let has =
        |side: fn(usize, usize) -> bool| matrix.iter().any(|(&v, (i, j))| v != 0.0 && side(i, j));
    let (lower, upper) = (has(|i, j| i > j), has(|i, j| i < j));
    ensure!(
        lower == upper,
        "{name}: the matrix is not symmetric: it looks like the {} triangle alone, but both \
         triangles must be given",
        if lower { "lower" } else { "upper" }
    );
    for (&value, (row, column)) in matrix.iter() {
        let mirror = matrix.get(column, row).copied().unwrap_or(0.0);
        let scale = diagonal[row].sqrt() * diagonal[column].sqrt();
        ensure!(
            (value - mirror).abs() <= ROUNDING * scale,
            "{name}: the matrix is not symmetric: entry ({row}, {column}) is {value}, but entry \
             ({column}, {row}) is {mirror}{}",
            asymmetry::diagnosis(role, matrix, diagonal)?
        );
        ensure!(
            value.abs() <= scale * (1.0 + ROUNDING),
            "{name}: the matrix is not positive {}: entry ({row}, {column}) is {value}, too large \
             for the diagonal entries {} and {}",
            if role == Role::Mass { "definite" } else { "semidefinite" },
            diagonal[row],
            diagonal[column]
        );
    }
    // The sum is given room for the entries of both the matrix and its transpose.
    memory::require("symmetrising a matrix", 3 * compressed_bytes(matrix.rows(), matrix.nnz()))?;
    let mut sum = matrix + &matrix.transpose_view().to_csr();
    sum.scale(0.5);
    Ok(sum)
}
