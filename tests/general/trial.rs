//! A random problem of the general form, with the best control known for it.

use fastrand::Rng;
use switchbound::{Solution, Solver, Termination};

use crate::support::independent::Feature::{self, *};
use crate::support::independent::{Best, Kind, Plan, Statement, random_statement};
use crate::support::seeds::{GENEROUS, LENIENCE, solver_for};

/// The gap that small problems must close, and the nodes that they get for it.
pub const GAP: f64 = 1e-3;
pub const NODES: i32 = GENEROUS;
/// The share of a limit's size by which a returned control may miss it.
pub const LIMIT_TOLERANCE: f64 = 1e-7;

/// The features that leave the number of switchings small.
pub const COUNTED: [Feature; 12] = [
    Weight, Terminal, Price, Band, SetPoint, Limits, Grid, Stages, NoTarget, Rules, Held,
    EqualRates,
];

/// Each feature with a chance of one in three.
pub fn some_of(rng: &mut Rng, features: &[Feature]) -> Vec<Feature> {
    features.iter().copied().filter(|_| rng.u8(0..3) == 0).collect()
}

pub struct Trial {
    pub statement: Statement,
    pub features: Vec<Feature>,
    /// The best admissible control so far.
    pub best: Option<Best>,
    /// The largest bound that any solve has claimed.
    claimed: f64,
    pub scale: f64,
}

impl Trial {
    /// One switch, or sometimes two. Stages get two or three.
    pub fn new(rng: &mut Rng, kind: Kind, features: &[Feature]) -> Self {
        let switches = 1 + usize::from(rng.u8(0..4) == 0) + usize::from(features.contains(&Stages));
        let (statement, witness) = random_statement(rng, kind, switches, features);
        let best = witness.and_then(|plans| statement.admitted(plans));
        Self { best, features: features.to_vec(), ..Self::of(statement) }
    }

    /// These features and some more.
    pub fn mixed(rng: &mut Rng, kind: Kind, features: &[Feature]) -> Self {
        let features = [features, &some_of(rng, &COUNTED)].concat();
        Self::new(rng, kind, &features)
    }

    /// The same kind of problem, with a changed statement.
    pub fn changed(mut self, change: impl FnOnce(&mut Statement)) -> Self {
        change(&mut self.statement);
        Self { features: self.features, ..Self::of(self.statement) }
    }

    pub fn of(statement: Statement) -> Self {
        let (scale, claimed) = (statement.scale(), f64::NEG_INFINITY);
        Self { statement, features: Vec::new(), best: None, claimed, scale }
    }

    pub fn solver(&self) -> Solver {
        let mut solver = solver_for(&self.statement.problem());
        solver.set_option("rel_gap", GAP).unwrap();
        solver.set_option("abs_gap", self.absolute_gap()).unwrap();
        solver.set_option("node_limit", NODES).unwrap();
        // Little memory keeps the joint oracle's grids coarse and quick.
        solver.set_option("memory_limit", 50.0).unwrap();
        solver
    }

    /// Prices can bring an optimum arbitrarily close to zero, where a relative gap means nothing.
    fn absolute_gap(&self) -> f64 {
        1e-6 * self.scale
    }

    /// What two correct values of the objective may differ by.
    pub fn slack(&self) -> f64 {
        (1e-8 + 10.0 * self.statement.blur()) * self.scale
    }

    /// Looks for the best control by brute force.
    pub fn search(&mut self) {
        self.search_where(&|_| true);
    }

    /// The same among the plans that keep a further condition.
    pub fn search_where(&mut self, allows: &dyn Fn(&[Plan]) -> bool) {
        self.best.take_if(|best| !allows(&best.plans));
        self.offer(self.statement.enumerate(allows));
        self.offer(self.best.clone().map(|best| self.statement.improve(best, allows)));
    }

