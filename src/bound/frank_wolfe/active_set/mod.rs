//! The active set: the vertices found so far, and the master problem that weighs them.
//!
//! A vertex enters the objective by its averages on the grid's cells. Any relaxed control yields a
//! valid bound, so that costs no rigour. It makes the master problem's derivative by a vertex's
//! weight exactly the cost that the oracle sees for that vertex.

mod columns;
mod constraints;

use columns::{Helper, Product, Toggle};

use super::output_rows::{LazyOutputRows, LimitMultiplier};
use super::side_constraint::SideConstraint;
use crate::bound::Instance;
use crate::halt::{Deadline, Resources, Run};
use crate::numeric::dense::reset;
use crate::numeric::qp::simplex::{Column, ROW_TOLERANCE, SimplexQp, retain_by};
use crate::objective::{GridObjective, Kept, OutputRows};
use crate::oracle::Oracles;
use crate::switching::{Region, Schedule, StepFunction};
use crate::tolerance::TIME_TOLERANCE;

/// Vertices without weight that are kept, in case they come back into use. Where each takes a
/// sweep to find, six times as many are kept for each block.
const IDLE_VERTICES: usize = 4;
/// So many of them go on to another grid or node, where they came from the slow mode.
const CARRIED: usize = 4;
/// For so many rounds, a limit gets rows only where it is violated most. A long violation would
/// take a round for each of its cells.
const PEAK_ROUNDS: usize = 12;
/// The first penalty on a side constraint, and the last, in units of the range of all values.
const PENALTIES: (f64, f64) = (1e3, 1e13);

/// A binary control of one block of switches.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Vertex {
    pub first_switch: usize,
    pub schedules: Vec<Schedule>,
}

impl Vertex {
    /// Each schedule with its switch.
    pub fn by_switch(&self) -> impl Iterator<Item = (usize, &Schedule)> + Clone {
        (self.first_switch..).zip(&self.schedules)
    }

    fn resembles(&self, other: &Vertex, horizon: f64) -> bool {
        self.first_switch == other.first_switch
            && self.schedules.iter().zip(&other.schedules).all(|(a, b)| a.resembles(b, horizon))
    }

    pub fn schedule(&self, switch: usize) -> Option<&Schedule> {
        self.schedules.get(switch.checked_sub(self.first_switch)?)
    }
}

pub(super) struct ActiveSet {
    instance: Instance,
    pub oracles: Oracles,
    /// The objective less the part that the oracles keep exact. Each vertex pays that part itself.
    pub objective: GridObjective,
    pub master: SimplexQp,
    /// Beside each column of the master problem: its vertex, its toggles and its exact part.
    pub vertices: Vec<Vertex>,
    toggles: Vec<Vec<Toggle>>,
    exact_parts: Vec<f64>,
    /// Each with the place of its row in the master problem.
    constraints: Vec<(SideConstraint, usize)>,
    /// The other rows; `None` without bands and limits.
    pub outputs: Option<LazyOutputRows>,
    /// The side constraints that the rules imply. Each becomes a row once it is violated.
    lazy_constraints: Vec<SideConstraint>,
    /// The relaxed control on the cells, switch after switch, as of the last solve.
    pub averages: Vec<f64>,
    scratch: Vec<f64>,
    product: Product,
    helpers: Vec<Helper>,
    /// Dropped columns, whose buffers are used again.
    spares: Vec<(Column, Vec<Toggle>)>,
}

impl ActiveSet {
    pub fn new(instance: &Instance, oracles: Oracles) -> Self {
        Self {
            instance: instance.clone(),
            objective: GridObjective::new(&instance.objective, &oracles.kept),
            lazy_constraints: SideConstraint::of_rules(&instance.rules, oracles.is_gridded()),
            master: SimplexQp::default(),
            vertices: Vec::new(),
            toggles: Vec::new(),
            exact_parts: Vec::new(),
            constraints: Vec::new(),
            outputs: OutputRows::new(
                &instance.objective,
                &instance.constants.limit_allowances,
                &oracles.kept,
            )
            .map(LazyOutputRows::new),
            oracles,
            averages: Vec::new(),
            scratch: Vec::new(),
            product: Product::default(),
            helpers: Vec::new(),
            spares: Vec::new(),
        }
    }

    /// Each vertex with its weight.
    pub fn weighted(&self) -> impl Iterator<Item = (&Vertex, f64)> + Clone {
        self.vertices.iter().zip(self.master.columns.iter().map(|column| column.weight))
    }

    /// One switch's schedules in the vertices that have weight.
    pub fn support(&self, switch: usize) -> impl Iterator<Item = (&Schedule, f64)> + Clone {
        let active = self.weighted().filter(|(_, weight)| *weight > 0.0);
        active.filter_map(move |(vertex, weight)| Some((vertex.schedule(switch)?, weight)))
    }

    /// One switch's schedule in the vertex of most weight.
    pub fn heaviest(&self, switch: usize) -> Option<&Schedule> {
        self.support(switch).max_by(|a, b| a.1.total_cmp(&b.1)).map(|(schedule, _)| schedule)
    }

