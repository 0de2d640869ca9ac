//! Next-forced rounding on blocks of cells that each last a dwell time.

use super::Cells;

/// Returns the state of each cell.
///
/// A state's *debt* is the time that the relaxed control has spent in it, less the time that the
/// rounding has. A state is *forced* on the first block at whose end its debt would pass half the
/// longest block. The two debts at a block's end add up to its length, so if one state is forced
/// the other is not, and some state always keeps both debts within that limit.
pub(super) fn round(cells: &Cells, dwell: f64) -> Vec<bool> {
    let next = |&first: &usize| (first < cells.count()).then(|| cells.block_end(first, dwell));
    let edges: Vec<usize> = std::iter::successors(Some(0), next).collect();
    let longest = edges.windows(2).map(|block| cells.length(block[0], block[1]));
    let limit = 0.5 * longest.fold(0.0, f64::max);

    let mut states = Vec::with_capacity(cells.count());
    let mut supplied = [0.0; 2];
    for (index, block) in edges.windows(2).enumerate() {
        let debt = |on: bool, edge: usize| {
            let wanted = cells.integrals[edge];
            (if on { wanted } else { cells.length(0, edge) - wanted }) - supplied[usize::from(on)]
        };
        let forced_in = |on| edges[index + 1..].partition_point(|&edge| debt(on, edge) <= limit);
        let (off_in, on_in) = (forced_in(false), forced_in(true));
        let on = if on_in == off_in {
            debt(true, block[1]) >= debt(false, block[1])
        } else {
            on_in < off_in
        };
        supplied[usize::from(on)] += cells.length(block[0], block[1]);
        states.resize(block[1], on);
    }
    states
}
