//! Growing the basis until the proven error meets the tolerance.
//!
//! A step applies one shift's `(K + s M)⁻¹` to the residual of each input that is not yet good
//! enough. In exact arithmetic that spans a block rational Krylov space. Unlike Arnoldi's
//! recurrence, it also corrects the rounding of earlier steps and continues from any basis.

use super::basis::Modes;
use super::certificate::{Certificate, StepErrors};
use super::columns::{Columns, PANEL, VECTORS, dense_bytes};
use super::inputs::Inputs;
use super::schedule::{PROBES, Schedule};
use super::system::Metric;
use super::workers::Workers;
use super::{Body, Effort, Growth, MemoryBudget};
use crate::halt::Run;

/// The share of the wanted error that a certificate may give away.
const SLACK: f64 = 0.1;

/// A candidate that would mend less than this share of the wanted error is left out.
const NEGLIGIBLE: f64 = 1e-3;

/// How many times the schedule's gain a batch is taken to bring, before there is a record: on a
/// small mesh, where spare modes cost more than another certificate, and on a large one.
const FIRST_PACES: [f64; 2] = [1.9, 1.5];
const LARGE: usize = 20_000;

/// The range of the gain that one batch aims at.
const LEAST_GAIN: f64 = 0.6;
const MOST_GAIN: f64 = 14.0;

/// The modes of the whole basis, with their certificate.
#[derive(Clone)]
pub(super) struct Fit {
    pub modes: Modes,
    pub certificate: Certificate,
    /// The relative error at which rounding ended the growth, or 0.
    floor: f64,
    /// Where the steps for these inputs have come to.
    schedule: Option<Schedule>,
}

impl Fit {
    /// The size of the dense matrices, which a clone copies.
    pub fn bytes(&self) -> usize {
        let Modes { shapes, gains, .. } = &self.modes;
        dense_bytes(shapes.nrows(), shapes.ncols() + gains.ncols()) + self.certificate.bytes()
    }
}

/// What a fit is worth for some inputs and horizon.
pub(super) struct Accuracy {
    pub errors: StepErrors,
    /// The largest error, of a switch or of all else together, over the size of the responses.
    pub error: f64,
    /// The inputs that miss the tolerance, each with the time of its worst residual.
    open: Vec<(usize, f64)>,
}

/// One call's work on a basis.
pub(super) struct Grower<'a, 'e> {
    body: &'a mut Body,
    inputs: &'a Inputs,
    effort: &'a mut Effort<'e>,
    workers: Workers<'a>,

    /// The latest proven relative error.
    error: f64,
}

impl<'a, 'e> Grower<'a, 'e> {
    pub fn new(
        body: &'a mut Body,
        inputs: &'a Inputs,
        effort: &'a mut Effort<'e>,
        workers: Workers<'a>,
    ) -> Self {
        Self { body, inputs, effort, workers, error: f64::INFINITY }
    }

    /// Returns a fit that meets the tolerance, or the best one that rounding allows. `kept` is one
    /// that an earlier call made for the same input vectors.
    pub fn run(mut self, kept: Option<Fit>) -> Run<(Fit, Accuracy)> {
        let inputs_are_new = kept.is_none();
        let mut start = None;
        if self.body.basis.count() > 0 {
            let (fit, accuracy) = match kept {
                Some(fit) if fit.modes.rates.len() == self.body.basis.count() => self.judge(fit)?,
                _ => self.certify()?,
            };
            if accuracy.error <= self.effort.tolerance.max(2.0 * fit.floor) {
                return Ok((fit, accuracy));
            }
            // Vectors for past inputs would pile up in a closed loop, so now and then start anew.
            let is_bloated = |fresh: usize| 2 * self.body.basis.count() > 3 * fresh + 8;
            if inputs_are_new && self.body.fresh_modes.is_some_and(is_bloated) {
                self.body.basis.truncate(0);
                self.body.fresh_modes = None;
            } else {
                start = Some((fit, accuracy));
            }
        }

        let start = start.map_or_else(|| self.begin(), Ok)?;
        let result = self.refine(start)?;
        self.body.fresh_modes.get_or_insert(self.body.basis.count());
        Ok(result)
    }

