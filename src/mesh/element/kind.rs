//! The types of element.

use super::shape::{
    HEXAHEDRON, POINT, PRISM, PYRAMID, QUADRILATERAL, SEGMENT, Shape, TETRAHEDRON, TRIANGLE,
};

/// The shape of an element and its number of nodes.
///
/// The numbers of the types and the order of the nodes are Gmsh's: first the corners, then the
/// middles of the edges, those of the quadrilateral faces, and the centre.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ElementType {
    /// A straight segment.
    Segment2 = 1,
    /// A linear triangle.
    Triangle3 = 2,
    /// A bilinear quadrilateral.
    Quadrilateral4 = 3,
    /// A linear tetrahedron.
    Tetrahedron4 = 4,
    /// A trilinear hexahedron.
    Hexahedron8 = 5,
    /// A prism, or wedge, of first order.
    Prism6 = 6,
    /// A pyramid of first order.
    Pyramid5 = 7,
    /// A quadratic segment.
    Segment3 = 8,
    /// A quadratic triangle.
    Triangle6 = 9,
    /// A biquadratic quadrilateral.
    Quadrilateral9 = 10,
    /// A quadratic tetrahedron.
    Tetrahedron10 = 11,
    /// A triquadratic hexahedron.
    Hexahedron27 = 12,
    /// A prism of second order, with nodes on its edges and its quadrilateral faces.
    Prism18 = 13,
    /// A pyramid of second order, with nodes on its edges and its base.
    Pyramid14 = 14,
    /// A point, which only a boundary part can hold.
    Point1 = 15,
    /// A serendipity quadrilateral, with nodes on its edges.
    Quadrilateral8 = 16,
    /// A serendipity hexahedron, with nodes on its edges.
    Hexahedron20 = 17,
    /// A serendipity prism, with nodes on its edges.
    Prism15 = 18,
    /// A serendipity pyramid, with nodes on its edges.
    Pyramid13 = 19,
}

/// Each type with its shape and its nodes, in the order of their numbers.
static TYPES: [(ElementType, &Shape, usize); ElementType::COUNT] = [
    (ElementType::Segment2, &SEGMENT, 2),
    (ElementType::Triangle3, &TRIANGLE, 3),
    (ElementType::Quadrilateral4, &QUADRILATERAL, 4),
    (ElementType::Tetrahedron4, &TETRAHEDRON, 4),
    (ElementType::Hexahedron8, &HEXAHEDRON, 8),
    (ElementType::Prism6, &PRISM, 6),
    (ElementType::Pyramid5, &PYRAMID, 5),
    (ElementType::Segment3, &SEGMENT, 3),
    (ElementType::Triangle6, &TRIANGLE, 6),
    (ElementType::Quadrilateral9, &QUADRILATERAL, 9),
    (ElementType::Tetrahedron10, &TETRAHEDRON, 10),
    (ElementType::Hexahedron27, &HEXAHEDRON, 27),
    (ElementType::Prism18, &PRISM, 18),
    (ElementType::Pyramid14, &PYRAMID, 14),
    (ElementType::Point1, &POINT, 1),
    (ElementType::Quadrilateral8, &QUADRILATERAL, 8),
    (ElementType::Hexahedron20, &HEXAHEDRON, 20),
    (ElementType::Prism15, &PRISM, 15),
    (ElementType::Pyramid13, &PYRAMID, 13),
];

impl ElementType {
    pub(super) const COUNT: usize = 19;

    /// The type that Gmsh's files know by this number, if it is of first or second order.
    pub fn from_gmsh(number: i32) -> Option<Self> {
        TYPES.get(usize::try_from(number).ok()?.checked_sub(1)?).map(|entry| entry.0)
    }

    /// The number of nodes.
    #[inline]
    pub fn node_count(self) -> usize {
        TYPES[self as usize - 1].2
    }

    /// From 0 for a point to 3 for a solid.
    #[inline]
    pub fn dimension(self) -> usize {
        self.shape().axes.len()
    }

    /// 1 if all nodes are corners, and otherwise 2.
    #[inline]
    pub fn order(self) -> usize {
        if self.node_count() == self.shape().corners.len() { 1 } else { 2 }
    }

    #[inline]
    pub(crate) fn shape(self) -> &'static Shape {
        TYPES[self as usize - 1].1
    }

    /// The simplex of first order in a dimension from 0 to 3.
    pub(crate) fn simplex(dimension: usize) -> Self {
        [Self::Point1, Self::Segment2, Self::Triangle3, Self::Tetrahedron4][dimension]
    }

    #[inline]
    pub(crate) fn is_linear_simplex(self) -> bool {
        matches!(self, Self::Point1 | Self::Segment2 | Self::Triangle3 | Self::Tetrahedron4)
    }

    /// Whether it is of second order with nodes on its edges only, though its shape allows more.
    pub(super) fn is_serendipity(self) -> bool {
        matches!(self, Self::Quadrilateral8 | Self::Hexahedron20 | Self::Prism15 | Self::Pyramid13)
    }

    /// The type of a facet with so many corners.
    pub(super) fn facet(self, corners: usize) -> Self {
        match (corners, self.order()) {
            (1, _) => Self::Point1,
            (2, 1) => Self::Segment2,
            (2, _) => Self::Segment3,
            (3, 1) => Self::Triangle3,
            (3, _) => Self::Triangle6,
            (_, 1) => Self::Quadrilateral4,
            _ if self.is_serendipity() => Self::Quadrilateral8,
            _ => Self::Quadrilateral9,
        }
    }
}
