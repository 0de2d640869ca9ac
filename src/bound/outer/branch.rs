//! Choosing where to split a node.

use super::program::Program;
use crate::switching::{Decision, Fixing, Region, Rules, SAME_POINT};

/// A value nearer than this to 0 or 1 counts as binary, since ADMM is no more accurate.
const BINARY: f64 = 1e-3;
/// The factor on the score of a cell that must be halved before it can be branched on.
const ENCLOSED: f64 = 0.25;

/// What the relaxed control offers to branch on.
#[derive(Debug, PartialEq)]
pub(super) enum Choice {
    /// Two decisions that split the node at a fractional cell.
    Split([Decision; 2]),
    /// Two decisions on whether a switching is used, where the relaxation avoids its switching
    /// cost. A finer grid cannot close that part of the gap.
    Unpaid([Decision; 2]),
    /// The most fractional cell has a fixing at both ends, and must be halved first.
    Enclosed(usize),
    /// The relaxed control has no fractional cell to branch on.
    Binary,
}

/// Branches on an unpaid switching cost if there is one, and otherwise on a fractional cell.
pub(super) fn choose(program: &Program, fixings: &[Fixing], region: &Region) -> Choice {
    if let Some(decisions) = on_unpaid_switching(program, region) {
        return Choice::Unpaid(decisions);
    }
    match most_fractional(program, fixings) {
        Choice::Split(split) => Choice::Split(for_rows(split, &program.instance.rules, region)),
        other => other,
    }
}

/// Branches on `u(τ)` at an end of the cell whose distance from 0 and 1, times its width, is
/// largest: at its start, or at its end if the start is fixed already.
pub(super) fn most_fractional(program: &Program, fixings: &[Fixing]) -> Choice {
    let grid = &program.grid;
    let mut open = vec![true; grid.points.len() * grid.switches];
    for fixing in fixings {
        for point in grid.points_within(fixing.from, fixing.to) {
            open[point * grid.switches + fixing.switch] = false;
        }
    }
    let (mut best, mut choice) = (0.0, Choice::Binary);
    for &entry in &program.free {
        let (cell, switch) = (entry / grid.switches, entry % grid.switches);
        let distance = grid.control[entry].min(1.0 - grid.control[entry]);
        let end = [cell, cell + 1].into_iter().find(|point| {
            (1..grid.cells()).contains(point) && open[point * grid.switches + switch]
        });
        let score = distance * grid.width(cell) * if end.is_some() { 1.0 } else { ENCLOSED };
        if distance > BINARY && grid.is_divisible(cell) && score > best {
            let at = |time| [false, true].map(|on| Decision::State { switch, time, on });
            best = score;
            choice = end.map_or(Choice::Enclosed(cell), |end| Choice::Split(at(grid.points[end])));
        }
    }
    choice
}

/// The relaxation pays only for the switchings that a node must use. Where the relaxed control
/// varies by more than those, this splits on whether the next one is used.
fn on_unpaid_switching(program: &Program, region: &Region) -> Option<[Decision; 2]> {
    let (rules, horizon) = (&program.instance.rules, program.instance.horizon());
    let paid = (0..rules.switches.len()).filter(|&k| rules.switches[k].switching_cost > 0.0);
    paid.into_iter().find_map(|switch| {
        let (domain, averages) = (&region.domains[switch], program.grid.averages(switch));
        let (least, most) = domain.switchings(horizon);
        let at_start = domain
            .sequences
            .iter()
            .map(|sequence| (averages[0] - f64::from(sequence.starts_on)).abs());
        let variation = at_start.fold(1.0, f64::min)
            + averages.windows(2).map(|pair| (pair[1] - pair[0]).abs()).sum::<f64>();
        (least < most && variation > least as f64 + BINARY)
            .then(|| Decision::before_or_after(switch, least, (1.0 - 0.5 * SAME_POINT) * horizon))
    })
}

/// Rows speak of switchings by their index, which `u(τ)` does not settle. Under rows, this turns a
/// split at τ into one on the switching whose window τ divides best.
fn for_rows(split: [Decision; 2], rules: &Rules, region: &Region) -> [Decision; 2] {
    let Decision::State { switch, time, .. } = split[0] else { return split };
    if rules.switches[switch].rows.is_empty() {
        return split;
    }
    let windows = region.domains[switch]
        .sequences
        .iter()
        .flat_map(|sequence| sequence.windows.iter().enumerate());
    let margins = windows.filter_map(|(index, window)| {
        let span = window.hull()?;
        Some((index, (time - span.from).min(span.to.min(rules.horizon) - time)))
    });
    let best = margins
        .filter(|margin| margin.1 > SAME_POINT * rules.horizon)
        .max_by(|a, b| a.1.total_cmp(&b.1));
    best.map_or(split, |(index, _)| Decision::before_or_after(switch, index, time))
}
