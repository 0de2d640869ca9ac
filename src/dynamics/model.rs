//! The problem after the reduction: a few scalar equations.

/// A vector with one entry for each mode that is linear in time on each piece between two knots,
/// and may jump at the knots. Entry `piece * modes + mode` of each array belongs to that piece.
#[derive(Debug, Clone, Default)]
pub(crate) struct Signal {
    /// The values just after each piece begins.
    pub start: Vec<f64>,
    /// The values just before each piece ends.
    pub end: Vec<f64>,
}

/// ```text
/// z_i' = −rates_i z_i + Σ_k gains_ki u_k + source_i(t),   z(0) = 0,
/// tracking term = 1/2 ∫ ‖z − target‖² dt + unreachable.
/// ```
///
/// `z` holds the coordinates of the state's departure from the initial state.
#[derive(Debug, Clone)]
pub(crate) struct ReducedModel {
    /// Increasing and not negative. There is at least one mode.
    pub rates: Vec<f64>,
    /// For each switch, one gain for each mode.
    pub gains: Vec<Vec<f64>>,
    /// Strictly increasing, from 0 to the horizon.
    pub knots: Vec<f64>,
    pub target: Signal,
    /// `None` where it is zero throughout.
    pub source: Option<Signal>,
    /// The part of the tracking term that lies outside the basis.
    pub unreachable: f64,
    /// For each switch, a proven bound on the error of its step response in L²(0, T; M).
    pub step_errors: Vec<f64>,
    /// The same for the response to the initial state, the sources and the boundary data.
    pub known_error: f64,
}

impl ReducedModel {
    pub fn modes(&self) -> usize {
        self.rates.len()
    }

    pub fn horizon(&self) -> f64 {
        self.knots[self.knots.len() - 1]
    }

    /// A bound on the state's error in L²(0, T; M) for every control in which switch `k` toggles
    /// at most `toggles[k]` times from off.
    ///
    /// The error is linear in the inputs and a control is a sum of delayed steps, each of whose
    /// errors is no larger than that of a step at time 0; the triangle inequality does the rest.
    pub fn state_error(&self, toggles: impl IntoIterator<Item = usize>) -> f64 {
        let steps = toggles.into_iter().zip(&self.step_errors);
        self.known_error + steps.map(|(count, error)| count as f64 * error).sum::<f64>()
    }
}

/// A few states `x_i' = −rates_i x_i + Σ_k gains_ki u_k`, `x(0) = 0`, whose energy `½ ∫ ‖x‖²` an
/// oracle keeps exact.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Filter {
    pub rates: Vec<f64>,
    /// For each switch, one gain for each state.
    pub gains: Vec<Vec<f64>>,
}
