//! The paper's Algorithm 1: the alternating direction method of multipliers for
//!
//! ```text
//! minimise  f(u) = constant + linear·u + ½ uᵀHu   subject to   0 ≤ u ≤ 1,   Gu ≤ b.
//! ```
//!
//! Each entry of `u` is the control on a cell, and norms are those of L². The matrix of the linear
//! system stays the same between cuts and is small, so its inverse is kept: a step is one product
//! with it, and a cut one update of rank 1.

use crate::error::Error;
use crate::halt::{Deadline, Run};
use crate::numeric::dense::{add_scaled, dot, multiply};

/// The deadline is polled, and a proof of infeasibility sought, once in this many steps.
const CHECK_EVERY: u64 = 32;
/// The share of its size by which a combination of rows must be violated to prove infeasibility.
const INFEASIBLE: f64 = 1e-8;

/// The penalties and the residual tests.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Parameters {
    /// β.
    pub box_penalty: f64,
    /// ρ.
    pub cut_penalty: f64,
    pub abs_tolerance: f64,
    pub rel_tolerance: f64,
    pub most_steps: u64,
    /// The time, and the objective, that count as 1 in the residual tests.
    pub horizon: f64,
    pub unit: f64,
}

/// One row of `Gu ≤ b`.
pub(crate) struct Row {
    pub coefficients: Vec<f64>,
    pub upper: f64,
    /// λ.
    pub multiplier: f64,
    /// `v`, the copy of `Gu` that keeps the limit.
    copy: f64,
    /// `Gu`.
    value: f64,
}

/// How a solve ended.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Outcome {
    /// `f(u)`, and the amount `e` of the paper's (6) by which that may exceed the optimum.
    Solved {
        value: f64,
        error: f64,
    },
    Infeasible,
}

#[derive(Default)]
pub(crate) struct Admm {
    pub widths: Vec<f64>,
    pub constant: f64,
    pub linear: Vec<f64>,
    /// All of `H`, row by row.
    pub hessian: Vec<f64>,
    pub rows: Vec<Row>,
    /// `w`, the copy of `u` that keeps the box.
    pub boxed: Vec<f64>,
    /// μ.
    pub box_multipliers: Vec<f64>,
    /// The steps taken since the count was last taken away.
    pub steps: u64,
    /// `(H + β diag(widths) + ρ GᵀG)⁻¹`.
    inverse: Vec<f64>,
    control: Vec<f64>,
    /// `β diag(widths) w + ρ Gᵀv`, now and a step earlier.
    anchors: [Vec<f64>; 2],
    /// `diag(widths) μ + Gᵀλ`.
    force: Vec<f64>,
    buffer: Vec<f64>,
}

impl Admm {
    /// Takes up a new objective, without rows. Gauss-Jordan elimination needs no pivoting here,
    /// since the matrix is positive definite.
    pub fn restart(&mut self, parameters: &Parameters, deadline: &Deadline) -> Run {
        let order = self.widths.len();
        self.rows.clear();
        self.inverse.clone_from(&self.hessian);
        for (entry, width) in self.widths.iter().enumerate() {
            self.inverse[entry * order + entry] += parameters.box_penalty * width;
        }
        for pivot in 0..order {
            deadline.poll()?;
            let row = &mut self.inverse[pivot * order..][..order];
            let scale = 1.0 / std::mem::replace(&mut row[pivot], 1.0);
            self.buffer.clear();
            self.buffer.extend(row.iter().map(|entry| entry * scale));
            for other in self.inverse.chunks_mut(order) {
                let factor = std::mem::take(&mut other[pivot]);
                add_scaled(other, -factor, &self.buffer);
            }
            self.inverse[pivot * order..][..order].copy_from_slice(&self.buffer);
        }
        Ok(())
    }

    /// Adds a row. Its copy starts at the limit if the row is violated or has a multiplier.
    pub fn add_row(&mut self, coefficients: Vec<f64>, upper: f64, multiplier: f64, penalty: f64) {
        multiply(&self.inverse, &coefficients, &mut self.buffer);
        let factor = penalty / (1.0 + penalty * dot(&coefficients, &self.buffer));
        for (row, entry) in self.inverse.chunks_mut(coefficients.len().max(1)).zip(&self.buffer) {
            add_scaled(row, -factor * entry, &self.buffer);
        }
        let value = dot(&coefficients, &self.boxed);
        let copy = if multiplier > 0.0 { upper } else { value.min(upper) };
        self.rows.push(Row { coefficients, upper, multiplier, copy, value });
    }

    /// Steps from the present iterate until the residuals are small and `|e| ≤ accuracy`. Where
    /// the steps run out, `f − e` is a bound all the same.
    pub fn solve(
        &mut self,
        parameters: &Parameters,
        accuracy: f64,
        deadline: &Deadline,
    ) -> Run<Outcome> {
        if self.rows.iter().any(|row| self.contradict(std::iter::once((row, 1.0)))) {
            return Ok(Outcome::Infeasible);
        }
        self.gather(parameters);
        let mut error = 0.0;
        for step in 1..=parameters.most_steps {
            self.step(parameters);
            let small;
            (small, error) = self.residuals(parameters);
            if small && error.abs() <= accuracy {
                break;
            }
            if step % CHECK_EVERY == 0 {
                deadline.poll()?;
                // Without a feasible point, the multipliers grow along a proof of that.
                let growth = self.rows.iter().map(|row| (row, (row.value - row.copy).max(0.0)));
                if self.contradict(growth) {
                    return Ok(Outcome::Infeasible);
                }
            }
        }
        multiply(&self.hessian, &self.control, &mut self.buffer);
        let value = self.constant
            + dot(&self.linear, &self.control)
            + 0.5 * dot(&self.buffer, &self.control);
        if !(value - error).is_finite() {
            let why = "ADMM overflowed: admm_box_penalty, admm_cut_penalty or cut_scale is far from \
                       the scale of the problem";
            return Err(Error::Numerical(why.into()).into());
        }
        Ok(Outcome::Solved { value, error })
    }

