//! The speed and memory goals, as Markdown tables. `cargo bench --bench goals -- NAME...` runs the
//! named sections alone. A goal that is missed is marked, and a wrong answer ends the run.

mod bodies;
mod latency;
mod measure;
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

const SECTIONS: [Section; 7] = [
    rod::PAPER,
    rod::RULES,
    rod::MANY,
    latency::NODES,
    latency::TIME_LIMITS,
    bodies::SIZES,
    threads::SPEED_UP,
];

fn main() {
    let arguments: Vec<String> =
        std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    if let [flag, name, row] = &arguments[..]
        && flag == ROW_FLAG
    {
        let section = SECTIONS.iter().find(|section| section.name == name).expect("a section");
        return println!("| {} |", (section.row)(row.parse().expect("a row number")));
    }
    for section in SECTIONS
        .iter()
        .filter(|section| arguments.is_empty() || arguments.iter().any(|name| name == section.name))
    {
        println!("\n## {} (`{}`)\n\n| {} |", section.title, section.name, section.columns);
        println!("|{}", "---|".repeat(section.columns.split('|').count()));
        (0..(section.rows)()).for_each(|row| measure::in_own_process(section.name, row));
    }
}
