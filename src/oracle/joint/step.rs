//! One step of the backward [sweep](super::sweep), from the next point to this one.

use super::arrays::{Arena, Array, Job, NONE, Runner};
use super::bands::CellCost;
use super::choices::{Choices, pack};
use super::frames::Frames;
use super::phases::{JointPhases, Move};
use super::resolution::Plan;
use super::system::System;
use super::transfer::Transfer;
use crate::halt::{Deadline, Run};
use crate::numeric::dense::reset;

/// The cost to go at one point.
#[derive(Clone, Default)]
pub(super) struct Layer {
    /// For each joint phase, the number of its array.
    pub arrays: Vec<u32>,
    /// For each combination, its running array. It is empty without bands.
    pub running: Vec<Vec<f64>>,
}

/// The present layer, and the buffers for going on from it.
#[derive(Default)]
pub(super) struct Stepper {
    pub layer: Layer,
    pub arena: Arena,
    pub phases: JointPhases,
    pub frames: Frames,
    pub runner: Runner<[Array; 3]>,
    later: Vec<u32>,
    cell_costs: Vec<CellCost>,
    pending: Vec<Pending>,
}

/// An array that is about to be interpolated from another.
struct Pending {
    joint: usize,
    /// The source: its array and its combination.
    source: (u32, usize),
    transfer: usize,
    /// What a toggle costs at the origin; `None` for staying.
    cost: Option<f64>,
    out: (u32, Array),
}

impl Stepper {
    /// Replaces the layer by that of the point before, and adds that point's choices.
    pub fn step(
        &mut self,
        (system, plan): (&System, &Plan),
        point: usize,
        choices: &mut Choices,
        deadline: &Deadline,
    ) -> Run {
        // A step that ran out of memory has left its jobs behind.
        self.pending.clear();
        self.phases.set(&plan.timeline, point);
        self.frames.move_to(plan, point);
        self.layer.running.resize_with(plan.timeline.is_allowed.len(), Vec::new);
        if point == plan.timeline.cells() {
            self.end(plan, point);
        } else {
            self.stay(plan, point);
        }
        if !system.sides.is_empty() {
            self.add_bands(system, plan, point);
        }
        choices.add_point(self.phases.moves.len())?;
        if !self.phases.rounds.is_empty() {
            self.toggle((system, plan), point, choices, deadline)?;
        }
        Ok(())
    }

    /// Gives each joint phase what it costs to end in it.
    fn end(&mut self, plan: &Plan, point: usize) {
        reset(&mut self.layer.arrays, self.phases.all.len(), NONE);
        self.layer.running.iter_mut().for_each(Vec::clear);
        for (joint, array) in self.layer.arrays.iter_mut().enumerate() {
            let automata = plan.timeline.automata.iter().enumerate();
            let cost: f64 = automata.map(|(k, own)| own.final_cost(self.phases.of(joint, k))).sum();
            if self.phases.all[joint].stay != NONE && cost.is_finite() {
                let (number, mut values) =
                    self.arena.take(plan.nodes(point, self.phases.on(joint)));
                values.fill(cost);
                self.arena.put(number, values);
                *array = number;
            }
        }
    }

    /// Gives each joint phase the array that it has if no switch toggles. Within an epoch that is
    /// the very array of the next point.
    fn stay(&mut self, plan: &Plan, point: usize) {
        let Self { layer, arena, later, phases, frames, pending, .. } = self;
        std::mem::swap(&mut layer.arrays, later);
        layer.arrays.clear();
        let onward = |stay: u32| later.get(stay as usize).copied().unwrap_or(NONE);
        layer.arrays.extend(phases.all.iter().map(|joint| arena.share(onward(joint.stay))));
        later.drain(..).for_each(|array| arena.release(array));
        if !plan.begins_epoch(point + 1) {
            return;
        }
        for (joint, &array) in layer.arrays.iter().enumerate().filter(|own| *own.1 != NONE) {
            let (on, transfer) = (phases.on(joint), frames.regrid(plan, phases.on(joint)));
            let out = arena.take(frames.transfer(transfer).nodes());
            pending.push(Pending { joint, source: (array, on), transfer, cost: None, out });
        }
        self.interpolate(&mut [], 1.0);
        self.layer.running.iter_mut().for_each(Vec::clear);
    }

