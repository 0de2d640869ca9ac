//! What a node hands on to its children: its grid, its vertices and its multipliers.

use std::sync::Arc;

use super::Approach;
use super::active_set::{ActiveSet, Vertex};
use super::output_rows::LimitMultiplier;
use super::precision::Sharpening;
use super::side_constraint::SideConstraint;
use crate::bound::{Instance, WarmStart};
use crate::oracle::Oracles;
use crate::switching::{LinearCost, LinearMinimiser, Region, Rules, Schedule, cell_at};
use crate::tolerance::{TIME_TOLERANCE, TOUCHING};

pub(super) struct Warm {
    /// What found the vertices.
    pub approach: Approach,
    pub sharpening: Sharpening,
    /// Whether the same node goes on from it, after a pause or an update, and not a child.
    pub is_resumed: bool,
    /// Whether it comes from the solve of an earlier problem.
    pub is_receded: bool,
    pub grid: Vec<f64>,
    /// Each with its weight.
    pub vertices: Vec<(Vertex, f64)>,
    /// Each with its multiplier, which is positive.
    pub constraints: Vec<(SideConstraint, f64)>,
    pub limits: Vec<LimitMultiplier>,
}

impl Warm {
    pub fn of(approach: Approach, sharpening: Sharpening, active_set: &ActiveSet) -> Self {
        let binding = active_set.multipliers().filter(|(_, multiplier)| *multiplier > 0.0);
        Self {
            approach,
            sharpening,
            is_resumed: false,
            is_receded: false,
            grid: active_set.objective.grid().to_vec(),
            vertices: active_set.worth_keeping(),
            limits: active_set.limit_multipliers(),
            constraints: binding
                .map(|(constraint, multiplier)| (constraint.clone(), multiplier))
                .collect(),
        }
    }
}

impl WarmStart for Warm {
    fn bytes(&self) -> usize {
        let schedules = self.vertices.iter().flat_map(|(vertex, _)| &vertex.schedules);
        size_of::<Self>()
            + size_of_val(&self.grid[..])
            + size_of_val(&self.vertices[..])
            + size_of_val(&self.constraints[..])
            + size_of_val(&self.limits[..])
            + schedules.map(|schedule| 64 + size_of_val(&schedule.times[..])).sum::<usize>()
    }

    fn receded(&self, elapsed: f64, instance: &Instance) -> Option<Arc<dyn WarmStart>> {
        Some(Arc::new(Warm::receded(self, elapsed, instance)?))
    }
}

/// Vertices without weight that show the master problem the multipliers at the incumbent: the
/// incumbent itself, and the incumbent with each switching moved by a cell either way. The oracle
/// would need several calls for each side constraint to do that. There are none unless a side
/// constraint is tight at the incumbent.
pub(super) fn neighbours(
    best: &[Schedule],
    active_set: &ActiveSet,
    region: &Region,
    grid: &[f64],
) -> Vec<(Vertex, f64)> {
    let (horizon, mut vertices) = (grid[grid.len() - 1], Vec::new());
    let is_counted = region.domains.iter().all(|domain| domain.is_counted());
    if !(is_counted
        && active_set.is_tight_at(best)
        && region.contains(best, horizon, TIME_TOLERANCE))
    {
        return vertices;
    }
    for switches in active_set.oracles.blocks.iter().map(|oracle| oracle.switches()) {
        let centre = Vertex { first_switch: switches.start, schedules: best[switches].to_vec() };
        vertices.push((centre.clone(), 0.0));
        for (place, schedule) in centre.schedules.iter().enumerate() {
            for (index, direction) in
                (0..schedule.used(horizon)).flat_map(|index| [(index, -1.0), (index, 1.0)])
            {
                let (mut moved, cell) = (centre.clone(), cell_at(grid, schedule.times[index]));
                let times = &mut moved.schedules[place].times;
                times[index] += direction * (grid[cell + 1] - grid[cell]);
                if times.is_sorted() && (0.0..horizon).contains(&times[index]) {
                    vertices.push((moved, 0.0));
                }
            }
        }
    }
    vertices
}

