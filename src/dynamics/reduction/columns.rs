//! Tall dense matrices: a few vectors with one entry for each unknown.

use std::ops::Range;

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatMut, MatRef, Par};

use super::workers::{CHUNK, Workers, chunks};
use crate::halt::Run;
use crate::memory::{self, Fallible};

/// How many vectors are worked on together.
pub(super) const PANEL: usize = 16;

/// The purposes that a shortage of memory names.
pub(super) const VECTORS: &str = "the vectors of the reduction";
pub(super) const DENSE: &str = "the dense matrices of the reduction";

/// The size of a dense matrix of faer's, whose columns are padded to whole cache lines.
pub(super) fn dense_bytes(rows: usize, columns: usize) -> usize {
    rows.next_multiple_of(8) * columns * size_of::<f64>()
}

/// Vectors of one length, stored one after another.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Columns {
    rows: usize,
    values: Vec<f64>,
}

impl Columns {
    pub fn empty(rows: usize) -> Self {
        Self { rows, values: Vec::new() }
    }

    pub fn zeros(rows: usize, count: usize) -> Fallible<Self> {
        Ok(Self { rows, values: memory::zeros(VECTORS, rows * count)? })
    }

    pub fn from_vector(vector: &[f64]) -> Fallible<Self> {
        Ok(Self { rows: vector.len(), values: memory::copy(VECTORS, vector)? })
    }

    pub fn try_clone(&self) -> Fallible<Self> {
        Ok(Self { rows: self.rows, values: memory::copy(VECTORS, &self.values)? })
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn count(&self) -> usize {
        self.values.len() / self.rows
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.values[..])
    }

    pub fn column(&self, index: usize) -> &[f64] {
        &self.values[index * self.rows..][..self.rows]
    }

    pub fn column_mut(&mut self, index: usize) -> &mut [f64] {
        &mut self.values[index * self.rows..][..self.rows]
    }

    pub fn iter(&self) -> impl Iterator<Item = &[f64]> {
        self.values.chunks_exact(self.rows)
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut [f64]> {
        self.values.chunks_exact_mut(self.rows)
    }

    /// The values of up to `count` vectors at a time.
    pub fn groups_mut(&mut self, count: usize) -> impl Iterator<Item = &mut [f64]> {
        self.values.chunks_mut(count * self.rows)
    }

    pub fn view(&self) -> MatRef<'_, f64> {
        MatRef::from_column_major_slice(&self.values, self.rows, self.count())
    }

    pub fn view_mut(&mut self) -> MatMut<'_, f64> {
        let count = self.count();
        MatMut::from_column_major_slice_mut(&mut self.values, self.rows, count)
    }

    /// Makes room for `count` more vectors.
    pub fn reserve(&mut self, count: usize) -> Fallible {
        memory::reserve(VECTORS, &mut self.values, count * self.rows)
    }

    pub fn push(&mut self, vector: &[f64]) -> Fallible {
        memory::reserve(VECTORS, &mut self.values, vector.len())?;
        self.values.extend_from_slice(vector);
        Ok(())
    }

    /// Appends all vectors of another set, or none.
    pub fn append(&mut self, other: &Columns) -> Fallible {
        self.push(&other.values)
    }

    pub fn truncate(&mut self, count: usize) {
        self.values.truncate(count * self.rows);
    }

    /// `selfᵀ other`.
    pub fn inner(&self, other: &Columns, workers: Workers<'_>) -> Run<Mat<f64>> {
        let (left, right) = (self.view(), other.view());
        let parts = 1 + self.rows.div_ceil(CHUNK);
        memory::require(DENSE, parts * dense_bytes(left.ncols(), right.ncols()))?;
        let mut sum = Mat::zeros(left.ncols(), right.ncols());
        if left.ncols() == 0 {
            return Ok(sum);
        }
        if self.rows <= CHUNK {
            matmul(&mut sum, Accum::Replace, left.transpose(), right, 1.0, Par::Seq);
            return workers.deadline.poll().map(|()| sum);
        }
        let part =
            |rows: Range<usize>| Ok(left.get(rows.clone(), ..).transpose() * right.get(rows, ..));
        workers.map(chunks(self.rows, CHUNK), part)?.iter().for_each(|part| sum += part);
        Ok(sum)
    }

    /// Adds `factor · vectors · weights`, of as many leading vectors as there are weights for.
    pub fn add_product(
        &mut self,
        factor: f64,
        vectors: &Columns,
        weights: MatRef<'_, f64>,
        workers: Workers<'_>,
    ) -> Run {
        if weights.nrows() == 0 {
            return Ok(());
        }
        workers.update_rows(self.view_mut(), |rows, chunk| {
            matmul(
                chunk,
                Accum::Add,
                vectors.view().get(rows, ..weights.nrows()),
                weights,
                factor,
                Par::Seq,
            );
        })
    }

    /// `self · weights`.
    pub fn combine(&self, weights: MatRef<'_, f64>, workers: Workers<'_>) -> Run<Columns> {
        let mut product = Columns::zeros(self.rows, weights.ncols())?;
        // Fresh memory that is read before it is written costs two faults a page.
        workers.update_rows(product.view_mut(), |rows, chunk| {
            matmul(
                chunk,
                Accum::Replace,
                self.view().get(rows, ..weights.nrows()),
                weights,
                1.0,
                Par::Seq,
            );
        })?;
        Ok(product)
    }
}
