//! The geometry of one point, or of one segment, triangle or tetrahedron of first order.

use std::array::from_fn;

use super::vector::{Frame, difference, is_flat, resolution};
use crate::mesh::Point;

/// One element, with the gradients of its linear shape functions.
pub struct Simplex {
    corners: [Point; 4],
    count: usize,
    /// The gradient of the shape function of each corner, within the element's own line or plane.
    pub gradients: [Point; 4],
    /// The length, area or volume; 1 for a point.
    pub measure: f64,
    /// See [`Frame::orientation`].
    pub orientation: Point,
}

impl Simplex {
    /// The largest θ with `M ⪰ θ diag(M)` for every simplex: its mass matrix is `m (I + 11ᵀ)`,
    /// which is at least `m I`, half of its diagonal.
    pub const DIAGONAL_SHARE: f64 = 0.5;

    #[inline(always)]
    pub fn new(nodes: &[Point], element: &[u32]) -> Self {
        let corners: [Point; 4] =
            from_fn(|k| nodes[*element.get(k).unwrap_or(&element[0]) as usize]);
        let edges = from_fn(|k| difference(corners[k + 1], corners[0]));
        let dimension = element.len() - 1;
        let Frame { gradients: [a, b, c], jacobian, orientation } = Frame::new(edges, dimension);
        let gradients = [from_fn(|k| -(a[k] + b[k] + c[k])), a, b, c];
        let measure = jacobian / [1.0, 1.0, 2.0, 6.0][dimension];
        Self { corners, count: element.len(), gradients, measure, orientation }
    }

    /// `∫ φ_i φ_j` for two different corners; for the same corner it is twice as much.
    #[inline]
    pub fn overlap(&self) -> f64 {
        self.measure / (self.count * (self.count + 1)) as f64
    }

    #[inline]
    pub fn is_degenerate(&self) -> bool {
        is_flat(&self.gradients, resolution(&self.corners))
    }

    /// The position at which the shape functions have these values.
    #[inline]
    pub fn position(&self, shapes: [f64; 4]) -> Point {
        // Offsets from a corner keep a coordinate exact where all corners share it.
        let origin = self.corners[0];
        let offset = |axis: usize, k: usize| shapes[k] * (self.corners[k][axis] - origin[axis]);
        from_fn(|axis| origin[axis] + (offset(axis, 1) + offset(axis, 2) + offset(axis, 3)))
    }

    pub fn centre(&self) -> Point {
        self.position([1.0 / self.count as f64; 4])
    }
}
