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

use super::checkpoint;
use super::choices::Choices;
use super::frames::Frames;
use super::lookahead::{Direction, Lookahead};
use super::phases::JointPhases;
use super::resolution::Plan;
use super::step::{Layer, Step, Stepper};
use super::system::{State, System};
use crate::error::Error;
use crate::halt::{Deadline, Run, discard};
use crate::host::Team;
use crate::memory::HighWaterMark;

/// A sweep's buffers and its result.
#[derive(Default)]
pub(super) struct Sweep {
    stepper: Stepper,
    lookahead: Lookahead,
    choices: Choices,
    /// From the last on: each stretch of points, with the layer that follows it.
    stretches: Vec<(Range<usize>, Layer)>,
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
        let held = (std::mem::take(&mut self.stepper), std::mem::take(&mut self.stretches));
        discard(held, self.footprint.bytes());
    }
}

impl Sweep {
    /// Sweeps from the horizon to time 0, and returns the bound.
    pub fn run(&mut self, problem: (&System, &Plan), workers: (Team, &Deadline)) -> Run<f64> {
        let (system, plan) = problem;
        self.footprint.raise("the joint oracle's value function", plan.layer_bytes)?;
        self.stepper.replace_layer(Layer::default());
        self.stretches.clear();
        let mut end = plan.timeline.points.len();
        while end > 0 {
            let layer = checkpoint::copy(&self.stepper.layer)?;
            self.sweep_stretch(problem, end, workers)?;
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
        workers: (Team, &Deadline),
    ) -> Run<&Choices> {
        if !self.choices.points.contains(&point) {
            let stretch = self.stretches.partition_point(|own| own.0.start > point);
            let (points, layer) = self.stretches[stretch].clone();
            self.stepper.replace_layer(layer);
            self.sweep_stretch(problem, points.end, workers)?;
        }
        Ok(&self.choices)
    }

    /// Sweeps back from the present layer, which is that of the point `end`, until the room for
    /// choices is full.
    fn sweep_stretch(
        &mut self,
        (system, plan): (&System, &Plan),
        end: usize,
        (team, deadline): (Team, &Deadline),
    ) -> Run {
        self.choices.restart(end, plan.stretch + plan.widest_point)?;
        self.stepper.interpolator.serve(team);
        self.lookahead.pass(
            (system, plan),
            (0..end, Direction::Backward),
            (team, deadline),
            |at, team| {
                self.stepper.step(Step { system, plan, at, team, deadline }, &mut self.choices)?;
                self.swept += 1;
                Ok(self.choices.size() <= plan.stretch)
            },
        )
    }

    /// Reads the layer of time 0 at the initial state.
    fn find_starts(&mut self, system: &System, plan: &Plan) -> Run {
        let (mut phases, mut frames) = (JointPhases::default(), Frames::default());
        phases.set(&plan.timeline, 0);
        frames.move_to(plan, 0);
        let (layer, to_horizon) = (&self.stepper.layer, system.cost_to_horizon(0.0));
        let mut corners = Vec::new();
        self.starts.clear();
        for (joint, cost) in phases.starts(&plan.timeline) {
            let (on, Some(array)) = (phases.on(joint), &layer.arrays[joint]) else { continue };
            let value = |node: usize| array[node] + layer.running[on].get(node).unwrap_or(&0.0);
            frames.corners(plan, on, &State::default(), &mut corners);
            let cost = cost
                + (to_horizon.under(&system.force(on)).1
                    + corners.iter().map(|&(node, weight)| weight * value(node)).sum::<f64>());
            if !cost.is_finite() {
                return Err(Error::Numerical("the joint oracle's values overflowed".into()).into());
            }
            self.starts.push((joint, cost));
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
