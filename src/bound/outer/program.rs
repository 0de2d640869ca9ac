//! The discrete subproblem `(SPC_k)` of one node: its grid, its unfixed cells and its cuts.

use std::sync::Arc;

use super::estimate::{Indicators, control_share};
use super::galerkin::Galerkin;
use super::grid::Grid;
use super::settings::Settings;
use super::statement;
use crate::bound::{Instance, WarmStart};
use crate::halt::Resources;
use crate::halt::{Deadline, Halt, Run};
use crate::memory::HighWaterMark;
use crate::numeric::dense::{dot, reset};
use crate::numeric::qp::admm::{Admm, Outcome};
use crate::switching::{Cut, Fixing, StepFunction};

/// A cut whose multiplier is smaller than this, in the paper's units, is slack.
const SLACK: f64 = 1e-5;
/// The norm in L² of an alternating inequality on five of the paper's initial cells, at a horizon
/// of 1. Other cuts are scaled to it.
const TYPICAL_NORM: f64 = 10.0;
/// A limit is moved by this share of its cut's scale, for the times that the grid rounds.
const LEEWAY: f64 = 1e-9;

/// Where a cut came from.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Origin {
    Alternation,
    NearestPoint,
    /// From the search: on-time limits, exclusive groups, decisions and custom rules.
    Search,
}

/// A cut of the subproblem.
#[derive(Debug, Clone)]
pub(super) struct Plane {
    pub cut: Arc<Cut>,
    pub origin: Origin,
    /// Of the cut as it is stated.
    pub multiplier: f64,
    /// What turns it into a row of ADMM.
    factor: f64,
}

/// The last iterate of a node, from which its children start.
#[derive(Debug, Clone, Default)]
pub(super) struct Iterate {
    pub grid: Grid,
    pub planes: Vec<Plane>,
}

impl WarmStart for Iterate {
    fn bytes(&self) -> usize {
        let cut = |plane: &Plane| 3 * size_of_val(plane.cut.weights().times()) + size_of::<Cut>();
        size_of::<Self>()
            + size_of_val(&self.grid.points[..])
            + 2 * size_of_val(&self.grid.control[..])
            + self.planes.iter().map(cut).sum::<usize>()
    }
}

pub(super) struct Program {
    pub instance: Instance,
    pub settings: Settings,
    /// The prices and a host's linear cost.
    pub linear_cost: Option<StepFunction>,
    pub grid: Grid,
    pub planes: Vec<Plane>,
    /// The entries of the control that are not fixed: the unknowns of ADMM.
    pub free: Vec<usize>,
    pub admm: Admm,
    pub galerkin: Galerkin,
    /// The control with zero in place of each unknown.
    fixed: Vec<f64>,
    /// The linear cost of each entry, and what those costs may overstate on each cell.
    costs: Vec<f64>,
    overstated: Vec<f64>,
    footprint: HighWaterMark,
}

impl Program {
    pub fn new(instance: &Instance, settings: Settings) -> Self {
        let galerkin = Galerkin::new(instance.objective.model().clone());
        let (grid, planes, free, admm, fixed, costs, overstated, footprint) = Default::default();
        let instance = instance.clone();
        Self {
            linear_cost: statement::linear_cost(&instance),
            instance,
            settings,
            grid,
            planes,
            free,
            admm,
            galerkin,
            fixed,
            costs,
            overstated,
            footprint,
        }
    }

    /// Sets the subproblem up on the present grid, with the cells that fixings cover eliminated.
    ///
    /// The Tikhonov term less its constant is `α/2 ∫ (u² − u)`, which is zero on those cells.
    pub fn assemble(&mut self, fixings: &[Fixing], resources: Resources) -> Run {
        let (grid, admm, tikhonov) =
            (&mut self.grid, &mut self.admm, self.instance.statement.tikhonov);
        self.free = grid.apply(fixings);
        let order = self.free.len();
        if (2 * order * order * size_of::<f64>()) as f64 > resources.bytes {
            return Err(Halt::MemoryLimit);
        }
        // The Hessian and its inverse, a row for each cut, and nine numbers for each mode and
        // entry of the control: the data, the states, the adjoints and the Hessian's factors.
        let modes = self.instance.objective.model().modes();
        let numbers = order * (2 * order + self.planes.len()) + 9 * modes * grid.control.len();
        self.footprint
            .raise("the subproblem of outer approximation", numbers * size_of::<f64>())?;
        self.fixed.clone_from(&grid.control);
        self.free.iter().for_each(|&entry| self.fixed[entry] = 0.0);
        reset(&mut self.costs, grid.control.len(), 0.0);
        let extra = self.linear_cost.as_ref();
        self.overstated = extra.map_or_else(Vec::new, |cost| grid.integrate(cost, &mut self.costs));

        self.galerkin.set_grid(&grid.points);
        self.galerkin.hessian(&self.free, &mut admm.hessian);
        admm.constant = self.galerkin.solve(&self.fixed) + dot(&self.costs, &self.fixed);
        [&mut admm.widths, &mut admm.linear, &mut admm.boxed, &mut admm.box_multipliers]
            .into_iter()
            .for_each(Vec::clear);
        for (unknown, &entry) in self.free.iter().enumerate() {
            let (cell, switch) = (entry / grid.switches, entry % grid.switches);
            let (width, gradient) = (grid.width(cell), self.galerkin.gradient(cell, switch));
            admm.hessian[unknown * order + unknown] += tikhonov * width;
            admm.widths.push(width);
            admm.linear.push(width * (gradient - 0.5 * tikhonov) + self.costs[entry]);
            admm.boxed.push(grid.control[entry]);
            admm.box_multipliers.push(grid.multipliers[entry]);
        }
        admm.restart(&self.settings.admm, resources.deadline)?;
        for plane in std::mem::take(&mut self.planes) {
            resources.deadline.poll()?;
            self.add_cut(plane.cut, plane.origin, plane.multiplier);
        }
        Ok(())
    }

