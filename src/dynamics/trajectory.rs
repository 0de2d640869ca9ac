//! The tracking term of a binary control, and its derivatives by the switching times.

use super::demand::Pull;
use super::{Kernel, Objective};
use crate::dense::reset;
use crate::switching::Schedule;

/// A switching: its switch, and its index there.
pub(crate) type SwitchingId = (usize, usize);

#[derive(Debug, Clone, Copy)]
struct Jump {
    time: f64,
    sign: f64,
    switch: usize,
    /// `None` for a switch that is on before time 0.
    index: Option<usize>,
    pull: Pull,
}

/// One mode from one jump to the next.
#[derive(Debug, Clone, Copy)]
struct Leg {
    state: f64,
    drive: f64,
    kernel: Kernel,
}

/// The response to one control, kept so that its derivatives cost little more.
#[derive(Default)]
pub(crate) struct Trajectory {
    jumps: Vec<Jump>,
    /// For each jump and mode.
    legs: Vec<Leg>,
    on: Vec<bool>,
    /// For each mode: the adjoint, the integral of `decay²` to the horizon, and a running product.
    backward: Vec<[f64; 3]>,
}

impl Trajectory {
    /// The size of the buffers for a control with this many jumps.
    pub fn bytes(objective: &Objective, jumps: usize) -> usize {
        jumps * (size_of::<Jump>() + objective.model().modes() * size_of::<Leg>())
    }

    /// The tracking term, never negative.
    pub fn evaluate(&mut self, objective: &Objective, schedules: &[Schedule]) -> f64 {
        let model = objective.model();
        let (horizon, modes) = (model.horizon(), model.modes());
        self.jumps.clear();
        for (switch, schedule) in schedules.iter().enumerate() {
            self.jumps.extend(schedule.steps(horizon).enumerate().map(|(step, (time, sign))| {
                let index = step.checked_sub(usize::from(schedule.starts_on));
                Jump { time, sign, switch, index, pull: objective.demand.pull(switch, time) }
            }));
        }
        self.jumps.sort_unstable_by(|a, b| {
            a.time.total_cmp(&b.time).then((a.switch, a.index).cmp(&(b.switch, b.index)))
        });

        self.legs.clear();
        reset(&mut self.on, schedules.len(), false);
        let mut value = 0.0;
        for (place, jump) in self.jumps.iter().enumerate() {
            self.on[jump.switch] = jump.sign > 0.0;
            let span = self.jumps.get(place + 1).map_or(horizon, |next| next.time) - jump.time;
            let mut energy = 0.0;
            for (mode, &rate) in model.rates.iter().enumerate() {
                let before = place.checked_sub(1).map(|before| &self.legs[before * modes + mode]);
                let state = before
                    .map_or(0.0, |leg| leg.state * leg.kernel.decay + leg.drive * leg.kernel.step);
                let drive = model
                    .gains
                    .iter()
                    .zip(&self.on)
                    .map(|(gains, &on)| if on { gains[mode] } else { 0.0 })
                    .sum();
                let kernel = Kernel::new(rate, span);
                energy += state
                    * (state * kernel.decay_squared() + 2.0 * drive * kernel.decay_step())
                    + drive * drive * kernel.step_squared;
                self.legs.push(Leg { state, drive, kernel });
            }
            value += 0.5 * energy - jump.sign * jump.pull.value;
        }
        (value + objective.idle()).max(0.0)
    }

    /// For the control evaluated last, reports the first derivative by each used switching's time,
    /// and the second derivative by each pair, once for the pair.
    ///
    /// With the adjoint `p`, the first is `−s (Σ gain · p + G')`. The second is `s s'` times the
    /// inner product of the two impulse responses, plus, on the diagonal, the rate of change of
    /// the first for a fixed control.
    pub fn differentiate(
        &mut self,
        objective: &Objective,
        mut first: impl FnMut(usize, usize, f64),
        mut second: impl FnMut(SwitchingId, SwitchingId, f64),
    ) {
        let model = objective.model();
        let modes = model.modes();
        reset(&mut self.backward, modes, [0.0; 3]);
        for (place, jump) in self.jumps.iter().enumerate().rev() {
            let (mut slope, mut turning) = (jump.pull.slope, jump.pull.curvature);
            let legs =
                self.legs[place * modes..].iter().zip(&model.rates).zip(&model.gains[jump.switch]);
            for ([adjoint, tail, product], ((leg, rate), gain)) in
                self.backward.iter_mut().zip(legs)
            {
                let kernel = &leg.kernel;
                *adjoint = kernel.decay * *adjoint
                    + leg.state * kernel.decay_squared()
                    + leg.drive * kernel.decay_step();
                *tail = kernel.decay * kernel.decay * *tail + kernel.decay_squared();
                *product = gain * *tail;
                slope += gain * *adjoint;
                turning += gain * (rate * *adjoint - leg.state);
            }
            let Some(index) = jump.index else { continue };
            first(jump.switch, index, -jump.sign * slope);
            for (earlier, other) in self.jumps[..=place].iter().enumerate().rev() {
                let mut overlap = 0.0;
                let legs = self.legs[earlier * modes..].iter().zip(&model.gains[other.switch]);
                for ([.., product], (leg, gain)) in self.backward.iter_mut().zip(legs) {
                    if earlier < place {
                        *product =
                            if product.abs() > 1e-200 { *product * leg.kernel.decay } else { 0.0 };
                    }
                    overlap += gain * *product;
                }
                let own = if earlier == place { -jump.sign * turning } else { 0.0 };
                if let Some(other_index) = other.index {
                    second(
                        (jump.switch, index),
                        (other.switch, other_index),
                        jump.sign * other.sign * overlap + own,
                    );
                }
            }
        }
    }
}
