//! The Hessian of the modes' energy `½ ∫ ‖z‖²`, applied to controls that are constant on cells.
//!
//! A forward sweep finds the states `z' = −Λ z + G u`, and a backward sweep the adjoints
//! `p' = Λ p − z` with `p(T) = 0`. The product is `Gᵀ p`. The control is discrete, but its response
//! is not: states and adjoints are exact at every point of the grid.

use super::curvature::mode_share;
use super::lanes::{Lanes, WIDTH};
use super::{CurvatureBound, Gradient, Kernel, TimeMap};
use crate::numeric::dense::reset;
use crate::numeric::vectorised;

/// The cache of weights starts afresh once it holds this many bytes.
const CACHE_BYTES: usize = 4 << 20;
/// A drive far below any rounding error, which keeps decaying modes from turning subnormal and
/// slow.
const IDLE_DRIVE: f64 = 1e-200;

/// The [`Kernel`] of a group of modes on a cell of one width.
#[derive(Clone, Copy, Default)]
struct Weights {
    decay: Lanes,
    step: Lanes,
    decay_squared: Lanes,
    decay_step: Lanes,
    step_squared: Lanes,
    /// The two results of [`mode_share`].
    curves: Lanes,
    strays: Lanes,
}

/// The adjoints of a group of modes on one cell.
#[derive(Clone, Copy, Default)]
struct Adjoint {
    /// At the start of the cell.
    value: Lanes,
    /// Over the cell.
    integral: Lanes,
    /// The contributions to the primitive's second derivative at both ends, and to its slack.
    curvature: [Lanes; 3],
}

/// Applies the Hessian on changing grids.
pub(crate) struct ModalEnergy {
    rates: Vec<f64>,
    packed_rates: Vec<Lanes>,
    /// For each switch and group: the gains that drive the modes, and those that read the adjoints.
    drives: Vec<Lanes>,
    readers: Vec<Lanes>,

    /// For each width met so far, where its groups start in `weights`.
    known_widths: TimeMap<u64, usize>,
    weights: Vec<Weights>,
    /// For each cell: its width, and where its groups start in `weights`.
    cells: Vec<(f64, usize)>,

    /// For each cell and group: the state at its start, and the drive.
    states: Vec<[Lanes; 2]>,
    adjoints: Vec<Adjoint>,
}

impl ModalEnergy {
    /// `gains` and `readers` have one entry for each switch and mode. They are equal for the plain
    /// energy; readers that are `q` times the gains give `q` times that mode's energy.
    pub fn new(rates: &[f64], gains: &[Vec<f64>], readers: &[Vec<f64>]) -> Self {
        let packed = |all: &[Vec<f64>]| all.iter().flat_map(|own| Lanes::pack(own)).collect();
        Self {
            rates: rates.to_vec(),
            packed_rates: Lanes::pack(rates),
            drives: packed(gains),
            readers: packed(readers),
            known_widths: TimeMap::default(),
            weights: Vec::new(),
            cells: Vec::new(),
            states: Vec::new(),
            adjoints: Vec::new(),
        }
    }

    /// Moves to a grid that increases strictly from 0 to the horizon.
    pub fn set_grid(&mut self, grid: &[f64]) {
        if size_of_val(&self.weights[..]) > CACHE_BYTES.max(256 * grid.len()) {
            self.known_widths.clear();
            self.weights.clear();
        }
        self.cells.clear();
        for width in grid.windows(2).map(|ends| ends[1] - ends[0]) {
            let first = *self.known_widths.entry(width.to_bits()).or_insert_with(|| {
                let first = self.weights.len();
                self.weights
                    .extend(self.rates.chunks(WIDTH).map(|rates| Weights::new(rates, width)));
                first
            });
            self.cells.push((width, first));
        }
    }

    /// Adds the product for the cell values `averages`, switch after switch.
    pub fn add_hessian_product(&mut self, averages: &[f64], product: &mut Gradient) {
        vectorised(
            #[inline(always)]
            || {
                if product.curvatures.is_empty() && averages.len() == self.cells.len() {
                    return self.add_for_one_switch(averages, &mut product.primitives);
                }
                self.forward(averages);
                if product.curvatures.is_empty() {
                    self.backward::<false>(product);
                } else {
                    self.backward::<true>(product);
                }
            },
        );
    }

    /// Both sweeps for a single switch and without curvature bounds, which is what a search asks
    /// for most. It stores the states alone.
    #[inline(always)]
    fn add_for_one_switch(&mut self, averages: &[f64], primitive: &mut [f64]) {
        let (groups, cells) = (self.packed_rates.len(), self.cells.len());
        let (gains, readers) = (&self.drives[..groups], &self.readers[..groups]);
        let drive = |gain: Lanes, level: f64| Lanes::splat(IDLE_DRIVE) + gain * Lanes::splat(level);
        self.states.resize((cells + 1) * groups, [Lanes::default(); 2]);
        let states = self.states.as_flattened_mut();
        states[..groups].fill(Lanes::default());
        for (cell, (&(_, first), &level)) in self.cells.iter().zip(averages).enumerate() {
            let (now, next) = states[cell * groups..][..2 * groups].split_at_mut(groups);
            let weights = &self.weights[first..][..groups];
            for (((next, &state), w), &gain) in next.iter_mut().zip(&*now).zip(weights).zip(gains) {
                *next = w.state_after(state, drive(gain, level));
            }
        }
        let (states, adjoints) = states.split_at_mut(cells * groups);
        let (adjoints, mut tail) = (&mut adjoints[..groups], 0.0);
        adjoints.fill(Lanes::default());
        for (cell, (&(_, first), &level)) in self.cells.iter().zip(averages).enumerate().rev() {
            let (now, weights) =
                (&states[cell * groups..][..groups], &self.weights[first..][..groups]);
            let mut integral = Lanes::default();
            for group in 0..groups {
                let modes = [now[group], drive(gains[group], level)];
                let [start, own] = weights[group].adjoint(modes, adjoints[group]);
                adjoints[group] = start;
                integral = integral + readers[group] * own;
            }
            tail += integral.sum();
            primitive[cell] += tail;
        }
    }

