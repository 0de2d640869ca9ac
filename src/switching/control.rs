//! Binary controls, as users see them and as the rules number them.

use std::sync::Arc;

use super::Span;
use crate::check;
use crate::error::{Result, ensure};
use crate::limits::{MAX_SWITCHES, MAX_TIMES};
use crate::memory;

/// A binary control: for each switch, the times at which it toggles, starting from off.
///
/// A first time of 0 means that the switch starts on. The control is right-continuous. Cloning
/// is cheap.
#[derive(Debug, Clone, PartialEq)]
pub struct Control {
    toggles: Arc<[Vec<f64>]>,
}

impl Control {
    /// Takes one sorted list of times for each switch. Two equal times cancel.
    pub fn new(toggles: Vec<Vec<f64>>) -> Result<Self> {
        check::size("control: switches", toggles.len(), MAX_SWITCHES)?;
        for (switch, times) in toggles.iter().enumerate() {
            let what = format!("control: times of switch {switch}");
            check::size(&what, times.len(), MAX_TIMES)?;
            check::numbers(&what, times)?;
            let mut previous = 0.0;
            for (entry, &time) in times.iter().enumerate() {
                ensure!(
                    time >= previous,
                    "{what} must be sorted and not negative, but entry {entry} is {time}"
                );
                previous = time;
            }
        }
        // Each list is freed as soon as it has been merged into a new one.
        let longest = toggles.iter().map(|times| size_of_val(&times[..])).max();
        memory::require("a control", longest.unwrap_or(0))?;
        Ok(Self { toggles: toggles.into_iter().map(merged).collect() })
    }

    /// The number of switches.
    pub fn switches(&self) -> usize {
        self.toggles.len()
    }

    /// The strictly increasing times at which a switch toggles.
    ///
    /// # Panics
    /// If there is no such switch.
    pub fn times(&self, switch: usize) -> &[f64] {
        &self.toggles[switch]
    }

    /// Whether a switch is on at a time.
    ///
    /// # Panics
    /// If there is no such switch.
    pub fn is_on(&self, switch: usize, time: f64) -> bool {
        self.toggles[switch].partition_point(|&t| t <= time) % 2 == 1
    }

    /// How long a switch is on between two times.
    ///
    /// # Panics
    /// If there is no such switch.
    pub fn on_time(&self, switch: usize, from: f64, to: f64) -> f64 {
        self.toggles[switch]
            .chunks(2)
            .map(|spell| (spell.get(1).map_or(to, |end| end.min(to)) - spell[0].max(from)).max(0.0))
            .sum()
    }

    /// What remains of the control after `elapsed`, with that moment as its time 0.
    pub fn shifted(&self, elapsed: f64) -> Self {
        let shift = |times: &Vec<f64>| merged(times.iter().map(|t| (t - elapsed).max(0.0)));
        Self { toggles: self.toggles.iter().map(shift).collect() }
    }

    /// The control that schedules describe up to the horizon.
    pub(crate) fn from_schedules(schedules: &[Schedule], horizon: f64) -> Self {
        let toggles = schedules.iter().map(|s| merged(s.steps(horizon).map(|(time, _)| time)));
        Self { toggles: toggles.collect() }
    }

    /// The number of toggles of all switches together.
    pub(crate) fn toggle_count(&self) -> usize {
        self.toggles.iter().map(Vec::len).sum()
    }

    /// Requires one list of times for each of a problem's switches.
    pub(crate) fn check_switches(&self, switches: usize) -> Result<()> {
        let given = self.switches();
        ensure!(
            given == switches,
            "control: it has {given} switches, but the problem has {switches}"
        );
        Ok(())
    }
}

/// Sorted times without the pairs that coincide.
fn merged(times: impl IntoIterator<Item = f64>) -> Vec<f64> {
    let times = times.into_iter();
    let mut kept = Vec::with_capacity(times.size_hint().0);
    for time in times {
        if kept.last() == Some(&time) {
            kept.pop();
        } else {
            kept.push(time);
        }
    }
    kept
}

/// One switch's control as the rules see it: the state before time 0, and every switching by its
/// index. Times are sorted and may coincide; a switching at or after the horizon is unused.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Schedule {
    pub starts_on: bool,
    pub times: Vec<f64>,
}

impl Schedule {
    /// The state that switching `index` leaves.
    pub fn state_before(&self, index: usize) -> bool {
        self.starts_on ^ (index % 2 == 1)
    }

    /// The jump of the control at switching `index`: +1 or −1.
    pub fn sign(&self, index: usize) -> f64 {
        if self.state_before(index) { -1.0 } else { 1.0 }
    }

    /// The number of switchings before the horizon.
    pub fn used(&self, horizon: f64) -> usize {
        self.times.partition_point(|&time| time < horizon)
    }

