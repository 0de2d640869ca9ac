//! The quadratic programme of one Newton step.
//!
//! A control with few switchings gets one dense programme. A longer one gets one sweep of block
//! Gauss–Seidel over windows that overlap, in order of time. Each window sees the steps that the
//! windows before it have taken: exactly in the inequalities, and in the objective as far as the
//! Hessian's band reaches. Time and memory are then linear in the number of switchings.

use std::ops::Range;

use crate::halt::{Deadline, Run};
use crate::numeric::dense::{self, reset};
use crate::numeric::qp::dual_active_set::{DualActiveSet, Inequalities};
use crate::objective::Derivatives;

/// Up to this many variables share one dense programme.
pub(in crate::search) const MOST_DENSE: usize = 192;
/// The variables of a window, and by how many each window is ahead of the one before.
const WINDOW: usize = 48;
const STRIDE: usize = 32;
/// A window sees the steps of this many variables before it.
const MEMORY: usize = 96;
/// The width of the Hessian's band.
pub(super) const REACH: usize = WINDOW + MEMORY;

#[derive(Default)]
pub(super) struct StepSolver {
    /// The solution.
    pub step: Vec<f64>,
    /// The inequalities that hold with equality, and their multipliers.
    pub active: Vec<(usize, f64)>,
    qp: DualActiveSet,
    /// The Cholesky factor of each window's damped Hessian, one after the other.
    factors: Vec<f64>,
    sweep: Sweep,
}

/// The buffers of a sweep over windows.
#[derive(Default)]
struct Sweep {
    /// The inequalities' entries as `(rank, row, coefficient)`, sorted by the rank of the variable.
    entries: Vec<(usize, usize, f64)>,
    /// For each inequality, what the steps so far leave of its right-hand side, and its last rank.
    slacks: Vec<(f64, usize)>,
    /// The entries of one window, sorted by row.
    own: Vec<(usize, usize, f64)>,
    /// One window's programme, and the inequality that each of its rows stands for.
    gradient: Vec<f64>,
    rows: Inequalities,
    origins: Vec<usize>,
}

/// The ranks of each window's variables.
fn windows(derivatives: &Derivatives) -> impl Iterator<Item = Range<usize>> + use<> {
    let order = derivatives.gradient.len();
    let size = if derivatives.is_banded() { WINDOW } else { order };
    let starts = (0..order - size).step_by(STRIDE).chain([order - size]);
    starts.map(move |start| start..start + size)
}

impl StepSolver {
    /// An estimate of the bytes that the Hessian, its factors and the programme take, with so many
    /// inequalities that involve every variable.
    pub fn bytes(order: usize, is_banded: bool, full_rows: usize) -> usize {
        let columns = if is_banded { 4 * REACH + 8 * full_rows } else { 5 * order + 4 * full_rows };
        order * columns * size_of::<f64>()
    }

    /// Takes the identity for the Hessian, so that a step is a projection.
    pub fn use_identity(&mut self, derivatives: &Derivatives) {
        self.factors.clear();
        for order in windows(derivatives).map(|window| window.len()) {
            let entries = 0..order * order;
            self.factors.extend(entries.map(|entry| f64::from(entry.is_multiple_of(order + 1))));
        }
    }

    /// Factorises the Hessian, damped so that no step is much longer than `trust_radius` times
    /// `length`, and further until it is positive. A window has its share of that length.
    pub fn factorise(
        &mut self,
        derivatives: &Derivatives,
        trust_radius: &mut f64,
        length: f64,
        deadline: &Deadline,
    ) -> Run {
        self.factors.clear();
        let radius = *trust_radius;
        *trust_radius = 0.0;
        for window in windows(derivatives) {
            let (order, first) = (window.len(), self.factors.len());
            self.factors.resize(first + order * order, 0.0);
            let factor = &mut self.factors[first..];
            derivatives.copy_block(window.clone(), factor);
            let slopes = window.clone().map(|rank| derivatives.gradient[derivatives.by_rank(rank)]);
            let length = length * (order as f64 / derivatives.gradient.len() as f64);
            let (slope, curvature) = (largest(slopes) / length, largest(factor.iter().copied()));
            let mut radius = radius;
            let mut damping =
                if slope + curvature > 0.0 { slope / radius + 1e-14 * curvature } else { 1.0 };
            while !cholesky(factor, order, damping, deadline)? {
                (damping, radius) = (4.0 * damping, radius / 4.0);
                derivatives.copy_block(window.clone(), factor);
            }
            *trust_radius = trust_radius.max(radius);
        }
        Ok(())
    }

