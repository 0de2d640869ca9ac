//! The bounds hold, and are as small as was asked for.

use fastrand::Rng;

use super::bodies::{Grid, heated_cube, noise, random_problem};
use super::{assert_bounds_hold, random_control, reduce};
use crate::dynamics::{Kernel, ReducedModel, Reduction};
use crate::problem::{Interpolation, Problem, Profile};
use crate::switching::Control;

/// Reduces from nothing, and checks the tolerance and the bounds.
fn checked_model(problem: &Problem, tolerance: f64, rng: &mut Rng) -> ReducedModel {
    let mut reduction = Reduction::default();
    let (model, error) = reduce(&mut reduction, problem, tolerance).unwrap();
    assert!(error <= tolerance, "{error:e} > {tolerance:e}");
    assert_bounds_hold(&reduction, problem, &model, &random_control(rng, problem), 1e-10);
    model
}

#[test]
fn true_errors_never_exceed_the_bounds_and_the_tolerance_is_met() {
    for seed in 0..250 {
        println!("seed {seed}");
        let rng = &mut Rng::with_seed(seed);
        let tolerance = [0.3, 1e-2, 1e-4, 1e-7, 1e-10][seed as usize % 5];
        checked_model(&random_problem(rng), tolerance, rng);
    }
}

#[test]
fn a_few_modes_serve_a_small_heater_in_every_dimension() {
    for (dimension, side) in [(1, 200), (2, 18), (3, 7)] {
        let model = checked_model(&heated_cube(dimension, side).1, 1e-8, &mut Rng::with_seed(1));
        assert!(model.modes() <= 30, "{}", model.modes());
    }
}

#[test]
fn full_matrices_wider_than_a_panel_are_reduced() {
    let (rng, dofs) = (&mut Rng::with_seed(2), 300);
    let (rows, columns): (Vec<usize>, Vec<usize>) =
        (0..dofs * dofs).map(|entry| (entry / dofs, entry % dofs)).unzip();
    let mut gram = |shift: f64| -> Vec<f64> {
        let root = faer::Mat::from_fn(dofs, dofs, |_, _| rng.f64() - 0.5);
        let product = root.transpose() * &root;
        rows.iter()
            .zip(&columns)
            .map(|(&i, &j)| product[(i, j)] + shift * f64::from(i == j))
            .collect()
    };
    let mut problem = Problem::new(dofs, 1.0).unwrap();
    problem.set_mass(&rows, &columns, &gram(3.0)).unwrap();
    problem.set_stiffness(&rows, &columns, &gram(0.0)).unwrap();
    problem.add_switch(&noise(rng, dofs, 0.0)).unwrap();
    problem.add_target_term(&noise(rng, dofs, 0.0), &Profile::one()).unwrap();
    checked_model(&problem, 1e-8, rng);
}

#[test]
fn sixty_four_switches_and_many_snapshots_are_reduced() {
    let (rng, (grid, mut problem)) = (&mut Rng::with_seed(3), heated_cube(1, 150));
    for switch in 1..64 {
        let centre = f64::from(switch) / 64.0;
        problem.add_switch(&grid.load(|[x, ..]| (-30.0 * (x - centre).powi(2)).exp())).unwrap();
    }
    let model = checked_model(&problem, 1e-6, rng);
    assert!(model.modes() < 64, "alike loads share their modes, yet there are {}", model.modes());

    let (_, mut problem) = heated_cube(1, 12);
    let times: Vec<f64> = (0..=70).map(|step| f64::from(step) / 70.0).collect();
    problem.set_target(Interpolation::PiecewiseLinear, &times, &noise(rng, 71 * 12, 0.0)).unwrap();
    problem.set_horizon(0.8).unwrap();
    checked_model(&problem, 1e-3, rng);
}

#[test]
fn one_unknown_has_its_own_rate_and_gain() {
    let mut problem = Problem::new(1, 2.0).unwrap();
    problem.set_mass(&[0], &[0], &[4.0]).unwrap();
    problem.set_stiffness(&[0], &[0], &[12.0]).unwrap();
    problem.add_switch(&[10.0]).unwrap();
    problem.add_target_term(&[1.0], &Profile::one()).unwrap();
    let model = checked_model(&problem, 1e-12, &mut Rng::with_seed(4));
    assert!((model.rates[0] - 3.0).abs() < 1e-14 && (model.gains[0][0].abs() - 5.0).abs() < 1e-14);
    assert!(model.source.is_none() && model.unreachable < 1e-28);
}

