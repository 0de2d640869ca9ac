//! The instances whose best values are listed in `tests/data`.

use switchbound::{
    Abort, CallbackResult, Control, CustomRule, Cut, Fixing, Solver, StepFunction, Termination,
};

use crate::support::reference::{self, Case};

/// The listed objectives are good to this share.
const LISTED: f64 = 1e-8;

fn assert_met(case: &Case, mut solver: Solver, gap: f64) {
    solver.set_option("rel_gap", gap).unwrap();
    let solution = solver.solve().unwrap();
    let (objective, bound) = (solution.objective(), solution.lower_bound());
    let story =
        format!("{} at {gap}: {bound:e} to {objective:e}, not {:e}", case.name, case.objective);
    assert_eq!(solution.termination(), Termination::Optimal, "{story}");
    assert!(solution.is_certified() && solution.gap() <= gap, "{story}");
    assert!(bound <= case.objective * (1.0 + LISTED), "{story}");
    assert!(objective <= case.objective / (1.0 - gap) * (1.0 + LISTED), "{story}");
    let evaluated = solver.evaluate(solution.control().unwrap()).unwrap();
    assert!((evaluated - objective).abs() <= LISTED * objective, "{story}");
}

#[test]
fn every_instance_of_the_paper_is_solved_at_three_gaps() {
    let cases = reference::paper();
    assert_eq!(cases.len(), 131);
    for (case, gap) in cases.iter().flat_map(|case| [2e-2, 1e-4, 1e-6].map(|gap| (case, gap))) {
        assert_met(case, Solver::new(&case.problem).unwrap(), gap);
    }
}

#[test]
fn the_listed_controls_have_the_listed_objectives() {
    let many = reference::many().into_iter().map(|goal| goal.case);
    for case in reference::paper().into_iter().chain(reference::rules()).chain(many) {
        let control = Control::new(case.times.clone()).unwrap();
        let objective = Solver::new(&case.problem).unwrap().evaluate(&control).unwrap();
        // Six digits of a time on the edge of a rule move the objective in its fifth.
        assert!((objective / case.objective - 1.0).abs() < 2e-5, "{}: {objective:e}", case.name);
    }
}

#[test]
fn every_kind_of_rule_reaches_its_listed_value() {
    for case in reference::rules() {
        assert_met(&case, Solver::new(&case.problem).unwrap(), 1e-4);
    }
}

#[test]
fn a_budget_as_a_custom_rule_reaches_the_value_of_the_built_in_one() {
    struct Budget;
    impl CustomRule for Budget {
        fn check(&self, control: &Control) -> CallbackResult<bool> {
            Ok(control.on_time(0, 0.0, 1.0) <= 0.3)
        }

        fn separate(&self, _: &StepFunction, _: &[Fixing]) -> CallbackResult<Vec<Cut>> {
            Ok(vec![Cut::new(StepFunction::new(&[0.0, 1.0], &[1.0])?, 0.3)?])
        }
    }
    let mut solver = Solver::new(&reference::rules_case("free").problem).unwrap();
    solver.add_custom_rule(Budget);
    assert_met(&reference::rules_case("budget"), solver, 1e-4);
}

#[test]
fn up_to_forty_switchings_reach_their_gaps() {
    for goal in reference::many() {
        assert_met(&goal.case, Solver::new(&goal.case.problem).unwrap(), goal.rel_gap);
    }
}

#[test]
fn a_hundred_switchings_beat_forty_before_the_first_refinement() {
    let forty =
        reference::many().into_iter().find(|goal| goal.case.name == "broad-sine-40").unwrap();
    let free = reference::rod(&[("broad", "sine")], 100);
    let mut ruled = free.clone();
    ruled.set_min_dwell(0, 0.002, 0.002).unwrap();
    ruled.set_max_on_spell(0, 0.04).unwrap();
    for problem in [free, ruled] {
        let mut solver = Solver::new(&problem).unwrap();
        solver.set_progress(
            |progress| if progress.objective.is_finite() { Err(Abort::Stop) } else { Ok(()) },
        );
        let solution = solver.solve().unwrap();
        assert_eq!(solution.termination(), Termination::Interrupted);
        assert!(solution.objective() < 0.5 * forty.case.objective, "{:e}", solution.objective());
        solver.set_starting_control(solution.control().unwrap()).unwrap();
    }
}
