//! Polishing: damped Newton steps on the switching times that keep the rules and the known cuts.
//!
//! Nothing here is trusted. Whatever comes out is checked against every rule before it counts.

mod limits;
pub(super) mod pulses;
mod variables;

use limits::LimitRows;
use variables::Variables;

use crate::bound::Instance;
use crate::halt::{Deadline, Run};
use crate::memory::HighWaterMark;
use crate::numeric::dense::{self, dot, reset};
use crate::numeric::qp::dual_active_set::{DualActiveSet, Inequalities};
use crate::objective::{Derivatives, Evaluator};
use crate::switching::{Cut, Schedule, Scope};
use crate::tolerance::{ROUNDING, TIME_TOLERANCE, TOUCHING};

const MOST_STEPS: usize = 60;
const LIMIT_REPAIRS: usize = 6;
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

/// How good a control is.
#[derive(Clone, Copy)]
struct Point {
    value: f64,
    /// See [`LimitRows::violation`].
    violation: f64,
}

pub(super) struct Polisher {
    evaluator: Evaluator,
    limits: LimitRows,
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
        Self {
            evaluator,
            limits: LimitRows::new(instance),
            variables,
            rows,
            qp,
            derivatives,
            factor,
            trial,
            footprint,
        }
    }

    pub fn value(&mut self, instance: &Instance, schedules: &[Schedule]) -> f64 {
        instance.value(schedules, &mut self.evaluator)
    }

    /// Whether it is proven that a control keeps the limits on the outputs.
    pub fn keeps_limits(&mut self, schedules: &[Schedule]) -> bool {
        self.limits.check.admits(schedules)
    }

    /// Moves a control into the rules, and then downhill. A switching that stops mattering is
    /// dropped, which may free its neighbours to move on.
    pub fn polish(&mut self, setting: Setting, schedules: &mut Vec<Schedule>) -> Run {
        let (rules, horizon) = (&setting.instance.rules, setting.instance.horizon());
        // On switching grids alone, there is nothing for Newton's method to move.
        if rules.switches.iter().all(|own| own.grid.is_some() && own.rows.is_empty()) {
            for (schedule, own) in schedules.iter_mut().zip(&rules.switches) {
                schedule.times.iter_mut().for_each(|time| {
                    *time = own.nearest_grid_time(*time, horizon).unwrap_or(*time)
                });
            }
            rules.simplify(schedules, &setting.scope.region);
            return Ok(());
        }
        loop {
            self.descend(setting, schedules)?;
            let used =
                |schedules: &[Schedule]| schedules.iter().map(|s| s.used(horizon)).sum::<usize>();
            rules.simplify(schedules, &setting.scope.region);
            if used(schedules) >= self.variables.used() {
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
            if self.find_step(setting, schedules, rules, (false, None), 0.5 * ROUNDING) == Ok(true)
            {
                self.derivatives.directions.clone_from(&self.qp.step);
                self.try_step(schedules, 1.0, instance);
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
        self.limits.restart();
        let rounding = instance.constants.typical_rounding;
        let mut point = self.measure(instance, schedules);
        let (mut trust_radius, mut repairs) = (1.0, 0);
        let admitted =
            |schedules: &[Schedule]| cuts.iter().all(|cut| cut.admits(schedules, horizon));
        for step in 0..if order > 0 { MOST_STEPS + LIMIT_REPAIRS } else { 0 } {
            // The last steps only remove what is left of a violation of the limits.
            let only_repairs = step >= MOST_STEPS;
            self.rows.truncate(0);
            if (only_repairs && point.violation == 0.0)
                || !self.variables.add_rules(instance, setting.scope, schedules, &mut self.rows)
            {
                break;
            }
            let rules = self.rows.len();
            let feasible = (0..rules).all(|row| self.rows.upper(row) >= -TOUCHING * horizon)
                && admitted(schedules);
            self.differentiate(instance, schedules, rules);
            self.factorise(&mut trust_radius, horizon, setting.deadline)?;
            if only_repairs {
                self.derivatives.gradient.fill(0.0);
            }
            repairs += usize::from(!feasible);
            let found = self.choose_step(setting, schedules, rules, (feasible, point.violation))?;
            let Some(share) = found.filter(|_| repairs <= MOST_HALVINGS) else { break };

            let penalty = self.limits.penalty;
            let merit = |point: Point| {
                if only_repairs { point.violation } else { point.value + penalty * point.violation }
            };
            let promise = share * (merit(point) - merit(Point { violation: 0.0, ..point }))
                - dot(&self.derivatives.gradient, &self.derivatives.directions);
            let small = point.violation == 0.0
                && promise
                    <= SMALL_GAIN * (point.value - instance.constants.least_value).abs()
                        + 0.01 * rounding;
            let (mut length, mut trial) = (1.0, self.measure_trial(instance));
            // A step that only the limits' curvature spoils is taken all the same: the next mends it.
            let is_curved = point.violation < 1e-6
                && trial.violation > 0.0
                && trial.violation < 1e-3
                && trial.value <= point.value - 0.3 * promise;
            for _ in 0..if feasible && !small && !is_curved { MOST_HALVINGS } else { 0 } {
                if merit(trial) <= merit(point) - 0.05 * length * promise {
                    break;
                }
                length *= 0.3;
                self.try_step(schedules, length, instance);
                trial = self.measure_trial(instance);
            }
            let is_last_repair =
                trial.violation == 0.0 && point.violation > 0.0 && point.violation < 1e-6;
            if feasible
                && !((merit(trial) <= merit(point) || is_curved || is_last_repair)
                    && admitted(&self.trial))
            {
                break;
            }
            std::mem::swap(schedules, &mut self.trial);
            point = trial;
            if feasible && small && point.violation == 0.0 {
                break;
            }
            trust_radius =
                if length == 1.0 { (8.0 * trust_radius).min(100.0) } else { trust_radius * length };
        }
        Ok(())
    }

    fn measure(&mut self, instance: &Instance, schedules: &[Schedule]) -> Point {
        Point {
            value: self.value(instance, schedules),
            violation: self.limits.violation(instance, schedules),
        }
    }

    fn measure_trial(&mut self, instance: &Instance) -> Point {
        let trial = std::mem::take(&mut self.trial);
        let point = self.measure(instance, &trial);
        self.trial = trial;
        point
    }

    /// Finds a step and leaves its end in `trial`. Returns the share of the limits' violation that it
    /// promises to remove, or `None` if there is no step.
    fn choose_step(
        &mut self,
        setting: Setting,
        schedules: &[Schedule],
        rules: usize,
        (feasible, violation): (bool, f64),
    ) -> Run<Option<f64>> {
        let (instance, mut found) = (setting.instance, None);
        for share in [1.0, 0.3, 0.05].into_iter().take(if violation > 0.0 { 3 } else { 1 }) {
            // Cuts are only piecewise linear in the times. If the long step breaks one, take the
            // step that stays on the present pieces; a repair may have to leave them.
            for exact in [false, true].into_iter().take(if setting.cuts.is_empty() { 1 } else { 2 })
            {
                if self.find_step(
                    setting,
                    schedules,
                    rules,
                    (exact, Some(share)),
                    0.25 * TIME_TOLERANCE,
                )? {
                    found = Some(share);
                    self.limits.learn(instance, &self.qp.active, self.rows.len());
                    self.derivatives.directions.clone_from(&self.qp.step);
                    self.try_step(schedules, 1.0, instance);
                    if !feasible
                        || setting
                            .cuts
                            .iter()
                            .all(|cut| cut.admits(&self.trial, instance.horizon()))
                    {
                        break;
                    }
                }
            }
            if found.is_some() {
                break;
            }
        }
        Ok(found)
    }

    /// The derivatives at the control evaluated last.
    ///
    /// The Hessian need only be positive along the rules that are tight. A stiff spring across
    /// each of those makes it so, without slowing any step that keeps them tight.
    fn differentiate(&mut self, instance: &Instance, schedules: &[Schedule], rules: usize) {
        let order = self.variables.len();
        self.derivatives.reset(self.variables.counts(), true);
        self.evaluator.add_derivatives(schedules, &mut self.derivatives);
        self.limits.add_curvature(&mut self.derivatives);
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
    /// of the same inequality does not fail by rounding. `limits` is the share of the limits'
    /// violation to remove, or `None` to ignore them.
    fn find_step(
        &mut self,
        setting: Setting,
        schedules: &[Schedule],
        rules: usize,
        (exact, limits): (bool, Option<f64>),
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
            limits
                .into_iter()
                .for_each(|share| self.limits.add_rows(&self.variables, share, &mut self.rows));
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

    fn try_step(&mut self, schedules: &[Schedule], length: f64, instance: &Instance) {
        schedules.clone_into(&mut self.trial);
        self.variables.advance(
            &mut self.trial,
            length,
            &self.derivatives.directions,
            &instance.rules,
        );
    }
}

fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |most, value| most.max(value.abs()))
}
