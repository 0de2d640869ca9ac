//! Bad matrices, halts, the memory limit and threads.

use fastrand::Rng;

use super::bodies::{heated_cube, noise};
use super::{assert_bounds_hold, effort, random_control, reduce};
use crate::dynamics::{Effort, Growth, Reduction};
use crate::error::Error;
use crate::halt::{Deadline, Halt, Interrupter};
use crate::problem::{Problem, Profile};
use crate::switching::Control;

/// Three unknowns, and matrices with 1 on the diagonal and one value everywhere else.
fn coupled(mass: f64, stiffness: f64, horizon: f64) -> Problem {
    let (rows, columns) = ([0, 0, 0, 1, 1, 1, 2, 2, 2], [0, 1, 2, 0, 1, 2, 0, 1, 2]);
    let values = |off: f64| [1.0, off, off, off, 1.0, off, off, off, 1.0];
    let mut problem = Problem::new(3, horizon).unwrap();
    problem.set_mass(&rows, &columns, &values(mass)).unwrap();
    problem.set_stiffness(&rows, &columns, &values(stiffness)).unwrap();
    problem.add_switch(&[1.0, 0.0, 0.0]).unwrap();
    problem.add_target_term(&[1.0; 3], &Profile::one()).unwrap();
    problem
}

#[test]
fn indefinite_matrices_are_refused_by_name_every_time() {
    let mut prescribed = coupled(-0.7, 0.0, 1.0);
    prescribed.prescribed.nodes = [2].into();
    let cases = [
        (coupled(-0.7, 0.0, 1.0), "mass: the matrix is not positive definite"),
        (coupled(1.0, 0.0, 1.0), "mass: the matrix is not positive definite"),
        (prescribed, "mass: the matrix is not positive definite"),
        (coupled(0.0, -0.7, 100.0), "has no Cholesky factor; check its sign"),
        (coupled(0.0, -0.7, 0.1), "not positive semidefinite: one state has the decay rate -4.0"),
    ];
    let mut reduction = Reduction::default();
    for (problem, expected) in cases.iter().flat_map(|case| [case, case]) {
        let refusal = reduce(&mut reduction, problem, 1e-9).unwrap_err();
        assert!(
            matches!(&refusal, Halt::Failed(Error::Invalid(why)) if why.contains(expected)),
            "{refusal:?}"
        );
    }
}

#[test]
fn a_rate_that_is_negative_by_rounding_becomes_zero_and_the_bound_pays() {
    let (problem, mut reduction) = (coupled(0.0, -0.5 - 1e-11, 1e3), Reduction::default());
    let (model, _) = reduce(&mut reduction, &problem, 1e-12).unwrap();
    assert_eq!(model.rates[0], 0.0);
    assert_bounds_hold(
        &reduction,
        &problem,
        &model,
        &Control::new(vec![vec![0.0]]).unwrap(),
        1e-12,
    );
}

#[test]
fn extreme_scales_give_a_finite_model_or_an_error() {
    let scales = [1e-49, 1e-20, 1.0, 1e20, 1e49];
    let rng = &mut Rng::with_seed(0);
    for _ in 0..300 {
        let [conductivity, capacity, horizon, load, state] =
            [(); 5].map(|()| scales[rng.usize(0..5)]);
        let mut problem =
            super::bodies::Grid::new(1, 4, || conductivity).problem(capacity, horizon);
        problem.add_switch(&[load, 0.0, 0.0, 0.0]).unwrap();
        problem.set_initial_state(&[0.0, state, 0.0, 0.0]).unwrap();
        problem.add_target_term(&[1.0; 4], &Profile::one()).unwrap();
        match reduce(&mut Reduction::default(), &problem, 1e-9) {
            Ok((model, _)) => assert!((model.state_error([1]) + model.unreachable).is_finite()),
            Err(halt) => assert!(matches!(halt, Halt::Failed(Error::Numerical(_))), "{halt:?}"),
        }
    }
}

#[test]
fn a_halt_at_any_stage_leaves_the_states_and_the_next_call_right() {
    let (rng, problem) = (&mut Rng::with_seed(1), heated_cube(1, 40).1);
    for (is_tightening, stage) in (0..7).flat_map(|stage| [(false, stage), (true, stage)]) {
        let mut reduction = Reduction::default();
        let coarse = is_tightening.then(|| reduce(&mut reduction, &problem, 1e-3).unwrap().0);
        let (interrupter, mut reports) = (Interrupter::default(), 0);
        let deadline = Deadline::start(f64::INFINITY, interrupter.clone());
        let report = &mut |_: Growth| {
            if reports == stage {
                interrupter.interrupt();
            }
            reports += 1;
            Ok(())
        };
        let halt = reduction.reduce(&problem, effort(1e-12, &deadline, report)).unwrap_err();
        assert_eq!(halt, Halt::Interrupted);
        let control = random_control(rng, &problem);
        if let Some(coarse) = coarse {
            assert_bounds_hold(&reduction, &problem, &coarse, &control, 1e-11);
        }
        let (model, error) = reduce(&mut reduction, &problem, 1e-12).unwrap();
        assert!(error.is_nan() || error <= 1e-12);
        assert_bounds_hold(&reduction, &problem, &model, &control, 1e-11);
    }
}

#[test]
fn the_memory_limit_is_kept_and_a_roomy_one_suffices() {
    let (problem, deadline) = (heated_cube(2, 40).1, Deadline::unlimited());
    for kilobytes in [1, 100, 500, 1000, 1500, 2000, 5000] {
        let (mut reduction, report) = (Reduction::default(), &mut |_| Ok(()));
        let memory_limit = f64::from(kilobytes) * 1e3;
        let result =
            reduction.reduce(&problem, Effort { memory_limit, ..effort(1e-8, &deadline, report) });
        assert!(reduction.bytes() as f64 <= memory_limit);
        assert!(result.is_ok() || (kilobytes < 5000 && matches!(result, Err(Halt::MemoryLimit))));
    }
}

#[test]
fn threads_change_no_bit() {
    let (mut problem, deadline) = (heated_cube(2, 120).1, Deadline::unlimited());
    problem.set_initial_state(&noise(&mut Rng::with_seed(2), 14_400, 0.0)).unwrap();
    let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
    let [alone, together] = [None, Some(&pool)].map(|pool| {
        let report = &mut |_| Ok(());
        let effort = Effort { pool, ..effort(1e-7, &deadline, report) };
        format!("{:?}", Reduction::default().reduce(&problem, effort).unwrap())
    });
    assert_eq!(alone, together);
}

#[test]
fn too_many_states_are_refused() {
    let (problem, control) =
        (Problem::new(50_000_000, 1.0).unwrap(), Control::new(vec![]).unwrap());
    let refusal =
        Reduction::default().states(&problem, &control, &[0.0; 41], f64::INFINITY).unwrap_err();
    assert!(matches!(refusal, Error::TooLarge(_)));
}
