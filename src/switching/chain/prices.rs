//! A cost that is a sum over the switchings of a schedule.

use super::pieces::{Piece, push};
use crate::switching::{Lane, Schedule, Span};

/// What one switching costs beyond the [`Prices`] of its jump.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Toll {
    /// Times its time, used or not.
    pub slope: f64,
    /// If it is used.
    pub fee: f64,
}

/// A jump of sign `s` at time `t` costs `s · primitive(t) − discount`, and starting on costs
/// `primitive(0)`. Without discounts and tolls the sum is `∫ c u`, where `primitive = ∫_t^T c`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Prices<'a> {
    /// Increasing, from 0 to the horizon.
    pub grid: &'a [f64],
    /// At each point of the grid, and linear between; zero at the horizon.
    pub primitive: &'a [f64],
    /// For each cell: for a jump up, then for a jump down. Empty means none.
    pub discounts: &'a [[f64; 2]],
    /// For a start that is off, then on: for each switching. Empty means none.
    pub tolls: [&'a [Toll]; 2],
}

impl<'a> Prices<'a> {
    /// The cost `∫ c u` alone.
    pub fn plain(grid: &'a [f64], primitive: &'a [f64]) -> Self {
        Self { grid, primitive, discounts: &[], tolls: [&[]; 2] }
    }

    pub fn horizon(&self) -> f64 {
        self.grid[self.grid.len() - 1]
    }

    pub fn toll(&self, starts_on: bool, index: usize) -> Toll {
        self.tolls[usize::from(starts_on)].get(index).copied().unwrap_or_default()
    }

    /// The cost of the state before time 0.
    pub fn start(&self, starts_on: bool) -> f64 {
        if starts_on { self.primitive[0] } else { 0.0 }
    }

    /// The discount on a cell for a switching that leaves the given state.
    #[inline]
    pub fn discount(&self, cell: usize, from_on: bool) -> f64 {
        self.discounts.get(cell).map_or(0.0, |pair| pair[usize::from(from_on)])
    }

    /// The cell that holds a time or starts at it; the last one for later times.
    #[inline]
    pub fn cell(&self, time: f64) -> usize {
        self.grid[1..self.grid.len() - 1].partition_point(|&point| point <= time)
    }

    /// The cost of a schedule without discounts.
    pub fn of(&self, schedule: &Schedule) -> f64 {
        let jump = |(time, sign): (f64, f64)| sign * self.chord(self.cell(time)).at(time);
        let toll = |(index, &time): (usize, &f64)| {
            let toll = self.toll(schedule.starts_on, index);
            toll.slope * time + if time < self.horizon() { toll.fee } else { 0.0 }
        };
        schedule.steps(self.horizon()).map(jump).sum::<f64>()
            + schedule.times.iter().enumerate().map(toll).sum::<f64>()
    }

    #[inline]
    fn chord(&self, cell: usize) -> Piece {
        let span = Span::new(self.grid[cell], self.grid[cell + 1]);
        let value = self.primitive[cell];
        Piece { span, value, slope: (self.primitive[cell + 1] - value) / span.length() }
    }

    /// Writes `f` plus the price of using switching `index`, on that switching's window.
    pub(super) fn add_to(&self, f: &[Piece], lane: &Lane, index: usize, out: &mut Vec<Piece>) {
        out.clear();
        let (toll, from_on) = (self.toll(lane.starts_on, index), lane.state(index));
        let sign = if from_on { -1.0 } else { 1.0 };
        for window in lane.windows[index].within(Span::new(0.0, self.horizon())) {
            let mut cell = self.cell(window.from);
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
                    let discount = if on_grid { 0.0 } else { self.discount(cell, from_on) };
                    let price = sign * chord.at(from) - discount;
                    let value = part.at(from) + price + toll.fee + toll.slope * from;
                    let slope = part.slope + sign * chord.slope + toll.slope;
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
