//! The Tikhonov term `α/2 Σ_k ‖u_k − ½‖²`, which has the same value on every binary control.

use std::sync::Arc;

use super::term::{ControlTerm, GridTerm, Term, TermKind};
use crate::problem::Problem;
use crate::switching::Schedule;

/// The constant `α T / 8` for each switch. As a constant it gives better bounds than the square,
/// which is smaller at every relaxed control.
#[derive(Clone, Copy)]
pub(super) struct Tikhonov(f64);

impl Tikhonov {
    pub fn new(problem: &Problem) -> Self {
        Self(problem.tikhonov * problem.horizon() * problem.switches() as f64 / 8.0)
    }
}

impl Term for Tikhonov {
    fn kind(&self) -> TermKind {
        TermKind::Tikhonov
    }

    fn idle(&self) -> f64 {
        self.0
    }

    fn least(&self) -> f64 {
        self.0
    }

    fn greatest(&self) -> f64 {
        self.0
    }

    /// The constant enters two or three sums, not one for each switching and cell.
    fn magnitude(&self, _: f64) -> f64 {
        self.0 / 8.0
    }

    fn at_controls(self: Arc<Self>) -> Box<dyn ControlTerm> {
        Box::new(*self)
    }

    fn on_grids(self: Arc<Self>) -> Option<Box<dyn GridTerm>> {
        None
    }
}

impl ControlTerm for Tikhonov {
    fn value(&mut self, _: &[Schedule]) -> f64 {
        self.0
    }
}
