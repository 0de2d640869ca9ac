//! The part of the objective that oracles keep exact, and that is therefore not linearised.

use std::sync::Arc;

use super::term::GridTerm;
use super::terminal::FinalQuadratic;
use crate::dynamics::{Filter, Gradient, ModalEnergy, ReducedModel};

#[derive(Debug, Clone)]
pub(crate) enum Kept {
    Nothing,
    /// The energy of a filter's states, less its relief.
    Filter(Filter, Relief),
    /// The [running costs](super::Objective::running_costs) of the whole model.
    RunningCosts,
    /// The limits on the outputs, which then need no multipliers.
    Limits,
}

/// What is added to the rest of the objective to make it convex, where a filter alone takes too
/// much.
#[derive(Debug, Clone, Default)]
pub(crate) struct Relief {
    /// κ, for `κ/2 ‖x(T)‖²`. The oracle takes it off again.
    pub terminal: f64,
    /// For each switch its ε, for `ε/2 ∫ (u² − u)`. That is zero for a binary control. Empty means
    /// none.
    pub inputs: Vec<f64>,
}

impl Kept {
    /// The ε of a switch's [`Relief`].
    pub fn input_relief(&self, switch: usize) -> f64 {
        let Kept::Filter(_, relief) = self else { return 0.0 };
        relief.inputs.get(switch).copied().unwrap_or(0.0)
    }

    /// The terms that take a filter out of the objective.
    pub(super) fn negated(&self, horizon: f64) -> Vec<Box<dyn GridTerm>> {
        let Kept::Filter(filter, relief) = self else { return Vec::new() };
        let negated = |gains: &Vec<f64>| gains.iter().map(|gain| -gain).collect();
        let readers: Vec<Vec<f64>> = filter.gains.iter().map(negated).collect();
        let mut terms: Vec<Box<dyn GridTerm>> =
            vec![Box::new(Energy(ModalEnergy::new(&filter.rates, &filter.gains, &readers)))];
        if relief.terminal > 0.0 {
            let model = ReducedModel::of_filter(filter, horizon);
            terms.push(Arc::new(FinalQuadratic::square(model, relief.terminal)).on_grids());
        }
        if !relief.inputs.is_empty() {
            terms
                .push(Box::new(Fractionality { weights: relief.inputs.clone(), grid: Vec::new() }));
        }
        terms
    }
}

struct Energy(ModalEnergy);

impl GridTerm for Energy {
    fn set_grid(&mut self, grid: &[f64]) {
        self.0.set_grid(grid);
    }

    fn add_hessian_product(&mut self, averages: &[f64], product: &mut Gradient) {
        self.0.add_hessian_product(averages, product);
    }
}

/// `Σ_k weight_k/2 ∫ (u_k² − u_k)`. Its gradient is constant on each cell, so the chords of the
/// primitive are exact.
struct Fractionality {
    weights: Vec<f64>,
    grid: Vec<f64>,
}

impl GridTerm for Fractionality {
    fn set_grid(&mut self, grid: &[f64]) {
        grid.clone_into(&mut self.grid);
    }

    fn add_idle_gradient(&mut self, grid: &[f64], gradient: &mut Gradient) {
        self.add_hessian_product(&vec![-0.5; self.weights.len() * (grid.len() - 1)], gradient);
    }

    fn add_hessian_product(&mut self, averages: &[f64], product: &mut Gradient) {
        let switches = self.weights.iter().zip(averages.chunks(self.grid.len() - 1));
        for (switch, (weight, averages)) in switches.enumerate() {
            let (primitive, mut tail) = (product.primitive_mut(switch), 0.0);
            for (cell, average) in averages.iter().enumerate().rev() {
                tail += weight * average * (self.grid[cell + 1] - self.grid[cell]);
                primitive[cell] += tail;
            }
        }
    }
}
