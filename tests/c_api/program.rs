//! Compiling C and C++ programs against the library under test, and running them.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use tempfile::TempDir;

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

/// A program in a temporary folder, which is also its working directory.
pub struct Program {
    folder: TempDir,
}

impl Program {
    /// Compiles and links sources of the checkout. They may include each `(name, text)`.
    pub fn build(standard: &str, sources: &[&str], generated: &[(&str, &str)]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        for (name, text) in generated {
            std::fs::write(folder.path().join(name), text).unwrap();
        }
        let mut command = compiler(standard);
        command.arg("-I").arg(folder.path()).args(sources).args(["-pthread", "-o"]);
        // By its full path, so that no older copy on the search path can stand in for it.
        let library = library_folder().join(format!("{DLL_PREFIX}switchbound{DLL_SUFFIX}"));
        succeed(command.arg(folder.path().join("program")).arg(library).arg("-lm"));
        Self { folder }
    }

    /// The command that runs the program, after the words of a launcher such as valgrind.
    pub fn command(&self, launcher: &[&str]) -> Command {
        let program = self.folder.path().join("program");
        let mut words = launcher.iter().map(Path::new).chain([program.as_path()]);
        let mut command = Command::new(words.next().unwrap());
        command.args(words).current_dir(self.folder.path());
        command
    }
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
