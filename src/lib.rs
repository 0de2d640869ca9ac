//! Certified optimal switching times for on/off heaters.

mod bound;
mod check;
mod dense;
mod dynamics;
mod error;
mod export;
mod ffi;
pub mod limits;
mod mesh;
mod options;
mod problem;
mod search;
mod statistics;
mod switching;
mod watch;

pub use dynamics::States;
pub use error::{Error, Result};
pub use mesh::{Body, Group, Mesh, Point};
pub use options::{OPTIONS, OptionInfo, OptionRange, OptionValue};
pub use problem::{Interpolation, MatrixIndex, Problem, Profile};
pub use search::{Node, NodeSolution, Phase, Progress, Solution, Solver, Termination};
pub use statistics::Statistics;
pub use switching::{
    Control, CustomRule, Cut, Decision, Fixing, Propagation, Rounding, Start, StepFunction,
};
pub use watch::{Abort, CallbackResult, Interrupter};

/// The version of the library, as `major.minor.patch`.
pub const VERSION: &str = env!("CARGO_PKG_VERSION");
