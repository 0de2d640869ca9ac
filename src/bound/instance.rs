//! What one search minimises, and how a bound on it becomes a bound for the user.
//!
//! A *value* is the objective on the reduced model, switching costs included. The search works on
//! values throughout, and [`Instance::certify`] pays for the reduction at the very end.

use std::sync::Arc;

use super::outer::Statement;
use crate::halt::{Deadline, Run};
use crate::limits::MAX_SWITCHINGS;
use crate::memory::Fallible;
use crate::objective::{Evaluator, Objective, Price, TermKind};
use crate::oracle::{Catalogue, OracleKind, Oracles, quasi_static};
use crate::problem::Piecewise;
use crate::switching::{Counting, Rules, Schedule, StepFunction, SwitchRules};
use crate::tolerance::TOUCHING;

/// A reduced problem. Cloning shares the large parts.
#[derive(Clone)]
pub(crate) struct Instance {
    pub objective: Arc<Objective>,
    pub rules: Arc<Rules>,
    /// The problem as outer approximation needs it.
    pub statement: Arc<Statement>,
    /// `Σ_k ∫ c_k u_k`, which a host may add. It is among the terms of `objective`.
    pub linear_cost: Option<Arc<StepFunction>>,
    pub constants: Arc<Constants>,
    /// The objective without the linear cost.
    stated: Arc<Objective>,
    catalogue: Arc<Catalogue>,
}

/// The numbers that are fixed for an instance.
pub(crate) struct Constants {
    /// The value with every switch off.
    pub idle_value: f64,
    /// No control has a smaller value.
    pub least_value: f64,
    /// No control has a larger value, so a larger bound proves that a node is empty.
    pub greatest_value: f64,
    /// The proven error of the reduced state in L²(0, T; M), for every admissible control.
    pub state_error: f64,
    /// The rounding error at a control that does about as well as none at all.
    pub typical_rounding: f64,
    /// For each switch, about the second derivative by a switching time; positive.
    pub curvatures: Vec<f64>,
    /// For each side of the limits, the excess that a bound must allow it.
    pub limit_allowances: Vec<f64>,
    /// The largest share of a limit's tolerance that the reduction's error takes up.
    pub limit_error_share: f64,
    /// The times that every grid of the certified method contains.
    pub knots: Vec<f64>,
    /// For each switch, the most toggles of an admissible control.
    toggles: Vec<usize>,
    /// See [`Objective::reduction_error`].
    reduction_error: f64,
    /// How many numbers are summed for a value, with each switching counted several times.
    summands: usize,
}

/// If the data jump more often than this, a grid finds the jumps that matter by refinement.
const MOST_JUMPS: usize = 4096;

impl Constants {
    fn new(objective: &Objective, rules: &Rules) -> Self {
        let (model, slots) = (objective.model(), rules.slots().sum::<usize>());
        let switches = || rules.switches.iter().zip(rules.most_switchings());
        // A switch that is on before time 0 has one toggle more than it has switchings.
        let toggles: Vec<usize> = switches()
            .map(|(own, most)| most + usize::from(own.starts().contains(&true)))
            .collect();
        let switching_costs: f64 =
            switches().map(|(own, most)| own.switching_cost * most as f64).sum();
        let (idle_value, least_value) = (objective.idle(), objective.least());
        // Switchings that are not counted are no more than a few for each cell, and cells are
        // counted.
        let uncounted = rules.switches.iter().filter(|own| !own.is_counted(rules.horizon));
        let summands = 8 * (slots + 4 + 100 * uncounted.clone().count())
            + model.modes()
            + model.knots.len() / 4;
        let typical_size = objective.magnitude((2.0 * (idle_value - least_value).max(0.0)).sqrt());

        // The oracle of a switch that only a cost restrains needs every knot on its grid.
        let needs_all = uncounted.clone().any(|own| {
            own.grid.is_none() && own.dwell.iter().all(|&dwell| dwell <= TOUCHING * rules.horizon)
        });
        let mut knots = objective.knots(needs_all);
        if !needs_all && knots.len() > MOST_JUMPS {
            knots = Vec::new();
        }
        Self {
            idle_value,
            least_value,
            greatest_value: objective.greatest() + switching_costs,
            state_error: model.state_error(toggles.iter().copied()),
            typical_rounding: f64::EPSILON * summands as f64 * typical_size,
            curvatures: objective.curvatures(),
            limit_allowances: objective.limits.allowances(&toggles),
            limit_error_share: objective.limits.error_share(&toggles),
            knots,
            reduction_error: objective.reduction_error(&toggles),
            toggles,
            summands,
        }
    }
}

impl Instance {
    pub fn new(objective: Objective, rules: Rules, statement: Statement) -> Self {
        let (constants, objective) = (Constants::new(&objective, &rules), Arc::new(objective));
        Self {
            stated: objective.clone(),
            objective,
            rules: Arc::new(rules),
            statement: Arc::new(statement),
            linear_cost: None,
            constants: Arc::new(constants),
            catalogue: Arc::default(),
        }
    }

