//! The states that the joint oracle keeps exact, and what they cost.

use std::sync::Arc;

use super::MOST_STATES;
use crate::dynamics::{Filter, FreeResponse, Kernel};
use crate::numeric::dense::semidefinite_factor;
use crate::numeric::gauss;
use crate::objective::{Objective, OutputBound};
use crate::switching::{Schedule, toggles_of};

/// One number for each state. Those past the last state are zero.
pub(super) type State = [f64; MOST_STATES];

/// `x_i' = −rates_i x_i + Σ_k gains_ki u_k` from zero, with the running cost
/// `½ xᵀ weight x + Σ_sides w/2 · max(0, excess)²`.
pub(crate) struct System {
    pub(super) rates: Vec<f64>,
    pub(super) gains: Vec<State>,
    pub(super) horizon: f64,
    weight: [State; MOST_STATES],
    /// The sides of the bands. A limit is among them as a band that costs admissible controls
    /// nothing.
    pub(super) sides: Vec<OutputBound>,
    /// What the sources add to the outputs; `None` without sides.
    pub(super) free: Option<Arc<FreeResponse>>,
    /// For each state, a bound on the running cost's second derivative by it.
    pub(super) curvatures: State,
    /// For each switch, bounds that hold for every control and time.
    pub(super) bounds: Vec<SwitchBounds>,
    /// `None` if this is the whole model.
    pub(super) filter: Option<Filter>,
}

/// How the running cost can depend on the switching times of one switch.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct SwitchBounds {
    /// On the size of the gradient.
    pub gradient: f64,
    /// On the second derivative by one switching time, or for each of a rigid chain of them.
    pub curvature: f64,
    /// The part of that which is left if the weight is diagonal and is bounded state by state.
    pub beside_diagonal: f64,
    /// `Σ_sides w · (the output's largest speed)²`. It is an estimate, and only sizes time steps.
    pub band_speed: f64,
}

/// The integral of the quadratic cost over a span, `½ xᵀ square x + xᵀ mixed f + ½ fᵀ forced f`,
/// for the state `x` at its start and a constant force `f`.
pub(super) struct SpanCost {
    pub kernels: [Kernel; MOST_STATES],
    pub square: [State; MOST_STATES],
    mixed: [State; MOST_STATES],
    forced: [State; MOST_STATES],
}

impl System {
    pub(super) fn of_filter(filter: Filter, horizon: f64) -> Self {
        let weight = std::array::from_fn(|i| {
            std::array::from_fn(|j| f64::from(i == j && i < filter.rates.len()))
        });
        Self { filter: Some(filter.clone()), ..Self::new(&filter, horizon, weight, Vec::new()) }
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
        let states = Filter { rates: model.rates.clone(), gains: model.gains.clone() };
        Self {
            free: objective.free_response().cloned(),
            ..Self::new(&states, model.horizon(), weight, sides)
        }
    }

    fn new(
        states: &Filter,
        horizon: f64,
        weight: [State; MOST_STATES],
        sides: Vec<OutputBound>,
    ) -> Self {
        // A lower side that has an upper one is never exceeded at the same time as that.
        let curvature = |i: usize| {
            let unopposed = sides.iter().filter(|side| !side.is_opposed);
            weight[i][i]
                + unopposed.map(|side| side.weight * padded(&side.reader)[i].powi(2)).sum::<f64>()
        };
        let mut system = Self {
            rates: states.rates.clone(),
            gains: states.gains.iter().map(|gains| padded(gains)).collect(),
            horizon,
            weight,
            curvatures: std::array::from_fn(curvature),
            sides,
            free: None,
            bounds: Vec::new(),
            filter: None,
        };
        system.bounds =
            (0..system.gains.len()).map(|switch| system.switch_bounds(switch)).collect();
        system
    }

    pub(super) fn states(&self) -> usize {
        self.rates.len()
    }

