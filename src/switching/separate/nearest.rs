//! Separation from linear optimisation alone, by Wolfe's nearest-point method.
//!
//! Each schedule is mapped to a point. Its coordinates are the schedule's cell averages less those
//! of the relaxed control, in the L² metric, followed by the excess of each side of each row. Take
//! the convex hull of these points, and add the rays along which an excess grows. That set holds
//! the origin exactly if the relaxed control is a convex combination of schedules that keeps the
//! rows. Otherwise its point `x` nearest to the origin gives the deepest cut.
//!
//! The cut's right-hand side comes from the linear oracle, as the least `x · point` over all
//! schedules. So the cut is valid however inexact `x` is.

use super::{Hull, Inequality};
use crate::halt::{Deadline, Run};
use crate::numeric::dense::{add_scaled, dot};
use crate::numeric::qp::simplex::{Column, Row, SimplexQp, retain_by};
use crate::switching::{IndexCost, LinearCost, LinearMinimiser, Schedule, TimeRow};

/// A cut is taken once its depth is proven to be this share of the distance to the hull.
const DEPTH: f64 = 0.95;
/// The most oracle calls for one cut.
const MOST_CALLS: usize = 200;

impl Hull<'_> {
    /// A cut against averages that lie farther than `tolerance` from the hull, in root mean square.
    /// It sees every rule of the switch but its total on-time.
    pub fn nearest_cut(
        &self,
        averages: &[f64],
        tolerance: f64,
        minimiser: &mut LinearMinimiser,
        deadline: &Deadline,
    ) -> Run<Option<Inequality>> {
        let space = Space::new(*self, averages);
        let cells = averages.len();
        let mut corral = Corral::new(cells, space.sides.len());
        let (mut deepest, mut depth) = (None, tolerance);
        let mut nearest: Vec<f64> =
            averages.iter().zip(&space.roots).map(|(v, root)| (0.5 - v) * root).collect();
        nearest.resize(cells + space.sides.len(), 0.0);
        for call in 0..MOST_CALLS {
            deadline.poll()?;
            let Some(point) = space.lowest_along(&nearest, minimiser) else { break };
            let (least, distance) = (dot(&nearest, &point), dot(&nearest, &nearest).sqrt());
            if least > depth * distance {
                (deepest, depth) = (Some(space.inequality(&nearest, least)), least / distance);
            }
            let settled = call > 0 && (distance <= tolerance || depth >= DEPTH * distance);
            if settled {
                break;
            }
            let nearer = corral.nearest_with(point, 1e-4 * tolerance * tolerance);
            if call > 0 && dot(&nearer, &nearer) >= distance * distance {
                break;
            }
            nearest = nearer;
        }
        Ok(deepest)
    }
}

/// The coordinates in which schedules are points.
struct Space<'a> {
    hull: Hull<'a>,
    averages: &'a [f64],
    /// For each cell, the square root of its share of the horizon.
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

    /// The linear oracle: the schedule's point whose inner product with `direction` is least.
    fn lowest_along(&self, direction: &[f64], minimiser: &mut LinearMinimiser) -> Option<Vec<f64>> {
        let (Hull { grid, domain, rules, .. }, cells) = (self.hull, self.averages.len());
        let mut primitive = vec![0.0; cells + 1];
        for cell in (0..cells).rev() {
            primitive[cell] = primitive[cell + 1] + direction[cell] * self.roots[cell];
        }
        let slots = rules.rows.first().map_or(0, |row| row.coefficients.len());
        let mut index_costs = vec![IndexCost::default(); slots];
        for ((row, factor, _), multiplier) in self.sides.iter().zip(&direction[cells..]) {
            for (index_cost, coefficient) in index_costs.iter_mut().zip(&row.coefficients) {
                index_cost.per_time += multiplier * factor * coefficient;
            }
        }
        let linear_cost =
            LinearCost { index_costs: [&index_costs; 2], ..LinearCost::plain(grid, &primitive) };
        let mut schedule = Schedule::default();
        minimiser.minimise(domain, rules, &linear_cost, &mut schedule).is_finite().then(|| {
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

    /// The inequality `direction · point ≥ least` on the cell averages. The rows' terms are left
    /// out, which is valid since they are not positive for a schedule that keeps the rows.
    fn inequality(&self, direction: &[f64], least: f64) -> Inequality {
        let mut weights: Vec<f64> =
            direction.iter().zip(&self.roots).map(|(entry, root)| -entry * root).collect();
        let largest = weights.iter().fold(1e-9 * least, |most, weight| most.max(weight.abs()));
        weights.iter_mut().for_each(|weight| *weight /= largest);
        Inequality { upper: dot(&weights, self.averages) - least / largest, weights }
    }
}

/// The points of which the nearest point is a convex combination. Wolfe calls this active set a
/// corral.
///
/// The first `cells` coordinates of a point enter the squared distance as they are, and each excess
/// only where it is positive. That is a [`SimplexQp`] whose rows have the penalty 1.
struct Corral {
    cells: usize,
    points: Vec<Vec<f64>>,
    qp: SimplexQp,
}

impl Corral {
    fn new(cells: usize, sides: usize) -> Self {
        let mut qp = SimplexQp::default();
        qp.restart(1.0, 1.0);
        qp.rows.resize(sides, Row::new(0.0, 0.0));
        Self { cells, points: Vec::new(), qp }
    }

    /// Adds a point, and returns the new nearest point. Its excesses serve as the rows' multipliers
    /// in the cut, and are never negative.
    fn nearest_with(&mut self, mut point: Vec<f64>, tolerance: f64) -> Vec<f64> {
        let row_values = point.split_off(self.cells);
        let weight = f64::from(self.points.is_empty());
        let mut products: Vec<f64> = self.points.iter().map(|other| dot(other, &point)).collect();
        self.qp.columns.iter_mut().zip(&products).for_each(|(other, &p)| other.products.push(p));
        products.push(dot(&point, &point));
        self.qp.columns.push(Column { weight, products, row_values, ..Column::default() });
        self.points.push(point);
        // Nothing halts a solve without a deadline, and any weights would give a valid cut.
        self.qp.solve(1, tolerance, &Deadline::unlimited()).unwrap_or(());

        let keep: Vec<bool> = self.qp.columns.iter().map(|column| column.weight > 0.0).collect();
        self.qp.retain(&keep);
        retain_by(&mut self.points, &keep);
        let mut nearest = vec![0.0; self.cells];
        for (point, column) in self.points.iter().zip(&self.qp.columns) {
            add_scaled(&mut nearest, column.weight, point);
        }
        nearest.extend(self.qp.rows.iter().map(Row::multiplier));
        nearest
    }
}
