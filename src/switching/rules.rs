//! The built-in rules, as they are stated.

use std::ops::Range;
use std::sync::Arc;

use crate::check;
use crate::error::{Result, ensure};
use crate::limits::{LATEST_SWITCHING, MAX_INDEXED_SWITCHINGS, MAX_TIMES};
use crate::tolerance::SLACK;

/// The state of a switch before time 0.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Start {
    /// Off, so that being on at time 0 uses one switching.
    #[default]
    Off,
    /// On, so that being off at time 0 uses one switching.
    On,
    /// Either: the state at time 0 costs no switching.
    Free,
}

impl Start {
    /// The states before time 0 that this start permits.
    pub(crate) fn states(self) -> &'static [bool] {
        match self {
            Start::Off => &[false],
            Start::On => &[true],
            Start::Free => &[false, true],
        }
    }
}

/// A switch held in one state from one time to another, or at one time if the two are equal.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Fixing {
    /// The index of the switch.
    pub switch: usize,
    /// The first time.
    pub from: f64,
    /// The last time.
    pub to: f64,
    /// The state.
    pub on: bool,
}

impl Fixing {
    /// Holds a switch on, or off, from one time to another.
    pub fn new(switch: usize, from: f64, to: f64, on: bool) -> Self {
        Self { switch, from, to, on }
    }

    /// A checked fixing on an interval of positive length.
    pub(crate) fn interval(
        switch: usize,
        (from, to): (f64, f64),
        on: bool,
        rules: &Rules,
    ) -> Result<Self> {
        check::switch(switch, rules.switches.len())?;
        check::time("forced interval: from", from, rules.horizon)?;
        check::time("forced interval: to", to, rules.horizon)?;
        ensure!(from < to, "forced interval: from is {from}, which must be before to, {to}");
        Ok(Self { switch, from, to, on })
    }
}

/// `lower ≤ Σ coefficients[j] · t_j ≤ upper` on the switching times of one switch.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct TimeRow {
    pub coefficients: Vec<f64>,
    pub lower: f64,
    pub upper: f64,
}

/// The rules of one switch.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct SwitchRules {
    pub max_switchings: Option<usize>,
    pub start: Start,
    /// How long the spell that runs at time 0 has lasted.
    pub age: Option<f64>,
    /// The shortest spell between two switchings: off, then on.
    pub dwell: [f64; 2],
    pub max_on_spell: f64,
    pub max_on_time: f64,
    pub switching_cost: f64,
    pub forced: Vec<Fixing>,
    pub rows: Vec<TimeRow>,
    /// The only times at which the switch may toggle, in increasing order.
    pub grid: Option<Arc<[f64]>>,
    /// Not a rule: see [`is_counted`](Self::is_counted).
    pub counting: Counting,
}

/// The most switchings that are counted one by one.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Counting {
    /// Under a stated limit.
    pub limited: usize,
    /// Where only dwell times or a switching grid restrain them.
    pub unlimited: usize,
}

impl Counting {
    /// For a host, which may branch on a switching's index.
    pub const WHEREVER_POSSIBLE: Self =
        Self { limited: MAX_INDEXED_SWITCHINGS, unlimited: MAX_INDEXED_SWITCHINGS };
    /// For a solve with oracles for single switches.
    pub const WHERE_IT_PAYS: Self = Self { limited: MAX_INDEXED_SWITCHINGS, unlimited: 100 };
    pub const STATED_LIMITS: Self = Self { limited: MAX_INDEXED_SWITCHINGS, unlimited: 0 };
    /// Every limit enters the bound by a multiplier, which is a price for each switching.
    pub const NEVER: Self = Self { limited: 0, unlimited: 0 };
}

impl Default for SwitchRules {
    fn default() -> Self {
        Self {
            max_switchings: None,
            start: Start::Off,
            age: None,
            dwell: [0.0; 2],
            max_on_spell: f64::INFINITY,
            max_on_time: f64::INFINITY,
            switching_cost: 0.0,
            forced: Vec::new(),
            rows: Vec::new(),
            grid: None,
            counting: Counting::WHEREVER_POSSIBLE,
        }
    }
}