    /// The weight's diagonal, if that is all of it.
    pub(super) fn diagonal(&self) -> Option<State> {
        let is_diagonal = (0..MOST_STATES).all(|i| (0..i).all(|j| self.weight[i][j] == 0.0));
        is_diagonal.then(|| std::array::from_fn(|i| self.weight[i][i]))
    }

    /// The force of the switches that are on, one bit for each.
    pub(super) fn force(&self, on: usize) -> State {
        let running = self.gains.iter().enumerate().filter(|(switch, _)| on >> switch & 1 == 1);
        running.fold(State::default(), |sum, (_, gains)| std::array::from_fn(|i| sum[i] + gains[i]))
    }

    pub(super) fn kernels(&self, span: f64) -> [Kernel; MOST_STATES] {
        let last = Kernel::new(self.rates[self.states() - 1], span);
        std::array::from_fn(|i| {
            if i + 1 < self.states() { Kernel::new(self.rates[i], span) } else { last }
        })
    }

    pub(super) fn span_cost(&self, span: f64) -> SpanCost {
        let (kernels, zero) = (self.kernels(span), [State::default(); MOST_STATES]);
        let mut cost = SpanCost { kernels, square: zero, mixed: zero, forced: zero };
        let mut nodes = None;
        for (i, j) in (0..self.states()).flat_map(|i| (0..self.states()).map(move |j| (i, j))) {
            let (weight, rate, a, b) =
                (self.weight[i][j], self.rates[i] + self.rates[j], kernels[i], kernels[j]);
            // The integrals of `decay_i decay_j`, `decay_i step_j` and `step_i step_j`.
            let integrals = if i == j || weight == 0.0 {
                [a.decay_squared(), a.decay_step(), a.step_squared]
            } else if rate * span > 1.0 {
                [
                    1.0 - a.decay * b.decay,
                    a.step - a.decay * b.step,
                    a.ramp + b.ramp - a.step * b.step,
                ]
                .map(|sum| sum / rate)
            } else {
                let nodes = nodes.get_or_insert_with(|| {
                    gauss(0.0, span).map(|(time, w)| (self.kernels(time), w)).collect::<Vec<_>>()
                });
                nodes.iter().fold([0.0; 3], |sum, (k, w)| {
                    [
                        sum[0] + w * k[i].decay * k[j].decay,
                        sum[1] + w * k[i].decay * k[j].step,
                        sum[2] + w * k[i].step * k[j].step,
                    ]
                })
            };
            [cost.square[i][j], cost.mixed[i][j], cost.forced[i][j]] =
                integrals.map(|integral| weight * integral);
        }
        cost
    }

    /// Calls `visit(from, to, x, force)` for each stretch of a control without a toggle, with the
    /// state at its start.
    pub(super) fn follow(
        &self,
        schedules: &[Schedule],
        mut visit: impl FnMut(f64, f64, State, State),
    ) {
        let (mut toggles, mut on, mut state, mut now) = (Vec::new(), 0, State::default(), 0.0);
        toggles_of(schedules, self.horizon, &mut toggles);
        for next in toggles.iter().map(Some).chain([None]) {
            let (time, force) = (next.map_or(self.horizon, |toggle| toggle.time), self.force(on));
            visit(now, time, state, force);
            state = advanced(&state, &force, &self.kernels(time - now));
            (now, on) = (time, on ^ next.map_or(0, |toggle| 1 << toggle.switch));
        }
    }

    /// The integral of the quadratic cost under a control.
    pub(super) fn energy(&self, schedules: &[Schedule]) -> f64 {
        let mut energy = 0.0;
        self.follow(schedules, |from, to, state, force| {
            let cost = self.span_cost(to - from);
            let (slope, constant) = cost.under(&force);
            energy += constant
                + (0..MOST_STATES)
                    .map(|i| state[i] * (slope[i] + 0.5 * inner(&cost.square[i], &state)))
                    .sum::<f64>();
        });
        energy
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
        bounds.curvature += bands;
        bounds.beside_diagonal = if self.diagonal().is_some() { bands } else { bounds.curvature };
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
