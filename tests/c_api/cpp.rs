//! The C++ header: the claims in `tests/cpp`, its example, and that it leaves nothing out.

use std::collections::BTreeSet;
use std::fs;

use crate::examples::{PAPER, bounds, numbers_after, optima};
use crate::harness::runs_cleanly;
use crate::program::{Program, compiler, root, succeed};

/// The files of a folder in the checkout with this ending, by their paths from its root.
fn files(folder: &str, ending: &str) -> Vec<String> {
    let names = fs::read_dir(root().join(folder)).unwrap().map(|entry| entry.unwrap().file_name());
    let paths = names.map(|name| format!("{folder}/{}", name.to_string_lossy()));
    paths.filter(|path| path.ends_with(ending)).collect()
}

fn read(path: &str) -> String {
    fs::read_to_string(root().join(path)).unwrap()
}

#[test]
fn header_uses_every_call_and_constant_of_the_c_api() {
    let parts: String =
        files("include/switchbound", ".hpp").iter().map(|path| read(path)).collect();
    let code = parts.lines().filter_map(|line| line.split("//").next());
    let is_separator = |c: char| !c.is_ascii_alphanumeric() && c != '_';
    let used: BTreeSet<_> = code.flat_map(|line| line.split(is_separator)).collect();

    let c_header = read("include/switchbound.h");
    let constants = c_header.lines().filter_map(|line| line.strip_prefix("#define "));
    let constants = constants.filter_map(|rest| Some(rest.split_once(' ')?.0));
    let names = include_str!("symbols.txt").lines().chain(constants);
    let missing: Vec<_> =
        names.filter(|name| !name.starts_with("SWB_VERSION") && !used.contains(name)).collect();
    assert!(missing.is_empty(), "the C++ header does not use {missing:?}");
}

#[test]
fn example_compiles_without_warnings_under_stricter_flags_and_a_later_standard() {
    let flags = ["-fsyntax-only", "-Wconversion", "-Wshadow", "-Wold-style-cast"];
    succeed(compiler("c++20").args(flags).arg("c_examples/shared_budget.cpp"));
}

#[test]
fn claims_hold() {
    let rows = optima(PAPER).chain(optima(include_str!("../data/rules.csv")));
    let optima: String =
        rows.map(|(name, value)| format!("{{\"{name}\", {value:e}}},\n")).collect();
    let sources = files("tests/cpp", ".cpp");
    let sources: Vec<_> = sources.iter().map(String::as_str).collect();
    runs_cleanly(&Program::build("c++17", &sources, &[("optima.inc", &optima)]), "tests/cpp");
}

#[test]
fn example_spends_its_shared_budget_and_closes_the_gap() {
    let program = Program::build("c++17", &["c_examples/shared_budget.cpp"], &[]);
    let output = succeed(program.command(&[]).arg("report.html")).stdout;
    let output = String::from_utf8(output).unwrap();
    let ([objective, bound], joules) = (bounds(&output), numbers_after(&output, "energy:")[0]);
    assert!((17_990.0..18_000.001).contains(&joules), "{output}");
    assert!(objective - bound <= 1.001e-4 * objective, "{output}");
}
