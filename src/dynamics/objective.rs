//! The reduced tracking term, exact in time.

use std::sync::Arc;

use super::demand::Demand;
use super::{Kernel, ReducedModel, Sweep, Trajectory};
use crate::error::Error;
use crate::switching::{Control, Schedule, StepFunction};
use crate::watch::{Run, Watch};

/// `J(u) = ½ ‖z(u)‖² − ⟨z(u), w⟩ + J(0)`, where `z` is the response to the heaters and `w` the
/// demand. [`Trajectory`] evaluates it for binary controls, and [`Sweep`] on time grids.
pub(crate) struct Objective {
    pub(super) demand: Demand,
    /// No response to a control between 0 and 1 has a larger norm.
    response_norm: f64,
    impulse_energies: Vec<f64>,
}

impl Objective {
    pub fn new(model: ReducedModel, watch: &Watch) -> Run<Self> {
        // A mode's response is largest when every heater pushes it the same way throughout.
        let largest = |(mode, &rate): (usize, &f64)| {
            let push: f64 = model.gains.iter().map(|gains| gains[mode].abs()).sum();
            push * push * Kernel::new(rate, model.horizon()).step_squared
        };
        let response_norm = model.rates.iter().enumerate().map(largest).sum::<f64>().sqrt();
        let energy = |gains: &Vec<f64>| {
            let modes = gains.iter().zip(&model.rates);
            modes
                .map(|(gain, &rate)| {
                    gain * gain * Kernel::new(rate, model.horizon()).decay_squared()
                })
                .sum()
        };
        let impulse_energies = model.gains.iter().map(energy).collect();
        let objective =
            Self { demand: Demand::new(model, watch)?, response_norm, impulse_energies };
        let greatest = objective.greatest();
        if greatest.is_nan() || greatest > 1e120 {
            let message = format!(
                "the objective may reach {greatest:e}, too large to work with; change the units"
            );
            return Err(Error::Numerical(message).into());
        }
        Ok(objective)
    }

    pub fn model(&self) -> &ReducedModel {
        &self.demand.model
    }

    /// The tracking term with every switch off.
    pub fn idle(&self) -> f64 {
        0.5 * self.demand.energy + self.model().unreachable
    }

    /// `‖w‖`.
    pub fn demand_norm(&self) -> f64 {
        self.demand.energy.max(0.0).sqrt()
    }

    /// No control between 0 and 1 has a larger tracking term, by the triangle inequality.
    pub fn greatest(&self) -> f64 {
        0.5 * (self.demand_norm() + self.response_norm).powi(2) + self.model().unreachable
    }

    /// The energy of a switch's impulse response: about the curvature of the tracking term in the
    /// time of one of its switchings. It is kept above zero, for use as a weight.
    pub fn impulse_energy(&self, switch: usize) -> f64 {
        self.impulse_energies[switch] + 1e-6 * self.impulse_energies.iter().sum::<f64>() + 1e-150
    }

    /// The size of the largest numbers that are added up for a control with `‖z‖ = state_norm`.
    pub fn term_size(&self, state_norm: f64) -> f64 {
        let norms = self.demand_norm() + state_norm;
        0.5 * norms * (norms + self.response_norm) + self.model().unreachable
    }

    /// The derivative by each of a control's times; zero from the horizon on.
    pub fn toggle_derivatives(&self, control: &Control) -> Vec<Vec<f64>> {
        let from_off =
            |switch| Schedule { starts_on: false, times: control.times(switch).to_vec() };
        let schedules: Vec<Schedule> = (0..control.switches()).map(from_off).collect();
        let mut derivatives: Vec<Vec<f64>> =
            schedules.iter().map(|s| vec![0.0; s.times.len()]).collect();
        let mut trajectory = Trajectory::default();
        trajectory.evaluate(self, &schedules);
        trajectory.differentiate(
            self,
            |switch, index, slope| derivatives[switch][index] = slope,
            |_, _, _| (),
        );
        derivatives
    }

    /// `∫_t^T ∇J` at each time of a relaxed control that spans the horizon, switch after switch.
    pub fn gradient_primitives(self: &Arc<Self>, relaxed: &StepFunction) -> Vec<f64> {
        let mut sweep = Sweep::new(self.clone(), None);
        sweep.set_grid(relaxed.times());
        let averages: Vec<f64> =
            (0..relaxed.switches()).flat_map(|k| relaxed.values(k)).copied().collect();
        let mut primitives = Vec::new();
        sweep.respond(&averages, &mut primitives, None);
        primitives
            .iter_mut()
            .zip(sweep.demand())
            .for_each(|(primitive, demand)| *primitive -= demand);
        primitives
    }
}
