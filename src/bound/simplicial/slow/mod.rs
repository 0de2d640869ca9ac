//! The oracle that keeps the slow mode exact: it minimises `J₁(u)` plus a linear cost.
//!
//! *On the grid* the minimum is exact. Pasts are swept forward and futures backward, each to the
//! middle switching, where they meet; the two sweeps can run side by side.
//!
//! *Off the grid* it is a lower bound. Take any schedule, and move its switchings one at a time to
//! an end of their cell or onto a neighbour, whichever way is cheaper. The linear cost is linear
//! within a cell, so a move costs at most [`SlowMode::discount`]. Switchings that have met move on
//! as one, so no cell pays more discounts than it holds switchings. Where the price nearly decides the
//! state, flattening the whole cell is cheaper: see [`SlowMode::discounts`]. Windows and rooms end at grid
//! points and are kept. A dwell time may not be, so it is only required of the times that two
//! stops stand for; the master problem's sides make up the rest. A longest on-spell is left to
//! those sides and to the windows altogether.

mod half;
mod hull;
#[cfg(test)]
mod tests;
mod track;

use half::{Half, Layer, Scratch, Sieve, View};
use hull::{Label, Partners};
use track::Track;

use crate::bound::Means;
use crate::dense::reset;
use crate::dynamics::SlowMode;
use crate::memory;
use crate::switching::{Course, Domain, Prices, Schedule, Spans, SwitchRules, keep_unused};
use crate::watch::Run;

/// The sweeps go to two threads from this many stops on.
const PARALLEL_FROM: usize = 400;

/// The purpose that a shortage of memory names.
const LABELS: &str = "the oracle's labels";

/// One switch's oracle. It keeps its sweeps from `minimise` for the `narrow` that follows.
#[derive(Default)]
pub(super) struct SlowOracle {
    /// For a start that is off, and on.
    lanes: [Sweeps; 2],
    spare_windows: Vec<Spans>,
}

impl SlowOracle {
    /// A lower bound on the cost of the domain's schedules, infinite if it has none. The best
    /// schedule on the grid is written to `best`. The prices' discounts must include the slow mode's.
    pub fn minimise(
        &mut self,
        domain: &Domain,
        rules: &SwitchRules,
        prices: &Prices,
        (slow, switch): (&SlowMode, usize),
        means: Means,
        best: &mut Schedule,
    ) -> Run<f64> {
        let (mut least, rules) = (f64::INFINITY, &relaxed(rules));
        for course in domain.courses(rules, prices.horizon()) {
            let sweeps = &mut self.lanes[usize::from(course.lane.starts_on)];
            sweeps.track.lay(course, prices, slow.rate, slow.weights[switch])?;
            sweeps.meet(course, means)?;
            least = sweeps.improve(course, least, best);
        }
        Ok(least)
    }

    /// Removes the cells in which a switching makes every schedule cost `threshold` or more, at
    /// the prices of the last `minimise`. Returns a lower bound on the cost of all removed.
    ///
    /// A schedule with a switching in a cell is moved to one with that switching at an end of the
    /// cell, so the lesser total of the two ends bounds it.
    pub fn narrow(
        &mut self,
        domain: &mut Domain,
        rules: &SwitchRules,
        horizon: f64,
        means: Means,
        threshold: f64,
    ) -> Run<f64> {
        let (mut removed, rules) = (f64::INFINITY, &relaxed(rules));
        for course in domain.courses(rules, horizon) {
            removed = removed.min(
                self.lanes[usize::from(course.lane.starts_on)]
                    .complete(course, threshold, means)?,
            );
        }
        domain.narrow_with(rules, horizon, &mut self.spare_windows, |course, windows| {
            let sweeps = &self.lanes[usize::from(course.lane.starts_on)];
            for (index, window) in windows.iter_mut().enumerate() {
                let survivors = sweeps.track.stops[index]
                    .iter()
                    .enumerate()
                    .filter(|(place, _)| sweeps.total(index, *place) < threshold);
                survivors.for_each(|(_, stop)| window.push(stop.stands_for));
            }
            keep_unused(course, &sweeps.by_count, windows, |total| {
                if total >= threshold {
                    removed = removed.min(total);
                }
                total < threshold
            })
        });
        Ok(removed)
    }
}

