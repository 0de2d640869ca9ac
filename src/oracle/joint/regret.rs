//! The forward pass that finds the switchings which make every control too dear.
//!
//! The *regret* of a choice at a node is what it costs more than the sweep's best choice there. A
//! way through the nodes goes on, at each interpolation, to any node that the interpolation reads.
//!
//! **Claim.** A control with a certain switching at a certain point costs at least the sweep's
//! bound plus the least sum of regrets along any way that leads to that switching.
//!
//! **Proof.** Repeat the sweep for the controls that have this switching. Their cost to go is
//! concave in the same sense, so the same interpolations bound it. By induction its arrays are at
//! least the sweep's plus the least sum of regrets from each node on, since an interpolant of those
//! sums is no less than the least of the nodes that it reads.
//!
//! One pass finds the least sums for all switchings at once. They are sums of numbers that are not
//! negative, in single precision, so each addition raises one by at most half a unit in the last
//! place. The limit is raised by more than that.

use super::automaton::reach;
use super::choices::{Choice, Choices};
use super::frames::Frames;
use super::lookahead::{Direction, Lookahead, Prepared};
use super::phases::{NONE, Turn};
use super::resolution::Plan;
use super::spreading::{Spreader, Sums};
use super::step::Step;
use super::sweep::Sweep;
use super::system::{State, System};
use crate::halt::{Deadline, Run};
use crate::host::Team;
use crate::memory;
use crate::numeric::dense::reset;
use crate::switching::{Domain, Spans};

/// What the pass has shown of one switch.
pub(super) struct Survivors {
    /// For each sequence and window, the times that are kept.
    pub windows: [Vec<Spans>; 2],
    /// For each sequence and count: 0 if a control that ends with that count is kept, and else
    /// infinity.
    pub endings: [Vec<f64>; 2],
}

/// What is left of each switch's domain by the controls that may cost less than `threshold`. Also
/// returns the number of nodes that were visited.
pub(super) fn survivors(
    (system, plan): (&System, &Plan),
    sweep: &mut Sweep,
    (domains, threshold): (&[Domain], f64),
    (team, deadline): (Team, &Deadline),
) -> Run<(Vec<Survivors>, usize)> {
    memory::require("the joint oracle's regrets", plan.widest_layer * 3 * size_of::<f32>())?;
    let nothing = |domain: &Domain| {
        let windows = domain.sequences.first().map_or(0, |sequence| sequence.windows.len());
        Survivors {
            windows: [0; 2].map(|_| vec![Spans::default(); windows]),
            endings: [0; 2].map(|_| vec![f64::INFINITY; windows + 1]),
        }
    };
    let (least, points) = (sweep.starts[0].1, plan.timeline.points.len());
    let limit = (threshold + sweep.allowance - least) / plan.unit;
    let rounds: usize = plan.timeline.automata.iter().map(|own| own.most_rounds()).sum();
    let additions = 4.0 + (points * rounds) as f64;
    let limit = ((limit * (additions * f64::from(f32::EPSILON)).exp()) as f32).next_up();
    let (survivors, spreader) = (domains.iter().map(nothing).collect(), Spreader::new(limit, team));
    let mut pass = Pass { survivors, spreader, ..Pass::default() };
    Lookahead::default().pass(
        (system, plan),
        (0..points, Direction::Forward),
        (team, deadline),
        |at, team| {
            if at.point == 0 {
                let starts = sweep.starts.iter().map(|own| (own.0, (own.1 - least) / plan.unit));
                pass.begin(plan, at, starts);
            }
            let choices = sweep.choices((system, plan), at.point, (team, deadline))?;
            let step = Step { system, plan, at, team, deadline };
            for turn in at.phases.turns.iter().filter(|turn| !turn.moves.is_empty()) {
                pass.take_turn(step, turn, choices)?;
            }
            pass.stay(step).map(|()| true)
        },
    )?;
    Ok((pass.survivors, pass.visited))
}

#[derive(Default)]
struct Pass {
    survivors: Vec<Survivors>,
    /// For each joint phase.
    sums: Vec<Sums>,
    /// It holds only empty sums between two uses.
    buffer: Vec<Sums>,
    /// For each line of a turn and each of its moves: whether some way takes it, and the number of
    /// nodes that were visited.
    outcomes: Vec<(bool, usize)>,
    spreader: Spreader,
    visited: usize,
}

