//! Choosing how fine the joint oracle's grids are, in time and in each state.
//!
//! The loss that is allowed is shared among the grids by estimates. If that would take too much
//! work or memory, all of them are made coarser together. The bound is valid for any grids, and
//! for any tolls that are not negative.

use super::arrays::LANES;
use super::automaton::Automaton;
use super::axis::Axis;
use super::guides::{Cores, Guide};
use super::spacing::Mark;
use super::system::System;
use super::timeline::{Steps, Timeline};
use crate::halt::{Halt, Run};
use crate::host::Team;
use crate::oracle::{Precision, Query};
use crate::switching::{Domain, Schedule, SwitchRules, cell_at};

/// The work on one point, one joint phase and one move apart from its nodes, in nodes of a move.
const POINT_SIZE: f64 = 1500.0;
const PHASE_SIZE: f64 = 15.0;
const MOVE_SIZE: f64 = 80.0;
/// The same for each node of an axis, when an interpolation is made.
const MAP_SIZE: f64 = 3.0;
/// About the nanoseconds that planning takes for each node of an axis, and for each combination at
/// a point.
const LAYING_WORK: f64 = 60.0;
const COUNTING_WORK: f64 = 60.0;
/// The bytes that a plan holds for each point, beside those for each switch there.
const POINT_BYTES: f64 = 200.0;
/// A sweep takes no more memory than this, whatever the limit.
const MOST_BYTES: f64 = 1.7e9;
/// Up to this many bytes, all choices are kept.
const KEPT_BYTES: f64 = 3e8;
/// No plan is tried that is more than about this many times as large as the one before.
const MOST_GROWTH: f64 = 40.0;
/// A toll is at least this share of what the grids refund for a toggle.
const LEAST_TOLL: f64 = 0.7;
/// For each number of states, the share of a spell by which a control may run ahead of the guides
/// or behind them and stay in the cores. Wide cores cost the more, the more axes there are.
const CORE_REACHES: [f64; super::MOST_STATES] = [0.2, 0.2, 0.1, 0.05];
/// A limit is so steep a band that the nodes lose more at each further point than its integral
/// gains. So a spell then has no more parts than this.
const MOST_PARTS_UNDER_LIMITS: f64 = 256.0;
/// So many guides count however dear they are.
const GUIDES: usize = 4;

/// The grids of one sweep.
pub(super) struct Plan {
    pub timeline: Timeline,
    /// The axis with the most nodes comes last, where its nodes lie side by side.
    pub axes: Vec<Axis>,
    /// The work of a sweep, in nodes of a move.
    pub size: f64,
    /// About the nanoseconds that finding this plan took.
    pub work: f64,
    /// The unit of the surcharges.
    pub unit: f64,
    /// The [size of the choices](super::choices::Choices::size) that are held at once, and the most
    /// that one point adds.
    pub stretch: usize,
    pub widest_point: usize,
    /// The most nodes in a layer, about those in a [checkpoint](super::checkpoint), and the bytes
    /// of the layers that are being worked on.
    pub widest_layer: usize,
    checkpoint: f64,
    pub layer_bytes: usize,
    /// About what the grids lose away from the guides.
    pub coarse: f64,
    /// The loss goes about as this power of the inverse of the size.
    pub power: f64,
    /// Whether it is the memory that keeps them from being finer.
    pub is_full: bool,
}

/// What all plans for one query have in common.
struct Planner<'a> {
    system: &'a System,
    query: Query<'a>,
    domains: &'a [Domain],
    guides: &'a [Guide<'a>],
    cores: Cores,
    /// About the time between two toggles of the busiest switch.
    spell: f64,
    /// The sum of the curvatures that a good control's switchings are credited for.
    curvature: f64,
    /// What good controls cost.
    scale: f64,
    keeps_longest: Vec<bool>,
}

