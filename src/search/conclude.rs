//! From the end of a search to its [`Solution`].

use super::setup::Setup;
use super::solution::{Response, Trace};
use super::task::{Knowledge, Task};
use super::{Solution, Termination};
use crate::error::{Error, Result};
use crate::limits::MAX_SWITCHINGS;
use crate::options::Method;
use crate::statistics::Statistics;
use crate::switching::{Control, LinearMinimiser, Region, Rules, Schedule, SwitchRules};

impl Solution {
    /// A solve that a limit ended before there was a reduced model.
    pub(super) fn unfinished(termination: Termination, lower_bound: f64, setup: &Setup) -> Self {
        Self {
            termination,
            message: termination.to_string(),
            warnings: setup.warnings.clone(),
            objective: f64::INFINITY,
            lower_bound,
            certified: setup.options.method == Method::Certified,
            control: None,
            schedules: Vec::new(),
            terms: Vec::new(),
            response: None,
            statistics: Statistics::default(),
            trace: Trace::default(),
        }
    }

    /// The solution at a bound on the value. `otherwise` is the ending if the bound closes nothing.
    pub(super) fn conclude(
        task: &Task,
        knowledge: &Knowledge,
        bound: f64,
        otherwise: Termination,
        statistics: Statistics,
    ) -> Result<Self> {
        let instance = task.instance;
        let objective = knowledge.best_value();
        check_bound(task, bound, objective)?;
        // The bound is now within its allowance of the incumbent, or else only an estimate.
        let lower_bound = instance.certify(bound).min(objective);
        let termination = if lower_bound == f64::INFINITY {
            Termination::Infeasible
        } else if objective.is_finite() && objective - lower_bound <= task.tolerance(objective) {
            Termination::Optimal
        } else if lower_bound >= task.cutoff {
            Termination::Cutoff
        } else {
            otherwise
        };
        let schedules = knowledge.incumbent.as_ref().map(|incumbent| &incumbent.schedules);
        let indexed = |(schedule, most): (&Schedule, usize)| {
            let mut times = schedule.times.clone();
            times.resize(
                if most <= MAX_SWITCHINGS { most.max(times.len()) } else { times.len() },
                instance.horizon(),
            );
            times
        };
        let mut solution = Self {
            objective,
            control: schedules
                .map(|schedules| Control::from_schedules(schedules, instance.horizon())),
            schedules: schedules
                .into_iter()
                .flatten()
                .zip(instance.rules.most_switchings())
                .map(indexed)
                .collect(),
            terms: schedules
                .map_or_else(Vec::new, |own| instance.objective.breakdown(&instance.rules, own)),
            response: schedules.map(|own| Response {
                model: instance.objective.model().clone(),
                schedules: own.clone(),
            }),
            statistics: Statistics {
                modes: instance.objective.model().modes() as u64,
                state_error: instance.constants.state_error,
                total_seconds: task.deadline.seconds(),
                search_seconds: task.deadline.seconds() - statistics.reduction_seconds,
                ..statistics
            },
            ..Self::unfinished(termination, lower_bound, task.setup)
        };
        if termination == Termination::Infeasible {
            solution.message = format!("infeasible: {}", contradiction(task, knowledge));
        } else if termination == Termination::Stalled && solution.statistics.rejections > 0 {
            solution.message += ": a custom rule rejected controls that no cut excludes";
        }
        Ok(solution)
    }
}

/// Refuses a bound that the incumbent disproves. An estimated bound claims no proof.
fn check_bound(task: &Task, bound: f64, best: f64) -> Result<()> {
    let is_estimate = task.setup.options.method != Method::Certified;
    if best == f64::INFINITY || is_estimate || bound <= best + task.allowance(best) {
        return Ok(());
    }
    let facts = format!(
        "the lower bound {bound:e} lies above the objective {best:e} of an admitted control, so \
         nothing is certified"
    );
    Err(if task.setup.custom_rules.is_empty() {
        Error::Numerical(format!("{facts}; please report this problem"))
    } else {
        Error::Callback(format!(
            "{facts}: a propagate or separate callback excludes a control that the check callback accepted"
        ))
    })
}

/// Where an infeasibility lies, as far as propagation shows it.
fn contradiction(task: &Task, knowledge: &Knowledge) -> String {
    let (rules, scope, limits) =
        (&*task.instance.rules, &task.scope.region, &task.instance.objective.limits);
    let mut minimiser = LinearMinimiser::default();
    let mut is_empty = |rules: &Rules| !Region::whole(rules).propagate(rules, &mut minimiser);
    let alone = |own: &SwitchRules| Rules::new(rules.horizon, vec![own.clone()]);
    if let Some(broken) = limits.out_of_reach(&task.instance.constants.limit_allowances) {
        broken
    } else if let Some(switch) = rules.switches.iter().position(|own| is_empty(&alone(own))) {
        let names = rules.switches[switch].stated().join(", ");
        format!("the rules of switch {switch} contradict each other ({names})")
    } else if is_empty(rules) {
        let which = if rules.stages.is_empty() {
            "an exclusive group"
        } else {
            "a list of stages or an exclusive group"
        };
        format!("{which} contradicts the rules of its switches")
    } else if !scope.clone().propagate(rules, &mut minimiser) {
        "the node's decisions contradict the rules or each other".into()
    } else if let Some(limit) = &knowledge.blamed {
        format!("no control keeps the rules and all limits; the conflict involves {limit}")
    } else {
        "no control keeps the rows, on-time limits, exclusive groups, cuts and other rules together"
            .into()
    }
}
