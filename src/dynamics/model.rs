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
/// z_i' = −rates_i z_i + Σ_k gains_ki u_k + source_i(t),   z(0) = 0.
/// ```
///
/// `z` holds the coordinates of the state's departure from the initial state. The user's target is
/// given in the same coordinates. Its distance from the state is
///
/// ```text
/// 1/2 ∫ ‖z − target‖² dt + unreachable                  in the norm of the mass matrix,
/// 1/2 ∫ (zᵀ Q z − 2 zᵀ target) dt + unreachable         in that of a weight, whose matrix is Q.
/// ```
#[derive(Debug, Clone)]
pub(crate) struct ReducedModel {
    /// Increasing and not negative. There is at least one mode.
    pub rates: Vec<f64>,
    /// For each switch, one gain for each mode.
    pub gains: Vec<Vec<f64>>,
    /// Strictly increasing, from 0 to the horizon. They include those of all bands and limits.
    pub knots: Vec<f64>,
    /// Zero if the problem has no target.
    pub target: Signal,
    /// `None` where it is zero throughout.
    pub source: Option<Signal>,
    /// The constant in the distance from the target.
    pub unreachable: f64,
    /// For each switch, a proven bound on the error of its step response in L²(0, T; M).
    pub step_errors: Vec<f64>,
    /// The same for the response to the initial state, the sources and the boundary data.
    pub known_error: f64,
    pub observed: Observed,
}

/// What else the user looks at, in the coordinates of the modes.
#[derive(Debug, Clone, Default)]
pub(crate) struct Observed {
    pub weight: Option<ReducedWeight>,
    pub terminal_state: Option<ReducedState>,
    pub outputs: Vec<ReducedOutput>,
    /// For each switch, a proven bound on the error of its step response in the norm of M, at any
    /// one time. It is empty unless there is a terminal cost or an output.
    pub pointwise_step_errors: Vec<f64>,
    /// The same for the response to the initial state, the sources and the boundary data.
    pub pointwise_known_error: f64,
}

/// The tracking weight W.
#[derive(Debug, Clone)]
pub(crate) struct ReducedWeight {
    /// `Q = VᵀWV` for the modes `V`, row by row. It is exactly symmetric.
    pub matrix: Vec<f64>,
    /// A proven ω with `W ⪯ ω M` on the unknowns that are not prescribed.
    pub norm_ratio: f64,
}

/// A state `d`, by its distance at the horizon: `½ ‖y(T) − d‖²_W = ½ zᵀQz − zᵀ vector + constant`,
/// where `Q` is the identity if there is no weight.
#[derive(Debug, Clone)]
pub(crate) struct ReducedState {
    pub vector: Vec<f64>,
    pub constant: f64,
}

/// The output `cᵀy = coefficients · z + offset(t)`.
#[derive(Debug, Clone)]
pub(crate) struct ReducedOutput {
    pub coefficients: Vec<f64>,
    /// The share of the initial state and the prescribed values: for each piece between two knots,
    /// just after it begins and just before it ends.
    pub offsets: Vec<[f64; 2]>,
    /// `√(cᵀM⁻¹c)` on the unknowns that are not prescribed. The output's error is at most this
    /// times the state's error in the norm of M.
    pub dual_norm: f64,
}

impl ReducedModel {
    pub fn modes(&self) -> usize {
        self.rates.len()
    }

    pub fn horizon(&self) -> f64 {
        self.knots[self.knots.len() - 1]
    }

    /// The response to the switches alone.
    pub fn as_filter(&self) -> Filter {
        Filter { rates: self.rates.clone(), gains: self.gains.clone() }
    }

    /// A filter's states as a model, without data and without an error.
    pub fn of_filter(filter: &Filter, horizon: f64) -> Self {
        let zeros = vec![0.0; filter.rates.len()];
        Self {
            rates: filter.rates.clone(),
            gains: filter.gains.clone(),
            knots: vec![0.0, horizon],
            target: Signal { start: zeros.clone(), end: zeros },
            source: None,
            unreachable: 0.0,
            step_errors: vec![0.0; filter.gains.len()],
            known_error: 0.0,
            observed: Observed::default(),
        }
    }

    /// One mode's source at the start of a piece, and its slope there.
    #[inline(always)]
    pub fn source_on(&self, piece: usize, mode: usize) -> (f64, f64) {
        self.source.as_ref().map_or((0.0, 0.0), |source| self.line(source, piece, mode))
    }

    /// One mode's entry of a signal at the start of a piece, and its slope there.
    #[inline(always)]
    pub fn line(&self, signal: &Signal, piece: usize, mode: usize) -> (f64, f64) {
        let (entry, span) =
            (piece * self.modes() + mode, self.knots[piece + 1] - self.knots[piece]);
        (signal.start[entry], (signal.end[entry] - signal.start[entry]) / span)
    }

    /// The same for all modes.
    #[inline]
    pub fn lines(&self, signal: &Signal, piece: usize) -> impl Iterator<Item = (f64, f64)> {
        let span = self.knots[piece + 1] - self.knots[piece];
        let entries = piece * self.modes()..(piece + 1) * self.modes();
        let ends = signal.start[entries.clone()].iter().zip(&signal.end[entries]);
        ends.map(move |(&start, end)| (start, (end - start) / span))
    }

    /// For each mode, a bound on its response to any control between 0 and 1, at any time.
    pub fn largest_responses(&self) -> Vec<f64> {
        let largest = |(mode, &rate): (usize, &f64)| {
            self.gains.iter().map(|gains| gains[mode].abs()).sum::<f64>()
                * super::Kernel::new(rate, self.horizon()).step
        };
        self.rates.iter().enumerate().map(largest).collect()
    }

    /// As [`state_error`](Self::state_error), in the norm of M at any one time.
    pub fn pointwise_error(&self, toggles: impl IntoIterator<Item = usize>) -> f64 {
        let steps = toggles.into_iter().zip(&self.observed.pointwise_step_errors);
        self.observed.pointwise_known_error
            + steps.map(|(count, error)| count as f64 * error).sum::<f64>()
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
