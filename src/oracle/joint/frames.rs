//! Where the nodes of each combination lie at one point, and the interpolations between them.

use super::MOST_STATES;
use super::lookahead::Direction;
use super::resolution::Plan;
use super::system::State;
use super::transfer::Transfer;
use crate::dynamics::Kernel;
use crate::numeric::dense::reset;

/// Only those that are asked for are made at a point.
#[derive(Default)]
pub(super) struct Frames {
    point: usize,
    switches: usize,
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
        self.switches = plan.timeline.automata.len();
        let transfers = combinations * (self.switches + 1);
        (self.point, self.kernels) = (point, [None; MOST_STATES]);
        self.positions.resize_with(combinations, Default::default);
        self.transfers.resize_with(transfers, Default::default);
        reset(&mut self.has_positions, combinations, false);
        reset(&mut self.has_transfer, transfers, false);
    }

    /// Finds the positions of a combination's nodes.
    pub fn place_nodes(&mut self, plan: &Plan, on: usize) {
        if !std::mem::replace(&mut self.has_positions[on], true) {
            let (points, point) = (&plan.timeline.points, self.point);
            let axes = plan.axes.iter().zip(&mut self.kernels).zip(&mut self.positions[on]);
            for ((axis, kernel), out) in axes {
                let kernel = kernel.get_or_insert_with(|| axis.flow(points, point, point));
                axis.positions(point, on, kernel, out);
            }
        }
    }

    /// Makes the transfer to a combination's nodes from those after a switch has toggled. A pass
    /// that goes backward gives the toggle's cost: its slope by each state, and its constant.
    pub fn make_toggle(
        &mut self,
        plan: &Plan,
        (on, switch): (usize, usize),
        cost: Option<(State, f64)>,
    ) {
        let (number, after) = (self.number(on, switch), on ^ 1 << switch);
        self.place_nodes(plan, on);
        self.place_nodes(plan, after);
        self.has_transfer[number] = true;
        let transfer = &mut self.transfers[number];
        transfer.maps.resize_with(plan.axes.len(), Default::default);
        let pairs = self.positions[after].iter().zip(&self.positions[on]);
        for ((axis, map), (source, target)) in plan.axes.iter().zip(&mut transfer.maps).zip(pairs) {
            if axis.is_shared(on, after) {
                map.keep_at(target);
            } else {
                map.set(source, target, axis.reachable(&plan.timeline, self.point, 1.0));
            }
        }
        match cost {
            Some((slopes, constant)) => {
                transfer.set_affine(plan.axes.iter().map(|axis| slopes[axis.state]), constant);
            }
            None => transfer.reverse(),
        }
    }

    /// Makes the transfer to a combination's nodes from those at the next point, where an epoch
    /// begins.
    pub fn make_regrid(&mut self, plan: &Plan, on: usize, direction: Direction) {
        let number = self.number(on, self.switches);
        if std::mem::replace(&mut self.has_transfer[number], true) {
            return;
        }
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
        match direction {
            Direction::Backward => transfer.set_affine(std::iter::repeat(0.0), 0.0),
            Direction::Forward => transfer.reverse(),
        }
    }

    /// The positions of a combination's nodes on each axis, once they are placed.
    pub fn positions(&self, on: usize) -> &[Vec<f64>] {
        assert!(self.has_positions[on]);
        &self.positions[on]
    }

    /// The transfer of a toggle, once it is made.
    #[inline]
    pub fn toggle(&self, on: usize, switch: usize) -> &Transfer {
        let number = self.number(on, switch);
        assert!(self.has_transfer[number]);
        &self.transfers[number]
    }

    /// The transfer from the next epoch, once it is made.
    pub fn regrid(&self, on: usize) -> &Transfer {
        self.toggle(on, self.switches)
    }

    #[inline]
    fn number(&self, on: usize, switch: usize) -> usize {
        on * (self.switches + 1) + switch
    }

    /// The nodes of a combination around a state, one for each corner, as `(index, weight)`.
    pub fn corners(&mut self, plan: &Plan, on: usize, state: &State, out: &mut Vec<(usize, f64)>) {
        reset(out, 1, (0, 1.0));
        self.place_nodes(plan, on);
        for (axis, positions) in plan.axes.iter().zip(self.positions(on)) {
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
