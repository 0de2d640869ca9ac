//! The tracking term and the state by fine time stepping on the unreduced system.

use super::algebra::{add, dot, matrix, solve, times};
use super::{Plan, Plant};

pub fn stepped_tracking(plant: &Plant, plans: &[Plan]) -> f64 {
    stepped(plant, plans, 40).0
}

/// The tracking term and the state at the horizon, by the Radau IIA method of three stages: order
/// five, and exact in the stiff limit. The `steps` between two events start short, where the fast
/// modes decay.
pub fn stepped(plant: &Plant, plans: &[Plan], steps: i32) -> (f64, Vec<f64>) {
    let root = 6.0_f64.sqrt();
    let tableau = [
        [(88.0 - 7.0 * root) / 360.0, (296.0 - 169.0 * root) / 1800.0, (3.0 * root - 2.0) / 225.0],
        [(296.0 + 169.0 * root) / 1800.0, (88.0 + 7.0 * root) / 360.0, (-3.0 * root - 2.0) / 225.0],
        [(16.0 - root) / 36.0, (16.0 + root) / 36.0, 1.0 / 9.0],
    ];
    let order = plant.mass.len();
    let (mut state, mut sum) = (plant.initial_state.clone(), 0.0);
    for ends in plant.events(plans).windows(2) {
        let offset = |step: i32| (ends[1] - ends[0]) * (f64::from(step) / f64::from(steps)).powi(5);
        for step in 0..steps {
            let width = offset(step + 1) - offset(step);
            let stage_times =
                tableau.map(|row| ends[0] + offset(step) + width * row.iter().sum::<f64>());
            let forces = stage_times.map(|time| {
                let mut force = plant.source(ends[0], time);
                for (plan, load) in plans.iter().zip(&plant.loads) {
                    add(&mut force, f64::from(plan.is_on(ends[0])), load);
                }
                add(&mut force, -1.0, &times(&plant.stiffness, &state));
                force
            });
            let system = matrix(3 * order, |i, j| {
                let (stage, other, i, j) = (i / order, j / order, i % order, j % order);
                f64::from(stage == other) * plant.mass[i][j]
                    + width * tableau[stage][other] * plant.stiffness[i][j]
            });
            let right = |i: usize| {
                width * dot(&tableau[i / order], &forces.each_ref().map(|f| f[i % order]))
            };
            let changes = solve(system, &(0..3 * order).map(right).collect::<Vec<_>>());
            for ((change, time), weight) in changes.chunks(order).zip(stage_times).zip(tableau[2]) {
                let mut miss = plant.target.at(ends[0], time);
                add(&mut miss, -1.0, &state);
                add(&mut miss, -1.0, change);
                sum += 0.5 * width * weight * dot(&miss, &times(&plant.mass, &miss));
            }
            add(&mut state, 1.0, &changes[2 * order..]);
        }
    }
    (sum, state)
}
