//! The paper's method and the roundings, through the public API.

mod rounding;
