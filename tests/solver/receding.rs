//! Moving a problem on by an elapsed time.

use switchbound::{
    Body, Control, Interpolation, Mesh, Problem, Profile, Solver, Start, Termination,
};

use crate::support::independent::{
    Kind, Plant, Rulebook, between, control_of, random_plan, random_plant, stepped,
};
use crate::support::real;
use crate::trial::{for_seeds, solver_for};

fn control(times: &[f64]) -> Control {
    Control::new(vec![times.to_vec()]).unwrap()
}

fn after(problem: &Problem, times: &[f64], elapsed: f64, horizon: f64) -> Problem {
    solver_for(problem).problem_after(&control(times), elapsed, horizon).unwrap()
}

fn admits(problem: &Problem, times: &[f64]) -> bool {
    solver_for(problem).set_starting_control(&control(times)).is_ok()
}

/// `y' + y = u` with the target 1/2 and a cost for each switching.
fn room(horizon: f64) -> Problem {
    let mut problem = Problem::new(1, horizon).unwrap();
    problem.set_mass(&[0], &[0], &[1.0]).unwrap();
    problem.set_stiffness(&[0], &[0], &[1.0]).unwrap();
    problem.add_target_term(&[0.5], &Profile::one()).unwrap();
    problem.add_switch(&[1.0]).unwrap();
    problem.set_switching_cost(0, 1e-3).unwrap();
    problem
}

#[test]
fn the_state_and_the_cost_to_go_are_those_of_time_stepping() {
    for_seeds(12, |rng, kind| {
        let kind = if matches!(kind, Kind::ManyUnknowns) { Kind::Sources } else { kind };
        let plant = Plant { tikhonov: 0.0, ..random_plant(rng, kind, 2) };
        let rules = Rulebook::limits(plant.horizon, &[4, 3]);
        let plans: Vec<_> =
            rules.switches.iter().map(|own| random_plan(rng, own, plant.horizon)).collect();
        let until = |horizon: f64| stepped(&Plant { horizon, ..plant.clone() }, &plans, 120);

        // The data reach further than the first horizon, which recedes twice.
        let horizon = 0.5 * plant.horizon;
        let (mut problem, whole) = (plant.problem(&rules), control_of(&plans, plant.horizon));
        problem.set_horizon(horizon).unwrap();
        let (mut solver, mut now) = (solver_for(&problem), 0.0);
        for _ in 0..2 {
            let elapsed = horizon * between(rng, 0.05, 0.5);
            let later = solver.problem_after(&whole.shifted(now), elapsed, horizon).unwrap();
            solver.update(&later, elapsed).unwrap();
            now += elapsed;
            let ((past, state), (total, _)) = (until(now), until(now + horizon));
            let found = solver.states(&whole.shifted(now), &[0.0]).unwrap();
            let size = state.iter().fold(1e-3, |most, value| value.abs().max(most));
            for (found, stepped) in found.state(0).iter().zip(&state) {
                assert!((found - stepped).abs() <= 1e-6 * size, "{found}, {stepped}");
            }
            let to_go = solver.evaluate(&whole.shifted(now)).unwrap();
            assert!((past + to_go - total).abs() <= 1e-6 * total + 1e-14, "{past} {to_go} {total}");
        }
    });
}

#[test]
fn prices_bands_and_weather_of_the_past_and_of_the_rest_add_up() {
    for name in ["house-band", "room-half-hour", "heat-pump-20"] {
        let case = real::case(name);
        let (horizon, elapsed) = (case.problem.horizon(), 0.37 * case.problem.horizon());
        let best = Control::new(case.times).unwrap();
        let mut past = case.problem.clone();
        past.set_horizon(elapsed).unwrap();
        let rest = solver_for(&case.problem).problem_after(&best, elapsed, horizon - elapsed);
        let sum = solver_for(&past).evaluate(&best).unwrap()
            + solver_for(&rest.unwrap()).evaluate(&best.shifted(elapsed)).unwrap();
        assert!((sum / case.objective - 1.0).abs() < 1e-7, "{name}: {sum}");
    }
}

