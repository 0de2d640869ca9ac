//! Bands and limits that are open for a while, and outputs that start on the edge of a band.

use switchbound::{Control, Problem, Solver};

use crate::limits::{floor, room, settle};
use crate::support::independent::Curve;
use crate::trial::Trial;

/// Profiles are finite, so a side that is open for a while is stated as a huge number.
const OPEN: [f64; 4] = [-1e3, -1e9, -1e20, -1e50];

#[test]
fn a_limit_that_is_open_for_a_while_binds_for_the_rest() {
    let plain = settle(room(vec![floor(0.45, -1.0)]));
    for open in OPEN {
        let solution = settle(room(vec![floor(0.45, open)]));
        assert!((solution.objective() / plain.objective() - 1.0).abs() < 2e-3, "{open:e}");
    }
}

#[test]
fn a_band_that_is_open_for_a_while_binds_for_the_rest() {
    for (level, open) in OPEN.into_iter().flat_map(|open| [(0.55, open), (0.2, open)]) {
        let mut statement = room(Vec::new()).statement;
        statement.aims.outputs[1].bands.push((floor(level, open), 100.0));
        statement.aims.prices[0].1 = Curve::constant(0.1, 1.0);
        let solution = settle(Trial::of(statement));
        assert_eq!(solution.objective() > 0.0, level > 0.5);
    }
}

#[test]
fn the_joint_oracle_is_not_misled_by_a_side_that_is_open_for_a_while() {
    for open in OPEN {
        let mut banded = room(Vec::new()).statement;
        banded.aims.outputs[1].bands.push((floor(0.55, open), 100.0));
        for mut trial in [Trial::of(banded), room(vec![floor(0.45, open)])] {
            trial.search();
            let mut solver = trial.solver();
            solver.set_option("oracle", "joint").unwrap();
            trial.solve(&mut solver, 3);
        }
    }
}

#[test]
fn a_brief_excursion_from_the_edge_of_a_band_is_paid_for() {
    // The output leaps to 0.02, and falls from there with the slope 1.
    let mut problem = Problem::new(2, 1.0).unwrap();
    problem.set_mass(&[0, 1], &[0, 1], &[1.0, 1.0]).unwrap();
    problem.set_stiffness(&[0], &[0], &[1e6]).unwrap();
    problem.add_switch(&[2e4, -1.0]).unwrap();
    problem.set_max_switchings(0, 1).unwrap();
    problem.add_output(&[1.0, 1.0]).unwrap();
    problem.add_output_band(0, None, Some(&Curve::constant(0.0, 1.0).profile()), 1.0).unwrap();
    let always_on = Control::new(vec![vec![0.0]]).unwrap();
    let objective = Solver::new(&problem).unwrap().evaluate(&always_on).unwrap();
    assert!((objective / (0.02_f64.powi(3) / 6.0) - 1.0).abs() < 1e-3, "{objective:e}");
}
