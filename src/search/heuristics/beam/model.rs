//! The objective, step by step on a lattice, for a control `u` that departs from a reference `ū`.
//!
//! Let `e` be the state less that of the reference. The quadratic terms of the objective are
//!
//! ```text
//! J(ū) + ⟨∇J(ū), u − ū⟩ + ½ ∫ eᵀ Q e + ½ e(T)ᵀ Q_T e(T).
//! ```
//!
//! A label's *score* at a time is what they come to if the control follows the reference from there
//! on, plus the cost of the bands and the switchings so far. If `½ eᵀ P e` is what a departure
//! costs while it decays, a step `e ↦ D e + b` adds `bᵀ P D e + ½ bᵀ P b`. So a step costs two
//! passes over the modes, whatever `Q` is. Integrals of the state are taken by the trapezoidal
//! rule.

use super::lattice::Lattice;
use crate::bound::Instance;
use crate::dynamics::{FreeResponse, FreeState, Gradient, Kernel};
use crate::halt::{Deadline, Run};
use crate::memory;
use crate::numeric::dense::{add_scaled, dot, multiply, reset};
use crate::objective::{GridObjective, Kept, OutputBound};
use crate::switching::StepFunction;

const PURPOSE: &str = "the model of a beam search";

pub(super) struct StepModel<'a> {
    instance: &'a Instance,
    times: &'a [f64],
    /// The reference on each step, switch after switch.
    reference: Vec<f64>,
    gradient: Gradient,
    /// For each step and switch, `P b` for that switch alone.
    couplings: Vec<f64>,
    /// The sides of the bands and limits, and for each the margin that is kept from it.
    sides: Vec<(&'a OutputBound, f64)>,
    /// For each step and side, the reference's excess just before the step's end and just after.
    excesses: Vec<[f64; 2]>,
}

/// What one step does under one state of all switches.
#[derive(Default)]
pub(super) struct Transition {
    decays: Vec<f64>,
    /// `b`, `D P b`, and the part of the score that does not depend on the state.
    push: Vec<f64>,
    reader: Vec<f64>,
    cost: f64,
}

impl Transition {
    /// Moves a departure on, and returns what that adds to its score.
    #[inline]
    pub fn apply(&self, departure: &mut [f64]) -> f64 {
        let cost = self.cost + dot(&self.reader, departure);
        for ((entry, decay), push) in departure.iter_mut().zip(&self.decays).zip(&self.push) {
            // What has faded away becomes zero, since subnormal numbers are slow.
            let next = *entry * decay + push;
            *entry = if next.abs() < 1e-150 { 0.0 } else { next };
        }
        cost
    }
}

impl<'a> StepModel<'a> {
    /// An estimate of the bytes that the model and its making take.
    pub fn bytes(instance: &Instance, steps: usize) -> usize {
        let (modes, sides) =
            (instance.objective.model().modes(), instance.objective.output_bounds().count());
        instance.objective.bytes_on_grid(steps, steps)
            + 8 * (steps * (instance.switches() * (modes + 2) + 2 * sides) + 4 * modes * modes)
    }

    /// An estimate of the work of making the model.
    pub fn work(instance: &Instance, steps: usize) -> u64 {
        let modes = instance.objective.model().modes();
        (steps * (300 + modes * (100 + modes * (2 + instance.switches()) / 4))) as u64
    }

    /// Takes the margin that is to be kept from each side of the limits, as far as there are any.
    pub fn new(
        instance: &'a Instance,
        lattice: &'a Lattice,
        reference: &StepFunction,
        margins: &[f64],
        deadline: &Deadline,
    ) -> Run<Self> {
        let (objective, times) = (&instance.objective, &lattice.times[..]);
        memory::require(PURPOSE, Self::bytes(instance, lattice.steps()))?;
        let means = (0..instance.switches()).flat_map(|switch| {
            times.windows(2).map(move |s| reference.integral(switch, s[0], s[1]) / (s[1] - s[0]))
        });
        let reference: Vec<f64> = means.map(|mean| mean.clamp(0.0, 1.0)).collect();
        let (mut quadratic, mut gradient) =
            (GridObjective::new(objective, &Kept::Nothing), Gradient::default());
        quadratic.set_grid(times);
        deadline.poll()?;
        quadratic.hessian_product(&reference, false, &mut gradient);
        gradient.add(quadratic.idle_gradient());

        let bands = objective.output_bounds().filter(|side| side.weight.is_finite());
        let limits = objective.limits.sides.iter().enumerate().map(|(side, limit)| {
            (&limit.bound, margins.get(side).unwrap_or(&0.0) - 0.5 * limit.tolerance)
        });
        let sides = bands.map(|side| (side, 0.0)).chain(limits).collect();
        let (couplings, excesses) = Default::default();
        let mut model = Self { instance, times, reference, gradient, couplings, sides, excesses };
        model.find_couplings(deadline)?;
        model.follow_reference(deadline)?;
        Ok(model)
    }

    /// The reference's value for a switch on a step.
    pub fn reference(&self, switch: usize, step: usize) -> f64 {
        self.reference[switch * (self.times.len() - 1) + step]
    }

