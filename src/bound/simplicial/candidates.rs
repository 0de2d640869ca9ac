//! Controls that a mixture suggests.

use super::mixture::Mixture;
use crate::bound::{Host, Instance};
use crate::dynamics::Trajectory;
use crate::switching::Schedule;
use crate::watch::Run;

/// Offers the mixture's best answers and the mean of all for polishing, unless that looks futile:
/// a candidate is too far above the incumbent for the node's gap, or would only lead back to it.
pub(super) fn offer(
    instance: &Instance,
    mixture: &Mixture,
    bound: f64,
    trajectory: &mut Trajectory,
    host: &mut dyn Host,
) -> Run {
    let mut candidates = vec![
        best_answers(mixture, instance.switches()),
        mean_schedules(mixture, instance.switches()),
    ];
    candidates.dedup();
    for candidate in &candidates {
        let worthwhile = host.incumbent().is_none_or(|(incumbent, best)| {
            let value = instance.value(candidate, trajectory);
            let familiar = || {
                candidate.iter().zip(incumbent).all(|(a, b)| resembles(a, b, instance.horizon()))
            };
            value < best || (value - best < best - bound && !familiar())
        });
        if worthwhile {
            host.offer(candidate, true)?;
        }
    }
    Ok(())
}

/// For each switch, the answer that is best when it alone replaces that switch's mixture.
fn best_answers(mixture: &Mixture, switches: usize) -> Vec<Schedule> {
    let columns = &mixture.master.columns;
    let best = |switch: usize| {
        let own = || columns.iter().enumerate().filter(move |(_, column)| column.switch == switch);
        let values = own().map(|(place, column)| {
            let shared: f64 = own().map(|(other, with)| with.weight * column.products[other]).sum();
            (place, column.price - shared + 0.5 * column.products[place])
        });
        values.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(place, _)| mixture.schedules[place].clone())
    };
    (0..switches).filter_map(best).collect()
}

/// For each switch, the mean times of the answers that start as the heaviest does. They keep every
/// rule that is linear in the times, if the mixture does.
fn mean_schedules(mixture: &Mixture, switches: usize) -> Vec<Schedule> {
    let mean = |switch: usize| {
        let heaviest = mixture.heaviest(switch)?;
        let alike = mixture
            .support(switch)
            .filter(|(schedule, _)| schedule.starts_on == heaviest.starts_on);
        let total: f64 = alike.clone().map(|(_, weight)| weight).sum();
        // Summed as departures from the heaviest, a time on which all agree stays exact.
        let mut mean = heaviest.clone();
        for (schedule, weight) in alike {
            for ((mean, time), base) in
                mean.times.iter_mut().zip(&schedule.times).zip(&heaviest.times)
            {
                *mean += weight / total * (time - base);
            }
        }
        mean.times.sort_unstable_by(f64::total_cmp);
        Some(mean)
    };
    (0..switches).filter_map(mean).collect()
}

/// Whether each switching of `a` is nearer to the same one of `b` than to that one's neighbours,
/// so that polishing `a` would most likely end at `b`.
fn resembles(a: &Schedule, b: &Schedule, horizon: f64) -> bool {
    let near = |(index, &time): (usize, &f64)| {
        let before = index.checked_sub(1).map_or(-horizon, |before| b.times[before]);
        let after = b.times.get(index + 1).copied().unwrap_or(2.0 * horizon);
        (0.5 * (before + b.times[index])..=0.5 * (b.times[index] + after)).contains(&time)
    };
    a.starts_on == b.starts_on
        && a.used(horizon) == b.used(horizon)
        && a.times.iter().enumerate().all(near)
}
