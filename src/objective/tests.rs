//! The exact-in-time formulas against quadrature, and the proofs' enclosures against samples.

use std::sync::Arc;

use faer::{Mat, Side};
use fastrand::Rng;

use super::at_control::SwitchingId;
use super::*;
use crate::dynamics::{Gradient, Signal};
use crate::halt::Deadline;
use crate::oracle::slow_mode::SlowMode;
use crate::switching::Schedule;

const HORIZON: f64 = 1.5;

/// Rates from 0 to `10^decades`, with gains that let the fast modes matter.
fn random_model(rng: &mut Rng, decades: f64) -> ReducedModel {
    let (modes, switches) = (rng.usize(1..6), rng.usize(1..3));
    let mut rates: Vec<f64> = (0..modes)
        .map(|_| f64::from(rng.u8(0..8) > 0) * 10f64.powf(rng.f64() * (decades + 1.0) - 1.0))
        .collect();
    rates.sort_by(f64::total_cmp);
    let power = rng.f64();
    let gains = |rng: &mut Rng| {
        rates
            .iter()
            .map(|rate| (2.0 * rng.f64() - 1.0) * (1.0 + rate).powf(power))
            .collect::<Vec<f64>>()
    };
    let knots = {
        let count = rng.usize(0..12);
        grid(rng, count)
    };
    let signal = |rng: &mut Rng| {
        let [start, end] = [(); 2].map(|()| {
            (1..knots.len())
                .flat_map(|_| (0..modes).map(|_| rng.f64() - 0.3).collect::<Vec<_>>())
                .collect()
        });
        Signal { start, end }
    };
    let (target, source) = (signal(rng), rng.bool().then(|| signal(rng)));
    let gains = (0..switches).map(|_| gains(rng)).collect();
    ReducedModel {
        rates,
        gains,
        knots,
        target,
        source,
        unreachable: 0.25,
        step_errors: vec![0.0; switches],
        known_error: 0.0,
        observed: Default::default(),
    }
}

fn grid(rng: &mut Rng, inner: usize) -> Vec<f64> {
    let mut points: Vec<f64> =
        (0..inner).map(|_| HORIZON * rng.f64()).chain([0.0, HORIZON]).collect();
    points.sort_by(f64::total_cmp);
    points
}

fn random_schedules(rng: &mut Rng, switches: usize) -> Vec<Schedule> {
    let one = |_| {
        let count = rng.usize(0..5);
        Schedule { starts_on: rng.bool(), times: grid(rng, count)[1..=count].to_vec() }
    };
    (0..switches).map(one).collect()
}

fn objective(model: ReducedModel) -> Arc<Objective> {
    Arc::new(Objective::whole_state(Arc::new(model), &Deadline::unlimited()).unwrap())
}

/// The tracking term by the classical Runge-Kutta method, between all knots and switchings.
fn stepped(model: &ReducedModel, schedules: &[Schedule]) -> f64 {
    let mut events: Vec<f64> =
        schedules.iter().flat_map(|s| s.times.clone()).chain(model.knots.clone()).collect();
    events.sort_by(f64::total_cmp);
    let mut total = model.unreachable;
    for (mode, rate) in model.rates.iter().enumerate() {
        let mut state = 0.0;
        for span in events.windows(2) {
            let piece = model.knots.partition_point(|&knot| knot <= span[0]) - 1;
            let at = |signal: &Signal, time: f64| {
                let share =
                    (time - model.knots[piece]) / (model.knots[piece + 1] - model.knots[piece]);
                let entry = piece * model.modes() + mode;
                signal.start[entry] * (1.0 - share) + signal.end[entry] * share
            };
            let on = |s: &Schedule| {
                f64::from(s.state_before(s.times.partition_point(|&t| t <= span[0])))
            };
            let drive: f64 =
                schedules.iter().zip(&model.gains).map(|(s, gains)| gains[mode] * on(s)).sum();
            let rise = |t: f64, z: f64| {
                drive + model.source.as_ref().map_or(0.0, |source| at(source, t)) - rate * z
            };
            let h = (span[1] - span[0]) / 1000.0;
            for t in (0..1000).map(|step| span[0] + f64::from(step) * h) {
                let z2 = state + 0.5 * h * rise(t, state);
                let z3 = state + 0.5 * h * rise(t + 0.5 * h, z2);
                let z4 = state + h * rise(t + 0.5 * h, z3);
                let stages = [
                    (t, state, 1.0),
                    (t + 0.5 * h, z2, 2.0),
                    (t + 0.5 * h, z3, 2.0),
                    (t + h, z4, 1.0),
                ];
                total += stages
                    .iter()
                    .map(|&(t, z, w)| w * h / 12.0 * (z - at(&model.target, t)).powi(2))
                    .sum::<f64>();
                state += stages.iter().map(|&(t, z, w)| w * h / 6.0 * rise(t, z)).sum::<f64>();
            }
        }
    }
    total
}

