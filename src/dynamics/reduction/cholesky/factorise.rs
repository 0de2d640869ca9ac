//! The left-looking factorisation, panel by panel.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::matmul::matmul;
use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{Accum, MatMut, MatRef, Par};

use super::{Analysis, FACTOR, MAX_WIDTH, NONE, Panel};
use crate::dynamics::reduction::operator::Operator;
use crate::dynamics::reduction::workers::Pacer;
use crate::halt::{Deadline, Run, discard};
use crate::memory::{self, Fallible};
use crate::numeric::dense::add_scaled;

/// Panels up to this width are quicker in plain loops than in the dense kernels.
const NARROW: usize = 4;

/// Entries below this share of their pivot become zero, before they can turn subnormal and slow.
const VANISHING: f64 = 1e-100;

/// A sum of two matrices, each with its factor.
pub(crate) type Combination<'a> = [(&'a Operator, f64); 2];

/// The panels' values, by columns. The diagonal holds the reciprocals of the pivots.
pub(crate) struct Factor(pub(super) Vec<f64>);

/// The finished panels, each listed under the next panel that it updates.
struct Agenda {
    /// The panel of each column.
    owners: Vec<u32>,
    heads: Vec<u32>,
    /// For each listed panel, the next in its list, and the first of its rows still to be used.
    links: Vec<(u32, usize)>,
}

impl Agenda {
    fn new(panels: &[Panel]) -> Fallible<Self> {
        let columns =
            |(index, panel): (usize, &Panel)| std::iter::repeat_n(index as u32, panel.width);
        Ok(Self {
            owners: memory::collect(FACTOR, panels.iter().enumerate().flat_map(columns))?,
            heads: memory::filled(FACTOR, panels.len(), NONE)?,
            links: memory::filled(FACTOR, panels.len(), (NONE, 0))?,
        })
    }

    fn list(&mut self, panel: usize, rows: &[u32], first: usize) {
        if let Some(&row) = rows.get(first) {
            let head = &mut self.heads[self.owners[row as usize] as usize];
            self.links[panel] = (std::mem::replace(head, panel as u32), first);
        }
    }

    fn pop(&mut self, target: usize) -> Option<(usize, usize)> {
        let panel = self.heads[target] as usize;
        let &(next, first) = self.links.get(panel)?;
        self.heads[target] = next;
        Some((panel, first))
    }
}

impl Analysis {
    /// `None` if the combination is not positive definite. Its matrices are those that were
    /// analysed.
    pub fn factorise(
        &self,
        combination: Combination<'_>,
        deadline: &Deadline,
    ) -> Run<Option<Factor>> {
        deadline.poll()?;
        let mut values = memory::zeros(FACTOR, self.factor_entries())?;
        let is_definite = self.fill(&mut values, combination, deadline);
        if is_definite.is_err() {
            let bytes = size_of_val(&values[..]);
            discard(values, bytes);
            return is_definite.map(|_| None);
        }
        Ok(is_definite?.then_some(Factor(values)))
    }

    fn fill(
        &self,
        values: &mut [f64],
        combination: Combination<'_>,
        deadline: &Deadline,
    ) -> Run<bool> {
        let (mut agenda, mut pacer) = (Agenda::new(&self.panels)?, Pacer::new(deadline));
        // Where each position lies among the rows of the current panel.
        let mut places = memory::filled(FACTOR, self.order.len(), 0)?;
        let (mut scratch, mut scattered) = (Vec::new(), Vec::new());
        let widest = self.order.len().min(MAX_WIDTH);
        let mut stack =
            MemBuffer::new(cholesky_in_place_scratch::<f64>(widest, Par::Seq, Default::default()));
        for (index, panel) in self.panels.iter().enumerate() {
            let rows = &self.rows[panel.rows.clone()];
            let (finished, block) = values[..panel.values().end].split_at_mut(panel.offset);
            rows.iter().zip(0..).for_each(|(&row, place)| places[row as usize] = place);
            for (column, &position) in block.chunks_exact_mut(rows.len()).zip(rows) {
                self.assemble(combination, position, &places, column);
            }
            while let Some((earlier, first)) = agenda.pop(index) {
                let source = &self.panels[earlier];
                let source_rows = &self.rows[source.rows.clone()];
                scattered.clear();
                scattered.extend(source_rows[first..].iter().map(|&row| places[row as usize]));
                let shared = scattered.partition_point(|&place| (place as usize) < panel.width);
                let lower = (&finished[source.values()], source_rows.len());
                if let Some(more) = (scattered.len() * shared).checked_sub(scratch.len()) {
                    memory::extend(FACTOR, &mut scratch, std::iter::repeat_n(0.0, more))?;
                }
                update((block, rows.len()), lower, &scattered, shared, &mut scratch);
                agenda.list(earlier, source_rows, first + shared);
                pacer.count(scattered.len() * shared * source.width)?;
            }
            if !eliminate(block, rows.len(), MemStack::new(&mut stack)) {
                return Ok(false);
            }
            agenda.list(index, rows, panel.width);
            pacer.count(block.len() * panel.width)?;
        }
        Ok(true)
    }

