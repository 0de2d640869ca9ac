//! The value function that a [sweep](super::sweep) leaves: an array for each point and joint phase.

use super::resolution::Plan;
use super::system::State;
use super::transfer::{Transfer, corners};
use crate::halt::discard;
use crate::memory::{self, Fallible};
use crate::numeric::dense::reset;

/// In place of an array: no control goes on from here.
pub(super) const NONE: u32 = u32::MAX;
const PURPOSE: &str = "the joint oracle's value function";

/// The arrays of one joint phase at one point.
#[derive(Debug, Clone, Copy)]
pub(super) struct Entry {
    /// The cost to go, and that if no switch toggles here.
    pub best: u32,
    pub stay: u32,
}

/// The result of a sweep.
#[derive(Default)]
pub(super) struct Values {
    nodes: usize,
    arrays: Vec<f64>,
    entries: Vec<Entry>,
    /// For each point, where its joint phases start in `entries`.
    first_entries: Vec<usize>,
    /// For each point and combination, the running array, if a toggle or the start needs it.
    running: Vec<u32>,
    /// The joint phase at time 0 that attains the least cost, and that cost.
    pub start: usize,
    pub least: f64,
    /// What is taken off that cost for rounding and for pulses that vanish.
    pub allowance: f64,
}

impl Drop for Values {
    fn drop(&mut self) {
        let bytes = size_of_val(&self.arrays[..]);
        discard(std::mem::take(&mut self.arrays), bytes);
    }
}

impl Values {
    /// Makes room for a sweep.
    pub fn prepare(&mut self, plan: &Plan) -> Fallible {
        let (points, combinations) = (plan.timeline.points.len(), plan.timeline.is_allowed.len());
        self.nodes = plan.nodes;
        self.arrays.clear();
        self.entries.clear();
        let length = (plan.arrays + combinations) * plan.nodes;
        if length > self.arrays.capacity() {
            self.arrays = Vec::new();
            memory::reserve(PURPOSE, &mut self.arrays, length)?;
        }
        memory::reserve(PURPOSE, &mut self.entries, plan.joint_phases())?;
        memory::require(PURPOSE, (combinations + 4) * plan.nodes * size_of::<f64>())?;
        reset(&mut self.first_entries, points, 0);
        reset(&mut self.running, points * combinations, NONE);
        Ok(())
    }

    /// Adds the joint phases of a point, without arrays.
    pub fn add_point(&mut self, point: usize, phases: usize) {
        self.first_entries[point] = self.entries.len();
        self.entries.resize(self.entries.len() + phases, Entry { best: NONE, stay: NONE });
    }

    #[inline(always)]
    pub fn set_entry(&mut self, point: usize, joint: usize, entry: Entry) {
        self.entries[self.first_entries[point] + joint] = entry;
    }

    #[inline(always)]
    pub fn set_running(&mut self, plan: &Plan, point: usize, on: usize, array: &[f64]) {
        self.running[point * plan.timeline.is_allowed.len() + on] = self.push(array);
    }

    /// Stores an array, and returns its number.
    #[inline(always)]
    pub fn push(&mut self, array: &[f64]) -> u32 {
        self.arrays.extend_from_slice(array);
        (self.arrays.len() / self.nodes - 1) as u32
    }

    #[inline(always)]
    pub fn array(&self, array: u32) -> &[f64] {
        &self.arrays[array as usize * self.nodes..][..self.nodes]
    }

    #[inline(always)]
    pub fn entry(&self, point: usize, joint: usize) -> Entry {
        self.entries[self.first_entries[point] + joint]
    }

    #[inline(always)]
    pub fn running(&self, plan: &Plan, point: usize, on: usize) -> &[f64] {
        self.array(self.running[point * plan.timeline.is_allowed.len() + on])
    }

    /// The interpolant of a combination's array, with its running array, at a state. The nodes
    /// around the state are left in `around`.
    pub fn at(
        &self,
        plan: &Plan,
        (point, on): (usize, usize),
        array: u32,
        state: &State,
        around: &mut Around,
    ) -> f64 {
        if array == NONE {
            return f64::INFINITY;
        }
        around.positions.resize_with(plan.axes.len(), Vec::new);
        let axes = plan.axes.iter().zip(&mut around.positions).map(|(axis, positions)| {
            axis.positions(&plan.timeline.points, (point, point), on, positions);
            (&positions[..], state[axis.state])
        });
        corners(axes, &mut around.corners);
        let (own, running) = (self.array(array), self.running(plan, point, on));
        around.corners.iter().map(|&(node, weight)| weight * (own[node] + running[node])).sum()
    }
}

/// The nodes around a state, and a buffer for finding them.
#[derive(Default)]
pub(super) struct Around {
    positions: Vec<Vec<f64>>,
    pub corners: Vec<(usize, f64)>,
}

/// Finds what the toggles at a point lead to. Each interpolation is made when it is first needed.
pub(super) struct Toggler {
    /// For each combination and switch: an interpolation, and the point that it was made for.
    transfers: Vec<(Option<usize>, Transfer)>,
    positions: [Vec<f64>; 2],
    sum: Vec<f64>,
    spare: Vec<f64>,
}

impl Toggler {
    pub fn new(plan: &Plan) -> Self {
        let switches = plan.timeline.automata.len();
        Self {
            transfers: (0..switches << switches).map(|_| Default::default()).collect(),
            positions: Default::default(),
            sum: vec![0.0; plan.nodes],
            spare: vec![0.0; plan.nodes],
        }
    }

    /// Writes the cost to go after a switch has toggled, which is the array `later` and its running
    /// array, at the nodes of the combination `on` before the toggle. Returns the interpolation.
    #[inline(always)]
    pub fn cost_after(
        &mut self,
        (plan, values): (&Plan, &Values),
        (point, on, switch): (usize, usize, usize),
        later: u32,
        out: &mut Vec<f64>,
    ) -> &Transfer {
        let after = on ^ 1 << switch;
        let (made_for, transfer) = &mut self.transfers[on * plan.timeline.automata.len() + switch];
        if made_for.replace(point) != Some(point) {
            plan.toggle_transfer(point, [on, after], transfer, &mut self.positions);
        }
        add(values.array(later), values.running(plan, point, after), &mut self.sum);
        transfer.apply(&self.sum, out, &mut self.spare, &plan.counts);
        transfer
    }
}

#[inline(always)]
pub(super) fn add(a: &[f64], b: &[f64], sum: &mut [f64]) {
    sum.iter_mut().zip(a.iter().zip(b)).for_each(|(sum, (a, b))| *sum = a + b);
}
