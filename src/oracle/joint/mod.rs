//! The joint oracle: up to four states are kept exact, for all switches together.
//!
//! Heaters that heat alike share most of their ripple, so no oracle for one switch can see it. This
//! one is a dynamic programme over time, each switch's discrete state, and the states `x` of a
//! small [`System`]: a filter of the reduced model, or the whole model with its bands and limits.
//!
//! | File | Job |
//! |---|---|
//! | [`blocks`] | Which switches share an oracle, and which states it keeps |
//! | [`system`], [`bands`] | The states, their running cost, and bounds on its curvature |
//! | [`timeline`], [`charges`] | The points in time, and what a switching costs there |
//! | [`automaton`], [`ages`], [`phases`] | What each switch, and all together, may do at a point |
//! | [`axis`], [`frames`], [`transfer`] | The grids of states, and interpolation between them |
//! | [`resolution`], [`guides`], [`spacing`] | How fine both grids are, and where |
//! | [`lookahead`] | Going through the points, with each one prepared ahead |
//! | [`sweep`], [`step`], [`turn`], [`interpolation`] | The backward sweep, which gives the bound |
//! | [`arrays`], [`choices`], [`checkpoint`] | What it stores |
//! | [`trace`], [`descent`] | Vertices: from the sweep's choices, and from other vertices |
//! | [`regret`], [`spreading`], [`discard`] | The times that are too dear |
//! | [`labels`] | Another oracle on the same timeline, for hard limits on switching grids |
//!
//! The bound has two proofs. [`timeline`] shows that putting switchings at points loses no more
//! than they are credited, and [`sweep`] that interpolating between the nodes gives a lower bound.

mod ages;
mod arrays;
mod automaton;
mod axis;
mod bands;
mod blocks;
mod charges;
mod checkpoint;
mod choices;
mod descent;
mod discard;
mod frames;
mod guides;
mod interpolation;
pub(super) mod labels;
mod lookahead;
mod phases;
mod regret;
mod resolution;
mod spacing;
mod spreading;
mod step;
mod sweep;
mod system;
#[cfg(test)]
mod tests;
mod timeline;
mod trace;
mod transfer;
mod turn;

use std::ops::Range;
use std::sync::Arc;

pub(super) use blocks::Blocks;
use resolution::Plan;
use sweep::Sweep;
use system::System;

use super::{Minimum, Oracle, Oracles, Query, Report};
use crate::dynamics::ReducedModel;
use crate::halt::{Deadline, Resources, Run};
use crate::host::Team;
use crate::objective::{BandQuadrature, Objective};
use crate::switching::{Domain, Region, Rules, Schedule};
use crate::tolerance::TIME_TOLERANCE;

/// A sweep of this size is worth waking the other threads for.
const PARALLEL_FROM: f64 = 4e6;
/// So is moving so many switching times downhill.
const PARALLEL_DESCENT: usize = 200;
/// About the nanoseconds for each node of a move: in a sweep, and in the pass that discards.
const NODE_WORK: [f64; 2] = [1.1, 1.6];
/// A loss of up to this many times its estimate hides no better vertex that matters.
const EXPLAINED: f64 = 1.3;
/// The most states that are kept exact.
const MOST_STATES: usize = 4;
/// The most switches that one oracle holds.
const MOST_SWITCHES: usize = 5;

pub(super) fn oracles(blocks: &Blocks, objective: &Objective, rules: &Rules) -> Oracles {
    let oracle = |(switches, system): &(Range<usize>, Arc<System>)| {
        Box::new(Joint::new(switches.clone(), system.clone(), objective.model(), rules)) as _
    };
    let kept = blocks.kept.clone();
    Oracles { kept, blocks: blocks.systems.iter().map(oracle).collect(), have_own_grids: true }
}

struct Joint {
    switches: Range<usize>,
    /// The rules of these switches, which are numbered from 0 here.
    rules: Rules,
    system: Arc<System>,
    bands: BandQuadrature,
    /// The grids and the sweep of the last query.
    plan: Option<Plan>,
    sweep: Sweep,
    /// The work that has not been reported yet, apart from sweeps.
    work: f64,
    balance: f64,
    vertex: Provenance,
    last_loss: Loss,
}

/// What a sweep has lost to its grids.
#[derive(Debug, Clone, Copy)]
struct Loss {
    estimated: f64,
    /// On the best guide; infinite if that is not known.
    measured: f64,
}

