//! How fine an oracle that has grids of its own is asked to be.

use crate::oracle::MOST_EFFORT;

/// The effort of a first query, and the factor by which each sharpening raises it.
const FIRST_EFFORT: f64 = 4e6;
const GROWTH: f64 = 5.0;

/// See the fields of a [`Query`](crate::oracle::Query) that have these names.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Precision {
    pub accuracy: f64,
    pub effort: f64,
}

impl Precision {
    /// For a node whose bound lacks `gap`, and that may have a parent. No accuracy is below
    /// `finest`.
    pub fn first(gap: f64, finest: f64, parent: Option<Self>) -> Self {
        let own = Self { accuracy: (0.25 * gap).max(finest), effort: FIRST_EFFORT };
        parent.map_or(own, |parent| Self { accuracy: own.accuracy.min(parent.accuracy), ..parent })
    }

    /// Asks for this share of the last loss. Returns whether the next query can do any better.
    pub fn sharpen(&mut self, share: f64, finest: f64, was_capped: bool) -> bool {
        let can_improve =
            if was_capped { self.effort < MOST_EFFORT } else { self.accuracy > finest };
        self.effort = MOST_EFFORT.min(GROWTH * self.effort);
        if !was_capped {
            self.accuracy = (share * self.accuracy).max(finest);
        }
        can_improve
    }
}
