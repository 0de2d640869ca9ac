//! What one switch may do at each point of a timeline.
//!
//! A switch has a few *phases* at each point. If its switchings are counted, a phase is a start and
//! a count. Otherwise it is a state and an [age](super::ages).

use std::ops::Range;

use super::ages::{Ages, Lengths};
use super::charges::Charges;
use super::timeline::NEAR;
use crate::switching::{Domain, LinearCost, Schedule, Span, Spans, SwitchRules};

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
    timing: Timing,
    pub most_switchings: usize,
    toll: f64,
    /// For each cell and state, whether a spell range bars it.
    barred: Vec<[bool; 2]>,
    /// For each point and state, whether no spell may last through it.
    pierced: Vec<[bool; 2]>,
    /// The same for a time inside the cell before the point. Rounding moves each end of a spell
    /// only within its cell, so no spell reaches past both ends of that one.
    straddled: Vec<[bool; 2]>,
    charges: Charges,
}

enum Timing {
    /// For each point, the counts that each sequence may have there.
    Counted(Vec<[Range<usize>; 2]>),
    /// With the times at which the switch may leave each state, in any sequence.
    Aged(Box<Ages>, [Spans; 2]),
}

impl Automaton {
    /// The automaton without its costs, which [`price`](Self::price) adds.
    pub fn new(domain: &Domain, rules: &SwitchRules, lengths: Lengths, points: &[f64]) -> Self {
        let (horizon, last) = (points[points.len() - 1], points.len() - 1);
        let near = NEAR * horizon;
        let (mut barred, mut pierced) = (vec![[false; 2]; last], vec![[false; 2]; last + 1]);
        let mut straddled = pierced.clone();
        for (state, ranges) in domain.spell_ranges.iter().enumerate() {
            for pair in ranges.windows(2) {
                let first = points.partition_point(|&point| point < pair[0].to - near);
                let end = points.partition_point(|&point| point <= pair[1].from + near);
                barred[first.min(last)..end.saturating_sub(1).max(first.min(last))]
                    .iter_mut()
                    .for_each(|cell| cell[state] = true);
                if end == first + 1 && first < last {
                    pierced[first][state] = true;
                } else if end == first && (1..=last).contains(&first) {
                    // A cell in which no switching lies has one state throughout.
                    let inside = Span::new(points[first - 1] + near, points[first] - near);
                    barred[first - 1][state] |=
                        domain.window_spans().all(|own| own.meet(inside).is_none());
                    straddled[first][state] = true;
                }
            }
        }
        let timing = if domain.is_counted() {
            Timing::Counted((0..=last).map(|point| counts(domain, reach(points, point))).collect())
        } else {
            let leaving = |on: bool| {
                let sequences = domain.sequences.iter();
                let windows = sequences.map(|own| &own.windows[usize::from(on != own.starts_on)]);
                windows.flat_map(|window| window.iter().copied()).collect()
            };
            Timing::Aged(
                Box::new(Ages::new(rules, lengths, points, &pierced)),
                [false, true].map(leaving),
            )
        };
        let (most_switchings, charges) = (rules.most_switchings(horizon), Charges::default());
        Self {
            domain: domain.clone(),
            timing,
            most_switchings,
            toll: 0.0,
            barred,
            pierced,
            straddled,
            charges,
        }
    }

    /// See [`Charges::new`]. Each switching also pays a toll, which must not be negative. The bound
    /// pays that back for as many as the rules allow.
    pub fn price(
        &mut self,
        cost: &LinearCost,
        toll: f64,
        points: &[f64],
        bounds: (&[[f64; 2]], f64),
    ) {
        (self.charges, self.toll) =
            (Charges::new(&self.domain, (cost, toll), points, bounds), toll);
    }

    /// Whether the switch may be off, and on, in some phase of a point.
    pub fn states_at(&self, point: usize) -> [bool; 2] {
        match &self.timing {
            Timing::Counted(counts) => self.states_among(counts[point].clone()),
            Timing::Aged(..) => [true; 2],
        }
    }