#[test]
fn the_objective_agrees_with_time_stepping() {
    let mut rng = Rng::with_seed(1);
    for case in 0..40 {
        let model = random_model(&mut rng, 1.3);
        let schedules = random_schedules(&mut rng, model.gains.len());
        let expected = stepped(&model, &schedules);
        let value = Evaluator::new(&objective(model)).value(&schedules);
        assert!((value - expected).abs() < 1e-8 * expected, "case {case}: {value} {expected}");
    }
}

#[test]
fn derivatives_agree_with_differences() {
    let mut rng = Rng::with_seed(2);
    for case in 0..100 {
        let objective = objective(random_model(&mut rng, 2.0));
        let schedules = random_schedules(&mut rng, objective.model().gains.len());
        let derivatives = |moved: SwitchingId, by: f64| {
            let (mut schedules, mut evaluator) = (schedules.clone(), Evaluator::new(&objective));
            schedules[moved.0].times[moved.1] += by;
            let (value, mut found) = (evaluator.value(&schedules), Derivatives::default());
            found.reset(schedules.iter().map(|schedule| schedule.times.len()), true);
            evaluator.add_derivatives(&schedules, &mut found);
            let ids = |(k, own): (usize, &Schedule)| (0..own.times.len()).map(move |j| (k, j));
            let ids: Vec<SwitchingId> = schedules.iter().enumerate().flat_map(ids).collect();
            let first: std::collections::BTreeMap<_, _> =
                ids.iter().copied().zip(found.gradient).collect();
            let pairs = (0..ids.len()).flat_map(|a| (0..=a).map(move |b| (a, b)));
            let second: Vec<_> =
                pairs.map(|(a, b)| (ids[a], ids[b], found.hessian[a * ids.len() + b])).collect();
            (value, first, second)
        };
        let Some(switch) = schedules.iter().position(|schedule| !schedule.times.is_empty()) else {
            continue;
        };
        let (_, first, second) = derivatives((switch, 0), 0.0);
        for (a, b, entry) in second {
            let (up, down) = (derivatives(a, 1e-6), derivatives(a, -1e-6));
            let close = |exact: f64, difference: f64| {
                (exact - difference / 2e-6).abs() < 1e-5 * (1.0 + exact.abs())
            };
            assert!(close(first[&a], up.0 - down.0), "case {case}: {a:?}");
            assert!(close(entry, up.1[&b] - down.1[&b]), "case {case}: {a:?} {b:?}");
        }
    }
}