    /// Writes the combination's column at a position, from the diagonal down.
    fn assemble(
        &self,
        combination: Combination<'_>,
        position: u32,
        places: &[u32],
        column: &mut [f64],
    ) {
        // Writing first spares a fresh page the fault for reading it.
        column.fill(0.0);
        for (matrix, weight) in combination {
            for (unknown, value) in matrix.row(self.order[position as usize] as usize) {
                let row = self.positions[unknown];
                if row >= position && row != NONE {
                    column[places[row as usize] as usize] += weight * value;
                }
            }
        }
    }
}

/// Subtracts `L Lᵀ` from a block, for the last rows `L` of an earlier panel. Both come with their
/// heights. The rows go to `places`, and the first `shared` of them are columns of the block too.
/// `scratch` holds at least `places.len() · shared` values.
fn update(
    (block, height): (&mut [f64], usize),
    (source, source_height): (&[f64], usize),
    places: &[u32],
    shared: usize,
    scratch: &mut [f64],
) {
    let (count, width) = (places.len(), source.len() / source_height);
    let first = source_height - count;
    let product = &mut scratch[..count * shared];
    if width <= NARROW {
        product.fill(0.0);
        for (index, sum) in product.chunks_exact_mut(count).enumerate() {
            for column in source.chunks_exact(source_height) {
                add_scaled(&mut sum[index..], column[first + index], &column[first + index..]);
            }
        }
    } else {
        let lower = MatRef::from_column_major_slice(source, source_height, width).get(first.., ..);
        let upper = lower.get(..shared, ..).transpose();
        let (top, bottom) = (places[0] as usize, places[count - 1] as usize + 1);
        if bottom - top == count {
            let columns = block.len() / height;
            let block = MatMut::from_column_major_slice_mut(block, height, columns);
            return matmul(
                block.get_mut(top..bottom, top..top + shared),
                Accum::Add,
                lower,
                upper,
                -1.0,
                Par::Seq,
            );
        }
        let product = MatMut::from_column_major_slice_mut(product, count, shared);
        matmul(product, Accum::Replace, lower, upper, 1.0, Par::Seq);
    }
    for (index, sum) in product.chunks_exact(count).enumerate() {
        let column = &mut block[places[index] as usize * height..][..height];
        for (&place, value) in places[index..].iter().zip(&sum[index..]) {
            column[place as usize] -= value;
        }
    }
}

/// Factorises a fully updated block, and says whether all pivots were positive.
fn eliminate(block: &mut [f64], height: usize, stack: &mut MemStack) -> bool {
    let width = block.len() / height;
    if width <= NARROW {
        for index in 0..width {
            let (column, later) = block[index * height..].split_at_mut(height);
            let pivot = column[index].sqrt();
            column[index + 1..].iter_mut().for_each(|value| *value /= pivot);
            column[index] = pivot;
            for (other, row) in later.chunks_exact_mut(height).zip(index + 1..) {
                add_scaled(&mut other[row..], -column[row], &column[row..]);
            }
        }
    } else {
        let block = MatMut::from_column_major_slice_mut(block, height, width);
        let (mut top, bottom) = block.split_at_row_mut(width);
        if cholesky_in_place(top.rb_mut(), Default::default(), Par::Seq, stack, Default::default())
            .is_err()
        {
            return false;
        }
        solve_lower_triangular_in_place(top.rb(), bottom.transpose_mut(), Par::Seq);
    }
    block.chunks_exact_mut(height).enumerate().all(|(index, column)| {
        let pivot = column[index];
        for value in &mut column[index..] {
            *value = if value.abs() < VANISHING * pivot { 0.0 } else { *value };
        }
        column[index] = 1.0 / pivot;
        pivot > 0.0
    })
}
