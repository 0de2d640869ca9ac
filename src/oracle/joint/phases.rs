//! The discrete state of all switches at one point.
//!
//! A *joint phase* has one digit for each switch's [`Phase`], and a last one for the *turn*.
//! Switches that need neither a count nor a timer take turns at a point: each may toggle once, or
//! pass. The others toggle in the last turn. Every move within a point leads to a later joint
//! phase.

use super::automaton::Phase;
use super::timeline::Timeline;

/// Where a joint phase leads if no switch toggles.
#[derive(Debug, Clone, Copy)]
pub(super) enum Stay {
    /// To this joint phase of the next turn.
    Pass(usize),
    /// To this joint phase of the next point. At the horizon it is any number.
    Advance(usize),
    /// A rule forbids it.
    Barred,
}

#[derive(Default)]
pub(super) struct JointPhases {
    phases: Vec<Vec<Phase>>,
    /// What a digit of each switch is worth, here and at the next point.
    strides: Vec<[usize; 2]>,
    /// For each switch, the turn in which it may toggle.
    turns: Vec<usize>,
    last_turn: usize,
    /// The number of joint phases in one turn, and in all.
    per_turn: usize,
    pub count: usize,
}

impl JointPhases {
    pub fn set(&mut self, timeline: &Timeline, point: usize) {
        self.phases.resize_with(timeline.automata.len(), Vec::new);
        self.strides.clear();
        self.turns.clear();
        self.last_turn = timeline.turns() - 1;
        let (mut strides, mut turn) = ([1; 2], 0);
        for (automaton, phases) in timeline.automata.iter().zip(&mut self.phases) {
            automaton.phases(&timeline.points, point, phases);
            self.strides.push(strides);
            self.turns.push(if automaton.takes_turns { turn } else { self.last_turn });
            turn += usize::from(automaton.takes_turns);
            let next = automaton.size((point + 1).min(timeline.cells())).0;
            strides = [strides[0] * phases.len(), strides[1] * next];
        }
        (self.per_turn, self.count) = (strides[0], strides[0] * timeline.turns());
    }

    pub fn has_toggles(&self) -> bool {
        self.phases.iter().flatten().any(|phase| phase.toggle.is_some())
    }

    /// Each switch's phase in a joint phase, with its digit.
    #[inline(always)]
    pub fn of(&self, joint: usize) -> impl Iterator<Item = (usize, &Phase)> {
        let mut rest = joint as u32;
        self.phases.iter().map(move |phases| {
            let digit = (rest % phases.len() as u32) as usize;
            rest /= phases.len() as u32;
            (digit, &phases[digit])
        })
    }

    /// The switches that are on, one bit for each, and where staying so leads.
    #[inline(always)]
    pub fn stay(&self, joint: usize) -> (usize, Stay) {
        let (mut on, mut next) = (0, Some(0));
        for (switch, ((_, phase), strides)) in self.of(joint).zip(&self.strides).enumerate() {
            on |= usize::from(phase.on) << switch;
            next = next.zip(phase.stay).map(|(next, digit)| next + digit * strides[1]);
        }
        match joint + self.per_turn < self.count {
            true => (on, Stay::Pass(joint + self.per_turn)),
            false => (on, next.map_or(Stay::Barred, Stay::Advance)),
        }
    }

    /// Each toggle from a joint phase, as its switch, the joint phase after it, and its cost.
    #[inline(always)]
    pub fn toggles(&self, joint: usize) -> impl Iterator<Item = (usize, usize, f64)> {
        let turn = if self.last_turn == 0 { 0 } else { joint / self.per_turn };
        let onward = joint + if turn < self.last_turn { self.per_turn } else { 0 };
        self.of(joint).enumerate().filter_map(move |(switch, (digit, phase))| {
            let (after, cost) = phase.toggle.filter(|_| self.turns[switch] == turn)?;
            let stride = self.strides[switch][0];
            Some((switch, onward + after * stride - digit * stride, cost))
        })
    }

    /// Each joint phase in which the switches may begin at time 0, with its cost.
    pub fn starts(&self, timeline: &Timeline) -> Vec<(usize, f64)> {
        let mut all = vec![(0, 0.0)];
        for (automaton, strides) in timeline.automata.iter().zip(&self.strides) {
            let with = |(digit, own): (usize, f64)| {
                all.iter().map(move |(joint, cost)| (joint + digit * strides[0], cost + own))
            };
            all = automaton.starts().flat_map(with).collect();
        }
        all
    }
}
