//! The gradient of the tracking term at a control that is constant on the cells of a grid.
//!
//! The control is discrete, but its response is not: states and adjoints are exact at every point.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};
use std::sync::Arc;

use super::bend::{Bend, mode_share};
use super::demand::CellReader;
use super::lanes::{Lanes, WIDTH};
use super::{Kernel, Objective, SlowMode};
use crate::dense::reset;

/// The caches start afresh once they hold this many bytes.
const CACHE_BYTES: usize = 4 << 20;
/// Far below any rounding error, this keeps decaying modes from turning subnormal and slow.
const IDLE_DRIVE: f64 = 1e-200;

/// What a cell of one width does to a group of modes.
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

/// A group of modes on one cell, on the way back.
#[derive(Clone, Copy, Default)]
struct Adjoint {
    value: Lanes,
    integral: Lanes,
    /// The contributions to the second derivative at both ends, and to the slack.
    bend: [Lanes; 3],
}

/// Where a cell's entries start in the caches.
#[derive(Clone, Copy)]
struct Cell {
    weights: usize,
    demand: usize,
}

/// Applies the Hessian of the tracking term, less a slow mode if one is given, on changing grids.
pub(crate) struct Sweep {
    objective: Arc<Objective>,
    rates: Vec<f64>,
    packed_rates: Vec<Lanes>,
    /// For each switch and group: what drives the modes, and what their adjoints are read with.
    /// The two differ in sign for a mode that is subtracted.
    drives: Vec<Lanes>,
    readers: Vec<Lanes>,

    known_widths: HashMap<u64, usize, BuildHasherDefault<Mixer>>,
    known_cells: HashMap<(u64, u64), Cell, BuildHasherDefault<Mixer>>,
    weights: Vec<Weights>,
    cell_demands: Vec<(f64, Bend)>,
    reader: CellReader,

    grid: Vec<f64>,
    cells: Vec<Cell>,
    demand: Vec<f64>,
    /// For each cell and group: the state at its start, and the drive.
    states: Vec<[Lanes; 2]>,
    adjoints: Vec<Adjoint>,
    instructions: pulp::Arch,
}

impl Sweep {
    pub fn new(objective: Arc<Objective>, less: Option<&SlowMode>) -> Self {
        let model = objective.model();
        let (switches, mut rates) = (model.gains.len(), model.rates.clone());
        rates.extend(less.iter().flat_map(|slow| vec![slow.rate; switches]));
        let packed = |sign: f64| -> Vec<Lanes> {
            let of = |switch: usize| {
                let own = move |slow: &SlowMode, k: usize| {
                    if k == switch { sign * slow.weights[k].sqrt() } else { 0.0 }
                };
                let subtracted =
                    less.into_iter().flat_map(|slow| (0..switches).map(move |k| own(slow, k)));
                Lanes::pack(
                    &model.gains[switch].iter().copied().chain(subtracted).collect::<Vec<_>>(),
                )
            };
            (0..switches).flat_map(of).collect()
        };
        Self {
            drives: packed(1.0),
            readers: packed(-1.0),
            packed_rates: Lanes::pack(&rates),
            rates,
            objective,
            known_widths: HashMap::default(),
            known_cells: HashMap::default(),
            weights: Vec::new(),
            cell_demands: Vec::new(),
            reader: CellReader::default(),
            grid: Vec::new(),
            cells: Vec::new(),
            demand: Vec::new(),
            states: Vec::new(),
            adjoints: Vec::new(),
            instructions: pulp::Arch::new(),
        }
    }

    /// An estimate of the size of the buffers and caches on a grid of so many cells, which have so
    /// many different widths.
    pub fn bytes(objective: &Objective, cells: usize, widths: usize) -> usize {
        let (modes, switches) = (objective.model().modes(), objective.model().gains.len());
        let groups = (modes + switches).div_ceil(WIDTH);
        let own = groups * size_of::<[Lanes; 2]>() + switches * size_of::<(f64, f64, Bend)>();
        // The caches keep the cells of earlier grids too, up to the size that `set_grid` allows.
        cells * (own + 256) + widths * groups * size_of::<Weights>()
    }

    /// Moves to a grid that increases strictly from 0 to the horizon.
    pub fn set_grid(&mut self, grid: &[f64]) {
        let held = size_of_val(&self.weights[..])
            + size_of_val(&self.cell_demands[..])
            + 48 * self.known_cells.len();
        if held > CACHE_BYTES.max(256 * grid.len()) {
            self.known_widths.clear();
            self.known_cells.clear();
            self.weights.clear();
            self.cell_demands.clear();
        }
        self.grid.clear();
        self.grid.extend_from_slice(grid);
        self.cells.clear();
        for ends in grid.windows(2) {
            let cell = self.cell(ends[0], ends[1]);
            self.cells.push(cell);
        }
        self.demand.clear();
        for switch in 0..self.objective.model().gains.len() {
            self.demand
                .extend(self.cells.iter().map(|cell| self.cell_demands[cell.demand + switch].0));
            self.demand.push(0.0);
        }
    }

    pub fn grid(&self) -> &[f64] {
        &self.grid
    }

    /// `G` at each point, switch after switch: a jump `s` at `t` adds `−s G(t)` to the objective.
    pub fn demand(&self) -> &[f64] {
        &self.demand
    }

