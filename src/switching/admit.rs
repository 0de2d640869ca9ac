//! Whether a control keeps the built-in rules, and which one it breaks.
//!
//! Each `tolerance` is a share of the horizon: see [`crate::tolerance`]. A pulse of no length is a
//! spell like any other. It uses two switchings, must keep its dwell time, and cannot lie inside a
//! forced interval of the other state or inside a spell that it conflicts with.

use super::{
    Conflict, Control, Cut, Fixing, Region, Rules, Schedule, Span, Spans, Start, StepFunction,
    SwitchRules, TimeRow,
};
use crate::halt::Deadline;
use crate::numeric::dense::identity;
use crate::numeric::qp::dual_active_set::{DualActiveSet, Inequalities};
use crate::tolerance::{SLACK, TIME_TOLERANCE, TOUCHING};

impl TimeRow {
    pub fn value(&self, times: &[f64]) -> f64 {
        self.coefficients.iter().zip(times).map(|(a, t)| a * t).sum()
    }

    /// The size of the row's value on times of the order of the horizon; never zero.
    pub fn scale(&self, horizon: f64) -> f64 {
        let sum: f64 = self.coefficients.iter().map(|a| a.abs()).sum();
        if sum > 0.0 { sum * horizon } else { 1.0 }
    }
}

impl Fixing {
    /// What is left of the interval within the horizon when each end gives way by `tolerance`, if
    /// anything is. A single time does not give way.
    pub(super) fn core(&self, horizon: f64, tolerance: f64) -> Option<Span> {
        let give = if self.from < self.to { tolerance * horizon } else { 0.0 };
        let core = Span::new(self.from + give, self.to - give);
        (self.from == self.to || core.from < core.to.min(horizon)).then_some(core)
    }

    /// Whether a spell of the other state reaches into the [core](Self::core).
    pub(super) fn is_broken_by(&self, schedule: &Schedule, horizon: f64, tolerance: f64) -> bool {
        self.core(horizon, tolerance).is_some_and(|core| {
            let intrudes = |spell: Span| spell.from < core.to && spell.to > core.from;
            schedule.spells(horizon).any(|(on, spell)| on != self.on && intrudes(spell))
        })
    }
}

