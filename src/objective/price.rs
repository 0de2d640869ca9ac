//! A price on one switch: `∫ price(t) u(t) dt`. A host's linear cost is one such term for each
//! switch.

use std::sync::Arc;

use super::Derivatives;
use super::term::{ControlTerm, GridTerm, Term, TermKind};
use crate::dynamics::{CurvatureBound, Gradient};
use crate::problem::Piecewise;
use crate::switching::{Schedule, Span, cells_meeting};

pub(crate) struct Price {
    kind: TermKind,
    switch: usize,
    price: Piecewise,
    /// The least and the greatest value.
    range: [f64; 2],
    largest_price: f64,
}

impl Price {
    pub fn new(kind: TermKind, switch: usize, price: Piecewise) -> Self {
        let range = [-price.positive_part(-1.0), price.positive_part(1.0)];
        Self { kind, switch, range, largest_price: price.largest_magnitude(), price }
    }

    fn horizon(&self) -> f64 {
        self.price.knots()[self.price.ends().len()]
    }
}

impl Term for Price {
    fn kind(&self) -> TermKind {
        self.kind
    }

    fn owner(&self) -> usize {
        self.switch
    }

    fn idle(&self) -> f64 {
        0.0
    }

    fn least(&self) -> f64 {
        self.range[0]
    }

    fn greatest(&self) -> f64 {
        self.range[1]
    }

    fn magnitude(&self, _: f64) -> f64 {
        self.range[1] - self.range[0]
    }

    fn steepness(&self, switch: usize, _: f64) -> f64 {
        f64::from(switch == self.switch) * self.largest_price
    }

    fn add_knots(&self, all: bool, times: &mut Vec<f64>) {
        if all { times.extend(self.price.knots()) } else { times.extend(self.price.jumps()) }
    }

    fn at_controls(self: Arc<Self>) -> Box<dyn ControlTerm> {
        Box::new(self)
    }

    fn on_grids(self: Arc<Self>) -> Option<Box<dyn GridTerm>> {
        Some(Box::new(self))
    }
}

impl ControlTerm for Arc<Price> {
    fn value(&mut self, schedules: &[Schedule]) -> f64 {
        let spells = schedules[self.switch].on_spells(self.horizon());
        spells.map(|(from, to)| self.price.tail(from) - self.price.tail(to)).sum()
    }

    fn add_derivatives(&mut self, schedules: &[Schedule], derivatives: &mut Derivatives) {
        let schedule = &schedules[self.switch];
        for index in 0..schedule.used(self.horizon()) {
            let (id, time, sign) =
                ((self.switch, index), schedule.times[index], schedule.sign(index));
            let piece = self.price.piece(time, derivatives.looks_later(id));
            derivatives.add_first(id, -sign * self.price.value_on(piece, time));
            derivatives.add_second(id, id, -sign * self.price.slope(piece));
        }
    }
}

impl GridTerm for Arc<Price> {
    /// On each piece of the price the primitive is a parabola, so its curvature is known exactly. A
    /// jump inside a cell is covered by [`CurvatureBound::across`].
    fn add_idle_gradient(&mut self, grid: &[f64], gradient: &mut Gradient) {
        let (price, cells) = (&self.price, grid.len() - 1);
        for (cell, ends) in grid.windows(2).enumerate() {
            gradient.primitive_mut(self.switch)[cell] += price.tail(ends[0]);
            let parts = cells_meeting(price.knots(), Span::new(ends[0], ends[1])).map(|piece| {
                let times =
                    [price.knots()[piece].max(ends[0]), price.knots()[piece + 1].min(ends[1])];
                (
                    times,
                    times.map(|time| price.tail(time)),
                    CurvatureBound { curvature: -price.slope(piece), slack: 0.0 },
                )
            });
            gradient.curvatures[self.switch * cells + cell].add(1.0, CurvatureBound::across(parts));
        }
    }
}
