//! The target's products with the modes and with itself, for tracking with a weight W.

use faer::Mat;

use super::snapshots::{NeighbourProducts, snapshot_panel, used_snapshots};
use super::{Departure, PROJECTION, Projection};
use crate::dynamics::reduction::MemoryBudget;
use crate::dynamics::reduction::basis::{Basis, Modes};
use crate::dynamics::reduction::columns::{Columns, PANEL, dense_bytes};
use crate::dynamics::reduction::inputs::Inputs;
use crate::dynamics::reduction::operator::Operator;
use crate::dynamics::reduction::workers::{Workers, chunks};
use crate::halt::Run;
use crate::numeric::dense::add_scaled;
use crate::problem::Timeline;

/// A [`Departure`] `d`, by the inner products in W that make up `VᵀWd` and `dᵀWd`.
pub(super) struct WeightedTarget<'a> {
    /// A column for each term and then for each snapshot. It holds the products with the modes,
    /// and then those with the terms.
    products: Mat<f64>,
    snapshots: Option<(&'a Timeline, NeighbourProducts)>,
    /// A buffer for the products of the departure's terms, and then of its snapshots, at one time.
    sums: [Vec<f64>; 2],
}

impl<'a> WeightedTarget<'a> {
    pub fn new(
        (basis, weight): (&Basis, &Operator),
        (inputs, modes): (&Inputs, &Modes),
        departure: &Departure<'a>,
        budget: MemoryBudget,
        workers: Workers<'_>,
    ) -> Run<Self> {
        let (count, term_count) = (modes.rates.len(), departure.term_count());
        let used =
            departure.snapshots.map_or(0, |(timeline, _)| used_snapshots(timeline, inputs.horizon));
        let (rows, columns) = (count + term_count, term_count + used);
        let vectors = term_count + 2 * columns.min(PANEL) + 2;
        budget.require(
            PROJECTION,
            vectors * size_of_val(&inputs.origin[..]) + dense_bytes(rows + 2, columns),
        )?;
        let terms = departure.terms(0..term_count, workers)?;
        let mut products = Mat::zeros(rows, columns);
        let mut weigh = |panel: &Columns, first: usize| -> Run<Columns> {
            let (weighted, columns) = (weight.times(panel, workers)?, first..first + panel.count());
            products
                .get_mut(..count, columns.clone())
                .copy_from(basis.products(modes, &weighted, workers)?);
            products.get_mut(count.., columns).copy_from(terms.inner(&weighted, workers)?);
            Ok(weighted)
        };
        for range in chunks(term_count, PANEL) {
            weigh(&departure.terms(range.clone(), workers)?, range.start)?;
        }
        let mut snapshots = None;
        if let Some((timeline, states)) = departure.snapshots {
            let mut neighbours = NeighbourProducts::default();
            for range in chunks(used, PANEL) {
                let panel = snapshot_panel(states, &inputs.origin, range.clone(), workers)?;
                neighbours.add(&panel, &weigh(&panel, term_count + range.start)?, workers)?;
            }
            snapshots = Some((timeline, neighbours));
        }
        Ok(Self { products, snapshots, sums: [(); 2].map(|()| vec![0.0; rows]) })
    }
}

impl Projection for WeightedTarget<'_> {
    /// The constant is all of `dᵀWd`. With the terms' sum `p` and the interpolated snapshot `s`, it
    /// is `(p, p) + 2 (p, s) + (s, s)`.
    fn write_ends(&mut self, span: [f64; 2], factors: &[[f64; 2]], modal: [&mut [f64]; 2]) -> f64 {
        let snapshots = self.snapshots.as_ref().map(|(timeline, neighbours)| {
            (span.map(|time| timeline.weights(timeline.piece(span[0]), time)), neighbours)
        });
        let mut squares =
            snapshots.map_or(0.0, |([start, end], neighbours)| neighbours.of_span(start, end));
        for (end, modal) in modal.into_iter().enumerate() {
            self.sums.iter_mut().for_each(|sum| sum.fill(0.0));
            let [of_terms, of_snapshots] = &mut self.sums;
            for (term, factor) in factors.iter().enumerate() {
                add_scaled(of_terms, factor[end], self.products.col_as_slice(term));
            }
            for (index, weight) in snapshots.iter().flat_map(|(weights, _)| weights[end]) {
                add_scaled(of_snapshots, weight, self.products.col_as_slice(factors.len() + index));
            }
            let mut sums = of_terms.iter().zip(of_snapshots.iter());
            for (entry, (p, s)) in modal.iter_mut().zip(&mut sums) {
                *entry = p + s;
            }
            // For linear f and g, three times the mean of f g is Σ_ends (f_end + f_other / 2)
            // g_end.
            for (factor, (p, s)) in factors.iter().zip(sums) {
                squares += (factor[end] + 0.5 * factor[1 - end]) * (p + 2.0 * s);
            }
        }
        squares
    }
}
