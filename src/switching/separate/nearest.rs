//! Separation from linear optimisation alone, by Wolfe's nearest-point method.
//!
//! A schedule becomes a point: its cell averages less the relaxed control's, in the L² metric, and
//! the excess of each side of its rows. The relaxed control is a mixture of schedules that keeps
//! the rows exactly if the origin lies in the hull of these points plus the rays along which an
//! excess grows. Otherwise the nearest point `x` of that set gives the deepest cut.
//!
//! The cut's limit comes from the oracle, as the least `x · point` over all schedules, so it is
//! valid however far the method got.

use super::{Hull, Inequality};
use crate::dense::{self, add_scaled, dot};
use crate::switching::{Chain, Prices, Schedule, TimeRow, Toll};
use crate::watch::{Run, Watch};

/// A cut is taken once its depth is proven to be this share of the distance to the hull.
const DEPTH: f64 = 0.95;
/// Oracle calls for one cut.
const MOST_CALLS: usize = 200;
/// A pivot under this share of its diagonal entry shows a point to depend on the others.
const DEPENDENT: f64 = 1e-13;

impl Hull<'_> {
    /// A cut against averages that lie farther than `tolerance` from the hull, in root mean square.
    /// It sees every rule of the switch but its total on-time.
    pub fn nearest_cut(
        &self,
        averages: &[f64],
        tolerance: f64,
        chain: &mut Chain,
        watch: &Watch,
    ) -> Run<Option<Inequality>> {
        let space = Space::new(*self, averages);
        let cells = averages.len();
        let mut corral = Corral::default();
        let (mut deepest, mut depth) = (None, tolerance);
        let mut nearest: Vec<f64> =
            averages.iter().zip(&space.roots).map(|(v, root)| (0.5 - v) * root).collect();
        nearest.resize(cells + space.sides.len(), 0.0);
        for call in 0..MOST_CALLS {
            watch.poll()?;
            let Some(point) = space.lowest_along(&nearest, chain) else { break };
            let (least, distance) = (dot(&nearest, &point), dot(&nearest, &nearest).sqrt());
            if least > depth * distance {
                (deepest, depth) = (Some(space.inequality(&nearest, least)), least / distance);
            }
            let settled = call > 0 && (distance <= tolerance || depth >= DEPTH * distance);
            if settled || !corral.add(point, 1.0) {
                break;
            }
            nearest = corral.nearest();
            for _ in 0..2 * space.sides.len() {
                let slack =
                    (cells..nearest.len()).min_by(|&a, &b| nearest[a].total_cmp(&nearest[b]));
                let Some(side) = slack.filter(|&side| nearest[side] < -1e-3 * tolerance) else {
                    break;
                };
                if !corral.add((0..nearest.len()).map(|i| f64::from(i == side)).collect(), 0.0) {
                    break;
                }
                nearest = corral.nearest();
            }
            // Only a multiplier that is not negative turns a row into a valid cut.
            nearest[cells..].iter_mut().for_each(|multiplier| *multiplier = multiplier.max(0.0));
        }
        Ok(deepest)
    }
}

/// The coordinates in which schedules are points.
struct Space<'a> {
    hull: Hull<'a>,
    averages: &'a [f64],
    /// For each cell, the root of its share of the horizon.
    roots: Vec<f64>,
    /// Each finite side of a row, as `factor · (value − limit) ≤ 0`: the row, factor and limit.
    sides: Vec<(&'a TimeRow, f64, f64)>,
}

impl<'a> Space<'a> {
    fn new(hull: Hull<'a>, averages: &'a [f64]) -> Self {
        let horizon = hull.horizon();
        let roots = hull.grid.windows(2).map(|cell| ((cell[1] - cell[0]) / horizon).sqrt());
        let sides = hull.rules.rows.iter().flat_map(|row| {
            // An excess of one horizon weighs as much as moving a switching by one horizon.
            let factor = row.coefficients.len() as f64 / row.scale(horizon);
            [(row, factor, row.upper), (row, -factor, row.lower)]
        });
        let sides = sides.filter(|side| side.2.is_finite()).collect();
        Self { hull, averages, roots: roots.collect(), sides }
    }

