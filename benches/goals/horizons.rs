//! Long horizons and closed loops, on the room with dwell times of a quarter of an hour.

use std::time::Instant;

use switchbound::{Control, Problem, Solution, Solver, Termination};

use crate::measure::{apply_settings, duration, goal, peak_megabytes, solver, spread};
use crate::{Section, real};

const GAP: f64 = 0.01;
const DAYS: [u32; 3] = [1, 7, 70];
/// Ten times the horizon may cost this many times the time and the memory.
const MOST_GROWTH: f64 = 15.0;
/// A solve that would take longer has missed its goal anyway.
const SECONDS_A_DAY: f64 = 2.0;
/// The closed loop takes this many steps of ten minutes, and plans a day ahead.
const STEPS: usize = 144;
const STEP_SECONDS: f64 = 0.02;

pub const HORIZONS: Section = Section {
    name: "horizons",
    title: "A room with dwell times, to 1 %",
    columns: "Days | Toggles | Gap reached | Time | Memory | Against a tenth of the horizon: time, memory | Goal",
    rows: || DAYS.len(),
    row: |row| horizon(DAYS[row]),
};

pub const STEPS_OF_A_LOOP: Section = Section {
    name: "loop",
    title: "That room in closed loop: a day ahead every ten minutes, to 1 %",
    columns: "Start | Steps | Steps that reach the gap | Median | Mean | Worst | Goal",
    rows: || 2,
    row: |row| closed_loop(row == 0),
};

pub const TOGGLES: Section = Section {
    name: "toggles",
    title: "Evaluating a control of that room, for each toggle",
    columns: "Toggles | Reduction and set-up | Objective | Gradient | Final state",
    rows: || 3,
    row: |row| evaluation([7, 70, 200][row]),
};

fn solver_to_gap(problem: &Problem) -> Solver {
    let time_limit = SECONDS_A_DAY * problem.horizon() / 24.0;
    let mut solver = solver(problem, &[("rel_gap", GAP.into()), ("time_limit", time_limit.into())]);
    apply_settings(&mut solver);
    solver
}

/// The seconds, the peak memory so far, and the solution.
fn solve_days(days: u32) -> (f64, f64, Solution) {
    let (problem, began) = (real::thermostat(days), Instant::now());
    let solution = solver_to_gap(&problem).solve().unwrap();
    let seconds = began.elapsed().as_secs_f64();
    for (_, name) in [(1, "room-quarter-hour"), (7, "room-week")].iter().filter(|row| row.0 == days)
    {
        let listed = real::case(name).objective * (1.0 + real::ACCURACY);
        assert!(solution.lower_bound() <= listed, "{name}: the bound exceeds the listed objective");
    }
    (seconds, peak_megabytes(), solution)
}

fn horizon(days: u32) -> String {
    let tenth = days.is_multiple_of(10).then(|| solve_days(days / 10));
    let (seconds, memory, solution) = solve_days(days);
    let growth = tenth.map(|tenth| [seconds / tenth.0, memory / tenth.1]);
    let met = solution.termination() == Termination::Optimal
        && growth.iter().flatten().all(|&factor| factor <= MOST_GROWTH);
    format!(
        "{days} | {} | {:.1e} | {} | {memory:.0} MB | {} | {}",
        solution.control().map_or(0, |control| control.times(0).len()),
        solution.gap(),
        duration(seconds),
        growth.map_or(String::new(), |[time, memory]| format!("{time:.1}, {memory:.1}")),
        goal(&growth.map_or("1 %".into(), |_| format!("1 %, {MOST_GROWTH} times")), met)
    )
}

/// A step is moving the problem on and solving it: by an update, or else with a new solver.
fn closed_loop(is_warm: bool) -> String {
    let (mut problem, step) = (real::thermostat(2), 1.0 / 6.0);
    problem.set_horizon(24.0).unwrap();
    let mut solver = solver_to_gap(&problem);
    let (mut plan, mut times, mut closed) = (solver.solve().unwrap(), Vec::new(), 0);
    for _ in 0..STEPS {
        let began = Instant::now();
        let later = solver.problem_after(plan.control().expect("a plan"), step, 24.0).unwrap();
        if is_warm {
            solver.update(&later, step).unwrap();
        } else {
            solver = solver_to_gap(&later);
        }
        plan = solver.solve().unwrap();
        times.push(began.elapsed().as_secs_f64());
        closed += usize::from(plan.termination() == Termination::Optimal);
    }
    let (mean, (median, worst)) = (times.iter().sum::<f64>() / STEPS as f64, spread(&mut times));
    let met = closed == STEPS && median <= STEP_SECONDS;
    format!(
        "{} | {STEPS} | {closed} | {} | {} | {} | {}",
        if is_warm { "Warm" } else { "Cold" },
        duration(median),
        duration(mean),
        duration(worst),
        if is_warm { goal(&duration(STEP_SECONDS), met) } else { String::new() }
    )
}

/// The control toggles as often as the dwell times allow.
fn evaluation(days: u32) -> String {
    let (problem, toggles) = (real::thermostat(days), 96 * days);
    let times = (0..toggles).map(|toggle| 0.25 * f64::from(toggle)).collect();
    let control = Control::new(vec![times]).unwrap();
    let for_each_toggle = |job: &mut dyn FnMut()| {
        let mut runs = [(); 5].map(|()| {
            let began = Instant::now();
            job();
            began.elapsed().as_secs_f64()
        });
        duration(spread(&mut runs).0 / f64::from(toggles))
    };
    let (mut ready, idle) = (solver(&problem, &[]), Control::new(vec![Vec::new()]).unwrap());
    ready.evaluate(&idle).unwrap();
    let figures = [
        for_each_toggle(&mut || _ = solver(&problem, &[]).evaluate(&idle).unwrap()),
        for_each_toggle(&mut || _ = ready.evaluate(&control).unwrap()),
        for_each_toggle(&mut || _ = ready.gradient(&control).unwrap()),
        for_each_toggle(&mut || _ = ready.states(&control, &[problem.horizon()]).unwrap()),
    ];
    format!("{toggles} | {}", figures.join(" | "))
}
