//! The states that the joint oracle keeps exact, and what they cost.

use std::sync::Arc;

use super::MOST_STATES;
use super::guides::Stretch;
use crate::dynamics::{Filter, FreeResponse, Kernel, ReducedModel};
use crate::numeric::dense::{dot, semidefinite_factor};
use crate::numeric::gauss;
use crate::objective::{Objective, OutputBound};
use crate::switching::{LinearCosts, Schedule, Span, toggles_of};

/// One number for each state. Those past the last state are zero.
pub(super) type State = [f64; MOST_STATES];

/// `x_i' = −rates_i x_i + Σ_k gains_ki u_k` from zero, with the running cost
/// `½ xᵀ weight x + Σ_sides w/2 · max(0, excess)²`.
pub(super) struct System {
    pub(super) rates: Vec<f64>,
    pub(super) gains: Vec<State>,
    pub(super) horizon: f64,
    weight: [State; MOST_STATES],
    /// The sides of the bands. A limit is among them as a band that costs admissible controls
    /// nothing.
    pub(super) sides: Vec<OutputBound>,
    pub(super) has_limits: bool,
    /// What the sources add to the outputs; `None` without sides.
    pub(super) free: Option<Arc<FreeResponse>>,
    /// For each state, a bound on the running cost's second derivative by it, and the bands' part.
    pub(super) curvatures: State,
    pub(super) band_curvatures: State,
    /// For each switch, bounds that hold for every control and time.
    pub(super) bounds: Vec<SwitchBounds>,
    /// κ: the cost is less `κ/2 xᵀ weight x` at the horizon.
    relief: f64,
}

/// How the running cost can depend on the switching times of one switch.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct SwitchBounds {
    /// On the size of the gradient.
    pub gradient: f64,
    /// On the second derivative by one switching time, or for each of a rigid chain of them.
    pub curvature: f64,
    /// The part of that which is left if the weight is bounded state by state.
    pub beside_states: f64,
    /// `Σ_sides w · (the output's largest speed)²`. It is an estimate, and only sizes time steps.
    pub band_speed: f64,
}

/// The integral of the quadratic cost over a span, `½ xᵀ square x + xᵀ mixed f + ½ fᵀ forced f`,
/// for the state `x` at its start and a constant force `f`.
pub(super) struct SpanCost {
    square: [State; MOST_STATES],
    mixed: [State; MOST_STATES],
    forced: [State; MOST_STATES],
}

impl System {
    /// A filter's energy, less `relief / 2` times its squared final state.
    ///
    /// If all rates are equal, each switch drives one state alone, and the weight mixes those. A
    /// toggle then interpolates along one axis only.
    pub(super) fn of_filter(filter: &Filter, relief: f64, horizon: f64) -> Self {
        let states = filter.rates.len();
        let unit = |own: usize| (0..states).map(|i| f64::from(i == own)).collect();
        let identity: Vec<Vec<f64>> = (0..states).map(unit).collect();
        let is_even =
            states == filter.gains.len() && filter.rates.iter().all(|&own| own == filter.rates[0]);
        let (gains, mixing) =
            if is_even { (&identity, &filter.gains) } else { (&filter.gains, &identity) };
        let entry =
            |i: usize, j: usize| if i.max(j) < states { dot(&mixing[i], &mixing[j]) } else { 0.0 };
        let weight = std::array::from_fn(|i| std::array::from_fn(|j| entry(i, j)));
        let states = Filter { rates: filter.rates.clone(), gains: gains.clone() };
        Self::new(&states, horizon, (weight, relief), Vec::new())
    }

    /// The states of a model that has no more than [`MOST_STATES`] modes, and no cost.
    pub(super) fn without_cost(model: &ReducedModel) -> Self {
        Self::new(&model.as_filter(), model.horizon(), Default::default(), Vec::new())
    }

