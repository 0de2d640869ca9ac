//! What one switch may do at each point of a timeline, and what that costs.
//!
//! A switch has a few *phases* at each point. If its switchings are counted, a phase is a start and
//! a count. Otherwise it is a state and a timer: the number of points until it may toggle again.
//! Toggling always leads to a later phase of the same point, so a sweep can take the phases in
//! order.

use std::ops::Range;

use super::timeline::{NEAR, kept_dwell, whole_cells};
use crate::switching::{
    Domain, LinearCost, Schedule, Span, Spans, SwitchRules, Unused, cell_at, cells_meeting,
};

/// A phase at one point.
#[derive(Debug, Clone, Copy)]
pub(super) struct Phase {
    pub on: bool,
    /// The phase that toggling leads to, and what that costs.
    pub toggle: Option<(usize, f64)>,
    /// The phase at the next point if the switch stays as it is. At the horizon it is any number.
    pub stay: Option<usize>,
    /// The window of the next switching: its sequence and its index there.
    pub window: (usize, usize),
}

pub(super) struct Automaton {
    domain: Domain,
    near: f64,
    timing: Timing,
    /// Whether the switch needs neither a count nor a timer, and so has two phases.
    pub takes_turns: bool,
    /// For each cell and state, whether a spell range bars it.
    barred: Vec<[bool; 2]>,
    /// For each point and state, whether no spell may last through it.
    pierced: Vec<[bool; 2]>,
    costs: Costs,
}

enum Timing {
    /// For each point, the counts that each sequence may have there.
    Counted(Vec<[Range<usize>; 2]>),
    Timed {
        /// For each point and state, the timer of a spell that begins there.
        timers: Vec<[usize; 2]>,
        /// For each sequence, the timer at time 0.
        waits: Vec<usize>,
        /// The times at which the switch may leave each state, in any sequence.
        windows: [Spans; 2],
        /// Whether a spell can shrink to nothing on its way to the points. Such a pulse is dropped.
        pulses_vanish: bool,
        most_pulses: usize,
    },
}

#[derive(Default)]
struct Costs {
    /// The linear cost's primitive at each point.
    primitive: Vec<f64>,
    /// For each cell: what a switching on, and one off, is credited with for lying inside it.
    errors: Vec<[f64; 2]>,
    /// For each point: the same for lying within [`NEAR`] of it.
    point_errors: Vec<[f64; 2]>,
    /// The largest of both kinds within the windows.
    largest_errors: [f64; 2],
    /// What every switching is credited with.
    credit: f64,
    /// For each sequence and index: the cost for each unit of time, and that of being used.
    by_index: Vec<Vec<(f64, f64)>>,
    unused: Vec<Unused>,
}

impl Automaton {
    /// `even` is the cell of an even timeline. A switch that `is_coupled` to others must be able to
    /// toggle before or after them, so it never takes turns.
    pub fn new(
        domain: &Domain,
        (rules, is_coupled): (&SwitchRules, bool),
        points: &[f64],
        even: Option<f64>,
    ) -> Self {
        let (horizon, last) = (points[points.len() - 1], points.len() - 1);
        let near = NEAR * horizon;
        let mut timing = if domain.is_counted() {
            let counts = |point: usize| {
                let [from, to] = reach(points, point, near);
                let of_sequence = |sequence: usize| {
                    let Some(windows) = domain.sequences.get(sequence).map(|own| &own.windows)
                    else {
                        return 0..0;
                    };
                    let done = windows
                        .partition_point(|window| window.last().is_some_and(|span| span.to < from));
                    done..windows
                        .partition_point(|window| {
                            window.first().is_some_and(|span| span.from <= to)
                        })
                        .max(done)
                        + 1
                };
                [of_sequence(0), of_sequence(1)]
            };
            Timing::Counted((0..=last).map(counts).collect())
        } else {
            // Off a switching grid, only whole cells are kept. On one, a switching moves by less
            // than a cell.
            let kept = |time: f64| match (even, &rules.grid) {
                (Some(cell), None) => (whole_cells(time, cell) - f64::from(is_coupled)) * cell,
                (Some(cell), Some(_)) => time - 2.0 * cell,
                (None, _) => time,
            };
            let release =
                |time: f64| points.partition_point(|&point| point < time - near).min(last);
            let dwells = rules.dwell.map(|dwell| kept(kept_dwell(dwell, horizon)));
            let wait = |starts_on| release(kept(rules.first_wait(starts_on, horizon) - near));
            let leaving = |on: bool| {
                domain
                    .sequences
                    .iter()
                    .flat_map(|own| own.windows[usize::from(on != own.starts_on)].iter().copied())
                    .collect()
            };
            Timing::Timed {
                timers: (0..=last)
                    .map(|point| {
                        dwells.map(|dwell| release(points[point] + dwell).max(point + 1) - point)
                    })
                    .collect(),
                waits: domain.sequences.iter().map(|own| wait(own.starts_on)).collect(),
                windows: [leaving(false), leaving(true)],
                pulses_vanish: (rules.grid.is_none() || even.is_some())
                    && dwells.iter().any(|&dwell| dwell <= near),
                most_pulses: rules.most_switchings(horizon) / 2,
            }
        };

        let mut takes_turns = false;
        if let Timing::Timed { timers, waits, .. } = &mut timing {
            takes_turns = !is_coupled
                && timers.iter().all(|own| *own == [1; 2])
                && waits.iter().all(|&wait| wait == 0);
            if takes_turns {
                timers.fill([0; 2]);
            }
        }

        let (mut barred, mut pierced) = (vec![[false; 2]; last], vec![[false; 2]; last + 1]);
        for (state, ranges) in domain.spell_ranges.iter().enumerate() {
            for pair in ranges.windows(2) {
                let first = points.partition_point(|&point| point < pair[0].to - near);
                let end = points.partition_point(|&point| point <= pair[1].from + near);
                barred[first.min(last)..end.saturating_sub(1).max(first.min(last))]
                    .iter_mut()
                    .for_each(|cell| cell[state] = true);
                if end == first + 1 && first < last {
                    pierced[first][state] = true;
                }
            }
        }
        Self {
            domain: domain.clone(),
            near,
            timing,
            takes_turns,
            barred,
            pierced,
            costs: Costs::default(),
        }
    }

