//! Weights, terminal states and outputs against the unreduced system.

use faer::{Col, ColRef, Mat};
use fastrand::Rng;

use super::bodies::{Grid, heated_cube, noise, random_problem, random_profile, set_random_weight};
use super::exact::{Exact, dense, interpolate, modal_states, rule};
use super::{effort, random_control, reduce};
use crate::dynamics::{Effort, ReducedModel, Reduction};
use crate::halt::{Deadline, Halt};
use crate::mesh::{Body, Mesh};
use crate::problem::{Interpolation, Problem, Profile};
use crate::switching::Control;

/// The rounding of the unreduced system, as a share of the states.
const NOISE: f64 = 1e-10;

/// Adds a terminal cost, and a point sensor and a dense output with a band and limits.
fn observe(rng: &mut Rng, problem: &mut Problem) {
    let (dofs, horizon) = (problem.dofs(), problem.horizon());
    let ambient = problem.initial_state.as_ref().map_or(0.0, |state| state[dofs - 1]);
    problem.set_terminal_cost(3.0, &noise(rng, dofs, ambient)).unwrap();
    let node = rng.usize(0..dofs);
    problem.add_output(&Vec::from_iter((0..dofs).map(|row| f64::from(row == node)))).unwrap();
    problem.add_output(&noise(rng, dofs, 0.5)).unwrap();
    let [lower, upper] = [-2.0, 2.0].map(|offset| random_profile(rng, horizon, offset));
    problem
        .add_output_band(0, Some(&lower), Some(if rng.bool() { &lower } else { &upper }), 1.0)
        .unwrap();
    problem.add_output_limits(1, None, Some(&random_profile(rng, horizon, 0.0))).unwrap();
}

/// Checks all that the model says of a problem with a terminal cost, for one control.
fn assert_observations_hold(problem: &Problem, model: &ReducedModel, control: &Control) {
    let (exact, mut rule, modes) = (Exact::new(problem), rule(model, control), model.modes());
    rule.push((problem.horizon(), 0.0));
    let times: Vec<f64> = rule.iter().map(|node| node.0).collect();
    let (truth, reduced) = (exact.states(control, &times), modal_states(model, control, &times));
    let size = truth.col_iter().map(|state| exact.norm(&state.to_owned())).fold(1e-3, f64::max);
    let toggles = || (0..control.switches()).map(|switch| control.times(switch).len());
    let pointwise = model.pointwise_error(toggles()) + NOISE * size;
    let integral = model.state_error(toggles()) + NOISE * size * problem.horizon().sqrt();

    let weight = dense(problem.weight.as_ref().or(problem.mass.as_ref()).unwrap());
    let (matrix, ratio) = match &model.observed.weight {
        Some(own) => (Mat::from_fn(modes, modes, |i, j| own.matrix[i * modes + j]), own.norm_ratio),
        None => (Mat::identity(modes, modes), 1.0),
    };
    assert_eq!(model.observed.weight.is_some(), problem.weight.is_some());
    assert!(matrix == matrix.transpose());
    if problem.weight.is_some() {
        let least = exact.norm_ratio(&weight);
        assert!(
            least <= ratio * (1.0 + 1e-11) && ratio <= 9.0 * least * (1.0 + 1e-11),
            "{ratio} for {least}"
        );
    }

    // Squared distances in W, from the states and from the modes less the model's constant.
    let squares = |index: usize, state: &[f64], vector: Col<f64>| {
        let (miss, modal) = (truth.col(index) - ColRef::from_slice(state), reduced.col(index));
        [miss.transpose() * &weight * &miss, modal.transpose() * (&matrix * modal - 2.0 * vector)]
    };
    let assert_close = |[full, modal]: [f64; 2], constant: f64, error: f64| {
        let rounding = 1e-11 * (full.abs() + modal.abs() + constant);
        let [low, high] = [-1.0, 1.0]
            .map(|sign: f64| (full.max(0.0).sqrt() + sign * ratio.sqrt() * error).max(0.0).powi(2));
        let value = modal + 2.0 * constant;
        assert!(low - rounding <= value && value <= high + rounding, "{low} {value} {high}");
    };
    let (cost, terminal) =
        (problem.terminal_cost.as_ref().unwrap(), model.observed.terminal_state.as_ref().unwrap());
    let vector = ColRef::from_slice(&terminal.vector).to_owned();
    assert_close(squares(times.len() - 1, &cost.state, vector), terminal.constant, pointwise);
    if let Some(target) = &problem.target {
        let (mut desired, mut sums) = (vec![0.0; problem.dofs()], [0.0; 2]);
        for (index, &(time, share)) in rule.iter().enumerate() {
            target.write_state(time, &mut desired);
            let ends = |piece, mode| {
                [&model.target.start, &model.target.end].map(|end| end[piece * modes + mode])
            };
            let vector =
                Col::from_fn(modes, |mode| interpolate(model, time, |piece| ends(piece, mode)));
            let [full, mut modal] = squares(index, &desired, vector.clone());
            if problem.weight.is_none() {
                modal += vector.squared_norm_l2();
            }
            sums = [sums[0] + share * full, sums[1] + share * modal];
        }
        assert_close(sums, model.unreachable, integral);
    } else {
        assert!(model.target.start.iter().chain(&model.target.end).all(|&value| value == 0.0));
        assert_eq!(model.unreachable, 0.0);
    }

    assert_eq!(model.observed.outputs.len(), problem.outputs());
    for (output, own) in problem.outputs.iter().zip(&model.observed.outputs) {
        let dual_norm = exact.dual_norm(&output.coefficients);
        assert!(dual_norm <= own.dual_norm && own.dual_norm <= 1.001 * dual_norm);
        let full = truth.transpose() * ColRef::from_slice(&output.coefficients);
        let modal = reduced.transpose() * ColRef::from_slice(&own.coefficients);
        let mut square = 0.0;
        for (index, &(time, share)) in rule.iter().enumerate() {
            let value = modal[index] + interpolate(model, time, |piece| own.offsets[piece]);
            let error = ((full[index] - value).abs() - 1e-12 * (1.0 + value.abs())).max(0.0);
            assert!(error <= own.dual_norm * pointwise, "{error:e} at {time}");
            square += share * error * error;
        }
        assert!(square.sqrt() <= own.dual_norm * integral);
        for (_, profile) in output.bounds().flat_map(|bounds| bounds.sides()) {
            let mut inner = profile.timeline.times.iter().filter(|&&time| time < problem.horizon());
            assert!(inner.all(|time| model.knots.contains(time)));
        }
    }
    assert!(model.knots.is_sorted_by(|a, b| a < b));
}

