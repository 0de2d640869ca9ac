//! The controls that a node of the tree holds.
//!
//! A region is closed: `u(τ) = c` also admits a control that switches at `τ`, either way.
//! Its rules and fixed intervals are relaxed by [`SLACK`].

use super::{Cut, Fixing, Rules, Schedule, Span, Spans, SwitchRules};
use crate::check;
use crate::error::{Error, Result, ensure};
use crate::limits::MAX_INDEXED_SWITCHINGS;
use crate::tolerance::SLACK;

/// A restriction that derives a child from a node.
///
/// Every restriction is taken with its boundary: a control that switches exactly at `time`
/// satisfies [`State`](Self::State) with either value.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Decision {
    /// `u(time)` is on, or off.
    State {
        /// The index of the switch.
        switch: usize,
        /// A time from 0 to the horizon.
        time: f64,
        /// The state.
        on: bool,
    },
    /// The switch is on, or off, throughout an interval.
    Interval {
        /// The index of the switch.
        switch: usize,
        /// The start of the interval.
        from: f64,
        /// Its end.
        to: f64,
        /// The state.
        on: bool,
    },
    /// A switching lies between two times. An unused one lies after every time in the horizon.
    Switching {
        /// The index of the switch.
        switch: usize,
        /// Which change from the state before time 0, counted from 0.
        index: usize,
        /// The earliest time, or −∞.
        earliest: f64,
        /// The latest time, or +∞.
        latest: f64,
    },
    /// A switch with a free start starts on, or off.
    Start {
        /// The index of the switch.
        switch: usize,
        /// The state before time 0.
        on: bool,
    },
    /// A linear inequality holds.
    Cut(Cut),
}

impl From<Fixing> for Decision {
    fn from(Fixing { switch, from, to, on }: Fixing) -> Self {
        if from == to {
            Self::State { switch, time: from, on }
        } else {
            Self::Interval { switch, from, to, on }
        }
    }
}

impl Decision {
    /// Switching `index` is before `time`, or after it.
    pub(crate) fn before_or_after(switch: usize, index: usize, time: f64) -> [Decision; 2] {
        [(f64::NEG_INFINITY, time), (time, f64::INFINITY)]
            .map(|(earliest, latest)| Decision::Switching { switch, index, earliest, latest })
    }

    /// The one switch that this restricts; `None` for a cut.
    pub(crate) fn switch(&self) -> Option<usize> {
        self.clone().switch_mut().copied()
    }

    /// The same restriction of another switch.
    pub(crate) fn for_switch(&self, switch: usize) -> Self {
        let mut other = self.clone();
        other.switch_mut().into_iter().for_each(|own| *own = switch);
        other
    }

    fn switch_mut(&mut self) -> Option<&mut usize> {
        match self {
            Decision::State { switch, .. }
            | Decision::Interval { switch, .. }
            | Decision::Switching { switch, .. }
            | Decision::Start { switch, .. } => Some(switch),
            Decision::Cut(_) => None,
        }
    }

    pub(crate) fn check(&self, rules: &Rules) -> Result<()> {
        let switches = rules.switches.len();
        match *self {
            Decision::State { switch, time, .. } => {
                check::switch(switch, switches)?;
                check::time("fixing: time", time, rules.horizon)
            }
            Decision::Interval { switch, from, to, on } => {
                Fixing::interval(switch, (from, to), on, rules).map(drop)
            }
            Decision::Switching { switch, index, earliest, latest } => {
                check::switch(switch, switches)?;
                let own = &rules.switches[switch];
                if !own.is_counted(rules.horizon) {
                    return Err(Error::Unsupported(format!(
                        "switching bounds: switch {switch} may switch more than {MAX_INDEXED_SWITCHINGS} \
                         times, so its switchings have no index; fix its state instead"
                    )));
                }
                let count = own.max_switchings.unwrap_or(own.slots(rules.horizon));
                ensure!(
                    index < count,
                    "switching index {index} is out of range: switch {switch} has at most {count}"
                );
                ensure!(
                    earliest <= latest,
                    "switching bounds: earliest is {earliest}, which must not be after latest, {latest}"
                );
                Ok(())
            }
            Decision::Start { switch, .. } => check::switch(switch, switches),
            Decision::Cut(ref cut) => cut.weights().check_fits("cut", rules),
        }
    }
}

/// A switching sequence: the schedules of one switch that share the state before time 0. The
/// direction of each switching is then known, and only its time is open.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Sequence {
    pub starts_on: bool,
    /// For each switching, the times that it may take. The horizon and later times mean unused.
    pub windows: Vec<Spans>,
    /// Whether each switching has a window of its own. If not, there are two windows, which the
    /// switchings take in turn, however many they are. Both always hold the horizon.
    pub is_counted: bool,
}