    /// Takes the switch's linear cost, and bounds on the running cost: its second derivative for
    /// each cell and direction, and its gradient.
    pub fn price(
        &mut self,
        cost: &LinearCost,
        points: &[f64],
        curvatures: &[[f64; 2]],
        gradient: f64,
    ) {
        let primitive: Vec<f64> = points.iter().map(|&time| cost.chord_at(time)).collect();
        let errors = |(cell, (ends, curvatures)): (usize, (&[f64], &[f64; 2]))| {
            let (width, rise) = (ends[1] - ends[0], primitive[cell + 1] - primitive[cell]);
            // The linear cost has chords of its own, which stray from this cell's at their ends.
            let stray =
                |time: f64| cost.chord_at(time) - primitive[cell] - rise * (time - ends[0]) / width;
            let mut errors = [0.0_f64; 2];
            for own in cells_meeting(cost.grid, Span::new(ends[0], ends[1])) {
                let strays =
                    [cost.grid[own].max(ends[0]), cost.grid[own + 1].min(ends[1])].map(stray);
                errors[0] =
                    errors[0].max(cost.interpolation_error(own, false) - strays[0].min(strays[1]));
                errors[1] =
                    errors[1].max(cost.interpolation_error(own, true) + strays[0].max(strays[1]));
            }
            [0, 1].map(|direction| {
                errors[direction] + curvatures[direction].max(0.0) * width * width / 8.0
            })
        };
        let errors: Vec<[f64; 2]> =
            points.windows(2).zip(curvatures).enumerate().map(errors).collect();

        let sequences = &self.domain.sequences;
        let of_sequence = |starts_on: bool, count: usize| {
            (0..count)
                .map(|index| cost.index_cost(starts_on, index))
                .map(|own| (own.per_time, own.if_used))
                .collect()
        };
        let by_index: Vec<Vec<(f64, f64)>> =
            sequences.iter().map(|own| of_sequence(own.starts_on, own.windows.len())).collect();
        let mut unused: Vec<Unused> = sequences.iter().map(|_| Unused::default()).collect();
        unused.iter_mut().zip(sequences).for_each(|(unused, own)| unused.set_costs(own, cost));

        // Within `near` of a point, the linear cost is known from its own cells there.
        let change = |&time: &f64| {
            let around =
                Span::new((time - self.near).max(0.0), (time + self.near).min(cost.horizon()));
            let times = cells_meeting(cost.grid, around)
                .map(|cell| cost.grid[cell].max(around.from))
                .chain([around.to]);
            times
                .map(|other| (cost.chord_at(other) - cost.chord_at(time)).abs())
                .fold(0.0, f64::max)
        };
        let slope = by_index.iter().flatten().fold(0.0, |most, own| own.0.abs().max(most));
        let credit =
            2.0 * (self.near * (gradient + slope) + points.iter().map(change).fold(0.0, f64::max));
        let point_errors: Vec<[f64; 2]> =
            points.iter().map(|&time| self.point_errors(cost, time)).collect();
        let windows: Spans = self.domain.window_spans().collect();
        let is_met = |ends: &[f64]| {
            windows.within(Span::new(ends[0] + self.near, ends[1] - self.near)).next().is_some()
        };
        let met = errors
            .iter()
            .zip(points.windows(2))
            .filter(|(_, ends)| is_met(ends))
            .map(|cell| cell.0);
        let largest_errors = met
            .chain(&point_errors)
            .fold([0.0; 2], |most, own| [own[0].max(most[0]), own[1].max(most[1])]);
        self.costs =
            Costs { primitive, errors, point_errors, largest_errors, credit, by_index, unused };
    }

