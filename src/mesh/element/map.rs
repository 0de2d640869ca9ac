//! The map from the reference element onto one element, at any point, and its inverse.

use super::MOST_NODES;
use super::basis::{Basis, Values};
use super::vector::{Frame, combination, difference, distance, dot, moved};
use crate::mesh::Point;

/// Newton's method needs about 5 steps, and more only where the Jacobian nearly vanishes.
const MOST_STEPS: usize = 40;

/// After a step of this length in reference coordinates, the error is down to rounding.
const CONVERGED: f64 = 1e-9;

/// A position as a combination of the monomials of the reference coordinates.
pub struct Map<'a> {
    basis: &'a Basis,
    origin: Point,
    coefficients: [Point; MOST_NODES],
    /// The monomials at the point that was evaluated last.
    monomials: Values,
}

impl<'a> Map<'a> {
    pub fn new(basis: &'a Basis, positions: &[Point], nodes: &[u32]) -> Self {
        let origin = positions[nodes[0] as usize];
        let mut coefficients = [[0.0; 3]; MOST_NODES];
        for (index, &node) in nodes.iter().enumerate().skip(1) {
            let offset = difference(positions[node as usize], origin);
            for (coefficient, factors) in coefficients.iter_mut().zip(&basis.factors) {
                *coefficient = moved(*coefficient, factors[index], offset);
            }
        }
        Self { basis, origin, coefficients, monomials: Values::ZERO }
    }

    /// The image of a point of the reference element.
    pub fn position(&mut self, reference: Point) -> Point {
        moved(self.origin, 1.0, self.offset(reference))
    }

    /// The shape functions at a point of the reference element.
    pub fn shapes(&self, reference: Point) -> [f64; MOST_NODES] {
        self.basis.at(reference).values
    }

    /// About the element's least height.
    pub fn thickness(&mut self) -> f64 {
        self.offset(self.basis.kind.shape().centre());
        let gradients = self.frame().gradients;
        1.0 / gradients.iter().fold(0.0, |most, &own| dot(own, own).max(most)).sqrt()
    }

    /// The reference coordinates of a point, and 0. For a point outside the element, those of a
    /// point of the element nearby, and the distance between the two.
    ///
    /// This is the Gauss-Newton method, with each step cut back to the reference element.
    pub fn locate(&mut self, point: Point) -> (Point, f64) {
        let (shape, wanted) = (self.basis.kind.shape(), difference(point, self.origin));
        let mut reference = shape.centre();
        let mut residual = difference(wanted, self.offset(reference));
        for _ in 0..MOST_STEPS {
            let step = self.frame().gradients.map(|gradient| dot(gradient, residual));
            let length = dot(step, step).sqrt();
            if !length.is_finite() {
                break;
            }
            let next = shape.clamp(moved(reference, 1.0, step));
            let is_held_back = distance(next, reference) < 0.01 * length;
            reference = next;
            residual = difference(wanted, self.offset(reference));
            if length < CONVERGED || is_held_back || self.basis.kind.is_linear_simplex() {
                break;
            }
        }
        (reference, dot(residual, residual).sqrt())
    }

    #[inline]
    fn offset(&mut self, reference: Point) -> Point {
        self.basis.monomials(reference, &mut self.monomials);
        combination(&self.coefficients[..self.basis.factors.len()], &self.monomials.values)
    }

    /// The frame at the point that was evaluated last.
    #[inline]
    fn frame(&self) -> Frame {
        let coefficients = &self.coefficients[..self.basis.factors.len()];
        Frame::of_sum(coefficients, &self.monomials.slopes, self.basis.kind.dimension())
    }
}
