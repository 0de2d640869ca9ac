//! Forward and backward substitution, for several right-hand sides in one pass over the factor.

use pulp::{Arch, Simd, WithSimd};

use super::{Analysis, Factor, NONE, Panel};
use crate::dynamics::reduction::columns::{Columns, dot};
use crate::dynamics::reduction::workers::{CHUNK, Pacer, Workers};
use crate::watch::{Run, Watch};

/// The most right-hand sides in one pass.
const LANES: usize = 8;

/// Smaller entries of a solution become zero, before they can turn subnormal and slow.
const VANISHING: f64 = 1e-280;

impl Analysis {
    /// Solves in place. The entries of the unknowns that were left out become zero.
    pub fn solve(&self, factor: &Factor, vectors: &mut Columns, workers: Workers<'_>) -> Run {
        let solve = |group: &mut [f64]| match group.len() / self.positions.len() {
            1 => self.solve_lanes::<1>(factor, group, workers.watch),
            2..=4 => self.solve_lanes::<4>(factor, group, workers.watch),
            _ => self.solve_lanes::<LANES>(factor, group, workers.watch),
        };
        workers.map(vectors.groups_mut(LANES), solve).map(drop)
    }

    /// Solves for up to `N` vectors, interleaved so that one instruction serves them all.
    fn solve_lanes<const N: usize>(
        &self,
        factor: &Factor,
        group: &mut [f64],
        watch: &Watch,
    ) -> Run {
        let (dofs, mut pacer) = (self.positions.len(), Pacer::new(watch));
        let mut lanes: Vec<[f64; N]> = Vec::with_capacity(self.order.len());
        for unknowns in self.order.chunks(CHUNK) {
            pacer.count(unknowns.len() * N)?;
            lanes.extend(unknowns.iter().map(|&unknown| {
                std::array::from_fn(|lane| {
                    group.get(lane * dofs + unknown as usize).copied().unwrap_or(0.0)
                })
            }));
        }
        Arch::new().dispatch(Substitution {
            analysis: self,
            factor,
            lanes: &mut lanes,
            pacer: &mut pacer,
        })?;
        for (positions, first) in self.positions.chunks(CHUNK).zip((0..).step_by(CHUNK)) {
            pacer.count(positions.len() * N)?;
            for (lane, vector) in group.chunks_exact_mut(dofs).enumerate() {
                for (entry, &position) in vector[first..].iter_mut().zip(positions) {
                    *entry = if position == NONE { 0.0 } else { lanes[position as usize][lane] };
                }
            }
        }
        Ok(())
    }

    /// Copies the entries in a panel's rows, and returns those rows.
    #[inline(always)]
    fn gather<const N: usize>(
        &self,
        panel: &Panel,
        lanes: &[[f64; N]],
        local: &mut Vec<[f64; N]>,
    ) -> &[u32] {
        let rows = &self.rows[panel.rows.clone()];
        local.clear();
        local.extend(rows.iter().map(|&row| lanes[row as usize]));
        rows
    }
}

/// Both passes over the factor, compiled for the widest vectors that the processor has.
struct Substitution<'a, 'w, const N: usize> {
    analysis: &'a Analysis,
    factor: &'a Factor,
    lanes: &'a mut [[f64; N]],
    pacer: &'a mut Pacer<'w>,
}

impl<const N: usize> WithSimd for Substitution<'_, '_, N> {
    type Output = Run;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> Run {
        let Self { analysis, factor, lanes, pacer } = self;
        let mut local = Vec::new();
        for panel in &analysis.panels {
            let rows = analysis.gather(panel, lanes, &mut local);
            forward(&factor.0[panel.values()], &mut local);
            rows.iter().zip(&local).for_each(|(&row, &value)| lanes[row as usize] = value);
            pacer.count(panel.values().len())?;
        }
        for panel in analysis.panels.iter().rev() {
            let rows = analysis.gather(panel, lanes, &mut local);
            backward(&factor.0[panel.values()], &mut local);
            lanes[rows[0] as usize..][..panel.width].copy_from_slice(&local[..panel.width]);
            pacer.count(panel.values().len())?;
        }
        Ok(())
    }
}

#[inline(always)]
fn forward<const N: usize>(block: &[f64], local: &mut [[f64; N]]) {
    for (index, column) in block.chunks_exact(local.len()).enumerate() {
        let solved = scaled(local[index], column[index]);
        local[index] = solved;
        for (entry, value) in local[index + 1..].iter_mut().zip(&column[index + 1..]) {
            for lane in 0..N {
                entry[lane] -= value * solved[lane];
            }
        }
    }
}

#[inline(always)]
fn backward<const N: usize>(block: &[f64], local: &mut [[f64; N]]) {
    for (index, column) in block.chunks_exact(local.len()).enumerate().rev() {
        let (mut rest, below) = (local[index], &local[index + 1..]);
        if N == 1 {
            rest[0] -= dot(&column[index + 1..], below.as_flattened());
        } else {
            for (entry, value) in below.iter().zip(&column[index + 1..]) {
                for lane in 0..N {
                    rest[lane] -= value * entry[lane];
                }
            }
        }
        local[index] = scaled(rest, column[index]);
    }
}

#[inline(always)]
fn scaled<const N: usize>(mut lanes: [f64; N], factor: f64) -> [f64; N] {
    for value in &mut lanes {
        *value = if value.abs() < VANISHING { 0.0 } else { *value * factor };
    }
    lanes
}
