//! The rules as linear inequalities on a step of the switching times.
//!
//! Where a rule leaves a choice (which window, which spell range, which of two conflicting spells
//! comes first), the one nearest to the control is taken. What remains is a polyhedron.

use super::Setting;
use super::step::MOST_DENSE;
use crate::bound::Instance;
use crate::numeric::qp::dual_active_set::Inequalities;
use crate::switching::{Cut, Rules, Schedule, Span};
use crate::tolerance::{ROUNDING, TIME_TOLERANCE, TOUCHING};

/// One end of a spell.
#[derive(Debug, Clone, Copy)]
struct End {
    /// `None` for time 0 and for the horizon.
    variable: Option<usize>,
    time: f64,
}

/// Which switching times may move: the used ones, and all that rows bind.
#[derive(Default)]
pub(super) struct Variables {
    /// The first variable of each switch, and at last their number.
    offsets: Vec<usize>,
    /// How many switchings of each switch were used when the variables were set.
    used: Vec<usize>,
}

impl Variables {
    pub fn set(&mut self, instance: &Instance, schedules: &[Schedule]) {
        self.used.clear();
        self.used.extend(schedules.iter().map(|schedule| schedule.used(instance.horizon())));
        self.offsets.clear();
        self.offsets.push(0);
        for (switch, rules) in instance.rules.switches.iter().enumerate() {
            let count = if rules.rows.is_empty() {
                self.used[switch]
            } else {
                schedules[switch].times.len()
            };
            self.offsets.push(self.offsets[switch] + count);
        }
    }

    pub fn len(&self) -> usize {
        self.offsets[self.offsets.len() - 1]
    }

    /// Whether there are too many for a dense Hessian. Rows may tie any two switchings together,
    /// so they always get one.
    pub fn need_band(&self, rules: &Rules) -> bool {
        self.len() > MOST_DENSE && rules.switches.iter().all(|own| own.rows.is_empty())
    }

    /// How many switchings were used when the variables were set.
    pub fn used(&self) -> usize {
        self.used.iter().sum()
    }

