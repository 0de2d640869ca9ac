//! Weights, terminal costs, prices, bands, limits, grids and stages as a user sees them, against an
//! independent evaluator and search.
//!
//! `SWITCHBOUND_CASES=20` runs twenty times as many random cases, `SWITCHBOUND_SEED=7` one alone,
//! and `SWITCHBOUND_SECONDS=1` ends each solve after that time.

#[path = "../support/mod.rs"]
mod support;

mod bounds;
mod edges;
mod evaluation;
mod input;
mod joint;
mod limits;
mod outer;
mod real;
mod steering;
mod trial;
