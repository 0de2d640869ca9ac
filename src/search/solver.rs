//! The solver: a problem, its reduction, and everything that steers a solve.

use std::sync::Arc;

use super::portfolio::RootStart;
use super::reporter::Reporter;
use super::setup::Setup;
use super::solution::Response;
use super::symmetry;
use super::task::{Knowledge, Task};
use super::tree::{Ending, Tree};
use super::{Node, Progress, Solution, Termination};
use crate::bound::{Instance, Statement, Subproblem};
use crate::check;
use crate::dynamics::{Effort, Reduction, States};
use crate::error::{Error, Result};
use crate::halt::{CallbackResult, Deadline, Interrupter, Run};
use crate::memory;
use crate::objective::{Evaluator, Objective, TermValue, trivial_bound};
use crate::options::{Method, OptionValue};
use crate::problem::Problem;
use crate::statistics::Statistics;
use crate::switching::{Control, Counting, CustomRule, Schedule, Scope};
use crate::tolerance::TIME_TOLERANCE;

/// No reduction is asked for less than this relative error.
const FINEST_REDUCTION: f64 = 1e-13;
/// A system of up to this many unknowns is reduced within milliseconds.
const SMALL_SYSTEM: usize = 5000;

/// Makes a custom rule for a problem.
type RuleFactory = Box<dyn Fn(&Problem) -> Arc<dyn CustomRule> + Send + Sync>;

/// Finds the best control of a [`Problem`] and proves it.
///
/// The life cycle is: [`new`](Self::new), set options, [`solve`](Self::solve); then, for
/// model-predictive control, [`update`](Self::update) with the
/// [`problem_after`](Self::problem_after) a step, and solve again.
pub struct Solver {
    problem: Problem,
    setup: Setup,
    /// What makes each of the setup's custom rules anew when the problem is replaced.
    rule_factories: Vec<RuleFactory>,
    reduction: Reduction,
    /// The reduced form of `problem`, and the tolerance that it was built for.
    reduced: Option<(Instance, f64)>,
    start: Option<Control>,
    /// The best control of the last solve, and the schedules by which that solve numbered it.
    previous: Option<(Control, Vec<Schedule>)>,
    /// What the root of the last solve has left.
    last_root: Option<RootStart>,
    /// What the root left before the last update, and the time that has elapsed since.
    earlier_root: Option<(RootStart, f64)>,
}

impl Solver {
    /// Takes a copy of a complete problem. The reduction waits for the first call that needs it.
    pub fn new(problem: &Problem) -> Result<Self> {
        problem.check_complete()?;
        Ok(Self {
            problem: problem.try_clone()?,
            setup: Setup::new(problem.warnings.clone()),
            rule_factories: Vec::new(),
            reduction: Reduction::default(),
            reduced: None,
            start: None,
            previous: None,
            last_root: None,
            earlier_root: None,
        })
    }

    /// The solver's copy of the problem.
    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    /// Replaces the problem, keeping options, callbacks and custom rules. While the matrices stay
    /// the same, the reduction is reused, and extended only where the new data need it.
    ///
    /// The next solve starts from the previous control, and from the relaxation and the grids of
    /// the previous root, all moved `elapsed` earlier: pass the time by which the horizon has
    /// receded, or 0.
    pub fn update(&mut self, problem: &Problem, elapsed: f64) -> Result<()> {
        problem.check_complete()?;
        check::non_negative("elapsed", elapsed)?;
        let copy = problem.try_clone()?;
        let fits = |control: &Control| control.switches() == problem.switches();
        let previous = self.previous.take().map(|(control, _)| control);
        self.start = previous.filter(fits).map(|control| control.shifted(elapsed));
        self.earlier_root = self.last_root.take().map(|root| (root, elapsed));
        self.problem = copy;
        self.setup.custom_rules = self.rule_factories.iter().map(|make| make(problem)).collect();
        self.setup.warnings = problem.warnings.clone();
        self.reduced = None;
        Ok(())
    }

