//! The switchings that lie at or beyond the horizon.

use super::cost::LinearCost;
use super::pieces::{self, Piece};
use crate::switching::{Sequence, Span};

/// The least index costs of a sequence's last switchings, when those are unused. Unused switchings
/// stay in order and in their windows, but dwell times and spell ranges do not bind them. Their
/// times cost something only where rows or other side constraints have multipliers.
#[derive(Default)]
pub(crate) struct Unused {
    /// Entry `m` is the least cost of switchings `m` and later, if all of them are unused. It is
    /// infinite if they cannot be.
    costs: Vec<f64>,
    /// Entry `m` is that cost as a function of `−t`, where `t` is the time of switching `m`. Time
    /// is mirrored so that a running minimum can go from the last switching to the first.
    values: Vec<Vec<Piece>>,
    later: Vec<Piece>,
}

impl Unused {
    /// Computes the costs for a sequence, backwards from its last switching.
    pub fn set_costs(&mut self, sequence: &Sequence, cost: &LinearCost) {
        let slots = sequence.windows.len();
        self.costs.clear();
        self.costs.resize(slots + 1, f64::INFINITY);
        self.costs[slots] = 0.0;
        self.values.resize_with(slots.max(self.values.len()), Vec::new);
        let beyond = Span::new(cost.horizon(), f64::INFINITY);
        self.later.clear();
        let latest =
            sequence.windows.last().and_then(|window| window.hull()).map_or(0.0, |hull| hull.to);
        self.later.push(Piece::flat(Span::new(-latest, 0.0), 0.0));
        for index in (sequence.least_used(cost.horizon())..slots).rev() {
            let slope = -cost.index_cost(sequence.starts_on, index).per_time;
            let values = &mut self.values[index];
            values.clear();
            for window in sequence.windows[index].within(beyond).rev() {
                values.extend(pieces::within(&self.later, window.mirrored()).map(|piece| Piece {
                    span: piece.span,
                    value: piece.value + slope * piece.span.from,
                    slope: piece.slope + slope,
                }));
            }
            self.costs[index] = pieces::least(values, Span::ALWAYS).0;
            self.later.clear();
            pieces::running_minimum(values, beyond.mirrored(), 0.0, &mut self.later);
        }
    }

    /// The least cost of the unused switchings when `used` are used.
    pub fn cost(&self, used: usize) -> f64 {
        self.costs[used]
    }

    /// Writes the times that attain [`cost`](Self::cost).
    pub fn place(&self, used: usize, times: &mut [f64]) {
        let mut limits = Span::ALWAYS;
        for (time, values) in times.iter_mut().zip(&self.values).skip(used) {
            limits.to = pieces::least(values, limits).1;
            *time = -limits.to;
        }
    }
}
