//! Gmsh's types of element, and why some cannot be read.

use super::cursor::Cursor;
use crate::error::{Error, Result};
use crate::mesh::ElementType;

/// The most common types of higher order: their number, their shape and their nodes.
const HIGHER_ORDER: [(i32, &str, usize); 14] = [
    (20, "triangles", 9),
    (21, "triangles", 10),
    (22, "triangles", 12),
    (23, "triangles", 15),
    (24, "triangles", 15),
    (25, "triangles", 21),
    (26, "lines", 4),
    (27, "lines", 5),
    (28, "lines", 6),
    (29, "tetrahedra", 20),
    (30, "tetrahedra", 35),
    (31, "tetrahedra", 56),
    (36, "quadrilaterals", 16),
    (37, "quadrilaterals", 25),
];

/// Reads the number of a type, and refuses one that is not supported.
pub(super) fn read_type(cursor: &mut Cursor) -> Result<ElementType> {
    let number = cursor.int("an element type")?;
    supported(cursor, number)
}

/// The type of this number, or the error for elements that have it.
pub(super) fn supported(cursor: &Cursor, number: i32) -> Result<ElementType> {
    ElementType::from_gmsh(number).ok_or_else(|| {
        let name = match HIGHER_ORDER.iter().find(|entry| entry.0 == number) {
            Some((_, shape, nodes)) => format!("{nodes}-node {shape} (type {number})"),
            None => format!("elements of type {number}"),
        };
        Error::Unsupported(format!(
            "{}: the mesh holds {name}; only points, lines, triangles, quadrilaterals, tetrahedra, \
             hexahedra, prisms and pyramids of order 1 and 2 are supported, so mesh it with \
             Mesh.ElementOrder = 1 or 2 (gmsh -order 2)",
            cursor.place()
        ))
    })
}
