//! The node solver, for a host that owns the tree.

use fastrand::Rng;
use switchbound::{
    CallbackResult, Control, CustomRule, Cut, Decision, Fixing, Interrupter, Node, Solver,
    StepFunction, Termination,
};

use crate::support::independent::{LATTICE, Plan, between};
use crate::support::reference;
use crate::trial::{LENIENCE, ORACLES, Trial, for_seeds};

/// `Σ_k ∫ weights_k u_k`.
fn apply(weights: &StepFunction, plans: &[Plan]) -> f64 {
    let own = |(switch, plan): (usize, &Plan)| -> f64 {
        let cells = weights.times().windows(2).zip(weights.values(switch));
        cells.map(|(cell, weight)| weight * plan.on_time(cell[0], cell[1])).sum()
    };
    plans.iter().enumerate().map(own).sum()
}

/// Whether plans keep a decision with its boundary, if times may be off by `slack`.
fn keeps(decision: &Decision, plans: &[Plan], horizon: f64, slack: f64) -> bool {
    match *decision {
        Decision::State { switch, time, on } => {
            let inside =
                |(_, from, to): &(bool, f64, f64)| from + slack < time && time < to - slack;
            let held_at_zero = plans[switch].times.first().is_none_or(|&first| first > slack);
            let mut spells = plans[switch].spells(horizon).filter(inside);
            spells.all(|spell| spell.0 == on)
                && !(time == 0.0 && held_at_zero && plans[switch].starts_on != on)
        }
        Decision::Interval { switch, from, to, on } => {
            let mut others = plans[switch].spells(horizon).filter(|spell| spell.0 != on);
            others.all(|(_, start, end)| end <= from + slack || start >= to - slack)
        }
        Decision::Switching { switch, index, earliest, latest } => {
            let time = plans[switch].times.get(index).copied().unwrap_or(horizon);
            earliest - slack <= time && time <= latest + slack
        }
        Decision::Start { switch, on } => plans[switch].starts_on == on,
        Decision::Cut(ref cut) => apply(cut.weights(), plans) <= cut.upper() + slack,
        _ => unreachable!("no other decision is made here"),
    }
}

fn random_weights(rng: &mut Rng, trial: &Trial, size: f64) -> StepFunction {
    let times =
        [0.0, between(rng, 0.1, 0.5), between(rng, 0.55, 0.9), 1.0].map(|t| t * trial.horizon());
    let times = &times[rng.usize(0..2)..rng.usize(3..=4)];
    let count = (times.len() - 1) * trial.rules.switches.len();
    let values: Vec<f64> = (0..count).map(|_| between(rng, -size, size)).collect();
    StepFunction::new(times, &values).unwrap()
}

fn random_decision(rng: &mut Rng, trial: &Trial) -> Decision {
    let (switch, on) = (rng.usize(0..trial.rules.switches.len()), rng.bool());
    let point = rng.usize(0..LATTICE);
    let [from, to] = [point, LATTICE.min(point + rng.usize(1..=3))]
        .map(|point| trial.horizon() * (point as f64 / LATTICE as f64));
    let rules = &trial.rules.switches[switch];
    match rng.u8(0..6) {
        0 => Decision::Interval { switch, from, to, on },
        1 => Decision::Start { switch, on },
        2 | 3 if rules.limit > 0 && !rules.limit_is_implied => {
            let ranges = [(from, to), (f64::NEG_INFINITY, from), (to, f64::INFINITY), (from, from)];
            let (earliest, latest) = ranges[rng.usize(0..4)];
            Decision::Switching { switch, index: rng.usize(0..rules.limit), earliest, latest }
        }
        4 => {
            let upper = between(rng, -0.1, 0.15) * trial.horizon();
            Decision::Cut(Cut::new(random_weights(rng, trial, 1.0), upper).unwrap())
        }
        _ => Decision::State { switch, time: from, on },
    }
}

fn root(rng: &mut Rng, trial: &Trial) -> Node {
    let mut solver = trial.solver();
    solver.set_option("oracle", ["automatic", ORACLES[1]][rng.usize(0..2)]).unwrap();
    solver.root().unwrap()
}

