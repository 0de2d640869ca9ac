//! Splitting the elimination tree in two, so that one solve can use two threads.

use std::ops::Range;

use super::{Analysis, ORDERING, Panel};
use crate::memory::{self, Fallible};

/// The most panels that are moved into the trunk in search of a balance.
const MOST_MOVES: usize = 200;
const TRUNK: usize = 2;

/// The panels, and with them the positions, come as two branches and then a trunk. A panel of a
/// branch has rows only in that branch and the trunk. Without a split, all is trunk.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Branches {
    /// Where each branch ends.
    pub panels: [usize; 2],
    pub positions: [usize; 2],
}

impl Analysis {
    /// Renumbers the elimination into branches. Every panel keeps its place before its ancestors,
    /// so the factor has the same entries.
    pub(super) fn split(&mut self) -> Fallible {
        // The lists below, some of which grow by doubling, take 16 bytes for each unknown and
        // fewer than 256 for each panel.
        memory::require(ORDERING, 16 * self.order.len() + 256 * self.panels.len())?;
        let mut owners = vec![0; self.order.len()];
        for (index, panel) in self.panels.iter().enumerate() {
            owners[self.columns(panel)].fill(index as u32);
        }
        let below = |panel: &Panel| &self.rows[panel.rows.start + panel.width..panel.rows.end];
        let parent = |panel: &Panel| below(panel).first().map(|&row| owners[row as usize] as usize);
        let parents: Vec<Option<usize>> = self.panels.iter().map(parent).collect();
        let sides =
            choose_sides(&parents, self.panels.iter().map(|panel| panel.values().len()).collect());

        // That all rows of a panel are its ancestors' is checked here, not assumed.
        let is_apart = |(panel, &side): (&Panel, &usize)| {
            let path = below(panel).iter().map(|&row| sides[owners[row as usize] as usize]);
            path.clone().all(|other| other == side || other == TRUNK) && path.is_sorted()
        };
        if self.panels.iter().zip(&sides).all(is_apart) {
            self.regroup(&sides);
        }
        Ok(())
    }

    fn regroup(&mut self, sides: &[usize]) {
        let (mut moved, mut order, mut panels) =
            (vec![0; self.order.len()], Vec::new(), Vec::new());
        let mut offset = 0;
        for side in 0..=TRUNK {
            for (panel, _) in self.panels.iter().zip(sides).filter(|(_, own)| **own == side) {
                for position in self.columns(panel) {
                    moved[position] = order.len() as u32;
                    order.push(self.order[position]);
                }
                panels.push(Panel { width: panel.width, rows: panel.rows.clone(), offset });
                offset += panel.values().len();
            }
            if side < TRUNK {
                (self.branches.panels[side], self.branches.positions[side]) =
                    (panels.len(), order.len());
            }
        }
        self.rows.iter_mut().for_each(|row| *row = moved[*row as usize]);
        (self.order, self.panels) = (order, panels);
        self.number();
    }

    fn columns(&self, panel: &Panel) -> Range<usize> {
        let first = self.rows[panel.rows.start] as usize;
        first..first + panel.width
    }
}

/// The side of each panel: 0, 1 or [`TRUNK`]. The root of the heaviest subtree moves into the trunk
/// again and again, and the best of these splits is kept.
fn choose_sides(parents: &[Option<usize>], own: Vec<usize>) -> Vec<usize> {
    let (mut weights, mut children) = (own.clone(), vec![Vec::new(); parents.len() + 1]);
    for (panel, parent) in parents.iter().enumerate() {
        children[parent.unwrap_or(parents.len())].push(panel);
        if let Some(parent) = *parent {
            weights[parent] += weights[panel];
        }
    }
    let (mut roots, mut trunk) = (children.pop().unwrap_or_default(), 0);
    let mut best = (usize::MAX, Vec::new());
    for _ in 0..MOST_MOVES {
        roots.sort_by_key(|&root| std::cmp::Reverse(weights[root]));
        let mut loads = [0; 2];
        let deal = |&root: &usize| {
            let side = usize::from(loads[1] < loads[0]);
            loads[side] += weights[root];
            (root, side)
        };
        let dealt: Vec<(usize, usize)> = roots.iter().map(deal).collect();
        if trunk + loads[0].max(loads[1]) < best.0 {
            best = (trunk + loads[0].max(loads[1]), dealt);
        }
        let Some(&heaviest) =
            roots.first().filter(|_| 100 * loads[0].abs_diff(loads[1]) > loads[0])
        else {
            break;
        };
        trunk += own[heaviest];
        roots.splice(..1, children[heaviest].iter().copied());
    }
    let mut sides = vec![TRUNK; parents.len()];
    best.1.into_iter().for_each(|(root, side)| sides[root] = side);
    for (panel, parent) in parents.iter().enumerate().rev() {
        if let Some(side) = parent.map(|parent| sides[parent]).filter(|&side| side != TRUNK) {
            sides[panel] = side;
        }
    }
    sides
}
