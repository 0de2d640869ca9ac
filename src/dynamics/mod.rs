//! The heat equation: its reduction to a few modes, and everything that is exact in time on them.

mod bend;
mod demand;
mod kernel;
mod lanes;
mod model;
mod objective;
mod reduction;
mod slow_mode;
mod sweep;
#[cfg(test)]
mod tests;
mod trajectory;

pub(crate) use kernel::Kernel;
pub(crate) use model::{ReducedModel, Signal};
pub(crate) use objective::Objective;
pub use reduction::States;
pub(crate) use reduction::{Effort, Growth, Reduction};
pub(crate) use slow_mode::SlowMode;
pub(crate) use sweep::Sweep;
pub(crate) use trajectory::Trajectory;
