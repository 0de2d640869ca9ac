//! Growing the basis until the proven error meets the tolerance.
//!
//! A step applies one shift's `(K + s M)⁻¹` to the residual of each input that is not yet good
//! enough. In exact arithmetic that spans a block rational Krylov space. Unlike Arnoldi's
//! recurrence, it also corrects the rounding of earlier steps and continues from any basis.

use super::basis::Modes;
use super::certificate::{Certificate, StepErrors};
use super::columns::{Columns, PANEL};
use super::inputs::Inputs;
use super::system::Metric;
use super::workers::Workers;
use super::{Body, Effort, Growth, Room};
use crate::watch::Run;

/// The share of the wanted error that a certificate may give away.
const SLACK: f64 = 0.1;

/// A candidate that would mend less than this share of the wanted error is left out.
const NEGLIGIBLE: f64 = 1e-3;

/// Steps with the base shift alone, which show where the spectrum begins.
const PROBES: usize = 2;

/// The modes of the whole basis, with their certificate.
pub(super) struct Fit {
    pub modes: Modes,
    pub certificate: Certificate,
    /// The relative error at which rounding ended the growth, or 0.
    floor: f64,
}

/// What a fit is worth for some inputs and horizon.
pub(super) struct Verdict {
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
    /// The steps taken; it also says whose turn it is among the shifts.
    steps: usize,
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
        Self { body, inputs, effort, workers, steps: 0, error: f64::INFINITY }
    }

    /// Returns a fit that meets the tolerance, or the best one that rounding allows. `kept` is one
    /// that an earlier call made for the same basis and input vectors.
    pub fn run(mut self, kept: Option<Fit>) -> Run<(Fit, Verdict)> {
        let inputs_are_new = kept.is_none();
        let mut start = None;
        if self.body.basis.count() > 0 {
            let (fit, verdict) = match kept {
                Some(fit) => self.judge(fit)?,
                None => self.certify()?,
            };
            if verdict.error <= self.effort.tolerance.max(2.0 * fit.floor) {
                return Ok((fit, verdict));
            }
            // Vectors for past inputs would pile up in a closed loop, so now and then start anew.
            if inputs_are_new && 2 * self.body.basis.count() > 3 * self.body.fresh_modes + 8 {
                self.body.basis.truncate(0);
            } else {
                start = Some((fit, verdict));
            }
        }
        let is_fresh = start.is_none();
        let start = start.map_or_else(|| self.begin(), Ok)?;
        let result = self.refine(start)?;
        if is_fresh || self.body.fresh_modes == 0 {
            self.body.fresh_modes = self.body.basis.count();
        }
        Ok(result)
    }

    /// The first steps on an empty basis, up to the first certificate.
    fn begin(&mut self) -> Run<(Fit, Verdict)> {
        let is_used = |&input: &usize| self.inputs.vectors.column(input).iter().any(|&v| v != 0.0);
        let open: Vec<_> =
            (0..self.inputs.count()).filter(is_used).map(|input| (input, 0.0)).collect();
        // The switches go first: they set the scale below which the other inputs are ignored.
        let switches = open.partition_point(|&(input, _)| input < self.inputs.switches);
        self.step(&open[..switches], &[0], NEGLIGIBLE)?;
        self.step(&open[switches..], &[0], NEGLIGIBLE)?;
        for _ in 1..PROBES {
            self.step(&open, &[0], NEGLIGIBLE)?;
        }
        if self.body.basis.count() > 0 {
            self.ensure_ladder()?;
            self.steps = 1;
            self.advance(&open, self.body.shifts.count() - 1, NEGLIGIBLE)?;
        }
        self.certify()
    }

    /// Alternates steps and certificates. Each batch of steps is as long as the convergence so far
    /// predicts, but errs on the short side, for every mode costs the search time.
    fn refine(&mut self, mut best: (Fit, Verdict)) -> Run<(Fit, Verdict)> {
        let tolerance = self.effort.tolerance;
        let (first_error, first_steps) = (best.1.error, self.steps);
        let (mut open, mut best_steps) = (best.1.open.clone(), self.steps);
        while best.1.error > tolerance {
            self.ensure_ladder()?;
            let cycle = self.body.shifts.count();
            let taken = self.steps - first_steps;
            let batch = if self.steps > best_steps || taken == 0 {
                cycle
            } else {
                let gain_per_step = (first_error / best.1.error).ln() / taken as f64;
                let needed = (best.1.error / tolerance).ln() / gain_per_step;
                ((0.85 * needed).ceil() as usize).clamp(1, 2 * taken + cycle)
            };
            let before = self.body.basis.count();
            self.advance(&open, batch, NEGLIGIBLE)?;
            if self.body.basis.count() == before {
                self.advance(&open, cycle, 0.0)?;
            }
            if self.body.basis.count() == before {
                break;
            }
            let (fit, verdict) = self.certify()?;
            open.clone_from(&verdict.open);
            // Where rounding may be to blame, only a clear gain counts, and patience is short.
            let (gain, patience) =
                if best.1.error < self.rounding(&fit.modes) { (0.6, 2) } else { (0.95, 12) };
            if verdict.error <= tolerance.max(gain * best.1.error) {
                (best, best_steps) = ((fit, verdict), self.steps);
            } else if self.steps >= best_steps + patience * cycle.max(2) {
                break;
            }
        }
        if best.1.error > tolerance {
            best.0.floor = best.1.error;
            self.body.basis.truncate(best.0.modes.rates.len());
        }
        Ok(best)
    }

    /// A generous estimate of the relative error that rounding may leave.
    fn rounding(&self, modes: &Modes) -> f64 {
        let slowest = modes.rates.first().unwrap_or(&0.0) + self.body.shifts.base();
        let variation = self.inputs.drives.iter().map(|drive| drive.variation / drive.height);
        let condition = self.body.system.fastest_rate / slowest;
        f64::EPSILON * (100.0 + condition) * variation.fold(1.0, f64::max)
    }

    fn ensure_ladder(&mut self) -> Run {
        if self.body.shifts.has_ladder() {
            return Ok(());
        }
        let rates = self.body.basis.modes(&self.body.system)?.rates;
        // The basis comes first: a missing rung only makes it longer.
        let vectors = (60 * self.inputs.count()).min(self.body.system.dofs()) + 6 * PANEL;
        let room = self.room().less(vectors * self.body.vector_bytes());
        self.body.shifts.add_ladder(&self.body.system, &rates, room, self.workers)
    }

    /// Takes `count` steps, with the shifts in turn.
    fn advance(&mut self, open: &[(usize, f64)], count: usize, negligible: f64) -> Run {
        let (cycle, end) = (self.body.shifts.count(), self.steps + count);
        while self.steps < end {
            let shifts: Vec<usize> =
                (self.steps..end).take(cycle).map(|step| step % cycle).collect();
            self.step(open, &shifts, negligible)?;
            self.steps += shifts.len();
        }
        Ok(())
    }

    /// Applies several different shifts to the same residuals, which by partial fractions gives
    /// the same space as one after the other.
    fn step(&mut self, open: &[(usize, f64)], shifts: &[usize], negligible: f64) -> Run {
        let (inputs, workers) = (self.inputs, self.workers);
        if open.is_empty() || self.body.basis.count() >= self.body.system.free_dofs() {
            return Ok(());
        }
        let modes = self.body.basis.modes(&self.body.system)?;
        let wanted = self.effort.tolerance * modes.response_size(inputs);
        let least = negligible * wanted / inputs.horizon.sqrt();
        let mut blocks = Vec::new();
        let width = (PANEL / shifts.len()).max(1);
        let vectors = 2 * open.len() * shifts.len() + 3 * width.min(open.len()) * shifts.len();
        self.room().require(vectors * self.body.vector_bytes())?;
        let Body { system, shifts: factors, basis, .. } = &mut *self.body;
        for samples in open.chunks(width) {
            let residuals = basis.residuals(system, inputs, &modes, samples, workers)?;
            let solved = workers.map(shifts, |&shift| {
                let mut vectors = residuals.clone();
                factors.solve(shift, &mut vectors, workers).map(|()| vectors)
            })?;
            let mut candidates = Columns::zeros(system.dofs(), 0);
            for vector in solved.iter().flat_map(Columns::iter) {
                workers.watch.poll()?;
                candidates.push(vector);
            }
            let lengths = samples.iter().map(|&(input, _)| least / inputs.drives[input].variation);
            blocks.push((candidates, lengths.collect::<Vec<_>>().repeat(shifts.len())));
        }
        for (candidates, lengths) in blocks {
            basis.extend(system, inputs, (candidates, &lengths), workers)?;
        }
        self.report()
    }

    fn certify(&mut self) -> Run<(Fit, Verdict)> {
        let columns = self.inputs.count() + self.body.basis.count();
        let vectors = 3 * PANEL.min(columns) + 2 * self.inputs.count();
        self.room().require(vectors * self.body.vector_bytes())?;
        let modes = self.body.basis.modes(&self.body.system)?;
        let slack = SLACK * self.effort.tolerance * modes.response_size(self.inputs);
        let certificate =
            Certificate::new(self.body, (self.inputs, &modes), Metric::Mass, slack, self.workers)?;
        let judged = self.judge(Fit { modes, certificate, floor: 0.0 })?;
        self.report()?;
        Ok(judged)
    }

    fn judge(&mut self, fit: Fit) -> Run<(Fit, Verdict)> {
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
        Ok((fit, Verdict { open: open.collect(), errors, error: self.error }))
    }

    fn report(&mut self) -> Run {
        (self.effort.report)(Growth { modes: self.body.basis.count().max(1), error: self.error })
    }

    fn room(&self) -> Room {
        Room(self.effort.memory_limit).less(self.body.bytes() + self.inputs.bytes())
    }
}