    /// The whole model of an objective, which must have no more than [`MOST_STATES`] modes.
    pub(super) fn whole(objective: &Objective, limit_allowances: &[f64]) -> Self {
        let (model, (matrix, sides)) =
            (objective.model(), objective.running_costs(limit_allowances));
        let mut weight = [State::default(); MOST_STATES];
        weight
            .iter_mut()
            .zip(matrix.chunks(model.modes()))
            .for_each(|(row, own)| *row = padded(own));
        Self {
            has_limits: !objective.limits.sides.is_empty(),
            free: objective.free_response().cloned(),
            ..Self::new(&model.as_filter(), model.horizon(), (weight, 0.0), sides)
        }
    }

    fn new(
        states: &Filter,
        horizon: f64,
        (weight, relief): ([State; MOST_STATES], f64),
        sides: Vec<OutputBound>,
    ) -> Self {
        // A lower side that has an upper one is never exceeded at the same time as that.
        let band_curvatures: State = std::array::from_fn(|i| {
            let unopposed = sides.iter().filter(|side| !side.is_opposed);
            unopposed.map(|side| side.weight * padded(&side.reader)[i].powi(2)).sum()
        });
        let mut system = Self {
            rates: states.rates.clone(),
            gains: states.gains.iter().map(|gains| padded(gains)).collect(),
            horizon,
            weight,
            curvatures: std::array::from_fn(|i| weight[i][i] + band_curvatures[i]),
            band_curvatures,
            sides,
            has_limits: false,
            free: None,
            bounds: Vec::new(),
            relief,
        };
        system.bounds =
            (0..system.gains.len()).map(|switch| system.switch_bounds(switch)).collect();
        system
    }

    pub(super) fn states(&self) -> usize {
        self.rates.len()
    }

    /// Whether there is a cost to keep exact, and all bounds on it are finite.
    pub(super) fn is_usable(&self) -> bool {
        let curvature: f64 = self.curvatures.iter().sum();
        let bounds: f64 = self.bounds.iter().map(|own| own.gradient + own.curvature).sum();
        curvature > 0.0 && (curvature + bounds).is_finite()
    }

    /// Whether the weight couples only states of equal rate.
    pub(super) fn commutes(&self) -> bool {
        (0..self.states())
            .all(|i| (0..i).all(|j| self.weight[i][j] == 0.0 || self.rates[i] == self.rates[j]))
    }

    /// The weight times a switch's gains.
    pub(super) fn reader(&self, switch: usize) -> State {
        self.weight.map(|row| inner(&row, &self.gains[switch]))
    }

    /// The force of the switches that are on, one bit for each.
    pub(super) fn force(&self, on: usize) -> State {
        let running = self.gains.iter().enumerate().filter(|(switch, _)| on >> switch & 1 == 1);
        running.fold(State::default(), |sum, (_, gains)| std::array::from_fn(|i| sum[i] + gains[i]))
    }

    #[inline]
    pub(super) fn kernels(&self, span: f64) -> [Kernel; MOST_STATES] {
        let mut kernels = [Kernel::new(self.rates[0], span); MOST_STATES];
        for (kernel, &rate) in
            kernels.iter_mut().zip(&self.rates).filter(|own| *own.1 != self.rates[0])
        {
            *kernel = Kernel::new(rate, span);
        }
        kernels
    }

    fn span_cost(&self, span: f64) -> SpanCost {
        let zero = [State::default(); MOST_STATES];
        let mut cost = SpanCost { square: zero, mixed: zero, forced: zero };
        let (kernels, mut nodes) = (self.kernels(span), None);
        for (i, j) in (0..self.states()).flat_map(|i| (0..self.states()).map(move |j| (i, j))) {
            let (weight, rates, own) =
                (self.weight[i][j], [self.rates[i], self.rates[j]], kernels[i]);
            let integrals = if rates[0] == rates[1] || weight == 0.0 {
                [own.decay_squared(), own.decay_step(), own.step_squared]
            } else {
                Kernel::products_of([own, kernels[j]], rates[0] + rates[1], span).unwrap_or_else(
                    || {
                        let nodes = nodes.get_or_insert_with(|| {
                            gauss(0.0, span)
                                .map(|(time, w)| (self.kernels(time), w))
                                .collect::<Vec<_>>()
                        });
                        Kernel::sum_products(nodes.iter().map(|(own, w)| ([own[i], own[j]], *w)))
                    },
                )
            };
            [cost.square[i][j], cost.mixed[i][j], cost.forced[i][j]] =
                integrals.map(|integral| weight * integral);
        }
        cost
    }

