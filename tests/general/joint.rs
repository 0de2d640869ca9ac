//! The joint oracle where it alone keeps a term or a rule exact.

use std::cell::Cell;

use fastrand::Rng;
use switchbound::{Solver, Termination};

use crate::limits::{ceiling, room};
use crate::support::independent::Feature::*;
use crate::support::independent::{Curve, Kind, between};
use crate::support::real;
use crate::support::seeds::for_seeds;
use crate::trial::{NODES, Trial, some_of};

fn joint_solver(trial: &Trial) -> Solver {
    let mut solver = trial.solver();
    solver.set_option("oracle", "joint").unwrap();
    solver.set_option("memory_limit", 20.0).unwrap();
    solver
}

/// Requires that the joint oracle agrees with enumeration, and that some problem needed it.
fn assert_agrees(count: u64, nodes: i32, make: impl Fn(&mut Rng, Kind) -> Trial) {
    let calls = Cell::new(0);
    for_seeds(count, |rng, kind| {
        let mut trial = make(rng, kind);
        trial.search();
        let solution = trial.solve(&mut joint_solver(&trial), nodes);
        if nodes == NODES {
            trial.assert_settled(&solution);
        }
        calls.set(calls.get() + solution.statistics().joint_calls);
    });
    assert!(calls.get() > 0);
}

fn limits_on_a_grid(rng: &mut Rng, kind: Kind) -> Trial {
    let features = [vec![Limits, Price, GridAlone, Grid], some_of(rng, &[NoTarget, Rules, Stages])];
    Trial::new(rng, kind, &features.concat()).changed(|statement| {
        let switches = &mut statement.rules.switches;
        let grid = switches[0].grid.clone();
        switches.iter_mut().for_each(|own| own.grid = own.grid.take().or(grid.clone()));
    })
}

#[test]
fn limits_on_a_grid_agree_with_enumeration() {
    assert_agrees(48, NODES, limits_on_a_grid);
}

#[test]
fn a_node_of_one_control_closes_although_the_sweep_loses_on_it() {
    assert_agrees(1, NODES, |_, _| limits_on_a_grid(&mut Rng::with_seed(227), Kind::Sources));
}

#[test]
fn no_bound_from_the_sensors_of_a_large_body_exceeds_enumeration() {
    assert_agrees(12, 2, |rng, _| {
        let features = [vec![SetPoint, NoTarget], some_of(rng, &[Price, Terminal, Band])];
        Trial::new(rng, Kind::ManyUnknowns, &features.concat())
    });
}

#[test]
fn dwell_times_certify_the_same_optimum_with_a_count_and_without() {
    for_seeds(24, |rng, kind| {
        let features = some_of(rng, &[SetPoint, Price, Band]);
        let mut trial = Trial::new(rng, kind, &features).changed(|statement| {
            let horizon = statement.horizon();
            let own = &mut statement.rules.switches[0];
            [own.dwell_on, own.dwell_off] = [(); 2].map(|()| horizon * between(rng, 0.15, 0.3));
            (own.limit, own.limit_is_implied) = (8, true);
        });
        let counted = Trial::of(trial.statement.clone())
            .changed(|statement| statement.rules.switches[0].limit_is_implied = false);
        for mut solver in [joint_solver(&trial), counted.solver()] {
            trial.settle(&mut solver);
        }
    });
}

#[test]
fn two_searches_that_take_turns_within_their_roots_both_get_on() {
    let mut solver = Solver::new(&real::case("actuators-4").problem).unwrap();
    solver.set_option("rel_gap", 1e-2).unwrap();
    let solution = solver.solve().unwrap();
    assert_eq!(solution.termination(), Termination::Optimal);
    assert!(solution.statistics().oracle_calls < 1000, "{:?}", solution.statistics());
}

#[test]
fn a_room_and_a_house_under_limits_are_certified_at_their_listed_objectives() {
    for case in ["room-limits-grid", "house-limits"].map(real::case) {
        let solution = Solver::new(&case.problem).unwrap().solve().unwrap();
        assert_eq!(solution.termination(), Termination::Optimal);
        assert!(solution.lower_bound() <= case.objective * (1.0 + real::ACCURACY));
        assert!(solution.objective() <= case.objective * (1.0 + 1e-4));
    }
}

#[test]
fn a_limit_on_an_output_that_no_switch_moves_leaves_the_timeline_whole_between_windows() {
    let trial = room(vec![ceiling(1e3, 1e3)]).changed(|statement| {
        statement.aims.ignores_target = false;
        statement.aims.prices.clear();
        statement.aims.outputs[1].coefficients = vec![0.0];
        statement.plant.target = Curve::constant(0.6, 1.0);
        statement.rules.switches[0].forced.push((0.3, 0.5, false));
    });
    let mut solver = joint_solver(&trial);
    solver.set_option("rel_gap", 1e-7).unwrap();
    solver.set_option("abs_gap", 0.0).unwrap();
    let solution = solver.solve().unwrap();
    assert_eq!(solution.termination(), Termination::Optimal);
    assert!(solution.statistics().joint_calls > 0);
}

#[test]
fn bodies_that_settle_quickly_close_their_gaps_with_any_terms() {
    for_seeds(36, |rng, _| {
        let features = some_of(rng, &[Weight, Price, Band, SetPoint, Stages, Rules, Held]);
        let mut trial = Trial::new(rng, Kind::AllStiff, &features);
        trial.search();
        trial.settle(&mut trial.solver());
    });
}

#[test]
fn a_terminal_cost_on_a_fast_body_is_branched_on_at_the_last_switching() {
    let mut trial = Trial::mixed(&mut Rng::with_seed(706), Kind::AllStiff, &[]);
    assert!(trial.features.contains(&Terminal));
    let solution = trial.solve(&mut trial.solver(), 1000);
    trial.assert_settled(&solution);
}