    /// The interpolation errors of the linear cost for the switchings within `near` of a time.
    fn point_errors(&self, cost: &LinearCost, time: f64) -> [f64; 2] {
        let around = Span::new((time - self.near).max(0.0), (time + self.near).min(cost.horizon()));
        let is_met = |&cell: &usize| {
            let inside = |span: Span| span.to > cost.grid[cell] && span.from < cost.grid[cell + 1];
            self.domain
                .sequences
                .iter()
                .flat_map(|own| &own.windows)
                .any(|window| window.within(around).any(inside))
        };
        let cells = cell_at(cost.grid, around.from)..=cell_at(cost.grid, around.to);
        cells.filter(is_met).fold([0.0; 2], |most, cell| {
            [false, true]
                .map(|down| cost.interpolation_error(cell, down).max(most[usize::from(down)]))
        })
    }

    /// Whether the switch may be off, and on, in some phase of a point.
    pub fn states_at(&self, point: usize) -> [bool; 2] {
        match &self.timing {
            Timing::Counted(counts) => self.states_among(counts[point].clone()),
            Timing::Timed { .. } => [true; 2],
        }
    }

    /// Whether the switch may be off, and on, at some time inside a cell.
    pub fn states_on(&self, cell: usize) -> [bool; 2] {
        let states = match &self.timing {
            Timing::Counted(counts) => self
                .states_among([0, 1].map(|own| counts[cell + 1][own].start..counts[cell][own].end)),
            Timing::Timed { .. } => [true; 2],
        };
        [0, 1].map(|state| states[state] && !self.barred[cell][state])
    }

    fn states_among(&self, counts: [Range<usize>; 2]) -> [bool; 2] {
        let mut states = [false; 2];
        for (sequence, counts) in self.domain.sequences.iter().zip(counts) {
            counts.take(2).for_each(|count| states[usize::from(sequence.state(count))] = true);
        }
        states
    }

    /// The number of phases at a point, and at most how many of them can toggle.
    pub fn size(&self, point: usize) -> (usize, usize) {
        match &self.timing {
            Timing::Counted(counts) => {
                let phases = counts[point][0].len() + counts[point][1].len();
                (phases, phases - self.domain.sequences.len())
            }
            Timing::Timed { timers, .. } => (2 * (timers[point][0].max(timers[point][1]) + 1), 2),
        }
    }

