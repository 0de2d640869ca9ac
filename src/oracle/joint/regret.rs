//! The forward pass that finds the switchings which make every control too dear.
//!
//! The *regret* of a choice at a node is what it costs more than the sweep's best choice there. A
//! way through the nodes goes on, at each interpolation, to any node that the interpolation reads.
//!
//! **Claim.** A control with a certain switching at a certain point costs at least the sweep's
//! bound plus the least sum of regrets along any way that leads to that switching.
//!
//! **Proof.** Repeat the sweep for the controls that have this switching. Their cost to go is
//! concave in the same sense, so the same interpolations bound it. By induction its arrays are at
//! least the sweep's plus the least sum of regrets from each node on, since an interpolant of those
//! sums is no less than the least of the nodes that it reads.
//!
//! One pass finds the least sums for all switchings at once. They are sums of numbers that are not
//! negative, in single precision, so each addition raises one by at most half a unit in the last
//! place. The limit is raised by more than that.

use super::arrays::{Job, NONE, Runner};
use super::automaton::reach;
use super::choices::{Choice, Choices, unpack};
use super::frames::Frames;
use super::phases::JointPhases;
use super::resolution::Plan;
use super::sweep::Sweep;
use super::system::{State, System};
use super::transfer::{Transfer, any_below, lower};
use crate::halt::{Deadline, Run};
use crate::memory;
use crate::switching::{Domain, Spans};

/// What the pass has shown of one switch.
pub(super) struct Survivors {
    /// For each sequence and window, the times that are kept.
    pub windows: [Vec<Spans>; 2],
    /// For each sequence and count: 0 if a control that ends with that count is kept, and else
    /// infinity.
    pub endings: [Vec<f64>; 2],
}

/// What is left of each switch's domain by the controls that may cost less than `threshold`. Also
/// returns the number of nodes that were visited.
pub(super) fn survivors(
    (system, plan): (&System, &Plan),
    sweep: &mut Sweep,
    (domains, threshold): (&[Domain], f64),
    has_pool: bool,
    deadline: &Deadline,
) -> Run<(Vec<Survivors>, usize)> {
    memory::require("the joint oracle's regrets", plan.widest_layer * 3 * size_of::<f32>())?;
    let nothing = |domain: &Domain| {
        let windows = domain.sequences.first().map_or(0, |sequence| sequence.windows.len());
        Survivors {
            windows: [0; 2].map(|_| vec![Spans::default(); windows]),
            endings: [0; 2].map(|_| vec![f64::INFINITY; windows + 1]),
        }
    };
    let mut pass = Pass { survivors: domains.iter().map(nothing).collect(), ..Pass::default() };
    pass.runner.has_pool = has_pool;
    let least = sweep.starts[0].1;
    let limit = (threshold + sweep.allowance - least) / plan.unit;
    let mut additions = 4.0;
    for point in 0..plan.timeline.points.len() {
        if point % 8 == 0 {
            deadline.poll()?;
        }
        pass.phases.set(&plan.timeline, point);
        pass.frames.move_to(plan, point);
        if point == 0 {
            pass.begin(plan, sweep.starts.iter().map(|own| (own.0, (own.1 - least) / plan.unit)));
            let rounds = plan.timeline.automata.iter().map(|own| own.most_rounds());
            additions += (plan.timeline.points.len() * rounds.sum::<usize>()) as f64;
            pass.limit = ((limit * (additions * f64::from(f32::EPSILON)).exp()) as f32).next_up();
        }
        let choices = sweep.choices((system, plan), point, deadline)?;
        for round in 0..pass.phases.rounds.len() {
            pass.play_round(plan, point, round, choices);
        }
        pass.stay(plan, point);
    }
    Ok((pass.survivors, pass.visited))
}

#[derive(Default)]
struct Pass {
    survivors: Vec<Survivors>,
    /// A sum of regrets from this on is too dear.
    limit: f32,
    /// For each joint phase and node, the least sum of regrets that leads there. An array is empty
    /// where no node stays below the limit.
    sums: Vec<Vec<f32>>,
    next: Vec<Vec<f32>>,
    unused: Vec<Vec<f32>>,
    phases: JointPhases,
    frames: Frames,
    runner: Runner<Vec<f32>>,
    visited: usize,
}

impl Pass {
    /// Gives the nodes around the initial state the regret of each start.
    fn begin(&mut self, plan: &Plan, starts: impl Iterator<Item = (usize, f64)>) {
        let mut corners = Vec::new();
        self.sums.resize_with(self.phases.all.len(), Vec::new);
        for (joint, regret) in starts {
            let on = self.phases.on(joint);
            self.frames.corners(plan, on, &State::default(), &mut corners);
            self.sums[joint] = vec![f32::INFINITY; plan.nodes(0, on)];
            corners.iter().for_each(|&(node, _)| self.sums[joint][node] = regret as f32);
        }
    }

