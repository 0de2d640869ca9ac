//! The best convex combinations of some columns, by a primal active-set method.
//!
//! ```text
//! minimise  cᵀw + ½ wᵀHw + Σ_i max(0, ν̄_i + ρ (A_i w − b_i))² / (2ρ)
//! ```
//!
//! The weights `w` of each block of columns lie on a simplex. The rows `A w ≤ b` enter as an
//! augmented Lagrangian, so the problem is feasible whatever the columns are. A *soft* row is no
//! constraint: it has a fixed penalty of its own in place of ρ, and `ν̄ = 0`.

use crate::halt::{Deadline, Run};
use crate::numeric::dense::{self, dot, reset};

/// A row counts as kept up to this excess.
pub(crate) const ROW_TOLERANCE: f64 = 1e-10;

/// Up to so many rows, a step ends at the first constraint that becomes active. With more, it
/// passes any number of them, as it does soft rows, so that the steps do not grow in number with
/// the rows.
const FEW_ROWS: usize = 256;

/// One point that can take part in a convex combination.
#[derive(Debug, Clone, Default)]
pub(crate) struct Column {
    pub block: usize,
    pub weight: f64,
    pub cost: f64,
    /// Its row of `H`.
    pub products: Vec<f64>,
    /// Its column of `A`.
    pub row_values: Vec<f64>,
    /// The derivative of the objective by its weight.
    pub derivative: f64,
    /// Whether the method may change its weight at present.
    pub free: bool,
}

/// One row of `A w ≤ b`.
#[derive(Debug, Clone)]
pub(crate) struct Row {
    pub upper: f64,
    /// ν̄.
    pub centre: f64,
    /// The multiplier is at least this. It is halved by each update that finds the row slack.
    pub floor: f64,
    /// `A w − b`.
    pub excess: f64,
    /// `ν̄ + ρ · excess`, which may be negative while the active set is being found.
    force: f64,
    active: bool,
    /// The penalty of a soft row, and else infinity.
    pub weight: f64,
}

impl Row {
    pub fn new(upper: f64, centre: f64) -> Self {
        Self {
            upper,
            centre,
            floor: 0.0,
            excess: 0.0,
            force: 0.0,
            active: false,
            weight: f64::INFINITY,
        }
    }

    pub fn with_floor(upper: f64, multiplier: f64, floor: f64) -> Self {
        Self { floor, ..Self::new(upper, multiplier - floor) }
    }

    pub fn soft(upper: f64, weight: f64) -> Self {
        Self { weight, ..Self::new(upper, 0.0) }
    }

    pub fn is_soft(&self) -> bool {
        self.weight.is_finite()
    }

    fn penalty(&self, common: f64) -> f64 {
        if self.is_soft() { self.weight } else { common }
    }

    /// The multiplier that goes into the bound.
    pub fn multiplier(&self) -> f64 {
        self.floor + self.force.max(0.0)
    }
}

/// The programme, its present solution and its buffers.
#[derive(Default)]
pub(crate) struct SimplexQp {
    pub columns: Vec<Column>,
    pub rows: Vec<Row>,
    /// ρ.
    penalty: f64,
    last_penalty: f64,
    weights: Vec<f64>,
    /// For each block, its heaviest column, which takes up the others' changes.
    anchors: Vec<usize>,
    /// The other free columns, each with its anchor.
    moving: Vec<(usize, usize)>,
    matrix: Vec<f64>,
    step: Vec<f64>,
    direction: Vec<f64>,
    /// One number for each row.
    by_row: Vec<f64>,
    /// For each moving column and active row: the difference from its anchor, times the penalty's
    /// root.
    scaled: Vec<f64>,
}

impl SimplexQp {
    /// Drops the rows, and sets the first penalty and the largest that it may be raised to.
    pub fn restart(&mut self, penalty: f64, last_penalty: f64) {
        (self.penalty, self.last_penalty) = (penalty, last_penalty);
        self.rows.clear();
    }

    /// Scales each block's weights to add up to 1. A block without weight gives it to its first
    /// column.
    pub fn normalise_weights(&mut self, blocks: usize) {
        for block in 0..blocks {
            let total: f64 =
                self.columns.iter().filter(|c| c.block == block).map(|c| c.weight).sum();
            for (place, column) in self.columns.iter_mut().filter(|c| c.block == block).enumerate()
            {
                column.weight =
                    if total > 0.0 { column.weight / total } else { f64::from(place == 0) };
            }
        }
    }

