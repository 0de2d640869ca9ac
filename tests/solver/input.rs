//! Bad input is refused with a message that names the cause.

use switchbound::Interpolation::{PiecewiseConstant, PiecewiseLinear};
use switchbound::limits::{MAX_DOFS, MAX_SWITCHINGS};
use switchbound::{Control, Cut, Decision, Problem, Result, Solver, StepFunction, Termination};

use crate::support::assert_refused;

const NAN: f64 = f64::NAN;
const ROWS: [i32; 9] = [0, 0, 0, 1, 1, 1, 2, 2, 2];
const COLUMNS: [i32; 9] = [0, 1, 2, 0, 1, 2, 0, 1, 2];
const DEFINITE: [f64; 9] = [2.0, -1.0, 0.0, -1.0, 2.0, -1.0, 0.0, -1.0, 2.0];
/// No entry and no pair of unknowns gives it away.
const INDEFINITE: [f64; 9] = [10.0, -9.0, -9.0, -9.0, 10.0, -9.0, -9.0, -9.0, 10.0];

type Change<T> = fn(&mut T) -> Result<()>;

const PIECES: [(Change<Problem>, &str); 5] = [
    (|p| p.set_mass(&ROWS, &COLUMNS, &DEFINITE), "mass matrix is missing"),
    (|p| p.set_stiffness(&ROWS, &COLUMNS, &DEFINITE), "stiffness matrix is missing"),
    (|p| p.add_switch(&[1.0, 2.0, 0.0]).map(drop), "switch is missing"),
    (|p| p.set_target(PiecewiseConstant, &[0.0, 1.0], &[0.3; 3]), "target is missing"),
    (|p| p.set_max_switchings(0, 2), "no switching limit"),
];

fn complete() -> Problem {
    let mut problem = Problem::new(3, 1.0).unwrap();
    PIECES.iter().for_each(|(add, _)| add(&mut problem).unwrap());
    problem
}

fn objective(problem: &Problem) -> Result<f64> {
    Ok(Solver::new(problem)?.solve()?.objective())
}

#[test]
fn each_missing_piece_is_named() {
    let mut problem = Problem::new(3, 1.0).unwrap();
    for (add, words) in PIECES {
        assert_refused(Solver::new(&problem), words);
        add(&mut problem).unwrap();
    }
}

#[test]
fn bad_data_are_refused_and_change_nothing() {
    assert_refused(Problem::new(0, 1.0), "at least one unknown");
    assert_refused(Problem::new(MAX_DOFS + 1, 1.0), "the limit is");
    let changes: [(Change<Problem>, &str); 24] = [
        (|p| p.set_horizon(0.0), "must be positive"),
        (|p| p.set_horizon(NAN), "must be finite"),
        (|p| p.set_mass(&ROWS, &COLUMNS, &[1.0; 8]), "lengths"),
        (|p| p.set_mass(&ROWS, &COLUMNS, &[NAN; 9]), "entry 0 is NaN"),
        (|p| p.set_mass(&[-1], &[0], &[1.0]), "row -1"),
        (|p| p.set_mass(&[1, 2, 3], &[1, 2, 3], &[1.0; 3]), "one-based"),
        (|p| p.set_mass(&[0, 1], &[0, 1], &[1.0; 2]), "not positive definite"),
        (|p| p.set_mass(&[0, 1, 2, 1], &[0, 1, 2, 0], &[1.0, 1.0, 1.0, 0.1]), "triangle"),
        (|p| p.set_mass(&ROWS, &COLUMNS, &[2., 1., 0., 0.5, 2., 1., 0., 1., 2.]), "not symmetric"),
        (|p| p.set_stiffness(&ROWS, &COLUMNS, &DEFINITE.map(|entry| -entry)), "sign"),
        (|p| p.add_switch(&[1.0; 2]).map(drop), "length is 2"),
        (|p| p.set_initial_state(&[0.0, f64::INFINITY, 0.0]), "entry 1 is inf"),
        (|p| p.set_target(PiecewiseConstant, &[0.0, 0.6, 0.4, 1.0], &[0.0; 9]), "sorted"),
        (|p| p.set_target(PiecewiseConstant, &[0.0, 0.9], &[0.0; 3]), "end at the horizon"),
        (|p| p.set_target(PiecewiseLinear, &[0.0, 1.0], &[0.0; 3]), "need 6"),
        (|p| p.set_tikhonov(-1.0), "negative"),
        (|p| p.set_max_switchings(1, 2), "out of range"),
        (|p| p.set_max_switchings(0, MAX_SWITCHINGS + 1), "the limit is"),
        (|p| p.set_min_dwell(0, 0.5, NAN), "dwell time off"),
        (|p| p.set_max_on_time(0, -1.0), "negative"),
        (|p| p.add_forced_interval(0, 0.5, 0.4, true), "must be before"),
        (|p| p.add_time_row(0, &[1.0], 0.0, 1.0), "1 coefficients"),
        (|p| p.add_time_row(0, &[1.0; 2], 1.0, 0.0), "exceeds the upper"),
        (|p| p.add_exclusive_group(&[0, 0]), "twice"),
    ];
    let mut problem = complete();
    changes.iter().for_each(|(change, words)| assert_refused(change(&mut problem), words));
    assert_eq!(objective(&problem), objective(&complete()));
}

