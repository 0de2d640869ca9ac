//! The joint oracle against controls whose costs come from time stepping.

use std::sync::Arc;

use fastrand::Rng;

use super::regret;
use super::{Joint, Plan, Sweep, System, trace};
use crate::dynamics::{Filter, ReducedModel};
use crate::halt::{Deadline, Resources};
use crate::host::Team;
use crate::oracle::filter::tests::{random_model, squared_norm, stepped};
use crate::oracle::{Oracle, Precision, Query};
use crate::switching::{
    Counting, Fixing, IndexCost, LinearCosts, LinearMinimiser, Region, Rules, Schedule, Start,
    SwitchRules,
};
use crate::tolerance::TIME_TOLERANCE;

const CELLS: usize = 12;

/// Rules, a small system, and a linear cost that draws it to a target.
struct Case {
    rules: Rules,
    model: Filter,
    relief: f64,
    grid: Vec<f64>,
    primitives: Vec<f64>,
    index_costs: Vec<[Vec<IndexCost>; 2]>,
    no_errors: Vec<[f64; 2]>,
}

impl Case {
    fn random(rng: &mut Rng, counting: Counting) -> Self {
        let (states, switches) = (rng.usize(1..=3), rng.usize(1..=3));
        let grid: Vec<f64> = (0..=CELLS).map(|point| point as f64 / CELLS as f64).collect();
        let mut random_rules = |switch: usize| {
            let mut own = SwitchRules {
                max_switchings: Some(rng.usize(1..=5 - switches)),
                counting,
                ..SwitchRules::default()
            };
            own.start = [Start::Off, Start::On, Start::Free][rng.usize(0..3)];
            if rng.bool() {
                own.dwell = [0.3 * rng.f64(), 0.3 * rng.f64()];
                own.age = rng.bool().then(|| 0.2 * rng.f64());
            }
            if rng.u8(0..5) == 0 {
                own.max_on_spell = own.dwell[1] + 0.05 + 0.3 * rng.f64();
            }
            if rng.u8(0..3) == 0 {
                let from = 0.8 * rng.f64();
                let length = [1e-6, 0.2 * rng.f64()][rng.usize(0..2)];
                own.forced.push(Fixing::new(switch, from, from + length, rng.bool()));
            }
            own.grid = (rng.u8(0..5) == 0).then(|| grid.clone().into());
            own
        };
        let mut rules = Rules::new(1.0, (0..switches).map(&mut random_rules).collect());
        match rng.u8(0..4) {
            0 if switches >= 2 => rules.exclusive.push(vec![0, 1]),
            1 if switches >= 2 => rules.stages.push(vec![0, 1]),
            _ => {}
        }
        let mut primitives = vec![0.0; switches * grid.len()];
        for primitive in primitives.chunks_mut(grid.len()) {
            for cell in (0..CELLS).rev() {
                primitive[cell] = primitive[cell + 1] - (1.2 * rng.f64() - 0.2) / CELLS as f64;
            }
        }
        let cost = IndexCost { per_time: 0.0, if_used: 0.01 * rng.f64() };
        let mut model = random_model(rng, states, switches);
        if rng.bool() {
            model.rates = vec![model.rates[0]; states];
        }
        Self {
            rules,
            model,
            relief: if rng.u8(0..4) == 0 { 0.02 * rng.f64() } else { 0.0 },
            grid,
            primitives,
            index_costs: vec![[vec![cost], vec![cost]]; switches],
            no_errors: vec![[0.0; 2]; switches * CELLS],
        }
    }

