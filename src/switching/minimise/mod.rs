//! Exact minimisation of a linear cost over one switch's schedules, in continuous time.
//!
//! The dynamic programme keeps, for each switching `j`, the least cost `V_j(t)` of the switchings
//! up to `j` with the last at time `t`, as a piecewise linear function:
//!
//! ```text
//! V_j(t) = cost_j(t) + min { V_{j−1}(s) : the spell from s to t has an allowed length and lies in one spell range }
//! ```
//!
//! No time is rounded to a grid, so dwell times need not be multiples of anything. Where the
//! switchings are not counted, [`uncounted`] takes over.

mod cost;
mod pieces;
#[cfg(test)]
mod tests;
mod uncounted;
mod unused;

pub(crate) use cost::{IndexCost, LinearCost, LinearCosts};
use pieces::{Piece, Sliding};
use uncounted::Uncounted;
pub(crate) use unused::Unused;

use super::{Domain, Schedule, Sequence, Span, Spans, SwitchRules};
use crate::tolerance::SLACK;

/// One switching sequence, together with the rules and spell ranges that bind its spells.
#[derive(Clone, Copy)]
pub(crate) struct SequenceRules<'a> {
    pub sequence: &'a Sequence,
    pub spell_ranges: &'a [Spans; 2],
    pub rules: &'a SwitchRules,
    pub horizon: f64,
}

impl<'a> SequenceRules<'a> {
    /// Spell lengths are relaxed by this, so that every admitted control is covered.
    fn slack(&self) -> f64 {
        SLACK * self.horizon
    }

    /// The spell ranges of spell `index`.
    pub fn spell_ranges(&self, index: usize) -> &'a Spans {
        &self.spell_ranges[usize::from(self.sequence.state(index))]
    }

    /// The lengths that spell `index` may have between two switchings.
    pub fn lengths(&self, index: usize) -> Span {
        let on = self.sequence.state(index);
        let longest = if on { self.rules.max_on_spell + self.slack() } else { f64::INFINITY };
        Span::new((self.rules.dwell[usize::from(on)] - self.slack()).max(0.0), longest)
    }

    /// The times at which the first spell may end.
    pub fn first_ends(&self) -> Span {
        let aged = self.lengths(0).to - self.rules.age.unwrap_or(0.0);
        Span::new(0.0, self.spell_ranges(0)[0].to.min(aged.max(self.slack())).min(self.horizon))
    }

    /// The times at which spell `index` may begin if it lasts to the horizon; empty if none.
    pub fn last_begins(&self, index: usize) -> Span {
        let range = self.spell_ranges(index).iter().find(|range| range.to >= self.horizon);
        let from = range.map_or(f64::INFINITY, |range| range.from);
        Span::new(from.max(self.horizon - self.lengths(index).to).max(0.0), self.horizon)
    }
}

impl Domain {
    /// Each sequence with what binds it.
    pub fn sequence_rules<'a>(
        &'a self,
        rules: &'a SwitchRules,
        horizon: f64,
    ) -> impl Iterator<Item = SequenceRules<'a>> {
        self.sequences.iter().map(move |sequence| SequenceRules {
            sequence,
            spell_ranges: &self.spell_ranges,
            rules,
            horizon,
        })
    }

    /// Replaces each sequence's windows by those that `discard` writes into empty ones. A sequence
    /// is dropped if `discard` returns false for it, or leaves one of its windows empty.
    pub fn replace_windows(
        &mut self,
        rules: &SwitchRules,
        horizon: f64,
        spare: &mut Vec<Spans>,
        mut discard: impl FnMut(SequenceRules, &mut [Spans]) -> bool,
    ) {
        let Domain { sequences, spell_ranges } = self;
        sequences.retain_mut(|sequence| {
            spare.resize_with(sequence.windows.len(), Spans::default);
            spare.iter_mut().for_each(Spans::clear);
            let alive = discard(SequenceRules { sequence, spell_ranges, rules, horizon }, spare);
            std::mem::swap(&mut sequence.windows, spare);
            alive && sequence.windows.iter().all(|window| !window.is_empty())
        });
    }
}

