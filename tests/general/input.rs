//! Bad input is refused with a message that names the cause, and changes nothing.

use switchbound::Interpolation::{PiecewiseConstant, PiecewiseLinear};
use switchbound::limits::{MAX_BOUNDS, MAX_GRID_TIMES, MAX_OUTPUTS};
use switchbound::{Control, Problem, Profile, Result, Solver};

use crate::support::assert_refused;

type Change = fn(&mut Problem) -> Result<()>;

fn level(value: f64) -> Profile {
    Profile::new(PiecewiseConstant, &[0.0, 1.0], &[value]).unwrap()
}

fn short() -> Profile {
    Profile::new(PiecewiseConstant, &[0.0, 0.5], &[1.0]).unwrap()
}

fn ramp() -> Profile {
    Profile::new(PiecewiseLinear, &[0.0, 1.0], &[0.0, 2.0]).unwrap()
}

/// Three unknowns, three switches of which two are stages, and one output with a set point.
fn complete() -> Problem {
    let mut problem = Problem::new(3, 1.0).unwrap();
    problem.set_mass(&[0, 1, 2], &[0, 1, 2], &[1.0; 3]).unwrap();
    problem.set_stiffness(&[0, 1, 2], &[0, 1, 2], &[1.0, 2.0, 3.0]).unwrap();
    for switch in 0..3 {
        problem.add_switch(&[1.0, 0.5, switch as f64]).unwrap();
        problem.set_max_switchings(switch, 1).unwrap();
    }
    problem.add_stages(&[0, 1]).unwrap();
    problem.add_stages(&[1, 2]).unwrap();
    problem.add_output(&[1.0, 0.0, 0.0]).unwrap();
    problem.add_output_band(0, Some(&level(0.3)), Some(&level(0.3)), 1.0).unwrap();
    problem
}

#[test]
fn bad_data_are_refused_and_change_nothing() {
    let changes: &[(Change, &str)] = &[
        (|p| p.set_tracking_weight(&[0], &[0], &[-1.0]), "semidefinite"),
        (
            |p| p.set_tracking_weight(&[0, 0, 1, 1], &[0, 1, 0, 1], &[1.0, 2.0, 2.0, 1.0]),
            "semidefinite",
        ),
        (|p| p.set_tracking_weight(&[0, 0, 1], &[0, 1, 1], &[2.0, 1.0, 2.0]), "triangle"),
        (|p| p.set_tracking_weight(&[0], &[7], &[1.0]), "3 unknowns"),
        (|p| p.set_tracking_weight(&[0], &[0], &[f64::NAN]), "NaN"),
        (|p| p.set_terminal_cost(-1.0, &[0.0; 3]), "factor"),
        (|p| p.set_terminal_cost(1.0, &[0.0; 2]), "length is 2"),
        (|p| p.set_terminal_cost(1.0, &[0.0, f64::INFINITY, 0.0]), "entry 1"),
        (|p| p.set_price(3, Some(&level(1.0))), "3 switches"),
        (|p| p.set_price(0, Some(&short())), "reach the horizon"),
        (|p| p.add_output(&[1.0]).map(drop), "length is 1"),
        (|p| p.add_output(&[1.0, f64::NAN, 0.0]).map(drop), "entry 1"),
        (|p| p.set_output_name(1, "wall"), "output"),
        (|p| p.add_output_band(1, None, Some(&level(1.0)), 1.0), "output"),
        (|p| p.add_output_band(0, None, Some(&level(1.0)), -1.0), "weight"),
        (|p| p.add_output_band(0, None, Some(&level(1.0)), f64::INFINITY), "weight"),
        (|p| p.add_output_band(0, Some(&level(2.0)), Some(&level(1.0)), 1.0), "exceeds the upper"),
        (|p| p.add_output_limits(0, Some(&ramp()), Some(&level(1.0))), "at time 1"),
        (|p| p.add_output_limits(0, Some(&short()), None), "reach the horizon"),
        (|p| p.clear_output_limits(1), "output"),
        (|p| p.set_switching_grid(0, &[0.0, 0.5, 0.4]), "increas"),
        (|p| p.set_switching_grid(0, &[0.0, 0.5, 0.5]), "increas"),
        (|p| p.set_switching_grid(0, &[-0.1, 0.5]), "first time"),
        (|p| p.set_switching_grid(0, &[f64::NAN]), "NaN"),
        (|p| p.set_switching_grid(3, &[0.5]), "3 switches"),
        (|p| p.set_switching_grid(0, &vec![0.0; MAX_GRID_TIMES + 1]), "100000"),
        (|p| p.add_stages(&[0]), "at least 2"),
        (|p| p.add_stages(&[0, 0]), "twice"),
        (|p| p.add_stages(&[0, 3]), "3 switches"),
        (|p| p.add_stages(&[1, 0]), "contradicts"),
        (|p| p.add_stages(&[2, 0]), "contradicts"),
    ];
    let mut problem = complete();
    let before = format!("{problem:?}");
    for (change, words) in changes {
        assert_refused(change(&mut problem), words);
        assert_eq!(format!("{problem:?}"), before, "{words}");
    }
}