    pub fn limit_multipliers(&self) -> Vec<LimitMultiplier> {
        self.outputs
            .as_ref()
            .map_or_else(Vec::new, |outputs| outputs.limit_multipliers(&self.master))
    }

    /// The vertices to take to another grid or node: those with weight, and the more of the idle
    /// ones the dearer they were to find.
    pub fn worth_keeping(&self) -> Vec<(Vertex, f64)> {
        let mut keep = vec![self.oracles.have_own_grids; self.vertices.len()];
        if self.oracles.is_gridded() {
            self.idle_vertices().into_iter().take(CARRIED).for_each(|place| keep[place] = true);
        }
        let worth = self.weighted().zip(keep).filter(|((_, weight), keep)| *weight > 0.0 || *keep);
        worth.map(|((vertex, weight), _)| (vertex.clone(), weight)).collect()
    }

    /// Whether a region holds every vertex that has weight.
    pub fn lies_in(&self, region: &Region) -> bool {
        region.domains.iter().enumerate().all(|(switch, domain)| {
            let horizon = self.instance.horizon();
            self.support(switch)
                .all(|(schedule, _)| domain.contains(schedule, horizon, TIME_TOLERANCE))
        })
    }

    pub fn relaxed(&self) -> StepFunction {
        StepFunction::from_parts(self.objective.grid().to_vec(), self.averages.clone())
    }

    /// The weighted mean of the master problem's derivatives over a block's vertices. The oracle's
    /// vertex is of use if it costs less than this.
    pub fn mean_derivative(&self, block: usize) -> f64 {
        let own = self.master.columns.iter().filter(|column| column.block == block);
        own.map(|column| column.weight * column.derivative).sum()
    }

    /// The weighted sum of the vertices' exact parts.
    pub fn mean_exact_part(&self) -> f64 {
        self.master
            .columns
            .iter()
            .zip(&self.exact_parts)
            .map(|(column, part)| column.weight * part)
            .sum()
    }

    /// Forgets the last node.
    pub fn clear(&mut self) {
        self.drop_vertices();
        self.constraints.clear();
        let range = self.instance.objective.greatest() - self.instance.constants.least_value;
        let costs = self
            .instance
            .rules
            .switches
            .iter()
            .map(|own| own.switching_cost * own.slots(self.instance.horizon()).max(1) as f64);
        let range = range + costs.sum::<f64>();
        let range = if range > 0.0 { range } else { 1.0 };
        self.master.restart(PENALTIES.0 * range, PENALTIES.1 * range);
    }

    /// Starts afresh on a grid with these weighted vertices, of which each block needs at least
    /// one, and these multipliers of the limits. The side constraints stay.
    pub fn restart(
        &mut self,
        grid: &[f64],
        vertices: Vec<(Vertex, f64)>,
        limits: &[LimitMultiplier],
        resources: Resources,
    ) -> Run {
        self.drop_vertices();
        self.objective.set_grid(grid);
        if let Some(outputs) = &mut self.outputs {
            let mut keep = vec![false; self.master.rows.len()];
            for (place, (_, old)) in self.constraints.iter_mut().enumerate() {
                keep[std::mem::replace(old, place)] = true;
            }
            self.master.retain_rows(&keep);
            outputs.restart(grid);
            if !matches!(self.oracles.kept, Kept::Limits) {
                outputs.restore(limits, &mut self.master);
            }
        }
        let weights: Vec<_> =
            vertices.into_iter().map(|(vertex, weight)| (self.list(vertex), weight)).collect();
        self.add_columns(resources)?;
        weights.into_iter().for_each(|(place, weight)| self.master.columns[place].weight += weight);
        self.master.normalise_weights(self.oracles.blocks.len());
        Ok(())
    }

    /// Adds each block's part of a control as a vertex without weight. Returns whether any is new.
    pub fn add(&mut self, schedules: &[Schedule], resources: Resources) -> Run<bool> {
        let parts = self.oracles.blocks.iter().map(|oracle| oracle.switches());
        let parts =
            parts.map(|own| Vertex { first_switch: own.start, schedules: schedules[own].to_vec() });
        let (known, parts) = (self.vertices.len(), parts.collect::<Vec<_>>());
        self.add_vertices(parts, resources)?;
        self.master.differentiate(self.oracles.blocks.len());
        Ok(self.vertices.len() > known)
    }

    pub fn block_of(&self, vertex: &Vertex) -> usize {
        self.oracles.blocks.partition_point(|oracle| oracle.switches().end <= vertex.first_switch)
    }

    /// Adds vertices without weight, unless they are there already.
    pub fn add_vertices(
        &mut self,
        vertices: impl IntoIterator<Item = Vertex>,
        resources: Resources,
    ) -> Run {
        vertices.into_iter().for_each(|vertex| _ = self.list(vertex));
        self.add_columns(resources)
    }

    /// The place of a vertex, which is added if it is new, as yet without a column.
    fn list(&mut self, vertex: Vertex) -> usize {
        self.vertices.iter().position(|other| *other == vertex).unwrap_or_else(|| {
            self.vertices.push(vertex);
            self.vertices.len() - 1
        })
    }

