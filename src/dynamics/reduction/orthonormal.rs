//! Growing an orthonormal set by block Gram-Schmidt, keeping account of what is dropped.

use std::ops::Range;

use faer::Mat;

use super::columns::{Columns, DENSE, PANEL, dense_bytes};
use super::system::{Metric, System, finite};
use super::workers::{Workers, chunks};
use crate::halt::Run;
use crate::memory;
use crate::numeric::dense::{add_scaled, dot};

/// What is left of a vector below this share of its length is rounding.
const ROUNDING: f64 = 4.0 * f64::EPSILON;

/// Vectors written in an orthonormal set.
#[derive(Clone)]
pub(super) struct Expansion {
    /// One column for each vector.
    pub coordinates: Mat<f64>,
    /// For each vector, a bound on the norm of what its coordinates miss.
    pub remainders: Vec<f64>,
}

/// The states with an inner product.
#[derive(Clone, Copy)]
pub(super) struct Space<'a> {
    pub system: &'a System,
    pub metric: Metric,
    pub workers: Workers<'a>,
}

impl Space<'_> {
    /// Finds the orthonormal directions that `vectors` add to the sets of `known_sets`, which
    /// together are orthonormal. Vector `j` adds none if it lies within `negligible[j]` of those
    /// before it. The expansion is in the known directions followed by the new directions.
    pub fn extend(
        self,
        known_sets: &[&Columns],
        vectors: Columns,
        negligible: &[f64],
    ) -> Run<(Columns, Expansion)> {
        let (rough, first) = self.sweep(known_sets, vectors, negligible)?;
        let (known, found) = (first.coordinates.nrows() - rough.count(), rough.count());
        if found == 0 {
            return Ok((rough, first));
        }
        // A second sweep restores orthogonality, or shows that a direction was rounding.
        let (directions, second) = self.sweep(known_sets, rough, &vec![0.5; found])?;
        let (in_frame, in_rough) = first.coordinates.as_ref().split_at_row(known);
        let mut coordinates = &second.coordinates * in_rough;
        let mut top = coordinates.get_mut(..known, ..);
        top += in_frame;
        let mut remainders = first.remainders;
        for (remainder, weights) in remainders.iter_mut().zip(in_rough.col_iter()) {
            *remainder +=
                weights.iter().zip(&second.remainders).map(|(w, r)| w.abs() * r).sum::<f64>();
        }
        Ok((directions, Expansion { coordinates, remainders }))
    }

    /// One pass of [`extend`](Self::extend): by blocks against the known directions, then one by
    /// one.
    fn sweep(
        self,
        known_sets: &[&Columns],
        mut vectors: Columns,
        negligible: &[f64],
    ) -> Run<(Columns, Expansion)> {
        let (rows, count) = (vectors.rows(), vectors.count());
        let known: usize = known_sets.iter().map(|set| set.count()).sum();
        let mut coordinates = Mat::zeros(known + count, count);
        if known > 0 {
            let weighted = self.system.weigh(self.metric, &vectors, self.workers)?;
            let mut first = 0;
            for set in known_sets {
                let part = set.inner(&weighted, self.workers)?;
                vectors.add_product(-1.0, set, part.as_ref(), self.workers)?;
                coordinates.get_mut(first..first + set.count(), ..).copy_from(&part);
                first += set.count();
            }
        }
        let (mut found, mut remainders) = (0, vec![0.0; count]);
        let mut single = Columns::zeros(rows, 1)?;
        for index in 0..count {
            single.column_mut(0).copy_from_slice(vectors.column(index));
            let weighted = self.system.weigh(self.metric, &single, self.workers)?;
            let (vector, weighted) = (single.column_mut(0), weighted.column(0));
            let norm = finite(dot(vector, weighted))?.abs().sqrt();
            if norm <= negligible[index].max(ROUNDING * coordinates.col(index).norm_l2()) {
                remainders[index] = norm;
                continue;
            }
            vector.iter_mut().for_each(|value| *value /= norm);
            coordinates[(known + found, index)] = norm;
            let overlaps = self.workers.map(vectors.iter_mut().skip(index + 1), |later| {
                let overlap = dot(weighted, later) / norm;
                add_scaled(later, -overlap, vector);
                Ok(overlap)
            })?;
            for (later, overlap) in (index + 1..).zip(overlaps) {
                coordinates[(known + found, later)] = overlap;
            }
            vectors.column_mut(found).copy_from_slice(vector);
            found += 1;
        }
        vectors.truncate(found);
        coordinates.truncate(known + found, count);
        Ok((vectors, Expansion { coordinates, remainders }))
    }

    /// Expands `count` vectors, which `panel` makes a few at a time with their negligible lengths.
    /// Returns the directions that they add to `fixed`, and their expansion in both sets.
    pub fn expand(
        self,
        fixed: &Columns,
        count: usize,
        mut panel: impl FnMut(Range<usize>) -> Run<(Columns, Vec<f64>)>,
    ) -> Run<(Columns, Expansion)> {
        let mut added = Columns::empty(fixed.rows());
        memory::require(DENSE, dense_bytes(fixed.count(), count))?;
        let mut whole =
            Expansion { coordinates: Mat::zeros(fixed.count(), count), remainders: Vec::new() };
        for range in chunks(count, PANEL) {
            let (vectors, negligible) = panel(range.clone())?;
            let (directions, part) = self.extend(&[fixed, &added], vectors, &negligible)?;
            added.append(&directions)?;
            memory::require(DENSE, dense_bytes(part.coordinates.nrows(), count))?;
            whole.coordinates.resize_with(part.coordinates.nrows(), count, |_, _| 0.0);
            whole.coordinates.get_mut(.., range).copy_from(&part.coordinates);
            whole.remainders.extend(part.remainders);
        }
        Ok((added, whole))
    }
}
