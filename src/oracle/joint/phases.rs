//! The discrete state of all switches at one point, and the moves between its values.
//!
//! A *joint phase* has one digit for each switch's [`Phase`]. At a point, the switches take turns
//! in the order of their indices. A turn has some *rounds*, and in each round a control makes at
//! most one *move*. Between two turns it may be in a combination that a rule forbids, but it cannot
//! stay there.
//!
//! A turn changes one digit alone. The joint phases that agree in all others form a *line*, and no
//! move of the turn leaves it. So the lines can be worked on side by side.

use std::ops::Range;

use super::automaton::Phase;
use super::timeline::Timeline;

/// In place of a joint phase: no control goes on from here.
pub(super) const NONE: u32 = u32::MAX;

/// A toggle from one of a switch's phases to another.
#[derive(Debug, Clone, Copy)]
pub(super) struct Move {
    pub from: usize,
    pub to: usize,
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

/// What one switch may do at a point.
#[derive(Default)]
pub(super) struct Turn {
    pub switch: usize,
    pub phases: Vec<Phase>,
    pub moves: Vec<Move>,
    /// The moves of each round, in order of time. No two of them start from the same phase.
    pub rounds: Vec<Range<usize>>,
    /// Whether two moves may start from the same phase, in different rounds.
    pub has_repeats: bool,
    /// Where its moves lie among those of the point: all of one line, and then those of the next.
    pub places: Range<usize>,
    /// What its digit is worth.
    stride: usize,
    /// The combinations that a control can have during the turn, one bit for each.
    combinations: u64,
}

impl Turn {
    /// Whether a control can have a combination during this turn.
    pub fn meets(&self, on: usize) -> bool {
        self.combinations >> on & 1 == 1
    }

    /// The combination of a phase, in a line whose other switches are as in `on`.
    #[inline]
    pub fn combination(&self, on: usize, digit: usize) -> usize {
        on & !(1 << self.switch) | usize::from(self.phases[digit].on) << self.switch
    }

    /// Calls `work` with one entry for each joint phase, rearranged so that the lines follow one
    /// another.
    #[inline]
    pub fn in_lines<T: Default, R>(
        &self,
        (entries, buffer): (&mut [T], &mut Vec<T>),
        work: impl FnOnce(&mut [T]) -> R,
    ) -> R {
        if self.stride == 1 {
            return work(entries);
        }
        buffer.resize_with(entries.len(), T::default);
        self.exchange(entries, buffer);
        let result = work(buffer);
        self.exchange(entries, buffer);
        result
    }

    fn exchange<T>(&self, entries: &mut [T], lines: &mut [T]) {
        let (count, stride) = (self.phases.len(), self.stride);
        for (entries, lines) in
            entries.chunks_exact_mut(count * stride).zip(lines.chunks_exact_mut(count * stride))
        {
            for (lower, line) in lines.chunks_exact_mut(count).enumerate() {
                for (digit, entry) in line.iter_mut().enumerate() {
                    std::mem::swap(entry, &mut entries[digit * stride + lower]);
                }
            }
        }
    }

    fn list_moves(&mut self, timeline: &Timeline, point: usize) {
        self.moves.clear();
        self.rounds.clear();
        for digits in timeline.automata[self.switch].rounds(point) {
            let first = self.moves.len();
            self.moves.extend(digits.filter_map(|from| {
                self.phases[from].toggle.map(|(to, cost)| Move { from, to, cost })
            }));
            if self.moves.len() > first {
                self.rounds.push(first..self.moves.len());
            }
        }
        self.has_repeats = !self.moves.is_sorted_by(|a, b| a.from < b.from);
        let met = timeline.combinations(point);
        let met = met.filter(|&on| point == 0 || timeline.may_arrive(on, self.switch));
        self.combinations = met.fold(0, |all, on| all | 1 << on);
    }
}

#[derive(Default)]
pub(super) struct JointPhases {
    pub all: Vec<Joint>,
    /// One for each switch.
    pub turns: Vec<Turn>,
}

impl JointPhases {
    pub fn set(&mut self, timeline: &Timeline, point: usize) {
        self.turns.resize_with(timeline.automata.len(), Turn::default);
        self.all.clear();
        self.all.push(Joint { on: 0, stay: 0 });
        let mut next_stride = 1;
        for (switch, (automaton, turn)) in timeline.automata.iter().zip(&mut self.turns).enumerate()
        {
            let stride = self.all.len();
            (turn.switch, turn.stride) = (switch, stride);
            automaton.phases(&timeline.points, point, &mut turn.phases);
            turn.list_moves(timeline, point);
            self.all.resize(stride * turn.phases.len(), self.all[0]);
            for (digit, phase) in turn.phases.iter().enumerate().rev() {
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
        let mut end = 0;
        for turn in &mut self.turns {
            turn.places = end..end + self.all.len() / turn.phases.len() * turn.moves.len();
            end = turn.places.end;
        }
    }

    /// The number of moves in all lines of all turns.
    pub fn moves(&self) -> usize {
        self.turns.last().map_or(0, |turn| turn.places.end)
    }

    /// Every round in order of time, with its turn.
    pub fn rounds(&self) -> impl Iterator<Item = (&Turn, &Range<usize>)> {
        self.turns.iter().flat_map(|turn| turn.rounds.iter().map(move |round| (turn, round)))
    }

    /// The move that starts from a joint phase in a round, if there is one, and its place among
    /// those of the point. Its ends are joint phases.
    pub fn move_from(
        &self,
        (turn, round): (&Turn, &Range<usize>),
        joint: usize,
    ) -> Option<(usize, Move)> {
        let (count, stride) = (turn.phases.len(), turn.stride);
        let (upper, lower) = (joint / stride, joint % stride);
        let index = round.clone().find(|&index| turn.moves[index].from == upper % count)?;
        let (own, line) = (turn.moves[index], upper / count * stride + lower);
        let whole = Move { from: joint, to: joint + own.to * stride - own.from * stride, ..own };
        let place = turn.places.start + line * turn.moves.len() + index;
        turn.meets(self.on(joint)).then_some((place, whole))
    }

    /// For each line of a turn, the combination of one of its joint phases.
    pub fn lines(&self, turn: &Turn) -> impl Iterator<Item = usize> {
        let blocks = self.all.chunks(turn.stride * turn.phases.len());
        blocks.flat_map(|block| &block[..turn.stride]).map(|joint| joint.on as usize)
    }

    /// The switches that are on in a joint phase.
    pub fn on(&self, joint: usize) -> usize {
        self.all[joint].on as usize
    }

    /// One switch's phase in a joint phase.
    pub fn of(&self, joint: usize, switch: usize) -> &Phase {
        let Turn { phases, stride, .. } = &self.turns[switch];
        &phases[joint / stride % phases.len()]
    }

    /// Each joint phase in which the switches may begin at time 0, with its cost.
    pub fn starts(&self, timeline: &Timeline) -> Vec<(usize, f64)> {
        let mut all = vec![(0, 0.0)];
        for (automaton, Turn { stride, .. }) in timeline.automata.iter().zip(&self.turns) {
            let with = |(digit, own): (usize, f64)| {
                all.iter().map(move |(joint, cost)| (joint + digit * stride, cost + own))
            };
            all = automaton.starts().flat_map(with).collect();
        }
        all
    }
}
