//! A linear cost on one switch, written as a sum over the switchings of a schedule.

use super::pieces::{Piece, push};
use crate::switching::{Schedule, Sequence, Span, cell_at};

/// What the switching of one index costs, whatever the gradient is. Switching costs, and the
/// multipliers of constraints on the switching times, take this form.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct IndexCost {
    /// This is multiplied by the switching's time, whether the switching is used or not.
    pub per_time: f64,
    /// This is paid if the switching lies before the horizon.
    pub if_used: f64,
}

/// The [`LinearCost`] of every switch on one grid. The arrays run switch after switch.
#[derive(Debug, Clone, Copy)]
pub(crate) struct LinearCosts<'a> {
    pub grid: &'a [f64],
    pub primitives: &'a [f64],
    pub interpolation_errors: &'a [[f64; 2]],
    pub index_costs: &'a [[Vec<IndexCost>; 2]],
}

impl<'a> LinearCosts<'a> {
    /// The costs of the switches from one on.
    pub fn from(&self, first: usize) -> Self {
        Self {
            grid: self.grid,
            primitives: &self.primitives[first * self.grid.len()..],
            interpolation_errors: &self.interpolation_errors[first * (self.grid.len() - 1)..],
            index_costs: &self.index_costs[first..],
        }
    }

    pub fn of(&self, switch: usize) -> LinearCost<'a> {
        let (points, cells, [off, on]) =
            (self.grid.len(), self.grid.len() - 1, &self.index_costs[switch]);
        LinearCost {
            grid: self.grid,
            primitive: &self.primitives[switch * points..][..points],
            interpolation_errors: &self.interpolation_errors[switch * cells..][..cells],
            index_costs: [off, on],
        }
    }
}

/// A lower bound on `∫ c u` plus index costs, given `primitive = ∫_t^T c` on a grid.
///
/// Switching on at time `t` costs `primitive(t)`, switching off costs its negative, and starting on
/// costs `primitive(0)`. Between the points of the grid the chord stands in for the primitive, and
/// the cell's interpolation error bound is taken off.
#[derive(Debug, Clone, Copy)]
pub(crate) struct LinearCost<'a> {
    /// Increasing, from 0 to the horizon.
    pub grid: &'a [f64],
    /// At each point of the grid, and linear between; zero at the horizon.
    pub primitive: &'a [f64],
    /// For each cell: for a jump up, then for a jump down. Empty means none.
    pub interpolation_errors: &'a [[f64; 2]],
    /// For a start that is off, then on: for each switching. The last entry holds for all later
    /// switchings, and empty means none.
    pub index_costs: [&'a [IndexCost]; 2],
}

impl<'a> LinearCost<'a> {
    /// The cost `∫ c u` alone.
    pub fn plain(grid: &'a [f64], primitive: &'a [f64]) -> Self {
        Self { grid, primitive, interpolation_errors: &[], index_costs: [&[]; 2] }
    }

    pub fn horizon(&self) -> f64 {
        self.grid[self.grid.len() - 1]
    }

    pub fn index_cost(&self, starts_on: bool, index: usize) -> IndexCost {
        let costs = self.index_costs[usize::from(starts_on)];
        costs.get(index).or(costs.last()).copied().unwrap_or_default()
    }

    /// The cost of the state before time 0.
    pub fn start(&self, starts_on: bool) -> f64 {
        if starts_on { self.primitive[0] } else { 0.0 }
    }

    /// The interpolation error on a cell for a switching that leaves the given state.
    #[inline]
    pub fn interpolation_error(&self, cell: usize, from_on: bool) -> f64 {
        self.interpolation_errors.get(cell).map_or(0.0, |pair| pair[usize::from(from_on)])
    }

    /// The chord of the primitive at a time from 0 to the horizon.
    #[inline]
    pub fn chord_at(&self, time: f64) -> f64 {
        self.chord_in(cell_at(self.grid, time), time)
    }

    /// The same, for a time whose cell is known.
    #[inline]
    pub fn chord_in(&self, cell: usize, time: f64) -> f64 {
        self.chord(cell).at(time)
    }

    /// The cost of a schedule without interpolation errors.
    pub fn of(&self, schedule: &Schedule) -> f64 {
        let jump = |(time, sign): (f64, f64)| sign * self.chord_at(time);
        let index_cost = |(index, &time): (usize, &f64)| {
            let index_cost = self.index_cost(schedule.starts_on, index);
            index_cost.per_time * time
                + if time < self.horizon() { index_cost.if_used } else { 0.0 }
        };
        schedule.steps(self.horizon()).map(jump).sum::<f64>()
            + schedule.times.iter().enumerate().map(index_cost).sum::<f64>()
    }

    #[inline]
    pub(super) fn chord(&self, cell: usize) -> Piece {
        let span = Span::new(self.grid[cell], self.grid[cell + 1]);
        let value = self.primitive[cell];
        Piece { span, value, slope: (self.primitive[cell + 1] - value) / span.length() }
    }

    /// Writes `f` plus the cost of using switching `index`, on that switching's window.
    pub(super) fn add_to(
        &self,
        f: &[Piece],
        sequence: &Sequence,
        index: usize,
        out: &mut Vec<Piece>,
    ) {
        out.clear();
        let (index_cost, from_on) =
            (self.index_cost(sequence.starts_on, index), sequence.state(index));
        let sign = if from_on { -1.0 } else { 1.0 };
        for window in sequence.windows[index].within(Span::new(0.0, self.horizon())) {
            let mut cell = cell_at(self.grid, window.from);
            for part in super::pieces::within(f, window) {
                let mut from = part.span.from;
                loop {
                    while cell + 2 < self.grid.len() && self.grid[cell + 1] <= from {
                        cell += 1;
                    }
                    let chord = self.chord(cell);
                    let to =
                        if chord.span.to < part.span.to { chord.span.to } else { part.span.to };
                    // At a point of the grid the chord is exact.
                    let on_grid = to == chord.span.from || from == chord.span.to;
                    let interpolation_error =
                        if on_grid { 0.0 } else { self.interpolation_error(cell, from_on) };
                    let cost = sign * chord.at(from) - interpolation_error;
                    let value =
                        part.at(from) + cost + index_cost.if_used + index_cost.per_time * from;
                    let slope = part.slope + sign * chord.slope + index_cost.per_time;
                    push(out, Piece { span: Span::new(from, to), value, slope });
                    if to >= part.span.to {
                        break;
                    }
                    from = to;
                }
            }
        }
    }
}
