//! Choosing how fine the joint oracle's grids are, in time and in each state.
//!
//! The loss that is allowed is shared among the grids by estimates. If that would take too much
//! work or memory, all of them are made coarser together. Nothing here enters the bound's validity.

use super::axis::Axis;
use super::system::{System, advanced};
use super::timeline::{Steps, Timeline};
use super::transfer::Transfer;
use crate::halt::{Halt, Run};
use crate::oracle::{MOST_EFFORT, Query};
use crate::switching::{Region, Schedule, Span, cell_at};

/// Planning and stepping through one point is as much work as this many values.
const POINT_SIZE: f64 = 700.0;
/// The share of the loss that the timeline may take.
const TIME_SHARE: f64 = 0.35;

/// The grids of one sweep.
pub(super) struct Plan {
    pub timeline: Timeline,
    /// The axis with the most nodes comes last, where its nodes lie side by side.
    pub axes: Vec<Axis>,
    /// The number of nodes on each axis, and in all.
    pub counts: Vec<usize>,
    pub nodes: usize,
    /// About how many arrays the sweep stores.
    pub arrays: usize,
    /// Whether the grids are coarser than the query asked for.
    pub is_capped: bool,
}

impl Plan {
    pub fn new(system: &System, query: Query, region: &Region) -> Run<Self> {
        let guides = query.guides;
        let (rules, horizon) = (query.rules, system.horizon);
        let toggles = |switch: usize| {
            let seen = guides.iter().map(|guide| guide[switch].used(horizon)).max();
            seen.unwrap_or(50).min(rules.switches[switch].most_switchings(horizon)).max(1) as f64
        };
        let free =
            (0..rules.switches.len()).filter(|&switch| rules.switches[switch].grid.is_none());
        let curvature: f64 =
            free.map(|switch| toggles(switch) * typical_curvature(system, switch)).sum();
        let band_speed: f64 = system.bounds.iter().map(|bounds| bounds.band_speed).sum();
        let spell = horizon / (0..rules.switches.len()).map(toggles).fold(1.0, f64::max);
        let extent = region
            .domains
            .iter()
            .flat_map(|domain| domain.window_spans())
            .map(|span| span.to.min(horizon) - span.from.min(horizon))
            .sum::<f64>()
            .min(horizon);
        // No grid can be coarser than the rules make it, so there the effort is no limit.
        let memory = 0.04 * query.resources.bytes;
        let budget = query.effort.min(memory);
        let most_points = (budget / POINT_SIZE).max(16.0);

        let size_of_cost = |guide: &&[Schedule]| {
            let linear: f64 =
                guide.iter().enumerate().map(|(switch, own)| query.costs.of(switch).of(own)).sum();
            linear.abs() + system.energy(guide)
        };
        let scale = guides.first().map_or(f64::INFINITY, size_of_cost).max(4.0 * query.accuracy);

        let mut loss = query.accuracy;
        for attempt in 0.. {
            query.resources.deadline.poll()?;
            let cell = (8.0 * TIME_SHARE * loss / curvature)
                .sqrt()
                .min(0.25 * spell)
                .max(extent / most_points);
            let part =
                (24.0 * loss / (band_speed * horizon)).sqrt().max(4.0 * horizon / most_points);
            // A short timeline shows whether a long one could be afforded at all.
            let probe = if attempt == 0 { cell.max(extent / 2000.0) } else { cell };
            let timeline = Timeline::new(system, rules, region, Steps { cell: probe, part })?;
            let mut plan =
                Self::on(system, timeline, guides, (spell, scale), (1.0 - TIME_SHARE) * loss);
            let excess = plan.size() * (probe / cell) / budget;
            let is_coarsest = cell >= 0.25 * spell && plan.counts.iter().all(|&count| count <= 3);
            let fits = excess <= 1.0
                || ((is_coarsest || attempt >= 8) && plan.size() <= memory.min(MOST_EFFORT));
            if fits && probe == cell {
                plan.is_capped = loss > query.accuracy || cell <= extent / most_points;
                plan.timeline.price(system, query);
                plan.axes.iter_mut().for_each(Axis::lay);
                return Ok(plan);
            }
            if attempt >= 16 || (is_coarsest && probe == cell) {
                break;
            }
            loss *= if excess > 1.0 {
                (1.1 * excess).powf(2.0 / (system.states() + 1) as f64).max(1.2_f64.powi(attempt))
            } else {
                1.0
            };
        }
        Err(Halt::MemoryLimit)
    }

    /// The axes on a timeline, with as many nodes as it takes to lose about `loss`.
    fn on(
        system: &System,
        timeline: Timeline,
        guides: &[&[Schedule]],
        (spell, scale): (f64, f64),
        loss: f64,
    ) -> Self {
        let mut toggles = vec![0.0; timeline.points.len()];
        let times = guides
            .iter()
            .flat_map(|guide| guide.iter())
            .flat_map(|schedule| schedule.steps(system.horizon));
        times.for_each(|(time, _)| {
            toggles[cell_at(&timeline.points, time)] += 1.0 / guides.len() as f64
        });
        let cores = cores(system, &timeline, guides, spell);
        let mut axes: Vec<Axis> = cores
            .iter()
            .enumerate()
            .map(|(state, cores)| Axis::new(system, &timeline, state, cores))
            .collect();
        for axis in &mut axes {
            axis.choose_count(system, &timeline, (&toggles, scale), loss / system.states() as f64);
        }
        axes.sort_by_key(|axis| axis.count);
        let counts: Vec<usize> = axes.iter().map(|axis| axis.count).collect();

        let arrays = |point: usize| {
            let (mut all, mut idle) = (1.0, 1.0);
            for automaton in &timeline.automata {
                let (phases, toggling) = automaton.size(point);
                all *= phases as f64;
                idle *= if automaton.takes_turns { phases } else { phases - toggling } as f64;
            }
            let is_regridded =
                point == timeline.cells() || axes.iter().any(|axis| axis.begins_epoch(point + 1));
            let running = timeline.combinations(point).count() as f64;
            all * (timeline.turns() + usize::from(is_regridded)) as f64 - idle + running
        };
        let arrays = (0..timeline.points.len()).map(arrays).sum::<f64>() as usize;
        Self {
            nodes: counts.iter().fold(1, |all: usize, &count| all.saturating_mul(count)),
            counts,
            arrays,
            timeline,
            axes,
            is_capped: false,
        }
    }