/// The dynamic programme, with its buffers. The linear oracle and propagation both use it.
#[derive(Default)]
pub(crate) struct LinearMinimiser {
    /// `V_j`.
    values: Vec<Vec<Piece>>,
    /// Entry `m`: the least cost of the schedules that use exactly `m` switchings.
    totals: Vec<f64>,
    unused: Unused,
    sliding: Sliding,
    buffers: [Vec<Piece>; 2],
    spare_windows: Vec<Spans>,
    uncounted: Uncounted,
}

impl LinearMinimiser {
    /// The least cost of the domain's schedules, or infinity if it has none. The minimiser is
    /// written to `best`. Rows, total on-time and other switches are not seen.
    pub fn minimise(
        &mut self,
        domain: &Domain,
        rules: &SwitchRules,
        cost: &LinearCost,
        best: &mut Schedule,
    ) -> f64 {
        let mut least = f64::INFINITY;
        for allowed in domain.sequence_rules(rules, cost.horizon()) {
            if !allowed.sequence.is_counted {
                least = self.uncounted.minimise(allowed, cost, least, best);
                continue;
            }
            self.sweep_forward(allowed, cost);
            let totals = self.totals.iter().copied().enumerate();
            let (used, total) =
                totals.fold((0, f64::INFINITY), |a, b| if b.1 < a.1 { b } else { a });
            if total < least {
                least = total;
                self.trace(allowed, used, best);
            }
        }
        least
    }

    /// Removes the times at which a switching makes every schedule cost `threshold` or more.
    /// Returns a lower bound on the cost of every schedule removed, at least `threshold`.
    pub fn discard(
        &mut self,
        domain: &mut Domain,
        rules: &SwitchRules,
        cost: &LinearCost,
        threshold: f64,
    ) -> f64 {
        let mut removed = f64::INFINITY;
        let mut spare = std::mem::take(&mut self.spare_windows);
        domain.replace_windows(rules, cost.horizon(), &mut spare, |allowed, windows| {
            let mut survives = |value: f64| {
                if value >= threshold {
                    removed = removed.min(value);
                }
                value < threshold
            };
            if !allowed.sequence.is_counted {
                return self.uncounted.discard(allowed, cost, windows, survives);
            }
            self.sweep_forward(allowed, cost);
            self.sweep_backward(allowed, cost, |index, piece| {
                if survives(piece.least().0) {
                    windows[index].push(piece.span);
                }
            });
            keep_unused(allowed, &self.totals, windows, survives)
        });
        self.spare_windows = spare;
        removed
    }

    /// Removes the times that no schedule of the domain has.
    pub fn keep_reachable(&mut self, domain: &mut Domain, rules: &SwitchRules, horizon: f64) {
        self.discard(domain, rules, &LinearCost::plain(&[0.0, horizon], &[0.0; 2]), f64::INFINITY);
    }

    fn sweep_forward(&mut self, allowed: SequenceRules, cost: &LinearCost) {
        let (sequence, slots) = (allowed.sequence, allowed.sequence.windows.len());
        self.unused.set_costs(sequence, cost);
        self.values.resize_with(slots.max(self.values.len()), Vec::new);
        let (start, first_ends) = (cost.start(sequence.starts_on), allowed.first_ends());
        self.totals.clear();
        self.totals.push(if first_ends.to >= allowed.horizon {
            start + self.unused.cost(0)
        } else {
            f64::INFINITY
        });
        let arrivals = &mut self.buffers[0];
        arrivals.clear();
        arrivals.push(Piece::flat(first_ends, start));
        for index in 0..slots {
            let values = &mut self.values[index];
            cost.add_to(arrivals, sequence, index, values);
            let rest = self.unused.cost(index + 1);
            let last = if rest.is_finite() {
                pieces::least(values, allowed.last_begins(index + 1)).0
            } else {
                0.0
            };
            self.totals.push(last + rest);
            if index + 1 < slots {
                let spell_ranges = allowed.spell_ranges(index + 1).iter().copied();
                cross(
                    values,
                    spell_ranges,
                    allowed.lengths(index + 1),
                    allowed.horizon,
                    &mut self.sliding,
                    arrivals,
                );
            }
        }
    }

