//! Going through the points of a plan, while another thread prepares those that come next.
//!
//! The phases and the transfers of a point depend on no value, so they can be made at any time.
//! Where the work on a point is too little to share, two threads take turns in a
//! [relay](Team::relay).

use std::ops::Range;

use super::frames::Frames;
use super::phases::{JointPhases, NONE};
use super::resolution::Plan;
use super::system::System;
use crate::halt::{Deadline, Run};
use crate::host::Team;

/// The work on a point is shared from this [size](Plan::size) on, unless a single switch drives a
/// single state. All moves then form one chain.
const LEAST_SHARED: f64 = 3e4;
/// A batch has about this size where points are shared, and the other in a relay, where it must be
/// worth moving the layer to another cache. It has no more than so many points.
const BATCH_SIZES: [f64; 2] = [5e4, 2e5];
const MOST_POINTS: usize = 48;

/// Which way a pass goes in time.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Direction {
    /// It interpolates values.
    Backward,
    /// It [spreads](super::transfer::Transfer::spread) regrets.
    Forward,
}

/// One point, with all the transfers that a pass may need there.
#[derive(Default)]
pub(super) struct Prepared {
    pub point: usize,
    pub phases: JointPhases,
    pub frames: Frames,
}

impl Prepared {
    fn set(&mut self, (system, plan): (&System, &Plan), direction: Direction) {
        let (&mut Self { point, ref mut phases, ref mut frames }, timeline) =
            (self, &plan.timeline);
        phases.set(timeline, point);
        frames.move_to(plan, point);
        if !system.sides.is_empty() {
            timeline.combinations(point).for_each(|on| frames.place_nodes(plan, on));
        }
        if point < timeline.cells() && plan.begins_epoch(point + 1) {
            for joint in phases.all.iter().filter(|joint| joint.stay != NONE) {
                frames.make_regrid(plan, joint.on as usize, direction);
            }
        }
        let (mut to_horizon, mut staying) = (None, [None; 1 << super::MOST_SWITCHES]);
        let mut staying = |on: usize| {
            *staying[on].get_or_insert_with(|| {
                let cost = || system.cost_to_horizon(timeline.points[point]);
                to_horizon.get_or_insert_with(cost).under(&system.force(on))
            })
        };
        for turn in &phases.turns {
            let leaves = |state| turn.moves.iter().any(|own| turn.phases[own.from].on == state);
            let (leaves, switch) = ([false, true].map(leaves), turn.switch);
            let left = timeline.combinations(point).filter(|&on| leaves[on >> switch & 1]);
            for on in left.filter(|&on| turn.meets(on)) {
                let change = (direction == Direction::Backward).then(|| {
                    let (old, new) = (staying(on), staying(on ^ 1 << switch));
                    (std::array::from_fn(|i| new.0[i] - old.0[i]), new.1 - old.1)
                });
                frames.make_toggle(plan, (on, switch), change);
            }
        }
    }
}

/// The points in hand, and the next ones.
#[derive(Default)]
pub(super) struct Lookahead([Batch; 2]);

#[derive(Default)]
struct Batch {
    points: Vec<Prepared>,
    /// So many of them count.
    ready: usize,
}

impl Batch {
    /// Makes this the batch of some points, and returns them to be [set](Prepared::set).
    fn assign(&mut self, points: impl ExactSizeIterator<Item = usize>) -> &mut [Prepared] {
        self.ready = points.len();
        self.points.resize_with(self.ready.max(self.points.len()), Prepared::default);
        self.points.iter_mut().zip(points).for_each(|(own, point)| own.point = point);
        &mut self.points[..self.ready]
    }
}

impl Lookahead {
    /// Visits some points in one direction, for as long as `visit` returns true. It is told which
    /// threads may share the work on the point.
    pub fn pass(
        &mut self,
        problem: (&System, &Plan),
        (points, direction): (Range<usize>, Direction),
        (team, deadline): (Team, &Deadline),
        mut visit: impl FnMut(&Prepared, Team) -> Run<bool> + Send,
    ) -> Run {
        let (system, plan) = problem;
        let per_point = plan.size / plan.timeline.points.len() as f64;
        let is_relay = system.states() * system.gains.len() == 1 || per_point < LEAST_SHARED;
        let most = if team.size() == 1 { 1 } else { MOST_POINTS };
        let size = ((BATCH_SIZES[usize::from(is_relay)] / per_point) as usize).clamp(1, most);
        let batch = |number: usize| {
            let ranks = points.len().min(number * size)..points.len().min((number + 1) * size);
            ranks.map(|rank| match direction {
                Direction::Backward => points.end - 1 - rank,
                Direction::Forward => points.start + rank,
            })
        };
        let prepare = |own: &mut Prepared| own.set(problem, direction);
        let mut visit_all = |batch: &Batch, team: Team| {
            for prepared in &batch.points[..batch.ready] {
                if prepared.point % 8 == 0 {
                    deadline.poll()?;
                }
                if !visit(prepared, team)? {
                    return Ok(false);
                }
            }
            Ok(true)
        };
        let count = points.len().div_ceil(size);
        if is_relay || team.size() == 1 {
            // Preparing is at most about half of the work, so more threads would only wait.
            let team = team.at_most(2);
            let prepare =
                |number, own: &mut Batch| own.assign(batch(number)).iter_mut().for_each(prepare);
            return team.relay((count, &mut self.0[..team.size()]), prepare, |own| {
                visit_all(own, Team::ALONE)
            });
        }
        let [present, next] = &mut self.0;
        present.ready = 0;
        for number in 0..=count {
            if !team
                .for_each_beside(next.assign(batch(number)), prepare, || visit_all(present, team))?
            {
                break;
            }
            std::mem::swap(present, next);
        }
        Ok(())
    }
}
