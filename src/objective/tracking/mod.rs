//! The tracking term `½ ∫ ‖z − target‖² dt`, exact in time.
//!
//! Let `z` be the response to the switches alone, and `w` the target less the response to the
//! sources. Then the term is `½ ‖z‖² − ⟨z, w⟩ + idle`. [`target`] has the part that is linear in the
//! control, and the quadratic part is a [`ModalEnergy`].

mod at_control;
mod target;

use std::sync::Arc;

use target::{CellCache, TargetTerms};

use super::term::{ControlTerm, GridTerm, Term};
use crate::dynamics::{Gradient, Kernel, ModalEnergy, ReducedModel};
use crate::halt::{Deadline, Run};

pub(super) struct Tracking {
    target: TargetTerms,
    /// No response to a control between 0 and 1 has a larger norm.
    largest_response: f64,
    /// For each switch, the squared norm of its impulse response.
    impulse_energies: Vec<f64>,
}

impl Tracking {
    pub fn new(model: Arc<ReducedModel>, deadline: &Deadline) -> Run<Self> {
        let kernels: Vec<Kernel> =
            model.rates.iter().map(|&rate| Kernel::new(rate, model.horizon())).collect();
        // A mode's response is largest when every switch pushes it the same way throughout.
        let largest = |(mode, kernel): (usize, &Kernel)| {
            let push: f64 = model.gains.iter().map(|gains| gains[mode].abs()).sum();
            push * push * kernel.step_squared
        };
        let largest_response = kernels.iter().enumerate().map(largest).sum::<f64>().sqrt();
        let energy = |gains: &Vec<f64>| {
            gains
                .iter()
                .zip(&kernels)
                .map(|(gain, kernel)| gain * gain * kernel.decay_squared())
                .sum()
        };
        let impulse_energies = model.gains.iter().map(energy).collect();
        Ok(Self { target: TargetTerms::new(model, deadline)?, largest_response, impulse_energies })
    }

    fn model(&self) -> &ReducedModel {
        &self.target.model
    }

    /// `‖w‖`.
    fn target_norm(&self) -> f64 {
        self.target.energy.max(0.0).sqrt()
    }
}

impl Term for Tracking {
    fn idle(&self) -> f64 {
        0.5 * self.target.energy + self.model().unreachable
    }

    fn least(&self) -> f64 {
        0.0
    }

    /// By the triangle inequality.
    fn greatest(&self) -> f64 {
        0.5 * (self.target_norm() + self.largest_response).powi(2) + self.model().unreachable
    }

    /// `√(2 value)` is the norm of the state less the target, which moves no more than the state.
    fn reduction_error(&self, toggles: &[usize]) -> f64 {
        self.model().state_error(toggles.iter().copied())
    }

    fn magnitude(&self, response_norm: f64) -> f64 {
        let norms = self.target_norm() + response_norm;
        0.5 * norms * (norms + self.largest_response) + self.model().unreachable
    }

    /// By Cauchy-Schwarz: the norm of the impulse response times that of the tracking error.
    fn steepness(&self, switch: usize, excess: f64) -> f64 {
        (2.0 * excess * self.impulse_energies[switch]).sqrt()
    }

    fn curvature(&self, switch: usize) -> f64 {
        self.impulse_energies[switch]
    }

    fn at_controls(self: Arc<Self>) -> Box<dyn ControlTerm> {
        Box::new(at_control::Trajectory::new(self))
    }

    fn on_grids(self: Arc<Self>) -> Option<Box<dyn GridTerm>> {
        let ReducedModel { rates, gains, .. } = self.model();
        let energy = ModalEnergy::new(rates, gains, gains);
        Some(Box::new(OnGrid { term: self, energy, cells: CellCache::default() }))
    }
}

struct OnGrid {
    term: Arc<Tracking>,
    energy: ModalEnergy,
    cells: CellCache,
}

impl GridTerm for OnGrid {
    fn set_grid(&mut self, grid: &[f64], gradient: &mut Gradient) {
        self.energy.set_grid(grid);
        self.cells.subtract_from(&self.term.target, grid, gradient);
    }

    fn add_hessian_product(&mut self, averages: &[f64], product: &mut Gradient) {
        self.energy.add_hessian_product(averages, product);
    }
}
