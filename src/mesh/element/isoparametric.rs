//! Integrals over an element that its own shape functions map from the reference element.

use super::basis::Values;
use super::reference::{Reference, Rule};
use super::vector::{
    Frame, combination, difference, distance, dot, is_flat, mean, moved, resolution, weighted_dot,
};
use super::{Defect, ElementType, MOST_NODES, Survey};
use crate::mesh::Point;

/// A bulge below this share of the first edge does not make an element curved.
const STRAIGHT: f64 = 1e-10;

/// A Jacobian at a node may be zero, as at a corner of 180°, and so be negative by this share of
/// that at the centre, for coordinates with few digits.
const NEGLIGIBLE: f64 = 1e-4;

/// The entries of the lower triangle of the largest element matrix.
const MOST_ENTRIES: usize = MOST_NODES * (MOST_NODES + 1) / 2;

/// One element of any type.
pub struct Isoparametric<'a> {
    reference: &'a Reference,
    positions: &'a [Point],
    nodes: &'a [u32],
}

/// The mass and the stiffness matrix of one element, as lower triangles by rows.
pub struct LocalMatrices {
    mass: [f64; MOST_ENTRIES],
    stiffness: [f64; MOST_ENTRIES],
}

impl LocalMatrices {
    pub const ZERO: Self = Self { mass: [0.0; MOST_ENTRIES], stiffness: [0.0; MOST_ENTRIES] };

    /// The entries `(i, j)` of the mass and the stiffness matrix.
    #[inline]
    pub fn get(&self, i: usize, j: usize) -> (f64, f64) {
        let (row, column) = (i.max(j), i.min(j));
        let entry = row * (row + 1) / 2 + column;
        (self.mass[entry], self.stiffness[entry])
    }
}

/// The nodes as offsets from the first, which keeps a coordinate exact where all nodes share it.
struct Offsets {
    origin: Point,
    offsets: [Point; MOST_NODES],
    kind: ElementType,
}

impl Offsets {
    #[inline]
    fn frame(&self, at: &Values) -> Frame {
        Frame::of_sum(&self.offsets[..self.kind.node_count()], &at.slopes, self.kind.dimension())
    }

    #[inline]
    fn position(&self, at: &Values) -> Point {
        moved(self.origin, 1.0, combination(&self.offsets[..self.kind.node_count()], &at.values))
    }
}

impl<'a> Isoparametric<'a> {
    pub fn new(reference: &'a Reference, positions: &'a [Point], nodes: &'a [u32]) -> Self {
        Self { reference, positions, nodes }
    }

    pub fn measure(&self) -> f64 {
        let offsets = self.offsets();
        self.rule().iter().map(|(at, weight)| weight * offsets.frame(at).jacobian).sum()
    }

    pub fn centre(&self) -> Point {
        self.offsets().position(&self.reference.at_centre)
    }

    /// Compares the orientation at the quadrature points and at the nodes with that at the centre.
    pub fn survey(&self) -> Survey {
        let (offsets, rule, nodes) = (self.offsets(), self.rule(), self.nodes);
        let orientation = offsets.frame(&self.reference.at_centre).orientation;
        let resolution = resolution(&[offsets.origin]).max(resolution(&offsets.offsets[..8]));
        let (mut measure, mut flat, mut reversed) = (0.0, 0, 0);
        for (at, weight) in rule {
            let frame = offsets.frame(at);
            measure += weight * frame.jacobian;
            flat += usize::from(is_flat(&frame.gradients, resolution));
            reversed += usize::from(dot(frame.orientation, orientation) <= 0.0);
        }
        let least = -NEGLIGIBLE * dot(orientation, orientation);
        let is_reversed = |at: &Values| dot(offsets.frame(at).orientation, orientation) < least;
        let repeats_a_node = (1..nodes.len()).any(|index| nodes[..index].contains(&nodes[index]));
        let defect = if repeats_a_node || flat == rule.len() {
            Some(Defect::Degenerate)
        } else if flat + reversed > 0 {
            Some(Defect::Tangled)
        } else {
            self.reference.at_nodes.iter().any(is_reversed).then_some(Defect::TangledAtNode)
        };
        Survey { measure, orientation, defect }
    }

