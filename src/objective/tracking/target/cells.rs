//! `G` and its curvature bound on the cells of a grid, which need not respect the knots.

use super::{ModeData, TargetTerms};
use crate::dynamics::CurvatureBound;
use crate::dynamics::curvature::CurvatureSum;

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
pub(in crate::objective::tracking) struct CellReader {
    moments: [Moment; 2],
    /// Each mode's share in the curvature bounds of a part.
    shares: Vec<CurvatureSum>,
    parts: [Part; 2],
}

impl CellReader {
    /// Appends, for each switch, `G(from)` and the curvature bound of `G` on the cell up to `to`.
    pub(in crate::objective::tracking) fn read(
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
                let (ends, curvature) =
                    cut.map_or(whole, |(_, part)| (part.ends[switch], part.curvatures[switch]));
                (times(piece), ends, curvature)
            });
            out.push((head.ends[switch][0], CurvatureBound::across(parts)));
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
        let pairs = || self.moments[0].modes.iter().zip(&self.moments[1].modes);
        self.shares.clear();
        self.shares.extend(pairs().zip(&model.rates).map(|((start, end), &rate)| {
            start.0.curvature_bound(&end.0, rate, span, [start.1, end.1])
        }));
        let Part { ends, curvatures } = &mut self.parts[slot];
        ends.clear();
        curvatures.clear();
        for (gains, &later) in model.gains.iter().zip(&terms.values[(piece + 1) * switches..]) {
            let (mut values, mut sum) = ([later; 2], CurvatureSum::default());
            for (((start, end), &share), gain) in pairs().zip(&self.shares).zip(gains) {
                values = [values[0] + gain * start.2, values[1] + gain * end.2];
                sum.add(-gain, share);
            }
            ends.push(values);
            curvatures.push(sum.bound(span));
        }
    }
}