/// The rules on spells that this oracle keeps.
fn relaxed(rules: &SwitchRules) -> SwitchRules {
    SwitchRules { dwell: rules.dwell, ..SwitchRules::default() }
}

/// What one direction owns.
#[derive(Default)]
struct Wing {
    half: Half,
    scratch: Scratch,
    /// For each switching and stop beyond the middle, the least total, if it is below the threshold.
    totals: Vec<Vec<f64>>,
    /// The last two layers of the sweep beyond the middle.
    sifted: [Layer; 2],
}

/// Both sweeps of one lane.
#[derive(Default)]
struct Sweeps {
    track: Track,
    /// Forward, then backward.
    wings: [Wing; 2],
    /// The switching at which they meet.
    middle: usize,
    /// Entry `m`: the least cost with exactly `m` switchings used. Up to the middle after `meet`,
    /// and for all `m` after `complete`.
    by_count: Vec<f64>,
}

impl Sweeps {
    fn meet(&mut self, course: Course, means: Means) -> Run {
        let (track, slots) = (&self.track, self.track.stops.len());
        let stops: usize = track.stops.iter().map(Vec::len).sum();
        let mut passed = 0;
        self.middle = track
            .stops
            .iter()
            .take_while(|layer| {
                passed += layer.len();
                2 * passed < stops
            })
            .count();
        let ranges = [0..slots.min(self.middle + 1), self.middle..slots];
        let [forward, backward] = &mut self.wings;
        let sweep = |wing: &mut Wing, forward: bool| {
            wing.half.sweep(
                View { course, track, forward },
                ranges[usize::from(!forward)].clone(),
                &mut wing.scratch,
                means,
            )
        };
        let outcomes = both(means, stops, || sweep(forward, true), || sweep(backward, false))?;
        outcomes.0.and(outcomes.1)?;

        reset(&mut self.by_count, slots + 1, f64::INFINITY);
        if course.first_ends().to >= course.horizon {
            let throughout = track.passage(0, track.last_point(), course.lane.starts_on);
            self.by_count[0] = track.start + throughout.cost + track.unused.cost(0);
        }
        for index in 0..self.middle {
            self.by_count[index + 1] = ending(course, track, index, &forward.half.layers[index]).0;
        }
        Ok(())
    }

    /// Writes this lane's best schedule if it costs less than `least`, and returns the lesser.
    fn improve(&self, course: Course, least: f64, best: &mut Schedule) -> f64 {
        let (track, [forward, backward]) = (&self.track, &self.wings);
        let counts = self.by_count.iter().copied().enumerate();
        let (mut used, short) =
            counts.fold((0, f64::INFINITY), |a, b| if b.1 < a.1 { b } else { a });
        // The best pair of labels at the middle switching: total, stop, and both levels.
        let mut through = (f64::INFINITY, 0, 0.0, 0.0);
        for (place, stop) in track.stops.get(self.middle).into_iter().flatten().enumerate() {
            let mut partners = Partners::new(backward.half.layers[self.middle].hull(place));
            for &label in forward.half.layers[self.middle].hull(place) {
                let (total, level) = partners.total(label);
                if total + stop.price < through.0 {
                    through = (total + stop.price, place, label.level, level);
                }
            }
        }
        if short.min(through.0) >= least {
            return least;
        }
        best.starts_on = course.lane.starts_on;
        best.times.resize(track.stops.len(), 0.0);
        let view = |forward| View { course, track, forward };
        if through.0 < short {
            let (_, place, past, future) = through;
            forward.half.trace(view(true), (self.middle, place), future, &mut best.times);
            used =
                backward.half.trace(view(false), (self.middle, place), past, &mut best.times) + 1;
        } else if let Some(index) = used.checked_sub(1) {
            let (_, place, future) = ending(course, track, index, &forward.half.layers[index]);
            forward.half.trace(view(true), (index, place), future, &mut best.times);
        }
        track.unused.place(used, &mut best.times);
        short.min(through.0)
    }

