//! Controls that an active set suggests.

use super::active_set::ActiveSet;
use crate::bound::{Instance, SearchContext};
use crate::halt::Run;
use crate::objective::{Evaluator, Kept};
use crate::switching::Schedule;

/// Offers the active set's best vertices and the mean of all for polishing, unless that looks
/// futile: a candidate is too far above the incumbent for the node's gap, or would only lead back
/// to it.
pub(super) fn offer(
    instance: &Instance,
    active_set: &ActiveSet,
    bound: f64,
    evaluator: &mut Evaluator,
    search: &mut dyn SearchContext,
) -> Run {
    let mut candidates =
        vec![best_vertices(active_set), mean_schedules(active_set, instance.switches())];
    candidates.dedup();
    for candidate in &candidates {
        let worthwhile = search.incumbent().is_none_or(|(incumbent, best)| {
            let value = instance.value(candidate, evaluator);
            let familiar = || {
                candidate.iter().zip(incumbent).all(|(a, b)| resembles(a, b, instance.horizon()))
            };
            value < best || (value - best < best - bound && !familiar())
        });
        if worthwhile {
            search.offer(candidate, search.may_polish())?;
        }
    }
    Ok(())
}

/// An estimate of the [work](SearchContext::account) of one iteration: the gradient, the master
/// problem and the oracles.
pub(super) fn iteration_work(instance: &Instance, active_set: &ActiveSet) -> u64 {
    let (cells, columns) = (active_set.objective.grid().len(), active_set.master.columns.len());
    let (modes, switches) = (instance.objective.model().modes(), instance.switches());
    let slots = instance.rules.slots().map(|slots| slots.max(8)).sum::<usize>();
    // The slow mode's labels grow with the cells that its state remembers.
    let for_slot = match &active_set.oracles.kept {
        Kept::Filter(filter) => {
            let decay = instance.horizon() * filter.rates.first().unwrap_or(&0.0);
            100 + (0.5 * cells as f64 * (30.0 / decay).min(1.0)) as usize
        }
        _ => 20,
    };
    let master =
        columns * (2 * cells * switches + columns * (columns + active_set.master.rows.len()));
    let own: Option<f64> = active_set.oracles.blocks.iter().map(|oracle| oracle.work()).sum();
    let for_slot = if own.is_some() { 0 } else { for_slot };
    own.unwrap_or(0.0) as u64
        + (cells * (10 * modes * (switches + 1) + slots * for_slot) + master) as u64
}

/// For each block, the vertex that is best when it alone takes all of that block's weight.
fn best_vertices(active_set: &ActiveSet) -> Vec<Schedule> {
    let columns = &active_set.master.columns;
    let best = |block: usize| {
        let own = || columns.iter().enumerate().filter(move |(_, column)| column.block == block);
        let values = own().map(|(place, column)| {
            let shared: f64 = own().map(|(other, with)| with.weight * column.products[other]).sum();
            (place, column.derivative - shared + 0.5 * column.products[place])
        });
        values.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(place, _)| &active_set.vertices[place])
    };
    (0..active_set.oracles.blocks.len())
        .filter_map(best)
        .flat_map(|vertex| vertex.schedules.clone())
        .collect()
}

/// For each switch, the mean times of the vertices that start as the heaviest does. They keep every
/// rule that is linear in the times, if the relaxed control does.
fn mean_schedules(active_set: &ActiveSet, switches: usize) -> Vec<Schedule> {
    let mean = |switch: usize| {
        let heaviest = active_set.heaviest(switch)?;
        let alike = active_set.support(switch).filter(|(schedule, _)| {
            (schedule.starts_on, schedule.times.len()) == (heaviest.starts_on, heaviest.times.len())
        });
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
        && (a.used(horizon), a.times.len()) == (b.used(horizon), b.times.len())
        && a.times.iter().enumerate().all(near)
}
