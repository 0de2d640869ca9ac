//! The target and the known sources in the coordinates of the modes.

use std::ops::Range;

use faer::Mat;

use super::basis::Modes;
use super::columns::{Columns, DENSE, PANEL, VECTORS, dense_bytes};
use super::inputs::{Inputs, change, knots};
use super::orthonormal::Space;
use super::system::{Metric, finite};
use super::workers::{Workers, chunks};
use super::{Body, MemoryBudget};
use crate::dynamics::{ReducedModel, Signal};
use crate::halt::Run;
use crate::memory;
use crate::numeric::dense::{add_scaled, dot};
use crate::problem::{Profile, Target, Timeline};

/// The target less the origin and the lifts, in orthonormal directions: the modes, and then the
/// further directions that the separable terms need.
struct TargetCoordinates<'a> {
    /// Column `j` is multiplied by the change of `profiles[j]` since time 0. A separable target's
    /// value at time 0 follows in one more column.
    terms: Mat<f64>,
    profiles: Vec<&'a Profile>,
    snapshots: Option<Snapshots<'a>>,
}

struct Snapshots<'a> {
    timeline: &'a Timeline,
    coordinates: Mat<f64>,
    /// For each snapshot's part outside the known directions, its inner products with itself and the next.
    outside: Vec<[f64; 2]>,
}

/// Completes the reduced model. `step_errors` has a bound for each input.
pub(super) fn model(
    body: &Body,
    (inputs, modes): (&Inputs, &Modes),
    target: &Target,
    step_errors: &[f64],
    budget: MemoryBudget,
    workers: Workers<'_>,
) -> Run<ReducedModel> {
    let count = modes.rates.len();
    // Where nothing moves the state, one idle mode stands in.
    let width = count.max(1);
    let padded = |values: &[f64]| if count == 0 { vec![0.0] } else { values.to_vec() };
    let target = TargetCoordinates::new(body, (inputs, modes), target, budget, workers)?;
    let knots = knots(target.timelines().chain(inputs.timelines()), inputs.horizon)?;
    let length = (knots.len() - 1) * width;
    budget.require("the reduced target and sources", 4 * length * size_of::<f64>())?;
    let zero = || Signal { start: vec![0.0; length], end: vec![0.0; length] };
    let is_driven = |input| modes.gains.col_as_slice(input).iter().any(|&gain| gain != 0.0);
    let mut source = (inputs.switches..inputs.count()).any(is_driven).then(zero);
    let (mut reachable, mut unreachable) = (zero(), 0.0);
    let mut ends = [(); 2].map(|()| vec![0.0; target.terms.nrows()]);
    for (piece, span) in knots.windows(2).enumerate() {
        if piece % 64 == 0 {
            workers.deadline.poll()?;
        }
        let place = piece * width..piece * width + count;
        let outside = target.write_ends(span[0], span[1], &mut ends);
        let ((start, start_rest), (end, end_rest)) =
            (ends[0].split_at(count), ends[1].split_at(count));
        reachable.start[place.clone()].copy_from_slice(start);
        reachable.end[place.clone()].copy_from_slice(end);
        let rest = start_rest.iter().zip(end_rest).map(|(a, b)| a * a + a * b + b * b);
        unreachable += (span[1] - span[0]) * (outside + rest.sum::<f64>()) / 6.0;
        let Some(source) = &mut source else { continue };
        for (input, [first, last]) in inputs.known_factors(span[0], span[1]) {
            add_scaled(&mut source.start[place.clone()], first, modes.gains.col_as_slice(input));
            add_scaled(&mut source.end[place.clone()], last, modes.gains.col_as_slice(input));
        }
    }
    Ok(ReducedModel {
        rates: padded(&modes.rates),
        gains: (0..inputs.switches)
            .map(|switch| padded(modes.gains.col_as_slice(switch)))
            .collect(),
        knots,
        target: reachable,
        source,
        unreachable: finite(unreachable)?.max(0.0),
        step_errors: step_errors[..inputs.switches].to_vec(),
        known_error: inputs.known_error(step_errors),
        observed: Default::default(),
    })
}

