//! The C boundary: pointers, panics, errors and callbacks. No mathematics.
//!
//! The doc comments of the `pub` items here become `include/switchbound.h`, in the order of the
//! modules below. To add calls, write them with the helpers of [`status`], [`handle`] and
//! [`pointer`](mod@pointer), run `make header`, and list them in `tests/c_api/symbols.txt`.
//! Arithmetic and comparisons of reals belong inside the closure that a helper runs, since the
//! host's floating-point traps are in force outside it.
//!
//! # Safety
//! Every exported function has the same contract, which the header's preamble states: a pointer is
//! either NULL, or valid for its type and its stated length. The `unsafe` helpers pass it on.

#![allow(unsafe_code, reason = "this module is the boundary")]
#![allow(non_camel_case_types, reason = "the types bear their C names")]

mod callback;
mod handle;
mod pointer;
mod status;

mod problem;
mod profile;

mod objective;
mod output;
mod rules;

mod solver;

mod options;
mod progress;
mod result;

mod control;
mod element_types;
mod evaluate;
mod round;
mod terms;

mod context;
mod custom;

mod node;
mod node_result;

mod mesh;

mod groups;

mod body;
mod loads;
mod sensors;

mod report;
mod vtk;