    /// The phases at time 0 in which the switch may begin, each with its cost.
    pub fn starts(&self) -> impl Iterator<Item = (usize, f64)> + '_ {
        self.domain.sequences.iter().enumerate().map(|(sequence, own)| {
            let phase = match &self.timing {
                Timing::Counted(counts) => sequence * counts[0][0].len(),
                Timing::Timed { waits, .. } => {
                    usize::from(own.starts_on) + 2 * waits[sequence].min(self.size(0).0 / 2 - 1)
                }
            };
            (phase, if own.starts_on { self.costs.primitive[0] } else { 0.0 })
        })
    }

    /// What it costs to be in a phase at the horizon: the switchings that are left lie beyond it.
    pub fn final_cost(&self, phase: &Phase) -> f64 {
        match self.timing {
            Timing::Counted(_) => self.costs.unused[phase.window.0].cost(phase.window.1),
            Timing::Timed { .. } => 0.0,
        }
    }

    /// If a pulse can vanish on its way to the points, the least that it costs with its credits.
    pub fn vanishing_cost(&self) -> Option<f64> {
        let Timing::Timed { pulses_vanish: true, .. } = self.timing else { return None };
        let Costs { largest_errors, credit, by_index, .. } = &self.costs;
        Some(2.0 * (by_index[0][0].1 - credit) - largest_errors[0] - largest_errors[1])
    }

    /// The most that dropping the pulses which vanish can lose.
    pub fn vanished_gain(&self) -> f64 {
        let Timing::Timed { most_pulses, .. } = self.timing else { return 0.0 };
        self.vanishing_cost().map_or(0.0, |cost| most_pulses as f64 * (-cost).max(0.0))
    }

    /// Writes the phases of a point.
    pub fn phases(&self, points: &[f64], point: usize, phases: &mut Vec<Phase>) {
        let is_last = point + 1 == points.len();
        let may_stay = |on: bool| is_last || !self.barred[point][usize::from(on)];
        phases.clear();
        match &self.timing {
            Timing::Counted(counts) => {
                for (sequence, own) in self.domain.sequences.iter().enumerate() {
                    let (now, next) =
                        (&counts[point][sequence], &counts[point + usize::from(!is_last)]);
                    for count in now.clone() {
                        let (on, window) = (own.state(count), (sequence, count));
                        let cost =
                            own.windows.get(count).filter(|_| count + 1 < now.end).and_then(
                                |spans| self.toggle_cost(points, point, spans, on, window),
                            );
                        let stay = next[sequence].contains(&count) && may_stay(on);
                        let stay =
                            stay.then(|| sequence * next[0].len() + count - next[sequence].start);
                        phases.push(Phase {
                            on,
                            toggle: cost.map(|cost| (phases.len() + 1, cost)),
                            stay,
                            window,
                        });
                    }
                }
            }
            Timing::Timed { timers, windows, .. } => {
                for phase in 0..self.size(point).0 {
                    let (on, timer, state) = (phase % 2 == 1, phase / 2, phase % 2);
                    let cost = if timer == 0 {
                        self.toggle_cost(points, point, &windows[state], on, (0, 0))
                    } else {
                        None
                    };
                    let toggle = cost.map(|cost| (1 - state + 2 * timers[point][1 - state], cost));
                    let stay = may_stay(on).then(|| state + 2 * timer.saturating_sub(1));
                    phases.push(Phase { on, toggle, stay, window: (0, state) });
                }
            }
        }
        // A spell that did not begin at this point cannot go on through a time that is fixed the
        // other way.
        if self.pierced[point] != [false; 2] {
            let has_timer = !self.takes_turns
                && matches!(self.timing, Timing::Timed { pulses_vanish: false, .. });
            let toggles = phases.iter().any(|phase| phase.toggle.is_some());
            for (place, phase) in phases.iter_mut().enumerate() {
                let is_old = !toggles || (has_timer && place < 2);
                phase.stay =
                    phase.stay.filter(|_| !(is_old && self.pierced[point][usize::from(phase.on)]));
            }
        }
    }

    /// What a switching from a state costs at a point, if its window lets it be moved there.
    fn toggle_cost(
        &self,
        points: &[f64],
        point: usize,
        window: &Spans,
        from_on: bool,
        (sequence, index): (usize, usize),
    ) -> Option<f64> {
        let (costs, time, direction) = (&self.costs, points[point], usize::from(from_on));
        let [from, to] = reach(points, point, self.near);
        let mut parts = window.within(Span::new(from, to.min(points[points.len() - 1])));
        let first = parts.next()?;
        let (earliest, latest) = (first.from, parts.next_back().unwrap_or(first).to);
        let cells = [
            (earliest < time - self.near).then(|| point - 1),
            (latest > time + self.near).then_some(point),
        ];
        let error = cells
            .into_iter()
            .flatten()
            .map(|cell| costs.errors[cell][direction])
            .fold(costs.point_errors[point][direction], f64::max);
        let (per_time, if_used) = costs.by_index[sequence][index];
        Some(
            if from_on { -costs.primitive[point] } else { costs.primitive[point] }
                + per_time * time
                + if_used
                - error
                - costs.credit,
        )
    }

    /// Gives a schedule whose used switchings are known its unused ones.
    pub fn complete(&self, sequence: usize, schedule: &mut Schedule, horizon: f64) {
        match self.timing {
            Timing::Counted(_) => {
                let used = schedule.times.len();
                schedule.times.resize(self.domain.sequences[sequence].windows.len(), horizon);
                self.costs.unused[sequence].place(used, &mut schedule.times);
            }
            Timing::Timed { .. } => schedule.times.retain(|&time| time < horizon),
        }
    }
}

/// The first and the last time from which a switching may be moved to a point.
pub(super) fn reach(points: &[f64], point: usize, near: f64) -> [f64; 2] {
    let (time, before, after) =
        (points[point], points[point.saturating_sub(1)], points[(point + 1).min(points.len() - 1)]);
    [(before + near).min(time - near), (after - near).max(time + near)]
}
