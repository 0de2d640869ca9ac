//! The master problem: the best convex combination of the oracle's answers.
//!
//! ```text
//! minimise  cᵀw + ½ wᵀHw + Σ_i max(0, ν̄_i + ρ (A_i w − b_i))² / (2ρ)
//! ```
//!
//! over one simplex for each switch. The side rows `A w ≤ b` enter as an augmented Lagrangian, so
//! the problem is feasible whatever the answers are. No bound depends on its accuracy.

use crate::dense::{self, dot, reset};

/// The first penalty on a side, and the last, in units of the range of all values.
const PENALTIES: (f64, f64) = (1e3, 1e13);
/// A side counts as kept up to this excess.
pub(super) const SIDE_TOLERANCE: f64 = 1e-10;

/// One answer of the oracle.
#[derive(Debug, Clone, Default)]
pub(super) struct Column {
    pub switch: usize,
    pub weight: f64,
    pub cost: f64,
    /// Its row of `H`.
    pub products: Vec<f64>,
    /// Its column of `A`.
    pub sides: Vec<f64>,
    /// The derivative of the objective by its weight.
    pub price: f64,
    pub free: bool,
}

/// One side row.
#[derive(Debug, Clone, Default)]
pub(super) struct Row {
    pub upper: f64,
    /// ν̄.
    pub centre: f64,
    /// `A w − b`.
    pub excess: f64,
    /// `ν̄ + ρ · excess`, which may be negative while the active set is being found.
    force: f64,
    active: bool,
}

impl Row {
    pub fn new(upper: f64, centre: f64) -> Self {
        Self { upper, centre, ..Self::default() }
    }

    /// The multiplier that goes into the bound.
    pub fn multiplier(&self) -> f64 {
        self.force.max(0.0)
    }
}

/// A primal active-set method.
#[derive(Default)]
pub(super) struct Master {
    pub columns: Vec<Column>,
    pub rows: Vec<Row>,
    /// ρ.
    penalty: f64,
    last_penalty: f64,
    weights: Vec<f64>,
    /// For each switch, its heaviest column, which takes up the others' changes.
    anchors: Vec<usize>,
    /// The other free columns, each with its anchor.
    moving: Vec<(usize, usize)>,
    matrix: Vec<f64>,
    step: Vec<f64>,
    direction: Vec<f64>,
}

impl Master {
    /// Drops the rows, and scales the penalty to the range of all values.
    pub fn begin(&mut self, range: f64) {
        let range = if range > 0.0 { range } else { 1.0 };
        (self.penalty, self.last_penalty) = (PENALTIES.0 * range, PENALTIES.1 * range);
        self.rows.clear();
    }

    /// One step of the method of multipliers, unless the rows are kept or what they shift the
    /// value by is `negligible`. A violation that will not go away raises the penalty, until the
    /// bound shows that the node is empty. Returns whether anything changed.
    pub fn update_multipliers(&mut self, negligible: f64, rounding: f64) -> bool {
        let violated = |row: &Row| row.excess > SIDE_TOLERANCE;
        let shift: f64 = self.rows.iter().map(|row| row.multiplier() * row.excess.abs()).sum();
        if (shift <= rounding && !self.rows.iter().any(violated))
            || (negligible.is_finite() && shift < negligible)
        {
            return false;
        }
        let stubborn =
            |row: &Row| violated(row) && row.centre > 0.0 && row.multiplier() > 1.2 * row.centre;
        if self.rows.iter().any(stubborn) {
            self.penalty = self.last_penalty.min(10.0 * self.penalty);
        }
        self.rows.iter_mut().for_each(|row| row.centre = row.multiplier());
        true
    }

    /// Improves the weights until no column's price is more than `tolerance` below its anchor's.
    /// Every switch needs a column of positive weight.
    pub fn solve(&mut self, switches: usize, tolerance: f64) {
        self.columns.iter_mut().for_each(|column| column.free = column.weight > 0.0);
        self.measure_rows();
        self.rows.iter_mut().for_each(|row| row.active = row.force > 0.0);
        let mut settled = false;
        for _ in 0..10 + 4 * (self.columns.len() + self.rows.len()) {
            self.price(switches);
            let level =
                |column: &Column| column.price - self.columns[self.anchors[column.switch]].price;
            let tilted =
                self.columns.iter().any(|column| column.free && level(column).abs() > tolerance);
            if (settled || !tilted) && !self.release(tolerance) {
                return;
            }
            self.find_direction();
            settled = self.advance();
            self.measure_rows();
        }
        self.price(switches);
    }

    /// Keeps the columns that `keep` accepts.
    pub fn retain(&mut self, keep: &[bool]) {
        retain_by(&mut self.columns, keep);
        self.columns.iter_mut().for_each(|column| retain_by(&mut column.products, keep));
    }

