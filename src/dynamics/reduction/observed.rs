//! The terminal state and the outputs in the coordinates of the modes.

use super::columns::{Columns, DENSE, PANEL, VECTORS};
use super::inputs::change;
use super::projection::padded;
use super::system::finite;
use super::workers::{Pacer, Workers};
use super::{Body, MemoryBudget, Reduced};
use crate::dynamics::model::{Observed, ReducedOutput, ReducedState};
use crate::halt::Run;
use crate::memory;
use crate::numeric::dense::{add_scaled, dot};
use crate::problem::{Output, Problem};

/// The purpose that a shortage of memory names.
const OUTPUTS: &str = "the reduced outputs";

/// A finished reduction with the model's knots.
pub(super) struct Observer<'a> {
    pub body: &'a Body,
    pub reduced: &'a Reduced,
    pub knots: &'a [f64],
    pub budget: MemoryBudget,
    pub workers: Workers<'a>,
}

impl Observer<'_> {
    pub fn observe(&self, problem: &Problem) -> Run<Observed> {
        let Reduced { inputs, weight, .. } = self.reduced;
        let mut observed = Observed::default();
        if problem.terminal_cost.is_some() || !problem.outputs.is_empty() {
            let errors = self.reduced.pointwise_errors(self.body, self.budget, self.workers)?;
            observed.pointwise_step_errors = errors[..inputs.switches].to_vec();
            observed.pointwise_known_error = inputs.known_error(errors);
            observed.outputs = self.outputs(&problem.outputs)?;
        }
        if let Some(cost) = &problem.terminal_cost {
            observed.terminal_state = Some(self.terminal_state(&cost.state)?);
        }
        if let Some(weight) = weight {
            self.budget.require(DENSE, size_of_val(&weight.matrix[..]))?;
            observed.weight = Some(weight.clone());
        }
        Ok(observed)
    }

    /// Prescribed values that jump at the horizon count with their value before the jump.
    fn terminal_state(&self, state: &[f64]) -> Run<ReducedState> {
        let Self { body, reduced: Reduced { inputs, fit, .. }, knots, workers, .. } = *self;
        self.budget.require(VECTORS, 2 * body.vector_bytes())?;
        let mut departure = Columns::from_vector(state)?;
        add_scaled(departure.column_mut(0), -1.0, &inputs.origin);
        for lift in &inputs.lifts {
            workers.deadline.poll()?;
            let [_, factor] = change(&lift.data.profile, knots[knots.len() - 2], inputs.horizon);
            add_scaled(departure.column_mut(0), -factor, &lift.vector);
        }
        let weight = body.weight.as_ref().map_or(&body.system.mass, |weight| &weight.operator);
        let weighted = weight.times(&departure, workers)?;
        Ok(ReducedState {
            vector: padded(body.basis.products(&fit.modes, &weighted, workers)?.col_as_slice(0)),
            constant: 0.5 * finite(dot(departure.column(0), weighted.column(0)))?.max(0.0),
        })
    }

    fn outputs(&self, outputs: &[Output]) -> Run<Vec<ReducedOutput>> {
        let Self { body, reduced: Reduced { fit, .. }, knots, workers, .. } = *self;
        let entries = outputs.len() * (2 * knots.len() + fit.modes.rates.len());
        let panel_bytes = outputs.len().min(PANEL) * body.vector_bytes();
        self.budget.require(OUTPUTS, entries * size_of::<f64>() + panel_bytes)?;
        let mut reduced = Vec::new();
        for outputs in outputs.chunks(PANEL) {
            let mut panel = Columns::empty(body.system.dofs());
            panel.reserve(outputs.len())?;
            outputs.iter().try_for_each(|output| panel.push(&output.coefficients))?;
            let products = body.basis.products(&fit.modes, &panel, workers)?;
            for (place, output) in outputs.iter().enumerate() {
                reduced.push(ReducedOutput {
                    coefficients: padded(products.col_as_slice(place)),
                    offsets: self.offsets(&output.coefficients)?,
                    dual_norm: body.dual_norms.of_output(reduced.len()),
                });
            }
        }
        Ok(reduced)
    }

    /// An output's value for the origin and the lifts, at both ends of each piece.
    fn offsets(&self, coefficients: &[f64]) -> Run<Vec<[f64; 2]>> {
        let (inputs, mut pacer) = (&self.reduced.inputs, Pacer::new(self.workers.deadline));
        self.workers.deadline.poll()?;
        let initial = dot(coefficients, &inputs.origin);
        let mut offsets = memory::filled(OUTPUTS, self.knots.len() - 1, [initial; 2])?;
        for lift in &inputs.lifts {
            pacer.count(coefficients.len())?;
            let gain = dot(coefficients, &lift.vector);
            for (ends, span) in offsets.iter_mut().zip(self.knots.windows(2)) {
                pacer.count(32)?;
                add_scaled(ends, gain, &change(&lift.data.profile, span[0], span[1]));
            }
        }
        Ok(offsets)
    }
}
