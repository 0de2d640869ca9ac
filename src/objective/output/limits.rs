//! Hard limits on outputs, which hold at every time.
//!
//! Each limit has a *tolerance*, and the reduced output has a proven error ε. A control is admitted
//! if its reduced excess is proven to stay below `tolerance − ε`, so its true excess stays below
//! the tolerance. The bound covers every control whose reduced excess stays below `tolerance + ε`.
//! That includes all admitted controls, and all whose true excess stays below the tolerance.

use std::sync::Arc;

use super::OutputBound;
use super::excess::{Bracket, Excess};
use super::reach::Unavoidable;
use crate::dynamics::{FreeResponse, Kernel, Path, ReducedModel};
use crate::memory::Fallible;
use crate::objective::Derivatives;
use crate::objective::adjoint::{Adjoint, PointLoad};
use crate::objective::at_control::SwitchingId;
use crate::problem::{Piecewise, Problem};
use crate::switching::Schedule;

/// The tolerance, as a share of a limit's size.
const TOLERANCE: f64 = 5e-8;
/// The share of the tolerance to which the largest excess is enclosed.
const ACCURACY: f64 = 0.01;

/// See [`Limit::as_band`].
const FELT: f64 = 0.003;

/// One side of the limits on one output.
#[derive(Debug, Clone)]
pub(crate) struct Limit {
    pub bound: OutputBound,
    pub tolerance: f64,
    unavoidable: Unavoidable,
    /// The output's name, for messages.
    name: String,
}

impl Limit {
    /// A band that begins where the excess is `allowed`. Its weight is such that exceeding that by
    /// [`FELT`] of the swing costs `range` for each unit of time.
    pub fn as_band(&self, allowed: f64, range: f64) -> OutputBound {
        let weight = 2.0 * range / (FELT * self.bound.swing).powi(2);
        OutputBound { weight, ..self.widened(allowed) }
    }

    /// The side that lies where the excess is `allowed`.
    pub fn widened(&self, allowed: f64) -> OutputBound {
        OutputBound { line: self.bound.line.raised(allowed), ..self.bound.clone() }
    }
}

/// All limits of a problem.
pub(crate) struct Limits {
    model: Arc<ReducedModel>,
    pub sides: Vec<Limit>,
}

impl Limits {
    /// No limits.
    pub fn none(model: Arc<ReducedModel>) -> Self {
        Self { model, sides: Vec::new() }
    }

    pub fn new(problem: &Problem, free: &FreeResponse) -> Fallible<Self> {
        let mut limits = Self::none(free.model.clone());
        for (index, output) in problem.outputs.iter().enumerate() {
            for (bounds, side) in
                output.limits.iter().flat_map(|own| own.sides().map(move |side| (own, side)))
            {
                let bound = OutputBound::new(free, index, (bounds, side), f64::INFINITY)?;
                // A limit of zero takes its size from the output. One that is large only by the
                // origin of its scale, such as 293 K, is kept more exactly than its size asks for.
                // Values beyond the output's reach stand for an open side, and do not count.
                let offsets = free.model.observed.outputs[index].offsets.iter().flatten();
                let reach = bound.swing + offsets.fold(0.0, |most, own| own.abs().max(most));
                let stated =
                    Piecewise::of(side.1, problem.horizon())?.largest_magnitude().min(reach);
                let size = if stated > 0.0 { stated } else { 0.01 * bound.swing };
                let tolerance = TOLERANCE * size.min(bound.swing.max(1e-4 * size));
                let (unavoidable, name) = (Unavoidable::of(&bound, free), output.name.clone());
                limits.sides.push(Limit { bound, tolerance, unavoidable, name });
            }
        }
        Ok(limits)
    }

    /// The reduced excess that the bound must allow a side, if switch `k` toggles at most
    /// `toggles[k]` times.
    pub fn allowances(&self, toggles: &[usize]) -> Vec<f64> {
        let error = self.model.pointwise_error(toggles.iter().copied());
        self.sides.iter().map(|side| side.tolerance + side.bound.dual_norm * error).collect()
    }

    /// The largest share of a tolerance that the reduction's error takes up.
    pub fn error_share(&self, toggles: &[usize]) -> f64 {
        let error = self.model.pointwise_error(toggles.iter().copied());
        self.sides
            .iter()
            .map(|side| side.bound.dual_norm * error / side.tolerance)
            .fold(0.0, f64::max)
    }

    /// Says which limit no control can keep within its allowance, if that is plain without a
    /// search. The initial state has no error.
    pub fn out_of_reach(&self, allowances: &[f64]) -> Option<String> {
        let breaks_at_once = |side: &Limit| -side.bound.line.ends()[0][0] > side.tolerance;
        if let Some(side) = self.sides.iter().position(breaks_at_once) {
            return Some(format!("the initial state breaks {}", self.describe(side, 0.0)));
        }
        let mut sides = self.sides.iter().zip(allowances);
        let side = sides.position(|(side, &allowed)| side.unavoidable.excess > allowed)?;
        let limit = self.describe(side, self.sides[side].unavoidable.time);
        Some(format!("no control keeps {limit}"))
    }

    /// Names a side at a time, for a message.
    pub fn describe(&self, side: usize, time: f64) -> String {
        let Limit { bound, name, .. } = &self.sides[side];
        let (which, index) = (if bound.sign > 0.0 { "upper" } else { "lower" }, bound.output);
        let name = if *name == format!("output {index}") {
            name.clone()
        } else {
            format!("output {index} (\"{name}\")")
        };
        format!("the {which} limit of {name} at time {}", time as f32)
    }
}