    /// The problem that remains once `control` has been applied for the time `elapsed`. That moment
    /// is its time 0, and `horizon` is its horizon: the present one for a horizon that recedes, or
    /// that less `elapsed` for one that shrinks. The solver keeps its own problem.
    ///
    /// The initial state is the model's prediction, which a controller may overwrite with a
    /// measured one. Every profile, forced interval and grid moves earlier. Starts and spell ages
    /// follow the control, and what it has used is taken off switching limits, total on-times and
    /// rows. A toggle at `elapsed` itself has not happened yet.
    ///
    /// Profiles are not extended. One that ends too early must be replaced before an
    /// [`update`](Self::update).
    pub fn problem_after(
        &mut self,
        control: &Control,
        elapsed: f64,
        horizon: f64,
    ) -> Result<Problem> {
        control.check_switches(self.problem.switches())?;
        check::time("elapsed", elapsed, self.problem.horizon())?;
        let problem = self.problem.try_clone()?;
        memory::require("a control", 2 * control.toggle_count() * size_of::<f64>())?;
        let mut schedules = problem.rules.schedules(control);
        // Rows also number switchings that coincide, which a control does not show.
        if let Some((_, solved)) = self.previous.as_ref().filter(|(best, _)| best == control) {
            let has_rows = |&switch: &usize| !problem.rules.switches[switch].rows.is_empty();
            (0..solved.len()).filter(has_rows).for_each(|k| schedules[k].clone_from(&solved[k]));
        }
        problem.after(&schedules, (elapsed, horizon), |time| {
            Ok(memory::shared("the initial state", self.states(control, &[time])?.state(0))?)
        })
    }

