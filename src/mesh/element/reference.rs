//! The shape functions of each type of element at its quadrature points, computed once for a mesh.

use std::fmt;
use std::sync::OnceLock;

use super::basis::{Basis, Values};
use super::{ElementType, quadrature};
use crate::mesh::Point;

/// Covers the rounding in the factorisations that find a diagonal share, and in an assembly.
const SHARE_MARGIN: f64 = 0.99;

/// The shape functions at each quadrature point, with the point's weight.
pub type Rule = Vec<(Values, f64)>;

/// What all elements of one type share.
pub struct Reference {
    pub basis: Basis,
    pub rule: Rule,
    /// A shorter rule of degree 5, for a quadratic triangle or tetrahedron without bulges.
    pub straight_rule: Option<Rule>,
    pub at_centre: Values,
    pub at_nodes: Vec<Values>,
    /// A θ with `M ⪰ θ diag(M)` for the mass matrix of the reference element. Both rules integrate
    /// that matrix exactly.
    pub diagonal_share: f64,
}

impl Reference {
    fn new(kind: ElementType) -> Self {
        let (basis, shape, dimension) = (Basis::new(kind), kind.shape(), kind.dimension());
        // The Jacobian of a solid is a polynomial that these rules integrate exactly. That of a
        // curved line or surface is a square root, and needs more points.
        let count = match (dimension, kind.order()) {
            (1, _) => 8,
            (2, 2) => 6,
            (2, _) | (3, 2) => 4,
            _ => 3,
        };
        let tabulate = |(point, weight): (Point, f64)| (basis.at(point), weight);
        let rule: Rule = quadrature::on_shape(shape, count).into_iter().map(tabulate).collect();
        let is_simplex = matches!(kind, ElementType::Triangle6 | ElementType::Tetrahedron10);
        let straight_rule = is_simplex.then(|| {
            let measure = if dimension == 2 { 0.5 } else { 1.0 / 6.0 };
            let samples = quadrature::on_simplex(dimension).into_iter();
            samples.map(|([_, x, y, z], share)| tabulate(([x, y, z], share * measure))).collect()
        });
        Self {
            at_centre: basis.at(shape.centre()),
            at_nodes: (0..kind.node_count()).map(|node| basis.at(shape.node(node))).collect(),
            diagonal_share: diagonal_share(&rule, kind.node_count()),
            basis,
            rule,
            straight_rule,
        }
    }
}

/// Bisects on θ. Where `M − θ diag(M)` has a Cholesky factor, it is positive definite.
fn diagonal_share(rule: &Rule, nodes: usize) -> f64 {
    let entry =
        |i: usize, j: usize| rule.iter().map(|(at, w)| w * at.values[i] * at.values[j]).sum();
    let mass: Vec<Vec<f64>> = (0..nodes).map(|i| (0..=i).map(|j| entry(i, j)).collect()).collect();
    let is_definite = |share: f64| {
        let mut factor = mass.clone();
        (0..nodes).all(|i| {
            factor[i][i] *= 1.0 - share;
            for j in 0..=i {
                let rest = factor[i][j] - (0..j).map(|k| factor[i][k] * factor[j][k]).sum::<f64>();
                factor[i][j] = if j < i { rest / factor[j][j] } else { rest.sqrt() };
            }
            factor[i][i] > 0.0
        })
    };
    let (mut proven, mut refuted) = (0.0, 1.0);
    for _ in 0..12 {
        let middle = (proven + refuted) / 2.0;
        *if is_definite(middle) { &mut proven } else { &mut refuted } = middle;
    }
    SHARE_MARGIN * proven
}

/// The reference elements, each made when it is first needed. They follow from the types alone, so
/// any two of these are equal.
#[derive(Default)]
pub struct References([OnceLock<Box<Reference>>; ElementType::COUNT]);

impl References {
    #[inline]
    pub fn get(&self, kind: ElementType) -> &Reference {
        self.0[kind as usize - 1].get_or_init(|| Box::new(Reference::new(kind)))
    }
}

impl PartialEq for References {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl fmt::Debug for References {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("References").finish_non_exhaustive()
    }
}