impl Plan {
    pub fn new(system: &System, query: Query, domains: &[Domain], team: Team) -> Run<Self> {
        // Controls that cost far more than the loss will not be the sweep's best.
        let mut excesses: Vec<f64> = query.guides.iter().map(|own| own.1).collect();
        excesses.sort_by(f64::total_cmp);
        let most = excesses.get(GUIDES).map_or(f64::INFINITY, |own| {
            own.max(4.0 * breadth(query.precision) * query.precision.coarse)
        });
        let matters = |&(place, own): &(usize, &(_, f64))| place < 2 || own.1 <= most;
        let is_calm = |own: &[Schedule]| {
            let mut schedules = own.iter().zip(query.rules.most_switchings());
            schedules.all(|(own, most)| own.used(system.horizon) <= 2 * most + 4)
        };
        let guides = query.guides.iter().enumerate().filter(matters).filter(|own| is_calm(own.1.0));
        let guides: Vec<Guide> =
            guides.map(|(_, &(own, excess))| Guide::new(system, own, excess)).collect();
        let planner = Planner::new(system, query, domains, &guides);
        let (bytes, power) = (MOST_BYTES.min(query.resources.bytes_for_oracle()), planner.power());
        let Precision { fine, coarse: wanted, effort, known, .. } = query.precision;
        // Coarse plans are cheap to make, and show how far the next may go.
        let (mut coarse, mut best) = (planner.coarsest_loss().min(0.2 * known).max(wanted), None);
        let mut work = 0.0;
        for attempt in 0..16 {
            query.resources.deadline.poll()?;
            let mut plan = planner.plan((coarse * fine / wanted, coarse), team)?;
            work += plan.work;
            let fullness = plan.fit_memory(bytes);
            let excess = (plan.size / effort).max(fullness);
            plan.is_full = fullness > 0.5 && fullness >= excess && coarse > wanted;
            // The rules may allow no coarser plan, and then only the memory is a limit.
            if fullness <= 1.0 && (excess <= 1.3 || best.is_none()) {
                best = Some(plan);
                if excess > 0.6 || coarse <= wanted {
                    break;
                }
            }
            let factor = |excess: f64| (1.1 * excess).max(1.0 / MOST_GROWTH).powf(power);
            let factor = if best.is_some() {
                factor(excess)
            } else {
                factor(fullness).max(1.25_f64.powi(attempt))
            };
            coarse = wanted.max(coarse * factor);
        }
        let mut plan = Plan { work, ..best.ok_or(Halt::MemoryLimit)? };
        plan.timeline.price(system, query, &planner.tolls(plan.coarse));
        Ok(plan)
    }

    /// The number of nodes that a combination has at a point.
    #[inline]
    pub fn nodes(&self, point: usize, on: usize) -> usize {
        self.axes.iter().fold(1, |all, axis| all.saturating_mul(axis.count(point, on)))
    }

    /// Whether some axis is laid anew at a point.
    #[inline]
    pub fn begins_epoch(&self, point: usize) -> bool {
        self.axes.iter().any(|axis| axis.begins_epoch(point))
    }

    /// The factor by which the balance should change, if a vertex at the points has lost so much,
    /// and `by_lengths` more because its spells were rounded to whole cells. For a given size, the
    /// loss is least when each axis and the timeline lose the same.
    pub fn imbalance(&self, vertex: &[Schedule], loss: f64, by_lengths: f64) -> f64 {
        let (points, horizon) =
            (&self.timeline.points, self.timeline.points[self.timeline.cells()]);
        let of_switch = |(schedule, automaton): (&Schedule, &Automaton)| {
            let credit =
                |(time, sign): (f64, f64)| automaton.credit(cell_at(points, time), sign < 0.0);
            schedule.steps(horizon).map(credit).sum::<f64>()
        };
        let by_time: f64 = vertex.iter().zip(&self.timeline.automata).map(of_switch).sum();
        let ratio = (loss - by_time) / (self.axes.len() as f64 * (by_time + by_lengths));
        if by_time > 0.0 && loss > 0.0 { ratio.clamp(0.3, 8.0).powf(0.6) } else { 1.0 }
    }

