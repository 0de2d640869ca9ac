//! The nodes that wait to be bounded.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BinaryHeap};

use super::solution::Origin;
use crate::bound::Subproblem;
use crate::halt::discard;
use crate::memory::{self, Fallible, Shortage};
use crate::options::{Method, NodeOrder, Options};

/// A node and its place in the tree.
pub(super) struct Open {
    pub node: Subproblem,
    pub depth: usize,
    /// The parent's record and the decision taken there, while the tree is being recorded.
    pub origin: Option<Origin>,
}

/// An open node in the heap. The order is reversed, so that the heap yields the entry with the
/// least key, and the oldest among equal keys.
struct Entry {
    key: f64,
    serial: u64,
    open: Box<Open>,
}

impl Ord for Entry {
    fn cmp(&self, other: &Self) -> Ordering {
        other.key.total_cmp(&self.key).then(other.serial.cmp(&self.serial))
    }
}

impl PartialOrd for Entry {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Entry {
    fn eq(&self, other: &Self) -> bool {
        self.serial == other.serial
    }
}

impl Eq for Entry {}

/// The open nodes, in the order in which the search takes them.
pub(super) struct Frontier {
    order: NodeOrder,
    entries: BinaryHeap<Entry>,
    /// The bounds of the entries, sorted, whatever the order of the search.
    bounds: BTreeMap<(i64, u64), f64>,
    pushed: u64,
    bytes: usize,
}

impl Frontier {
    pub fn new(options: &Options) -> Self {
        let order = match (options.node_order, options.method) {
            (NodeOrder::Automatic, Method::OuterApproximation) => NodeOrder::BreadthFirst,
            (order, _) => order,
        };
        Self { order, entries: BinaryHeap::new(), bounds: BTreeMap::new(), pushed: 0, bytes: 0 }
    }

    pub fn push(&mut self, open: Open) {
        let key = match self.order {
            NodeOrder::Automatic | NodeOrder::BestBound => open.node.bound,
            NodeOrder::BreadthFirst => open.depth as f64,
            NodeOrder::DepthFirst => -(open.depth as f64),
        };
        self.pushed += 1;
        self.bytes += bytes(&open);
        self.bounds.insert((sortable(open.node.bound), self.pushed), open.node.bound);
        self.entries.push(Entry { key, serial: self.pushed, open: Box::new(open) });
    }

    pub fn pop(&mut self) -> Option<Open> {
        let Entry { serial, open, .. } = self.entries.pop()?;
        self.bytes -= bytes(&open);
        self.bounds.remove(&(sortable(open.node.bound), serial));
        Some(*open)
    }

    /// How many nodes to bound side by side, once `done` nodes have been bounded. The size does not
    /// depend on the number of threads, so neither does the result. It starts small, because the
    /// nodes of one batch do not see each other's incumbents.
    pub fn batch_size(&self, done: u64) -> usize {
        let size = match self.order {
            NodeOrder::DepthFirst => 1,
            NodeOrder::BreadthFirst => 1 + done / 4,
            NodeOrder::Automatic | NodeOrder::BestBound => 1 + done,
        };
        size.min(128) as usize
    }

    /// Requires memory for the children of the next batch, assuming that they are of average size.
    pub fn reserve_for_batch(&mut self, done: u64) -> Fallible {
        let (what, children) = ("the open nodes", 2 * self.batch_size(done).min(self.len()));
        let bytes = (self.len() + children) * size_of::<Entry>();
        self.entries.try_reserve(children).map_err(|_| Shortage { what, bytes })?;
        memory::require(what, children * self.bytes / self.len().max(1))
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn least_bound(&self) -> f64 {
        self.bounds.first_key_value().map_or(f64::INFINITY, |(_, &bound)| bound)
    }

    /// An estimate of the bytes held.
    pub fn bytes(&self) -> usize {
        self.bytes
    }
}

impl Drop for Frontier {
    fn drop(&mut self) {
        discard((std::mem::take(&mut self.entries), std::mem::take(&mut self.bounds)), self.bytes);
    }
}

fn bytes(open: &Open) -> usize {
    size_of::<Open>() + 2 * size_of::<Entry>() + open.node.bytes()
}

/// An integer that sorts as the number does.
fn sortable(number: f64) -> i64 {
    let bits = number.to_bits() as i64;
    if bits < 0 { bits ^ i64::MAX } else { bits }
}
