//! The tracking term with states that are constant on each cell: dG(0) in time.
//!
//! On cell `l` of width `h`, each mode's state and adjoint are
//!
//! ```text
//! z_l = (z_{l−1} + h (g·u_l + source_l)) / (1 + h λ),     z_0 = 0,
//! p_l = (p_{l+1} + h (z_l − target_l)) / (1 + h λ),       p_{L+1} = 0.
//! ```
//!
//! A control lists its values cell by cell, and within a cell switch by switch.

use std::sync::Arc;

use super::cell::{Cell, CellCache};
use crate::dynamics::ReducedModel;
use crate::numeric::dense::{add_scaled, dot, reset};

/// The discrete state and adjoint equations on one grid, with their last solution.
pub(super) struct Galerkin {
    model: Arc<ReducedModel>,
    cache: CellCache,
    pub cells: Vec<Arc<Cell>>,
    /// At each point of the grid, the state of the cell that it ends.
    states: Vec<f64>,
    /// At each point of the grid, the adjoint of the cell that it starts.
    adjoints: Vec<f64>,
}

impl Galerkin {
    pub fn new(model: Arc<ReducedModel>) -> Self {
        let (cells, states, adjoints) = Default::default();
        Self { model, cache: CellCache::default(), cells, states, adjoints }
    }

    pub fn model(&self) -> &ReducedModel {
        &self.model
    }

    pub fn set_grid(&mut self, points: &[f64]) {
        let model = &*self.model;
        self.cells.clear();
        self.cells.extend(points.windows(2).map(|ends| self.cache.cell(model, ends[0], ends[1])));
    }

    /// Solves the state and adjoint equations, and returns the tracking term.
    pub fn solve(&mut self, control: &[f64]) -> f64 {
        let model = &*self.model;
        let (modes, size) = (model.modes(), (self.cells.len() + 1) * model.modes());
        reset(&mut self.states, size, 0.0);
        reset(&mut self.adjoints, size, 0.0);
        let inputs = self.cells.iter().zip(control.chunks(model.gains.len()));
        for (index, (cell, levels)) in inputs.enumerate() {
            let (before, state) = self.states[index * modes..][..2 * modes].split_at_mut(modes);
            state.copy_from_slice(before);
            add_scaled(state, cell.width, &cell.source.mean);
            for (gains, level) in model.gains.iter().zip(levels) {
                add_scaled(state, cell.width * level, gains);
            }
            damp(state, &cell.damping);
        }
        let mut tracking = model.unreachable;
        for (index, cell) in self.cells.iter().enumerate().rev() {
            let (adjoint, later) = self.adjoints[index * modes..][..2 * modes].split_at_mut(modes);
            adjoint.copy_from_slice(&self.states[(index + 1) * modes..][..modes]);
            add_scaled(adjoint, -1.0, &cell.target.mean);
            tracking += 0.5 * cell.width * dot(adjoint, adjoint) + cell.target.spread;
            adjoint.iter_mut().zip(&*later).for_each(|(p, later)| *p = later + cell.width * *p);
            damp(adjoint, &cell.damping);
        }
        tracking
    }

    /// The state of the last solve on the cell that ends at a point of the grid.
    pub fn state(&self, point: usize) -> &[f64] {
        &self.states[point * self.model().modes()..][..self.model().modes()]
    }

    /// The adjoint of the last solve on the cell that starts at a point of the grid.
    pub fn adjoint(&self, point: usize) -> &[f64] {
        &self.adjoints[point * self.model().modes()..][..self.model().modes()]
    }

    /// One switch's gradient `Ψ*p` of the tracking term, on the cell that starts at a point of the
    /// grid.
    pub fn gradient(&self, point: usize, switch: usize) -> f64 {
        dot(&self.model().gains[switch], self.adjoint(point))
    }

    /// Writes the Hessian of the tracking term with respect to some entries of a control, which
    /// `entries` lists in increasing order.
    ///
    /// Entry `j` raises a mode's state on its own cell by `impulse_j = g h / (1 + h λ)`, and each
    /// later cell multiplies that by its damping. Let `decay` be the product of the dampings from
    /// the cell of `j` to that of a later entry `l`, and `S_l` the squared norm of a unit state
    /// that decays from there on. Then the second derivative is the sum over the modes of
    /// `impulse_j · decay · impulse_l · S_l`.
    pub fn hessian(&self, entries: &[usize], hessian: &mut Vec<f64>) {
        let (gains, modes, order) = (&self.model().gains, self.model().modes(), entries.len());
        let [mut impulses, mut adjoints, mut decays] = [(); 3].map(|()| vec![1.0; order * modes]);
        let (mut energy, mut next) = (vec![0.0; modes], order);
        for (index, cell) in self.cells.iter().enumerate().rev() {
            energy.iter_mut().for_each(|energy| *energy += cell.width);
            while next > 0 && entries[next - 1] / gains.len() == index {
                next -= 1;
                let own = gains[entries[next] % gains.len()].iter().zip(&cell.damping);
                for (mode, (gain, damping)) in own.enumerate() {
                    impulses[next * modes + mode] = gain * cell.width * damping;
                    adjoints[next * modes + mode] = impulses[next * modes + mode] * energy[mode];
                }
            }
            if next == 0 {
                break;
            } else if next < order {
                damp(&mut decays[next * modes..][..modes], &cell.damping);
            }
            energy.iter_mut().zip(&cell.damping).for_each(|(energy, a)| *energy *= a * a);
        }
        hessian.resize(order * order, 0.0);
        for (row, adjoint) in adjoints.chunks_mut(modes).enumerate() {
            for column in (0..=row).rev() {
                let entry = dot(adjoint, &impulses[column * modes..][..modes]);
                (hessian[row * order + column], hessian[column * order + row]) = (entry, entry);
                damp(adjoint, &decays[column * modes..][..modes]);
            }
        }
    }
}

/// Multiplies entry by entry. Tiny results become zero, since subnormal numbers are slow.
fn damp(values: &mut [f64], factors: &[f64]) {
    for (value, factor) in values.iter_mut().zip(factors) {
        let damped = *value * factor;
        *value = if damped.abs() < 1e-140 { 0.0 } else { damped };
    }
}