    /// Writes `∫_t^T H u` at each point, switch after switch, for the cell values `averages`.
    ///
    /// `discounts` gets, for each switch and cell, the most by which `∫_t^T H u − G(t)` and its
    /// negative fall below their chords: see [`Bend`] and [`mode_share`] for the proof.
    pub fn respond(
        &mut self,
        averages: &[f64],
        primitives: &mut Vec<f64>,
        discounts: Option<&mut Vec<[f64; 2]>>,
    ) {
        struct Job<'a>(&'a mut Sweep, &'a [f64], &'a mut [f64], Option<&'a mut Vec<[f64; 2]>>);
        impl pulp::WithSimd for Job<'_> {
            type Output = ();

            #[inline(always)]
            fn with_simd<S: pulp::Simd>(self, _: S) {
                let Job(sweep, averages, primitives, discounts) = self;
                sweep.forward(averages);
                match discounts {
                    Some(discounts) => {
                        discounts.resize(averages.len(), [0.0; 2]);
                        sweep.backward::<true>(primitives, discounts);
                    }
                    None => sweep.backward::<false>(primitives, &mut []),
                }
            }
        }
        reset(primitives, self.demand.len(), 0.0);
        self.instructions.dispatch(Job(self, averages, primitives, discounts));
    }

    #[inline(always)]
    fn forward(&mut self, averages: &[f64]) {
        let (groups, cells) = (self.packed_rates.len(), self.cells.len());
        self.states.resize((cells + 1) * groups, [Lanes::default(); 2]);
        let idle = Lanes::splat(IDLE_DRIVE);
        self.states[..groups].fill([Lanes::default(), idle]);
        for (place, cell) in self.cells.iter().enumerate() {
            let (now, next) = self.states[place * groups..][..2 * groups].split_at_mut(groups);
            for (switch, drives) in self.drives.chunks_exact(groups).enumerate() {
                let level = Lanes::splat(averages[switch * cells + place]);
                for ([_, drive], &gain) in now.iter_mut().zip(drives) {
                    *drive = *drive + gain * level;
                }
            }
            for ((next, &[state, drive]), weights) in
                next.iter_mut().zip(&*now).zip(&self.weights[cell.weights..])
            {
                *next = [weights.decay * state + weights.step * drive, idle];
            }
        }
    }

    /// On a cell, the adjoint `p' = λ p − z` has a derivative `q` with `q'' = λ² q`, and adds `−q`
    /// to the second derivative of the primitive.
    #[inline(always)]
    fn backward<const BENDS: bool>(&mut self, primitives: &mut [f64], discounts: &mut [[f64; 2]]) {
        let (groups, cells) = (self.packed_rates.len(), self.cells.len());
        reset(&mut self.adjoints, groups, Adjoint::default());
        for (place, cell) in self.cells.iter().enumerate().rev() {
            let (now, next) = self.states[place * groups..][..2 * groups].split_at(groups);
            let (weights, adjoints) =
                (&self.weights[cell.weights..][..groups], &mut self.adjoints[..groups]);
            for group in 0..groups {
                let (adjoint, w, [state, drive]) =
                    (&mut adjoints[group], &weights[group], now[group]);
                let later = adjoint.value;
                adjoint.value = w.decay * later + (w.decay_squared * state + w.decay_step * drive);
                adjoint.integral = w.step * later + (w.decay_step * state + w.step_squared * drive);
                if BENDS {
                    let rate = self.packed_rates[group];
                    let (left, right) =
                        (state - rate * adjoint.value, next[group][0] - rate * later);
                    adjoint.bend =
                        [w.curves * left, w.curves * right, w.strays * left.abs().max(right.abs())];
                }
            }
            for (switch, readers) in self.readers.chunks_exact(groups).enumerate() {
                let (mut integral, mut bend) = (Lanes::default(), [Lanes::default(); 3]);
                for (adjoint, &gain) in adjoints.iter().zip(readers) {
                    integral = integral + gain * adjoint.integral;
                    if BENDS {
                        let [left, right, slack] = adjoint.bend;
                        bend = [
                            bend[0] + gain * left,
                            bend[1] + gain * right,
                            bend[2] + gain.abs() * slack,
                        ];
                    }
                }
                let point = switch * (cells + 1) + place;
                primitives[point] = primitives[point + 1] + integral.sum();
                if BENDS {
                    let width = self.grid[place + 1] - self.grid[place];
                    let own = Bend::from_ends(bend[0].sum(), bend[1].sum(), bend[2].sum(), width);
                    discounts[switch * cells + place] =
                        own.minus(self.cell_demands[cell.demand + switch].1).discounts(width);
                }
            }
        }
    }

    fn cell(&mut self, from: f64, to: f64) -> Cell {
        *self.known_cells.entry((from.to_bits(), to.to_bits())).or_insert_with(|| {
            let weights = *self.known_widths.entry((to - from).to_bits()).or_insert_with(|| {
                let first = self.weights.len();
                self.weights
                    .extend(self.rates.chunks(WIDTH).map(|rates| Weights::new(rates, to - from)));
                first
            });
            let demand = self.cell_demands.len();
            self.reader.read(&self.objective.demand, from, to, &mut self.cell_demands);
            Cell { weights, demand }
        })
    }
}

impl Weights {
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

/// A fast hash for the bits of times, whose low halves are often all zero.
#[derive(Default)]
struct Mixer(u64);

impl Hasher for Mixer {
    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_u64(byte.into()));
    }

    fn write_u64(&mut self, bits: u64) {
        let product = u128::from(self.0 ^ bits) * 0x9e37_79b9_7f4a_7c15;
        self.0 = (product >> 64) as u64 ^ product as u64;
    }

    fn finish(&self) -> u64 {
        self.0
    }
}