impl SwitchRules {
    /// The name of a rule on spell lengths that the schedule breaks.
    pub fn broken_spell_rule(
        &self,
        schedule: &Schedule,
        horizon: f64,
        tolerance: f64,
    ) -> Option<&'static str> {
        let tolerance = tolerance * horizon;
        schedule.spells(horizon).find_map(|(on, spell)| {
            let dwelt = spell.to - spell.from.max(-self.age.unwrap_or(f64::INFINITY));
            let lasted = spell.to.min(horizon) - spell.from.max(-self.age.unwrap_or(0.0));
            if dwelt < self.dwell[usize::from(on)] - tolerance {
                Some("a minimum dwell time")
            } else if on && spell.to > tolerance && lasted > self.max_on_spell + tolerance {
                Some("the longest on-spell")
            } else {
                None
            }
        })
    }

    /// The name of a rule of this switch that the schedule breaks.
    pub fn broken_rule(
        &self,
        schedule: &Schedule,
        horizon: f64,
        tolerance: f64,
    ) -> Option<&'static str> {
        let on_time: f64 = schedule.on_spells(horizon).map(|(from, to)| to - from).sum();
        let breaks_row = |row: &TimeRow| {
            let (value, slack) = (row.value(&schedule.times), tolerance * row.scale(horizon));
            value < row.lower - slack || value > row.upper + slack
        };
        if schedule.used(horizon) > self.max_switchings.unwrap_or(usize::MAX) {
            Some("the switching limit")
        } else if on_time > self.max_on_time + tolerance * horizon {
            Some("the limit on total on-time")
        } else if self.rows.iter().any(breaks_row) {
            Some("a row on the switching times")
        } else if self.forced.iter().any(|forced| forced.is_broken_by(schedule, horizon, tolerance))
        {
            Some("a forced interval")
        } else if self.is_off_grid(schedule, horizon, tolerance) {
            Some("the switching grid")
        } else {
            self.broken_spell_rule(schedule, horizon, tolerance)
        }
    }

    /// The time of the switching grid that is nearest to a time, or else the horizon, where a
    /// switching is not used. `None` without a grid.
    pub fn nearest_grid_time(&self, time: f64, horizon: f64) -> Option<f64> {
        let grid = self.grid_times(horizon)?;
        let next = grid.partition_point(|&point| point < time);
        let near = grid[next.saturating_sub(1)..grid.len().min(next + 1)]
            .iter()
            .map(|point| point.min(horizon));
        near.chain([horizon]).min_by(|a, b| (a - time).abs().total_cmp(&(b - time).abs()))
    }

    fn is_off_grid(&self, schedule: &Schedule, horizon: f64, tolerance: f64) -> bool {
        let Some(grid) = self.grid_times(horizon) else { return false };
        // Under rows, switchings may coincide. Otherwise each takes up its time of the grid.
        let mut free = grid;
        !schedule.times[..schedule.used(horizon)].iter().all(|&time| {
            free = &free[free.partition_point(|&point| point < time - tolerance * horizon)..];
            let is_on_grid = free.first().is_some_and(|&point| point <= time + tolerance * horizon);
            free = &free[usize::from(is_on_grid && self.rows.is_empty())..];
            is_on_grid
        })
    }

    /// The schedule with the fewest switchings that yields these toggles.
    pub fn schedule(&self, toggles: &[f64], horizon: f64) -> Schedule {
        let on_at_zero = toggles.first() == Some(&0.0);
        let starts_on = self.start == Start::On || (self.start == Start::Free && on_at_zero);
        let at_zero = (starts_on != on_at_zero).then_some(0.0);
        let later = toggles[usize::from(on_at_zero)..].iter().copied();
        let mut times: Vec<f64> = at_zero.into_iter().chain(later).collect();
        let used = times.partition_point(|&time| time < horizon);
        times.iter_mut().for_each(|time| *time = time.min(self.latest(horizon)));
        times.resize(
            used.max(self.slots(horizon)),
            times.last().map_or(horizon, |t| t.max(horizon)),
        );
        self.place_unused(&mut times, used, horizon);
        Schedule { starts_on, times }
    }

    /// Gives a schedule one time for each slot, whichever way its switchings were counted. Returns
    /// false if it uses too many.
    pub fn fill_slots(&self, schedule: &mut Schedule, horizon: f64) -> bool {
        let (used, slots) = (schedule.used(horizon), self.slots(horizon));
        if self.rows.is_empty() {
            schedule.times.resize(used.max(slots), horizon);
        }
        used <= slots || !self.is_counted(horizon)
    }

    /// Drops a schedule's shortest spells until it keeps the switching limit, and fills its slots.
    pub fn shorten_to_limit(&self, schedule: &mut Schedule, horizon: f64) {
        let most = self.most_switchings(horizon);
        while let Some(excess) =
            schedule.used(horizon).checked_sub(most).filter(|&excess| excess > 0)
        {
            let times = &mut schedule.times;
            times.truncate(most + excess);
            let length = |index: usize| times.get(index + 1).unwrap_or(&horizon) - times[index];
            let mut order: Vec<usize> = (0..times.len()).collect();
            order.sort_by(|&a, &b| length(a).total_cmp(&length(b)));
            let mut keep = vec![true; times.len() + 1];
            for &index in &order[..excess.div_ceil(2)] {
                if keep[index] && keep[index + 1] {
                    keep[index..index + 2].fill(false);
                }
            }
            let mut keep = keep.into_iter();
            times.retain(|_| keep.next() == Some(true));
        }
        self.fill_slots(schedule, horizon);
    }

    /// Moves the times after the first `used` as little as it takes to keep the rows, if that can
    /// be done. A control does not say where they lie.
    fn place_unused(&self, times: &mut [f64], used: usize, horizon: f64) {
        let (order, mut rows) = (times.len() - used, Inequalities::default());
        if self.rows.is_empty() || order == 0 {
            return;
        }
        for row in &self.rows {
            let (value, per_time) = (row.value(times), horizon / row.scale(horizon));
            for (sign, slack) in [(1.0, row.upper - value), (-1.0, value - row.lower)] {
                rows.push(
                    row.coefficients.iter().skip(used).map(|a| sign * a * per_time).enumerate(),
                    slack * per_time,
                );
            }
        }
        let unused = &mut times[used..];
        rows.push([(0, -1.0)], unused[0] - horizon);
        rows.push([(order - 1, 1.0)], self.latest(horizon) - unused[order - 1]);
        (1..order).for_each(|j| rows.push([(j - 1, 1.0), (j, -1.0)], unused[j] - unused[j - 1]));
        let mut qp = DualActiveSet::default();
        if qp.solve(
            &identity(order),
            &vec![0.0; order],
            &rows,
            0.25 * TIME_TOLERANCE * horizon,
            &Deadline::unlimited(),
        ) == Ok(true)
        {
            let mut previous = horizon;
            for (time, step) in unused.iter_mut().zip(&qp.step) {
                previous = (*time + step).max(previous);
                *time = previous;
            }
        }
    }
}

impl Rules {
    /// The schedules of a control that has the right number of switches.
    pub fn schedules(&self, control: &Control) -> Vec<Schedule> {
        let one = |(switch, rules): (usize, &SwitchRules)| {
            rules.schedule(control.times(switch), self.horizon)
        };
        self.switches.iter().enumerate().map(one).collect()
    }

    /// Drops the switchings that change nothing, wherever the result is still in `scope` and no
    /// rows bind them. Returns whether any were dropped.
    pub fn simplify(&self, schedules: &mut [Schedule], scope: &Region) -> bool {
        let (horizon, mut changed) = (self.horizon, false);
        let tolerance = TOUCHING * horizon;
        for ((schedule, rules), domain) in
            schedules.iter_mut().zip(&self.switches).zip(&scope.domains)
        {
            let mut toggles: Vec<f64> = Vec::with_capacity(schedule.times.len() + 1);
            for (time, _) in schedule.steps(horizon - tolerance) {
                if toggles.pop_if(|last| time - *last <= tolerance).is_none() {
                    toggles.push(if time <= tolerance { 0.0 } else { time });
                }
            }
            let simple = rules.schedule(&toggles, horizon);
            let fewer = simple.used(horizon) < schedule.used(horizon);
            if fewer
                && rules.rows.is_empty()
                && domain.contains(&simple, horizon, TOUCHING)
                && rules.broken_spell_rule(&simple, horizon, TOUCHING).is_none()
            {
                (*schedule, changed) = (simple, true);
            }
        }
        changed
    }

