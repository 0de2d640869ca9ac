//! What the tests and the benchmarks share. Each of them uses a part of it.
#![allow(dead_code)]

#[allow(unused_imports)]
pub mod independent;
pub mod optional;
pub mod real;
pub mod reference;
pub mod seeds;

/// Requires an error whose message has these words.
#[track_caller]
pub fn assert_refused<T>(outcome: switchbound::Result<T>, words: &str) {
    let message = outcome.err().unwrap_or_else(|| panic!("not refused: {words}")).to_string();
    assert!(message.contains(words), "\"{message}\" does not say \"{words}\"");
}
