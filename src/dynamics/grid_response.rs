//! States and adjoints on a grid, for controls and forces that are constant on its cells.

use std::sync::Arc;

use super::curvature::mode_share;
use super::{CurvatureBound, Gradient, Kernel, ReducedModel, TimeMap};
use crate::numeric::dense::{add_scaled, dot, reset};

/// The cache of weights starts afresh once it holds this many bytes.
const CACHE_BYTES: usize = 4 << 20;
/// Added to what decays, so that it cannot turn subnormal and slow.
const TINY: f64 = 1e-200;
/// The arrays that a cell's width determines: decay, step, ramp, and the two of [`mode_share`].
const ARRAYS: usize = 5;

/// The response of the modes to the switches alone. It is exact at every point of the grid.
pub(crate) struct GridResponse {
    model: Arc<ReducedModel>,
    /// For each width met so far, where its arrays start in `weights`.
    known_widths: TimeMap<u64, usize>,
    weights: Vec<f64>,
    /// For each cell: its width, and where its arrays start in `weights`.
    cells: Vec<(f64, usize)>,
    /// For each point and mode.
    states: Vec<f64>,
    /// For each cell and mode: the control's force, and the integral of the state.
    forces: Vec<f64>,
    integrals: Vec<f64>,
    scratch: [Vec<f64>; 6],
    tails: Vec<f64>,
}

impl GridResponse {
    pub fn new(model: Arc<ReducedModel>) -> Self {
        let (known_widths, weights, cells, states, forces, integrals, scratch, tails) =
            Default::default();
        Self { model, known_widths, weights, cells, states, forces, integrals, scratch, tails }
    }

    pub fn cells(&self) -> usize {
        self.cells.len()
    }

    /// Moves to a grid that increases strictly from 0 to the horizon.
    pub fn set_grid(&mut self, grid: &[f64]) {
        if size_of_val(&self.weights[..]) > CACHE_BYTES.max(256 * grid.len()) {
            self.known_widths.clear();
            self.weights.clear();
        }
        let (rates, modes) = (&self.model.rates, self.model.modes());
        self.cells.clear();
        for width in grid.windows(2).map(|ends| ends[1] - ends[0]) {
            let first = *self.known_widths.entry(width.to_bits()).or_insert_with(|| {
                let first = self.weights.len();
                self.weights.resize(first + ARRAYS * modes, 0.0);
                for (mode, &rate) in rates.iter().enumerate() {
                    let (kernel, (curves, strays)) =
                        (Kernel::new(rate, width), mode_share(rate, width));
                    let own = [kernel.decay, kernel.step, kernel.ramp, f64::from(curves), strays];
                    (0..ARRAYS)
                        .for_each(|array| self.weights[first + array * modes + mode] = own[array]);
                }
                first
            });
            self.cells.push((width, first));
        }
    }

    /// Finds the response to the cell values `averages`, switch after switch.
    pub fn respond(&mut self, averages: &[f64]) {
        let (modes, cells) = (self.model.modes(), self.cells.len());
        reset(&mut self.forces, cells * modes, TINY);
        self.states.resize((cells + 1) * modes, 0.0);
        self.integrals.resize(cells * modes, 0.0);
        for (cell, &(_, first)) in self.cells.iter().enumerate() {
            let force = &mut self.forces[cell * modes..][..modes];
            for (gains, level) in
                self.model.gains.iter().zip(averages[cell..].iter().step_by(cells))
            {
                if *level != 0.0 {
                    add_scaled(force, *level, gains);
                }
            }
            let [decay, step, ramp, ..] = arrays(&self.weights, first, modes);
            let (now, next) = self.states[cell * modes..][..2 * modes].split_at_mut(modes);
            let integral = &mut self.integrals[cell * modes..][..modes];
            for i in 0..modes {
                next[i] = decay[i] * now[i] + step[i] * force[i];
                integral[i] = step[i] * now[i] + ramp[i] * force[i];
            }
        }
    }

    pub fn state(&self, point: usize) -> &[f64] {
        &self.states[point * self.model.modes()..][..self.model.modes()]
    }

    /// The integral of the state over a cell.
    pub fn integral(&self, cell: usize) -> &[f64] {
        &self.integrals[cell * self.model.modes()..][..self.model.modes()]
    }

