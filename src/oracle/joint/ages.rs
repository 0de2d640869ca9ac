//! The phases of a switch whose switchings are not counted: its state, and when its spell began.
//!
//! Spells are told apart by the point at which they began only while a rule can feel that: until
//! their dwell time is over, or throughout under a longest on-spell. All others are *old*, and so
//! is the spell that runs at time 0.
//!
//! Every length is relaxed as the [timeline's proof](super::timeline) needs it: a dwell time down
//! to whole cells, and a longest spell up.

use std::ops::Range;

use super::timeline::{NEAR, kept_dwell, kept_longest, whole_cells};
use crate::switching::{Schedule, Span, Spans, SwitchRules};

/// How one switch's spell lengths meet the timeline.
#[derive(Debug, Clone, Copy)]
pub(super) struct Lengths {
    /// The cell of an even timeline.
    pub even: Option<f64>,
    pub is_coupled: bool,
    /// Whether the longest on-spell is kept.
    pub keeps_longest: bool,
}

pub(super) struct Ages {
    /// For each point and state: the earliest start that is told apart, or else the next point.
    firsts: Vec<[usize; 2]>,
    /// For each point and state: the first point at which a spell that begins there may end.
    releases: Vec<[usize; 2]>,
    /// For each state, the same for the spell that runs at time 0.
    waits: [usize; 2],
    /// Under a longest on-spell, the last point at which one that runs at time 0 may end.
    deadline: Option<usize>,
    /// Whether a spell can shrink to nothing on its way to the points.
    pub pulses_vanish: bool,
    /// The switch's rules, if its switchings can be moved without regard to a grid or other
    /// switches.
    stated: Option<SwitchRules>,
}

impl Ages {
    /// `pierced` says, for each point and state, whether no spell may last through it.
    pub fn new(
        rules: &SwitchRules,
        lengths: Lengths,
        points: &[f64],
        pierced: &[[bool; 2]],
    ) -> Self {
        let (last, horizon) = (points.len() - 1, points[points.len() - 1]);
        let (near, coupled) = (NEAR * horizon, f64::from(lengths.is_coupled));
        // Off a switching grid, only whole cells are kept. On one, a switching moves by less than a
        // cell.
        let shortened = |time: f64| match (lengths.even, &rules.grid) {
            (Some(cell), None) => (whole_cells(time, cell) - coupled) * cell,
            (Some(cell), Some(_)) => time - 2.0 * cell,
            (None, _) => time,
        };
        let dwells = rules.dwell.map(|dwell| shortened(kept_dwell(dwell, horizon)));
        let mut ends = [0; 2];
        let release = |point: usize| {
            for (end, dwell) in ends.iter_mut().zip(dwells) {
                let is_early =
                    |&end: &usize| end < point || points[end] < points[point] + dwell - near;
                *end += (*end..last).take_while(is_early).count();
            }
            ends
        };
        let releases: Vec<[usize; 2]> = (0..=last).map(release).collect();
        let waits = [false, true].map(|on| {
            let wait = shortened(rules.first_wait(on, horizon) - near);
            points.partition_point(|&point| point < wait - near).min(releases[0][usize::from(on)])
        });

        let longest = lengths.keeps_longest.then(|| kept_longest(rules.max_on_spell, horizon));
        let stretched = longest.map(|time| match (lengths.even, &rules.grid) {
            (Some(cell), None) => (coupled - whole_cells(-time, cell)) * cell,
            (Some(cell), Some(_)) => time + 2.0 * cell,
            (None, _) => time,
        });
        let mut oldest = [0; 2];
        let first = |point: usize| {
            // In a single round, a spell cannot end at the point at which it began.
            let has_one_round = longest.is_none() && pierced[point] == [false; 2];
            [0, 1].map(|state| {
                let is_over = |&start: &usize| match stretched.filter(|_| state == 1) {
                    // The last cell of an even timeline is short, so a spell may round past it.
                    Some(length) => {
                        let spare = lengths.even.filter(|_| point == last).unwrap_or(0.0);
                        points[point] - points[start] > length + spare + near
                    }
                    None => releases[start][state] <= point,
                };
                oldest[state] += (oldest[state]..point).take_while(is_over).count();
                let is_felt = releases[point][state] > point + usize::from(has_one_round)
                    || pierced[point][state]
                    || (state == 1 && longest.is_some());
                if oldest[state] < point || is_felt { oldest[state] } else { point + 1 }
            })
        };
        Self {
            firsts: (0..=last).map(first).collect(),
            waits,
            deadline: longest.map(|longest| {
                points.partition_point(|&point| point < longest - rules.age.unwrap_or(0.0))
            }),
            pulses_vanish: (rules.grid.is_none() || lengths.even.is_some())
                && dwells.iter().any(|&dwell| dwell <= near),
            releases,
            stated: (rules.grid.is_none() && !lengths.is_coupled).then(|| rules.clone()),
        }
    }

