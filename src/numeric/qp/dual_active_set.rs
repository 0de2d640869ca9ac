//! A small dense quadratic programme, by the dual active-set method of Goldfarb and Idnani.
//!
//! The method needs no feasible starting point. So polishing can use one step both to repair a
//! control and to improve it.

use crate::halt::{Deadline, Run};
use crate::numeric::dense::{self, add_scaled, dot, reset};

/// Sparse inequalities `Σ coefficient · step[variable] ≤ upper`, each scaled to the size of a time.
#[derive(Default)]
pub(crate) struct Inequalities {
    entries: Vec<(usize, f64)>,
    /// For each inequality, where its entries end and its right-hand side.
    rows: Vec<(usize, f64)>,
}

impl Inequalities {
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn truncate(&mut self, length: usize) {
        self.rows.truncate(length);
        self.entries.truncate(self.rows.last().map_or(0, |row| row.0));
    }

    pub fn push(&mut self, entries: impl IntoIterator<Item = (usize, f64)>, upper: f64) {
        self.entries.extend(entries);
        self.rows.push((self.entries.len(), upper));
    }

    /// Adds to every right-hand side.
    pub fn loosen(&mut self, amount: f64) {
        self.rows.iter_mut().for_each(|row| row.1 += amount);
    }

    pub fn entries(&self, row: usize) -> &[(usize, f64)] {
        &self.entries[row.checked_sub(1).map_or(0, |before| self.rows[before].0)..self.rows[row].0]
    }

    pub fn upper(&self, row: usize) -> f64 {
        self.rows[row].1
    }

    fn excess(&self, row: usize, step: &[f64]) -> f64 {
        self.entries(row).iter().map(|&(variable, a)| a * step[variable]).sum::<f64>()
            - self.upper(row)
    }
}

/// Minimises `gᵀd + ½ dᵀ L Lᵀ d` over the steps `d` that keep some [`Inequalities`].
///
/// In the coordinates `y = Lᵀ d`, that is the projection of the point `−L⁻¹ g` onto a polyhedron.
/// The method starts at that point, and enforces the most violated inequality until none is left.
#[derive(Default)]
pub(crate) struct DualActiveSet {
    /// The solution `d`.
    pub step: Vec<f64>,
    /// The inequalities that hold with equality, and their multipliers.
    pub active: Vec<(usize, f64)>,
    /// The iterate `y`.
    point: Vec<f64>,
    /// The normals of the active inequalities, in the coordinates `y`.
    normals: Vec<f64>,
    /// The factors Q and R of the QR factorisation of `normals`.
    basis: Vec<f64>,
    triangle: Vec<f64>,
    /// The normal of the inequality that is being enforced.
    normal: Vec<f64>,
    /// The part of `normal` that is orthogonal to `basis`.
    outside: Vec<f64>,
    /// The coordinates of `normal` in `basis`.
    inside: Vec<f64>,
    /// The coordinates of `normal` in `normals`: the rates at which the active multipliers fall.
    weights: Vec<f64>,
}

impl DualActiveSet {
    /// Solves the programme with `L = factor` and `g = gradient`, and leaves the solution in
    /// [`step`](Self::step). Returns whether it found one that keeps the inequalities to within
    /// `tolerance`.
    pub fn solve(
        &mut self,
        factor: &[f64],
        gradient: &[f64],
        rows: &Inequalities,
        tolerance: f64,
        deadline: &Deadline,
    ) -> Run<bool> {
        let order = gradient.len();
        self.point.clear();
        self.point.extend(gradient.iter().map(|slope| -slope));
        dense::solve_lower(factor, order, &mut self.point);
        self.active.clear();
        self.truncate_factors(0, order);
        for _ in 0..4 * (order + rows.len()) + 10 {
            self.step.clone_from(&self.point);
            dense::solve_upper(factor, order, &mut self.step);
            let excesses = (0..rows.len()).map(|row| (row, rows.excess(row, &self.step)));
            let violated = excesses.filter(|&(row, excess)| {
                excess > tolerance && self.active.iter().all(|a| a.0 != row)
            });
            let Some((row, excess)) = violated.max_by(|a, b| a.1.total_cmp(&b.1)) else {
                return Ok(self.step.iter().all(|step| step.is_finite()));
            };
            reset(&mut self.normal, order, 0.0);
            rows.entries(row).iter().for_each(|&(variable, a)| self.normal[variable] += a);
            dense::solve_lower(factor, order, &mut self.normal);
            if !self.enforce(row, excess, deadline)? {
                return Ok(false);
            }
        }
        Ok(false)
    }