    /// Adds `readers[k] · z(t)` to the gradient of each switch `k`, for the last response.
    ///
    /// The curvature bound holds by [`mode_share`]: each mode adds `−z'` to the second derivative
    /// of the primitive, and `q = z'` obeys `q'' = λ² q` on a cell.
    pub fn add_states(&mut self, readers: &[Vec<f64>], gradient: &mut Gradient) {
        let (modes, rates) = (self.model.modes(), &self.model.rates);
        let [.., left, right, slack] = &mut self.scratch;
        reset(&mut self.tails, readers.len(), 0.0);
        for (cell, &(width, first)) in self.cells.iter().enumerate().rev() {
            let (force, states) = (&self.forces[cell * modes..], &self.states[cell * modes..]);
            if !gradient.curvatures.is_empty() {
                let ends = |i: usize| {
                    [states[i], states[modes + i]].map(|state| rates[i] * state - force[i])
                };
                split_curvature(arrays(&self.weights, first, modes), ends, [left, right, slack]);
            }
            let integral = &self.integrals[cell * modes..][..modes];
            add_cell(
                gradient,
                (cell, width),
                readers,
                integral,
                [left, right, slack],
                &mut self.tails,
            );
        }
    }

    /// Adds `gains[k] · p(t)` to the gradient of each switch `k`, where the adjoint obeys
    /// `p' = Λ p − force` and is zero after the horizon. That is the gradient of
    /// `∫ force · z + Σ impulse · z(point)`.
    ///
    /// `load(cell, force, adjoint)` adds the cell's force to the first, which is zero, and the
    /// impulse at the cell's end to the second. The curvature bound holds as in
    /// [`add_states`](Self::add_states), with `q = p'`. An impulse makes a kink, but only at a
    /// point of the grid.
    pub fn add_adjoints(
        &mut self,
        mut load: impl FnMut(usize, &mut [f64], &mut [f64]),
        gradient: &mut Gradient,
    ) {
        let (modes, ReducedModel { rates, gains, .. }) = (self.model.modes(), &*self.model);
        let [adjoint, force, integral, left, right, slack] = &mut self.scratch;
        reset(adjoint, modes, 0.0);
        reset(integral, modes, 0.0);
        reset(&mut self.tails, gains.len(), 0.0);
        for (cell, &(width, first)) in self.cells.iter().enumerate().rev() {
            reset(force, modes, TINY);
            load(cell, force, adjoint);
            let weights @ [decay, step, ramp, ..] = arrays(&self.weights, first, modes);
            if !gradient.curvatures.is_empty() {
                let ends = |i: usize| {
                    let at_end = force[i] - rates[i] * adjoint[i];
                    [decay[i] * at_end, at_end]
                };
                split_curvature(weights, ends, [left, right, slack]);
            }
            for i in 0..modes {
                integral[i] = step[i] * adjoint[i] + ramp[i] * force[i];
                adjoint[i] = decay[i] * adjoint[i] + step[i] * force[i];
            }
            add_cell(
                gradient,
                (cell, width),
                gains,
                integral,
                [left, right, slack],
                &mut self.tails,
            );
        }
    }
}

fn arrays(weights: &[f64], first: usize, modes: usize) -> [&[f64]; ARRAYS] {
    std::array::from_fn(|array| &weights[first + array * modes..][..modes])
}

/// Splits each mode's second derivative at the `ends` of a cell as [`mode_share`] says.
fn split_curvature(
    [.., curves, strays]: [&[f64]; ARRAYS],
    ends: impl Fn(usize) -> [f64; 2],
    [left, right, slack]: [&mut Vec<f64>; 3],
) {
    [&mut *left, &mut *right, &mut *slack]
        .into_iter()
        .for_each(|array| array.resize(curves.len(), 0.0));
    for i in 0..curves.len() {
        let [a, b] = ends(i);
        (left[i], right[i], slack[i]) =
            (curves[i] * a, curves[i] * b, strays[i] * a.abs().max(b.abs()));
    }
}

/// Adds one cell's share to each switch's primitive and curvature bound. `tails` holds the later
/// cells'.
fn add_cell(
    gradient: &mut Gradient,
    (cell, width): (usize, f64),
    readers: &[Vec<f64>],
    integral: &[f64],
    [left, right, slack]: [&[f64]; 3],
    tails: &mut [f64],
) {
    let cells = gradient.curvatures.len() / readers.len();
    for (switch, (reader, tail)) in readers.iter().zip(tails).enumerate() {
        *tail += dot(reader, integral);
        gradient.primitive_mut(switch)[cell] += *tail;
        if cells > 0 {
            let slack = reader.iter().zip(slack).map(|(gain, slack)| gain.abs() * slack).sum();
            let own =
                CurvatureBound::from_ends(dot(reader, left), dot(reader, right), slack, width);
            gradient.curvatures[switch * cells + cell].add(1.0, own);
        }
    }
}
