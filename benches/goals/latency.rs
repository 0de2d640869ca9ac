//! What a host waits for: one node, and the end of a solve that is out of time.

use std::time::Instant;

use switchbound::{Node, Problem, Termination};

use crate::measure::{duration, goal, solve, solver, spread};
use crate::{Section, bodies, real, reference};

pub const NODES: Section = Section {
    name: "nodes",
    title: "Warm child nodes on the paper's instances",
    columns: "Children | Median | Mean | Goal",
    rows: || 1,
    row: |_| nodes(),
};

pub const TIME_LIMITS: Section = Section {
    name: "limits",
    title: "Overrun of a time limit",
    columns: "Case | Limits | Worst overrun | Goal",
    rows: || LIMITED.len(),
    row: overrun,
};

/// A name, a problem that takes long, and the longest limit to try.
type Limited = (&'static str, fn() -> Problem, f64);

const LIMITED: [Limited; 4] = [
    ("`zones-4x4`", || real::case("zones-4x4").problem, 0.5),
    ("100 switchings", || reference::rod(&[("broad", "sine")], 100), 2.0),
    ("200,000 unknowns in 2D", || bodies::heated(2, 446).1, 1.0),
    ("100,000 unknowns in 3D", || bodies::heated(3, 46).1, 4.0),
];

/// Deriving and solving each child in a best-first search to a gap of 1e-4.
fn nodes() -> String {
    let mut times = Vec::new();
    for case in reference::paper_rows(0.005) {
        let mut root = solver(&case.problem, &[]).root().unwrap();
        let solved = root.solve().unwrap();
        let mut best = solved.solution().objective();
        let mut open: Vec<(Node, _)> = vec![(root, solved)];
        while let Some((parent, solved)) = open.pop() {
            let cutoff = best * (1.0 - 1e-4);
            for decision in solved
                .branching()
                .into_iter()
                .flatten()
                .filter(|_| solved.solution().lower_bound() < cutoff)
            {
                let began = Instant::now();
                let mut child = parent.child(decision).unwrap();
                child.set_cutoff(cutoff).unwrap();
                let solved = child.solve().unwrap();
                times.push(began.elapsed().as_secs_f64());
                best = best.min(solved.solution().objective());
                open.push((child, solved));
            }
            open.sort_by(|a, b| {
                b.1.solution().lower_bound().total_cmp(&a.1.solution().lower_bound())
            });
        }
        assert!(best <= case.objective * (1.0 + 2e-4), "{}", case.name);
    }
    let (mean, (median, _)) = (times.iter().sum::<f64>() / times.len() as f64, spread(&mut times));
    format!(
        "{} | {} | {} | {}",
        times.len(),
        duration(median),
        duration(mean),
        goal("200 µs", mean.max(median) < 2e-4)
    )
}

fn overrun(row: usize) -> String {
    let (name, problem, longest) = LIMITED[row];
    let problem = problem();
    let overruns = [0.01, 0.03, 0.1, 0.2, 0.45, 1.0].map(|share| {
        let (seconds, solution) = solve(&problem, &[("time_limit", (share * longest).into())]);
        assert_eq!(solution.termination(), Termination::TimeLimit, "{name}");
        seconds - share * longest
    });
    let worst = overruns.into_iter().fold(0.0, f64::max);
    format!(
        "{name} | {} to {} | {} | {}",
        duration(0.01 * longest),
        duration(longest),
        duration(worst),
        goal("50 ms", worst < 0.05)
    )
}
