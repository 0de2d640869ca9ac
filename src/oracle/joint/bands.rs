//! What the bands add to the cost to go while no switch toggles.

use super::MOST_STATES;
use super::resolution::Plan;
use super::system::{State, System, inner, padded};

/// One side's cost on one part of a cell: `weight · max(0, offset + factors · x)²`.
#[derive(Debug, Clone, Copy)]
struct Hinge {
    factors: State,
    offset: f64,
    weight: f64,
}

/// A lower bound on the bands' cost in one cell, plus the change of `q` across it, as a function
/// of the state `x` at its start. By Jensen's inequality, a band costs at least what the output's
/// mean on each part of the cell would.
#[derive(Default)]
pub(super) struct CellCost {
    constant: f64,
    slopes: State,
    squares: State,
    hinges: Vec<Hinge>,
}

impl CellCost {
    pub fn set(&mut self, system: &System, plan: &Plan, cell: usize, on: usize) {
        let (timeline, force) = (&plan.timeline, system.force(on));
        let [now, later] = [cell, cell + 1].map(|point| timeline.band_stiffness(system, point));
        let whole = system.kernels(timeline.width(cell));
        self.constant = 0.0;
        for (i, kernel) in whole.iter().enumerate() {
            let shift = force[i] * kernel.step;
            self.squares[i] = 0.5 * (later[i] * kernel.decay * kernel.decay - now[i]);
            self.slopes[i] = later[i] * kernel.decay * shift;
            self.constant += 0.5 * later[i] * shift * shift;
        }

        let parts = timeline.first_parts[cell]..timeline.first_parts[cell + 1];
        let (width, last) = (timeline.width(cell) / parts.len() as f64, parts.end - 1);
        let mut before = [(0.0, 0.0); MOST_STATES];
        self.hinges.clear();
        for (passed, part) in (1..).zip(parts) {
            let kernels =
                if part == last { whole } else { system.kernels(f64::from(passed) * width) };
            let integrals = kernels.map(|kernel| (kernel.step, kernel.ramp));
            let offsets = &timeline.band_offsets[part * system.sides.len()..];
            for (side, offset) in system.sides.iter().zip(offsets) {
                let reader = padded(&side.reader);
                let factors =
                    std::array::from_fn(|i| reader[i] * (integrals[i].0 - before[i].0) / width);
                let forced =
                    std::array::from_fn(|i| reader[i] * (integrals[i].1 - before[i].1) / width);
                let (offset, weight) = (offset + inner(&forced, &force), 0.5 * side.weight * width);
                self.hinges.push(Hinge { factors, offset, weight });
            }
            before = integrals;
        }
    }

    /// Adds the cost at each node. `positions` has those of each of the plan's axes.
    #[inline(always)]
    pub fn add_to(&self, plan: &Plan, positions: &[Vec<f64>], values: &mut [f64]) {
        let (outer, last) = (plan.axes.len() - 1, plan.axes[plan.axes.len() - 1].state);
        let (line, mut digits) = (&positions[outer][..], [0; MOST_STATES]);
        for row in values.chunks_exact_mut(line.len()) {
            let mut state = State::default();
            (0..outer)
                .for_each(|axis| state[plan.axes[axis].state] = positions[axis][digits[axis]]);
            let pulled = std::array::from_fn(|i| self.slopes[i] + self.squares[i] * state[i]);
            let level = self.constant + inner(&pulled, &state);
            let (tilt, bend) = (self.slopes[last], self.squares[last]);
            for (value, x) in row.iter_mut().zip(line) {
                *value += level + x * (tilt + x * bend);
            }
            for Hinge { factors, offset, weight } in &self.hinges {
                let (level, tilt) = (offset + inner(factors, &state), factors[last]);
                if level + tilt * line[0] > 0.0 || level + tilt * line[line.len() - 1] > 0.0 {
                    for (value, x) in row.iter_mut().zip(line) {
                        let excess = level + tilt * x;
                        let excess = if excess > 0.0 { excess } else { 0.0 };
                        *value += weight * excess * excess;
                    }
                }
            }
            for axis in (0..outer).rev() {
                digits[axis] += 1;
                if digits[axis] < positions[axis].len() {
                    break;
                }
                digits[axis] = 0;
            }
        }
    }
}