    /// Finds a step that keeps the inequalities to within `tolerance`, and returns whether it did.
    pub fn solve(
        &mut self,
        derivatives: &Derivatives,
        rows: &Inequalities,
        tolerance: f64,
        deadline: &Deadline,
    ) -> Run<bool> {
        let Self { step, active, qp, factors, sweep } = self;
        if !derivatives.is_banded() {
            let found = qp.solve(factors, &derivatives.gradient, rows, tolerance, deadline)?;
            step.clone_from(&qp.step);
            active.clone_from(&qp.active);
            return Ok(found);
        }
        reset(step, derivatives.gradient.len(), 0.0);
        active.clear();
        sweep.start(derivatives, rows);
        for (window, factor) in windows(derivatives).zip(factors.chunks(WINDOW * WINDOW)) {
            deadline.poll()?;
            sweep.enter(derivatives, &window, step);
            let mut solve = |pushes: bool| {
                sweep.write_rows(&window, pushes);
                qp.solve(factor, &sweep.gradient, &sweep.rows, tolerance, deadline)
            };
            if !(solve(false)? || solve(true)?) {
                return Ok(false);
            }
            for &(rank, row, coefficient) in &sweep.own {
                sweep.slacks[row].0 -= coefficient * qp.step[rank - window.start];
            }
            window.zip(&qp.step).for_each(|(rank, own)| step[derivatives.by_rank(rank)] += own);
            active.extend(qp.active.iter().map(|&(row, value)| (sweep.origins[row], value)));
        }
        // Of the multipliers that several windows have for one inequality, the last one counts.
        active.reverse();
        active.sort_by_key(|entry| entry.0);
        active.dedup_by_key(|entry| entry.0);
        Ok((0..rows.len())
            .all(|row| !rows.entries(row).is_empty() || rows.upper(row) >= -tolerance))
    }
}

impl Sweep {
    fn start(&mut self, derivatives: &Derivatives, rows: &Inequalities) {
        self.entries.clear();
        self.slacks.clear();
        for row in 0..rows.len() {
            let own = rows.entries(row).iter().map(|&(at, a)| (derivatives.rank(at), row, a));
            let last = own.clone().map(|entry| entry.0).max().unwrap_or(0);
            self.slacks.push((rows.upper(row), last));
            self.entries.extend(own);
        }
        self.entries.sort_by_key(|entry| entry.0);
    }

    /// Gathers a window's entries, and the gradient after the steps so far.
    fn enter(&mut self, derivatives: &Derivatives, window: &Range<usize>, step: &[f64]) {
        let place = |rank: usize| self.entries.partition_point(|entry| entry.0 < rank);
        self.entries[place(window.start)..place(window.end)].clone_into(&mut self.own);
        self.own.sort_by_key(|entry| entry.1);
        let seen = window.start.saturating_sub(MEMORY)..window.end;
        self.gradient.clear();
        self.gradient.extend(window.clone().map(|rank| {
            let pull = |other| derivatives.second(rank, other) * step[derivatives.by_rank(other)];
            derivatives.gradient[derivatives.by_rank(rank)] + seen.clone().map(pull).sum::<f64>()
        }));
    }

    /// Writes the window's inequalities. One that a later window also takes part in must not get
    /// worse, unless the window `pushes` it on to that later one.
    fn write_rows(&mut self, window: &Range<usize>, pushes: bool) {
        self.rows.truncate(0);
        self.origins.clear();
        for entries in self.own.chunk_by(|a, b| a.1 == b.1) {
            let (slack, last) = self.slacks[entries[0].1];
            let is_shared = last >= window.end;
            if !(is_shared && pushes) {
                let own = entries.iter().map(|&(rank, _, a)| (rank - window.start, a));
                self.rows.push(own, if is_shared { slack.max(0.0) } else { slack });
                self.origins.push(entries[0].1);
            }
        }
    }
}

/// Factorises `matrix + damping` in place. Returns false if that is not safely positive.
fn cholesky(matrix: &mut [f64], order: usize, damping: f64, deadline: &Deadline) -> Run<bool> {
    for row in 0..order {
        if row % 32 == 0 {
            deadline.poll()?;
        }
        let pivot = dense::eliminate_row(matrix, order, row) + damping;
        if pivot < 0.5 * damping {
            return Ok(false);
        }
        matrix[row * order + row] = pivot.sqrt();
    }
    Ok(true)
}

pub(super) fn largest(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(0.0, |most, value| most.max(value.abs()))
}
