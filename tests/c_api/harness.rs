//! The claims in `tests/c`. Each program runs once as it is and once under valgrind.

use std::io::{Write, stderr};
use std::process::Command;

use crate::program::{Program, succeed};

/// A block that is only "possibly lost" belongs to a pool thread that has not quite ended.
const VALGRIND: &[&str] = &[
    "valgrind",
    "--quiet",
    "--error-exitcode=99",
    "--leak-check=full",
    "--show-leak-kinds=definite,indirect",
    "--errors-for-leak-kinds=definite,indirect",
];

/// Requires that the claims of one file hold.
fn holds(file: &str, generated: &[(&str, &str)]) {
    let source = format!("tests/c/{file}");
    runs_cleanly(&Program::build("c99", &[&source, "tests/c/harness.c"], generated), &source);
}

/// Requires that a program succeeds, silently and without a leak.
pub fn runs_cleanly(program: &Program, source: &str) {
    // The allocator counts the blocks in its caches as in use.
    let output = succeed(program.command(&[]).env("GLIBC_TUNABLES", "glibc.malloc.tcache_count=0"));
    let printed = [output.stdout, output.stderr].concat();
    assert_eq!(String::from_utf8_lossy(&printed), "", "the library must print nothing");

    if Command::new("valgrind").arg("--version").output().is_ok() {
        succeed(program.command(VALGRIND).env("UNDER_VALGRIND", "1"));
    } else {
        assert!(std::env::var_os("SWITCHBOUND_REQUIRE_TOOLS").is_none(), "valgrind is missing");
        // Written past the test harness, which would hide the output of a test that passes.
        let notice = format!("skipped {source} under valgrind: it is not installed\n");
        stderr().write_all(notice.as_bytes()).unwrap();
    }
}

#[test]
fn bad_input_is_refused_with_its_cause() {
    holds("bad_input.c", &[]);
}

#[test]
fn rules_options_and_results_mean_what_the_header_says() {
    holds("solving.c", &[]);
}

#[test]
fn terms_outputs_grids_and_stages_mean_what_the_header_says() {
    holds("objective.c", &[]);
}

#[test]
fn callbacks_steer_a_solve_and_cannot_harm_it() {
    holds("callbacks.c", &[]);
}

#[test]
fn threads_signals_and_memory_are_left_in_order() {
    holds("process.c", &[]);
}

#[test]
fn a_forked_child_can_use_what_it_inherits() {
    holds("forking.c", &[]);
}

#[test]
#[cfg(all(target_env = "gnu", any(target_arch = "x86_64", target_arch = "aarch64")))]
fn floating_point_environments_are_kept_apart() {
    holds("floating_point.c", &[]);
}

#[test]
fn separators_learn_the_horizon_and_state_sparse_cuts() {
    holds("separators.c", &[]);
}

#[test]
fn memory_that_cannot_be_had_is_a_status() {
    holds("memory.c", &[]);
}

#[test]
fn nodes_restrict_and_report() {
    holds("nodes.c", &[]);
}

#[test]
fn meshes_bodies_and_files_work() {
    holds("meshes.c", &[]);
}

#[test]
fn roundings_and_outer_approximation_work() {
    holds("rounding.c", &[]);
}

#[test]
fn fuzzed_calls_neither_crash_nor_panic_nor_hang() {
    holds("fuzz.c", &[("calls.inc", &crate::fuzz::calls())]);
}
