//! What the tests and the benchmarks share. Each of them uses a part of it.
#![allow(dead_code)]

#[allow(unused_imports)]
pub mod independent;
pub mod optional;
pub mod real;
pub mod reference;
