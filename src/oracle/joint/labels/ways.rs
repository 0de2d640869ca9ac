//! What the switches may do from one point to the next.

use super::super::MOST_SWITCHES;
use super::super::phases::{JointPhases, NONE};
use super::super::timeline::Timeline;
use crate::halt::{Deadline, Halt, Run};
use crate::memory;
use crate::switching::Schedule;

const PURPOSE: &str = "the moves of the switches";

/// Some toggles at a point, and then staying until the next.
#[derive(Debug, Clone, Copy)]
pub(super) struct Way {
    /// The joint phase at the next point. It is 0 at the horizon.
    pub next: u32,
    /// The switches that are on after the toggles, one bit for each.
    pub on: u32,
    pub cost: f64,
    toggles: [u16; MOST_SWITCHES],
}

/// How a control begins.
#[derive(Debug, Clone, Copy)]
pub(super) struct Start {
    pub joint: u32,
    pub cost: f64,
    /// For each switch: its state before time 0, and its sequence.
    sequences: [(bool, usize); MOST_SWITCHES],
}

/// A control: its start, and a way for each point.
pub(super) struct Path {
    pub start: Start,
    pub ways: Vec<Way>,
}

pub(super) struct Ways {
    pub starts: Vec<Start>,
    all: Vec<Way>,
    /// For each point and joint phase, where its ways start in `all`.
    firsts: Vec<Vec<usize>>,
    /// What is taken off a bound for rounding and for pulses that vanish.
    pub allowance: f64,
    /// About by how much the costs of controls differ.
    pub spread: f64,
}

impl Ways {
    /// Of several ways between the same joint phases only the cheapest is listed, since they have
    /// the same effect on the state. There may be no more than `most` in all.
    pub fn new(timeline: &Timeline, most: f64, deadline: &Deadline) -> Run<Self> {
        let (mut phases, mut reached) = (JointPhases::default(), Vec::<Way>::new());
        let mut ways = Self {
            starts: Vec::new(),
            all: Vec::new(),
            firsts: Vec::new(),
            allowance: 0.0,
            spread: 0.0,
        };
        let (switches, mut sizes) = (timeline.automata.len(), 0.0);
        for point in 0..timeline.points.len() {
            if (ways.all.len() + 16 * timeline.joint_phases(point)) as f64 > most {
                return Err(Halt::MemoryLimit);
            }
            phases.set(timeline, point);
            if point == 0 {
                let start = |(joint, cost): (usize, f64)| {
                    let of = |k: usize| phases.of(joint, k.min(switches - 1));
                    Start {
                        joint: joint as u32,
                        cost,
                        sequences: std::array::from_fn(|k| (of(k).on, of(k).window.0)),
                    }
                };
                ways.starts = phases.starts(timeline).into_iter().map(start).collect();
            }
            let mut firsts = vec![ways.all.len()];
            for joint in 0..phases.all.len() {
                deadline.poll()?;
                reach(&phases, joint, &mut reached);
                for way in reached.iter().filter(|way| phases.all[way.next as usize].stay != NONE) {
                    let (end, mut way) = (way.next as usize, *way);
                    (way.next, way.on) = (phases.all[end].stay, phases.all[end].on);
                    if point == timeline.cells() {
                        let automata = timeline.automata.iter().enumerate();
                        way.cost +=
                            automata.map(|(k, own)| own.final_cost(phases.of(end, k))).sum::<f64>();
                        way.next = 0;
                    }
                    memory::extend(
                        PURPOSE,
                        &mut ways.all,
                        Some(way).filter(|way| way.cost.is_finite()),
                    )?;
                }
                firsts.push(ways.all.len());
            }
            let largest =
                ways.all[firsts[0]..].iter().fold(0.0, |most, way| way.cost.abs().max(most));
            (sizes, ways.spread) = (sizes + largest, ways.spread.max(largest));
            ways.firsts.push(firsts);
        }
        let conceded: f64 = timeline.automata.iter().map(|own| own.concession()).sum();
        ways.allowance = 8.0 * f64::EPSILON * sizes + conceded;
        Ok(ways)
    }

    pub fn points(&self) -> usize {
        self.firsts.len()
    }

    #[inline]
    pub fn from(&self, point: usize, joint: u32) -> &[Way] {
        let firsts = &self.firsts[point][joint as usize..];
        &self.all[firsts[0]..firsts[1]]
    }

    /// Writes a path as schedules.
    pub fn write(&self, timeline: &Timeline, path: &Path, schedules: &mut [Schedule]) {
        for (switch, (schedule, automaton)) in
            schedules.iter_mut().zip(&timeline.automata).enumerate()
        {
            let (starts_on, sequence) = path.start.sequences[switch];
            let ways = path.ways.iter().zip(&timeline.points);
            let times =
                ways.flat_map(|(way, &time)| std::iter::repeat_n(time, way.toggles[switch].into()));
            *schedule = Schedule { starts_on, times: times.collect() };
            automaton.complete(sequence, schedule, timeline.points[timeline.cells()]);
        }
    }
}

/// Writes the cheapest toggles to each joint phase that can be reached from one within a point.
/// That joint phase stands in for the next.
fn reach(phases: &JointPhases, joint: usize, reached: &mut Vec<Way>) {
    reached.clear();
    reached.push(Way { next: joint as u32, on: 0, cost: 0.0, toggles: [0; MOST_SWITCHES] });
    for round in phases.rounds() {
        for mut way in reached.clone() {
            let Some((_, own)) = phases.move_from(round, way.next as usize) else { continue };
            (way.next, way.cost) = (own.to as u32, way.cost + own.cost);
            way.toggles[round.0.switch] += 1;
            match reached.iter_mut().find(|other| other.next == way.next) {
                Some(other) if other.cost <= way.cost => {}
                Some(other) => *other = way,
                None => reached.push(way),
            }
        }
    }
}
