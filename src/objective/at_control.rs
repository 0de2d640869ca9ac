//! The objective of a binary control, and its derivatives by the switching times.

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
#[derive(Default)]
pub(crate) struct Derivatives {
    /// The first variable of each switch, and at last their number.
    offsets: Vec<usize>,
    pub gradient: Vec<f64>,
    /// The lower triangle, row by row in a square. It is empty if it is not wanted.
    pub hessian: Vec<f64>,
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
    pub fn add_second(&mut self, first: SwitchingId, second: SwitchingId, derivative: f64) {
        let (first, second) = (self.variable(first), self.variable(second));
        let entry = first.max(second) * self.gradient.len() + first.min(second);
        if let Some(entry) = self.hessian.get_mut(entry) {
            *entry += derivative;
        }
    }

    fn variable(&self, (switch, index): SwitchingId) -> usize {
        self.offsets[switch] + index
    }
}
