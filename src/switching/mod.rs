//! Controls, fixings and rules. Nothing here knows of the heat equation.

mod control;
mod rules;

pub use control::Control;
pub(crate) use control::Schedule;
pub use rules::{Fixing, Start};
pub(crate) use rules::{Rules, SwitchRules, TimeRow};
