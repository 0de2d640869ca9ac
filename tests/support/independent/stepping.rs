//! The objective and the state by fine time stepping on the unreduced system.

use super::algebra::{add, dot, matrix, solve, square, times};
use super::{Plan, Plant, Statement, Terms};

/// The steps between two events that suffice for an objective.
const STEPS: i32 = 40;

pub fn stepped_tracking(plant: &Plant, plans: &[Plan]) -> f64 {
    stepped(plant, plans, STEPS).0
}

/// The tracking term and the state at the horizon, with this many steps between two events.
pub fn stepped(plant: &Plant, plans: &[Plan], steps: i32) -> (f64, Vec<f64>) {
    let mut sum = 0.0;
    let last = step(plant, plans, &plant.events(plans), steps, |inside, time, weight, state| {
        let mut miss = plant.target.at(inside, time);
        add(&mut miss, -1.0, state);
        sum += 0.5 * weight * square(&plant.mass, &miss);
    });
    (sum, last)
}

/// Every term, for a statement without a held node.
pub fn stepped_terms(statement: &Statement, plans: &[Plan]) -> Terms {
    let Statement { plant, aims, .. } = statement;
    let mut terms = statement.control_terms(plans);
    let last =
        step(plant, plans, &statement.events(plans), STEPS, |inside, time, weight, state| {
            aims.accumulate(plant, (inside, time), weight, state, &mut terms);
        });
    Terms { terminal: aims.terminal_term(plant, &last), ..terms }
}

/// The Radau IIA method of three stages: order five, and exact in the stiff limit. The steps between
/// two events start short, where the fast modes decay. `visit` gets the latest event, and each stage's
/// time, quadrature weight and state. Returns the final state.
fn step(
    plant: &Plant,
    plans: &[Plan],
    events: &[f64],
    steps: i32,
    mut visit: impl FnMut(f64, f64, f64, &[f64]),
) -> Vec<f64> {
    let root = 6.0_f64.sqrt();
    let tableau = [
        [(88.0 - 7.0 * root) / 360.0, (296.0 - 169.0 * root) / 1800.0, (3.0 * root - 2.0) / 225.0],
        [(296.0 + 169.0 * root) / 1800.0, (88.0 + 7.0 * root) / 360.0, (-3.0 * root - 2.0) / 225.0],
        [(16.0 - root) / 36.0, (16.0 + root) / 36.0, 1.0 / 9.0],
    ];
    let order = plant.mass.len();
    let mut state = plant.initial_state.clone();
    for ends in events.windows(2) {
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
                let mut stage = state.clone();
                add(&mut stage, 1.0, change);
                visit(ends[0], time, width * weight, &stage);
            }
            add(&mut state, 1.0, &changes[2 * order..]);
        }
    }
    state
}