    /// Finds the best weights, and adds the lazy constraints as the relaxed control violates them.
    pub fn solve_master(&mut self, tolerance: f64, deadline: &Deadline) -> Run {
        let tolerance = tolerance.max(0.03 * self.instance.constants.typical_rounding);
        for round in 0.. {
            self.master.solve(self.oracles.blocks.len(), tolerance, deadline)?;
            let is_violated = |constraint: &&SideConstraint| {
                self.excess(constraint) > ROW_TOLERANCE && !self.has(constraint)
            };
            let violated: Vec<SideConstraint> =
                self.lazy_constraints.iter().filter(is_violated).cloned().collect();
            let has_outputs = self
                .outputs
                .as_mut()
                .is_some_and(|rows| rows.add_violated(&mut self.master, round < PEAK_ROUNDS));
            if violated.is_empty() && !has_outputs {
                break;
            }
            violated.into_iter().for_each(|constraint| self.add_constraint(constraint, 0.0));
        }
        self.drop_idle_vertices();
        self.update_averages();
        Ok(())
    }

    /// Whether nothing is linearised and nothing has a multiplier, so that the oracles would be
    /// asked the same again. It solves the master problem to find out.
    pub fn oracles_see_everything(&mut self, deadline: &Deadline) -> Run<bool> {
        let is_linear = self.is_linear();
        if is_linear {
            self.solve_master(0.0, deadline)?;
        }
        Ok(is_linear && self.master.rows.is_empty())
    }

    /// Whether the master problem only picks the cheapest vertex.
    fn is_linear(&self) -> bool {
        let is_flat = |column: &Column| column.products.iter().all(|&product| product == 0.0);
        matches!(self.oracles.kept, Kept::RunningCosts | Kept::Limits)
            && self.master.rows.is_empty()
            && self.master.columns.iter().all(is_flat)
    }

    /// The places of the vertices without weight, from the one that is nearest to getting any.
    fn idle_vertices(&self) -> Vec<usize> {
        let columns = &self.master.columns;
        let mut idle: Vec<usize> =
            (0..columns.len()).filter(|&place| columns[place].weight == 0.0).collect();
        let levels: Vec<f64> =
            (0..self.oracles.blocks.len()).map(|block| self.mean_derivative(block)).collect();
        let excess = |place: usize| columns[place].derivative - levels[columns[place].block];
        idle.sort_by(|&a, &b| excess(a).total_cmp(&excess(b)));
        idle
    }

    /// Once many vertices have no weight, drops those of them that are farthest from getting any.
    fn drop_idle_vertices(&mut self) {
        let (columns, horizon) = (&self.master.columns, self.instance.horizon());
        let most = IDLE_VERTICES
            * if self.oracles.have_own_grids { 6 * self.oracles.blocks.len() } else { 1 };
        if columns.iter().filter(|column| column.weight == 0.0).count() <= 2 * most {
            return;
        }
        let idle = self.idle_vertices();
        let mut keep = vec![true; columns.len()];
        idle.iter().for_each(|&place| keep[place] = false);
        let mut left = most;
        for place in idle {
            // Vertices that can descend end up alike if they switch in the same pattern.
            let is_alike = |other: usize| {
                keep[other] && self.vertices[place].resembles(&self.vertices[other], horizon)
            };
            if left > 0 && !(self.oracles.have_own_grids && (0..columns.len()).any(is_alike)) {
                (keep[place], left) = (true, left - 1);
            }
        }
        self.master.retain(&keep);
        retain_by(&mut self.vertices, &keep);
        retain_by(&mut self.toggles, &keep);
        retain_by(&mut self.exact_parts, &keep);
        self.outputs.iter_mut().for_each(|outputs| outputs.retain_vertices(&keep));
    }

    fn drop_vertices(&mut self) {
        self.spares.extend(self.master.columns.drain(..).zip(self.toggles.drain(..)));
        self.vertices.clear();
        self.exact_parts.clear();
    }

    /// Brings [`averages`](Self::averages) up to date with the weights.
    fn update_averages(&mut self) {
        let cells = self.objective.grid().len() - 1;
        reset(&mut self.averages, self.instance.switches() * cells, 0.0);
        // A toggle raises the level of its own cell and of all later ones. Its own cell then gives
        // back the share that lies before the toggle.
        let rises = &mut self.scratch;
        reset(rises, self.averages.len(), 0.0);
        let columns = self.master.columns.iter().zip(&self.toggles);
        for (column, toggles) in columns.filter(|(column, _)| column.weight > 0.0) {
            for &Toggle { switch, cell, share, sign } in toggles {
                rises[switch * cells + cell] += column.weight * sign;
                self.averages[switch * cells + cell] -= column.weight * sign * share;
            }
        }
        for (averages, rises) in self.averages.chunks_mut(cells).zip(rises.chunks(cells)) {
            let mut level = 0.0;
            for (average, rise) in averages.iter_mut().zip(rises) {
                level += rise;
                *average = (*average + level).clamp(0.0, 1.0);
            }
        }
    }
}
