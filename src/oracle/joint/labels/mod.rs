//! The oracle that keeps hard limits exactly, for a small model whose switches all have grids.
//!
//! The cost to go jumps at a limit, so it must not be interpolated there. This oracle goes forwards
//! instead. A *label* stands for some controls up to a point: it has the least of their costs, and
//! a box that holds all of their states. A way on is dropped only if every state of the box would
//! break a limit. The cost is linear: whatever else the objective has is linearised.
//!
//! | File | Job |
//! |---|---|
//! | [`ways`] | What the switches may do from one point to the next |
//! | [`samples`] | The limits at some times of each cell |
//! | [`diagram`] | The labels, and splitting them until the cheapest path keeps the limits |

mod diagram;
mod samples;
mod ways;

use std::ops::Range;
use std::sync::Arc;

use diagram::{Diagram, Fineness};
use samples::Samples;
use ways::Ways;

use super::system::System;
use super::timeline::{NEAR, Steps, Timeline};
use super::{MOST_STATES, MOST_SWITCHES};
use crate::dynamics::FreeResponse;
use crate::halt::{Halt, Run};
use crate::objective::{Kept, Objective, OutputBound};
use crate::oracle::{Minimum, Oracle, Oracles, Query, Report};
use crate::switching::{Domain, Region, Rules, Schedule, SwitchRules};

/// The [size](Report::size) of one edge of a diagram, and about its nanoseconds and its bytes.
const EDGE_SIZE: f64 = 50.0;
const EDGE_WORK: f64 = 50.0;
const EDGE_BYTES: f64 = 40.0;
/// The diagrams take no more memory than this, whatever the limit.
const MOST_BYTES: f64 = 1.2e9;
/// The samples for each cell, at first and at most.
const SAMPLES: [usize; 2] = [2, 64];

/// The oracle for a problem, if it can serve it.
pub(in crate::oracle) fn oracles(
    objective: &Objective,
    rules: &Rules,
    allowances: &[f64],
) -> Option<Oracles> {
    let (model, limits) = (objective.model(), &objective.limits.sides);
    // Times that touch would make one wide window, in which the samples allow for no move.
    let is_spaced =
        |grid: &[f64]| grid.windows(2).all(|pair| pair[1] - pair[0] > 2.0 * NEAR * rules.horizon);
    let serves = !limits.is_empty()
        && model.modes() <= MOST_STATES
        && rules.switches.len() <= MOST_SWITCHES
        && rules.switches.iter().all(|own| own.grid.as_deref().is_some_and(is_spaced));
    let free = objective.free_response().filter(|_| serves)?.clone();
    let limits =
        limits.iter().zip(allowances).map(|(own, &allowed)| own.widened(allowed)).collect();
    let oracle =
        Labels { system: System::without_cost(model), limits, free, report: Report::default() };
    Some(Oracles { kept: Kept::Limits, blocks: vec![Box::new(oracle)], have_own_grids: true })
}

struct Labels {
    system: System,
    /// Each is widened by its allowance.
    limits: Vec<OutputBound>,
    free: Arc<FreeResponse>,
    report: Report,
}

impl Oracle for Labels {
    fn switches(&self) -> Range<usize> {
        0..self.system.gains.len()
    }

    fn is_gridded(&self) -> bool {
        true
    }

    fn report(&mut self) -> Report {
        Report { work: std::mem::take(&mut self.report.work), balance: 1.0, ..self.report }
    }

    fn minimise(&mut self, query: Query, region: &Region, vertex: &mut [Schedule]) -> Run<Minimum> {
        let (system, rules, deadline) = (&self.system, query.rules, query.resources.deadline);
        let is_kept = |(own, domain): (&SwitchRules, &Domain)| {
            own.max_on_spell < rules.horizon && !domain.is_counted()
        };
        let keeps_longest: Vec<bool> =
            rules.switches.iter().zip(&region.domains).map(is_kept).collect();
        let steps = Steps {
            cell: rules.horizon,
            part: rules.horizon,
            marks: &[],
            keeps_longest: &keeps_longest,
        };
        let mut timeline = Timeline::new(system, rules, &region.domains, steps)?;
        timeline.price(system, query, &[0.0; MOST_SWITCHES]);
        let most_edges = MOST_BYTES.min(query.resources.bytes_for_oracle()) / EDGE_BYTES;
        let ways = Ways::new(&timeline, most_edges, deadline)?;
        let sample = |count| Samples::new(system, (&self.limits, &self.free), &timeline, count);
        let (mut samples, finest) = (sample(SAMPLES[0])?, sample(SAMPLES[1])?);

        let mut fineness = Fineness::coarsest(system, &self.limits, &timeline);
        let (mut diagram, mut edges, mut is_exact) = (None::<Diagram>, 0.0, false);
        let mut has_vertex = false;
        self.report.is_full = false;
        while !is_exact && EDGE_SIZE * edges < query.precision.effort {
            let limits = (query.threshold + 2.0 * ways.allowance, most_edges as usize);
            let least = diagram.as_ref().map_or(f64::NEG_INFINITY, |own| own.bound);
            fineness.set_cost_range(ways.spread.min(query.threshold - least));
            let Some(finer) =
                Diagram::new((&ways, &samples), diagram.as_ref(), &fineness, limits, deadline)?
            else {
                self.report.is_full = true;
                break;
            };
            edges += finer.edges() as f64;
            let path = diagram.insert(finer).cheapest_path(&ways);
            is_exact = path.as_ref().is_none_or(|path| finest.admit(path)) || !fineness.refine();
            has_vertex = path.is_some();
            if let Some(path) = path {
                ways.write(&timeline, &path, vertex);
                if !is_exact && samples.admit(&path) {
                    samples = sample(2 * samples.count)?;
                }
            }
        }
        self.report.work += EDGE_WORK * edges;
        self.report.size = EDGE_SIZE * edges;
        self.report.coarse = if is_exact { 0.0 } else { f64::INFINITY };
        Ok(Minimum { bound: diagram.ok_or(Halt::MemoryLimit)?.bound - ways.allowance, has_vertex })
    }

    fn discard(&mut self, _: Query, _: &mut Region, _: f64) -> Run<f64> {
        Ok(f64::INFINITY)
    }
}
