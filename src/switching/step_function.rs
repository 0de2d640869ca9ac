//! Functions that are constant on the cells of a time grid, and cuts made of them.

use std::sync::Arc;

use super::{Control, Rules, Schedule};
use crate::check;
use crate::error::{Result, ensure};
use crate::limits::MAX_SWITCHES;
use crate::memory;
use crate::tolerance::TIME_TOLERANCE;

/// For each switch, a function of time that is constant between consecutive times, and zero
/// before the first and after the last: a relaxed control, a gradient, a cost or a cut's weights.
/// Cloning is cheap.
#[derive(Debug, Clone, PartialEq)]
pub struct StepFunction {
    times: Arc<Vec<f64>>,
    values: Arc<Vec<f64>>,
    /// Beside each value, the integral from the start of its cell to the last time.
    tails: Arc<Vec<f64>>,
}

impl StepFunction {
    /// Takes strictly increasing times, and the values on the `times.len() − 1` cells for one
    /// switch after another.
    pub fn new(times: &[f64], values: &[f64]) -> Result<Self> {
        check::increasing_times("step function", times)?;
        let (length, cells) = (values.len(), times.len() - 1);
        ensure!(
            length > 0 && length % cells == 0,
            "step function: values has length {length}, but each switch needs {cells}, one a cell"
        );
        check::size("step function: switches", length / cells, MAX_SWITCHES)?;
        check::numbers("step function: values", values)?;
        memory::require("a step function", size_of_val(times) + 2 * size_of_val(values))?;
        Ok(Self::from_parts(times.to_vec(), values.to_vec()))
    }

    pub(crate) fn from_parts(times: Vec<f64>, values: Vec<f64>) -> Self {
        let mut tails = values.clone();
        for tails in tails.chunks_mut(times.len() - 1) {
            let mut sum = 0.0;
            for (tail, cell) in tails.iter_mut().zip(times.windows(2)).rev() {
                sum += *tail * (cell[1] - cell[0]);
                *tail = sum;
            }
        }
        Self { times: Arc::new(times), values: Arc::new(values), tails: Arc::new(tails) }
    }

    /// The function that is 1 from one time to a later one for some switches, and 0 elsewhere.
    pub(crate) fn indicator(switches: usize, members: &[usize], from: f64, to: f64) -> Self {
        let values = (0..switches).map(|switch| f64::from(members.contains(&switch)));
        Self::from_parts(vec![from, to], values.collect())
    }

    /// The averages of a control on the cells between `times`.
    pub(crate) fn averages(control: &Control, times: Vec<f64>) -> Self {
        let of = |switch| {
            // Only the spells that meet a cell count in it.
            let toggles = control.times(switch);
            times.windows(2).map(move |cell| {
                let first = toggles.partition_point(|&time| time <= cell[0]) & !1;
                let spells = toggles[first..].chunks(2).take_while(|spell| spell[0] < cell[1]);
                let overlap = |spell: &[f64]| {
                    spell.get(1).map_or(cell[1], |end| end.min(cell[1])) - spell[0].max(cell[0])
                };
                spells.map(overlap).fold(0.0, |sum, part| sum + part) / (cell[1] - cell[0])
            })
        };
        let values = (0..control.switches()).flat_map(of).collect();
        Self::from_parts(times, values)
    }

    /// The ends of the cells.
    pub fn times(&self) -> &[f64] {
        &self.times
    }

    /// The number of switches.
    pub fn switches(&self) -> usize {
        self.values.len() / self.cells()
    }

    /// One switch's value on each cell.
    ///
    /// # Panics
    /// If there is no such switch.
    pub fn values(&self, switch: usize) -> &[f64] {
        &self.values[switch * self.cells()..][..self.cells()]
    }

    /// The integral of one switch's function between two times.
    ///
    /// # Panics
    /// If there is no such switch.
    pub fn integral(&self, switch: usize, from: f64, to: f64) -> f64 {
        self.tail(switch, from) - self.tail(switch, to)
    }

    /// The integral from `time` on.
    pub(crate) fn tail(&self, switch: usize, time: f64) -> f64 {
        let time = time.clamp(self.times[0], self.times[self.cells()]);
        let cell = self.times[1..].partition_point(|&end| end <= time);
        if cell == self.cells() {
            return 0.0;
        }
        let entry = switch * self.cells() + cell;
        self.tails[entry] - self.values[entry] * (time - self.times[cell])
    }

    /// Adds `factor` times the integral from each point of a grid on.
    pub(crate) fn add_tails(&self, switch: usize, factor: f64, grid: &[f64], sums: &mut [f64]) {
        let before_end = grid.iter().take_while(|&&time| time < self.times[self.cells()]);
        sums.iter_mut()
            .zip(before_end)
            .for_each(|(sum, &time)| *sum += factor * self.tail(switch, time));
    }