    /// The quadratic cost from a time to the horizon, if no switch toggles.
    pub(super) fn cost_to_horizon(&self, time: f64) -> SpanCost {
        let mut cost = self.span_cost(self.horizon - time);
        if self.relief > 0.0 {
            let kernels = self.kernels(self.horizon - time);
            for (i, j) in (0..MOST_STATES).flat_map(|i| (0..MOST_STATES).map(move |j| (i, j))) {
                let (weight, a, b) = (self.relief * self.weight[i][j], kernels[i], kernels[j]);
                cost.square[i][j] -= weight * a.decay * b.decay;
                cost.mixed[i][j] -= weight * a.decay * b.step;
                cost.forced[i][j] -= weight * a.step * b.step;
            }
        }
        cost
    }

    /// Visits each stretch of a control without a toggle.
    pub(super) fn follow(&self, schedules: &[Schedule], mut visit: impl FnMut(Stretch)) {
        let (mut toggles, mut on, mut state, mut now) = (Vec::new(), 0, State::default(), 0.0);
        toggles_of(schedules, self.horizon, &mut toggles);
        for next in toggles.iter().map(Some).chain([None]) {
            let time = next.map_or(self.horizon, |toggle| toggle.time);
            visit(Stretch { times: Span::new(now, time), on, state });
            state = advanced(&state, &self.force(on), &self.kernels(time - now));
            (now, on) = (time, on ^ next.map_or(0, |toggle| 1 << toggle.switch));
        }
    }

    /// The quadratic cost of a stretch, and its derivative by the state at the start.
    pub(super) fn stretch_cost(&self, Stretch { times, on, state }: &Stretch) -> (f64, State) {
        let is_last = times.to == self.horizon;
        let cost =
            if is_last { self.cost_to_horizon(times.from) } else { self.span_cost(times.length()) };
        let ((slope, constant), pull) = (cost.under(&self.force(*on)), cost.pull(state));
        (
            constant + inner(state, &slope) + 0.5 * inner(state, &pull),
            std::array::from_fn(|i| slope[i] + pull[i]),
        )
    }

    /// The quadratic cost of a control.
    pub(super) fn energy(&self, schedules: &[Schedule]) -> f64 {
        let mut energy = 0.0;
        self.follow(schedules, |stretch| energy += self.stretch_cost(&stretch).0);
        energy
    }

    /// The same plus a linear cost.
    pub(super) fn cost(&self, costs: LinearCosts, schedules: &[Schedule]) -> f64 {
        let linear = schedules.iter().enumerate().map(|(switch, own)| costs.of(switch).of(own));
        linear.sum::<f64>() + self.energy(schedules)
    }

    /// A bound on the sum of the sizes of the terms in the quadratic cost of any control.
    pub(super) fn largest_energy(&self) -> f64 {
        let whole = self.kernels(self.horizon);
        let norms: State = std::array::from_fn(|i| {
            self.gains.iter().map(|gains| gains[i].abs()).sum::<f64>()
                * whole[i].step_squared.sqrt()
        });
        self.weight
            .iter()
            .zip(norms)
            .map(|(row, norm)| norm * inner(&row.map(f64::abs), &norms))
            .sum()
    }

