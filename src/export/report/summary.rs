//! The figures of a solve, as text.

use super::markup::{cards, counted, note, number, table};
use crate::export::file::escaped;
use crate::problem::Problem;
use crate::search::{Solution, Termination};
use crate::statistics::Statistics;

/// How the solve ended, and what it is worth.
pub(super) fn headline(problem: &Problem, solution: &Solution) -> String {
    let (bound, gap) = (solution.lower_bound(), solution.gap());
    let kind = if solution.is_certified() { "certified" } else { "estimated" };
    let or_none = |value: f64, text| if value.is_finite() { text } else { "none".to_owned() };
    let figures = [
        ("Objective".into(), or_none(solution.objective(), number(solution.objective(), 8))),
        (format!("Lower bound, {kind}"), number(bound, 8)),
        ("Gap".into(), or_none(gap, format!("{} %", number(100.0 * gap, 2)))),
        ("Time".into(), format!("{} s", number(solution.statistics().total_seconds, 2))),
    ];
    let class = if solution.termination() == Termination::Optimal { "closed" } else { "unclosed" };
    let caveat = if solution.is_certified() {
        "The bound holds for every admissible control in continuous time, for the given matrices \
         and up to rounding. It does not cover the error of the mesh."
    } else {
        "The bound is an estimate, not a proof: a better control may exist."
    };
    format!(
        "<p><b class=\"ending {class}\">{}</b> {}, {}, horizon {}</p>\n{}{}{}",
        escaped(solution.message()),
        counted(problem.dofs() as u64, ["unknown", "unknowns"]),
        counted(problem.switches() as u64, ["switch", "switches"]),
        number(problem.horizon(), 8),
        cards(figures),
        note(caveat),
        warnings(solution),
    )
}

/// What looks like a mistake in the mesh.
fn warnings(solution: &Solution) -> String {
    let paragraph = |text: &String| {
        format!("\n<p class=\"warning\"><b>Mesh warning:</b> {}</p>", escaped(text))
    };
    solution.warnings().iter().map(paragraph).collect()
}

pub(super) fn statistics(statistics: &Statistics) -> String {
    let rows = Statistics::NAMES.iter().filter_map(|&(name, help)| {
        let value = statistics.get(name).ok()?;
        let is_count = value.fract() == 0.0 && value < 1e15;
        Some([name.into(), number(value, if is_count { 15 } else { 3 }), help.into()])
    });
    table(["Name", "Value", "Meaning"], rows)
}
