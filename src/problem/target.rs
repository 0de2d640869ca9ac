//! The desired temperature.

use std::sync::Arc;

use super::profile::{SeparableTerm, Timeline};
use crate::error::Result;

/// The desired state as a function of time.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Target {
    /// One state after another, joined as the timeline says.
    Snapshots { timeline: Timeline, states: Arc<[f64]> },
    /// A sum of vectors times profiles.
    Separable(Vec<SeparableTerm>),
}

impl Target {
    pub fn check_reaches(&self, horizon: f64) -> Result<()> {
        match self {
            Target::Snapshots { timeline, .. } => timeline.check_reaches("target", horizon),
            Target::Separable(terms) => terms
                .iter()
                .try_for_each(|term| term.profile.timeline.check_reaches("target", horizon)),
        }
    }

    /// Writes the desired state at a time; at a jump, the state after it.
    pub fn write_state(&self, time: f64, state: &mut [f64]) {
        let dofs = state.len();
        state.fill(0.0);
        let mut add = |weight: f64, vector: &[f64]| {
            state.iter_mut().zip(vector).for_each(|(sum, value)| *sum += weight * value);
        };
        match self {
            Target::Snapshots { timeline, states } => {
                for (index, weight) in timeline.weights(timeline.piece(time), time) {
                    add(weight, &states[index * dofs..]);
                }
            }
            Target::Separable(terms) => {
                terms.iter().for_each(|term| add(term.profile.value(time), &term.vector));
            }
        }
    }
}
