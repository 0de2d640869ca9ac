//! The speed and memory goals, as Markdown tables. `cargo bench --bench goals -- NAME...` runs the
//! named sections alone. A goal that is missed is marked, and a wrong answer ends the run.
//!
//! `cargo bench --bench goals -- house-band tclab-6 log time_limit=3 oracle=linear` runs rows of
//! `real.csv` by name, with the log on and with these options in place of the row's own. A kind,
//! such as `objectives`, names all its rows, and `controls` beside the names chooses that table.

mod applications;
mod bodies;
mod horizons;
mod latency;
mod measure;
mod meshes;
mod random;
#[path = "../../tests/support/real/mod.rs"]
#[allow(dead_code, reason = "the tests use the rest")]
mod real;
#[path = "../../tests/support/reference.rs"]
#[allow(dead_code, reason = "the tests use the rest")]
mod reference;
mod rod;
mod threads;

use measure::ROW_FLAG;

/// A table: its name, its title, its columns, and a way to print each of its rows.
struct Section {
    name: &'static str,
    title: &'static str,
    columns: &'static str,
    rows: fn() -> usize,
    row: fn(usize) -> String,
}

const SECTIONS: [Section; 15] = [
    rod::PAPER,
    rod::RULES,
    rod::MANY,
    random::RANDOM,
    random::FAST,
    applications::REAL,
    applications::CONTROLS,
    horizons::HORIZONS,
    horizons::STEPS_OF_A_LOOP,
    horizons::TOGGLES,
    latency::NODES,
    latency::TIME_LIMITS,
    bodies::SIZES,
    meshes::CHECKS,
    threads::SPEED_UP,
];

impl Section {
    fn print(&self, rows: impl IntoIterator<Item = usize>) {
        println!("\n## {} (`{}`)\n\n| {} |", self.title, self.name, self.columns);
        println!("|{}", "---|".repeat(self.columns.split('|').count()));
        rows.into_iter().for_each(|row| measure::in_own_process(self.name, row));
    }
}

fn main() {
    let arguments = measure::arguments();
    if let [flag, name, row, ..] = &arguments[..]
        && flag == ROW_FLAG
    {
        let section = SECTIONS.iter().find(|section| section.name == name).expect("a section");
        return println!("| {} |", (section.row)(row.parse().expect("a row number")));
    }
    let names: Vec<&str> =
        arguments.iter().map(String::as_str).filter(|name| !measure::is_setting(name)).collect();
    let is_section = |name: &str| SECTIONS.iter().any(|section| section.name == name);
    let rows: Vec<usize> = names
        .iter()
        .filter(|name| !is_section(name))
        .flat_map(|name| applications::rows_named(name))
        .collect();
    if !rows.is_empty() {
        let wants_controls = names.contains(&applications::CONTROLS.name);
        return if wants_controls { applications::CONTROLS } else { applications::REAL }
            .print(rows);
    }
    for section in
        SECTIONS.iter().filter(|section| names.is_empty() || names.contains(&section.name))
    {
        section.print(0..(section.rows)());
    }
}
