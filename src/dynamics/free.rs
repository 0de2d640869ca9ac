//! The free response: what the sources do to the modes with every switch off.

use std::sync::Arc;

use super::curvature::CurvatureSum;
use super::{CurvatureBound, Kernel, ReducedModel};
use crate::halt::{Deadline, Run};
use crate::memory;
use crate::numeric::dense::reset;
use crate::numeric::gauss;
use crate::switching::cell_at;

/// One mode at one time: its state, and the line that forces it from there to the end of its piece.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct ModeState {
    pub state: f64,
    pub force: f64,
    pub force_slope: f64,
}

impl ModeState {
    /// The same mode, a span later.
    #[inline]
    pub fn advanced(&self, kernel: &Kernel, span: f64) -> Self {
        Self {
            state: self.state * kernel.decay
                + self.force * kernel.step
                + self.force_slope * kernel.ramp,
            force: self.force + self.force_slope * span,
            force_slope: self.force_slope,
        }
    }

    /// The integral of the state over a span.
    #[inline]
    pub fn integral(&self, kernel: &Kernel) -> f64 {
        self.state * kernel.step + self.force * kernel.ramp + self.force_slope * kernel.parabola
    }

    /// The integral over a span of the product with another mode of the same rate.
    pub fn product_integral(&self, other: &Self, rate: f64, span: f64) -> f64 {
        if rate * span <= 1.0 {
            let at = |time: f64| {
                let kernel = Kernel::new(rate, time);
                self.advanced(&kernel, time).state * other.advanced(&kernel, time).state
            };
            return gauss(0.0, span).map(|(time, weight)| weight * at(time)).sum();
        }
        // Each is a line plus a transient.
        let split = |own: &Self| {
            let slope = own.force_slope / rate;
            let level = (own.force - slope) / rate;
            (level, slope, own.state - level)
        };
        let (k, (a, b, c), (d, e, f)) = (Kernel::new(rate, span), split(self), split(other));
        let lines = span * (a * d + span * (0.5 * (a * e + b * d) + span * b * e / 3.0));
        let moment = (k.step - span * k.decay) / rate;
        lines + (a * f + d * c) * k.step + (b * f + e * c) * moment + c * f * k.decay_squared()
    }

    /// The state's derivative.
    #[inline]
    pub fn velocity(&self, rate: f64) -> f64 {
        self.force - rate * self.state
    }

    /// The state's second derivative. It decays with the mode's rate.
    #[inline]
    pub fn acceleration(&self, rate: f64) -> f64 {
        self.force_slope - rate * self.velocity(rate)
    }
}

/// The free response, stored at the knots and in closed form between them.
pub(crate) struct FreeResponse {
    pub model: Arc<ReducedModel>,
    /// For each piece and mode: the state at the piece's start, and its integral from time 0 to
    /// there.
    starts: Vec<[f64; 2]>,
}

/// The free response at one time, for each mode.
#[derive(Default)]
pub(crate) struct FreeState {
    pub modes: Vec<ModeState>,
    /// From time 0.
    pub integrals: Vec<f64>,
}

impl FreeResponse {
    pub fn new(model: Arc<ReducedModel>, deadline: &Deadline) -> Run<Self> {
        let (modes, pieces) = (model.modes(), model.knots.len() - 1);
        let mut free =
            Self { starts: memory::filled("the free response", pieces * modes, [0.0; 2])?, model };
        let mut end = FreeState::default();
        for piece in 1..pieces {
            deadline.poll()?;
            free.read_piece(piece - 1, free.model.knots[piece], &mut end);
            for ((start, mode), &integral) in
                free.starts[piece * modes..].iter_mut().zip(&end.modes).zip(&end.integrals)
            {
                *start = [mode.state, integral];
            }
        }
        Ok(free)
    }

    /// Writes the response at a time.
    pub fn read(&self, time: f64, out: &mut FreeState) {
        self.read_piece(cell_at(&self.model.knots, time), time, out);
    }

    /// Writes the response at a time, with the forces of one piece.
    pub fn read_piece(&self, piece: usize, time: f64, out: &mut FreeState) {
        let (model, modes) = (&*self.model, self.model.modes());
        reset(&mut out.modes, modes, ModeState::default());
        reset(&mut out.integrals, modes, 0.0);
        if model.source.is_none() {
            return;
        }
        let span = time - model.knots[piece];
        for (mode, &rate) in model.rates.iter().enumerate() {
            let ([state, before], (force, force_slope)) =
                (self.starts[piece * modes + mode], model.source_on(piece, mode));
            let (start, kernel) =
                (ModeState { state, force, force_slope }, Kernel::new(rate, span));
            (out.modes[mode], out.integrals[mode]) =
                (start.advanced(&kernel, span), before + start.integral(&kernel));
        }
    }

    /// A bound on the size of one mode at every time.
    pub fn largest(&self, mode: usize) -> f64 {
        let model = &self.model;
        let values = model.source.iter().flat_map(|source| [&source.start, &source.end]);
        let forces = values.flat_map(|values| values[mode..].iter().step_by(model.modes()));
        forces.fold(0.0, |most: f64, force| most.max(force.abs()))
            * Kernel::new(model.rates[mode], model.horizon()).step
    }

    /// The curvature bound of `t ↦ ∫_t^T reader · z` on a span of one piece, from the response at
    /// its ends. Each mode adds `−z'` to the second derivative, and `q = z'` obeys
    /// `q'' = λ² q − λ · force_slope`.
    pub fn tail_curvature(
        &self,
        reader: &[f64],
        [start, end]: [&FreeState; 2],
        span: f64,
    ) -> CurvatureBound {
        let mut sum = CurvatureSum::default();
        for (((start, end), &rate), &gain) in
            start.modes.iter().zip(&end.modes).zip(&self.model.rates).zip(reader)
        {
            let ends = [start.velocity(rate), end.velocity(rate)];
            sum.add(-gain, CurvatureSum::of_mode(ends, -rate * start.force_slope, rate, span));
        }
        sum.bound(span)
    }
}
