//! Finite elements: their types, their shape functions, and integrals over one of them.
//!
//! A simplex of first order has closed formulas. Every other element is isoparametric: its shape
//! functions also map a reference element onto it, and its integrals come from quadrature.

mod basis;
mod isoparametric;
mod kind;
mod list;
mod map;
pub(super) mod quadrature;
mod reference;
mod shape;
mod simplex;
pub(super) mod vector;

pub(super) use isoparametric::{Isoparametric, LocalMatrices};
pub use kind::ElementType;
pub(super) use list::{Element, Elements};
pub(super) use map::Map;
pub(super) use reference::References;
pub(super) use simplex::Simplex;

use super::{Mesh, Point};

/// The nodes of the largest element, the hexahedron of second order.
pub(super) const MOST_NODES: usize = 27;

/// An element in space.
pub(super) enum Geometry<'a> {
    Simplex(Simplex),
    Isoparametric(Isoparametric<'a>),
}

/// What is wrong with the form of an element.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Defect {
    /// It has no length, area or volume.
    Degenerate,
    /// Its Jacobian changes sign between quadrature points, so its integrals mean nothing.
    Tangled,
    /// Its Jacobian has the wrong sign at a node, but at no quadrature point.
    TangledAtNode,
}

/// The size and the form of an element.
pub(super) struct Survey {
    pub measure: f64,
    /// The [orientation](vector::Frame::orientation) at the centre.
    pub orientation: Point,
    pub defect: Option<Defect>,
}

impl Geometry<'_> {
    /// The length, area or volume; 1 for a point.
    pub fn measure(&self) -> f64 {
        match self {
            Self::Simplex(simplex) => simplex.measure,
            Self::Isoparametric(element) => element.measure(),
        }
    }

    /// The image of the mean of the reference element's corners.
    pub fn centre(&self) -> Point {
        match self {
            Self::Simplex(simplex) => simplex.centre(),
            Self::Isoparametric(element) => element.centre(),
        }
    }

    #[inline]
    pub fn survey(&self) -> Survey {
        match self {
            Self::Simplex(simplex) => Survey {
                measure: simplex.measure,
                orientation: simplex.orientation,
                defect: simplex.is_degenerate().then_some(Defect::Degenerate),
            },
            Self::Isoparametric(element) => element.survey(),
        }
    }
}

impl Mesh {
    #[inline(always)]
    pub(super) fn geometry<'a>(&'a self, element: Element<'a>) -> Geometry<'a> {
        if element.kind.is_linear_simplex() {
            return Geometry::Simplex(Simplex::new(&self.nodes, element.nodes));
        }
        Geometry::Isoparametric(self.isoparametric(element))
    }

    pub(super) fn isoparametric<'a>(&'a self, element: Element<'a>) -> Isoparametric<'a> {
        Isoparametric::new(self.references.get(element.kind), &self.nodes, element.nodes)
    }

    /// The map from the reference element onto an element.
    pub(super) fn map(&self, element: Element<'_>) -> Map<'_> {
        Map::new(&self.references.get(element.kind).basis, &self.nodes, element.nodes)
    }

    /// A box that holds an element, bulges included.
    #[inline]
    pub(super) fn bounds(&self, element: Element<'_>) -> vector::Bounds {
        let position = |node: u32| self.nodes[node as usize];
        let corners = vector::Bounds::around(element.corners().iter().map(|&node| position(node)));
        if element.kind.order() == 1 {
            return corners;
        }
        // The element is the straight one on its corners, plus each other node's bulge times its
        // shape function. The magnitudes of those functions add up to at most 3.
        let bulges = isoparametric::bulges(element.kind, &self.nodes, element.nodes);
        corners.widened(3.0 * bulges.fold(0.0, f64::max))
    }
}
