//! The unreduced system, solved by a dense eigendecomposition that shares no code with the
//! reduction.

use faer::linalg::solvers::DenseSolveCore;
use faer::{Col, ColRef, Mat, Side};
use sprs::CsMat;

use crate::dynamics::{Kernel, ReducedModel};
use crate::problem::{Problem, Profile, SeparableTerm, Target};
use crate::switching::Control;

/// In the variable `q = (M y)` on the free unknowns, which does not jump with the prescribed values
/// `g`, the equation is `q' + K_FF M_FF⁻¹ q = f + (K_FF M_FF⁻¹ M_FP − K_FP) g`.
pub struct Exact<'a> {
    problem: &'a Problem,
    mass: Mat<f64>,
    stiffness: Mat<f64>,
    rates: Vec<f64>,
    /// M-orthonormal, and zero on the prescribed unknowns.
    shapes: Mat<f64>,
}

impl<'a> Exact<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let dofs = problem.dofs();
        let [mass, stiffness] =
            [&problem.mass, &problem.stiffness].map(|matrix| dense(matrix.as_ref().unwrap()));
        let free: Vec<usize> =
            (0..dofs).filter(|i| !problem.prescribed.nodes.contains(i)).collect();
        let mut shapes = Mat::from_fn(dofs, free.len(), |i, j| f64::from(i == free[j]));
        let mut rates = Vec::new();
        if !free.is_empty() {
            let factor = (shapes.transpose() * &mass * &shapes).llt(Side::Lower).unwrap();
            shapes = &shapes * factor.L().partial_piv_lu().inverse().transpose();
            let eigen = (shapes.transpose() * &stiffness * &shapes)
                .self_adjoint_eigen(Side::Lower)
                .unwrap();
            shapes = &shapes * eigen.U();
            rates = eigen.S().column_vector().iter().copied().collect();
        }
        Self { problem, mass, stiffness, rates, shapes }
    }

    pub fn norm(&self, vector: &Col<f64>) -> f64 {
        (vector.transpose() * &self.mass * vector).sqrt()
    }

    /// The least ω with `weight ⪯ ω M` on the free unknowns.
    pub fn norm_ratio(&self, weight: &Mat<f64>) -> f64 {
        if self.rates.is_empty() {
            return 0.0;
        }
        let turned = self.shapes.transpose() * weight * &self.shapes;
        turned.self_adjoint_eigenvalues(Side::Lower).unwrap().into_iter().fold(0.0, f64::max)
    }

    /// `√(cᵀM⁻¹c)` on the free unknowns.
    pub fn dual_norm(&self, coefficients: &[f64]) -> f64 {
        (self.shapes.transpose() * ColRef::from_slice(coefficients)).norm_l2()
    }

    /// The states at the times, as columns.
    pub fn states(&self, control: &Control, times: &[f64]) -> Mat<f64> {
        let (problem, dofs) = (self.problem, self.problem.dofs());
        let modal = |vector: &Col<f64>| self.shapes.transpose() * vector;
        let column = |values: &[f64]| ColRef::from_slice(values).to_owned();
        let mut start = problem.initial_state.as_deref().map_or(Col::zeros(dofs), column);
        problem.prescribed.nodes.iter().for_each(|&node| start[node] = 0.0);
        let mut forces: Vec<(Col<f64>, &Profile)> = problem
            .all_sources()
            .map(|term| (modal(&column(&term.vector)), &term.profile))
            .collect();
        let mut direct = Vec::new();
        for SeparableTerm { vector, profile } in &problem.prescribed.terms {
            let data = column(vector);
            let beyond = &data - &self.shapes * modal(&(&self.mass * &data));
            forces.push((-modal(&(&self.stiffness * &beyond)), profile));
            start += profile.value(0.0) * &data;
            direct.push((beyond, profile));
        }
        let start = modal(&(&self.mass * start));
        let gains: Vec<Col<f64>> = problem.loads.iter().map(|load| modal(&column(load))).collect();
        let coordinates = Mat::from_fn(self.rates.len(), times.len(), |mode, index| {
            let (rate, time) = (self.rates[mode], times[index]);
            let switched = gains
                .iter()
                .enumerate()
                .map(|(k, gain)| gain[mode] * switched(rate, control.times(k), time));
            let forced =
                forces.iter().map(|(gain, profile)| gain[mode] * forced(rate, profile, time));
            (-rate * time).exp() * start[mode] + switched.chain(forced).sum::<f64>()
        });
        let mut states = &self.shapes * coordinates;
        for (mut state, &time) in states.col_iter_mut().zip(times) {
            direct.iter().for_each(|(beyond, profile)| state += profile.value(time) * beyond);
        }
        states
    }

    /// `‖y − target‖` in L²(0, T; M), by a quadrature rule.
    pub fn distance(&self, states: &Mat<f64>, rule: &[(f64, f64)]) -> f64 {
        let target: &Target = self.problem.target.as_ref().unwrap();
        let mut desired = vec![0.0; self.problem.dofs()];
        let square = |(state, &(time, weight)): (ColRef<'_, f64>, &(f64, f64))| {
            target.write_state(time, &mut desired);
            weight * self.norm(&(state - ColRef::from_slice(&desired))).powi(2)
        };
        states.col_iter().zip(rule).map(square).sum::<f64>().sqrt()
    }
}

