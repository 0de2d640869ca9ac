//! Primal heuristics that search the whole scope, and when they get their turn.
//!
//! | Heuristic | Good for |
//! |---|---|
//! | [`beam`] search | Switching grids, limits, bands, and switchings that no limit counts |
//! | A [`walk`] between local minima | Several switches with few switchings |
//!
//! Each earns a share of the work that goes into bounds. The share falls with the gap, and with the
//! work that the heuristic has spent since it last found a better control. Work is counted and not
//! timed, so results depend neither on the machine nor on the number of threads.
//!
//! Nothing here is trusted. Every control goes through the same checks as any other candidate.

mod beam;
mod moves;
mod random;
mod walk;

use beam::BeamSearch;
use walk::Walk;

use super::polish::MOST_DENSE;
use super::visit::Visit;
use crate::bound::{Instance, SearchContext};
use crate::halt::Run;
use crate::switching::SwitchRules;

/// About a millisecond of [work](SearchContext::account).
const MILLISECOND: f64 = 1e6;
/// From this relative gap on, a heuristic gets its whole share.
const WIDE_GAP: f64 = 0.1;
/// A heuristic has succeeded when it lowers the incumbent's value by this share.
const PROGRESS: f64 = 1e-3;

/// After this much work without a success, a share of 1 has fallen to a quarter.
const PATIENCE: f64 = 500.0 * MILLISECOND;

/// The work that one heuristic may still do.
struct Account {
    /// What it earns for each unit of work on bounds, at most.
    share: f64,
    /// It runs while this is positive.
    credit: f64,
    /// Its work since its last success, in units of its patience.
    fruitless: f64,
}

impl Account {
    /// An account that is in credit after `delay` of work on bounds, at a wide gap.
    fn new(share: f64, delay: f64) -> Self {
        Self { share, credit: -share * delay, fruitless: 0.0 }
    }

    /// Earns from work on bounds, and spends that on attempts. Each attempt returns its work,
    /// apart from that of the visit's polisher, and the least share of the heuristic's patience
    /// that it uses up.
    fn spend(
        &mut self,
        visit: &mut Visit,
        (mut work, bound): (f64, f64),
        mut attempt: impl FnMut(&mut Visit) -> Run<(u64, f64)>,
    ) -> Run {
        while self.share > 0.0 && bound < visit.cutoff() {
            let before = visit.best_value();
            let size = (before - visit.task().instance.objective.constant()).abs();
            let gap = if before.is_finite() { (before - bound) / size } else { f64::INFINITY };
            let rate = self.share * (gap / WIDE_GAP).min(1.0) / (1.0 + self.fruitless).powi(2);
            if self.credit + rate * work <= 0.0 {
                self.credit += rate * work;
                break;
            }
            (work, self.credit) = (work + self.credit / rate, 0.0);

            let polishing = |visit: &mut Visit| visit.with_polisher(|polisher, _| polisher.work);
            let polished = polishing(visit);
            let (own, patience) = attempt(visit)?;
            let spent = (own + polishing(visit) - polished) as f64 + 0.01 * MILLISECOND;
            self.credit -= spent;
            let patience = patience.max(spent / (self.share * PATIENCE));
            let best = visit.best_value();
            let has_succeeded = best < before && before - best >= PROGRESS * size;
            self.fruitless = if has_succeeded { 0.0 } else { self.fruitless + patience };
        }
        Ok(())
    }
}

/// The state of the heuristics during one search.
pub(super) struct Heuristics {
    beam: (Account, BeamSearch),
    walk: (Account, Walk),
}

impl Heuristics {
    pub fn new(instance: &Instance) -> Self {
        let (switches, objective) = (&instance.rules.switches, &instance.objective);
        let any = |is: fn(&SwitchRules) -> bool| switches.iter().any(is);
        // In these cases the oracles' vertices are poor controls, and polishing mends little.
        let is_rugged = any(|own| own.grid.is_some() || own.max_switchings.is_none())
            || any(|own| own.has_dwell() && own.max_switchings > Some(MOST_DENSE))
            || objective.output_bounds().next().is_some();
        let beam = if is_rugged && !any(|own| !own.rows.is_empty()) { 2.0 } else { 0.0 };
        let walk = match switches.len() {
            1 if is_rugged => 0.25,
            1 => 0.0,
            several => (0.5 * several as f64).min(3.0),
        };
        Self {
            beam: (Account::new(beam, 5.0 * MILLISECOND), BeamSearch::default()),
            walk: (Account::new(walk, 50.0 * MILLISECOND), Walk::default()),
        }
    }

    /// Gives each heuristic the turn that this work on nodes has earned it. `bound` is that of the
    /// whole search.
    pub fn run(&mut self, visit: &mut Visit, work: u64, bound: f64) -> Run {
        let ((for_beam, beam), (for_walk, walk)) = (&mut self.beam, &mut self.walk);
        for_beam.spend(visit, (work as f64, bound), |visit| Ok((beam.attempt(visit)?, 0.0)))?;
        for_walk.spend(visit, (work as f64, bound), |visit| walk.attempt(visit))?;
        // The heuristics earn nothing by their own polishing.
        visit.findings.work = 0;
        Ok(())
    }
}
