//! Announcing the memory of a node's buffers, which inner loops fill without a check of their own.

use super::grid::{Grid, overlapped, windows_of};
use super::mixture::Mixture;
use crate::bound::{Host, Instance, Subproblem};
use crate::dynamics::Sweep;
use crate::memory::{Fallible, HighWaterMark};

/// The bytes for each switch and cell: the relaxed control, its response, prices and discounts.
const PRICE_BYTES: usize = 96;

/// The bytes of the linear oracle's value functions for each cell in which a switching may lie.
const PIECE_BYTES: usize = 48;

/// The most that each set of buffers has held. The sizes are estimates, and no part of any bound.
#[derive(Default)]
pub(super) struct Footprint {
    breakpoints: HighWaterMark,
    grid: HighWaterMark,
    master: HighWaterMark,
}

impl Footprint {
    /// Announces the grid points that the node's cuts and the extra cost are about to add.
    pub fn cover_breakpoints(&mut self, instance: &Instance, node: &Subproblem) -> Fallible {
        let functions =
            node.cuts.iter().map(|cut| cut.weights()).chain(instance.extra_cost.as_deref());
        let bytes: usize = functions.map(|function| size_of_val(function.times())).sum();
        self.breakpoints.raise("the time grid of a node", 3 * bytes)
    }

    /// Announces what the gradient and the linear oracle take on a grid. The slow-mode oracle
    /// reserves its own memory.
    pub fn cover_grid(
        &mut self,
        instance: &Instance,
        (node, grid): (&Subproblem, &Grid),
        is_linear: bool,
        host: &dyn Host,
    ) -> Fallible {
        let points = &grid.points;
        let lanes = node.region.domains.iter().flat_map(|domain| &domain.lanes);
        let cells_in = |lane| windows_of(lane).map(|span| overlapped(points, span).len()).sum();
        let pieces: usize = if is_linear { lanes.map(cells_in).max().unwrap_or(0) } else { 0 };
        let bytes = Sweep::bytes(&instance.objective, points.len(), grid.widths())
            + PRICE_BYTES * instance.switches() * points.len()
            + PIECE_BYTES * pieces;
        // Nodes that are bounded side by side all count on the same free memory.
        let pool = host.means().pool.filter(|pool| pool.current_thread_index().is_some());
        let threads = pool.map_or(1, |pool| pool.current_num_threads());
        self.grid.raise("the time grid of a node", threads * bytes)
    }

    /// Announces the master problem with one more column for each switch: its square matrices, and
    /// each column's entries in the rows.
    pub fn cover_master(&mut self, instance: &Instance, mixture: &Mixture) -> Fallible {
        let (columns, rows) = (mixture.master.columns.len(), mixture.master.rows.len());
        let columns = columns + instance.switches();
        self.master.raise("the master problem", columns * (2 * columns + rows) * size_of::<f64>())
    }
}