fn checked_model(
    reduction: &mut Reduction,
    problem: &Problem,
    tolerance: f64,
    rng: &mut Rng,
) -> ReducedModel {
    let (model, _) = reduce(reduction, problem, tolerance).unwrap();
    assert_observations_hold(problem, &model, &random_control(rng, problem));
    model
}

#[test]
fn true_errors_of_weighted_terms_and_outputs_never_exceed_the_bounds() {
    for seed in 0..200 {
        println!("seed {seed}");
        let rng = &mut Rng::with_seed(seed);
        let (mut problem, mut reduction) = (random_problem(rng), Reduction::default());
        observe(rng, &mut problem);
        for change in 0..3 {
            match rng.usize(0..8) {
                0 => problem.clear_target(),
                1 => problem.clear_tracking_weight(),
                2 => problem.set_horizon(0.7 * problem.horizon()).unwrap(),
                3 => {
                    problem.clear_outputs();
                    observe(rng, &mut problem);
                }
                _ => set_random_weight(rng, &mut problem),
            }
            let tolerance = [0.3, 1e-2, 1e-4, 1e-7, 1e-10][(seed as usize + change) % 5];
            checked_model(&mut reduction, &problem, tolerance, rng);
        }
    }
}

#[test]
fn more_snapshots_terms_and_outputs_than_a_panel_holds_are_projected() {
    let (rng, mut problem) = (&mut Rng::with_seed(1), heated_cube(1, 30).1);
    observe(rng, &mut problem);
    problem.weight = problem.stiffness.clone();
    let ramp = Profile::new(Interpolation::PiecewiseLinear, &[0.0, 1.0], &[1.0, -2.0]).unwrap();
    for _ in 0..20 {
        problem.add_output(&noise(rng, 30, 0.0)).unwrap();
        problem.add_target_term(&noise(rng, 30, 0.0), &ramp).unwrap();
    }
    let mut reduction = Reduction::default();
    assert!(checked_model(&mut reduction, &problem, 1e-12, rng).modes() > 16);
    let times: Vec<f64> = (0..=40).map(|step| f64::from(step) / 40.0).collect();
    problem.set_target(Interpolation::PiecewiseLinear, &times, &noise(rng, 41 * 30, 0.0)).unwrap();
    checked_model(&mut reduction, &problem, 1e-12, rng);
}