    /// The point with the least product with `direction`.
    fn lowest_along(&self, direction: &[f64], chain: &mut Chain) -> Option<Vec<f64>> {
        let (Hull { grid, domain, rules, .. }, cells) = (self.hull, self.averages.len());
        let mut primitive = vec![0.0; cells + 1];
        for cell in (0..cells).rev() {
            primitive[cell] = primitive[cell + 1] + direction[cell] * self.roots[cell];
        }
        let slots = rules.rows.first().map_or(0, |row| row.coefficients.len());
        let mut tolls = vec![Toll::default(); slots];
        for ((row, factor, _), multiplier) in self.sides.iter().zip(&direction[cells..]) {
            for (toll, coefficient) in tolls.iter_mut().zip(&row.coefficients) {
                toll.slope += multiplier * factor * coefficient;
            }
        }
        let prices = Prices { tolls: [&tolls; 2], ..Prices::plain(grid, &primitive) };
        let mut schedule = Schedule::default();
        chain.minimise(domain, rules, &prices, &mut schedule).is_finite().then(|| {
            let mut point: Vec<f64> = self.averages.iter().map(|average| -average).collect();
            schedule.add_averages(grid, 1.0, &mut point);
            point.iter_mut().zip(&self.roots).for_each(|(entry, root)| *entry *= root);
            let excess = |(row, factor, limit): &(&TimeRow, f64, f64)| {
                factor * (row.value(&schedule.times) - limit)
            };
            point.extend(self.sides.iter().map(excess));
            point
        })
    }

    /// `direction · point ≥ least`, without the rows' terms, which are never positive.
    fn inequality(&self, direction: &[f64], least: f64) -> Inequality {
        let mut weights: Vec<f64> =
            direction.iter().zip(&self.roots).map(|(entry, root)| -entry * root).collect();
        let largest = weights.iter().fold(1e-9 * least, |most, weight| most.max(weight.abs()));
        weights.iter_mut().for_each(|weight| *weight /= largest);
        Inequality { upper: dot(&weights, self.averages) - least / largest, weights }
    }
}

/// A point or a ray that takes part in the nearest point.
struct Member {
    vector: Vec<f64>,
    /// 1 for a point and 0 for a ray.
    mass: f64,
    weight: f64,
    /// The products of `(vector, mass)` with the members up to this one.
    products: Vec<f64>,
}

/// Minimises `‖Σ w_j vector_j‖² + (Σ w_j mass_j − 1)²` over `w ≥ 0`, whose solution is a multiple
/// of the weights of the nearest point.
#[derive(Default)]
struct Corral {
    members: Vec<Member>,
    factor: Vec<f64>,
}

impl Corral {
    /// Takes in a member and drops those that are no longer needed; false if it does not help.
    fn add(&mut self, vector: Vec<f64>, mass: f64) -> bool {
        let earlier = self.members.iter().map(|m| dot(&m.vector, &vector) + m.mass * mass);
        let products = earlier.chain([dot(&vector, &vector) + mass]).collect();
        self.members.push(Member { vector, mass, weight: 0.0, products });
        let Some(mut aim) = self.unconstrained().filter(|aim| aim.last() > Some(&0.0)) else {
            self.members.pop();
            return false;
        };
        loop {
            let blocking = self.members.iter().zip(&aim).enumerate().filter(|(_, m)| *m.1 <= 0.0);
            let first = blocking
                .map(|(place, (member, aim))| (place, member.weight / (member.weight - aim)))
                .min_by(|a, b| a.1.total_cmp(&b.1));
            let step = first.map_or(1.0, |(_, step)| step);
            for (member, aim) in self.members.iter_mut().zip(&aim) {
                member.weight += step * (aim - member.weight);
            }
            let Some((place, _)) = first else { return true };
            self.members.remove(place);
            for later in &mut self.members[place..] {
                later.products.remove(place);
            }
            let Some(next) = self.unconstrained() else { return false };
            aim = next;
        }
    }

    /// The best weights of any sign, unless the members depend on each other.
    fn unconstrained(&mut self) -> Option<Vec<f64>> {
        let order = self.members.len();
        self.factor.resize(order * order, 0.0);
        for (row, member) in self.members.iter().enumerate() {
            self.factor[row * order..][..=row].copy_from_slice(&member.products);
            let pivot = dense::eliminate_row(&mut self.factor, order, row);
            self.factor[row * order + row] =
                (pivot > DEPENDENT * member.products[row]).then(|| pivot.sqrt())?;
        }
        let mut weights: Vec<f64> = self.members.iter().map(|member| member.mass).collect();
        dense::solve_lower(&self.factor, order, &mut weights);
        dense::solve_upper(&self.factor, order, &mut weights);
        Some(weights)
    }

    fn nearest(&self) -> Vec<f64> {
        let mass: f64 = self.members.iter().map(|member| member.weight * member.mass).sum();
        let mut sum = vec![0.0; self.members.first().map_or(0, |member| member.vector.len())];
        self.members.iter().for_each(|m| add_scaled(&mut sum, m.weight / mass, &m.vector));
        sum
    }
}
