//! What the tests of meshes share.

use std::env;
use std::fmt::Debug;
use std::path::{Path, PathBuf};
use std::process::Command;

use switchbound::{Group, Result};

use crate::optional::say_skipped;

pub fn in_crate(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// What a script in tools/ prints, or `None` if there is no Python to run it.
pub fn run_tool(script: &str, argument: &Path) -> Option<String> {
    let Some(python) = env::var_os("SWITCHBOUND_PYTHON").filter(|path| !path.is_empty()) else {
        let reason = "set SWITCHBOUND_PYTHON to what tools/get-python prints";
        assert!(env::var_os("SWITCHBOUND_REQUIRE_TOOLS").is_none(), "{reason}");
        say_skipped(reason);
        return None;
    };
    let output = Command::new(python).arg(in_crate("tools").join(script)).arg(argument).output();
    let output = output.expect("SWITCHBOUND_PYTHON names an interpreter");
    assert!(output.status.success(), "{script}: {}", String::from_utf8_lossy(&output.stderr));
    Some(String::from_utf8(output.stdout).unwrap())
}

/// Calls `read` on a file with these bytes and an awkward name.
pub fn with_file<T>(bytes: impl AsRef<[u8]>, read: impl FnOnce(&Path) -> T) -> T {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("pièce n° 1");
    std::fs::write(&path, bytes).unwrap();
    read(&path)
}

#[track_caller]
pub fn assert_refused<T: Debug>(result: Result<T>, cause: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(cause), "{message:?} does not say {cause:?}");
}

#[track_caller]
pub fn assert_close(value: f64, expected: f64, tolerance: f64) {
    assert!((value - expected).abs() <= tolerance * expected.abs(), "{value} is not {expected}");
}

pub fn names(groups: &[Group]) -> Vec<&str> {
    groups.iter().map(Group::name).collect()
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
