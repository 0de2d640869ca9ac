//! Small random problems with a switching limit and nothing else.

use switchbound::{Control, Termination};

use crate::support::independent::{Kind, Modal, control_of, random_plan, stepped_tracking};
use crate::trial::{GENEROUS, ORACLES, Trial, for_seeds};

#[test]
fn no_bound_at_any_node_limit_exceeds_the_independent_best() {
    for_seeds(360, |rng, kind| {
        let (limit, gap) = (rng.usize(0..=5), [1e-2, 1e-4, 1e-6][rng.usize(0..3)]);
        let trial = Trial::limited(rng, kind, limit);
        let best = trial.best();
        let mut solver = trial.solver_at(gap);
        for nodes in [0, 1, 2, 7, GENEROUS] {
            solver.set_option("node_limit", nodes).unwrap();
            let solution = solver.solve().unwrap();
            trial.assert_sound(&solution, best.as_ref());
            assert!(solution.statistics().nodes <= nodes as u64);
            if nodes == GENEROUS || solution.termination() != Termination::NodeLimit {
                trial.assert_settled(&solution, gap);
                break;
            }
        }
    });
}

#[test]
fn all_oracles_and_all_node_orders_agree_on_the_optimum() {
    for_seeds(60, |rng, kind| {
        let trial = Trial::any(rng, kind);
        let best = trial.best();
        let (mut bound, mut objective) = (f64::NEG_INFINITY, f64::INFINITY);
        for oracle in &ORACLES[..2] {
            for order in ["best_bound", "breadth_first", "depth_first"] {
                let mut solver = trial.solver();
                solver.set_option("oracle", *oracle).unwrap();
                solver.set_option("node_order", order).unwrap();
                let solution = solver.solve().unwrap();
                trial.assert_sound(&solution, best.as_ref());
                trial.assert_settled(&solution, trial.gap());
                assert!(*oracle != "linear" || solution.statistics().slow_mode_calls == 0);
                bound = bound.max(solution.lower_bound());
                objective = objective.min(solution.objective());
            }
        }
        let mut solver = trial.solver();
        solver.set_option("oracle", "joint").unwrap();
        let joint = solver.solve().unwrap();
        trial.assert_sound(&joint, best.as_ref());
        trial.assert_settled(&joint, trial.gap());
        (bound, objective) = (bound.max(joint.lower_bound()), objective.min(joint.objective()));
        assert!(bound <= objective + trial.modal.slack(objective, 0.0), "{bound:e} {objective:e}");
    });
}

#[test]
fn more_switchings_than_are_useful_do_no_harm() {
    for_seeds(24, |rng, kind| {
        let (limit, mut trial) = (rng.usize(6..=12), Trial::limited(rng, kind, 2));
        if kind != Kind::ExactHit {
            // A target far out of reach, above and then below, asks for one pulse.
            let (target, horizon) = (&mut trial.plant.target, trial.plant.horizon);
            let level = |by: f64| trial.plant.initial_state.iter().map(|y| y + by).collect();
            (target.linear, target.values) = (false, vec![level(30.0), level(-30.0)]);
            target.times = vec![0.0, 0.7 * horizon, horizon];
            trial.modal = Modal::new(&trial.plant);
        }
        let best = trial.best();
        trial.rules.switches[0].limit = limit;
        let solution = trial.solver().solve().unwrap();
        trial.assert_sound(&solution, best.as_ref());
        trial.assert_settled(&solution, trial.gap());
    });
}

#[test]
fn a_search_for_no_gap_at_all_ends() {
    for_seeds(36, |rng, kind| {
        let limit = rng.usize(0..=3);
        let trial = Trial::limited(rng, kind, limit);
        let mut solver = trial.solver();
        solver.set_option("rel_gap", 0.0).unwrap();
        solver.set_option("abs_gap", 0.0).unwrap();
        let solution = solver.solve().unwrap();
        trial.assert_sound(&solution, trial.best().as_ref());
        let (ending, left) =
            (solution.termination(), solution.objective() - solution.lower_bound());
        assert!(matches!(ending, Termination::Optimal | Termination::Stalled), "{ending}");
        assert!(left <= 100.0 * trial.modal.slack(solution.objective(), 0.0), "{left:e}");
    });
}

