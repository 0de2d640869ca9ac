//! The closed forms for one mode on one piece of the data.

use crate::dynamics::Kernel;
use crate::dynamics::curvature::CurvatureSum;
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
    /// `w`.
    pub fn difference(&self) -> f64 {
        self.target - self.free
    }

    /// The same data, `span` later.
    #[inline]
    pub fn advanced(&self, kernel: &Kernel, span: f64) -> Self {
        Self {
            target: self.target + self.target_slope * span,
            free: self.free * kernel.decay
                + self.source * kernel.step
                + self.source_slope * kernel.ramp,
            source: self.source + self.source_slope * span,
            ..*self
        }
    }

    /// `a` at the start of a span and its integral over the span, from `a` at its end.
    #[inline]
    pub fn adjoint(&self, k: &Kernel, span: f64, later: f64) -> (f64, f64) {
        let value = self.target * k.step + self.target_slope * (span * k.step - k.ramp)
            - self.free * k.decay_squared()
            - self.source * k.decay_step()
            - self.source_slope * (k.step * k.ramp - k.step_squared);
        let integral = self.target * k.ramp + self.target_slope * (span * k.ramp - k.parabola)
            - self.free * k.decay_step()
            - self.source * k.step_squared
            - self.source_slope * 0.5 * k.ramp * k.ramp;
        (value + later * k.decay, integral + later * k.step)
    }

    /// `∫ w²` over a span, formed from `w` itself so that large targets and responses cancel
    /// before they are squared.
    pub fn energy(&self, rate: f64, k: &Kernel, span: f64) -> f64 {
        let line = |start: f64, slope: f64| {
            let (middle, rise) = (start + 0.5 * slope * span, slope * span);
            span * (middle * middle + rise * rise / 12.0)
        };
        if self.free == 0.0 && self.source == 0.0 && self.source_slope == 0.0 {
            line(self.target, self.target_slope)
        } else if rate * span > 0.25 {
            // The response is a line plus a transient.
            let slope = self.source_slope / rate;
            let start = (self.source - slope) / rate;
            let (start, slope, transient) =
                (self.target - start, self.target_slope - slope, start - self.free);
            let mixed =
                start * k.step + slope * (1.0 - k.decay * (1.0 + rate * span)) / (rate * rate);
            line(start, slope) + transient * (2.0 * mixed + transient * k.decay_squared())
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