    /// Whether each switching is nearer to the same one of another schedule than to that one's
    /// neighbours, so that a descent from both would most likely end at the same place.
    pub fn resembles(&self, other: &Self, horizon: f64) -> bool {
        let near = |(index, &time): (usize, &f64)| {
            let (own, times) = (other.times[index], &other.times);
            let before = index.checked_sub(1).map_or(-horizon, |before| times[before]);
            let after = times.get(index + 1).copied().unwrap_or(2.0 * horizon);
            (0.5 * (before + own)..=0.5 * (own + after)).contains(&time)
        };
        self.starts_on == other.starts_on
            && (self.used(horizon), self.times.len()) == (other.used(horizon), other.times.len())
            && self.times.iter().enumerate().all(near)
    }

    /// The control as a sum of steps `(time, sign)` from off.
    pub fn steps(&self, horizon: f64) -> impl Iterator<Item = (f64, f64)> + '_ {
        let switchings = (0..self.used(horizon)).map(|index| (self.times[index], self.sign(index)));
        self.starts_on.then_some((0.0, 1.0)).into_iter().chain(switchings)
    }

    /// Each spell with its state. The first reaches back to −∞, and the last on to +∞.
    pub fn spells(&self, horizon: f64) -> impl Iterator<Item = (bool, Span)> + Clone + '_ {
        let used = &self.times[..self.used(horizon)];
        (0..=used.len()).map(move |index| {
            let from = index.checked_sub(1).map_or(f64::NEG_INFINITY, |before| used[before]);
            let to = used.get(index).copied().unwrap_or(f64::INFINITY);
            (self.state_before(index), Span::new(from, to))
        })
    }

    /// The spells in one state, cut to the times from 0 to the horizon, each with its index.
    pub fn spells_in(
        &self,
        on: bool,
        horizon: f64,
    ) -> impl Iterator<Item = (usize, Span)> + Clone + '_ {
        let own = self.spells(horizon).enumerate().filter(move |(_, spell)| spell.0 == on);
        own.map(move |(index, (_, spell))| {
            (index, Span::new(spell.from.max(0.0), spell.to.min(horizon)))
        })
    }

    /// The spells `(from, to)` in which the switch is on.
    pub fn on_spells(&self, horizon: f64) -> impl Iterator<Item = (f64, f64)> + '_ {
        let mut steps = self.steps(horizon);
        std::iter::from_fn(move || {
            Some((steps.next()?.0, steps.next().map_or(horizon, |step| step.0)))
        })
    }

    /// Adds `weight` times the control's average on each cell of `grid`, which ends at the horizon.
    pub fn add_averages(&self, grid: &[f64], weight: f64, averages: &mut [f64]) {
        for (from, to) in self.on_spells(grid[averages.len()]) {
            let mut cell = grid.partition_point(|&point| point <= from).saturating_sub(1);
            while cell < averages.len() && grid[cell] < to {
                let (left, right) = (grid[cell], grid[cell + 1]);
                averages[cell] += weight * (to.min(right) - from.max(left)) / (right - left);
                cell += 1;
            }
        }
    }
}

/// One step of a control, counted from off.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Toggle {
    pub time: f64,
    /// +1 for on, and −1 for off.
    pub sign: f64,
    pub switch: usize,
    /// Which of the switch's switchings it is; `None` for a switch that is on before time 0.
    pub index: Option<usize>,
}

/// Writes the toggles of all switches before the horizon, in order of time.
pub(crate) fn toggles_of(schedules: &[Schedule], horizon: f64, toggles: &mut Vec<Toggle>) {
    toggles.clear();
    for (switch, schedule) in schedules.iter().enumerate() {
        toggles.extend(schedule.steps(horizon).enumerate().map(|(step, (time, sign))| Toggle {
            time,
            sign,
            switch,
            index: step.checked_sub(usize::from(schedule.starts_on)),
        }));
    }
    toggles.sort_unstable_by(|a, b| {
        a.time.total_cmp(&b.time).then((a.switch, a.index).cmp(&(b.switch, b.index)))
    });
}

#[cfg(test)]
impl Schedule {
    /// Every schedule, of either start, whose times are multiples of `horizon / steps`.
    pub fn all_on_lattice(slots: usize, steps: usize, horizon: f64) -> Vec<Self> {
        let mut all = vec![Self::default(), Self { starts_on: true, times: Vec::new() }];
        for _ in 0..slots {
            let longer = |short: &Self| {
                let times = (0..=steps).map(|step| horizon * (step as f64 / steps as f64));
                let later = times.filter(|time| short.times.last().is_none_or(|last| time >= last));
                later
                    .map(|time| Self { times: [&short.times[..], &[time]].concat(), ..*short })
                    .collect::<Vec<_>>()
            };
            all = all.iter().flat_map(longer).collect();
        }
        all
    }
}