#[test]
fn a_body_with_a_loose_node_and_slivers_between_its_knots_is_observed() {
    let rng = &mut Rng::with_seed(2);
    let square = Mesh::rectangle([0.0; 2], [1.0; 2], [6, 6]).unwrap();
    let nodes = [square.nodes(), &[[5.0; 3]]].concat();
    let mut mesh = Mesh::new(2, 3, nodes.as_flattened(), square.cells()).unwrap();
    mesh.add_region_where("near", |[x, ..]| x < 0.4).unwrap();
    mesh.add_region_where("low", |[_, y, _]| y < 0.5).unwrap();
    mesh.add_boundary_where("left", |[x, ..]| x == 0.0).unwrap();
    let jump = |time: f64| {
        Profile::new(Interpolation::PiecewiseConstant, &[0.0, time, 1.0], &[1.0, 3.0]).unwrap()
    };
    let mut body = Body::new(&mesh);
    body.set_region_heat_capacity("low", 40.0).unwrap();
    body.add_dirichlet("left", |[_, y, _]| 1.0 + y, Some(&jump(0.1 + 0.2))).unwrap();
    let mut problem = body.problem(1.0).unwrap();
    problem.add_switch(&body.region_load("low", |_| 30.0).unwrap()).unwrap();
    problem.add_target_term(&noise(rng, 50, 0.0), &jump(0.3_f64.next_down())).unwrap();
    observe(rng, &mut problem);
    problem.add_output(&body.boundary_output("left").unwrap()).unwrap();
    problem.add_output(&body.point_output([0.1, 0.3, 0.0]).unwrap()).unwrap();
    problem.add_output_limits(2, None, Some(&jump(0.3))).unwrap();
    body.set_region_weight(&mut problem, &[("near", 2.0), ("low", 0.5)]).unwrap();
    for tolerance in [0.1, 1e-9] {
        let model = checked_model(&mut Reduction::default(), &problem, tolerance, rng);
        assert_eq!(model.knots.windows(2).filter(|span| span[1] - span[0] < 1e-15).count(), 2);
    }
}

#[test]
fn several_slow_rates_become_zero_only_where_needed_and_the_bounds_pay() {
    let (rng, indices) = (&mut Rng::with_seed(3), [0, 1, 2, 3]);
    let mut problem = Problem::new(4, 2.0).unwrap();
    problem.set_mass(&indices, &indices, &[1.0; 4]).unwrap();
    problem.set_stiffness(&indices, &indices, &[0.0, 1e-8, 4e-8, 1.0]).unwrap();
    for unknown in indices {
        problem.add_switch(&indices.map(|row| f64::from(row == unknown))).unwrap();
        problem.add_output(&indices.map(|row| f64::from(row == unknown))).unwrap();
    }
    problem.set_initial_state(&[1.0; 4]).unwrap();
    problem.add_source(&[0.0, 0.0, 1.0, 0.0], &Profile::one()).unwrap();
    problem.set_terminal_cost(1.0, &[0.0; 4]).unwrap();
    let mut reduction = Reduction::default();
    let plain = checked_model(&mut reduction, &problem, 1e-12, rng);
    assert!(plain.rates[1] > 0.0);
    let (mut weighted, mut with_set_point) = (problem.clone(), problem.clone());
    weighted.set_tracking_weight(&[2], &[2], &[1.0]).unwrap();
    with_set_point.add_output_band(0, Some(&Profile::one()), Some(&Profile::one()), 1.0).unwrap();
    for problem in [weighted, with_set_point] {
        let model = checked_model(&mut reduction, &problem, 1e-12, rng);
        assert_eq!(model.rates, [0.0, 0.0, 0.0, plain.rates[3]]);
        // The bounds are sharp for this control.
        let control = Control::new(vec![vec![], vec![], vec![0.0], vec![]]).unwrap();
        assert_observations_hold(&problem, &model, &control);
        assert!(model.pointwise_error([0, 0, 1, 0]) < 1.7e-7);
    }
    assert_eq!(checked_model(&mut reduction, &problem, 1e-12, rng).rates, plain.rates);
}

#[test]
fn pointwise_errors_fall_with_the_tolerance() {
    for (dimension, side) in [(1, 200), (2, 30)] {
        let (mut problem, mut reduction) = (heated_cube(dimension, side).1, Reduction::default());
        observe(&mut Rng::with_seed(4), &mut problem);
        for tolerance in [1e-3, 1e-5, 1e-7, 1e-9, 1e-11, 1e-13] {
            let (model, _) = reduce(&mut reduction, &problem, tolerance).unwrap();
            let last = modal_states(&model, &Control::new(vec![vec![0.0]]).unwrap(), &[1.0]);
            let relative = model.pointwise_error([1]) / last.norm_l2();
            println!("{dimension}D at {tolerance:e}: {relative:e}");
            assert!(relative <= 1e3 * tolerance);
        }
    }
}

