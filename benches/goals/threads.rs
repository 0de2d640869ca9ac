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

/// A name, a problem, its gap and the oracle.
type Long = (&'static str, fn() -> Problem, f64, &'static str);

const LEAST_SPEED_UP: f64 = 1.7;
const CHOSEN: &str = "automatic";
const CASES: [Long; 9] = [
    ("three heaters, slow mode alone (many nodes)", rod::three_heaters, 1e-4, "slow_mode"),
    ("`tclab-two-6` (four states)", || real::case("tclab-two-6").problem, 1e-2, CHOSEN),
    ("`zones-3x8` (three states)", || real::case("zones-3x8").problem, 5e-2, CHOSEN),
    ("`plate-sensors-4` (three states)", || real::case("plate-sensors-4").problem, 5e-2, CHOSEN),
    ("`zones-2x12` (two states)", || real::case("zones-2x12").problem, 2e-2, CHOSEN),
    ("`sine-100` (one state)", || real::case("sine-100").problem, 1e-2, CHOSEN),
    ("broad, sine, 40 switchings", || reference::rod(&[("broad", "sine")], 40), 1e-3, CHOSEN),
    ("200,000 unknowns in 2D (reduction)", || bodies::heated(2, 447).1, 1e-4, CHOSEN),
    ("100,000 unknowns in 3D (reduction)", || bodies::heated(3, 46).1, 1e-4, CHOSEN),
];

fn speed_up(row: usize) -> String {
    let (name, problem, gap, oracle) = CASES[row];
    let problem = problem();
    let [one, two] = [1, 2].map(|threads| {
        let options =
            [("rel_gap", gap.into()), ("threads", threads.into()), ("oracle", oracle.into())];
        solve_thrice(&problem, &options)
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
