use fastrand::Rng;

use super::resolution::Plan;
use super::values::Values;
use super::{System, discard, filter, sweep, trace};
use crate::dynamics::Filter;
use crate::halt::{Deadline, Resources};
use crate::oracle::Query;
use crate::switching::{
    Counting, Fixing, IndexCost, LinearCosts, LinearMinimiser, Region, Rules, Schedule, Start,
    SwitchRules,
};
use crate::tolerance::TIME_TOLERANCE;

const CELLS: usize = 12;

fn random_model(rng: &mut Rng, states: usize, switches: usize) -> Filter {
    let rate =
        |rng: &mut Rng| if rng.u8(0..6) == 0 { 0.0 } else { 10f64.powf(2.3 * rng.f64() - 0.5) };
    let rates: Vec<f64> = (0..states).map(|_| rate(rng)).collect();
    let mut gains = || rates.iter().map(|rate| (2.0 + rate) * (1.4 * rng.f64() - 0.4)).collect();
    Filter { gains: (0..switches).map(|_| gains()).collect(), rates }
}

/// `½ ∫ ‖x‖²` under inputs that step by `size` at `(time, switch, size)`, by Simpson's rule.
fn stepped_energy(model: &Filter, mut steps: Vec<(f64, usize, f64)>) -> f64 {
    steps.sort_by(|a, b| a.0.total_cmp(&b.0));
    steps.push((1.0, 0, 0.0));
    let of_state = |(state, &rate): (usize, &f64)| {
        let (mut x, mut force, mut now, mut energy) = (0.0_f64, 0.0, 0.0, 0.0);
        for &(time, switch, size) in &steps {
            let parts = (20.0 * rate * (time - now)).ceil().max(2.0);
            let half = 0.5 * (time - now) / parts;
            let (decay, rise) = if rate > 0.0 {
                ((-rate * half).exp(), -(-rate * half).exp_m1() / rate)
            } else {
                (1.0, half)
            };
            for _ in 0..parts as usize {
                let middle = x * decay + force * rise;
                let end = middle * decay + force * rise;
                (energy, x) =
                    (energy + half / 6.0 * (x * x + 4.0 * middle * middle + end * end), end);
            }
            (now, force) = (time, force + size * model.gains[switch][state]);
        }
        energy
    };
    model.rates.iter().enumerate().map(of_state).sum()
}

#[test]
fn a_filter_leaves_a_convex_remainder() {
    for seed in 0..200 {
        let rng = &mut Rng::with_seed(seed);
        let (states, switches) = (rng.usize(1..12), rng.usize(1..4));
        let model = random_model(rng, states, switches);
        let kept = filter::onto(&model, 10f64.powf(2.0 * rng.f64()), rng.usize(1..=3)).unwrap();
        for _ in 0..10 {
            let steps: Vec<_> = (0..rng.usize(1..9))
                .map(|_| (rng.f64(), rng.usize(0..switches), rng.f64() - 0.5))
                .collect();
            let (part, whole) =
                (stepped_energy(&kept, steps.clone()), stepped_energy(&model, steps));
            assert!(part <= whole * (1.0 + 1e-6), "seed {seed}: {part} of {whole}");
        }
    }
}

/// Rules, a small system, and a linear cost that draws it to a target.
struct Case {
    rules: Rules,
    model: Filter,
    grid: Vec<f64>,
    primitives: Vec<f64>,
    index_costs: Vec<[Vec<IndexCost>; 2]>,
    no_errors: Vec<[f64; 2]>,
}