    /// Sets one of the [`OPTIONS`](crate::OPTIONS) by name.
    pub fn set_option<'a>(&mut self, name: &str, value: impl Into<OptionValue<'a>>) -> Result<()> {
        self.setup.set_option(name, value.into())
    }

    /// The value of an option.
    pub fn option(&self, name: &str) -> Result<OptionValue<'static>> {
        self.setup.options.get(name)
    }

    /// Switches the log on: the callback gets each line, without its line break.
    pub fn set_log(&mut self, log: impl Fn(&str) -> CallbackResult + Send + Sync + 'static) {
        self.setup.log = Some(Arc::new(log));
    }

    /// Switches the log off, as it is by default.
    pub fn clear_log(&mut self) {
        self.setup.log = None;
    }

    /// Sets a callback that is called as the reduction grows and after each batch of nodes.
    pub fn set_progress(
        &mut self,
        progress: impl Fn(&Progress) -> CallbackResult + Send + Sync + 'static,
    ) {
        self.setup.progress = Some(Arc::new(progress));
    }

    /// Removes the progress callback.
    pub fn clear_progress(&mut self) {
        self.setup.progress = None;
    }

    /// Sets a callback that can stop a solve at any point, even within one node. It is called on
    /// the calling thread at the first check of the limits, and then about every 10 ms, so the
    /// number of calls varies from run to run.
    pub fn set_poll(&mut self, poll: impl Fn() -> CallbackResult + Send + Sync + 'static) {
        self.setup.poll = Some(Arc::new(poll));
    }

    /// Removes the poll callback.
    pub fn clear_poll(&mut self) {
        self.setup.poll = None;
    }

    /// Adds a rule of the user's own.
    pub fn add_custom_rule(&mut self, rule: impl CustomRule + 'static) {
        let rule: Arc<dyn CustomRule> = Arc::new(rule);
        self.add_rule_factory(Box::new(move |_| rule.clone()));
    }

    /// Adds a rule that depends on the problem, for example on its horizon. `make` is called now,
    /// and again by each [`update`](Self::update). A node keeps the rule made for its own problem.
    pub fn add_custom_rule_with<Rule: CustomRule + 'static>(
        &mut self,
        make: impl Fn(&Problem) -> Rule + Send + Sync + 'static,
    ) {
        self.add_rule_factory(Box::new(move |problem| Arc::new(make(problem))));
    }

    fn add_rule_factory(&mut self, make: RuleFactory) {
        self.setup.custom_rules.push(make(&self.problem));
        self.rule_factories.push(make);
    }

    /// Removes every custom rule.
    pub fn clear_custom_rules(&mut self) {
        self.setup.custom_rules.clear();
        self.rule_factories.clear();
    }

    /// A handle by which any thread can stop this solver's solves, and those of its nodes.
    pub fn interrupter(&self) -> Interrupter {
        self.setup.interrupter.clone()
    }

    /// Gives a control that keeps the built-in rules as the first incumbent.
    pub fn set_starting_control(&mut self, control: &Control) -> Result<()> {
        control.check_switches(self.problem.switches())?;
        memory::require("a control", 2 * control.toggle_count() * size_of::<f64>())?;
        let rules = &self.problem.rules;
        if let Some((switch, rule)) = rules.broken_rule(&rules.schedules(control), TIME_TOLERANCE) {
            return Err(Error::Invalid(format!("starting control: switch {switch} breaks {rule}")));
        }
        self.start = Some(control.clone());
        Ok(())
    }

    /// Solves the problem. A limit or an interrupt is no error: the solution then holds the best
    /// control so far and a bound that is still valid.
    pub fn solve(&mut self) -> Result<Solution> {
        let deadline = self.setup.begin()?;
        let setup = self.setup.clone();
        let mut reporter = Reporter::new(&setup, &deadline);
        let solution = self.solve_reporting(&deadline, &mut reporter);
        setup.interrupter.clear();
        let mut solution = solution?;
        solution.statistics.total_seconds = deadline.seconds();
        reporter.summary(&solution)?;
        solution.trace.history = reporter.history;
        let schedules = solution.response.as_ref().map(|response| response.schedules.clone());
        self.previous = solution.control.clone().zip(schedules);
        Ok(solution)
    }

    /// The objective of any control, admissible or not: exact in time, on the reduced model.
    pub fn evaluate(&mut self, control: &Control) -> Result<f64> {
        let instance = self.instance_for(control)?;
        Ok(instance
            .value(&instance.rules.schedules(control), &mut Evaluator::new(&instance.objective)))
    }

    /// The derivative of the objective by each of a control's times, for each switch.
    pub fn gradient(&mut self, control: &Control) -> Result<Vec<Vec<f64>>> {
        Ok(Evaluator::new(&self.instance_for(control)?.objective).toggle_derivatives(control))
    }

    /// Each stated term's share of the objective of any control.
    pub fn terms(&mut self, control: &Control) -> Result<Vec<TermValue>> {
        let instance = self.instance_for(control)?;
        Ok(instance.objective.breakdown(&instance.rules, &instance.rules.schedules(control)))
    }

    /// An output at times from 0 to the horizon under any control, on the reduced model.
    pub fn output(&mut self, control: &Control, output: usize, times: &[f64]) -> Result<Vec<f64>> {
        check::output(output, self.problem.outputs())?;
        let instance = self.instance_for(control)?;
        let (model, schedules) =
            (instance.objective.model().clone(), instance.rules.schedules(control));
        Response { model, schedules }.output(output, times)
    }

    /// The state at times from 0 to the horizon under any control, with a bound on its error.
    pub fn states(&mut self, control: &Control, times: &[f64]) -> Result<States> {
        control.check_switches(self.problem.switches())?;
        check::times("states", times, self.problem.horizon())?;
        self.instance_now(1.0)?;
        self.reduction.states(&self.problem, control, times, self.setup.options.memory_bytes())
    }

    /// The bytes that the reduction leaves of the memory limit.
    pub(crate) fn spare_bytes(&self) -> f64 {
        self.setup.options.memory_bytes() - self.reduction.bytes() as f64
    }

    /// The root of a tree that the caller owns. It takes the solver's options, callbacks and
    /// custom rules as they are now, and outlives the solver.
    pub fn root(&mut self) -> Result<Node> {
        // A node cannot come back for a finer reduction, so it gets one with room to spare.
        let mut instance = self.instance_now(0.01)?;
        let share = instance.constants.limit_error_share;
        if share > 0.25 {
            instance = self.instance_now(1e-4 / share)?;
        }
        Node::root(instance, self.setup.clone())
    }

    /// Reduces and searches, and again with a finer reduction for as long as that is needed.
    fn solve_reporting(
        &mut self,
        deadline: &Deadline,
        reporter: &mut Reporter,
    ) -> Result<Solution> {
        let mut tolerance = self.first_tolerance();
        let is_certified = self.setup.options.method == Method::Certified;
        let counting =
            if is_certified { Counting::WHERE_IT_PAYS } else { Counting::WHEREVER_POSSIBLE };
        let rules = |start| self.problem.rules.counting(counting).schedules(start);
        let mut starts: Vec<_> = self.start.iter().map(rules).collect();
        let mut latest: Option<Solution> = None;
        loop {
            let began = deadline.seconds();
            let announced = if latest.is_none() { reporter.problem(&self.problem) } else { Ok(()) };
            let reduced = announced.and_then(|()| self.instance(tolerance, deadline, reporter));
            let mut statistics =
                latest.as_ref().map_or_else(Statistics::default, |s| s.statistics.clone());
            statistics.reduction_seconds += deadline.seconds() - began;
            let instance = match reduced {
                Ok(instance) => instance.counting(counting),
                Err(halt) => {
                    let cause = halt.cause();
                    let termination = Termination::of(halt)?;
                    let unfinished = Solution::unfinished(
                        termination,
                        trivial_bound(&self.problem),
                        &self.setup,
                    );
                    let message = unfinished.message.clone() + &cause;
                    return Ok(Solution {
                        termination,
                        message,
                        statistics,
                        ..latest.unwrap_or(unfinished)
                    });
                }
            };

            let scope = Scope::whole(&instance.rules)?;
            let (setup, bytes_held) = (&self.setup, self.reduction.bytes());
            let task = Task {
                instance: &instance,
                setup,
                deadline,
                scope: &scope,
                cutoff: f64::INFINITY,
                bytes_held,
            };
            let knowledge = Knowledge::new(&instance.rules, &[]);
            let mut root = Subproblem::new(scope.region.clone(), instance.constants.least_value);
            if is_certified && setup.custom_rules.is_empty() {
                root.twins = symmetry::twins(&self.problem);
            }
            let earlier = self.earlier_root.as_ref();
            let start = earlier.and_then(|(root, elapsed)| root.receded(*elapsed, &instance));
            let mut tree = Tree::new(task, (root, start), knowledge, statistics)?;
            let may_tighten =
                setup.options.reduction_tolerance.is_none() && tolerance > FINEST_REDUCTION;
            let ending = tree.run(&starts, may_tighten, reporter)?;
            starts = tree.knowledge.incumbent.iter().map(|best| best.schedules.clone()).collect();
            self.last_root = tree.root_start();
            let solution = tree.conclude(ending, reporter)?;
            match ending {
                Ending::Inaccurate(excess) => {
                    tolerance = (0.03 * tolerance / excess).max(FINEST_REDUCTION)
                }
                _ => return Ok(solution),
            }
            latest = Some(solution);
        }
    }

    /// A guess at the accuracy that the gap needs. Small systems get more, since it is cheap.
    fn first_tolerance(&self) -> f64 {
        let (options, problem) = (&self.setup.options, &self.problem);
        let slots = problem.rules.most_switchings();
        let coarsest = if problem.dofs() <= SMALL_SYSTEM { 1e-9 } else { 1e-7 };
        let guess = 2e-3 * options.rel_gap / slots.max().unwrap_or(0).max(1) as f64;
        options.reduction_tolerance.unwrap_or(guess.clamp(1e-11, coarsest))
    }

    /// The reduced problem, once it is known that a control fits it and can be evaluated.
    fn instance_for(&mut self, control: &Control) -> Result<Instance> {
        control.check_switches(self.problem.switches())?;
        let instance = self.instance_now(1.0)?;
        // The evaluator's vectors grow by doubling.
        let bytes = 2 * instance.objective.bytes_at_control(control.toggle_count());
        memory::require("the response to a control", bytes)?;
        Ok(instance)
    }

    /// The reduced problem for a call that has no partial answer.
    fn instance_now(&mut self, tighter: f64) -> Result<Instance> {
        let deadline = self.setup.begin()?;
        let setup = self.setup.clone();
        let automatic = (tighter * self.first_tolerance()).max(FINEST_REDUCTION);
        let tolerance = setup.options.reduction_tolerance.unwrap_or(automatic);
        let instance = self.instance(tolerance, &deadline, &Reporter::new(&setup, &deadline));
        Ok(instance.inspect_err(|_| setup.interrupter.clear())?)
    }

    fn instance(
        &mut self,
        tolerance: f64,
        deadline: &Deadline,
        reporter: &Reporter,
    ) -> Run<Instance> {
        if let Some((instance, _)) =
            self.reduced.as_ref().filter(|(_, built_for)| *built_for <= tolerance)
        {
            return Ok(instance.clone());
        }
        self.reduced = None;
        // A small system's steps pass too quickly for a line each: it logs those that end in a
        // proof.
        let (is_small, mut logged) = (self.problem.dofs() <= SMALL_SYSTEM, f64::INFINITY);
        let effort = Effort {
            tolerance,
            deadline,
            memory_limit: self.setup.options.memory_bytes(),
            pool: self.setup.pool(),
            report: &mut |growth| {
                let is_news = std::mem::replace(&mut logged, growth.error) != growth.error;
                reporter.reduction(growth, is_news || !is_small)
            },
        };
        let model = self.reduction.reduce(&self.problem, effort)?;
        let objective = Objective::new(&self.problem, model, deadline)?;
        let instance = Instance::new(
            objective,
            self.problem.try_clone()?.rules,
            Statement::of(&self.problem)?,
        );
        self.reduced = Some((instance.clone(), tolerance));
        Ok(instance)
    }
}
