//! Files in other formats, which are often mistaken for Gmsh meshes.

use super::cursor::{Cursor, Layout};
use crate::problem::excerpt;

/// How a file begins, in lower case, and the format that it then has.
const SIGNATURES: [(&str, &str); 10] = [
    ("# vtk", "a VTK file"),
    ("<?xml", "an XML file, such as VTU or XDMF"),
    ("<vtkfile", "a VTU file"),
    ("solid", "an STL file"),
    ("*heading", "an Abaqus file"),
    ("*node", "an Abaqus file"),
    ("meshversionformatted", "a Medit file"),
    ("mfem", "an MFEM file"),
    ("mesh ", "a GiD file"),
    ("ndime", "an SU2 file"),
];

/// How the script of a geometry may begin, in lower case.
const SCRIPTS: [&str; 5] = ["//", "setfactory", "point(", "point (", "merge "];

/// Says what a file without Gmsh's header seems to be, and what to do about it.
pub(super) fn describe(bytes: &[u8]) -> String {
    let line = Cursor::new(bytes, Layout::Rows).line().unwrap_or_default();
    let begins = |start: &str| {
        line.get(..start.len()).is_some_and(|own| own.eq_ignore_ascii_case(start.as_bytes()))
    };
    let cure = "file_format=\"gmsh\" or \"gmsh22\"";
    let guess = if matches!(line, [b'(', b'0'..=b'9', ..]) {
        format!(
            "; it looks like an ANSYS Fluent mesh, which meshio writes for .msh by default: write \
             it with {cure}"
        )
    } else if let Some((_, name)) = SIGNATURES.iter().find(|entry| begins(entry.0)) {
        format!("; it looks like {name}: convert it, as meshio does with {cure}")
    } else if SCRIPTS.into_iter().any(begins) {
        "; it looks like a geometry (.geo): mesh it first (gmsh -3)".to_owned()
    } else if line.starts_with(b"version https://git-lfs") {
        "; it is a Git LFS pointer: fetch the file itself (git lfs pull)".to_owned()
    } else {
        String::new()
    };
    format!(
        "this is not a Gmsh mesh: it does not begin with $MeshFormat, but {}{guess}",
        excerpt(line)
    )
}
