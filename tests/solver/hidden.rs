//! Bounds that no incumbent can mask.
//!
//! A reported bound never exceeds the solver's own objective, which hides a false bound whenever
//! the optimum is found anyway. Here a rule accepts one known control alone, so the solver must
//! keep its bound below that control's objective without ever seeing it.

use switchbound::{Decision, Termination};

use crate::support::independent::{Best, control_of, random_plan};
use crate::trial::{ORACLES, Only, Trial, choose_oracle, for_seeds};

/// Bounds the controls within `reach` horizons of a hidden one, with a cutoff just above it.
fn assert_survives(trial: &Trial, hidden: &Best, reach: f64, oracle: &str) {
    let horizon = trial.horizon();
    let control = control_of(&hidden.plans, horizon);
    let mut solver = trial.solver();
    solver.add_custom_rule(Only(move |offered: &_| *offered == control));
    choose_oracle(&mut solver, oracle);
    solver.set_option("node_limit", 12).unwrap();
    let mut node = solver.root().unwrap();
    for (switch, plan) in hidden.plans.iter().enumerate() {
        for (index, time) in plan.times[..plan.used(horizon)].iter().enumerate() {
            let (earliest, latest) = (time - reach * horizon, time + 0.7 * reach * horizon);
            node = node.child(&Decision::Switching { switch, index, earliest, latest }).unwrap();
        }
    }
    let margin = 1e-4 * hidden.value + 10.0 * trial.modal.slack(hidden.value, 0.0);
    node.set_cutoff(hidden.value + margin).unwrap();
    let alone = node.solve().unwrap();
    trial.assert_not_above(alone.solution().lower_bound(), Some(hidden));
    if alone.solution().control().is_none() {
        for fixing in alone.implied_fixings() {
            let on_time = hidden.plans[fixing.switch].on_time(fixing.from, fixing.to);
            let broken = if fixing.on { fixing.to - fixing.from - on_time } else { on_time };
            assert!(broken <= 1e-10 * horizon, "{fixing:?} excludes {hidden:?}");
        }
    }
    let subtree = node.solve_subtree().unwrap();
    trial.assert_not_above(subtree.lower_bound(), Some(hidden));
    assert_ne!(subtree.termination(), Termination::Infeasible);
}

#[test]
fn no_bound_passes_a_hidden_optimum() {
    for_seeds(180, |rng, kind| {
        let trial = Trial::any(rng, kind);
        let Some(best) = trial.best() else { return };
        let reach = [10.0, 0.1, 1e-3][rng.usize(0..3)];
        ORACLES.iter().for_each(|oracle| assert_survives(&trial, &best, reach, oracle));
    });
}

#[test]
fn no_bound_passes_a_hidden_control_of_many_switchings() {
    for_seeds(60, |rng, kind| {
        let limit = rng.usize(1..=10);
        let trial = Trial::limited(rng, kind, limit);
        let plans = vec![random_plan(rng, &trial.rules.switches[0], trial.horizon())];
        let hidden = Best { value: trial.objective(&plans), plans };
        let reach = [1e-2, 1e-5, 0.0][rng.usize(0..3)];
        ORACLES.iter().for_each(|oracle| assert_survives(&trial, &hidden, reach, oracle));
    });
}
