//! Exact minimisation of a linear cost over one switch's schedules, in continuous time.
//!
//! The dynamic programme keeps, for each switching `j`, the least cost `V_j(t)` of the switchings
//! up to `j` with the last at time `t`, as a piecewise linear function:
//!
//! ```text
//! V_j(t) = price_j(t) + min { V_{j−1}(s) : the spell from s to t keeps its lengths and one room }
//! ```
//!
//! No time is rounded to a grid, so dwell times need not be multiples of anything.

mod pieces;
mod prices;
#[cfg(test)]
mod tests;
mod unused;

use pieces::{Piece, Sliding};
pub(crate) use prices::{Prices, Toll};
pub(crate) use unused::Unused;

use super::{Domain, Lane, Schedule, Span, Spans, SwitchRules};
use crate::tolerance::SLACK;

/// One lane with everything that binds it.
#[derive(Clone, Copy)]
pub(crate) struct Course<'a> {
    pub lane: &'a Lane,
    pub rooms: &'a [Spans; 2],
    pub rules: &'a SwitchRules,
    pub horizon: f64,
}

impl<'a> Course<'a> {
    /// Spell lengths are relaxed by this, so that every admitted control is covered.
    fn slack(&self) -> f64 {
        SLACK * self.horizon
    }

    /// The rooms of spell `index`.
    pub fn rooms(&self, index: usize) -> &'a Spans {
        &self.rooms[usize::from(self.lane.state(index))]
    }

    /// The lengths that spell `index` may have between two switchings.
    pub fn lengths(&self, index: usize) -> Span {
        let on = self.lane.state(index);
        let longest = if on { self.rules.max_on_spell + self.slack() } else { f64::INFINITY };
        Span::new((self.rules.dwell[usize::from(on)] - self.slack()).max(0.0), longest)
    }

    /// The times at which the first spell may end.
    pub fn first_ends(&self) -> Span {
        let aged = self.lengths(0).to - self.rules.age.unwrap_or(0.0);
        Span::new(0.0, self.rooms(0)[0].to.min(aged.max(self.slack())).min(self.horizon))
    }

    /// The times at which spell `index` may begin if it lasts to the horizon; empty if none.
    pub fn last_begins(&self, index: usize) -> Span {
        let room = self.rooms(index).iter().find(|room| room.to >= self.horizon);
        let from = room.map_or(f64::INFINITY, |room| room.from);
        Span::new(from.max(self.horizon - self.lengths(index).to).max(0.0), self.horizon)
    }
}

impl Domain {
    /// Each lane with what binds it.
    pub fn courses<'a>(
        &'a self,
        rules: &'a SwitchRules,
        horizon: f64,
    ) -> impl Iterator<Item = Course<'a>> {
        self.lanes.iter().map(move |lane| Course { lane, rooms: &self.rooms, rules, horizon })
    }

    /// Replaces each lane's windows by those that `narrow` writes, and drops the lanes left empty.
    /// `narrow` returns whether its lane is still alive.
    pub fn narrow_with(
        &mut self,
        rules: &SwitchRules,
        horizon: f64,
        spare: &mut Vec<Spans>,
        mut narrow: impl FnMut(Course, &mut [Spans]) -> bool,
    ) {
        let Domain { lanes, rooms } = self;
        lanes.retain_mut(|lane| {
            spare.resize_with(lane.windows.len(), Spans::default);
            spare.iter_mut().for_each(Spans::clear);
            let alive = narrow(Course { lane, rooms, rules, horizon }, spare);
            std::mem::swap(&mut lane.windows, spare);
            alive && lane.windows.iter().all(|window| !window.is_empty())
        });
    }
}

/// The dynamic programme, with its buffers.
#[derive(Default)]
pub(crate) struct Chain {
    /// `V_j`.
    values: Vec<Vec<Piece>>,
    /// Entry `m`: the least cost of the schedules that use exactly `m` switchings.
    totals: Vec<f64>,
    unused: Unused,
    sliding: Sliding,
    buffers: [Vec<Piece>; 2],
    spare_windows: Vec<Spans>,
}

impl Chain {
    /// The least price of the domain's schedules, or infinity if it has none. The minimiser is
    /// written to `best`. Rows, total on-time and other switches are not seen.
    pub fn minimise(
        &mut self,
        domain: &Domain,
        rules: &SwitchRules,
        prices: &Prices,
        best: &mut Schedule,
    ) -> f64 {
        let mut least = f64::INFINITY;
        for course in domain.courses(rules, prices.horizon()) {
            self.sweep_forward(course, prices);
            let totals = self.totals.iter().copied().enumerate();
            let (used, total) =
                totals.fold((0, f64::INFINITY), |a, b| if b.1 < a.1 { b } else { a });
            if total < least {
                least = total;
                self.trace(course, used, best);
            }
        }
        least
    }

    /// Removes the times at which a switching makes every schedule cost `threshold` or more.
    /// Returns a lower bound on the price of every schedule removed, at least `threshold`.
    pub fn narrow(
        &mut self,
        domain: &mut Domain,
        rules: &SwitchRules,
        prices: &Prices,
        threshold: f64,
    ) -> f64 {
        let mut removed = f64::INFINITY;
        let mut spare = std::mem::take(&mut self.spare_windows);
        domain.narrow_with(rules, prices.horizon(), &mut spare, |course, windows| {
            self.sweep_forward(course, prices);
            let mut survives = |value: f64| {
                if value >= threshold {
                    removed = removed.min(value);
                }
                value < threshold
            };
            self.sweep_backward(course, prices, |index, piece| {
                if survives(piece.least().0) {
                    windows[index].push(piece.span);
                }
            });
            keep_unused(course, &self.totals, windows, survives)
        });
        self.spare_windows = spare;
        removed
    }

