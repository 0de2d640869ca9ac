//! A lower bound on a linear cost over one switch's schedules, without counting their switchings.
//!
//! The state of this dynamic programme is on or off alone, so its time and memory are linear in the
//! number of cells. It puts switchings at *points*: the ends of the cells, of the windows and of
//! the spell ranges. Every switching has the index cost of the first.
//!
//! **Claim.** No admissible schedule costs less than the result.
//!
//! **Assumption.** If the switch has neither a dwell time nor a switching grid, no knot of the data
//! lies inside a cell.
//!
//! **Proof.** Take any schedule, with its chord cost less its interpolation errors.
//!
//! 1. While three switchings lie between two neighbouring points, remove the spell among them whose
//!    state is the dearer there. That does not raise the chord cost and keeps the dwell times. Each
//!    removal saves two switching costs and loses one interpolation error of each direction. Dwell
//!    times limit how often it happens. Without them, all switchings of a cell together gain no
//!    more than one error of each direction, by the assumption and the bound on the total variation
//!    in [`CurvatureBound`](crate::dynamics::CurvatureBound). [`Uncounted::hidden_gain`] allows for
//!    this.
//! 2. Draw one share `s` from 0 to 1, and move each switching to the next point if it lies more
//!    than that share of the way there, and else to the previous one. The chord cost keeps its
//!    mean, so it does not rise for some `s`. Order, windows and spell ranges are kept, and at most
//!    four switchings meet at a point.
//! 3. Because all moved with the same share, a spell is now shorter by at most the larger of the
//!    two cells that adjoin it, and longer by at most those within it. The programme allows that
//!    much.

use std::collections::VecDeque;

use super::{LinearCost, SequenceRules};
use crate::numeric::dense::reset;
use crate::switching::{Schedule, Span, Spans, cell_at, cells_meeting};

const NONE: usize = usize::MAX;

/// A switching at a point.
#[derive(Debug, Clone, Copy)]
struct Placement {
    time: f64,
    /// The times of the window that may be moved here.
    stands_for: Span,
    /// The state that the switching leaves.
    from_on: bool,
    /// Less the larger interpolation error of the two cells.
    cost: f64,
}

impl Placement {
    /// The same switching when time runs backwards.
    fn mirrored(&self) -> Self {
        Self {
            time: -self.time,
            stands_for: self.stands_for.mirrored(),
            from_on: !self.from_on,
            ..*self
        }
    }
}

/// The programme's buffers.
#[derive(Default)]
pub(super) struct Uncounted {
    points: Vec<f64>,
    /// In order of time. A point has several where spells of no length are possible.
    placements: Vec<Placement>,
    mirrored: Vec<Placement>,
    /// For each placement: the least cost up to and with it, and the placement before on that way.
    pasts: Vec<(f64, usize)>,
    futures: Vec<(f64, usize)>,
    /// For each state, the lengths that a spell between two switchings may have.
    lengths: [Span; 2],
}

impl Uncounted {
    /// Writes this sequence's best schedule if its bound is below `least`, and returns the lesser.
    pub fn minimise(
        &mut self,
        allowed: SequenceRules,
        cost: &LinearCost,
        least: f64,
        best: &mut Schedule,
    ) -> f64 {
        let (total, mut last) = self.sweep_forward(allowed, cost);
        let total = total - self.hidden_gain(allowed, cost);
        if total < least {
            best.starts_on = allowed.sequence.starts_on;
            best.times.clear();
            while last != NONE {
                best.times.extend(
                    Some(self.placements[last].time).filter(|&time| time < allowed.horizon),
                );
                last = self.pasts[last].1;
            }
            best.times.reverse();
        }
        total.min(least)
    }