#[test]
fn new_prices_bands_and_limits_repeat_no_work_and_new_outputs_keep_the_basis() {
    let (rng, mut problem) = (&mut Rng::with_seed(5), heated_cube(2, 12).1);
    let mut reduction = Reduction::default();
    let (plain, _) = reduce(&mut reduction, &problem, 1e-6).unwrap();
    assert!(plain.observed.pointwise_step_errors.is_empty());
    let again = |reduction: &mut Reduction, problem: &Problem| {
        let report = &mut |_| panic!("the basis grew");
        reduction.reduce(problem, effort(1e-6, &Deadline::unlimited(), report)).unwrap()
    };
    observe(rng, &mut problem);
    problem.weight = problem.stiffness.clone();
    let first = again(&mut reduction, &problem);
    assert_eq!(first.rates, plain.rates);

    // Marks in what is kept must come back. No dual norm and no ω can be found with this diagonal.
    let last = reduction.last.as_mut().unwrap();
    last.weight.as_mut().unwrap().matrix[0] = 42.0;
    last.pointwise_errors.get_mut().unwrap()[0] = 43.0;
    reduction.body.as_mut().unwrap().system.mass.diagonal.fill(f64::NAN);
    let outputs = std::mem::take(&mut problem.outputs);
    for output in outputs.iter().rev() {
        let index = problem.add_output(&output.coefficients).unwrap();
        problem.add_output_limits(index, Some(&random_profile(rng, 1.0, 0.0)), None).unwrap();
    }
    problem.weight = Some((**problem.stiffness.as_ref().unwrap()).clone().into());
    problem.set_price(0, Some(&Profile::one())).unwrap();
    let (before, after) = (first.observed, again(&mut reduction, &problem).observed);
    assert_eq!(after.pointwise_step_errors, [43.0]);
    assert_eq!(after.outputs[0].dual_norm, before.outputs[1].dual_norm);
    let [before, after] = [before, after].map(|observed| observed.weight.unwrap());
    assert_eq!((after.matrix[0], after.norm_ratio), (42.0, before.norm_ratio));
}

#[test]
fn observing_keeps_the_memory_limit_and_its_bits_on_any_number_of_threads() {
    let (mut problem, deadline) = (heated_cube(2, 70).1, Deadline::unlimited());
    observe(&mut Rng::with_seed(6), &mut problem);
    problem.weight = problem.stiffness.clone();
    let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
    let run = |reduction: &mut Reduction, memory_limit, pool| {
        let report = &mut |_| Ok(());
        let effort = Effort { memory_limit, pool, ..effort(1e-5, &deadline, report) };
        reduction.reduce(&problem, effort).map(|model| format!("{model:?}"))
    };
    let alone = run(&mut Reduction::default(), f64::INFINITY, None).unwrap();
    // A reduction that the limit ends again and again still comes to the same model.
    let (mut reduction, mut plain) = (Reduction::default(), problem.clone());
    plain.clear_outputs();
    plain.clear_terminal_cost();
    plain.clear_tracking_weight();
    reduce(&mut reduction, &plain, 1e-5).unwrap();
    let (mut limit, mut halts) = (reduction.bytes() as f64, 0);
    let together = loop {
        let outcome = run(&mut reduction, limit, Some(&pool));
        assert!(reduction.bytes() as f64 <= limit);
        match outcome {
            Err(Halt::MemoryLimit) => (limit, halts) = (limit + 2e5, halts + 1),
            outcome => break outcome.unwrap(),
        }
    };
    assert!(halts > 3);
    assert_eq!(alone, together);
}

#[test]
fn extreme_scales_give_finite_observations_or_an_error() {
    let (scales, rng) = ([1e-49, 1e-20, 1.0, 1e20, 1e49], &mut Rng::with_seed(7));
    for _ in 0..300 {
        let [capacity, horizon, load, weight, output] = [(); 5].map(|()| scales[rng.usize(0..5)]);
        let mut problem =
            Grid::new(2, 3, || capacity / f64::max(horizon, 1.0)).problem(capacity, horizon);
        problem
            .add_switch(&noise(rng, 9, 0.0).iter().map(|v| load * v).collect::<Vec<_>>())
            .unwrap();
        problem.set_tracking_weight(&[4], &[4], &[weight]).unwrap();
        problem.add_output(&[output; 9]).unwrap();
        match reduce(&mut Reduction::default(), &problem, 1e-9) {
            Ok((model, _)) => {
                let ratio = model.observed.weight.as_ref().unwrap().norm_ratio;
                let norms =
                    [ratio, model.observed.outputs[0].dual_norm, model.pointwise_error([1])];
                assert!(norms.iter().all(|norm| norm.is_normal()), "{norms:?}");
            }
            Err(halt) => {
                assert!(matches!(halt, Halt::Failed(crate::Error::Numerical(_))), "{halt:?}")
            }
        }
    }
}