    /// Raises the multiplier of a violated inequality until that inequality holds. An active
    /// inequality whose multiplier falls to zero on the way is released. Returns false if the
    /// inequalities contradict each other.
    fn enforce(&mut self, row: usize, mut excess: f64, deadline: &Deadline) -> Run<bool> {
        let order = self.point.len();
        let mut multiplier = 0.0;
        loop {
            deadline.poll()?;
            self.split_normal();
            self.weights.clone_from(&self.inside);
            dense::solve_upper(&self.triangle, order, &mut self.weights);
            let square = dot(&self.outside, &self.outside);
            let independent =
                self.active.len() < order && square > 1e-22 * dot(&self.normal, &self.normal);
            let full = if independent { excess / square } else { f64::INFINITY };
            let ratios =
                self.active.iter().zip(&self.weights).enumerate().filter(|(_, (_, w))| **w > 0.0);
            let blocking =
                ratios.map(|(place, (a, w))| (place, a.1 / w)).min_by(|a, b| a.1.total_cmp(&b.1));
            let length = blocking.map_or(full, |(_, ratio)| ratio.min(full));
            if !length.is_finite() {
                return Ok(false);
            }
            if independent {
                add_scaled(&mut self.point, -length, &self.outside);
                excess -= length * square;
            }
            self.active.iter_mut().zip(&self.weights).for_each(|(a, w)| a.1 -= length * w);
            multiplier += length;
            match blocking {
                Some((place, _)) if length < full => self.release(place),
                _ => {
                    self.append_normal();
                    self.active.push((row, multiplier));
                    return Ok(true);
                }
            }
        }
    }

    /// Splits `normal` into its coordinates in the basis and the part outside it.
    fn split_normal(&mut self) {
        let order = self.point.len();
        self.outside.clone_from(&self.normal);
        reset(&mut self.inside, self.basis.len() / order, 0.0);
        for _ in 0..2 {
            for (vector, inside) in self.basis.chunks_exact(order).zip(&mut self.inside) {
                let share = dot(vector, &self.outside);
                add_scaled(&mut self.outside, -share, vector);
                *inside += share;
            }
        }
    }

    fn append_normal(&mut self) {
        let length = dot(&self.outside, &self.outside).sqrt();
        self.normals.extend_from_slice(&self.normal);
        self.basis.extend(self.outside.iter().map(|entry| entry / length));
        self.triangle.extend(self.inside.iter().chain([&length]));
        self.triangle.resize(self.basis.len(), 0.0);
    }

    /// Drops an active inequality, and rebuilds the basis from there on.
    fn release(&mut self, place: usize) {
        let order = self.point.len();
        self.active.remove(place);
        let (later, pending) = (self.normals.split_off((place + 1) * order), self.normal.clone());
        self.truncate_factors(place, order);
        for normal in later.chunks_exact(order) {
            self.normal.copy_from_slice(normal);
            self.split_normal();
            self.append_normal();
        }
        self.normal = pending;
    }

    fn truncate_factors(&mut self, count: usize, order: usize) {
        for store in [&mut self.normals, &mut self.basis, &mut self.triangle] {
            store.truncate(count * order);
        }
    }
}
