//! Products with a sparse symmetric matrix.

use std::ops::Range;
use std::sync::Arc;

use faer::MatMut;
use faer::reborrow::ReborrowMut;
use sprs::CsMat;

use super::columns::Columns;
use super::workers::{Pacer, Workers};
use crate::halt::{Deadline, Run};
use crate::memory;

/// A matrix whose products with smooth vectors do not cancel.
///
/// A stiffness row sums to nearly zero, so `Σ a_ij x_j` loses the digits that slow modes live in.
/// `Σ a_ij (x_j − x_i) + (Σ a_ij) x_i` keeps them, given an accurate row sum.
pub(super) struct Operator {
    pub matrix: Arc<CsMat<f64>>,
    pub diagonal: Vec<f64>,
    /// `None` for the rows in which differences gain nothing.
    row_sums: Vec<Option<f64>>,
}

impl Operator {
    pub fn new(matrix: &Arc<CsMat<f64>>, deadline: &Deadline) -> Run<Self> {
        let mut pacer = Pacer::new(deadline);
        let mut diagonal = memory::with_capacity("the diagonal of a matrix", matrix.rows())?;
        let mut row_sums = memory::with_capacity("the row sums of a matrix", matrix.rows())?;
        for (index, row) in matrix.outer_iterator().enumerate() {
            pacer.count(row.nnz())?;
            let (entry, sum) =
                (row.get(index).copied().unwrap_or(0.0), compensated_sum(row.data()));
            diagonal.push(entry);
            row_sums.push((sum.abs() < 0.5 * entry).then_some(sum));
        }
        Ok(Self { matrix: matrix.clone(), diagonal, row_sums })
    }

    pub fn equals(&self, matrix: &Arc<CsMat<f64>>) -> bool {
        Arc::ptr_eq(&self.matrix, matrix) || self.matrix == *matrix
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.diagonal[..]) + size_of_val(&self.row_sums[..])
    }

    /// The `(column, value)` of a row's entries, from left to right.
    #[inline]
    pub fn row(&self, row: usize) -> impl Iterator<Item = (usize, &f64)> {
        let span = self.matrix.indptr().outer_inds_sz(row);
        self.matrix.indices()[span.clone()].iter().copied().zip(&self.matrix.data()[span])
    }

    pub fn times(&self, vectors: &Columns, workers: Workers<'_>) -> Run<Columns> {
        let mut product = Columns::zeros(vectors.rows(), vectors.count())?;
        workers.update_rows(product.view_mut(), |rows, mut chunk| {
            // Fresh memory that is read before it is written costs two faults a page.
            chunk.fill(0.0);
            self.add_chunk(chunk, rows, 1.0, vectors);
        })?;
        Ok(product)
    }

    /// Adds `factor · self · vectors` to `sum`.
    pub fn add_to(
        &self,
        sum: &mut Columns,
        factor: f64,
        vectors: &Columns,
        workers: Workers<'_>,
    ) -> Run {
        workers
            .update_rows(sum.view_mut(), |rows, chunk| self.add_chunk(chunk, rows, factor, vectors))
    }

    fn add_chunk(
        &self,
        mut chunk: MatMut<'_, f64>,
        rows: Range<usize>,
        factor: f64,
        vectors: &Columns,
    ) {
        let mut first = 0;
        while first < vectors.count() {
            let rest = chunk.rb_mut().get_mut(.., first..);
            first += match rest.ncols() {
                1 => self.add_rows::<1>(rest, rows.clone(), factor, vectors, first),
                2 => self.add_rows::<2>(rest, rows.clone(), factor, vectors, first),
                3 => self.add_rows::<3>(rest, rows.clone(), factor, vectors, first),
                _ => self.add_rows::<4>(rest, rows.clone(), factor, vectors, first),
            };
        }
    }

    /// Serves the `N` vectors from `first` on in one pass over some rows, and returns `N`.
    #[inline(never)]
    fn add_rows<const N: usize>(
        &self,
        chunk: MatMut<'_, f64>,
        rows: Range<usize>,
        factor: f64,
        vectors: &Columns,
        first: usize,
    ) -> usize {
        // Slices of one known length share their bounds checks.
        let (dofs, count) = (vectors.rows(), rows.len());
        let mut columns = chunk.col_iter_mut().filter_map(|column| column.try_as_col_major_mut());
        let sums: [&mut [f64]; N] = std::array::from_fn(|_| {
            columns.next().map_or(&mut [][..], |column| column.as_slice_mut())
        });
        assert!(sums.iter().all(|sum| sum.len() == count));
        let mut sources: [&[f64]; N] = [&[]; N];
        for (lane, source) in sources.iter_mut().enumerate() {
            *source = &vectors.column(first + lane)[..dofs];
        }
        let (starts, indices, values) =
            (self.matrix.proper_indptr(), self.matrix.indices(), self.matrix.data());
        let spans = starts[rows.start..].windows(2).zip(&self.row_sums[rows.clone()]);
        for (place, (span, row_sum)) in (0..count).zip(spans) {
            let entries = indices[span[0]..span[1]].iter().zip(&values[span[0]..span[1]]);
            let mut totals = [0.0; N];
            if let Some(row_sum) = row_sum {
                let mut centres = [0.0; N];
                for lane in 0..N {
                    centres[lane] = sources[lane][rows.start + place];
                    totals[lane] = row_sum * centres[lane];
                }
                for (&column, &value) in entries {
                    for lane in 0..N {
                        totals[lane] += value * (sources[lane][column] - centres[lane]);
                    }
                }
            } else {
                for (&column, &value) in entries {
                    for lane in 0..N {
                        totals[lane] += value * sources[lane][column];
                    }
                }
            }
            for lane in 0..N {
                sums[lane][place] += factor * totals[lane];
            }
        }
        N
    }
}

/// A sum that carries the rounding error of each addition along (Knuth's two-sum).
fn compensated_sum(values: &[f64]) -> f64 {
    let (sum, lost) = values.iter().fold((0.0, 0.0), |(sum, lost): (f64, f64), &value| {
        let next = sum + value;
        let taken = next - sum;
        (next, lost + ((sum - (next - taken)) + (value - taken)))
    });
    sum + lost
}
