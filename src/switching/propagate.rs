//! What the rules imply within a region.

use super::{
    Domain, Fixing, LinearCost, LinearMinimiser, Region, Rules, Schedule, Sequence, Span, Spans,
    TimeRow,
};
use crate::tolerance::SLACK;

/// Rows and exclusive groups can feed each other without end; later rounds gain little.
const ROUNDS: usize = 4;

impl Region {
    /// Removes from the windows what no admissible control can reach, and returns whether
    /// anything is left. For one switch without rows or cuts the result is exact.
    pub fn propagate(&mut self, rules: &Rules, minimiser: &mut LinearMinimiser) -> bool {
        let coupled = rules.is_coupled() || rules.switches.iter().any(|s| !s.rows.is_empty());
        for _ in 0..if coupled { ROUNDS } else { 1 } {
            self.propagate_conflicts(rules);
            for (domain, own) in self.domains.iter_mut().zip(&rules.switches) {
                let by_rows = |sequence: &mut Sequence| {
                    own.rows.iter().all(|row| tighten(sequence, row, rules.horizon))
                };
                domain.sequences.retain_mut(by_rows);
                minimiser.keep_reachable(domain, own, rules.horizon);
                if own.max_on_time < rules.horizon {
                    let (ends, on_time) = ([0.0, rules.horizon], [rules.horizon, 0.0]);
                    let least = minimiser.minimise(
                        domain,
                        own,
                        &LinearCost::plain(&ends, &on_time),
                        &mut Schedule::default(),
                    );
                    if least > own.max_on_time + SLACK * rules.horizon {
                        domain.sequences.clear();
                    }
                }
            }
            if self.is_empty() {
                return false;
            }
        }
        true
    }

    /// The intervals on which all of the region's controls agree, and the single times fixed.
    /// Forced and fixed intervals have the ends that were stated, not the relaxed ones.
    pub fn implied_fixings(&self, rules: &Rules) -> Vec<Fixing> {
        let mut fixings: Vec<Fixing> =
            self.fixings.iter().filter(|f| f.from == f.to).copied().collect();
        let times = Span::new(0.0, rules.horizon);
        for (switch, (domain, own)) in self.domains.iter().zip(&rules.switches).enumerate() {
            for on in [false, true] {
                let stated = own.forced.iter().chain(&self.fixings);
                let stated = stated
                    .filter(|f| (f.switch, f.on) == (switch, on))
                    .filter_map(|f| Span::new(f.from, f.to).meet(times))
                    .filter(|span| span.length() > 0.0);
                let held: Spans = stated.chain(domain.always(on, rules.horizon)).collect();
                fixings.extend(held.iter().map(|span| Fixing::new(switch, span.from, span.to, on)));
            }
        }
        fixings.sort_by(|a, b| a.switch.cmp(&b.switch).then(a.from.total_cmp(&b.from)));
        fixings
    }

    /// Keeps each switch out of a state wherever another is certainly in one that conflicts with
    /// it.
    fn propagate_conflicts(&mut self, rules: &Rules) {
        for [(first, held), (second, barred)] in rules.directed_conflicts() {
            for span in self.domains[first].always(held, rules.horizon) {
                // A spell of the first switch covers the span, and may overlap one of the second.
                if span.length() > 2.0 * SLACK * rules.horizon {
                    self.domains[second]
                        .fix(&Fixing::new(second, span.from, span.to, !barred), rules.horizon);
                }
            }
        }
    }
}

impl Domain {
    /// The intervals that lie within one spell of the given state in every schedule. They are the
    /// times that no spell of the other state can reach, from the windows of its two switchings and
    /// within one spell range.
    pub fn always(&self, on: bool, horizon: f64) -> Vec<Span> {
        let mut reach = Vec::new();
        for sequence in &self.sequences {
            for spell in (0..=sequence.windows.len()).filter(|&spell| sequence.state(spell) != on) {
                for &range in self.spell_ranges[usize::from(!on)].iter() {
                    let from = match spell.checked_sub(1) {
                        Some(before) => {
                            sequence.windows[before].within(range).next().map(|span| span.from)
                        }
                        None => (range.from < 0.0).then_some(0.0),
                    };
                    let to = match sequence.window(spell) {
                        Some(window)
                            if range.to < horizon
                                || window.last().is_some_and(|w| w.to < horizon) =>
                        {
                            window.within(range).next_back().map(|span| span.to)
                        }
                        _ => (range.to >= horizon).then_some(horizon),
                    };
                    reach.extend(from.zip(to).map(|(from, to)| Span::new(from, to)));
                }
            }
        }
        let reach: Spans = reach.into_iter().filter(|span| span.length() >= 0.0).collect();
        reach.gaps(Span::new(0.0, horizon)).collect()
    }
}

/// Bounds each time of a row by the extremes of the others; false if a window empties.
fn tighten(sequence: &mut Sequence, row: &TimeRow, horizon: f64) -> bool {
    let range = |a: f64, window: &Spans| {
        let hull = window.hull().unwrap_or(Span::new(0.0, 0.0));
        ((a * hull.from).min(a * hull.to), (a * hull.from).max(a * hull.to))
    };
    let terms = row.coefficients.iter().zip(&sequence.windows).map(|(&a, window)| range(a, window));
    let (least, most) = terms.fold((0.0, 0.0), |sum, term| (sum.0 + term.0, sum.1 + term.1));
    let slack = SLACK * row.scale(horizon);
    let (lower, upper) = (row.lower - slack, row.upper + slack);
    least <= upper
        && most >= lower
        && row.coefficients.iter().zip(&mut sequence.windows).filter(|(a, _)| **a != 0.0).all(
            |(&a, window)| {
                let own = range(a, window);
                let ends = [(lower - (most - own.1)) / a, (upper - (least - own.0)) / a];
                window.clip(Span::new(ends[0].min(ends[1]), ends[0].max(ends[1])));
                !window.is_empty()
            },
        )
}