    fn play_round(&mut self, plan: &Plan, point: usize, round: usize, choices: &Choices) {
        let Self { phases, frames, sums, unused, .. } = self;
        let mut open = Vec::new();
        for place in phases.rounds[round].clone() {
            let own = phases.moves[place];
            let surcharges = match choices.at(point)[place] {
                _ if sums[own.from].is_empty() => continue,
                Choice::Never => continue,
                Choice::Always => None,
                Choice::Depends(start) => Some(choices.from(start)),
            };
            let transfer = frames.toggle(plan, (phases.on(own.from), own.switch), State::default);
            open.push((own, frames.reverse(transfer), surcharges));
        }
        let job = |&(own, transfer, surcharges): &(super::phases::Move, usize, _)| Onward {
            transfer: frames.transfer(transfer),
            surcharges,
            limit: self.limit,
            staying: std::mem::take(&mut sums[own.from]),
            moving: unused.pop().unwrap_or_default(),
        };
        let mut jobs: Vec<Onward> = open.iter().map(job).collect();
        let nodes = jobs.iter().map(|job| job.staying.len()).sum();
        self.runner.run(&mut jobs, nodes);
        self.visited += nodes;

        for (job, (own, ..)) in jobs.iter_mut().zip(&open) {
            join(&mut sums[own.from], std::mem::take(&mut job.staying), unused);
        }
        let times = reach(&plan.timeline.points, point);
        for (job, (own, ..)) in jobs.into_iter().zip(&open) {
            if !job.moving.is_empty() {
                let (sequence, index) = phases.of(own.from, own.switch).window;
                self.survivors[own.switch].windows[sequence][index].push(times);
            }
            join(&mut sums[own.to], job.moving, unused);
        }
    }

    /// Goes on to the next point, or notes the endings at the last.
    fn stay(&mut self, plan: &Plan, point: usize) {
        let Self { phases, frames, sums, next, unused, .. } = self;
        let going_on = (0..phases.all.len())
            .filter(|&joint| phases.all[joint].stay != NONE && !sums[joint].is_empty());
        let going_on: Vec<usize> = going_on.collect();
        if point == plan.timeline.cells() {
            for (switch, survivors) in self.survivors.iter_mut().enumerate() {
                for (sequence, index) in going_on.iter().map(|&own| phases.of(own, switch).window) {
                    survivors.endings[sequence][index] = 0.0;
                }
            }
            return;
        }
        if plan.begins_epoch(point + 1) {
            let transfers: Vec<usize> = going_on
                .iter()
                .map(|&joint| {
                    let transfer = frames.regrid(plan, phases.on(joint));
                    frames.reverse(transfer)
                })
                .collect();
            let job = |(&joint, &transfer): (&usize, &usize)| Onward {
                transfer: frames.transfer(transfer),
                surcharges: None,
                limit: self.limit,
                staying: std::mem::take(&mut sums[joint]),
                moving: unused.pop().unwrap_or_default(),
            };
            let mut jobs: Vec<Onward> = going_on.iter().zip(&transfers).map(job).collect();
            let nodes = jobs.iter().map(|job| job.staying.len()).sum();
            self.runner.run(&mut jobs, nodes);
            self.visited += nodes / 2;
            for (job, &joint) in jobs.into_iter().zip(&going_on) {
                sums[joint] = job.moving;
                unused.push(job.staying);
            }
        }
        next.resize_with(plan.timeline.joint_phases(point + 1), Vec::new);
        for joint in going_on {
            let onward = &mut next[phases.all[joint].stay as usize];
            join(onward, std::mem::take(&mut sums[joint]), unused);
        }
        unused.extend(sums.drain(..).filter(|own| own.capacity() > 0));
        std::mem::swap(sums, next);
    }
}

/// Lowers some sums by others at the same nodes.
fn join(sums: &mut Vec<f32>, mut others: Vec<f32>, unused: &mut Vec<Vec<f32>>) {
    if sums.is_empty() {
        std::mem::swap(sums, &mut others);
    }
    lower(sums, &others);
    unused.extend(Some(others).filter(|own| own.capacity() > 0));
}

/// Takes the sums of one joint phase through a move. Either result is left empty if it is too dear.
struct Onward<'a> {
    transfer: &'a Transfer,
    /// `None` if there is no choice.
    surcharges: Option<&'a [u16]>,
    limit: f32,
    /// The sums before the move, and then those without it.
    staying: Vec<f32>,
    moving: Vec<f32>,
}

impl Job for Onward<'_> {
    type Buffers = Vec<f32>;

    #[inline(always)]
    fn run(&mut self, buffers: &mut Vec<f32>) {
        let Self { staying, moving, limit, .. } = self;
        if let Some(surcharges) = self.surcharges {
            moving.resize(staying.len(), 0.0);
            for ((staying, moving), &surcharge) in
                staying.iter_mut().zip(&mut *moving).zip(surcharges)
            {
                let surcharge = unpack(surcharge);
                *moving = *staying + if surcharge > 0.0 { surcharge } else { 0.0 };
                *staying -= if surcharge < 0.0 { surcharge } else { 0.0 };
            }
        } else {
            moving.clear();
            std::mem::swap(staying, moving);
        }
        if !any_below(staying, *limit) {
            staying.clear();
        }
        if any_below(moving, *limit) {
            self.transfer.spread((moving, *limit), buffers);
        } else {
            moving.clear();
        }
    }
}
