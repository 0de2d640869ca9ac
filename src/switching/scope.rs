//! The controls that a search may return: those that the rules and a node's decisions admit.

use super::{Decision, Fixing, Region, Rules, Schedule, Span, Spans};
use crate::memory::{self, Fallible};
use crate::tolerance::{DECISION_TOLERANCE, TIME_TOLERANCE};

/// The rules and the decisions of a search, before any control is discarded for its cost.
#[derive(Debug, Clone)]
pub(crate) struct Scope {
    /// The relaxed set from which the search starts.
    pub region: Region,
    /// For each switch, the region's spell ranges with the ends that were stated. Polishing aims at
    /// these.
    pub stated_ranges: Vec<[Spans; 2]>,
    /// Time 0, the horizon, and the single times that decisions have named.
    decided_times: Vec<f64>,
    /// Whether any rule or decision is on times, so that a bound may gain from its tolerance.
    pub is_relaxed: bool,
}

impl Scope {
    /// The scope without decisions.
    pub fn whole(rules: &Rules) -> Fallible<Self> {
        let grids = rules
            .switches
            .iter()
            .filter_map(|own| Some((own.slots(rules.horizon) + 2) * own.grid.as_ref()?.len()));
        memory::require(
            "the windows of the switchings",
            8 * size_of::<Span>() * grids.sum::<usize>(),
        )?;
        let mut scope = Self {
            region: Region::whole(rules),
            stated_ranges: vec![[Span::ALWAYS.into(), Span::ALWAYS.into()]; rules.switches.len()],
            decided_times: vec![0.0, rules.horizon],
            is_relaxed: rules.is_coupled()
                || rules
                    .switches
                    .iter()
                    .any(|own| own.stated().len() > usize::from(own.max_switchings.is_some())),
        };
        let forced = rules.switches.iter().flat_map(|own| &own.forced);
        forced.for_each(|fixing| scope.state(fixing, rules.horizon));
        Ok(scope)
    }

    /// Applies a checked decision, and returns it as it was applied: a time that only rounding
    /// tells from one decided earlier is that time.
    pub fn restrict(&mut self, decision: &Decision, rules: &Rules) -> Decision {
        self.is_relaxed = true;
        let mut decision = decision.clone();
        match &mut decision {
            Decision::State { time, .. } => self.identify(time, rules.horizon),
            Decision::Switching { earliest, latest, .. } => {
                self.identify(earliest, rules.horizon);
                self.identify(latest, rules.horizon);
            }
            _ => {}
        }
        let known = self.region.fixings.len();
        self.region.restrict(&decision, rules);
        if let Some(fixing) = self.region.fixings.get(known).copied() {
            self.state(&fixing, rules.horizon);
        }
        decision
    }

    /// Whether a control keeps the built-in rules and the decisions, cuts apart.
    pub fn admits(&self, rules: &Rules, schedules: &[Schedule]) -> bool {
        self.holds(rules, schedules, TIME_TOLERANCE, DECISION_TOLERANCE)
    }

    /// Whether a control misses no rule and no decision by more than a share of the horizon.
    pub fn is_kept_within(&self, rules: &Rules, schedules: &[Schedule], tolerance: f64) -> bool {
        self.holds(rules, schedules, tolerance, tolerance)
    }

    fn holds(&self, rules: &Rules, schedules: &[Schedule], for_rules: f64, for_times: f64) -> bool {
        let mut intervals = self.region.fixings.iter().filter(|fixing| fixing.from < fixing.to);
        rules.broken_rule(schedules, for_rules).is_none()
            && self.region.contains(schedules, rules.horizon, for_times)
            && !intervals.any(|f| f.is_broken_by(&schedules[f.switch], rules.horizon, for_rules))
    }

    fn state(&mut self, fixing: &Fixing, horizon: f64) {
        if fixing.core(horizon, TIME_TOLERANCE).is_some() {
            let spell_ranges = &mut self.stated_ranges[fixing.switch][usize::from(!fixing.on)];
            spell_ranges.split(Span::new(fixing.from, fixing.to));
        }
    }

    fn identify(&mut self, time: &mut f64, horizon: f64) {
        let is_same = |known: &&f64| (**known - *time).abs() <= 2.0 * DECISION_TOLERANCE * horizon;
        match self.decided_times.iter().find(is_same) {
            Some(&known) => *time = known,
            None if time.is_finite() => self.decided_times.push(*time),
            None => {}
        }
    }
}