#[test]
fn what_only_the_whole_problem_shows_is_refused_by_the_solver() {
    let changes: [(Change<Problem>, &str); 4] = [
        (|p| p.set_mass(&ROWS, &COLUMNS, &INDEFINITE), "mass: the matrix is not positive definite"),
        (|p| p.set_stiffness(&ROWS, &COLUMNS, &INDEFINITE), "not positive semidefinite"),
        (|p| p.set_horizon(2.0), "reach the horizon"),
        (|p| p.set_max_on_spell(0, 0.2), "positive off dwell time"),
    ];
    for (change, words) in changes {
        let mut problem = complete();
        change(&mut problem).unwrap();
        assert_refused(objective(&problem), words);
    }
}

#[test]
fn bad_calls_on_a_solver_or_a_node_leave_it_usable() {
    let mut solver = Solver::new(&complete()).unwrap();
    assert_refused(solver.set_option("relgap", 0.1), "did you mean \"rel_gap\"");
    assert_refused(solver.set_option("rel_gap", NAN), "rel_gap");
    assert_refused(solver.set_option("threads", "two"), "integer");
    assert_refused(Control::new(vec![vec![0.5, 0.4]]), "sorted");
    assert_refused(solver.evaluate(&Control::new(vec![vec![]; 2]).unwrap()), "2 switches");
    let busy = Control::new(vec![vec![0.1, 0.2, 0.3]]).unwrap();
    assert_refused(solver.set_starting_control(&busy), "switching limit");
    assert_refused(solver.update(&complete(), -1.0), "elapsed");
    assert_refused(StepFunction::new(&[0.0, 1.0], &[NAN]), "NaN");
    assert_refused(StepFunction::new(&[0.0, 0.5, 1.0], &[1.0; 3]), "length 3");
    let too_long = StepFunction::new(&[0.0, 2.0], &[1.0]).unwrap();
    assert_refused(Cut::new(too_long.clone(), NAN), "upper limit");

    let mut root = solver.root().unwrap();
    assert_refused(root.set_cutoff(NAN), "cutoff");
    assert_refused(root.set_linear_cost(Some(&too_long)), "horizon");
    for (decision, words) in [
        (Decision::State { switch: 0, time: 1.5, on: true }, "horizon"),
        (Decision::Start { switch: 1, on: true }, "out of range"),
        (Decision::Switching { switch: 0, index: 2, earliest: 0.0, latest: 1.0 }, "out of range"),
        (Decision::Switching { switch: 0, index: 0, earliest: NAN, latest: 1.0 }, "earliest"),
    ] {
        assert_refused(root.child(&decision), words);
    }
    assert_eq!(root.solve_subtree().unwrap().termination(), Termination::Optimal);
    assert_eq!(solver.solve().unwrap().termination(), Termination::Optimal);
}