    /// Counts the work and the memory of a sweep that keeps all its choices.
    fn measure(&mut self, system: &System) {
        let (timeline, mut census) = (&self.timeline, Vec::new());
        let (mut choices, mut widest_point, mut widest_layer) = (0.0, 0.0_f64, 0.0_f64);
        let laid = self.axes.iter().map(Axis::size).sum::<usize>() as f64;
        let (mut size, mut weighted_layers) = (20.0 * laid, 0.0);
        // Each axis takes a pass over the nodes.
        let weight = 0.4 + 0.3 * self.axes.len() as f64;
        for point in 0..timeline.points.len() {
            census.clear();
            census.extend(timeline.automata.iter().map(|own| own.census(&timeline.points, point)));
            let is_last = point == timeline.cells();
            let regrids = f64::from(is_last || self.begins_epoch(point + 1));
            let parts = timeline
                .first_parts
                .get(point + 1)
                .map_or(0, |end| end - timeline.first_parts[point]);
            let (mut stored, mut layer, mut all_phases, mut most_nodes) = (0.0, 0.0, 0.0, 0.0_f64);
            for on in timeline.combinations(point) {
                let own = census.iter().enumerate().map(|(switch, own)| own[on >> switch & 1]);
                let (phases, moves) = own.fold((1.0, 0.0), |(phases, moves), own| {
                    (phases * own.0 as f64, moves * own.0 as f64 + phases * own.1 as f64)
                });
                let nodes = self.nodes(point, on) as f64;
                let along: usize = self.axes.iter().map(|axis| axis.count(point, on)).sum();
                size +=
                    MAP_SIZE * (along as f64 + 10.0) * (moves.min(census.len() as f64) + regrids);
                size += (moves + 0.7 * regrids * phases) * (weight * nodes + MOVE_SIZE)
                    + PHASE_SIZE * phases
                    + (0.5 * parts.min(1) as f64 + 0.15 * (parts * system.sides.len()) as f64)
                        * nodes;
                layer += (phases + 1.0) * (nodes + 20.0);
                stored += moves * (nodes + 4.0);
                (all_phases, most_nodes) = (all_phases + phases, most_nodes.max(nodes));
            }
            (size, choices) = (size + POINT_SIZE, choices + stored);
            // A stretch ends at a point the more likely the more that stores.
            weighted_layers += stored * layer;
            widest_point = widest_point.max(stored);
            widest_layer = widest_layer.max(all_phases * (most_nodes + 20.0));
        }
        let combinations = timeline.points.len() * timeline.is_allowed.len();
        self.work = LAYING_WORK * laid + COUNTING_WORK * combinations as f64;
        self.checkpoint = weighted_layers / choices.max(1.0);
        (self.size, self.stretch) = (size, choices as usize);
        (self.widest_point, self.widest_layer) = (widest_point as usize, widest_layer as usize);
    }

    /// Chooses how many choices are held at once. Returns the share of `bytes` that a sweep takes.
    fn fit_memory(&mut self, bytes: f64) -> f64 {
        let timeline = &self.timeline;
        let (all, layer) = (2.0 * self.stretch as f64, 8.0 * self.checkpoint);
        let fixed = POINT_BYTES * (timeline.points.len() * (1 + timeline.automata.len())) as f64
            + 2.0 * self.widest_point as f64;
        // The layers that are kept should take as much as one stretch does.
        let held = all.min(KEPT_BYTES.min(0.5 * bytes).max((all * layer).sqrt()));
        let (working, kept) =
            (36.0 * self.widest_layer as f64, (all / held.max(1.0)).floor() * layer);
        (self.stretch, self.layer_bytes) = ((0.5 * held).ceil() as usize, working as usize);
        (fixed + held + working + kept) / bytes
    }
}

