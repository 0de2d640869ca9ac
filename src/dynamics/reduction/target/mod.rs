//! The target in the coordinates of the modes.

mod orthogonal;
mod snapshots;
mod weighted;

use std::ops::Range;

use orthogonal::TargetCoordinates;
use weighted::WeightedTarget;

use super::basis::Modes;
use super::columns::{Columns, VECTORS};
use super::inputs::{Inputs, change};
use super::system::finite;
use super::workers::Workers;
use super::{Body, MemoryBudget};
use crate::dynamics::Signal;
use crate::halt::Run;
use crate::memory::{self, Fallible};
use crate::numeric::dense::add_scaled;
use crate::problem::{Profile, Target, Timeline};

/// The purpose that a shortage of memory names.
const PROJECTION: &str = "the projection of the target";

/// The target less the origin and the lifts: a sum of terms, and the snapshots less the origin.
pub(super) struct Departure<'a> {
    dofs: usize,
    /// The terms that vary: a sign, a vector, and the profile whose change since time 0 scales it.
    varying: Vec<(f64, &'a [f64], &'a Profile)>,
    /// The last term of a separable target, which is its value at time 0.
    first: Option<Vec<f64>>,
    snapshots: Option<(&'a Timeline, &'a [f64])>,
}

/// What the tracking term needs of a [`Departure`].
trait Projection {
    /// Writes the modes' entries at both ends of a span without a breakpoint, given the factor of
    /// each term there. Returns three times the mean of the constant that the modes leave over.
    fn write_ends(&mut self, span: [f64; 2], factors: &[[f64; 2]], modal: [&mut [f64]; 2]) -> f64;
}

impl<'a> Departure<'a> {
    pub fn new(target: &'a Target, inputs: &'a Inputs) -> Fallible<Self> {
        let lifts = inputs.lifts.iter().map(|lift| (-1.0, &*lift.vector, &lift.data.profile));
        let dofs = inputs.origin.len();
        let mut departure = Self { dofs, varying: lifts.collect(), first: None, snapshots: None };
        match target {
            Target::Snapshots { timeline, states } => {
                departure.snapshots = Some((timeline, states))
            }
            Target::Separable(terms) => {
                let varying = terms.iter().filter(|term| term.profile.values.len() > 1);
                departure.varying.extend(varying.map(|term| (1.0, &*term.vector, &term.profile)));
                // Subtracting entry by entry keeps the digits of 293.5 K − 293 K.
                let first = departure.first.insert(memory::zeros(VECTORS, dofs)?);
                target.write_state(0.0, first);
                add_scaled(first, -1.0, &inputs.origin);
            }
        }
        Ok(departure)
    }

    pub fn timelines(&self) -> impl Iterator<Item = &Timeline> {
        let separable = self.varying.iter().map(|(.., profile)| &profile.timeline);
        separable.chain(self.snapshots.map(|(timeline, _)| timeline))
    }

    /// Writes the model's target on the pieces between the knots, and returns the constant of the
    /// tracking term.
    pub fn project(
        &self,
        body: &Body,
        (inputs, modes): (&Inputs, &Modes),
        (knots, signal): (&[f64], &mut Signal),
        budget: MemoryBudget,
        workers: Workers<'_>,
    ) -> Run<f64> {
        let mut projection: Box<dyn Projection> = match &body.weight {
            None => Box::new(TargetCoordinates::new(body, (inputs, modes), self, budget, workers)?),
            Some(weight) => Box::new(WeightedTarget::new(
                (&body.basis, &weight.operator),
                (inputs, modes),
                self,
                budget,
                workers,
            )?),
        };
        let (mut factors, mut constant) = (vec![[1.0; 2]; self.term_count()], 0.0);
        let count = modes.rates.len();
        for (piece, span) in knots.windows(2).enumerate() {
            if piece % 64 == 0 {
                workers.deadline.poll()?;
            }
            for (factors, (.., profile)) in factors.iter_mut().zip(&self.varying) {
                *factors = change(profile, span[0], span[1]);
            }
            let modal =
                [&mut signal.start, &mut signal.end].map(|end| &mut end[piece * count..][..count]);
            let squares = projection.write_ends([span[0], span[1]], &factors, modal);
            constant += (span[1] - span[0]) * squares / 6.0;
        }
        Ok(finite(constant)?.max(0.0))
    }

    fn term_count(&self) -> usize {
        self.varying.len() + usize::from(self.first.is_some())
    }

    /// The vectors of some terms, with their signs.
    fn terms(&self, range: Range<usize>, workers: Workers<'_>) -> Run<Columns> {
        let varying = self.varying.iter().map(|&(sign, vector, _)| (sign, vector));
        let all = varying.chain(self.first.as_deref().map(|first| (1.0, first)));
        let mut panel = Columns::zeros(self.dofs, range.len())?;
        for (column, (sign, vector)) in panel.iter_mut().zip(all.skip(range.start)) {
            workers.deadline.poll()?;
            add_scaled(column, sign, vector);
        }
        Ok(panel)
    }
}
