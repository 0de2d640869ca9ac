//! All that moves the state, as vectors times functions of time.
//!
//! The state is `origin + Σ lift_m (p_m(t) − p_m(0)) + δ(t)`. The lifts carry the prescribed
//! values, and `δ` starts at zero and vanishes on the prescribed unknowns.

use std::sync::Arc;

use super::columns::{Columns, VECTORS};
use super::mass::lift;
use super::system::System;
use super::workers::Workers;
use crate::halt::Run;
use crate::memory::{self, Fallible};
use crate::numeric::dense::add_scaled;
use crate::problem::{Problem, Profile, SeparableTerm, Timeline};

/// The right-hand sides of the equation for `δ`.
pub(super) struct Inputs {
    pub horizon: f64,
    /// The initial state, with the prescribed values of time 0.
    pub origin: Vec<f64>,
    pub lifts: Vec<Lift>,
    /// The switches' loads, then the constant source, then the sources that vary.
    pub vectors: Columns,
    /// One for each vector.
    pub drives: Vec<Drive>,
    pub switches: usize,
}

/// What multiplies an input's vector.
pub(super) struct Drive {
    /// The factor is `profile(t) − profile(0)`. `None` for a switch and for the constant source.
    pub profile: Option<Profile>,
    /// The factor's largest magnitude.
    pub height: f64,
    /// Its total variation, counted from zero before time 0; for a switch, that of one toggle.
    pub variation: f64,
}

/// Prescribed values that vary, continued so as to be M-orthogonal to all that vanishes on the
/// prescribed unknowns. So their time derivative does not enter the equation for `δ`.
pub(super) struct Lift {
    pub data: SeparableTerm,
    pub vector: Arc<[f64]>,
}

impl Drive {
    const STEP: Self = Self { profile: None, height: 1.0, variation: 1.0 };

    /// `None` if the profile is constant up to the horizon.
    fn varying(profile: &Profile, horizon: f64) -> Fallible<Option<Self>> {
        let knots = knots([&profile.timeline], horizon)?;
        let (mut previous, mut height, mut variation) = (0.0, 0.0_f64, 0.0);
        for value in knots.windows(2).flat_map(|piece| change(profile, piece[0], piece[1])) {
            variation += (value - previous).abs();
            height = height.max(value.abs());
            previous = value;
        }
        Ok((height > 0.0).then(|| Self { profile: Some(profile.clone()), height, variation }))
    }
}

impl Inputs {
    /// Takes from `earlier` the lifts of data that have not changed.
    pub fn new(
        problem: &Problem,
        system: &System,
        earlier: &[Lift],
        workers: Workers<'_>,
    ) -> Run<Self> {
        let (dofs, horizon) = (problem.dofs(), problem.horizon());
        let mut origin = match &problem.initial_state {
            Some(state) => memory::copy(VECTORS, state)?,
            None => memory::zeros(VECTORS, dofs)?,
        };
        system.mask(&mut origin);
        for term in &problem.prescribed.terms {
            workers.deadline.poll()?;
            add_scaled(&mut origin, term.profile.value(0.0), &term.vector);
        }
        let outflow = |state: &[f64]| -> Run<Columns> {
            let mut flow = Columns::zeros(dofs, 1)?;
            system.stiffness.add_to(&mut flow, -1.0, &Columns::from_vector(state)?, workers)?;
            Ok(flow)
        };
        let mut constant = outflow(&origin)?;
        for term in problem.all_sources() {
            workers.deadline.poll()?;
            add_scaled(constant.column_mut(0), term.profile.value(0.0), &term.vector);
        }

        let (mut vectors, mut drives, mut lifts) = (Columns::empty(dofs), vec![], vec![]);
        let mut add = |vector: &[f64], drive: Drive| {
            vectors.push(vector)?;
            system.mask(vectors.column_mut(drives.len()));
            drives.push(drive);
            workers.deadline.poll()
        };
        problem.loads.iter().try_for_each(|load| add(load, Drive::STEP))?;
        add(constant.column(0), Drive::STEP)?;
        for term in problem.all_sources() {
            if let Some(drive) = Drive::varying(&term.profile, horizon)? {
                add(&term.vector, drive)?;
            }
        }
        for term in &problem.prescribed.terms {
            let Some(drive) = Drive::varying(&term.profile, horizon)? else { continue };
            let vector = match earlier.iter().find(|lift| lift.data.vector == term.vector) {
                Some(lift) => lift.vector.clone(),
                None => lift(system, &term.vector, workers)?,
            };
            add(outflow(&vector)?.column(0), drive)?;
            lifts.push(Lift { data: term.clone(), vector });
        }
        Ok(Self { horizon, origin, lifts, vectors, drives, switches: problem.switches() })
    }

