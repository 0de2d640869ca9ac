//! Products with a sparse symmetric matrix.

use std::ops::Range;
use std::sync::Arc;

use faer::MatMut;
use faer::reborrow::ReborrowMut;
use sprs::CsMat;

use super::columns::Columns;
use super::workers::Workers;
use crate::watch::Run;

/// A matrix whose products with smooth vectors do not cancel.
///
/// A stiffness row sums to nearly zero, so `Σ a_ij x_j` loses the digits that slow modes live in.
/// `Σ a_ij (x_j − x_i) + (Σ a_ij) x_i` keeps them, given an accurate row sum.
pub(super) struct Operator {
    pub matrix: Arc<CsMat<f64>>,
    /// `None` for the rows in which differences gain nothing.
    row_sums: Vec<Option<f64>>,
}

impl Operator {
    pub fn new(matrix: &Arc<CsMat<f64>>) -> Self {
        let row_sum = |(index, row): (usize, sprs::CsVecView<'_, f64>)| {
            let diagonal = row.get(index).copied().unwrap_or(0.0);
            let sum = compensated_sum(row.data());
            (sum.abs() < 0.5 * diagonal).then_some(sum)
        };
        let row_sums = matrix.outer_iterator().enumerate().map(row_sum).collect();
        Self { matrix: matrix.clone(), row_sums }
    }

    pub fn equals(&self, matrix: &Arc<CsMat<f64>>) -> bool {
        Arc::ptr_eq(&self.matrix, matrix) || self.matrix == *matrix
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.row_sums[..])
    }

    /// The `(column, value)` of a row's entries, from left to right.
    #[inline]
    pub fn row(&self, row: usize) -> impl Iterator<Item = (usize, &f64)> {
        let span = self.matrix.indptr().outer_inds_sz(row);
        self.matrix.indices()[span.clone()].iter().copied().zip(&self.matrix.data()[span])
    }

    pub fn diagonal(&self, row: usize) -> f64 {
        self.matrix.get(row, row).copied().unwrap_or(0.0)
    }

    pub fn times(&self, vectors: &Columns, workers: Workers<'_>) -> Run<Columns> {
        let mut product = Columns::zeros(vectors.rows(), vectors.count());
        self.add_to(&mut product, 1.0, vectors, workers)?;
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
        workers.update_rows(sum.view_mut(), |rows, mut chunk| {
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
        })
    }

    /// Serves the `N` vectors from `first` on in one pass over some rows, and returns `N`.
    fn add_rows<const N: usize>(
        &self,
        chunk: MatMut<'_, f64>,
        rows: Range<usize>,
        factor: f64,
        vectors: &Columns,
        first: usize,
    ) -> usize {
        let vectors: [&[f64]; N] = std::array::from_fn(|lane| vectors.column(first + lane));
        let mut columns = chunk.col_iter_mut().filter_map(|c| c.try_as_col_major_mut());
        let mut sums: [&mut [f64]; N] =
            std::array::from_fn(|_| columns.next().map_or(&mut [][..], |c| c.as_slice_mut()));
        let (starts, indices, values) =
            (self.matrix.proper_indptr(), self.matrix.indices(), self.matrix.data());
        for (place, row) in rows.enumerate() {
            let span = starts[row]..starts[row + 1];
            let entries = indices[span.clone()].iter().zip(&values[span]);
            let mut totals = [0.0; N];
            if let Some(row_sum) = self.row_sums[row] {
                let centres = vectors.map(|vector| vector[row]);
                totals = centres.map(|centre| row_sum * centre);
                for (&column, &value) in entries {
                    for lane in 0..N {
                        totals[lane] += value * (vectors[lane][column] - centres[lane]);
                    }
                }
            } else {
                for (&column, &value) in entries {
                    for lane in 0..N {
                        totals[lane] += value * vectors[lane][column];
                    }
                }
            }
            for (sum, total) in sums.iter_mut().zip(totals) {
                sum[place] += factor * total;
            }
        }
        N
    }
}

/// A sum that carries the rounding error of each addition along (Knuth's two-sum).
pub(super) fn compensated_sum(values: &[f64]) -> f64 {
    let (sum, lost) = values.iter().fold((0.0, 0.0), |(sum, lost): (f64, f64), &value| {
        let next = sum + value;
        let taken = next - sum;
        (next, lost + ((sum - (next - taken)) + (value - taken)))
    });
    sum + lost
}
