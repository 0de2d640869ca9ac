//! The matrices of a problem, and which of its unknowns are prescribed.

use std::sync::Arc;

use super::cholesky::Combination;
use super::columns::Columns;
use super::operator::Operator;
use super::workers::Workers;
use crate::error::{Error, Result};
use crate::halt::Run;
use crate::memory;
use crate::problem::Problem;

/// All that a basis and its factorisations depend on.
pub(super) struct System {
    pub mass: Operator,
    pub stiffness: Operator,
    pub prescribed: Arc<[usize]>,
    /// The largest `K_ii / M_ii` of a free unknown: the fastest rate, up to a small factor.
    pub fastest_rate: f64,
}

/// An inner product on the states.
#[derive(Debug, Clone, Copy)]
pub(super) enum Metric {
    /// That of `M`.
    Mass,
    /// That of `K + shift · M`.
    Energy { shift: f64 },
}

impl System {
    pub fn new(problem: &Problem, workers: Workers<'_>) -> Run<Self> {
        let (Some(mass), Some(stiffness)) = (&problem.mass, &problem.stiffness) else {
            return Err(Error::Invalid("the mass or the stiffness matrix is missing".into()).into());
        };
        let (mass, stiffness) =
            (Operator::new(mass, workers.deadline)?, Operator::new(stiffness, workers.deadline)?);
        let prescribed = problem.prescribed.nodes.clone();
        let rates = stiffness.diagonal.iter().zip(&mass.diagonal).map(|(k, m)| k / m);
        let mut rates = memory::collect("the diagonal of a matrix", rates)?;
        prescribed.iter().for_each(|&row| rates[row] = 0.0);
        let fastest_rate = rates.into_iter().fold(0.0, f64::max);
        Ok(Self { mass, stiffness, prescribed, fastest_rate })
    }

    pub fn fits(&self, problem: &Problem) -> bool {
        problem.mass.as_ref().is_some_and(|mass| self.mass.equals(mass))
            && problem.stiffness.as_ref().is_some_and(|stiffness| self.stiffness.equals(stiffness))
            && self.prescribed == problem.prescribed.nodes
    }

    pub fn dofs(&self) -> usize {
        self.mass.matrix.rows()
    }

    pub fn free_dofs(&self) -> usize {
        self.dofs() - self.prescribed.len()
    }

    pub fn bytes(&self) -> usize {
        self.mass.bytes() + self.stiffness.bytes()
    }

    /// Zeroes the entries of the prescribed unknowns.
    pub fn mask(&self, vector: &mut [f64]) {
        self.prescribed.iter().for_each(|&row| vector[row] = 0.0);
    }

    /// The matrix `stiffness · K + mass · M`.
    pub fn combination(&self, stiffness: f64, mass: f64) -> Combination<'_> {
        [(&self.stiffness, stiffness), (&self.mass, mass)]
    }

    /// The metric's matrix times `vectors`.
    pub fn weigh(&self, metric: Metric, vectors: &Columns, workers: Workers<'_>) -> Run<Columns> {
        let Metric::Energy { shift } = metric else { return self.mass.times(vectors, workers) };
        let mut product = self.stiffness.times(vectors, workers)?;
        self.mass.add_to(&mut product, shift, vectors, workers)?;
        Ok(product)
    }

    /// Whether each diagonal entry of the mass outweighs the rest of its row, which proves it
    /// definite (Gershgorin).
    pub fn mass_is_dominant(&self) -> bool {
        self.mass.matrix.outer_iterator().enumerate().all(|(index, row)| {
            row.data().iter().map(|value| value.abs()).sum::<f64>()
                < (2.0 - 1e-9) * self.mass.diagonal[index]
        })
    }
}

/// Refuses a number that has overflowed.
pub(super) fn finite(value: f64) -> Result<f64> {
    if value.is_finite() {
        return Ok(value);
    }
    Err(Error::Numerical(
        "the reduction overflowed: the matrices, the loads and the horizon are too badly scaled; \
         change the units"
            .into(),
    ))
}
