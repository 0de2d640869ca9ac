//! The library's enums and small structs, as the words and tuples that Python has for them.

use std::fmt::Debug;

use pyo3::PyResult;
use switchbound::{Fixing, Interpolation, Start};

use crate::error::InvalidError;

/// The switch, the first and the last time, and the state.
pub type FixingParts = (usize, f64, f64, bool);

pub fn fixing_parts(fixings: &[Fixing]) -> Vec<FixingParts> {
    fixings.iter().map(|fixing| (fixing.switch, fixing.from, fixing.to, fixing.on)).collect()
}

/// The name of an enum's variant in lower case: `TimeLimit` becomes `time_limit`.
pub fn word(variant: impl Debug) -> String {
    let mut word = String::new();
    for letter in format!("{variant:?}").chars() {
        if letter.is_uppercase() && !word.is_empty() {
            word.push('_');
        }
        word.push(letter.to_ascii_lowercase());
    }
    word
}

pub fn start(given: &str) -> PyResult<Start> {
    choice("start", given, &[("off", Start::Off), ("on", Start::On), ("free", Start::Free)])
}

pub fn interpolation(given: &str) -> PyResult<Interpolation> {
    use Interpolation::{PiecewiseConstant, PiecewiseLinear};
    choice("interpolation", given, &[("constant", PiecewiseConstant), ("linear", PiecewiseLinear)])
}

fn choice<T: Copy>(name: &str, given: &str, choices: &[(&str, T)]) -> PyResult<T> {
    let found = choices.iter().find(|(word, _)| *word == given);
    found.map(|(_, value)| *value).ok_or_else(|| {
        let words: Vec<&str> = choices.iter().map(|(word, _)| *word).collect();
        InvalidError::new_err(format!("{name} is {given:?}, but must be one of {words:?}"))
    })
}
