//! The quasi-static oracle against controls whose switchings crowd within a few time constants.

use fastrand::Rng;

use super::{Body, oracles};
use crate::dynamics::{ReducedModel, ReducedOutput, Signal};
use crate::halt::{Deadline, Resources};
use crate::objective::{BandQuadrature, LimitCheck, Objective};
use crate::oracle::Query;
use crate::oracle::filter::tests::{random_model, squared_norm, stepped};
use crate::problem::{Interpolation, Problem, Profile};
use crate::switching::{
    Decision, IndexCost, LinearCosts, Region, Rules, Schedule, Span, Start, SwitchRules,
};

const KNOTS: [f64; 4] = [0.0, 0.3, 0.7, 1.0];

/// A fast body with an output, and a control around which the windows lie.
struct Case {
    objective: Objective,
    rules: Rules,
    centre: Vec<Schedule>,
}

impl Case {
    fn random(rng: &mut Rng, has_sides: bool) -> Self {
        let (modes, switches) = (rng.usize(1..=4), rng.usize(1..=3));
        let (mut filter, pace) =
            (random_model(rng, modes, switches), 10f64.powf(1.0 + 2.0 * rng.f64()));
        filter.rates.iter_mut().for_each(|rate| *rate = pace * (2.0 + *rate));
        filter.rates.sort_by(f64::total_cmp);
        for gains in &mut filter.gains {
            gains
                .iter_mut()
                .zip(&filter.rates)
                .for_each(|(own, rate)| *own = rate * (1.4 * rng.f64() - 0.4));
        }
        let mut model =
            ReducedModel { knots: KNOTS.into(), ..ReducedModel::of_filter(&filter, 1.0) };
        let mut signal = |size: f64| {
            let mut ends = || {
                (0..3 * modes).map(|i| size * filter.rates[i % modes] * (rng.f64() - 0.5)).collect()
            };
            Signal { start: ends(), end: ends() }
        };
        (model.target, model.source) = (signal(0.0), has_sides.then(|| signal(0.5)));
        let coefficients: Vec<f64> = (0..modes).map(|_| 1.5 * rng.f64() - 0.5).collect();
        let output = ReducedOutput { coefficients, offsets: vec![[0.0; 2]; 3], dual_norm: 0.0 };

        let mut problem = Problem::new(modes, 1.0).unwrap();
        (0..switches).for_each(|_| _ = problem.add_switch(&vec![1.0; modes]).unwrap());
        problem
            .set_target(Interpolation::PiecewiseConstant, &[0.0, 1.0], &vec![0.0; modes])
            .unwrap();
        problem.add_output(&output.coefficients).unwrap();
        model.observed.outputs.push(output);
        model.observed.pointwise_step_errors = vec![0.0; switches];
        let zero = Profile::new(Interpolation::PiecewiseConstant, &[0.0, 1.0], &[0.0]).unwrap();
        problem.add_output_band(0, Some(&zero), Some(&zero), 2.0).unwrap();
        let mut line = |level: f64| {
            let (kind, count) =
                [(Interpolation::PiecewiseConstant, 3), (Interpolation::PiecewiseLinear, 4)]
                    [rng.usize(0..2)];
            let values: Vec<f64> = (0..count).map(|_| level + 0.6 * rng.f64()).collect();
            Profile::new(kind, &KNOTS, &values).unwrap()
        };
        if has_sides {
            problem.add_output_band(0, Some(&line(-0.4)), Some(&line(0.2)), 10.0).unwrap();
            problem.add_output_limits(0, None, Some(&line(0.3))).unwrap();
        }

        let (mut times, memory) = (vec![0.0, 0.3, 1.0], 1.0 / filter.rates[0]);
        let mut schedule = || {
            let mut time = || {
                let near = times[rng.usize(0..times.len())] + 4.0 * memory * (rng.f64() - 0.5);
                times.push(if rng.bool() { near.clamp(0.0, 1.0) } else { rng.f64() });
                times[times.len() - 1]
            };
            let mut own = [time(), time(), time(), time()][switches - 1..].to_vec();
            own.sort_by(f64::total_cmp);
            Schedule { starts_on: rng.bool(), times: own }
        };
        let centre: Vec<Schedule> = (0..switches).map(|_| schedule()).collect();
        let own = SwitchRules {
            max_switchings: Some(5 - switches),
            start: Start::Free,
            ..Default::default()
        };
        let objective = Objective::new(&problem, model, &Deadline::unlimited()).unwrap();
        Self { objective, rules: Rules::new(1.0, vec![own; switches]), centre }
    }

