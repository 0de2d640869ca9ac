//! The general problem under custom rules, in nodes, on threads, and after an update.

use switchbound::{
    CallbackResult, Control, CustomRule, Cut, Decision, Fixing, Solution, Solver, StepFunction,
};

use crate::support::independent::Feature::*;
use crate::support::independent::{Aims, Kind, LATTICE, Plan, between};
use crate::support::seeds::{LENIENCE, for_seeds};
use crate::trial::{Trial, some_of};

/// Everything of a result that must not depend on how it was reached.
fn bits(solution: &Solution) -> (u64, u64, u64, Option<&Control>) {
    let (objective, bound) = (solution.objective().to_bits(), solution.lower_bound().to_bits());
    (objective, bound, solution.statistics().nodes, solution.control())
}

/// The first switch is on for at most `most` before the time `until`.
struct Budget {
    until: f64,
    most: f64,
}

impl CustomRule for Budget {
    fn check(&self, control: &Control) -> CallbackResult<bool> {
        Ok(control.on_time(0, 0.0, self.until) <= self.most * (1.0 + 1e-9))
    }

    fn separate(&self, relaxed: &StepFunction, _: &[Fixing]) -> CallbackResult<Vec<Cut>> {
        let weights: Vec<f64> = (0..relaxed.switches()).map(|k| f64::from(k == 0)).collect();
        Ok(vec![Cut::new(StepFunction::new(&[0.0, self.until], &weights)?, self.most)?])
    }
}

#[test]
fn a_custom_rule_agrees_with_enumeration() {
    for_seeds(24, |rng, kind| {
        let mut trial = Trial::mixed(rng, kind, &[]);
        let until = between(rng, 0.4, 1.0) * trial.statement.horizon();
        let most = between(rng, 0.2, 0.7) * until;
        trial.search_where(&|plans| plans[0].on_time(0.0, until) <= most);
        let mut solver = trial.solver();
        solver.add_custom_rule(Budget { until, most });
        let solution = trial.settle(&mut solver);
        let rule = Budget { until, most };
        assert!(solution.control().is_none_or(|control| rule.check(control).unwrap()));
    });
}

#[test]
fn a_child_node_agrees_with_enumeration() {
    for_seeds(36, |rng, kind| {
        let features = some_of(rng, &[CostAlone]);
        let mut trial = Trial::mixed(rng, kind, &features);
        let horizon = trial.statement.horizon();
        let (switch, on) = (rng.usize(0..trial.statement.plant.loads.len()), rng.bool());
        let point = rng.usize(0..LATTICE - 1);
        let [from, to] = [point, point + 2].map(|point| horizon * (point as f64 / LATTICE as f64));
        let inside = |plans: &[Plan], slack: f64| {
            let mut others = plans[switch].spells(horizon).filter(|spell| spell.0 != on);
            others.all(|(_, start, end)| end <= from + slack || start >= to - slack)
        };
        trial.search_where(&|plans| inside(plans, 0.0));
        let mut root = trial.solver().root().unwrap();
        root.set_option("node_limit", 30).unwrap();
        if rng.bool() {
            root.solve().unwrap();
        }
        let mut child = root.child(&Decision::Interval { switch, from, to, on }).unwrap();
        for solution in [child.solve().unwrap().solution(), &child.solve_subtree().unwrap()] {
            trial.assert_sound(solution);
            let plans = trial.admissible_plans(solution);
            assert!(plans.is_none_or(|plans| inside(&plans, LENIENCE * horizon)));
        }
    });
}

#[test]
fn two_threads_give_the_bits_of_one() {
    for_seeds(24, |rng, kind| {
        let features = some_of(rng, &[CostAlone]);
        let mut trial = Trial::mixed(rng, kind, &features);
        let [one, two] = [1, 2].map(|threads| {
            let mut solver = trial.solver();
            solver.set_option("threads", threads).unwrap();
            trial.solve(&mut solver, 25)
        });
        assert_eq!(bits(&one), bits(&two));
    });
}

#[test]
fn two_threads_give_the_bits_of_one_in_a_tree_of_quasi_static_bounds() {
    for_seeds(12, |rng, _| {
        let mut trial = Trial::new(rng, Kind::AllStiff, &[Band, Stages]);
        let [one, two] = [1, 2].map(|threads| {
            let mut solver = trial.solver();
            solver.set_option("threads", threads).unwrap();
            solver.set_option("rel_gap", 1e-5).unwrap();
            trial.solve(&mut solver, 200)
        });
        assert_eq!(bits(&one), bits(&two));
    });
}

