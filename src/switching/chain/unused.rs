//! The switchings that lie at or beyond the horizon.

use super::pieces::{self, Piece};
use super::prices::Prices;
use crate::switching::{Lane, Span};

/// The least tolls of a lane's last switchings when these are unused. They stay in order and in
/// their windows, but dwell times and rooms do not bind them.
#[derive(Default)]
pub(crate) struct Unused {
    /// Entry `m`: with switchings `m` and later unused; infinite if they cannot be.
    costs: Vec<f64>,
    /// Entry `m`: that cost as a function of minus the time of switching `m`.
    values: Vec<Vec<Piece>>,
    later: Vec<Piece>,
}

impl Unused {
    pub fn price(&mut self, lane: &Lane, prices: &Prices) {
        let slots = lane.windows.len();
        self.costs.clear();
        self.costs.resize(slots + 1, f64::INFINITY);
        self.costs[slots] = 0.0;
        self.values.resize_with(slots.max(self.values.len()), Vec::new);
        let beyond = Span::new(prices.horizon(), f64::INFINITY);
        self.later.clear();
        let latest =
            lane.windows.last().and_then(|window| window.hull()).map_or(0.0, |hull| hull.to);
        self.later.push(Piece::flat(Span::new(-latest, 0.0), 0.0));
        for index in (lane.least_used(prices.horizon())..slots).rev() {
            let slope = -prices.toll(lane.starts_on, index).slope;
            let values = &mut self.values[index];
            values.clear();
            for window in lane.windows[index].within(beyond).rev() {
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
