//! Rules of integration on the reference elements, with positive weights and interior points only.

use std::f64::consts::PI;

use super::shape::{Axis, Shape};
use crate::mesh::Point;

/// The values of the shape functions at a point, and its share of the element's measure.
pub type Sample = ([f64; 4], f64);

/// Half of the 8 Gauss-Legendre points on (−1, 1), with their weights.
const GAUSS: [(f64, f64); 4] = [
    (0.183_434_642_495_649_8, 0.362_683_783_378_362),
    (0.525_532_409_916_329, 0.313_706_645_877_887_3),
    (0.796_666_477_413_626_7, 0.222_381_034_453_374_5),
    (0.960_289_856_497_536_3, 0.101_228_536_290_376_3),
];

/// A rule that is exact to degree 15 on a segment, and to degree 5 on a triangle (Radon's 7 points)
/// or a tetrahedron (14 points).
pub fn on_simplex(dimension: usize) -> Vec<Sample> {
    let mut samples = Vec::new();
    // Adds every point at which `count` shape functions are `value` and the others share the rest.
    let mut orbit = |count: u32, value: f64, weight: f64| {
        let rest = (1.0 - f64::from(count) * value) / f64::from(dimension as u32 + 1 - count);
        for chosen in (0..2_u32 << dimension).filter(|bits| bits.count_ones() == count) {
            let mut shapes = [0.0; 4];
            for (corner, shape) in shapes[..=dimension].iter_mut().enumerate() {
                *shape = if chosen >> corner & 1 == 1 { value } else { rest };
            }
            samples.push((shapes, weight));
        }
    };
    match dimension {
        0 => orbit(0, 0.0, 1.0),
        1 => GAUSS.iter().for_each(|&(point, weight)| orbit(1, (1.0 - point) / 2.0, weight / 2.0)),
        2 => {
            orbit(0, 0.0, 9.0 / 40.0);
            for root in [-(15.0_f64.sqrt()), 15.0_f64.sqrt()] {
                orbit(2, (6.0 + root) / 21.0, (155.0 + root) / 1200.0);
            }
        }
        _ => {
            orbit(3, 0.310_885_919_263_300_6, 0.112_687_925_718_015_85);
            orbit(3, 0.092_735_250_310_891_23, 0.073_493_043_116_361_95);
            orbit(2, 0.045_503_704_125_649_65, 0.042_546_020_777_081_466);
        }
    }
    samples
}

/// A product of Gauss rules with its reference coordinates and weights, exact to the degree
/// `2 · count − 1`. Along a tapered axis the cross-section shrinks (Duffy's transformation), which
/// costs one more point. That also makes the rational functions of a pyramid polynomials.
pub fn on_shape(shape: &Shape, count: usize) -> Vec<(Point, f64)> {
    let mut samples = vec![([0.0; 3], 1.0)];
    for (index, &axis) in shape.axes.iter().enumerate() {
        let line = gauss_legendre(count + usize::from(axis == Axis::Tapered && index > 0));
        let extend = |(section, weight): (Point, f64), &(along, share): &(f64, f64)| {
            let (coordinate, scale, share) = match axis {
                Axis::Extruded => (along, 1.0, share),
                Axis::Tapered => ((1.0 + along) / 2.0, (1.0 - along) / 2.0, share / 2.0),
            };
            let mut point = section.map(|x| scale * x);
            point[index] = coordinate;
            (point, weight * share * scale.powi(index as i32))
        };
        let columns = samples.iter().map(|&sample| line.iter().map(move |own| extend(sample, own)));
        samples = columns.flatten().collect();
    }
    samples
}

/// The points on (−1, 1) and their weights, by Newton's method on the Legendre polynomial.
fn gauss_legendre(count: usize) -> Vec<(f64, f64)> {
    let degree = count as f64;
    let value_and_slope = |x: f64| {
        let (previous, value) =
            (1..=count).map(|k| k as f64).fold((0.0, 1.0), |(older, old), k| {
                (old, ((2.0 * k - 1.0) * x * old - (k - 1.0) * older) / k)
            });
        (value, degree * (x * value - previous) / (x * x - 1.0))
    };
    let root = |index: usize| {
        let mut x = (PI * (index as f64 + 0.75) / (degree + 0.5)).cos();
        for _ in 0..6 {
            let (value, slope) = value_and_slope(x);
            x -= value / slope;
        }
        (x, 2.0 / ((1.0 - x * x) * value_and_slope(x).1.powi(2)))
    };
    (0..count).map(root).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::ElementType;

    #[test]
    fn product_rules_integrate_a_monomial_of_their_highest_degree() {
        for (kind, powers, exact) in [
            (ElementType::Triangle6, [4, 3, 0], 24.0 * 6.0 / 362_880.0),
            (ElementType::Tetrahedron10, [2, 2, 3], 2.0 * 2.0 * 6.0 / 3_628_800.0),
            (ElementType::Hexahedron8, [6, 4, 2], 8.0 / 105.0),
            (ElementType::Prism6, [3, 4, 6], 24.0 * 6.0 / 362_880.0 * 2.0 / 7.0),
            (ElementType::Pyramid5, [4, 2, 1], 4.0 / 15.0 / 90.0),
        ] {
            let term = |(point, weight): (Point, f64)| {
                weight * (0..3).map(|k| point[k].powi(powers[k])).product::<f64>()
            };
            let sum: f64 = on_shape(kind.shape(), 4).into_iter().map(term).sum();
            assert!((sum / exact - 1.0).abs() < 1e-14, "{kind:?}: {sum} is not {exact}");
        }
    }

    #[test]
    fn rules_integrate_every_monomial_up_to_their_degree() {
        let factorial = |n: usize| (1..=n).map(|k| k as f64).product::<f64>();
        for (dimension, degree) in [(0, 5_usize), (1, 15), (2, 5), (3, 5)] {
            for code in 0..(degree + 1).pow(dimension as u32 + 1) {
                let powers = [0, 1, 2, 3].map(|k| code / (degree + 1).pow(k) % (degree + 1));
                let total: usize = powers.iter().sum();
                if total > degree {
                    continue;
                }
                let exact = powers.map(factorial).iter().product::<f64>() * factorial(dimension)
                    / factorial(total + dimension);
                let term = |(shapes, weight): Sample| {
                    weight * (0..4).map(|k| shapes[k].powi(powers[k] as i32)).product::<f64>()
                };
                let sum: f64 = on_simplex(dimension).into_iter().map(term).sum();
                assert!((sum / exact - 1.0).abs() < 1e-14, "{dimension}D, {powers:?}");
            }
        }
    }
}
