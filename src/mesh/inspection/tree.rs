//! A hierarchy of bounding boxes, which finds the items near a cell.

use super::INSPECTION;
use crate::memory::{self, Fallible};
use crate::mesh::element::vector::Bounds;

/// The most items in a leaf.
const LEAF: usize = 8;

/// A balanced binary tree. Node `k` has the children `2k` and `2k + 1`, which take the first and
/// the second half of its items.
pub(super) struct Tree<T> {
    items: Vec<T>,
    boxes: Vec<Bounds>,
}

/// Something small with a place.
pub(super) trait Item {
    fn bounds(&self) -> Bounds;
}

impl<T: Item> Tree<T> {
    pub fn new(mut items: Vec<T>) -> Fallible<Self> {
        let nodes = 2 * items.len().div_ceil(LEAF).next_power_of_two();
        let mut boxes = memory::filled(INSPECTION, nodes, Bounds::EMPTY)?;
        build(1, &mut items, &mut boxes);
        Ok(Self { items, boxes })
    }

    pub fn items(&self) -> &[T] {
        &self.items
    }

    /// Calls `visit` with each item that meets a box. Returns how many boxes were compared.
    pub fn search(&mut self, within: &Bounds, visit: &mut impl FnMut(&mut T)) -> usize {
        search(1, &mut self.items, &self.boxes, within, visit)
    }
}

fn build<T: Item>(node: usize, items: &mut [T], boxes: &mut [Bounds]) {
    boxes[node] = items.iter().fold(Bounds::EMPTY, |all, item| all.joined(item.bounds()));
    if items.len() <= LEAF {
        return;
    }
    let (extents, half) = (boxes[node].extents(), items.len() / 2);
    let axis = (0..3).max_by(|&a, &b| extents[a].total_cmp(&extents[b])).unwrap_or(0);
    let along = |item: &T| item.bounds().lower[axis];
    items.select_nth_unstable_by(half, |a, b| along(a).total_cmp(&along(b)));
    let (first, second) = items.split_at_mut(half);
    build(2 * node, first, boxes);
    build(2 * node + 1, second, boxes);
}

fn search<T: Item>(
    node: usize,
    items: &mut [T],
    boxes: &[Bounds],
    within: &Bounds,
    visit: &mut impl FnMut(&mut T),
) -> usize {
    if items.len() <= LEAF {
        items.iter_mut().filter(|item| item.bounds().meets(within)).for_each(visit);
        return items.len();
    }
    let (first, second) = items.split_at_mut(items.len() / 2);
    let mut compared = 2;
    for (child, items) in [(2 * node, first), (2 * node + 1, second)] {
        if boxes[child].meets(within) {
            compared += search(child, items, boxes, within, visit);
        }
    }
    compared
}