    /// Takes one step of the method of multipliers, and returns whether it did. No step is needed
    /// if the rows hold up to `rounding`, or if they move the value by less than `negligible`. A
    /// violation that persists raises the penalty, so the multipliers of contradictory rows grow
    /// fast.
    pub fn update_multipliers(&mut self, negligible: f64, rounding: f64) -> bool {
        let violated = |row: &Row| !row.is_soft() && row.excess > ROW_TOLERANCE;
        let shift: f64 = self
            .rows
            .iter()
            .filter(|row| !row.is_soft())
            .map(|row| row.multiplier() * row.excess.abs())
            .sum();
        if (shift <= rounding && !self.rows.iter().any(violated))
            || (negligible.is_finite() && shift < negligible)
        {
            return false;
        }
        let stubborn =
            |row: &Row| violated(row) && row.centre > 0.0 && row.force > 1.2 * row.centre;
        if self.rows.iter().any(stubborn) {
            self.penalty = self.last_penalty.min(10.0 * self.penalty);
        }
        for row in self.rows.iter_mut().filter(|row| !row.is_soft()) {
            row.centre = row.force.max(0.0);
            row.floor *= if row.force > 0.0 { 1.0 } else { 0.5 };
        }
        true
    }

    /// Improves the weights until no column's derivative is more than `tolerance` below its
    /// anchor's. Every block needs a column of positive weight.
    pub fn solve(&mut self, blocks: usize, tolerance: f64, deadline: &Deadline) -> Run {
        self.columns.iter_mut().for_each(|column| column.free = column.weight > 0.0);
        self.measure_rows();
        self.rows.iter_mut().for_each(|row| row.active = row.force > 0.0);
        let mut settled = false;
        for step in 1..=10 + 4 * (self.columns.len() + self.rows.len().min(FEW_ROWS)) {
            if step.is_multiple_of(16) {
                deadline.poll()?;
            }
            self.differentiate(blocks);
            let level = |column: &Column| {
                column.derivative - self.columns[self.anchors[column.block]].derivative
            };
            let tilted =
                self.columns.iter().any(|column| column.free && level(column).abs() > tolerance);
            if (settled || !tilted) && !self.release(tolerance) {
                return Ok(());
            }
            self.find_direction();
            settled = self.advance();
            self.measure_rows();
        }
        self.differentiate(blocks);
        Ok(())
    }

    /// Keeps the columns that `keep` accepts.
    pub fn retain(&mut self, keep: &[bool]) {
        retain_by(&mut self.columns, keep);
        self.columns.iter_mut().for_each(|column| retain_by(&mut column.products, keep));
    }

    /// Keeps the rows that `keep` accepts.
    pub fn retain_rows(&mut self, keep: &[bool]) {
        retain_by(&mut self.rows, keep);
        self.columns.iter_mut().for_each(|column| retain_by(&mut column.row_values, keep));
    }

    /// Whether a step may pass constraints too, and not only soft rows.
    fn passes_all(&self) -> bool {
        self.rows.len() > FEW_ROWS
    }

    fn measure_rows(&mut self) {
        combine(
            &self.columns,
            self.columns.iter().map(|column| column.weight),
            self.rows.len(),
            &mut self.by_row,
        );
        let passes_all = self.passes_all();
        for (row, value) in self.rows.iter_mut().zip(&self.by_row) {
            row.excess = value - row.upper;
            row.force = row.centre + row.penalty(self.penalty) * row.excess;
            row.active = if passes_all || row.is_soft() { row.force > 0.0 } else { row.active };
        }
    }

    /// Brings every column's derivative up to date.
    pub fn differentiate(&mut self, blocks: usize) {
        self.weights.clear();
        self.weights.extend(self.columns.iter().map(|column| column.weight));
        self.by_row.clear();
        self.by_row.extend(
            self.rows.iter().map(|row| row.floor + if row.active { row.force } else { 0.0 }),
        );
        reset(&mut self.anchors, blocks, usize::MAX);
        for (place, column) in self.columns.iter_mut().enumerate() {
            column.derivative = column.cost
                + dot(&column.products, &self.weights)
                + dot(&column.row_values, &self.by_row);
            let anchor = &mut self.anchors[column.block];
            if self.weights.get(*anchor).is_none_or(|&weight| column.weight > weight) {
                *anchor = place;
            }
        }
    }

