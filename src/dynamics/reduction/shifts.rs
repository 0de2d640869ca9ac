//! The shifts `s` and the factors of `K + s M`.

use std::ops::RangeInclusive;

use super::MemoryBudget;
use super::cholesky::{Analysis, FACTOR, Factor, ORDERING};
use super::columns::Columns;
use super::schedule::Schedule;
use super::system::{System, finite};
use super::workers::{CHUNK, Workers};
use crate::error::{Error, ensure};
use crate::halt::Run;

/// The values of `base shift · horizon` for which the factors are kept. The error bound needs at
/// most 3; below the range it is true but needlessly large.
const BASE_RANGE: RangeInclusive<f64> = 0.01..=3.0;

/// The bytes for each unknown that the basis needs more than it needs a second shift.
const BASIS_RESERVE: usize = 100 * size_of::<f64>();

/// The most shifts above the base.
const MAX_RUNGS: usize = 12;

/// A base shift near `1 / horizon`, and a geometric ladder from there up the spectrum.
pub(super) struct Shifts {
    analysis: Analysis,
    /// The base comes first.
    factors: Vec<(f64, Factor)>,
    /// The schedule before any step; `None` until the rungs have been added.
    schedule: Option<Schedule>,
}

impl Shifts {
    /// Analyses the pattern, and proves the mass definite unless that is known.
    pub fn new(
        system: &System,
        is_definite: bool,
        budget: MemoryBudget,
        workers: Workers<'_>,
    ) -> Run<Self> {
        let matrices = [&system.stiffness, &system.mass];
        budget.require(ORDERING, Analysis::peak_bytes(matrices))?;
        let analyse = |left_out| Analysis::new(matrices, left_out, workers.deadline);
        let analysis = analyse(&system.prescribed)?;
        if !is_definite && !system.mass_is_dominant() {
            let whole = if system.prescribed.is_empty() { None } else { Some(analyse(&[])?) };
            let whole = whole.as_ref().unwrap_or(&analysis);
            budget.require(FACTOR, whole.bytes() + whole.factor_bytes())?;
            ensure!(
                whole.factorise(system.combination(0.0, 1.0), workers.deadline)?.is_some(),
                "mass: the matrix is not positive definite: its Cholesky factorisation fails"
            );
        }
        Ok(Self { analysis, factors: Vec::new(), schedule: None })
    }

    pub fn count(&self) -> usize {
        self.factors.len()
    }

    /// The lowest shift, once [`set_ends`](Self::set_ends) has succeeded.
    pub fn base(&self) -> f64 {
        self.factors[0].0
    }

    /// The shape of the factors, for the free unknowns.
    pub fn analysis(&self) -> &Analysis {
        &self.analysis
    }

    pub fn schedule(&self) -> Option<Schedule> {
        self.schedule.clone()
    }

    pub fn bytes(&self) -> usize {
        self.analysis.bytes() + self.count() * self.analysis.factor_bytes()
    }

    pub fn suits(&self, horizon: f64) -> bool {
        self.factors.first().is_some_and(|(base, _)| BASE_RANGE.contains(&(base * horizon)))
    }

    pub fn clear(&mut self) {
        self.factors.clear();
        self.schedule = None;
    }

    /// Factorises the base and, unless it is near or there is no room, the top of the ladder.
    pub fn set_ends(
        &mut self,
        system: &System,
        horizon: f64,
        budget: MemoryBudget,
        workers: Workers<'_>,
    ) -> Run {
        budget.require(FACTOR, self.analysis.factor_bytes())?;
        let stiffness_ratio = finite(system.fastest_rate * horizon)?;
        let has_top = stiffness_ratio > 10.0
            && self.affordable(budget.less(BASIS_RESERVE * system.dofs())) > 1;
        let shifts = [1.0 / horizon].into_iter().chain(has_top.then_some(system.fastest_rate));
        self.add(system, shifts, workers)?;
        if self.suits(horizon) {
            return Ok(());
        }
        if stiffness_ratio < 1e14 {
            return Err(indefinite("K + M / horizon has no Cholesky factor").into());
        }
        let why = format!(
            "stiffness: the fastest rate times the horizon is {stiffness_ratio:.1e}, and at that the \
             matrix is not positive semidefinite in double precision"
        );
        Err(Error::Numerical(why).into())
    }

    /// Adds the shifts between the ends, given a first few rates. The dearer a factorisation is
    /// next to a solve, the wider the rungs are apart; they take only the memory that there is.
    pub fn add_rungs(
        &mut self,
        system: &System,
        rates: &[f64],
        budget: MemoryBudget,
        workers: Workers<'_>,
    ) -> Run<Schedule> {
        // The base also serves all up to the first rate above it: the spectrum may have a gap.
        let base = self.base();
        let low = match rates.iter().position(|&rate| rate > base) {
            Some(0) => rates[0],
            Some(index) => base.max(rates[index] / 8.0),
            None => base,
        };
        let span = (system.fastest_rate / low).max(1.0).ln();
        let spacing = (30.0 + 15.0 * self.analysis.solves_per_factorisation()).min(300.0).ln();
        // On a large mesh an odd number of gaps makes the shifts come in pairs, for two threads.
        let ideal = span / spacing;
        let gaps = if system.dofs() > CHUNK {
            (ideal + 0.25) as usize | 1
        } else {
            ideal.round() as usize
        };
        let gaps = gaps.min(self.count() - 1 + self.affordable(budget));
        let is_new =
            |shift: &f64| self.factors.iter().all(|(known, _)| (shift / known).ln().abs() > 1.0);
        let rungs = (1..=gaps).map(|rung| low * (span * rung as f64 / gaps as f64).exp());
        let rungs: Vec<f64> = rungs.filter(is_new).take(self.affordable(budget)).collect();
        self.add(system, rungs, workers)?;
        let shifts: Vec<f64> = self.factors.iter().map(|&(shift, _)| shift).collect();
        Ok(self.schedule.insert(Schedule::new(&shifts, low - base, system.fastest_rate)).clone())
    }

    /// Solves with `K + s M` on the free unknowns, for shift number `index`; the rest become zero.
    pub fn solve(&self, index: usize, vectors: &mut Columns, workers: Workers<'_>) -> Run {
        self.analysis.solve(&self.factors[index].1, vectors, workers)
    }

    fn affordable(&self, budget: MemoryBudget) -> usize {
        ((budget.0 / self.analysis.factor_bytes().max(1) as f64) as usize).min(MAX_RUNGS)
    }

    /// Factorises the shifts side by side, and keeps them up to the first that fails or is halted.
    fn add(
        &mut self,
        system: &System,
        shifts: impl IntoIterator<Item = f64>,
        workers: Workers<'_>,
    ) -> Run {
        let factorise = |shift| {
            (shift, self.analysis.factorise(system.combination(1.0, shift), workers.deadline))
        };
        for (shift, factor) in workers.map_all(shifts, factorise) {
            let Some(factor) = factor? else { break };
            self.factors.push((shift, factor));
        }
        Ok(())
    }
}

/// The refusal of a stiffness matrix, with the evidence against it.
pub(super) fn indefinite(evidence: &str) -> Error {
    Error::Invalid(format!(
        "stiffness: the matrix is not positive semidefinite: {evidence}; check its sign, for the \
         equation is M y' + K y = load"
    ))
}