    fn costs(&self) -> LinearCosts<'_> {
        let Self { grid, primitives, index_costs, no_errors, .. } = self;
        LinearCosts { grid, primitives, interpolation_errors: no_errors, index_costs }
    }

    fn cost(&self, control: &[Schedule]) -> f64 {
        let switches = || control.iter().enumerate();
        let steps =
            switches().flat_map(|(k, own)| own.steps(1.0).map(move |(time, sign)| (time, k, sign)));
        let linear: f64 = switches().map(|(k, own)| self.costs().of(k).of(own)).sum();
        let (energy, last) = stepped(&self.model, steps.collect(), squared_norm);
        linear + 0.5 * (energy - self.relief * squared_norm(&last))
    }

    /// All controls, unless the rules admit none.
    fn region(&self) -> Option<Region> {
        let mut region = Region::whole(&self.rules);
        region.propagate(&self.rules, &mut LinearMinimiser::default()).then_some(region)
    }

    fn oracle(&self) -> Joint {
        let system = Arc::new(System::of_filter(&self.model, self.relief, 1.0));
        let model = Arc::new(ReducedModel::of_filter(&self.model, 1.0));
        Joint::new(0..self.rules.switches.len(), system, &model, &self.rules)
    }

    fn query<'a>(
        &'a self,
        (loss, effort): (f64, f64),
        guides: &'a [(&'a [Schedule], f64)],
        deadline: &'a Deadline,
    ) -> Query<'a> {
        Query {
            rules: &self.rules,
            costs: self.costs(),
            resources: Resources { deadline, pool: None, bytes: 1e9 },
            precision: Precision {
                fine: 0.2 * loss,
                coarse: loss,
                effort,
                known: f64::INFINITY,
                balance: 1.0,
                ..Precision::default()
            },
            guides,
            threshold: f64::INFINITY,
        }
    }

    /// Each switch in a state in which it may start.
    fn idle(&self) -> Vec<Schedule> {
        self.rules
            .switches
            .iter()
            .map(|own| Schedule { starts_on: own.starts()[0], times: Vec::new() })
            .collect()
    }

    /// Admissible controls with their costs, from a descent that moves switchings at random: to
    /// the grid, to a neighbour's dwell time, to another switch's switching, or by a little.
    fn controls(&self, rng: &mut Rng, start: &[Schedule]) -> Vec<(Vec<Schedule>, f64)> {
        let (mut found, mut best) = (Vec::new(), (start.to_vec(), f64::INFINITY));
        for _ in 0..400 {
            let mut control = best.0.clone();
            for _ in 0..rng.usize(1..=3) {
                let switch = rng.usize(0..control.len());
                let (rules, other) = (
                    &self.rules.switches[switch],
                    control[rng.usize(0..control.len())].times.clone(),
                );
                let own = &mut control[switch];
                own.times.resize(rules.most_switchings(1.0), 1.0);
                let (index, anchor) =
                    (rng.usize(0..own.times.len()), rng.choice(other).unwrap_or(0.0));
                own.times[index] = match rng.u8(0..5) {
                    0 => self.grid[rng.usize(0..=CELLS)],
                    1 => anchor + (rng.i8(-1..=1) as f64) * rules.dwell[rng.usize(0..2)],
                    2 => rng.f64(),
                    _ => own.times[index] + 0.1 * (rng.f64() - 0.5).powi(3),
                }
                .clamp(0.0, 1.0);
                own.times.sort_by(f64::total_cmp);
            }
            if self.rules.broken_rule(&control, TIME_TOLERANCE).is_none() {
                let cost = self.cost(&control);
                found.push((control.clone(), cost));
                best = if cost < best.1 { (control, cost) } else { best };
            }
        }
        found
    }
}