#[test]
fn children_by_every_decision_agree_with_enumeration() {
    for_seeds(150, |rng, kind| {
        let trial = Trial::any(rng, kind);
        let (mut node, mut decisions, horizon) = (root(rng, &trial), Vec::new(), trial.horizon());
        for _ in 0..rng.usize(1..=3) {
            if rng.bool() {
                node.solve().unwrap();
            }
            decisions.push(random_decision(rng, &trial));
            node = node.child(decisions.last().unwrap()).unwrap();
        }
        let inside =
            |plans: &[Plan], slack| decisions.iter().all(|d| keeps(d, plans, horizon, slack));
        // Coinciding switchings describe no control, and a rival's spell may push them aside.
        let proper = |plans: &[Plan]| {
            let apart = |plan: &Plan| plan.times[..plan.used(horizon)].is_sorted_by(|a, b| a < b);
            trial.rules.exclusive.is_empty() || plans.iter().all(apart)
        };
        let best = trial.best_where(&|plans| inside(plans, 0.0) && proper(plans), &|_| 0.0);
        let (alone, subtree) = (node.solve().unwrap(), node.solve_subtree().unwrap());
        for solution in [alone.solution(), &subtree] {
            trial.assert_not_above(solution.lower_bound(), best.as_ref());
            if let Some(plans) = trial.rules.plans_of(solution) {
                assert!(trial.rules.admits(&plans, LENIENCE), "{plans:?}");
                assert!(inside(&plans, LENIENCE * horizon), "{plans:?}");
            }
        }
        trial.assert_settled(&subtree, trial.gap());
        assert_eq!(
            alone.branching().is_some(),
            alone.solution().termination() == Termination::Open
        );
        let cuts = decisions.iter().filter(|decision| matches!(decision, Decision::Cut(_)));
        assert_eq!(alone.multipliers().len(), cuts.count());
        assert!(alone.multipliers().iter().all(|&multiplier| multiplier >= 0.0));
    });
}

#[test]
fn a_cutoff_may_be_lowered_and_raised() {
    for_seeds(60, |rng, kind| {
        let trial = Trial::any(rng, kind);
        let Some(best) = trial.best() else { return };
        let mut node = root(rng, &trial);
        let optimum = node.clone().solve_subtree().unwrap();
        for share in [0.9, 0.3, 0.99, 1.5, 0.5, f64::INFINITY] {
            let cutoff = share * optimum.lower_bound().max(f64::MIN_POSITIVE);
            node.set_cutoff(cutoff).unwrap();
            trial.assert_sound(node.solve().unwrap().solution(), Some(&best));
            let subtree = node.solve_subtree().unwrap();
            trial.assert_sound(&subtree, Some(&best));
            if subtree.termination() == Termination::Cutoff {
                assert!(subtree.lower_bound() >= cutoff);
            } else {
                trial.assert_settled(&subtree, trial.gap());
            }
        }
    });
}

#[test]
fn an_extra_cost_may_be_changed_and_removed() {
    for_seeds(48, |rng, kind| {
        let trial = Trial::any(rng, kind);
        let mut node = root(rng, &trial);
        let size = trial.modal.scale() / trial.horizon();
        let costs = [1.0, 0.03].map(|share| random_weights(rng, &trial, share * size));
        for cost in [Some(&costs[0]), Some(&costs[1]), None] {
            node.set_linear_cost(cost).unwrap();
            let extra = |plans: &[Plan]| cost.map_or(0.0, |cost| apply(cost, plans));
            let best = trial.best_where(&|_| true, &extra);
            trial.assert_sound_with(node.solve().unwrap().solution(), best.as_ref(), &extra);
            let subtree = node.solve_subtree().unwrap();
            trial.assert_sound_with(&subtree, best.as_ref(), &extra);
            trial.assert_settled(&subtree, trial.gap());
        }
    });
}

#[test]
fn a_tree_of_the_suggested_branchings_reaches_the_optimum() {
    for_seeds(36, |rng, kind| {
        let limit = rng.usize(1..=3);
        let trial = Trial::limited(rng, kind, limit);
        let best = trial.best();
        let (mut open, mut objective, mut bound) =
            (vec![root(rng, &trial)], f64::INFINITY, f64::INFINITY);
        for _ in 0..5000 {
            let Some(mut node) = open.pop() else { break };
            node.set_option("rel_gap", 1e-4).unwrap();
            node.set_cutoff(objective * (1.0 - 1e-3) - 1e-10 * trial.modal.scale()).unwrap();
            let solved = node.solve().unwrap();
            objective = objective.min(solved.solution().objective());
            match solved.branching() {
                Some(decisions) => open.extend(decisions.iter().map(|d| node.child(d).unwrap())),
                None => bound = bound.min(solved.solution().lower_bound()),
            }
        }
        assert!(open.is_empty());
        trial.assert_not_above(bound, best.as_ref());
        assert!(objective - bound <= 1.01e-3 * objective + 2e-10 * trial.modal.scale());
    });
}

