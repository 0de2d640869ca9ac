//! The dynamic programme over switchings and grid points.
//!
//! A *past* is a schedule up to one of its switchings, and a *future* is the rest. The forward
//! sweep finds the labels of all pasts, and the backward sweep those of all futures. To minimise,
//! each runs only as far as the middle switching, so they can run side by side. Discarding needs
//! both kinds of label at every switching, so it carries both sweeps on to the other end.

use super::SlowMode;
use super::graph::Graph;
use super::hull::{self, Label, Partners};
use super::labels::{DirectedGraph, Layer, Layers, Pruner, Scratch};
use crate::halt::{Resources, Run};
use crate::memory;
use crate::numeric::dense::reset;
use crate::switching::{
    Domain, LinearCost, Schedule, SequenceRules, Spans, SwitchRules, keep_unused,
};

/// The two sweeps run on two threads if there are at least this many placements.
const PARALLEL_FROM: usize = 400;

/// What the message of a shortage of memory says that the memory was for.
pub(super) const LABELS: &str = "the oracle's labels";

/// One switch's oracle. It keeps its sweeps from `minimise` for the `discard` that follows.
#[derive(Default)]
pub(super) struct SlowModeMinimiser {
    /// The sweeps of the sequence that starts off, and of the one that starts on.
    sequences: [Sweeps; 2],
    spare_windows: Vec<Spans>,
}

impl SlowModeMinimiser {
    /// A lower bound on the cost of the domain's schedules, infinite if it has none. The best
    /// schedule on the grid is written to `best`. The interpolation errors in `linear_cost` must
    /// include those of the slow mode.
    pub fn minimise(
        &mut self,
        domain: &Domain,
        rules: &SwitchRules,
        linear_cost: &LinearCost,
        (slow, switch): (&SlowMode, usize),
        resources: Resources,
        best: &mut Schedule,
    ) -> Run<f64> {
        let (mut least, rules) = (f64::INFINITY, &dwell_only(rules));
        for allowed in domain.sequence_rules(rules, linear_cost.horizon()) {
            let sweeps = &mut self.sequences[usize::from(allowed.sequence.starts_on)];
            sweeps.graph.build(allowed, linear_cost, slow.rate, slow.weights[switch])?;
            sweeps.meet(allowed, resources)?;
            least = sweeps.trace_if_better(allowed, least, best);
        }
        Ok(least)
    }

    /// Removes the cells in which a switching makes every schedule cost `threshold` or more, at the
    /// linear cost of the last `minimise`. Returns a lower bound on the cost of every schedule
    /// removed.
    ///
    /// Rounding to the grid moves a switching to an end of its cell. So the lesser of the least
    /// totals at the two ends bounds the cost of every schedule with that switching in the cell.
    pub fn discard(
        &mut self,
        domain: &mut Domain,
        rules: &SwitchRules,
        horizon: f64,
        resources: Resources,
        threshold: f64,
    ) -> Run<f64> {
        let (mut removed, rules) = (f64::INFINITY, &dwell_only(rules));
        for allowed in domain.sequence_rules(rules, horizon) {
            removed = removed.min(
                self.sequences[usize::from(allowed.sequence.starts_on)]
                    .complete(allowed, threshold, resources)?,
            );
        }
        domain.replace_windows(rules, horizon, &mut self.spare_windows, |allowed, windows| {
            let sweeps = &self.sequences[usize::from(allowed.sequence.starts_on)];
            for (index, window) in windows.iter_mut().enumerate() {
                let survivors = sweeps.graph.placements[index]
                    .iter()
                    .enumerate()
                    .filter(|(place, _)| sweeps.total(index, *place) < threshold);
                survivors.for_each(|(_, placement)| window.push(placement.stands_for));
            }
            keep_unused(allowed, &sweeps.by_count, windows, |total| {
                if total >= threshold {
                    removed = removed.min(total);
                }
                total < threshold
            })
        });
        Ok(removed)
    }
}

/// The rules on spell lengths that this oracle keeps: the dwell times, but no longest on-spell.
fn dwell_only(rules: &SwitchRules) -> SwitchRules {
    SwitchRules { dwell: rules.dwell, ..SwitchRules::default() }
}

