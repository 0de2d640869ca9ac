//! The parts of the objective, laid open for heuristics that step through time or polish.

use super::{Objective, OutputBound, TermKind};
use crate::numeric::dense::add_scaled;

impl Objective {
    /// The matrix `Q`, row by row, for which tracking and set points have the quadratic part
    /// `½ ∫ zᵀ Q z`.
    pub fn running_weight(&self) -> Vec<f64> {
        let modes = self.model.modes();
        let mut matrix = vec![0.0; modes * modes];
        if self.terms.iter().any(|term| term.kind() == TermKind::Tracking) {
            match &self.model.observed.weight {
                Some(weight) => matrix.clone_from(&weight.matrix),
                None => matrix.iter_mut().step_by(modes + 1).for_each(|entry| *entry = 1.0),
            }
        }
        // A set point has two sides, which share its square.
        for side in self.set_points.iter().flat_map(|band| super::Term::penalties(&**band)) {
            for (row, gain) in matrix.chunks_mut(modes).zip(&side.reader) {
                add_scaled(row, 0.5 * side.weight * gain, &side.reader);
            }
        }
        matrix
    }

    /// The same for the terminal cost and the final state.
    pub fn terminal_weight(&self) -> Vec<f64> {
        let mut matrix = vec![0.0; self.model.modes().pow(2)];
        self.terms.iter().for_each(|term| add_scaled(&mut matrix, 1.0, term.terminal_weight()));
        matrix
    }

    /// The times at which a price jumps, in order.
    pub fn price_jumps(&self) -> Vec<f64> {
        let mut times = Vec::new();
        let prices = self
            .terms
            .iter()
            .filter(|term| matches!(term.kind(), TermKind::Price | TermKind::LinearCost));
        prices.for_each(|term| term.add_knots(false, &mut times));
        times.sort_unstable_by(f64::total_cmp);
        times.dedup();
        times
    }

    /// The sides of the bands that are not set points, and then those of the limits.
    pub fn output_bounds(&self) -> impl Iterator<Item = &OutputBound> {
        let bands = self.terms.iter().flat_map(|term| term.penalties());
        bands.chain(self.limits.sides.iter().map(|side| &side.bound))
    }
}