    /// Removes the times that no schedule of the domain has.
    pub fn keep_reachable(&mut self, domain: &mut Domain, rules: &SwitchRules, horizon: f64) {
        self.narrow(domain, rules, &Prices::plain(&[0.0, horizon], &[0.0; 2]), f64::INFINITY);
    }

    fn sweep_forward(&mut self, course: Course, prices: &Prices) {
        let (lane, slots) = (course.lane, course.lane.windows.len());
        self.unused.price(lane, prices);
        self.values.resize_with(slots.max(self.values.len()), Vec::new);
        let (start, first_ends) = (prices.start(lane.starts_on), course.first_ends());
        self.totals.clear();
        self.totals.push(if first_ends.to >= course.horizon {
            start + self.unused.cost(0)
        } else {
            f64::INFINITY
        });
        let arrivals = &mut self.buffers[0];
        arrivals.clear();
        arrivals.push(Piece::flat(first_ends, start));
        for index in 0..slots {
            let values = &mut self.values[index];
            prices.add_to(arrivals, lane, index, values);
            let rest = self.unused.cost(index + 1);
            let last = if rest.is_finite() {
                pieces::least(values, course.last_begins(index + 1)).0
            } else {
                0.0
            };
            self.totals.push(last + rest);
            if index + 1 < slots {
                let rooms = course.rooms(index + 1).iter().copied();
                cross(
                    values,
                    rooms,
                    course.lengths(index + 1),
                    course.horizon,
                    &mut self.sliding,
                    arrivals,
                );
            }
        }
    }

    /// Visits the pieces of the least total cost as a function of each switching's time.
    fn sweep_backward(
        &mut self,
        course: Course,
        prices: &Prices,
        mut visit: impl FnMut(usize, Piece),
    ) {
        let [onward, future] = &mut self.buffers;
        onward.clear();
        for index in (0..course.lane.windows.len()).rev() {
            // After this switching comes either another or the horizon.
            let (last, rest) = (course.last_begins(index + 1), self.unused.cost(index + 1));
            let ending =
                (last.from <= last.to && rest.is_finite()).then_some(Piece::flat(last, rest));
            pieces::lower_envelope(onward, ending.as_slice(), future);
            pieces::for_each_sum(&self.values[index], future, |piece| visit(index, piece));

            prices.add_to(future, course.lane, index, onward);
            pieces::mirror(onward);
            let rooms = course.rooms(index).iter().rev().map(|room| room.mirrored());
            cross(onward, rooms, course.lengths(index), 0.0, &mut self.sliding, future);
            pieces::mirror(future);
            std::mem::swap(onward, future);
        }
    }

    /// Reads the best schedule with `used` switchings back from the forward sweep.
    fn trace(&self, course: Course, used: usize, best: &mut Schedule) {
        best.starts_on = course.lane.starts_on;
        best.times.resize(course.lane.windows.len(), 0.0);
        self.unused.place(used, &mut best.times);
        for index in (0..used).rev() {
            let values = &self.values[index];
            best.times[index] = if index + 1 == used {
                pieces::least(values, course.last_begins(used)).1
            } else {
                let (end, lengths) = (best.times[index + 1], course.lengths(index + 1));
                let rounding = 4.0 * f64::EPSILON * course.horizon;
                let begins =
                    Span::new(end - lengths.to - rounding, end.min(end - lengths.from + rounding));
                let rooms = course.rooms(index + 1).iter().filter(|room| room.to >= end);
                let options = rooms
                    .filter_map(|room| room.meet(begins))
                    .map(|span| pieces::least(values, span));
                options.fold((f64::INFINITY, end), |a, b| if b.0 < a.0 { b } else { a }).1
            };
        }
    }
}

/// Writes the least of `values` over the times at which a spell may begin, as a function of the
/// time at which it ends, up to `latest`.
fn cross(
    values: &[Piece],
    rooms: impl Iterator<Item = Span>,
    lengths: Span,
    latest: f64,
    sliding: &mut Sliding,
    out: &mut Vec<Piece>,
) {
    out.clear();
    for room in rooms.filter_map(|room| room.meet(Span::new(f64::NEG_INFINITY, latest))) {
        if lengths.to == f64::INFINITY {
            pieces::running_minimum(values, room, lengths.from, out);
        } else if lengths.from <= lengths.to {
            sliding.minimum(values, room, lengths, out);
        }
    }
}

/// Appends to each window its part beyond the horizon if a schedule that leaves the switching
/// unused survives. `totals[m]` is the least cost with `m` used. Returns whether any survives.
pub(crate) fn keep_unused(
    course: Course,
    totals: &[f64],
    windows: &mut [Spans],
    mut survives: impl FnMut(f64) -> bool,
) -> bool {
    let mut least = f64::INFINITY;
    for ((window, old), &total) in windows.iter_mut().zip(&course.lane.windows).zip(totals) {
        least = least.min(total);
        if survives(least) {
            old.within(Span::new(course.horizon, f64::INFINITY)).for_each(|span| window.push(span));
        }
    }
    survives(least.min(totals[windows.len()]))
}