    /// Carries each sweep on past the middle, where the other's labels show at once which of its
    /// own cannot stay below the threshold. Returns the least total of those.
    fn complete(&mut self, course: Course, threshold: f64, means: Means) -> Run<f64> {
        let (track, middle, slots) = (&self.track, self.middle, self.track.stops.len());
        if slots == 0 {
            return Ok(f64::INFINITY);
        }
        let [a, b] = &mut self.wings;
        let halves = [&a.half, &b.half];
        let carry_on = |forward: bool,
                        totals: &mut Vec<Vec<f64>>,
                        [layer, spare]: &mut [Layer; 2],
                        scratch: &mut Scratch,
                        by_count: &mut [f64]| {
            totals.resize_with(slots, Vec::new);
            for (totals, stops) in totals.iter_mut().zip(&track.stops) {
                totals.clear();
                memory::extend(LABELS, totals, std::iter::repeat_n(f64::INFINITY, stops.len()))?;
            }
            let mut sieve = Sieve {
                other: halves[usize::from(forward)],
                threshold,
                dropped: f64::INFINITY,
                totals,
            };
            sieve.sift_layer(
                middle,
                &track.stops[middle],
                &halves[usize::from(!forward)].layers[middle],
                layer,
            )?;
            for step in 0..if forward { slots - middle } else { middle + 1 } {
                let index = if forward { middle + step } else { middle - step };
                if step > 0 {
                    Half::cross(
                        View { course, track, forward },
                        index,
                        Some(layer),
                        spare,
                        scratch,
                        Some(&mut sieve),
                        means,
                    )?;
                    std::mem::swap(layer, spare);
                }
                if forward {
                    by_count[index + 1] = ending(course, track, index, layer).0;
                }
            }
            Run::Ok(sieve.dropped)
        };
        let stops = track.stops.iter().map(Vec::len).sum();
        let dropped = both(
            means,
            stops,
            || carry_on(true, &mut a.totals, &mut a.sifted, &mut a.scratch, &mut self.by_count),
            || carry_on(false, &mut b.totals, &mut b.sifted, &mut b.scratch, &mut []),
        )?;
        Ok(dropped.0?.min(dropped.1?))
    }

    fn total(&self, index: usize, place: usize) -> f64 {
        self.wings[usize::from(index < self.middle)].totals[index][place]
    }
}

/// The least cost of the schedules whose last used switching is `index`, with the stop that
/// attains it and the level of the future there.
fn ending(course: Course, track: &Track, index: usize, pasts: &Layer) -> (f64, usize, f64) {
    let mut best = (f64::INFINITY, 0, 0.0);
    for (place, stop) in track.stops[index].iter().enumerate() {
        let hull = pasts.hull(place);
        let end = if hull.is_empty() {
            None
        } else {
            View { course, track, forward: false }.end_label(index, stop)
        };
        if let Some(Label { level, cost }) = end {
            let total = hull[hull::best(hull, level)].against(level) + cost + stop.price;
            if total < best.0 {
                best = (total, place, level);
            }
        }
    }
    best
}

/// Runs two jobs, side by side if there is a pool and they are large enough.
fn both<T: Send>(
    means: Means,
    stops: usize,
    first: impl FnOnce() -> T + Send,
    second: impl FnOnce() -> T + Send,
) -> Run<(T, T)> {
    let results = match means.pool.filter(|_| stops >= PARALLEL_FROM) {
        Some(pool) => means.watch.install(pool, || rayon::join(first, second)),
        None => (first(), second()),
    };
    means.watch.last_answer().map(|()| results)
}