#[test]
fn a_weight_that_no_pair_of_unknowns_gives_away_is_found_indefinite() {
    let (rows, columns): (Vec<usize>, Vec<usize>) = (0..9).map(|k| (k / 3, k % 3)).unzip();
    let values: Vec<f64> = (0..9).map(|k| if k % 4 == 0 { 10.0 } else { -9.0 }).collect();
    let mut problem = complete();
    problem.set_terminal_cost(1.0, &[1.0; 3]).unwrap();
    let stated = problem.set_tracking_weight(&rows, &columns, &values);
    assert_refused(stated.and_then(|()| Solver::new(&problem)?.solve()), "semidefinite");
}

#[test]
fn outputs_and_their_bounds_have_size_limits() {
    let mut problem = complete();
    let outputs = (0..MAX_OUTPUTS).try_for_each(|_| problem.add_output(&[1.0; 3]).map(drop));
    assert_refused(outputs, &MAX_OUTPUTS.to_string());
    assert_eq!(problem.outputs(), MAX_OUTPUTS);
    let limits =
        (0..=MAX_BOUNDS).try_for_each(|_| problem.add_output_limits(0, None, Some(&ramp())));
    assert_refused(limits, "limits on one output");
}

#[test]
fn an_incomplete_problem_says_what_it_lacks() {
    let changes: &[(Change, &str)] = &[
        (|p| p.clear_output_bands(0), "nothing else in the objective depends on the control"),
        (|p| p.set_horizon(2.0), "output 0"),
        (|p| p.add_switch(&[1.0; 3]).map(drop), "switch 3 has no switching limit"),
    ];
    for (change, words) in changes {
        let mut problem = complete();
        change(&mut problem).unwrap();
        assert_refused(Solver::new(&problem), words);
    }
}

#[test]
fn a_starting_control_must_keep_the_grid_and_the_stages() {
    let mut problem = complete();
    problem.set_switching_grid(0, &[0.25, 0.5]).unwrap();
    let mut solver = Solver::new(&problem).unwrap();
    let mut start = |first: f64, second: f64| {
        solver.set_starting_control(&Control::new(vec![vec![first], vec![second], vec![]])?)
    };
    assert_refused(start(0.3, 0.6), "grid");
    assert_refused(start(0.0, 0.6), "grid");
    assert_refused(start(0.5, 0.4), "stages");
    start(0.5, 0.5).unwrap();
}

#[test]
fn an_output_is_given_only_for_its_index_and_within_the_horizon() {
    let solution = Solver::new(&complete()).unwrap().solve().unwrap();
    assert_refused(solution.output(1, &[0.5]), "output");
    assert_refused(solution.output(0, &[0.5, 1.5]), "entry 1");
    assert_refused(solution.output(0, &[f64::NAN]), "entry 0");
}
