//! Random combinations of all built-in rules, on one to three switches.

use switchbound::Termination;

use crate::trial::{GENEROUS, ORACLES, Trial, for_seeds};

/// Whether the rules admit a plan on the lattice if they admit any. Limits on times and on their
/// differences have whole vertices, and one limit on on-time is met at a vertex if at all.
fn lattice_decides(trial: &Trial) -> bool {
    let switches = &trial.rules.switches;
    let budgets = switches.iter().filter(|own| own.on_time.is_some()).count();
    switches.iter().all(|own| own.rows.is_empty())
        && (budgets < 2 || trial.rules.exclusive.is_empty())
}

fn assert_agrees_with_enumeration(count: u64, switches: usize, gap: f64) {
    for_seeds(count, |rng, kind| {
        let trial = Trial::ruled(rng, kind, switches);
        let best = trial.best();
        let mut solver = trial.solver_at(gap);
        solver.set_option("oracle", ["automatic", ORACLES[1]][rng.usize(0..2)]).unwrap();
        for nodes in [1, 4, GENEROUS] {
            solver.set_option("node_limit", nodes).unwrap();
            let solution = solver.solve().unwrap();
            trial.assert_sound(&solution, best.as_ref());
            if nodes == GENEROUS || solution.termination() != Termination::NodeLimit {
                trial.assert_settled(&solution, gap);
                let infeasible = solution.termination() == Termination::Infeasible;
                assert!(infeasible == best.is_none() || !lattice_decides(&trial));
                assert_eq!(infeasible, solution.message().starts_with("infeasible: "));
                break;
            }
        }
    });
}

#[test]
fn any_rules_on_one_switch_agree_with_enumeration() {
    assert_agrees_with_enumeration(400, 1, 1e-5);
}

#[test]
fn any_rules_on_two_switches_agree_with_enumeration() {
    assert_agrees_with_enumeration(120, 2, 1e-4);
}

#[test]
fn any_rules_on_three_switches_agree_with_enumeration() {
    assert_agrees_with_enumeration(60, 3, 1e-3);
}
