//! The backward sweep: a lower bound on the cost to go, for every point, joint phase and node.
//!
//! Let `V(x)` be the least cost to go. Let `E(x)` be the quadratic cost up to the horizon if no
//! switch toggles again, and `q(x) = ½ Σ_i P_i x_i²` with the
//! [stiffness of the bands](super::timeline::Timeline::band_stiffness) `P`. The arrays hold values
//! of `W = V − E − q`.
//!
//! **Claim.** On all reachable states, the multilinear interpolant of an array is at most `W`.
//!
//! **Proof.** For one fixed future, the quadratic cost differs from `E` by an affine function, and
//! the second derivative of the bands' cost by `x_i` is at most `P_i`. So `W` is a minimum of
//! functions that are concave along each axis, and is so itself. It therefore lies above the
//! interpolant of any lower bounds on it at the nodes. That justifies each
//! [`Transfer`](super::transfer::Transfer). A toggle adds the change of `E`, which is affine.
//! Staying adds a [`CellCost`](super::bands::CellCost), which is concave along each axis. Taking
//! the lesser of two arrays at each node gives an interpolant below both.
//!
//! What staying adds is the same for all phases of one combination. It is summed once, in that
//! combination's *running* array, and an array of values is relative to it. A phase that cannot
//! toggle therefore costs no work.
//!
//! Only the present layer of arrays is held, and the [`Choices`]. Where those would take too much
//! memory, a layer is kept now and then, and the forward passes have each stretch swept again.

use std::ops::Range;

use super::arrays::NONE;
use super::checkpoint::Checkpoint;
use super::choices::Choices;
use super::resolution::Plan;
use super::step::Stepper;
use super::system::{State, System};
use crate::error::Error;
use crate::halt::{Deadline, Run, discard};
use crate::memory::HighWaterMark;

/// A sweep's buffers and its result.
#[derive(Default)]
pub(super) struct Sweep {
    stepper: Stepper,
    choices: Choices,
    /// From the last on: each stretch of points, with the layer that follows it.
    stretches: Vec<(Range<usize>, Checkpoint)>,
    footprint: HighWaterMark,
    /// Each joint phase in which a control can begin, with its bound, cheapest first.
    pub starts: Vec<(usize, f64)>,
    /// What is taken off those bounds for rounding, tolls and pulses that vanish.
    pub allowance: f64,
    /// The points that have been swept, again and again.
    pub swept: usize,
}

impl Drop for Sweep {
    fn drop(&mut self) {
        let bytes = self.stepper.arena.bytes();
        discard(std::mem::take(&mut self.stepper.arena), bytes);
    }
}

impl Sweep {
    /// Sweeps from the horizon to time 0, and returns the bound. With `has_pool`, the calling
    /// thread belongs to a pool whose other threads may help.
    pub fn run(
        &mut self,
        system: &System,
        plan: &Plan,
        has_pool: bool,
        deadline: &Deadline,
    ) -> Run<f64> {
        self.footprint.raise("the joint oracle's value function", plan.layer_bytes)?;
        self.stepper.runner.has_pool = has_pool;
        self.stepper.arena.clear();
        self.stepper.layer.arrays.clear();
        self.stretches.clear();
        let mut end = plan.timeline.points.len();
        while end > 0 {
            let layer = Checkpoint::of(&self.stepper)?;
            self.sweep_stretch((system, plan), end, deadline)?;
            self.stretches.push((self.choices.points.clone(), layer));
            end = self.choices.points.start;
        }
        self.find_starts(system, plan)?;
        let conceded: f64 = plan.timeline.automata.iter().map(|own| own.concession()).sum();
        let least = self.starts.first().map_or(f64::INFINITY, |start| start.1);
        self.allowance = rounding(system, plan, least) + conceded;
        Ok(least - self.allowance)
    }

    /// Whether a forward pass has to sweep again.
    pub fn has_stretches(&self) -> bool {
        self.stretches.len() > 1
    }

    /// The choices of a stretch that holds a point.
    pub fn choices(
        &mut self,
        problem: (&System, &Plan),
        point: usize,
        deadline: &Deadline,
    ) -> Run<&Choices> {
        if !self.choices.points.contains(&point) {
            let stretch = self.stretches.partition_point(|own| own.0.start > point);
            let (points, layer) = &self.stretches[stretch];
            layer.restore(&mut self.stepper);
            self.sweep_stretch(problem, points.end, deadline)?;
        }
        Ok(&self.choices)
    }

    /// Sweeps back from the present layer, which is that of the point `end`, until the room for
    /// choices is full.
    fn sweep_stretch(&mut self, problem: (&System, &Plan), end: usize, deadline: &Deadline) -> Run {
        let room = problem.1.stretch;
        self.choices.restart(end, room + problem.1.widest_point)?;
        for point in (0..end).rev() {
            if point % 8 == 0 {
                deadline.poll()?;
            }
            self.stepper.step(problem, point, &mut self.choices, deadline)?;
            self.swept += 1;
            if self.choices.size() > room {
                break;
            }
        }
        Ok(())
    }

    /// Reads the layer of time 0 at the initial state.
    fn find_starts(&mut self, system: &System, plan: &Plan) -> Run {
        let Stepper { layer, arena, phases, frames, .. } = &mut self.stepper;
        let (to_horizon, mut corners) = (system.cost_to_horizon(0.0), Vec::new());
        self.starts = phases.starts(&plan.timeline);
        self.starts.retain(|&(joint, _)| layer.arrays[joint] != NONE);
        for (joint, cost) in &mut self.starts {
            let (on, array) = (phases.on(*joint), arena.get(layer.arrays[*joint]));
            let value = |node: usize| {
                array.map_or(0.0, |own| own[node]) + layer.running[on].get(node).unwrap_or(&0.0)
            };
            frames.corners(plan, on, &State::default(), &mut corners);
            *cost += to_horizon.under(&system.force(on)).1
                + corners.iter().map(|&(node, weight)| weight * value(node)).sum::<f64>();
            if !cost.is_finite() {
                return Err(Error::Numerical("the joint oracle's values overflowed".into()).into());
            }
        }
        self.starts.sort_by(|a, b| a.1.total_cmp(&b.1));
        Ok(())
    }
}

/// An estimate of the rounding in a sweep. Each interpolation on a control's way rounds a few
/// numbers of the size of `E`, and every point adds one of the size of `q`.
fn rounding(system: &System, plan: &Plan, least: f64) -> f64 {
    let timeline = &plan.timeline;
    let farthest = |ends: &[State; 2]| -> State {
        std::array::from_fn(|i| ends[0][i].abs().max(ends[1][i].abs()))
    };
    let of_bands = |(point, ends): (usize, &[State; 2])| {
        let stiffness = timeline.band_stiffness(system, point);
        stiffness.iter().zip(farthest(ends)).map(|(own, state)| own * state * state).sum::<f64>()
    };
    let least = if least.is_finite() { least.abs() } else { 0.0 };
    let bands = timeline.boxes.iter().enumerate().map(of_bands).fold(0.0, f64::max);
    let toggles: usize = timeline.automata.iter().map(|own| own.most_toggles()).sum();
    let epochs = (1..timeline.points.len()).filter(|&point| plan.begins_epoch(point)).count();
    let interpolations = (4 * (toggles + epochs) + 16) as f64;
    f64::EPSILON
        * (interpolations * (system.largest_energy() + bands + least)
            + timeline.points.len() as f64 * (bands + least))
}