impl Sequence {
    /// The window of switching `index`; `None` if there can be no such switching.
    pub fn window(&self, index: usize) -> Option<&Spans> {
        self.windows.get(if self.is_counted { index } else { index % 2 })
    }

    /// The windows of all switchings in order. They have no end if the switchings are not counted.
    pub fn each_window(&self) -> impl Iterator<Item = &Spans> {
        (0..).map_while(|index| self.window(index))
    }

    /// The state in spell `index`, which switching `index` ends.
    pub fn state(&self, index: usize) -> bool {
        self.starts_on ^ (index % 2 == 1)
    }

    /// Every span of every window.
    pub fn window_spans(&self) -> impl Iterator<Item = Span> + '_ {
        self.windows.iter().flat_map(|window| window.iter().copied())
    }

    /// The least number of switchings that must be used.
    pub fn least_used(&self, horizon: f64) -> usize {
        let must = |window: &Spans| window.last().is_none_or(|span| span.to < horizon);
        self.windows.iter().rposition(must).map_or(0, |index| index + 1)
    }
}

/// The schedules that a region leaves to one switch.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Domain {
    /// One for each start that is still possible; empty if no schedule is left.
    pub sequences: Vec<Sequence>,
    /// For off and for on: each spell in that state lies within one of these spans. The first
    /// spell reaches back to −∞, and the last on to +∞.
    pub spell_ranges: [Spans; 2],
}

impl Domain {
    pub(super) fn new(rules: &SwitchRules, horizon: f64) -> Self {
        let (is_counted, slack) = (rules.is_counted(horizon), SLACK * horizon);
        let window: Spans = match rules.grid_times(horizon) {
            Some(grid) => {
                let near = grid
                    .iter()
                    .map(|&time| Span::new((time - slack).max(0.0), (time + slack).min(horizon)));
                near.filter(|span| span.length() >= 0.0)
                    .chain([Span::new(horizon, rules.latest(horizon))])
                    .collect()
            }
            None => Span::new(0.0, rules.latest(horizon)).into(),
        };
        let sequence = |&starts_on: &bool| {
            let mut windows =
                vec![window.clone(); if is_counted { rules.slots(horizon) } else { 2 }];
            if let Some(first) = windows.first_mut().filter(|_| is_counted) {
                first.clip(Span::new(
                    rules.first_wait(starts_on, horizon).min(horizon),
                    f64::INFINITY,
                ));
            }
            Sequence { starts_on, windows, is_counted }
        };
        let spell_ranges = [Span::ALWAYS.into(), Span::ALWAYS.into()];
        let mut domain =
            Self { sequences: rules.starts().iter().map(sequence).collect(), spell_ranges };
        rules.forced.iter().for_each(|fixing| domain.fix(fixing, horizon));
        domain
    }

    pub fn fix(&mut self, fixing: &Fixing, horizon: f64) {
        if let Some(core) = fixing.core(horizon, SLACK) {
            self.spell_ranges[usize::from(!fixing.on)].split(core);
        }
    }

    pub fn is_counted(&self) -> bool {
        self.sequences.iter().all(|sequence| sequence.is_counted)
    }

    pub fn sequence(&self, starts_on: bool) -> Option<&Sequence> {
        self.sequences.iter().find(|sequence| sequence.starts_on == starts_on)
    }

    /// Every span of every window.
    pub fn window_spans(&self) -> impl Iterator<Item = Span> + '_ {
        self.sequences.iter().flat_map(Sequence::window_spans)
    }

    /// Moves each of a schedule's times to the nearest point of its window. Returns whether any
    /// moved.
    pub fn move_into_windows(&self, schedule: &mut Schedule) -> bool {
        let windows = self.sequence(schedule.starts_on).into_iter().flat_map(Sequence::each_window);
        let mut moved = false;
        for (time, window) in schedule.times.iter_mut().zip(windows) {
            let nearest =
                window.nearest(*time).map_or(*time, |span| time.clamp(span.from, span.to));
            moved |= std::mem::replace(time, nearest) != nearest;
        }
        moved
    }

    /// Whether a schedule keeps the windows and the spell ranges, give or take a share of the
    /// horizon.
    pub fn contains(&self, schedule: &Schedule, horizon: f64, tolerance: f64) -> bool {
        let tolerance = tolerance * horizon;
        let in_window = |(window, &t): (&Spans, &f64)| window.holds(Span::new(t, t), tolerance);
        let in_range = |(on, spell): (bool, Span)| {
            // What a fixing asks at the horizon itself, a switching there would grant.
            let spell = Span::new(spell.from, spell.to.min(horizon));
            self.spell_ranges[usize::from(on)].holds(spell, tolerance)
        };
        self.sequence(schedule.starts_on)
            .is_some_and(|sequence| sequence.each_window().zip(&schedule.times).all(in_window))
            && schedule.spells(horizon).all(in_range)
    }
}