#[test]
fn uncoupled_unknowns_are_reduced_even_without_any_stiffness() {
    let (rng, indices) = (&mut Rng::with_seed(6), Vec::from_iter(0..40));
    for entries in [0, 25, 40] {
        let mut problem = Problem::new(40, 3.0).unwrap();
        problem.set_mass(&indices, &indices, &noise(rng, 40, 2.0)).unwrap();
        let diagonal = &indices[..entries];
        problem.set_stiffness(diagonal, diagonal, &noise(rng, entries, 1.0)).unwrap();
        problem.add_switch(&noise(rng, 40, 0.0)).unwrap();
        problem.add_target_term(&noise(rng, 40, 0.0), &Profile::one()).unwrap();
        checked_model(&problem, 1e-10, rng);
    }
}

#[test]
fn a_body_at_rest_at_room_temperature_has_no_known_input_and_loses_no_digits() {
    let grid = Grid::new(2, 9, || 64.0);
    let mut problem = grid.problem(4e6, 3600.0);
    problem.add_switch(&grid.load(|[x, ..]| 1e3 * x)).unwrap();
    problem.set_initial_state(&[293.0; 81]).unwrap();
    problem.add_target_term(&[293.5; 81], &Profile::one()).unwrap();
    let model = checked_model(&problem, 1e-10, &mut Rng::with_seed(5));
    assert!(model.source.is_none() && model.known_error == 0.0);
    let square: f64 = model.target.start.iter().map(|value| value * value).sum();
    let (tracking, expected) = (1800.0 * square + model.unreachable, 1800.0 * 4e6 * 0.25);
    assert!((tracking / expected - 1.0).abs() < 1e-13, "{tracking}");
}

/// On a uniform insulated rod `cos(k π x)` is an exact mode, so no eigensolver's rounding intrudes.
#[test]
fn a_very_stiff_insulated_body_follows_its_closed_form() {
    let (cells, horizon) = (128.0, 8192.0);
    let grid = Grid::new(1, 129, || 1.0);
    let waves = [0.0, 1.0, 2.0, 7.0, 40.0, 100.0].map(|k| k * std::f64::consts::PI);
    let shape = |x: f64, weight: &dyn Fn(f64) -> f64| {
        waves.iter().map(|&wave| weight(wave) * (wave * x).cos()).sum()
    };
    let rate = |wave: f64| {
        let sine = (0.5 * wave / cells).sin().powi(2);
        12.0 * cells * cells * sine / (3.0 - 2.0 * sine)
    };
    assert!(rate(waves[5]) * horizon > 1e9);
    let mut problem = grid.problem(1.0, horizon);
    problem.add_switch(&grid.load(|[x, ..]| shape(x, &|wave| 1.0 + rate(wave).sqrt()))).unwrap();
    problem.add_target_term(&[0.0; 129], &Profile::one()).unwrap();
    let mut reduction = Reduction::default();
    assert!(reduce(&mut reduction, &problem, 1e-11).unwrap().1 <= 1e-11);
    let times = [1e-6, 1e-3, 1.0, horizon];
    let states = reduction
        .states(&problem, &Control::new(vec![vec![0.0]]).unwrap(), &times, f64::INFINITY)
        .unwrap();
    for (index, time) in times.into_iter().enumerate() {
        let weight = |wave: f64| (1.0 + rate(wave).sqrt()) * Kernel::new(rate(wave), time).step;
        let exact = grid.nodal(|[x, ..]| shape(x, &weight));
        let errors = exact.iter().zip(states.state(index)).map(|(a, b)| (a - b).powi(2));
        // The mass is at least a sixth of a cell on every node.
        let error = (errors.sum::<f64>() / (6.0 * cells)).sqrt();
        assert!(error <= states.error_bound() + 1e-13 * time, "{time}: {error:e}");
    }
}

#[test]
fn an_impossible_tolerance_ends_near_rounding_with_a_small_basis() {
    let (problem, mut reduction) = (heated_cube(2, 25).1, Reduction::default());
    let (model, _) = reduce(&mut reduction, &problem, 0.0).unwrap();
    let steps = model.rates.iter().map(|&rate| Kernel::new(rate, 1.0).step_squared);
    let size: f64 = steps.zip(&model.gains[0]).map(|(step, gain)| step * gain * gain).sum();
    assert!(model.step_errors[0] < 1e-13 * size.sqrt() && model.modes() < 60, "{model:?}");
    assert_eq!(reduce(&mut reduction, &problem, 0.0).unwrap().0.rates, model.rates);
}
