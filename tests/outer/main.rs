//! The paper's method and the roundings, through the public API.

mod nodes;
mod paper;
mod rounding;
mod rules;
#[path = "../support/mod.rs"]
mod support;

use switchbound::{Problem, Solution, Solver, Termination};

/// A solver at the paper's settings.
fn outer(problem: &Problem) -> Solver {
    let mut solver = Solver::new(problem).unwrap();
    solver.set_option("method", "outer_approximation").unwrap();
    solver.set_option("rel_gap", 0.02).unwrap();
    solver
}

/// Requires an end at the gap, within 3 % of the optimum and not below it.
#[track_caller]
fn assert_solved(solution: &Solution, optimum: f64, name: &str) {
    assert_eq!(solution.termination(), Termination::Optimal, "{name}");
    let excess = (solution.objective() - optimum) / optimum.abs();
    assert!((-2e-4..=0.03).contains(&excess), "{name}: {excess} above the optimum");
}
