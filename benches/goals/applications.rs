//! The problems of `real.csv`, on one thread.

use std::time::Instant;

use switchbound::{Solution, Termination};

use crate::Section;
use crate::measure::{apply_settings, duration, goal, peak_megabytes, solver};
use crate::real::{self, Listing};

/// The time in which a control should come within [`CONTROL_EXCESS`] of the listed one.
const CONTROL_SECONDS: f64 = 5.0;
const CONTROL_EXCESS: f64 = 0.02;

pub const REAL: Section = Section {
    name: "real",
    title: "Sensors, bands, limits, prices, grids and stages",
    columns: "Problem | Kind | Gap asked | Gap reached | Time | Nodes | Memory | Objective against the listed one | Goal",
    rows: || real::listings().len(),
    row: gaps,
};

pub const CONTROLS: Section = Section {
    name: "controls",
    title: "The control after 5 s",
    columns: "Problem | Objective against the listed one | Gap reached | Time | Goal",
    rows: || real::listings().len(),
    row: controls,
};

/// The row of this name, or all rows of this kind.
pub fn rows_named(name: &str) -> Vec<usize> {
    let listings = real::listings();
    let fits = |&row: &usize| listings[row].name == name || listings[row].kind == name;
    let rows: Vec<usize> = (0..listings.len()).filter(fits).collect();
    assert!(!rows.is_empty(), "{name} is no section, and no row or kind of real.csv");
    rows
}

/// Solves a row under a time limit, and requires a valid bound. Returns the seconds, the solution,
/// and the share by which its objective exceeds the listed one.
fn run(listing: &Listing, time_limit: f64) -> (f64, Solution, f64) {
    let case = listing.case();
    let began = Instant::now();
    let options = [("rel_gap", listing.rel_gap.into()), ("time_limit", time_limit.into())];
    let mut solver = solver(&case.problem, &options);
    apply_settings(&mut solver);
    let solution = solver.solve().unwrap();
    let (seconds, bound) = (began.elapsed().as_secs_f64(), solution.lower_bound());
    assert!(
        bound <= case.objective * (1.0 + real::ACCURACY),
        "{}: the bound {bound:e} exceeds the listed objective {:e}",
        case.name,
        case.objective
    );
    let excess = solution.objective() / case.objective - 1.0;
    (seconds, solution, excess)
}

fn gaps(row: usize) -> String {
    let listing = &real::listings()[row];
    let (seconds, solution, excess) = run(listing, listing.seconds);
    let memory = peak_megabytes();
    let gigabytes = if listing.kind == "joint" { 2.0 } else { 1.0 };
    let met = solution.termination() == Termination::Optimal && memory < 1000.0 * gigabytes;
    format!(
        "`{}` | {} | {:e} | {:.1e} | {} | {} | {memory:.0} MB | {:+.3} % | {}",
        listing.name,
        listing.kind,
        listing.rel_gap,
        solution.gap(),
        duration(seconds),
        solution.statistics().nodes,
        100.0 * excess,
        goal(&format!("{}, {gigabytes} GB", duration(listing.seconds)), met)
    )
}

fn controls(row: usize) -> String {
    let listing = &real::listings()[row];
    let (seconds, solution, excess) = run(listing, CONTROL_SECONDS);
    format!(
        "`{}` | {:+.3} % | {:.1e} | {} | {}",
        listing.name,
        100.0 * excess,
        solution.gap(),
        duration(seconds),
        goal(&format!("{} %", 100.0 * CONTROL_EXCESS), excess <= CONTROL_EXCESS)
    )
}