    /// For each quadrature point: its position, the shape functions there, and its part of the
    /// element's measure.
    pub fn samples(&self) -> impl Iterator<Item = (Point, &'a [f64], f64)> + use<'a> {
        let (offsets, count) = (self.offsets(), self.nodes.len());
        self.rule().iter().map(move |(at, weight)| {
            (offsets.position(at), &at.values[..count], weight * offsets.frame(at).jacobian)
        })
    }

    /// Writes `∫ φ_i φ_j` and `∫ Σ_k conductivity_k ∂_k φ_i ∂_k φ_j`, and returns a θ with
    /// `M ⪰ θ diag(M)` for the first.
    ///
    /// M is a sum of semidefinite terms, each of which is that of the reference matrix R times the
    /// Jacobian at a quadrature point. So `M ⪰ J_min R ⪰ J_min θ_R diag(R)`, and
    /// `diag(M) ⪯ J_max diag(R)`, which gives `θ = θ_R J_min / J_max`.
    pub fn matrices(&self, conductivity: Point, out: &mut LocalMatrices) -> f64 {
        let (offsets, count) = (self.offsets(), self.nodes.len());
        let entries = count * (count + 1) / 2;
        let (mass, stiffness) = (&mut out.mass[..entries], &mut out.stiffness[..entries]);
        mass.fill(0.0);
        stiffness.fill(0.0);
        let (mut least, mut most) = (f64::INFINITY, 0.0_f64);
        let mut gradients = [[0.0; 3]; MOST_NODES];
        for (at, weight) in self.rule() {
            let frame = offsets.frame(at);
            (least, most) = (least.min(frame.jacobian), most.max(frame.jacobian));
            let part = weight * frame.jacobian;
            let conductance = conductivity.map(|along| along * part);
            for i in 0..count {
                gradients[i] = combination(&frame.gradients, &at.slopes[i]);
                let (start, value, gradient) = (i * (i + 1) / 2, part * at.values[i], gradients[i]);
                for (entry, other) in mass[start..][..=i].iter_mut().zip(&at.values) {
                    *entry += value * other;
                }
                for (entry, &other) in stiffness[start..][..=i].iter_mut().zip(&gradients) {
                    *entry += weighted_dot(conductance, gradient, other);
                }
            }
        }
        self.reference.diagonal_share * least / most
    }

    fn rule(&self) -> &'a Rule {
        let is_straight = |_: &&Rule| {
            let [first, second] = [0, 1].map(|k| self.positions[self.nodes[k] as usize]);
            let most = STRAIGHT * distance(first, second);
            bulges(self.reference.basis.kind, self.positions, self.nodes).all(|own| own <= most)
        };
        self.reference.straight_rule.as_ref().filter(is_straight).unwrap_or(&self.reference.rule)
    }

    #[inline]
    fn offsets(&self) -> Offsets {
        let origin = self.positions[self.nodes[0] as usize];
        let mut offsets = [[0.0; 3]; MOST_NODES];
        for (offset, &node) in offsets.iter_mut().zip(self.nodes) {
            *offset = difference(self.positions[node as usize], origin);
        }
        Offsets { origin, offsets, kind: self.reference.basis.kind }
    }
}

/// How far each node of second order lies from the middle of its corners.
pub fn bulges(kind: ElementType, positions: &[Point], nodes: &[u32]) -> impl Iterator<Item = f64> {
    let shape = kind.shape();
    let middles = nodes[shape.corners.len()..].iter().zip(shape.middles);
    middles.map(move |(&node, corners)| {
        let middle = mean(corners.iter().map(|&corner| positions[nodes[corner] as usize]));
        distance(positions[node as usize], middle)
    })
}