    /// Whether the switch may be off, and on, at some time inside a cell.
    pub fn states_on(&self, cell: usize) -> [bool; 2] {
        let states = match &self.timing {
            Timing::Counted(counts) => self
                .states_among([0, 1].map(|own| counts[cell + 1][own].start..counts[cell][own].end)),
            Timing::Aged(..) => [true; 2],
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

    /// The number of phases at a point.
    pub fn count(&self, point: usize) -> usize {
        match &self.timing {
            Timing::Counted(counts) => counts[point][0].len() + counts[point][1].len(),
            Timing::Aged(ages, _) => {
                2 + ages.young(point, false).len() + ages.young(point, true).len()
            }
        }
    }

    /// For off and for on: the number of phases at a point, and of the moves from them.
    pub fn census(&self, points: &[f64], point: usize) -> [(usize, usize); 2] {
        let is_met =
            |window: &Spans| usize::from(window.within(reach(points, point)).next().is_some());
        match &self.timing {
            Timing::Counted(counts) => {
                let mut census = [(0, 0); 2];
                for (sequence, counts) in self.domain.sequences.iter().zip(&counts[point]) {
                    for count in counts.clone() {
                        let own = &mut census[usize::from(sequence.state(count))];
                        let window = sequence.windows.get(count).filter(|_| count + 1 < counts.end);
                        *own = (own.0 + 1, own.1 + window.map_or(0, is_met));
                    }
                }
                census
            }
            Timing::Aged(ages, windows) => [false, true].map(|on| {
                let rounds = ages.rounds(point, self.pierced[point] != [false; 2]);
                let moves = is_met(&windows[usize::from(on)]) * rounds * ages.enders(point, on);
                (1 + ages.young(point, on).len(), moves)
            }),
        }
    }

    /// For each round of the switch's turn at a point, the phases that may toggle in it.
    pub fn rounds(&self, point: usize) -> impl Iterator<Item = Range<usize>> + use<> {
        let (count, repeats) = match &self.timing {
            Timing::Counted(_) => (self.count(point), None),
            Timing::Aged(ages, _) => {
                (self.count(point), Some(ages.rounds(point, self.pierced[point] != [false; 2])))
            }
        };
        (0..repeats.unwrap_or(count))
            .map(move |round| if repeats.is_some() { 0..count } else { round..round + 1 })
    }

    /// At no point can one control meet more rounds.
    pub fn most_rounds(&self) -> usize {
        if self.domain.is_counted() { self.most_switchings } else { 2 }
    }

    /// About the most toggles of a control at the points.
    pub fn most_toggles(&self) -> usize {
        self.most_switchings.min(self.most_rounds() * self.pierced.len())
    }

    /// The phases at time 0 in which the switch may begin, each with its cost.
    pub fn starts(&self) -> impl Iterator<Item = (usize, f64)> + '_ {
        self.domain.sequences.iter().enumerate().map(|(sequence, own)| {
            let phase = match &self.timing {
                Timing::Counted(counts) => sequence * counts[0][0].len(),
                Timing::Aged(ages, _) => ages.phase(0, own.starts_on, None),
            };
            (phase, if own.starts_on { self.charges.primitive[0] } else { 0.0 })
        })
    }

    /// What it costs to be in a phase at the horizon: the switchings that are left lie beyond it.
    pub fn final_cost(&self, phase: &Phase) -> f64 {
        match self.timing {
            Timing::Counted(_) => self.charges.unused[phase.window.0].cost(phase.window.1),
            Timing::Aged(..) => 0.0,
        }
    }

    /// About what a switching from a state is credited with at a point.
    pub fn credit(&self, point: usize, from_on: bool) -> f64 {
        let cells = &self.charges.errors[point.saturating_sub(1)..=point];
        cells.iter().map(|errors| errors[usize::from(from_on)]).fold(0.0, f64::max)
    }

    /// If a pulse can vanish on its way to the points, the least that it costs with its credits.
    pub fn vanishing_cost(&self) -> Option<f64> {
        matches!(&self.timing, Timing::Aged(ages, _) if ages.pulses_vanish)
            .then(|| self.charges.empty_pulse())
    }

    /// What a bound must give back: the tolls, and the most that dropping the pulses which vanish
    /// can lose.
    pub fn concession(&self) -> f64 {
        let gain = self.vanishing_cost().map_or(0.0, |cost| (-cost).max(0.0));
        (self.most_switchings / 2) as f64 * gain + self.most_switchings as f64 * self.toll
    }

    /// Writes the phases of a point. A spell that did not begin at a point cannot go on through it
    /// if that time is fixed the other way.
    pub fn phases(&self, points: &[f64], point: usize, phases: &mut Vec<Phase>) {
        let (is_last, pierced) = (point + 1 == points.len(), self.pierced[point]);
        let is_open = |on: bool| is_last || !self.barred[point][usize::from(on)];
        phases.clear();
        match &self.timing {
            Timing::Counted(counts) => {
                for (sequence, own) in self.domain.sequences.iter().enumerate() {
                    let (now, next) =
                        (&counts[point][sequence], &counts[point + usize::from(!is_last)]);
                    for count in now.clone() {
                        let (on, window) = (own.state(count), (sequence, count));
                        let spans = own.windows.get(count).filter(|_| count + 1 < now.end);
                        let cost = spans.and_then(|spans| {
                            self.charges.toggle((points, point), spans, on, window)
                        });
                        let may_be_new = count > now.start
                            && phases.last().is_some_and(|before| before.toggle.is_some());
                        let stays = next[sequence].contains(&count)
                            && is_open(on)
                            && (may_be_new || !pierced[usize::from(on)]);
                        let stay =
                            stays.then(|| sequence * next[0].len() + count - next[sequence].start);
                        let toggle = cost.map(|cost| (phases.len() + 1, cost));
                        phases.push(Phase { on, toggle, stay, window });
                    }
                }
            }
            Timing::Aged(ages, windows) => {
                let toggles = [false, true].map(|on| {
                    let cost =
                        self.charges.toggle((points, point), &windows[usize::from(on)], on, (0, 0));
                    cost.map(|cost| (ages.phase(point, !on, Some(point)), cost))
                });
                let phase = |on: bool, start: Option<usize>| {
                    let state = usize::from(on);
                    let stay = match is_last {
                        true => Some(0),
                        false => (is_open(on)
                            && ages.may_last(point, on, start)
                            && (start == Some(point) || !pierced[state])
                            && !(self.straddled[point][state]
                                && ages.outlasts_cell(point, on, start)))
                        .then(|| ages.phase(point + 1, on, start)),
                    };
                    let toggle = toggles[state].filter(|_| ages.may_end(point, on, start));
                    Phase { on, toggle, stay, window: (0, state) }
                };
                phases.extend([phase(false, None), phase(true, None)]);
                phases.extend(ages.young(point, false).map(|start| phase(false, Some(start))));
                phases.extend(ages.young(point, true).map(|start| phase(true, Some(start))));
            }
        }
    }

    /// Gives a schedule whose used switchings are known its unused ones.
    pub fn complete(&self, sequence: usize, schedule: &mut Schedule, horizon: f64) {
        match self.timing {
            Timing::Counted(_) => {
                let used = schedule.times.len();
                schedule.times.resize(self.domain.sequences[sequence].windows.len(), horizon);
                self.charges.unused[sequence].place(used, &mut schedule.times);
            }
            Timing::Aged(..) => schedule.times.retain(|&time| time < horizon),
        }
    }

    /// See [`Ages::restore`].
    pub fn restore(&self, schedule: &mut Schedule, horizon: f64) {
        if let Timing::Aged(ages, _) = &self.timing {
            ages.restore(schedule, &self.domain.spell_ranges, horizon);
        }
    }
}

/// For each sequence, the counts that it may have at a point with this reach.
fn counts(domain: &Domain, reach: Span) -> [Range<usize>; 2] {
    [0, 1].map(|sequence| {
        let Some(windows) = domain.sequences.get(sequence).map(|own| &own.windows) else {
            return 0..0;
        };
        let done =
            windows.partition_point(|own| own.last().is_some_and(|span| span.to < reach.from));
        let begun =
            windows.partition_point(|own| own.first().is_some_and(|span| span.from <= reach.to));
        done..begun.max(done) + 1
    })
}

/// The times from which a switching may be moved to a point.
pub(super) fn reach(points: &[f64], point: usize) -> Span {
    let (last, time) = (points.len() - 1, points[point]);
    let (before, after) = (points[point.saturating_sub(1)], points[(point + 1).min(last)]);
    let near = NEAR * points[last];
    Span::new((before + near).min(time - near), (after - near).max(time + near).min(points[last]))
}
