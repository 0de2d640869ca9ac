//! Rules in decimal numbers, which touch only up to rounding.

use fastrand::Rng;
use switchbound::{
    CallbackResult, Control, CustomRule, Decision, Error, Fixing, Node, Problem, Profile,
    Propagation, Solver, Start, Termination,
};

use crate::support::independent::{
    Kind, Plan, Row, Rulebook, SwitchRules, between, control_of, random_rules,
};
use crate::trial::{LENIENCE, ORACLES, for_seeds, solver_for};

/// `y' + y = Σ u` with a constant target.
fn room(rules: &Rulebook, state: f64, target: f64) -> Problem {
    let mut problem = Problem::new(1, rules.horizon).unwrap();
    problem.set_mass(&[0], &[0], &[1.0]).unwrap();
    problem.set_stiffness(&[0], &[0], &[1.0]).unwrap();
    problem.set_initial_state(&[state]).unwrap();
    problem.add_target_term(&[target], &Profile::one()).unwrap();
    for switch in 0..rules.switches.len() {
        problem.add_switch(&[1.0 / (1 + switch) as f64]).unwrap();
    }
    rules.impose(&mut problem).unwrap();
    problem
}

/// The state of [`room`] after following plans for a while.
fn state_after(plans: &[Plan], state: f64, elapsed: f64) -> f64 {
    let heat = |(switch, plan): (usize, &Plan)| {
        let spells = plan.spells(elapsed).filter(|spell| spell.0);
        let sum: f64 =
            spells.map(|(_, from, to)| (to - elapsed).exp() - (from - elapsed).exp()).sum();
        sum / (1 + switch) as f64
    };
    state * (-elapsed).exp() + plans.iter().enumerate().map(heat).sum::<f64>()
}

/// The rules and the plans that are left after `elapsed`, as a controller would state them.
fn rest(rules: &Rulebook, plans: &[Plan], elapsed: f64) -> (Rulebook, Vec<Plan>) {
    let (mut rules, mut plans) = (rules.clone(), plans.to_vec());
    rules.horizon -= elapsed;
    for (own, plan) in rules.switches.iter_mut().zip(&mut plans) {
        own.on_time = own.on_time.map(|most| (most - plan.on_time(0.0, elapsed)).max(0.0));
        plan.starts_on = plan.is_on(elapsed);
        let past: Vec<f64> = plan.times.extract_if(.., |time| *time <= elapsed).collect();
        plan.times.iter_mut().for_each(|time| *time -= elapsed);
        own.start = if plan.starts_on { Start::On } else { Start::Off };
        (own.limit, own.limit_is_implied) = (own.limit - past.len(), false);
        own.age = match (past.last(), own.age) {
            (Some(last), _) => Some(elapsed - last),
            (None, age) => age.map(|age| age + elapsed),
        };
        own.forced.retain(|forced| forced.1 > elapsed);
        for (from, to, _) in &mut own.forced {
            (*from, *to) = ((*from - elapsed).max(0.0), *to - elapsed);
        }
        for Row { coefficients, lower, upper } in &mut own.rows {
            let done: f64 = coefficients.drain(..past.len()).zip(&past).map(|(a, t)| a * t).sum();
            let shift = done + elapsed * coefficients.iter().sum::<f64>();
            (*lower, *upper) = (*lower - shift, *upper - shift);
        }
        own.rows.retain(|row| row.coefficients.iter().any(|&a| a != 0.0));
    }
    (rules, plans)
}

/// Random rules whose times are round decimals, each reached by one of several sums.
fn decimal_rules(rng: &mut Rng) -> Rulebook {
    let (horizon, switches) = ([0.7, 1.0, 2.4, 3.3][rng.usize(0..4)], rng.usize(1..=2));
    let mut rules = random_rules(rng, switches, horizon, 0.1);
    let mut retype = |time: &mut f64| {
        let decimal = |value: f64| format!("{value:.4}").parse::<f64>().unwrap();
        if time.is_finite() && *time > 0.0 {
            let part = decimal(0.1 * *time * rng.usize(0..5) as f64);
            *time = part + decimal(*time - part);
        }
    };
    for own in &mut rules.switches {
        let forced = own.forced.iter_mut().flat_map(|(from, to, _)| [from, to]);
        let optional = own.age.iter_mut().chain(&mut own.longest_spell).chain(&mut own.on_time);
        forced.chain(optional).chain([&mut own.dwell_on, &mut own.dwell_off]).for_each(&mut retype);
    }
    rules
}

