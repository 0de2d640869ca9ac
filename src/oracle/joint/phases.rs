//! The discrete state of all switches at one point, and the moves between its values.
//!
//! A *joint phase* has one digit for each switch's [`Phase`]. At a point, the switches take turns
//! in the order of their indices. A turn has some *rounds*, and in each round a control makes at
//! most one *move*. Between two turns it may be in a combination that a rule forbids, but it cannot
//! stay there.

use std::ops::Range;

use super::arrays::NONE;
use super::automaton::Phase;
use super::timeline::Timeline;

/// A toggle from one joint phase to another.
#[derive(Debug, Clone, Copy)]
pub(super) struct Move {
    pub from: usize,
    pub to: usize,
    pub switch: usize,
    /// Without the change in the quadratic cost.
    pub cost: f64,
}

/// One joint phase.
#[derive(Debug, Clone, Copy)]
pub(super) struct Joint {
    /// The switches that are on, one bit for each.
    pub on: u32,
    /// The joint phase at the next point if no switch toggles, or [`NONE`] if a rule forbids that.
    /// At the horizon it is any other number.
    pub stay: u32,
}

#[derive(Default)]
pub(super) struct JointPhases {
    pub all: Vec<Joint>,
    pub moves: Vec<Move>,
    /// The moves of each round, in order of time. No two of them start from the same joint phase.
    pub rounds: Vec<Range<usize>>,
    phases: Vec<Vec<Phase>>,
    /// What a digit of each switch is worth.
    strides: Vec<usize>,
}

impl JointPhases {
    pub fn set(&mut self, timeline: &Timeline, point: usize) {
        self.phases.resize_with(timeline.automata.len(), Vec::new);
        self.strides.clear();
        self.all.clear();
        self.all.push(Joint { on: 0, stay: 0 });
        let mut next_stride = 1;
        for (switch, (automaton, phases)) in
            timeline.automata.iter().zip(&mut self.phases).enumerate()
        {
            automaton.phases(&timeline.points, point, phases);
            let stride = self.all.len();
            self.strides.push(stride);
            self.all.resize(stride * phases.len(), self.all[0]);
            for (digit, phase) in phases.iter().enumerate().rev() {
                for lower in 0..stride {
                    let Joint { on, stay } = self.all[lower];
                    let onward = phase.stay.filter(|_| stay != NONE);
                    self.all[digit * stride + lower] = Joint {
                        on: on | u32::from(phase.on) << switch,
                        stay: onward.map_or(NONE, |digit| stay + (digit * next_stride) as u32),
                    };
                }
            }
            next_stride *= automaton.count((point + 1).min(timeline.cells()));
        }
        for joint in self.all.iter_mut().filter(|joint| !timeline.is_allowed[joint.on as usize]) {
            joint.stay = NONE;
        }
        self.list_moves(timeline, point);
    }

    fn list_moves(&mut self, timeline: &Timeline, point: usize) {
        self.moves.clear();
        self.rounds.clear();
        for (switch, (phases, &stride)) in self.phases.iter().zip(&self.strides).enumerate() {
            for digits in timeline.automata[switch].rounds(point) {
                let first = self.moves.len();
                for digit in digits {
                    let Some((after, cost)) = phases[digit].toggle else { continue };
                    for upper in (0..self.all.len()).step_by(stride * phases.len()) {
                        if point == 0 || timeline.may_arrive(self.all[upper].on as usize, switch) {
                            self.moves.extend((upper..upper + stride).map(|rest| Move {
                                from: rest + digit * stride,
                                to: rest + after * stride,
                                switch,
                                cost,
                            }));
                        }
                    }
                }
                if self.moves.len() > first {
                    self.rounds.push(first..self.moves.len());
                }
            }
        }
    }

    /// The place of the move that starts from a joint phase in a round, if there is one.
    pub fn move_from(&self, round: &Range<usize>, joint: usize) -> Option<usize> {
        round.clone().find(|&place| self.moves[place].from == joint)
    }

    /// The switches that are on in a joint phase.
    pub fn on(&self, joint: usize) -> usize {
        self.all[joint].on as usize
    }

    /// One switch's phase in a joint phase.
    pub fn of(&self, joint: usize, switch: usize) -> &Phase {
        &self.phases[switch][joint / self.strides[switch] % self.phases[switch].len()]
    }

    /// Each joint phase in which the switches may begin at time 0, with its cost.
    pub fn starts(&self, timeline: &Timeline) -> Vec<(usize, f64)> {
        let mut all = vec![(0, 0.0)];
        for (automaton, stride) in timeline.automata.iter().zip(&self.strides) {
            let with = |(digit, own): (usize, f64)| {
                all.iter().map(move |(joint, cost)| (joint + digit * stride, cost + own))
            };
            all = automaton.starts().flat_map(with).collect();
        }
        all
    }
}
