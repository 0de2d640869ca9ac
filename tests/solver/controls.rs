//! Good controls long before the bound closes: the heuristics, and polishing of long controls.

use switchbound::{Control, Interpolation, Problem, Profile, Solution, Solver};

use crate::support::real;
use crate::trial::Only;

fn limited(problem: &Problem, nodes: i32) -> Solver {
    let mut solver = Solver::new(problem).unwrap();
    solver.set_option("rel_gap", 1e-3).unwrap();
    solver.set_option("node_limit", nodes).unwrap();
    solver
}

#[test]
fn a_room_on_a_grid_gets_its_optimum_under_a_band() {
    let case = real::case("room-band-grid");
    // At any wider gap, the search may rightly end with another control.
    let mut solver = limited(&case.problem, 100);
    solver.set_option("rel_gap", 1e-6).unwrap();
    let excess = solver.solve().unwrap().objective() / case.objective - 1.0;
    assert!(excess <= 1e-6, "{excess} above the listed objective");
}

#[test]
fn eight_heaters_get_a_good_control_that_does_not_depend_on_the_threads() {
    let case = real::case("zones-8x4");
    let [one, three] = [1, 3].map(|threads| {
        let mut solver = limited(&case.problem, 100);
        solver.set_option("threads", threads).unwrap();
        solver.solve().unwrap()
    });
    assert!(one.objective() <= case.objective, "{}", one.objective());
    assert_eq!((one.control(), one.lower_bound()), (three.control(), three.lower_bound()));
}

#[test]
fn a_custom_rule_can_reject_what_the_heuristics_find() {
    let case = real::case("room-band-grid");
    let mut solver = limited(&case.problem, 50);
    let rule = |control: &Control| !control.is_on(0, 6.25);
    assert!(!rule(&Control::new(case.times).unwrap()));
    solver.add_custom_rule(Only(rule));
    assert!(rule(solver.solve().unwrap().control().unwrap()));
}

const DWELL: f64 = 0.25;

/// A room `y′ + y / 2 = u` that is to stay at 0.5, and starts there.
fn thermostat(horizon: f64) -> Problem {
    let mut problem = Problem::new(1, horizon).unwrap();
    problem.set_mass(&[0], &[0], &[1.0]).unwrap();
    problem.set_stiffness(&[0], &[0], &[0.5]).unwrap();
    problem.set_initial_state(&[0.5]).unwrap();
    problem.add_target_term(&[0.5], &Profile::one()).unwrap();
    problem.add_switch(&[1.0]).unwrap();
    problem.set_min_dwell(0, DWELL, DWELL).unwrap();
    problem.set_switching_cost(0, 1e-9).unwrap();
    problem
}

/// What polishing alone makes of a control.
fn polished(problem: &Problem, toggles: Vec<f64>) -> Solution {
    let mut solver = limited(problem, 0);
    solver.set_starting_control(&Control::new(vec![toggles]).unwrap()).unwrap();
    solver.solve().unwrap()
}

#[test]
fn twenty_thousand_toggles_are_polished_as_well_as_a_hundred() {
    let [short, long] = [50, 10_000].map(|pulses| {
        let pulse = |index: i32| {
            let start = f64::from(index) + 0.3 + 0.2 * f64::from(index).sin();
            [start, start + 0.35]
        };
        let horizon = f64::from(pulses);
        let solution = polished(&thermostat(horizon), (0..pulses).flat_map(pulse).collect());
        let times = solution.control().unwrap().times(0);
        assert!(times.len() >= 2 * pulses as usize);
        let shortest = times.windows(2).map(|spell| spell[1] - spell[0]).fold(DWELL, f64::min);
        assert!(shortest >= DWELL - 4.0 * f64::EPSILON * horizon, "a spell lasts {shortest}");
        solution.objective() / horizon
    });
    assert!(long <= 1.01 * short, "{long} against {short} for each unit of time");
}

#[test]
fn polishing_puts_switchings_exactly_on_the_jumps_of_a_price() {
    let mut problem = thermostat(3.0);
    problem.set_max_switchings(0, 2).unwrap();
    let (times, prices) = ([0.0, 1.1, 1.7, 3.0], [5.0, -5.0, 5.0]);
    let price = Profile::new(Interpolation::PiecewiseConstant, &times, &prices).unwrap();
    problem.set_price(0, Some(&price)).unwrap();
    assert_eq!(polished(&problem, vec![0.9, 1.6]).control().unwrap().times(0), [1.1, 1.7]);
}
