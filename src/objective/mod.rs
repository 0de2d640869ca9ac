//! The objective on the reduced model: a sum of [`Term`]s, each convex in the control.
//!
//! To add a term, implement [`Term`] in a new file and list it in [`Objective::new`], or in
//! [`control_terms`] if it does not depend on the state. Switching costs are not a term: they count
//! switchings, which only the rules and the oracles can do.

mod adjoint;
mod at_control;
mod breakdown;
mod kept;
mod on_grid;
mod output;
mod price;
mod term;
mod terminal;
#[cfg(test)]
mod tests;
mod tikhonov;
mod tracking;
mod weights;

use std::sync::Arc;

pub(crate) use at_control::{Derivatives, Evaluator};
pub use breakdown::TermValue;
pub(crate) use breakdown::output_values;
pub(crate) use kept::{Kept, Relief};
pub(crate) use on_grid::GridObjective;
use output::Band;
pub(crate) use output::{
    BandQuadrature, LimitCheck, Limits, OutputBound, OutputRow, OutputRows, Peak,
};
pub(crate) use price::Price;
use term::Term;
pub use term::TermKind;
use terminal::Terminal;
use tikhonov::Tikhonov;
use tracking::Tracking;

use crate::dynamics::{FreeResponse, ReducedModel};
use crate::error::Error;
use crate::halt::{Deadline, Run};
use crate::memory::Fallible;
use crate::numeric::dense::add_scaled;
use crate::problem::{Piecewise, Problem};

/// The terms of a problem that need no reduced model.
fn control_terms(problem: &Problem) -> Fallible<Vec<Arc<dyn Term>>> {
    let mut terms: Vec<Arc<dyn Term>> = vec![Arc::new(Tikhonov::new(problem))];
    for (switch, price) in problem.prices.iter().enumerate() {
        if let Some(price) = price {
            terms.push(Arc::new(Price::new(
                TermKind::Price,
                switch,
                Piecewise::of(price, problem.horizon())?,
            )));
        }
    }
    Ok(terms)
}

/// A lower bound on the objective that needs no reduction: no other term is ever negative.
pub(crate) fn trivial_bound(problem: &Problem) -> f64 {
    control_terms(problem)
        .map_or(f64::NEG_INFINITY, |terms| terms.iter().map(|term| term.least()).sum())
}

/// The sum of the terms, and the limits on the outputs. Cloning shares them.
#[derive(Clone)]
pub(crate) struct Objective {
    model: Arc<ReducedModel>,
    /// `None` if no term and no limit needs it.
    free: Option<Arc<FreeResponse>>,
    terms: Vec<Arc<dyn Term>>,
    /// For each output with set points, those as a band. They are part of one term, and only a
    /// [breakdown](Self::breakdown) needs them apart.
    set_points: Vec<Arc<Band>>,
    pub limits: Arc<Limits>,
    /// Whether one term is the distance from the target in the norm of the mass matrix.
    pub tracks_whole_state: bool,
}

impl Objective {
    pub fn new(problem: &Problem, model: ReducedModel, deadline: &Deadline) -> Run<Self> {
        let model = Arc::new(model);
        let mut objective = match problem.target.is_some() && problem.weight.is_none() {
            true => Self::whole_state(model.clone(), deadline)?,
            false => Self::empty(model.clone()),
        };
        objective.terms.extend(control_terms(problem)?);
        if problem.weight.is_some()
            || problem.terminal_cost.is_some()
            || !problem.outputs.is_empty()
        {
            let free = Arc::new(FreeResponse::new(model, deadline)?);
            if problem.target.is_some() {
                objective.include(Tracking::weighted(&free, deadline)?);
            }
            objective.include(
                problem.terminal_cost.as_ref().and_then(|cost| Terminal::new(&free, cost.factor)),
            );
            objective.include(Tracking::set_points(problem, &free, deadline)?);
            for (index, output) in problem.outputs.iter().enumerate() {
                deadline.poll()?;
                let bands = |set_points: bool| {
                    output
                        .bands
                        .iter()
                        .filter(move |band| band.0.set_point().is_some() == set_points)
                };
                objective.include(Band::new(&free, index, bands(false))?);
                objective.set_points.extend(Band::new(&free, index, bands(true))?.map(Arc::new));
            }
            objective.limits = Arc::new(Limits::new(problem, &free)?);
            objective.free = Some(free);
        }

        let greatest = objective.greatest();
        if greatest.is_nan() || greatest > 1e120 {
            let message = format!(
                "the objective may reach {greatest:e}, too large to work with; change the units"
            );
            return Err(Error::Numerical(message).into());
        }
        Ok(objective)
    }

