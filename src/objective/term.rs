//! What a term of the objective owes the search.

use std::sync::Arc;

use super::{Derivatives, OutputBound};
use crate::dynamics::Gradient;
use crate::switching::Schedule;

/// Which part of the objective a [`TermValue`](crate::TermValue) is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum TermKind {
    /// The distance from the target.
    Tracking,
    /// The terminal cost.
    Terminal,
    /// The bands and set points on one output.
    Band,
    /// The price of one switch.
    Price,
    /// The switching costs of one switch.
    SwitchingCost,
    /// The Tikhonov term.
    Tikhonov,
    /// The linear cost that a host has put on one switch of a node.
    LinearCost,
}

/// One summand of the objective. It must be convex in the control, for all controls between 0 and
/// 1.
///
/// The methods that say "proven" enter the certified bound. The others only steer the search, or
/// size the allowance for rounding.
pub(crate) trait Term: Send + Sync {
    fn kind(&self) -> TermKind;

    /// The output or the switch that the term belongs to, and else 0.
    fn owner(&self) -> usize {
        0
    }

    /// The value with every switch off.
    fn idle(&self) -> f64;

    /// A proven lower bound on the value, on the reduced and on the unreduced system.
    fn least(&self) -> f64;

    /// A proven upper bound on the value. A node whose bound exceeds the sum of these is empty.
    fn greatest(&self) -> f64;

    /// The term's share of the reduction's error: a proven bound on how far the reduction moves
    /// `√(2 (value − least))`, for every control in which switch `k` toggles at most `toggles[k]`
    /// times. It is zero for a term that does not depend on the state.
    fn reduction_error(&self, _toggles: &[usize]) -> f64 {
        0.0
    }

    /// The size of the largest numbers that are added up for a control `u` with
    /// `⟨u, H u⟩ = response_norm²`, where `H` is the Hessian of the whole objective.
    fn magnitude(&self, response_norm: f64) -> f64;

    /// About the largest derivative by one of a switch's switching times, at a control whose value
    /// lies `excess` above the least.
    fn steepness(&self, _switch: usize, _excess: f64) -> f64 {
        0.0
    }

    /// About the second derivative by one of a switch's switching times.
    fn curvature(&self, _switch: usize) -> f64 {
        0.0
    }

    /// Adds the times at which the term's data jump, or with `all` every knot of them. A grid does
    /// better if it contains them.
    fn add_knots(&self, _all: bool, _times: &mut Vec<f64>) {}

    /// If the term's Hessian is that of `½ ∫ zᵀ Q z`, the matrix `Q`, row by row.
    fn state_weight(&self) -> Option<Vec<f64>> {
        None
    }

    /// For a term that is not quadratic, the one-sided bands of which it is the sum. On grids these
    /// stand in for it: see [`OutputRows`](super::OutputRows).
    fn penalties(&self) -> &[OutputBound] {
        &[]
    }

    /// The Hessian by the final state, row by row, for a term that depends on nothing else.
    fn terminal_weight(&self) -> &[f64] {
        &[]
    }

    /// An evaluator for binary controls. Each thread makes its own, so it may hold buffers.
    fn at_controls(self: Arc<Self>) -> Box<dyn ControlTerm>;

    /// An evaluator for relaxed controls on grids, or `None` for a term that is constant or
    /// consists of [`penalties`](Self::penalties).
    fn on_grids(self: Arc<Self>) -> Option<Box<dyn GridTerm>>;
}

/// A term at binary controls, exact in time. Incumbents and polishing use this.
pub(crate) trait ControlTerm: Send {
    fn value(&mut self, schedules: &[Schedule]) -> f64;

    /// Adds the derivatives by the switching times, at the control that [`value`](Self::value) saw
    /// last.
    fn add_derivatives(&mut self, _schedules: &[Schedule], _derivatives: &mut Derivatives) {}
}

/// A term at relaxed controls that are constant on the cells of a grid. Bounds use this.
///
/// The term is `idle + ⟨g, u⟩ + ½ ⟨u, H u⟩`, so its gradient at `u` is `g + H u`. Both parts must
/// be exact at the points of the grid, and come with proven curvature bounds in between.
pub(crate) trait GridTerm: Send {
    /// Moves to a grid that increases strictly from 0 to the horizon.
    fn set_grid(&mut self, _grid: &[f64]) {}

    /// Adds `g` on that grid to `gradient`.
    fn add_idle_gradient(&mut self, _grid: &[f64], _gradient: &mut Gradient) {}

    /// Adds `H u` to `product`. `averages` holds `u` on each cell, switch after switch.
    fn add_hessian_product(&mut self, _averages: &[f64], _product: &mut Gradient) {}
}
