//! Sum-up rounding, with and without dwell times.

use super::{Cells, Start};

/// Returns the state of each cell. `dwell` holds the dwell times for off and for on.
pub(super) fn round(cells: &Cells, dwell: [f64; 2], start: Start) -> Vec<bool> {
    let mut states = Vec::with_capacity(cells.count());
    let mut supplied = 0.0;
    let mut state = (start != Start::Free).then_some(start == Start::On);
    while states.len() < cells.count() {
        let cell = states.len();
        // Both states are judged over the block that a switching would commit to.
        let block = cells.block_end(cell, state.map_or(0.0, |on| dwell[usize::from(!on)]));
        let on = cells.integrals[block] - supplied >= 0.5 * cells.length(cell, block);
        let end = if state == Some(on) { cell + 1 } else { block };
        supplied += f64::from(on) * cells.length(cell, end);
        states.resize(end, on);
        state = Some(on);
    }
    states
}
