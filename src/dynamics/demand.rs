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

use super::bend::{Bend, mode_share};
use super::{Kernel, ReducedModel, Signal};
use crate::watch::{Run, Watch};

/// `G` and its first two derivatives, for one switch at one time.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Pull {
    pub value: f64,
    pub slope: f64,
    pub curvature: f64,
}

/// One mode's data from some time to the end of its piece.
#[derive(Debug, Clone, Copy, Default)]
struct Stretch {
    target: f64,
    target_slope: f64,
    /// The response to the sources.
    free: f64,
    source: f64,
    source_slope: f64,
}

impl Stretch {
    fn demand(&self) -> f64 {
        self.target - self.free
    }

    /// The same data, `span` later.
    #[inline]
    fn advanced(&self, kernel: &Kernel, span: f64) -> Self {
        Self {
            target: self.target + self.target_slope * span,
            free: self.free * kernel.decay
                + self.source * kernel.step
                + self.source_slope * kernel.ramp,
            source: self.source + self.source_slope * span,
            ..*self
        }
    }

    /// `a` at the start of a span and its integral over the span, from `a` at its end.
    #[inline]
    fn adjoint(&self, k: &Kernel, span: f64, later: f64) -> (f64, f64) {
        let value = self.target * k.step + self.target_slope * (span * k.step - k.ramp)
            - self.free * k.decay_squared()
            - self.source * k.decay_step()
            - self.source_slope * (k.step * k.ramp - k.step_squared);
        let integral = self.target * k.ramp + self.target_slope * (span * k.ramp - k.parabola)
            - self.free * k.decay_step()
            - self.source * k.step_squared
            - self.source_slope * 0.5 * k.ramp * k.ramp;
        (value + later * k.decay, integral + later * k.step)
    }

    /// `∫ w²` over a span, formed from `w` itself so that large targets and responses cancel
    /// before they are squared.
    fn energy(&self, rate: f64, k: &Kernel, span: f64) -> f64 {
        let line = |start: f64, slope: f64| {
            let (middle, rise) = (start + 0.5 * slope * span, slope * span);
            span * (middle * middle + rise * rise / 12.0)
        };
        if self.free == 0.0 && self.source == 0.0 && self.source_slope == 0.0 {
            line(self.target, self.target_slope)
        } else if rate * span > 0.25 {
            // The response is a line plus a transient.
            let slope = self.source_slope / rate;
            let start = (self.source - slope) / rate;
            let (start, slope, transient) =
                (self.target - start, self.target_slope - slope, start - self.free);
            let mixed =
                start * k.step + slope * (1.0 - k.decay * (1.0 + rate * span)) / (rate * rate);
            line(start, slope) + transient * (2.0 * mixed + transient * k.decay_squared())
        } else {
            // On so short a span, six Gauss points are exact to rounding.
            const GAUSS: [(f64, f64); 3] = [
                (0.238_619_186_083_196_9, 0.467_913_934_572_691),
                (0.661_209_386_466_264_5, 0.360_761_573_048_138_6),
                (0.932_469_514_203_152, 0.171_324_492_379_170_35),
            ];
            let at = |x: f64| {
                let time = 0.5 * span * (1.0 + x);
                self.advanced(&Kernel::new(rate, time), time).demand().powi(2)
            };
            GAUSS.iter().map(|&(x, weight)| 0.5 * span * weight * (at(x) + at(-x))).sum()
        }
    }

    /// The mode's share `[left, right, slack]` in the bend of `G` on a span, given `a` at its ends.
    ///
    /// The mode adds `−q` to `G''`, where `q = a' = λ a − w` obeys `q'' = λ² q + m` with the
    /// constant `m = source' − λ target'`. So [`mode_share`] applies to `q + m / λ²`.
    #[inline]
    fn bend(&self, end: &Stretch, rate: f64, span: f64, adjoints: [f64; 2]) -> [f64; 3] {
        let ends = [rate * adjoints[0] - self.demand(), rate * adjoints[1] - end.demand()];
        let m = self.source_slope - rate * self.target_slope;
        let largest = ends.iter().fold(0.0_f64, |most, q| most.max((rate * rate * q + m).abs()));
        match mode_share(rate, span) {
            (true, _) => [-ends[0], -ends[1], span.powi(4) / 64.0 * largest],
            (false, inverse_square) => {
                [m * inverse_square, m * inverse_square, largest * inverse_square.powi(2)]
            }
        }
    }
}

