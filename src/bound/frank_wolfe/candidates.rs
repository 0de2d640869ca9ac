//! Controls that an active set suggests.

use super::active_set::ActiveSet;
use crate::bound::{Instance, SearchContext};
use crate::halt::Run;
use crate::objective::{Evaluator, Kept};
use crate::switching::Schedule;

/// The work of an iteration for each switch, whatever the grid.
const OVERHEAD: usize = 8000;
/// Beyond so many cells, the slow mode's labels hardly grow, since its hulls drop most of them.
const MOST_REMEMBERED: f64 = 2048.0;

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
            let familiar =
                || candidate.iter().zip(incumbent).all(|(a, b)| a.resembles(b, instance.horizon()));
            value < best || (value - best < best - bound && !familiar())
        });
        if worthwhile {
            search.offer(candidate, search.may_polish())?;
        }
    }
    Ok(())
}

/// An estimate of the [work](SearchContext::account) of one iteration: the gradient, the master
/// problem, and the oracles unless they report their own.
pub(super) fn iteration_work(instance: &Instance, active_set: &ActiveSet) -> u64 {
    let (cells, columns) = (active_set.objective.grid().len(), active_set.master.columns.len());
    let switches = instance.switches();
    let slots = instance.rules.slots().map(|slots| slots.max(8)).sum::<usize>();
    // The slow mode's labels grow with the cells that its state remembers, and with many
    // switchings.
    let for_slot = match &active_set.oracles.kept {
        Kept::Filter(filter, _) => {
            let decay = instance.horizon() * filter.rates.first().unwrap_or(&0.0);
            let crowding = (slots as f64 / (12 * switches) as f64).max(1.0);
            100 + (0.5 * crowding * (cells as f64 * (30.0 / decay).min(1.0)).min(MOST_REMEMBERED))
                as usize
        }
        _ => 20,
    };
    let master =
        columns * (2 * cells * switches + columns * (columns + active_set.master.rows.len()));
    let for_slot = if active_set.oracles.report_work() { 0 } else { for_slot };
    (OVERHEAD * switches + cells * slots * for_slot + master) as u64
        + gradient_work(instance, active_set)
}

/// The same for one gradient, which is also what it takes to put a vertex on a new grid.
pub(super) fn gradient_work(instance: &Instance, active_set: &ActiveSet) -> u64 {
    let (cells, modes) = (active_set.objective.grid().len(), instance.objective.model().modes());
    (10 * cells * modes * (instance.switches() + 1)) as u64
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