impl Pass {
    /// Gives the nodes around the initial state the regret of each start.
    fn begin(&mut self, plan: &Plan, at: &Prepared, starts: impl Iterator<Item = (usize, f64)>) {
        let (mut frames, mut corners) = (Frames::default(), Vec::new());
        frames.move_to(plan, 0);
        self.sums.resize_with(at.phases.all.len(), Vec::new);
        for (joint, regret) in starts {
            let on = at.phases.on(joint);
            frames.corners(plan, on, &State::default(), &mut corners);
            self.sums[joint] = vec![f32::INFINITY; plan.nodes(0, on)];
            corners.iter().for_each(|&(node, _)| self.sums[joint][node] = regret as f32);
        }
    }

    fn take_turn(&mut self, step: Step, turn: &Turn, choices: &Choices) -> Run {
        let (at, count, moves) = (step.at, turn.phases.len(), turn.moves.len());
        let alive = self.sums.iter().filter(|own| !own.is_empty()).count();
        reset(&mut self.outcomes, turn.places.len(), (false, 0));
        turn.in_lines((&mut self.sums, &mut self.buffer), |sums| {
            let own = choices.at(at.point)[turn.places.clone()].chunks_exact(moves);
            let lines = sums.chunks_exact_mut(count).zip(at.phases.lines(turn));
            let lines = lines.zip(own.zip(self.outcomes.chunks_exact_mut(moves)));
            let lines = lines.filter(|((sums, _), _)| sums.iter().any(|own| !own.is_empty()));
            let team = step.team_for(alive * moves / count).at_most(turn.places.len() / moves);
            team.try_for_each(lines, |((sums, on), (own, outcomes))| {
                let mut arrivals = Vec::new();
                for round in &turn.rounds {
                    for index in round.clone() {
                        let from = turn.moves[index].from;
                        let surcharges = match own[index] {
                            _ if sums[from].is_empty() => continue,
                            Choice::Never => continue,
                            Choice::Always => None,
                            Choice::Depends(start) => Some(choices.from(start)),
                        };
                        let transfer = at.frames.toggle(turn.combination(on, from), turn.switch);
                        let nodes = sums[from].len();
                        let moved = self.spreader.onward(transfer, surcharges, &mut sums[from]);
                        outcomes[index] = (!moved.is_empty(), nodes);
                        arrivals.push((turn.moves[index].to, moved));
                        step.poll_after(nodes)?;
                    }
                    arrivals.drain(..).for_each(|(to, own)| self.spreader.join(&mut sums[to], own));
                }
                Run::Ok(())
            })
        })?;
        self.visited += self.outcomes.iter().map(|own| own.1).sum::<usize>();
        let times = reach(&step.plan.timeline.points, at.point);
        for (index, own) in turn.moves.iter().enumerate() {
            if self.outcomes[index..].iter().step_by(moves).any(|own| own.0) {
                let (sequence, index) = turn.phases[own.from].window;
                self.survivors[turn.switch].windows[sequence][index].push(times);
            }
        }
        Ok(())
    }

    /// Goes on to the next point, or notes the endings at the last.
    fn stay(&mut self, step: Step) -> Run {
        let (Step { plan, at, .. }, spreader) = (step, &self.spreader);
        for (sums, _) in self.sums.iter_mut().zip(&at.phases.all).filter(|own| own.1.stay == NONE) {
            spreader.give_back(std::mem::take(sums));
        }
        if at.point == plan.timeline.cells() {
            for joint in (0..self.sums.len()).filter(|&joint| !self.sums[joint].is_empty()) {
                for (switch, survivors) in self.survivors.iter_mut().enumerate() {
                    let (sequence, index) = at.phases.of(joint, switch).window;
                    survivors.endings[sequence][index] = 0.0;
                }
            }
            return Ok(());
        }
        if plan.begins_epoch(at.point + 1) {
            self.visited += self.sums.iter().map(Vec::len).sum::<usize>() / 2;
            let team = step.team_for(self.sums.iter().filter(|own| !own.is_empty()).count());
            let alive = self.sums.iter_mut().zip(&at.phases.all).filter(|own| !own.0.is_empty());
            team.try_for_each(alive, |(sums, joint)| {
                let moved = spreader.onward(at.frames.regrid(joint.on as usize), None, sums);
                spreader.join(sums, moved);
                step.poll_after(sums.len())
            })?;
        }
        self.buffer.resize_with(plan.timeline.joint_phases(at.point + 1), Vec::new);
        for (sums, joint) in self.sums.drain(..).zip(&at.phases.all) {
            match self.buffer.get_mut(joint.stay as usize) {
                Some(onward) => spreader.join(onward, sums),
                None => spreader.give_back(sums),
            }
        }
        std::mem::swap(&mut self.sums, &mut self.buffer);
        Ok(())
    }
}
