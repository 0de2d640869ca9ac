//! The module `switchbound._native`, which passes calls from Python on to the library.
//!
//! It converts arrays, errors and callbacks, and releases the GIL. Defaults, shapes and docstrings
//! belong to the Python code in `python/switchbound`, where `_native.pyi` declares this module.

mod arguments;
mod arrays;
mod body;
mod callbacks;
mod control;
mod error;
mod mesh;
mod node;
mod options;
mod position;
mod problem;
mod shared;
mod solution;
mod solver;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::{
        body::Body,
        control::{Control, StepFunction},
        mesh::Mesh,
        node::Node,
        options::{option_table, statistic_table},
        problem::{Problem, Profile},
        solution::{Solution, States},
        solver::Solver,
    };

    #[pymodule_export]
    const VERSION: &str = switchbound::VERSION;

    #[pymodule_export]
    const MAX_MAGNITUDE: f64 = switchbound::limits::MAX_MAGNITUDE;
}
