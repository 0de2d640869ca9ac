//! The terminal cost `κ/2 ‖y(T) − state‖²_W`.

use std::sync::Arc;

use super::Derivatives;
use super::adjoint::Adjoint;
use super::term::{ControlTerm, GridTerm, Term, TermKind};
use crate::dynamics::{FreeResponse, FreeState, Gradient, GridResponse, Kernel, ReducedModel};
use crate::numeric::dense::{add_scaled, dot, identity, multiply, reset};
use crate::switching::{Schedule, Toggle, toggles_of};

/// A quadratic in the final response `z` to the switches: `idle + slope · z + ½ zᵀ matrix z`.
pub(super) struct FinalQuadratic {
    model: Arc<ReducedModel>,
    /// Symmetric, row by row.
    matrix: Vec<f64>,
    slope: Vec<f64>,
    pub idle: f64,
}

impl FinalQuadratic {
    /// The function `½ xᵀ matrix x − vector · x + constant` of the whole final state `x`.
    pub fn new(free: &FreeResponse, matrix: Vec<f64>, vector: &[f64], constant: f64) -> Self {
        let (mut end, mut slope) = (FreeState::default(), Vec::new());
        free.read(free.model.horizon(), &mut end);
        let state: Vec<f64> = end.modes.iter().map(|mode| mode.state).collect();
        multiply(&matrix, &state, &mut slope);
        let idle = 0.5 * dot(&slope, &state) - dot(vector, &state) + constant;
        add_scaled(&mut slope, -1.0, vector);
        Self { model: free.model.clone(), matrix, slope, idle }
    }

    /// `Σ_ij |matrix_ij| sizes_i sizes_j`, which bounds `zᵀ matrix z` if each `|z_i| ≤ sizes_i`.
    pub fn largest_square(&self, sizes: &[f64]) -> f64 {
        let row = |(row, size): (&[f64], &f64)| {
            size * row.iter().zip(sizes).map(|(a, b)| a.abs() * b).sum::<f64>()
        };
        self.matrix.chunks(sizes.len()).zip(sizes).map(row).sum()
    }

    pub fn at_controls(self: Arc<Self>) -> impl ControlTerm {
        let (toggles, state, force, adjoint) = Default::default();
        AtControl { term: self, toggles, state, force, adjoint }
    }

    /// `factor / 2` times the squared final response of a model.
    pub fn square(model: ReducedModel, factor: f64) -> Self {
        let matrix = identity(model.modes()).into_iter().map(|entry| factor * entry).collect();
        Self { slope: vec![0.0; model.modes()], model: Arc::new(model), matrix, idle: 0.0 }
    }

    pub fn on_grids(self: Arc<Self>) -> Box<dyn GridTerm> {
        let response = GridResponse::new(self.model.clone());
        Box::new(OnGrid { term: self, response, force: Vec::new() })
    }

    /// Writes the gradient by the final state of `slope · z`, if `state` is `None`, or else that of
    /// the quadratic part at that response.
    pub fn force(&self, state: Option<&[f64]>, force: &mut Vec<f64>) {
        match state {
            Some(state) => multiply(&self.matrix, state, force),
            None => force.clone_from(&self.slope),
        }
    }
}

pub(super) struct Terminal {
    quadratic: Arc<FinalQuadratic>,
    /// A bound on `zᵀ matrix z` for every control between 0 and 1.
    largest_square: f64,
    /// `√(κ ω)`: the most by which `√(2 value)` moves for each unit of the state's error in M.
    error_factor: f64,
    /// The size of the numbers that cancel in the idle value.
    cancelled: f64,
}

impl Terminal {
    /// `None` if the model has no terminal state.
    pub fn new(free: &FreeResponse, factor: f64) -> Option<Self> {
        let (model, modes) = (&free.model, free.model.modes());
        let (state, weight) =
            (model.observed.terminal_state.as_ref()?, model.observed.weight.as_ref());
        let mut matrix = weight.map_or_else(|| identity(modes), |weight| weight.matrix.clone());
        matrix.iter_mut().for_each(|entry| *entry *= factor);
        let vector: Vec<f64> = state.vector.iter().map(|value| factor * value).collect();
        let quadratic = FinalQuadratic::new(free, matrix, &vector, factor * state.constant);
        Some(Self {
            largest_square: quadratic.largest_square(&model.largest_responses()),
            error_factor: (factor * weight.map_or(1.0, |weight| weight.norm_ratio)).sqrt(),
            cancelled: factor * state.constant,
            quadratic: Arc::new(quadratic),
        })
    }

