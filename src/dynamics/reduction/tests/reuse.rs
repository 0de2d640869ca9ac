//! Later calls build on earlier ones, and stay right.

use fastrand::Rng;

use super::bodies::{heated_cube, noise, random_problem, set_random_target};
use super::{assert_bounds_hold, effort, random_control, reduce};
use crate::dynamics::Reduction;
use crate::halt::Deadline;
use crate::problem::Profile;

#[test]
fn bounds_hold_through_any_sequence_of_changes() {
    let mut reduction = Reduction::default();
    for seed in 0..25 {
        let rng = &mut Rng::with_seed(seed);
        let mut problem = random_problem(rng);
        let (dofs, longest) = (problem.dofs(), problem.horizon());
        for change in 0..8 {
            println!("seed {seed}, change {change}");
            let tolerance = 0.1_f64.powi(rng.i32(1..10));
            let (model, error) = reduce(&mut reduction, &problem, tolerance).unwrap();
            assert!(error.is_nan() || error <= tolerance);
            assert_bounds_hold(&reduction, &problem, &model, &random_control(rng, &problem), 1e-10);
            match rng.usize(0..5) {
                0 => problem.set_initial_state(&noise(rng, dofs, 0.0)).unwrap(),
                1 => problem.add_source(&noise(rng, dofs, 0.0), &Profile::one()).unwrap(),
                2 => problem.clear_sources(),
                _ => {
                    problem.set_horizon(longest * [1.0, 0.4, 0.1, 0.002][rng.usize(0..4)]).unwrap()
                }
            }
            set_random_target(rng, &mut problem, 0.0);
        }
    }
}

#[test]
fn a_new_target_or_horizon_or_an_equal_matrix_needs_no_step() {
    let mut reduction = Reduction::default();
    let (first, _) = reduce(&mut reduction, &heated_cube(2, 15).1, 1e-9).unwrap();
    let mut problem = heated_cube(2, 15).1;
    for horizon in [1.0, 0.6, 2.0] {
        problem.set_horizon(horizon).unwrap();
        set_random_target(&mut Rng::with_seed(0), &mut problem, 0.0);
        let report = &mut |_| panic!("the basis grew");
        let model =
            reduction.reduce(&problem, effort(1e-8, &Deadline::unlimited(), report)).unwrap();
        assert_eq!(model.rates, first.rates);
    }
}

#[test]
fn a_long_closed_loop_keeps_the_basis_small() {
    let (rng, mut problem) = (&mut Rng::with_seed(1), heated_cube(2, 20).1);
    let (mut reduction, mut fresh) = (Reduction::default(), 0);
    for step in 0..25 {
        problem.set_initial_state(&noise(rng, 400, 0.0)).unwrap();
        let (model, error) = reduce(&mut reduction, &problem, 1e-8).unwrap();
        if step == 0 {
            fresh = model.modes();
        }
        assert!(error <= 1e-8 && model.modes() <= 3 * fresh, "{} from {fresh}", model.modes());
    }
}

#[test]
fn a_state_of_the_model_as_initial_state_adds_few_modes() {
    let (mut problem, mut reduction) = (heated_cube(2, 20).1, Reduction::default());
    let (first, _) = reduce(&mut reduction, &problem, 1e-8).unwrap();
    let control = crate::Control::new(vec![vec![0.0, 0.05]]).unwrap();
    for _ in 0..10 {
        let states = reduction.states(&problem, &control, &[0.1], f64::INFINITY).unwrap();
        problem.set_initial_state(states.state(0)).unwrap();
        let (model, _) = reduce(&mut reduction, &problem, 1e-8).unwrap();
        assert!(model.modes() <= first.modes() + 4, "{} from {}", model.modes(), first.modes());
    }
}
