//! The heat equation: its reduction to a few modes, and everything that is exact in time on them.

mod kernel;
mod model;
mod reduction;

pub(crate) use kernel::Kernel;
pub(crate) use model::{ReducedModel, Signal};
pub use reduction::States;
pub(crate) use reduction::{Effort, Growth, Reduction};
