//! The frame of a page: inline SVG and CSS, which needs no script and fetches nothing.

use std::io::Write;
use std::path::Path;

use crate::error::Result;
use crate::export::file::{escaped, write_file};

const HEAD: &str = r#"<meta charset="utf-8"/>
<meta name="viewport" content="width=device-width, initial-scale=1"/>
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'"/>"#;

/// Writes a page. The title is text, and all else is markup. Each section has a heading and
/// content.
pub(super) fn write(
    path: &Path,
    title: &str,
    headline: &str,
    sections: &[(&str, String)],
) -> Result<()> {
    let (title, style) = (escaped(title), include_str!("style.css"));
    write_file(path, |out| {
        writeln!(out, "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n{HEAD}")?;
        writeln!(out, "<title>{title}</title>\n<style>\n{style}</style>\n</head>\n<body>")?;
        writeln!(out, "<h1>{title}</h1>\n{headline}")?;
        for (heading, content) in sections {
            writeln!(out, "<section>\n<h2>{heading}</h2>\n{content}</section>")?;
        }
        writeln!(out, "<footer>SwitchBound {}</footer>\n</body>\n</html>", crate::VERSION)
    })
}