/// A set of controls: a [`Domain`] for each switch.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Region {
    pub domains: Vec<Domain>,
    /// The fixings that decisions and custom rules have made, in order.
    pub fixings: Vec<Fixing>,
}

impl Region {
    /// Every control that the rules may admit.
    pub fn whole(rules: &Rules) -> Self {
        let domains = rules.switches.iter().map(|switch| Domain::new(switch, rules.horizon));
        Self { domains: domains.collect(), fixings: Vec::new() }
    }

    pub fn is_empty(&self) -> bool {
        self.domains.iter().any(|domain| domain.sequences.is_empty())
    }

    pub fn contains(&self, schedules: &[Schedule], horizon: f64, tolerance: f64) -> bool {
        self.domains.iter().zip(schedules).all(|(domain, s)| domain.contains(s, horizon, tolerance))
    }

    pub fn fix(&mut self, fixing: Fixing, horizon: f64) {
        self.domains[fixing.switch].fix(&fixing, horizon);
        self.fixings.push(fixing);
    }

    /// This region for rules that count fewer switches. It holds all the controls of this one.
    pub fn relaxed_for(&self, rules: &Rules) -> Self {
        let mut region = self.clone();
        let uncounted = region
            .domains
            .iter_mut()
            .zip(&rules.switches)
            .filter(|(_, own)| !own.is_counted(rules.horizon));
        for sequence in uncounted.flat_map(|(domain, _)| &mut domain.sequences) {
            let every_other = |first: usize| {
                let spans = sequence
                    .windows
                    .iter()
                    .skip(first)
                    .step_by(2)
                    .flat_map(|window| window.iter().copied());
                spans.chain([Span::new(rules.horizon, rules.horizon)]).collect()
            };
            (sequence.windows, sequence.is_counted) = (vec![every_other(0), every_other(1)], false);
        }
        region
    }

    /// Keeps only what a region from [`relaxed_for`](Self::relaxed_for) still holds.
    pub fn narrow_to(&mut self, relaxed: &Self) {
        for (domain, relaxed) in self.domains.iter_mut().zip(&relaxed.domains) {
            domain.spell_ranges.clone_from(&relaxed.spell_ranges);
            domain.sequences.retain_mut(|sequence| {
                let Some(other) = relaxed.sequence(sequence.starts_on) else { return false };
                for (window, other) in sequence.windows.iter_mut().zip(other.each_window()) {
                    *window = other.iter().flat_map(|span| window.within(*span)).collect();
                }
                sequence.windows.iter().all(|window| !window.is_empty())
            });
        }
    }

    /// Applies a checked decision. A cut is no part of a region, and is left to the caller.
    pub fn restrict(&mut self, decision: &Decision, rules: &Rules) {
        match *decision {
            Decision::State { switch, time, on } => {
                self.fix(Fixing::new(switch, time, time, on), rules.horizon)
            }
            Decision::Interval { switch, from, to, on } => {
                self.fix(Fixing::new(switch, from, to, on), rules.horizon)
            }
            Decision::Start { switch, on } => {
                self.domains[switch].sequences.retain(|sequence| sequence.starts_on == on);
            }
            Decision::Switching { switch, index, earliest, latest } => {
                // Without rows, the horizon stands for all later times.
                let bound = !rules.switches[switch].rows.is_empty();
                let earliest = if bound { earliest } else { earliest.min(rules.horizon) };
                self.domains[switch].sequences.retain_mut(|sequence| {
                    match sequence.windows.get_mut(index) {
                        Some(window) => {
                            window.clip(Span::new(earliest, latest));
                            !window.is_empty()
                        }
                        None => latest >= rules.horizon,
                    }
                });
            }
            Decision::Cut(_) => {}
        }
    }

    /// An estimate of the bytes held.
    pub fn bytes(&self) -> usize {
        let windows =
            self.domains.iter().flat_map(|d| &d.sequences).flat_map(|sequence| &sequence.windows);
        let spans = windows.chain(self.domains.iter().flat_map(|domain| &domain.spell_ranges));
        spans.map(|spans| 40 + size_of_val(&spans[..])).sum::<usize>()
            + size_of_val(&self.fixings[..])
    }
}