impl Loss {
    /// Whether it is near its estimate, and has not grown although the grids are no coarser.
    fn is_explained(self, before: Self) -> bool {
        self.measured < EXPLAINED * self.estimated
            && (self.estimated > before.estimated || self.measured < 1.1 * before.measured)
    }
}

/// Which sweep the vertex that was last written comes from.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Provenance {
    None,
    Earlier,
    Last,
}

impl Joint {
    fn new(
        switches: Range<usize>,
        system: Arc<System>,
        model: &Arc<ReducedModel>,
        rules: &Rules,
    ) -> Self {
        Self {
            rules: rules.among(switches.clone()),
            switches,
            system,
            bands: BandQuadrature::new(model.clone()),
            plan: None,
            sweep: Sweep::default(),
            work: 0.0,
            balance: 1.0,
            vertex: Provenance::None,
            last_loss: Loss { estimated: 0.0, measured: f64::INFINITY },
        }
    }
}

/// Runs a pass over a plan on the pool, if that is worth it.
fn with_team<T: Send>(
    plan: &Plan,
    resources: Resources,
    pass: impl FnOnce((Team, &Deadline)) -> Run<T> + Send,
) -> Run<T> {
    resources.with_team(plan.size >= PARALLEL_FROM, |team| pass((team, resources.deadline)))
}

/// What the best guide costs; infinity under bands, which take long to integrate.
fn least_guide(system: &System, query: Query) -> f64 {
    let best = query.guides.iter().filter(|own| own.1 == 0.0 && system.sides.is_empty());
    best.map(|own| system.cost(query.costs, own.0)).fold(f64::INFINITY, f64::min)
}

/// Gives the spells of a vertex at the points their true lengths. Returns the
/// [imbalance](Plan::imbalance) that it shows in a sweep whose result was `least`.
fn restore(
    plan: &Plan,
    rules: &Rules,
    vertex: &mut [Schedule],
    least: f64,
    mut cost: impl FnMut(&[Schedule]) -> f64,
) -> f64 {
    let at_points = vertex.to_vec();
    for (automaton, schedule) in plan.timeline.automata.iter().zip(&mut *vertex) {
        automaton.restore(schedule, rules.horizon);
    }
    if rules.switches.iter().all(|own| own.grid.is_some()) {
        return 1.0;
    }
    let before = cost(&at_points);
    let by_lengths = if at_points == vertex { 0.0 } else { (cost(vertex) - before).abs() };
    plan.imbalance(vertex, before - least, by_lengths)
}

fn band_cost(system: &System, bands: &mut BandQuadrature, control: &[Schedule]) -> f64 {
    if system.sides.is_empty() { 0.0 } else { bands.value(&system.sides, control) }
}

/// A query as a block sees it, with its own rules and its switches numbered from 0.
fn own_query<'a>(query: Query<'a>, rules: &'a Rules, switches: &Range<usize>) -> Query<'a> {
    Query { rules, costs: query.costs.from(switches.start), ..query }
}

impl Oracle for Joint {
    fn switches(&self) -> Range<usize> {
        self.switches.clone()
    }

    fn is_gridded(&self) -> bool {
        true
    }

    fn report(&mut self) -> Report {
        let (plan, swept) = (self.plan.as_ref(), std::mem::take(&mut self.sweep.swept) as f64);
        let sweeps = plan.map_or(0.0, |plan| plan.size * swept / plan.timeline.points.len() as f64);
        Report {
            work: std::mem::take(&mut self.work) + NODE_WORK[0] * sweeps,
            size: plan.map_or(0.0, |plan| plan.size),
            coarse: plan.map_or(0.0, |plan| plan.coarse),
            power: plan.map_or(0.0, |plan| plan.power),
            balance: self.balance,
            is_full: plan.is_none_or(|plan| plan.is_full),
            is_traced: self.vertex == Provenance::Last,
        }
    }

    fn exact_part(&mut self, schedules: &[Schedule], _: f64) -> f64 {
        self.system.energy(schedules) + band_cost(&self.system, &mut self.bands, schedules)
    }

