//! Compiling C and C++ programs against the library under test, and running them.

use std::path::{Path, PathBuf};
use std::process::{Command, Output};

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// Where Cargo has put the shared library: beside this test.
pub fn library_folder() -> PathBuf {
    std::env::current_exe().unwrap().parent().unwrap().to_owned()
}

/// The system's compiler for a standard such as `c99` or `c++17`, with warnings as errors.
pub fn compiler(standard: &str) -> Command {
    let about = succeed(Command::new(env!("CARGO")).arg("-vV")).stdout;
    let about = String::from_utf8(about).unwrap();
    let host = about.lines().find_map(|line| line.strip_prefix("host: ")).unwrap();
    let mut build = cc::Build::new();
    build.cargo_metadata(false).host(host).target(host).opt_level(1).debug(true);
    build.cpp(standard.starts_with("c++")).std(standard).include("include");
    build.warnings(true).extra_warnings(true).warnings_into_errors(true).flag("-pedantic");
    let mut command = build.get_compiler().to_command();
    command.current_dir(root());
    command
}

/// Runs a command that must exit with 0.
pub fn succeed(command: &mut Command) -> Output {
    let words = std::iter::once(command.get_program()).chain(command.get_args());
    let line = words.map(|word| word.to_string_lossy()).collect::<Vec<_>>().join(" ");
    let output = command.output().unwrap_or_else(|why| panic!("{line} cannot start: {why}"));
    let [stdout, stderr] =
        [&output.stdout, &output.stderr].map(|text| String::from_utf8_lossy(text));
    assert!(output.status.success(), "{line}: {}\n{stdout}{stderr}", output.status);
    output
}