    /// Writes the transition of a step in which the switches with a bit in `on` are on.
    pub fn transition(&self, step: usize, on: u64, out: &mut Transition) {
        let model = self.instance.objective.model();
        let (modes, switches) = (model.modes(), model.gains.len());
        reset(&mut out.push, modes, 0.0);
        reset(&mut out.reader, modes, 0.0);
        out.cost = 0.0;
        for (switch, gains) in model.gains.iter().enumerate() {
            let change = (on >> switch & 1) as f64 - self.reference(switch, step);
            let primitive = self.gradient.primitive(switch);
            out.cost += change * (primitive[step] - primitive[step + 1]);
            add_scaled(&mut out.push, change, gains);
            add_scaled(
                &mut out.reader,
                change,
                &self.couplings[(step * switches + switch) * modes..],
            );
        }
        out.decays.clear();
        for ((kernel, push), reader) in self.kernels(step).zip(&mut out.push).zip(&mut out.reader) {
            *push *= kernel.step;
            out.cost += 0.5 * *push * *reader;
            *reader *= kernel.decay;
            out.decays.push(kernel.decay);
        }
    }

    /// For a departure at the end of a step: the cost of the bands there, and the largest excess
    /// over a limit, in swings.
    #[inline]
    pub fn penalties(&self, step: usize, departure: &[f64]) -> (f64, f64) {
        let (mut cost, mut violation) = (0.0, 0.0_f64);
        let excesses = &self.excesses[step * self.sides.len()..];
        for ((side, _), excesses) in self.sides.iter().zip(excesses) {
            let change = dot(&side.reader, departure);
            let [before, after] = excesses.map(|excess| (excess + change).max(0.0));
            if before + after == 0.0 {
                continue;
            }
            if side.weight.is_finite() {
                let squares =
                    self.width(step) * before * before + self.width(step + 1) * after * after;
                cost += 0.25 * side.weight * squares;
            } else {
                violation = violation.max(before.max(after) / side.swing);
            }
        }
        (cost, violation)
    }

    /// The length of a step; zero after the last.
    fn width(&self, step: usize) -> f64 {
        self.times.get(step + 1).map_or(0.0, |end| end - self.times[step])
    }

    fn kernels(&self, step: usize) -> impl Iterator<Item = Kernel> + use<'a> {
        let width = self.width(step);
        self.instance.objective.model().rates.iter().map(move |&rate| Kernel::new(rate, width))
    }

    /// Carries `P` back from the horizon.
    fn find_couplings(&mut self, deadline: &Deadline) -> Run {
        let (objective, model) = (&self.instance.objective, self.instance.objective.model());
        let (modes, per_step) = (model.modes(), model.modes() * model.gains.len());
        let (running, mut to_go) = (objective.running_weight(), objective.terminal_weight());
        let (steps, mut product) = (self.times.len() - 1, Vec::new());
        self.couplings = memory::zeros(PURPOSE, steps * per_step)?;
        for step in (0..steps).rev() {
            deadline.poll()?;
            add_scaled(&mut to_go, 0.5 * (self.width(step) + self.width(step + 1)), &running);
            let kernels: Vec<Kernel> = self.kernels(step).collect();
            for (own, gains) in
                self.couplings[step * per_step..].chunks_mut(modes).zip(&model.gains)
            {
                own.iter_mut()
                    .zip(gains)
                    .zip(&kernels)
                    .for_each(|((b, gain), k)| *b = gain * k.step);
                multiply(&to_go, own, &mut product);
                own.copy_from_slice(&product);
            }
            for (row, own) in to_go.chunks_mut(modes).zip(&kernels) {
                for (entry, other) in row.iter_mut().zip(&kernels) {
                    let next = *entry * own.decay * other.decay;
                    *entry = if next.abs() < 1e-200 { 0.0 } else { next };
                }
            }
        }
        Ok(())
    }

    fn follow_reference(&mut self, deadline: &Deadline) -> Run {
        if self.sides.is_empty() {
            return Ok(());
        }
        let model = self.instance.objective.model();
        let (free, mut free_state) =
            (FreeResponse::new(model.clone(), deadline)?, FreeState::default());
        let mut forced = vec![0.0; model.modes()];
        for (step, &end) in self.times[1..].iter().enumerate() {
            deadline.poll()?;
            for (mode, (state, kernel)) in forced.iter_mut().zip(self.kernels(step)).enumerate() {
                let drives = model.gains.iter().enumerate();
                let drive: f64 =
                    drives.map(|(k, gains)| gains[mode] * self.reference(k, step)).sum();
                *state = *state * kernel.decay + drive * kernel.step;
            }
            free.read(end, &mut free_state);
            self.excesses.extend(self.sides.iter().map(|(side, margin)| {
                let modes = side.reader.iter().zip(&forced).zip(&free_state.modes);
                let output: f64 = modes.map(|((gain, own), free)| gain * (own + free.state)).sum();
                [false, true].map(|after| output + margin - side.line.value(end, after))
            }));
        }
        Ok(())
    }
}
