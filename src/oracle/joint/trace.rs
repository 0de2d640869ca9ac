//! The joint oracle's vertex: the control that follows the value function from the exact state.

use super::phases::{JointPhases, Stay};
use super::resolution::Plan;
use super::system::{State, System, advanced};
use super::values::{Around, Values};
use crate::switching::Schedule;

pub(super) fn follow(system: &System, plan: &Plan, values: &Values, vertex: &mut [Schedule]) {
    let (timeline, mut phases, mut around) =
        (&plan.timeline, JointPhases::default(), Around::default());
    let (mut joint, mut state, mut sequences) = (values.start, State::default(), Vec::new());
    for (point, &time) in timeline.points.iter().enumerate() {
        phases.set(timeline, point);
        if point == 0 {
            for (schedule, (_, phase)) in vertex.iter_mut().zip(phases.of(joint)) {
                *schedule = Schedule { starts_on: phase.on, times: Vec::new() };
                sequences.push(phase.window.0);
            }
        }
        loop {
            let ((on, stay), entry) = (phases.stay(joint), values.entry(point, joint));
            let mut cost_to_go =
                |on, array| values.at(plan, (point, on), array, &state, &mut around);
            let mut choice = None;
            if entry.best != entry.stay {
                let mut least = cost_to_go(on, entry.stay);
                for (switch, after, cost) in phases.toggles(joint) {
                    let total =
                        cost + cost_to_go(on ^ 1 << switch, values.entry(point, after).best);
                    if total < least {
                        (least, choice) = (total, Some((switch, after)));
                    }
                }
            }
            match (choice, stay) {
                (Some((switch, after)), _) => {
                    vertex[switch].times.push(time);
                    joint = after;
                }
                (None, Stay::Pass(next)) => joint = next,
                (None, Stay::Advance(next)) if point < timeline.cells() => {
                    let kernels = system.kernels(timeline.width(point));
                    (joint, state) = (next, advanced(&state, &system.force(on), &kernels));
                    break;
                }
                _ => break,
            }
        }
    }
    for ((schedule, automaton), sequence) in
        vertex.iter_mut().zip(&timeline.automata).zip(sequences)
    {
        automaton.complete(sequence, schedule, system.horizon);
    }
}
