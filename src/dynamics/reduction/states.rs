//! The state on all unknowns, from the modes.

use faer::Mat;

use super::Body;
use super::basis::Modes;
use super::columns::{Columns, dense_bytes};
use super::inputs::{Inputs, change, knots};
use super::workers::Workers;
use crate::dynamics::Kernel;
use crate::halt::Run;
use crate::memory::{self, Fallible};
use crate::numeric::dense::add_scaled;
use crate::switching::Control;

/// The purpose that a shortage of memory names.
const TIMES: &str = "the times of the states";

/// The state at several times, for one control.
#[derive(Debug, Clone)]
pub struct States {
    times: Vec<f64>,
    states: Columns,
    error_bound: f64,
}

impl States {
    /// The times, in the order in which they were asked for.
    pub fn times(&self) -> &[f64] {
        &self.times
    }

    /// The values of all unknowns at `times()[index]`, the prescribed ones among them. Where
    /// prescribed values jump, it is the state after the jump.
    ///
    /// # Panics
    /// If there is no such time.
    pub fn state(&self, index: usize) -> &[f64] {
        self.states.column(index)
    }

    /// A proven bound on `√(eᵀ M e)` at any one time up to the horizon, where `e` is the difference
    /// from the exact solution for the given matrices and this control. It holds up to rounding,
    /// and does not cover the error of the mesh.
    pub fn error_bound(&self) -> f64 {
        self.error_bound
    }

    /// The most memory that computing the states takes: their values, their coordinates in the
    /// modes and in the basis, and a few numbers for each time.
    pub(super) fn peak_bytes(dofs: usize, modes: usize, times: usize) -> usize {
        (dofs + 4) * times * size_of::<f64>() + 2 * dense_bytes(modes, times)
    }

    /// `step_errors` bounds, for each input, the error of its step response at any one time.
    pub(super) fn new(
        body: &Body,
        (inputs, modes): (&Inputs, &Modes),
        step_errors: &[f64],
        (control, times): (&Control, &[f64]),
        workers: Workers<'_>,
    ) -> Run<Self> {
        let modal = coordinates(inputs, modes, control, times)?;
        let mut states = body.basis.states(modes, modal.as_ref(), workers)?;
        for (state, &time) in states.iter_mut().zip(times) {
            for lift in &inputs.lifts {
                add_scaled(state, change(&lift.data.profile, time, time)[0], &lift.vector);
            }
            add_scaled(state, 1.0, &inputs.origin);
        }
        let toggles = |switch| control.times(switch).partition_point(|&time| time < inputs.horizon);
        let switched =
            (0..inputs.switches).map(|switch| toggles(switch) as f64 * step_errors[switch]);
        let error_bound = inputs.known_error(step_errors) + switched.sum::<f64>();
        Ok(Self { times: memory::copy(TIMES, times)?, states, error_bound })
    }
}

/// The modes' coordinates at the times, by exact steps from each event to the next.
fn coordinates(
    inputs: &Inputs,
    modes: &Modes,
    control: &Control,
    times: &[f64],
) -> Fallible<Mat<f64>> {
    let count = modes.rates.len();
    let mut events = knots(inputs.timelines(), inputs.horizon)?;
    let toggles = (0..inputs.switches).flat_map(|switch| control.times(switch));
    memory::extend(TIMES, &mut events, toggles.chain(times).copied())?;
    events.retain(|&time| time > 0.0);
    events.sort_unstable_by(f64::total_cmp);
    events.dedup();
    let mut order = memory::collect(TIMES, 0..times.len())?;
    order.sort_unstable_by(|&a, &b| times[a].total_cmp(&times[b]));

    memory::require("the states", dense_bytes(count, times.len()))?;
    let mut coordinates = Mat::zeros(count, times.len());
    let (mut now, mut events) = (0.0, events.into_iter().peekable());
    let (mut state, mut force, mut rise) = (vec![0.0; count], vec![0.0; count], vec![0.0; count]);
    for index in order {
        while let Some(next) = events.next_if(|&event| event <= times[index]) {
            force.fill(0.0);
            rise.fill(0.0);
            let on = (0..inputs.switches).filter(|&switch| control.is_on(switch, now));
            let factors =
                on.map(|switch| (switch, [1.0; 2])).chain(inputs.known_factors(now, next));
            for (input, [first, last]) in factors {
                add_scaled(&mut force, first, modes.gains.col_as_slice(input));
                add_scaled(&mut rise, last - first, modes.gains.col_as_slice(input));
            }
            for (mode, value) in state.iter_mut().enumerate() {
                let kernel = Kernel::new(modes.rates[mode], next - now);
                *value = kernel.decay * *value
                    + kernel.step * force[mode]
                    + kernel.ramp / (next - now) * rise[mode];
            }
            now = next;
        }
        coordinates.col_as_slice_mut(index).copy_from_slice(&state);
    }
    Ok(coordinates)
}
