//! Outer approximation serves prices and stages, and refuses the rest by name.

use fastrand::Rng;
use switchbound::{Solver, Termination};

use crate::support::independent::Feature::*;
use crate::support::independent::Kind;
use crate::support::seeds::for_seeds;
use crate::trial::{NODES, Trial};

fn outer(trial: &Trial) -> Solver {
    let mut solver = trial.solver();
    solver.set_option("method", "outer_approximation").unwrap();
    solver.set_option("rel_gap", 0.02).unwrap();
    solver
}

#[test]
fn prices_and_stages_come_near_the_certified_optimum() {
    for features in [&[Price][..], &[Stages], &[Price, Stages]] {
        for_seeds(4, |rng, _| {
            let mut trial = Trial::new(rng, Kind::Plain, features);
            let certified = trial.solve(&mut trial.solver(), NODES);
            let solution = outer(&trial).solve().unwrap();
            let Some(plans) = trial.admissible_plans(&solution) else {
                return assert_eq!(certified.termination(), Termination::Infeasible);
            };
            let (objective, optimum) = (trial.statement.objective(&plans), certified.objective());
            assert!((objective - solution.objective()).abs() <= 10.0 * trial.slack());
            let allowed = 0.05 * optimum.abs() + 1e-5 * trial.scale;
            assert!(objective <= optimum + allowed, "{objective:e} is far above {optimum:e}");
            assert!(solution.lower_bound() <= optimum + allowed);
        });
    }
}

#[test]
fn everything_else_is_refused_by_name() {
    let refused = [
        (Weight, "weight"),
        (Terminal, "terminal cost"),
        (Band, "band"),
        (SetPoint, "band"),
        (Limits, "limits"),
        (Grid, "grid"),
    ];
    for (feature, words) in refused {
        let trial = Trial::new(&mut Rng::with_seed(1), Kind::Plain, &[feature]);
        let message = outer(&trial).solve().expect_err(words).to_string();
        assert!(message.contains("outer") && message.contains(words), "{message}");
    }
}