    /// Write the running cost as a sum of `½ e²`, or of `½ max(0, e)²`, for scalars `e` with the
    /// impulse responses `k`. The gradient is `Σ ∫_t^T k(s − t) e(s) ds`, so it is at most
    /// `Σ max |e| ∫ |k|`, and its rate of change is at most `Σ max |e| (|k(0)| + ∫ |k'|)`. The
    /// second derivative by a switching time is that rate plus at most `Σ ∫ k²`. In a chain the
    /// signs of the impulses alternate, so each state's response stays below that to the last
    /// impulse. The triangle inequality over the states then bounds the energy for each of them.
    fn switch_bounds(&self, switch: usize) -> SwitchBounds {
        let (states, whole) = (self.states(), self.kernels(self.horizon));
        let response = |reader: &State, switch: usize| -> State {
            std::array::from_fn(|i| reader[i] * self.gains[switch][i])
        };
        let of_scalar = |reader: &State, largest: f64| {
            let own = response(reader, switch);
            let slope = std::array::from_fn(|i| own[i] * self.rates.get(i).unwrap_or(&0.0));
            let norm: f64 =
                (0..states).map(|i| own[i].abs() * whole[i].decay_squared().sqrt()).sum();
            let variation = own.iter().sum::<f64>().abs() + self.absolute_integral(&slope);
            (
                largest * self.absolute_integral(&own),
                norm * norm + largest * variation,
                0.5 * variation,
            )
        };
        let mut bounds = SwitchBounds::default();
        for column in semidefinite_factor(self.weight.as_flattened(), MOST_STATES) {
            let reader = padded(&column);
            let largest = (0..self.gains.len())
                .map(|other| self.absolute_integral(&response(&reader, other)))
                .sum();
            let (gradient, curvature, _) = of_scalar(&reader, largest);
            (bounds.gradient, bounds.curvature) =
                (bounds.gradient + gradient, bounds.curvature + curvature);
        }
        let mut bands = 0.0;
        for side in &self.sides {
            let (gradient, curvature, speed) =
                of_scalar(&padded(&side.reader), side.largest_excess());
            (bounds.gradient, bands) =
                (bounds.gradient + side.weight * gradient, bands + side.weight * curvature);
            bounds.band_speed += side.weight * speed * speed;
        }
        // The relief is concave in the final state, so only that state's own curvature counts.
        let largest: State = std::array::from_fn(|i| {
            self.gains.iter().map(|gains| gains[i].abs()).sum::<f64>() * whole[i].step
        });
        let mut others = bands;
        for i in 0..states {
            let pull = self.relief
                * inner(&self.weight[i].map(f64::abs), &largest)
                * self.gains[switch][i].abs();
            (bounds.gradient, others) = (bounds.gradient + pull, others + pull * self.rates[i]);
        }
        bounds.curvature += others;
        bounds.beside_states = if self.commutes() { others } else { bounds.curvature };
        bounds
    }

    /// An upper bound on `∫_0^T |Σ_i sizes_i exp(−rates_i t)| dt`. On each of some growing panels,
    /// the sum lies within `h²/8` times its largest second derivative of its chord.
    fn absolute_integral(&self, sizes: &State) -> f64 {
        let terms = |time: f64| {
            self.rates
                .iter()
                .zip(sizes)
                .map(move |(&rate, size)| (rate, size * (-rate * time).exp()))
        };
        let value = |time: f64| terms(time).map(|term| term.1).sum::<f64>().abs();
        let first =
            self.horizon.min(0.05 / self.rates.iter().fold(0.0, |most, rate| rate.max(most)));
        let (mut from, mut sum) = (0.0_f64, 0.0);
        while from < self.horizon {
            let to = self.horizon.min(from + first.max(0.05 * from));
            let curvature: f64 = terms(from).map(|(rate, size)| rate * rate * size.abs()).sum();
            sum += (to - from)
                * (0.5 * (value(from) + value(to)) + curvature * (to - from).powi(2) / 8.0);
            from = to;
        }
        sum
    }
}

impl SpanCost {
    /// The cost's second derivative, times a vector.
    pub fn pull(&self, vector: &State) -> State {
        self.square.map(|row| inner(&row, vector))
    }

    /// The cost's slope in `x`, and its constant, under a force.
    pub fn under(&self, force: &State) -> (State, f64) {
        let constant: f64 =
            self.forced.iter().zip(force).map(|(row, own)| 0.5 * own * inner(row, force)).sum();
        (self.mixed.map(|row| inner(&row, force)), constant)
    }
}

pub(super) fn padded(values: &[f64]) -> State {
    std::array::from_fn(|i| values.get(i).copied().unwrap_or(0.0))
}

pub(super) fn inner(a: &State, b: &State) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// The state after the span of these kernels, under a constant force.
pub(super) fn advanced(state: &State, force: &State, kernels: &[Kernel; MOST_STATES]) -> State {
    std::array::from_fn(|i| state[i] * kernels[i].decay + force[i] * kernels[i].step)
}
