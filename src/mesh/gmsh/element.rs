//! Gmsh's types of element.

use std::fmt;

/// The shape and the number of nodes of the types from 1 on.
const TYPES: [(&str, usize); 31] = [
    ("lines", 2),
    ("triangles", 3),
    ("quadrilaterals", 4),
    ("tetrahedra", 4),
    ("hexahedra", 8),
    ("prisms", 6),
    ("pyramids", 5),
    ("lines", 3),
    ("triangles", 6),
    ("quadrilaterals", 9),
    ("tetrahedra", 10),
    ("hexahedra", 27),
    ("prisms", 18),
    ("pyramids", 14),
    ("points", 1),
    ("quadrilaterals", 8),
    ("hexahedra", 20),
    ("prisms", 15),
    ("pyramids", 13),
    ("triangles", 9),
    ("triangles", 10),
    ("triangles", 12),
    ("triangles", 15),
    ("triangles", 15),
    ("triangles", 21),
    ("lines", 4),
    ("lines", 5),
    ("lines", 6),
    ("tetrahedra", 20),
    ("tetrahedra", 35),
    ("tetrahedra", 56),
];

/// A type of element, by its number in the file format.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct ElementType(pub i32);

impl ElementType {
    /// The dimension of a linear simplex; `None` for every other type.
    pub fn simplex_dimension(self) -> Option<usize> {
        [15, 1, 2, 4].iter().position(|&number| number == self.0)
    }

    /// The number of nodes, if the type is known.
    pub fn nodes(self) -> Option<usize> {
        self.entry().map(|(_, nodes)| nodes)
    }

    fn entry(self) -> Option<(&'static str, usize)> {
        TYPES.get(usize::try_from(self.0).ok()?.checked_sub(1)?).copied()
    }
}

impl fmt::Display for ElementType {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self.entry() {
            Some((shape, nodes)) => write!(formatter, "{nodes}-node {shape} (type {})", self.0),
            None => write!(formatter, "elements of type {}", self.0),
        }
    }
}
