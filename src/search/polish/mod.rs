//! Polishing: damped Newton steps on the switching times that keep the rules and the known cuts.
//!
//! Nothing here is trusted. Whatever comes out is checked against every rule before it counts.

mod grid;
mod kinks;
mod limits;
pub(super) mod pulses;
mod step;
mod variables;

use kinks::Kinks;
use limits::LimitRows;
pub(super) use step::MOST_DENSE;
use step::{REACH, StepSolver, largest};
use variables::Variables;

use crate::bound::Instance;
use crate::halt::{Deadline, Run};
use crate::memory::HighWaterMark;
use crate::numeric::dense::{dot, reset};
use crate::numeric::qp::dual_active_set::Inequalities;
use crate::objective::{Derivatives, Evaluator};
use crate::switching::{Cut, Schedule, Scope};
use crate::tolerance::{ROUNDING, TIME_TOLERANCE, TOUCHING};

const MOST_STEPS: usize = 60;
const LIMIT_REPAIRS: usize = 6;
/// A long control may lose one switching in each descent, which must not take quadratic time.
const MOST_LONG_DESCENTS: usize = 3;
const MOST_HALVINGS: usize = 12;
/// The [accuracy](Setting::accuracy) to which an incumbent is polished.
pub(super) const FULL_ACCURACY: f64 = 1e-11;
/// Sweeps over windows converge only linearly, so they aim at no more than this.
const WINDOW_ACCURACY: f64 = 1e-6;

/// What a control is polished against.
#[derive(Clone, Copy)]
pub(super) struct Setting<'a> {
    pub instance: &'a Instance,
    pub scope: &'a Scope,
    pub cuts: &'a [&'a Cut],
    pub deadline: &'a Deadline,
    /// A step that promises less than this share of the value is the last.
    pub accuracy: f64,
    /// Whether switchings may leave their grids, to be rounded back onto them afterwards.
    pub ignores_grids: bool,
}

/// How good a control is.
#[derive(Clone, Copy, PartialEq)]
struct Point {
    value: f64,
    /// See [`LimitRows::violation`].
    violation: f64,
}

pub(super) struct Polisher {
    evaluator: Evaluator,
    limits: LimitRows,
    kinks: Kinks,
    variables: Variables,
    rows: Inequalities,
    solver: StepSolver,
    derivatives: Derivatives,
    /// The step that was found last.
    step: Vec<f64>,
    trial: Vec<Schedule>,
    footprint: HighWaterMark,
    /// The [work](crate::bound::SearchContext::account) that has been done here.
    pub work: u64,
}

impl Polisher {
    pub fn new(instance: &Instance) -> Self {
        let (variables, rows, solver, derivatives, step, trial, footprint, work) =
            Default::default();
        let evaluator = Evaluator::new(&instance.objective);
        Self {
            evaluator,
            limits: LimitRows::new(instance),
            kinks: Kinks::new(instance.objective.price_jumps(), instance.horizon()),
            variables,
            rows,
            solver,
            derivatives,
            step,
            trial,
            footprint,
            work,
        }
    }

    pub fn value(&mut self, instance: &Instance, schedules: &[Schedule]) -> f64 {
        self.work += evaluation_work(instance, schedules);
        instance.value(schedules, &mut self.evaluator)
    }

    /// The admissible control, if there is one, that a control stands for: itself, moved onto the
    /// rules that it touches.
    pub fn admissible_form(
        &mut self,
        setting: Setting,
        schedules: &[Schedule],
    ) -> Option<Vec<Schedule>> {
        let Setting { instance, scope, cuts, .. } = setting;
        let is_within = |tolerance| scope.is_kept_within(&instance.rules, schedules, tolerance);
        let snapped =
            (!is_within(ROUNDING) && is_within(TOUCHING)).then(|| self.snap(setting, schedules));
        snapped.flatten().into_iter().chain([schedules.to_vec()]).find(|form| {
            scope.admits(&instance.rules, form)
                && cuts.iter().all(|cut| cut.admits(form, instance.horizon()))
                && self.limits.check.admits(form)
        })
    }