#[test]
fn a_node_on_a_fast_body_shows_the_relaxation_that_it_ended_with() {
    let mut open = 0;
    for seed in 0..12 {
        let mut solver =
            Trial::new(&mut fastrand::Rng::with_seed(seed), Kind::AllStiff, &[]).solver();
        solver.set_option("oracle", "joint").unwrap();
        solver.set_option("rel_gap", 1e-8).unwrap();
        solver.set_option("abs_gap", 0.0).unwrap();
        let solved = solver.root().unwrap().solve().unwrap();
        if solved.solution().statistics().joint_calls > 0 && solved.branching().is_some() {
            assert!(solved.relaxed_control().is_some(), "seed {seed}");
            open += 1;
        }
    }
    assert!(open > 3, "{open}");
}

#[test]
fn an_updated_solver_is_as_sound_as_a_fresh_one() {
    for_seeds(36, |rng, kind| {
        // One seed gives one plant, so only what is asked of it changes.
        let mut same = rng.clone();
        let mut first = Trial::new(&mut same, kind, &[Weight, Price, Band, Limits]);
        let features =
            some_of(&mut same, &[Weight, Terminal, Price, SetPoint, Limits, Grid, NoTarget]);
        let mut second = Trial::new(rng, kind, &features);
        assert_eq!(first.statement.plant.stiffness, second.statement.plant.stiffness);
        let mut solver = first.solver();
        first.solve(&mut solver, 2);
        solver.update(&second.statement.problem(), 0.0).unwrap();
        let fresh = second.solve(&mut second.solver(), 10);
        second.solve(&mut solver, 10);
        if let Some(control) = fresh.control() {
            let expected = second.solver().evaluate(control).unwrap();
            assert!((solver.evaluate(control).unwrap() - expected).abs() <= 10.0 * second.slack());
        }
    });
}

#[test]
fn new_prices_and_bands_need_no_new_modes() {
    for_seeds(4, |rng, _| {
        let mut trial = Trial::new(rng, Kind::ManyUnknowns, &[Price, Band]);
        let mut solver = trial.solver();
        solver.set_option("reduction_tolerance", 1e-9).unwrap();
        let modes = trial.solve(&mut solver, 1).statistics().modes;
        let Aims { prices, outputs, .. } = &mut trial.statement.aims;
        prices[0].1.values.iter_mut().for_each(|value| value[0] *= -2.0);
        let (band, _) = &mut outputs[0].bands[0];
        for side in band.lower.iter_mut().chain(&mut band.upper) {
            side.values.iter_mut().for_each(|value| value[0] += 0.1);
        }
        let mut changed = Trial::of(trial.statement);
        solver.update(&changed.statement.problem(), 0.0).unwrap();
        assert_eq!(changed.solve(&mut solver, 1).statistics().modes, modes);
    });
}

#[test]
fn a_cleared_problem_gives_the_bits_of_one_that_never_had_the_terms() {
    for_seeds(12, |rng, kind| {
        let features = [Weight, Terminal, Price, Band, Limits, Grid, Stages];
        let mut statement = Trial::new(rng, kind, &features).statement;
        let mut cleared = statement.problem();
        cleared.clear_tracking_weight();
        cleared.clear_terminal_cost();
        cleared.clear_stages();
        for switch in 0..cleared.switches() {
            cleared.set_price(switch, None).unwrap();
            cleared.clear_switching_grid(switch).unwrap();
        }
        statement.aims = Aims { outputs: statement.aims.outputs, ..Aims::default() };
        if rng.bool() {
            cleared.clear_outputs();
            statement.aims.outputs.clear();
        }
        for (index, output) in statement.aims.outputs.iter_mut().enumerate() {
            cleared.clear_output_bands(index).unwrap();
            cleared.clear_output_limits(index).unwrap();
            (output.bands, output.limits) = (Vec::new(), Vec::new());
        }
        statement.rules.stages.clear();
        statement.rules.switches.iter_mut().for_each(|own| own.grid = None);
        let [cleared, plain] = [cleared, statement.problem()].map(|problem| {
            let mut solver = Solver::new(&problem).unwrap();
            solver.set_option("node_limit", 3).unwrap();
            solver.solve().unwrap()
        });
        assert_eq!(bits(&cleared), bits(&plain));
    });
}
