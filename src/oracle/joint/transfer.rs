//! Multilinear interpolation from one product grid to another, in one pass for each axis.
//!
//! An array lists its nodes with the last axis varying fastest. Only the reachable states matter,
//! and the source covers those. A node beyond them gets the value that makes the new interpolant
//! pass through the source's value at their end. So nothing is ever read outside the source.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::arrays::{Array, LANES};
use crate::switching::Span;

/// The passes work on pieces of about this many nodes, which stay in the fastest cache.
const PIECE: usize = 768;

/// The first node beyond one end of the reachable states.
#[derive(Debug, Clone, Copy)]
struct Extension {
    node: usize,
    /// Its neighbour on the inner side.
    anchor: usize,
    /// The factor by which its difference from the anchor grows from the end to where it lies.
    factor: f64,
}

/// Interpolation along one axis.
#[derive(Default)]
pub(super) struct AxisMap {
    /// False if the nodes are the same, and there is nothing to do.
    is_needed: bool,
    /// The number of nodes of the source, and of the target.
    sources: usize,
    targets: usize,
    /// For each target node: where it lies, the nearest reachable position, the source node below
    /// that, and its share of the way to the next.
    places: Vec<f64>,
    positions: Vec<f64>,
    lowers: Vec<u32>,
    shares: Vec<f64>,
    /// The distance between those two.
    widths: Vec<f64>,
    extensions: [Option<Extension>; 2],
    /// For each source node, the target nodes that depend on it, once they have been
    /// [listed](Self::list_dependants).
    dependants: Vec<Range<usize>>,
    /// The same for the last axis. For each source node, two [runs](Self::spread_along) that cover
    /// its dependants, unless it is among the `crowded`.
    runs: Vec<[u32; 2]>,
    crowded: Vec<usize>,
}

impl AxisMap {
    /// The map between equal lists of so many nodes.
    pub fn keep(&mut self, nodes: usize) {
        (self.is_needed, self.sources, self.targets) = (false, nodes, nodes);
        self.places.clear();
        self.positions.clear();
    }

    /// The same with their positions, which an affine function needs.
    pub fn keep_at(&mut self, positions: &[f64]) {
        self.keep(positions.len());
        self.places.extend_from_slice(positions);
        self.positions.extend_from_slice(positions);
    }

    /// Both lists of positions increase, the source's strictly.
    pub fn set(&mut self, source: &[f64], target: &[f64], reachable: Span) {
        let Span { from, to } = reachable;
        (self.is_needed, self.sources, self.targets) = (true, source.len(), target.len());
        let lesser = |a: f64, b: f64| if a < b { a } else { b };
        let greater = |a: f64, b: f64| if a > b { a } else { b };
        self.dependants.clear();
        target.clone_into(&mut self.places);
        self.positions.clear();
        self.positions.extend(target.iter().map(|&position| lesser(greater(position, from), to)));
        self.lowers.resize(target.len(), 0);
        self.shares.resize(target.len(), 0.0);
        self.widths.resize(target.len(), 0.0);
        let (mut below, inner) = (0, &source[1..source.len() - 1]);
        let nodes = self.lowers.iter_mut().zip(&mut self.shares).zip(&mut self.widths);
        for (((lower, share), width), &position) in nodes.zip(&self.positions) {
            while inner.get(below).is_some_and(|&next| next <= position) {
                below += 1;
            }
            let pair = &source[below..below + 2];
            (*lower, *share, *width) = (below as u32, position - pair[0], pair[1] - pair[0]);
        }
        for (share, width) in self.shares.iter_mut().zip(&self.widths) {
            *share = lesser(greater(*share / width, 0.0), 1.0);
        }
        let beyond = target.iter().rev().take_while(|&&own| own >= to).count();
        let inside = [target.iter().take_while(|&&own| own <= from).count(), target.len() - beyond];
        self.extensions = [0, 1].map(|side| {
            let next = Some(inside[side]).filter(|next| (1..target.len()).contains(next))?;
            let (node, anchor) = if side == 0 { (next - 1, next) } else { (next, next - 1) };
            let inner = self.positions[anchor];
            let factor = (target[node] - inner) / (self.positions[node] - inner);
            Some(Extension { node, anchor, factor })
        });
    }

