//! The points of a node's grid at which an oracle may put a counted switching.

use crate::memory::{self, Fallible};
use crate::switching::{LinearCost, Sequence, Span, cells_meeting};

/// A grid point at which a switching may lie. It stands for the times in the cells on both sides.
#[derive(Debug, Clone, Copy)]
pub(super) struct Placement {
    pub point: usize,
    pub time: f64,
    /// The times in the switching's window that may be rounded to this point.
    pub stands_for: Span,
    /// The linear cost of the switching here, less the larger interpolation error of the two cells.
    pub cost: f64,
}

/// Writes the placements of one switching, in order of time. Every end of its window within the
/// horizon must be a point of the grid.
pub(super) fn place(
    (sequence, index): (&Sequence, usize),
    linear_cost: &LinearCost,
    placements: &mut Vec<Placement>,
) -> Fallible {
    let (index_cost, from_on) =
        (linear_cost.index_cost(sequence.starts_on, index), sequence.state(index));
    let grid = linear_cost.grid;
    placements.clear();
    for span in sequence.windows[index].within(Span::new(0.0, linear_cost.horizon())) {
        let cells = cells_meeting(grid, span);
        memory::reserve("the oracle's placements", placements, cells.len() + 1)?;
        for point in cells.start..=cells.end {
            let (before, after) = (point.max(cells.start + 1) - 1, (point + 1).min(cells.end));
            let interpolation_error = (before..after)
                .map(|cell| linear_cost.interpolation_error(cell, from_on))
                .fold(0.0, f64::max);
            let jump =
                if from_on { -linear_cost.primitive[point] } else { linear_cost.primitive[point] };
            let cost =
                jump - interpolation_error + index_cost.if_used + index_cost.per_time * grid[point];
            placements.push(Placement {
                point,
                time: grid[point],
                stands_for: Span::new(grid[before], grid[after]),
                cost,
            });
        }
    }
    Ok(())
}