    /// Moves a control into the rules, and then downhill. A switching that stops mattering is
    /// dropped, which may free its neighbours to move on.
    pub fn polish(&mut self, setting: Setting, schedules: &mut Vec<Schedule>) -> Run {
        let (rules, horizon) = (&setting.instance.rules, setting.instance.horizon());
        if setting.ignores_grids {
            self.descend(setting, schedules)?;
            grid::round(rules, schedules);
        }
        let setting = Setting { ignores_grids: false, ..setting };
        // On switching grids alone, there is nothing for Newton's method to move.
        if rules.switches.iter().all(|own| own.grid.is_some() && own.rows.is_empty()) {
            grid::round(rules, schedules);
            rules.simplify(schedules, &setting.scope.region);
            return Ok(());
        }
        for descents in 1.. {
            self.descend(setting, schedules)?;
            let used =
                |schedules: &[Schedule]| schedules.iter().map(|s| s.used(horizon)).sum::<usize>();
            rules.simplify(schedules, &setting.scope.region);
            if used(schedules) >= self.variables.used()
                || (descents >= MOST_LONG_DESCENTS && self.variables.need_band(rules))
            {
                break;
            }
        }
        Ok(())
    }

    /// The nearest control that keeps the rules as they are stated. Where they conflict by less
    /// than the tolerance, it uses as little of that as it can. The work is small, and is finished
    /// even when time has run out.
    fn snap(&mut self, setting: Setting, schedules: &[Schedule]) -> Option<Vec<Schedule>> {
        let (instance, horizon) = (setting.instance, setting.instance.horizon());
        let setting = Setting { deadline: &Deadline::unlimited(), ..setting };
        self.variables.set(instance, schedules);
        let order = self.variables.len();
        self.reset_derivatives(instance, schedules, false);
        reset(&mut self.step, order, 0.0);
        self.kinks.are_heeded = false;
        self.rows.truncate(0);
        if order == 0 || !self.variables.add_rules(setting, schedules, &mut self.rows) {
            return None;
        }
        self.solver.use_identity(&self.derivatives);
        let (rules, mut granted) = (self.rows.len(), 0.0);
        for share in [0.0, 1.0 / 512.0, 1.0 / 64.0, 1.0 / 8.0, 0.5, 0.99] {
            self.rows.truncate(rules);
            self.rows.loosen((share - granted) * TIME_TOLERANCE * horizon);
            granted = share;
            if self.find_step(setting, schedules, rules, (false, None), 0.5 * ROUNDING) == Ok(true)
            {
                self.step.clone_from(&self.solver.step);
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
        let order = self.variables.len();
        let rows =
            cuts.len() + instance.rules.switches.iter().map(|own| own.rows.len()).sum::<usize>();
        let is_banded = self.variables.need_band(&instance.rules);
        let accuracy = setting.accuracy.max(if is_banded { WINDOW_ACCURACY } else { 0.0 });
        let matrices = StepSolver::bytes(order, is_banded, rows);
        self.footprint.raise("polishing", matrices + instance.objective.bytes_at_control(order))?;
        reset(&mut self.derivatives.directions, order, 0.0);
        reset(&mut self.step, order, 0.0);
        self.kinks.are_heeded = false;
        self.solver.active.clear();
        self.limits.restart();
        let rounding = instance.constants.typical_rounding;
        let mut point = self.measure(instance, schedules);
        let (mut trust_radius, mut repairs, mut was_settled) = (1.0, 0, false);
        let admitted =
            |schedules: &[Schedule]| cuts.iter().all(|cut| cut.admits(schedules, horizon));
        for step in 0..if order > 0 { MOST_STEPS + LIMIT_REPAIRS } else { 0 } {
            // The last steps only remove what is left of a violation of the limits.
            let only_repairs = step >= MOST_STEPS;
            self.rows.truncate(0);
            if (only_repairs && point.violation == 0.0)
                || !self.variables.add_rules(setting, schedules, &mut self.rows)
            {
                break;
            }
            let rules = self.rows.len();
            let feasible = (0..rules).all(|row| self.rows.upper(row) >= -TOUCHING * horizon)
                && admitted(schedules);
            self.differentiate(instance, schedules, rules);
            if feasible && point.violation == 0.0 {
                self.kinks.add_rows(
                    &self.variables,
                    schedules,
                    &self.derivatives.directions,
                    &mut self.rows,
                );
            }
            let rules = self.rows.len();
            self.solver.factorise(
                &self.derivatives,
                &mut trust_radius,
                horizon,
                setting.deadline,
            )?;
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
                - dot(&self.derivatives.gradient, &self.step);
            let small = point.violation == 0.0
                && promise
                    <= accuracy * (point.value - instance.constants.least_value).abs()
                        + 0.01 * rounding;
            let (mut length, mut trial) = (1.0, self.measure_trial(instance));
            // A step that only the limits' curvature spoils is taken, since the next mends it.
            let is_curved = point.violation < 1e-6
                && trial.violation > 0.0
                && trial.violation < 1e-3
                && trial.value <= point.value - 0.3 * promise;
            let is_searched = feasible && !small && !is_curved;
            let suffices =
                |trial, length: f64| merit(trial) <= merit(point) - 0.05 * length * promise;
            if is_searched
                && !(suffices(trial, 1.0) || self.kinks.are_heeded)
                && self.kinks.may_spoil(&self.variables, schedules, &self.step)
            {
                self.kinks.are_heeded = true;
                point = self.measure(instance, schedules);
                continue;
            }
            for _ in 0..if is_searched { MOST_HALVINGS } else { 0 } {
                if suffices(trial, length) {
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
            let directions = &mut self.derivatives.directions;
            let has_turned = self.kinks.turn(&self.variables, schedules, &self.step, directions);
            let is_settled = feasible && small && point.violation == 0.0;
            if is_settled && (was_settled || !has_turned) {
                break;
            }
            was_settled = is_settled;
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

    /// Finds a step and leaves its end in `trial`. Returns the share of the limits' violation that
    /// it promises to remove, or `None` if there is no step.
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
                    self.limits.learn(instance, &self.solver.active, self.rows.len());
                    self.step.clone_from(&self.solver.step);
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
        let (order, modes) = (self.variables.len() as u64, instance.objective.model().modes());
        self.reset_derivatives(instance, schedules, true);
        let band = order.min(self.derivatives.reach() as u64);
        self.work += evaluation_work(instance, schedules)
            + order * (300 + band * (modes as u64 + band / 4))
            + self.solver.active.len() as u64 * 2 * band.min(MOST_DENSE as u64).pow(2);
        self.evaluator.add_derivatives(schedules, &mut self.derivatives);
        self.limits.add_curvature(&mut self.derivatives);
        let spring = 10.0 * largest(self.derivatives.hessian.iter().copied());
        let tight =
            |row: usize| row < rules && self.rows.upper(row).abs() <= TOUCHING * instance.horizon();
        for &(row, _) in self.solver.active.iter().filter(|active| tight(active.0)) {
            let entries = self.rows.entries(row);
            for (place, &(first, a)) in entries.iter().enumerate() {
                for &(second, b) in &entries[..=place] {
                    self.derivatives.add_to_hessian(first, second, spring * a * b);
                }
            }
        }
    }

    fn reset_derivatives(&mut self, instance: &Instance, schedules: &[Schedule], hessian: bool) {
        let is_banded = self.variables.need_band(&instance.rules);
        self.derivatives.reset(self.variables.counts(), hessian && !is_banded);
        if is_banded {
            self.derivatives.use_band(schedules, if hessian { REACH } else { 0 });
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
                &self.step,
                (margin, exact),
                horizon,
                &mut self.rows,
            );
            if let Some(share) = limits {
                let reach = self.derivatives.reach();
                self.limits.add_rows(&self.variables, share, reach, &mut self.rows);
            }
            let tolerance = tolerance * horizon;
            if self.solver.solve(&self.derivatives, &self.rows, tolerance, setting.deadline)? {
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
        self.variables.advance(&mut self.trial, length, &self.step, &instance.rules);
        self.kinks.attract(&mut self.trial);
    }
}

/// An estimate of the work of evaluating a control. Bands and limits follow it through every knot.
fn evaluation_work(instance: &Instance, schedules: &[Schedule]) -> u64 {
    let (model, sides) = (instance.objective.model(), instance.objective.output_bounds().count());
    let toggles: usize = schedules.iter().map(|schedule| schedule.used(instance.horizon())).sum();
    ((model.modes() + 2) * (25 * (toggles + 1) + 60 * sides * (toggles + model.knots.len()))) as u64
}