    /// The two rows of the source that a target node lies between.
    #[inline(always)]
    fn pair<'a, T>(&self, source: &'a [T], node: usize, stride: usize) -> (&'a [T], &'a [T]) {
        source[self.lowers[node] as usize * stride..][..2 * stride].split_at(stride)
    }

    /// Interpolates to some target nodes, along an axis whose neighbours lie `stride` apart.
    #[inline(always)]
    fn across(&self, nodes: Range<usize>, stride: usize, source: &[f64], out: &mut Array) {
        let blocks = source.len() / (self.sources * stride);
        out.resize(blocks * nodes.len() * stride);
        let (source, stride) = (source.as_chunks::<LANES>().0, stride / LANES);
        let mut rows = out.as_chunks_mut::<LANES>().0.chunks_exact_mut(stride);
        let first = self.extensions[0].map_or(usize::MAX, |own| own.node);
        for source in source.chunks_exact(self.sources * stride) {
            for (node, row) in nodes.clone().zip(&mut rows) {
                let (pair, share) = (self.pair(source, node, stride), [self.shares[node]; LANES]);
                let Some(Extension { anchor, factor, .. }) =
                    self.extensions[usize::from(node != first)].filter(|own| own.node == node)
                else {
                    for ((value, below), above) in row.iter_mut().zip(pair.0).zip(pair.1) {
                        *value = blend(below, above, share);
                        keep_loop();
                    }
                    continue;
                };
                let (inner, inner_share) =
                    (self.pair(source, anchor, stride), [self.shares[anchor]; LANES]);
                let pairs = pair.0.iter().zip(pair.1).zip(inner.0.iter().zip(inner.1));
                for (value, (own, inner)) in row.iter_mut().zip(pairs) {
                    let base = blend(inner.0, inner.1, inner_share);
                    *value = blend(&base, &blend(own.0, own.1, share), [factor; LANES]);
                    keep_loop();
                }
            }
        }
    }

    /// Interpolates along the last axis, and adds a level for each row and a slope along it.
    #[inline(always)]
    fn along(&self, source: &[f64], (levels, slope): (&[f64], f64), out: &mut Array) {
        out.resize(levels.len() * self.targets);
        if !self.is_needed {
            let rows = out.chunks_exact_mut(self.targets).zip(source.chunks_exact(self.targets));
            for ((row, source), level) in rows.zip(levels) {
                let nodes =
                    source.as_chunks::<LANES>().0.iter().zip(self.positions.as_chunks::<LANES>().0);
                for (out, (own, x)) in row.as_chunks_mut::<LANES>().0.iter_mut().zip(nodes) {
                    *out = std::array::from_fn(|lane| own[lane] + (slope * x[lane] + level));
                    keep_loop();
                }
            }
            return;
        }
        let (out, blocks) = (&mut out[..], self.targets / LANES);
        let lowers = self.lowers.as_chunks::<LANES>().0;
        let (shares, positions) =
            (self.shares.as_chunks().0, self.positions.as_chunks::<LANES>().0);
        for (block, ((lowers, &shares), positions)) in
            lowers.iter().zip(shares).zip(positions).enumerate().take(blocks)
        {
            let (lowers, line) = (lowers.map(|own| own as usize), positions.map(|x| slope * x));
            assert!(lowers.iter().all(|&lower| lower + 1 < self.sources));
            let rows = out.as_chunks_mut::<LANES>().0.chunks_exact_mut(blocks);
            for ((row, source), level) in rows.zip(source.chunks_exact(self.sources)).zip(levels) {
                let pairs = lowers
                    .map(|lower| source[lower..].first_chunk::<2>().copied().unwrap_or_default());
                let (below, above) = (pairs.map(|pair| pair[0]), pairs.map(|pair| pair[1]));
                let blended = blend(&below, &above, shares);
                row[block] = std::array::from_fn(|lane| blended[lane] + (line[lane] + level));
            }
        }
        let inert = Extension { node: 0, anchor: 0, factor: 1.0 };
        let [low, high] = self.extensions.map(|own| own.unwrap_or(inert));
        for row in out.chunks_exact_mut(self.targets) {
            let extended = |Extension { node, anchor, factor }| {
                row[anchor] + factor * (row[node] - row[anchor])
            };
            let values = [extended(low), extended(high)];
            if self.extensions[0].is_some() {
                row[low.node] = values[0];
            }
            if self.extensions[1].is_some() {
                row[high.node] = values[1];
            }
        }
    }

    /// The two nodes of an extension both depend on all that either does.
    fn list_dependants(&mut self) {
        if !(self.is_needed && self.dependants.is_empty()) {
            return;
        }
        // Source node `s` is read by the targets whose lower node is `s − 1` or `s`.
        let (mut from, mut middle) = (0, 0);
        self.dependants.extend((0..self.sources as u32).map(|source| {
            let end =
                middle + self.lowers[middle..].iter().take_while(|&&lower| lower == source).count();
            let range = from..end;
            (from, middle) = (middle, end);
            range
        }));
        for &Extension { node, anchor, .. } in self.extensions.iter().flatten() {
            for own in [node, anchor] {
                for range in &mut self.dependants[self.lowers[own] as usize..][..2] {
                    *range = range.start.min(node.min(anchor))..range.end.max(node.max(anchor) + 1);
                }
            }
        }
    }

    /// Each range of up to four dependants is the union of two runs.
    fn list_runs(&mut self) {
        let (pairs, none) = (self.targets as u32, 2 * self.targets as u32 - 1);
        self.runs.clear();
        self.runs.extend(self.dependants.iter().map(|range| {
            let (start, length) = (range.start as u32, range.len() as u32);
            let first = select_unpredictable(length > 1, pairs + start, start);
            let first = select_unpredictable(length > 0, first, none);
            [first, first + length.saturating_sub(2)]
        }));
        self.crowded.clear();
        self.crowded.extend((0..self.sources).filter(|&source| self.dependants[source].len() > 4));
    }

    /// As [`spread`](Self::spread) along the last axis, where the lengths of the ranges would make
    /// the processor guess wrong at most nodes. `runs` gets the least value of each *run* of a row:
    /// of each node, of each node with the next, and of none.
    #[inline(always)]
    fn spread_along(
        &self,
        (target, limit): (&[f32], f32),
        runs: &mut Vec<f32>,
        out: &mut Vec<f32>,
    ) {
        out.resize(target.len() / self.targets * self.sources, 0.0);
        runs.resize(2 * self.targets, 0.0);
        let last = runs.len() - 1;
        runs[last] = f32::INFINITY;
        for (row, target) in
            out.chunks_exact_mut(self.sources).zip(target.chunks_exact(self.targets))
        {
            if !any_below(target, limit) {
                row.fill(f32::INFINITY);
                continue;
            }
            let (singles, pairs) = runs.split_at_mut(self.targets);
            for ((single, pair), (&own, &next)) in
                singles.iter_mut().zip(pairs).zip(target.iter().zip(&target[1..]))
            {
                (*single, *pair) = (own, least(own, next));
            }
            runs[self.targets - 1] = target[self.targets - 1];
            let runs = &runs[..=last];
            for (value, own) in row.iter_mut().zip(&self.runs) {
                *value = least(runs[last.min(own[0] as usize)], runs[last.min(own[1] as usize)]);
                keep_loop();
            }
            for &source in &self.crowded {
                row[source] = target[self.dependants[source].clone()]
                    .iter()
                    .copied()
                    .fold(f32::INFINITY, least);
            }
        }
    }

    /// The reverse of interpolating, for minima: each source node gets the least of the target
    /// nodes that depend on it.
    #[inline(always)]
    fn spread(&self, target: &[f32], stride: usize, out: &mut Vec<f32>) {
        out.clear();
        out.resize(target.len() / self.targets * self.sources, f32::INFINITY);
        let blocks = out.chunks_exact_mut(self.sources * stride);
        for (block, target) in blocks.zip(target.chunks_exact(self.targets * stride)) {
            for (row, range) in block.chunks_exact_mut(stride).zip(&self.dependants) {
                range.clone().for_each(|node| lower(row, &target[node * stride..][..stride]));
            }
        }
    }
}

