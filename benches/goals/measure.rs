//! Timing solves, and reading the process's memory.

use std::process::Command;
use std::time::Instant;

use switchbound::{OptionValue, Problem, Solution, Solver, Termination};

use crate::reference::Case;

pub const ROW_FLAG: &str = "--row";

/// The program's arguments, without the one that Cargo adds.
pub fn arguments() -> Vec<String> {
    std::env::args().skip(1).filter(|argument| argument != "--bench").collect()
}

/// Whether an argument is `log` or `option=value`.
pub fn is_setting(argument: &str) -> bool {
    argument == "log" || argument.contains('=')
}

/// Applies the settings among the program's arguments.
pub fn apply_settings(solver: &mut Solver) {
    for setting in arguments().iter().filter(|argument| is_setting(argument)) {
        let Some((name, text)) = setting.split_once('=') else {
            solver.set_log(|line| {
                eprintln!("{line}");
                Ok(())
            });
            continue;
        };
        let number = text.parse::<i64>().map(OptionValue::from);
        let number = number.or_else(|_| text.parse::<f64>().map(OptionValue::from));
        solver.set_option(name, number.unwrap_or(text.into())).unwrap();
    }
}

/// Prints a row from a fresh process, so that the peak of its memory is that row's alone.
pub fn in_own_process(section: &str, row: usize) {
    let program = std::env::current_exe().expect("the benchmark's own path");
    let settings = arguments().into_iter().filter(|argument| is_setting(argument));
    let status =
        Command::new(program).args([ROW_FLAG, section, &row.to_string()]).args(settings).status();
    assert!(status.is_ok_and(|status| status.success()), "row {row} of {section} failed");
}

/// The process's peak resident memory in megabytes; NaN where the system does not tell.
pub fn peak_megabytes() -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let peak = status.lines().find_map(|line| {
        line.strip_prefix("VmHWM:")?.split_whitespace().next()?.parse::<f64>().ok()
    });
    peak.map_or(f64::NAN, |kibibytes| kibibytes * 1024.0 / 1e6)
}

pub fn solver(problem: &Problem, options: &[(&str, OptionValue)]) -> Solver {
    let mut solver = Solver::new(problem).unwrap();
    options.iter().for_each(|&(name, value)| solver.set_option(name, value).unwrap());
    solver
}

/// The seconds from the solver's creation to its result.
pub fn solve(problem: &Problem, options: &[(&str, OptionValue)]) -> (f64, Solution) {
    let began = Instant::now();
    let mut solver = solver(problem, options);
    apply_settings(&mut solver);
    let solution = solver.solve().unwrap();
    (began.elapsed().as_secs_f64(), solution)
}

/// The median of three solves, each of which must close its gap.
pub fn solve_thrice(problem: &Problem, options: &[(&str, OptionValue)]) -> (f64, Solution) {
    let mut runs = [(); 3].map(|()| solve(problem, options));
    runs.sort_by(|a, b| a.0.total_cmp(&b.0));
    let [_, median, _] = runs;
    assert_eq!(median.1.termination(), Termination::Optimal);
    median
}

/// [`solve_thrice`], checked against the reference value.
pub fn solve_case(case: &Case, gap: f64, oracle: &str) -> (f64, Solution) {
    let (seconds, solution) =
        solve_thrice(&case.problem, &[("rel_gap", gap.into()), ("oracle", oracle.into())]);
    let known = case.objective * (1.0 + 1e-8);
    assert!(
        solution.lower_bound() <= known && solution.objective() <= known / (1.0 - gap),
        "{}",
        case.name
    );
    (seconds, solution)
}

/// The median and the largest.
pub fn spread(values: &mut [f64]) -> (f64, f64) {
    values.sort_by(f64::total_cmp);
    (values[values.len() / 2], values[values.len() - 1])
}

/// A time in a fitting unit, to about three digits.
pub fn duration(seconds: f64) -> String {
    let (value, unit) = [(1.0, "s"), (1e-3, "ms")]
        .into_iter()
        .find(|unit| seconds >= unit.0)
        .map_or((seconds * 1e6, "µs"), |(size, unit)| (seconds / size, unit));
    format!("{value:.*} {unit}", usize::from(value < 100.0) + usize::from(value < 10.0))
}

/// A goal, marked if it was missed.
pub fn goal(text: &str, met: bool) -> String {
    if met { text.to_owned() } else { format!("{text} **missed**") }
}
