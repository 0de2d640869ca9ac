//! Which elements are the same, which cells lie at a node, and which facets lie between cells.

use super::Mesh;
use super::element::{Element, Elements};
use crate::memory::{self, Fallible};

/// The purposes that a shortage of memory names.
const TOPOLOGY: &str = "the neighbours in a mesh";
const SORTING: &str = "sorting the elements of a mesh";

/// The facets of a hexahedron, which no cell exceeds.
const MOST_FACETS: u32 = 6;

/// The sorted corners of a facet, padded with `u32::MAX`.
pub(super) type Key = [u32; 4];

#[inline]
pub(super) fn key(corners: impl IntoIterator<Item = u32>) -> Key {
    let mut key = [u32::MAX; 4];
    key.iter_mut().zip(corners).for_each(|(entry, corner)| *entry = corner);
    for (a, b) in [(0, 1), (2, 3), (0, 2), (1, 3), (1, 2)] {
        (key[a], key[b]) = (key[a].min(key[b]), key[a].max(key[b]));
    }
    key
}

/// One side of one cell. Both fit into one number, since there are at most `MAX_CELLS` cells.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Facet(u32);

impl Facet {
    fn new(cell: usize, side: usize) -> Self {
        Self(cell as u32 * MOST_FACETS + side as u32)
    }

    pub fn cell(self) -> usize {
        (self.0 / MOST_FACETS) as usize
    }

    pub fn side(self) -> usize {
        (self.0 % MOST_FACETS) as usize
    }
}

/// Some items for each node, in compressed rows.
pub(super) struct AtNodes<T> {
    starts: Vec<usize>,
    items: Vec<T>,
}

impl<T: Copy + Default> AtNodes<T> {
    /// Sorts items by their nodes, by counting.
    fn new(nodes: usize, pairs: impl Iterator<Item = (u32, T)> + Clone) -> Fallible<Self> {
        let mut starts = memory::filled(TOPOLOGY, nodes + 1, 0)?;
        pairs.clone().for_each(|(node, _)| starts[node as usize] += 1);
        for node in 1..starts.len() {
            starts[node] += starts[node - 1];
        }
        // Each row is filled from its end, which leaves `starts` at its beginning.
        let mut items = memory::filled(TOPOLOGY, starts[nodes], T::default())?;
        pairs.for_each(|(node, item)| {
            starts[node as usize] -= 1;
            items[starts[node as usize]] = item;
        });
        Ok(Self { starts, items })
    }

    #[inline]
    pub fn at(&self, node: u32) -> &[T] {
        &self.items[self.starts[node as usize]..self.starts[node as usize + 1]]
    }
}

impl Mesh {
    pub(super) fn cells_at_nodes(&self) -> Fallible<AtNodes<u32>> {
        let cells = self.cells.iter().enumerate();
        let pairs =
            cells.flat_map(|(index, cell)| cell.nodes.iter().map(move |&n| (n, index as u32)));
        AtNodes::new(self.nodes.len(), pairs)
    }

    /// Every side of every cell.
    pub(super) fn facets(&self) -> impl Iterator<Item = Facet> {
        self.cells.iter().enumerate().flat_map(|(index, cell)| {
            (0..cell.kind.shape().facets.len()).map(move |side| Facet::new(index, side))
        })
    }

    /// The corners of a facet, in the order of its cell's reference element.
    #[inline]
    pub(super) fn facet_corners(&self, facet: Facet) -> impl Iterator<Item = u32> {
        let cell = self.cells.get(facet.cell());
        cell.kind.shape().facets[facet.side()].iter().map(move |&corner| cell.nodes[corner])
    }

    /// A facet as an element, whose nodes are written to `buffer`.
    pub(super) fn facet<'a>(&self, facet: Facet, buffer: &'a mut [u32; 9]) -> Element<'a> {
        self.cells.get(facet.cell()).facet(facet.side(), buffer)
    }

    /// Calls `visit` with each set of facets that have the same corners, in the order of their
    /// keys. Facets with a corner that is not `chosen` are left out.
    pub(super) fn for_each_shared_facet(
        &self,
        chosen: impl Fn(u32) -> bool + Copy,
        mut visit: impl FnMut(&[(Key, Facet)]) -> Fallible,
    ) -> Fallible {
        let by_least_corner = self.cells.iter().enumerate().flat_map(|(index, cell)| {
            cell.kind.shape().facets.iter().enumerate().filter_map(move |(side, corners)| {
                let mut corners = corners.iter().map(|&corner| cell.nodes[corner]);
                let least = corners.try_fold(u32::MAX, |a, b| chosen(b).then_some(a.min(b)))?;
                Some((least, Facet::new(index, side)))
            })
        });
        let facets = AtNodes::new(self.nodes.len(), by_least_corner)?;
        let mut keyed = Vec::new();
        for node in 0..self.nodes.len() as u32 {
            keyed.clear();
            let with_key = |&facet: &Facet| (key(self.facet_corners(facet)), facet);
            memory::extend(TOPOLOGY, &mut keyed, facets.at(node).iter().map(with_key))?;
            // All keys here begin with the same node.
            keyed.sort_unstable_by_key(|&([_, b, c, d], facet)| {
                [b, c, d, facet.0].into_iter().fold(0, |bits, next| bits << 32 | u128::from(next))
            });
            keyed.chunk_by(|a, b| a.0 == b.0).try_for_each(&mut visit)?;
        }
        Ok(())
    }
}

pub(super) fn have_same_nodes(a: Element<'_>, b: Element<'_>) -> bool {
    let covers = |a: Element<'_>, b: Element<'_>| b.nodes.iter().all(|node| a.nodes.contains(node));
    a.kind == b.kind && covers(a, b) && covers(b, a)
}

/// For each element, the index of the first that has the same nodes.
pub(super) fn first_occurrences(elements: &Elements) -> Fallible<Vec<u32>> {
    // The sum of the nodes' hashes does not depend on their order.
    let hash = |&node: &u32| {
        let spread = (u64::from(node) + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let mixed = (spread ^ spread >> 32).wrapping_mul(0xd6e8_feb8_6659_fd93);
        mixed ^ mixed >> 32
    };
    let mut sums: Vec<(u64, u32)> = memory::with_capacity(SORTING, elements.len())?;
    let sum = |element: Element<'_>| element.nodes.iter().map(hash).fold(0, u64::wrapping_add);
    sums.extend(elements.iter().map(sum).zip(0..));
    sums.sort_unstable();
    let mut firsts = memory::collect(SORTING, 0..elements.len() as u32)?;
    let mut distinct: Vec<u32> = Vec::new();
    for alike in sums.chunk_by(|a, b| a.0 == b.0).filter(|alike| alike.len() > 1) {
        distinct.clear();
        for &(_, index) in alike {
            let own = elements.get(index as usize);
            match distinct.iter().find(|&&other| have_same_nodes(own, elements.get(other as usize)))
            {
                Some(&first) => firsts[index as usize] = first,
                None => memory::push(SORTING, &mut distinct, index)?,
            }
        }
    }
    Ok(firsts)
}

/// The elements in their order, without those that repeat an earlier one.
pub(super) fn distinct(elements: &Elements, firsts: &[u32]) -> Fallible<Elements> {
    let kept = elements.iter().enumerate().filter(|&(index, _)| firsts[index] as usize == index);
    Elements::collect(kept.map(|(_, element)| element))
}