    /// Releases a row with a negative multiplier, or else frees the cheapest column. False if
    /// neither helps.
    fn release(&mut self, tolerance: f64) -> bool {
        let pulling = self.rows.iter_mut().filter(|row| row.active && row.force < -tolerance);
        if let Some(row) = pulling.min_by(|a, b| a.force.total_cmp(&b.force)) {
            row.active = false;
            self.differentiate(self.anchors.len());
            return true;
        }
        let gains = self.columns.iter().enumerate().filter(|(_, column)| !column.free);
        let gains = gains.map(|(place, column)| {
            (place, self.columns[self.anchors[column.block]].derivative - column.derivative)
        });
        let best = gains.filter(|gain| gain.1 > tolerance).max_by(|a, b| a.1.total_cmp(&b.1));
        best.map(|(place, _)| self.columns[place].free = true).is_some()
    }

    /// The Newton direction on the free columns, in differences from their anchors.
    ///
    /// Columns become affinely dependent. A pivot that is lost in rounding is raised to that
    /// level, so the direction runs along the dependence until a weight reaches zero.
    fn find_direction(&mut self) {
        let columns = &self.columns;
        let anchored = columns
            .iter()
            .enumerate()
            .filter(|(_, c)| c.free)
            .map(|(place, c)| (place, self.anchors[c.block]));
        self.moving.clear();
        self.moving.extend(anchored.filter(|(place, anchor)| place != anchor));
        let order = self.moving.len();
        self.matrix.resize(order * order, 0.0);
        self.step.clear();
        self.scaled.clear();
        for (i, &(a, p)) in self.moving.iter().enumerate() {
            let (own, anchor) = (&columns[a], &columns[p]);
            let entries = &mut self.matrix[i * order..][..=i];
            for (entry, &(b, q)) in entries.iter_mut().zip(&self.moving) {
                *entry =
                    (own.products[b] - anchor.products[b]) - (own.products[q] - anchor.products[q]);
            }
            let differences = self.rows.iter().zip(own.row_values.iter().zip(&anchor.row_values));
            let first = self.scaled.len();
            let active = differences.filter(|(row, _)| row.active);
            self.scaled
                .extend(active.map(|(row, (a, b))| row.penalty(self.penalty).sqrt() * (a - b)));
            let last = &self.scaled[first..];
            for (entry, other) in entries.iter_mut().zip(self.scaled.chunks(last.len().max(1))) {
                *entry += dot(last, other);
            }
            let size = own.products[a].abs()
                + anchor.products[p].abs()
                + own.cost.abs()
                + anchor.cost.abs()
                + entries[i].abs();
            let pivot = dense::eliminate_row(&mut self.matrix, order, i);
            let floor = 16.0 * f64::EPSILON * size + 1e-150;
            self.matrix[i * order + i] = pivot.abs().max(floor).sqrt();
            self.step.push(anchor.derivative - own.derivative);
        }
        dense::solve_lower(&self.matrix, order, &mut self.step);
        dense::solve_upper(&self.matrix, order, &mut self.step);
        reset(&mut self.direction, columns.len(), 0.0);
        if self.step.iter().all(|step| step.is_finite()) {
            for (&(place, anchor), step) in self.moving.iter().zip(&self.step) {
                self.direction[place] = *step;
                self.direction[anchor] -= step;
            }
        }
    }

    /// Steps until a weight reaches zero or a row becomes active. True if neither happened.
    fn advance(&mut self) -> bool {
        let (mut length, mut emptied, mut reached) = (1.0, None, None);
        for (place, (column, &change)) in self.columns.iter().zip(&self.direction).enumerate() {
            if column.weight + length * change < 0.0 {
                (length, emptied) = (-column.weight / change, Some(place));
            }
        }
        combine(&self.columns, self.direction.iter().copied(), self.rows.len(), &mut self.by_row);
        let inactive = self
            .rows
            .iter()
            .zip(&self.by_row)
            .enumerate()
            .filter(|(_, (row, _))| !(row.active || row.is_soft() || self.passes_all()));
        for (place, (row, &change)) in inactive {
            if change > 0.0 && row.force + length * self.penalty * change > 0.0 {
                (length, emptied, reached) =
                    ((-row.force / (self.penalty * change)).max(0.0), None, Some(place));
            }
        }
        let shorter = self.search_line(length);
        if let Some(shorter) = shorter.filter(|&shorter| shorter < length) {
            (length, emptied, reached) = (shorter, None, None);
        }
        for (column, change) in self.columns.iter_mut().zip(&self.direction) {
            column.weight = (column.weight + length * change).max(0.0);
        }
        if let Some(place) = emptied {
            (self.columns[place].weight, self.columns[place].free) = (0.0, false);
        }
        if let Some(place) = reached {
            self.rows[place].active = true;
        }
        emptied.is_none() && reached.is_none() && shorter.is_none()
    }