impl<'a> TargetCoordinates<'a> {
    fn new(
        body: &Body,
        (inputs, modes): (&'a Inputs, &Modes),
        target: &'a Target,
        budget: MemoryBudget,
        workers: Workers<'_>,
    ) -> Run<Self> {
        let dofs = body.system.dofs();
        let mut vectors: Vec<(f64, &[f64])> =
            inputs.lifts.iter().map(|lift| (-1.0, &*lift.vector)).collect();
        let mut profiles: Vec<&Profile> =
            inputs.lifts.iter().map(|lift| &lift.data.profile).collect();
        let mut first;
        if let Target::Separable(terms) = target {
            for term in terms.iter().filter(|term| term.profile.values.len() > 1) {
                vectors.push((1.0, &term.vector));
                profiles.push(&term.profile);
            }
            // Subtracting entry by entry keeps the digits of 293.5 K − 293 K.
            first = memory::zeros(VECTORS, dofs)?;
            target.write_state(0.0, &mut first);
            add_scaled(&mut first, -1.0, &inputs.origin);
            vectors.push((1.0, &first));
        }
        budget.require(
            "the projection of the target",
            (vectors.len() + 2 * vectors.len().min(PANEL)) * body.vector_bytes(),
        )?;
        let panel = |range: Range<usize>| {
            let mut panel = Columns::zeros(dofs, range.len())?;
            for (column, &(sign, vector)) in panel.iter_mut().zip(&vectors[range.clone()]) {
                workers.deadline.poll()?;
                add_scaled(column, sign, vector);
            }
            Ok((panel, vec![0.0; range.len()]))
        };
        let space = Space { system: &body.system, metric: Metric::Mass, workers };
        let (further, expansion) = space.expand(&body.basis.vectors, vectors.len(), panel)?;
        let mut snapshots = None;
        if let Target::Snapshots { timeline, states } = target {
            let known_sets = [&body.basis.vectors, &further];
            let budget = budget.less(further.bytes());
            let mut expanded =
                Snapshots::new(space, known_sets, inputs, (timeline, states), budget)?;
            turn_to_modes(&mut expanded.coordinates, modes, workers)?;
            snapshots = Some(expanded);
        }
        let mut terms = expansion.coordinates;
        turn_to_modes(&mut terms, modes, workers)?;
        Ok(Self { terms, profiles, snapshots })
    }

    fn timelines(&self) -> impl Iterator<Item = &Timeline> {
        let separable = self.profiles.iter().map(|profile| &profile.timeline);
        separable.chain(self.snapshots.as_ref().map(|snapshots| snapshots.timeline))
    }

    /// Writes the coordinates at both ends of a span without a breakpoint. Returns
    /// `‖a‖² + (a, b) + ‖b‖²` for the parts `a` and `b` that lie outside the known directions there.
    fn write_ends(&self, from: f64, to: f64, ends: &mut [Vec<f64>; 2]) -> f64 {
        let outside = match &self.snapshots {
            Some(snapshots) => snapshots.write_ends(from, to, ends),
            None => {
                let first = self.terms.col_as_slice(self.profiles.len());
                ends.iter_mut().for_each(|end| end.copy_from_slice(first));
                0.0
            }
        };
        for (term, profile) in self.profiles.iter().enumerate() {
            for (end, factor) in ends.iter_mut().zip(change(profile, from, to)) {
                add_scaled(end, factor, self.terms.col_as_slice(term));
            }
        }
        outside
    }
}

impl<'a> Snapshots<'a> {
    /// The parts outside the known directions are formed explicitly: a difference of norms would cancel.
    fn new(
        Space { system, workers, .. }: Space<'_>,
        known_sets: [&Columns; 2],
        inputs: &Inputs,
        (timeline, states): (&'a Timeline, &[f64]),
        budget: MemoryBudget,
    ) -> Run<Self> {
        let (dofs, rank) = (system.dofs(), known_sets[0].count() + known_sets[1].count());
        let used = timeline.value_count().min(timeline.piece(inputs.horizon) + 2);
        // With many snapshots it is cheaper to weigh the known directions than each of them.
        let weighs_basis = used > 2 * rank;
        let width = used.min(2 * PANEL);
        let vectors = 2 * width + if weighs_basis { rank } else { 0 };
        budget.require(
            "the projection of the target",
            (vectors * dofs + used * (2 * rank + 2)) * size_of::<f64>(),
        )?;
        let weigh = |set| system.mass.times(set, workers);
        let weighted_basis =
            if weighs_basis { Some([weigh(known_sets[0])?, weigh(known_sets[1])?]) } else { None };
        memory::require(DENSE, dense_bytes(rank + 2, used))?;
        let (mut coordinates, mut outside) = (Mat::zeros(rank, used), vec![[0.0; 2]; used]);
        let mut previous = Vec::new();
        for range in chunks(used, width) {
            let mut panel = Columns::zeros(dofs, range.len())?;
            for (column, state) in panel.iter_mut().zip(states[range.start * dofs..].chunks(dofs)) {
                workers.deadline.poll()?;
                for ((entry, value), origin) in column.iter_mut().zip(state).zip(&inputs.origin) {
                    *entry = value - origin;
                }
            }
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
            let weighted = system.mass.times(&panel, workers)?;
            for (place, index) in range.clone().enumerate() {
                workers.deadline.poll()?;
                outside[index][0] = dot(panel.column(place), weighted.column(place));
                if index > 0 {
                    let before = if place > 0 { panel.column(place - 1) } else { &previous };
                    outside[index - 1][1] = dot(before, weighted.column(place));
                }
            }
            previous = memory::copy(VECTORS, panel.column(range.len() - 1))?;
        }
        Ok(Self { timeline, coordinates, outside })
    }

    /// As [`TargetCoordinates::write_ends`], for the snapshots alone.
    fn write_ends(&self, from: f64, to: f64, ends: &mut [Vec<f64>; 2]) -> f64 {
        let piece = self.timeline.piece(from);
        let [start, end] = [from, to].map(|time| self.timeline.weights(piece, time));
        for (values, weights) in ends.iter_mut().zip([start, end]) {
            values.fill(0.0);
            for (index, weight) in weights {
                add_scaled(values, weight, self.coordinates.col_as_slice(index));
            }
        }
        let inner = |left: [(usize, f64); 2], right: [(usize, f64); 2]| -> f64 {
            let pairs = left.into_iter().flat_map(|left| right.map(|right| (left, right)));
            pairs.map(|((i, a), (j, b))| a * b * self.outside[i.min(j)][i.abs_diff(j)]).sum()
        };
        inner(start, start) + inner(start, end) + inner(end, end)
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
