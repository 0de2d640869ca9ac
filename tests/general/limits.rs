//! Limits that touch the initial state, jump, or leave no control.

use switchbound::{Solution, Termination};

use crate::support::independent::Feature::*;
use crate::support::independent::{
    Curve, Output, Plan, Plant, Range, Rulebook, Statement, between,
};
use crate::support::seeds::for_seeds;
use crate::trial::{NODES, Trial, some_of};

/// `y' + y = u` from 0.5 until time 1, with a price of 1 and up to two switchings.
pub fn room(limits: Vec<Range>) -> Trial {
    let plant = Plant {
        horizon: 1.0,
        mass: vec![vec![1.0]],
        stiffness: vec![vec![1.0]],
        loads: vec![vec![1.0]],
        initial_state: vec![0.5],
        sources: Vec::new(),
        target: Curve::constant(0.0, 1.0),
        tikhonov: 0.0,
    };
    let mut statement = Statement::new(plant, None, Rulebook::limits(1.0, &[2]));
    statement.aims.ignores_target = true;
    statement.aims.prices.push((0, Curve::constant(1.0, 1.0)));
    let free = Output { coefficients: vec![2.0], ..Output::default() };
    statement.aims.outputs = vec![free, Output { coefficients: vec![1.0], bands: vec![], limits }];
    Trial::of(statement)
}

/// One level until time 0.5, and another after it.
pub fn step(before: f64, after: f64) -> Option<Curve> {
    Some(Curve {
        linear: false,
        times: vec![0.0, 0.5, 1.0],
        values: vec![vec![before], vec![after]],
    })
}

pub fn floor(before: f64, after: f64) -> Range {
    Range { lower: step(before, after), upper: None }
}

pub fn ceiling(before: f64, after: f64) -> Range {
    Range { lower: None, upper: step(before, after) }
}

pub fn settle(mut trial: Trial) -> Solution {
    trial.search();
    let solution = trial.solve(&mut trial.solver(), NODES);
    trial.assert_settled(&solution);
    solution
}

#[track_caller]
fn assert_infeasible(trial: Trial, words: &[&str]) {
    let solution = settle(trial);
    assert_eq!(solution.termination(), Termination::Infeasible);
    let message = solution.message();
    assert!(
        words.iter().all(|word| message.contains(word)),
        "\"{message}\" lacks one of {words:?}"
    );
}

#[test]
fn an_initial_state_outside_its_limits_is_infeasible_by_name() {
    assert_infeasible(room(vec![floor(0.501, 0.0)]), &["probe 1", "time 0"]);
    assert_infeasible(room(vec![ceiling(0.499, 9.0)]), &["probe 1", "time 0"]);
}

#[test]
fn a_limit_out_of_reach_is_infeasible_by_name() {
    // At time 0.5 the state lies between 0.3033 and 0.6967.
    assert_infeasible(room(vec![floor(0.0, 0.7)]), &["probe 1", "time 0.5"]);
    assert_infeasible(room(vec![ceiling(9.0, 0.3)]), &["probe 1", "time 0.5"]);
}

#[test]
fn limits_that_contradict_each_other_are_infeasible_by_name() {
    assert_infeasible(room(vec![floor(0.0, 0.55), ceiling(9.0, 0.54)]), &["probe 1"]);
}

#[test]
fn both_sides_of_a_jump_bind() {
    assert_infeasible(
        room(vec![Range { lower: step(0.0, 0.56), upper: step(0.55, 9.0) }]),
        &["probe 1"],
    );
}

#[test]
fn a_range_too_narrow_for_the_switching_limit_is_infeasible() {
    assert_infeasible(room(vec![floor(0.48, 0.48), ceiling(0.52, 0.52)]), &["infeasible"]);
}

#[test]
fn a_limit_just_within_reach_is_met() {
    let highest = 1.0 - 0.5 * (-0.5_f64).exp();
    let solution = settle(room(vec![floor(0.0, highest - 1e-6)]));
    assert_eq!(solution.termination(), Termination::Optimal);
    assert!(solution.control().unwrap().on_time(0, 0.0, 0.5) > 0.4999);
}