    fn measure_rows(&mut self) {
        for (place, row) in self.rows.iter_mut().enumerate() {
            row.excess =
                self.columns.iter().map(|column| column.weight * column.sides[place]).sum::<f64>()
                    - row.upper;
            row.force = row.centre + self.penalty * row.excess;
        }
    }

    /// Brings every column's price up to date.
    pub fn price(&mut self, switches: usize) {
        self.weights.clear();
        self.weights.extend(self.columns.iter().map(|column| column.weight));
        reset(&mut self.anchors, switches, usize::MAX);
        for (place, column) in self.columns.iter_mut().enumerate() {
            let pushes = self.rows.iter().zip(&column.sides).filter(|(row, _)| row.active);
            column.price = column.cost
                + dot(&column.products, &self.weights)
                + pushes.map(|(row, a)| row.force * a).sum::<f64>();
            let anchor = &mut self.anchors[column.switch];
            if self.weights.get(*anchor).is_none_or(|&weight| column.weight > weight) {
                *anchor = place;
            }
        }
    }

    /// Lets go of a row that pulls, or else frees the cheapest column. False if neither helps.
    fn release(&mut self, tolerance: f64) -> bool {
        let pulling = self.rows.iter_mut().filter(|row| row.active && row.force < -tolerance);
        if let Some(row) = pulling.min_by(|a, b| a.force.total_cmp(&b.force)) {
            row.active = false;
            self.price(self.anchors.len());
            return true;
        }
        let gains = self.columns.iter().enumerate().filter(|(_, column)| !column.free);
        let gains = gains.map(|(place, column)| {
            (place, self.columns[self.anchors[column.switch]].price - column.price)
        });
        let best = gains.filter(|gain| gain.1 > tolerance).max_by(|a, b| a.1.total_cmp(&b.1));
        best.map(|(place, _)| self.columns[place].free = true).is_some()
    }

    /// The Newton direction on the free columns, in differences from their anchors.
    ///
    /// Answers become affinely dependent. A pivot that is lost in rounding is raised to that
    /// level, so the direction runs along the dependence until a weight reaches zero.
    fn find_direction(&mut self) {
        let columns = &self.columns;
        let anchored = columns
            .iter()
            .enumerate()
            .filter(|(_, c)| c.free)
            .map(|(place, c)| (place, self.anchors[c.switch]));
        self.moving.clear();
        self.moving.extend(anchored.filter(|(place, anchor)| place != anchor));
        let order = self.moving.len();
        self.matrix.resize(order * order, 0.0);
        self.step.clear();
        for (i, &(a, p)) in self.moving.iter().enumerate() {
            let (own, anchor) = (&columns[a], &columns[p]);
            let entries = &mut self.matrix[i * order..][..=i];
            for (entry, &(b, q)) in entries.iter_mut().zip(&self.moving) {
                *entry =
                    (own.products[b] - anchor.products[b]) - (own.products[q] - anchor.products[q]);
            }
            for row in (0..self.rows.len()).filter(|&row| self.rows[row].active) {
                let pull = self.penalty * (own.sides[row] - anchor.sides[row]);
                for (entry, &(b, q)) in entries.iter_mut().zip(&self.moving) {
                    *entry += pull * (columns[b].sides[row] - columns[q].sides[row]);
                }
            }
            let size = own.products[a].abs()
                + anchor.products[p].abs()
                + own.cost.abs()
                + anchor.cost.abs()
                + entries[i].abs();
            let pivot = dense::eliminate_row(&mut self.matrix, order, i);
            let floor = 16.0 * f64::EPSILON * size + 1e-150;
            self.matrix[i * order + i] = pivot.abs().max(floor).sqrt();
            self.step.push(anchor.price - own.price);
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

    /// Steps until a weight reaches zero or a row starts to push. True if neither happened.
    fn advance(&mut self) -> bool {
        let (mut length, mut emptied, mut reached) = (1.0, None, None);
        for (place, (column, &change)) in self.columns.iter().zip(&self.direction).enumerate() {
            if column.weight + length * change < 0.0 {
                (length, emptied) = (-column.weight / change, Some(place));
            }
        }
        for (place, row) in self.rows.iter().enumerate().filter(|(_, row)| !row.active) {
            let change = self
                .columns
                .iter()
                .zip(&self.direction)
                .map(|(column, d)| d * column.sides[place])
                .sum::<f64>();
            if change > 0.0 && row.force + length * self.penalty * change > 0.0 {
                (length, emptied, reached) =
                    ((-row.force / (self.penalty * change)).max(0.0), None, Some(place));
            }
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
        emptied.is_none() && reached.is_none()
    }
}

/// Keeps the entries whose flag is set.
pub(super) fn retain_by<T>(entries: &mut Vec<T>, keep: &[bool]) {
    let mut flags = keep.iter();
    entries.retain(|_| flags.next() == Some(&true));
}