    /// Visits the pieces of the least total cost as a function of each switching's time.
    fn sweep_backward(
        &mut self,
        allowed: SequenceRules,
        cost: &LinearCost,
        mut visit: impl FnMut(usize, Piece),
    ) {
        let [onward, future] = &mut self.buffers;
        onward.clear();
        for index in (0..allowed.sequence.windows.len()).rev() {
            // After this switching comes either another or the horizon.
            let (last, rest) = (allowed.last_begins(index + 1), self.unused.cost(index + 1));
            let ending =
                (last.from <= last.to && rest.is_finite()).then_some(Piece::flat(last, rest));
            pieces::lower_envelope(onward, ending.as_slice(), future);
            pieces::for_each_sum(&self.values[index], future, |piece| visit(index, piece));

            cost.add_to(future, allowed.sequence, index, onward);
            pieces::mirror(onward);
            let spell_ranges =
                allowed.spell_ranges(index).iter().rev().map(|range| range.mirrored());
            cross(onward, spell_ranges, allowed.lengths(index), 0.0, &mut self.sliding, future);
            pieces::mirror(future);
            std::mem::swap(onward, future);
        }
    }

    /// Reads the best schedule with `used` switchings back from the forward sweep.
    fn trace(&self, allowed: SequenceRules, used: usize, best: &mut Schedule) {
        best.starts_on = allowed.sequence.starts_on;
        best.times.resize(allowed.sequence.windows.len(), 0.0);
        self.unused.place(used, &mut best.times);
        for index in (0..used).rev() {
            let values = &self.values[index];
            best.times[index] = if index + 1 == used {
                pieces::least(values, allowed.last_begins(used)).1
            } else {
                let (end, lengths) = (best.times[index + 1], allowed.lengths(index + 1));
                let rounding = 4.0 * f64::EPSILON * allowed.horizon;
                let begins =
                    Span::new(end - lengths.to - rounding, end.min(end - lengths.from + rounding));
                let spell_ranges =
                    allowed.spell_ranges(index + 1).iter().filter(|range| range.to >= end);
                let options = spell_ranges
                    .filter_map(|range| range.meet(begins))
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
    spell_ranges: impl Iterator<Item = Span>,
    lengths: Span,
    latest: f64,
    sliding: &mut Sliding,
    out: &mut Vec<Piece>,
) {
    out.clear();
    for range in spell_ranges.filter_map(|range| range.meet(Span::new(f64::NEG_INFINITY, latest))) {
        if lengths.to == f64::INFINITY {
            pieces::running_minimum(values, range, lengths.from, out);
        } else if lengths.from <= lengths.to {
            sliding.minimum(values, range, lengths, out);
        }
    }
}

/// Appends to each window its part beyond the horizon if a schedule that leaves the switching
/// unused survives. `totals[m]` is the least cost with `m` used. Returns whether any survives.
pub(crate) fn keep_unused(
    allowed: SequenceRules,
    totals: &[f64],
    windows: &mut [Spans],
    mut survives: impl FnMut(f64) -> bool,
) -> bool {
    let mut least = f64::INFINITY;
    for ((window, old), &total) in windows.iter_mut().zip(&allowed.sequence.windows).zip(totals) {
        least = least.min(total);
        if survives(least) {
            old.within(Span::new(allowed.horizon, f64::INFINITY))
                .for_each(|span| window.push(span));
        }
    }
    survives(least.min(totals[windows.len()]))
}
