//! Finding times on a grid: points that increase from 0 to the horizon.

use super::Span;

/// The cell that holds a time or starts at it; the last one for later times.
#[inline]
pub(crate) fn cell_at(grid: &[f64], time: f64) -> usize {
    grid[1..grid.len() - 1].partition_point(|&point| point <= time)
}

/// The cells whose inside meets a span.
pub(crate) fn cells_meeting(grid: &[f64], span: Span) -> std::ops::Range<usize> {
    let first = grid[1..].partition_point(|&end| end <= span.from);
    first..grid[..grid.len() - 1].partition_point(|&start| start < span.to).max(first)
}