/// A time at which an output comes nearest to a limit, or exceeds it most, within one segment.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Peak {
    pub side: usize,
    pub time: f64,
    /// The excess there, with the reduction's error added.
    pub excess: f64,
    segment: usize,
}

/// Follows the limits along binary controls. It holds buffers, so each thread has its own.
pub(crate) struct LimitCheck {
    limits: Arc<Limits>,
    path: Path,
    stack: Vec<Bracket>,
    adjoint: Adjoint,
    /// For the control that was followed last.
    pub peaks: Vec<Peak>,
}

impl LimitCheck {
    pub fn new(limits: Arc<Limits>) -> Self {
        let (path, (stack, adjoint, peaks)) = (Path::new(limits.model.clone()), Default::default());
        Self { limits, path, stack, adjoint, peaks }
    }

    /// Whether it is proven that a control keeps every limit at every time, up to its tolerance.
    pub fn admits(&mut self, schedules: &[Schedule]) -> bool {
        if self.limits.sides.is_empty() {
            return true;
        }
        // Most controls that break a limit do so at a toggle or a knot, which is quick to see.
        let path = &mut self.path;
        path.follow(schedules);
        let is_broken = |Limit { bound, tolerance, .. }: &Limit| {
            let excess = |segment| Excess { path, bound, segment }.whole().values[1];
            (0..path.segments.len()).any(|segment| excess(segment) > *tolerance)
        };
        if self.limits.sides.iter().any(is_broken) {
            return false;
        }
        self.find_peaks(schedules, 0.0);
        let sides = &self.limits.sides;
        self.peaks.iter().all(|peak| peak.excess <= (1.0 - ACCURACY) * sides[peak.side].tolerance)
    }

    /// Finds the peaks that come nearer to their limit than `margin` times the output's swing.
    pub fn find_peaks(&mut self, schedules: &[Schedule], margin: f64) {
        self.peaks.clear();
        if self.limits.sides.is_empty() {
            return;
        }
        let (path, observed) = (&mut self.path, &self.limits.model.observed);
        path.follow(schedules);
        for (side, Limit { bound, tolerance, .. }) in self.limits.sides.iter().enumerate() {
            // Only the toggles so far add to the reduction's error.
            let (mut error, mut passed) = (observed.pointwise_known_error, 0);
            for (segment, own) in path.segments.iter().enumerate() {
                let toggles =
                    &path.toggles[std::mem::replace(&mut passed, own.toggles)..own.toggles];
                error += toggles
                    .iter()
                    .map(|toggle| observed.pointwise_step_errors[toggle.switch])
                    .sum::<f64>();
                let (error, excess) = (bound.dual_norm * error, Excess { path, bound, segment });
                let peak = excess.peak(
                    -margin * bound.swing - error,
                    // A peak that stays clear of its limit need not be known exactly.
                    |level| (ACCURACY * tolerance).max(-0.1 * (level + error)),
                    &mut self.stack,
                );
                self.peaks.extend(peak.map(|(time, value)| Peak {
                    side,
                    time,
                    excess: value + error,
                    segment,
                }));
            }
        }
    }

    /// Calls `visit` with the derivative of a peak's excess by each of the last `reach` switching
    /// times before it. A peak at the end of a segment moves with a toggle that lies there.
    pub fn for_each_derivative(
        &self,
        peak: &Peak,
        reach: usize,
        mut visit: impl FnMut(SwitchingId, f64),
    ) {
        let (path, bound) = (&self.path, &self.limits.sides[peak.side].bound);
        let (model, segment) = (&path.model, path.segments[peak.segment]);
        let carrier = match peak.time {
            time if time == segment.to => Some(segment.toggles),
            time if time == segment.from => segment.toggles.checked_sub(1),
            _ => None,
        };
        let carrier = carrier.filter(|&place| {
            path.toggles.get(place).is_some_and(|toggle| toggle.time == peak.time)
        });
        let before = path.toggles.iter().enumerate().take(segment.toggles + 1);
        for (place, toggle) in before.skip(segment.toggles.saturating_sub(reach)) {
            let Some(index) = toggle.index else { continue };
            let modes = bound.reader.iter().zip(&model.gains[toggle.switch]).zip(&model.rates);
            let response = modes.map(|((read, gain), &rate)| {
                read * gain * Kernel::decay(rate, peak.time - toggle.time)
            });
            let mut derivative =
                if place < segment.toggles { -toggle.sign * response.sum::<f64>() } else { 0.0 };
            if carrier == Some(place) {
                derivative += Excess { path, bound, segment: peak.segment }.at(peak.time).1;
            }
            visit((toggle.switch, index), derivative);
        }
    }

    /// Adds the second derivatives of `Σ multiplier · excess` at fixed times, for pairs of a peak
    /// and its multiplier. The gradient stays as it is.
    pub fn add_curvature(&mut self, multipliers: &[(Peak, f64)], derivatives: &mut Derivatives) {
        let Limits { model, sides } = &*self.limits;
        let load = |(peak, multiplier): &(Peak, f64)| PointLoad {
            time: peak.time,
            reader: &sides[peak.side].bound.reader,
            first: *multiplier,
            second: 0.0,
        };
        let mut loads: Vec<PointLoad> = multipliers.iter().map(load).collect();
        loads.sort_by(|a, b| a.time.total_cmp(&b.time));
        let gradient = derivatives.gradient.clone();
        self.adjoint.start(model.modes(), (&[], &[]), derivatives);
        self.adjoint.add_derivatives(model, &self.path.toggles, &loads, |_| 0.0, derivatives);
        derivatives.gradient = gradient;
    }
}
