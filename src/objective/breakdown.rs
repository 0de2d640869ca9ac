//! What a user may ask about one control: each term's share of the objective, and the outputs.

use std::sync::Arc;

use super::Objective;
use super::term::{Term, TermKind};
use crate::dynamics::{Path, ReducedModel};
use crate::switching::{Rules, Schedule};

/// One term's share of the objective.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct TermValue {
    /// What kind of term it is.
    pub kind: TermKind,
    /// The output of a band, or the switch of a price or a cost. It is 0 for the other kinds.
    pub index: usize,
    /// Its value.
    pub value: f64,
}

impl Objective {
    /// The value of each term that was stated, in the order of [`TermKind`] and then of the index.
    pub fn breakdown(&self, rules: &Rules, schedules: &[Schedule]) -> Vec<TermValue> {
        // All set points are one term of the search, which belongs to no single output.
        let is_merged =
            |term: &Arc<dyn Term>| term.kind() == TermKind::Band && term.penalties().is_empty();
        let set_points = self.set_points.iter().map(|band| band.clone() as Arc<dyn Term>);
        let terms = self.terms.iter().filter(|term| !is_merged(term)).cloned().chain(set_points);
        let mut values: Vec<TermValue> = terms
            .map(|term| TermValue {
                kind: term.kind(),
                index: term.owner(),
                value: term.at_controls().value(schedules),
            })
            .filter(|term| term.kind != TermKind::Tikhonov || term.value > 0.0)
            .collect();
        for (index, (own, schedule)) in rules.switches.iter().zip(schedules).enumerate() {
            let value = own.switching_cost * schedule.used(rules.horizon) as f64;
            values.extend((own.switching_cost > 0.0).then_some(TermValue {
                kind: TermKind::SwitchingCost,
                index,
                value,
            }));
        }
        values.sort_by_key(|term| (term.kind as usize, term.index));
        values.dedup_by(|next, kept| {
            let is_same = (next.kind, next.index) == (kept.kind, kept.index);
            kept.value += if is_same { next.value } else { 0.0 };
            is_same
        });
        values
    }
}

/// An output under a control, at times from 0 to the horizon. Where prescribed values jump, it is
/// the value after the jump.
pub(crate) fn output_values(
    model: &Arc<ReducedModel>,
    schedules: &[Schedule],
    output: usize,
    times: &[f64],
) -> Vec<f64> {
    let (output, mut path) = (&model.observed.outputs[output], Path::new(model.clone()));
    path.follow(schedules);
    let value = |&time: &f64| {
        let segment = path.segment_at(time);
        let piece = path.segments[segment].piece;
        let ([start, end], knots) = (output.offsets[piece], &model.knots[piece..]);
        let offset = start + (end - start) * (time - knots[0]) / (knots[1] - knots[0]);
        offset + path.read(&output.coefficients, segment, time).0
    };
    times.iter().map(value).collect()
}
