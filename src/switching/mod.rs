//! Controls, fixings and rules. Nothing here knows of the heat equation.

mod admit;
mod cells;
mod control;
mod custom;
mod minimise;
mod propagate;
mod region;
mod remainder;
mod round;
mod rules;
mod scope;
mod separate;
mod shift;
mod spans;
mod step_function;

pub(crate) use admit::overlaps;
pub(crate) use cells::{cell_at, cells_meeting};
pub use control::Control;
pub(crate) use control::{Schedule, Toggle, toggles_of};
pub use custom::{CustomRule, Propagation};
pub(crate) use minimise::{
    IndexCost, LinearCost, LinearCosts, LinearMinimiser, SequenceRules, Unused, keep_unused,
};
pub use region::Decision;
pub(crate) use region::{Domain, Region, Sequence};
pub use round::Rounding;
pub(crate) use rules::{Conflict, Counting, Rules, SwitchRules, TimeRow};
pub use rules::{Fixing, Start};
pub(crate) use scope::Scope;
pub(crate) use separate::{Hull, SAME_POINT};
pub(crate) use shift::Shift;
pub(crate) use spans::{Span, Spans};
pub use step_function::{Cut, StepFunction};