    /// The largest `gainsᵀ matrix gains` along a switch's impulse response, at a few ages of it.
    fn impulse_energy(&self, switch: usize) -> f64 {
        let (model, mut product) = (&self.quadratic.model, Vec::new());
        let energies = (0..12).map(|halvings| {
            let age = model.horizon() * 0.25_f64.powi(halvings);
            let modes = model.gains[switch].iter().zip(&model.rates);
            let response: Vec<f64> =
                modes.map(|(gain, &rate)| gain * Kernel::decay(rate, age)).collect();
            multiply(&self.quadratic.matrix, &response, &mut product);
            dot(&product, &response)
        });
        energies.fold(0.0, f64::max)
    }
}

impl Term for Terminal {
    fn kind(&self) -> TermKind {
        TermKind::Terminal
    }

    fn idle(&self) -> f64 {
        self.quadratic.idle
    }

    fn least(&self) -> f64 {
        0.0
    }

    /// By the triangle inequality.
    fn greatest(&self) -> f64 {
        0.5 * ((2.0 * self.idle().max(0.0)).sqrt() + self.largest_square.sqrt()).powi(2)
    }

    /// `√(2 value)` is `√κ` times a distance in the norm of W, and `W ⪯ ω M`.
    fn reduction_error(&self, toggles: &[usize]) -> f64 {
        self.error_factor * self.quadratic.model.pointwise_error(toggles.iter().copied())
    }

    fn magnitude(&self, _: f64) -> f64 {
        self.greatest() + self.cancelled
    }

    fn steepness(&self, switch: usize, excess: f64) -> f64 {
        (2.0 * excess * self.impulse_energy(switch)).sqrt()
    }

    /// Most switchings are old at the horizon, so this takes the mean square of the impulse
    /// response.
    fn curvature(&self, switch: usize) -> f64 {
        let FinalQuadratic { model, matrix, .. } = &*self.quadratic;
        super::tracking::impulse_energy(model, matrix, switch) / model.horizon()
    }

    fn terminal_weight(&self) -> &[f64] {
        &self.quadratic.matrix
    }

    fn at_controls(self: Arc<Self>) -> Box<dyn ControlTerm> {
        Box::new(self.quadratic.clone().at_controls())
    }

    fn on_grids(self: Arc<Self>) -> Option<Box<dyn GridTerm>> {
        Some(self.quadratic.clone().on_grids())
    }
}

struct AtControl {
    term: Arc<FinalQuadratic>,
    toggles: Vec<Toggle>,
    /// The final response, and the term's gradient by it.
    state: Vec<f64>,
    force: Vec<f64>,
    adjoint: Adjoint,
}

impl ControlTerm for AtControl {
    fn value(&mut self, schedules: &[Schedule]) -> f64 {
        let FinalQuadratic { model, matrix, slope, idle } = &*self.term;
        toggles_of(schedules, model.horizon(), &mut self.toggles);
        reset(&mut self.state, model.modes(), 0.0);
        for toggle in &self.toggles {
            let modes = model.gains[toggle.switch].iter().zip(&model.rates);
            for (state, (gain, &rate)) in self.state.iter_mut().zip(modes) {
                *state +=
                    toggle.sign * gain * Kernel::new(rate, model.horizon() - toggle.time).step;
            }
        }
        multiply(matrix, &self.state, &mut self.force);
        let value = idle + dot(slope, &self.state) + 0.5 * dot(&self.force, &self.state);
        add_scaled(&mut self.force, 1.0, slope);
        value
    }

    fn add_derivatives(&mut self, _: &[Schedule], derivatives: &mut Derivatives) {
        let model = &self.term.model;
        self.adjoint.start(model.modes(), (&self.force, &self.term.matrix), derivatives);
        self.adjoint.add_derivatives(model, &self.toggles, &[], |_| 0.0, derivatives);
    }
}

struct OnGrid {
    term: Arc<FinalQuadratic>,
    response: GridResponse,
    force: Vec<f64>,
}

impl OnGrid {
    /// Adds the gradient of `force · z(T)`.
    fn add_final_impulse(&mut self, gradient: &mut Gradient) {
        let last = self.response.cells() - 1;
        let load = |cell: usize, _: &mut [f64], adjoint: &mut [f64]| {
            if cell == last {
                add_scaled(adjoint, 1.0, &self.force);
            }
        };
        self.response.add_adjoints(load, gradient);
    }
}

impl GridTerm for OnGrid {
    fn set_grid(&mut self, grid: &[f64]) {
        self.response.set_grid(grid);
    }

    fn add_idle_gradient(&mut self, _: &[f64], gradient: &mut Gradient) {
        self.term.force(None, &mut self.force);
        self.add_final_impulse(gradient);
    }

    fn add_hessian_product(&mut self, averages: &[f64], product: &mut Gradient) {
        self.response.respond(averages);
        self.term.force(Some(self.response.state(self.response.cells())), &mut self.force);
        self.add_final_impulse(product);
    }
}
