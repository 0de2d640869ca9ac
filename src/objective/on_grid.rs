//! The objective of relaxed controls that are constant on the cells of a grid.

use std::sync::Arc;

use super::term::{GridTerm, Term};
use super::{Kept, Objective, OutputRows};
use crate::dynamics::Gradient;
use crate::switching::StepFunction;

/// The sum of the quadratic terms, less the part that oracles keep exact:
/// `idle + ⟨g, u⟩ + ½ ⟨u, H u⟩`. It holds buffers and caches, so each thread has its own.
pub(crate) struct GridObjective {
    terms: Vec<Box<dyn GridTerm>>,
    /// The value with every switch off. Bands are left out: see [`OutputRows`].
    pub idle: f64,
    switches: usize,
    grid: Vec<f64>,
    idle_gradient: Gradient,
}

impl GridObjective {
    pub fn new(objective: &Objective, less: &Kept) -> Self {
        let on_grids = |term: &Arc<dyn Term>| {
            let is_kept = matches!(less, Kept::RunningCosts) && term.state_weight().is_some();
            term.clone().on_grids().map(|own| if is_kept { Box::new(LinearPart(own)) } else { own })
        };
        let mut terms: Vec<Box<dyn GridTerm>> =
            objective.terms.iter().filter_map(on_grids).collect();
        terms.extend(less.negated(objective.model.horizon()));
        let switches = objective.model.gains.len();
        let idle =
            objective.sum(|term| if term.penalties().is_empty() { term.idle() } else { 0.0 });
        Self { terms, idle, switches, grid: Vec::new(), idle_gradient: Gradient::default() }
    }

    /// Moves to a grid that increases strictly from 0 to the horizon.
    pub fn set_grid(&mut self, grid: &[f64]) {
        self.set_hessian_grid(grid);
        self.idle_gradient.reset(self.switches, grid.len(), true);
        self.terms
            .iter_mut()
            .for_each(|term| term.add_idle_gradient(grid, &mut self.idle_gradient));
    }

    /// The same for [products](Self::hessian_product) alone, which takes far less time.
    pub fn set_hessian_grid(&mut self, grid: &[f64]) {
        grid.clone_into(&mut self.grid);
        self.terms.iter_mut().for_each(|term| term.set_grid(grid));
    }

    pub fn grid(&self) -> &[f64] {
        &self.grid
    }

    /// `g`, the gradient with every switch off.
    pub fn idle_gradient(&self) -> &Gradient {
        &self.idle_gradient
    }

    /// Writes `H u`, where `averages` holds `u` on each cell, switch after switch.
    pub fn hessian_product(
        &mut self,
        averages: &[f64],
        with_curvature: bool,
        product: &mut Gradient,
    ) {
        product.reset(self.switches, self.grid.len(), with_curvature);
        self.terms.iter_mut().for_each(|term| term.add_hessian_product(averages, product));
    }
}

impl Objective {
    /// The cell averages of the gradient at a relaxed control that spans the horizon. Bands
    /// count by the output's mean on each cell, and limits do not count.
    pub fn gradient(&self, relaxed: &StepFunction) -> StepFunction {
        let (times, switches) = (relaxed.times(), 0..relaxed.switches());
        let averages: Vec<f64> =
            switches.clone().flat_map(|k| relaxed.values(k)).copied().collect();
        let (mut objective, mut gradient) =
            (GridObjective::new(self, &Kept::Nothing), Gradient::default());
        objective.set_grid(times);
        objective.hessian_product(&averages, false, &mut gradient);
        gradient.add(objective.idle_gradient());
        if let Some(mut outputs) = OutputRows::new(self, &[], &Kept::Nothing) {
            let mut forces = Vec::new();
            outputs.set_grid(times);
            outputs.values(&averages, &mut forces);
            forces
                .iter_mut()
                .zip(&outputs.rows)
                .for_each(|(value, row)| *value = row.weight * (*value - row.upper).max(0.0));
            outputs.add_gradient(&forces, &mut gradient);
        }
        let cells =
            switches.flat_map(|switch| gradient.primitive(switch).windows(2).zip(times.windows(2)));
        let averages = cells.map(|(ends, cell)| (ends[0] - ends[1]) / (cell[1] - cell[0]));
        StepFunction::from_parts(times.to_vec(), averages.collect())
    }
}

/// A term without its Hessian.
struct LinearPart(Box<dyn GridTerm>);

impl GridTerm for LinearPart {
    fn set_grid(&mut self, grid: &[f64]) {
        self.0.set_grid(grid);
    }

    fn add_idle_gradient(&mut self, grid: &[f64], gradient: &mut Gradient) {
        self.0.add_idle_gradient(grid, gradient);
    }
}
