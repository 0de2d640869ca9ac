//! The objective of a binary control, and its derivatives by the switching times.

use std::ops::Range;

use super::Objective;
use super::term::ControlTerm;
use crate::numeric::dense::reset;
use crate::switching::{Control, Schedule};

/// A switching: its switch, and its index there.
pub(crate) type SwitchingId = (usize, usize);

/// Evaluates all terms of one objective. It holds buffers, so each thread has its own.
pub(crate) struct Evaluator {
    terms: Vec<Box<dyn ControlTerm>>,
}

impl Evaluator {
    pub fn new(objective: &Objective) -> Self {
        Self { terms: objective.terms.iter().map(|term| term.clone().at_controls()).collect() }
    }

    pub fn value(&mut self, schedules: &[Schedule]) -> f64 {
        self.terms.iter_mut().map(|term| term.value(schedules)).sum()
    }

    /// Adds the derivatives at the control that [`value`](Self::value) saw last.
    pub fn add_derivatives(&mut self, schedules: &[Schedule], derivatives: &mut Derivatives) {
        self.terms.iter_mut().for_each(|term| term.add_derivatives(schedules, derivatives));
    }

    /// The derivative by each of a control's times; zero from the horizon on.
    pub fn toggle_derivatives(&mut self, control: &Control) -> Vec<Vec<f64>> {
        let from_off =
            |switch| Schedule { starts_on: false, times: control.times(switch).to_vec() };
        let schedules: Vec<Schedule> = (0..control.switches()).map(from_off).collect();
        let mut derivatives = Derivatives::default();
        derivatives.reset(schedules.iter().map(|schedule| schedule.times.len()), false);
        self.value(&schedules);
        self.add_derivatives(&schedules, &mut derivatives);
        derivatives
            .offsets
            .windows(2)
            .map(|own| derivatives.gradient[own[0]..own[1]].to_vec())
            .collect()
    }
}

/// First and second derivatives. The variables are the leading switching times of each switch,
/// switch after switch, and include all that are used.
///
/// The Hessian is dense, or a band that holds the pairs of switchings that are near in time. It is
/// indexed by *rank*: a variable's place in order of time for a band, and else the variable itself.
#[derive(Default)]
pub(crate) struct Derivatives {
    /// The first variable of each switch, and at last their number.
    offsets: Vec<usize>,
    pub gradient: Vec<f64>,
    /// The lower triangle, row by row in a square. A row of a band starts at the diagonal and goes
    /// back from there. It is empty if it is not wanted.
    pub hessian: Vec<f64>,
    /// The width of the band, the rank of each variable, and the variable of each rank. The last
    /// two are empty if the Hessian is dense.
    width: usize,
    ranks: Vec<usize>,
    by_rank: Vec<usize>,
    /// For each variable, a number that is negative if the time last moved earlier. At a kink, the
    /// derivative is taken on that side. Empty means the later side for all.
    pub directions: Vec<f64>,
}

impl Derivatives {
    /// Sets all derivatives to zero, for this many variables of each switch.
    pub fn reset(&mut self, counts: impl Iterator<Item = usize>, with_hessian: bool) {
        reset(&mut self.offsets, 1, 0);
        let mut order = 0;
        for count in counts {
            order += count;
            self.offsets.push(order);
        }
        reset(&mut self.gradient, order, 0.0);
        reset(&mut self.hessian, if with_hessian { order * order } else { 0 }, 0.0);
        self.ranks.clear();
        self.by_rank.clear();
    }

    /// After a [`reset`](Self::reset), asks for a band of this width. With a width of 0 the
    /// variables only get their ranks.
    pub fn use_band(&mut self, schedules: &[Schedule], width: usize) {
        let counts = self.offsets.windows(2).map(|own| own[1] - own[0]);
        let times: Vec<f64> = schedules
            .iter()
            .zip(counts)
            .flat_map(|(s, count)| &s.times[..count])
            .copied()
            .collect();
        self.by_rank.extend(0..times.len());
        self.by_rank.sort_by(|&a, &b| times[a].total_cmp(&times[b]));
        reset(&mut self.ranks, times.len(), 0);
        self.by_rank.iter().enumerate().for_each(|(rank, &variable)| self.ranks[variable] = rank);
        self.width = width;
        reset(&mut self.hessian, width * times.len(), 0.0);
    }

    pub fn is_banded(&self) -> bool {
        !self.ranks.is_empty()
    }

    /// How many toggles, going back from one and counting it, have a second derivative with it.
    pub fn reach(&self) -> usize {
        if self.is_banded() { self.width } else { usize::MAX }
    }

    pub fn rank(&self, variable: usize) -> usize {
        self.ranks.get(variable).copied().unwrap_or(variable)
    }

    pub fn by_rank(&self, rank: usize) -> usize {
        self.by_rank.get(rank).copied().unwrap_or(rank)
    }

    /// The second derivative by the variables of two ranks; zero if it is not held.
    pub fn second(&self, first: usize, second: usize) -> f64 {
        self.hessian.get(self.entry(first, second)).copied().unwrap_or(0.0)
    }

    /// Writes the Hessian's lower triangle for a range of ranks, row by row in a square.
    pub fn copy_block(&self, ranks: Range<usize>, block: &mut [f64]) {
        if block.len() == self.hessian.len() && !self.is_banded() {
            return block.copy_from_slice(&self.hessian);
        }
        for (row, rank) in block.chunks_mut(ranks.len()).zip(ranks.clone()) {
            let pairs = row.iter_mut().zip(ranks.start..=rank);
            pairs.for_each(|(entry, other)| *entry = self.second(rank, other));
        }
    }

    pub fn wants_hessian(&self) -> bool {
        !self.hessian.is_empty()
    }

    /// Whether a kink at this switching is to be looked at from its later side.
    pub fn looks_later(&self, switching: SwitchingId) -> bool {
        self.directions.get(self.variable(switching)).is_none_or(|&direction| direction >= 0.0)
    }

    pub fn add_first(&mut self, switching: SwitchingId, derivative: f64) {
        let variable = self.variable(switching);
        self.gradient[variable] += derivative;
    }

    /// Adds the second derivative by a pair of switchings. Each pair is added once, in any order.
    #[inline]
    pub fn add_second(&mut self, first: SwitchingId, second: SwitchingId, derivative: f64) {
        self.add_to_hessian(self.variable(first), self.variable(second), derivative);
    }

    /// The same for a pair of variables.
    #[inline]
    pub fn add_to_hessian(&mut self, first: usize, second: usize, amount: f64) {
        let entry = self.entry(self.rank(first), self.rank(second));
        if let Some(entry) = self.hessian.get_mut(entry) {
            *entry += amount;
        }
    }

    /// Where the Hessian holds a pair of ranks; past its end if it does not.
    #[inline]
    fn entry(&self, first: usize, second: usize) -> usize {
        let (row, column) = (first.max(second), first.min(second));
        match self.is_banded() {
            false => row * self.gradient.len() + column,
            true if row - column < self.width => row * self.width + row - column,
            true => usize::MAX,
        }
    }

    fn variable(&self, (switch, index): SwitchingId) -> usize {
        self.offsets[switch] + index
    }
}