impl SwitchRules {
    pub fn has_dwell(&self) -> bool {
        self.dwell != [0.0; 2]
    }

    /// The names of the rules that are set.
    pub fn stated(&self) -> Vec<&'static str> {
        let rules = [
            (self.max_switchings.is_some(), "switching limit"),
            (self.has_dwell(), "dwell times"),
            (self.age.is_some(), "spell age"),
            (self.max_on_spell.is_finite(), "longest on-spell"),
            (self.max_on_time.is_finite(), "total on-time"),
            (!self.forced.is_empty(), "forced intervals"),
            (!self.rows.is_empty(), "rows on the switching times"),
            (self.grid.is_some(), "switching grid"),
        ];
        rules.into_iter().filter_map(|(set, name)| set.then_some(name)).collect()
    }

    /// The latest time in a schedule. Without rows, every unused switching is put at the horizon.
    pub fn latest(&self, horizon: f64) -> f64 {
        if self.rows.is_empty() { horizon } else { LATEST_SWITCHING * horizon }
    }

    /// The states before time 0 that the start permits.
    pub fn starts(&self) -> &'static [bool] {
        self.start.states()
    }

    /// The earliest time of the first switching that the spell age allows, relaxed by [`SLACK`].
    pub fn first_wait(&self, starts_on: bool, horizon: f64) -> f64 {
        self.age.map_or(0.0, |age| self.dwell[usize::from(starts_on)] - age - SLACK * horizon)
    }

    /// The times of the switching grid at which a switching can be used.
    pub fn grid_times(&self, horizon: f64) -> Option<&[f64]> {
        self.grid
            .as_deref()
            .map(|grid| &grid[..grid.partition_point(|&time| time <= (1.0 + SLACK) * horizon)])
    }

    /// Whether schedules have a slot for each switching that is allowed, and windows for each slot.
    /// That is so under rows, and where the rules allow few switchings. Otherwise a schedule lists
    /// its used switchings only, and all switchings of one direction share a window.
    pub fn is_counted(&self, horizon: f64) -> bool {
        let Counting { limited, unlimited } = self.counting;
        let most = if self.max_switchings.is_some() { limited } else { unlimited };
        !self.rows.is_empty() || self.most_switchings(horizon) <= most
    }

    /// The least number of times in a schedule. Those that are not used lie at or past the horizon.
    pub fn slots(&self, horizon: f64) -> usize {
        if self.is_counted(horizon) { self.most_switchings(horizon) } else { 0 }
    }

    /// No admissible control has more switchings.
    ///
    /// Rows bind all of the stated number. Otherwise any three consecutive switchings span both
    /// dwell times, a grid has one switching at each time, and no control has more than
    /// [`MAX_TIMES`] times.
    pub fn most_switchings(&self, horizon: f64) -> usize {
        let [off, on] = self.dwell.map(|dwell| (dwell - SLACK * horizon).max(0.0));
        let fit = |span: f64| (span / (on + off) * (1.0 + 1e-9)).floor();
        let by_dwell = (2.0 * fit(horizon) + 1.0).max(2.0 * fit(horizon - on.min(off)) + 2.0);
        let by_grid = self.grid_times(horizon).map_or(MAX_TIMES, <[f64]>::len) as f64;
        match self.max_switchings {
            Some(limit) if !self.rows.is_empty() => limit,
            // With integers, the compiler compares the unset value of `None`, which valgrind
            // reports.
            limit => limit.map_or(f64::INFINITY, |n| n as f64).min(by_dwell.max(1.0)).min(by_grid)
                as usize,
        }
    }
}

/// Two states of two switches that must not hold at once.
pub(crate) type Conflict = [(usize, bool); 2];

/// The rules of all switches.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Rules {
    pub horizon: f64,
    pub switches: Vec<SwitchRules>,
    /// Groups of switches of which at most one is on at a time.
    pub exclusive: Vec<Vec<usize>>,
    /// Lists of switches of which each is on only while the one before it is.
    pub stages: Vec<Vec<usize>>,
}