    /// A switch and the name of a rule that its schedule breaks.
    pub fn broken_rule(
        &self,
        schedules: &[Schedule],
        tolerance: f64,
    ) -> Option<(usize, &'static str)> {
        let horizon = self.horizon;
        let own = |switch: usize| {
            Some((
                switch,
                self.switches[switch].broken_rule(&schedules[switch], horizon, tolerance)?,
            ))
        };
        (0..schedules.len()).find_map(own).or_else(|| self.broken_conflict(0, schedules, tolerance))
    }

    /// The same for the rules that couple switches, among those from `first` on that have a
    /// schedule.
    pub fn broken_conflict(
        &self,
        first: usize,
        schedules: &[Schedule],
        tolerance: f64,
    ) -> Option<(usize, &'static str)> {
        let is_broken = |(conflict, _): &(Conflict, _)| {
            let spells = conflict.map(|(switch, on)| {
                Some(schedules.get(switch.checked_sub(first)?)?.spells_in(on, self.horizon))
            });
            let [Some(one), Some(other)] = spells else { return false };
            overlaps(one, other, tolerance * self.horizon).next().is_some()
        };
        self.conflicts().find(is_broken).map(|([(switch, _), _], name)| (switch, name))
    }

    /// What the switchings cost.
    pub fn switching_costs(&self, schedules: &[Schedule]) -> f64 {
        let pairs = self.switches.iter().zip(schedules);
        pairs.map(|(rules, s)| rules.switching_cost * s.used(self.horizon) as f64).sum()
    }

    /// The limits on total on-time, as cuts.
    pub fn on_time_cuts(&self) -> impl Iterator<Item = Cut> + '_ {
        let limited =
            self.switches.iter().enumerate().filter(|(_, r)| r.max_on_time < self.horizon);
        limited.map(|(switch, rules)| {
            let weights =
                StepFunction::indicator(self.switches.len(), &[switch], 0.0, self.horizon);
            Cut::from_parts(weights, rules.max_on_time)
        })
    }

    /// The cuts of the exclusive groups and the stages that a relaxed control violates. On each run
    /// of cells on which it does, a group's on-times add up to no more than the run's length, and a
    /// stage's to no more than that of the stage before.
    ///
    /// Two spells may overlap by the tolerance. Two switches have fewer overlaps than they have
    /// spells of one state together, and the cut allows for all of those.
    pub fn coupling_cuts(&self, relaxed: &StepFunction) -> Vec<Cut> {
        let groups =
            self.exclusive.iter().map(|group| (group.iter().map(|&k| (k, 1.0)).collect(), 1.0));
        let pairs = self.stages.iter().flat_map(|list| list.windows(2));
        let stages = pairs.map(|pair| (vec![(pair[1], 1.0), (pair[0], -1.0)], 0.0));
        let (times, mut cuts) = (relaxed.times(), Vec::new());
        for (members, most) in groups.chain(stages) {
            let is_violated = |&cell: &usize| {
                members.iter().map(|&(k, sign)| sign * relaxed.values(k)[cell]).sum::<f64>()
                    > most + 1e-7
            };
            let cells = (0..times.len() - 1).filter(is_violated);
            let runs: Spans = cells.map(|cell| Span::new(times[cell], times[cell + 1])).collect();
            let spells: usize = members
                .iter()
                .map(|&(k, _)| self.switches[k].most_switchings(self.horizon) / 2 + 1)
                .sum();
            let overlaps = ((members.len() - 1) * spells) as f64 * SLACK * self.horizon;
            let mut signs = vec![0.0; self.switches.len()];
            members.iter().for_each(|&(k, sign)| signs[k] = sign);
            cuts.extend(runs.iter().map(|run| {
                let weights = StepFunction::from_parts(vec![run.from, run.to], signs.clone());
                Cut::from_parts(weights, most * run.length() + overlaps)
            }));
        }
        cuts
    }
}

/// The pairs of spells, one from each sorted list, of which one would have to move by more than
/// `depth` to lie wholly before or after the other. Each spell comes with its index.
pub(crate) fn overlaps(
    first: impl Iterator<Item = (usize, Span)>,
    second: impl Iterator<Item = (usize, Span)> + Clone,
    depth: f64,
) -> impl Iterator<Item = [(usize, Span); 2]> {
    let mut second = second.peekable();
    first.flat_map(move |a| {
        while second.next_if(|b| b.1.to - a.1.from <= depth).is_some() {}
        second.clone().take_while(move |b| a.1.to - b.1.from > depth).map(move |b| [a, b])
    })
}
