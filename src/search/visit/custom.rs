//! Asking the custom rules, and checking what they answer.

use std::sync::Arc;

use super::Visit;
use crate::bound::SearchContext;
use crate::error::{Error, Result};
use crate::halt::Run;
use crate::search::task::Task;
use crate::switching::{
    Control, Cut, Decision, LinearMinimiser, Propagation, Region, Schedule, StepFunction,
};
use crate::tolerance::TIME_TOLERANCE;

/// A cut contradicts `check` when an accepted control exceeds this share of its scale; less is
/// put down to the tolerance of the user's own test.
pub(in crate::search) const CONTRADICTION: f64 = 1e-6;
/// A rejected control is shown to `separate` on this many even cells, split at its toggles.
const SHOWN_CELLS: usize = 64;

impl Visit<'_, '_> {
    /// Applies the built-in and the custom rules to a region; false if nothing is left.
    pub(super) fn propagate(
        &mut self,
        region: &mut Region,
        minimiser: &mut LinearMinimiser,
    ) -> Run<bool> {
        let Task { instance, setup, .. } = self.input.task;
        let mut alive =
            instance.objective.limits.out_of_reach(&instance.constants.limit_allowances).is_none()
                && region.propagate(&instance.rules, minimiser);
        for rule in &setup.custom_rules {
            if !alive {
                break;
            }
            let implied = region.implied_fixings(&instance.rules);
            let Propagation::Fix(fixings) =
                rule.propagate(&implied).map_err(|abort| abort.halt("propagate"))?
            else {
                return Ok(false);
            };
            for fixing in &fixings {
                Decision::from(*fixing)
                    .check(&instance.rules)
                    .map_err(|why| malformed("propagate", why))?;
                region.fix(*fixing, instance.horizon());
            }
            alive = fixings.is_empty() || region.propagate(&instance.rules, minimiser);
        }
        Ok(alive)
    }

    /// The custom rules' cuts at a region, checked for their form and against the incumbent.
    pub(super) fn ask_for_cuts(
        &self,
        relaxed: &StepFunction,
        region: &Region,
    ) -> Run<Vec<Arc<Cut>>> {
        let Task { instance, setup, .. } = self.input.task;
        let (horizon, mut cuts) = (instance.horizon(), Vec::new());
        for rule in &setup.custom_rules {
            let fixings = region.implied_fixings(&instance.rules);
            for cut in rule.separate(relaxed, &fixings).map_err(|abort| abort.halt("separate"))? {
                cut.weights()
                    .check_fits("cut", &instance.rules)
                    .map_err(|why| malformed("separate", why))?;
                if let Some((accepted, _)) = self.incumbent()
                    && (!cut.is_local() || region.contains(accepted, horizon, TIME_TOLERANCE))
                {
                    check_consistent(&cut, accepted, horizon)?;
                }
                cuts.push(Arc::new(cut));
            }
        }
        Ok(cuts)
    }
}

/// Refuses a cut that excludes a control which the custom rules have accepted.
pub(in crate::search) fn check_consistent(
    cut: &Cut,
    accepted: &[Schedule],
    horizon: f64,
) -> Result<()> {
    let excess = cut.excess(accepted, horizon);
    if excess > CONTRADICTION {
        let control = Control::from_schedules(accepted, horizon);
        let times: Vec<&[f64]> =
            (0..control.switches()).map(|switch| control.times(switch)).collect();
        return Err(Error::Callback(format!(
            "a cut from the separate callback excludes a control that the check callback accepted: \
             the control with the toggles {times:?} exceeds the limit {} by {:e}",
            cut.upper(),
            excess * cut.scale()
        )));
    }
    Ok(())
}

pub(super) fn malformed(callback: &str, why: Error) -> Error {
    Error::Callback(format!("the {callback} callback gave a malformed answer: {why}"))
}

/// A binary control as a relaxed one.
pub(super) fn shown(control: &Control, horizon: f64) -> StepFunction {
    let even = (0..=SHOWN_CELLS).map(|point| horizon * (point as f64 / SHOWN_CELLS as f64));
    let toggles = (0..control.switches()).flat_map(|switch| control.times(switch).iter().copied());
    let mut times: Vec<f64> = even.chain(toggles).collect();
    times.sort_unstable_by(f64::total_cmp);
    times.dedup();
    StepFunction::averages(control, times)
}