/// The bends of `G` for all switches on one span, as the modes are added up.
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
        let mut demand = Self {
            energy: 0.0,
            free: vec![0.0; if model.source.is_some() { pieces * modes } else { 0 }],
            adjoints: vec![0.0; (pieces + 1) * modes],
            values: vec![0.0; (pieces + 1) * switches],
            bends: vec![Bend::default(); pieces * switches],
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

    /// For each switch, `G(from)` and the bend of `G` on the cell up to `to`.
    ///
    /// Across knots, the cell's parabola has the mean curvature of the pieces. What is left of `G`
    /// is known at the knots, and strays from its chords between them by no more than the pieces'
    /// own bends allow.
    pub fn cell(&self, from: f64, to: f64, out: &mut Vec<(f64, Bend)>) {
        let (switches, knots) = (self.model.gains.len(), &self.model.knots);
        let (first, last) =
            (self.piece(from), knots[1..knots.len() - 1].partition_point(|&knot| knot < to));
        let head = self.part(first, from, to.min(knots[first + 1]));
        if first == last {
            return out.extend(head.iter().map(|&(ends, bend)| (ends[0], bend)));
        }
        let tail = self.part(last, knots[last], to);
        for switch in 0..switches {
            let part = |piece: usize| {
                let times = [knots[piece].max(from), knots[piece + 1].min(to)];
                let entry = piece * switches + switch;
                let whole =
                    ([self.values[entry], self.values[entry + switches]], self.bends[entry]);
                let (ends, bend) = if piece == first {
                    head[switch]
                } else if piece == last {
                    tail[switch]
                } else {
                    whole
                };
                (times, ends, bend)
            };
            let (start, end, width) = (head[switch].0[0], tail[switch].0[1], to - from);
            let parts = (first..=last).map(part);
            let curvature =
                parts.clone().map(|(t, _, bend)| bend.curvature * (t[1] - t[0])).sum::<f64>()
                    / width;
            let left_over = |time: f64, value: f64| {
                let s = time - from;
                (start + (end - start) * s / width - value - 0.5 * curvature * s * (width - s))
                    .abs()
            };
            let strays = parts.map(|(t, ends, bend)| {
                let between =
                    (bend.curvature - curvature).abs() * (t[1] - t[0]).powi(2) / 8.0 + bend.slack;
                left_over(t[0], ends[0]).max(left_over(t[1], ends[1])) + between
            });
            out.push((start, Bend { curvature, slack: strays.fold(0.0, f64::max) }));
        }
    }

    /// For each switch, `G` at both ends of a part of one piece, and its bend there.
    fn part(&self, piece: usize, from: f64, to: f64) -> Vec<([f64; 2], Bend)> {
        let (switches, span) = (self.model.gains.len(), to - from);
        let later = &self.values[(piece + 1) * switches..][..switches];
        let mut ends: Vec<[f64; 2]> = later.iter().map(|&value| [value; 2]).collect();
        let mut sums = BendSums(vec![[0.0; 3]; switches]);
        for (mode, &rate) in self.model.rates.iter().enumerate() {
            let (start, end) = (self.at(piece, mode, from), self.at(piece, mode, to));
            sums.add(&self.model, mode, start.0.bend(&end.0, rate, span, [start.1, end.1]));
            for (ends, gains) in ends.iter_mut().zip(&self.model.gains) {
                *ends = [ends[0] + gains[mode] * start.2, ends[1] + gains[mode] * end.2];
            }
        }
        let mut bends = vec![Bend::default(); switches];
        sums.take(span, &mut bends);
        ends.into_iter().zip(bends).collect()
    }

    /// One mode's data and `a` at a time in a piece, and the integral of `a` to the piece's end.
    #[inline]
    fn at(&self, piece: usize, mode: usize, time: f64) -> (Stretch, f64, f64) {
        let rate = self.model.rates[mode];
        let (gone, left) = (time - self.model.knots[piece], self.model.knots[piece + 1] - time);
        let kernel = Kernel::new(rate, if self.free.is_empty() { 0.0 } else { gone });
        let stretch = self.stretch(piece, mode).advanced(&kernel, gone);
        let later = self.adjoints[(piece + 1) * self.model.modes() + mode];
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
