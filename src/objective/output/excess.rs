//! By how much an output exceeds a bound under a binary control, on one segment of its path.
//!
//! Nothing is sampled: an interval is halved until a proven enclosure of the excess settles the
//! question that is being asked.

use super::OutputBound;
use crate::dynamics::Path;
use crate::numeric::gauss;

/// Intervals are not halved below this share of the horizon.
const SHORTEST: f64 = 1e-15;

/// An interval, with the excess at both ends.
#[derive(Debug, Clone, Copy)]
pub(super) struct Bracket {
    pub times: [f64; 2],
    pub values: [f64; 2],
}

#[derive(Clone, Copy)]
pub(super) struct Excess<'a> {
    pub path: &'a Path,
    pub bound: &'a OutputBound,
    pub segment: usize,
}

impl Excess<'_> {
    /// The excess and its derivative.
    pub fn at(&self, time: f64) -> (f64, f64) {
        let (piece, line) = (self.path.segments[self.segment].piece, &self.bound.line);
        let (value, slope) = self.path.read(&self.bound.reader, self.segment, time);
        (value - line.value_on(piece, time), slope - line.slope(piece))
    }

    /// The whole segment.
    pub fn whole(&self) -> Bracket {
        let segment = self.path.segments[self.segment];
        let value = |index: usize, time: f64| {
            let modes = self.path.modes(index).iter().zip(&self.bound.reader);
            modes.map(|(mode, gain)| gain * mode.state).sum::<f64>()
                - self.bound.line.value_on(segment.piece, time)
        };
        Bracket {
            times: [segment.from, segment.to],
            values: [value(self.segment, segment.from), value(self.segment + 1, segment.to)],
        }
    }

    /// The most by which the excess can lie below its chord on a bracket, and above it.
    fn strays(&self, bracket: &Bracket) -> [f64; 2] {
        let curvature = self.path.curvature(&self.bound.reader, self.segment, bracket.times);
        curvature.interpolation_errors(bracket.times[1] - bracket.times[0])
    }

    /// Both halves, or `None` for a bracket that is too short to halve.
    fn halves(&self, Bracket { times: [from, to], values }: Bracket) -> Option<[Bracket; 2]> {
        (to - from > SHORTEST * self.path.model.horizon()).then(|| {
            let middle = 0.5 * (from + to);
            let value = self.at(middle).0;
            [
                Bracket { times: [from, middle], values: [values[0], value] },
                Bracket { times: [middle, to], values: [value, values[1]] },
            ]
        })
    }

    /// The largest excess on the segment, as `(time, value)`, if it is above `floor`. It is proven
    /// that no excess lies more than `accuracy(level)` above `level`, which is that value, or
    /// `floor` if there is none. `level + accuracy(level)` must rise with the level.
    pub fn peak(
        &self,
        floor: f64,
        accuracy: impl Fn(f64) -> f64,
        stack: &mut Vec<Bracket>,
    ) -> Option<(f64, f64)> {
        let whole = self.whole();
        let end = usize::from(whole.values[1] > whole.values[0]);
        let mut best = (whole.times[end], whole.values[end]);
        stack.clear();
        stack.push(whole);
        while let Some(bracket) = stack.pop() {
            let ceiling = bracket.values[0].max(bracket.values[1]) + self.strays(&bracket)[1];
            if ceiling <= best.1.max(floor) + accuracy(best.1.max(floor)) {
                continue;
            }
            let Some([first, second]) = self.halves(bracket) else {
                best = (bracket.times[0], ceiling);
                continue;
            };
            if first.values[1] > best.1 {
                best = (first.times[1], first.values[1]);
            }
            stack.extend(if first.values[0] > second.values[1] {
                [second, first]
            } else {
                [first, second]
            });
        }
        (best.1 > floor).then_some(best)
    }

    /// Calls `visit(from, to)` for each interval on which the excess is positive, in order of time.
    /// An excess below `negligible` may be taken either way.
    pub fn for_each_positive(
        &self,
        negligible: f64,
        stack: &mut Vec<Bracket>,
        mut visit: impl FnMut(f64, f64),
    ) {
        let mut open: Option<[f64; 2]> = None;
        let mut extend = |from: f64, to: f64| match &mut open {
            Some(interval) if interval[1] == from => interval[1] = to,
            other => other.replace([from, to]).into_iter().for_each(|[from, to]| visit(from, to)),
        };
        stack.clear();
        stack.push(self.whole());
        while let Some(bracket @ Bracket { times: [from, to], values: [a, b] }) = stack.pop() {
            let [below, above] = self.strays(&bracket);
            if a.max(b) + above <= negligible {
                continue;
            }
            if a.min(b) - below >= -negligible {
                extend(from, to);
            } else if a * b < 0.0
                && below + above <= (0.05 * (a - b).abs()).min(a.abs()).min(b.abs())
            {
                // Both ends are clear of zero, so no transient crosses it beside an end.
                let root = self.root(bracket);
                if a > b { extend(from, root) } else { extend(root, to) }
            } else if let Some([first, second]) = self.halves(bracket) {
                stack.extend([second, first]);
            }
        }
        open.into_iter().for_each(|[from, to]| visit(from, to));
    }

    /// The zero in a bracket on which the excess is nearly linear, by safeguarded Newton steps.
    fn root(&self, Bracket { times: [mut from, mut to], values: [a, b] }: Bracket) -> f64 {
        let (width, mut time) = (to - from, from + (to - from) * a / (a - b));
        for _ in 0..30 {
            let (value, slope) = self.at(time);
            *(if (value > 0.0) == (a > b) { &mut from } else { &mut to }) = time;
            let newton = time - value / slope;
            let next = if (from..=to).contains(&newton) { newton } else { 0.5 * (from + to) };
            if (std::mem::replace(&mut time, next) - next).abs() <= 1e-7 * width {
                break;
            }
        }
        time
    }

    /// Calls `visit(time, weight)` for the nodes of a quadrature rule between two times. Its panels
    /// double in length from the time scale of the fastest mode whose transient exceeds
    /// `negligible`.
    pub fn for_each_node(
        &self,
        (mut from, to): (f64, f64),
        negligible: f64,
        mut visit: impl FnMut(f64, f64),
    ) {
        let origin = self.path.segments[self.segment].from;
        let modes = self
            .path
            .modes(self.segment)
            .iter()
            .zip(&self.path.model.rates)
            .zip(&self.bound.reader);
        let mut alive = modes.filter(|((mode, rate), gain)| {
            (*gain * mode.acceleration(**rate)).abs() > negligible * *rate * *rate
        });
        let fastest = alive.next_back().map_or(0.0, |((_, &rate), _)| rate);
        let shortest = (2.5 / fastest).max(SHORTEST * self.path.model.horizon());
        while from < to {
            let end = to.min(from + shortest.max(from - origin));
            gauss(from, end).for_each(|(time, weight)| visit(time, weight));
            from = end;
        }
    }
}
