//! The problem as it stands after some time has passed.

use std::sync::Arc;

use super::{Interpolation, Problem, Profile, Target, Timeline};
use crate::error::Result;
use crate::memory::{self, Fallible};
use crate::switching::{Schedule, Shift};
use crate::tolerance::TIME_TOLERANCE;

const PURPOSE: &str = "the shifted data of a problem";

impl Problem {
    /// The problem on a new horizon that begins at `elapsed`, after the switches have followed
    /// these schedules. `state_at` gives the state that they lead to at a time.
    pub(crate) fn after(
        &self,
        schedules: &[Schedule],
        (elapsed, horizon): (f64, f64),
        state_at: impl FnOnce(f64) -> Result<Arc<[f64]>>,
    ) -> Result<Self> {
        let mut later = self.try_clone()?;
        later.set_horizon(horizon)?;
        let shift = Shift::new(elapsed, horizon, self.lag, later.latest_time());
        later.lag = shift.lag;
        later.initial_state = Some(state_at(self.moment_of_state(&shift))?);

        let slack = TIME_TOLERANCE * self.horizon();
        for (timeline, values) in later.functions_of_time() {
            (*timeline, *values) = shifted(timeline, values, &shift, slack)?;
        }
        for (rules, schedule) in later.rules.switches.iter_mut().zip(schedules) {
            *rules = rules.after(schedule, self.horizon(), &shift)?;
        }
        Ok(later)
    }

    /// The time whose state is the new initial state. That is the elapsed time, unless prescribed
    /// values jump a rounding error later: the state jumps with them, and the new data start after
    /// it.
    fn moment_of_state(&self, shift: &Shift) -> f64 {
        let knots = self.prescribed.terms.iter().flat_map(|term| &term.profile.timeline.times[..]);
        let at_origin = knots.copied().filter(|&knot| shift.apply(knot) == 0.0);
        at_origin.fold(shift.elapsed, f64::max).min(self.horizon())
    }

    /// The latest finite time in the data and the rules.
    fn latest_time(&mut self) -> f64 {
        let of_rules = self.rules.switches.iter().flat_map(|rules| {
            let last_of_grid = rules.grid.as_ref().and_then(|grid| grid.last().copied());
            rules.forced.iter().map(|fixing| fixing.to).chain(last_of_grid)
        });
        let latest = of_rules.fold(0.0, f64::max);
        let ends = self.functions_of_time().map(|(timeline, _)| timeline.end());
        ends.filter(|end| end.is_finite()).fold(latest, f64::max)
    }

    /// Every profile, and the target's snapshots, each as its times and its values.
    fn functions_of_time(&mut self) -> impl Iterator<Item = (&mut Timeline, &mut Arc<[f64]>)> {
        let (snapshots, target_terms) = match &mut self.target {
            Some(Target::Snapshots { timeline, states }) => (Some((timeline, states)), None),
            Some(Target::Separable(terms)) => (None, Some(terms)),
            None => (None, None),
        };
        let terms = [&mut self.sources, &mut self.boundary_sources, &mut self.prescribed.terms];
        let of_terms =
            terms.into_iter().chain(target_terms).flatten().map(|term| &mut term.profile);
        let bounds = self.outputs.iter_mut().flat_map(|output| {
            output.bands.iter_mut().map(|(bounds, _)| bounds).chain(&mut output.limits)
        });
        let sides = bounds.flat_map(|bounds| bounds.lower.iter_mut().chain(&mut bounds.upper));
        let profiles = of_terms.chain(self.prices.iter_mut().flatten()).chain(sides);
        profiles.map(|Profile { timeline, values }| (timeline, values)).chain(snapshots)
    }
}

/// A function of time from the new origin on. Each of its values may be a vector.
///
/// An end that misses the new horizon by at most `slack` is moved there, since it counted as
/// reaching the old one. A function that has run out ends at 0, and so reaches no horizon.
fn shifted(
    timeline: &Timeline,
    values: &[f64],
    shift: &Shift,
    slack: f64,
) -> Fallible<(Timeline, Arc<[f64]>)> {
    let (times, width) = (&timeline.times, values.len() / timeline.value_count());
    let first = times[1..times.len() - 1].partition_point(|&knot| shift.apply(knot) <= 0.0);
    let later = times[first + 1..].iter().map(|&knot| shift.apply(knot).max(0.0));
    let mut new_times = memory::collect(PURPOSE, [0.0].into_iter().chain(later))?;
    if let Some(end) = new_times.last_mut().filter(|end| **end + slack >= shift.horizon) {
        *end = end.max(shift.horizon);
    }

    let mut new_values = memory::copy(PURPOSE, &values[first * width..])?;
    let passed = -shift.apply(times[first]);
    if timeline.interpolation == Interpolation::PiecewiseLinear && passed > 0.0 {
        let share = (passed / (times[first + 1] - times[first])).min(1.0);
        let (start, end) = new_values.split_at_mut(width);
        start.iter_mut().zip(end).for_each(|(start, end)| *start += share * (*end - *start));
    }
    let times = memory::shared(PURPOSE, &new_times)?;
    Ok((Timeline { times, ..*timeline }, memory::shared(PURPOSE, &new_values)?))
}
