//! The running costs of a body in its steady states.

use super::energy::Energy;
use super::sides::{Delays, Side};
use crate::halt::{Deadline, Run};
use crate::objective::{BandQuadrature, Objective, OutputBound};
use crate::switching::{Rules, Schedule, Span, StepFunction, toggles_of};
use crate::tolerance::SLACK;

/// For each unit of time, a combination that a rule forbids costs so many times the [`stake`], and
/// one beyond a fence so many. A higher fence makes the transients lose more.
const FORBIDDEN: f64 = 100.0;
const FENCE: f64 = 1.5;
/// The stake is read on so many cells.
const STAKE_CELLS: usize = 32;

/// A combination is a number with a bit for each switch that is on.
pub(super) struct Body {
    pub horizon: f64,
    /// They are positive, and increase.
    pub rates: Vec<f64>,
    /// For each switch, the steady state with that one alone on.
    pub steady: Vec<Vec<f64>>,
    pub energy: Energy,
    pub sides: Vec<Side>,
    pub delays: Delays,
    bands: Vec<OutputBound>,
    /// For each combination, the part of its steady rate that does not vary.
    constant_rates: Vec<f64>,
    /// The most that an admissible control pays for forbidden combinations. Two spells may overlap
    /// within the tolerance, and every overlap begins at time 0 or with a toggle.
    pub overlaps: f64,
}

impl Body {
    /// With `limit_allowances`, each limit that is widened by its allowance becomes a fence.
    pub fn new(
        objective: &Objective,
        rules: &Rules,
        limit_allowances: &[f64],
        deadline: &Deadline,
    ) -> Run<Self> {
        let (model, horizon) = (objective.model(), rules.horizon);
        let steady =
            |gains: &Vec<f64>| gains.iter().zip(&model.rates).map(|(a, b)| a / b).collect();
        let steady: Vec<Vec<f64>> = model.gains.iter().map(steady).collect();
        let (weight, bands) = objective.running_costs(&[]);
        let (energy, delays) =
            (Energy::new(&model.rates, &steady, weight), Delays::new(&model.rates));

        let is_charged = rules.is_coupled() || !limit_allowances.is_empty();
        let (stake, mut sides) = (if is_charged { stake(objective) } else { 0.0 }, Vec::new());
        if let Some(free) = objective.free_response() {
            for band in &bands {
                sides.push(Side::band(band, (free, &steady), deadline)?);
            }
            for (limit, &allowed) in objective.limits.sides.iter().zip(limit_allowances) {
                let fence = (&limit.widened(allowed), FENCE * stake);
                sides.push(Side::fence(fence, (free, &steady), deadline)?);
            }
        }

        let constant_rate = |on: usize| {
            let mut conflicts = rules.conflicts();
            let is_forbidden =
                conflicts.any(|(pair, _)| pair.iter().all(|&(k, state)| is_on(on, k) == state));
            energy.rate(&sum_of(&steady, on)) + f64::from(is_forbidden) * FORBIDDEN * stake
        };
        let overlaps = rules.conflicts().count() * (1 + rules.slots().sum::<usize>());
        Ok(Self {
            horizon,
            rates: model.rates.clone(),
            constant_rates: (0..1 << steady.len()).map(constant_rate).collect(),
            overlaps: FORBIDDEN * stake * horizon * SLACK * overlaps as f64,
            steady,
            energy,
            sides,
            delays,
            bands,
        })
    }

    pub fn switches(&self) -> usize {
        self.steady.len()
    }

    pub fn combinations(&self) -> usize {
        self.constant_rates.len()
    }

    /// A lower bound on what the steady state of a combination costs during a span.
    pub fn steady_cost(&self, on: usize, span: Span) -> f64 {
        let sides = self.sides.iter().map(|side| side.steady_cost(on, span));
        self.constant_rates[on] * span.length() + sides.sum::<f64>()
    }

    /// For each cell, the most by which the steady cost of a switch's toggle falls below its chord.
    /// A function whose slope stays within a range strays from its chord by at most a quarter of
    /// that range times the width.
    pub fn interpolation_errors<'a>(
        &'a self,
        switch: usize,
        grid: &'a [f64],
    ) -> impl Iterator<Item = f64> + 'a {
        grid.windows(2).map(move |ends| {
            let cell = Span::new(ends[0], ends[1]);
            let variations = self.sides.iter().map(|side| side.variation(switch, cell));
            0.25 * cell.length() * variations.sum::<f64>()
        })
    }

    /// The running costs of a control, and what its steady states pay at the fences.
    pub fn cost(&self, schedules: &[Schedule], quadrature: &mut BandQuadrature) -> f64 {
        let (mut toggles, mut state) = (Vec::new(), vec![0.0; self.rates.len()]);
        let (mut on, mut now, mut cost) = (0, 0.0, 0.0);
        toggles_of(schedules, self.horizon, &mut toggles);
        for next in toggles.iter().map(Some).chain([None]) {
            let (span, steady) = (
                Span::new(now, next.map_or(self.horizon, |own| own.time)),
                sum_of(&self.steady, on),
            );
            cost += self.constant_rates[on] * span.length();
            let fences = self.sides.iter().filter(|side| side.is_fence());
            cost += fences.map(|fence| fence.steady_cost(on, span)).sum::<f64>();
            for ((state, steady), rate) in state.iter_mut().zip(steady).zip(&self.rates) {
                *state += (*state - steady) * (-rate * span.length()).exp_m1();
            }
            if let Some(toggle) = next {
                cost += toggle.sign * self.energy.of_toggle(toggle.switch, &state);
                (now, on) = (toggle.time, on ^ 1 << toggle.switch);
            }
        }
        let last: Vec<Span> = state.into_iter().map(Span::at).collect();
        let bands =
            if self.bands.is_empty() { 0.0 } else { quadrature.value(&self.bands, schedules) };
        cost + self.energy.least_at_end(on, &last) + bands
    }
}

/// About the most that one combination can gain over another for each unit of time. The objective
/// is convex, so the gradient where all switches are half on shows what they change in the mean.
fn stake(objective: &Objective) -> f64 {
    let (switches, horizon) = (objective.model().gains.len(), objective.model().horizon());
    let times = (0..=STAKE_CELLS).map(|point| horizon * (point as f64 / STAKE_CELLS as f64));
    let gradient = objective
        .gradient(&StepFunction::from_parts(times.collect(), vec![0.5; switches * STAKE_CELLS]));
    let at = |cell: usize| (0..switches).map(|switch| gradient.values(switch)[cell].abs()).sum();
    // The gradient may vanish just there.
    let least = 1e-2 * (objective.greatest() - objective.least()) / horizon;
    (0..STAKE_CELLS).map(at).fold(least, f64::max)
}

/// The combination in which each switch, in order, is on or off as given.
pub(super) fn combination(states: impl Iterator<Item = bool>) -> usize {
    states.enumerate().map(|(switch, on)| usize::from(on) << switch).sum()
}

pub(super) fn is_on(combination: usize, switch: usize) -> bool {
    combination >> switch & 1 == 1
}

/// The sum of the vectors of the switches that are on.
pub(super) fn sum_of(vectors: &[Vec<f64>], on: usize) -> Vec<f64> {
    let entry =
        |i: usize| (0..vectors.len()).filter(|&k| is_on(on, k)).map(|k| vectors[k][i]).sum();
    (0..vectors[0].len()).map(entry).collect()
}

/// The least product of a factor and a number in a range.
#[inline]
pub(super) fn least_product(factor: f64, range: Span) -> f64 {
    factor * if factor > 0.0 { range.from } else { range.to }
}
