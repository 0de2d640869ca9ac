//! The part of a weighted tracking term that couples modes of different rates:
//!
//! ```text
//! ∫ Σ_k u_k h_k · z dt − ½ z(T)ᵀ P z(T),        h_k = P gains_k,
//! ```
//!
//! for the whole state `z`. The gradient of the integral is `h_k · z + gains_k · q`, with the
//! adjoint `q' = Λ q − Σ_k u_k h_k`. See [`weighted`](super::weighted) for where it comes from.

use std::sync::Arc;

use super::cache::CellCache;
use crate::dynamics::{CurvatureBound, FreeResponse, FreeState, Gradient, GridResponse, Kernel};
use crate::numeric::dense::{add_scaled, dot, multiply, reset};
use crate::objective::Derivatives;
use crate::objective::adjoint::{add_overlaps, gap_decays};
use crate::objective::term::{ControlTerm, GridTerm};
use crate::objective::terminal::FinalQuadratic;
use crate::switching::{Schedule, Span, Toggle, cells_meeting, toggles_of};

pub(super) struct Coupling {
    free: Arc<FreeResponse>,
    /// `h_k`.
    readers: Vec<Vec<f64>>,
    /// For each switch, `h_k` times the integral of the free response over the whole horizon.
    free_totals: Vec<f64>,
    terminal: Arc<FinalQuadratic>,
}

impl Coupling {
    /// Takes `P`, row by row.
    pub fn new(free: Arc<FreeResponse>, lyapunov: Vec<f64>) -> Self {
        let reader = |gains: &Vec<f64>| {
            let mut reader = Vec::new();
            multiply(&lyapunov, gains, &mut reader);
            reader
        };
        let readers: Vec<Vec<f64>> = free.model.gains.iter().map(reader).collect();
        let mut end = FreeState::default();
        free.read(free.model.horizon(), &mut end);
        let free_totals = readers.iter().map(|reader| dot(reader, &end.integrals)).collect();
        let negated = lyapunov.iter().map(|entry| -entry).collect();
        let terminal = Arc::new(FinalQuadratic::new(&free, negated, &[], 0.0));
        Self { free, readers, free_totals, terminal }
    }

    /// The value with every switch off. The evaluators leave it out.
    pub fn idle(&self) -> f64 {
        self.terminal.idle
    }

    /// The size of the numbers that are added up.
    pub fn magnitude(&self) -> f64 {
        let model = &self.free.model;
        let mut sizes = model.largest_responses();
        sizes.iter_mut().enumerate().for_each(|(mode, size)| *size += self.free.largest(mode));
        let readings = self.readers.iter().flat_map(|reader| reader.iter().zip(&sizes));
        model.horizon() * readings.map(|(gain, size)| gain.abs() * size).sum::<f64>()
            + self.terminal.largest_square(&sizes)
    }

    /// `∫_t^T h_k · z` for the free response, from its state at `t`.
    fn free_tail(&self, switch: usize, free: &FreeState) -> f64 {
        self.free_totals[switch] - dot(&self.readers[switch], &free.integrals)
    }

    /// Appends, for each switch, [`free_tail`](Self::free_tail) at a cell's start, and its
    /// curvature bound on the cell.
    fn read_cell(&self, from: f64, to: f64, out: &mut Vec<(f64, CurvatureBound)>) {
        let (knots, mut ends) = (&self.free.model.knots, <[FreeState; 2]>::default());
        let mut parts = vec![Vec::new(); self.readers.len()];
        for piece in cells_meeting(knots, Span::new(from, to)) {
            let times = [knots[piece].max(from), knots[piece + 1].min(to)];
            ends.iter_mut()
                .zip(times)
                .for_each(|(end, time)| self.free.read_piece(piece, time, end));
            for (switch, (parts, reader)) in parts.iter_mut().zip(&self.readers).enumerate() {
                let curvature =
                    self.free.tail_curvature(reader, ends.each_ref(), times[1] - times[0]);
                parts.push((
                    times,
                    ends.each_ref().map(|end| self.free_tail(switch, end)),
                    curvature,
                ));
            }
        }
        out.extend(
            parts
                .iter()
                .map(|parts| (parts[0].1[0], CurvatureBound::across(parts.iter().copied()))),
        );
    }
}

pub(super) struct OnGrid {
    term: Arc<Coupling>,
    response: GridResponse,
    cells: CellCache,
    impulse: Vec<f64>,
}

impl OnGrid {
    pub fn new(term: Arc<Coupling>) -> Self {
        let response = GridResponse::new(term.free.model.clone());
        Self { term, response, cells: CellCache::default(), impulse: Vec::new() }
    }

    /// Adds `gains_k · q`, where `q` also takes the impulse at the horizon. No averages mean zero.
    fn add_adjoints(&mut self, averages: &[f64], gradient: &mut Gradient) {
        let cells = self.response.cells();
        let load = |cell: usize, force: &mut [f64], adjoint: &mut [f64]| {
            for (reader, level) in
                self.term.readers.iter().zip(averages.iter().skip(cell).step_by(cells))
            {
                add_scaled(force, *level, reader);
            }
            if cell + 1 == cells {
                add_scaled(adjoint, 1.0, &self.impulse);
            }
        };
        self.response.add_adjoints(load, gradient);
    }
}