    /// Gives the spells of a schedule at the points the lengths that the rules ask for, and then
    /// cuts them back into their ranges. It can then become the incumbent as it is, and its cost
    /// shows what the points have lost.
    pub fn restore(&self, schedule: &mut Schedule, ranges: &[Spans; 2], horizon: f64) {
        if let Some(rules) = &self.stated {
            let (mut on, mut begin) = (schedule.starts_on, rules.age.map(|age| -age));
            for time in &mut schedule.times {
                let longest =
                    if on && self.deadline.is_some() { rules.max_on_spell } else { f64::INFINITY };
                let earliest = begin.map_or(0.0, |begin| begin + rules.dwell[usize::from(on)]);
                *time = time.min(begin.unwrap_or(0.0) + longest).max(earliest).max(0.0);
                (on, begin) = (!on, Some(*time));
            }
            cut_back(schedule, ranges, horizon);
        }
        schedule.times.retain(|&time| time < horizon);
    }

    /// The starts that are told apart at a point.
    pub fn young(&self, point: usize, on: bool) -> Range<usize> {
        self.firsts[point][usize::from(on)]..point + 1
    }

    /// The phase at a point of a spell that began at `start`, or is old. The two old phases come
    /// first, then the young that are off, and those that are on.
    #[inline]
    pub fn phase(&self, point: usize, on: bool, start: Option<usize>) -> usize {
        let age = start.and_then(|start| start.checked_sub(self.young(point, on).start));
        let before = if on { self.young(point, false).len() } else { 0 };
        age.map_or(usize::from(on), |place| 2 + before + place)
    }

    #[inline]
    pub fn may_end(&self, point: usize, on: bool, start: Option<usize>) -> bool {
        let state = usize::from(on);
        start.map_or(self.waits[state], |start| self.releases[start][state]) <= point
    }

    /// Whether a spell may last to the next point.
    #[inline]
    pub fn may_last(&self, point: usize, on: bool, start: Option<usize>) -> bool {
        self.deadline.filter(|_| on).is_none_or(|deadline| {
            start.map_or(point < deadline, |start| start >= self.young(point + 1, on).start)
        })
    }

    /// Whether a spell is known to have begun before the cell that ends at a point. Where a pulse
    /// can vanish, one may have lain in that cell.
    #[inline]
    pub fn outlasts_cell(&self, point: usize, on: bool, start: Option<usize>) -> bool {
        let latest = start.map_or(self.young(point, on).start, |start| start + 1);
        !self.pulses_vanish && latest < point
    }

    /// How many phases of a state may end their spell at a point.
    pub fn enders(&self, point: usize, on: bool) -> usize {
        let young = self.young(point, on);
        1 + self.releases[young].partition_point(|own| own[usize::from(on)] <= point)
    }

    /// A pulse of no length is dropped, unless it makes a spell young where a rule can feel that.
    /// Then it takes a second round.
    pub fn rounds(&self, point: usize, is_pierced: bool) -> usize {
        let matters = is_pierced || self.deadline.is_some();
        1 + usize::from(matters && self.releases[point].contains(&point))
    }
}

/// Shortens each spell to the range that holds most of it.
fn cut_back(schedule: &mut Schedule, ranges: &[Spans; 2], horizon: f64) {
    for index in 0..=schedule.times.len() {
        let (before, ranges) =
            (index.checked_sub(1), &ranges[usize::from(schedule.state_before(index))]);
        let from = before.map_or(0.0, |before| schedule.times[before]).min(horizon);
        let spell =
            Span::new(from, schedule.times.get(index).map_or(horizon, |end| end.min(horizon)));
        let Some(part) = ranges.within(spell).max_by(|a, b| a.length().total_cmp(&b.length()))
        else {
            continue;
        };
        before.into_iter().for_each(|before| schedule.times[before] = part.from);
        schedule.times.get_mut(index).into_iter().for_each(|end| *end = part.to);
    }
}
