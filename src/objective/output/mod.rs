//! Bands and limits on outputs.
//!
//! Both are made of one-sided [`OutputBound`]s. A band pays `w/2 ∫ max(0, excess)²`, and a limit is
//! a band of infinite weight. So both enter the bound in the same way, by multipliers on
//! [`OutputRows`]. For a binary control, [`excess`] follows an output between its kinks.

mod band;
mod excess;
mod limits;
mod reach;
mod rows;

pub(super) use band::Band;
pub(crate) use band::BandQuadrature;
pub(crate) use limits::{LimitCheck, Limits, Peak};
pub(crate) use rows::{OutputRow, OutputRows};

use crate::dynamics::FreeResponse;
use crate::memory::Fallible;
use crate::problem::{Bounds, Piecewise, Profile};

/// One side of a band or of limits. Its *excess* is `reader · z − line(t)`, which is positive where
/// the output lies beyond that side.
#[derive(Debug, Clone)]
pub(crate) struct OutputBound {
    pub output: usize,
    /// +1 for an upper bound, and −1 for a lower one.
    pub sign: f64,
    /// The output's coefficients, times the sign.
    pub reader: Vec<f64>,
    /// The bound less the output's offset, times the sign, on the knots of the model.
    pub line: Piecewise,
    /// Infinite for a limit.
    pub weight: f64,
    /// A positive bound on `|reader · z|` for every control between 0 and 1.
    pub swing: f64,
    /// The output errs by at most this times the state's error in the norm of M.
    pub dual_norm: f64,
    /// Whether this is a lower side whose upper side is there too, with the same weight.
    pub is_opposed: bool,
}

impl OutputBound {
    fn new(
        free: &FreeResponse,
        output: usize,
        (bounds, (sign, profile)): (&Bounds, (f64, &Profile)),
        weight: f64,
    ) -> Fallible<Self> {
        let (model, reduced) = (&free.model, &free.model.observed.outputs[output]);
        let mut offsets = reduced.offsets.iter();
        let line = Piecewise::new(&model.knots, |from, to| {
            let (bound, offset) = (profile.ends(from, to), offsets.next().unwrap_or(&[0.0; 2]));
            [sign * (bound[0] - offset[0]), sign * (bound[1] - offset[1])]
        })?;
        let sizes = model
            .largest_responses()
            .into_iter()
            .enumerate()
            .map(|(mode, size)| size + free.largest(mode));
        let swing: f64 =
            sizes.zip(&reduced.coefficients).map(|(size, gain)| size * gain.abs()).sum();
        Ok(Self {
            output,
            sign,
            reader: reduced.coefficients.iter().map(|gain| sign * gain).collect(),
            weight,
            swing: if swing > 0.0 { swing } else { line.largest_magnitude().max(1e-100) },
            line,
            dual_norm: reduced.dual_norm,
            is_opposed: sign < 0.0 && bounds.upper.is_some(),
        })
    }

    /// No control between 0 and 1 has a larger excess.
    pub fn largest_excess(&self) -> f64 {
        let least =
            self.line.ends().iter().flatten().fold(f64::INFINITY, |least, end| end.min(least));
        (self.swing - least).max(0.0)
    }
}