impl Case {
    fn random(rng: &mut Rng, counting: Counting) -> Self {
        let (states, switches) = (rng.usize(1..=2), rng.usize(1..=2));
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
            if rng.u8(0..4) == 0 {
                let from = 0.8 * rng.f64();
                own.forced.push(Fixing::new(switch, from, from + 0.2 * rng.f64(), rng.bool()));
            }
            own.grid = (rng.u8(0..5) == 0).then(|| grid.clone().into());
            own
        };
        let mut rules = Rules::new(1.0, (0..switches).map(&mut random_rules).collect());
        match rng.u8(0..4) {
            0 if switches == 2 => rules.exclusive.push(vec![0, 1]),
            1 if switches == 2 => rules.stages.push(vec![0, 1]),
            _ => {}
        }
        let mut primitives = vec![0.0; switches * grid.len()];
        for primitive in primitives.chunks_mut(grid.len()) {
            for cell in (0..CELLS).rev() {
                primitive[cell] = primitive[cell + 1] - (1.2 * rng.f64() - 0.2) / CELLS as f64;
            }
        }
        let cost = IndexCost { per_time: 0.0, if_used: 0.01 * rng.f64() };
        Self {
            rules,
            model: random_model(rng, states, switches),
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
        linear + stepped_energy(&self.model, steps.collect())
    }

    /// Admissible controls with their costs, from a descent that moves switchings at random: to
    /// the grid, to a neighbour's dwell time, to another switch's switching, or by a little.
    fn controls(&self, rng: &mut Rng, start: &[Schedule]) -> Vec<(Vec<Schedule>, f64)> {
        let (mut found, mut best) = (Vec::new(), (start.to_vec(), f64::INFINITY));
        for _ in 0..600 {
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

/// Checks the bound and the discarding of one case. Returns by how much the vertex costs more than
/// the bound, if there is one.
fn check(seed: u64, counting: Counting, accuracy: f64) -> Option<f64> {
    let rng = &mut Rng::with_seed(seed);
    let case = Case::random(rng, counting);
    let mut region = Region::whole(&case.rules);
    region.propagate(&case.rules, &mut LinearMinimiser::default()).then_some(())?;
    let (system, deadline) = (System::of_filter(case.model.clone(), 1.0), Deadline::unlimited());
    let resources = Resources { deadline: &deadline, pool: None, bytes: 1e9 };
    let mut vertex = vec![Schedule::default(); case.rules.switches.len()];
    let (mut values, mut result) = (Values::default(), None);
    // The second sweep has the first one's vertex for a guide.
    for guided in [0, 1] {
        let guide = vertex.clone();
        let guides = [&guide[..]];
        let query = Query {
            rules: &case.rules,
            costs: case.costs(),
            resources,
            accuracy,
            effort: 2e7,
            guides: &guides[..guided],
        };
        let plan = Plan::new(&system, query, &region).unwrap();
        let bound = sweep::sweep(&system, &plan, &mut values, &deadline).unwrap();
        if bound < f64::INFINITY {
            trace::follow(&system, &plan, &values, &mut vertex);
        } else {
            let starts = vertex.iter_mut().zip(&case.rules.switches);
            starts.for_each(|(schedule, own)| schedule.starts_on = own.starts()[0]);
        }
        let controls = case.controls(rng, &vertex);
        let (mut kept, threshold) = (region.clone(), bound + 0.05);
        if bound < f64::INFINITY {
            discard::discard(&plan, &values, query, &mut kept, threshold).unwrap();
            result = Some(case.cost(&vertex) - bound);
        }
        for (control, cost) in controls {
            assert!(bound <= cost + 1e-7, "seed {seed}: {bound} above {cost} of {control:?}");
            let is_kept = kept.contains(&control, 1.0, TIME_TOLERANCE);
            assert!(is_kept || cost >= threshold - 1e-7, "seed {seed}: lost {control:?} at {cost}");
        }
    }
    result
}

#[test]
fn no_control_beats_the_bound_and_discarding_keeps_the_good_ones() {
    for counting in [Counting::STATED_LIMITS, Counting::NEVER] {
        for seed in 0..150 {
            check(seed, counting, [0.3, 0.03, 0.003][seed as usize % 3]);
        }
    }
}

#[test]
fn the_bound_comes_close_to_the_cost_of_the_vertex() {
    for counting in [Counting::STATED_LIMITS, Counting::NEVER] {
        let mut losses: Vec<f64> = (0..30).filter_map(|seed| check(seed, counting, 1e-3)).collect();
        losses.sort_by(f64::total_cmp);
        assert!(losses[losses.len() / 2].abs() < 5e-3, "{losses:?}");
    }
}