    /// Writes the windows that are left when `survives` is asked about the least cost with a
    /// switching at each placement. Returns whether any schedule survives.
    ///
    /// A switching that step 1 removes lies beside one that stays, but that may be of the other
    /// direction. So where a cell can hold three switchings, both windows keep it.
    pub fn discard(
        &mut self,
        allowed: SequenceRules,
        cost: &LinearCost,
        windows: &mut [Spans],
        mut survives: impl FnMut(f64) -> bool,
    ) -> bool {
        let (total, gain) = (self.sweep_forward(allowed, cost).0, self.hidden_gain(allowed, cost));
        self.mirrored.clear();
        self.mirrored.extend(self.placements.iter().rev().map(Placement::mirrored));
        let ranges = allowed
            .spell_ranges
            .each_ref()
            .map(|own| own.iter().rev().map(|range| range.mirrored()).collect::<Vec<_>>());
        let ending = |next: &Placement| {
            if may_be_last(allowed, self.lengths, &next.mirrored()) { 0.0 } else { f64::INFINITY }
        };
        sweep(&self.mirrored, [&ranges[0], &ranges[1]], self.lengths, ending, &mut self.futures);

        let period = self.lengths[0].from + self.lengths[1].from;
        let mut kept = [Vec::new(), Vec::new()];
        for ((placement, past), future) in
            self.placements.iter().zip(&self.pasts).zip(self.futures.iter().rev())
        {
            if survives(past.0 + future.0 - placement.cost - gain) {
                let (own, span) = (
                    usize::from(placement.from_on != allowed.sequence.starts_on),
                    placement.stands_for,
                );
                kept[own].push(span);
                if span.length() >= period {
                    kept[1 - own].extend(allowed.sequence.windows[1 - own].within(span));
                }
            }
        }
        for (window, kept) in windows.iter_mut().zip(kept) {
            *window =
                kept.into_iter().chain([Span::new(allowed.horizon, allowed.horizon)]).collect();
        }
        survives(total - gain)
    }

    /// Returns the least cost at the points, and the last placement on the way to it.
    fn sweep_forward(&mut self, allowed: SequenceRules, cost: &LinearCost) -> (f64, usize) {
        self.place(allowed, cost);
        let (starts_on, mut first_ends) = (allowed.sequence.starts_on, allowed.first_ends());
        if self.lengths[usize::from(starts_on)].to == f64::INFINITY {
            first_ends.to = allowed.spell_ranges(0)[0].to;
        }
        let (start, wait) =
            (cost.start(starts_on), allowed.rules.first_wait(starts_on, allowed.horizon));
        let beginning = |first: &Placement| {
            let fits = first.time <= allowed.spell_ranges(0)[0].to
                && first.stands_for.from <= first_ends.to
                && first.stands_for.to >= wait;
            if fits && first.from_on == starts_on { start } else { f64::INFINITY }
        };
        let [off, on] = allowed.spell_ranges;
        sweep(&self.placements, [off, on], self.lengths, beginning, &mut self.pasts);

        let never = (if first_ends.to >= allowed.horizon { start } else { f64::INFINITY }, NONE);
        let ends = self
            .placements
            .iter()
            .zip(&self.pasts)
            .enumerate()
            .filter(|(_, (last, _))| may_be_last(allowed, self.lengths, last));
        ends.fold(
            never,
            |best, (place, (_, past))| if past.0 < best.0 { (past.0, place) } else { best },
        )
    }

    /// Finds the points and their placements, and the spell lengths that the proof lets them keep.
    fn place(&mut self, allowed: SequenceRules, cost: &LinearCost) {
        let (sequence, times) = (allowed.sequence, Span::new(0.0, allowed.horizon));
        self.points.clear();
        for span in sequence.window_spans() {
            let cells = cells_meeting(cost.grid, span);
            self.points.extend(
                cost.grid[cells.start..cells.end].iter().skip(1).chain(&[span.from, span.to]),
            );
        }
        let range_ends = allowed
            .spell_ranges
            .iter()
            .flat_map(|own| own.iter())
            .flat_map(|range| [range.from, range.to]);
        self.points.extend(range_ends.filter(|&time| times.distance(time) == 0.0));
        self.points.sort_by(f64::total_cmp);
        self.points.dedup();

        self.lengths = [0, 1].map(|state| allowed.lengths(state ^ usize::from(sequence.starts_on)));
        let paid = cost.index_cost(sequence.starts_on, 0).if_used;
        let mut windows = [false, true].map(|from_on| {
            sequence.windows[usize::from(from_on != sequence.starts_on)].iter().peekable()
        });
        let mut widest = 0.0_f64;
        self.placements.clear();
        for (point, &time) in self.points.iter().enumerate() {
            let around = Span::new(
                self.points[point.saturating_sub(1)],
                *self.points.get(point + 1).unwrap_or(&time),
            );
            let (before, after) = (cell_at(cost.grid, around.from), cell_at(cost.grid, time));
            let chord = cost.chord(after).at(time);
            let both = [false, true].map(|from_on| {
                let spans = &mut windows[usize::from(from_on)];
                while spans.next_if(|span| span.to < time).is_some() {}
                let stands_for = spans.peek().filter(|span| span.from <= time)?.meet(around)?;
                let cells = [(before, stands_for.from < time), (after, stands_for.to > time)];
                let errors = cells
                    .into_iter()
                    .filter(|cell| cell.1)
                    .map(|(cell, _)| cost.interpolation_error(cell, from_on));
                widest = widest.max(time - stands_for.from);
                let cost = paid + if from_on { -chord } else { chord } - errors.fold(0.0, f64::max);
                Some(Placement { time, stands_for, from_on, cost })
            });
            // Four switchings in turn, of which either may be the first, need five placements.
            let may_meet = both.iter().flatten().count() == 2
                && around.length() >= self.lengths[0].from.min(self.lengths[1].from);
            self.placements.extend(both.into_iter().flatten().cycle().take(if may_meet {
                5
            } else {
                both.iter().flatten().count()
            }));
        }
        if widest >= self.lengths[0].from {
            // Step 1 may join two on-spells.
            self.lengths[1].to = f64::INFINITY;
        }
    }

