//! The geometry of one point, segment, triangle or tetrahedron in space.

use std::array::from_fn;

use super::Point;

/// A height below this share of the largest coordinate is lost in the rounding of the coordinates.
const FLAT: f64 = 1e-13;

/// One element, with the gradients of its linear shape functions.
pub(super) struct Simplex {
    corners: [Point; 4],
    count: usize,
    /// The gradient of the shape function of each corner, within the element's own line or plane.
    pub gradients: [Point; 4],
    /// The length, area or volume; 1 for a point.
    pub measure: f64,
}

impl Simplex {
    #[inline]
    pub fn new(nodes: &[Point], element: &[u32]) -> Self {
        let corners: [Point; 4] =
            from_fn(|k| nodes[*element.get(k).unwrap_or(&element[0]) as usize]);
        let [a, b, c] = from_fn(|k| difference(corners[k + 1], corners[0]));
        let zero = [0.0; 3];
        // The gradients at corners 1, 2 and 3 are the dual basis of the edges a, b and c.
        let (duals, divisor, measure) = match element.len() {
            1 => ([zero; 3], 1.0, 1.0),
            2 => ([a, zero, zero], dot(a, a), dot(a, a).sqrt()),
            3 => {
                let normal = cross(a, b);
                let square = dot(normal, normal);
                ([cross(b, normal), cross(normal, a), zero], square, square.sqrt() / 2.0)
            }
            _ => {
                let determinant = dot(a, cross(b, c));
                ([cross(b, c), cross(c, a), cross(a, b)], determinant, determinant.abs() / 6.0)
            }
        };
        let scale = 1.0 / divisor;
        let [first, second, third] = duals.map(|dual| dual.map(|entry| entry * scale));
        let gradients = [from_fn(|k| -(first[k] + second[k] + third[k])), first, second, third];
        Self { corners, count: element.len(), gradients, measure }
    }

    pub fn corners(&self) -> &[Point] {
        &self.corners[..self.count]
    }

    /// Whether some height, which is the reciprocal of a gradient's length, is next to nothing.
    pub fn is_degenerate(&self) -> bool {
        let extent = self.corners.as_flattened().iter().fold(0.0, |most, x| x.abs().max(most));
        let least_height = FLAT * extent;
        !self.gradients.iter().all(|&g| dot(g, g) * least_height * least_height < 1.0)
    }

    /// The position at which the shape functions have these values.
    pub fn position(&self, shapes: [f64; 4]) -> Point {
        // Offsets from a corner keep a coordinate exact where all corners share it.
        let origin = self.corners[0];
        let offset = |axis: usize, k: usize| shapes[k] * (self.corners[k][axis] - origin[axis]);
        from_fn(|axis| origin[axis] + (offset(axis, 1) + offset(axis, 2) + offset(axis, 3)))
    }

    pub fn centre(&self) -> Point {
        self.position([1.0 / self.count as f64; 4])
    }

    /// The values of the shape functions at a point, and by how many heights it misses the element.
    pub fn locate(&self, point: Point) -> ([f64; 4], f64) {
        let offset = difference(point, self.corners[0]);
        let mut shapes = self.gradients.map(|gradient| dot(gradient, offset));
        shapes[0] += 1.0;
        let height = 1.0 / dot(self.gradients[0], self.gradients[0]).sqrt();
        let off_plane = distance(point, self.position(shapes)) / height;
        (shapes, shapes.iter().fold(off_plane, |miss, shape| miss.max(-shape)))
    }
}

pub(super) fn dot(a: Point, b: Point) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

pub(super) fn distance(a: Point, b: Point) -> f64 {
    dot(difference(a, b), difference(a, b)).sqrt()
}

fn difference(a: Point, b: Point) -> Point {
    [a[0] - b[0], a[1] - b[1], a[2] - b[2]]
}

fn cross(a: Point, b: Point) -> Point {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}
