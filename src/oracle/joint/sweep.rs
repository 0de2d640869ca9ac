//! The backward sweep: a lower bound on the cost to go, for every point, joint phase and node.
//!
//! Let `V(x)` be the least cost to go, and `q(x) = ½ Σ_i P_i x_i²` with the timeline's
//! [`stiffness`](super::timeline::Timeline::stiffness) `P`. The arrays hold values of `V − q`.
//!
//! **Claim.** On all reachable states, the multilinear interpolant of an array is at most `V − q`.
//!
//! **Proof.** For one fixed future, the cost's second derivative by `x_i` is at most `P_i`. So
//! `V − q` is a minimum of functions that are concave along each axis, and is so itself. It
//! therefore lies above the interpolant of any lower bounds on it at the nodes. That justifies each
//! [`Transfer`]. Staying as it is adds the cell's cost and the change of `q` to an array, which
//! together are concave along each axis too. A band's cost is bounded from below by that of the
//! output's means, by Jensen's inequality. Taking the lesser of two arrays at each node gives an
//! interpolant below both.
//!
//! What staying adds is the same for all phases of one combination. It is summed once, in that
//! combination's *running* array, and an array of values is relative to it. A phase that cannot
//! toggle therefore costs no work: it shares the array of the next point.

use super::phases::{JointPhases, Stay};
use super::resolution::Plan;
use super::system::{SpanCost, State, System, inner, padded};
use super::transfer::Transfer;
use super::values::{Around, Entry, NONE, Toggler, Values, add};
use crate::error::Error;
use crate::halt::{Deadline, Run};

/// Sweeps from the horizon to time 0, and returns the bound.
pub(super) fn sweep(
    system: &System,
    plan: &Plan,
    values: &mut Values,
    deadline: &Deadline,
) -> Run<f64> {
    struct Job<'a>(Sweep<'a>, &'a Deadline);
    impl pulp::WithSimd for Job<'_> {
        type Output = Run;

        #[inline(always)]
        fn with_simd<S: pulp::Simd>(mut self, _: S) -> Run {
            for point in (0..self.0.plan.timeline.points.len()).rev() {
                self.0.step(point, self.1)?;
            }
            Ok(())
        }
    }
    values.prepare(plan)?;
    pulp::Arch::new().dispatch(Job(Sweep::new(system, plan, values), deadline))?;

    let (timeline, mut phases, mut around) =
        (&plan.timeline, JointPhases::default(), Around::default());
    phases.set(timeline, 0);
    values.least = f64::INFINITY;
    for (joint, cost) in phases.starts(timeline) {
        let (on, best) = (phases.stay(joint).0, values.entry(0, joint).best);
        let total = cost + values.at(plan, (0, on), best, &State::default(), &mut around);
        if total.is_nan() {
            return Err(Error::Numerical("the joint oracle's values overflowed".into()).into());
        }
        if total < values.least {
            (values.least, values.start) = (total, joint);
        }
    }
    // Every point adds a few numbers of the size of `q`, and of the bands' cost.
    let size = |(stiffness, ends): (&State, &[State; 2])| {
        inner(stiffness, &std::array::from_fn(|i| ends[0][i].abs().max(ends[1][i].abs()).powi(2)))
    };
    let size = timeline.stiffness.iter().zip(&timeline.boxes).map(size).fold(0.0, f64::max)
        + if values.least.is_finite() { values.least.abs() } else { 0.0 };
    let vanished: f64 = timeline.automata.iter().map(|own| own.vanished_gain()).sum();
    values.allowance = f64::EPSILON * (timeline.points.len() + 16) as f64 * size + vanished;
    Ok(values.least - values.allowance)
}

/// A sweep under way.
struct Sweep<'a> {
    system: &'a System,
    plan: &'a Plan,
    values: &'a mut Values,
    phases: JointPhases,
    /// For each combination: its running array, and the interpolation at the end of an epoch.
    running: Vec<Vec<f64>>,
    epochs: Vec<Transfer>,
    toggler: Toggler,
    positions: Vec<Vec<f64>>,
    pair: [Vec<f64>; 2],
    buffers: [Vec<f64>; 3],
}

