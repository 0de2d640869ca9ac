//! Polishing: damped Newton steps on the switching times that keep the rules and the known cuts.
//!
//! Nothing here is trusted. Whatever comes out is checked against every rule before it counts.

pub(super) mod pulses;
mod variables;

use crate::numeric::qp::dual_active_set::{DualActiveSet, Inequalities};
use variables::Variables;

use crate::bound::Instance;
use crate::halt::{Deadline, Run};
use crate::memory::HighWaterMark;
use crate::numeric::dense::{self, dot, reset};
use crate::objective::{Derivatives, Evaluator};
use crate::switching::{Cut, Schedule, Scope};
use crate::tolerance::{ROUNDING, TIME_TOLERANCE, TOUCHING};

const MOST_STEPS: usize = 60;
const MOST_HALVINGS: usize = 12;
/// A step that promises less than this share of the value is the last.
const SMALL_GAIN: f64 = 1e-11;

/// What a control is polished against.
#[derive(Clone, Copy)]
pub(super) struct Setting<'a> {
    pub instance: &'a Instance,
    pub scope: &'a Scope,
    pub cuts: &'a [&'a Cut],
    pub deadline: &'a Deadline,
}

pub(super) struct Polisher {
    evaluator: Evaluator,
    variables: Variables,
    rows: Inequalities,
    qp: DualActiveSet,
    /// Its `directions` are the last step.
    derivatives: Derivatives,
    factor: Vec<f64>,
    trial: Vec<Schedule>,
    footprint: HighWaterMark,
}

impl Polisher {
    pub fn new(instance: &Instance) -> Self {
        let (variables, rows, qp, derivatives, factor, trial, footprint) = Default::default();
        let evaluator = Evaluator::new(&instance.objective);
        Self { evaluator, variables, rows, qp, derivatives, factor, trial, footprint }
    }

    pub fn value(&mut self, instance: &Instance, schedules: &[Schedule]) -> f64 {
        instance.value(schedules, &mut self.evaluator)
    }

    /// Moves a control into the rules, and then downhill. A switching that stops mattering is
    /// dropped, which may free its neighbours to move on.
    pub fn polish(&mut self, setting: Setting, schedules: &mut Vec<Schedule>) -> Run {
        loop {
            self.descend(setting, schedules)?;
            let horizon = setting.instance.horizon();
            let used =
                |schedules: &[Schedule]| schedules.iter().map(|s| s.used(horizon)).sum::<usize>();
            setting.instance.rules.simplify(schedules, &setting.scope.region);
            if used(schedules) >= self.variables.jumps(schedules).count() {
                return Ok(());
            }
        }
    }

    /// The nearest control that keeps the rules as they are stated. Where they conflict by less
    /// than the tolerance, it uses as little of that as it can. The work is small, and is finished
    /// even when time has run out.
    pub fn snap(&mut self, setting: Setting, schedules: &[Schedule]) -> Option<Vec<Schedule>> {
        let (instance, horizon) = (setting.instance, setting.instance.horizon());
        let setting = Setting { deadline: &Deadline::unlimited(), ..setting };
        self.variables.set(instance, schedules);
        let order = self.variables.len();
        reset(&mut self.derivatives.gradient, order, 0.0);
        reset(&mut self.derivatives.directions, order, 0.0);
        reset(&mut self.factor, order * order, 0.0);
        self.factor.iter_mut().step_by(order + 1).for_each(|diagonal| *diagonal = 1.0);
        self.rows.truncate(0);
        if order == 0
            || !self.variables.add_rules(instance, setting.scope, schedules, &mut self.rows)
        {
            return None;
        }
        let (rules, mut granted) = (self.rows.len(), 0.0);
        for share in [0.0, 1.0 / 512.0, 1.0 / 64.0, 1.0 / 8.0, 0.5, 0.99] {
            self.rows.truncate(rules);
            self.rows.loosen((share - granted) * TIME_TOLERANCE * horizon);
            granted = share;
            if self.find_step(setting, schedules, rules, false, 0.5 * ROUNDING) == Ok(true) {
                self.derivatives.directions.clone_from(&self.qp.step);
                self.try_step(schedules, 1.0, horizon);
                instance.rules.simplify(&mut self.trial, &setting.scope.region);
                return Some(self.trial.clone());
            }
        }
        None
    }