#[test]
fn the_grid_objective_is_that_of_a_control_on_its_grid() {
    let mut rng = Rng::with_seed(3);
    for case in 0..200 {
        let objective = objective(random_model(&mut rng, 9.0));
        let schedules = random_schedules(&mut rng, objective.model().gains.len());
        let mut points: Vec<f64> =
            schedules.iter().flat_map(|s| s.times.clone()).chain(grid(&mut rng, 5)).collect();
        points.sort_by(f64::total_cmp);
        let cells = points.len() - 1;
        let mut averages = vec![0.0; schedules.len() * cells];
        schedules
            .iter()
            .zip(averages.chunks_mut(cells))
            .for_each(|(s, own)| s.add_averages(&points, 1.0, own));
        let (mut on_grid, mut product) =
            (GridObjective::new(&objective, &Kept::Nothing), Gradient::default());
        on_grid.set_grid(&points);
        on_grid.hessian_product(&averages, false, &mut product);
        let value = objective.idle()
            + on_grid.idle_gradient().apply(&averages)
            + 0.5 * product.apply(&averages);
        let expected = Evaluator::new(&objective).value(&schedules);
        assert!(
            (value - expected).abs() < 1e-13 * objective.greatest(),
            "case {case}: {value} {expected}"
        );
    }
}

#[test]
fn no_primitive_falls_further_below_its_chord_than_its_interpolation_error() {
    const PARTS: usize = 64;
    let mut rng = Rng::with_seed(4);
    let mut ratios = Vec::new();
    for case in 0..400 {
        let objective = objective(random_model(&mut rng, [2.0, 4.0, 9.0][case % 3]));
        let slow =
            SlowMode::find(&objective.model().as_filter(), HORIZON, 4).filter(|_| case % 4 == 0);
        let (switches, inner) = (objective.model().gains.len(), rng.usize(0..30));
        let coarse = grid(&mut rng, inner);
        let cells = coarse.len() - 1;
        let averages: Vec<f64> =
            (0..switches * cells).map(|_| (2.0 * rng.f64() - 0.5).clamp(0.0, 1.0)).collect();
        let mut on_grid = GridObjective::new(
            &objective,
            &slow.map_or(Kept::Nothing, |slow| Kept::Filter(slow.filter(), Relief::default())),
        );
        let mut gradient_on = |grid: &[f64], averages: &[f64]| {
            let mut gradient = Gradient::default();
            on_grid.set_grid(grid);
            on_grid.hessian_product(averages, true, &mut gradient);
            gradient.add(on_grid.idle_gradient());
            gradient
        };
        let curvatures = gradient_on(&coarse, &averages).curvatures;

        // Samples crowd towards the ends of each cell, where the fast modes act.
        let share =
            |part: usize| 0.5 - 0.5 * (std::f64::consts::PI * part as f64 / PARTS as f64).cos();
        let fine = coarse
            .windows(2)
            .flat_map(|c| (0..PARTS).map(move |part| c[0] + share(part) * (c[1] - c[0])));
        let Gradient { primitives, .. } = gradient_on(
            &fine.chain([HORIZON]).collect::<Vec<_>>(),
            &averages.iter().flat_map(|&average| [average; PARTS]).collect::<Vec<_>>(),
        );
        for (entry, curvature) in curvatures.into_iter().enumerate() {
            let [up, down] =
                curvature.interpolation_errors(coarse[entry % cells + 1] - coarse[entry % cells]);
            let at = |part: usize| primitives[entry * PARTS + entry / cells + part];
            let sags = (0..PARTS).map(|part| at(0) + share(part) * (at(PARTS) - at(0)) - at(part));
            let (most, least) =
                sags.fold((0.0_f64, 0.0_f64), |(most, least), sag| (most.max(sag), least.min(sag)));
            let rounding = 1e-13 * objective.greatest();
            assert!(
                most <= up + rounding && -least <= down + rounding,
                "case {case}: {most} {up} {least} {down}"
            );
            if case % 3 == 0 && cells > 20 {
                ratios.push(up.max(down) / most.max(-least));
            }
        }
    }
    ratios.sort_by(f64::total_cmp);
    assert!(ratios[ratios.len() / 2] < 1.5, "the interpolation errors are wasteful");
}

