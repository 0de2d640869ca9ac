//! Sparse Cholesky factors of combinations of the mass and the stiffness.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::cholesky::{LltRef, SymbolicCholesky, factorize_symbolic_cholesky};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Conj, Par, Side};

use super::columns::Columns;
use super::system::System;
use super::workers::Workers;
use crate::watch::{Halt, Run};

/// The weights of a combination of the matrices.
#[derive(Debug, Clone, Copy)]
pub(super) struct Combination {
    pub stiffness: f64,
    pub mass: f64,
}

pub(super) struct Factor(Vec<f64>);

pub(super) struct Analysis {
    starts: Vec<usize>,
    indices: Vec<usize>,
    entries: Vec<(f64, f64)>,
    left_out: Vec<usize>,
    symbolic: SymbolicCholesky<usize>,
}

impl Analysis {
    pub fn new(system: &System, left_out: &[usize], _workers: Workers<'_>) -> Run<Self> {
        let n = system.dofs();
        let mut free = vec![true; n];
        left_out.iter().for_each(|&row| free[row] = false);
        let (mut starts, mut indices, mut entries) = (vec![0], Vec::new(), Vec::new());
        let rows =
            system.stiffness.matrix.outer_iterator().zip(system.mass.matrix.outer_iterator());
        for (row, (stiffness, mass)) in rows.enumerate() {
            use sprs::vec::{NnzEither::*, SparseIterTools};
            for entry in stiffness.iter().nnz_or_zip(mass.iter()) {
                let (column, pair) = match entry {
                    Both((column, &k, &m)) => (column, (k, m)),
                    Left((column, &k)) => (column, (k, 0.0)),
                    Right((column, &m)) => (column, (0.0, m)),
                };
                if column == row || (column < row && free[row] && free[column]) {
                    indices.push(column);
                    entries.push(pair);
                }
            }
            starts.push(indices.len());
        }
        let pattern = SymbolicSparseColMatRef::new_checked(n, n, &starts, None, &indices);
        let symbolic = factorize_symbolic_cholesky(
            pattern,
            Side::Upper,
            Default::default(),
            Default::default(),
        )
        .map_err(|_| Halt::MemoryLimit)?;
        Ok(Self { starts, indices, entries, left_out: left_out.to_vec(), symbolic })
    }

    pub fn bytes(&self) -> usize {
        24 * self.indices.len()
    }

    pub fn factor_bytes(&self) -> usize {
        8 * self.symbolic.len_val()
    }

    pub fn solves_per_factorisation(&self) -> f64 {
        self.symbolic.len_val() as f64 / self.starts.len() as f64 / 4.0
    }

    pub fn factorise(&self, weights: Combination, _workers: Workers<'_>) -> Run<Option<Factor>> {
        let n = self.starts.len() - 1;
        let values: Vec<f64> =
            self.entries.iter().map(|(k, m)| weights.stiffness * k + weights.mass * m).collect();
        let pattern = SymbolicSparseColMatRef::new_checked(n, n, &self.starts, None, &self.indices);
        let mut factor = vec![0.0; self.symbolic.len_val()];
        let scratch =
            self.symbolic.factorize_numeric_llt_scratch::<f64>(Par::Seq, Default::default());
        let definite = self
            .symbolic
            .factorize_numeric_llt(
                &mut factor,
                SparseColMatRef::new(pattern, &values),
                Side::Upper,
                Default::default(),
                Par::Seq,
                MemStack::new(&mut MemBuffer::new(scratch)),
                Default::default(),
            )
            .is_ok();
        Ok(definite.then_some(Factor(factor)))
    }

    pub fn solve(&self, factor: &Factor, vectors: &mut Columns, _workers: Workers<'_>) -> Run {
        for vector in vectors.iter_mut() {
            self.left_out.iter().for_each(|&row| vector[row] = 0.0);
        }
        let scratch = self.symbolic.solve_in_place_scratch::<f64>(vectors.count(), Par::Seq);
        LltRef::new(&self.symbolic, &factor.0).solve_in_place_with_conj(
            Conj::No,
            vectors.view_mut(),
            Par::Seq,
            MemStack::new(&mut MemBuffer::new(scratch)),
        );
        Ok(())
    }
}
