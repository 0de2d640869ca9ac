//! The programs in `c_examples`, against the reference values.

use crate::program::{Program, root, succeed};
use crate::support::real;

fn output_of(example: &str, data: Option<&str>) -> String {
    let program = Program::build("c99", &[&format!("c_examples/{example}.c")], &[]);
    let output = succeed(program.command(&[]).args(data.map(|file| root().join(file))));
    String::from_utf8(output.stdout).unwrap()
}

/// The numbers after `label` on each line that holds it.
pub fn numbers_after(output: &str, label: &str) -> Vec<f64> {
    let rests = output.lines().filter_map(|line| Some(line.split_once(label)?.1));
    rests.flat_map(|rest| rest.split_whitespace().map_while(|word| word.parse().ok())).collect()
}

/// The name and the objective of each row of a table in `tests/data`.
pub fn optima(table: &str) -> impl Iterator<Item = (&str, f64)> {
    table.lines().skip(1).map(|row| {
        (row.split(',').next().unwrap(), row.rsplit(',').nth(1).unwrap().parse().unwrap())
    })
}

fn optimum(table: &str, name: &str) -> f64 {
    optima(table).find(|row| row.0 == name).unwrap().1
}

#[track_caller]
fn assert_enclosed(name: &str, [objective, bound]: [f64; 2], optimum: f64, gap: f64) {
    assert!(bound <= optimum * (1.0 + 1e-8), "{name}: the bound {bound} exceeds {optimum}");
    assert!(objective - bound <= 1.001 * gap * objective, "{name}: {bound} to {objective}");
    assert!((objective - optimum).abs() <= 1.001 * gap * optimum, "{name}: {objective}");
}

pub fn bounds(output: &str) -> [f64; 2] {
    ["objective: ", "lower bound: "].map(|label| numbers_after(output, label)[0])
}

pub const PAPER: &str = include_str!("../data/paper.csv");

#[test]
fn tuning_prints_the_log_the_times_and_both_bounds() {
    let output = output_of("tuning", None);
    assert!(output.contains("Nodes"), "{output}");
    assert_eq!(numbers_after(&output, "switching times:").len(), 3);
    assert_enclosed("tuning", bounds(&output), optimum(PAPER, "tuning"), 1e-6);
}

#[test]
fn budget_through_a_callback_meets_the_reference() {
    let optimum = optimum(include_str!("../data/rules.csv"), "budget");
    assert_enclosed("budget", bounds(&output_of("budget", None)), optimum, 1e-4);
}

#[test]
fn duty_cycle_is_kept_and_agrees_with_enumeration() {
    let output = output_of("duty_cycle", None);
    let times = numbers_after(&output, "switching times:");
    let control = switchbound::Control::new(vec![times]).unwrap();
    let on_time = |step| control.on_time(0, f64::from(step) / 1e4, f64::from(step + 4000) / 1e4);
    let fullest = (0..=6000).map(on_time).fold(0.0, f64::max);
    assert!((fullest - 0.2).abs() < 1e-5, "the rule is kept, and binds: {fullest}");

    let ([objective, bound], on_grid) = (bounds(&output), numbers_after(&output, "cells:")[0]);
    assert!(bound <= on_grid && objective - bound <= 1.001e-4 * objective, "{output}");
    assert!(on_grid < 1.05 * objective, "{output}");
}

#[test]
fn branch_and_bound_on_the_node_api_reaches_every_optimum_of_the_paper() {
    let output = output_of("branch_and_bound", Some("tests/data/paper.csv"));
    assert_eq!(output.lines().count(), 131);
    for (name, optimum) in optima(PAPER) {
        let row = numbers_after(&output, &format!("{name} "));
        assert_enclosed(name, [row[0], row[1]], optimum, 1e-4);
    }
}

