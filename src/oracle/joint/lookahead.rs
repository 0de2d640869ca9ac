//! Going through the points of a plan, while other threads prepare those that come next.
//!
//! The phases and the transfers of a point depend on no value, so they can be made at any time.

use std::ops::Range;

use super::frames::Frames;
use super::phases::{JointPhases, NONE};
use super::resolution::Plan;
use super::system::System;
use crate::halt::{Deadline, Run};
use crate::host::Team;

/// A team prepares points of about this [size](Plan::size) together, but no more than so many.
const BATCH_SIZE: f64 = 5e4;
const MOST_POINTS: usize = 32;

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
    fn set(&mut self, (system, plan): (&System, &Plan), point: usize, direction: Direction) {
        let (Self { phases, frames, .. }, timeline) = (self, &plan.timeline);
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
pub(super) struct Lookahead([Vec<Prepared>; 2]);

impl Lookahead {
    /// Visits some points in one direction, for as long as `visit` returns true.
    pub fn pass(
        &mut self,
        problem: (&System, &Plan),
        (points, direction): (Range<usize>, Direction),
        (team, deadline): (Team, &Deadline),
        mut visit: impl FnMut(&Prepared) -> Run<bool>,
    ) -> Run {
        let per_point = problem.1.size / problem.1.timeline.points.len() as f64;
        let batch = if team.size() > 1 { (BATCH_SIZE / per_point) as usize } else { 1 };
        let ([present, next], batch) = (&mut self.0, batch.clamp(1, MOST_POINTS));
        present.resize_with(batch, Prepared::default);
        next.resize_with(batch, Prepared::default);
        let prepare = |(prepared, rank): (&mut Prepared, usize)| {
            prepared.point = match direction {
                Direction::Backward => points.end - 1 - rank,
                Direction::Forward => points.start + rank,
            };
            prepared.set(problem, prepared.point, direction);
        };
        let (mut ready, mut begun) = (0, 0);
        while ready > 0 || begun < points.len() {
            let ranks = begun..points.len().min(begun + batch);
            let visit_ready = || {
                for prepared in &present[..ready] {
                    if prepared.point % 8 == 0 {
                        deadline.poll()?;
                    }
                    if !visit(prepared)? {
                        return Run::Ok(false);
                    }
                }
                Ok(true)
            };
            if !team.for_each_beside(next.iter_mut().zip(ranks.clone()), prepare, visit_ready)? {
                break;
            }
            (ready, begun) = (ranks.len(), ranks.end);
            std::mem::swap(present, next);
        }
        Ok(())
    }
}
