//! Choosing where to split a node.

use super::active_set::ActiveSet;
use super::grid::FINEST;
use crate::bound::Instance;
use crate::bound::bisect::separate_hidden_pulse;
use crate::dynamics::Kernel;
use crate::objective::Kept;
use crate::switching::{Decision, Region, SAME_POINT, Schedule, Span, cell_at};

/// Time past the horizon counts this much in a variance, since only rows can tell it apart.
const BEYOND_HORIZON: f64 = 0.02;
/// A relaxed control is looked at for runs on which it stays this far from 0 and 1.
const LEVELS: [f64; 7] = [0.4, 0.3, 0.2, 0.1, 0.03, 1e-3, 1e-7];

/// Splits at the switching whose time varies most among the active set's vertices, at its mean.
/// Vertices that disagree on the state before time 0 are split on that first, and those
/// that lie on both sides of the horizon are split there.
pub(super) fn by_variance(
    instance: &Instance,
    active_set: &ActiveSet,
    region: &Region,
) -> Option<[Decision; 2]> {
    let (horizon, grid) = (instance.horizon(), active_set.objective.grid());
    if instance.rules.is_coupled() {
        let heaviest = (0..instance.switches()).map(|switch| active_set.heaviest(switch).cloned());
        let heaviest: Vec<Schedule> = heaviest.collect::<Option<_>>()?;
        if let Some(split) = separate_hidden_pulse(&instance.rules, region, &heaviest) {
            return Some(split);
        }
    }
    // Where the oracle keeps the running costs and nothing has a multiplier, only the terminal cost
    // gains from a mixture. A body that settles quickly feels only the last switchings there.
    let is_terminal = matches!(active_set.oracles.kept, Kept::RunningCosts)
        && active_set.master.rows.iter().all(|row| row.multiplier() == 0.0)
        && instance.settles_quickly();
    let rate = instance.objective.model().rates[0];
    let felt =
        |time: f64| if is_terminal { Kernel::decay(rate, (horizon - time).max(0.0)) } else { time };
    let mut best: Option<(f64, [Decision; 2])> = None;
    for (switch, slots) in instance.rules.slots().enumerate() {
        let sequence = |schedule: &Schedule| region.domains[switch].sequence(schedule.starts_on);
        let vertices =
            active_set.support(switch).filter(|(schedule, _)| sequence(schedule).is_some());
        let total: f64 = vertices.clone().map(|(_, weight)| weight).sum();
        if [false, true]
            .iter()
            .all(|&on| vertices.clone().any(|(schedule, _)| schedule.starts_on == on))
        {
            return Some([false, true].map(|on| Decision::Start { switch, on }));
        }
        let strength = instance.constants.curvatures[switch];
        if !region.domains[switch].is_counted() {
            let cells = grid.len() - 1;
            let averages = &active_set.averages[switch * cells..][..cells];
            let found = most_fractional(grid, averages).map(|(mass, time)| {
                (
                    strength * mass * mass,
                    [false, true].map(|on| Decision::State { switch, time, on }),
                )
            });
            best = best.into_iter().chain(found).max_by(|a, b| a.0.total_cmp(&b.0));
        }
        for index in 0..slots {
            // Discarding may have left a vertex outside, and a split must cut what is left.
            let window = vertices
                .clone()
                .find_map(|(schedule, _)| sequence(schedule)?.windows[index].hull())
                .unwrap_or(Span::ALWAYS);
            let times = vertices.clone().flat_map(|(schedule, weight)| {
                smeared(schedule.times[index], grid, window)
                    .map(|(time, share)| (time, share * weight / total))
            });
            let range = times.clone().fold(Span::new(f64::INFINITY, 0.0), |range, (t, _)| {
                Span::new(range.from.min(t), range.to.max(t))
            });
            let times = times.map(|(time, weight)| {
                (time.min(horizon) + BEYOND_HORIZON * (time - horizon).max(0.0), weight)
            });
            let mean: f64 = times.clone().map(|(time, weight)| time * weight).sum();
            let times = times.map(|(time, weight)| (felt(time), weight));
            let centre: f64 = times.clone().map(|(time, weight)| time * weight).sum();
            let variance: f64 = times.map(|(time, weight)| weight * (time - centre).powi(2)).sum();
            let score = strength * variance;
            let varies = range.from < horizon && range.length() > 16.0 * FINEST * horizon;
            if varies && best.as_ref().is_none_or(|best| score > best.0) {
                let time =
                    if range.to > horizon { horizon } else { split_point(grid, range, mean) };
                best = Some((score, Decision::before_or_after(switch, index, time)));
            }
        }
    }
    best.map(|(_, decisions)| decisions)
}

/// For switchings without an index: the run of cells on which the relaxed control is farthest from
/// 0 and 1, as that distance's integral and a time in the middle of the run.
fn most_fractional(grid: &[f64], averages: &[f64]) -> Option<(f64, f64)> {
    let horizon = grid[grid.len() - 1];
    let mass =
        |cell: usize| averages[cell].min(1.0 - averages[cell]) * (grid[cell + 1] - grid[cell]);
    // A cell around a time of a switching grid is too short to be decided, and joins its
    // neighbours.
    let cells: Vec<usize> = (0..averages.len())
        .filter(|&cell| grid[cell + 1] - grid[cell] > SAME_POINT * horizon)
        .collect();
    let runs = LEVELS.iter().flat_map(|&level| {
        let runs = cells.split(move |&cell| averages[cell].min(1.0 - averages[cell]) <= level);
        let length = |run: &[usize]| Some(grid[*run.last()? + 1] - grid[run[0]]);
        runs.filter_map(move |run| Some((level * length(run)?, run)))
    });
    let run = runs.max_by(|a, b| a.0.total_cmp(&b.0))?.1;
    let total: f64 = run.iter().map(|&cell| mass(cell)).sum();
    let mut passed = 0.0;
    let &cell = run.iter().find(|&&cell| {
        passed += mass(cell);
        passed >= 0.5 * total
    })?;
    // No time inside a cell has been decided yet.
    Some((total, 0.5 * (grid[cell] + grid[cell + 1])))
}

/// A time as the master problem sees it, with shares that add up to 1: averaging over a cell makes
/// a switching inside it a blend of two at its ends.
fn smeared(time: f64, grid: &[f64], window: Span) -> [(f64, f64); 2] {
    let time = time.clamp(window.from, window.to);
    let cell = cell_at(grid, time);
    let (from, to) = (grid[cell].max(window.from), grid[cell + 1].min(window.to));
    let margin = 16.0 * FINEST * grid[grid.len() - 1];
    if time <= from + margin || time >= to - margin {
        return [(time, 1.0), (time, 0.0)];
    }
    let share = (time - from) / (to - from);
    [(from, 1.0 - share), (to, share)]
}

/// The grid point nearest to the mean that has vertices on both sides, or else the mean itself.
fn split_point(grid: &[f64], range: Span, mean: f64) -> f64 {
    let margin = 0.02 * range.length();
    let inner = Span::new(range.from + margin, range.to - margin);
    let mean = mean.clamp(inner.from, inner.to);
    let next = grid.partition_point(|&point| point < mean);
    let near = grid[next.saturating_sub(1)..grid.len().min(next + 1)]
        .iter()
        .filter(|&&point| inner.distance(point) == 0.0);
    near.copied().min_by(|a, b| (a - mean).abs().total_cmp(&(b - mean).abs())).unwrap_or(mean)
}