/// Checks the bound and the discarding of one case, in three sweeps. Each has the vertex of the one
/// before for a guide, and what that has left of the region. Returns by how much the last vertex
/// costs more than the bound, if there is one.
fn check(seed: u64, counting: Counting, fineness: (f64, f64)) -> Option<f64> {
    let rng = &mut Rng::with_seed(seed);
    let (case, deadline) = (Case::random(rng, counting), Deadline::unlimited());
    let (mut region, mut oracle, mut vertex, mut result) =
        (case.region()?, case.oracle(), case.idle(), None);
    for (sweep, margin) in [0.1, 0.01, 0.001].into_iter().enumerate() {
        let guide = vertex.clone();
        let guides = [(&guide[..], 0.0)];
        let query = case.query(fineness, &guides[..sweep.min(1)], &deadline);
        let bound = oracle.minimise(query, &region, &mut vertex).unwrap().bound;
        let (controls, mut kept) = (case.controls(rng, &vertex), region.clone());
        let threshold = case.cost(&vertex).max(bound) + margin;
        if bound < f64::INFINITY {
            oracle.discard(query, &mut kept, threshold).unwrap();
            result = Some(case.cost(&vertex) - bound);
        }
        for (control, cost) in controls.iter().filter(|own| region.contains(&own.0, 1.0, 0.0)) {
            assert!(bound <= cost + 1e-7, "seed {seed}: {bound} above {cost} of {control:?}");
            let is_kept = kept.contains(control, 1.0, TIME_TOLERANCE);
            assert!(
                is_kept || *cost >= threshold - 1e-7,
                "seed {seed}: lost {control:?} at {cost}"
            );
        }
        if bound == f64::INFINITY || !kept.propagate(&case.rules, &mut LinearMinimiser::default()) {
            break;
        }
        region = kept;
    }
    result
}

#[test]
fn no_control_beats_the_bound_and_discarding_keeps_the_good_ones() {
    for counting in [Counting::STATED_LIMITS, Counting::NEVER] {
        for seed in 0..150 {
            check(seed, counting, ([0.1, 0.01, 1e-4][seed as usize % 3], 3e6));
        }
    }
}

#[test]
fn the_bound_comes_close_to_the_cost_of_the_vertex() {
    for counting in [Counting::STATED_LIMITS, Counting::NEVER] {
        let mut losses: Vec<f64> =
            (0..30).filter_map(|seed| check(seed, counting, (1e-3, 5e7))).collect();
        losses.sort_by(f64::total_cmp);
        assert!(losses[losses.len() / 2].abs() < 5e-3, "{losses:?}");
    }
}

#[test]
fn on_a_switching_grid_the_bound_lies_just_below_enumeration() {
    let mut losses = Vec::new();
    for seed in 0..100 {
        let mut case = Case::random(&mut Rng::with_seed(seed), Counting::STATED_LIMITS);
        let grid: Vec<f64> =
            case.grid.iter().copied().step_by(case.rules.switches.len() + 1).collect();
        let cells = grid.len() - 1;
        case.rules.switches.iter_mut().for_each(|own| own.grid = Some(grid.clone().into()));
        let control = |bits: usize| -> Vec<Schedule> {
            let schedule = |(switch, own): (usize, &SwitchRules)| {
                let is_set = |place: usize| bits >> (switch * (cells + 1) + place) & 1 == 1;
                let mut times: Vec<f64> =
                    (0..cells).filter(|&cell| is_set(cell)).map(|cell| grid[cell]).collect();
                times.resize(times.len().max(own.most_switchings(1.0)), 1.0);
                Schedule {
                    starts_on: own.starts()[usize::from(is_set(cells)) % own.starts().len()],
                    times,
                }
            };
            case.rules.switches.iter().enumerate().map(schedule).collect()
        };
        let controls = (0..1 << (case.rules.switches.len() * (cells + 1))).map(control);
        let admissible =
            controls.filter(|own| case.rules.broken_rule(own, TIME_TOLERANCE).is_none());
        let Some(best) = admissible.map(|own| case.cost(&own)).reduce(f64::min) else { continue };
        let (region, deadline) = (case.region().unwrap(), Deadline::unlimited());
        let bound = case
            .oracle()
            .minimise(case.query((1e-4, 3e6), &[], &deadline), &region, &mut case.idle())
            .unwrap()
            .bound;
        assert!(bound <= best + 1e-7, "seed {seed}: {bound} above {best}");
        losses.push(best - bound);
    }
    losses.sort_by(f64::total_cmp);
    assert!(losses.len() > 40 && losses[losses.len() / 2] < 1e-3, "{losses:?}");
}