    fn minimise(&mut self, query: Query, region: &Region, vertex: &mut [Schedule]) -> Run<Minimum> {
        let is_large = self.plan.take().is_some_and(|last| last.size >= PARALLEL_FROM);
        let (query, domains) =
            (own_query(query, &self.rules, &self.switches), &region.domains[self.switches.clone()]);
        let (system, resources) = (&*self.system, query.resources);
        let plan = resources.with_team(is_large, |team| Plan::new(system, query, domains, team))?;
        self.work += plan.work;
        let (plan, sweep) = (&*self.plan.insert(plan), &mut self.sweep);
        let least = with_team(plan, resources, |team| sweep.run((system, plan), team))?;
        self.balance = query.precision.balance;
        // A probe's tolls may be negative, and then the sweep bounds nothing.
        let is_probe = query.precision.probe > 0;
        let bound = if is_probe && least.is_finite() { f64::NEG_INFINITY } else { least };
        if self.vertex == Provenance::Last {
            self.vertex = Provenance::Earlier;
        }
        if least == f64::INFINITY || (bound >= query.threshold && sweep.has_stretches()) {
            return Ok(Minimum { bound, has_vertex: false });
        }

        // Where the vertex takes a second sweep, the last one will do if the grids explain the
        // loss.
        let measured = sweep.has_stretches().then(|| least_guide(system, query) - bound);
        let loss = Loss { estimated: plan.coarse, measured: measured.unwrap_or(f64::INFINITY) };
        let is_explained = loss.is_explained(std::mem::replace(&mut self.last_loss, loss));
        let is_inside = |(domain, own): (&Domain, &Schedule)| {
            domain.contains(own, system.horizon, TIME_TOLERANCE)
        };
        let has_earlier = self.vertex == Provenance::Earlier;
        if !(has_earlier && is_explained && domains.iter().zip(&*vertex).all(is_inside)) {
            self.vertex = Provenance::None;
            with_team(plan, resources, |team| trace::follow((system, plan), sweep, vertex, team))?;
            self.vertex = Provenance::Last;
            let cost = |control: &[Schedule]| {
                system.cost(query.costs, control) + band_cost(system, &mut self.bands, control)
            };
            self.balance *= restore(plan, query.rules, vertex, least, cost);
        }
        Ok(Minimum::attained(bound))
    }

    fn descend(
        &mut self,
        query: Query,
        region: &Region,
        vertices: Vec<&mut [Schedule]>,
    ) -> Vec<f64> {
        let query = own_query(query, &self.rules, &self.switches);
        let (domains, enough) =
            (&region.domains[self.switches.clone()], 0.03 * query.precision.fine);
        let system = &*self.system;
        let times: usize =
            vertices.iter().flat_map(|own| own.iter()).map(|own| own.times.len()).sum();
        let descend = |vertex| descent::descend(system, query, domains, (vertex, enough));
        let is_long = system.sides.is_empty() && times >= PARALLEL_DESCENT;
        let outcomes = query.resources.with_team(is_long, |team| team.map(vertices, descend));
        self.work += outcomes.iter().map(|own| own.1).sum::<f64>();
        outcomes.into_iter().map(|own| own.0).collect()
    }

    fn discard(&mut self, query: Query, region: &mut Region, threshold: f64) -> Run<f64> {
        let (system, sweep) = (&*self.system, &mut self.sweep);
        let (Some(plan), Some(&(_, least))) = (&self.plan, sweep.starts.first()) else {
            return Ok(f64::INFINITY);
        };
        let least = least - sweep.allowance;
        // Regrets have single precision.
        if !((threshold - least) / plan.unit).is_finite() || threshold - least > 1e20 * plan.unit {
            return Ok(f64::INFINITY);
        }
        let domains = &mut region.domains[self.switches.clone()];
        // Without a count, too little is discarded to be worth a second sweep of its own.
        if self.vertex != Provenance::Last && !domains.iter().any(Domain::is_counted) {
            return Ok(f64::INFINITY);
        }
        let (survivors, nodes) = with_team(plan, query.resources, |team| {
            regret::survivors((system, plan), sweep, (domains, threshold), team)
        })?;
        self.work += NODE_WORK[1] * nodes as f64;
        for (switch, (domain, survivors)) in domains.iter_mut().zip(&survivors).enumerate() {
            // The sweep does not see a pulse that vanishes, which may lie in any window.
            let pulse = plan.timeline.automata[switch].vanishing_cost();
            if pulse.is_none_or(|cost| least + cost.max(0.0) >= threshold) {
                discard::narrow(domain, &self.rules.switches[switch], system.horizon, survivors);
            }
        }
        Ok(threshold)
    }
}
