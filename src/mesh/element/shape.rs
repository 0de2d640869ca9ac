//! The reference elements: their corners, their other nodes and their facets, in Gmsh's order.

use super::vector::mean;
use crate::mesh::Point;

/// A reference element, whatever its order.
#[derive(Debug)]
pub struct Shape {
    /// The name of several.
    pub plural: &'static str,
    /// One for each dimension.
    pub axes: &'static [Axis],
    pub corners: &'static [Point],
    /// For each node of second order, the corners in whose middle it lies. Edges come first, so a
    /// serendipity element has the beginning of this list.
    pub middles: &'static [&'static [usize]],
    /// The corners of each facet, counterclockwise as seen from outside.
    pub facets: &'static [&'static [usize]],
    /// The order of the corners that gives the mirror image.
    pub mirror: &'static [usize],
}

/// How a reference element extends along one more axis.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Axis {
    /// From −1 to 1, with the same cross-section all along.
    Extruded,
    /// From 0 to 1, with a cross-section that shrinks to a point.
    Tapered,
}

use Axis::{Extruded, Tapered};

impl Shape {
    pub fn centre(&self) -> Point {
        mean(self.corners.iter().copied())
    }

    /// The reference coordinates of a node.
    pub fn node(&self, index: usize) -> Point {
        match index.checked_sub(self.corners.len()) {
            None => self.corners[index],
            Some(middle) => self.middle_of(self.middles[middle]),
        }
    }

    /// The mean of some corners.
    pub fn middle_of(&self, corners: &[usize]) -> Point {
        mean(corners.iter().map(|&corner| self.corners[corner]))
    }

    /// The node of second order that lies in the middle of these corners.
    pub fn node_between(&self, corners: impl Iterator<Item = usize>) -> usize {
        let wanted = corner_set(corners);
        let found = self.middles.iter().position(|own| corner_set(own.iter().copied()) == wanted);
        self.corners.len() + found.expect("the corners are those of an edge, a face or the cell")
    }

    /// The point itself if it lies in the element, and otherwise one nearby on its boundary.
    #[inline]
    pub fn clamp(&self, mut point: Point) -> Point {
        let mut reach = 1.0;
        for (coordinate, axis) in point.iter_mut().zip(self.axes).rev() {
            *coordinate = coordinate.max(if *axis == Tapered { 0.0 } else { -reach }).min(reach);
            reach -= if *axis == Tapered { *coordinate } else { 0.0 };
        }
        point
    }
}

/// A bit for each of some corners.
pub fn corner_set(corners: impl Iterator<Item = usize>) -> u8 {
    corners.fold(0, |set, corner| set | 1 << corner)
}

pub static POINT: Shape = Shape {
    plural: "points",
    axes: &[],
    corners: &[[0.; 3]],
    middles: &[],
    facets: &[],
    mirror: &[0],
};

pub static SEGMENT: Shape = Shape {
    plural: "segments",
    axes: &[Extruded],
    corners: &[[-1., 0., 0.], [1., 0., 0.]],
    middles: &[&[0, 1]],
    facets: &[&[0], &[1]],
    mirror: &[1, 0],
};

pub static TRIANGLE: Shape = Shape {
    plural: "triangles",
    axes: &[Tapered, Tapered],
    corners: &[[0., 0., 0.], [1., 0., 0.], [0., 1., 0.]],
    middles: &[&[0, 1], &[1, 2], &[2, 0]],
    facets: &[&[0, 1], &[1, 2], &[2, 0]],
    mirror: &[0, 2, 1],
};

pub static QUADRILATERAL: Shape = Shape {
    plural: "quadrilaterals",
    axes: &[Extruded, Extruded],
    corners: &[[-1., -1., 0.], [1., -1., 0.], [1., 1., 0.], [-1., 1., 0.]],
    middles: &[&[0, 1], &[1, 2], &[2, 3], &[3, 0], &[0, 1, 2, 3]],
    facets: &[&[0, 1], &[1, 2], &[2, 3], &[3, 0]],
    mirror: &[0, 3, 2, 1],
};

pub static TETRAHEDRON: Shape = Shape {
    plural: "tetrahedra",
    axes: &[Tapered, Tapered, Tapered],
    corners: &[[0., 0., 0.], [1., 0., 0.], [0., 1., 0.], [0., 0., 1.]],
    middles: &[&[0, 1], &[1, 2], &[0, 2], &[0, 3], &[2, 3], &[1, 3]],
    facets: &[&[0, 2, 1], &[0, 1, 3], &[0, 3, 2], &[1, 2, 3]],
    mirror: &[0, 2, 1, 3],
};

#[rustfmt::skip]
pub static HEXAHEDRON: Shape = Shape {
    plural: "hexahedra",
    axes: &[Extruded, Extruded, Extruded],
    corners: &[
        [-1., -1., -1.], [1., -1., -1.], [1., 1., -1.], [-1., 1., -1.],
        [-1., -1., 1.], [1., -1., 1.], [1., 1., 1.], [-1., 1., 1.],
    ],
    middles: &[
        &[0, 1], &[0, 3], &[0, 4], &[1, 2], &[1, 5], &[2, 3],
        &[2, 6], &[3, 7], &[4, 5], &[4, 7], &[5, 6], &[6, 7],
        &[0, 1, 2, 3], &[0, 1, 5, 4], &[0, 3, 7, 4], &[1, 2, 6, 5], &[2, 3, 7, 6], &[4, 5, 6, 7],
        &[0, 1, 2, 3, 4, 5, 6, 7],
    ],
    facets: &[
        &[0, 3, 2, 1], &[0, 1, 5, 4], &[0, 4, 7, 3], &[1, 2, 6, 5], &[2, 3, 7, 6], &[4, 5, 6, 7],
    ],
    mirror: &[0, 3, 2, 1, 4, 7, 6, 5],
};

#[rustfmt::skip]
pub static PRISM: Shape = Shape {
    plural: "prisms",
    axes: &[Tapered, Tapered, Extruded],
    corners: &[
        [0., 0., -1.], [1., 0., -1.], [0., 1., -1.], [0., 0., 1.], [1., 0., 1.], [0., 1., 1.],
    ],
    middles: &[
        &[0, 1], &[0, 2], &[0, 3], &[1, 2], &[1, 4], &[2, 5], &[3, 4], &[3, 5], &[4, 5],
        &[0, 1, 4, 3], &[0, 2, 5, 3], &[1, 2, 5, 4],
    ],
    facets: &[&[0, 2, 1], &[3, 4, 5], &[0, 1, 4, 3], &[0, 3, 5, 2], &[1, 2, 5, 4]],
    mirror: &[0, 2, 1, 3, 5, 4],
};

#[rustfmt::skip]
pub static PYRAMID: Shape = Shape {
    plural: "pyramids",
    axes: &[Extruded, Extruded, Tapered],
    corners: &[[-1., -1., 0.], [1., -1., 0.], [1., 1., 0.], [-1., 1., 0.], [0., 0., 1.]],
    middles: &[
        &[0, 1], &[0, 3], &[0, 4], &[1, 2], &[1, 4], &[2, 3], &[2, 4], &[3, 4], &[0, 1, 2, 3],
    ],
    facets: &[&[0, 3, 2, 1], &[0, 1, 4], &[1, 2, 4], &[2, 3, 4], &[3, 0, 4]],
    mirror: &[0, 3, 2, 1, 4],
};
