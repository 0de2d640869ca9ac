//! Certified optimal switching times for on/off heaters on a body that obeys the heat equation.
//!
//! State a [`Problem`], from matrices or from a [`Body`] on a [`Mesh`], and give it to a
//! [`Solver`]. The [`Solution`] holds the best [`Control`] and a lower bound on the objective of
//! every admissible control in continuous time.
//!
//! ```
//! use switchbound::{Body, Mesh, Profile, Solver, Termination};
//!
//! let mut rod = Body::new(&Mesh::interval(0.0, 1.0, 100)?);
//! rod.add_dirichlet("left", |_| 0.0, None)?;
//!
//! let mut problem = rod.problem(2.0)?;
//! let heater = problem.add_switch(&rod.function_load(|_| 1.0)?)?;
//! problem.set_max_switchings(heater, 6)?;
//! problem.add_target_term(&rod.interpolate(|[x, _, _]| 0.25 * x)?, &Profile::one())?;
//!
//! let solution = Solver::new(&problem)?.solve()?;
//! assert_eq!(solution.termination(), Termination::Optimal);
//! assert!(solution.lower_bound() >= 0.9999 * solution.objective());
//! println!("toggle at {:?}", solution.control().unwrap().times(heater));
//! # Ok::<(), switchbound::Error>(())
//! ```
//!
//! [`CustomRule`] brings rules of your own, and [`Node`] serves a host that owns the tree. The C
//! API in `include/switchbound.h` is a thin layer over this one.
//!
//! A call that returns a [`Result`] reports memory that the system refuses as
//! [`Error::OutOfMemory`], and a solve ends with [`Termination::MemoryLimit`]. Calls that cannot
//! return an error, such as `clone`, [`Body::new`] and [`Control::shifted`], allocate as the
//! standard library does: they abort the process when memory runs out.
//!
//! The problem and the method `outer_approximation` are those of Buchheim, Grütering and Meyer,
//! *Parabolic optimal control problems with combinatorial switching constraints, part III:
//! branch-and-bound algorithm* (doi:10.1007/s10589-025-00654-3).

mod bound;
mod check;
mod dynamics;
mod error;
mod export;
mod ffi;
mod halt;
mod host;
pub mod limits;
mod memory;
mod mesh;
mod numeric;
mod objective;
mod options;
mod oracle;
mod problem;
mod search;
mod statistics;
mod switching;
mod tolerance;

pub use dynamics::States;
pub use error::{Error, Result};
pub use halt::{Abort, CallbackResult, Interrupter};
#[doc(hidden)] // The Python package's crate needs these two, as the C boundary does.
pub use host::{with_default_environment, with_host_environment};
pub use mesh::{Body, ElementType, Group, Mesh, Point};
pub use objective::{TermKind, TermValue};
pub use options::{OPTIONS, OptionInfo, OptionRange, OptionValue};
pub use problem::{Interpolation, MatrixIndex, Problem, Profile};
pub use search::{Node, NodeSolution, Phase, Progress, Solution, Solver, Termination};
pub use statistics::Statistics;
pub use switching::{
    Control, CustomRule, Cut, Decision, Fixing, Propagation, Rounding, Start, StepFunction,
};

/// The version of the library, as `major.minor.patch`.
pub const VERSION: &str = env!("CARGO_PKG_VERSION");
