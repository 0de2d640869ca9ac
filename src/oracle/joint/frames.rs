//! Where the nodes of each combination lie at one point, and the interpolations between them.

use super::MOST_STATES;
use super::resolution::Plan;
use super::system::State;
use super::transfer::Transfer;
use crate::dynamics::Kernel;
use crate::numeric::dense::reset;

/// Each of these is made when it is first needed at a point.
#[derive(Default)]
pub(super) struct Frames {
    point: usize,
    /// For each axis, the flow from the start of its epoch.
    kernels: [Option<Kernel>; MOST_STATES],
    /// For each combination, the positions on each axis.
    positions: Vec<[Vec<f64>; MOST_STATES]>,
    has_positions: Vec<bool>,
    /// For each combination: the transfer of each switch's toggle, and then that from the next
    /// point.
    transfers: Vec<Transfer>,
    has_transfer: Vec<bool>,
    pair: [Vec<f64>; 2],
}

impl Frames {
    pub fn move_to(&mut self, plan: &Plan, point: usize) {
        let combinations = plan.timeline.is_allowed.len();
        let transfers = combinations * (plan.timeline.automata.len() + 1);
        (self.point, self.kernels) = (point, [None; MOST_STATES]);
        self.positions.resize_with(combinations, Default::default);
        self.transfers.resize_with(transfers, Default::default);
        reset(&mut self.has_positions, combinations, false);
        reset(&mut self.has_transfer, transfers, false);
    }

    /// The positions of a combination's nodes on each axis.
    pub fn positions(&mut self, plan: &Plan, on: usize) -> &[Vec<f64>] {
        if !std::mem::replace(&mut self.has_positions[on], true) {
            let (points, point) = (&plan.timeline.points, self.point);
            let axes = plan.axes.iter().zip(&mut self.kernels).zip(&mut self.positions[on]);
            for ((axis, kernel), out) in axes {
                let kernel = kernel.get_or_insert_with(|| axis.flow(points, point, point));
                axis.positions(point, on, kernel, out);
            }
        }
        &self.positions[on][..plan.axes.len()]
    }

    /// The same, once they have been made at this point.
    pub fn known_positions(&self, on: usize) -> &[Vec<f64>] {
        &self.positions[on]
    }

    /// Makes the transfer to a combination's nodes from those after a switch has toggled, and
    /// returns its number. `slopes` gives the slope of the toggle's cost by each state.
    pub fn toggle(
        &mut self,
        plan: &Plan,
        (on, switch): (usize, usize),
        slopes: impl FnOnce() -> State,
    ) -> usize {
        let (number, after) = (on * (plan.timeline.automata.len() + 1) + switch, on ^ 1 << switch);
        if !std::mem::replace(&mut self.has_transfer[number], true) {
            self.positions(plan, on);
            self.positions(plan, after);
            let (transfer, slopes) = (&mut self.transfers[number], slopes());
            transfer.maps.resize_with(plan.axes.len(), Default::default);
            let pairs = self.positions[after].iter().zip(&self.positions[on]);
            for ((axis, map), (source, target)) in
                plan.axes.iter().zip(&mut transfer.maps).zip(pairs)
            {
                if axis.is_shared(on, after) {
                    map.keep_at(target);
                } else {
                    map.set(source, target, axis.reachable(&plan.timeline, self.point, 1.0));
                }
            }
            transfer.set_slopes(plan.axes.iter().map(|axis| slopes[axis.state]));
        }
        number
    }

    /// Makes the transfer to a combination's nodes from those at the next point, where an epoch
    /// begins, and returns its number.
    pub fn regrid(&mut self, plan: &Plan, on: usize) -> usize {
        let number = (on + 1) * (plan.timeline.automata.len() + 1) - 1;
        if !std::mem::replace(&mut self.has_transfer[number], true) {
            let (transfer, [source, target]) = (&mut self.transfers[number], &mut self.pair);
            let (points, point, next) = (&plan.timeline.points, self.point, self.point + 1);
            transfer.maps.resize_with(plan.axes.len(), Default::default);
            for (axis, map) in plan.axes.iter().zip(&mut transfer.maps) {
                if axis.begins_epoch(next) {
                    axis.positions(next, on, &axis.flow(points, next, next), source);
                    axis.positions(point, on, &axis.flow(points, point, next), target);
                    map.set(source, target, axis.reachable(&plan.timeline, next, 1.0));
                } else {
                    map.keep(axis.count(point, on));
                }
            }
            transfer.set_slopes(std::iter::repeat(0.0));
        }
        number
    }

    /// See [`Transfer::reverse`].
    pub fn reverse(&mut self, number: usize) -> usize {
        self.transfers[number].reverse();
        number
    }

    pub fn transfer(&self, number: usize) -> &Transfer {
        &self.transfers[number]
    }

    /// The nodes of a combination around a state, one for each corner, as `(index, weight)`.
    pub fn corners(&mut self, plan: &Plan, on: usize, state: &State, out: &mut Vec<(usize, f64)>) {
        reset(out, 1, (0, 1.0));
        for (axis, positions) in plan.axes.iter().zip(self.positions(plan, on)) {
            let (coordinate, count) = (state[axis.state], positions.len());
            let lower = positions[1..count - 1].partition_point(|&position| position <= coordinate);
            let share = ((coordinate - positions[lower])
                / (positions[lower + 1] - positions[lower]))
                .clamp(0.0, 1.0);
            for corner in 0..out.len() {
                let (index, weight) = (out[corner].0 * count + lower, out[corner].1);
                out[corner] = (index, weight * (1.0 - share));
                out.push((index + 1, weight * share));
            }
        }
    }
}