/// Vertices for these oracles' blocks, in the form that these rules give to schedules, and after
/// them the incumbent. Vertices of smaller blocks are put side by side so that each switch's mean
/// stays what it was.
pub(super) fn joined(
    vertices: Vec<(Vertex, f64)>,
    incumbent: Option<&[Schedule]>,
    oracles: &Oracles,
    rules: &Rules,
) -> Vec<(Vertex, f64)> {
    let mut joined = Vec::new();
    for switches in oracles.blocks.iter().map(|oracle| oracle.switches()) {
        let vertex = |schedules: Vec<Schedule>| Vertex { first_switch: switches.start, schedules };
        let fits = |(own, _): &&(Vertex, f64)| {
            (own.first_switch, own.schedules.len()) == (switches.start, switches.len())
        };
        let known = joined.len();
        joined.extend(vertices.iter().filter(fits).cloned());
        // Each switch's weights are laid along the line from 0 to 1.
        let along = |switch: usize| {
            let own = vertices
                .iter()
                .filter_map(move |(vertex, weight)| Some((vertex.schedule(switch)?, *weight)));
            own.filter(|part| part.1 > 0.0).scan(0.0, |end, (schedule, weight)| {
                *end += weight;
                Some((schedule, *end))
            })
        };
        let ends = switches.clone().filter(|_| joined.len() == known).flat_map(along);
        let mut ends: Vec<f64> = ends.map(|part| part.1).chain([0.0]).collect();
        ends.sort_by(f64::total_cmp);
        for pair in ends.windows(2).filter(|pair| pair[1] - pair[0] > 1e-9) {
            let at = |switch| {
                along(switch).find(|part| part.1 >= pair[1] - 1e-9).map(|part| part.0.clone())
            };
            let schedules: Option<Vec<Schedule>> = switches.clone().map(at).collect();
            joined.extend(schedules.map(|schedules| (vertex(schedules), pair[1] - pair[0])));
        }
        joined.extend(incumbent.map(|best| (vertex(best[switches.clone()].to_vec()), 0.0)));
    }
    joined.retain_mut(|(vertex, _)| {
        let mut schedules = vertex.schedules.iter_mut().zip(&rules.switches[vertex.first_switch..]);
        schedules.all(|(schedule, own)| own.fill_slots(schedule, rules.horizon))
    });
    joined
}

/// Moves vertices into a propagated region, and drops those that then break a rule which the
/// oracles keep. Every block is left with at least one.
pub(super) fn fit(
    vertices: &mut Vec<(Vertex, f64)>,
    region: &Region,
    instance: &Instance,
    oracles: &Oracles,
    minimiser: &mut LinearMinimiser,
) {
    let (horizon, rules) = (instance.horizon(), &instance.rules.switches);
    let keeps_spells = !oracles.is_gridded();
    let fit_schedule = |(switch, schedule): (usize, &mut Schedule)| {
        let domain = &region.domains[switch];
        let moved = domain.move_into_windows(schedule);
        schedule.times.is_sorted()
            && domain.contains(schedule, horizon, TIME_TOLERANCE)
            && !((keeps_spells || moved)
                && domain.is_counted()
                && rules[switch].broken_spell_rule(schedule, horizon, TOUCHING).is_some())
    };
    vertices.retain_mut(|(vertex, _)| {
        (vertex.first_switch..).zip(&mut vertex.schedules).all(fit_schedule)
            && instance
                .rules
                .broken_conflict(vertex.first_switch, &vertex.schedules, TIME_TOLERANCE)
                .is_none()
    });

    let mut any_schedule = |switch: usize| {
        let (mut schedule, ends) = (Schedule::default(), [0.0, horizon]);
        minimiser.minimise(
            &region.domains[switch],
            &rules[switch],
            &LinearCost::plain(&ends, &[0.0; 2]),
            &mut schedule,
        );
        schedule
    };
    for switches in oracles.blocks.iter().map(|oracle| oracle.switches()) {
        let first_switch = switches.start;
        if vertices.iter().all(|(vertex, _)| vertex.first_switch != first_switch) {
            vertices.push((
                Vertex { first_switch, schedules: switches.map(&mut any_schedule).collect() },
                1.0,
            ));
        }
    }
}