    /// The most that step 1 can lose.
    fn hidden_gain(&self, allowed: SequenceRules, cost: &LinearCost) -> f64 {
        let (period, [first, second]) = (
            self.lengths[0].from + self.lengths[1].from,
            [0, 1].map(|index| &allowed.sequence.windows[index]),
        );
        let paid = 2.0 * cost.index_cost(allowed.sequence.starts_on, 0).if_used;
        let gain = |ends: &[f64]| {
            let (span, cell) = (Span::new(ends[0], ends[1]), cell_at(cost.grid, ends[0]));
            let pairs = if period > 0.0 { (span.length() / period).floor() } else { 1.0 };
            let gain = pairs
                * (cost.interpolation_error(cell, false) + cost.interpolation_error(cell, true)
                    - paid);
            if gain > 0.0 && first.holds(span, 0.0) && second.holds(span, 0.0) { gain } else { 0.0 }
        };
        self.points.windows(2).map(gain).sum()
    }
}

/// Whether the spell that a switching begins may last to the horizon.
fn may_be_last(allowed: SequenceRules, lengths: [Span; 2], last: &Placement) -> bool {
    let on = !last.from_on;
    let range =
        allowed.spell_ranges[usize::from(on)].iter().find(|range| range.to >= allowed.horizon);
    let is_short = allowed.horizon - last.stands_for.to <= lengths[usize::from(on)].to;
    range.is_some_and(|range| range.from <= last.time) && is_short
}

/// Writes, for each placement, the least cost up to and with it, and the placement before.
/// `beginning` gives the cost so far if it is the first switching.
fn sweep(
    placements: &[Placement],
    ranges: [&[Span]; 2],
    lengths: [Span; 2],
    beginning: impl Fn(&Placement) -> f64,
    out: &mut Vec<(f64, usize)>,
) {
    reset(out, placements.len(), (f64::INFINITY, NONE));
    // For each state: the placements that may have begun such a spell, by increasing cost; the
    // first placement that has not been looked at; and the present spell range.
    let (mut begun, mut next, mut range) = ([VecDeque::new(), VecDeque::new()], [0; 2], [0; 2]);
    for (place, end) in placements.iter().enumerate() {
        let state = usize::from(end.from_on);
        let (begun, next, length): (&mut VecDeque<usize>, _, _) =
            (&mut begun[state], &mut next[state], lengths[state]);
        while let Some(begin) = placements[..place].get(*next) {
            if begin.from_on != end.from_on {
                if (end.stands_for.to - begin.time).max(end.time - begin.stands_for.from)
                    < length.from
                {
                    break;
                }
                while begun.back().is_some_and(|&last| out[last].0 >= out[*next].0) {
                    begun.pop_back();
                }
                begun.push_back(*next);
            }
            *next += 1;
        }
        range[state] +=
            ranges[state][range[state]..].iter().take_while(|range| range.to < end.time).count();
        let earliest = ranges[state].get(range[state]).map_or(f64::INFINITY, |range| range.from);
        if earliest > end.time {
            continue;
        }
        let is_past = |begin: &Placement| {
            begin.time < earliest || end.stands_for.from - begin.stands_for.to > length.to
        };
        while begun.front().is_some_and(|&first| is_past(&placements[first])) {
            begun.pop_front();
        }
        let first = (beginning(end), NONE);
        let best = begun
            .front()
            .map(|&begin| (out[begin].0, begin))
            .filter(|later| later.0 < first.0)
            .unwrap_or(first);
        out[place] = (best.0 + end.cost, best.1);
    }
}
