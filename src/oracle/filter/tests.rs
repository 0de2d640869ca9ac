//! Every filter against the energy of its model, by time stepping.

use faer::Mat;
use fastrand::Rng;

use super::convexity::Remainder;
use super::{projection, sensors, split};
use crate::dynamics::Filter;
use crate::halt::Deadline;

/// Inputs that step by a size: each `(time, switch, size)`. The horizon is 1.
pub(in crate::oracle) type Steps = Vec<(f64, usize, f64)>;

pub(in crate::oracle) fn random_model(rng: &mut Rng, states: usize, switches: usize) -> Filter {
    let rate =
        |rng: &mut Rng| if rng.u8(0..6) == 0 { 0.0 } else { 10f64.powf(2.3 * rng.f64() - 0.5) };
    let rates: Vec<f64> = (0..states).map(|_| rate(rng)).collect();
    let mut gains = || rates.iter().map(|rate| (2.0 + rate) * (1.4 * rng.f64() - 0.4)).collect();
    Filter { gains: (0..switches).map(|_| gains()).collect(), rates }
}

pub(in crate::oracle) fn squared_norm(state: &[f64]) -> f64 {
    state.iter().map(|own| own * own).sum()
}

/// The integral of a function of the state by Simpson's rule, and the final state.
pub(in crate::oracle) fn stepped(
    model: &Filter,
    mut steps: Steps,
    integrand: impl Fn(&[f64]) -> f64,
) -> (f64, Vec<f64>) {
    steps.sort_by(|a, b| a.0.total_cmp(&b.0));
    steps.push((1.0, 0, 0.0));
    let fastest = model.rates.iter().fold(1.0, |most, rate| rate.max(most));
    let (mut state, mut force) = (vec![0.0; model.rates.len()], vec![0.0; model.rates.len()]);
    let (mut now, mut integral) = (0.0, 0.0);
    for (time, switch, size) in steps {
        let parts = (12.0 * fastest * (time - now)).ceil().max(2.0);
        let half = 0.5 * (time - now) / parts;
        let flow = |&rate: &f64| {
            ((-rate * half).exp(), if rate > 0.0 { -(-rate * half).exp_m1() / rate } else { half })
        };
        let flows: Vec<(f64, f64)> = model.rates.iter().map(flow).collect();
        let mut before = integrand(&state);
        for _ in 0..parts as usize {
            let [middle, end] = [(); 2].map(|()| {
                state
                    .iter_mut()
                    .zip(flows.iter().zip(&force))
                    .for_each(|(x, (flow, force))| *x = *x * flow.0 + force * flow.1);
                integrand(&state)
            });
            (integral, before) = (integral + half / 3.0 * (before + 4.0 * middle + end), end);
        }
        force.iter_mut().zip(&model.gains[switch]).for_each(|(own, gain)| *own += size * gain);
        now = time;
    }
    (integral, state)
}

/// The least eigenvalue of a quadratic form in the inputs' steps at some random times, over the
/// largest diagonal entry of `whole`, from which `part` is taken.
fn least_remainder(
    rng: &mut Rng,
    switches: usize,
    whole: impl Fn(Steps) -> f64,
    part: impl Fn(Steps) -> f64,
) -> f64 {
    let times: Vec<f64> = (0..8 / switches + 1).map(|_| 1.0 - rng.f64().powi(2)).collect();
    let units: Steps =
        times.iter().flat_map(|&time| (0..switches).map(move |k| (time, k, 1.0))).collect();
    let form = |steps: Steps| whole(steps.clone()) - part(steps);
    let own: Vec<f64> = units.iter().map(|&unit| form(vec![unit])).collect();
    let entry = |i: usize, j: usize| {
        if j > i { 0.0 } else { 0.5 * (form(vec![units[i], units[j]]) - own[i] - own[j]) }
    };
    let least = Mat::from_fn(own.len(), own.len(), entry)
        .self_adjoint_eigenvalues(faer::Side::Lower)
        .unwrap()[0];
    least / units.iter().map(|&unit| whole(vec![unit])).fold(0.0, f64::max)
}

fn energy(model: &Filter) -> impl Fn(Steps) -> f64 {
    |steps| stepped(model, steps, squared_norm).0
}