    /// The best step up to `length`, if rows that it may pass begin or cease to push on the way.
    /// The objective is then only piecewise quadratic, and its slope is found by bisection.
    fn search_line(&self, length: f64) -> Option<f64> {
        let rows = self.rows.iter().zip(&self.by_row);
        let flipped: Vec<_> = rows
            .filter(|(row, _)| row.is_soft() || self.passes_all())
            .map(|(row, &change)| (row, change, row.penalty(self.penalty) * change))
            .filter(|(row, _, rise)| row.active != (row.force + length * rise > 0.0))
            .collect();
        if flipped.is_empty() {
            return None;
        }
        let start: f64 =
            self.columns.iter().zip(&self.direction).map(|(column, d)| column.derivative * d).sum();
        let slope = |step: f64| {
            let corrections = flipped.iter().map(|&(row, change, rise)| {
                let force = row.force + step * rise;
                change * (force.max(0.0) - if row.active { force } else { 0.0 })
            });
            start * (1.0 - step) + corrections.sum::<f64>()
        };
        let (mut low, mut high) = (0.0, length);
        for _ in 0..if slope(length) > 0.0 { 200 } else { 0 } {
            let middle = 0.5 * (low + high);
            *(if slope(middle) > 0.0 { &mut high } else { &mut low }) = middle;
            if high - low <= 1e-4 * high {
                break;
            }
        }
        Some(high)
    }
}

/// Writes `A · factors`.
fn combine(
    columns: &[Column],
    factors: impl Iterator<Item = f64>,
    rows: usize,
    out: &mut Vec<f64>,
) {
    reset(out, rows, 0.0);
    for (column, factor) in columns.iter().zip(factors).filter(|pair| pair.1 != 0.0) {
        dense::add_scaled(out, factor, &column.row_values);
    }
}

/// Keeps the entries whose flag is set.
pub(crate) fn retain_by<T>(entries: &mut Vec<T>, keep: &[bool]) {
    let mut flags = keep.iter();
    entries.retain(|_| flags.next() == Some(&true));
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;

    /// The conditions of optimality are checked from the statement of the programme alone.
    #[test]
    fn the_optimum_is_reached_with_few_rows_and_with_many() {
        for (seed, rows) in
            (0..24).zip([10, FEW_ROWS, FEW_ROWS + 1, 20 * FEW_ROWS].into_iter().cycle())
        {
            let (mut rng, penalty) = (Rng::with_seed(seed), 10.0);
            let mut random = |count: usize| (0..count).map(|_| rng.f64() - 0.5).collect::<Vec<_>>();
            let points: Vec<Vec<f64>> = (0..12).map(|_| random(5)).collect();
            let mut master = SimplexQp::default();
            master.restart(penalty, penalty);
            master.rows.extend(random(rows).iter().map(|own| Row::new(0.2 + 0.5 * own, 0.0)));
            master.columns.extend(points.iter().map(|own| Column {
                cost: random(1)[0],
                products: points.iter().map(|other| dot(own, other)).collect(),
                row_values: random(rows),
                ..Column::default()
            }));
            master.normalise_weights(1);
            master.solve(1, 1e-10, &Deadline::unlimited()).unwrap();

            let columns = &master.columns;
            let weights: Vec<f64> = columns.iter().map(|own| own.weight).collect();
            let force = |row: usize| {
                let value: f64 = columns.iter().map(|own| own.weight * own.row_values[row]).sum();
                penalty * (value - master.rows[row].upper).max(0.0)
            };
            let forces: Vec<f64> = (0..rows).map(force).collect();
            let slope = |own: &Column| {
                own.cost + dot(&own.products, &weights) + dot(&own.row_values, &forces)
            };
            let slopes: Vec<f64> = columns.iter().map(slope).collect();
            let gap = dot(&slopes, &weights) - slopes.iter().copied().fold(f64::INFINITY, f64::min);
            assert!(
                (weights.iter().sum::<f64>() - 1.0).abs() < 1e-12 && gap < 1e-7,
                "seed {seed}: {gap:e}"
            );
        }
    }
}
