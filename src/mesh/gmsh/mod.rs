//! Reading Gmsh's MSH formats 1, 2.0 to 2.2, 4.0 and 4.1, in ASCII and in binary.

mod build;
mod contents;
mod cursor;
mod foreign;
mod nodes;
mod types;
mod version2;
mod version4;
mod warnings;

use std::path::Path;

use contents::Contents;
use cursor::{Cursor, Layout};
use version4::Revision;

use super::Mesh;
use crate::error::{Error, Result, ensure};
use crate::problem::parse_file;

#[derive(Clone, Copy)]
enum Version {
    One,
    Two,
    Four(Revision),
}

impl Mesh {
    /// Reads a Gmsh file of format 1, 2 or 4, in ASCII or binary, with elements of first or second
    /// order. Look at the mesh's [warnings](Self::warnings) afterwards.
    ///
    /// The elements of the highest dimension become the cells, and their physical groups the
    /// regions. Physical groups of a lower dimension become boundary parts. A group without a name
    /// is known by its number. Nodes and cells keep the order of the file.
    pub fn read_gmsh(path: impl AsRef<Path>) -> Result<Self> {
        parse_file(path.as_ref(), parse)
    }
}

fn parse(bytes: &[u8]) -> Result<Mesh> {
    // Gmsh takes line breaks as spaces. But where a file is damaged, reading it by rows names the
    // line at fault.
    let contents = match read_sections(bytes, Layout::Rows) {
        Err(by_rows @ Error::Invalid(_)) => match read_sections(bytes, Layout::Free) {
            Err(Error::Invalid(_)) => Err(by_rows),
            free => free,
        },
        other => other,
    };
    contents?.into_mesh()
}

fn read_sections(bytes: &[u8], layout: Layout) -> Result<Contents> {
    let mut cursor = Cursor::new(bytes, layout);
    let mut contents = Contents::default();
    let mut version = None;
    while let Some(line) = cursor.line() {
        // Text between sections is a comment.
        let Some(section) = line.strip_prefix(b"$") else { continue };
        let read = read_section(section, &mut version, &mut cursor, &mut contents);
        if version.is_none() && matches!(read, Err(Error::Invalid(_))) && section != b"MeshFormat" {
            break;
        }
        read?;
    }
    ensure!(version.is_some(), "{}", foreign::describe(bytes));
    ensure!(
        contents.dimension() > 0,
        "{}: the file ends without any line, surface or volume element; it is truncated, or the \
         geometry was saved before it was meshed",
        cursor.place()
    );
    Ok(contents)
}

fn read_section(
    section: &[u8],
    version: &mut Option<Version>,
    cursor: &mut Cursor,
    contents: &mut Contents,
) -> Result<()> {
    use Version::{Four, One, Two};
    match (section, *version) {
        // Gmsh repeats the header and the whole mesh before each view that it appends.
        (b"MeshFormat", _) => *version = Some(format(cursor)?),
        (b"PhysicalNames", _) => physical_names(cursor, contents)?,
        (b"NOD", None | Some(One)) => {
            *version = Some(One);
            version2::nodes(cursor, contents, false)?;
        }
        (b"ELM", Some(One)) => version2::elements_of_version1(cursor, contents)?,
        (b"Nodes", Some(Two)) => version2::nodes(cursor, contents, false)?,
        (b"ParametricNodes", Some(Two)) => version2::nodes(cursor, contents, true)?,
        (b"Elements", Some(Two)) => version2::elements(cursor, contents)?,
        (b"Entities", Some(Four(revision))) => revision.entities(cursor, contents, false)?,
        (b"PartitionedEntities", Some(Four(revision))) => {
            revision.entities(cursor, contents, true)?;
        }
        (b"Nodes", Some(Four(revision))) => revision.nodes(cursor, contents)?,
        (b"Elements", Some(Four(revision))) => revision.elements(cursor, contents)?,
        (b"Nodes" | b"Elements" | b"Entities", None) => {
            return Err(cursor.error("the header is missing"));
        }
        (b"Periodic", _) => {
            // Without any link, the section holds just their count 0, as text or in binary.
            let is_blank = |byte: &u8| matches!(byte, 0 | b'0') || byte.is_ascii_whitespace();
            contents.is_periodic |= !cursor.skip_section(section)?.iter().all(is_blank);
            return Ok(());
        }
        _ => return cursor.skip_section(section).map(drop),
    }
    cursor.end_section(section)
}

fn format(cursor: &mut Cursor) -> Result<Version> {
    cursor.start_text();
    let (number, binary, width): (f64, u8, usize) = cursor.text_row(|cursor| {
        Ok((cursor.text("a version")?, cursor.text("0 or 1")?, cursor.text("a data size")?))
    })?;
    let version = match number {
        2.0..=2.2 => Version::Two,
        4.0 => Version::Four(Revision::Zero),
        4.1 => Version::Four(Revision::One),
        _ => {
            return Err(Error::Unsupported(format!(
                "{}: the Gmsh format {number} is not supported; save the mesh as 4.1 or 2.2 \
                 (gmsh -format msh41)",
                cursor.place()
            )));
        }
    };
    if binary != 0 {
        ensure!(
            matches!((version, width), (_, 8) | (Version::Four(_), 4)),
            "{}: the data size is {width}, but must be 8",
            cursor.place()
        );
        cursor.start_binary(width)?;
    }
    Ok(version)
}

/// This section is text even in a binary file. Format 2.0 gives no dimensions in it.
fn physical_names(cursor: &mut Cursor, contents: &mut Contents) -> Result<()> {
    for _ in 0..cursor.text_count("physical names", 2)? {
        let first: i32 = cursor.text("the dimension of a physical group")?;
        let line = cursor.rest_of_line().trim_ascii();
        let (word, rest) =
            line.split_at(line.iter().take_while(|b| !b.is_ascii_whitespace()).count());
        let second = str::from_utf8(word).ok().and_then(|word| word.parse().ok());
        let (dimension, tag, name) = match second {
            Some(tag) => (Some(first), tag, rest.trim_ascii()),
            None => (None, first, line),
        };
        let unquoted = name.strip_prefix(b"\"").and_then(|name| name.strip_suffix(b"\""));
        contents.name_group(dimension, tag, unquoted.unwrap_or(name))?;
    }
    Ok(())
}