impl Rules {
    /// Rules that do not couple the switches.
    pub fn new(horizon: f64, switches: Vec<SwitchRules>) -> Self {
        Self { horizon, switches, exclusive: Vec::new(), stages: Vec::new() }
    }

    /// Whether any rule binds two switches to each other.
    pub fn is_coupled(&self) -> bool {
        !(self.exclusive.is_empty() && self.stages.is_empty())
    }

    /// What the exclusive groups and the stages forbid, each with the name of its rule.
    pub fn conflicts(&self) -> impl Iterator<Item = (Conflict, &'static str)> + '_ {
        let exclusive = self.exclusive.iter().flat_map(|group| {
            let pairs = (0..group.len())
                .flat_map(move |i| group[..i].iter().map(move |&other| (other, group[i])));
            pairs.map(|(a, b)| ([(a, true), (b, true)], "an exclusive group"))
        });
        let stages = self.stages.iter().flat_map(|list| list.windows(2));
        exclusive.chain(
            stages.map(|pair| ([(pair[1], true), (pair[0], false)], "the order of its stages")),
        )
    }

    /// Each conflict both ways round.
    pub fn directed_conflicts(&self) -> impl Iterator<Item = Conflict> + '_ {
        self.conflicts().flat_map(|([a, b], _)| [[a, b], [b, a]])
    }

    /// Whether a switch has a conflict with another.
    pub fn couples(&self, switch: usize) -> bool {
        self.directed_conflicts().any(|pair| pair[0].0 == switch)
    }

    /// The rules that bind only these switches, which are numbered from 0 in the result.
    pub fn among(&self, switches: Range<usize>) -> Self {
        let inside = |list: &[usize]| -> Vec<usize> {
            list.iter()
                .filter(|own| switches.contains(own))
                .map(|own| own - switches.start)
                .collect()
        };
        let pairs = self.stages.iter().flat_map(|list| list.windows(2));
        Self {
            horizon: self.horizon,
            switches: self.switches[switches.clone()].to_vec(),
            exclusive: self.exclusive.iter().map(|group| inside(group)).collect(),
            stages: pairs.map(inside).collect(),
        }
    }

    /// Whether exchanging the controls of two switches keeps every admissible control admissible.
    pub fn treat_alike(&self, first: usize, second: usize) -> bool {
        let anonymous = |switch: usize| {
            let mut own = self.switches[switch].clone();
            own.forced.iter_mut().for_each(|fixing| fixing.switch = 0);
            own
        };
        anonymous(first) == anonymous(second)
            && self.exclusive.iter().all(|group| group.contains(&first) == group.contains(&second))
            && !self.stages.iter().flatten().any(|own| [first, second].contains(own))
    }

    /// The same rules, counted in another way.
    pub fn counting(&self, counting: Counting) -> Self {
        let mut rules = self.clone();
        rules.switches.iter_mut().for_each(|own| own.counting = counting);
        rules
    }

    /// Each switch's [`most_switchings`](SwitchRules::most_switchings).
    pub fn most_switchings(&self) -> impl Iterator<Item = usize> + '_ {
        self.switches.iter().map(|own| own.most_switchings(self.horizon))
    }

    /// For each switch, whether the stages require it to be on while `switch` is.
    pub fn needed_by(&self, switch: usize) -> Vec<bool> {
        let (mut needed, mut open) = (vec![false; self.switches.len()], vec![switch]);
        while let Some(later) = open.pop() {
            let pairs = self.stages.iter().flat_map(|list| list.windows(2));
            for earlier in pairs.filter(|pair| pair[1] == later).map(|pair| pair[0]) {
                if !std::mem::replace(&mut needed[earlier], true) {
                    open.push(earlier);
                }
            }
        }
        needed
    }

    /// The number of switching times in each switch's schedules.
    pub fn slots(&self) -> impl Iterator<Item = usize> + '_ {
        self.switches.iter().map(|own| own.slots(self.horizon))
    }
}
