//! Certified optimal switching times for on/off heaters.

mod check;
mod dynamics;
mod error;
mod export;
pub mod limits;
mod mesh;
mod problem;
mod switching;
mod watch;

pub use dynamics::States;
pub use error::{Error, Result};
pub use mesh::{Body, Group, Mesh, Point};
pub use problem::{Interpolation, MatrixIndex, Problem, Profile};
pub use switching::{Control, Fixing, Start};
pub use watch::{Abort, CallbackResult, Interrupter};