    /// The value just after `time`, or just before, and the times between which it holds.
    pub(crate) fn piece(&self, switch: usize, time: f64, after: bool) -> (f64, [f64; 2]) {
        let next = self.times.partition_point(|&t| if after { t <= time } else { t < time });
        let from = next.checked_sub(1).map_or(f64::NEG_INFINITY, |cell| self.times[cell]);
        let to = self.times.get(next).copied().unwrap_or(f64::INFINITY);
        let inside = (1..=self.cells()).contains(&next);
        (if inside { self.values(switch)[next - 1] } else { 0.0 }, [from, to])
    }

    /// The integral of one switch's function times its control.
    pub(crate) fn apply(&self, switch: usize, schedule: &Schedule, horizon: f64) -> f64 {
        schedule.on_spells(horizon).map(|(from, to)| self.integral(switch, from, to)).sum()
    }

    /// [`apply`](Self::apply), summed over the switches.
    pub(crate) fn apply_all(&self, schedules: &[Schedule], horizon: f64) -> f64 {
        schedules.iter().enumerate().map(|(switch, s)| self.apply(switch, s, horizon)).sum()
    }

    /// `Σ_k ∫ min(value_k, 0)` from a time on: the least that a control can still add.
    pub(crate) fn negative_part_after(&self, time: f64) -> f64 {
        let widths = self.times.windows(2).map(|cell| (cell[1] - cell[0].max(time)).max(0.0));
        self.values.iter().zip(widths.cycle()).map(|(value, width)| value.min(0.0) * width).sum()
    }

    /// `Σ_k ∫ f(value_k)`.
    pub(crate) fn integral_of(&self, f: impl Fn(f64) -> f64) -> f64 {
        let widths = self.times.windows(2).map(|cell| cell[1] - cell[0]);
        self.values.iter().zip(widths.cycle()).map(|(&value, width)| f(value) * width).sum()
    }

    /// Requires a function for each switch, on times within the horizon.
    pub(crate) fn check_fits(&self, what: &str, rules: &Rules) -> Result<()> {
        let (given, switches) = (self.switches(), rules.switches.len());
        ensure!(
            given == switches,
            "{what}: the length of its values fits {given} switches, but the problem has {switches}"
        );
        check::time(&format!("{what}: the first time"), self.times[0], rules.horizon)?;
        check::time(&format!("{what}: the last time"), self.times[self.cells()], rules.horizon)
    }

    fn cells(&self) -> usize {
        self.times.len() - 1
    }
}

/// The inequality `Σ_k ∫ a_k(t) u_k(t) dt ≤ upper`.
///
/// It is stated in continuous time on its own breakpoints, so no refinement can invalidate it.
#[derive(Debug, Clone, PartialEq)]
pub struct Cut {
    weights: StepFunction,
    upper: f64,
    local: bool,
    /// The largest magnitude that either side can have; never zero.
    scale: f64,
}

impl Cut {
    /// A cut that every acceptable control satisfies.
    pub fn new(weights: StepFunction, upper: f64) -> Result<Self> {
        check::number("cut: the upper limit", upper)?;
        Ok(Self::from_parts(weights, upper))
    }

    pub(crate) fn from_parts(weights: StepFunction, upper: f64) -> Self {
        let span = weights.times[weights.cells()].abs();
        let largest = weights.values.iter().fold(0.0_f64, |most, value| most.max(value.abs()));
        let scale = (largest * span).max(weights.integral_of(f64::abs)).max(upper.abs());
        Self { weights, upper, local: false, scale: if scale > 0.0 { scale } else { 1.0 } }
    }

    /// The same cut, claimed only for controls that keep the current node's fixings.
    pub fn local(self) -> Self {
        Self { local: true, ..self }
    }

    /// Whether the cut holds only in the subtree where it was found.
    pub fn is_local(&self) -> bool {
        self.local
    }

    /// The functions `a_k`.
    pub fn weights(&self) -> &StepFunction {
        &self.weights
    }

    /// The right-hand side.
    pub fn upper(&self) -> f64 {
        self.upper
    }

    pub(crate) fn scale(&self) -> f64 {
        self.scale
    }

    /// By how much schedules exceed the limit, relative to the cut's scale.
    pub(crate) fn excess(&self, schedules: &[Schedule], horizon: f64) -> f64 {
        (self.weights.apply_all(schedules, horizon) - self.upper) / self.scale
    }

    pub(crate) fn admits(&self, schedules: &[Schedule], horizon: f64) -> bool {
        self.excess(schedules, horizon) <= TIME_TOLERANCE
    }

    /// [`excess`](Self::excess) for a relaxed control.
    pub(crate) fn relaxed_excess(&self, relaxed: &StepFunction) -> f64 {
        let of = |switch| {
            let cells = self.weights.times.windows(2).zip(self.weights.values(switch));
            cells.map(|(cell, a)| a * relaxed.integral(switch, cell[0], cell[1])).sum::<f64>()
        };
        ((0..relaxed.switches()).map(of).sum::<f64>() - self.upper) / self.scale
    }
}