/// The node that holds these plans alone.
fn pinned(solver: &mut Solver, plans: &[Plan]) -> Node {
    let mut node = solver.root().unwrap();
    for (switch, plan) in plans.iter().enumerate() {
        node = node.child(&Decision::Start { switch, on: plan.starts_on }).unwrap();
        for (index, &time) in plan.times.iter().enumerate() {
            let pin = Decision::Switching { switch, index, earliest: time, latest: time };
            node = node.child(&pin).unwrap();
        }
    }
    node
}

/// Requires a solve whose bound and ending agree with an admitted control of this objective.
#[track_caller]
fn assert_covers(solver: &mut Solver, objective: f64) -> Termination {
    let solution = solver.solve().unwrap();
    assert!(solution.lower_bound() <= objective + 1e-14, "{solution:?} above {objective}");
    assert!(solution.objective() <= objective * (1.0 + 2e-4) + 1e-10);
    solution.termination()
}

#[test]
fn the_rest_of_a_plan_is_admitted_and_covered_at_every_step() {
    for_seeds(300, |rng, _: Kind| {
        let (mut rules, mut state) = (decimal_rules(rng), 0.0);
        let (target, step) = (between(rng, 0.05, 0.6), 0.1 * rules.horizon);
        let mut warm = solver_for(&room(&rules, state, target));
        let oracle = ["automatic", ORACLES[0], ORACLES[1]][rng.usize(0..3)];
        warm.set_option("oracle", oracle).unwrap();
        let Some(mut plans) = rules.plans_of(&warm.solve().unwrap()) else { return };
        for _ in 0..3 {
            let elapsed = step * rng.usize(1..=3) as f64;
            state = state_after(&plans, state, elapsed);
            (rules, plans) = rest(&rules, &plans, elapsed);
            if !rules.admits(&plans, LENIENCE) {
                // Only an unused time that now lies too many horizons ahead can do this.
                return assert!(
                    plans.iter().flat_map(|p| &p.times).any(|&t| t > 10.0 * rules.horizon)
                );
            }
            let (problem, control) =
                (room(&rules, state, target), control_of(&plans, rules.horizon));
            let mut cold = solver_for(&problem);
            let kept = pinned(&mut cold, &plans).solve_subtree().unwrap();
            assert_eq!(kept.termination(), Termination::Optimal, "{plans:?} under {rules:?}");
            if rules.switches.iter().all(|own| own.rows.is_empty()) {
                solver_for(&problem).set_starting_control(&control).unwrap();
            }
            warm.update(&problem, elapsed).unwrap();
            assert_covers(&mut cold, kept.objective());
            assert_covers(&mut warm, kept.objective());
            if rng.bool() {
                plans = rules.plans_of(&warm.solve().unwrap()).unwrap();
            }
        }
    });
}

#[test]
fn the_problem_after_a_step_admits_the_answers_remainder_and_has_the_optimum_of_the_rest() {
    for_seeds(130, |rng, _: Kind| {
        let (mut rules, mut state) = (decimal_rules(rng), 0.0);
        let (target, step) = (between(rng, 0.05, 0.6), 0.1 * rules.horizon);
        let mut solver = solver_for(&room(&rules, state, target));
        for _ in 0..3 {
            let answer = solver.solve().unwrap();
            let Some(plans) = rules.plans_of(&answer) else { return };
            let (control, elapsed) = (answer.control().unwrap(), step * rng.usize(1..=3) as f64);
            let later = solver.problem_after(control, elapsed, rules.horizon - elapsed).unwrap();
            solver.update(&later, elapsed).unwrap();
            if rules.switches.iter().all(|own| own.rows.is_empty()) {
                solver.set_starting_control(&control.shifted(elapsed)).unwrap();
            }

            // `rest` differs on purpose where a toggle falls on the step, or a first spell has no age.
            let is_on_step =
                plans.iter().flat_map(|p| &p.times).any(|t| (t - elapsed).abs() < 1e-9);
            state = state_after(&plans, state, elapsed);
            let (left, mut remainder) = rest(&rules, &plans, elapsed);
            let lacks_age = |own: &SwitchRules| own.age.is_none() && own.longest_spell.is_some();
            if is_on_step
                || left.switches.iter().any(lacks_age)
                || !left.admits(&remainder, LENIENCE)
            {
                return;
            }
            rules = left;
            // Dwell times leave a shorter horizon fewer unused switchings.
            for (plan, _) in
                remainder.iter_mut().zip(&rules.switches).filter(|p| p.1.rows.is_empty())
            {
                plan.times.truncate(plan.used(rules.horizon));
            }
            let kept = pinned(&mut solver, &remainder).solve_subtree().unwrap();
            assert_eq!(kept.termination(), Termination::Optimal, "{remainder:?} under {rules:?}");
            let by_hand = solver_for(&room(&rules, state, target)).solve().unwrap();
            assert_covers(&mut solver, by_hand.objective());
            assert!(by_hand.lower_bound() <= solver.solve().unwrap().objective() + 1e-14);
        }
    });
}