#[test]
fn closed_loop_holds_the_set_point_and_keeps_the_dwell_time_across_plans() {
    let output = output_of("closed_loop", None);
    let centre = numbers_after(&output, "centre ");
    assert_eq!(output.matches("plan optimal").count(), centre.len());
    assert!(centre[10..].iter().all(|kelvin| (kelvin - 333.15).abs() < 5.0), "{output}");

    let toggles = output.lines().filter(|line| line.ends_with(" on") || line.ends_with(" off"));
    let time = |line: &str| line.split_whitespace().next().unwrap().parse::<f64>().unwrap();
    let times: Vec<f64> = toggles.map(time).collect();
    assert!(times.len() > 4 && times.windows(2).all(|pair| pair[1] - pair[0] > 89.98), "{output}");
}

/// What an example prints, and the report that it writes.
fn output_and_report(example: &str) -> (String, String) {
    let folder = tempfile::tempdir().unwrap();
    let report = folder.path().join("report.html");
    (output_of(example, report.to_str()), std::fs::read_to_string(report).unwrap())
}

#[test]
fn house_is_the_reference_problem_and_its_terms_add_up() {
    let (output, report) = output_and_report("house");
    let ([objective, bound], house) = (bounds(&output), real::case("house-band"));
    assert!(bound <= house.objective, "{output}");
    let printed = numbers_after(&output, "switching times:");
    let on_grid = printed.iter().map(|time| (6.0 * time).round() / 6.0).collect();
    let control = switchbound::Control::new(vec![on_grid]).unwrap();
    let evaluated = switchbound::Solver::new(&house.problem).unwrap().evaluate(&control).unwrap();
    assert!((evaluated / objective - 1.0).abs() < 1e-7, "{evaluated}: {output}");
    let terms = ["energy:", "discomfort:"].map(|label| numbers_after(&output, label)[0]);
    assert!((terms[0] + terms[1] - objective).abs() < 1e-8, "{output}");
    assert!(report.contains("Outputs, prices and controls") && report.contains("Room temperature"));
}

#[test]
fn house_in_closed_loop_beats_the_thermostat_but_not_the_optimum_of_its_hours() {
    let program = Program::build("c99", &["c_examples/house_week.c"], &[]);
    let folder = tempfile::tempdir().unwrap();
    let report = folder.path().join("report.html");
    let output = succeed(program.command(&[]).arg(&report).arg("12")).stdout;
    let output = String::from_utf8(output).unwrap();
    let total = |name: &str| -> f64 {
        let term = |term| numbers_after(&output, &format!("{name}, {term}:"))[0];
        term("energy") + term("discomfort")
    };

    let mut morning = real::case("house-band").problem;
    morning.set_horizon(12.0).unwrap();
    let mut solver = switchbound::Solver::new(&morning).unwrap();
    solver.set_option("node_limit", 1).unwrap();
    let bound = solver.solve().unwrap().lower_bound();
    assert!(0.0 < bound && bound <= total("planner"), "{output}");
    assert!(total("planner") < total("thermostat"), "{output}");
    let page = std::fs::read_to_string(report).unwrap();
    assert!(page.contains("<th>Planning a day ahead</th><th>Thermostat</th>"));
}

#[test]
fn sensor_plate_reaches_its_set_point_under_a_limit_that_binds() {
    let (output, report) = output_and_report("sensor_plate");
    let [sensor, pad] = ["sensor:", "pad:"].map(|label| numbers_after(&output, label)[0]);
    assert!(sensor > 57.0 && (84.0..85.00001).contains(&pad), "{output}");
    assert!(report.contains("Mean of the pad"));
}

#[test]
fn the_readme_solves_its_example() {
    let (_, rest) = include_str!("../../README.md").split_once("```c\n").unwrap();
    let folder = tempfile::tempdir().unwrap();
    let source = folder.path().join("readme.c");
    std::fs::write(&source, rest.split_once("```").unwrap().0).unwrap();
    let output = succeed(&mut Program::build("c99", &[source.to_str().unwrap()], &[]).command(&[]));
    let output = String::from_utf8(output.stdout).unwrap();
    assert_eq!(numbers_after(&output, "toggle at ").len(), 6, "{output}");
}
