//! One switch's turn in the backward [sweep](super::sweep).

use std::ops::Range;

use super::arrays::SharedArray;
use super::choices::{Choices, Room};
use super::interpolation::{Interpolation, Interpolator};
use super::phases::{Move, Turn};
use super::step::{Layer, Step};
use crate::halt::Run;
use crate::host::Team;

/// Lowers each array of a layer to what toggling costs, where that is less, and notes the choices.
pub(super) fn take(
    step: Step,
    turn: &Turn,
    (Layer { arrays, running }, buffer): (&mut Layer, &mut Vec<Option<SharedArray>>),
    interpolator: &Interpolator,
    choices: &mut Choices,
) -> Run {
    let (count, at) = (turn.phases.len(), step.at);
    let (for_lines, team) = step.teams(arrays.len() / count, turn.moves.len());
    let turning = Turning { step, turn, running, interpolator, team };
    turn.in_lines((arrays, buffer), |arrays| {
        let mut room = choices.room(turn.places.clone());
        let lines =
            arrays.chunks_exact_mut(count).zip(at.phases.lines(turn)).map(|(arrays, on)| {
                let room = room.split_off(turn.moves.len(), turning.most_surcharges(arrays, on));
                Line { arrays, on, room }
            });
        let lines = lines.filter(|line| turn.meets(line.on));
        for_lines.try_for_each(lines, |mut line| {
            turn.rounds.iter().rev().try_for_each(|round| turning.play(&mut line, round.clone()))
        })?;
        let end = room.start();
        choices.use_up_to(end);
        Ok(())
    })
}

/// What all lines of a turn have in common.
#[derive(Clone, Copy)]
struct Turning<'a> {
    step: Step<'a>,
    turn: &'a Turn,
    running: &'a [Vec<f64>],
    interpolator: &'a Interpolator,
    /// The team for one array.
    team: Team,
}

struct Line<'a> {
    /// One for each phase of the switch.
    arrays: &'a mut [Option<SharedArray>],
    /// The combination of one of them.
    on: usize,
    room: Room<'a>,
}

impl Turning<'_> {
    /// A move has surcharges only if its phase has an array by then. One that has none at first can
    /// get one only by another move that starts from it.
    fn most_surcharges(&self, arrays: &[Option<SharedArray>], on: usize) -> usize {
        let (turn, frames) = (self.turn, &self.step.at.frames);
        let moves = turn.moves.iter().filter(|own| turn.has_repeats || arrays[own.from].is_some());
        let nodes = |own: &Move| frames.toggle(turn.combination(on, own.from), turn.switch).nodes();
        if turn.meets(on) { moves.map(nodes).sum() } else { 0 }
    }

    /// Makes the moves of a round, all from the arrays as they are before it.
    fn play(&self, line: &mut Line, moves: Range<usize>) -> Run {
        let arrays = &line.arrays;
        let mut sources =
            moves.filter_map(|own| Some((own, arrays[self.turn.moves[own].to].clone()?)));
        // Most rounds have one or two moves, and then nothing is allocated.
        let (first, rest) = ([sources.next(), sources.next()], Vec::from_iter(sources));
        first
            .into_iter()
            .flatten()
            .chain(rest)
            .try_for_each(|(index, source)| self.make_move(line, index, source))
    }

    /// An array that nobody else holds is lowered in place.
    fn make_move(&self, line: &mut Line, index: usize, source: SharedArray) -> Run {
        let (Self { step, turn, running, interpolator, team }, stock) =
            (*self, &self.interpolator.stock);
        let Move { from, to, cost } = turn.moves[index];
        let [on, after] = [from, to].map(|digit| turn.combination(line.on, digit));
        let transfer = step.at.frames.toggle(on, turn.switch);
        let (mut stay, nodes) = (line.arrays[from].take(), transfer.nodes());
        let surcharges = line.room.note(index, if stay.is_some() { nodes } else { 0 });
        let out = stay.take_if(|own| own.is_unique()).unwrap_or_else(|| stock.take(nodes));
        let job = Interpolation {
            transfer,
            source: &source,
            running: &running[on],
            cost: cost + transfer.constant,
            stay: stay.as_deref(),
            surcharges,
            scale: 1.0 / step.plan.unit,
            out: line.arrays[from].insert(out).values_mut(),
        };
        interpolator.run(job, &running[after], team);
        stay.into_iter().chain([source]).for_each(|array| stock.give_back(array));
        step.poll_after(nodes)
    }
}
