//! A cache for a gradient that does not depend on the control. Successive grids share most cells.

use crate::dynamics::{CurvatureBound, Gradient, TimeMap};

/// The cache starts afresh once it holds this many bytes.
const CACHE_BYTES: usize = 2 << 20;

#[derive(Default)]
pub(super) struct CellCache {
    /// For the two ends of each cell, where its entries start.
    known: TimeMap<(u64, u64), usize>,
    /// For each cell and switch: the primitive at the cell's start, and its curvature bound.
    entries: Vec<(f64, CurvatureBound)>,
}

impl CellCache {
    /// Adds `factor` times the cached gradient to another. For a cell that is not known yet,
    /// `read(from, to, entries)` appends each switch's entry.
    pub fn add_to(
        &mut self,
        gradient: &mut Gradient,
        factor: f64,
        grid: &[f64],
        mut read: impl FnMut(f64, f64, &mut Vec<(f64, CurvatureBound)>),
    ) {
        if size_of_val(&self.entries[..]) + 48 * self.known.len()
            > CACHE_BYTES.max(256 * grid.len())
        {
            self.known.clear();
            self.entries.clear();
        }
        let (switches, points) = (gradient.primitives.len() / grid.len(), grid.len());
        for (cell, ends) in grid.windows(2).enumerate() {
            let first =
                *self.known.entry((ends[0].to_bits(), ends[1].to_bits())).or_insert_with(|| {
                    let first = self.entries.len();
                    read(ends[0], ends[1], &mut self.entries);
                    first
                });
            for (switch, &(value, curvature)) in
                self.entries[first..][..switches].iter().enumerate()
            {
                gradient.primitives[switch * points + cell] += factor * value;
                gradient.curvatures[switch * (points - 1) + cell].add(factor, curvature);
            }
        }
    }
}
