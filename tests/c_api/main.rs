//! The C API, through C programs that are compiled against the header and the shared library.

mod cpp;
mod examples;
mod fuzz;
mod harness;
mod header;
mod program;
#[path = "../support/mod.rs"]
mod support;
