//! The shifts `s` and the factors of `K + s M`.

use std::ops::RangeInclusive;

use super::Room;
use super::cholesky::{Analysis, Combination, Factor};
use super::columns::Columns;
use super::system::{System, finite};
use super::workers::Workers;
use crate::error::{Error, ensure};
use crate::watch::Run;

/// The values of `base shift · horizon` for which the factors are kept. The error bound needs at
/// most 3; below the range it is true but needlessly large.
const BASE_RANGE: RangeInclusive<f64> = 0.01..=3.0;

/// The most shifts above the base.
const MAX_RUNGS: usize = 12;

/// A base shift near `1 / horizon`, and a geometric ladder from there up the spectrum.
pub(super) struct Shifts {
    analysis: Analysis,
    /// Increasing from the base.
    factors: Vec<(f64, Factor)>,
    has_ladder: bool,
}

impl Shifts {
    /// Analyses the pattern, and proves the mass definite unless that is known.
    pub fn new(system: &System, is_definite: bool, room: Room, workers: Workers<'_>) -> Run<Self> {
        let entries = system.mass.matrix.nnz().max(system.stiffness.matrix.nnz());
        room.require(32 * entries + 100 * system.dofs())?;
        let analyse = |left_out| Analysis::new(system, left_out, workers.watch);
        let analysis = analyse(&system.prescribed)?;
        if !is_definite && !system.mass_is_dominant() {
            let whole = if system.prescribed.is_empty() { None } else { Some(analyse(&[])?) };
            let whole = whole.as_ref().unwrap_or(&analysis);
            room.require(whole.bytes() + whole.factor_bytes())?;
            ensure!(
                whole
                    .factorise(system, Combination { stiffness: 0.0, mass: 1.0 }, workers.watch)?
                    .is_some(),
                "mass: the matrix is not positive definite: its Cholesky factorisation fails"
            );
        }
        Ok(Self { analysis, factors: Vec::new(), has_ladder: false })
    }

    pub fn count(&self) -> usize {
        self.factors.len()
    }

    /// The lowest shift, once [`set_base`](Self::set_base) has succeeded.
    pub fn base(&self) -> f64 {
        self.factors[0].0
    }

    pub fn has_ladder(&self) -> bool {
        self.has_ladder
    }

    pub fn bytes(&self) -> usize {
        self.analysis.bytes() + self.count() * self.analysis.factor_bytes()
    }

    pub fn suits(&self, horizon: f64) -> bool {
        self.factors.first().is_some_and(|(base, _)| BASE_RANGE.contains(&(base * horizon)))
    }

    pub fn clear(&mut self) {
        self.factors.clear();
        self.has_ladder = false;
    }

    /// Factorises the first shift.
    pub fn set_base(
        &mut self,
        system: &System,
        horizon: f64,
        room: Room,
        workers: Workers<'_>,
    ) -> Run {
        room.require(self.analysis.factor_bytes())?;
        let stiffness_ratio = finite(system.fastest_rate * horizon)?;
        match self.factorise(system, 1.0 / horizon, workers)? {
            Some(factor) => self.factors.push(factor),
            None if stiffness_ratio > 1e14 => Err(Error::Numerical(format!(
                "stiffness: the fastest rate times the horizon is {stiffness_ratio:.1e}, and at \
                 that the matrix is not positive semidefinite in double precision"
            )))?,
            None => Err(indefinite("K + M / horizon has no Cholesky factor"))?,
        }
        Ok(())
    }

    /// Adds the shifts above the base, given a first few rates. The dearer a factorisation is next
    /// to a solve, the wider the rungs are apart; they take only the room that there is.
    pub fn add_ladder(
        &mut self,
        system: &System,
        rates: &[f64],
        room: Room,
        workers: Workers<'_>,
    ) -> Run {
        // The base also serves all up to the first rate above it: the spectrum may have a gap.
        let base = self.base();
        let low = match rates.iter().position(|&rate| rate > base) {
            Some(0) => rates[0],
            Some(index) => base.max(rates[index] / 8.0),
            None => base,
        };
        let span = (system.fastest_rate / low).max(1.0).ln();
        let spacing = (4.0 + self.analysis.solves_per_factorisation()).min(60.0).ln();
        let affordable = (room.0 / self.analysis.factor_bytes() as f64) as usize;
        let rungs = ((span / spacing).round() as usize).min(affordable).min(MAX_RUNGS);
        let shift = |rung: usize| low * (span * rung as f64 / (rungs as f64 + 0.5)).exp();
        let factors =
            workers.map(1..=rungs, |rung| self.factorise(system, shift(rung), workers))?;
        self.factors.extend(factors.into_iter().flatten());
        self.has_ladder = true;
        Ok(())
    }

    /// Solves with `K + s M` on the free unknowns, for shift number `index`; the rest become zero.
    pub fn solve(&self, index: usize, vectors: &mut Columns, workers: Workers<'_>) -> Run {
        self.analysis.solve(&self.factors[index].1, vectors, workers)
    }

    fn factorise(
        &self,
        system: &System,
        shift: f64,
        workers: Workers<'_>,
    ) -> Run<Option<(f64, Factor)>> {
        let factor = self.analysis.factorise(
            system,
            Combination { stiffness: 1.0, mass: shift },
            workers.watch,
        )?;
        Ok(factor.map(|factor| (shift, factor)))
    }
}

/// The refusal of a stiffness matrix, with the evidence against it.
pub(super) fn indefinite(evidence: &str) -> Error {
    Error::Invalid(format!(
        "stiffness: the matrix is not positive semidefinite: {evidence}; check its sign, for the \
         equation is M y' + K y = load"
    ))
}