/// Keeps the compiler from vectorising across the turns of a loop. The rows are short and already
/// come in lanes, so that would only add shuffles and checks.
#[inline(always)]
fn keep_loop() {
    std::hint::black_box(());
}

#[inline(always)]
fn blend(a: &[f64; LANES], b: &[f64; LANES], shares: [f64; LANES]) -> [f64; LANES] {
    std::array::from_fn(|lane| a[lane] + shares[lane] * (b[lane] - a[lane]))
}

#[inline(always)]
fn least(a: f32, b: f32) -> f32 {
    if b < a { b } else { a }
}

/// Takes the lesser of two values at each node.
#[inline(always)]
pub(super) fn lower(values: &mut [f32], others: &[f32]) {
    for (value, &other) in values.iter_mut().zip(others) {
        *value = least(*value, other);
    }
}

#[inline(always)]
pub(super) fn any_below(values: &[f32], limit: f32) -> bool {
    values.iter().fold(false, |any, &value| any | (value < limit))
}

/// Interpolation along all axes, after which an affine function of the state is added.
#[derive(Default)]
pub(super) struct Transfer {
    pub maps: Vec<AxisMap>,
    /// The affine function: its value on each row apart from the last axis, and its slope on that.
    /// It is added after the other axes have been extended, so a row has the value where it lies.
    levels: Vec<f64>,
    slope: f64,
    /// Its value at the origin, which is left to the caller.
    pub constant: f64,
}