    /// The number of joint phases at all points together.
    pub fn joint_phases(&self) -> usize {
        (0..self.timeline.points.len())
            .map(|point| self.timeline.joint_phases(point))
            .fold(0, usize::saturating_add)
    }

    /// The numbers that a sweep stores, with its other work counted as if it were stored.
    pub fn size(&self) -> f64 {
        let bands =
            self.timeline.first_parts[self.timeline.cells()] * self.timeline.is_allowed.len() / 2;
        let nodes: f64 =
            self.axes.iter().map(|axis| axis.layouts() as f64 * axis.count as f64).sum();
        self.arrays.max(bands) as f64 * self.nodes as f64
            + nodes
            + 4.0 * self.joint_phases() as f64
            + POINT_SIZE * self.timeline.points.len() as f64
    }

    /// Sets the interpolation for a toggle at a point: from the nodes of the combination `after` it
    /// to those of the combination `before` it.
    pub fn toggle_transfer(
        &self,
        point: usize,
        [before, after]: [usize; 2],
        transfer: &mut Transfer,
        [source, target]: &mut [Vec<f64>; 2],
    ) {
        transfer.maps.resize_with(self.axes.len(), Default::default);
        for (axis, map) in self.axes.iter().zip(&mut transfer.maps) {
            axis.positions(&self.timeline.points, (point, point), after, source);
            axis.positions(&self.timeline.points, (point, point), before, target);
            map.set(source, target, axis.reachable(&self.timeline, point, 1.0));
        }
    }

    /// Whether some axis is laid anew at a point.
    pub fn begins_epoch(&self, point: usize) -> bool {
        self.axes.iter().any(|axis| axis.begins_epoch(point))
    }

    /// Sets the interpolation from a combination's nodes at a point to those of the point before.
    pub fn epoch_transfer(
        &self,
        point: usize,
        on: usize,
        transfer: &mut Transfer,
        [source, target]: &mut [Vec<f64>; 2],
    ) {
        transfer.maps.resize_with(self.axes.len(), Default::default);
        for (axis, map) in self.axes.iter().zip(&mut transfer.maps) {
            map.is_needed = false;
            if axis.begins_epoch(point) {
                axis.positions(&self.timeline.points, (point, point), on, source);
                axis.positions(&self.timeline.points, (point - 1, point), on, target);
                map.set(source, target, axis.reachable(&self.timeline, point, 1.0));
            }
        }
    }
}

/// About the curvature that a switching of one switch is credited for.
fn typical_curvature(system: &System, switch: usize) -> f64 {
    let (bounds, whole) = (system.bounds[switch], system.kernels(system.horizon));
    let of_state = |i: usize, weight: f64| {
        let (gain, all) = (
            system.gains[switch][i].abs(),
            system.gains.iter().map(|gains| gains[i].abs()).sum::<f64>(),
        );
        weight * gain * (gain * whole[i].decay_squared() + 0.5 * all * whole[i].step)
    };
    bounds.beside_diagonal
        + system
            .diagonal()
            .map_or(0.0, |diagonal| (0..system.states()).map(|i| of_state(i, diagonal[i])).sum())
}

/// For each state and point, the range of the guides within about a spell of it. Without a guide it
/// is all that is reachable.
fn cores(
    system: &System,
    timeline: &Timeline,
    guides: &[&[Schedule]],
    spell: f64,
) -> Vec<Vec<Span>> {
    let (points, stretch) = (&timeline.points, 0.5 * spell);
    let stretch_of = |time: f64| (time / stretch) as usize;
    let nothing = Span::new(f64::INFINITY, f64::NEG_INFINITY);
    let mut ranges = vec![vec![nothing; stretch_of(system.horizon) + 1]; system.states()];
    for guide in guides {
        system.follow(guide, |from, to, state, force| {
            for part in stretch_of(from)..=stretch_of(to) {
                for time in [from.max(part as f64 * stretch), to.min((part + 1) as f64 * stretch)] {
                    let state = advanced(&state, &force, &system.kernels((time - from).max(0.0)));
                    for (range, value) in
                        ranges.iter_mut().map(|ranges| &mut ranges[part]).zip(state)
                    {
                        *range = Span::new(range.from.min(value), range.to.max(value));
                    }
                }
            }
        });
    }
    let of_state = |(state, ranges): (usize, &Vec<Span>)| {
        let at = |(&time, ends): (&f64, &[super::system::State; 2])| {
            let near =
                &ranges[stretch_of(time).saturating_sub(1)..ranges.len().min(stretch_of(time) + 2)];
            let range = near
                .iter()
                .fold(nothing, |all, own| Span::new(all.from.min(own.from), all.to.max(own.to)));
            let reachable = Span::new(ends[0][state], ends[1][state]);
            range.meet(reachable).unwrap_or(reachable)
        };
        points.iter().zip(&timeline.boxes).map(at).collect()
    };
    ranges.iter().enumerate().map(of_state).collect()
}
