//! Tracking: the integral of a squared distance of the state from a target, exact in time.
//!
//! In the norm of the mass matrix the term is `½ ∫ ‖z − target‖²`. Let `z` be the response to the
//! switches alone, and `w` the target less the response to the sources. Then the term is
//! `½ ‖z‖² − ⟨z, w⟩ + idle`. [`target`] has the linear part, and the square is a [`ModalEnergy`].
//!
//! A tracking weight, or set points on outputs, couple the modes. [`weighted`] turns such a term
//! into those same two parts and a third, the [`coupling`].

mod at_control;
mod cache;
mod coupling;
mod target;
mod weighted;

use std::sync::Arc;

use cache::CellCache;
use coupling::Coupling;
use target::{CellReader, TargetTerms};
pub(super) use weighted::impulse_energy;

use super::term::{ControlTerm, GridTerm, Term, TermKind};
use crate::dynamics::{Gradient, Kernel, ModalEnergy, ReducedModel};
use crate::halt::{Deadline, Run};
use crate::numeric::dense::identity;

pub(super) struct Tracking {
    kind: TermKind,
    /// The matrix of the norm; `None` is the identity.
    weight: Option<Vec<f64>>,
    /// For each switch, the gains of the modes whose energy is the square.
    energy_gains: Vec<Vec<f64>>,
    target: TargetTerms,
    coupling: Option<Arc<Coupling>>,
    idle: f64,
    /// The part of the idle value that no control can change, as far as that is known.
    unreachable: f64,
    /// No response to a control between 0 and 1 has a larger norm.
    largest_response: f64,
    /// For each switch, the squared norm of its impulse response.
    impulse_energies: Vec<f64>,
    /// The most by which `√(2 value)` moves for each unit of the state's error in L²(0, T; M).
    error_factor: f64,
    /// The size of the numbers that cancel in every value, beside the squares themselves.
    cancelled: f64,
}

impl Tracking {
    /// The distance from the model's target, in the norm of the mass matrix.
    pub fn whole_state(model: Arc<ReducedModel>, deadline: &Deadline) -> Run<Self> {
        let norms = largest_norms(&model);
        let energy = |gains: &Vec<f64>| {
            let modes = gains.iter().zip(&model.rates);
            modes
                .map(|(gain, &rate)| {
                    gain * gain * Kernel::new(rate, model.horizon()).decay_squared()
                })
                .sum()
        };
        let target = TargetTerms::new(model.clone(), deadline)?;
        Ok(Self {
            kind: TermKind::Tracking,
            weight: None,
            energy_gains: model.gains.clone(),
            idle: 0.5 * target.energy + model.unreachable,
            unreachable: model.unreachable,
            target,
            coupling: None,
            largest_response: norms.iter().map(|norm| norm * norm).sum::<f64>().sqrt(),
            impulse_energies: model.gains.iter().map(energy).collect(),
            error_factor: 1.0,
            cancelled: 0.0,
        })
    }

    fn model(&self) -> &ReducedModel {
        &self.target.model
    }

    /// The distance from the target with every switch off, as far as controls can change it.
    fn idle_distance(&self) -> f64 {
        (2.0 * (self.idle - self.unreachable).max(0.0)).sqrt()
    }
}

/// For each mode, a bound on the norm in L² of its response to any control between 0 and 1. The
/// response is largest when every switch pushes it the same way throughout.
fn largest_norms(model: &ReducedModel) -> Vec<f64> {
    let largest = |(mode, &rate): (usize, &f64)| {
        let push: f64 = model.gains.iter().map(|gains| gains[mode].abs()).sum();
        push * Kernel::new(rate, model.horizon()).step_squared.sqrt()
    };
    model.rates.iter().enumerate().map(largest).collect()
}

impl Term for Tracking {
    fn kind(&self) -> TermKind {
        self.kind
    }

    fn idle(&self) -> f64 {
        self.idle
    }

    fn least(&self) -> f64 {
        0.0
    }

    /// By the triangle inequality.
    fn greatest(&self) -> f64 {
        0.5 * (self.idle_distance() + self.largest_response).powi(2) + self.unreachable
    }

    /// `√(2 value)` is a distance from the target, so it moves no more than the state does in that
    /// norm.
    fn reduction_error(&self, toggles: &[usize]) -> f64 {
        self.error_factor * self.model().state_error(toggles.iter().copied())
    }

    fn magnitude(&self, response_norm: f64) -> f64 {
        let norms = self.idle_distance() + response_norm;
        0.5 * norms * (norms + self.largest_response) + self.unreachable + self.cancelled
    }

    /// By Cauchy-Schwarz: the norm of the impulse response times that of the tracking error.
    fn steepness(&self, switch: usize, excess: f64) -> f64 {
        (2.0 * excess * self.impulse_energies[switch]).sqrt()
    }

    fn curvature(&self, switch: usize) -> f64 {
        self.impulse_energies[switch]
    }

    fn state_weight(&self) -> Option<Vec<f64>> {
        Some(self.weight.clone().unwrap_or_else(|| identity(self.model().modes())))
    }

    fn add_knots(&self, all: bool, times: &mut Vec<f64>) {
        times.extend(self.model().knots.iter().filter(|_| all));
    }

    fn at_controls(self: Arc<Self>) -> Box<dyn ControlTerm> {
        Box::new(at_control::Trajectory::new(self))
    }

    fn on_grids(self: Arc<Self>) -> Option<Box<dyn GridTerm>> {
        let energy = ModalEnergy::new(&self.model().rates, &self.energy_gains, &self.energy_gains);
        let coupling = self.coupling.clone().map(coupling::OnGrid::new);
        Some(Box::new(OnGrid {
            term: self,
            energy,
            coupling,
            cells: CellCache::default(),
            reader: CellReader::default(),
        }))
    }
}

struct OnGrid {
    term: Arc<Tracking>,
    energy: ModalEnergy,
    coupling: Option<coupling::OnGrid>,
    cells: CellCache,
    reader: CellReader,
}

impl GridTerm for OnGrid {
    fn set_grid(&mut self, grid: &[f64]) {
        self.energy.set_grid(grid);
        self.coupling.iter_mut().for_each(|coupling| coupling.set_grid(grid));
    }

    fn add_idle_gradient(&mut self, grid: &[f64], gradient: &mut Gradient) {
        let (target, reader) = (&self.term.target, &mut self.reader);
        self.cells.add_to(gradient, -1.0, grid, |from, to, out| reader.read(target, from, to, out));
        self.coupling.iter_mut().for_each(|coupling| coupling.add_idle_gradient(grid, gradient));
    }

    fn add_hessian_product(&mut self, averages: &[f64], product: &mut Gradient) {
        self.energy.add_hessian_product(averages, product);
        self.coupling
            .iter_mut()
            .for_each(|coupling| coupling.add_hessian_product(averages, product));
    }
}
