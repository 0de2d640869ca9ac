//! The tracking weight, and its matrix on the modes.

use std::sync::Arc;

use faer::Mat;
use sprs::CsMat;

use super::MemoryBudget;
use super::basis::{Basis, Modes};
use super::columns::{DENSE, PANEL, VECTORS};
use super::norm_ratio::norm_ratio;
use super::operator::Operator;
use super::system::{System, finite};
use super::workers::{Workers, chunks};
use crate::dynamics::model::ReducedWeight;
use crate::halt::Run;
use crate::memory;

/// A weight W, with what does not depend on the basis.
pub(super) struct Weight {
    pub operator: Operator,
    /// A proven ω with `W ⪯ ω M` on the free unknowns.
    norm_ratio: f64,
}

impl Weight {
    pub fn new(
        system: &System,
        matrix: &Arc<CsMat<f64>>,
        mass_share: Option<f64>,
        budget: MemoryBudget,
        workers: Workers<'_>,
    ) -> Run<Self> {
        let bytes = 7 * system.dofs() * size_of::<f64>();
        budget.require(VECTORS, bytes)?;
        let operator = Operator::new(matrix, workers.deadline)?;
        let norm_ratio = norm_ratio(system, &operator, mass_share, budget.less(bytes), workers)?;
        Ok(Self { operator, norm_ratio })
    }

    pub fn bytes(&self) -> usize {
        self.operator.bytes()
    }

    /// `VᵀWV` for the modes `V`. The idle mode of a model without modes gets the weight zero.
    pub fn reduced(
        &self,
        basis: &Basis,
        modes: &Modes,
        budget: MemoryBudget,
        workers: Workers<'_>,
    ) -> Run<ReducedWeight> {
        let count = modes.rates.len();
        let entries = count.max(1).pow(2);
        let panel_entries = 2 * count.min(PANEL) * basis.vectors.rows();
        budget.require(VECTORS, (entries + panel_entries) * size_of::<f64>())?;
        let mut matrix = memory::zeros(DENSE, entries)?;
        for range in chunks(count, PANEL) {
            let units = Mat::from_fn(count, range.len(), |mode, place| {
                f64::from(mode == range.start + place)
            });
            let weighted =
                self.operator.times(&basis.states(modes, units.as_ref(), workers)?, workers)?;
            let products = basis.products(modes, &weighted, workers)?;
            for (place, column) in range.enumerate() {
                for row in column..count {
                    let entry = finite(products[(row, place)])?;
                    (matrix[row * count + column], matrix[column * count + row]) = (entry, entry);
                }
            }
        }
        Ok(ReducedWeight { matrix, norm_ratio: self.norm_ratio })
    }
}
