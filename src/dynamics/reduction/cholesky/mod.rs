//! Sparse Cholesky factors of combinations of two matrices, such as the stiffness and the mass.
//!
//! The ordering, the supernodes and the dense kernels are faer's. The loops over the supernodes are
//! here, because they must poll the deadline: on a large mesh even one solve outlasts a time limit.

mod branches;
mod factorise;
mod solve;

use std::ops::Range;

use faer::Side;
use faer::sparse::SymbolicSparseColMat;
use faer::sparse::linalg::cholesky::{
    CholeskySymbolicParams, SymbolicCholesky, SymbolicCholeskyRaw, SymmetricOrdering,
    factorize_symbolic_cholesky,
};
use faer::sparse::linalg::{SupernodalThreshold, SymbolicSupernodalParams};

pub(super) use factorise::{Combination, Factor};

use branches::Branches;

use super::operator::Operator;
use super::workers::{CHUNK, chunks, detached};
use crate::error::Error;
use crate::halt::{Deadline, Run};
use crate::memory::{self, Shortage};

/// The purposes that a shortage of memory names.
pub(super) const ORDERING: &str = "ordering the sparse matrices";
pub(super) const FACTOR: &str = "a sparse Cholesky factor";

/// The most columns in a panel, which keeps each dense operation to a few milliseconds.
const MAX_WIDTH: usize = 256;

/// Supernodes merge up to a width if that leaves no more than a share of zeros.
const MERGING: &[(usize, f64)] = &[(4, 1.0), (16, 0.3), (48, 0.1), (usize::MAX, 0.05)];

/// A pattern with fewer entries is ordered within a few milliseconds.
const QUICK_ENTRIES: usize = 50_000;

/// The position of an unknown that is left out, and the end of a list.
const NONE: u32 = u32::MAX;

/// The shape of the factor, which all combinations share.
pub(super) struct Analysis {
    /// The unknown at each position of the elimination.
    order: Vec<u32>,
    /// The position of each unknown.
    positions: Vec<u32>,
    panels: Vec<Panel>,
    /// The positions of each panel's rows, increasing; the first are those of its columns.
    rows: Vec<u32>,
    branches: Branches,
}

/// Adjacent columns of the factor that have the same rows, stored as one dense matrix.
struct Panel {
    width: usize,
    /// Its part of [`Analysis::rows`].
    rows: Range<usize>,
    /// Where its values begin.
    offset: usize,
}

impl Panel {
    fn values(&self) -> Range<usize> {
        self.offset..self.offset + self.width * self.rows.len()
    }
}

impl Analysis {
    /// Analyses two matrices without the rows and columns of some unknowns.
    pub fn new(matrices: [&Operator; 2], left_out: &[usize], deadline: &Deadline) -> Run<Self> {
        let mut positions = memory::filled(ORDERING, matrices[0].matrix.rows(), 0)?;
        left_out.iter().for_each(|&unknown| positions[unknown] = NONE);
        let kept =
            (0..positions.len() as u32).filter(|&unknown| positions[unknown as usize] != NONE);
        let mut analysis = Self {
            order: memory::collect(ORDERING, kept)?,
            positions,
            panels: Vec::new(),
            rows: Vec::new(),
            branches: Branches::default(),
        };
        if analysis.order.is_empty() {
            return Ok(analysis);
        }
        analysis.number();
        let symbolic = symbolic(analysis.upper_pattern(matrices, deadline)?, deadline)?;
        let (SymbolicCholeskyRaw::Supernodal(supernodes), Some(permutation)) =
            (symbolic.raw(), symbolic.perm())
        else {
            return Err(Error::Numerical("the sparse analysis found no supernodes".into()).into());
        };
        let reordered = permutation.arrays().0.iter().map(|&old| analysis.order[old]);
        analysis.order = memory::collect(ORDERING, reordered)?;
        analysis.number();
        let mut offset = 0;
        for (index, &end) in supernodes.supernode_end().iter().enumerate() {
            if index % CHUNK == 0 {
                deadline.poll()?;
            }
            let supernode = supernodes.supernode(index);
            for columns in chunks(end - supernode.start(), MAX_WIDTH) {
                let rows = (supernode.start() + columns.start..end)
                    .chain(supernode.pattern().iter().copied());
                let first = analysis.rows.len();
                memory::extend(ORDERING, &mut analysis.rows, rows.map(|row| row as u32))?;
                let panel =
                    Panel { width: columns.len(), rows: first..analysis.rows.len(), offset };
                offset = panel.values().end;
                memory::push(ORDERING, &mut analysis.panels, panel)?;
            }
        }
        if analysis.order.len() > CHUNK {
            deadline.poll()?;
            analysis.split()?;
        }
        Ok(analysis)
    }

