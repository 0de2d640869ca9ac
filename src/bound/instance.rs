//! What one search minimises, and how its values relate to the user's objective.
//!
//! A *value* is the reduced tracking term plus switching costs plus any extra linear cost. The
//! *objective* is the same for the unreduced system, plus the Tikhonov constant.

use std::sync::{Arc, OnceLock};

use crate::dynamics::{Objective, SlowMode, Trajectory};
use crate::memory::{self, Fallible};
use crate::switching::{Rules, Schedule, StepFunction};

/// A reduced problem. Cloning shares the large parts.
#[derive(Clone)]
pub(crate) struct Instance {
    pub objective: Arc<Objective>,
    pub rules: Arc<Rules>,
    /// The weight α of the Tikhonov term.
    pub tikhonov: f64,
    /// `Σ_k ∫ c_k u_k`, which a host may add to the objective.
    pub extra_cost: Option<Arc<StepFunction>>,
    slow_mode: Arc<OnceLock<Option<SlowMode>>>,
}

impl Instance {
    pub fn new(objective: Objective, rules: Rules, tikhonov: f64) -> Self {
        let (objective, rules) = (Arc::new(objective), Arc::new(rules));
        Self { objective, rules, tikhonov, extra_cost: None, slow_mode: Arc::default() }
    }

    pub fn horizon(&self) -> f64 {
        self.rules.horizon
    }

    pub fn switches(&self) -> usize {
        self.rules.switches.len()
    }

    /// The number of switching times of each switch.
    pub fn slots(&self) -> impl Iterator<Item = usize> + '_ {
        self.rules.switches.iter().map(|rules| rules.slots(self.horizon()))
    }

    /// The part of the tracking term that can be kept exact, found on first use. Its oracle leaves
    /// a longest on-spell to multipliers, and under rows that is not linear in the times.
    pub fn slow_mode(&self) -> Fallible<Option<&SlowMode>> {
        if self
            .rules
            .switches
            .iter()
            .any(|rules| rules.max_on_spell.is_finite() && !rules.rows.is_empty())
        {
            return Ok(None);
        }
        if self.slow_mode.get().is_none() {
            memory::prepare_dense_kernels()?;
        }
        let switchings = || self.slots().max().unwrap_or(0);
        let find = || SlowMode::find(self.objective.model(), switchings());
        Ok(self.slow_mode.get_or_init(find).as_ref())
    }

    /// The value of the Tikhonov term on every binary control.
    pub fn tikhonov_constant(&self) -> f64 {
        self.tikhonov * self.horizon() * self.switches() as f64 / 8.0
    }

    /// The value of a control. The trajectory is left ready for derivatives.
    pub fn value(&self, schedules: &[Schedule], trajectory: &mut Trajectory) -> f64 {
        let extra =
            self.extra_cost.as_ref().map_or(0.0, |cost| cost.apply_all(schedules, self.horizon()));
        trajectory.evaluate(&self.objective, schedules)
            + self.rules.switching_costs(schedules)
            + extra
    }

    /// The cell averages of the gradient of the tracking term and the extra cost.
    pub fn gradient(&self, relaxed: &StepFunction) -> StepFunction {
        let (times, primitives) = (relaxed.times(), self.objective.gradient_primitives(relaxed));
        let mut averages = Vec::with_capacity(primitives.len());
        for (switch, primitive) in primitives.chunks(times.len()).enumerate() {
            averages.extend(times.windows(2).zip(primitive.windows(2)).map(|(cell, ends)| {
                let extra = self
                    .extra_cost
                    .as_ref()
                    .map_or(0.0, |cost| cost.integral(switch, cell[0], cell[1]));
                (ends[0] - ends[1] + extra) / (cell[1] - cell[0])
            }));
        }
        StepFunction::from_parts(times.to_vec(), averages)
    }

    /// No control has a smaller value: the tracking term and switching costs are not negative.
    pub fn least_value(&self) -> f64 {
        self.extra_integral(|cost| cost.min(0.0))
    }

    /// No control has a larger value, so a larger bound proves that a node is empty.
    pub fn greatest_value(&self) -> f64 {
        let costs = self.rules.switches.iter().zip(self.slots());
        let switching: f64 = costs.map(|(rules, slots)| rules.switching_cost * slots as f64).sum();
        self.objective.greatest() + switching + self.extra_integral(|cost| cost.max(0.0))
    }

    /// An allowance for rounding in a value, or in a bound on a grid of this many cells, where the
    /// state's norm is `state_norm`.
    pub fn rounding(&self, state_norm: f64, cells: usize) -> f64 {
        self.rounding_of(
            self.objective.term_size(state_norm) + self.extra_integral(f64::abs),
            cells,
        )
    }

    /// An allowance for rounding in sums of this size. It is an estimate, in proportion to the
    /// number of terms: the switchings, the modes, the pieces of the data and the cells. A
    /// running sum errs by half a unit of its partial sums, which average half its size.
    pub fn rounding_of(&self, size: f64, cells: usize) -> f64 {
        let model = self.objective.model();
        let terms =
            8 * (self.slots().sum::<usize>() + 4) + model.modes() + (model.knots.len() + cells) / 4;
        f64::EPSILON * terms as f64 * size
    }

    /// About the most by which a value moves when each switching moves by a share of the horizon.
    ///
    /// By Cauchy-Schwarz, the derivative of the tracking term by a switching time is at most the
    /// norm of the impulse response times that of the tracking error.
    pub fn sensitivity(&self, value: f64, share: f64) -> f64 {
        let error = (2.0 * (value - self.least_value()).max(0.0)).sqrt();
        let shifts = self.slots().enumerate().map(|(switch, slots)| {
            let prices = self.extra_cost.iter().flat_map(|cost| cost.values(switch));
            let price = prices.fold(0.0_f64, |most, price| most.max(price.abs()));
            let shift = slots as f64 * share * self.horizon();
            let response = shift * self.objective.impulse_energy(switch).sqrt();
            shift * price + response * (error + response)
        });
        shifts.sum()
    }

    /// The proven error of the reduced state, for every admissible control.
    pub fn state_error(&self) -> f64 {
        // A switch that is on before time 0 has one toggle more than it has switchings.
        let starts =
            self.rules.switches.iter().map(|rules| usize::from(rules.starts().contains(&true)));
        self.objective
            .model()
            .state_error(self.slots().zip(starts).map(|(slots, start)| slots + start))
    }

    /// A lower bound on the objective, from a lower bound on the value.
    ///
    /// The state error ε moves `√(2t)` by at most ε, so a reduced tracking term `t` stands for at
    /// least `ψ(t) = ½ max(0, √(2t) − ε)²`. The other costs are `m + c` with `m` the least value
    /// and `c ≥ 0`, and since ψ rises with a slope of at most 1, `ψ(t) + c ≥ ψ(t + c)`.
    pub fn certify(&self, value: f64) -> f64 {
        self.tikhonov_constant() + self.moved(value, -self.state_error())
    }

    /// The least bound on the value that [`certify`](Self::certify) turns into `objective`.
    pub fn value_needed(&self, objective: f64) -> f64 {
        let value = objective - self.tikhonov_constant();
        if value <= self.least_value() { value } else { self.moved(value, self.state_error()) }
    }

    fn moved(&self, value: f64, error: f64) -> f64 {
        let least = self.least_value();
        least + 0.5 * ((2.0 * (value - least).max(0.0)).sqrt() + error).max(0.0).powi(2)
    }

    fn extra_integral(&self, f: impl Fn(f64) -> f64) -> f64 {
        self.extra_cost.as_ref().map_or(0.0, |cost| cost.integral_of(f))
    }
}