#[test]
fn a_falling_floor_is_left_at_the_last_moment() {
    // The state starts on the floor, and one pulse must bring it back there at time 0.5.
    let trial = room(vec![floor(0.5, 0.0)]);
    let pulse = (0.5 + 0.5 * 0.5_f64.exp()).ln();
    assert!((settle(trial).objective() / pulse - 1.0).abs() < 2e-3);
}

#[test]
fn a_control_on_a_grid_that_breaks_a_limit_only_briefly_is_ruled_out() {
    // Heating pays. From time 0 it would break the ceiling by 1e-6, and only until time 0.004.
    let values = vec![vec![0.5], vec![0.999]];
    let upper = Some(Curve { linear: true, times: vec![0.0, 1.0], values });
    let trial = room(vec![Range { lower: None, upper }]).changed(|statement| {
        statement.aims.prices[0].1 = Curve::constant(-1.0, 1.0);
        statement.rules.switches[0].grid = Some(vec![0.0, 0.5]);
    });
    assert_eq!(settle(trial).control().unwrap().times(0), [0.5]);
}

#[test]
fn a_state_that_rests_on_its_limit_is_within_it() {
    for_seeds(12, |rng, kind| {
        let features = some_of(rng, &[Price, Grid, Terminal]);
        let mut statement = Trial::new(rng, kind, &features).statement;
        let (order, horizon) = (statement.plant.mass.len(), statement.horizon());
        statement.plant.initial_state.fill(0.0);
        statement.plant.sources.clear();
        let limits = vec![Range { lower: None, upper: Some(Curve::constant(0.0, horizon)) }];
        statement.aims.outputs.push(Output {
            coefficients: vec![1.0; order],
            bands: vec![],
            limits,
        });
        statement.rules.switches.iter_mut().for_each(|own| own.start = switchbound::Start::Off);
        let off = vec![Plan { starts_on: false, times: Vec::new() }; statement.plant.loads.len()];
        let mut trial = Trial::of(statement);
        trial.offer(trial.statement.admitted(off));
        assert!(trial.best.is_some());
        assert!(trial.solve(&mut trial.solver(), 30).control().is_some());
    });
}

#[test]
fn an_initial_state_on_its_limit_agrees_with_enumeration() {
    for_seeds(24, |rng, kind| {
        let features = some_of(rng, &[Price, Grid, Band]);
        let mut trial =
            Trial::new(rng, kind, &features).changed(|Statement { plant, aims, .. }| {
                let order = plant.mass.len();
                let (node, sign) = (rng.usize(0..order), if rng.bool() { 1.0 } else { -1.0 });
                let start = plant.initial_state[node];
                let values = vec![vec![start], vec![start + sign * between(rng, 0.0, 1.0)]];
                let side = Some(Curve { linear: true, times: vec![0.0, plant.horizon], values });
                let (lower, upper) = if sign > 0.0 { (None, side) } else { (side, None) };
                let coefficients = (0..order).map(|own| f64::from(own == node)).collect();
                let limits = vec![Range { lower, upper }];
                aims.outputs.push(Output { coefficients, bands: Vec::new(), limits });
            });
        trial.search();
        trial.settle(&mut trial.solver());
    });
}

#[test]
fn a_limit_that_every_control_breaks_only_just_after_time_0_needs_no_search() {
    // Even without heating, the second node first warms from the first, and then both cool.
    let trial = room(Vec::new()).changed(|Statement { plant, aims, .. }| {
        plant.mass = vec![vec![1.0, 0.0], vec![0.0, 1.0]];
        plant.stiffness = vec![vec![3000.0, -100.0], vec![-100.0, 300.0]];
        (plant.loads, plant.initial_state) = (vec![vec![1.0, 1.0]], vec![2.0, 0.5]);
        plant.target.values = vec![vec![0.0; 2]];
        let limits = vec![ceiling(0.5, 0.5)];
        aims.outputs = vec![Output { coefficients: vec![0.0, 1.0], bands: vec![], limits }];
    });
    let solution = trial.solver().solve().unwrap();
    assert_eq!(solution.termination(), Termination::Infeasible);
    assert!(solution.message().contains("upper limit"), "{}", solution.message());
    assert_eq!(solution.statistics().oracle_calls, 0);
}
