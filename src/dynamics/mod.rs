//! The heat equation: its reduction to a few modes, and their responses, which are exact in time.

pub(crate) mod curvature;
mod energy;
mod free;
mod gradient;
mod grid_response;
mod kernel;
mod lanes;
mod model;
mod path;
mod reduction;
mod time_map;

pub(crate) use curvature::CurvatureBound;
pub(crate) use energy::ModalEnergy;
pub(crate) use free::{FreeResponse, FreeState, ModeState};
pub(crate) use gradient::Gradient;
pub(crate) use grid_response::GridResponse;
pub(crate) use kernel::Kernel;
#[cfg(test)]
pub(crate) use model::ReducedOutput;
pub(crate) use model::{Filter, ReducedModel, Signal};
pub(crate) use path::Path;
pub use reduction::States;
pub(crate) use reduction::{Effort, Growth, Reduction};
pub(crate) use time_map::TimeMap;
