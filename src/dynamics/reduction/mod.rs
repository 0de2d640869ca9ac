//! Reducing the sparse system to a few modes, with a proven bound on the error.

mod basis;
mod certificate;
mod cholesky;
mod columns;
mod dual_norm;
mod enclosure;
mod growth;
mod inputs;
mod mass;
mod norm_ratio;
mod observed;
mod operator;
mod orthonormal;
mod projection;
mod schedule;
mod shifts;
mod slow_rates;
mod states;
mod system;
mod target;
mod weight;
mod workers;

use std::sync::OnceLock;

use basis::Basis;
use certificate::Certificate;
use columns::{DENSE, VECTORS};
use dual_norm::DualNorms;
use growth::{Fit, Grower};
use inputs::Inputs;
use shifts::Shifts;
pub use states::States;
use system::{Metric, System};
use weight::Weight;
use workers::{CHUNK, Workers};

use super::ReducedModel;
use super::model::ReducedWeight;
use crate::check;
use crate::error::{Error, Result};
use crate::halt::{Deadline, Halt, Run};
use crate::limits::MAX_ENTRIES;
use crate::memory;
use crate::problem::Problem;
use crate::switching::Control;

/// How far the basis has come.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Growth {
    pub modes: usize,
    /// The latest proven error relative to the size of the responses; infinite before the first.
    pub error: f64,
}

/// What a reduction aims at, and what it may use.
pub(crate) struct Effort<'a> {
    /// The wanted error of each response, relative to the size of the responses: the norm in
    /// L²(0, T; M) of the largest step response, of a switch or of a known input.
    pub tolerance: f64,
    pub deadline: &'a Deadline,
    /// Bytes that the basis and the factorisations may take.
    pub memory_limit: f64,
    /// `None` works on the calling thread alone. The result has the same bits either way.
    pub pool: Option<&'a rayon::ThreadPool>,
    /// Called on the calling thread as the basis grows.
    pub report: &'a mut dyn FnMut(Growth) -> Run,
}

/// A basis and its factorisations, kept from one solve to the next.
#[derive(Default)]
pub(crate) struct Reduction {
    body: Option<Body>,
    /// Its modes lie in the leading vectors of the basis, which a halted call may have extended.
    last: Option<Reduced>,
}

/// What outlasts a change of everything but the matrices.
struct Body {
    system: System,
    shifts: Shifts,
    basis: Basis,
    /// How many modes the basis had when it was last built from nothing.
    fresh_modes: Option<usize>,
    /// The tracking weight of the problem that was reduced last.
    weight: Option<Weight>,
    dual_norms: DualNorms,
}

/// What belongs to the problem that was reduced last.
struct Reduced {
    inputs: Inputs,
    fit: Fit,
    /// The proven error in L²(0, T; M) of each input's step response.
    step_errors: Vec<f64>,
    /// The same at any one time, found when it is first asked for.
    pointwise_errors: OnceLock<Vec<f64>>,
    /// The body's weight on these modes.
    weight: Option<ReducedWeight>,
}

/// The bytes that may still be allocated.
#[derive(Debug, Clone, Copy)]
struct MemoryBudget(f64);

impl MemoryBudget {
    fn less(self, bytes: usize) -> Self {
        Self(self.0 - bytes as f64)
    }

    /// Requires that `bytes` fit within the memory limit, and that the system can spare them.
    fn require(self, what: &'static str, bytes: usize) -> Run {
        if bytes as f64 > self.0 {
            return Err(Halt::MemoryLimit);
        }
        Ok(memory::require(what, bytes)?)
    }
}

impl Body {
    fn new(problem: &Problem, budget: MemoryBudget, workers: Workers<'_>) -> Run<Self> {
        budget.require("the diagonals of the matrices", 7 * problem.dofs() * size_of::<f64>())?;
        let system = System::new(problem, workers)?;
        let budget = budget.less(system.bytes());
        let shifts = Shifts::new(&system, problem.mass_share.is_some(), budget, workers)?;
        Ok(Self {
            basis: Basis::new(system.dofs()),
            system,
            shifts,
            fresh_modes: None,
            weight: None,
            dual_norms: DualNorms::default(),
        })
    }

    fn vector_bytes(&self) -> usize {
        self.system.dofs() * size_of::<f64>()
    }

    fn bytes(&self) -> usize {
        self.system.bytes()
            + self.shifts.bytes()
            + self.basis.bytes()
            + self.weight.as_ref().map_or(0, Weight::bytes)
    }
}

impl Reduced {
    /// Takes over from `earlier` what depends only on things that have not changed.
    fn new(inputs: Inputs, fit: Fit, step_errors: Vec<f64>, earlier: Option<Self>) -> Self {
        let (mut pointwise_errors, mut weight) = (OnceLock::new(), None);
        if let Some(earlier) = earlier.filter(|earlier| earlier.fit.modes == fit.modes) {
            weight = earlier.weight;
            if earlier.inputs.has_same_steps(&inputs) {
                pointwise_errors = earlier.pointwise_errors;
            }
        }
        Self { inputs, fit, step_errors, pointwise_errors, weight }
    }

    fn bytes(&self) -> usize {
        self.inputs.bytes()
            + self.weight.as_ref().map_or(0, |weight| size_of_val(&weight.matrix[..]))
    }

