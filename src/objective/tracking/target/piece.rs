//! The closed forms for one mode on one piece of the data.

use crate::dynamics::curvature::CurvatureSum;
use crate::dynamics::{Kernel, ReducedModel};
use crate::numeric::gauss;

/// One mode's data from some time to the end of its piece.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct ModeData {
    pub target: f64,
    pub target_slope: f64,
    /// The response to the sources.
    pub free: f64,
    pub source: f64,
    pub source_slope: f64,
}

impl ModeData {
    /// The data at the start of a piece. `free` holds the response to the sources there, for each
    /// piece and mode, unless there are no sources.
    #[inline(always)]
    pub fn at_start(model: &ReducedModel, free: &[f64], piece: usize, mode: usize) -> Self {
        let (target, target_slope) = model.line(&model.target, piece, mode);
        let (source, source_slope) = model.source_on(piece, mode);
        let free = free.get(piece * model.modes() + mode).copied().unwrap_or(0.0);
        Self { target, target_slope, free, source, source_slope }
    }

    /// `w`.
    pub fn difference(&self) -> f64 {
        self.target - self.free
    }

    /// The same data, `span` later.
    #[inline(always)]
    pub fn advanced(&self, kernel: &Kernel, span: f64) -> Self {
        let mut later = Self { target: self.target + self.target_slope * span, ..*self };
        if self.has_response() {
            later.free = self.free * kernel.decay
                + self.source * kernel.step
                + self.source_slope * kernel.ramp;
            later.source += self.source_slope * span;
        }
        later
    }

    /// `a` at the start of a span and its integral over the span, from `a` at its end.
    #[inline(always)]
    pub fn adjoint(&self, k: &Kernel, span: f64, later: f64) -> (f64, f64) {
        let mut value = self.target * k.step + self.target_slope * (span * k.step - k.ramp);
        let mut integral = self.target * k.ramp + self.target_slope * (span * k.ramp - k.parabola);
        if self.has_response() {
            value -= self.free * k.decay_squared()
                + self.source * k.decay_step()
                + self.source_slope * (k.step * k.ramp - k.step_squared);
            integral -= self.free * k.decay_step()
                + self.source * k.step_squared
                + self.source_slope * 0.5 * k.ramp * k.ramp;
        }
        (value + later * k.decay, integral + later * k.step)
    }

    /// Whether the sources contribute anything.
    #[inline(always)]
    fn has_response(&self) -> bool {
        self.free != 0.0 || self.source != 0.0 || self.source_slope != 0.0
    }

    /// `∫ w²` over a span, formed from `w` itself so that large targets and responses cancel
    /// before they are squared.
    #[inline(always)]
    pub fn energy(&self, rate: f64, k: &Kernel, span: f64) -> f64 {
        if self.has_response() {
            self.energy_with_response(rate, k, span)
        } else {
            energy_of_line(self.target, self.target_slope, span)
        }
    }

    fn energy_with_response(self, rate: f64, k: &Kernel, span: f64) -> f64 {
        if rate * span > 0.25 {
            // The response is a line plus a transient.
            let slope = self.source_slope / rate;
            let start = (self.source - slope) / rate;
            let (start, slope, transient) =
                (self.target - start, self.target_slope - slope, start - self.free);
            let mixed =
                start * k.step + slope * (1.0 - k.decay * (1.0 + rate * span)) / (rate * rate);
            energy_of_line(start, slope, span)
                + transient * (2.0 * mixed + transient * k.decay_squared())
        } else {
            let at = |time: f64| self.advanced(&Kernel::new(rate, time), time).difference().powi(2);
            gauss(0.0, span).map(|(time, weight)| weight * at(time)).sum()
        }
    }

    /// The mode's share in the curvature bound of `−G` on a span, given `a` at its ends.
    ///
    /// The mode adds `q = a' = λ a − w` to `−G''`, and `q'' = λ² q + m` with the constant
    /// `m = source' − λ target'`.
    #[inline]
    pub fn curvature_bound(
        &self,
        end: &ModeData,
        rate: f64,
        span: f64,
        adjoints: [f64; 2],
    ) -> CurvatureSum {
        let ends = [rate * adjoints[0] - self.difference(), rate * adjoints[1] - end.difference()];
        CurvatureSum::of_mode(ends, self.source_slope - rate * self.target_slope, rate, span)
    }
}

/// One mode's part in the change of `G` over a piece, and in its curvature bound.
pub(super) type Share = (f64, CurvatureSum);

/// All modes on one piece, with `a` at both of its ends.
pub(super) struct Ends<'a> {
    pub rates: &'a [f64],
    pub kernels: &'a [Kernel],
    pub span: f64,
    pub adjoints: &'a mut [f64],
    pub later: &'a [f64],
}

impl Ends<'_> {
    /// Writes `a` at the start and each mode's share, given the data there. Returns `∫ ‖w‖²`.
    pub fn go_back(self, data: impl Iterator<Item = ModeData>, shares: &mut [Share]) -> f64 {
        let (Self { rates, kernels, span, adjoints, later }, mut energy) = (self, 0.0);
        let known = data.zip(later).zip(rates.iter().zip(kernels));
        for (((start, &later), (&rate, kernel)), (adjoint, share)) in
            known.zip(adjoints.iter_mut().zip(shares))
        {
            let (earlier, integral) = start.adjoint(kernel, span, later);
            let end = start.advanced(kernel, span);
            *share = (integral, start.curvature_bound(&end, rate, span, [earlier, later]));
            *adjoint = earlier;
            energy += start.energy(rate, kernel, span);
        }
        energy
    }
}

#[inline(always)]
fn energy_of_line(start: f64, slope: f64, span: f64) -> f64 {
    let (middle, rise) = (start + 0.5 * slope * span, slope * span);
    span * (middle * middle + rise * rise * (1.0 / 12.0))
}