pub fn dense(matrix: &CsMat<f64>) -> Mat<f64> {
    Mat::from_fn(matrix.rows(), matrix.cols(), |i, j| *matrix.get(i, j).unwrap_or(&0.0))
}

/// The response of `z' = −rate z + u` to a switch.
fn switched(rate: f64, toggles: &[f64], time: f64) -> f64 {
    let steps = toggles.iter().map(|toggle| Kernel::new(rate, (time - toggle).max(0.0)).step);
    steps.zip([1.0, -1.0].iter().cycle()).map(|(step, sign)| sign * step).sum()
}

/// What a force that runs linearly from `first` to `last` over a span has left at `time`.
fn pulse(rate: f64, span: &[f64], [first, last]: [f64; 2], time: f64) -> f64 {
    let end = time.clamp(span[0], span[1]);
    let kernel = Kernel::new(rate, end - span[0]);
    let response = first * kernel.step + (last - first) / (span[1] - span[0]) * kernel.ramp;
    response * (-rate * (time - end).max(0.0)).exp()
}

fn forced(rate: f64, profile: &Profile, time: f64) -> f64 {
    let piece = |(piece, span): (usize, &[f64])| {
        pulse(rate, span, [span[0], span[1]].map(|end| profile.value_on(piece, end)), time)
    };
    profile.timeline.times.windows(2).enumerate().map(piece).sum()
}

/// The coordinates of a reduced model at the times, as columns.
pub fn modal_states(model: &ReducedModel, control: &Control, times: &[f64]) -> Mat<f64> {
    Mat::from_fn(model.modes(), times.len(), |mode, index| {
        let (rate, time, gains) = (model.rates[mode], times[index], model.gains.iter().enumerate());
        let mut state: f64 =
            gains.map(|(k, gains)| gains[mode] * switched(rate, control.times(k), time)).sum();
        if let Some(source) = &model.source {
            for (span, place) in model.knots.windows(2).zip((mode..).step_by(model.modes())) {
                state += pulse(rate, span, [source.start[place], source.end[place]], time);
            }
        }
        state
    })
}

/// The value at a time of a function that has these ends on each of the model's pieces.
pub fn interpolate(model: &ReducedModel, time: f64, ends: impl Fn(usize) -> [f64; 2]) -> f64 {
    let piece = model.knots[1..model.knots.len() - 1].partition_point(|&knot| knot <= time);
    let share = (time - model.knots[piece]) / (model.knots[piece + 1] - model.knots[piece]);
    let [start, end] = ends(piece);
    (1.0 - share) * start + share * end
}

/// `√(2 · tracking term)` of a reduced model, by a quadrature rule.
pub fn reduced_distance(model: &ReducedModel, control: &Control, rule: &[(f64, f64)]) -> f64 {
    let (mut square, target) = (2.0 * model.unreachable, &model.target);
    for &(time, weight) in rule {
        for (mode, state) in modal_states(model, control, &[time]).col(0).iter().enumerate() {
            let ends =
                |piece| [&target.start, &target.end].map(|end| end[piece * model.modes() + mode]);
            square += weight * (state - interpolate(model, time, ends)).powi(2);
        }
    }
    square.sqrt()
}

/// A five-point Gauss rule on panels that shrink towards each knot and toggle from the right.
pub fn rule(model: &ReducedModel, control: &Control) -> Vec<(f64, f64)> {
    let root = 2.0 * (10.0_f64 / 7.0).sqrt();
    let pair = |sign: f64| {
        ((5.0 + sign * root).sqrt() / 3.0, (322.0 - sign * 13.0 * 70.0_f64.sqrt()) / 900.0)
    };
    let (inner, outer) = (pair(-1.0), pair(1.0));
    let gauss = [(-outer.0, outer.1), (-inner.0, inner.1), (0.0, 128.0 / 225.0), inner, outer];
    let mut events = model.knots.clone();
    events.extend((0..control.switches()).flat_map(|switch| control.times(switch)));
    events.sort_by(f64::total_cmp);
    events.dedup();
    let mut rule = Vec::new();
    for span in events.windows(2) {
        let mut right = span[1] - span[0];
        while right > 0.0 {
            let left = if right > 1e-7 * model.horizon() { right / 1.6 } else { 0.0 };
            let half = 0.5 * (right - left);
            rule.extend(
                gauss.map(|(x, weight)| (span[0] + left + half * (1.0 + x), half * weight)),
            );
            right = left;
        }
    }
    rule
}
