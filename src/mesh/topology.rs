//! Which elements are the same, and which facets lie between which cells.

use super::{ELEMENTS, Mesh};
use crate::memory::{self, Fallible};

/// The sorted nodes of an element, padded with `u32::MAX`.
pub(super) type Key = [u32; 4];

pub(super) fn key(element: &[u32]) -> Key {
    let mut key = [u32::MAX; 4];
    key[..element.len()].copy_from_slice(element);
    key.sort_unstable();
    key
}

/// For each element, the index of the first that has the same nodes.
pub(super) fn first_occurrences(
    elements: &[u32],
    corners: usize,
) -> Fallible<impl Iterator<Item = usize> + use<>> {
    let what = "sorting the elements of a mesh";
    let mut keys: Vec<(Key, u32)> =
        memory::collect(what, elements.chunks_exact(corners).map(key).zip(0..))?;
    keys.sort_unstable();
    let mut firsts = memory::filled(what, keys.len(), 0)?;
    for same in keys.chunk_by(|a, b| a.0 == b.0) {
        same.iter().for_each(|&(_, element)| firsts[element as usize] = same[0].1);
    }
    Ok(firsts.into_iter().map(|first| first as usize))
}

/// The elements in their order, without those that repeat an earlier one.
pub(super) fn distinct(elements: &[u32], corners: usize) -> Fallible<Vec<u32>> {
    let firsts = first_occurrences(elements, corners)?.enumerate();
    let kept = elements.chunks_exact(corners).zip(firsts).filter(|(_, (own, first))| own == first);
    memory::collect(ELEMENTS, kept.flat_map(|(element, _)| element).copied())
}

/// The facets whose nodes are all marked, sorted, each once for every cell that has it.
pub(super) fn facets_among(mesh: &Mesh, marked: &[bool]) -> Fallible<Vec<Key>> {
    let mut facets = Vec::new();
    for cell in mesh.each_cell() {
        let unmarked = cell.iter().filter(|&&node| !marked[node as usize]).count();
        if unmarked > 1 {
            continue;
        }
        let sorted = key(cell);
        for opposite in 0..cell.len() {
            if unmarked == 0 || !marked[sorted[opposite] as usize] {
                let mut facet = sorted;
                facet[opposite..].rotate_left(1);
                facet[3] = u32::MAX;
                memory::push("the facets of a mesh", &mut facets, facet)?;
            }
        }
    }
    facets.sort_unstable();
    Ok(facets)
}