#[test]
fn boundary_data_move_on_even_where_they_jump_at_the_step() {
    let jump = [0.0, 0.1 + 0.2, 1.0];
    let wall = Profile::new(Interpolation::PiecewiseConstant, &jump, &[1.0, 3.0]).unwrap();
    let air = Profile::new(Interpolation::PiecewiseLinear, &[0.0, 1.0], &[0.0, 2.0]).unwrap();
    let mut rod = Body::new(&Mesh::interval(0.0, 1.0, 8).unwrap());
    rod.set_conductivity(0.05).unwrap();
    rod.add_dirichlet("left", |_| 1.0, Some(&wall)).unwrap();
    rod.add_robin("right", 2.0, |_| 1.0, Some(&air)).unwrap();
    let mut problem = rod.problem(1.0).unwrap();
    problem.add_switch(&rod.function_load(|_| 1.0).unwrap()).unwrap();
    problem.set_switching_cost(0, 1.0).unwrap();

    let whole = solver_for(&problem).states(&control(&[0.2, 0.6]), &[0.9]).unwrap();
    let later = after(&problem, &[0.2, 0.6], 0.3, 0.7);
    let rest = solver_for(&later).states(&control(&[0.0, 0.3]), &[0.6]).unwrap();
    for (whole, rest) in whole.state(0).iter().zip(rest.state(0)) {
        assert!((whole - rest).abs() < 1e-9, "{whole}, {rest}");
    }
}

#[test]
fn a_toggle_at_the_step_is_left_to_the_next_plan() {
    let mut problem = room(1.0);
    problem.set_max_switchings(0, 2).unwrap();
    problem.set_min_dwell(0, 0.2, 0.2).unwrap();
    for (toggle, elapsed) in [(0.3, 0.3), (0.1 + 0.2, 0.3), (0.3, 0.1 + 0.2)] {
        let later = after(&problem, &[0.0, toggle], elapsed, 1.0);
        assert!(admits(&later, &[]) && admits(&later, &[0.0, 0.05]));
        assert!(!admits(&later, &[0.5]), "that takes two switchings, and one is left");
    }
    let later = after(&problem, &[0.0, 0.3], 0.1, 1.0);
    assert!(admits(&later, &[0.0, 0.1]) && !admits(&later, &[0.0, 0.09]));
}

#[test]
fn a_first_spell_stays_free_to_end_but_counts_towards_the_longest() {
    let mut problem = room(1.0);
    problem.set_start(0, Start::Free).unwrap();
    problem.set_min_dwell(0, 0.3, 0.1).unwrap();
    assert!(admits(&after(&problem, &[0.0], 0.1, 1.0), &[0.0, 0.01]));

    problem.set_max_on_spell(0, 0.5).unwrap();
    let later = after(&problem, &[0.0, 0.5], 0.1, 1.0);
    assert!(admits(&later, &[0.0, 0.4]) && !admits(&later, &[0.0, 0.41]));
    assert!(admits(&after(&problem, &[0.0, 0.15], 0.1, 1.0), &[0.0, 0.05]));
}

#[test]
fn a_grid_and_a_forced_interval_do_not_drift_in_two_thousand_steps() {
    let (steps, horizon) = (2000, 2.0);
    let grid: Vec<f64> = (0..=steps + 12).map(|slot| f64::from(slot) / 6.0).collect();
    let (now, end) = (f64::from(steps) / 6.0, grid[grid.len() - 1]);
    let mut problem = room(end);
    problem.set_switching_grid(0, &grid).unwrap();
    problem.add_forced_interval(0, now + 0.5, now + 1.0, true).unwrap();
    problem.set_horizon(horizon).unwrap();
    let mut solver = Solver::new(&problem).unwrap();
    for _ in 0..steps {
        let later = solver.problem_after(&control(&[]), 1.0 / 6.0, horizon).unwrap();
        solver.update(&later, 1.0 / 6.0).unwrap();
    }
    assert!(admits(solver.problem(), &[0.0, 1.0 / 6.0, 0.5, 1.0]));
    assert!(!admits(solver.problem(), &[0.5, 5.0 / 6.0]) && !admits(solver.problem(), &[0.4]));
}

#[test]
fn the_rest_of_an_answer_keeps_a_limit_that_it_touches() {
    let mut problem = room(3.0);
    problem.set_max_switchings(0, 4).unwrap();
    let output = problem.add_output(&[1.0]).unwrap();
    let ceiling = Profile::new(Interpolation::PiecewiseConstant, &[0.0, 3.0], &[0.52]).unwrap();
    problem.add_output_limits(output, None, Some(&ceiling)).unwrap();
    let mut solver = solver_for(&problem);
    solver.set_option("rel_gap", 0.01).unwrap();
    let answer = solver.solve().unwrap();
    let best = answer.control().unwrap();
    assert!(answer.output(output, &[best.times(0)[1]]).unwrap()[0] > 0.52 - 1e-6);
    for &elapsed in best.times(0) {
        let mut later = solver_for(&solver.problem_after(best, elapsed, 3.0 - elapsed).unwrap());
        later.set_starting_control(&best.shifted(elapsed)).unwrap();
        later.set_option("node_limit", 0).unwrap();
        let (kept, rest) =
            (later.solve().unwrap(), later.evaluate(&best.shifted(elapsed)).unwrap());
        assert_ne!(kept.termination(), Termination::Infeasible);
        assert!(kept.objective() <= rest * (1.0 + 1e-6), "{kept:?} after {elapsed}");
    }
}

