//! Small random problems, of the kind that a first user tries.

use fastrand::Rng;
use switchbound::{Interpolation, Problem, Profile, Result, Termination};

use crate::Section;
use crate::measure::{apply_settings, duration, goal, solver, spread};

/// So many problems for each number of switches, how many times as fast their bodies are, and the
/// percentage that should close.
#[derive(Clone, Copy)]
struct Family {
    problems: usize,
    pace: f64,
    goal: Option<usize>,
}

pub const RANDOM: Section = Section {
    name: "random",
    title: "Small random problems at the default gap",
    columns: "Switches | Problems | Closed within a second | Median time | Goal",
    rows: || 1,
    row: |_| rows(Family { problems: 100, pace: 1.0, goal: Some(95) }),
};

pub const FAST: Section = Section {
    name: "fast",
    title: "The same problems on bodies that are 10,000 times as fast",
    row: |_| rows(Family { problems: 40, pace: 1e4, goal: None }),
    ..RANDOM
};

/// One to three states with rates from 0.3 to 300 times `pace`, loads of either sign, and a
/// piecewise linear target that a relaxed control could hold.
fn problem(rng: &mut Rng, switches: usize, pace: f64) -> Result<Problem> {
    let states: Vec<usize> = (0..rng.usize(1..=3)).collect();
    let rates: Vec<f64> = states.iter().map(|_| 0.3 * pace * 1000f64.powf(rng.f64())).collect();
    let mut problem = Problem::new(states.len(), 1.0)?;
    problem.set_mass(&states, &states, &vec![1.0; states.len()])?;
    problem.set_stiffness(&states, &states, &rates)?;
    for _ in 0..switches {
        let load: Vec<f64> = states.iter().map(|_| 3.0 * rng.f64() - 1.0).collect();
        let switch = problem.add_switch(&load)?;
        problem.set_max_switchings(switch, rng.usize(1..=5))?;
        if rng.u8(0..4) == 0 {
            problem.set_min_dwell(switch, 0.15 * rng.f64(), 0.15 * rng.f64())?;
        }
        let reach: Vec<f64> = load.iter().zip(&rates).map(|(b, rate)| b / (1.0 + rate)).collect();
        let levels = [rng.f64(), rng.f64(), rng.f64()];
        let profile = Profile::new(Interpolation::PiecewiseLinear, &[0.0, 0.5, 1.0], &levels)?;
        problem.add_target_term(&reach, &profile)?;
    }
    if switches > 1 && rng.u8(0..4) == 0 {
        problem.add_exclusive_group(&[0, 1])?;
    }
    Ok(problem)
}

/// The seconds of each problem with so many switches, and how many of them were closed.
fn solve_all(switches: usize, Family { problems, pace, .. }: Family) -> (Vec<f64>, usize) {
    let (rng, mut closed) = (&mut Rng::with_seed(switches as u64 - 1), 0);
    let solve = |_| {
        let problem = problem(rng, switches, pace).unwrap();
        let mut solver = solver(&problem, &[("time_limit", 1.0.into())]);
        apply_settings(&mut solver);
        let solution = solver.solve().unwrap();
        closed += usize::from(solution.termination() == Termination::Optimal);
        solution.statistics().total_seconds
    };
    ((0..problems).map(solve).collect(), closed)
}

/// A row for each number of switches, and one for all of them, which the goal is about.
fn rows(family: Family) -> String {
    let (mut text, mut all, mut all_closed) = (String::new(), Vec::new(), 0);
    for switches in 1..=3 {
        let (mut seconds, closed) = solve_all(switches, family);
        text += &format!(
            "{switches} | {} | {closed} | {} | |\n| ",
            family.problems,
            duration(spread(&mut seconds).0)
        );
        all.extend(seconds);
        all_closed += closed;
    }
    let goal =
        family.goal.map(|own| goal(&format!("{own} %"), 100 * all_closed >= own * all.len()));
    let (median, goal) = (spread(&mut all).0, goal.unwrap_or_default());
    format!("{text}All | {} | {all_closed} | {} | {goal}", all.len(), duration(median))
}
