//! Multilinear interpolation from one product grid to another, in one pass for each axis.
//!
//! An array lists its nodes with the last axis varying fastest. Only the reachable states matter,
//! and the source covers those. A node beyond them gets the value that makes the new interpolant
//! pass through the source's value at their end. So nothing is ever read outside the source.

use crate::switching::Span;

/// Interpolation along one axis.
#[derive(Default)]
pub(super) struct AxisMap {
    /// False if the nodes are the same, and there is nothing to do.
    pub is_needed: bool,
    /// For each new node: the source node below it, and its share of the way to the next.
    lower: Vec<u32>,
    shares: Vec<f64>,
    /// For the first node beyond each end: that node, its neighbour, and the factor by which its
    /// difference from the neighbour grows from the end to where it lies.
    extensions: Vec<(usize, usize, f64)>,
}

impl AxisMap {
    /// Both lists of positions increase and have the same length.
    pub fn set(&mut self, source: &[f64], target: &[f64], reachable: Span) {
        let clamp = |position: f64| position.max(reachable.from).min(reachable.to);
        self.is_needed = true;
        self.lower.clear();
        self.shares.clear();
        let mut below = 0;
        for position in target.iter().map(|&position| clamp(position)) {
            while below + 2 < source.len() && source[below + 1] <= position {
                below += 1;
            }
            self.lower.push(below as u32);
            self.shares.push(
                ((position - source[below]) / (source[below + 1] - source[below])).clamp(0.0, 1.0),
            );
        }
        self.extensions.clear();
        let (first, end) = (
            target.partition_point(|&p| p <= reachable.from),
            target.partition_point(|&p| p < reachable.to),
        );
        if (1..target.len()).contains(&first) {
            let anchor = clamp(target[first]);
            self.extensions.push((
                first - 1,
                first,
                (target[first - 1] - anchor) / (reachable.from - anchor),
            ));
        }
        if (1..target.len()).contains(&end) {
            let anchor = target[end - 1];
            self.extensions.push((end, end - 1, (target[end] - anchor) / (reachable.to - anchor)));
        }
    }

    /// Interpolates along the axis whose neighbours lie `stride` apart.
    #[inline(always)]
    fn apply(&self, source: &[f64], target: &mut [f64], stride: usize) {
        let block = self.lower.len() * stride;
        for (source, target) in source.chunks_exact(block).zip(target.chunks_exact_mut(block)) {
            let nodes = self.lower.iter().map(|&lower| lower as usize).zip(&self.shares);
            if stride == 1 {
                for (value, (lower, share)) in target.iter_mut().zip(nodes) {
                    let pair = &source[lower..lower + 2];
                    *value = pair[0] + share * (pair[1] - pair[0]);
                }
            } else {
                for (row, (lower, share)) in target.chunks_exact_mut(stride).zip(nodes) {
                    let (below, above) = source[lower * stride..][..2 * stride].split_at(stride);
                    row.iter_mut()
                        .zip(below.iter().zip(above))
                        .for_each(|(value, (a, b))| *value = a + share * (b - a));
                }
            }
            for &(node, anchor, factor) in &self.extensions {
                for offset in 0..stride {
                    let base = target[anchor * stride + offset];
                    target[node * stride + offset] =
                        base + factor * (target[node * stride + offset] - base);
                }
            }
        }
    }

    /// The reverse of [`apply`](Self::apply) for minima: each source node gets the least of the
    /// `target` nodes that depend on it. The two nodes of an extension both depend on all that
    /// either does.
    #[inline(always)]
    fn spread(&self, target: &[f64], source: &mut [f64], stride: usize) {
        let block = self.lower.len() * stride;
        source.fill(f64::INFINITY);
        let own = (0..self.lower.len()).map(|node| (node, node));
        let pairs = own.chain(
            self.extensions.iter().flat_map(|&(node, anchor, _)| [(node, anchor), (anchor, node)]),
        );
        for (target, source) in target.chunks_exact(block).zip(source.chunks_exact_mut(block)) {
            for (node, like) in pairs.clone() {
                let (row, lower) = (&target[node * stride..][..stride], self.lower[like] as usize);
                for least in source[lower * stride..][..2 * stride].chunks_exact_mut(stride) {
                    least.iter_mut().zip(row).for_each(|(least, &value)| {
                        *least = if value < *least { value } else { *least }
                    });
                }
            }
        }
    }
}

/// Interpolation along all axes.
#[derive(Default)]
pub(super) struct Transfer {
    pub maps: Vec<AxisMap>,
}

impl Transfer {
    /// Writes the interpolated array to `out`. `spare` has the same length.
    #[inline(always)]
    pub fn apply(
        &self,
        source: &[f64],
        out: &mut Vec<f64>,
        spare: &mut Vec<f64>,
        counts: &[usize],
    ) {
        self.passes(source, out, spare, counts, AxisMap::apply);
    }

    /// See [`AxisMap::spread`].
    #[inline(always)]
    pub fn spread(
        &self,
        target: &[f64],
        out: &mut Vec<f64>,
        spare: &mut Vec<f64>,
        counts: &[usize],
    ) {
        self.passes(target, out, spare, counts, AxisMap::spread);
    }

    #[inline(always)]
    fn passes(
        &self,
        input: &[f64],
        out: &mut Vec<f64>,
        spare: &mut Vec<f64>,
        counts: &[usize],
        pass: impl Fn(&AxisMap, &[f64], &mut [f64], usize),
    ) {
        let (mut stride, mut is_first) = (input.len(), true);
        for (map, count) in self.maps.iter().zip(counts) {
            stride /= count;
            if map.is_needed {
                std::mem::swap(out, spare);
                pass(map, if std::mem::take(&mut is_first) { input } else { spare }, out, stride);
            }
        }
        if is_first {
            out.copy_from_slice(input);
        }
    }
}

/// The nodes around a position, one for each corner, as `(index, weight)`. `axes` gives each axis's
/// positions and the coordinate on it.
pub(super) fn corners<'a>(
    axes: impl Iterator<Item = (&'a [f64], f64)>,
    out: &mut Vec<(usize, f64)>,
) {
    out.clear();
    out.push((0, 1.0));
    for (positions, coordinate) in axes {
        let lower =
            positions[1..positions.len() - 1].partition_point(|&position| position <= coordinate);
        let share = ((coordinate - positions[lower]) / (positions[lower + 1] - positions[lower]))
            .clamp(0.0, 1.0);
        for corner in 0..out.len() {
            let (index, weight) = (out[corner].0 * positions.len() + lower, out[corner].1);
            out[corner] = (index, weight * (1.0 - share));
            out.push((index + 1, weight * share));
        }
    }
}
