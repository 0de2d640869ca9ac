//! The tracking term of a binary control, and its derivatives by the switching times.

use std::sync::Arc;

use super::Tracking;
use super::coupling;
use super::target::TargetGradient;
use crate::dynamics::Kernel;
use crate::numeric::dense::reset;
use crate::objective::Derivatives;
use crate::objective::term::ControlTerm;
use crate::switching::{Schedule, Toggle, toggles_of};

/// One mode from one toggle to the next.
#[derive(Debug, Clone, Copy)]
struct Segment {
    state: f64,
    drive: f64,
    kernel: Kernel,
}

/// The response to one control, kept so that its derivatives cost little more.
pub(super) struct Trajectory {
    term: Arc<Tracking>,
    coupling: Option<coupling::AtControl>,
    toggles: Vec<Toggle>,
    /// Beside each toggle.
    targets: Vec<TargetGradient>,
    /// For each toggle and mode.
    segments: Vec<Segment>,
    on: Vec<bool>,
    /// For each mode: the adjoint, the integral of `decay²` to the horizon, and a running product.
    backward: Vec<[f64; 3]>,
}

impl Trajectory {
    pub fn new(term: Arc<Tracking>) -> Self {
        let (toggles, targets, segments, on, backward) = Default::default();
        let coupling = term.coupling.clone().map(coupling::AtControl::new);
        Self { term, coupling, toggles, targets, segments, on, backward }
    }
}

impl ControlTerm for Trajectory {
    fn value(&mut self, schedules: &[Schedule]) -> f64 {
        let model = self.term.model();
        let (horizon, modes) = (model.horizon(), model.modes());
        toggles_of(schedules, horizon, &mut self.toggles);
        self.targets.clear();
        self.targets
            .extend(self.toggles.iter().map(|t| self.term.target.gradient_at(t.switch, t.time)));

        self.segments.clear();
        reset(&mut self.on, schedules.len(), false);
        let mut value = 0.0;
        for (place, toggle) in self.toggles.iter().enumerate() {
            self.on[toggle.switch] = toggle.sign > 0.0;
            let span = self.toggles.get(place + 1).map_or(horizon, |next| next.time) - toggle.time;
            let mut energy = 0.0;
            for (mode, &rate) in model.rates.iter().enumerate() {
                let before =
                    place.checked_sub(1).map(|before| &self.segments[before * modes + mode]);
                let state = before.map_or(0.0, |segment| {
                    segment.state * segment.kernel.decay + segment.drive * segment.kernel.step
                });
                let drive = self
                    .term
                    .energy_gains
                    .iter()
                    .zip(&self.on)
                    .map(|(gains, &on)| if on { gains[mode] } else { 0.0 })
                    .sum();
                let kernel = Kernel::new(rate, span);
                energy += state
                    * (state * kernel.decay_squared() + 2.0 * drive * kernel.decay_step())
                    + drive * drive * kernel.step_squared;
                self.segments.push(Segment { state, drive, kernel });
            }
            value += 0.5 * energy - toggle.sign * self.targets[place].value;
        }
        let coupled = self.coupling.as_mut().map_or(0.0, |coupling| coupling.value(schedules));
        (value + coupled + self.term.idle).max(0.0)
    }

    /// With the adjoint `p`, the first derivative by a toggle of sign `s` is
    /// `−s (Σ gain · p + G')`. The second by two toggles is `s s'` times the inner product of their
    /// impulse responses. On the diagonal it also has the rate of change of the first for a fixed
    /// control.
    fn add_derivatives(&mut self, schedules: &[Schedule], derivatives: &mut Derivatives) {
        self.coupling
            .iter_mut()
            .for_each(|coupling| coupling.add_derivatives(schedules, derivatives));
        let model = self.term.model();
        let modes = model.modes();
        reset(&mut self.backward, modes, [0.0; 3]);
        for (place, toggle) in self.toggles.iter().enumerate().rev() {
            let (mut slope, mut turning) =
                (self.targets[place].slope, self.targets[place].curvature);
            let segments = self.segments[place * modes..]
                .iter()
                .zip(&model.rates)
                .zip(&self.term.energy_gains[toggle.switch]);
            for ([adjoint, tail, product], ((segment, rate), gain)) in
                self.backward.iter_mut().zip(segments)
            {
                let kernel = &segment.kernel;
                *adjoint = kernel.decay * *adjoint
                    + segment.state * kernel.decay_squared()
                    + segment.drive * kernel.decay_step();
                *tail = kernel.decay * kernel.decay * *tail + kernel.decay_squared();
                *product = gain * *tail;
                slope += gain * *adjoint;
                turning += gain * (rate * *adjoint - segment.state);
            }
            let Some(index) = toggle.index else { continue };
            derivatives.add_first((toggle.switch, index), -toggle.sign * slope);
            if !derivatives.wants_hessian() {
                continue;
            }
            let before = self.toggles[..=place].iter().enumerate().rev();
            for (earlier, other) in before.take(derivatives.reach()) {
                let mut overlap = 0.0;
                let segments = self.segments[earlier * modes..]
                    .iter()
                    .zip(&self.term.energy_gains[other.switch]);
                for ([.., product], (segment, gain)) in self.backward.iter_mut().zip(segments) {
                    if earlier < place {
                        *product = if product.abs() > 1e-200 {
                            *product * segment.kernel.decay
                        } else {
                            0.0
                        };
                    }
                    overlap += gain * *product;
                }
                let own = if earlier == place { -toggle.sign * turning } else { 0.0 };
                if let Some(other_index) = other.index {
                    derivatives.add_second(
                        (toggle.switch, index),
                        (other.switch, other_index),
                        toggle.sign * other.sign * overlap + own,
                    );
                }
            }
        }
    }
}
