//! One step of the backward [sweep](super::sweep), from the next point to this one.

use super::arrays::SharedArray;
use super::bands::CellCost;
use super::choices::Choices;
use super::interpolation::{Interpolation, Interpolator, NODES_PER_THREAD};
use super::lookahead::Prepared;
use super::phases::NONE;
use super::resolution::Plan;
use super::system::System;
use super::turn;
use crate::halt::{Deadline, Run};
use crate::host::Team;
use crate::numeric::dense::reset;
use crate::numeric::vectorised;

/// From this many nodes on, threads share each array, and the clock is read after each.
const LARGE_ARRAY: usize = 30_000;
/// The work on an array apart from its nodes, in nodes.
const ARRAY_NODES: usize = 100;

/// The cost to go at one point.
#[derive(Clone, Default)]
pub(super) struct Layer {
    /// For each joint phase, its array, unless no control goes on from it.
    pub arrays: Vec<Option<SharedArray>>,
    /// For each combination, its running array. It is empty without bands.
    pub running: Vec<Vec<f64>>,
}

/// The present layer, and the buffers for going on from it.
#[derive(Default)]
pub(super) struct Stepper {
    pub layer: Layer,
    pub interpolator: Interpolator,
    /// It holds no array between two uses.
    buffer: Vec<Option<SharedArray>>,
    /// For each joint phase of the next point, the first one of this point that stays into it.
    heirs: Vec<u32>,
    cell_costs: Vec<CellCost>,
}

/// What one step works with.
#[derive(Clone, Copy)]
pub(super) struct Step<'a> {
    pub system: &'a System,
    pub plan: &'a Plan,
    pub at: &'a Prepared,
    pub team: Team,
    pub deadline: &'a Deadline,
}

impl Step<'_> {
    /// The threads that are worth calling for the work on so many arrays.
    pub fn team_for(&self, arrays: usize) -> Team {
        if self.team.size() == 1 {
            return Team::ALONE;
        }
        self.team.at_most(arrays * (self.typical_nodes() + ARRAY_NODES) / NODES_PER_THREAD)
    }

    /// For so many jobs of so many arrays each: the team that shares the jobs, and the one that
    /// shares each array. One of them is the calling thread alone.
    pub fn teams(&self, jobs: usize, arrays: usize) -> (Team, Team) {
        let for_array = self.team_for(1);
        if for_array.size() > 1
            && (jobs < 2 * self.team.size() || self.typical_nodes() >= LARGE_ARRAY)
        {
            return (Team::ALONE, for_array);
        }
        (self.team_for(jobs * arrays).at_most(jobs), Team::ALONE)
    }

    fn typical_nodes(&self) -> usize {
        self.plan.nodes(self.at.point, self.at.phases.on(0))
    }

    /// Reads the clock if an array of so many nodes takes long.
    pub fn poll_after(&self, nodes: usize) -> Run {
        if nodes >= LARGE_ARRAY { self.deadline.poll() } else { Ok(()) }
    }
}

impl Stepper {
    /// Replaces the layer by that of the point before, and adds that point's choices.
    pub fn step(&mut self, step: Step, choices: &mut Choices) -> Run {
        let Step { system, plan, at, .. } = step;
        self.layer.running.resize_with(plan.timeline.is_allowed.len(), Vec::new);
        if at.point == plan.timeline.cells() {
            self.end(step);
        } else {
            self.stay(at);
            if plan.begins_epoch(at.point + 1) {
                self.regrid(step)?;
            }
        }
        if !system.sides.is_empty() {
            self.add_bands(step);
        }
        choices.add_point(at.phases.moves())?;
        let turns = at.phases.turns.iter().rev().filter(|turn| !turn.moves.is_empty());
        for turn in turns {
            turn::take(
                step,
                turn,
                (&mut self.layer, &mut self.buffer),
                &self.interpolator,
                choices,
            )?;
        }
        Ok(())
    }