#[test]
fn a_projected_filter_leaves_a_convex_remainder() {
    for seed in 0..100 {
        let rng = &mut Rng::with_seed(seed);
        let (states, switches) = (rng.usize(1..12), rng.usize(1..4));
        let model = random_model(rng, states, switches);
        let kept =
            projection::filter(&model, 10f64.powf(2.0 * rng.f64()), rng.usize(1..=4)).unwrap();
        let least = least_remainder(rng, switches, energy(&model), energy(&kept));
        assert!(least > -1e-6, "seed {seed}: {least}");
    }
}

#[test]
fn the_filters_of_blocks_together_leave_a_convex_remainder() {
    let mut found = 0;
    for seed in 0..40 {
        let rng = &mut Rng::with_seed(seed);
        let (switches, middle) = (rng.usize(4..=7), rng.usize(1..=3));
        let (model, blocks) =
            (random_model(rng, 2 * switches, switches), [0..middle, middle..switches]);
        let Some(filters) = split::filters(&model, &blocks, 10f64.powf(2.0 * rng.f64())) else {
            continue;
        };
        let kept = |steps: Steps| {
            let of_block = |(block, filter): (&std::ops::Range<usize>, &Filter)| {
                let own = steps.iter().filter(|step| block.contains(&step.1));
                energy(filter)(own.map(|&(time, k, size)| (time, k - block.start, size)).collect())
            };
            blocks.iter().zip(&filters).map(of_block).sum()
        };
        let least = least_remainder(rng, switches, energy(&model), kept);
        assert!(least > -1e-6, "seed {seed}: {least}");
        found += 1;
    }
    assert!(found >= 30, "{found}");
}

#[test]
fn a_filter_for_sensors_leaves_a_convex_remainder_with_its_relief() {
    let mut found = 0;
    for seed in 0..30 {
        let rng = &mut Rng::with_seed(seed);
        let (modes, switches) = (rng.usize(3..8), rng.usize(1..=2));
        let model = random_model(rng, modes, switches);
        let sensors = Mat::from_fn(switches, modes, |_, _| rng.f64() - 0.3);
        let weight: Vec<f64> = (0..modes * modes)
            .map(|entry| sensors.col(entry / modes).transpose() * sensors.col(entry % modes))
            .collect();
        let ripple = (6.0 + 20.0 * rng.f64(), 1.0);
        let Some((filter, relief)) =
            sensors::filter((&model, &weight), ripple, &Deadline::unlimited()).unwrap()
        else {
            continue;
        };
        let read = |state: &[f64]| {
            sensors
                .row_iter()
                .map(|row| row.iter().zip(state).map(|(a, b)| a * b).sum::<f64>().powi(2))
                .sum()
        };
        let whole = |steps: Steps| {
            let overlap = |a: &(f64, usize, f64), b: &(f64, usize, f64)| {
                f64::from(a.1 == b.1) * relief.inputs[a.1] * a.2 * b.2 * (1.0 - a.0.max(b.0))
            };
            let inputs: f64 =
                steps.iter().flat_map(|a| steps.iter().map(move |b| overlap(a, b))).sum();
            let last = stepped(&filter, steps.clone(), |_| 0.0).1;
            stepped(&model, steps, read).0 + inputs + relief.terminal * squared_norm(&last)
        };
        let least = least_remainder(rng, switches, whole, energy(&filter));
        assert!(least > -1e-6, "seed {seed}: {least}");
        found += 1;
    }
    assert!(found >= 15, "{found}");
}

#[test]
fn the_test_of_convexity_tells_a_slightly_smaller_filter_from_a_slightly_larger_one() {
    let model = Filter { rates: vec![3.0], gains: vec![vec![10.0]] };
    let passes = |gain: f64| {
        let (filter, weight) =
            (Filter { rates: vec![3.0], gains: vec![vec![gain]] }, Mat::identity(1, 1));
        let remainder = Remainder {
            model: &model,
            weight: &weight,
            filter: &filter,
            terminal: 0.0,
            horizon: 1.0,
        };
        remainder.proven_relief(0.01, &Deadline::unlimited()).unwrap().is_some()
    };
    assert!(passes(9.9) && !passes(10.1));
}