impl<'a> Planner<'a> {
    fn new(
        system: &'a System,
        query: Query<'a>,
        domains: &'a [Domain],
        guides: &'a [Guide<'a>],
    ) -> Self {
        let (switches, horizon) = (&query.rules.switches, system.horizon);
        let toggles = |switch: usize| {
            let seen = guides.first().map(|guide| guide.schedules[switch].used(horizon));
            seen.unwrap_or(50).min(switches[switch].most_switchings(horizon)).max(1) as f64
        };
        let free = (0..switches.len()).filter(|&switch| switches[switch].grid.is_none());
        let spell = horizon / (0..switches.len()).map(toggles).fold(1.0, f64::max);
        // A longest spell takes a move for each of its cells, so it waits until a guide feels it.
        let keeps_longest = |(switch, own): (usize, &SwitchRules)| {
            let mut spells =
                guides.iter().flat_map(|guide| guide.schedules[switch].on_spells(horizon));
            let age = |from: f64| if from > 0.0 { 0.0 } else { own.age.unwrap_or(0.0) };
            !domains[switch].is_counted()
                && spells.any(|(from, to)| age(from) + to - from > 0.95 * own.max_on_spell)
        };
        let size = |guide: &Guide| {
            let linear =
                guide.schedules.iter().enumerate().map(|(k, own)| query.costs.of(k).of(own));
            linear.sum::<f64>().abs() + system.energy(guide.schedules).abs()
        };
        let reach = (CORE_REACHES[system.states() - 1] * breadth(query.precision)).min(1.0);
        Self {
            system,
            query,
            domains,
            guides,
            cores: Cores::new(system, guides, spell * reach),
            spell,
            curvature: free.map(|switch| toggles(switch) * typical_curvature(system, switch)).sum(),
            scale: guides.first().map_or(f64::INFINITY, size).max(4.0 * query.precision.coarse),
            keeps_longest: switches.iter().enumerate().map(keeps_longest).collect(),
        }
    }

    /// For each switch, a further price of a switching, which the bound pays back for its whole
    /// limit. The grids refund a little for every toggle, so where a limit is only priced, a
    /// control would otherwise gain by chattering.
    fn tolls(&self, loss: f64) -> Vec<f64> {
        let (rules, horizon) = (&self.query.rules.switches, self.system.horizon);
        let used = |switch: usize| {
            self.guides.first().map_or(0, |own| own.schedules[switch].used(horizon))
        };
        let each = loss / (0..rules.len()).map(used).sum::<usize>().max(1) as f64;
        let toll = |(switch, own): (usize, &SwitchRules)| {
            let binds = own.max_switchings.is_some_and(|limit| limit <= 2 * used(switch) + 4);
            let price = self.query.costs.of(switch).index_cost(false, 0).if_used;
            match self.query.precision.probe {
                _ if !binds || self.domains[switch].is_counted() => 0.0,
                0 => (each - 0.5 * price).max(LEAST_TOLL * each),
                probe => each * probing_toll(probe, switch),
            }
        };
        rules.iter().enumerate().map(toll).collect()
    }

    /// The loss goes about as this power of the inverse of the size.
    fn power(&self) -> f64 {
        2.0 / (self.system.states() + usize::from(self.curvature > 0.0)) as f64
    }

    /// The share of a loss that the timeline may take.
    fn time_share(&self) -> f64 {
        if self.curvature > 0.0 { 1.0 / (self.system.states() + 1) as f64 } else { 0.0 }
    }

    /// A loss at which the grids are about as coarse as makes sense.
    fn coarsest_loss(&self) -> f64 {
        let by_time =
            self.curvature * (0.25 * self.spell).powi(2) / 8.0 * (self.system.states() + 1) as f64;
        if by_time > 0.0 { by_time } else { self.scale.min(1e6 * self.query.precision.coarse) }
    }

    /// The grids that lose about `fine` near the best guide, and `coarse` elsewhere.
    fn plan(&self, (fine, coarse): (f64, f64), team: Team) -> Run<Plan> {
        let Self { system, guides, .. } = *self;
        let refined = guides.iter().filter_map(|own| Some((own, own.refinement(fine, coarse)?)));
        let refined: Vec<(&Guide, f64)> = refined.collect();
        // The balance leaves the size as it is.
        let (balance, states) = (self.query.precision.balance, system.states() as f64);
        let timeline = self.timeline(&refined, coarse * balance.powf(states / (states + 1.0)))?;

        let mut toggles = vec![0.0; timeline.points.len()];
        for stretch in guides.iter().take(1).flat_map(|guide| &guide.stretches[1..]) {
            toggles[cell_at(&timeline.points, stretch.times.from)] += 1.0;
        }
        let loss = (1.0 - self.time_share()) * coarse / states / balance.powf(1.0 / (states + 1.0));
        let axis = |state: usize| {
            let mut axis = Axis::new(system, &timeline, state, &self.cores);
            let sensitivity = axis.sensitivity(system, &timeline, &toggles);
            (axis.choose_spacing(system, sensitivity, self.scale, loss), axis)
        };
        let mut axes: Vec<(f64, Axis)> = team.map(0..system.states(), axis);
        axes.sort_by(|a, b| a.0.total_cmp(&b.0));
        for (place, (_, axis)) in (1..).zip(&mut axes) {
            let multiple = if place == system.states() { LANES } else { 1 };
            axis.lay((system, &timeline.points), &refined, multiple, team);
        }
        let mut plan = Plan {
            timeline,
            axes: axes.into_iter().map(|own| own.1).collect(),
            size: 0.0,
            work: 0.0,
            unit: coarse,
            stretch: 0,
            widest_point: 0,
            widest_layer: 0,
            checkpoint: 0.0,
            layer_bytes: 0,
            coarse,
            power: self.power(),
            is_full: false,
        };
        plan.measure(system);
        Ok(plan)
    }

    fn timeline(&self, refined: &[(&Guide, f64)], loss: f64) -> Run<Timeline> {
        let (system, horizon) = (self.system, self.system.horizon);
        let cell = (8.0 * self.time_share() * loss / self.curvature).sqrt().min(0.25 * self.spell);
        let band_speed: f64 = system.bounds.iter().map(|bounds| bounds.band_speed).sum();
        let part = (24.0 * loss / (band_speed * horizon))
            .sqrt()
            .max(4.0 * horizon * POINT_SIZE / self.query.precision.effort)
            .max(if system.has_limits { self.spell / MOST_PARTS_UNDER_LIMITS } else { 0.0 });
        let marks = refined.iter().flat_map(|&(guide, share)| {
            let toggles = guide.stretches[1..].iter();
            toggles.map(move |own| Mark {
                at: own.times.from,
                spacing: (share * cell).max(1e-9 * horizon),
            })
        });
        let mut marks: Vec<Mark> = marks.collect();
        marks.sort_by(|a, b| a.at.total_cmp(&b.at));
        let steps = Steps { cell, part, marks: &marks, keeps_longest: &self.keeps_longest };
        Ok(Timeline::new(system, self.query.rules, self.domains, steps)?)
    }
}

