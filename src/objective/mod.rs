//! The objective on the reduced model: a sum of [`Term`]s, each convex in the control.
//!
//! To add a term, implement [`Term`] in a new file and list it in [`Objective::new`], or in
//! [`control_terms`] if it does not depend on the state. Switching costs are not a term: they count
//! switchings, which only the rules and the oracles can do.

mod at_control;
mod linear_cost;
mod on_grid;
mod term;
#[cfg(test)]
mod tests;
mod tikhonov;
mod tracking;

use std::sync::Arc;

pub(crate) use at_control::{Derivatives, Evaluator};
pub(crate) use linear_cost::LinearCostTerm;
pub(crate) use on_grid::GridObjective;
use term::Term;
use tikhonov::Tikhonov;
use tracking::Tracking;

use crate::dynamics::ReducedModel;
use crate::error::Error;
use crate::halt::{Deadline, Run};
use crate::problem::Problem;

/// The terms of a problem that need no reduced model.
pub(crate) fn control_terms(problem: &Problem) -> Vec<Arc<dyn Term>> {
    vec![Arc::new(Tikhonov::new(problem))]
}

/// The sum of the terms. Cloning shares them.
#[derive(Clone)]
pub(crate) struct Objective {
    model: Arc<ReducedModel>,
    terms: Vec<Arc<dyn Term>>,
}

impl Objective {
    /// The terms that depend on the state, after the given [`control_terms`].
    pub fn new(
        model: ReducedModel,
        mut terms: Vec<Arc<dyn Term>>,
        deadline: &Deadline,
    ) -> Run<Self> {
        let model = Arc::new(model);
        terms.push(Arc::new(Tracking::new(model.clone(), deadline)?));

        let objective = Self { model, terms };
        let greatest = objective.greatest();
        if greatest.is_nan() || greatest > 1e120 {
            let message = format!(
                "the objective may reach {greatest:e}, too large to work with; change the units"
            );
            return Err(Error::Numerical(message).into());
        }
        Ok(objective)
    }

    /// This objective with one more term.
    pub fn plus(&self, term: impl Term + 'static) -> Self {
        let mut sum = self.clone();
        sum.terms.push(Arc::new(term));
        sum
    }

    pub fn model(&self) -> &Arc<ReducedModel> {
        &self.model
    }

    /// The value with every switch off.
    pub fn idle(&self) -> f64 {
        self.sum(|term| term.idle())
    }

    /// No control between 0 and 1 has a smaller value.
    pub fn least(&self) -> f64 {
        self.sum(|term| term.least())
    }

    /// No control between 0 and 1 has a larger value.
    pub fn greatest(&self) -> f64 {
        self.sum(|term| term.greatest())
    }

    /// The most by which the reduction moves `√(2 (value − least))`.
    ///
    /// That root is the Euclidean norm of the terms' own roots, so it moves by no more than the
    /// Euclidean norm of their [errors](Term::reduction_error).
    pub fn reduction_error(&self, toggles: &[usize]) -> f64 {
        self.terms.iter().map(|term| term.reduction_error(toggles)).fold(0.0, f64::hypot)
    }

    /// See [`Term::magnitude`].
    pub fn magnitude(&self, response_norm: f64) -> f64 {
        self.sum(|term| term.magnitude(response_norm))
    }

    /// See [`Term::steepness`].
    pub fn steepness(&self, switch: usize, excess: f64) -> f64 {
        self.sum(|term| term.steepness(switch, excess))
    }

    /// For each switch, the [curvature](Term::curvature) kept above zero, for use as a weight.
    pub fn curvatures(&self) -> Vec<f64> {
        let switches = 0..self.model.gains.len();
        let own: Vec<f64> =
            switches.map(|switch| self.sum(|term| term.curvature(switch))).collect();
        let floor = 1e-6 * own.iter().sum::<f64>() + 1e-150;
        own.iter().map(|curvature| curvature + floor).collect()
    }

    /// The times that every grid should contain. See [`Term::kinks`].
    pub fn kinks(&self) -> impl Iterator<Item = f64> + '_ {
        self.terms.iter().flat_map(|term| term.kinks()).copied()
    }

    /// An estimate of the bytes that a [`GridObjective`] holds on a grid of so many cells, which have
    /// so many different widths.
    pub fn bytes_on_grid(&self, cells: usize, widths: usize) -> usize {
        let (modes, switches) = (self.model.modes() + 4, self.model.gains.len());
        let per_term = cells * (16 * modes + 48 * switches + 256) + widths * 56 * modes;
        self.terms.len() * per_term
    }

    /// An estimate of the bytes that an [`Evaluator`] holds for a control with so many toggles.
    pub fn bytes_at_control(&self, toggles: usize) -> usize {
        self.terms.len() * toggles * (64 + 56 * self.model.modes())
    }

    fn sum(&self, part: impl Fn(&dyn Term) -> f64) -> f64 {
        self.terms.iter().map(|term| part(&**term)).sum()
    }
}