/// The labels and buffers of the sweep in one direction.
#[derive(Default)]
struct Sweep {
    labels: Layers,
    scratch: Scratch,
    /// For each switching beyond the middle and each of its placements, the least cost of a whole
    /// schedule through it; infinite unless that is below the threshold.
    totals: Vec<Vec<f64>>,
    /// The last two layers of the sweep beyond the middle.
    pruned: [Layer; 2],
}

/// Both sweeps of one sequence.
#[derive(Default)]
struct Sweeps {
    graph: Graph,
    /// Forward, then backward.
    directions: [Sweep; 2],
    /// The switching at which the sweeps meet.
    middle: usize,
    /// Entry `m` is the least cost with exactly `m` switchings used. `meet` fills the entries up to
    /// the middle, and `complete` fills the rest.
    by_count: Vec<f64>,
}

impl Sweeps {
    /// Runs both sweeps up to the middle switching, which is chosen to halve the placements.
    fn meet(&mut self, allowed: SequenceRules, resources: Resources) -> Run {
        let (graph, slots) = (&self.graph, self.graph.placements.len());
        let placements: usize = graph.placements.iter().map(Vec::len).sum();
        let mut passed = 0;
        self.middle = graph
            .placements
            .iter()
            .take_while(|layer| {
                passed += layer.len();
                2 * passed < placements
            })
            .count();
        let ranges = [0..slots.min(self.middle + 1), self.middle..slots];
        let [forward, backward] = &mut self.directions;
        let sweep = |direction: &mut Sweep, forward: bool| {
            direction.labels.sweep(
                DirectedGraph { allowed, graph, forward },
                ranges[usize::from(!forward)].clone(),
                &mut direction.scratch,
                resources,
            )
        };
        let outcomes =
            run_both(resources, placements, || sweep(forward, true), || sweep(backward, false))?;
        outcomes.0.and(outcomes.1)?;

        reset(&mut self.by_count, slots + 1, f64::INFINITY);
        if allowed.first_ends().to >= allowed.horizon {
            let throughout = graph.transition(0, graph.last_point(), allowed.sequence.starts_on);
            self.by_count[0] = graph.start + throughout.cost + graph.unused.cost(0);
        }
        for index in 0..self.middle {
            self.by_count[index + 1] =
                best_ending_at(allowed, graph, index, &forward.labels.layers[index]).0;
        }
        Ok(())
    }

    /// Writes this sequence's best schedule if it costs less than `least`, and returns the lesser.
    fn trace_if_better(&self, allowed: SequenceRules, least: f64, best: &mut Schedule) -> f64 {
        let (graph, [forward, backward]) = (&self.graph, &self.directions);
        let counts = self.by_count.iter().copied().enumerate();
        let (mut used, fewer_used) =
            counts.fold((0, f64::INFINITY), |a, b| if b.1 < a.1 { b } else { a });
        // The best schedule that uses the middle switching: its cost, the placement of that
        // switching, and the levels of its past and its future.
        let mut via_middle = (f64::INFINITY, 0, 0.0, 0.0);
        for (place, placement) in
            graph.placements.get(self.middle).into_iter().flatten().enumerate()
        {
            let mut partners = Partners::new(backward.labels.layers[self.middle].hull(place));
            for &label in forward.labels.layers[self.middle].hull(place) {
                let (total, level) = partners.total(label);
                if total + placement.cost < via_middle.0 {
                    via_middle = (total + placement.cost, place, label.level, level);
                }
            }
        }
        if fewer_used.min(via_middle.0) >= least {
            return least;
        }
        best.starts_on = allowed.sequence.starts_on;
        best.times.resize(graph.placements.len(), 0.0);
        let directed = |forward| DirectedGraph { allowed, graph, forward };
        if via_middle.0 < fewer_used {
            let (_, place, past, future) = via_middle;
            forward.labels.trace(directed(true), (self.middle, place), future, &mut best.times);
            used =
                backward.labels.trace(directed(false), (self.middle, place), past, &mut best.times)
                    + 1;
        } else if let Some(index) = used.checked_sub(1) {
            let (_, place, future) =
                best_ending_at(allowed, graph, index, &forward.labels.layers[index]);
            forward.labels.trace(directed(true), (index, place), future, &mut best.times);
        }
        graph.unused.place(used, &mut best.times);
        fewer_used.min(via_middle.0)
    }

