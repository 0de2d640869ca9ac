//! The shape functions of each type of element, as combinations of monomials.
//!
//! A monomial with the exponents `[i, j, k]` is `xⁱ yʲ zᵏ`. No polynomials on a pyramid fit both
//! tetrahedra and hexahedra, so there it is `(x/s)ⁱ (y/s)ʲ sᵏ` with `s = 1 − z`. These span the
//! spaces of Bergot, Cohen and Duruflé, which hold all polynomials of the element's order.

use super::shape::Axis;
use super::{ElementType, MOST_NODES};
use crate::mesh::Point;

/// Some functions at one point. The entries past their number are zero.
#[derive(Clone)]
pub struct Values {
    pub values: [f64; MOST_NODES],
    /// The derivatives along the reference axes.
    pub slopes: [Point; MOST_NODES],
}

impl Values {
    pub const ZERO: Self = Self { values: [0.0; MOST_NODES], slopes: [[0.0; 3]; MOST_NODES] };
}

/// The functions that are 1 at one node and 0 at the others.
pub struct Basis {
    pub kind: ElementType,
    is_rational: bool,
    exponents: Vec<[usize; 3]>,
    /// For each monomial, its factor in the shape function of each node.
    pub factors: Vec<Vec<f64>>,
}

impl Basis {
    pub fn new(kind: ElementType) -> Self {
        let is_rational = kind.shape().axes == [Axis::Extruded, Axis::Extruded, Axis::Tapered];
        let candidates = (0..27).map(|code| [code % 3, code / 3 % 3, code / 9]);
        let exponents = candidates.filter(|&own| belongs(kind, is_rational, own)).collect();
        let mut basis = Self { kind, is_rational, exponents, factors: Vec::new() };
        let count = kind.node_count();
        let at_node = |node: usize| {
            let mut monomials = Values::ZERO;
            basis.monomials(kind.shape().node(node), &mut monomials);
            monomials.values[..count].to_vec()
        };
        basis.factors = inverse((0..count).map(at_node).collect());
        basis
    }

    /// Evaluates the monomials at a point of the reference element.
    #[inline]
    pub fn monomials(&self, [x, y, z]: Point, out: &mut Values) {
        let s = 1.0 - z;
        let bases = match self.is_rational {
            false => [x, y, z],
            // The gradients have no limit at the apex. These are their values along the axis.
            true if s <= 0.0 => [0.0; 3],
            true => [x / s, y / s, s],
        };
        let powers = |t: f64| ([1.0, t, t * t], [0.0, 1.0, 2.0 * t]);
        let ((a, da), (b, db), (c, dc)) = (powers(bases[0]), powers(bases[1]), powers(bases[2]));
        for (index, &[i, j, k]) in self.exponents.iter().enumerate() {
            out.values[index] = a[i] * b[j] * c[k];
            out.slopes[index] = if self.is_rational {
                let lower = if k == 0 { 0.0 } else { c[k - 1] };
                let along = ((i + j) as f64 - k as f64) * a[i] * b[j];
                [da[i] * b[j] * lower, a[i] * db[j] * lower, along * lower]
            } else {
                [da[i] * b[j] * c[k], a[i] * db[j] * c[k], a[i] * b[j] * dc[k]]
            };
        }
    }

    /// The shape functions at a point of the reference element.
    pub fn at(&self, point: Point) -> Values {
        let (mut monomials, mut shapes) = (Values::ZERO, Values::ZERO);
        self.monomials(point, &mut monomials);
        for (monomial, factors) in self.factors.iter().enumerate() {
            for (node, &factor) in factors.iter().enumerate().filter(|entry| *entry.1 != 0.0) {
                shapes.values[node] += factor * monomials.values[monomial];
                for axis in 0..3 {
                    shapes.slopes[node][axis] += factor * monomials.slopes[monomial][axis];
                }
            }
        }
        shapes
    }
}

/// Whether a monomial belongs to the space of a type of element.
fn belongs(kind: ElementType, is_rational: bool, exponents @ [i, j, k]: [usize; 3]) -> bool {
    let (axes, order) = (kind.shape().axes, kind.order());
    if exponents[axes.len()..].iter().any(|&exponent| exponent > 0) {
        return false;
    }
    // An element is a product of simplices, in each of which a monomial has a degree.
    let degrees = match axes {
        _ if is_rational && i.max(j) > k => return false,
        _ if is_rational => return k <= order && !(kind.is_serendipity() && i + j == 4),
        [Axis::Tapered, Axis::Tapered, Axis::Tapered] => [i + j + k, 0, 0],
        [Axis::Tapered, ..] => [i + j, k, 0],
        _ => exponents,
    };
    let squares = degrees.iter().filter(|&&degree| degree == 2).count();
    degrees.iter().all(|&degree| degree <= order) && !(kind.is_serendipity() && squares > 1)
}

/// The inverse of a small regular matrix, by Gauss-Jordan elimination.
fn inverse(mut rows: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
    let size = rows.len();
    for (index, row) in rows.iter_mut().enumerate() {
        row.extend((0..size).map(|column| f64::from(column == index)));
    }
    for column in 0..size {
        let by_size =
            |&a: &usize, &b: &usize| rows[a][column].abs().total_cmp(&rows[b][column].abs());
        let largest = (column..size).max_by(by_size).unwrap_or(column);
        rows.swap(column, largest);
        let pivot: Vec<f64> = rows[column].iter().map(|x| x / rows[column][column]).collect();
        for row in &mut rows {
            let factor = row[column];
            row.iter_mut().zip(&pivot).for_each(|(entry, above)| *entry -= factor * above);
        }
        rows[column] = pivot;
    }
    rows.into_iter().map(|row| row[size..].to_vec()).collect()
}