    /// The first steps on an empty basis, with the base shift alone.
    fn begin(&mut self) -> Run<(Fit, Accuracy)> {
        let is_used = |&input: &usize| self.inputs.vectors.column(input).iter().any(|&v| v != 0.0);
        let open: Vec<_> =
            (0..self.inputs.count()).filter(is_used).map(|input| (input, 0.0)).collect();
        // Each group sets the scale below which the next is ignored: a switch, the others, the
        // rest.
        let switches = open.partition_point(|&(input, _)| input < self.inputs.switches);
        let (mut size, first) = (0.0, switches.min(1));
        for group in [&open[..first], &open[first..switches], &open[switches..]] {
            if !group.is_empty() {
                self.step(group, None, &[0], size)?;
                size = self.modes()?.response_size(self.inputs);
            }
        }
        for _ in 1..PROBES {
            self.step(&open, None, &[0], size)?;
        }
        self.certify()
    }

    /// Alternates steps and certificates. Each batch of steps is as long as the schedule and its
    /// record so far predict.
    fn refine(&mut self, mut best: (Fit, Accuracy)) -> Run<(Fit, Accuracy)> {
        let tolerance = self.effort.tolerance;
        if best.1.error <= tolerance {
            return Ok(best);
        }
        let mut schedule = best.0.schedule.take().map_or_else(|| self.new_schedule(), Ok)?;
        let (first_error, first_gain) = (best.1.error, schedule.gain);
        // Inputs profit from each other's vectors.
        let sharing = 0.25 * (best.1.open.len().max(1) as f64).ln();
        let first_pace = FIRST_PACES[usize::from(self.body.system.dofs() > LARGE)] + sharing;
        // The fit of the basis as it is, where that is not the best.
        let (mut setback, mut best_gain) = (None, first_gain);
        while best.1.error > tolerance {
            let rounding = self.rounding(&best.0.modes);
            let (record, promised) = ((first_error / best.1.error).ln(), best_gain - first_gain);
            // Convergence slows down as it goes.
            let pace =
                if promised > 0.0 { (0.75 * record / promised).max(0.5) } else { first_pace };
            let gain = ((best.1.error / tolerance).ln() / pace).clamp(LEAST_GAIN, MOST_GAIN);
            // Near the limit of precision, short batches keep the best basis from being passed by.
            let gain = gain.min(((best.1.error / rounding).ln() / pace).max(2.0));
            let before = self.body.basis.count();
            let (fit, accuracy) = setback.as_ref().unwrap_or(&best);
            self.advance(&accuracy.open, &mut schedule, gain, &fit.modes)?;
            if self.body.basis.count() == before {
                break;
            }
            let (fit, accuracy) = self.certify()?;

            // Where rounding may be to blame, only a clear gain counts, and patience is short.
            let (factor, patience) =
                if best.1.error < rounding { (0.6, 3.0) } else { (0.95, 20.0) };
            if accuracy.error <= tolerance.max(factor * best.1.error) {
                (best, best_gain, setback) = ((fit, accuracy), schedule.gain, None);
            } else if schedule.gain < best_gain + patience {
                setback = Some((fit, accuracy));
            } else {
                break;
            }
        }
        if best.1.error > tolerance {
            best.0.floor = best.1.error;
            self.body.basis.truncate(best.0.modes.rates.len());
        }
        best.0.schedule = Some(schedule);
        Ok(best)
    }

    /// A generous estimate of the relative error that rounding may leave.
    fn rounding(&self, modes: &Modes) -> f64 {
        let slowest = modes.rates.first().unwrap_or(&0.0) + self.body.shifts.base();
        let variation = self.inputs.drives.iter().map(|drive| drive.variation / drive.height);
        let condition = self.body.system.fastest_rate / slowest;
        f64::EPSILON * (100.0 + condition) * variation.fold(1.0, f64::max)
    }

    /// A schedule before its first step. The first call factorises the ladder.
    fn new_schedule(&mut self) -> Run<Schedule> {
        if let Some(schedule) = self.body.shifts.schedule() {
            return Ok(schedule);
        }
        let rates = self.modes()?.rates;
        // The basis comes first: a missing rung only makes it longer.
        let vectors = (60 * self.inputs.count()).min(self.body.system.dofs()) + 6 * PANEL;
        let budget = self.budget().less(vectors * self.body.vector_bytes());
        self.body.shifts.add_rungs(&self.body.system, &rates, budget, self.workers)
    }

