//! Which nodes of the tree are drawn, and where.

use crate::search::{Origin, Solution, TreeRecord};
use crate::switching::{Control, Decision};

/// Off the path to the best control, only this many of the first nodes are drawn.
const NODES: usize = 150;
/// No node begins below this row.
const ROWS: usize = 48;
/// A longer run of refinements is shortened to this.
pub(super) const REFINEMENTS: u64 = 16;

/// A node, as a column of circles: one for its first grid, and one for each refinement.
pub(super) struct Placed<'a> {
    pub record: &'a TreeRecord,
    /// Its position in the order in which nodes were bounded.
    pub number: usize,
    /// Positions in the layout, after its own.
    pub children: Vec<usize>,
    pub first_row: usize,
    pub last_row: usize,
    /// Leaves stand in the columns 0, 1 and so on, and a parent amid its children.
    pub column: f64,
    pub holds_best: bool,
}

/// The nodes to draw, the root first, and the number of columns.
pub(super) fn layout(solution: &Solution) -> (Vec<Placed<'_>>, usize) {
    let records = &solution.trace.tree;
    let mut nodes: Vec<Placed> = Vec::new();
    for (number, record) in records.iter().enumerate() {
        let (mut first_row, mut holds_best) = (0, solution.control().is_some());
        if let Some(Origin { parent, decision, .. }) = &record.origin {
            let Ok(parent) = nodes.binary_search_by_key(parent, |node| node.number) else {
                continue;
            };
            first_row = nodes[parent].last_row + 1;
            holds_best = nodes[parent].holds_best
                && !nodes[parent].children.iter().any(|&sibling| nodes[sibling].holds_best)
                && solution.control().is_some_and(|best| keeps(solution, best, decision));
            if first_row >= ROWS || (number >= NODES && !holds_best) {
                continue;
            }
            let place = nodes.len();
            nodes[parent].children.push(place);
        }
        let last_row = first_row + record.refinements.min(REFINEMENTS) as usize;
        let children = Vec::new();
        nodes.push(Placed {
            record,
            number,
            children,
            first_row,
            last_row,
            column: 0.0,
            holds_best,
        });
    }
    let mut columns = 0;
    if !nodes.is_empty() {
        assign_columns(&mut nodes, 0, &mut columns);
    }
    (nodes, columns)
}

fn assign_columns(nodes: &mut [Placed], place: usize, used: &mut usize) -> f64 {
    let children = nodes[place].children.clone();
    let sum: f64 = children.iter().map(|&child| assign_columns(nodes, child, used)).sum();
    // A leaf takes a column, and so does the missing sibling of an only child, which would
    // otherwise pass for a refinement.
    let own = usize::from(children.len() < 2);
    nodes[place].column = (sum + (own * *used) as f64) / (children.len() + own) as f64;
    *used += own;
    nodes[place].column
}

/// Whether the best control keeps a decision.
fn keeps(solution: &Solution, best: &Control, decision: &Decision) -> bool {
    let times = |switch| solution.indexed_times(switch).unwrap_or_default();
    match *decision {
        Decision::State { switch, time, on } => best.is_on(switch, time) == on,
        Decision::Interval { switch, from, to, on } => best.is_on(switch, from.midpoint(to)) == on,
        Decision::Switching { switch, index, earliest, latest } => {
            (earliest..=latest).contains(times(switch).get(index).unwrap_or(&f64::INFINITY))
        }
        Decision::Start { switch, on } => {
            let switchings_at_0 = times(switch).partition_point(|&time| time <= 0.0);
            best.is_on(switch, 0.0) ^ (switchings_at_0 % 2 == 1) == on
        }
        Decision::Cut(_) => false,
    }
}