impl GridTerm for OnGrid {
    fn set_grid(&mut self, grid: &[f64]) {
        self.response.set_grid(grid);
    }

    fn add_idle_gradient(&mut self, grid: &[f64], gradient: &mut Gradient) {
        if self.term.free.model.source.is_some() {
            self.cells
                .add_to(gradient, 1.0, grid, |from, to, out| self.term.read_cell(from, to, out));
            self.term.terminal.force(None, &mut self.impulse);
            self.add_adjoints(&[], gradient);
        }
    }

    fn add_hessian_product(&mut self, averages: &[f64], product: &mut Gradient) {
        self.response.respond(averages);
        self.response.add_states(&self.term.readers, product);
        self.term
            .terminal
            .force(Some(self.response.state(self.response.cells())), &mut self.impulse);
        self.add_adjoints(averages, product);
    }
}

/// One mode from one toggle to the next.
#[derive(Clone, Copy)]
struct Leg {
    /// The response to the switches at its start.
    state: f64,
    /// The sum of the readers of the switches that are on.
    reading: f64,
    kernel: Kernel,
}

pub(super) struct AtControl {
    term: Arc<Coupling>,
    terminal: Box<dyn ControlTerm>,
    toggles: Vec<Toggle>,
    /// For each toggle and mode.
    legs: Vec<Leg>,
    free: FreeState,
    scratch: [Vec<f64>; 3],
}

impl AtControl {
    pub fn new(term: Arc<Coupling>) -> Self {
        let (terminal, (toggles, legs, free, scratch)) =
            (Box::new(term.terminal.clone().at_controls()), Default::default());
        Self { term, terminal, toggles, legs, free, scratch }
    }
}

impl ControlTerm for AtControl {
    fn value(&mut self, schedules: &[Schedule]) -> f64 {
        let (term, model) = (&*self.term, &*self.term.free.model);
        toggles_of(schedules, model.horizon(), &mut self.toggles);
        self.scratch.iter_mut().for_each(|buffer| reset(buffer, model.modes(), 0.0));
        let [states, drives, readings] = &mut self.scratch;
        self.legs.clear();
        let mut value = self.terminal.value(schedules) - term.idle();
        for (place, toggle) in self.toggles.iter().enumerate() {
            add_scaled(drives, toggle.sign, &model.gains[toggle.switch]);
            add_scaled(readings, toggle.sign, &term.readers[toggle.switch]);
            let span =
                self.toggles.get(place + 1).map_or(model.horizon(), |next| next.time) - toggle.time;
            for (mode, state) in states.iter_mut().enumerate() {
                let (kernel, drive, reading) =
                    (Kernel::new(model.rates[mode], span), drives[mode], readings[mode]);
                self.legs.push(Leg { state: *state, reading, kernel });
                value += reading * (*state * kernel.step + drive * kernel.ramp);
                *state = *state * kernel.decay + drive * kernel.step;
            }
            term.free.read(toggle.time, &mut self.free);
            value += toggle.sign * term.free_tail(toggle.switch, &self.free);
        }
        value
    }

    /// The gradient is `c = h · z + gains · q`. In its rate of change the control drops out,
    /// because `h_k · gains_l = gains_k · h_l`.
    fn add_derivatives(&mut self, schedules: &[Schedule], derivatives: &mut Derivatives) {
        self.terminal.add_derivatives(schedules, derivatives);
        let (term, model) = (&*self.term, &*self.term.free.model);
        let [adjoints, gaps, vector] = &mut self.scratch;
        reset(adjoints, model.modes(), 0.0);
        gap_decays(&model.rates, &self.toggles, gaps);
        for (place, (toggle, legs)) in
            self.toggles.iter().zip(self.legs.chunks(model.modes())).enumerate().rev()
        {
            term.free.read(toggle.time, &mut self.free);
            let (reader, gains) = (&term.readers[toggle.switch], &model.gains[toggle.switch]);
            let (mut gradient, mut change) = (0.0, 0.0);
            for (mode, (adjoint, leg)) in adjoints.iter_mut().zip(legs).enumerate() {
                let (free, rate) = (self.free.modes[mode], model.rates[mode]);
                *adjoint = leg.kernel.decay * *adjoint + leg.kernel.step * leg.reading;
                gradient += reader[mode] * (leg.state + free.state) + gains[mode] * *adjoint;
                change += reader[mode] * (free.velocity(rate) - rate * leg.state)
                    + gains[mode] * rate * *adjoint;
            }
            let Some(index) = toggle.index else { continue };
            let id = (toggle.switch, index);
            derivatives.add_first(id, -toggle.sign * gradient);
            if derivatives.wants_hessian() {
                derivatives.add_second(id, id, -toggle.sign * change);
                vector.clone_from(reader);
                add_overlaps(model, &self.toggles[..=place], gaps, vector, derivatives);
            }
        }
    }
}
