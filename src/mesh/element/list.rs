//! Elements of mixed types, one after another.

use super::ElementType;
use super::shape::corner_set;
use crate::memory::{self, Fallible};
use crate::mesh::ELEMENTS;

/// The type and the nodes of one element.
#[derive(Debug, Clone, Copy)]
pub struct Element<'a> {
    pub kind: ElementType,
    pub nodes: &'a [u32],
}

impl<'a> Element<'a> {
    #[inline]
    pub fn corners(self) -> &'a [u32] {
        &self.nodes[..self.kind.shape().corners.len()]
    }

    /// One of its facets, whose nodes are written to `buffer`.
    pub fn facet(self, side: usize, buffer: &mut [u32; 9]) -> Element<'_> {
        let (shape, corners) = (self.kind.shape(), self.kind.shape().facets[side]);
        let kind = self.kind.facet(corners.len());
        let between = |own: &&[usize]| shape.node_between(own.iter().map(|&k| corners[k]));
        let local = corners.iter().copied().chain(kind.shape().middles.iter().map(between));
        let nodes = &mut buffer[..kind.node_count()];
        nodes.iter_mut().zip(local).for_each(|(node, index)| *node = self.nodes[index]);
        Element { kind, nodes }
    }

    /// Whether another element has some of this one's corners, and just the nodes between them.
    pub fn has_side(self, side: Element<'_>) -> bool {
        if !side.nodes.iter().all(|node| self.nodes.contains(node)) {
            return false;
        }
        let corners = self.corners();
        let shared = corner_set((0..corners.len()).filter(|&k| side.nodes.contains(&corners[k])));
        let middles = &self.kind.shape().middles[..self.nodes.len() - corners.len()];
        let between = middles.iter().filter(|own| corner_set(own.iter().copied()) & !shared == 0);
        shared.count_ones() as usize + between.count() == side.nodes.len()
    }
}

/// Consecutive elements of one type.
#[derive(Debug, Clone, PartialEq)]
struct Block {
    kind: ElementType,
    /// The nodes of each.
    width: usize,
    /// The index of its first element.
    first: usize,
    /// Where its nodes begin.
    offset: usize,
}

/// A list of elements. While all have one type, it takes no more memory than their nodes.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Elements {
    blocks: Vec<Block>,
    nodes: Vec<u32>,
    count: usize,
}

impl Elements {
    /// Elements of one type, from the nodes of one after another.
    pub fn uniform(kind: ElementType, nodes: Vec<u32>) -> Self {
        let width = kind.node_count();
        let count = nodes.len() / width;
        Self { blocks: vec![Block { kind, width, first: 0, offset: 0 }], nodes, count }
    }

    pub fn collect<'a>(elements: impl IntoIterator<Item = Element<'a>>) -> Fallible<Self> {
        let mut list = Self::default();
        elements.into_iter().try_for_each(|element| list.push(element))?;
        list.nodes.shrink_to_fit();
        Ok(list)
    }

    #[inline]
    pub fn push(&mut self, Element { kind, nodes }: Element<'_>) -> Fallible {
        if self.blocks.last().is_none_or(|block| block.kind != kind) {
            let block =
                Block { kind, width: nodes.len(), first: self.count, offset: self.nodes.len() };
            memory::push(ELEMENTS, &mut self.blocks, block)?;
        }
        memory::reserve(ELEMENTS, &mut self.nodes, nodes.len())?;
        self.nodes.extend_from_slice(nodes);
        self.count += 1;
        Ok(())
    }

    pub fn len(&self) -> usize {
        self.count
    }

    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    /// The nodes of one element after another.
    pub fn nodes(&self) -> &[u32] {
        &self.nodes
    }

    #[inline]
    pub fn get(&self, index: usize) -> Element<'_> {
        let &Block { kind, width, first, offset } = match &self.blocks[..] {
            [only] => only,
            blocks => &blocks[blocks.partition_point(|block| block.first <= index) - 1],
        };
        Element { kind, nodes: &self.nodes[offset + (index - first) * width..][..width] }
    }

    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = Element<'_>> + Clone {
        self.blocks.iter().enumerate().flat_map(|(index, &Block { kind, width, offset, .. })| {
            let end = self.blocks.get(index + 1).map_or(self.nodes.len(), |next| next.offset);
            let each = self.nodes[offset..end].chunks_exact(width);
            each.map(move |nodes| Element { kind, nodes })
        })
    }
}