impl<'a> Sweep<'a> {
    fn new(system: &'a System, plan: &'a Plan, values: &'a mut Values) -> Self {
        let combinations = plan.timeline.is_allowed.len();
        Self {
            system,
            plan,
            values,
            phases: JointPhases::default(),
            running: vec![vec![0.0; plan.nodes]; combinations],
            epochs: (0..combinations).map(|_| Transfer::default()).collect(),
            toggler: Toggler::new(plan),
            positions: vec![Vec::new(); plan.axes.len()],
            pair: Default::default(),
            buffers: std::array::from_fn(|_| vec![0.0; plan.nodes]),
        }
    }

    #[inline(always)]
    fn step(&mut self, point: usize, deadline: &Deadline) -> Run {
        let (plan, timeline) = (self.plan, &self.plan.timeline);
        self.phases.set(timeline, point);
        self.values.add_point(point, self.phases.count);
        self.advance(point, deadline)?;

        let (is_last, has_toggles) = (point == timeline.cells(), self.phases.has_toggles());
        let cost = (!is_last).then(|| self.system.span_cost(timeline.width(point)));
        let is_regridded = !is_last && plan.begins_epoch(point + 1);
        for on in timeline.combinations(point) {
            if is_regridded {
                self.running[on].fill(0.0);
            }
            if let Some(cost) = &cost {
                self.add_cell_cost(point, on, cost);
            }
            if has_toggles || point == 0 {
                self.values.set_running(plan, point, on, &self.running[on]);
            }
        }
        // Every move leads to a later joint phase, whose array is then complete.
        for joint in (0..self.phases.count).rev() {
            let (on, stay) = match self.phases.stay(joint) {
                (on, Stay::Pass(next)) => (on, self.values.entry(point, next).best),
                (on, _) => (on, self.values.entry(point, joint).stay),
            };
            let toggled = has_toggles
                && (point == 0 || timeline.is_allowed[on])
                && self.find_best(point, (joint, on), stay);
            let best = if toggled { self.values.push(&self.buffers[0]) } else { stay };
            self.values.set_entry(point, joint, Entry { best, stay });
            if toggled {
                poll_if_large(plan, deadline)?;
            }
        }
        deadline.poll()
    }

    /// Gives each joint phase of the last turn the array that it has if no switch toggles.
    #[inline(always)]
    fn advance(&mut self, point: usize, deadline: &Deadline) -> Run {
        let (plan, timeline) = (self.plan, &self.plan.timeline);
        let (is_last, [sum, moved, spare]) = (point == timeline.cells(), &mut self.buffers);
        let is_regridded = !is_last && plan.begins_epoch(point + 1);
        let goes_on =
            |&on: &usize| is_regridded && timeline.combinations(point + 1).any(|next| next == on);
        for on in timeline.combinations(point).filter(goes_on) {
            plan.epoch_transfer(point + 1, on, &mut self.epochs[on], &mut self.pair);
        }
        for joint in self.phases.count - self.phases.count / timeline.turns()..self.phases.count {
            let (on, Stay::Advance(next)) = self.phases.stay(joint) else { continue };
            let mut stay = NONE;
            if timeline.is_allowed[on] && is_last {
                let phases = self.phases.of(joint).zip(&timeline.automata);
                let cost: f64 = phases.map(|((_, phase), own)| own.final_cost(phase)).sum();
                sum.fill(cost);
                stay = if cost.is_finite() { self.values.push(sum) } else { NONE };
            } else if timeline.is_allowed[on] {
                stay = self.values.entry(point + 1, next).best;
                if is_regridded && stay != NONE {
                    poll_if_large(plan, deadline)?;
                    add(self.values.array(stay), &self.running[on], sum);
                    self.epochs[on].apply(sum, moved, spare, &plan.counts);
                    stay = self.values.push(moved);
                }
            }
            self.values.set_entry(point, joint, Entry { best: stay, stay });
        }
        Ok(())
    }

    /// Writes the least of staying and of each toggle to the first buffer. Returns false, and
    /// writes nothing, if no toggle leads anywhere.
    #[inline(always)]
    fn find_best(&mut self, point: usize, (joint, on): (usize, usize), stay: u32) -> bool {
        let (plan, values, [best, moved, other]) = (self.plan, &*self.values, &mut self.buffers);
        let mut toggled = false;
        for (switch, after, cost) in self.phases.toggles(joint) {
            let later = values.entry(point, after).best;
            if later == NONE {
                continue;
            }
            self.toggler.cost_after((plan, values), (point, on, switch), later, moved);
            std::mem::swap(best, other);
            if !toggled && stay == NONE {
                other.fill(f64::INFINITY);
            }
            let so_far = if toggled || stay == NONE { &other[..] } else { values.array(stay) };
            let nodes = best.iter_mut().zip(so_far).zip(moved.iter().zip(&self.running[on]));
            for ((best, &so_far), (moved, running)) in nodes {
                let value = moved - running + cost;
                *best = if value < so_far { value } else { so_far };
            }
            toggled = true;
        }
        toggled
    }

