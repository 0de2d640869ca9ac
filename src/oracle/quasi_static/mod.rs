//! The quasi-static oracle, for a body that settles in a small part of a spell.
//!
//! Such a body is nearly always in the *steady state* of its *combination*: the switches that are
//! on. So the running costs are those of the steady states, plus a *transient* for each toggle,
//! which is of the size of the body's time constant. The oracle is a dynamic programme over the
//! node's grid and the counts of all switches, with one number for each. It needs no grid of
//! states, so it keeps any number of modes, and its cells may be far longer than the time constant.
//!
//! | File | Job |
//! |---|---|
//! | [`body`] | The running costs in the steady states |
//! | [`energy`], [`sides`] | Those of the quadratic part and of the outputs, and their transients |
//! | [`lags`] | How far a switch's modes can be from steady, given the windows |
//! | [`transients`] | Lower bounds on what the transients cost |
//! | [`pulses`] | A better one for a short spell that may lie anywhere |
//! | [`graph`], [`sweep`] | The dynamic programme, its vertex and its discarding |
//! | [`blame`] | The window that costs the bound most |
//!
//! **Claim.** No admissible control of the region has a smaller sum of linear cost and running
//! costs than the cheapest path of the [graph], less the [allowance for overlaps](Body::overlaps).
//!
//! **Assumptions.** The ends of all windows and spell ranges are points of the grid.
//!
//! **Proof.**
//!
//! 1. The running costs are the steady cost plus the [transients]. The steady cost also charges
//!    combinations that a rule forbids, which the allowance pays back, and those beyond a
//!    [fence](sides), which the transients pay back.
//! 2. Order the toggles by time. The steady cost is a constant plus, for each toggle, the integral
//!    from there to the horizon of the change that it makes to the steady rate. Within a cell, that
//!    integral and the linear cost lie above their chords less the interpolation errors.
//! 3. The transients cost at least a term for the first combination, one for the last, and one for
//!    each toggle. Given which switching that is and the combination that it leaves, the graph has
//!    a lower bound on its term at both ends of its cell, or a [tangent](pulses) that is linear in
//!    time.
//! 4. In each cell, draw a time at random. Move the toggles before it to the start of the cell, and
//!    the others to its end. Each keeps its mean time and its place in the order, so all that is
//!    linear keeps its mean, and some outcome does no worse. That keeps the windows, and fills each
//!    cell with a combination that the control had there. So it is a path of the graph.
//!
//! Spell lengths reach this oracle by multipliers. Where the windows keep all other toggles away, a
//! transient's quadratic part is exact, and a band's loses under 1 %. Elsewhere the loss falls with
//! the widths of the windows.

mod blame;
mod body;
mod energy;
mod graph;
mod lags;
mod pulses;
mod sides;
mod sweep;
#[cfg(test)]
mod tests;
mod transients;

use std::ops::Range;

use body::Body;
use graph::Graph;
use sweep::{Step, Sweep};

use super::{Minimum, Oracle, Oracles, Query, Report};
use crate::error::Error;
use crate::halt::{Deadline, Run};
use crate::objective::{BandQuadrature, Kept, Objective};
use crate::switching::{Region, Rules, Schedule, keep_unused};

/// The oracle serves if the horizon has so many of the slowest time constants for each spell.
const LEAST_SETTLING: f64 = 100.0;
/// The most switches, and the most ways to give each a start and a count.
const MOST_SWITCHES: usize = 5;
const MOST_PHASES: f64 = 2e4;

/// Whether the oracle can serve a problem. With `fences` it keeps the limits, and there must be
/// some.
pub(crate) fn serves(objective: &Objective, rules: &Rules, fences: bool) -> bool {
    let (switches, horizon) = (&rules.switches, rules.horizon);
    let spells = 1 + rules.slots().max().unwrap_or(0);
    let phases = switches.iter().map(|own| (own.starts().len() * (own.slots(horizon) + 1)) as f64);
    (!objective.limits.sides.is_empty() || (!fences && objective.has_running_costs()))
        && objective.model().rates[0] * horizon >= LEAST_SETTLING * spells as f64
        && switches.len() <= MOST_SWITCHES
        && switches.iter().all(|own| own.is_counted(horizon))
        && phases.product::<f64>() <= MOST_PHASES
}