/// The least eigenvalue of what remains of the Hessian on a grid, relative to the largest.
fn least_curvature(objective: &Arc<Objective>, slow: &SlowMode, points: &[f64]) -> f64 {
    let (cells, mut on_grid, mut product) = (
        points.len() - 1,
        GridObjective::new(objective, &Kept::Filter(slow.filter(), Relief::default())),
        Gradient::default(),
    );
    let order = cells * slow.weights.len();
    on_grid.set_grid(points);
    let mut hessian = Mat::<f64>::zeros(order, order);
    let width = |entry: usize| points[entry % cells + 1] - points[entry % cells];
    for column in 0..order {
        let unit: Vec<f64> = (0..order).map(|row| f64::from(row == column)).collect();
        on_grid.hessian_product(&unit, false, &mut product);
        let response = &product.primitives;
        for row in 0..order {
            hessian[(row, column)] = (response[row + row / cells]
                - response[row + row / cells + 1])
                / (width(row) * width(column)).sqrt();
        }
    }
    hessian.self_adjoint_eigenvalues(Side::Lower).unwrap()[0] / objective.greatest()
}

#[test]
fn the_remainder_is_convex_and_a_larger_slow_mode_would_not_leave_it_so() {
    let mut rng = Rng::with_seed(5);
    let (mut single, mut sharp) = (0, 0);
    for case in 0..120 {
        let objective = objective(random_model(&mut rng, [1.5, 2.5, 6.0][case % 3]));
        let (model, scale) = (objective.model().as_filter(), 10f64.powf(2.0 * rng.f64() - 0.5));
        let (slow, is_chosen) = match rng.u8(0..4) {
            0 => (SlowMode::at_rate(&model, scale), false),
            1 => (SlowMode::at_frequency(&model, scale, 0.01), false),
            _ => (SlowMode::find(&model, HORIZON, rng.usize(10..40)), true),
        };
        let Some(slow) = slow else { continue };
        // Cells shrink towards the horizon, where convexity is lost first.
        let points: Vec<f64> = (0..=80)
            .map(|point| HORIZON * (1.0 - (1.0 - f64::from(point) / 80.0).powi(3)))
            .collect();
        let least = least_curvature(&objective, &slow, &points);
        assert!(least > -1e-11, "case {case}: {least} {slow:?} {model:?}");
        if is_chosen && case % 3 == 0 && slow.weights.len() == 1 {
            let larger = SlowMode { weights: vec![1.03 * slow.weights[0]], ..slow };
            (single, sharp) = (
                single + 1,
                sharp + i32::from(least_curvature(&objective, &larger, &points) < -1e-11),
            );
        }
    }
    assert!(single >= 8 && 10 * sharp >= 9 * single, "{sharp} of {single}");
}

#[test]
fn the_slow_mode_sags_by_no_more_than_its_bound() {
    let mut rng = Rng::with_seed(6);
    for case in 0..3000 {
        let slow = SlowMode { rate: 10f64.powf(6.0 * rng.f64() - 2.0), weights: vec![1.0] };
        let (centre, spread) = (HORIZON * rng.f64(), 10f64.powf(-4.0 * rng.f64()));
        let mut times: Vec<f64> =
            (0..5).map(|_| (centre + spread * (rng.f64() - 0.5)).clamp(0.0, HORIZON)).collect();
        times.sort_by(f64::total_cmp);
        let (starts_on, index) = (rng.bool(), rng.usize(1..4));
        let (from, width) = (times[index - 1], times[index + 1] - times[index - 1]);
        let mut at = |share: f64| {
            times[index] = (from + share * width).min(times[index + 1]);
            slow.value(0, &Schedule { starts_on, times: times.clone() }, HORIZON)
        };
        let (share, ends) = (rng.f64(), [at(0.0), at(1.0)]);
        let sag = ends[0] + share * (ends[1] - ends[0]) - at(share);
        assert!(sag <= slow.sag(0, width, HORIZON) + 1e-14 * (ends[0] + ends[1]), "case {case}");
    }
}
