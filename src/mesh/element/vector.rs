//! Vectors, frames and boxes in space.

use std::array::from_fn;

use crate::mesh::Point;

/// A height below this share of the largest coordinate is lost in the rounding of the coordinates.
const FLAT: f64 = 1e-13;

#[inline]
pub fn dot(a: Point, b: Point) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

/// `Σ_k a_k b_k weights_k`, which does not change by a bit when `a` and `b` swap places.
#[inline]
pub fn weighted_dot(a: Point, b: Point, weights: Point) -> f64 {
    a[0] * b[0] * weights[0] + a[1] * b[1] * weights[1] + a[2] * b[2] * weights[2]
}

#[inline]
pub fn distance(a: Point, b: Point) -> f64 {
    dot(difference(a, b), difference(a, b)).sqrt()
}

#[inline]
pub fn difference(a: Point, b: Point) -> Point {
    [a[0] - b[0], a[1] - b[1], a[2] - b[2]]
}

/// `a + factor · b`.
#[inline]
pub fn moved(a: Point, factor: f64, b: Point) -> Point {
    [a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]]
}

/// The mean of one point or more.
pub fn mean(points: impl ExactSizeIterator<Item = Point>) -> Point {
    let share = 1.0 / points.len() as f64;
    points.fold([0.0; 3], |sum, point| moved(sum, share, point))
}

#[inline]
fn cross(a: Point, b: Point) -> Point {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

/// The least height that the coordinates of these points can resolve.
#[inline]
pub fn resolution(points: &[Point]) -> f64 {
    FLAT * points.as_flattened().iter().fold(0.0, |most, x| x.abs().max(most))
}

/// Whether some height, which is the reciprocal of a gradient's length, is below `resolution`.
#[inline]
pub fn is_flat(gradients: &[Point], resolution: f64) -> bool {
    !gradients.iter().all(|&gradient| dot(gradient, gradient) * resolution * resolution < 1.0)
}

/// What follows from the tangents of an element along its reference axes: its Jacobian matrix.
pub struct Frame {
    /// The gradient of each reference coordinate, within the element's own line or plane.
    pub gradients: [Point; 3],
    /// The length, area or volume that the tangents span.
    pub jacobian: f64,
    /// The tangent of a line, the normal of a surface, or `[determinant, 0, 0]` for a solid.
    pub orientation: Point,
}

impl Frame {
    #[inline(always)]
    pub fn new([a, b, c]: [Point; 3], dimension: usize) -> Self {
        let zero = [0.0; 3];
        // The gradients are the dual basis of the tangents.
        let (duals, divisor, jacobian, orientation) = match dimension {
            0 => ([zero; 3], 1.0, 1.0, zero),
            1 => ([a, zero, zero], dot(a, a), dot(a, a).sqrt(), a),
            2 => {
                let normal = cross(a, b);
                let square = dot(normal, normal);
                ([cross(b, normal), cross(normal, a), zero], square, square.sqrt(), normal)
            }
            _ => {
                let determinant = dot(a, cross(b, c));
                let duals = [cross(b, c), cross(c, a), cross(a, b)];
                (duals, determinant, determinant.abs(), [determinant, 0.0, 0.0])
            }
        };
        let scale = 1.0 / divisor;
        let scaled = |dual: Point| [dual[0] * scale, dual[1] * scale, dual[2] * scale];
        let gradients = [scaled(duals[0]), scaled(duals[1]), scaled(duals[2])];
        Self { gradients, jacobian, orientation }
    }

    /// The frame of the map `Σ coefficient · function`, from the functions' slopes.
    #[inline]
    pub fn of_sum(coefficients: &[Point], slopes: &[Point], dimension: usize) -> Self {
        let mut tangents = [[0.0; 3]; 3];
        for (&coefficient, slope) in coefficients.iter().zip(slopes) {
            for axis in 0..3 {
                tangents[axis] = moved(tangents[axis], slope[axis], coefficient);
            }
        }
        Self::new(tangents, dimension)
    }
}

/// `Σ factor · vector`.
#[inline]
pub fn combination(vectors: &[Point], factors: &[f64]) -> Point {
    vectors.iter().zip(factors).fold([0.0; 3], |sum, (&vector, &factor)| moved(sum, factor, vector))
}

/// A box along the axes.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Bounds {
    pub lower: Point,
    pub upper: Point,
}

impl Bounds {
    pub const EMPTY: Self = Self { lower: [f64::INFINITY; 3], upper: [f64::NEG_INFINITY; 3] };

    #[inline]
    pub fn around(points: impl IntoIterator<Item = Point>) -> Self {
        points.into_iter().fold(Self::EMPTY, |all, point| all.joined(Self::at(point)))
    }

    #[inline]
    pub fn at(point: Point) -> Self {
        Self { lower: point, upper: point }
    }

    #[inline]
    pub fn joined(mut self, other: Self) -> Self {
        for axis in 0..3 {
            let (lower, upper) = (other.lower[axis], other.upper[axis]);
            self.lower[axis] = if lower < self.lower[axis] { lower } else { self.lower[axis] };
            self.upper[axis] = if upper > self.upper[axis] { upper } else { self.upper[axis] };
        }
        self
    }

    #[inline]
    pub fn widened(self, margin: f64) -> Self {
        Self {
            lower: from_fn(|axis| self.lower[axis] - margin),
            upper: from_fn(|axis| self.upper[axis] + margin),
        }
    }

    #[inline]
    pub fn meets(&self, other: &Self) -> bool {
        let along = |k: usize| self.lower[k] <= other.upper[k] && other.lower[k] <= self.upper[k];
        along(0) && along(1) && along(2)
    }

    pub fn extents(&self) -> Point {
        difference(self.upper, self.lower)
    }

    pub fn diameter(&self) -> f64 {
        distance(self.lower, self.upper)
    }
}
