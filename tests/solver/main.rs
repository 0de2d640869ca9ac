//! The certified solver as a user sees it, against an independent evaluator and search.
//!
//! `SWITCHBOUND_CASES=20` runs twenty times as many random cases, `SWITCHBOUND_SEED=7` one alone,
//! and `SWITCHBOUND_SECONDS=1` fails each solve that takes longer than that.

#[path = "../support/mod.rs"]
mod support;

mod controls;
mod custom;
mod hidden;
mod input;
mod many;
mod nodes;
mod ordinary;
mod receding;
mod reference;
mod rules;
mod several;
mod steering;
mod touching;
mod trial;