    /// Adds a cut to the assembled subproblem.
    pub fn add_cut(&mut self, cut: Arc<Cut>, origin: Origin, multiplier: f64) {
        let mut integrals = Vec::with_capacity(self.fixed.len());
        let overstated: f64 = self.grid.integrate(cut.weights(), &mut integrals).iter().sum();
        let upper = cut.upper() + overstated + LEEWAY * cut.scale() - dot(&integrals, &self.fixed);
        let mut row: Vec<f64> = self.free.iter().map(|&entry| integrals[entry]).collect();
        let squares: f64 = row.iter().zip(&self.admm.widths).map(|(a, width)| a * a / width).sum();
        let norm = (squares * self.grid.horizon()).sqrt().max(1e-6 * cut.scale());
        let factor = self.settings.cut_scale
            * if origin == Origin::Alternation { 1.0 } else { TYPICAL_NORM / norm };
        row.iter_mut().for_each(|coefficient| *coefficient *= factor);
        self.admm.add_row(row, factor * upper, multiplier / factor, self.settings.admm.cut_penalty);
        self.planes.push(Plane { cut, origin, multiplier, factor });
    }

    /// Runs ADMM, and takes over its control and multipliers.
    pub fn solve(&mut self, accuracy: f64, deadline: &Deadline) -> Run<Outcome> {
        let outcome = self.admm.solve(&self.settings.admm, accuracy, deadline)?;
        for (unknown, &entry) in self.free.iter().enumerate() {
            self.grid.control[entry] = self.admm.boxed[unknown];
            self.grid.multipliers[entry] = self.admm.box_multipliers[unknown];
        }
        for (plane, row) in self.planes.iter_mut().zip(&self.admm.rows) {
            plane.multiplier = plane.factor * row.multiplier;
        }
        Ok(outcome)
    }

    /// By how much the control still violates the alternating inequalities among the cuts.
    pub fn leftover_violation(&self) -> f64 {
        let rows = self.planes.iter().zip(&self.admm.rows);
        rows.filter(|(plane, _)| plane.origin == Origin::Alternation)
            .map(|(plane, row)| {
                (dot(&row.coefficients, &self.admm.boxed) - row.upper) / plane.factor
            })
            .fold(0.0, f64::max)
    }

    /// The cuts that are not slack, and the search's local ones, which it cannot give again.
    pub fn binding_planes(&self) -> Vec<Plane> {
        let least = SLACK * self.settings.admm.unit.sqrt();
        let binds = |plane: &&Plane| {
            plane.multiplier >= least * plane.factor
                || (plane.origin == Origin::Search && plane.cut.is_local())
        };
        self.planes.iter().filter(binds).cloned().collect()
    }

    /// The error indicators at the present control.
    pub fn estimate(&mut self) -> Indicators {
        let grid = &self.grid;
        self.galerkin.solve(&grid.control);
        let mut indicators = Indicators::of_equations(&self.galerkin);
        for (unknown, &entry) in self.free.iter().enumerate() {
            let (cell, switch) = (entry / grid.switches, entry % grid.switches);
            let cuts = self.admm.rows.iter().map(|row| row.multiplier * row.coefficients[unknown]);
            let others = (cuts.sum::<f64>() + self.costs[entry]) / grid.width(cell);
            let slopes =
                [cell, cell + 1].map(|point| self.galerkin.gradient(point, switch) + others);
            indicators.dual[cell] += grid.width(cell)
                * control_share(self.instance.statement.tikhonov, grid.control[entry], slopes);
        }
        let unfixed = |cell: usize| {
            let next = self.free.partition_point(|&entry| entry < cell * grid.switches);
            self.free.get(next).is_some_and(|entry| entry / grid.switches == cell)
        };
        for (cell, overstated) in self.overstated.iter().enumerate().filter(|(c, _)| unfixed(*c)) {
            indicators.dual[cell] -= overstated;
        }
        indicators
    }

    /// The share of the horizon on which the control is fixed, over all switches.
    pub fn fixed_share(&self) -> f64 {
        1.0 - self.admm.widths.iter().sum::<f64>()
            / (self.grid.horizon() * self.grid.switches as f64)
    }
}