#[test]
fn a_warm_step_needs_far_fewer_oracle_calls_for_the_same_answer() {
    let mut problem = real::case("room-band-grid").problem;
    problem.set_horizon(20.0).unwrap();
    let to_gap = |problem: &Problem| {
        let mut solver = solver_for(problem);
        solver.set_option("rel_gap", 0.01).map(|()| solver).unwrap()
    };
    let mut solver = to_gap(&problem);
    let (mut plan, mut calls) = (solver.solve().unwrap(), [0, 0]);
    for _ in 0..4 {
        let later = solver.problem_after(plan.control().unwrap(), 0.5, 20.0).unwrap();
        solver.update(&later, 0.5).unwrap();
        plan = solver.solve().unwrap();
        let cold = to_gap(&later).solve().unwrap();
        assert_eq!(plan.termination(), Termination::Optimal);
        assert!(plan.lower_bound() <= cold.objective() && cold.lower_bound() <= plan.objective());
        calls =
            [calls[0] + plan.statistics().oracle_calls, calls[1] + cold.statistics().oracle_calls];
    }
    assert!(2 * calls[0] < calls[1], "{calls:?}");
}

#[test]
fn a_warm_start_survives_a_change_of_the_oracle_the_switches_the_limits_and_the_horizon() {
    let mut one = room(2.0);
    one.set_max_switchings(0, 3).unwrap();
    let (mut two, mut capped, mut short) = (one.clone(), one.clone(), one.clone());
    two.add_switch(&[0.3]).and_then(|second| two.set_max_switchings(second, 1)).unwrap();
    let ceiling = Profile::new(Interpolation::PiecewiseConstant, &[0.0, 2.0], &[0.52]).unwrap();
    capped.add_output(&[1.0]).unwrap();
    capped.add_output_limits(0, None, Some(&ceiling)).unwrap();
    short.set_horizon(0.9).and_then(|()| short.set_max_switchings(0, 1)).unwrap();
    let mut solver = solver_for(&one);
    solver.set_option("rel_gap", 0.01).unwrap();
    for (problem, oracle) in [
        (&one, "slow_mode"),
        (&one, "linear"),
        (&two, "joint"),
        (&two, "linear"),
        (&two, "joint"),
        (&two, "automatic"),
        (&capped, "linear"),
        (&one, "linear"),
        (&short, "linear"),
        (&one, "automatic"),
    ] {
        solver.set_option("oracle", oracle).unwrap();
        solver.update(problem, 0.1).unwrap();
        let mut cold = solver_for(problem);
        cold.set_option("rel_gap", 0.01).unwrap();
        let (warm, cold) = (solver.solve().unwrap(), cold.solve().unwrap());
        assert_eq!(warm.termination(), Termination::Optimal, "{oracle}");
        assert!(warm.lower_bound() <= cold.objective() && cold.lower_bound() <= warm.objective());
    }
}

#[test]
fn data_that_run_out_are_refused_by_the_update_unless_they_are_replaced() {
    let mut problem = room(1.0);
    let price = Profile::new(Interpolation::PiecewiseLinear, &[0.0, 1.0], &[0.1, 0.2]).unwrap();
    problem.set_price(0, Some(&price)).unwrap();
    for elapsed in [0.25, 1.0] {
        let mut solver = solver_for(&problem);
        let mut later = solver.problem_after(&control(&[]), elapsed, 1.0).unwrap();
        let refusal = solver.update(&later, elapsed).unwrap_err().to_string();
        assert!(refusal.contains("price of switch 0: times must reach the horizon"), "{refusal}");
        later.set_price(0, Some(&price)).unwrap();
        solver.update(&later, elapsed).unwrap();
    }
}

#[test]
fn bad_steps_are_refused_by_name() {
    let (mut solver, none) = (solver_for(&room(1.0)), control(&[]));
    let two = Control::new(vec![vec![], vec![]]).unwrap();
    for (control, elapsed, horizon, cause) in [
        (&none, -0.1, 1.0, "elapsed"),
        (&none, 1.1, 1.0, "elapsed"),
        (&none, f64::NAN, 1.0, "elapsed"),
        (&none, 1.0, 0.0, "horizon"),
        (&none, 0.5, f64::INFINITY, "horizon"),
        (&two, 0.5, 1.0, "2 switches"),
    ] {
        let refusal = solver.problem_after(control, elapsed, horizon).unwrap_err().to_string();
        assert!(refusal.contains(cause), "{refusal}");
    }
}