    fn descend(&mut self, setting: Setting, schedules: &mut Vec<Schedule>) -> Run {
        let Setting { instance, cuts, .. } = setting;
        let horizon = instance.horizon();
        self.variables.set(instance, schedules);
        // The Hessian, its factor and the quadratic programme take five square matrices, and each
        // cut or row of the rules takes a row of indexed entries.
        let order = self.variables.len();
        let rows =
            cuts.len() + instance.rules.switches.iter().map(|own| own.rows.len()).sum::<usize>();
        let matrices = order * (5 * order + 4 * rows) * size_of::<f64>();
        self.footprint.raise("polishing", matrices + instance.objective.bytes_at_control(order))?;
        reset(&mut self.derivatives.directions, self.variables.len(), 0.0);
        self.qp.active.clear();
        let rounding = instance.constants.typical_rounding;
        let mut value = self.value(instance, schedules);
        let (mut trust_radius, mut repairs) = (1.0, 0);
        for _ in 0..if self.variables.len() > 0 { MOST_STEPS } else { 0 } {
            self.rows.truncate(0);
            if !self.variables.add_rules(instance, setting.scope, schedules, &mut self.rows) {
                break;
            }
            let rules = self.rows.len();
            let admitted =
                |schedules: &[Schedule]| cuts.iter().all(|cut| cut.admits(schedules, horizon));
            let feasible = (0..rules).all(|row| self.rows.upper(row) >= -TOUCHING * horizon)
                && admitted(schedules);
            self.differentiate(instance, schedules, rules);
            self.factorise(&mut trust_radius, horizon, setting.deadline)?;

            // Cuts are only piecewise linear in the times. If the long step breaks one, take the
            // step that stays on the present pieces; a repair may have to leave them.
            let mut found = false;
            for exact in [false, true] {
                if self.find_step(setting, schedules, rules, exact, 0.25 * TIME_TOLERANCE)? {
                    found = true;
                    self.derivatives.directions.clone_from(&self.qp.step);
                    self.try_step(schedules, 1.0, horizon);
                    if admitted(&self.trial) || !feasible {
                        break;
                    }
                }
            }
            repairs += usize::from(!feasible);
            if !found || repairs > MOST_HALVINGS {
                break;
            }

            let promise = -dot(&self.derivatives.gradient, &self.derivatives.directions);
            let mut length = 1.0;
            let mut trial = instance.value(&self.trial, &mut self.evaluator);
            let small = promise
                <= SMALL_GAIN * (value - instance.constants.least_value).abs() + 0.01 * rounding;
            for _ in 0..if feasible && !small { MOST_HALVINGS } else { 0 } {
                if trial <= value - 0.05 * length * promise {
                    break;
                }
                length *= 0.3;
                self.try_step(schedules, length, horizon);
                trial = instance.value(&self.trial, &mut self.evaluator);
            }
            if feasible && !(trial <= value && admitted(&self.trial)) {
                break;
            }
            std::mem::swap(schedules, &mut self.trial);
            value = trial;
            if feasible && small {
                break;
            }
            trust_radius =
                if length == 1.0 { (8.0 * trust_radius).min(100.0) } else { trust_radius * length };
        }
        Ok(())
    }

    /// The derivatives at the control evaluated last.
    ///
    /// The Hessian need only be positive along the rules that are tight. A stiff spring across
    /// each of those makes it so, without slowing any step that keeps them tight.
    fn differentiate(&mut self, instance: &Instance, schedules: &[Schedule], rules: usize) {
        let order = self.variables.len();
        self.derivatives.reset(self.variables.counts(), true);
        self.evaluator.add_derivatives(schedules, &mut self.derivatives);
        let spring = 10.0 * largest(&self.derivatives.hessian);
        let tight =
            |row: usize| row < rules && self.rows.upper(row).abs() <= TOUCHING * instance.horizon();
        for &(row, _) in self.qp.active.iter().filter(|active| tight(active.0)) {
            let entries = self.rows.entries(row);
            for (&(first, a), &(second, b)) in
                entries.iter().flat_map(|a| entries.iter().map(move |b| (a, b)))
            {
                self.derivatives.hessian[first * order + second] += spring * a * b;
            }
        }
    }

    /// Factorises the Hessian, damped so that no step is much longer than `trust_radius` horizons,
    /// and further until it is positive.
    fn factorise(&mut self, trust_radius: &mut f64, horizon: f64, deadline: &Deadline) -> Run {
        let order = self.variables.len();
        let (slope, curvature) =
            (largest(&self.derivatives.gradient) / horizon, largest(&self.derivatives.hessian));
        let mut damping =
            if slope + curvature > 0.0 { slope / *trust_radius + 1e-14 * curvature } else { 1.0 };
        'attempt: loop {
            self.factor.clone_from(&self.derivatives.hessian);
            for row in 0..order {
                if row % 32 == 0 {
                    deadline.poll()?;
                }
                let pivot = dense::eliminate_row(&mut self.factor, order, row) + damping;
                if pivot < 0.5 * damping {
                    damping *= 4.0;
                    *trust_radius /= 4.0;
                    continue 'attempt;
                }
                self.factor[row * order + row] = pivot.sqrt();
            }
            return Ok(());
        }
    }

    /// Solves for a step. It stays a hair inside the cuts where it can, so that a user's own test
    /// of the same inequality does not fail by rounding.
    fn find_step(
        &mut self,
        setting: Setting,
        schedules: &[Schedule],
        rules: usize,
        exact: bool,
        tolerance: f64,
    ) -> Run<bool> {
        let horizon = setting.instance.horizon();
        for margin in [TIME_TOLERANCE * horizon, 0.0] {
            self.rows.truncate(rules);
            self.variables.add_cuts(
                setting.cuts,
                schedules,
                &self.derivatives.directions,
                (margin, exact),
                horizon,
                &mut self.rows,
            );
            if self.qp.solve(
                &self.factor,
                &self.derivatives.gradient,
                &self.rows,
                tolerance * horizon,
                setting.deadline,
            )? {
                return Ok(true);
            }
            if setting.cuts.is_empty() {
                break;
            }
        }
        Ok(false)
    }

    fn try_step(&mut self, schedules: &[Schedule], length: f64, horizon: f64) {
        schedules.clone_into(&mut self.trial);
        self.variables.advance(&mut self.trial, length, &self.derivatives.directions, horizon);
    }
}

fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |most, value| most.max(value.abs()))
}
