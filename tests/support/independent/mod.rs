//! A second opinion on small problems, which shares no code with the library: dense matrices, two
//! evaluators, the rules as the manual words them, and a search by enumeration and descent.

mod aims;
mod algebra;
mod enumeration;
mod features;
mod modal;
mod plant;
mod random;
mod response;
mod rulebook;
mod search;
mod statement;
mod stepping;

pub use aims::{Aims, Output, Range, Terms};
pub use features::{Feature, random_statement};
pub use modal::Modal;
pub use plant::{Curve, Plant};
pub use random::{Kind, LATTICE, between, random_plan, random_plant, random_rules};
pub use rulebook::{Plan, Row, Rulebook, SwitchRules, control_of};
pub use search::{Best, Search};
pub use statement::Statement;
pub use stepping::{stepped, stepped_terms, stepped_tracking};