    /// By how much `f` can change if each entry of `w` moves by its distance from 0 and 1.
    pub fn fractionality(&self) -> f64 {
        let distances: Vec<f64> = self.boxed.iter().map(|level| level.min(1.0 - level)).collect();
        let rows = self.hessian.chunks(distances.len().max(1)).zip(&self.linear).zip(&distances);
        let change = |((row, linear), distance): ((&[f64], &f64), &f64)| {
            let curvature: f64 = row.iter().zip(&distances).map(|(h, d)| h.abs() * d).sum();
            distance * ((linear + dot(row, &self.boxed)).abs() + 0.5 * curvature)
        };
        rows.filter(|(_, distance)| **distance > 0.0).map(change).sum()
    }

    /// Minimises the augmented Lagrangian over `u`, then over `v` and `w`, and moves λ and μ.
    fn step(&mut self, parameters: &Parameters) {
        let Parameters { box_penalty, cut_penalty, .. } = *parameters;
        let terms = self.anchors[0].iter().zip(&self.force).zip(&self.linear);
        self.buffer.clear();
        self.buffer.extend(terms.map(|((anchor, force), linear)| anchor - force - linear));
        multiply(&self.inverse, &self.buffer, &mut self.control);
        for row in &mut self.rows {
            row.value = dot(&row.coefficients, &self.control);
            let shifted = row.value + row.multiplier / cut_penalty;
            row.copy = shifted.min(row.upper);
            row.multiplier = cut_penalty * (shifted - row.copy);
        }
        let copies = self.boxed.iter_mut().zip(&mut self.box_multipliers);
        for ((boxed, multiplier), level) in copies.zip(&self.control) {
            let shifted = level + *multiplier / box_penalty;
            *boxed = shifted.clamp(0.0, 1.0);
            *multiplier = box_penalty * (shifted - *boxed);
        }
        self.gather(parameters);
        self.steps += 1;
    }

    /// Forms the two sums over the copies and the multipliers that a step and its tests need.
    fn gather(&mut self, parameters: &Parameters) {
        self.anchors.swap(0, 1);
        let (anchor, widths) = (&mut self.anchors[0], self.widths.iter());
        anchor.clear();
        anchor.extend(widths.clone().zip(&self.boxed).map(|(h, w)| parameters.box_penalty * h * w));
        self.force.clear();
        self.force.extend(widths.zip(&self.box_multipliers).map(|(h, mu)| h * mu));
        for row in &self.rows {
            add_scaled(anchor, parameters.cut_penalty * row.copy, &row.coefficients);
            if row.multiplier != 0.0 {
                add_scaled(&mut self.force, row.multiplier, &row.coefficients);
            }
        }
    }

    /// Whether both residuals pass their tests, and `e`.
    ///
    /// `e = −r_P·(λ, μ) + ‖u − u*‖ ‖r_D‖`, and since the optimum `u*` and `w` both lie in the box,
    /// `‖u − u*‖` is at most `‖u − w‖` plus the root of the length of all cells.
    fn residuals(&self, parameters: &Parameters) -> (bool, f64) {
        let Parameters { abs_tolerance, rel_tolerance, horizon, unit, .. } = *parameters;
        let [mut length, mut work, mut gap, mut control, mut boxed, mut dual, mut force] = [0.0; 7];
        for (entry, &width) in self.widths.iter().enumerate() {
            let (u, w, per_width) = (self.control[entry], self.boxed[entry], 1.0 / width);
            length += width;
            work += width * (u - w) * self.box_multipliers[entry];
            gap += width * (u - w) * (u - w);
            control += width * u * u;
            boxed += width * w * w;
            dual += (self.anchors[0][entry] - self.anchors[1][entry]).powi(2) * per_width;
            force += self.force[entry].powi(2) * per_width;
        }
        let [mut row_gap, mut values, mut copies] = [0.0; 3];
        for row in &self.rows {
            work += (row.value - row.copy) * row.multiplier;
            row_gap += (row.value - row.copy).powi(2);
            values += row.value * row.value;
            copies += row.copy * row.copy;
        }
        let norm = |rows: f64, cells: f64| (rows / unit).sqrt() + (cells / horizon).sqrt();
        let primal_limit = ((self.rows.len() as f64).sqrt() + 1.0) * abs_tolerance
            + rel_tolerance * norm(values, control).max(norm(copies, boxed));
        let dual_limit = abs_tolerance * unit / horizon.sqrt() + rel_tolerance * force.sqrt();
        let small =
            (row_gap / unit + gap / horizon).sqrt() <= primal_limit && dual.sqrt() <= dual_limit;
        (small, (length.sqrt() + gap.sqrt()) * dual.sqrt() - work)
    }

    /// Whether no point of the box keeps a combination of rows with weights that are not negative.
    fn contradict<'a>(&self, rows: impl Iterator<Item = (&'a Row, f64)>) -> bool {
        let (mut sum, mut upper, mut size) = (vec![0.0; self.widths.len()], 0.0, 0.0);
        for (row, weight) in rows {
            add_scaled(&mut sum, weight, &row.coefficients);
            upper += weight * row.upper;
            size +=
                weight * (row.upper.abs() + row.coefficients.iter().map(|a| a.abs()).sum::<f64>());
        }
        sum.iter().map(|entry| entry.min(0.0)).sum::<f64>() - upper > INFEASIBLE * size
    }
}
