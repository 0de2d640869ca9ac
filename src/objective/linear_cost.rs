//! The linear cost `Σ_k ∫ c_k u_k dt` that a host may put on a node.

use std::sync::Arc;

use super::Derivatives;
use super::term::{ControlTerm, GridTerm, Term};
use crate::dynamics::Gradient;
use crate::switching::{Schedule, StepFunction};

pub(crate) struct LinearCostTerm {
    cost: Arc<StepFunction>,
    horizon: f64,
    least: f64,
    greatest: f64,
}

impl LinearCostTerm {
    pub fn new(cost: Arc<StepFunction>, horizon: f64) -> Self {
        let (least, greatest) =
            (cost.integral_of(|c| c.min(0.0)), cost.integral_of(|c| c.max(0.0)));
        Self { cost, horizon, least, greatest }
    }
}

impl Term for LinearCostTerm {
    fn idle(&self) -> f64 {
        0.0
    }

    fn least(&self) -> f64 {
        self.least
    }

    fn greatest(&self) -> f64 {
        self.greatest
    }

    fn magnitude(&self, _: f64) -> f64 {
        self.greatest - self.least
    }

    fn steepness(&self, switch: usize, _: f64) -> f64 {
        self.cost.values(switch).iter().fold(0.0, |most, cost| cost.abs().max(most))
    }

    fn kinks(&self) -> &[f64] {
        self.cost.times()
    }

    fn at_controls(self: Arc<Self>) -> Box<dyn ControlTerm> {
        Box::new(self)
    }

    fn on_grids(self: Arc<Self>) -> Option<Box<dyn GridTerm>> {
        Some(Box::new(self))
    }
}

impl ControlTerm for Arc<LinearCostTerm> {
    fn value(&mut self, schedules: &[Schedule]) -> f64 {
        self.cost.apply_all(schedules, self.horizon)
    }

    fn add_derivatives(&mut self, schedules: &[Schedule], derivatives: &mut Derivatives) {
        for (switch, schedule) in schedules.iter().enumerate() {
            for index in 0..schedule.used(self.horizon) {
                let later = derivatives.looks_later((switch, index));
                let (cost, _) = self.cost.piece(switch, schedule.times[index], later);
                derivatives.add_first((switch, index), -schedule.sign(index) * cost);
            }
        }
    }
}

impl GridTerm for Arc<LinearCostTerm> {
    /// The primitive is linear between the kinks, so on a grid that holds them it has no curvature.
    fn set_grid(&mut self, grid: &[f64], gradient: &mut Gradient) {
        for switch in 0..self.cost.switches() {
            self.cost.add_tails(switch, 1.0, grid, gradient.primitive_mut(switch));
        }
    }
}
