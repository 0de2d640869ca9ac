//! The data of the reduced model on one cell of a time grid.

use std::collections::HashMap;
use std::sync::Arc;

use crate::dynamics::{ReducedModel, Signal};

/// The cache is emptied once its number of cells times the number of modes exceeds this.
const MOST_ENTRIES: usize = 1 << 18;

/// The moments of a signal `s` on a cell of width `h` with the midpoint `m`.
pub(super) struct Moments {
    /// The mean `∫ s / h`, for each mode.
    pub mean: Vec<f64>,
    /// The first moment `∫ s (t − m) / h`, for each mode.
    pub tilt: Vec<f64>,
    /// `½ ∫ ‖s − mean‖²`: the part of the tracking term that no constant state can remove.
    pub spread: f64,
}

impl Moments {
    fn of(model: &ReducedModel, signal: Option<&Signal>, from: f64, to: f64) -> Self {
        let (modes, knots, width) = (model.modes(), &model.knots, to - from);
        let mut sums = Self { mean: vec![0.0; modes], tilt: vec![0.0; modes], spread: 0.0 };
        let Some(signal) = signal else { return sums };
        let first = knots[1..knots.len() - 1].partition_point(|&knot| knot <= from);
        // The sums use the signal less its first value, so that a large offset costs no digits.
        let level = &signal.start[first * modes..][..modes];
        for piece in (first..knots.len() - 1).take_while(|&piece| knots[piece] < to) {
            let (left, right) = (knots[piece].max(from), knots[piece + 1].min(to));
            let (length, span) = (right - left, knots[piece + 1] - knots[piece]);
            let along = (0.5 * (left + right) - knots[piece]) / span;
            let lever = 0.5 * ((left - from) + (right - to));
            for (mode, level) in level.iter().enumerate() {
                let (start, end) =
                    (signal.start[piece * modes + mode], signal.end[piece * modes + mode]);
                let (middle, rise) =
                    (start - level + along * (end - start), (end - start) * length / span);
                sums.mean[mode] += middle * length / width;
                sums.tilt[mode] += (middle * lever + rise * length / 12.0) * length / width;
                sums.spread += 0.5 * length * (middle * middle + rise * rise / 12.0);
            }
        }
        for (mean, level) in sums.mean.iter_mut().zip(level) {
            sums.spread -= 0.5 * width * *mean * *mean;
            *mean += level;
        }
        sums
    }
}

/// What a dG(0) step across one cell needs.
pub(super) struct Cell {
    pub width: f64,
    /// `1 / (1 + width · rate)` for each mode.
    pub damping: Vec<f64>,
    pub target: Moments,
    pub source: Moments,
}

/// The cells that have been computed so far, by their ends. A cell depends on nothing else, and
/// nodes share most of their cells.
#[derive(Default)]
pub(super) struct CellCache(HashMap<[u64; 2], Arc<Cell>>);

impl CellCache {
    pub fn cell(&mut self, model: &ReducedModel, from: f64, to: f64) -> Arc<Cell> {
        if self.0.len() * model.modes() > MOST_ENTRIES {
            self.0.clear();
        }
        let new = || {
            Arc::new(Cell {
                width: to - from,
                damping: model.rates.iter().map(|rate| 1.0 / (1.0 + (to - from) * rate)).collect(),
                target: Moments::of(model, Some(&model.target), from, to),
                source: Moments::of(model, model.source.as_ref(), from, to),
            })
        };
        self.0.entry([from.to_bits(), to.to_bits()]).or_insert_with(new).clone()
    }
}