    /// Each switching's window reaches up to one of these numbers of time constants from the
    /// centre.
    fn region(&self, rng: &mut Rng, reaches: &[f64]) -> Region {
        let (mut region, rate) = (Region::whole(&self.rules), self.objective.model().rates[0]);
        for (switch, schedule) in self.centre.iter().enumerate() {
            if reaches.len() == 1 || rng.u8(0..4) > 0 {
                region.restrict(&Decision::Start { switch, on: schedule.starts_on }, &self.rules);
            }
            for (index, time) in schedule.times.iter().enumerate() {
                let reach = reaches[rng.usize(0..reaches.len())] / rate;
                let (earliest, latest) = (time - reach * rng.f64(), time + reach * rng.f64());
                region.restrict(
                    &Decision::Switching { switch, index, earliest, latest },
                    &self.rules,
                );
            }
        }
        assert!(region.propagate(&self.rules, &mut Default::default()));
        region
    }

    fn running_costs(&self) -> impl FnMut(&[Schedule]) -> f64 {
        let body = Body::new(&self.objective, &self.rules, &[], &Deadline::unlimited()).unwrap();
        let mut quadrature = BandQuadrature::new(self.objective.model().clone());
        move |control| body.cost(control, &mut quadrature)
    }

    /// Requires that the bound and the discarding hold for the controls of a random descent from
    /// the centre and from the vertex. Returns by how much the cheapest lies above the bound.
    fn check(&self, rng: &mut Rng, region: &Region, fences: bool) -> f64 {
        let ends = region
            .domains
            .iter()
            .flat_map(|own| own.window_spans())
            .flat_map(|own| [own.from, own.to]);
        let cells = 1 << rng.usize(0..8);
        let mut grid: Vec<f64> =
            (0..=cells).map(|point| f64::from(point) / f64::from(cells)).chain(ends).collect();
        grid.sort_by(f64::total_cmp);
        grid.dedup();

        let (deadline, switches) = (Deadline::unlimited(), self.centre.len());
        let allowances = self.objective.limits.allowances(&vec![0; switches]);
        let fenced = if fences { &allowances[..] } else { &[] };
        let mut oracle =
            oracles(&self.objective, &self.rules, fenced, &deadline).unwrap().blocks.remove(0);
        let (mut primitives, mut errors) =
            (Vec::new(), vec![[0.0; 2]; switches * (grid.len() - 1)]);
        for (switch, errors) in errors.chunks_mut(grid.len() - 1).enumerate() {
            let (level, slope) = (2.0 * rng.f64(), 4.0 * rng.f64() - 2.0);
            primitives.extend(grid.iter().map(|time| (time - 1.0) * (level + slope * time)));
            oracle.add_interpolation_errors(switch, (&grid, &[]), 0.0, errors);
        }
        let index_costs = vec![[vec![IndexCost::default()], vec![IndexCost::default()]]; switches];
        let costs = LinearCosts {
            grid: &grid,
            primitives: &primitives,
            interpolation_errors: &errors,
            index_costs: &index_costs,
        };
        let query = Query::new(
            &self.rules,
            costs,
            Resources { deadline: &deadline, pool: None, bytes: 1e9 },
        );
        let (mut vertex, mut kept) = (self.centre.clone(), region.clone());
        let bound = oracle.minimise(query, region, &mut vertex).unwrap().bound;
        let threshold = bound + 10f64.powf(-3.0 * rng.f64() - 1.0);
        oracle.discard(query, &mut kept, threshold).unwrap();

        let (mut running_costs, mut limits) =
            (self.running_costs(), LimitCheck::new(self.objective.limits.clone()));
        let mut least = f64::INFINITY;
        for start in [self.centre.clone(), vertex] {
            let mut best = (start, f64::INFINITY);
            for attempt in 0..60 {
                let control =
                    if attempt == 0 { best.0.clone() } else { self.moved(rng, &best.0, region) };
                if !region.contains(&control, 1.0, 0.0) || (fences && !limits.admits(&control)) {
                    continue;
                }
                let linear =
                    control.iter().enumerate().map(|(switch, own)| costs.of(switch).of(own));
                let cost = linear.sum::<f64>() + running_costs(&control);
                assert!(bound <= cost + 1e-9, "{bound} above {cost} of {control:?}");
                assert!(
                    cost >= threshold - 1e-9 || kept.contains(&control, 1.0, 0.0),
                    "lost {control:?}"
                );
                best = if cost < best.1 { (control, cost) } else { best };
            }
            least = least.min(best.1);
        }
        least - bound
    }

