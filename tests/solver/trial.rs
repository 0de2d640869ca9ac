//! A random problem together with the independent opinion on it.

use fastrand::Rng;
use switchbound::{Problem, Solution, Solver, Start, Termination};

use crate::support::independent::{
    Best, Kind, LATTICE, Modal, Plan, Plant, Rulebook, Search, random_plant, random_rules,
};
pub use crate::support::seeds::{GENEROUS, LENIENCE, Only, for_seeds, solver_for};

pub const ORACLES: [&str; 3] = ["linear", "slow_mode", "joint"];

pub struct Trial {
    pub plant: Plant,
    pub rules: Rulebook,
    pub modal: Modal,
}

impl Trial {
    pub fn new(plant: Plant, rules: Rulebook) -> Self {
        Self { modal: Modal::new(&plant), plant, rules }
    }

    /// One switch with a switching limit and any start.
    pub fn limited(rng: &mut Rng, kind: Kind, limit: usize) -> Self {
        let plant = random_plant(rng, kind, 1);
        let mut rules = Rulebook::limits(plant.horizon, &[limit]);
        rules.switches[0].start = [Start::Off, Start::On, Start::Free][rng.usize(0..3)];
        Self::new(plant, rules)
    }

    /// Random rules, which may contradict each other.
    pub fn ruled(rng: &mut Rng, kind: Kind, switches: usize) -> Self {
        let plant = random_plant(rng, kind, switches);
        let modal = Modal::new(&plant);
        let rules = random_rules(rng, switches, plant.horizon, modal.scale());
        Self { plant, rules, modal }
    }

    /// One or two switches, with or without further rules.
    pub fn any(rng: &mut Rng, kind: Kind) -> Self {
        match rng.usize(0..4) {
            0 | 1 => {
                let limit = rng.usize(1..=4);
                Self::limited(rng, kind, limit)
            }
            draw => Self::ruled(rng, kind, draw - 1),
        }
    }

    pub fn horizon(&self) -> f64 {
        self.plant.horizon
    }

    pub fn problem(&self) -> Problem {
        self.plant.problem(&self.rules)
    }

    pub fn solver(&self) -> Solver {
        self.solver_at(self.gap())
    }

    pub fn solver_at(&self, gap: f64) -> Solver {
        let mut solver = solver_for(&self.problem());
        solver.set_option("rel_gap", gap).unwrap();
        solver
    }

    /// The gap for tests that are about something else.
    pub fn gap(&self) -> f64 {
        if self.rules.switches.len() == 1 { 1e-4 } else { 1e-3 }
    }

    pub fn objective(&self, plans: &[Plan]) -> f64 {
        self.modal.tracking(plans) + self.plant.tikhonov_term() + self.rules.switching_costs(plans)
    }

    pub fn best(&self) -> Option<Best> {
        self.best_where(&|_| true, &|_| 0.0)
    }

    /// The best of the plans that keep a further condition, under a further linear cost.
    pub fn best_where(
        &self,
        allows: &dyn Fn(&[Plan]) -> bool,
        extra: &dyn Fn(&[Plan]) -> f64,
    ) -> Option<Best> {
        let objective = &|plans: &[Plan]| {
            self.modal.tracking(plans) + self.plant.tikhonov_term() + extra(plans)
        };
        Search { rules: &self.rules, cells: LATTICE, objective, allows }.best()
    }

    /// Requires a bound that is not above an objective which some control attains.
    #[track_caller]
    pub fn assert_not_above(&self, bound: f64, best: Option<&Best>) {
        assert!(!bound.is_nan());
        if let Some(best) = best {
            let ceiling = best.value + self.modal.slack(best.value, 0.0);
            assert!(
                bound <= ceiling,
                "false bound {bound:e} above {best:?} under {:?}",
                self.rules
            );
        }
    }

    /// Requires what holds however a solve ends: a valid bound, and an admissible control whose
    /// objective is the one reported. Returns the control's plans.
    #[track_caller]
    pub fn assert_sound(&self, solution: &Solution, best: Option<&Best>) -> Option<Vec<Plan>> {
        self.assert_sound_with(solution, best, &|_| 0.0)
    }

    #[track_caller]
    pub fn assert_sound_with(
        &self,
        solution: &Solution,
        best: Option<&Best>,
        extra: &dyn Fn(&[Plan]) -> f64,
    ) -> Option<Vec<Plan>> {
        assert!(solution.is_certified());
        self.assert_not_above(solution.lower_bound(), best);
        assert_eq!(solution.control().is_some(), solution.objective().is_finite());
        let (rules, plans) = (&self.rules, self.rules.plans_of(solution)?);
        assert!(rules.admits(&plans, LENIENCE), "{plans:?} breaks {rules:?}");
        if rules.switches.iter().all(|own| own.rows.is_empty()) {
            let merged = rules.shortest_plans(solution.control()?);
            assert!(rules.admits(&merged, LENIENCE), "{merged:?} breaks {rules:?}");
        }
        let (reported, tracked) = (solution.objective(), self.objective(&plans));
        let own = Best { value: tracked + extra(&plans), plans };
        let slack = self.modal.slack(tracked, solution.statistics().state_error);
        let error = (reported - own.value).abs();
        assert!(error <= slack + 1e-13 * reported.abs(), "reported {reported:e} for {own:?}");
        self.assert_not_above(solution.lower_bound(), Some(&own));
        Some(own.plans)
    }

    /// Requires a solve that has settled its problem at this gap.
    #[track_caller]
    pub fn assert_settled(&self, solution: &Solution, gap: f64) {
        let (objective, bound) = (solution.objective(), solution.lower_bound());
        let closed = match solution.termination() {
            Termination::Infeasible => bound == f64::INFINITY && solution.control().is_none(),
            Termination::Optimal => {
                objective - bound <= gap * objective.abs() + 1e-10 * self.modal.scale()
            }
            _ => false,
        };
        let (ending, nodes) = (solution.message(), solution.statistics().nodes);
        let (rules, control) = (&self.rules, solution.control());
        assert!(
            closed,
            "{ending} after {nodes} nodes, {bound:e} to {objective:e} at {control:?}, {rules:?}; \
             the independent search finds {:?}",
            self.best()
        );
    }
}

/// Chooses an oracle for a solve that need not close its gap. The joint one gets little memory,
/// which keeps its grids coarse and quick.
pub fn choose_oracle(solver: &mut Solver, oracle: &str) {
    solver.set_option("oracle", oracle).unwrap();
    if oracle == "joint" {
        solver.set_option("memory_limit", 4.0).unwrap();
    }
}
