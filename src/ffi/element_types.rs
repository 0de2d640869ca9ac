//! The types of element, by the numbers that Gmsh gives them.

use crate::error::{Error, Result};
use crate::mesh::ElementType;

/// Type of element: a straight segment.
pub const SWB_SEGMENT_2: i32 = 1;
/// Type of element: a linear triangle.
pub const SWB_TRIANGLE_3: i32 = 2;
/// Type of element: a bilinear quadrilateral.
pub const SWB_QUADRILATERAL_4: i32 = 3;
/// Type of element: a linear tetrahedron.
pub const SWB_TETRAHEDRON_4: i32 = 4;
/// Type of element: a trilinear hexahedron.
pub const SWB_HEXAHEDRON_8: i32 = 5;
/// Type of element: a prism, or wedge, of first order.
pub const SWB_PRISM_6: i32 = 6;
/// Type of element: a pyramid of first order.
pub const SWB_PYRAMID_5: i32 = 7;
/// Type of element: a quadratic segment.
pub const SWB_SEGMENT_3: i32 = 8;
/// Type of element: a quadratic triangle.
pub const SWB_TRIANGLE_6: i32 = 9;
/// Type of element: a biquadratic quadrilateral.
pub const SWB_QUADRILATERAL_9: i32 = 10;
/// Type of element: a quadratic tetrahedron.
pub const SWB_TETRAHEDRON_10: i32 = 11;
/// Type of element: a triquadratic hexahedron.
pub const SWB_HEXAHEDRON_27: i32 = 12;
/// Type of element: a prism of second order, with nodes on its edges and quadrilateral faces.
pub const SWB_PRISM_18: i32 = 13;
/// Type of element: a pyramid of second order, with nodes on its edges and its base.
pub const SWB_PYRAMID_14: i32 = 14;
/// Type of element: a point, which only a boundary part can hold.
pub const SWB_POINT_1: i32 = 15;
/// Type of element: a serendipity quadrilateral, with nodes on its edges.
pub const SWB_QUADRILATERAL_8: i32 = 16;
/// Type of element: a serendipity hexahedron, with nodes on its edges.
pub const SWB_HEXAHEDRON_20: i32 = 17;
/// Type of element: a serendipity prism, with nodes on its edges.
pub const SWB_PRISM_15: i32 = 18;
/// Type of element: a serendipity pyramid, with nodes on its edges.
pub const SWB_PYRAMID_13: i32 = 19;

/// The type that a number stands for. `what` names the argument.
pub(super) fn element_type(what: impl std::fmt::Display, number: i32) -> Result<ElementType> {
    Ok(match number {
        SWB_SEGMENT_2 => ElementType::Segment2,
        SWB_TRIANGLE_3 => ElementType::Triangle3,
        SWB_QUADRILATERAL_4 => ElementType::Quadrilateral4,
        SWB_TETRAHEDRON_4 => ElementType::Tetrahedron4,
        SWB_HEXAHEDRON_8 => ElementType::Hexahedron8,
        SWB_PRISM_6 => ElementType::Prism6,
        SWB_PYRAMID_5 => ElementType::Pyramid5,
        SWB_SEGMENT_3 => ElementType::Segment3,
        SWB_TRIANGLE_6 => ElementType::Triangle6,
        SWB_QUADRILATERAL_9 => ElementType::Quadrilateral9,
        SWB_TETRAHEDRON_10 => ElementType::Tetrahedron10,
        SWB_HEXAHEDRON_27 => ElementType::Hexahedron27,
        SWB_PRISM_18 => ElementType::Prism18,
        SWB_PYRAMID_14 => ElementType::Pyramid14,
        SWB_POINT_1 => ElementType::Point1,
        SWB_QUADRILATERAL_8 => ElementType::Quadrilateral8,
        SWB_HEXAHEDRON_20 => ElementType::Hexahedron20,
        SWB_PRISM_15 => ElementType::Prism15,
        SWB_PYRAMID_13 => ElementType::Pyramid13,
        _ => {
            return Err(Error::Invalid(format!(
                "{what} is {number}, but must be a type of element from SWB_SEGMENT_2 (1) to \
                 SWB_PYRAMID_13 (19), as Gmsh numbers them"
            )));
        }
    })
}