    /// A control with one switching moved by up to a few time constants, within its window.
    fn moved(&self, rng: &mut Rng, control: &[Schedule], region: &Region) -> Vec<Schedule> {
        let (mut moved, switch) = (control.to_vec(), rng.usize(0..control.len()));
        let index = rng.usize(0..moved[switch].times.len());
        moved[switch].times[index] +=
            30.0 * (rng.f64() - 0.5).powi(3) / self.objective.model().rates[0];
        moved[switch].times.sort_by(f64::total_cmp);
        region.domains[switch].move_into_windows(&mut moved[switch]);
        moved
    }
}

#[test]
fn the_steady_cost_and_the_transients_add_up_to_what_time_stepping_gives() {
    for seed in 0..20 {
        let case = Case::random(&mut Rng::with_seed(seed), false);
        let (model, switches) = (case.objective.model(), case.centre.iter().enumerate());
        let steps =
            switches.flat_map(|(k, own)| own.steps(1.0).map(move |(time, sign)| (time, k, sign)));
        let output = |state: &[f64]| {
            crate::numeric::dense::dot(&model.observed.outputs[0].coefficients, state)
        };
        let rate = |state: &[f64]| 0.5 * squared_norm(state) + output(state).powi(2);
        let expected = stepped(&model.as_filter(), steps.collect(), rate).0;
        let cost = case.running_costs()(&case.centre);
        assert!((cost - expected).abs() <= 1e-7 * expected, "seed {seed}: {cost}, not {expected}");
    }
}

#[test]
fn no_control_beats_the_bound_and_discarding_keeps_the_good_ones() {
    for seed in 0..600 {
        let rng = &mut Rng::with_seed(seed);
        let case = Case::random(rng, seed % 3 > 0);
        let reaches = [&[0.0, 0.1][..], &[0.0, 0.3, 3.0], &[1.0, 30.0, 1e4]][rng.usize(0..3)];
        let region = case.region(rng, reaches);
        case.check(rng, &region, seed % 3 == 2);
    }
}

#[test]
fn without_sides_the_bound_of_a_single_control_is_its_cost() {
    for seed in 0..50 {
        let rng = &mut Rng::with_seed(seed);
        let case = Case::random(rng, false);
        let region = case.region(rng, &[0.0]);
        let loss = case.check(rng, &region, false);
        assert!(loss.abs() < 1e-9, "seed {seed}: {loss}");
    }
}

#[test]
fn the_idle_excess_lies_just_above_its_pieces() {
    for seed in 0..20 {
        let rng = &mut Rng::with_seed(seed);
        let Case { objective, rules, .. } = Case::random(rng, true);
        let body = Body::new(&objective, &rules, &[], &Deadline::unlimited()).unwrap();
        let (free, mut state) = (objective.free_response().unwrap(), Default::default());
        for (side, bound) in body.sides.iter().zip(objective.output_bounds()) {
            for _ in 0..200 {
                let time = KNOTS[rng.usize(0..3)] + 0.3 * rng.f64().powi(6);
                free.read(time, &mut state);
                let output: f64 =
                    state.modes.iter().zip(&bound.reader).map(|(a, b)| a.state * b).sum();
                let above =
                    output - bound.line.value(time, true) - side.idle.range(Span::at(time)).from;
                assert!((-1e-12..1e-2).contains(&above), "seed {seed}: {above} at {time}");
            }
        }
    }
}
