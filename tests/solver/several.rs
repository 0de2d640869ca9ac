//! Equal heaters, and more heaters than one joint oracle holds.

use crate::support::independent::{Best, Kind, Rulebook, random_plant};
use crate::trial::{Only, Trial, choose_oracle, for_seeds};

#[test]
fn equal_heaters_agree_with_enumeration() {
    for_seeds(36, |rng, kind| {
        let switches = 2 + usize::from(rng.u8(0..4) == 0);
        let Trial { mut plant, mut rules, .. } = Trial::ruled(rng, kind, switches);
        (plant.loads[1], rules.switches[1]) = (plant.loads[0].clone(), rules.switches[0].clone());
        let trial = Trial::new(plant, rules);
        let solution = trial.solver().solve().unwrap();
        trial.assert_sound(&solution, trial.best().as_ref());
        trial.assert_settled(&solution, trial.gap());
    });
}

#[test]
fn equal_heaters_take_fewer_nodes_than_under_a_rule_that_might_tell_them_apart() {
    let mut problem = switchbound::Problem::new(1, 1.0).unwrap();
    problem.set_mass(&[0], &[0], &[1.0]).unwrap();
    problem.set_stiffness(&[0], &[0], &[4.0]).unwrap();
    problem.add_target_term(&[0.35], &switchbound::Profile::one()).unwrap();
    for _ in 0..3 {
        let heater = problem.add_switch(&[1.0]).unwrap();
        problem.set_max_switchings(heater, 2).unwrap();
    }
    let [alike, apart] = [false, true].map(|has_rule| {
        let mut solver = switchbound::Solver::new(&problem).unwrap();
        solver.set_option("oracle", "linear").unwrap();
        if has_rule {
            solver.add_custom_rule(Only(|_: &_| true));
        }
        solver.solve().unwrap()
    });
    assert!(alike.lower_bound() <= apart.objective() && apart.lower_bound() <= alike.objective());
    let nodes = [alike, apart].map(|solution| solution.statistics().nodes);
    assert!(3 * nodes[0] < 2 * nodes[1], "{nodes:?}");
}

#[test]
fn no_bound_from_blocks_of_heaters_exceeds_a_control_found_without_them() {
    let joint_calls = std::cell::Cell::new(0);
    for_seeds(8, |rng, _| {
        let limits: Vec<usize> = (0..rng.usize(6..=7)).map(|_| rng.usize(1..=2)).collect();
        let plant = random_plant(rng, Kind::ManyUnknowns, limits.len());
        let mut rules = Rulebook::limits(plant.horizon, &limits);
        rules.exclusive.extend(rng.bool().then(|| vec![0, 1, 5]));
        let (trial, mut best) = (Trial::new(plant, rules), None);
        for (oracle, nodes) in [("linear", 100), ("joint", 2)] {
            let mut solver = trial.solver();
            choose_oracle(&mut solver, oracle);
            solver.set_option("node_limit", nodes).unwrap();
            let solution = solver.solve().unwrap();
            let plans = trial.assert_sound(&solution, best.as_ref());
            best = plans.map(|plans| Best { value: trial.objective(&plans), plans });
            joint_calls.set(joint_calls.get() + solution.statistics().joint_calls);
        }
    });
    assert!(joint_calls.get() > 0);
}
