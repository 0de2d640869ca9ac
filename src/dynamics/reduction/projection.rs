//! Putting the reduced model together: the problem's data in the coordinates of the modes.

use super::basis::Modes;
use super::inputs::{Inputs, add_knots};
use super::observed::Observer;
use super::target::Departure;
use super::workers::Workers;
use super::{Body, MemoryBudget, Reduced, slow_rates};
use crate::dynamics::{ReducedModel, Signal};
use crate::halt::Run;
use crate::numeric::dense::add_scaled;
use crate::problem::{Bounds, Output, Problem};

/// The model of a problem. The body's weight and dual norms must be up to date with it.
pub(super) fn model(
    problem: &Problem,
    body: &Body,
    reduced: &Reduced,
    budget: MemoryBudget,
    workers: Workers<'_>,
) -> Run<ReducedModel> {
    let (inputs, modes) = (&reduced.inputs, &reduced.fit.modes);
    let departure =
        problem.target.as_ref().map(|target| Departure::new(target, inputs)).transpose()?;
    let sides = problem.outputs.iter().flat_map(Output::bounds).flat_map(Bounds::sides);
    let timelines = departure.iter().flat_map(Departure::timelines).chain(inputs.timelines());
    let mut knots = vec![0.0, inputs.horizon];
    for timeline in timelines.chain(sides.map(|(_, profile)| &profile.timeline)) {
        workers.deadline.poll()?;
        add_knots(&mut knots, timeline)?;
    }

    let length = (knots.len() - 1) * modes.rates.len().max(1);
    let signal_bytes = 4 * length * size_of::<f64>();
    budget.require("the reduced target and sources", signal_bytes)?;
    let budget = budget.less(signal_bytes);
    let zero = || Signal { start: vec![0.0; length], end: vec![0.0; length] };
    let is_driven = |input| modes.gains.col_as_slice(input).iter().any(|&gain| gain != 0.0);
    let mut source = (inputs.switches..inputs.count()).any(is_driven).then(zero);
    if let Some(source) = &mut source {
        write_source((inputs, modes), (&knots, source), workers)?;
    }
    let (mut target, mut unreachable) = (zero(), 0.0);
    if let Some(departure) = departure {
        unreachable =
            departure.project(body, (inputs, modes), (&knots, &mut target), budget, workers)?;
    }
    let observed = Observer { body, reduced, knots: &knots, budget, workers }.observe(problem)?;
    let mut model = ReducedModel {
        rates: padded(&modes.rates),
        gains: (0..inputs.switches)
            .map(|switch| padded(modes.gains.col_as_slice(switch)))
            .collect(),
        knots,
        target,
        source,
        unreachable,
        step_errors: reduced.step_errors[..inputs.switches].to_vec(),
        known_error: inputs.known_error(&reduced.step_errors),
        observed,
    };
    if slow_rates::must_be_separated(problem) {
        slow_rates::round_to_zero(&mut model, (inputs, modes));
    }
    Ok(model)
}

/// A copy of one value for each mode. Where nothing moves the state, one idle mode stands in.
pub(super) fn padded(values: &[f64]) -> Vec<f64> {
    if values.is_empty() { vec![0.0] } else { values.to_vec() }
}

/// Adds up all inputs but the switches, on the pieces between the knots.
fn write_source(
    (inputs, modes): (&Inputs, &Modes),
    (knots, source): (&[f64], &mut Signal),
    workers: Workers<'_>,
) -> Run {
    let count = modes.rates.len();
    for (piece, span) in knots.windows(2).enumerate() {
        if piece % 64 == 0 {
            workers.deadline.poll()?;
        }
        let place = piece * count..(piece + 1) * count;
        for (input, [first, last]) in inputs.known_factors(span[0], span[1]) {
            add_scaled(&mut source.start[place.clone()], first, modes.gains.col_as_slice(input));
            add_scaled(&mut source.end[place.clone()], last, modes.gains.col_as_slice(input));
        }
    }
    Ok(())
}
