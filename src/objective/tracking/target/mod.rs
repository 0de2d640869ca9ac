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
use piece::{Ends, ModeData, Share};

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

/// The kernels of all modes for the last few spans. Data mostly come in even steps, which rounding
/// leaves with only a few different lengths.
#[derive(Default)]
struct RecentKernels(Vec<(f64, Vec<Kernel>)>);

impl RecentKernels {
    const KEPT: usize = 4;

    fn of(&mut self, rates: &[f64], span: f64) -> &[Kernel] {
        let place = self.0.iter().position(|known| known.0 == span).unwrap_or_else(|| {
            self.0.truncate(Self::KEPT - 1);
            self.0.insert(0, (span, rates.iter().map(|&rate| Kernel::new(rate, span)).collect()));
            0
        });
        &self.0[place].1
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
        let mut kernels = RecentKernels::default();
        for piece in (1..pieces).take_while(|_| terms.model.source.is_some()) {
            deadline.poll()?;
            let span = terms.span(piece - 1);
            for (mode, kernel) in kernels.of(&terms.model.rates, span).iter().enumerate() {
                let end = terms.data(piece - 1, mode).advanced(kernel, span);
                terms.free[piece * modes + mode] = end.free;
            }
        }
        let mut shares = Vec::with_capacity(modes);
        for piece in (0..pieces).rev() {
            deadline.poll()?;
            terms.go_back(piece, kernels.of(&terms.model.rates, terms.span(piece)), &mut shares);
        }
        Ok(terms)
    }

    /// Fills in a piece from what is known at its end. `shares` is a buffer.
    fn go_back(&mut self, piece: usize, kernels: &[Kernel], shares: &mut Vec<Share>) {
        let (model, span) = (&*self.model, self.span(piece));
        let (modes, switches) = (model.modes(), model.gains.len());
        let (adjoints, later) = self.adjoints[piece * modes..].split_at_mut(modes);
        let ends = Ends { rates: &model.rates, kernels, span, later, adjoints };
        shares.resize(modes, Share::default());
        // Without sources, most terms are known to vanish when this is compiled.
        self.energy += if model.source.is_some() {
            ends.go_back(
                (0..modes).map(|mode| ModeData::at_start(model, &self.free, piece, mode)),
                shares,
            )
        } else {
            let lines = model.lines(&model.target, piece);
            let data =
                |(target, target_slope)| ModeData { target, target_slope, ..ModeData::default() };
            ends.go_back(lines.map(data), shares)
        };
        for (entry, gains) in (piece * switches..).zip(&model.gains) {
            let (mut value, mut sum) = (self.values[entry + switches], CurvatureSum::default());
            for (gain, &(integral, share)) in gains.iter().zip(&*shares) {
                value += gain * integral;
                sum.add(-gain, share);
            }
            (self.values[entry], self.curvatures[entry]) = (value, sum.bound(span));
        }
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
    #[inline(always)]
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

    #[inline(always)]
    fn data(&self, piece: usize, mode: usize) -> ModeData {
        ModeData::at_start(&self.model, &self.free, piece, mode)
    }

    fn span(&self, piece: usize) -> f64 {
        self.model.knots[piece + 1] - self.model.knots[piece]
    }

    fn piece(&self, time: f64) -> usize {
        let knots = &self.model.knots;
        knots[1..knots.len() - 1].partition_point(|&knot| knot <= time)
    }
}
