//! Adaptive maximum dwell rounding, for a limit on the switchings.

use super::{Cells, Start};

/// The bisection ends once the least deviation is known to this share of the horizon.
const ACCURACY: f64 = 1e-14;

/// Returns the state of each cell.
pub(super) fn round(cells: &Cells, max_switchings: usize, start: Start) -> Vec<bool> {
    let horizon = cells.length(0, cells.count());
    let mut best = vec![start == Start::On; cells.count()];
    let (mut too_small, mut enough) = (0.0, 2.0 * horizon);
    while enough - too_small > ACCURACY * horizon + f64::MIN_POSITIVE {
        let limit = 0.5 * (too_small + enough);
        match start.states().iter().find_map(|&on| round_within(cells, limit, on, max_switchings)) {
            Some((states, deviation)) => (best, enough) = (states, deviation),
            None => too_small = limit,
        }
    }
    best
}

/// Switches only where the deviation would otherwise pass `limit`. Returns the states and their
/// deviation, unless the switchings run out or a cell passes the limit in either state.
fn round_within(
    cells: &Cells,
    limit: f64,
    mut on: bool,
    mut left: usize,
) -> Option<(Vec<bool>, f64)> {
    let mut states = Vec::with_capacity(cells.count());
    let (mut supplied, mut largest) = (0.0, 0.0_f64);
    for cell in 0..cells.count() {
        let supply = |on: bool| supplied + f64::from(on) * cells.length(cell, cell + 1);
        let deviation = |on: bool| (cells.integrals[cell + 1] - supply(on)).abs();
        if deviation(on) > limit {
            (on, left) = (!on, left.checked_sub(1)?);
        }
        largest = largest.max(deviation(on));
        supplied = supply(on);
        states.push(on);
    }
    (largest <= limit).then_some((states, largest))
}