    /// The distance from the model's target in the norm of the mass matrix, and nothing else.
    pub fn whole_state(model: Arc<ReducedModel>, deadline: &Deadline) -> Run<Self> {
        let tracking = Tracking::whole_state(model.clone(), deadline)?;
        Ok(Self { tracks_whole_state: true, ..Self::empty(model).plus(tracking) })
    }

    fn empty(model: Arc<ReducedModel>) -> Self {
        let (limits, (free, terms, set_points)) =
            (Arc::new(Limits::none(model.clone())), Default::default());
        Self { model, free, terms, set_points, limits, tracks_whole_state: false }
    }

    fn include(&mut self, term: Option<impl Term + 'static>) {
        self.terms.extend(term.map(|term| Arc::new(term) as Arc<dyn Term>));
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

    /// The times at which the data jump, or with `all` every knot of them, in order.
    pub fn knots(&self, all: bool) -> Vec<f64> {
        let mut times = Vec::new();
        self.terms.iter().for_each(|term| term.add_knots(all, &mut times));
        times.extend(self.limits.sides.iter().flat_map(|side| side.bound.line.jumps()));
        times.sort_unstable_by(f64::total_cmp);
        times.dedup();
        times
    }

    /// The costs that run with the response `z` to the switches: the matrix `Q` of `½ ∫ zᵀ Q z`,
    /// and the sides of the bands. Each side of the limits is among those as a band that begins at
    /// its allowance, and so costs admissible controls nothing.
    pub fn running_costs(&self, limit_allowances: &[f64]) -> (Vec<f64>, Vec<OutputBound>) {
        let mut weight = vec![0.0; self.model.modes().pow(2)];
        self.terms
            .iter()
            .filter_map(|term| term.state_weight())
            .for_each(|own| add_scaled(&mut weight, 1.0, &own));
        let bands = self.terms.iter().flat_map(|term| term.penalties()).cloned();
        let range = (self.greatest() - self.least()) / self.model.horizon();
        let limits = self
            .limits
            .sides
            .iter()
            .zip(limit_allowances)
            .map(|(side, &allowed)| side.as_band(allowed, range));
        (weight, bands.chain(limits).collect())
    }

    /// Whether any term is a running cost of the state.
    pub fn has_running_costs(&self) -> bool {
        self.terms.iter().any(|term| matches!(term.kind(), TermKind::Tracking | TermKind::Band))
    }

    /// Whether any output has a band, a set point or a limit.
    pub fn looks_at_outputs(&self) -> bool {
        !self.set_points.is_empty() || self.output_bounds().next().is_some()
    }

    pub fn free_response(&self) -> Option<&Arc<FreeResponse>> {
        self.free.as_ref()
    }

    /// The value of the terms that are the same for every binary control.
    pub fn constant(&self) -> f64 {
        self.sum(|term| if term.kind() == TermKind::Tikhonov { term.idle() } else { 0.0 })
    }

    /// An estimate of the bytes that a [`GridObjective`] holds on a grid of so many cells, which
    /// have so many different widths.
    pub fn bytes_on_grid(&self, cells: usize, widths: usize) -> usize {
        let (modes, switches) = (self.model.modes() + 4, self.model.gains.len());
        let per_term = cells * (16 * modes + 48 * switches + 256) + widths * 56 * modes;
        let rows = self.limits.sides.len()
            + self.terms.iter().map(|term| term.penalties().len()).sum::<usize>();
        let stateful = self
            .terms
            .iter()
            .filter(|term| matches!(term.kind(), TermKind::Tracking | TermKind::Terminal));
        (stateful.count() + 1 + 4 * usize::from(self.free.is_some())) * per_term + 64 * rows * cells
    }

    /// An estimate of the bytes that an [`Evaluator`] holds for a control with so many toggles.
    pub fn bytes_at_control(&self, toggles: usize) -> usize {
        let paths = self.terms.iter().filter(|term| !term.penalties().is_empty()).count()
            + self.limits.sides.len().min(1);
        let per_step = 64 + 56 * self.model.modes();
        (1 + 4 * usize::from(self.free.is_some())) * toggles * per_step
            + paths * (toggles + self.model.knots.len()) * (per_step + 1024)
    }

    fn sum(&self, part: impl Fn(&dyn Term) -> f64) -> f64 {
        self.terms.iter().map(|term| part(&**term)).sum()
    }
}