#[test]
fn the_gradient_is_that_of_the_tracking_term_at_the_relaxed_control() {
    for_seeds(24, |rng, kind| {
        let trial = Trial::limited(rng, kind, 3);
        let solved = root(rng, &trial).solve().unwrap();
        let (Some(relaxed), Some(gradient)) = (solved.relaxed_control(), solved.gradient()) else {
            return;
        };
        assert_eq!(relaxed.times(), gradient.times());
        assert!(relaxed.values(0).iter().all(|level| (0.0..=1.0).contains(level)));

        // The term is quadratic, so its values on single cells and on pairs give the gradient.
        let times = relaxed.times();
        let on = |cells: &[usize]| {
            let times = cells.iter().flat_map(|&cell| [times[cell], times[cell + 1]]).collect();
            trial.modal.tracking(&[Plan { starts_on: false, times }])
        };
        let cell = rng.usize(0..times.len() - 1);
        let mut twice = trial.plant.clone();
        twice.loads[0].iter_mut().for_each(|entry| *entry *= 2.0);
        let doubled = Trial::new(twice, trial.rules.clone())
            .modal
            .tracking(&[Plan { starts_on: false, times: times[cell..cell + 2].to_vec() }]);
        let (idle, alone) = (on(&[]), on(&[cell]));
        let product = |other: usize| match other == cell {
            true => doubled - 2.0 * alone + idle,
            false => on(&[cell, other]) - alone - on(&[other]) + idle,
        };
        let levels = relaxed.values(0).iter().enumerate();
        let expected = alone - idle - 0.5 * product(cell)
            + levels.map(|(other, level)| level * product(other)).sum::<f64>();
        let reported = gradient.integral(0, times[cell], times[cell + 1]);
        assert!(
            (reported - expected).abs() <= 1e-7 * trial.modal.scale(),
            "{reported:e} {expected:e}"
        );
    });
}

#[test]
fn the_multiplier_of_a_cut_is_the_price_of_its_limit() {
    let root = Solver::new(&reference::rules_case("free").problem).unwrap().root().unwrap();
    let solve = |budget: f64| {
        let cut = Cut::new(StepFunction::new(&[0.0, 1.0], &[2.0]).unwrap(), 2.0 * budget).unwrap();
        let mut node = root.child(&Decision::Cut(cut)).unwrap();
        node.set_option("node_accuracy", 1e-3).unwrap();
        let solved = node.solve().unwrap();
        (solved.solution().lower_bound(), solved.multipliers()[0])
    };
    assert_eq!(solve(0.9).1, 0.0);
    let slope = (solve(0.09).0 - solve(0.11).0) / 0.04;
    assert!((solve(0.1).1 / slope - 1.0).abs() < 0.05, "{:e} {slope:e}", solve(0.1).1);
}

#[test]
fn nodes_outlive_their_solver_and_give_the_same_answers_on_any_thread() {
    let case = reference::rules_case("free");
    let mut root = Solver::new(&case.problem).unwrap().root().unwrap();
    root.solve().unwrap();
    let quarter = |part: u8| {
        let (earliest, latest) = (f64::from(part) / 4.0, f64::from(part + 1) / 4.0);
        let decision = Decision::Switching { switch: 0, index: 1, earliest, latest };
        let mut node = root.child(&decision).unwrap();
        let bound = node.solve().unwrap().solution().lower_bound();
        let subtree = node.solve_subtree().unwrap();
        (bound, subtree.lower_bound(), subtree.objective())
    };
    let side_by_side = std::thread::scope(|scope| {
        [0, 1, 2, 3].map(|part| scope.spawn(move || quarter(part))).map(|job| job.join().unwrap())
    });
    assert_eq!(side_by_side, [0, 1, 2, 3].map(quarter));
    let least = side_by_side.iter().map(|answer| answer.2).fold(f64::INFINITY, f64::min);
    assert!((least / case.objective - 1.0).abs() <= 1e-4);
}

#[test]
fn a_node_that_is_interrupted_as_its_grid_changes_still_answers() {
    struct Interrupting(Interrupter);
    impl CustomRule for Interrupting {
        fn check(&self, _: &Control) -> CallbackResult<bool> {
            Ok(false)
        }

        fn separate(&self, _: &StepFunction, _: &[Fixing]) -> CallbackResult<Vec<Cut>> {
            self.0.interrupt();
            Ok(vec![Cut::new(StepFunction::new(&[0.013, 0.987], &[1.0])?, -1.0)?])
        }
    }
    let case = reference::rules_case("free");
    let mut solver = Solver::new(&case.problem).unwrap();
    solver.add_custom_rule(Interrupting(solver.interrupter()));
    let solved = solver.root().unwrap().solve().unwrap();
    assert_eq!(solved.solution().termination(), Termination::Interrupted);
    assert!(solved.solution().lower_bound() <= case.objective);
}
