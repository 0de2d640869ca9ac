//! The committed header and the list of exported symbols.

use std::collections::BTreeSet;
use std::fs;

use crate::program::{compiler, library_folder, root, succeed};

#[test]
fn header_is_what_cbindgen_generates() {
    let root = root();
    let config = cbindgen::Config::from_file(root.join("cbindgen.toml")).unwrap();
    let builder =
        cbindgen::Builder::new().with_config(config).with_src(root.join("src/ffi/mod.rs"));
    let mut generated = Vec::new();
    builder.generate().unwrap().write(&mut generated);
    let header = root.join("include/switchbound.h");
    if std::env::var_os("SWITCHBOUND_WRITE_HEADER").is_some() {
        fs::write(&header, &generated).unwrap();
    }
    assert!(fs::read(header).unwrap() == generated, "the header is stale: run `make header`");
}

#[test]
#[cfg(target_os = "linux")]
fn shared_library_exports_the_listed_symbols_and_no_others() {
    let mut nm = std::process::Command::new("nm");
    nm.args(["--dynamic", "--defined-only"]).arg(library_folder().join("libswitchbound.so"));
    let table = String::from_utf8(succeed(&mut nm).stdout).unwrap();
    let exported: BTreeSet<_> = table.lines().filter_map(|line| line.rsplit(' ').next()).collect();
    let listed: BTreeSet<_> = include_str!("symbols.txt").lines().collect();
    let differing: Vec<_> = exported.symmetric_difference(&listed).collect();
    assert!(differing.is_empty(), "in only one of the library and symbols.txt: {differing:?}");
    let header = fs::read_to_string(root().join("include/switchbound.h")).unwrap();
    for symbol in listed {
        assert!(symbol.starts_with("swb_") && header.contains(&format!("{symbol}(")), "{symbol}");
    }
}

#[test]
fn header_compiles_alone_as_c99_and_as_cpp() {
    for (language, standard) in [("c", "c99"), ("c++", "c++11")] {
        let mut command = compiler(standard);
        succeed(command.args(["-fsyntax-only", "-x", language, "include/switchbound.h"]));
    }
}
