//! The joint oracle's vertex: the control that follows the sweep's choices from the exact state.

use super::choices::{Choice, unpack};
use super::frames::Frames;
use super::phases::JointPhases;
use super::resolution::Plan;
use super::sweep::Sweep;
use super::system::{State, System, advanced};
use crate::halt::{Deadline, Run};
use crate::host::Team;
use crate::switching::Schedule;

/// The sweep must have found a start.
pub(super) fn follow(
    (system, plan): (&System, &Plan),
    sweep: &mut Sweep,
    vertex: &mut [Schedule],
    workers: (Team, &Deadline),
) -> Run {
    let (timeline, mut phases, mut frames) =
        (&plan.timeline, JointPhases::default(), Frames::default());
    let (mut joint, mut state) = (sweep.starts[0].0, State::default());
    let (mut sequences, mut corners) = (Vec::new(), Vec::new());
    for (point, &time) in timeline.points.iter().enumerate() {
        if point % 64 == 0 {
            workers.1.poll()?;
        }
        let choices = sweep.choices((system, plan), point, workers)?;
        phases.set(timeline, point);
        frames.move_to(plan, point);
        for (switch, schedule) in vertex.iter_mut().enumerate().filter(|_| point == 0) {
            let phase = phases.of(joint, switch);
            *schedule = Schedule { starts_on: phase.on, times: Vec::new() };
            sequences.push(phase.window.0);
        }
        for (turn, round) in phases.rounds() {
            let Some((place, own)) = phases.move_from((turn, round), joint) else { continue };
            let is_cheaper = match choices.at(point)[place] {
                Choice::Never => false,
                Choice::Always => true,
                Choice::Depends(start) => {
                    frames.corners(plan, phases.on(joint), &state, &mut corners);
                    let surcharge = |node: usize| f64::from(unpack(choices.from(start)[node]));
                    corners.iter().map(|&(node, weight)| weight * surcharge(node)).sum::<f64>()
                        < 0.0
                }
            };
            if is_cheaper {
                vertex[turn.switch].times.push(time);
                joint = own.to;
            }
        }
        if point < timeline.cells() {
            let (force, kernels) =
                (system.force(phases.on(joint)), system.kernels(timeline.width(point)));
            (joint, state) = (phases.all[joint].stay as usize, advanced(&state, &force, &kernels));
        }
    }
    for ((schedule, automaton), sequence) in
        vertex.iter_mut().zip(&timeline.automata).zip(sequences)
    {
        automaton.complete(sequence, schedule, system.horizon);
    }
    Ok(())
}