    /// An estimate of the memory that an analysis takes while it runs.
    pub fn peak_bytes([first, second]: [&Operator; 2]) -> usize {
        32 * first.matrix.nnz().max(second.matrix.nnz()) + 100 * first.matrix.rows()
    }

    pub fn bytes(&self) -> usize {
        let indices = self.order.len() + self.positions.len() + self.rows.len();
        indices * size_of::<u32>() + size_of_val(&self.panels[..])
    }

    pub fn factor_bytes(&self) -> usize {
        self.factor_entries() * size_of::<f64>()
    }

    /// An estimate of how many solves take as long as one factorisation.
    pub fn solves_per_factorisation(&self) -> f64 {
        let work = |panel: &Panel| panel.values().len() as f64 * panel.rows.len() as f64;
        self.panels.iter().map(work).sum::<f64>() / (50 * self.factor_entries().max(1)) as f64
    }

    fn factor_entries(&self) -> usize {
        self.panels.last().map_or(0, |panel| panel.values().end)
    }

    fn number(&mut self) {
        for (position, &unknown) in self.order.iter().enumerate() {
            self.positions[unknown as usize] = position as u32;
        }
    }

    /// The upper triangle of both matrices together, while the order is still increasing.
    fn upper_pattern(
        &self,
        matrices: [&Operator; 2],
        deadline: &Deadline,
    ) -> Run<SymbolicSparseColMat<usize>> {
        let (mut indices, mut column) = (Vec::new(), Vec::new());
        let mut starts = memory::with_capacity(ORDERING, self.order.len() + 1)?;
        starts.push(0);
        for (position, &unknown) in self.order.iter().enumerate() {
            if position % CHUNK == 0 {
                deadline.poll()?;
            }
            let entries = matrices.iter().flat_map(|matrix| matrix.row(unknown as usize));
            column.clear();
            let rows = entries.map(|(neighbour, _)| self.positions[neighbour] as usize);
            memory::extend(ORDERING, &mut column, rows.filter(|&row| row <= position))?;
            column.sort_unstable();
            column.dedup();
            memory::extend(ORDERING, &mut indices, column.iter().copied())?;
            starts.push(indices.len());
        }
        let size = self.order.len();
        Ok(SymbolicSparseColMat::new_checked(size, size, starts, None, indices))
    }
}

/// Orders a pattern and finds its supernodes.
fn symbolic(
    pattern: SymbolicSparseColMat<usize>,
    deadline: &Deadline,
) -> Run<SymbolicCholesky<usize>> {
    let is_quick = pattern.row_idx().len() < QUICK_ENTRIES;
    // faer reports a refusal itself. This estimate of its workspace keeps the headroom free too.
    let bytes = (4 * pattern.row_idx().len() + 16 * pattern.ncols()) * size_of::<usize>();
    memory::require(ORDERING, bytes)?;
    let analyse = move || {
        let params = CholeskySymbolicParams {
            // Unlike `FORCE_SUPERNODAL`, this also gives supernodes to a diagonal pattern.
            supernodal_flop_ratio_threshold: SupernodalThreshold(-1.0),
            supernodal_params: SymbolicSupernodalParams { relax: Some(MERGING) },
            ..Default::default()
        };
        factorize_symbolic_cholesky(pattern.as_ref(), Side::Upper, SymmetricOrdering::Amd, params)
    };
    let symbolic = if is_quick { analyse() } else { detached(deadline, analyse)? };
    Ok(symbolic.map_err(|_| Shortage { what: ORDERING, bytes })?)
}
