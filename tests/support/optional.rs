//! For tests that need something which the repository does not hold.

use std::io::{Write, stderr};
use std::path::PathBuf;

/// Writes past the test harness, which would hide the output of a test that passes.
pub fn say_skipped(reason: &str) {
    let thread = std::thread::current();
    let line = format!("skipped {}: {reason}\n", thread.name().unwrap_or("a test"));
    stderr().write_all(line.as_bytes()).unwrap();
}

/// The folder with other projects' files. If none is named, the test says that it is skipped.
pub fn outside_data() -> Option<PathBuf> {
    let folder = std::env::var_os("SWITCHBOUND_OUTSIDE_DATA").filter(|path| !path.is_empty());
    if folder.is_none() {
        say_skipped("set SWITCHBOUND_OUTSIDE_DATA to the folder with other projects' files");
    }
    folder.map(PathBuf::from)
}