#[test]
fn a_node_pinned_at_an_answer_holds_that_answer() {
    for_seeds(400, |rng, _: Kind| {
        let rules = decimal_rules(rng);
        let mut solver = solver_for(&room(&rules, 0.0, between(rng, 0.05, 0.6)));
        let answer = solver.solve().unwrap();
        let Some(plans) = rules.plans_of(&answer) else {
            return assert_eq!(answer.termination(), Termination::Infeasible);
        };
        assert!(rules.admits(&plans, 1e-14), "{plans:?} is not on {rules:?}");
        let solved = pinned(&mut solver, &plans).solve().unwrap();
        assert_eq!(solved.solution().termination(), Termination::Optimal, "{plans:?} {rules:?}");
        assert!((solved.solution().objective() - answer.objective()).abs() < 1e-12);
    });
}

#[test]
fn a_dwell_time_that_ends_at_a_forced_interval_survives_a_step() {
    let mut rules = Rulebook::limits(1.0, &[4]);
    let own = &mut rules.switches[0];
    (own.start, own.dwell_on, own.dwell_off) = (Start::On, 0.1, 0.3);
    own.forced.push((0.5, 0.6, true));
    let mut warm = solver_for(&room(&rules, 0.0, 0.2));
    let plans = rules.plans_of(&warm.solve().unwrap()).unwrap();
    let problem = room(&rest(&rules, &plans, 0.4).0, state_after(&plans, 0.0, 0.4), 0.2);
    warm.update(&problem, 0.4).unwrap();
    for mut solver in [solver_for(&problem), warm] {
        assert_eq!(assert_covers(&mut solver, 0.003_546_85), Termination::Optimal);
    }
}

#[test]
fn forced_intervals_may_overlap_within_the_tolerance_and_no_further() {
    for (overlap, feasible) in [(0.0, true), (1e-14, true), (1.9e-12, true), (3e-12, false)] {
        let mut rules = Rulebook::limits(1.0, &[4]);
        rules.switches[0].forced = vec![(0.0, 0.1 + 0.2 + overlap, true), (0.3, 0.4, false)];
        let mut solver = solver_for(&room(&rules, 0.0, 0.2));
        let poor = Control::new(vec![vec![0.0, 0.3 + 0.5 * overlap, 0.4]]).unwrap();
        let cold = solver.solve().unwrap();
        assert_eq!(solver.set_starting_control(&poor).is_ok(), feasible);
        assert_eq!(cold.termination() == Termination::Optimal, feasible, "{overlap}");
        if feasible {
            assert!(cold.objective() < 0.5 * solver.evaluate(&poor).unwrap());
            assert_eq!(assert_covers(&mut solver, cold.objective()), Termination::Optimal);
        }
    }
}

#[test]
fn a_pinned_answer_keeps_a_dwell_time_beside_a_forced_interval() {
    let mut rules = Rulebook::limits(0.7, &[3]);
    let own = &mut rules.switches[0];
    (own.dwell_on, own.dwell_off, own.forced) = (0.2, 0.3, vec![(0.2, 0.2 + 0.1, true)]);
    let mut solver = solver_for(&room(&rules, 0.0, 0.1));
    let answer = solver.solve().unwrap();
    let solved = pinned(&mut solver, &rules.plans_of(&answer).unwrap()).solve().unwrap();
    assert_eq!(solved.solution().control(), answer.control());
}

#[test]
fn decisions_that_only_rounding_tells_apart_name_one_time() {
    let mut solver = solver_for(&room(&Rulebook::limits(1.0, &[1]), 0.0, 0.2));
    let on = Decision::State { switch: 0, time: 0.3, on: true };
    let off = Decision::State { switch: 0, time: 0.1 + 0.2, on: false };
    let mut node = solver.root().unwrap().child(&on).unwrap().child(&off).unwrap();
    assert_eq!(node.solve_subtree().unwrap().control().unwrap().times(0), [0.3]);
}

#[test]
fn a_forced_interval_beyond_a_shortened_horizon_binds_nothing() {
    let mut rules = Rulebook::limits(1.0, &[2]);
    let mut free = room(&rules, 0.0, 0.1);
    rules.switches[0].forced.push((0.8, 0.9, true));
    let mut forced = room(&rules, 0.0, 0.1);
    let [free, forced] = [&mut free, &mut forced].map(|problem| {
        problem.set_horizon(0.5).unwrap();
        solver_for(problem).solve().unwrap()
    });
    assert_eq!(free.control(), forced.control());
}