    /// Takes note of an admissible control, and requires that no bound so far exceeds its value.
    #[track_caller]
    pub fn offer(&mut self, control: Option<Best>) {
        let known = self.best.take().into_iter().chain(control);
        self.best = known.min_by(|a, b| a.value.total_cmp(&b.value));
        let ceiling = self.best.as_ref().map_or(f64::INFINITY, |best| best.value + self.slack());
        assert!(self.claimed <= ceiling, "false bound {:e}; {}", self.claimed, self.story());
    }

    /// The plans of a solution's control, which must keep the rules and the limits.
    #[track_caller]
    pub fn admissible_plans(&self, solution: &Solution) -> Option<Vec<Plan>> {
        let Statement { rules, .. } = &self.statement;
        assert_eq!(solution.control().is_some(), solution.objective().is_finite());
        let plans = match rules.switches.iter().all(|own| own.rows.is_empty()) {
            true => rules.shortest_plans(solution.control()?),
            false => rules.plans_of(solution)?,
        };
        assert!(rules.admits(&plans, LENIENCE), "{plans:?} breaks a rule; {}", self.story());
        let violation = self.statement.violation(&plans);
        let allowed = LIMIT_TOLERANCE + 10.0 * self.statement.blur();
        assert!(
            violation <= allowed,
            "{plans:?} breaks a limit by {violation:e}; {}",
            self.story()
        );
        Some(plans)
    }

    /// Requires a valid bound and an admissible control, and returns the latter's true objective.
    #[track_caller]
    pub fn assert_valid(&mut self, solution: &Solution) -> Option<f64> {
        assert!(solution.is_certified() && !solution.lower_bound().is_nan());
        self.claimed = self.claimed.max(solution.lower_bound());
        let plans = self.admissible_plans(solution);
        self.offer(plans.clone().and_then(|plans| self.statement.admitted(plans)));
        Some(self.statement.objective(&plans?))
    }

    /// Requires, beside that, that the reported objective is the true one.
    #[track_caller]
    pub fn assert_sound(&mut self, solution: &Solution) {
        if let Some(objective) = self.assert_valid(solution) {
            let (reported, story) = (solution.objective(), self.story());
            let error = (reported - objective).abs();
            assert!(
                error <= 10.0 * self.slack(),
                "reported {reported:e} for {objective:e}; {story}"
            );
        }
    }

    /// Requires a solve that has closed its gap, or proven that there is no control.
    #[track_caller]
    pub fn assert_settled(&self, solution: &Solution) {
        let (objective, bound) = (solution.objective(), solution.lower_bound());
        let closed = match solution.termination() {
            Termination::Infeasible => bound == f64::INFINITY && solution.control().is_none(),
            Termination::Optimal => {
                objective - bound <= GAP * objective.abs() + self.absolute_gap()
            }
            _ => false,
        };
        let (ending, nodes) = (solution.message(), solution.statistics().nodes);
        assert!(
            closed,
            "{ending} after {nodes} nodes, {bound:e} to {objective:e}; {}",
            self.story()
        );
    }

    /// Solves under a node limit, and requires a sound result.
    #[track_caller]
    pub fn solve(&mut self, solver: &mut Solver, nodes: i32) -> Solution {
        solver.set_option("node_limit", nodes).unwrap();
        let solution = solver.solve().unwrap();
        self.assert_sound(&solution);
        solution
    }

    /// Whether the problem is of a kind whose gap is known to close slowly, or not at all.
    pub fn is_slow(&self) -> bool {
        let (has, aims) = (|feature| self.features.contains(&feature), &self.statement.aims);
        let sees_ripple = !aims.ignores_target || !aims.outputs.is_empty();
        (has(CostAlone) && sees_ripple) || has(TinyRates)
    }

    /// Requires a sound result, and a closed gap unless the problem [is slow](Self::is_slow).
    #[track_caller]
    pub fn settle(&mut self, solver: &mut Solver) -> Solution {
        let solution = self.solve(solver, if self.is_slow() { 30 } else { NODES });
        if !self.is_slow() {
            self.assert_settled(&solution);
        }
        solution
    }

    fn story(&self) -> String {
        format!(
            "{:?}, the best known is {:?}, {:?}",
            self.features, self.best, self.statement.rules
        )
    }
}
