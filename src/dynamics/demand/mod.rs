//! What the heaters are asked to supply: `w = target − response to the sources`, mode by mode.
//!
//! The tracking term is `½ ‖z − w‖² + constant` for the response `z` to the heaters alone. Its
//! linear part is `⟨z, w⟩ = Σ_j s_j G(t_j)` over the jumps `s_j` of a control, with
//!
//! ```text
//! G_k(t) = ∫_t^T Σ_i gain_ki a_i,        a_i(t) = ∫_t^T exp(−λ_i (s − t)) w_i(s) ds.
//! ```
//!
//! `a` and `G` are stored at the knots, and follow in closed form in between.

mod cells;
mod stretch;

pub(super) use cells::CellReader;
use stretch::Stretch;

use super::bend::Bend;
use super::{Kernel, ReducedModel, Signal};
use crate::memory;
use crate::watch::{Run, Watch};

/// `G` and its first two derivatives, for one switch at one time.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Pull {
    pub value: f64,
    pub slope: f64,
    pub curvature: f64,
}

/// The bends of `G` for all switches on one span, as the modes are added up.
#[derive(Default)]
struct BendSums(Vec<[f64; 3]>);

impl BendSums {
    #[inline]
    fn add(&mut self, model: &ReducedModel, mode: usize, share: [f64; 3]) {
        for (sum, gains) in self.0.iter_mut().zip(&model.gains) {
            let gain = gains[mode];
            *sum = [
                sum[0] + gain * share[0],
                sum[1] + gain * share[1],
                sum[2] + gain.abs() * share[2],
            ];
        }
    }

    fn take(&mut self, span: f64, bends: &mut [Bend]) {
        for (bend, sum) in bends.iter_mut().zip(&mut self.0) {
            let [left, right, slack] = std::mem::take(sum);
            *bend = Bend::from_ends(left, right, slack, span);
        }
    }
}

pub(super) struct Demand {
    pub model: ReducedModel,
    /// `‖w‖²`.
    pub energy: f64,
    /// For each piece and mode, the response to the sources at its start; empty without sources.
    free: Vec<f64>,
    /// For each knot and mode, `a`.
    adjoints: Vec<f64>,
    /// For each knot and switch, `G`.
    values: Vec<f64>,
    /// For each piece and switch, the bend of `G`.
    bends: Vec<Bend>,
}

impl Demand {
    pub fn new(model: ReducedModel, watch: &Watch) -> Run<Self> {
        let (modes, switches, pieces) = (model.modes(), model.gains.len(), model.knots.len() - 1);
        let what = "the reduced target and sources";
        let mut demand = Self {
            energy: 0.0,
            free: memory::zeros(what, if model.source.is_some() { pieces * modes } else { 0 })?,
            adjoints: memory::zeros(what, (pieces + 1) * modes)?,
            values: memory::zeros(what, (pieces + 1) * switches)?,
            bends: memory::filled(what, pieces * switches, Bend::default())?,
            model,
        };
        for piece in (1..pieces).take_while(|_| demand.model.source.is_some()) {
            watch.poll()?;
            let span = demand.span(piece - 1);
            for (mode, &rate) in demand.model.rates.iter().enumerate() {
                let end = demand.stretch(piece - 1, mode).advanced(&Kernel::new(rate, span), span);
                demand.free[piece * modes + mode] = end.free;
            }
        }
        let mut sums = BendSums(vec![[0.0; 3]; switches]);
        for piece in (0..pieces).rev() {
            watch.poll()?;
            let (span, mut energy) = (demand.span(piece), 0.0);
            demand
                .values
                .copy_within((piece + 1) * switches..(piece + 2) * switches, piece * switches);
            for (mode, &rate) in demand.model.rates.iter().enumerate() {
                let (kernel, start) = (Kernel::new(rate, span), demand.stretch(piece, mode));
                let later = demand.adjoints[(piece + 1) * modes + mode];
                let (adjoint, integral) = start.adjoint(&kernel, span, later);
                demand.adjoints[piece * modes + mode] = adjoint;
                for (value, gains) in
                    demand.values[piece * switches..].iter_mut().zip(&demand.model.gains)
                {
                    *value += gains[mode] * integral;
                }
                sums.add(
                    &demand.model,
                    mode,
                    start.bend(&start.advanced(&kernel, span), rate, span, [adjoint, later]),
                );
                energy += start.energy(rate, &kernel, span);
            }
            demand.energy += energy;
            sums.take(span, &mut demand.bends[piece * switches..]);
        }
        Ok(demand)
    }

    /// `G` of one switch at a time from 0 to the horizon.
    pub fn pull(&self, switch: usize, time: f64) -> Pull {
        let piece = self.piece(time);
        let mut pull = Pull {
            value: self.values[(piece + 1) * self.model.gains.len() + switch],
            ..Pull::default()
        };
        for (mode, (&rate, gain)) in
            self.model.rates.iter().zip(&self.model.gains[switch]).enumerate()
        {
            let (stretch, adjoint, integral) = self.at(piece, mode, time);
            pull.value += gain * integral;
            pull.slope -= gain * adjoint;
            pull.curvature -= gain * (rate * adjoint - stretch.demand());
        }
        pull
    }

    /// One mode's data and `a` at a time in a piece, and the integral of `a` to the piece's end.
    #[inline]
    fn at(&self, piece: usize, mode: usize, time: f64) -> (Stretch, f64, f64) {
        let rate = self.model.rates[mode];
        let (gone, left) = (time - self.model.knots[piece], self.model.knots[piece + 1] - time);
        let mut stretch = self.stretch(piece, mode);
        if self.free.is_empty() {
            stretch.target += stretch.target_slope * gone;
        } else {
            stretch = stretch.advanced(&Kernel::new(rate, gone), gone);
        }
        let later = self.adjoints[(piece + 1) * self.model.modes() + mode];
        if left == 0.0 {
            return (stretch, later, 0.0);
        }
        let (adjoint, integral) = stretch.adjoint(&Kernel::new(rate, left), left, later);
        (stretch, adjoint, integral)
    }

    #[inline]
    fn stretch(&self, piece: usize, mode: usize) -> Stretch {
        let (entry, per_time) = (piece * self.model.modes() + mode, 1.0 / self.span(piece));
        let line = |signal: &Signal| {
            (signal.start[entry], (signal.end[entry] - signal.start[entry]) * per_time)
        };
        let (target, target_slope) = line(&self.model.target);
        let (source, source_slope) = self.model.source.as_ref().map_or((0.0, 0.0), line);
        Stretch {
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
