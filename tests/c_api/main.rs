//! The C API, through C programs that are compiled against the header and the shared library.

mod header;
mod program;
