//! `G` and its bend on the cells of a grid, which need not respect the knots.

use super::{BendSums, Demand, Stretch};
use crate::dense::reset;
use crate::dynamics::bend::Bend;

/// Every mode at one time of one piece, as [`Demand::at`] gives it.
#[derive(Default)]
struct Moment {
    place: Option<(usize, f64)>,
    modes: Vec<(Stretch, f64, f64)>,
}

/// `G` of each switch at both ends of a part of one piece, and its bend there.
#[derive(Default)]
struct Part {
    ends: Vec<[f64; 2]>,
    bends: Vec<Bend>,
}

/// Reads cells. Each cell's end is kept, since the next one usually starts there.
#[derive(Default)]
pub(crate) struct CellReader {
    moments: [Moment; 2],
    sums: BendSums,
    parts: [Part; 2],
}

impl CellReader {
    /// Appends, for each switch, `G(from)` and the bend of `G` on the cell up to `to`.
    ///
    /// Across knots, the cell's parabola has the mean curvature of the pieces. What is left of `G`
    /// is known at the knots, and strays from its chords between them by no more than the pieces'
    /// own bends allow.
    pub(in crate::dynamics) fn read(
        &mut self,
        demand: &Demand,
        from: f64,
        to: f64,
        out: &mut Vec<(f64, Bend)>,
    ) {
        let (switches, knots) = (demand.model.gains.len(), &demand.model.knots);
        let (first, last) =
            (demand.piece(from), knots[1..knots.len() - 1].partition_point(|&knot| knot < to));
        let times = |piece: usize| [knots[piece].max(from), knots[piece + 1].min(to)];
        self.read_part(demand, first, times(first), 0);
        if first == last {
            let Part { ends, bends } = &self.parts[0];
            return out.extend(ends.iter().zip(bends).map(|(ends, bend)| (ends[0], *bend)));
        }
        self.read_part(demand, last, times(last), 1);
        let [head, tail] = &self.parts;
        for switch in 0..switches {
            let parts = (first..=last).map(|piece| {
                let entry = piece * switches + switch;
                let cut = [(first, head), (last, tail)].into_iter().find(|part| part.0 == piece);
                let whole =
                    ([demand.values[entry], demand.values[entry + switches]], demand.bends[entry]);
                (
                    times(piece),
                    cut.map_or(whole, |(_, part)| (part.ends[switch], part.bends[switch])),
                )
            });
            let (start, end, width) = (head.ends[switch][0], tail.ends[switch][1], to - from);
            let curvature =
                parts.clone().map(|(t, (_, bend))| bend.curvature * (t[1] - t[0])).sum::<f64>()
                    / width;
            let left_over = |time: f64, value: f64| {
                let s = time - from;
                (start + (end - start) * s / width - value - 0.5 * curvature * s * (width - s))
                    .abs()
            };
            let strays = parts.map(|(t, (ends, bend))| {
                let between =
                    (bend.curvature - curvature).abs() * (t[1] - t[0]).powi(2) / 8.0 + bend.slack;
                left_over(t[0], ends[0]).max(left_over(t[1], ends[1])) + between
            });
            out.push((start, Bend { curvature, slack: strays.fold(0.0, f64::max) }));
        }
    }

    fn read_part(&mut self, demand: &Demand, piece: usize, times: [f64; 2], slot: usize) {
        let (model, span) = (&demand.model, times[1] - times[0]);
        let switches = model.gains.len();
        self.moments.swap(0, 1);
        for (moment, time) in self.moments.iter_mut().zip(times) {
            if moment.place.replace((piece, time)) != Some((piece, time)) {
                moment.modes.clear();
                moment.modes.extend((0..model.modes()).map(|mode| demand.at(piece, mode, time)));
            }
        }
        let Part { ends, bends } = &mut self.parts[slot];
        ends.clear();
        ends.extend(
            demand.values[(piece + 1) * switches..][..switches].iter().map(|&later| [later; 2]),
        );
        reset(&mut self.sums.0, switches, [0.0; 3]);
        for (mode, (start, end)) in
            self.moments[0].modes.iter().zip(&self.moments[1].modes).enumerate()
        {
            self.sums.add(
                model,
                mode,
                start.0.bend(&end.0, model.rates[mode], span, [start.1, end.1]),
            );
            for (ends, gains) in ends.iter_mut().zip(&model.gains) {
                *ends = [ends[0] + gains[mode] * start.2, ends[1] + gains[mode] * end.2];
            }
        }
        reset(bends, switches, Bend::default());
        self.sums.take(span, bends);
    }
}