    #[inline(always)]
    fn forward(&mut self, averages: &[f64]) {
        let (groups, cells) = (self.packed_rates.len(), self.cells.len());
        self.states.resize((cells + 1) * groups, [Lanes::default(); 2]);
        let idle = Lanes::splat(IDLE_DRIVE);
        self.states[..groups].fill([Lanes::default(), idle]);
        for (cell, &(_, first)) in self.cells.iter().enumerate() {
            let (now, next) = self.states[cell * groups..][..2 * groups].split_at_mut(groups);
            for (switch, drives) in self.drives.chunks_exact(groups).enumerate() {
                let level = Lanes::splat(averages[switch * cells + cell]);
                for ([_, drive], &gain) in now.iter_mut().zip(drives) {
                    *drive = *drive + gain * level;
                }
            }
            for ((next, &[state, drive]), weights) in
                next.iter_mut().zip(&*now).zip(&self.weights[first..])
            {
                *next = [weights.state_after(state, drive), idle];
            }
        }
    }

    /// The curvature bound holds by [`mode_share`]: on a cell, the adjoint's derivative `q` obeys
    /// `q'' = λ² q`, and it adds `−q` to the second derivative of the primitive.
    #[inline(always)]
    fn backward<const CURVATURE: bool>(&mut self, product: &mut Gradient) {
        let (groups, cells) = (self.packed_rates.len(), self.cells.len());
        reset(&mut self.adjoints, groups, Adjoint::default());
        let mut tails = [0.0; crate::limits::MAX_SWITCHES];
        for (cell, &(width, first)) in self.cells.iter().enumerate().rev() {
            let (now, next) = self.states[cell * groups..][..2 * groups].split_at(groups);
            let (weights, adjoints) =
                (&self.weights[first..][..groups], &mut self.adjoints[..groups]);
            for group in 0..groups {
                let (adjoint, w, [state, drive]) =
                    (&mut adjoints[group], &weights[group], now[group]);
                let later = adjoint.value;
                [adjoint.value, adjoint.integral] = w.adjoint([state, drive], later);
                if CURVATURE {
                    let rate = self.packed_rates[group];
                    let (left, right) =
                        (state - rate * adjoint.value, next[group][0] - rate * later);
                    adjoint.curvature =
                        [w.curves * left, w.curves * right, w.strays * left.abs().max(right.abs())];
                }
            }
            for (switch, (readers, tail)) in
                self.readers.chunks_exact(groups).zip(&mut tails).enumerate()
            {
                let (mut integral, mut sums) = (Lanes::default(), [Lanes::default(); 3]);
                for (adjoint, &gain) in adjoints.iter().zip(readers) {
                    integral = integral + gain * adjoint.integral;
                    if CURVATURE {
                        let [left, right, slack] = adjoint.curvature;
                        sums = [
                            sums[0] + gain * left,
                            sums[1] + gain * right,
                            sums[2] + gain.abs() * slack,
                        ];
                    }
                }
                *tail += integral.sum();
                product.primitives[switch * (cells + 1) + cell] += *tail;
                if CURVATURE {
                    let own = CurvatureBound::from_ends(
                        sums[0].sum(),
                        sums[1].sum(),
                        sums[2].sum(),
                        width,
                    );
                    product.curvatures[switch * cells + cell].add(1.0, own);
                }
            }
        }
    }
}

impl Weights {
    /// The state at the end of the cell, from that at its start.
    #[inline(always)]
    fn state_after(&self, state: Lanes, drive: Lanes) -> Lanes {
        self.decay * state + self.step * drive
    }

    /// The adjoint at the start of the cell and its integral over the cell, from the state at the
    /// start and the adjoint at the end.
    #[inline(always)]
    fn adjoint(&self, [state, drive]: [Lanes; 2], later: Lanes) -> [Lanes; 2] {
        [
            self.decay * later + (self.decay_squared * state + self.decay_step * drive),
            self.step * later + (self.decay_step * state + self.step_squared * drive),
        ]
    }

    fn new(rates: &[f64], width: f64) -> Self {
        let mut weights = Self::default();
        for (lane, &rate) in rates.iter().enumerate() {
            let (kernel, (curves, strays)) = (Kernel::new(rate, width), mode_share(rate, width));
            weights.decay.0[lane] = kernel.decay;
            weights.step.0[lane] = kernel.step;
            weights.decay_squared.0[lane] = kernel.decay_squared();
            weights.decay_step.0[lane] = kernel.decay_step();
            weights.step_squared.0[lane] = kernel.step_squared;
            weights.curves.0[lane] = f64::from(curves);
            weights.strays.0[lane] = strays;
        }
        weights
    }
}
