//! What a node hands on to its children: its grid, its vertices and its multipliers.

use super::active_set::{ActiveSet, Vertex};
use super::output_rows::LimitMultiplier;
use super::side_constraint::SideConstraint;
use crate::bound::{Instance, WarmStart};
use crate::oracle::{OracleKind, Oracles};
use crate::switching::{LinearCost, LinearMinimiser, Region, Schedule, cell_at};
use crate::tolerance::{TIME_TOLERANCE, TOUCHING};

pub(super) struct Warm {
    /// The oracle that found the vertices.
    pub kind: OracleKind,
    pub grid: Vec<f64>,
    /// Each with its weight.
    pub vertices: Vec<(Vertex, f64)>,
    /// Each with its multiplier, which is positive.
    pub constraints: Vec<(SideConstraint, f64)>,
    pub limits: Vec<LimitMultiplier>,
}

impl Warm {
    pub fn of(kind: OracleKind, active_set: &ActiveSet) -> Self {
        let binding = active_set.multipliers().filter(|(_, multiplier)| *multiplier > 0.0);
        Self {
            kind,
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
