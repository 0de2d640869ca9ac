//! The target's orthogonal projection on the modes, for tracking in the norm of the mass matrix.

use std::ops::Range;

use faer::Mat;

use super::snapshots::{NeighbourProducts, snapshot_panel, used_snapshots};
use super::{Departure, PROJECTION, Projection};
use crate::dynamics::reduction::basis::Modes;
use crate::dynamics::reduction::columns::{Columns, DENSE, PANEL, dense_bytes};
use crate::dynamics::reduction::inputs::Inputs;
use crate::dynamics::reduction::orthonormal::Space;
use crate::dynamics::reduction::system::Metric;
use crate::dynamics::reduction::workers::{Workers, chunks};
use crate::dynamics::reduction::{Body, MemoryBudget};
use crate::halt::Run;
use crate::memory;
use crate::numeric::dense::add_scaled;
use crate::problem::Timeline;

/// A [`Departure`] in orthonormal directions: the modes, and then the further directions that its
/// terms need.
pub(super) struct TargetCoordinates<'a> {
    /// One column for each term.
    terms: Mat<f64>,
    snapshots: Option<Snapshots<'a>>,
    /// A buffer for the coordinates at both ends of a span.
    ends: [Vec<f64>; 2],
}

struct Snapshots<'a> {
    timeline: &'a Timeline,
    coordinates: Mat<f64>,
    /// The products of the snapshots' parts outside the known directions.
    outside: NeighbourProducts,
}

impl<'a> TargetCoordinates<'a> {
    pub fn new(
        body: &Body,
        (inputs, modes): (&Inputs, &Modes),
        departure: &Departure<'a>,
        budget: MemoryBudget,
        workers: Workers<'_>,
    ) -> Run<Self> {
        let count = departure.term_count();
        budget.require(PROJECTION, (count + 2 * count.min(PANEL)) * body.vector_bytes())?;
        let panel = |range: Range<usize>| {
            Ok((departure.terms(range.clone(), workers)?, vec![0.0; range.len()]))
        };
        let space = Space { system: &body.system, metric: Metric::Mass, workers };
        let (further, expansion) = space.expand(&body.basis.vectors, count, panel)?;
        let mut snapshots = None;
        if let Some((timeline, states)) = departure.snapshots {
            let known_sets = [&body.basis.vectors, &further];
            let budget = budget.less(further.bytes());
            let mut expanded =
                Snapshots::new(space, known_sets, inputs, (timeline, states), budget)?;
            turn_to_modes(&mut expanded.coordinates, modes, workers)?;
            snapshots = Some(expanded);
        }
        let mut terms = expansion.coordinates;
        turn_to_modes(&mut terms, modes, workers)?;
        let ends = [(); 2].map(|()| vec![0.0; terms.nrows()]);
        Ok(Self { terms, snapshots, ends })
    }
}

impl Projection for TargetCoordinates<'_> {
    /// The constant is the squared distance from the span of the modes.
    fn write_ends(&mut self, span: [f64; 2], factors: &[[f64; 2]], modal: [&mut [f64]; 2]) -> f64 {
        let ends = &mut self.ends;
        let (outside, varying) = match &self.snapshots {
            Some(snapshots) => (snapshots.write_ends(span[0], span[1], ends), factors),
            None => {
                let first = self.terms.col_as_slice(factors.len() - 1);
                ends.iter_mut().for_each(|end| end.copy_from_slice(first));
                (0.0, &factors[..factors.len() - 1])
            }
        };
        for (term, factors) in varying.iter().enumerate() {
            for (end, &factor) in ends.iter_mut().zip(factors) {
                add_scaled(end, factor, self.terms.col_as_slice(term));
            }
        }
        let count = modal[0].len();
        modal.into_iter().zip(&*ends).for_each(|(modal, end)| modal.copy_from_slice(&end[..count]));
        let rest = ends[0][count..].iter().zip(&ends[1][count..]);
        outside + rest.map(|(a, b)| a * a + a * b + b * b).sum::<f64>()
    }
}

impl<'a> Snapshots<'a> {
    /// The parts outside the known directions are formed explicitly: a difference of norms would
    /// cancel.
    fn new(
        Space { system, workers, .. }: Space<'_>,
        known_sets: [&Columns; 2],
        inputs: &Inputs,
        (timeline, states): (&'a Timeline, &[f64]),
        budget: MemoryBudget,
    ) -> Run<Self> {
        let (dofs, rank) = (system.dofs(), known_sets[0].count() + known_sets[1].count());
        let used = used_snapshots(timeline, inputs.horizon);
        // With many snapshots it is cheaper to weigh the known directions than each of them.
        let weighs_basis = used > 2 * rank;
        let width = used.min(2 * PANEL);
        let vectors = 2 * width + if weighs_basis { rank } else { 0 };
        budget.require(PROJECTION, (vectors * dofs + used * (2 * rank + 2)) * size_of::<f64>())?;
        let weigh = |set| system.mass.times(set, workers);
        let weighted_basis =
            if weighs_basis { Some([weigh(known_sets[0])?, weigh(known_sets[1])?]) } else { None };
        memory::require(DENSE, dense_bytes(rank + 2, used))?;
        let (mut coordinates, mut outside) = (Mat::zeros(rank, used), NeighbourProducts::default());
        for range in chunks(used, width) {
            let mut panel = snapshot_panel(states, &inputs.origin, range.clone(), workers)?;
            let parts = match &weighted_basis {
                Some([basis, further]) => {
                    [basis.inner(&panel, workers)?, further.inner(&panel, workers)?]
                }
                None => {
                    let weighted = system.mass.times(&panel, workers)?;
                    [
                        known_sets[0].inner(&weighted, workers)?,
                        known_sets[1].inner(&weighted, workers)?,
                    ]
                }
            };
            for ((set, part), first) in known_sets.iter().zip(parts).zip([0, known_sets[0].count()])
            {
                panel.add_product(-1.0, set, part.as_ref(), workers)?;
                coordinates.get_mut(first..first + set.count(), range.clone()).copy_from(part);
            }
            outside.add(&panel, &system.mass.times(&panel, workers)?, workers)?;
        }
        Ok(Self { timeline, coordinates, outside })
    }

    /// Writes the coordinates at both ends of a span without a breakpoint. Returns
    /// `‖a‖² + (a, b) + ‖b‖²` for the parts `a` and `b` that lie outside the known directions
    /// there.
    fn write_ends(&self, from: f64, to: f64, ends: &mut [Vec<f64>; 2]) -> f64 {
        let piece = self.timeline.piece(from);
        let [start, end] = [from, to].map(|time| self.timeline.weights(piece, time));
        for (values, weights) in ends.iter_mut().zip([start, end]) {
            values.fill(0.0);
            for (index, weight) in weights {
                add_scaled(values, weight, self.coordinates.col_as_slice(index));
            }
        }
        self.outside.of_span(start, end)
    }
}

/// Replaces the leading coordinates, which are in the basis, by those in the modes.
fn turn_to_modes(coordinates: &mut Mat<f64>, modes: &Modes, workers: Workers<'_>) -> Run {
    let count = modes.rates.len();
    for columns in chunks(coordinates.ncols(), 4 * PANEL) {
        workers.deadline.poll()?;
        let turned = modes.shapes.transpose() * coordinates.get(..count, columns.clone());
        coordinates.get_mut(..count, columns).copy_from(turned);
    }
    Ok(())
}