    /// Takes the steps from which the schedule expects a gain, different shifts side by side.
    ///
    /// The first residuals are those that the certificate found worst. The rest are taken at time
    /// 0, which needs no modes and is the last residual to sink into rounding.
    fn advance(
        &mut self,
        open: &[(usize, f64)],
        schedule: &mut Schedule,
        gain: f64,
        modes: &Modes,
    ) -> Run {
        let (turns, size) = (schedule.advance(gain), modes.response_size(self.inputs));
        let before = self.body.basis.count();
        for round in 0..turns.iter().copied().max().unwrap_or(0) {
            let shifts: Vec<usize> =
                (0..turns.len()).filter(|&shift| turns[shift] > round).collect();
            self.step(open, (round == 0).then_some(modes), &shifts, size)?;
        }
        if self.body.basis.count() == before {
            self.step(open, Some(modes), &Vec::from_iter(0..turns.len()), 0.0)?;
        }
        Ok(())
    }

    /// Applies several different shifts to the same residuals, which by partial fractions gives
    /// the same space as one after the other. `size` says what is negligible, if anything.
    fn step(
        &mut self,
        open: &[(usize, f64)],
        modes: Option<&Modes>,
        shifts: &[usize],
        size: f64,
    ) -> Run {
        let (inputs, workers) = (self.inputs, self.workers);
        if open.is_empty() || self.body.basis.count() >= self.body.system.free_dofs() {
            return Ok(());
        }
        let least = NEGLIGIBLE * self.effort.tolerance * size / inputs.horizon.sqrt();
        let mut blocks = Vec::new();
        let width = (PANEL / shifts.len()).max(1);
        let vectors = 2 * open.len() * shifts.len() + 3 * width.min(open.len()) * shifts.len();
        self.budget().require(VECTORS, vectors * self.body.vector_bytes())?;
        let Body { system, shifts: factors, basis, .. } = &mut *self.body;
        for samples in open.chunks(width) {
            let residuals = basis.residuals(system, inputs, modes, samples, workers)?;
            let solved = workers.map(shifts, |&shift| {
                let mut vectors = residuals.try_clone()?;
                factors.solve(shift, &mut vectors, workers).map(|()| vectors)
            })?;
            let mut candidates = Columns::empty(system.dofs());
            candidates.reserve(shifts.len() * samples.len())?;
            for vector in solved.iter().flat_map(Columns::iter) {
                workers.deadline.poll()?;
                candidates.push(vector)?;
            }
            let lengths = samples.iter().map(|&(input, _)| least / inputs.drives[input].variation);
            blocks.push((candidates, lengths.collect::<Vec<_>>().repeat(shifts.len())));
        }
        for (candidates, lengths) in blocks {
            basis.extend(system, inputs, (candidates, &lengths), workers)?;
        }
        self.report()
    }

    fn certify(&mut self) -> Run<(Fit, Accuracy)> {
        self.budget().require(VECTORS, Certificate::peak_bytes(self.body, self.inputs))?;
        let modes = self.modes()?;
        let slack = SLACK * self.effort.tolerance * modes.response_size(self.inputs);
        let certificate =
            Certificate::new(self.body, (self.inputs, &modes), Metric::Mass, slack, self.workers)?;
        let judged = self.judge(Fit { modes, certificate, floor: 0.0, schedule: None })?;
        self.report()?;
        Ok(judged)
    }

    fn judge(&mut self, fit: Fit) -> Run<(Fit, Accuracy)> {
        let inputs = self.inputs;
        let errors = fit.certificate.errors(&fit.modes, inputs.horizon, self.workers)?;
        let size = fit.modes.response_size(inputs).max(f64::MIN_POSITIVE);
        let (known, wanted) = (inputs.known_error(&errors.bounds), self.effort.tolerance * size);
        let largest = errors.bounds[..inputs.switches].iter().copied().fold(known, f64::max);
        let misses = |&input: &usize| {
            let error = inputs.drives[input].variation * errors.bounds[input];
            let sharers = (inputs.count() - inputs.switches) as f64;
            if input < inputs.switches {
                error > wanted
            } else {
                known > wanted && error * sharers > wanted
            }
        };
        let open =
            (0..inputs.count()).filter(misses).map(|input| (input, errors.worst_times[input]));
        self.error = largest / size;
        Ok((fit, Accuracy { open: open.collect(), errors, error: self.error }))
    }

    fn modes(&self) -> Run<Modes> {
        self.body.basis.modes(&self.body.system, self.workers.deadline)
    }

    fn report(&mut self) -> Run {
        (self.effort.report)(Growth { modes: self.body.basis.count().max(1), error: self.error })
    }

    fn budget(&self) -> MemoryBudget {
        MemoryBudget(self.effort.memory_limit).less(self.body.bytes() + self.inputs.bytes())
    }
}
