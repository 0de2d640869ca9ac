//! The part of the tracking term that is linear in the control.
//!
//! Let `w` be the target less the response to the sources: what the switches are asked to supply.
//! For the response `z` to a control with the toggles `s_j = ±1` at times `t_j`, the linear part is
//! `⟨z, w⟩ = Σ_j s_j G(t_j)`, where
//!
//! ```text
//! G_k(t) = ∫_t^T Σ_i gain_ki a_i,        a_i(t) = ∫_t^T exp(−λ_i (s − t)) w_i(s) ds.
//! ```
//!
//! The adjoint `a` and `G` are stored at the knots of the data, and follow in closed form between.

mod cells;
mod piece;

use std::sync::Arc;

pub(super) use cells::CellReader;
use piece::ModeData;

use crate::dynamics::curvature::CurvatureSum;
use crate::dynamics::{CurvatureBound, Kernel, ReducedModel};
use crate::halt::{Deadline, Run};
use crate::memory;

/// `G` and its first two derivatives, for one switch at one time.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct TargetGradient {
    pub value: f64,
    pub slope: f64,
    pub curvature: f64,
}

/// The curvature bounds of `G` for all switches on one span, as the modes are added up.
#[derive(Default)]
struct CurvatureSums(Vec<CurvatureSum>);

impl CurvatureSums {
    #[inline]
    fn add(&mut self, model: &ReducedModel, mode: usize, share: CurvatureSum) {
        self.0.iter_mut().zip(&model.gains).for_each(|(sum, gains)| sum.add(-gains[mode], share));
    }

    fn take(&mut self, span: f64, curvatures: &mut [CurvatureBound]) {
        for (curvature, sum) in curvatures.iter_mut().zip(&mut self.0) {
            *curvature = std::mem::take(sum).bound(span);
        }
    }
}

pub(super) struct TargetTerms {
    pub model: Arc<ReducedModel>,
    /// `‖w‖²`.
    pub energy: f64,
    /// For each piece and mode, the response to the sources at its start; empty without sources.
    free: Vec<f64>,
    /// For each knot and mode, `a`.
    adjoints: Vec<f64>,
    /// For each knot and switch, `G`.
    values: Vec<f64>,
    /// For each piece and switch, the curvature bound of `G`.
    curvatures: Vec<CurvatureBound>,
}

impl TargetTerms {
    pub fn new(model: Arc<ReducedModel>, deadline: &Deadline) -> Run<Self> {
        let (modes, switches, pieces) = (model.modes(), model.gains.len(), model.knots.len() - 1);
        let what = "the reduced target and sources";
        let mut terms = Self {
            energy: 0.0,
            free: memory::zeros(what, if model.source.is_some() { pieces * modes } else { 0 })?,
            adjoints: memory::zeros(what, (pieces + 1) * modes)?,
            values: memory::zeros(what, (pieces + 1) * switches)?,
            curvatures: memory::filled(what, pieces * switches, CurvatureBound::default())?,
            model,
        };
        for piece in (1..pieces).take_while(|_| terms.model.source.is_some()) {
            deadline.poll()?;
            let span = terms.span(piece - 1);
            for (mode, &rate) in terms.model.rates.iter().enumerate() {
                let end = terms.data(piece - 1, mode).advanced(&Kernel::new(rate, span), span);
                terms.free[piece * modes + mode] = end.free;
            }
        }
        let mut sums = CurvatureSums(vec![CurvatureSum::default(); switches]);
        for piece in (0..pieces).rev() {
            deadline.poll()?;
            let (span, mut energy) = (terms.span(piece), 0.0);
            terms
                .values
                .copy_within((piece + 1) * switches..(piece + 2) * switches, piece * switches);
            for (mode, &rate) in terms.model.rates.iter().enumerate() {
                let (kernel, start) = (Kernel::new(rate, span), terms.data(piece, mode));
                let later = terms.adjoints[(piece + 1) * modes + mode];
                let (adjoint, integral) = start.adjoint(&kernel, span, later);
                terms.adjoints[piece * modes + mode] = adjoint;
                for (value, gains) in
                    terms.values[piece * switches..].iter_mut().zip(&terms.model.gains)
                {
                    *value += gains[mode] * integral;
                }
                sums.add(
                    &terms.model,
                    mode,
                    start.curvature_bound(
                        &start.advanced(&kernel, span),
                        rate,
                        span,
                        [adjoint, later],
                    ),
                );
                energy += start.energy(rate, &kernel, span);
            }
            terms.energy += energy;
            sums.take(span, &mut terms.curvatures[piece * switches..]);
        }
        Ok(terms)
    }

    /// `G` of one switch at a time from 0 to the horizon.
    pub fn gradient_at(&self, switch: usize, time: f64) -> TargetGradient {
        let piece = self.piece(time);
        let mut gradient_at = TargetGradient {
            value: self.values[(piece + 1) * self.model.gains.len() + switch],
            ..TargetGradient::default()
        };
        for (mode, (&rate, gain)) in
            self.model.rates.iter().zip(&self.model.gains[switch]).enumerate()
        {
            let (data, adjoint, integral) = self.at(piece, mode, time);
            gradient_at.value += gain * integral;
            gradient_at.slope -= gain * adjoint;
            gradient_at.curvature -= gain * (rate * adjoint - data.difference());
        }
        gradient_at
    }

    /// One mode's data and `a` at a time in a piece, and the integral of `a` to the piece's end.
    #[inline]
    fn at(&self, piece: usize, mode: usize, time: f64) -> (ModeData, f64, f64) {
        let rate = self.model.rates[mode];
        let (gone, left) = (time - self.model.knots[piece], self.model.knots[piece + 1] - time);
        let mut data = self.data(piece, mode);
        if self.free.is_empty() {
            data.target += data.target_slope * gone;
        } else {
            data = data.advanced(&Kernel::new(rate, gone), gone);
        }
        let later = self.adjoints[(piece + 1) * self.model.modes() + mode];
        if left == 0.0 {
            return (data, later, 0.0);
        }
        let (adjoint, integral) = data.adjoint(&Kernel::new(rate, left), left, later);
        (data, adjoint, integral)
    }

    #[inline]
    fn data(&self, piece: usize, mode: usize) -> ModeData {
        let (target, target_slope) = self.model.line(&self.model.target, piece, mode);
        let (source, source_slope) = self.model.source_on(piece, mode);
        let entry = piece * self.model.modes() + mode;
        ModeData {
            target,
            target_slope,
            free: self.free.get(entry).copied().unwrap_or(0.0),
            source,
            source_slope,
        }
    }

    fn span(&self, piece: usize) -> f64 {
        self.model.knots[piece + 1] - self.model.knots[piece]
    }

    fn piece(&self, time: f64) -> usize {
        let knots = &self.model.knots;
        knots[1..knots.len() - 1].partition_point(|&knot| knot <= time)
    }
}
