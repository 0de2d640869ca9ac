//! Announcing the memory of a node's buffers, which inner loops fill without a check of their own.

use super::grid::Grid;
use crate::bound::{Instance, SearchContext, Subproblem};
use crate::memory::{Fallible, HighWaterMark};
use crate::numeric::qp::simplex::SimplexQp;
use crate::switching::{Sequence, cells_meeting};

/// The bytes for each switch and cell: the relaxed control, the gradients and their error bounds.
const GRADIENT_BYTES: usize = 160;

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
    /// Announces the grid points that the node's cuts and the objective are about to add.
    pub fn cover_breakpoints(&mut self, instance: &Instance, node: &Subproblem) -> Fallible {
        let cuts = node.cuts.iter().map(|cut| cut.weights().times().len());
        let bytes = (cuts.sum::<usize>() + instance.constants.knots.len()) * size_of::<f64>();
        self.breakpoints.raise("the time grid of a node", 3 * bytes)
    }

    /// Announces what the gradient and the linear oracle take on a grid. A gridded oracle
    /// reserves its own memory.
    pub fn cover_grid(
        &mut self,
        instance: &Instance,
        (node, grid): (&Subproblem, &Grid),
        is_linear: bool,
        search: &dyn SearchContext,
    ) -> Fallible {
        let points = &grid.points;
        let sequences = node.region.domains.iter().flat_map(|domain| &domain.sequences);
        let cells_in = |sequence: &Sequence| {
            sequence.window_spans().map(|span| cells_meeting(points, span).len()).sum()
        };
        let pieces: usize = if is_linear { sequences.map(cells_in).max().unwrap_or(0) } else { 0 };
        let bytes = instance.objective.bytes_on_grid(points.len(), grid.widths())
            + GRADIENT_BYTES * instance.switches() * points.len()
            + PIECE_BYTES * pieces;
        // Nodes that are bounded side by side all count on the same free memory.
        let pool = search.resources().pool.filter(|pool| pool.current_thread_index().is_some());
        let threads = pool.map_or(1, |pool| pool.current_num_threads());
        self.grid.raise("the time grid of a node", threads * bytes)
    }

    /// Announces the master problem with one more column for each switch: its square matrices, and
    /// each column's entries in the rows.
    pub fn cover_master(&mut self, instance: &Instance, master: &SimplexQp) -> Fallible {
        let (columns, rows) = (master.columns.len(), master.rows.len());
        let columns = columns + instance.switches();
        self.master.raise("the master problem", columns * (2 * columns + rows) * size_of::<f64>())
    }
}
