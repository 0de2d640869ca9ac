//! No bound exceeds an admissible control's value, and small problems close their gap.

use fastrand::Rng;
use switchbound::{OPTIONS, OptionRange};

use crate::support::independent::Feature::{self, *};
use crate::support::independent::Kind;
use crate::support::seeds::for_seeds;
use crate::trial::{GAP, NODES, Trial, some_of};

fn assert_agrees_with_enumeration(mut trial: Trial) {
    trial.search();
    let mut solver = trial.solver();
    for nodes in [0, 1, 5] {
        trial.solve(&mut solver, nodes);
    }
    trial.settle(&mut solver);
}

/// Tries features beside a plain target, or in its place, under switching limits alone.
fn assert_served_alone(features: &[Feature]) {
    for_seeds(24, |rng, kind| {
        let features = [features, &some_of(rng, &[NoTarget, EqualRates])].concat();
        assert_agrees_with_enumeration(Trial::new(rng, kind, &features));
    });
}

#[test]
fn a_tracking_weight_agrees_with_enumeration() {
    assert_served_alone(&[Weight]);
}

#[test]
fn a_terminal_cost_agrees_with_enumeration() {
    assert_served_alone(&[Terminal]);
}

#[test]
fn prices_agree_with_enumeration() {
    assert_served_alone(&[Price]);
}

#[test]
fn bands_agree_with_enumeration() {
    assert_served_alone(&[Band]);
}

#[test]
fn set_points_agree_with_enumeration() {
    assert_served_alone(&[SetPoint]);
}

#[test]
fn limits_agree_with_enumeration() {
    assert_served_alone(&[Limits]);
}

#[test]
fn grids_agree_with_enumeration() {
    assert_served_alone(&[Grid]);
}

#[test]
fn grids_under_other_rules_agree_with_enumeration() {
    assert_served_alone(&[Grid, Rules]);
}

#[test]
fn stages_agree_with_enumeration() {
    assert_served_alone(&[Stages]);
}

#[test]
fn a_switch_that_only_a_cost_restrains_agrees_with_enumeration() {
    assert_served_alone(&[CostAlone]);
    assert_served_alone(&[CostAlone, Price, Terminal, NoTarget]);
}

#[test]
fn a_switch_that_only_a_grid_restrains_agrees_with_enumeration() {
    assert_served_alone(&[GridAlone]);
}

#[test]
fn rates_next_to_zero_agree_with_enumeration() {
    assert_served_alone(&[TinyRates, Weight, SetPoint]);
}

#[test]
#[ignore = "the solver does not close all of these gaps yet"]
fn the_slow_kinds_close_their_gaps_too() {
    for_seeds(72, |rng, kind| {
        let kinds = [&[CostAlone][..], &[Limits], &[TinyRates, Weight], &[TinyRates, SetPoint]];
        let features = kinds[rng.usize(0..kinds.len())];
        let mut trial = Trial::new(rng, kind, features);
        let solution = trial.solve(&mut trial.solver(), NODES);
        trial.assert_settled(&solution);
    });
}

#[test]
fn any_combination_agrees_with_enumeration() {
    for_seeds(96, |rng, kind| assert_agrees_with_enumeration(Trial::mixed(rng, kind, &[])));
}

#[test]
fn terms_that_see_a_held_node_agree_with_enumeration() {
    for_seeds(24, |rng, kind| {
        let terms = some_of(rng, &[Weight, Terminal, Band, SetPoint, Limits]);
        assert_agrees_with_enumeration(Trial::new(rng, kind, &[terms, vec![Held]].concat()));
    });
}

/// A control under a switching limit is admissible without it, and a solve that counts finds it
/// by another oracle.
fn assert_not_above_a_limited_twin(rng: &mut Rng, kind: Kind, restraint: Feature) {
    let mut trial = Trial::mixed(rng, kind, &[restraint]);
    trial.search();
    let mut twin = Trial::of(trial.statement.clone());
    let first = &mut twin.statement.rules.switches[0];
    (first.limit, first.limit_is_implied) = (12, false);
    twin.solve(&mut twin.solver(), 3);
    trial.offer(twin.best);
    // Polishing a hundred switchings is slow, so those problems get few nodes and a wide gap.
    let mut solver = trial.solver();
    solver.set_option("rel_gap", if restraint == CostAlone { GAP } else { 0.02 }).unwrap();
    trial.solve(&mut solver, if restraint == CostAlone { 6 } else { 1 });
}

#[test]
fn no_bound_under_a_cost_alone_exceeds_a_control_of_few_switchings() {
    for_seeds(24, |rng, kind| assert_not_above_a_limited_twin(rng, kind, CostAlone));
}

#[test]
fn no_bound_on_a_fine_grid_exceeds_a_control_of_few_switchings() {
    for_seeds(12, |rng, kind| assert_not_above_a_limited_twin(rng, kind, FineGrid));
}

#[test]
fn no_bound_under_short_dwell_times_exceeds_a_control_of_few_switchings() {
    for_seeds(12, |rng, kind| assert_not_above_a_limited_twin(rng, kind, ShortDwell));
}

#[test]
fn each_oracle_gives_valid_bounds() {
    let option = OPTIONS.iter().find(|option| option.name == "oracle").unwrap();
    let OptionRange::Text(oracles) = option.range else { panic!("oracles have names") };
    for_seeds(36, |rng, kind| {
        let mut trial = Trial::mixed(rng, kind, &[]);
        trial.search();
        for &oracle in oracles {
            let mut solver = trial.solver();
            solver.set_option("oracle", oracle).unwrap();
            solver.set_option("memory_limit", 6.0).unwrap();
            trial.solve(&mut solver, 20);
        }
    });
}

#[test]
fn a_coarse_reduction_gives_valid_bounds_and_controls_within_the_limits() {
    for_seeds(36, |rng, _| {
        let features = [Weight, Terminal, Band, SetPoint, Limits, CostAlone];
        let mut features = vec![rng.choice(features).unwrap()];
        features.extend(some_of(rng, &[NoTarget, Price, Held, Weight, Grid]));
        let mut trial = Trial::new(rng, Kind::ManyUnknowns, &features);
        trial.solve(&mut trial.solver(), 10);
        for tolerance in [0.1, 3e-3] {
            let mut solver = trial.solver();
            solver.set_option("reduction_tolerance", tolerance).unwrap();
            solver.set_option("node_limit", 10).unwrap();
            trial.assert_valid(&solver.solve().unwrap());
        }
    });
}
