//! One thread against two, on runs of over a second.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

use switchbound::{Problem, Termination};

use crate::measure::{duration, goal, solve, spread};
use crate::{Section, bodies, real, reference, rod};

pub const SPEED_UP: Section = Section {
    name: "threads",
    title: "Two threads",
    columns: "Case | Gap | One thread | Two | Speed-up | Range | Round trip | Goal",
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

/// The nanoseconds in which one thread signals another and has the answer. They are several times
/// as many where the two cores share no cache, and a virtual machine may be moved at any time.
fn round_trip() -> f64 {
    const TRIPS: usize = 200_000;
    let (count, began) = (AtomicUsize::new(0), Instant::now());
    let play = |first: usize| {
        for due in (first..2 * TRIPS).step_by(2) {
            while !(0..4096).any(|_| count.load(Ordering::Acquire) == due) {
                std::thread::yield_now();
            }
            count.store(due + 1, Ordering::Release);
        }
    };
    std::thread::scope(|scope| {
        scope.spawn(|| play(1));
        play(0);
    });
    began.elapsed().as_secs_f64() * 1e9 / TRIPS as f64
}

/// One thread and two take turns, so that both meet the same state of the machine.
fn speed_up(row: usize) -> String {
    let (name, problem, gap, oracle) = CASES[row];
    let (problem, mut trips) = (problem(), Vec::new());
    let rounds = [(); 3].map(|()| {
        let [one, two] = [1, 2].map(|threads| {
            let options =
                [("rel_gap", gap.into()), ("threads", threads.into()), ("oracle", oracle.into())];
            let run = solve(&problem, &options);
            trips.push(round_trip());
            run
        });
        assert_eq!(one.1.termination(), Termination::Optimal, "{name}");
        assert_eq!(
            (one.1.control(), one.1.lower_bound()),
            (two.1.control(), two.1.lower_bound()),
            "{name}"
        );
        [one.0, two.0]
    });
    let [one, two] = [0, 1].map(|side| spread(&mut rounds.map(|round| round[side])).0);
    let mut ratios = rounds.map(|[one, two]| one / two);
    let ((ratio, best), longest) = (spread(&mut ratios), spread(&mut trips).1);
    format!(
        "{name} | {gap:e} | {} | {} | {ratio:.2} | {:.2} to {best:.2} | {:.0} to {longest:.0} ns | {}",
        duration(one),
        duration(two),
        ratios[0],
        trips[0],
        goal(&LEAST_SPEED_UP.to_string(), ratio >= LEAST_SPEED_UP)
    )
}
