//! Writing a file of markup, in which a user's names stay text.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use crate::error::{Error, Result};

pub(super) type Out = BufWriter<File>;

/// Creates or replaces a file. An error names the path.
pub(super) fn write_file(path: &Path, body: impl FnOnce(&mut Out) -> io::Result<()>) -> Result<()> {
    let write = || {
        let mut out = BufWriter::new(File::create(path)?);
        body(&mut out)?;
        out.flush()
    };
    write()
        .map_err(|error| Error::Io(format!("{}: cannot write the file: {error}", path.display())))
}

fn is_unwritable(character: char) -> bool {
    character.is_control() || matches!(character, '\u{fffe}' | '\u{ffff}')
}

/// Whether [`escaped`] keeps every character.
pub(super) fn is_xml_text(text: &str) -> bool {
    !text.contains(is_unwritable)
}

/// Text for the content of an element, or an attribute in double quotes, in XML or HTML. Control
/// characters become U+FFFD.
pub(super) fn escaped(text: &str) -> String {
    let text = text.replace(is_unwritable, "\u{fffd}");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
