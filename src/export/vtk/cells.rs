//! Cells as VTK wants them: its types, its order of the nodes, and a positive orientation.

use crate::mesh::ElementType;

/// The corners between which VTK expects each node of second order, where that differs from Gmsh.
const TETRAHEDRON: &[&[usize]] = &[&[0, 1], &[1, 2], &[2, 0], &[0, 3], &[1, 3], &[2, 3]];
#[rustfmt::skip]
const HEXAHEDRON: &[&[usize]] = &[
    &[0, 1], &[1, 2], &[2, 3], &[3, 0], &[4, 5], &[5, 6],
    &[6, 7], &[7, 4], &[0, 4], &[1, 5], &[2, 6], &[3, 7],
    &[0, 3, 7, 4], &[1, 2, 6, 5], &[0, 1, 5, 4], &[2, 3, 7, 6], &[0, 1, 2, 3], &[4, 5, 6, 7],
    &[0, 1, 2, 3, 4, 5, 6, 7],
];
#[rustfmt::skip]
const PRISM: &[&[usize]] = &[
    &[0, 1], &[1, 2], &[2, 0], &[3, 4], &[4, 5], &[5, 3], &[0, 3], &[1, 4], &[2, 5],
    &[0, 1, 4, 3], &[1, 2, 5, 4], &[2, 0, 3, 5],
];
/// VTK has no pyramid of 14 nodes, so the one in the middle of the base is left out.
const PYRAMID: &[&[usize]] =
    &[&[0, 1], &[1, 2], &[2, 3], &[3, 0], &[0, 4], &[1, 4], &[2, 4], &[3, 4]];

/// How VTK takes the cells of one type.
pub(super) struct VtkCell {
    /// VTK's number for the type.
    pub number: u8,
    /// Which of a cell's nodes comes at each place: as it is, and turned into its mirror image.
    pub orders: [Vec<usize>; 2],
}

impl VtkCell {
    pub fn new(kind: ElementType) -> Self {
        use ElementType::*;
        let shape = kind.shape();
        let (number, middles) = match kind {
            Point1 => (1, shape.middles),
            Segment2 => (3, shape.middles),
            Segment3 => (21, shape.middles),
            Triangle3 => (5, shape.middles),
            Triangle6 => (22, shape.middles),
            Quadrilateral4 => (9, shape.middles),
            Quadrilateral8 => (23, shape.middles),
            Quadrilateral9 => (28, shape.middles),
            Tetrahedron4 => (10, TETRAHEDRON),
            Tetrahedron10 => (24, TETRAHEDRON),
            Hexahedron8 => (12, HEXAHEDRON),
            Hexahedron20 => (25, HEXAHEDRON),
            Hexahedron27 => (29, HEXAHEDRON),
            Prism6 => (13, PRISM),
            Prism15 => (26, PRISM),
            Prism18 => (32, PRISM),
            Pyramid5 => (14, PYRAMID),
            Pyramid13 | Pyramid14 => (27, PYRAMID),
        };
        let order = |corners: Vec<usize>| {
            let between = |own: &&[usize]| shape.node_between(own.iter().map(|&k| corners[k]));
            let nodes = corners.iter().copied().chain(middles.iter().map(between));
            nodes.take(kind.node_count()).collect()
        };
        Self {
            number,
            orders: [(0..shape.corners.len()).collect(), shape.mirror.to_vec()].map(order),
        }
    }
}