    /// The proven error of each input's step response in the norm of M, at any one time.
    fn pointwise_errors(
        &self,
        body: &Body,
        budget: MemoryBudget,
        workers: Workers<'_>,
    ) -> Run<&[f64]> {
        if let Some(errors) = self.pointwise_errors.get() {
            return Ok(errors);
        }
        let (inputs, modes) = (&self.inputs, &self.fit.modes);
        budget.require(VECTORS, Certificate::peak_bytes(body, inputs))?;
        let metric = Metric::Energy { shift: body.shifts.base() };
        let largest = self.step_errors.iter().copied().fold(0.0, f64::max);
        let slack = largest / inputs.horizon.sqrt();
        let certificate = Certificate::new(body, (inputs, modes), metric, slack, workers)?;
        let errors = certificate.errors(modes, inputs.horizon, workers)?;
        Ok(self.pointwise_errors.get_or_init(|| errors.bounds))
    }

    /// Brings the body's weight, and its matrix on the modes, up to date with the problem.
    fn update_weight(
        &mut self,
        body: &mut Body,
        problem: &Problem,
        limit: MemoryBudget,
        workers: Workers<'_>,
    ) -> Run {
        let is_current = |weight: &Weight| {
            problem.weight.as_ref().is_some_and(|matrix| weight.operator.equals(matrix))
        };
        if !body.weight.as_ref().is_some_and(is_current) {
            (body.weight, self.weight) = (None, None);
            let Some(matrix) = &problem.weight else { return Ok(()) };
            let budget = limit.less(body.bytes() + self.bytes());
            body.weight =
                Some(Weight::new(&body.system, matrix, problem.mass_share, budget, workers)?);
        }
        if let (Some(weight), None) = (&body.weight, &self.weight) {
            let budget = limit.less(body.bytes() + self.bytes());
            self.weight = Some(weight.reduced(&body.basis, &self.fit.modes, budget, workers)?);
        }
        Ok(())
    }
}

impl Reduction {
    /// Reduces a complete problem, reusing whatever earlier calls built that still fits it. Where
    /// rounding keeps the tolerance out of reach, the model says what error was reached.
    pub fn reduce(&mut self, problem: &Problem, mut effort: Effort<'_>) -> Run<ReducedModel> {
        // Handing a small problem's pieces to other threads costs more than it saves.
        let pool = effort.pool.filter(|_| problem.dofs() > CHUNK);
        let workers = Workers { deadline: effort.deadline, pool };
        let (limit, horizon) = (MemoryBudget(effort.memory_limit), problem.horizon());
        workers.deadline.poll()?;
        workers.prepare()?;
        let body = match self.body.take().filter(|body| body.system.fits(problem)) {
            Some(body) => self.body.insert(body),
            None => {
                self.last = None;
                self.body.insert(Body::new(problem, limit, workers)?)
            }
        };

        let terms = problem.switches() + problem.all_sources().count();
        let vectors = terms + 2 * problem.prescribed.terms.len() + 4;
        limit.less(body.bytes()).require("the loads and sources", vectors * body.vector_bytes())?;
        let lifts = self.last.as_ref().map_or(&[][..], |last| &last.inputs.lifts);
        let inputs = Inputs::new(problem, &body.system, lifts, workers)?;
        self.last
            .take_if(|last| last.inputs.vectors != inputs.vectors || !body.shifts.suits(horizon));
        if !body.shifts.suits(horizon) {
            body.shifts.clear();
            let budget = limit.less(body.bytes() + inputs.bytes());
            body.shifts.set_ends(&body.system, horizon, budget, workers)?;
        }
        memory::require(DENSE, self.last.as_ref().map_or(0, |last| last.fit.bytes()))?;
        let kept = self.last.as_ref().map(|last| last.fit.clone());
        if kept.is_none() {
            body.basis.set_inputs(&inputs, workers)?;
        }

        let (fit, accuracy) = Grower::new(body, &inputs, &mut effort, workers).run(kept)?;
        let reduced = Reduced::new(inputs, fit, accuracy.errors.bounds, self.last.take());
        let reduced = self.last.insert(reduced);
        reduced.update_weight(body, problem, limit, workers)?;
        let budget = limit.less(body.bytes() + reduced.bytes());
        body.dual_norms.update(problem, (&body.system, body.shifts.analysis()), budget, workers)?;
        projection::model(problem, body, reduced, budget, workers)
    }

    /// The states of the problem that was reduced last, at checked times, for a checked control.
    /// Together with the reduction they may take `memory_limit` bytes.
    pub fn states(
        &self,
        problem: &Problem,
        control: &Control,
        times: &[f64],
        memory_limit: f64,
    ) -> Result<States> {
        let entries = times.len().saturating_mul(problem.dofs());
        check::size("states: values (times × unknowns)", entries, MAX_ENTRIES)?;
        let (Some(body), Some(last)) = (&self.body, &self.last) else {
            return Err(Error::Invalid("states: the problem has not been reduced".into()));
        };
        let deadline = Deadline::unlimited();
        let workers = Workers { deadline: &deadline, pool: None };
        let (inputs, modes) = (&last.inputs, &last.fit.modes);
        let bytes = States::peak_bytes(problem.dofs(), modes.rates.len(), times.len());
        match MemoryBudget(memory_limit).less(self.bytes()).require("the states", bytes) {
            Err(Halt::MemoryLimit) => {
                let [needed, held] = [bytes, self.bytes()].map(|bytes| bytes as f64 / 1e6);
                return Err(Error::Stopped(format!(
                    "the memory limit was reached: the states need {needed:.1} MB beside the \
                     reduction's {held:.1} MB; ask for fewer times at once, or raise memory_limit"
                )));
            }
            outcome => outcome?,
        }
        workers.prepare()?;
        let errors = last.pointwise_errors(body, MemoryBudget(f64::INFINITY), workers)?;
        Ok(States::new(body, (inputs, modes), errors, (control, times), workers)?)
    }

    /// The bytes held.
    pub fn bytes(&self) -> usize {
        self.body.as_ref().map_or(0, Body::bytes) + self.last.as_ref().map_or(0, Reduced::bytes)
    }
}

#[cfg(test)]
mod tests;
