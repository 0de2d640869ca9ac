//! The sparse solves, on systems large enough to be split into branches.

use fastrand::Rng;

use super::bodies::{heated_cube, noise};
use crate::dynamics::reduction::cholesky::Analysis;
use crate::dynamics::reduction::columns::Columns;
use crate::dynamics::reduction::system::System;
use crate::dynamics::reduction::workers::Workers;
use crate::halt::Deadline;

#[test]
fn a_solve_undoes_the_product_for_any_number_of_vectors() {
    let (mut rng, deadline) = (Rng::with_seed(1), Deadline::unlimited());
    let workers = Workers { deadline: &deadline, pool: None };
    for (dimension, side) in [(1, 5000), (2, 9), (2, 80), (3, 19)] {
        let problem = heated_cube(dimension, side).1;
        let system = System::new(&problem, workers).unwrap();
        let analysis =
            Analysis::new([&system.stiffness, &system.mass], &system.prescribed, &deadline)
                .unwrap();
        let factor =
            analysis.factorise(system.combination(1.0, 100.0), &deadline).unwrap().unwrap();
        for count in [1, 3, 11] {
            let mut states = Columns::zeros(system.dofs(), count).unwrap();
            for state in states.iter_mut() {
                state.copy_from_slice(&noise(&mut rng, state.len(), 0.0));
                system.prescribed.iter().for_each(|&node| state[node] = 0.0);
            }
            let mut solved = system.stiffness.times(&states, workers).unwrap();
            system.mass.add_to(&mut solved, 100.0, &states, workers).unwrap();
            analysis.solve(&factor, &mut solved, workers).unwrap();
            let error = (solved.view() - states.view()).norm_max();
            assert!(error < 1e-9, "{dimension}D, {count} vectors: {error:e}");
        }
    }
}
