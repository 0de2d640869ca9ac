//! One thread against two, on runs of over a second.

use switchbound::Problem;

use crate::measure::{duration, goal, solve_thrice};
use crate::{Section, bodies, real, reference, rod};

pub const SPEED_UP: Section = Section {
    name: "threads",
    title: "Two threads",
    columns: "Case | Gap | One thread | Two | Speed-up | Goal",
    rows: || CASES.len(),
    row: speed_up,
};

/// A name, a problem and its gap.
type Long = (&'static str, fn() -> Problem, f64);

const LEAST_SPEED_UP: f64 = 1.7;
const CASES: [Long; 7] = [
    ("three heaters (many nodes)", rod::three_heaters, 1e-4),
    ("`zones-3x8` (three states)", || real::case("zones-3x8").problem, 5e-2),
    ("`zones-2x12` (two states)", || real::case("zones-2x12").problem, 2e-2),
    ("left, sine, 20 switchings (dear nodes)", || reference::rod(&[("left", "sine")], 20), 2e-2),
    ("broad, sine, 40 switchings (one node)", || reference::rod(&[("broad", "sine")], 40), 1e-3),
    ("200,000 unknowns in 2D (reduction)", || bodies::heated(2, 447).1, 1e-4),
    ("100,000 unknowns in 3D (reduction)", || bodies::heated(3, 46).1, 1e-4),
];

fn speed_up(row: usize) -> String {
    let (name, problem, gap) = CASES[row];
    let problem = problem();
    let [one, two] = [1, 2].map(|threads| {
        solve_thrice(&problem, &[("rel_gap", gap.into()), ("threads", threads.into())])
    });
    assert_eq!(
        (one.1.control(), one.1.lower_bound()),
        (two.1.control(), two.1.lower_bound()),
        "{name}"
    );
    let ratio = one.0 / two.0;
    format!(
        "{name} | {gap:e} | {} | {} | {ratio:.2} | {}",
        duration(one.0),
        duration(two.0),
        goal(&LEAST_SPEED_UP.to_string(), ratio >= LEAST_SPEED_UP)
    )
}
