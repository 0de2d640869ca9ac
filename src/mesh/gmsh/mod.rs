//! Reading Gmsh's MSH formats 2.2 and 4.1, in ASCII and in binary.

mod contents;
mod cursor;
mod element;
mod version2;
mod version4;

use std::path::Path;

use contents::Contents;
use cursor::Cursor;

use super::Mesh;
use crate::error::{Error, Result, ensure};
use crate::problem::{excerpt, parse_file};

#[derive(Clone, Copy)]
enum Version {
    Two,
    Four,
}

impl Mesh {
    /// Reads a Gmsh file of format 2.2 or 4.1, in ASCII or binary.
    ///
    /// The elements of the highest dimension become the cells, and their physical groups the
    /// regions. Physical groups of a lower dimension become boundary parts. A group without a name
    /// is known by its number. Nodes and cells keep the order of the file.
    pub fn read_gmsh(path: impl AsRef<Path>) -> Result<Self> {
        parse_file(path.as_ref(), parse)
    }
}

fn parse(bytes: &[u8]) -> Result<Mesh> {
    let mut cursor = Cursor::new(bytes);
    let mut contents = Contents::default();
    let mut version = None;
    while let Some(line) = cursor.line() {
        let Some(section) = line.strip_prefix(b"$") else {
            // Text between sections is a comment.
            continue;
        };
        let (cursor, contents) = (&mut cursor, &mut contents);
        match (section, version) {
            (b"MeshFormat", _) => version = Some(format(cursor)?),
            (b"PhysicalNames", _) => physical_names(cursor, contents)?,
            (b"Nodes", Some(Version::Two)) => version2::nodes(cursor, contents, false)?,
            (b"ParametricNodes", Some(Version::Two)) => version2::nodes(cursor, contents, true)?,
            (b"Elements", Some(Version::Two)) => version2::elements(cursor, contents)?,
            (b"Entities", Some(Version::Four)) => version4::entities(cursor, contents, false)?,
            (b"PartitionedEntities", Some(Version::Four)) => {
                version4::entities(cursor, contents, true)?;
            }
            (b"Nodes", Some(Version::Four)) => version4::nodes(cursor, contents)?,
            (b"Elements", Some(Version::Four)) => version4::elements(cursor, contents)?,
            (b"Nodes" | b"Elements" | b"Entities" | b"NOD", None) => break,
            _ => {
                cursor.skip_section(section)?;
                continue;
            }
        }
        cursor.end_section(section)?;
    }
    ensure!(
        version.is_some(),
        "this is not a Gmsh mesh of format 2.2 or 4.1: it does not begin with $MeshFormat, but {}",
        excerpt(Cursor::new(bytes).line().unwrap_or_default())
    );
    ensure!(
        contents.has_elements(),
        "{}: the file ends without any segment, triangle or tetrahedron; it is truncated, or the \
         geometry was saved before it was meshed",
        cursor.place()
    );
    contents.into_mesh()
}

fn format(cursor: &mut Cursor) -> Result<Version> {
    let (number, binary, width): (f64, u8, usize) = cursor.row(|cursor| {
        Ok((cursor.text("a version")?, cursor.text("0 or 1")?, cursor.text("a data size")?))
    })?;
    let version = match number {
        2.0..=2.2 => Version::Two,
        4.1 => Version::Four,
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
            matches!((version, width), (_, 8) | (Version::Four, 4)),
            "{}: the data size is {width}, but must be 8",
            cursor.place()
        );
        cursor.start_binary(width)?;
    }
    Ok(version)
}

/// This section is text even in a binary file.
fn physical_names(cursor: &mut Cursor, contents: &mut Contents) -> Result<()> {
    for _ in 0..cursor.text_count("physical names", 3)? {
        let dimension: usize = cursor.text("the dimension of a physical group")?;
        let tag: i32 = cursor.text("the number of a physical group")?;
        let rest = cursor.rest_of_line().trim_ascii();
        let name = rest.strip_prefix(b"\"").and_then(|name| name.strip_suffix(b"\""));
        let Ok(name) = str::from_utf8(name.unwrap_or(rest)) else {
            let cause = format!("the name {} is not UTF-8; save the file as UTF-8", excerpt(rest));
            return Err(cursor.error(&cause));
        };
        contents.name_group(dimension, tag, name)?;
    }
    Ok(())
}
