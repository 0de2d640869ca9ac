//! `G` and its curvature bound on the cells of a grid, which need not respect the knots.

use super::{CurvatureSums, ModeData, TargetTerms};
use crate::dynamics::{CurvatureBound, Gradient, TimeMap};
use crate::numeric::dense::reset;

/// The cache starts afresh once it holds this many bytes.
const CACHE_BYTES: usize = 2 << 20;

/// The cells met so far. Successive grids share most of theirs.
#[derive(Default)]
pub(in crate::objective) struct CellCache {
    /// For the two ends of each cell, where its entries start.
    known: TimeMap<(u64, u64), usize>,
    /// For each cell and switch: `G` at the cell's start, and its curvature bound.
    entries: Vec<(f64, CurvatureBound)>,
    reader: CellReader,
}

impl CellCache {
    /// Subtracts `G` from the primitives of a gradient on a grid.
    pub(in crate::objective::tracking) fn subtract_from(
        &mut self,
        terms: &TargetTerms,
        grid: &[f64],
        gradient: &mut Gradient,
    ) {
        if size_of_val(&self.entries[..]) + 48 * self.known.len()
            > CACHE_BYTES.max(256 * grid.len())
        {
            self.known.clear();
            self.entries.clear();
        }
        let (switches, points) = (terms.model.gains.len(), grid.len());
        for (cell, ends) in grid.windows(2).enumerate() {
            let first =
                *self.known.entry((ends[0].to_bits(), ends[1].to_bits())).or_insert_with(|| {
                    let first = self.entries.len();
                    self.reader.read(terms, ends[0], ends[1], &mut self.entries);
                    first
                });
            for (switch, &(value, curvature)) in
                self.entries[first..][..switches].iter().enumerate()
            {
                gradient.primitives[switch * points + cell] -= value;
                gradient.curvatures[switch * (points - 1) + cell].add(-1.0, curvature);
            }
        }
    }
}

/// Every mode at one time of one piece, as [`TargetTerms::at`] gives it.
#[derive(Default)]
struct Moment {
    place: Option<(usize, f64)>,
    modes: Vec<(ModeData, f64, f64)>,
}

/// `G` of each switch at both ends of a part of one piece, and its curvature bound there.
#[derive(Default)]
struct Part {
    ends: Vec<[f64; 2]>,
    curvatures: Vec<CurvatureBound>,
}

/// Reads cells. Each cell's end is kept, since the next one usually starts there.
#[derive(Default)]
struct CellReader {
    moments: [Moment; 2],
    sums: CurvatureSums,
    parts: [Part; 2],
}

impl CellReader {
    /// Appends, for each switch, `G(from)` and the curvature bound of `G` on the cell up to `to`.
    ///
    /// Across knots, the cell's parabola has the mean curvature of the pieces. What is left of `G`
    /// is known at the knots, and strays from its chords between them by no more than the pieces'
    /// own curvature bounds allow.
    fn read(
        &mut self,
        terms: &TargetTerms,
        from: f64,
        to: f64,
        out: &mut Vec<(f64, CurvatureBound)>,
    ) {
        let (switches, knots) = (terms.model.gains.len(), &terms.model.knots);
        let (first, last) =
            (terms.piece(from), knots[1..knots.len() - 1].partition_point(|&knot| knot < to));
        let times = |piece: usize| [knots[piece].max(from), knots[piece + 1].min(to)];
        self.read_part(terms, first, times(first), 0);
        if first == last {
            let Part { ends, curvatures } = &self.parts[0];
            return out.extend(
                ends.iter()
                    .zip(curvatures)
                    .map(|(ends, curvature_bound)| (ends[0], *curvature_bound)),
            );
        }
        self.read_part(terms, last, times(last), 1);
        let [head, tail] = &self.parts;
        for switch in 0..switches {
            let parts = (first..=last).map(|piece| {
                let entry = piece * switches + switch;
                let cut = [(first, head), (last, tail)].into_iter().find(|part| part.0 == piece);
                let whole = (
                    [terms.values[entry], terms.values[entry + switches]],
                    terms.curvatures[entry],
                );
                (
                    times(piece),
                    cut.map_or(whole, |(_, part)| (part.ends[switch], part.curvatures[switch])),
                )
            });
            let (start, end, width) = (head.ends[switch][0], tail.ends[switch][1], to - from);
            let curvature = parts
                .clone()
                .map(|(t, (_, curvature_bound))| curvature_bound.curvature * (t[1] - t[0]))
                .sum::<f64>()
                / width;
            let left_over = |time: f64, value: f64| {
                let s = time - from;
                (start + (end - start) * s / width - value - 0.5 * curvature * s * (width - s))
                    .abs()
            };
            let strays = parts.map(|(t, (ends, curvature_bound))| {
                let between = (curvature_bound.curvature - curvature).abs() * (t[1] - t[0]).powi(2)
                    / 8.0
                    + curvature_bound.slack;
                left_over(t[0], ends[0]).max(left_over(t[1], ends[1])) + between
            });
            out.push((start, CurvatureBound { curvature, slack: strays.fold(0.0, f64::max) }));
        }
    }

    fn read_part(&mut self, terms: &TargetTerms, piece: usize, times: [f64; 2], slot: usize) {
        let (model, span) = (&terms.model, times[1] - times[0]);
        let switches = model.gains.len();
        self.moments.swap(0, 1);
        for (moment, time) in self.moments.iter_mut().zip(times) {
            if moment.place.replace((piece, time)) != Some((piece, time)) {
                moment.modes.clear();
                moment.modes.extend((0..model.modes()).map(|mode| terms.at(piece, mode, time)));
            }
        }
        let Part { ends, curvatures } = &mut self.parts[slot];
        ends.clear();
        ends.extend(
            terms.values[(piece + 1) * switches..][..switches].iter().map(|&later| [later; 2]),
        );
        reset(&mut self.sums.0, switches, [0.0; 3]);
        for (mode, (start, end)) in
            self.moments[0].modes.iter().zip(&self.moments[1].modes).enumerate()
        {
            self.sums.add(
                model,
                mode,
                start.0.curvature_bound(&end.0, model.rates[mode], span, [start.1, end.1]),
            );
            for (ends, gains) in ends.iter_mut().zip(&model.gains) {
                *ends = [ends[0] + gains[mode] * start.2, ends[1] + gains[mode] * end.2];
            }
        }
        reset(curvatures, switches, CurvatureBound::default());
        self.sums.take(span, curvatures);
    }
}