/// Each limit that has an allowance here gets a [fence](sides).
pub(super) fn oracles(
    objective: &Objective,
    rules: &Rules,
    limit_allowances: &[f64],
    deadline: &Deadline,
) -> Run<Oracles> {
    let oracle = QuasiStatic {
        body: Body::new(objective, rules, limit_allowances, deadline)?,
        bands: BandQuadrature::new(objective.model().clone()),
        graph: Graph::default(),
        sweeps: Vec::new(),
        path: Vec::new(),
        allowance: 0.0,
        work: 0.0,
    };
    Ok(Oracles { kept: Kept::RunningCosts, blocks: vec![Box::new(oracle)], have_own_grids: false })
}

struct QuasiStatic {
    body: Body,
    bands: BandQuadrature,
    /// The graph of the last query, a sweep for each choice of sequences, and the cheapest path.
    graph: Graph,
    sweeps: Vec<Sweep>,
    path: Vec<Step>,
    /// What was taken off its cost: for overlaps, and an estimate of the rounding.
    allowance: f64,
    /// The work of the last query, until it is reported.
    work: f64,
}

impl Oracle for QuasiStatic {
    fn switches(&self) -> Range<usize> {
        0..self.body.switches()
    }

    fn is_gridded(&self) -> bool {
        true
    }

    fn report(&mut self) -> Report {
        Report { work: std::mem::take(&mut self.work), ..Report::default() }
    }

    fn exact_part(&mut self, schedules: &[Schedule], _: f64) -> f64 {
        self.body.cost(schedules, &mut self.bands)
    }

    fn add_interpolation_errors(
        &self,
        switch: usize,
        (grid, _): (&[f64], &[f64]),
        _: f64,
        errors: &mut [[f64; 2]],
    ) {
        for (errors, own) in errors.iter_mut().zip(self.body.interpolation_errors(switch, grid)) {
            *errors = errors.map(|error| error + own);
        }
    }

    fn minimise(&mut self, query: Query, region: &Region, vertex: &mut [Schedule]) -> Run<Minimum> {
        self.sweeps.clear();
        self.graph = Graph::new(&self.body, query, region)?;
        self.sweeps = Sweep::all(&self.graph, query.resources)?;
        // The pass that discards is counted here, since no report follows it.
        self.work = self.graph.work + 1.5 * self.sweeps.iter().map(Sweep::work).sum::<f64>();
        if self.sweeps.iter().any(|own| own.least.is_nan()) {
            return Err(
                Error::Numerical("the quasi-static oracle's values overflowed".into()).into()
            );
        }
        let cheapest = self.sweeps.iter().min_by(|a, b| a.least.total_cmp(&b.least));
        let Some(cheapest) = cheapest.filter(|own| own.least < f64::INFINITY) else {
            return Ok(Minimum::attained(f64::INFINITY));
        };
        self.path = cheapest.trace(&self.graph, vertex);
        self.allowance =
            self.body.overlaps + f64::EPSILON * self.graph.grid.len() as f64 * cheapest.least.abs();
        Ok(Minimum::attained(cheapest.least - self.allowance))
    }

    fn discard(&mut self, query: Query, region: &mut Region, threshold: f64) -> Run<f64> {
        let limit = threshold + self.allowance;
        let totals = sweep::totals(&self.graph, &self.sweeps, limit, query.resources.deadline)?;
        let switches = region.domains.iter_mut().zip(&query.rules.switches);
        for ((domain, rules), all) in switches.zip(self.graph.tracks.iter().zip(&totals)) {
            let mut sequences = all.0.iter().zip(all.1);
            domain.replace_windows(
                rules,
                self.body.horizon,
                &mut Vec::new(),
                |allowed, windows| {
                    let Some((track, totals)) = sequences.next() else { return true };
                    for (index, window) in windows.iter_mut().enumerate() {
                        let placements = track.placements[index].iter();
                        let kept =
                            placements.filter(|own| totals.switchings[index].at(own.point) < limit);
                        kept.for_each(|own| window.push(own.stands_for));
                    }
                    keep_unused(allowed, &totals.counts, windows, |total| total < limit)
                },
            );
        }
        Ok(threshold)
    }

    fn weakest_window(&self, region: &Region, vertex: &[Schedule]) -> Option<(usize, usize)> {
        blame::weakest_window(&self.body, region, (vertex, &self.path))
    }
}
