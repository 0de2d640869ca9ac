//! A target's snapshots a few at a time, and the inner products of neighbouring ones.

use std::ops::Range;

use super::PROJECTION;
use crate::dynamics::reduction::columns::{Columns, VECTORS};
use crate::dynamics::reduction::workers::Workers;
use crate::halt::Run;
use crate::memory;
use crate::numeric::dense::dot;
use crate::problem::Timeline;

/// The inner products of a sequence of vectors that a function of time interpolates.
#[derive(Default)]
pub(super) struct NeighbourProducts {
    /// For each vector, its products with itself and with the next.
    products: Vec<[f64; 2]>,
    last: Vec<f64>,
}

impl NeighbourProducts {
    /// Appends some vectors. `weighted` holds the matrix of the inner product times each.
    pub fn add(&mut self, vectors: &Columns, weighted: &Columns, workers: Workers<'_>) -> Run {
        let mut before = &self.last[..];
        for (vector, weighted) in vectors.iter().zip(weighted.iter()) {
            workers.deadline.poll()?;
            if let Some(products) = self.products.last_mut() {
                products[1] = dot(before, weighted);
            }
            memory::push(PROJECTION, &mut self.products, [dot(vector, weighted), 0.0])?;
            before = vector;
        }
        self.last = memory::copy(VECTORS, before)?;
        Ok(())
    }

    /// `‖a‖² + (a, b) + ‖b‖²` for two combinations of neighbours, given as `(index, weight)`.
    pub fn of_span(&self, start: [(usize, f64); 2], end: [(usize, f64); 2]) -> f64 {
        let inner = |left: [(usize, f64); 2], right: [(usize, f64); 2]| -> f64 {
            let pairs = left.into_iter().flat_map(|left| right.map(|right| (left, right)));
            pairs.map(|((i, a), (j, b))| a * b * self.products[i.min(j)][i.abs_diff(j)]).sum()
        };
        inner(start, start) + inner(start, end) + inner(end, end)
    }
}

/// How many of the snapshots count up to the horizon.
pub(super) fn used_snapshots(timeline: &Timeline, horizon: f64) -> usize {
    timeline.value_count().min(timeline.piece(horizon) + 2)
}

/// Some of the snapshots, less the origin.
pub(super) fn snapshot_panel(
    states: &[f64],
    origin: &[f64],
    range: Range<usize>,
    workers: Workers<'_>,
) -> Run<Columns> {
    let dofs = origin.len();
    let mut panel = Columns::zeros(dofs, range.len())?;
    for (column, state) in panel.iter_mut().zip(states[range.start * dofs..].chunks(dofs)) {
        workers.deadline.poll()?;
        for ((entry, value), origin) in column.iter_mut().zip(state).zip(origin) {
            *entry = value - origin;
        }
    }
    Ok(panel)
}
