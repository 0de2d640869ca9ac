//! Reducing the sparse system to a few modes, with a proven bound on the error.

use super::ReducedModel;
use crate::error::Result;
use crate::problem::Problem;
use crate::switching::Control;
use crate::watch::{Run, Watch};

/// How far the basis has come.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Growth {
    pub modes: usize,
    /// The latest proven error relative to the size of the responses; infinite before the first.
    pub error: f64,
}

/// What a reduction aims at, and what it may use.
pub(crate) struct Effort<'a> {
    /// The wanted error of each response, relative to the size of the responses.
    pub tolerance: f64,
    pub watch: &'a Watch,
    /// Bytes that the basis and the factorisations may take.
    pub memory_limit: f64,
    /// `None` works on the calling thread alone. The result has the same bits either way.
    pub pool: Option<&'a rayon::ThreadPool>,
    /// Called on the calling thread as the basis grows.
    pub report: &'a mut dyn FnMut(Growth) -> Run,
}

/// A basis and its factorisations, kept from one solve to the next.
#[derive(Default)]
pub(crate) struct Reduction {}

impl Reduction {
    /// Reduces a complete problem, reusing whatever earlier calls built that still fits it. Where
    /// rounding keeps the tolerance out of reach, the model says what error was reached.
    pub fn reduce(&mut self, _problem: &Problem, _effort: Effort<'_>) -> Run<ReducedModel> {
        todo!()
    }

    /// The states of the problem that was reduced last, at checked times, for a checked control.
    pub fn states(&self, _problem: &Problem, _control: &Control, _times: &[f64]) -> Result<States> {
        todo!()
    }

    /// The bytes held.
    pub fn bytes(&self) -> usize {
        todo!()
    }
}

/// The state at several times.
#[derive(Debug, Clone)]
pub struct States {}