    /// The number of variables of each switch.
    pub fn counts(&self) -> impl Iterator<Item = usize> + '_ {
        self.offsets.windows(2).map(|own| own[1] - own[0])
    }

    pub fn variable(&self, (switch, index): (usize, usize)) -> usize {
        self.offsets[switch] + index
    }

    /// Each used switching as `(variable, switch, time, sign)`.
    pub fn jumps<'a>(
        &'a self,
        schedules: &'a [Schedule],
    ) -> impl Iterator<Item = (usize, usize, f64, f64)> + 'a {
        schedules.iter().enumerate().flat_map(move |(switch, schedule)| {
            let jump = move |index| {
                (
                    self.variable((switch, index)),
                    switch,
                    schedule.times[index],
                    schedule.sign(index),
                )
            };
            (0..self.used[switch]).map(jump)
        })
    }

    /// Moves the times, and removes what rounding does to their order and range.
    pub fn advance(&self, schedules: &mut [Schedule], length: f64, step: &[f64], rules: &Rules) {
        let horizon = rules.horizon;
        for (switch, schedule) in schedules.iter_mut().enumerate() {
            let steps = &step[self.offsets[switch]..self.offsets[switch + 1]];
            let mut previous = 0.0;
            for (index, (time, step)) in schedule.times.iter_mut().zip(steps).enumerate() {
                let moved = (*time + length * step).max(previous);
                // A step onto time 0 misses it by rounding, and only exactly 0 means "starts on".
                let moved = if moved < 0.01 * TIME_TOLERANCE * horizon { 0.0 } else { moved };
                let on_grid = rules.switches[switch].nearest_grid_time(moved, horizon);
                let moved = on_grid
                    .filter(|point| (point - moved).abs() <= 8.0 * ROUNDING * horizon)
                    .unwrap_or(moved);
                *time =
                    if index < self.used[switch] { moved.min(horizon) } else { moved.max(horizon) };
                previous = *time;
            }
        }
    }

    /// Writes the built-in rules. Returns false if the scope has no place for these schedules.
    pub fn add_rules(
        &self,
        Setting { instance, scope, ignores_grids, .. }: Setting,
        schedules: &[Schedule],
        rows: &mut Inequalities,
    ) -> bool {
        let horizon = instance.horizon();
        for (switch, (schedule, rules)) in
            schedules.iter().zip(&instance.rules.switches).enumerate()
        {
            let (domain, used) = (&scope.region.domains[switch], self.used[switch]);
            let Some(sequence) = domain.sequence(schedule.starts_on) else { return false };
            for (index, variable) in (self.offsets[switch]..self.offsets[switch + 1]).enumerate() {
                let time = schedule.times[index];
                let side = if index < used {
                    Span::new(0.0, horizon)
                } else {
                    Span::new(horizon, f64::INFINITY)
                };
                let is_pinned = rules.grid.is_some() && !ignores_grids;
                let nearest = sequence.window(index).and_then(|window| {
                    if rules.grid.is_some() && ignores_grids {
                        window.hull()
                    } else {
                        window.nearest(time)
                    }
                });
                let Some(mut window) = nearest.and_then(|span| span.meet(side)) else {
                    return false;
                };
                if let Some(point) = rules
                    .nearest_grid_time(window.from, horizon)
                    .filter(|_| is_pinned && index < used)
                {
                    window = Span::new(point, point);
                }
                confine(rows, variable, time, window);
                if index > used {
                    rows.push(
                        [(variable - 1, 1.0), (variable, -1.0)],
                        time - schedule.times[index - 1],
                    );
                }
            }
            for (index, (on, from, to)) in self.spells(switch, schedule, horizon).enumerate() {
                let before_zero = if index == 0 { rules.age } else { Some(0.0) };
                if let Some(age) = before_zero.filter(|_| index < used) {
                    at_most(rows, from, to, age - rules.dwell[usize::from(on)]);
                }
                if on && rules.max_on_spell.is_finite() {
                    let age = before_zero.unwrap_or(0.0);
                    at_most(rows, to, from, (rules.max_on_spell - age).max(0.0));
                }
                let ranges = &scope.stated_ranges[switch][usize::from(on)];
                if ranges.len() > 1 {
                    let middle = if index == 0 {
                        f64::NEG_INFINITY
                    } else if index == used {
                        horizon
                    } else {
                        0.5 * (from.time + to.time)
                    };
                    let range = ranges.nearest(middle.max(-horizon)).unwrap_or(Span::ALWAYS);
                    at_most(rows, End { variable: None, time: range.from.max(0.0) }, from, 0.0);
                    at_most(rows, to, End { variable: None, time: range.to.min(horizon) }, 0.0);
                }
            }
            for row in &rules.rows {
                let (value, per_time) = (row.value(&schedule.times), horizon / row.scale(horizon));
                for (sign, slack) in [(1.0, row.upper - value), (-1.0, value - row.lower)] {
                    let entries = (self.offsets[switch]..)
                        .zip(row.coefficients.iter().map(|a| sign * a * per_time));
                    rows.push(entries, slack * per_time);
                }
            }
        }
        for (conflict, _) in instance.rules.conflicts() {
            let [first, second] = conflict.map(|(switch, on)| {
                self.spells(switch, &schedules[switch], horizon)
                    .filter(|spell| spell.0 == on)
                    .collect::<Vec<_>>()
            });
            // The order of the switchings keeps a spell clear of all but its neighbours.
            let neighbours = first.iter().flat_map(|a| {
                let from = second.partition_point(|b| b.2.time < a.1.time).saturating_sub(1);
                let to = second.len().min(second.partition_point(|b| b.1.time <= a.2.time) + 1);
                second[from..to.max(from)].iter().map(move |b| (*a, *b))
            });
            for ((_, a_from, a_to), (_, b_from, b_to)) in neighbours {
                // The order that needs the smaller move, of those that fixed ends allow.
                let need = |end: End, start: End| {
                    let stuck = end.variable.is_none() || start.variable.is_none();
                    let overlap = end.time - start.time;
                    overlap + if stuck && overlap > TOUCHING * horizon { horizon } else { 0.0 }
                };
                let (end, start) = if need(a_to, b_from) <= need(b_to, a_from) {
                    (a_to, b_from)
                } else {
                    (b_to, a_from)
                };
                at_most(rows, end, start, 0.0);
            }
        }
        true
    }

    /// Writes the cuts, linearised on the side of each time to which `heading` points, and kept
    /// `margin` inside. With `exact`, each time also stays where that linearisation is exact.
    pub fn add_cuts(
        &self,
        cuts: &[&Cut],
        schedules: &[Schedule],
        heading: &[f64],
        (margin, exact): (f64, bool),
        horizon: f64,
        rows: &mut Inequalities,
    ) {
        for cut in cuts {
            let per_time = horizon / cut.scale();
            let piece = |variable: usize, switch, time| {
                cut.weights().piece(switch, time, heading[variable] >= 0.0)
            };
            let entries = self.jumps(schedules).map(|(variable, switch, time, sign)| {
                (variable, -sign * piece(variable, switch, time).0 * per_time)
            });
            let slack = -cut.excess(schedules, horizon) * horizon;
            rows.push(entries, slack - margin);
        }
        for (variable, switch, time, _) in self.jumps(schedules).filter(|_| exact) {
            let pieces = cuts
                .iter()
                .map(|cut| cut.weights().piece(switch, time, heading[variable] >= 0.0).1);
            let linear = pieces.fold(Span::new(0.0, horizon), |span, [from, to]| {
                Span::new(span.from.max(from), span.to.min(to))
            });
            confine(rows, variable, time, linear);
        }
    }

    /// Each spell with its state and its ends.
    fn spells<'a>(
        &'a self,
        switch: usize,
        schedule: &'a Schedule,
        horizon: f64,
    ) -> impl Iterator<Item = (bool, End, End)> + 'a {
        let used = self.used[switch];
        let at = move |index: usize| End {
            variable: Some(self.variable((switch, index))),
            time: schedule.times[index],
        };
        (0..=used).map(move |index| {
            let from = index.checked_sub(1).map_or(End { variable: None, time: 0.0 }, at);
            let to = if index < used { at(index) } else { End { variable: None, time: horizon } };
            (schedule.state_before(index), from, to)
        })
    }
}

/// `first − second ≤ limit`.
fn at_most(rows: &mut Inequalities, first: End, second: End, limit: f64) {
    let entries = [(first.variable, 1.0), (second.variable, -1.0)];
    rows.push(
        entries.into_iter().filter_map(|(variable, a)| Some((variable?, a))),
        limit - (first.time - second.time),
    );
}

fn confine(rows: &mut Inequalities, variable: usize, time: f64, span: Span) {
    rows.push([(variable, -1.0)], time - span.from);
    rows.push([(variable, 1.0)], span.to - time);
}