    /// Replaces the layer, and keeps the arrays that it alone held for later use.
    pub fn replace_layer(&mut self, layer: Layer) {
        let old = std::mem::replace(&mut self.layer, layer);
        old.arrays.into_iter().flatten().for_each(|own| self.interpolator.stock.give_back(own));
    }

    /// Gives each joint phase what it costs to end in it.
    fn end(&mut self, Step { plan, at, .. }: Step) {
        let array = |joint: usize| {
            let automata = plan.timeline.automata.iter().enumerate();
            let cost: f64 = automata.map(|(k, own)| own.final_cost(at.phases.of(joint, k))).sum();
            (at.phases.all[joint].stay != NONE && cost.is_finite()).then(|| {
                let mut array =
                    self.interpolator.stock.take(plan.nodes(at.point, at.phases.on(joint)));
                array.values_mut().fill(cost);
                array
            })
        };
        self.layer.arrays = (0..at.phases.all.len()).map(array).collect();
        self.layer.running.iter_mut().for_each(Vec::clear);
    }

    /// Gives each joint phase the array that it has at the next point if no switch toggles.
    fn stay(&mut self, at: &Prepared) {
        let (arrays, later) = (&mut self.layer.arrays, &mut self.buffer);
        std::mem::swap(arrays, later);
        arrays.clear();
        reset(&mut self.heirs, later.len(), NONE);
        for joint in &at.phases.all {
            let array = match self.heirs.get_mut(joint.stay as usize) {
                None => None,
                Some(heir @ &mut NONE) => {
                    *heir = arrays.len() as u32;
                    later[joint.stay as usize].take()
                }
                Some(heir) => arrays[*heir as usize].clone(),
            };
            arrays.push(array);
        }
        later.drain(..).flatten().for_each(|own| self.interpolator.stock.give_back(own));
    }

    /// Takes each array from the nodes of the next epoch to those of this one.
    fn regrid(&mut self, step: Step) -> Run {
        let (Layer { arrays, running }, interpolator) = (&mut self.layer, &self.interpolator);
        let (for_all, for_one) = step.teams(arrays.len(), 1);
        let all = arrays.iter_mut().zip(&step.at.phases.all);
        let all = all.filter_map(|(array, joint)| Some((array.as_mut()?, joint.on as usize)));
        for_all.try_for_each(all, |(array, on)| {
            let transfer = step.at.frames.regrid(on);
            let source = std::mem::replace(array, interpolator.stock.take(transfer.nodes()));
            let job = Interpolation {
                transfer,
                source: &source,
                running: &[],
                cost: 0.0,
                stay: None,
                surcharges: &mut [],
                scale: 1.0,
                out: array.values_mut(),
            };
            interpolator.run(job, &running[on], for_one);
            interpolator.stock.give_back(source);
            step.poll_after(array.len())
        })?;
        running.iter_mut().for_each(Vec::clear);
        Ok(())
    }

    /// Adds the cell after a point to each combination's running array.
    fn add_bands(&mut self, Step { system, plan, at, team, .. }: Step) {
        let (timeline, running) = (&plan.timeline, &mut self.layer.running);
        self.cell_costs.resize_with(running.len(), Default::default);
        let (mut staying, mut nodes) = (0_u64, 0);
        for on in timeline.combinations(at.point) {
            running[on].resize(plan.nodes(at.point, on), 0.0);
            if at.point < timeline.cells() && timeline.is_allowed[on] {
                (staying, nodes) = (staying | 1 << on, nodes + running[on].len());
            }
        }
        let all = running.iter_mut().zip(&mut self.cell_costs).enumerate();
        let all = all.filter(|(on, _)| staying >> on & 1 == 1);
        team.at_most(nodes / NODES_PER_THREAD).for_each(all, |(on, (values, cost))| {
            cost.set(system, plan, at.point, on);
            vectorised(
                #[inline(always)]
                || cost.add_to(plan, at.frames.positions(on), values),
            );
        });
    }
}
