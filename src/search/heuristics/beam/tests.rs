//! A sweep against the enumeration of all controls on a small switching grid.

use fastrand::Rng;

use super::*;
use crate::bound::Statement;
use crate::dynamics::{Effort, Reduction};
use crate::halt::Deadline;
use crate::objective::{Evaluator, Objective};
use crate::problem::{Interpolation, Problem, Profile};
use crate::switching::{Decision, Scope, Start};

const GRID: [f64; 5] = [0.0, 0.2, 0.35, 0.6, 0.8];

/// Two heaters of two joined states, with a random choice of terms and rules.
fn random_problem(rng: &mut Rng) -> crate::Result<Problem> {
    let level = |value: f64| Profile::new(Interpolation::PiecewiseConstant, &[0.0, 1.0], &[value]);
    let mut problem = Problem::new(2, 1.0)?;
    problem.set_mass(&[0_usize, 1], &[0, 1], &[1.0, 0.5])?;
    problem.set_stiffness(&[0_usize, 0, 1, 1], &[0, 1, 0, 1], &[3.0, -1.0, -1.0, 2.0])?;
    problem.add_source(&[0.2, 0.1], &Profile::one())?;
    problem.add_target_term(&[rng.f64(), rng.f64()], &Profile::one())?;
    let (output, aim) = (problem.add_output(&[0.3, 0.7])?, level(rng.f64())?);
    match rng.usize(0..5) {
        0 => problem.add_output_band(output, Some(&aim), None, 2.0)?,
        1 => problem.add_output_band(output, Some(&aim), Some(&aim), 2.0)?,
        2 => problem.add_output_limits(output, None, Some(&aim))?,
        3 => problem.set_terminal_cost(0.5, &[rng.f64(), rng.f64()])?,
        _ => problem.set_tracking_weight(&[1_usize], &[1], &[2.0])?,
    }
    for load in [[2.0, 0.0], [0.5, 1.5]] {
        let switch = problem.add_switch(&load)?;
        problem.set_switching_grid(switch, &GRID)?;
        problem.set_price(switch, Some(&level(0.1 * rng.f64() - 0.03)?))?;
        problem.set_start(switch, [Start::Off, Start::On, Start::Free][rng.usize(0..3)])?;
        for _ in 0..2 {
            match rng.usize(0..8) {
                0 => problem.set_max_switchings(switch, rng.usize(0..4))?,
                1 => problem.set_min_dwell(switch, 0.4, 0.2)?,
                2 => problem.set_max_on_spell(switch, 0.4)?,
                3 => problem.set_max_on_time(switch, 0.55)?,
                4 => problem.add_forced_interval(switch, 0.3, 0.6, rng.bool())?,
                5 => problem.set_spell_age(switch, Some(0.1))?,
                _ => problem.set_switching_cost(switch, 0.003)?,
            }
        }
    }
    match rng.usize(0..3) {
        0 => problem.add_exclusive_group(&[0, 1])?,
        1 => problem.add_stages(&[0, 1])?,
        _ => {}
    }
    Ok(problem)
}

fn reduced(problem: &Problem, deadline: &Deadline) -> Run<Instance> {
    let report = &mut |_| Ok(());
    let effort = Effort { tolerance: 1e-12, deadline, memory_limit: 1e9, pool: None, report };
    let objective =
        Objective::new(problem, Reduction::default().reduce(problem, effort)?, deadline)?;
    Ok(Instance::new(objective, problem.rules.clone(), Statement::of(problem)?))
}

/// Every schedule on the grid, of either start.
fn all_schedules(slots: usize) -> Vec<Schedule> {
    let schedule = |bits: usize| {
        let chosen = GRID.iter().enumerate().filter(|(point, _)| bits >> (point + 1) & 1 == 1);
        let mut times: Vec<f64> = chosen.map(|(_, &time)| time).collect();
        times.resize(times.len().max(slots), 1.0);
        Schedule { starts_on: bits & 1 == 1, times }
    };
    (0..2 << GRID.len()).map(schedule).collect()
}

#[test]
fn a_wide_beam_keeps_every_rule_and_finds_the_enumerated_optimum() {
    let (deadline, mut feasible) = (&Deadline::unlimited(), 0);
    for seed in 0..200 {
        let rng = &mut Rng::with_seed(seed);
        let instance = &reduced(&random_problem(rng).unwrap(), deadline).unwrap();
        let rules = &instance.rules;
        let mut scope = Scope::whole(rules).unwrap();
        let decisions = [
            Decision::State { switch: 0, time: 0.7, on: rng.bool() },
            Decision::Switching { switch: 1, index: 0, earliest: 0.1, latest: 0.7 },
        ];
        decisions.get(rng.usize(0..4)).map(|decision| scope.restrict(decision, rules));

        let mut evaluator = Evaluator::new(&instance.objective);
        let mut limits = LimitCheck::new(instance.objective.limits.clone());
        let mut value = |schedules: &[Schedule]| {
            let is_admissible = scope.admits(rules, schedules) && limits.admits(schedules);
            if is_admissible { instance.value(schedules, &mut evaluator) } else { f64::INFINITY }
        };
        let each: Vec<_> = rules.slots().map(all_schedules).collect();
        let all = each[0].iter().flat_map(|a| each[1].iter().map(move |b| [a.clone(), b.clone()]));
        let optimum = all.map(|schedules| value(&schedules)).fold(f64::INFINITY, f64::min);

        let lattice = &Lattice::new(instance, &scope, 96).unwrap();
        let reference = relaxation::relax(instance, 20, deadline).unwrap().0;
        let model = &StepModel::new(instance, lattice, &reference, &[], deadline).unwrap();
        let (automaton, cuts) =
            (&Automaton::new(instance, &scope), Vec::from_iter(rules.on_time_cuts()));
        let cuts = &Vec::from_iter(&cuts);
        let mut thinning = Thinning::new(instance, (5000, 5000.0), 1.0, &mut Random::default());
        let sweep = Sweep { instance, lattice, model, automaton, cuts, deadline };
        let controls = sweep.run(&mut thinning, usize::MAX).unwrap().controls;

        for (schedules, _) in &controls {
            assert!(scope.admits(rules, schedules), "seed {seed}: {schedules:?} breaks {rules:?}");
        }
        let found = controls.first().map_or(f64::INFINITY, |(schedules, _)| value(schedules));
        assert!(found <= optimum + 1e-5, "seed {seed}: {found} is above {optimum}");
        feasible += usize::from(optimum.is_finite());
    }
    assert!(feasible > 100, "only {feasible} problems have a control");
}