    /// Replaces the host's linear cost. The oracles' filters stay valid, since a linear term does
    /// not change what is convex.
    pub fn set_linear_cost(&mut self, cost: Option<Arc<StepFunction>>) -> Fallible {
        let mut objective = Objective::clone(&self.stated);
        for (switch, cost) in
            (0..self.switches()).filter_map(|switch| Some((switch, cost.as_ref()?)))
        {
            let price = Piecewise::of_steps(cost, switch, self.horizon())?;
            objective = objective.plus(Price::new(TermKind::LinearCost, switch, price));
        }
        self.constants = Arc::new(Constants::new(&objective, &self.rules));
        (self.objective, self.linear_cost) = (Arc::new(objective), cost);
        Ok(())
    }

    /// The same instance, with its switchings counted in another way.
    pub fn counting(&self, counting: Counting) -> Self {
        let rules = self.rules.counting(counting);
        if rules.slots().eq(self.rules.slots()) {
            return self.clone();
        }
        let constants = Arc::new(Constants::new(&self.objective, &rules));
        Self {
            rules: Arc::new(rules),
            constants,
            catalogue: Arc::new(self.catalogue.for_other_counting()),
            ..self.clone()
        }
    }

    pub fn horizon(&self) -> f64 {
        self.rules.horizon
    }

    pub fn switches(&self) -> usize {
        self.rules.switches.len()
    }

    /// New oracles of one kind, or `None` if that kind cannot serve this instance.
    pub fn oracles(&self, kind: OracleKind, deadline: &Deadline) -> Run<Option<Oracles>> {
        self.catalogue.build(
            kind,
            (&self.objective, &self.rules),
            &self.constants.limit_allowances,
            deadline,
        )
    }

    /// Whether any oracle for all switches together can serve this instance.
    pub fn has_joint_oracle(&self, deadline: &Deadline) -> Run<bool> {
        Ok(self.settles_quickly()
            || self.oracles(OracleKind::Labels, deadline)?.is_some()
            || self.oracles(OracleKind::Joint, deadline)?.is_some())
    }

    /// Whether the quasi-static oracle can.
    pub fn settles_quickly(&self) -> bool {
        quasi_static::serves(&self.objective, &self.rules, false)
    }

    /// The value of a control. The evaluator is left ready for its derivatives.
    pub fn value(&self, schedules: &[Schedule], evaluator: &mut Evaluator) -> f64 {
        evaluator.value(schedules) + self.rules.switching_costs(schedules)
    }

    /// An allowance for rounding in sums of numbers of this size, on a grid of this many cells. It
    /// is an estimate, in proportion to the number of summands: each adds half a unit in the last
    /// place of a partial sum, and the partial sums average half the size.
    pub fn rounding(&self, size: f64, cells: usize) -> f64 {
        f64::EPSILON * (self.constants.summands + cells / 4) as f64 * size
    }

    /// About the most by which a value moves when each switching moves by a share of the horizon.
    pub fn sensitivity(&self, value: f64, share: f64) -> f64 {
        let excess = (value - self.constants.least_value).max(0.0);
        let of_switch = |(switch, slots): (usize, usize)| {
            let shift = slots.min(MAX_SWITCHINGS) as f64 * share * self.horizon();
            shift
                * (self.objective.steepness(switch, excess)
                    + shift * self.constants.curvatures[switch])
        };
        self.toggles_below(value).into_iter().enumerate().map(of_switch).sum()
    }

    /// Turns a lower bound on the value into one on the objective of the unreduced system.
    ///
    /// Let `m` be the least value, and write a control's value as `m + t + c`, with the switching
    /// costs `c ≥ 0`. The reduction moves `√(2t)` by at most ε, so the objective is at least
    /// `m + ψ(t) + c` with `ψ(t) = ½ max(0, √(2t) − ε)²`. Since ψ rises with a slope of at most 1,
    /// that is at least `m + ψ(t + c)`.
    ///
    /// ε need only cover the controls whose switching costs alone do not exceed `value − m`.
    pub fn certify(&self, value: f64) -> f64 {
        self.with_root_moved(value, -self.reduction_error(value))
    }

    /// A bound on the value that [`certify`](Self::certify) turns into at least `objective`.
    pub fn value_needed(&self, objective: f64) -> f64 {
        let least = self.constants.least_value;
        if objective <= least {
            return objective;
        }
        self.with_root_moved(objective, self.reduction_error(least + 2.0 * (objective - least)))
    }

    /// For each switch, the most toggles of an admissible control whose objective is below `value`.
    fn toggles_below(&self, value: f64) -> Vec<usize> {
        let affordable = |(own, &most): (&SwitchRules, &usize)| match own.switching_cost > 0.0 {
            true => most.min(
                (((value - self.constants.least_value) / own.switching_cost) as usize)
                    .saturating_add(2),
            ),
            false => most,
        };
        self.rules.switches.iter().zip(&self.constants.toggles).map(affordable).collect()
    }

    fn reduction_error(&self, value: f64) -> f64 {
        match self.rules.switches.iter().all(|own| own.is_counted(self.horizon())) {
            true => self.constants.reduction_error,
            false => self.objective.reduction_error(&self.toggles_below(value)),
        }
    }

    fn with_root_moved(&self, value: f64, shift: f64) -> f64 {
        let least = self.constants.least_value;
        least + 0.5 * ((2.0 * (value - least).max(0.0)).sqrt() + shift).max(0.0).powi(2)
    }
}