    /// Carries each sweep on past the middle. There the other sweep's labels are known, so a label
    /// is pruned at once if it reaches the threshold even with its best partner. Returns a lower
    /// bound on the cost of every schedule that was pruned.
    fn complete(
        &mut self,
        allowed: SequenceRules,
        threshold: f64,
        resources: Resources,
    ) -> Run<f64> {
        let (graph, middle, slots) = (&self.graph, self.middle, self.graph.placements.len());
        if slots == 0 {
            return Ok(f64::INFINITY);
        }
        let [a, b] = &mut self.directions;
        let both_layers = [&a.labels, &b.labels];
        let carry_on = |forward: bool,
                        totals: &mut Vec<Vec<f64>>,
                        [layer, spare]: &mut [Layer; 2],
                        scratch: &mut Scratch,
                        by_count: &mut [f64]| {
            totals.resize_with(slots, Vec::new);
            for (totals, placements) in totals.iter_mut().zip(&graph.placements) {
                totals.clear();
                memory::extend(
                    LABELS,
                    totals,
                    std::iter::repeat_n(f64::INFINITY, placements.len()),
                )?;
            }
            let mut pruner = Pruner {
                other: both_layers[usize::from(forward)],
                threshold,
                dropped: f64::INFINITY,
                totals,
            };
            pruner.prune_layer(
                middle,
                &graph.placements[middle],
                &both_layers[usize::from(!forward)].layers[middle],
                layer,
            )?;
            for step in 0..if forward { slots - middle } else { middle + 1 } {
                let index = if forward { middle + step } else { middle - step };
                if step > 0 {
                    Layers::fill_layer(
                        DirectedGraph { allowed, graph, forward },
                        index,
                        Some(layer),
                        spare,
                        scratch,
                        Some(&mut pruner),
                        resources,
                    )?;
                    std::mem::swap(layer, spare);
                }
                if forward {
                    by_count[index + 1] = best_ending_at(allowed, graph, index, layer).0;
                }
            }
            Run::Ok(pruner.dropped)
        };
        let placements = graph.placements.iter().map(Vec::len).sum();
        let dropped = run_both(
            resources,
            placements,
            || carry_on(true, &mut a.totals, &mut a.pruned, &mut a.scratch, &mut self.by_count),
            || carry_on(false, &mut b.totals, &mut b.pruned, &mut b.scratch, &mut []),
        )?;
        Ok(dropped.0?.min(dropped.1?))
    }

    /// After `complete`: the least cost of a whole schedule with switching `index` at a placement.
    fn total(&self, index: usize, place: usize) -> f64 {
        self.directions[usize::from(index < self.middle)].totals[index][place]
    }
}

/// The least cost of the schedules whose last used switching is `index`, with the placement that
/// attains it and the level of the future there.
fn best_ending_at(
    allowed: SequenceRules,
    graph: &Graph,
    index: usize,
    pasts: &Layer,
) -> (f64, usize, f64) {
    let mut best = (f64::INFINITY, 0, 0.0);
    for (place, placement) in graph.placements[index].iter().enumerate() {
        let hull = pasts.hull(place);
        let end = if hull.is_empty() {
            None
        } else {
            DirectedGraph { allowed, graph, forward: false }.end_label(index, placement)
        };
        if let Some(Label { level, cost }) = end {
            let total = hull[hull::best(hull, level)].against(level) + cost + placement.cost;
            if total < best.0 {
                best = (total, place, level);
            }
        }
    }
    best
}

/// Runs two jobs, side by side if there is a pool and they are large enough.
fn run_both<T: Send>(
    resources: Resources,
    placements: usize,
    first: impl FnOnce() -> T + Send,
    second: impl FnOnce() -> T + Send,
) -> Run<(T, T)> {
    let results = match resources.pool.filter(|_| placements >= PARALLEL_FROM) {
        Some(pool) => resources.deadline.install(pool, || rayon::join(first, second)),
        None => (first(), second()),
    };
    resources.deadline.last_answer().map(|()| results)
}
