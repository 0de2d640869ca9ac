//! Every rule under outer approximation, against the reference values and the certified method.

use fastrand::Rng;
use switchbound::{
    CallbackResult, Control, CustomRule, Cut, Fixing, Interpolation, Problem, Solver, Start,
    StepFunction, Termination,
};

use crate::support::reference;
use crate::{assert_solved, outer};

#[test]
fn every_row_of_the_rules_table_is_solved() {
    for case in reference::rules() {
        let mut solver = outer(&case.problem);
        let solution = solver.solve().unwrap();
        assert_solved(&solution, case.objective, &case.name);
        solver.set_starting_control(solution.control().unwrap()).unwrap();
    }
}

/// Two coupled unknowns with a random target, in units of time and temperature of its own.
fn small_problem(rng: &mut Rng, switches: usize, (time, heat): (f64, f64)) -> Problem {
    let mut problem = Problem::new(2, time).unwrap();
    problem.set_mass(&[0, 1], &[0, 1], &[time; 2]).unwrap();
    let leak = 6.0 * rng.f64();
    let stiffness = [4.0 + leak, -4.0, -4.0, 4.0 + leak];
    problem.set_stiffness(&[0, 0, 1, 1], &[0, 1, 0, 1], &stiffness).unwrap();
    for _ in 0..switches {
        problem.add_switch(&[heat * (1.0 + 3.0 * rng.f64()), heat * 2.0 * rng.f64()]).unwrap();
    }
    problem.set_initial_state(&[0.3 * heat * rng.f64(), 0.0]).unwrap();
    let times: Vec<f64> = (0..=5).map(|knot| time * (f64::from(knot) / 5.0)).collect();
    let values: Vec<f64> = (0..12).map(|_| 0.7 * heat * rng.f64()).collect();
    problem.set_target(Interpolation::PiecewiseLinear, &times, &values).unwrap();
    problem
}

fn add_random_rules(rng: &mut Rng, problem: &mut Problem, switch: usize) {
    let limit = rng.usize(1..=4 - problem.switches());
    problem.set_max_switchings(switch, limit).unwrap();
    let start = [Start::Off, Start::On, Start::Free][rng.usize(..3)];
    problem.set_start(switch, start).unwrap();
    for _ in 0..2 {
        let (a, b) = (0.05 + 0.4 * rng.f64(), 0.05 + 0.4 * rng.f64());
        let row: Vec<f64> = (0..limit).map(|_| f64::from(rng.i8(-1..=1))).collect();
        match rng.u8(..8) {
            0 => problem.set_min_dwell(switch, a, b),
            1 => problem.set_min_dwell(switch, 0.0, b).and(problem.set_max_on_spell(switch, a)),
            2 => problem.set_max_on_time(switch, a),
            3 => problem.set_switching_cost(switch, 0.02 * a),
            4 => problem.add_forced_interval(switch, a, a + b, rng.bool()),
            5 => problem.add_time_row(switch, &row, a, a + b * f64::from(rng.bool())),
            6 if start != Start::Free => problem.set_spell_age(switch, Some(a)),
            _ => Ok(()),
        }
        .unwrap();
    }
}

#[test]
fn random_combinations_of_rules_agree_with_the_certified_method() {
    let mut infeasible = 0;
    for seed in 0..200 {
        let mut rng = Rng::with_seed(seed);
        let switches = 1 + usize::from(seed % 4 == 0);
        let mut problem = small_problem(&mut rng, switches, (1.0, 1.0));
        (0..switches).for_each(|switch| add_random_rules(&mut rng, &mut problem, switch));
        if switches == 2 && rng.bool() {
            problem.add_exclusive_group(&[0, 1]).unwrap();
        }
        problem.set_tikhonov([0.0, 0.005][rng.usize(..2)]).unwrap();

        let certified = Solver::new(&problem).unwrap().solve().unwrap();
        let mut solver = outer(&problem);
        solver.set_option("node_limit", 20_000).unwrap();
        let solution = solver.solve().unwrap();
        if certified.termination() == Termination::Infeasible {
            assert_eq!(solution.termination(), Termination::Infeasible, "seed {seed}");
            infeasible += 1;
        } else {
            assert_solved(&solution, certified.objective(), &format!("seed {seed}"));
        }
    }
    assert!((3..60).contains(&infeasible), "{infeasible}");
}

#[test]
fn a_change_of_units_changes_no_switching() {
    let times = |(time, heat): (f64, f64)| {
        let mut problem = small_problem(&mut Rng::with_seed(5), 1, (time, heat));
        problem.set_max_switchings(0, 3).unwrap();
        let solution = outer(&problem).solve().unwrap();
        assert_eq!(solution.termination(), Termination::Optimal);
        let control = solution.control().unwrap();
        control.times(0).iter().map(|t| (1e6 * t / time).round()).collect::<Vec<_>>()
    };
    assert_eq!(times((4096.0, 256.0)), times((1.0, 1.0)));
    assert_eq!(times((1.0 / 1024.0, 1.0 / 65536.0)), times((1.0, 1.0)));
}

/// At most `limit` of on-time from `from` on, with or without the cut that says so.
struct Budget {
    from: f64,
    limit: f64,
    cuts: bool,
}

impl CustomRule for Budget {
    fn check(&self, control: &Control) -> CallbackResult<bool> {
        Ok(control.on_time(0, self.from, 1.0) <= self.limit + 1e-9)
    }

    fn separate(&self, _: &StepFunction, _: &[Fixing]) -> CallbackResult<Vec<Cut>> {
        let cut = Cut::new(StepFunction::new(&[self.from, 1.0], &[1.0])?, self.limit)?;
        Ok(self.cuts.then_some(cut).into_iter().collect())
    }
}

#[test]
fn a_separation_callback_gives_the_answer_of_the_certified_method() {
    let problem = reference::rod(&[("broad", "pulses")], 3);
    for from in [0.0, 0.333] {
        let [certified, estimated] =
            [Solver::new(&problem).unwrap(), outer(&problem)].map(|mut solver| {
                solver.add_custom_rule(Budget { from, limit: 0.21, cuts: true });
                solver.solve().unwrap()
            });
        assert_solved(&estimated, certified.objective(), "budget");
        assert!(estimated.control().unwrap().on_time(0, from, 1.0) <= 0.21 + 1e-9);
    }
}

#[test]
fn a_callback_that_rejects_without_cuts_ends_with_an_honest_gap() {
    let mut problem = reference::rod(&[("broad", "pulses")], 1);
    let mut solver = outer(&problem);
    solver.add_custom_rule(Budget { from: 0.0, limit: 0.1, cuts: false });
    solver.set_option("rejection_limit", 200).unwrap();
    let solution = solver.solve().unwrap();
    problem.set_max_on_time(0, 0.1).unwrap();
    let optimum = Solver::new(&problem).unwrap().solve().unwrap().objective();
    assert_eq!(solution.termination(), Termination::Stalled);
    assert!(solution.lower_bound() <= optimum && optimum <= solution.objective() * (1.0 + 1e-4));
}
