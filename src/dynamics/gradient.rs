//! A function of time for each switch, as the oracles need it: by its primitive on a grid.

use super::CurvatureBound;
use crate::numeric::dense::{add_scaled, reset};

/// The gradient `c` of a function of the control, by its primitive `Φ_k(t) = ∫_t^T c_k`.
///
/// For a binary control, `⟨c, u⟩` is the sum of `Φ` over the toggles on, less that over the toggles
/// off. So the primitive is all that an oracle needs.
#[derive(Debug, Clone, Default)]
pub(crate) struct Gradient {
    points: usize,
    /// `Φ` at each point of the grid, switch after switch.
    pub primitives: Vec<f64>,
    /// How `Φ` curves on each cell, switch after switch. It is empty if that is not wanted.
    pub curvatures: Vec<CurvatureBound>,
}

impl Gradient {
    /// Makes this the zero function on a grid of this many points.
    pub fn reset(&mut self, switches: usize, points: usize, with_curvature: bool) {
        self.points = points;
        reset(&mut self.primitives, switches * points, 0.0);
        let cells = if with_curvature { switches * (points - 1) } else { 0 };
        reset(&mut self.curvatures, cells, CurvatureBound::default());
    }

    pub fn primitive(&self, switch: usize) -> &[f64] {
        &self.primitives[switch * self.points..][..self.points]
    }

    pub fn primitive_mut(&mut self, switch: usize) -> &mut [f64] {
        &mut self.primitives[switch * self.points..][..self.points]
    }

    /// Adds a gradient on the same grid.
    pub fn add(&mut self, other: &Gradient) {
        add_scaled(&mut self.primitives, 1.0, &other.primitives);
        self.curvatures
            .iter_mut()
            .zip(&other.curvatures)
            .for_each(|(own, other)| own.add(1.0, *other));
    }

    /// `⟨c, u⟩` for a control with these values on the cells, switch after switch.
    pub fn apply(&self, averages: &[f64]) -> f64 {
        let cells = self.primitives.chunks(self.points).flat_map(|primitive| primitive.windows(2));
        cells.zip(averages).map(|(ends, average)| average * (ends[0] - ends[1])).sum()
    }
}
