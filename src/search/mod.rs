//! The tree, its incumbents and limits, and the public solver and node solver.

mod conclude;
mod frontier;
mod heuristics;
mod ledger;
mod node;
mod polish;
mod portfolio;
mod reporter;
mod setup;
mod solution;
mod solver;
mod symmetry;
mod task;
mod tree;
mod visit;

pub use node::{Node, NodeSolution};
pub(crate) use solution::{NodeStatus, Origin, TreeRecord};
pub use solution::{Phase, Progress, Solution, Termination};
pub use solver::Solver;