    pub fn count(&self) -> usize {
        self.drives.len()
    }

    pub fn bytes(&self) -> usize {
        self.vectors.bytes() + (1 + self.lifts.len()) * size_of_val(&self.origin[..])
    }

    /// Whether the horizon, the vectors and the variations of their factors are the same.
    pub fn has_same_steps(&self, other: &Self) -> bool {
        self.horizon == other.horizon
            && self.vectors == other.vectors
            && self.drives.iter().zip(&other.drives).all(|(a, b)| a.variation == b.variation)
    }

    pub fn timelines(&self) -> impl Iterator<Item = &Timeline> {
        self.drives.iter().filter_map(|drive| Some(&drive.profile.as_ref()?.timeline))
    }

    /// The factor of each input after the switches, at both ends of a span without a breakpoint.
    pub fn known_factors(&self, from: f64, to: f64) -> impl Iterator<Item = (usize, [f64; 2])> {
        self.drives.iter().enumerate().skip(self.switches).map(move |(input, drive)| {
            (input, drive.profile.as_ref().map_or([1.0; 2], |profile| change(profile, from, to)))
        })
    }

    /// Bounds the error of the response to all but the switches, from those of the step responses.
    ///
    /// A factor `q` is the superposition `∫ dq` of delayed steps, and a delay only shortens the
    /// time for which a step's error counts. So its error is at most its variation times the
    /// step's.
    pub fn known_error(&self, step_errors: &[f64]) -> f64 {
        let known = self.drives.iter().zip(step_errors).skip(self.switches);
        known.map(|(drive, error)| drive.variation * error).sum()
    }
}

/// `profile(t) − profile(0)` at both ends of a span without a breakpoint.
pub(super) fn change(profile: &Profile, from: f64, to: f64) -> [f64; 2] {
    let (piece, first) = (profile.timeline.piece(from), profile.values[0]);
    [from, to].map(|time| {
        let weights = profile.timeline.weights(piece, time);
        weights.iter().map(|&(index, weight)| weight * (profile.values[index] - first)).sum()
    })
}

/// 0, the horizon, and all breakpoints between them, in order.
pub(super) fn knots<'a>(
    timelines: impl IntoIterator<Item = &'a Timeline>,
    horizon: f64,
) -> Fallible<Vec<f64>> {
    let mut knots = vec![0.0, horizon];
    timelines.into_iter().try_for_each(|timeline| add_knots(&mut knots, timeline))?;
    Ok(knots)
}

/// Merges into `knots` the breakpoints that lie between their first and their last.
///
/// Breakpoints that differ only by rounding stay apart. So a piece may be very short, but each
/// function is exactly linear on it, and its left end says which interval of a timeline holds it.
pub(super) fn add_knots(knots: &mut Vec<f64>, timeline: &Timeline) -> Fallible {
    let (what, horizon) = ("the breakpoints of the data", knots[knots.len() - 1]);
    let inner = &timeline.times[1..timeline.times.len() - 1];
    let before_horizon = &inner[..inner.partition_point(|&time| time < horizon)];
    if before_horizon.is_empty() {
        return Ok(());
    }
    memory::extend(what, knots, before_horizon.iter().copied())?;
    // The stable sort merges the two sorted runs in linear time, but takes a buffer.
    memory::require(what, size_of_val(&knots[..]))?;
    knots.sort_by(f64::total_cmp);
    knots.dedup();
    Ok(())
}