/// About the curvature that a switching of one switch is credited for.
fn typical_curvature(system: &System, switch: usize) -> f64 {
    let (bounds, whole) = (system.bounds[switch], system.kernels(system.horizon));
    let of_state = |i: usize| {
        let all: f64 = system.gains.iter().map(|gains| gains[i].abs()).sum();
        let (gain, read) = (system.gains[switch][i], system.reader(switch)[i]);
        read * gain * whole[i].decay_squared() + 0.5 * read.abs() * all * whole[i].step
    };
    let by_state = if system.commutes() { (0..system.states()).map(of_state).sum() } else { 0.0 };
    bounds.beside_states + by_state
}

/// The toll of a [probe](Precision::probe), as a share of what the grids refund for a toggle. The
/// probes spread evenly over the mixtures of tolls, with one part common to all switches. A
/// negative toll would make a bound false, but a probe gives none.
fn probing_toll(probe: u32, switch: usize) -> f64 {
    const PRIMES: [f64; super::MOST_SWITCHES] = [2.0, 3.0, 5.0, 7.0, 11.0];
    let fraction = |prime: f64| (f64::from(probe) * prime.sqrt()).fract();
    0.8 * (fraction(PRIMES[switch]) + fraction(13.0)) - 0.15
}

/// The factor by which more guides count, and by which the cores reach further around them.
fn breadth(precision: Precision) -> f64 {
    4.0_f64.powi(precision.widenings.into())
}