    /// Adds the cell after a point to each combination's running array.
    fn add_bands(&mut self, system: &System, plan: &Plan, point: usize) {
        struct Add<'a>(&'a CellCost, &'a Plan, &'a [Vec<f64>], &'a mut [f64]);
        impl Job for Add<'_> {
            type Buffers = [Array; 3];

            #[inline(always)]
            fn run(&mut self, _: &mut Self::Buffers) {
                self.0.add_to(self.1, self.2, self.3);
            }
        }
        let (timeline, running) = (&plan.timeline, &mut self.layer.running);
        self.cell_costs.resize_with(running.len(), Default::default);
        let (mut staying, mut nodes) = (0_u64, 0);
        for on in timeline.combinations(point) {
            running[on].resize(plan.nodes(point, on), 0.0);
            if point < timeline.cells() && timeline.is_allowed[on] {
                self.cell_costs[on].set(system, plan, point, on);
                self.frames.positions(plan, on);
                (staying, nodes) = (staying | 1 << on, nodes + running[on].len());
            }
        }
        let all = running.iter_mut().zip(&self.cell_costs).enumerate();
        let mut jobs: Vec<Add> = all
            .filter(|(on, _)| staying >> on & 1 == 1)
            .map(|(on, (values, cost))| Add(cost, plan, self.frames.known_positions(on), values))
            .collect();
        self.runner.run(&mut jobs, nodes);
    }

    /// Takes the rounds from the last to the first.
    fn toggle(
        &mut self,
        (system, plan): (&System, &Plan),
        point: usize,
        choices: &mut Choices,
        deadline: &Deadline,
    ) -> Run {
        let to_horizon = system.cost_to_horizon(plan.timeline.points[point]);
        let mut staying = [None; 1 << super::MOST_SWITCHES];
        let mut staying =
            |on: usize| *staying[on].get_or_insert_with(|| to_horizon.under(&system.force(on)));
        for round in (0..self.phases.rounds.len()).rev() {
            let mut surcharges = 0;
            for place in self.phases.rounds[round].clone() {
                let Move { from, to, switch, cost } = self.phases.moves[place];
                if self.layer.arrays[to] == NONE {
                    continue;
                }
                let [on, after] = [from, to].map(|joint| self.phases.on(joint));
                let (old, new) = (staying(on), staying(after));
                let slopes = || std::array::from_fn(|i| new.0[i] - old.0[i]);
                let transfer = self.frames.toggle(plan, (on, switch), slopes);
                let out = self.arena.take(self.frames.transfer(transfer).nodes());
                let own = if self.layer.arrays[from] == NONE { 0 } else { out.1.len() };
                choices.add_move(place, own);
                surcharges += own;
                let (source, cost) = ((self.layer.arrays[to], after), Some(cost + (new.1 - old.1)));
                self.pending.push(Pending { joint: from, source, transfer, cost, out });
            }
            self.interpolate(choices.newest(surcharges)?, 1.0 / plan.unit);
            if surcharges > 1 << 16 {
                deadline.poll()?;
            }
        }
        Ok(())
    }

    /// Fills the pending arrays, all from the layer as it is, and then puts them into it.
    fn interpolate(&mut self, mut surcharges: &mut [u16], scale: f64) {
        let Self { layer, arena, frames, phases, pending, runner, .. } = self;
        let mut nodes = 0;
        let mut jobs = Vec::with_capacity(pending.len());
        for Pending { joint, source, transfer, cost, out } in pending.iter_mut() {
            let stay = cost.and(arena.get(layer.arrays[*joint]));
            let own = surcharges.split_off_mut(..stay.map_or(0, <[f64]>::len)).unwrap_or_default();
            nodes += out.1.len();
            jobs.push(Interpolation {
                transfer: frames.transfer(*transfer),
                source: [arena.get(source.0).unwrap_or_default(), &layer.running[source.1]],
                running: if cost.is_some() { &layer.running[phases.on(*joint)] } else { &[] },
                cost: cost.unwrap_or(0.0),
                stay: stay.map(|stay| (stay, own, scale)),
                out: &mut out.1,
            });
        }
        runner.run(&mut jobs, nodes);
        for Pending { joint, out: (number, array), .. } in pending.drain(..) {
            arena.put(number, array);
            arena.release(std::mem::replace(&mut layer.arrays[joint], number));
        }
    }
}

/// The hot kernel: `out = min(stay, transfer(source) + cost − running)`.
struct Interpolation<'a> {
    transfer: &'a Transfer,
    /// An array and its running array, which may be empty.
    source: [&'a [f64]; 2],
    running: &'a [f64],
    cost: f64,
    /// The array to compare with, the place for the surcharges, and their scale.
    stay: Option<(&'a [f64], &'a mut [u16], f64)>,
    out: &'a mut [f64],
}

impl Job for Interpolation<'_> {
    type Buffers = [Array; 3];

    #[inline(always)]
    fn run(&mut self, [sum, buffers @ ..]: &mut Self::Buffers) {
        let ([mut source, running], cost) = (self.source, self.cost);
        if !running.is_empty() {
            sum.resize(source.len());
            for (sum, (own, running)) in sum.iter_mut().zip(source.iter().zip(running)) {
                *sum = own + running;
            }
            source = sum;
        }
        for piece in self.transfer.pieces() {
            let (first, moved) = self.transfer.apply(source, piece, buffers);
            let out = &mut self.out[first..][..moved.len()];
            let stay = self.stay.as_mut().map(|(stay, surcharges, scale)| {
                (&stay[first..], &mut surcharges[first..], *scale)
            });
            if self.running.is_empty() {
                choose(moved.iter().map(|moved| moved + cost), stay, out);
            } else {
                let values = moved.iter().zip(&self.running[first..]);
                choose(values.map(|(moved, running)| moved - running + cost), stay, out);
            }
        }
    }
}

#[inline(always)]
fn choose(
    values: impl Iterator<Item = f64>,
    stay: Option<(&[f64], &mut [u16], f64)>,
    out: &mut [f64],
) {
    let Some((stay, surcharges, scale)) = stay else {
        for (out, value) in out.iter_mut().zip(values) {
            *out = value;
        }
        return;
    };
    for ((out, surcharge), (value, &stay)) in out.iter_mut().zip(surcharges).zip(values.zip(stay)) {
        *out = if value < stay { value } else { stay };
        *surcharge = pack((value - stay) * scale);
    }
}