impl Transfer {
    /// Sets the affine function by its slope on each axis. An axis that is kept without its
    /// positions must have no slope, and if that is the last, none may have one.
    pub fn set_affine(&mut self, slopes: impl Iterator<Item = f64>, constant: f64) {
        self.constant = constant;
        self.levels.clear();
        self.levels.push(0.0);
        for (axis, (map, slope)) in self.maps.iter().zip(slopes).enumerate() {
            if axis + 1 == self.maps.len() {
                self.slope = slope;
                break;
            }
            let rows = self.levels.len();
            self.levels.resize(rows * map.targets, 0.0);
            for row in (0..rows).rev() {
                let level = self.levels[row];
                let own = self.levels[row * map.targets..].iter_mut().zip(&map.places);
                own.for_each(|(own, place)| *own = level + slope * place);
            }
        }
    }

    /// The number of target nodes.
    pub fn nodes(&self) -> usize {
        self.maps.iter().map(|map| map.targets).product()
    }

    /// The number of parts that the work can be split into: the target nodes of the first axis,
    /// unless that is the last.
    pub fn outermost_nodes(&self) -> usize {
        if self.maps.len() == 1 { 1 } else { self.maps[0].targets }
    }

    /// Hands the values of some [outermost nodes](Self::outermost_nodes) to `take`, piece by piece
    /// and in order, each with the place of its first node in the whole array.
    #[inline(always)]
    pub fn apply(
        &self,
        source: &[f64],
        nodes: Range<usize>,
        [slab, buffers @ ..]: &mut [Array; 3],
        mut take: impl FnMut(usize, &[f64]),
    ) {
        // A slab, which is all nodes at one of the first axis, may itself be too large for a piece.
        let (first, size) = (&self.maps[0], self.nodes() / self.outermost_nodes());
        let is_nested = self.maps.len() > 2 && size > PIECE;
        for node in if is_nested { nodes.clone() } else { 0..1 } {
            let (mut source, mut nodes, mut size) = (source, nodes.clone(), size);
            if is_nested {
                let stride = source.len() / first.sources;
                source = if first.is_needed {
                    first.across(node..node + 1, stride, source, slab);
                    slab
                } else {
                    &source[node * stride..][..stride]
                };
                (nodes, size) = (0..self.maps[1].targets, size / self.maps[1].targets);
            }
            let step = (PIECE / size).max(1);
            for start in nodes.clone().step_by(step) {
                let piece = start..nodes.end.min(start + step);
                let (first, values) =
                    self.piece((usize::from(is_nested), node), source, piece, buffers);
                take(first, values);
            }
        }
    }

    /// The values at some nodes of an axis, and the place of the first in the whole array. If that
    /// is the second axis, `source` is already interpolated to one node of the first.
    #[inline(always)]
    fn piece<'a>(
        &self,
        (first_axis, outer_node): (usize, usize),
        source: &'a [f64],
        piece: Range<usize>,
        [held, spare]: &'a mut [Array; 2],
    ) -> (usize, &'a [f64]) {
        let (outer, last) =
            (&self.maps[first_axis..self.maps.len() - 1], &self.maps[self.maps.len() - 1]);
        // The values so far are a part of the source, until a pass has put them in `held`.
        let (mut unread, mut stride, mut rows) = (Some(source), source.len(), 0..1);
        for (axis, map) in outer.iter().enumerate() {
            stride /= map.sources;
            let nodes = if axis == 0 { piece.clone() } else { 0..map.targets };
            rows = if axis == 0 {
                outer_node * map.targets + piece.start..outer_node * map.targets + piece.end
            } else {
                rows.start * map.targets..rows.end * map.targets
            };
            if map.is_needed {
                map.across(nodes, stride, unread.take().unwrap_or(held), spare);
                std::mem::swap(held, spare);
            } else if axis == 0 {
                unread = Some(&source[nodes.start * stride..nodes.end * stride]);
            }
        }
        let (first, values) = (rows.start * last.targets, unread.unwrap_or(held));
        if last.positions.is_empty() {
            return (first, values);
        }
        last.along(values, (&self.levels[rows], self.slope), spare);
        (first, spare)
    }

    /// Makes this ready to [`spread`](Self::spread).
    pub fn reverse(&mut self) {
        self.maps.iter_mut().for_each(AxisMap::list_dependants);
        self.maps.last_mut().into_iter().filter(|map| map.is_needed).for_each(AxisMap::list_runs);
    }

    /// Replaces values at the target nodes by some at the source nodes. See [`AxisMap::spread`].
    /// Values from `limit` on may become infinite.
    #[inline(always)]
    pub fn spread(&self, (values, limit): (&mut Vec<f32>, f32), [spare, runs]: &mut [Vec<f32>; 2]) {
        let mut stride = 1;
        for map in self.maps.iter().rev() {
            if map.is_needed {
                match stride {
                    1 => map.spread_along((values, limit), runs, spare),
                    _ => map.spread(values, stride, spare),
                }
                std::mem::swap(values, spare);
            }
            stride *= map.sources;
        }
    }
}