#[test]
fn a_pulse_of_no_length_is_a_spell_to_forced_intervals_and_exclusive_groups_alike() {
    for (time, feasible) in [(0.3, true), (0.4, true), (0.5, false)] {
        let mut rules = Rulebook::limits(1.0, &[2, 2]);
        let pin = |coefficients: [f64; 2]| Row {
            coefficients: coefficients.into(),
            lower: time,
            upper: time,
        };
        rules.switches[0].rows = vec![pin([1.0, 0.0]), pin([0.0, 1.0])];
        let mut grouped = rules.clone();
        rules.switches[0].forced.push((0.4, 0.6, false));
        grouped.switches[1].forced.push((0.4, 0.6, true));
        grouped.exclusive.push(vec![0, 1]);
        for rules in [rules, grouped] {
            let ending = solver_for(&room(&rules, 0.0, 0.1)).solve().unwrap().termination();
            assert_eq!(
                ending,
                if feasible { Termination::Optimal } else { Termination::Infeasible }
            );
        }
    }
}

#[test]
fn a_bound_above_an_admitted_control_is_an_error() {
    /// Accepts everything, yet claims that the heater is always on.
    struct Contradictory;
    impl CustomRule for Contradictory {
        fn check(&self, _: &Control) -> CallbackResult<bool> {
            Ok(true)
        }
        fn propagate(&self, _: &[Fixing]) -> CallbackResult<Propagation> {
            Ok(Propagation::Fix(vec![Fixing::new(0, 0.0, 1.0, true)]))
        }
    }
    let mut solver = solver_for(&room(&Rulebook::limits(1.0, &[2]), 0.0, 0.1));
    solver.add_custom_rule(Contradictory);
    solver.set_starting_control(&Control::new(vec![vec![0.0, 0.1]]).unwrap()).unwrap();
    let error = solver.solve().unwrap_err();
    assert!(matches!(&error, Error::Callback(why) if why.contains("lies above")), "{error}");
}

#[test]
fn a_hosts_root_gets_the_bound_of_the_solvers_own() {
    let mut solver = solver_for(&room(&Rulebook::limits(10.0, &[4]), 0.0, 0.3));
    let own = solver.solve().unwrap();
    assert_eq!((own.termination(), own.statistics().nodes), (Termination::Optimal, 1));
    let hosted = solver.root().unwrap().solve().unwrap();
    assert_eq!(hosted.solution().termination(), Termination::Optimal);
}

#[test]
fn what_the_relaxed_rules_gain_does_not_hold_a_tiny_gap_open() {
    let mut rules = Rulebook::limits(1.0, &[4]);
    rules.switches[0].forced.push((0.3, 0.5, true));
    let mut solver = solver_for(&room(&rules, 0.0, 0.05));
    solver.set_option("rel_gap", 1e-13).unwrap();
    assert_eq!(solver.solve().unwrap().termination(), Termination::Optimal);
}

#[test]
fn a_budget_just_short_of_a_forced_interval_is_infeasible_at_the_root() {
    let mut rules = Rulebook::limits(1.0, &[4]);
    (rules.switches[0].forced, rules.switches[0].on_time) =
        (vec![(0.2, 0.5, true)], Some(0.3 - 1e-11));
    let solution = solver_for(&room(&rules, 0.0, 0.2)).solve().unwrap();
    assert_eq!((solution.termination(), solution.statistics().nodes), (Termination::Infeasible, 1));
}

#[test]
fn a_returned_control_is_a_starting_control_under_a_tiny_interval_and_under_rows() {
    let [mut tiny, mut far] = [(); 2].map(|()| Rulebook::limits(1.0, &[4]));
    tiny.switches[0].forced.push((0.3, 0.1 + 0.2, true));
    far.switches[0].rows.push(Row {
        coefficients: vec![0.0, 0.0, -1.0, 1.0],
        lower: 2.0,
        upper: 2.0,
    });
    for (rules, target) in [(tiny, 0.0), (far, 0.2)] {
        let mut solver = solver_for(&room(&rules, 0.0, target));
        let solution = solver.solve().unwrap();
        assert_eq!(solver.set_starting_control(solution.control().unwrap()), Ok(()));
    }
}

#[test]
fn a_remainder_that_is_negative_by_rounding_counts_as_zero() {
    let (mut problem, nothing) = (room(&Rulebook::limits(1.0, &[2]), 0.0, 0.2), 0.3 - (0.1 + 0.2));
    problem.add_forced_interval(0, nothing, 0.5, false).unwrap();
    problem.set_spell_age(0, Some(nothing)).unwrap();
    problem.set_max_on_time(0, nothing).unwrap();
    assert_eq!(solver_for(&problem).solve().unwrap().control().unwrap().times(0), []);
}