#[test]
fn the_objective_of_any_control_agrees_with_time_stepping() {
    for_seeds(120, |rng, kind| {
        let switches = rng.usize(1..=3);
        let trial = Trial::ruled(rng, kind, switches);
        let plan = |rules| random_plan(rng, rules, trial.horizon());
        let plans: Vec<_> = trial.rules.switches.iter().map(plan).collect();
        let control = control_of(&plans, trial.horizon());
        let objective = trial.solver().evaluate(&control).unwrap();
        let costs = trial.rules.switching_costs(&trial.rules.shortest_plans(&control));
        let tracking = objective - costs - trial.plant.tikhonov_term();
        let (exact, stepped) =
            (trial.modal.tracking(&plans), stepped_tracking(&trial.plant, &plans));
        let slack = trial.modal.slack(objective, 0.0) + 1e-8 * trial.modal.scale();
        assert!((tracking - exact).abs() <= slack, "{tracking:e}, exactly {exact:e}");
        assert!((tracking - stepped).abs() <= slack + 1e-5 * stepped, "{tracking:e} {stepped:e}");
    });
}

#[test]
fn the_gradient_agrees_with_differences() {
    for_seeds(120, |rng, kind| {
        let switches = rng.usize(1..=3);
        let trial = Trial::ruled(rng, kind, switches);
        let horizon = trial.horizon();
        let toggles =
            |_| (0..4).map(|j| (f64::from(j) + 0.1 + 0.8 * rng.f64()) * horizon / 3.5).collect();
        let toggles: Vec<Vec<f64>> = (0..switches).map(toggles).collect();
        let gradient = trial.solver().gradient(&Control::new(toggles.clone()).unwrap()).unwrap();
        for (switch, index) in (0..switches).flat_map(|k| (0..4).map(move |j| (k, j))) {
            let at = |shift: f64| {
                let mut moved = toggles.clone();
                moved[switch][index] += shift * horizon;
                trial.modal.tracking(&trial.rules.shortest_plans(&Control::new(moved).unwrap()))
            };
            let (slope, difference) =
                (gradient[switch][index] * horizon, (at(1e-6) - at(-1e-6)) / 2e-6);
            let slack = 1e-5 * (trial.modal.scale() + slope.abs());
            assert!((slope - difference).abs() <= slack, "{slope:e}, not {difference:e}");
        }
    });
}

#[test]
fn two_very_fast_modes_are_certified_at_the_root() {
    let mut problem = switchbound::Problem::new(2, 1.0).unwrap();
    problem.set_mass(&[0, 1], &[0, 1], &[1.0, 1.0]).unwrap();
    problem.set_stiffness(&[0, 1], &[0, 1], &[1e9, 4e9]).unwrap();
    problem.add_switch(&[1e9, 2e9]).unwrap();
    problem.set_max_switchings(0, 5).unwrap();
    let hat = [0.0, 0.0, 1.0, 0.5, 0.0, 0.0];
    problem
        .set_target(switchbound::Interpolation::PiecewiseLinear, &[0.0, 0.4, 1.0], &hat)
        .unwrap();
    let mut solver = switchbound::Solver::new(&problem).unwrap();
    solver.set_option("node_limit", 1).unwrap();
    let solution = solver.solve().unwrap();
    assert_eq!(solution.termination(), Termination::Optimal);
    // The state follows the switch at once, so it is best on wherever the hat is above a half.
    assert!((solution.objective() / (1.25 / 24.0) - 1.0).abs() < 1e-4, "{}", solution.objective());
}

#[test]
fn a_piece_of_the_target_as_short_as_any_number_changes_nothing() {
    let objective = |times: &[f64], levels: &[f64]| {
        let mut problem = switchbound::Problem::new(1, 1.0).unwrap();
        problem.set_mass(&[0], &[0], &[1.0]).unwrap();
        problem.set_stiffness(&[0], &[0], &[1.0]).unwrap();
        problem.add_switch(&[1.0]).unwrap();
        problem.set_max_switchings(0, 2).unwrap();
        problem.set_target(switchbound::Interpolation::PiecewiseConstant, times, levels).unwrap();
        switchbound::Solver::new(&problem).unwrap().solve().unwrap().objective()
    };
    let (plain, split) =
        (objective(&[0.0, 1.0], &[0.2]), objective(&[0.0, 0f64.next_up(), 1.0], &[0.7, 0.2]));
    assert!((split / plain - 1.0).abs() < 1e-4, "{split} against {plain}");
}
