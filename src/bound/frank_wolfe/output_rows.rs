//! The rows of the master problem that stand for bands and limits.
//!
//! There is a row for each side and cell, but most are slack. So each vertex keeps its values on
//! all of them, and a row joins the master problem only once the relaxed control violates it.

use crate::dynamics::Gradient;
use crate::numeric::dense::{add_scaled, reset};
use crate::numeric::qp::simplex::{Column, ROW_TOLERANCE, Row, SimplexQp, retain_by};
use crate::objective::{OutputRow, OutputRows};

/// The multiplier of a limit, with the side and the time that it belongs to.
pub(super) type LimitMultiplier = ((usize, f64), f64);

pub(super) struct LazyOutputRows {
    all: OutputRows,
    /// For each vertex, its value on every row.
    values: Vec<Vec<f64>>,
    /// For each row, its place in the master problem.
    places: Vec<Option<usize>>,
    /// One number for each row.
    scratch: Vec<f64>,
}

impl LazyOutputRows {
    pub fn new(all: OutputRows) -> Self {
        Self { all, values: Vec::new(), places: Vec::new(), scratch: Vec::new() }
    }

    /// Moves to a grid, without vertices and with no row in the master problem.
    pub fn restart(&mut self, grid: &[f64]) {
        self.all.set_grid(grid);
        self.values.clear();
        reset(&mut self.places, self.all.rows.len(), None);
    }

    /// Takes in a vertex by its cell averages, and writes its values on the master problem's rows.
    pub fn push_vertex(&mut self, averages: &[f64], column: &mut Column) {
        let mut values = Vec::new();
        self.all.values(averages, &mut values);
        for (value, place) in values.iter().zip(&self.places) {
            place.iter().for_each(|&place| column.row_values[place] = *value);
        }
        self.values.push(values);
    }

    pub fn retain_vertices(&mut self, keep: &[bool]) {
        retain_by(&mut self.values, keep);
    }

    /// The limits' positive multipliers, which outlast a change of the grid.
    pub fn limit_multipliers(&self, master: &SimplexQp) -> Vec<LimitMultiplier> {
        let rows = self
            .places
            .iter()
            .enumerate()
            .filter_map(|(row, place)| Some((row, &master.rows[(*place)?])));
        let binding = rows.filter(|(_, own)| !own.is_soft() && own.multiplier() > 0.0);
        binding.map(|(row, own)| (self.all.locate(row), own.multiplier())).collect()
    }

    /// Adds the rows of these multipliers to the master problem.
    pub fn restore(&mut self, multipliers: &[LimitMultiplier], master: &mut SimplexQp) {
        for &(key, multiplier) in multipliers {
            let place = self.activate(self.all.find(key), master);
            master.rows[place].centre += multiplier;
        }
    }

    /// Adds the rows that the master problem's weights violate: all of a band, and those of a limit
    /// that are violated more than their neighbours, or with `peaks_only` false all of those too.
    /// Returns whether there were any.
    pub fn add_violated(&mut self, master: &mut SimplexQp, peaks_only: bool) -> bool {
        let mut excess = std::mem::take(&mut self.scratch);
        excess.clear();
        excess.extend(self.all.rows.iter().map(|row| -row.upper));
        for (values, column) in
            self.values.iter().zip(&master.columns).filter(|pair| pair.1.weight > 0.0)
        {
            add_scaled(&mut excess, column.weight, values);
        }
        let (known, cells) = (master.rows.len(), excess.len() / self.all.sides());
        for row in 0..excess.len() {
            let is_below = |other: usize| {
                other / cells != row / cells
                    || self.places[other].is_some()
                    || excess[other] <= excess[row]
            };
            let is_wanted = match self.all.rows[row].weight.is_finite() {
                true => excess[row] > 0.0,
                false => {
                    let is_peak = || is_below(row.saturating_sub(1)) && is_below(row + 1);
                    excess[row] > ROW_TOLERANCE && (!peaks_only || is_peak())
                }
            };
            if is_wanted {
                self.activate(row, master);
            }
        }
        self.scratch = excess;
        master.rows.len() > known
    }

    /// Adds the gradient of the rows times their multipliers.
    pub fn add_gradient(&mut self, master: &SimplexQp, gradient: &mut Gradient) {
        self.gather_multipliers(master);
        self.all.add_gradient(&self.scratch, gradient);
    }

    /// See [`OutputRows::estimate_losses`].
    pub fn estimate_losses(
        &mut self,
        master: &SimplexQp,
        averages: &[f64],
        prices: [f64; 2],
        losses: &mut Vec<f64>,
    ) {
        self.gather_multipliers(master);
        self.all.estimate_losses(averages, &self.scratch, prices, losses);
    }

    fn gather_multipliers(&mut self, master: &SimplexQp) {
        self.scratch.clear();
        self.scratch.extend(
            self.places
                .iter()
                .map(|place| place.map_or(0.0, |place| master.rows[place].multiplier())),
        );
    }

    /// The place of a row in the master problem, to which it is added if need be.
    fn activate(&mut self, row: usize, master: &mut SimplexQp) -> usize {
        *self.places[row].get_or_insert_with(|| {
            let OutputRow { upper, weight } = self.all.rows[row];
            master.rows.push(if weight.is_finite() {
                Row::soft(upper, weight)
            } else {
                Row::new(upper, 0.0)
            });
            master
                .columns
                .iter_mut()
                .zip(&self.values)
                .for_each(|(column, values)| column.row_values.push(values[row]));
            master.rows.len() - 1
        })
    }
}
