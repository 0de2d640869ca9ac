//! What a node hands on: its grid, its answers and its multipliers.

use super::mixture::Mixture;
use super::side::Side;
use crate::bound::{Instance, WarmStart};
use crate::switching::{Chain, Prices, Region, Schedule};
use crate::tolerance::{TIME_TOLERANCE, TOUCHING};

/// An answer with its switch and its weight.
pub(super) type Answer = (usize, Schedule, f64);

pub(super) struct Warm {
    /// Whether the slow mode was kept exact.
    pub slow: bool,
    pub grid: Vec<f64>,
    pub answers: Vec<Answer>,
    pub sides: Vec<(Side, f64)>,
}

impl Warm {
    pub fn of(mixture: &Mixture) -> Self {
        let sides = mixture
            .sides
            .iter()
            .zip(&mixture.master.rows)
            .filter(|(_, row)| row.multiplier() > 0.0);
        Self {
            slow: mixture.slow.is_some(),
            grid: mixture.sweep.grid().to_vec(),
            answers: carried(mixture),
            sides: sides.map(|(side, row)| (side.clone(), row.multiplier())).collect(),
        }
    }
}

impl WarmStart for Warm {
    fn bytes(&self) -> usize {
        let times: usize =
            self.answers.iter().map(|answer| 16 + size_of_val(&answer.1.times[..])).sum();
        size_of::<Self>()
            + size_of_val(&self.grid[..])
            + size_of_val(&self.answers[..])
            + size_of_val(&self.sides[..])
            + times
    }
}

/// The answers worth taking to another grid or node: those with weight, and all that are left
/// where they were dear to find.
pub(super) fn carried(mixture: &Mixture) -> Vec<Answer> {
    let worth = |answer: &(usize, &Schedule, f64)| answer.2 > 0.0 || mixture.slow.is_some();
    mixture
        .answers()
        .filter(worth)
        .map(|(switch, schedule, weight)| (switch, schedule.clone(), weight))
        .collect()
}

/// Where a side is tight at the incumbent: the incumbent, and it with each switching moved by a
/// cell either way. These show the master problem the sides' multipliers at once, which the oracle
/// would take several calls for each side to do.
pub(super) fn neighbours(
    best: &[Schedule],
    mixture: &Mixture,
    region: &Region,
    grid: &[f64],
) -> Vec<Answer> {
    let (horizon, mut answers) = (grid[grid.len() - 1], Vec::new());
    if !(mixture.is_tight_at(best) && region.contains(best, horizon, TIME_TOLERANCE)) {
        return answers;
    }
    for (switch, schedule) in best.iter().enumerate() {
        answers.push((switch, schedule.clone(), 0.0));
        for (index, direction) in
            (0..schedule.used(horizon)).flat_map(|index| [(index, -1.0), (index, 1.0)])
        {
            let (mut moved, cell) =
                (schedule.clone(), Prices::plain(grid, &[]).cell(schedule.times[index]));
            moved.times[index] += direction * (grid[cell + 1] - grid[cell]);
            if moved.times.is_sorted() && (0.0..horizon).contains(&moved.times[index]) {
                answers.push((switch, moved, 0.0));
            }
        }
    }
    answers
}

/// Moves answers into a propagated region, drops those that then break a rule that the oracle
/// keeps, and gives every switch at least one.
pub(super) fn fit(
    answers: &mut Vec<Answer>,
    region: &Region,
    instance: &Instance,
    exact_spells: bool,
    chain: &mut Chain,
) {
    let horizon = instance.horizon();
    answers.retain_mut(|(switch, schedule, _)| {
        let (domain, rules) = (&region.domains[*switch], &instance.rules.switches[*switch]);
        let mut moved = false;
        for (time, window) in schedule
            .times
            .iter_mut()
            .zip(domain.lane(schedule.starts_on).map_or(&[][..], |lane| &lane.windows))
        {
            let nearest =
                window.nearest(*time).map_or(*time, |span| time.clamp(span.from, span.to));
            moved |= nearest != *time;
            *time = nearest;
        }
        schedule.times.is_sorted()
            && domain.contains(schedule, horizon, TIME_TOLERANCE)
            && !((exact_spells || moved)
                && rules.broken_spell_rule(schedule, horizon, TOUCHING).is_some())
    });
    for (switch, domain) in region.domains.iter().enumerate() {
        if answers.iter().all(|answer| answer.0 != switch) {
            let mut any = Schedule::default();
            chain.minimise(
                domain,
                &instance.rules.switches[switch],
                &Prices::plain(&[0.0, horizon], &[0.0; 2]),
                &mut any,
            );
            answers.push((switch, any, 1.0));
        }
    }
}