#[test]
fn neither_threads_nor_sweeping_in_stretches_change_a_bit() {
    let (pool, deadline) =
        (rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap(), Deadline::unlimited());
    let mut stretched = 0;
    for seed in 0..12 {
        let case = Case::random(&mut Rng::with_seed(seed), Counting::STATED_LIMITS);
        let Some(region) = case.region() else { continue };
        let system = System::of_filter(&case.model, case.relief, 1.0);
        let mut plan = Plan::new(
            &system,
            case.query((1e-5, 2e7), &[], &deadline),
            &region.domains,
            Team::ALONE,
        )
        .unwrap();
        let [plain, other] = [false, true].map(|differs| {
            let (mut sweep, mut vertex) = (Sweep::default(), case.idle());
            plan.stretch /= if differs { 5 } else { 1 };
            let (bound, kept) = pool.install(|| {
                let workers = (if differs { Team::of(&pool) } else { Team::ALONE }, &deadline);
                let bound = sweep.run((&system, &plan), workers).unwrap();
                let kept = bound.is_finite().then(|| {
                    trace::follow((&system, &plan), &mut sweep, &mut vertex, workers).unwrap();
                    let threshold = (&region.domains[..], bound + 1e-3);
                    let all = regret::survivors((&system, &plan), &mut sweep, threshold, workers);
                    all.unwrap().0.into_iter().map(|own| own.windows).collect::<Vec<_>>()
                });
                (bound, kept)
            });
            stretched += usize::from(sweep.has_stretches());
            (bound, vertex, kept)
        });
        assert_eq!(plain, other, "seed {seed}");
    }
    assert!(stretched >= 6, "{stretched}");
}

#[test]
fn a_first_query_writes_its_vertex_even_where_that_takes_a_second_sweep() {
    let (deadline, mut stretched) = (Deadline::unlimited(), 0);
    for seed in 0..20 {
        let case = Case::random(&mut Rng::with_seed(seed), Counting::STATED_LIMITS);
        let (Some(region), mut guide) = (case.region(), case.idle()) else { continue };
        let query = case.query((1e-3, 3e6), &[], &deadline);
        if !case.oracle().minimise(query, &region, &mut guide).unwrap().has_vertex {
            continue;
        }
        let (guides, mut oracle, mut vertex) = ([(&guide[..], 0.0)], case.oracle(), case.idle());
        let mut query = case.query((1e-5, 2e7), &guides, &deadline);
        query.resources.bytes = 8e6;
        oracle.minimise(query, &region, &mut vertex).unwrap();
        stretched += usize::from(oracle.sweep.has_stretches());
        assert!(
            vertex.iter().zip(&guide).all(|(a, b)| a.times.len() == b.times.len()),
            "seed {seed}"
        );
    }
    assert!(stretched > 0);
}

#[test]
fn a_probe_gives_a_vertex_and_no_bound() {
    let (deadline, mut probed) = (Deadline::unlimited(), 0);
    for seed in 0..20 {
        let case = Case::random(&mut Rng::with_seed(seed), Counting::NEVER);
        let Some(region) = case.region() else { continue };
        let mut query = Query { threshold: -1e9, ..case.query((1e-2, 3e6), &[], &deadline) };
        query.precision.probe = 1 + seed as u32;
        let minimum = case.oracle().minimise(query, &region, &mut case.idle()).unwrap();
        assert_eq!(
            minimum.bound,
            if minimum.has_vertex { f64::NEG_INFINITY } else { f64::INFINITY }
        );
        probed += usize::from(minimum.has_vertex);
    }
    assert!(probed > 10, "{probed}");
}
