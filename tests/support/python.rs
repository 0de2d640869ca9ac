//! For tests that compare with programs in Python.

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::optional::say_skipped;

pub fn in_crate(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// What a script in tools/ prints, or `None` if there is no Python to run it.
pub fn run_tool(script: &str, arguments: &[&Path]) -> Option<String> {
    let Some(python) = env::var_os("SWITCHBOUND_PYTHON").filter(|path| !path.is_empty()) else {
        let reason = "set SWITCHBOUND_PYTHON to what tools/get-python prints";
        assert!(env::var_os("SWITCHBOUND_REQUIRE_TOOLS").is_none(), "{reason}");
        say_skipped(reason);
        return None;
    };
    let output = Command::new(python).arg(in_crate("tools").join(script)).args(arguments).output();
    let output = output.expect("SWITCHBOUND_PYTHON names an interpreter");
    assert!(output.status.success(), "{script}: {}", String::from_utf8_lossy(&output.stderr));
    Some(String::from_utf8(output.stdout).unwrap())
}
