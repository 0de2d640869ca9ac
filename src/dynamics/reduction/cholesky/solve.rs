//! Forward and backward substitution, for several right-hand sides in one pass over the factor.

use std::ops::Range;

use faer::MatMut;
use pulp::{Arch, Simd, WithSimd};

use super::branches::Branches;
use super::{Analysis, Factor, NONE};
use crate::dynamics::reduction::columns::Columns;
use crate::dynamics::reduction::workers::{CHUNK, Pacer, Workers};
use crate::halt::Run;
use crate::memory;
use crate::numeric::dense::{add_scaled, dot};

/// The most right-hand sides in one pass.
const LANES: usize = 8;

/// Smaller entries of a solution become zero, before they can turn subnormal and slow.
const VANISHING: f64 = 1e-280;

impl Analysis {
    /// Solves in place. The entries of the unknowns that were left out become zero.
    pub fn solve(&self, factor: &Factor, vectors: &mut Columns, workers: Workers<'_>) -> Run {
        let solve = |group: &mut [f64]| match group.len() / self.positions.len() {
            1 => self.solve_lanes::<1>(factor, group, workers),
            2..=4 => self.solve_lanes::<4>(factor, group, workers),
            _ => self.solve_lanes::<LANES>(factor, group, workers),
        };
        workers.map(vectors.groups_mut(LANES), solve).map(drop)
    }

    /// Solves for up to `N` vectors, interleaved so that one instruction serves them all.
    ///
    /// Each branch works on its own copy of the trunk, whatever the number of threads.
    fn solve_lanes<const N: usize>(
        &self,
        factor: &Factor,
        group: &mut [f64],
        workers: Workers<'_>,
    ) -> Run {
        let (Branches { panels, positions }, dofs) = (self.branches, self.positions.len());
        let trunk = self.order.len() - positions[1];
        let workers = Workers { pool: workers.pool.filter(|_| positions[1] > 0), ..workers };
        let pass = |part: &mut Part<N>, panels: Range<usize>, is_forward: bool| {
            let pacer = &mut Pacer::new(workers.deadline);
            Arch::new().dispatch(Pass { analysis: self, factor, part, panels, is_forward, pacer })
        };
        let branch = |side: usize| if side == 0 { 0..panels[0] } else { panels[0]..panels[1] };

        let given = &*group;
        let mut parts = workers.map(0..2, |side| {
            let (unknowns, skipped) = match side {
                0 => (&self.order[..positions[0]], (positions[0], positions[1] - positions[0])),
                _ => (&self.order[positions[0]..], (0, positions[0])),
            };
            let lanes = memory::with_capacity("a sparse triangular solve", unknowns.len() + trunk)?;
            let mut part = Part { lanes, skipped };
            let mut pacer = Pacer::new(workers.deadline);
            for unknowns in unknowns.chunks(CHUNK) {
                pacer.count(unknowns.len() * N)?;
                part.lanes.extend(unknowns.iter().map(|&unknown| {
                    std::array::from_fn(|lane| {
                        given.get(lane * dofs + unknown as usize).copied().unwrap_or(0.0)
                    })
                }));
            }
            part.lanes.resize(unknowns.len() + if side == 0 { trunk } else { 0 }, [0.0; N]);
            pass(&mut part, branch(side), true).map(|()| part)
        })?;

        let (first, second) = parts.split_at_mut(1);
        let (copy, shared) = (&mut first[0].lanes[positions[0]..], positions[1] - positions[0]..);
        add_scaled(second[0].lanes[shared.clone()].as_flattened_mut(), 1.0, copy.as_flattened());
        pass(&mut second[0], panels[1]..self.panels.len(), true)?;
        pass(&mut second[0], panels[1]..self.panels.len(), false)?;
        copy.copy_from_slice(&second[0].lanes[shared]);
        workers
            .map(parts.iter_mut().enumerate(), |(side, part)| pass(part, branch(side), false))?;

        let count = group.len() / dofs;
        workers.update_rows(
            MatMut::from_column_major_slice_mut(group, dofs, count),
            |rows, mut chunk| {
                for (row, &position) in self.positions[rows].iter().enumerate() {
                    let part = &parts[usize::from(position as usize >= positions[0])];
                    let solved =
                        if position == NONE { [0.0; N] } else { part.lanes[part.place(position)] };
                    solved
                        .iter()
                        .take(count)
                        .enumerate()
                        .for_each(|(lane, &value)| chunk[(row, lane)] = value);
                }
            },
        )
    }
}

/// The entries of one branch, followed by those of the trunk.
struct Part<const N: usize> {
    lanes: Vec<[f64; N]>,
    /// Where the other branch's positions begin, and how many they are.
    skipped: (usize, usize),
}

impl<const N: usize> Part<N> {
    #[inline(always)]
    fn place(&self, position: u32) -> usize {
        let position = position as usize;
        if position < self.skipped.0 { position } else { position - self.skipped.1 }
    }
}

/// One pass over some panels, compiled for the widest vectors that the processor has.
struct Pass<'a, 'w, const N: usize> {
    analysis: &'a Analysis,
    factor: &'a Factor,
    part: &'a mut Part<N>,
    panels: Range<usize>,
    is_forward: bool,
    pacer: &'a mut Pacer<'w>,
}

impl<const N: usize> WithSimd for Pass<'_, '_, N> {
    type Output = Run;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> Run {
        let Self { analysis, factor, part, panels, is_forward, pacer } = self;
        let mut local = Vec::new();
        for step in 0..panels.len() {
            let panel = &analysis.panels
                [if is_forward { panels.start + step } else { panels.end - 1 - step }];
            let (rows, block) = (&analysis.rows[panel.rows.clone()], &factor.0[panel.values()]);
            local.clear();
            local.extend(rows.iter().map(|&row| part.lanes[part.place(row)]));
            let changed = if is_forward {
                forward(block, &mut local);
                rows.len()
            } else {
                backward(block, &mut local);
                panel.width
            };
            for (&row, &value) in rows[..changed].iter().zip(&local) {
                let place = part.place(row);
                part.lanes[place] = value;
            }
            pacer.count(block.len())?;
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
