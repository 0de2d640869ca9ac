//! Outputs: linear functions of the state, with soft bands and hard limits on them.

use std::sync::Arc;

use super::{Piecewise, Problem, Profile};
use crate::check;
use crate::error::{Result, ensure};
use crate::limits::{MAX_BOUNDS, MAX_OUTPUTS};
use crate::memory;

/// `coefficients · y`.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Output {
    pub name: String,
    pub coefficients: Arc<[f64]>,
    /// Each with its weight.
    pub bands: Vec<(Bounds, f64)>,
    pub limits: Vec<Bounds>,
}

/// An interval that changes in time. `None` leaves that side open.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Bounds {
    pub lower: Option<Profile>,
    pub upper: Option<Profile>,
}

impl Output {
    /// The bounds of all bands and limits.
    pub fn bounds(&self) -> impl Iterator<Item = &Bounds> {
        self.bands.iter().map(|(bounds, _)| bounds).chain(&self.limits)
    }
}

impl Bounds {
    /// The profile of a set point, if both sides are the same.
    pub fn set_point(&self) -> Option<&Profile> {
        self.lower.as_ref().filter(|_| self.lower == self.upper)
    }

    /// Each side that is there, with its sign: +1 for the upper one, and −1 for the lower.
    pub fn sides(&self) -> impl Iterator<Item = (f64, &Profile)> {
        let lower = self.lower.iter().map(|profile| (-1.0, profile));
        lower.chain(self.upper.iter().map(|profile| (1.0, profile)))
    }

    /// Requires profiles that reach the horizon, with the lower one nowhere above the upper.
    pub(super) fn check(&self, what: &str, horizon: f64) -> Result<()> {
        self.sides().try_for_each(|(_, profile)| profile.timeline.check_reaches(what, horizon))?;
        let (Some(lower), Some(upper)) = (&self.lower, &self.upper) else { return Ok(()) };
        let [lower, upper] = [Piecewise::of(lower, horizon)?, Piecewise::of(upper, horizon)?];
        // Jumps that are meant to coincide may differ by rounding, so each is looked at from afar.
        let apart = crate::tolerance::TIME_TOLERANCE * horizon;
        for &knot in lower.knots().iter().chain(upper.knots()) {
            for time in [knot - apart, knot + apart].map(|time| time.clamp(0.0, horizon)) {
                let (low, high) = (lower.value(time, true), upper.value(time, true));
                ensure!(
                    low <= high + 4.0 * f64::EPSILON * high.abs(),
                    "{what}: the lower bound {} exceeds the upper bound {} at time {knot}",
                    lower.value(knot, time >= knot),
                    upper.value(knot, time >= knot)
                );
            }
        }
        Ok(())
    }
}

impl Problem {
    /// The number of outputs.
    pub fn outputs(&self) -> usize {
        self.outputs.len()
    }

    /// Adds the output `coefficients · y`, and returns its index.
    pub fn add_output(&mut self, coefficients: &[f64]) -> Result<usize> {
        let index = self.outputs();
        check::size("outputs", index + 1, MAX_OUTPUTS)?;
        check::vector("output: coefficients", coefficients, self.dofs())?;
        self.outputs.push(Output {
            name: format!("output {index}"),
            coefficients: memory::shared("the coefficients of an output", coefficients)?,
            bands: Vec::new(),
            limits: Vec::new(),
        });
        Ok(index)
    }

    /// Names an output for reports and messages.
    pub fn set_output_name(&mut self, output: usize, name: &str) -> Result<()> {
        self.output_mut(output)?.name = name.to_owned();
        Ok(())
    }

    /// Adds `weight/2` times the integral of the output's squared distance from `[lower, upper]` to
    /// the objective. `None` is no bound on that side, and the same profile twice is a set point.
    pub fn add_output_band(
        &mut self,
        output: usize,
        lower: Option<&Profile>,
        upper: Option<&Profile>,
        weight: f64,
    ) -> Result<()> {
        let bounds = self.bounds("band", lower, upper)?;
        check::non_negative("band: the weight", weight)?;
        let bands = &mut self.output_mut(output)?.bands;
        check::size("bands on one output", bands.len() + 1, MAX_BOUNDS)?;
        bands.push((bounds, weight));
        Ok(())
    }

    /// Keeps the output within `[lower, upper]` at all times. `None` is no bound on that side.
    /// Where a bound jumps, its values on both sides of the jump bind.
    pub fn add_output_limits(
        &mut self,
        output: usize,
        lower: Option<&Profile>,
        upper: Option<&Profile>,
    ) -> Result<()> {
        let bounds = self.bounds("limits", lower, upper)?;
        let limits = &mut self.output_mut(output)?.limits;
        check::size("limits on one output", limits.len() + 1, MAX_BOUNDS)?;
        limits.push(bounds);
        Ok(())
    }

    /// Removes an output's bands and set points.
    pub fn clear_output_bands(&mut self, output: usize) -> Result<()> {
        self.output_mut(output).map(|output| output.bands.clear())
    }

    /// Removes an output's limits.
    pub fn clear_output_limits(&mut self, output: usize) -> Result<()> {
        self.output_mut(output).map(|output| output.limits.clear())
    }

    /// Removes every output, with its bands and limits.
    pub fn clear_outputs(&mut self) {
        self.outputs.clear();
    }

    fn bounds(
        &self,
        what: &str,
        lower: Option<&Profile>,
        upper: Option<&Profile>,
    ) -> Result<Bounds> {
        let bounds = Bounds { lower: lower.cloned(), upper: upper.cloned() };
        bounds.check(what, self.horizon()).map(|()| bounds)
    }

    fn output_mut(&mut self, output: usize) -> Result<&mut Output> {
        check::output(output, self.outputs())?;
        Ok(&mut self.outputs[output])
    }
}