    /// Adds a cell's cost, and the change of `q` across it, to a combination's running array.
    #[inline(always)]
    fn add_cell_cost(&mut self, cell: usize, on: usize, cost: &SpanCost) {
        let (system, plan, timeline) = (self.system, self.plan, &self.plan.timeline);
        let (force, [now, later]) =
            (system.force(on), [cell, cell + 1].map(|point| timeline.stiffness[point]));
        let ((mut slope, mut constant), mut square) = (cost.under(&force), cost.square);
        for (i, kernel) in cost.kernels.iter().enumerate() {
            let shift = force[i] * kernel.step;
            square[i][i] += later[i] * kernel.decay * kernel.decay - now[i];
            slope[i] += later[i] * kernel.decay * shift;
            constant += 0.5 * later[i] * shift * shift;
        }

        // On each part of the cell, the mean excess over a side is affine in the state.
        let parts = timeline.first_parts[cell]..timeline.first_parts[cell + 1];
        let width = timeline.width(cell) / parts.len().max(1) as f64;
        let (mut bands, mut before) = (
            Vec::with_capacity(parts.len() * system.sides.len()),
            [(0.0, 0.0); super::MOST_STATES],
        );
        for (passed, part) in (1..).zip(parts) {
            let integrals =
                system.kernels(f64::from(passed) * width).map(|kernel| (kernel.step, kernel.ramp));
            for (side, offset) in
                system.sides.iter().zip(&timeline.band_offsets[part * system.sides.len()..])
            {
                let reader = padded(&side.reader);
                let factors: State =
                    std::array::from_fn(|i| reader[i] * (integrals[i].0 - before[i].0) / width);
                let forced: State =
                    std::array::from_fn(|i| reader[i] * (integrals[i].1 - before[i].1) / width);
                bands.push((factors, offset + inner(&forced, &force), 0.5 * side.weight * width));
            }
            before = integrals;
        }

        for (axis, positions) in plan.axes.iter().zip(&mut self.positions) {
            axis.positions(&timeline.points, (cell, cell), on, positions);
        }
        let (outer, last) = (plan.axes.len() - 1, plan.axes[plan.axes.len() - 1].state);
        let (line, mut digits) = (&self.positions[outer][..], [0; super::MOST_STATES]);
        for row in self.running[on].chunks_exact_mut(line.len()) {
            let mut state = State::default();
            (0..outer)
                .for_each(|axis| state[plan.axes[axis].state] = self.positions[axis][digits[axis]]);
            let pulled = square.map(|row| inner(&row, &state));
            let (level, tilt, bend) = (
                constant + inner(&slope, &state) + 0.5 * inner(&pulled, &state),
                slope[last] + pulled[last],
                0.5 * square[last][last],
            );
            row.iter_mut().zip(line).for_each(|(value, x)| *value += level + x * (tilt + x * bend));
            for (factors, offset, weight) in &bands {
                let (level, tilt) = (offset + inner(factors, &state), factors[last]);
                if level + (tilt * line[0]).max(tilt * line[line.len() - 1]) > 0.0 {
                    for (value, x) in row.iter_mut().zip(line) {
                        let excess = level + tilt * x;
                        let excess = if excess > 0.0 { excess } else { 0.0 };
                        *value += weight * excess * excess;
                    }
                }
            }
            for axis in (0..outer).rev() {
                digits[axis] = (digits[axis] + 1) % plan.counts[axis];
                if digits[axis] > 0 {
                    break;
                }
            }
        }
    }
}

/// Each point is polled anyway, which is often enough unless single arrays take long.
#[inline(always)]
pub(super) fn poll_if_large(plan: &Plan, deadline: &Deadline) -> Run {
    if plan.nodes > 4096 { deadline.poll() } else { Ok(()) }
}
