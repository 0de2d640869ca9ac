//! A decision diagram whose nodes are labels, and whose edges are ways.
//!
//! **Claim.** Every control that keeps the limits and costs less than the threshold is a path of
//! the diagram.
//!
//! **Proof.** By induction over the diagrams and the points, such a control is among those that
//! some label stands for. Its next way is dropped only if no state of the label's box keeps the
//! limits, or if the label's cost, the way's, and the coarser diagram's cost to go reach the
//! threshold. The last of these is a lower bound, since all controls of one label share a label of
//! the coarser diagram. Labels are merged by taking the hull of the boxes and the lesser cost.
//!
//! So each diagram splits what is left of the one before, and the bound rises.

use super::super::phases::NONE;
use super::super::system::{State, System, padded};
use super::super::timeline::Timeline;
use super::samples::{Enclosure, Samples};
use super::ways::{Path, Ways};
use crate::dynamics::TimeMap;
use crate::halt::{Deadline, Run};
use crate::memory;
use crate::objective::OutputBound;

const PURPOSE: &str = "the labels";
/// The first diagram has about this many buckets across an output's swing, and the last at most
/// that many.
const BUCKETS: [f64; 2] = [8.0, 1e10];
/// The costs that can matter have this many times as many. Merging a cheap label with a warm one
/// loses most, so they are told apart more finely than the states.
const COST_BUCKETS: f64 = 32.0;
/// Each diagram has this many times the buckets of the one before: for one state, and for more.
const GROWTH: [f64; 2] = [4.0, 1.6];

/// Which labels are merged: those whose boxes have their middles in one bucket, as their costs do.
pub(super) struct Fineness {
    /// For each state, the buckets in one unit of it.
    densities: State,
    cost_density: f64,
    buckets: f64,
    growth: f64,
}

impl Fineness {
    /// A state needs the more buckets the more the limits still see of it one cell later.
    pub fn coarsest(system: &System, limits: &[OutputBound], timeline: &Timeline) -> Self {
        let kernels = system.kernels(system.horizon / timeline.cells() as f64);
        let seen = |i: usize| {
            let shares = limits.iter().map(|limit| padded(&limit.reader)[i].abs() / limit.swing);
            BUCKETS[0] * shares.fold(0.0, f64::max) * kernels[i].decay.max(0.01)
        };
        let growth = GROWTH[usize::from(system.states() > 1)];
        Self {
            densities: std::array::from_fn(seen),
            cost_density: 0.0,
            buckets: BUCKETS[0],
            growth,
        }
    }

    /// Makes the buckets smaller, and returns whether that can still tell states apart.
    pub fn refine(&mut self) -> bool {
        self.densities = self.densities.map(|own| own * self.growth);
        self.buckets *= self.growth;
        self.buckets <= BUCKETS[1]
    }

    /// Sets by how much a control's cost may lie above the bound.
    pub fn set_cost_range(&mut self, range: f64) {
        self.cost_density = (COST_BUCKETS * self.buckets / range).min(1e100);
    }

    /// Buckets that share a number are merged too, which is as valid as any merging.
    #[inline]
    fn bucket(&self, [low, high]: &Enclosure, cost: f64) -> u32 {
        let middles = (0..low.len()).map(|i| 0.5 * (low[i] + high[i]) * self.densities[i]);
        let mixed = middles.chain([cost * self.cost_density]).fold(0_u64, |mixed, coordinate| {
            // The offset makes truncation round down.
            (mixed.rotate_left(23) ^ (coordinate + 1e13) as i64 as u64)
                .wrapping_mul(0x9E37_79B9_7F4A_7C15)
        });
        (mixed >> 32) as u32
    }
}

#[derive(Debug, Clone, Copy)]
struct Label {
    joint: u32,
    /// Its label in the coarser diagram, or without one its joint phase.
    coarser: u32,
    cost: f64,
    states: Enclosure,
}

pub(super) struct Diagram {
    /// No control that keeps the limits costs less.
    pub bound: f64,
    /// For each label: its joint phase, where its edges start, and the least cost from it on.
    joints: Vec<u32>,
    firsts: Vec<u32>,
    to_go: Vec<f64>,
    /// For each label and each of its ways, the next label or [`NONE`].
    edges: Vec<u32>,
}

impl Diagram {
    /// The diagram that splits a coarser one, or `None` if it has more than `most` edges. The first
    /// labels are the starts.
    pub fn new(
        (ways, samples): (&Ways, &Samples),
        coarser: Option<&Self>,
        fineness: &Fineness,
        (threshold, most): (f64, usize),
        deadline: &Deadline,
    ) -> Run<Option<Self>> {
        let (joints, firsts, to_go, edges) = Default::default();
        let mut diagram = Self { bound: threshold, joints, firsts, to_go, edges };
        let start = |(place, own): (usize, &super::ways::Start)| {
            let coarser = if coarser.is_some() { place as u32 } else { own.joint };
            Label { joint: own.joint, coarser, cost: own.cost, states: Enclosure::default() }
        };
        let mut labels: Vec<Label> = ways.starts.iter().enumerate().map(start).collect();
        let (mut next, mut known, mut layers) =
            (Vec::<Label>::new(), TimeMap::<u64, u32>::default(), vec![0]);
        for point in 0..ways.points() {
            // A label takes as much memory as a few edges, while its point is being worked on.
            if diagram.edges.len() + 8 * labels.len() > most {
                return Ok(None);
            }
            memory::require(PURPOSE, 256 * labels.len())?;
            let first_next = (diagram.joints.len() + labels.len()) as u32;
            for (place, label) in labels.iter().enumerate() {
                if place % 1024 == 0 {
                    deadline.poll()?;
                }
                memory::push(PURPOSE, &mut diagram.joints, label.joint)?;
                memory::push(PURPOSE, &mut diagram.firsts, diagram.edges.len() as u32)?;
                for (place, way) in ways.from(point, label.joint).iter().enumerate() {
                    let (parent, to_go) = coarser.map_or((way.next, f64::NEG_INFINITY), |own| {
                        own.follow(label.coarser, place)
                    });
                    let cost = label.cost + way.cost;
                    let states = (cost + to_go < threshold)
                        .then(|| samples.advance(point, way.on, label.states));
                    let Some(states) = states.flatten() else {
                        memory::push(PURPOSE, &mut diagram.edges, NONE)?;
                        continue;
                    };
                    let key = u64::from(parent) << 32 | u64::from(fineness.bucket(&states, cost));
                    let number = *known.entry(key).or_insert(next.len() as u32);
                    match next.get_mut(number as usize) {
                        Some(other) => other.merge(cost, &states),
                        None => memory::push(
                            PURPOSE,
                            &mut next,
                            Label { joint: way.next, coarser: parent, cost, states },
                        )?,
                    }
                    memory::push(PURPOSE, &mut diagram.edges, first_next + number)?;
                }
            }
            layers.push(first_next as usize);
            std::mem::swap(&mut labels, &mut next);
            next.clear();
            known.clear();
        }
        diagram.to_go = memory::zeros(PURPOSE, diagram.joints.len() + labels.len())?;
        for (point, layer) in layers.windows(2).enumerate().rev() {
            deadline.poll()?;
            for label in layer[0]..layer[1] {
                diagram.to_go[label] = diagram.best_way(ways, point, label as u32).0;
            }
        }
        diagram.bound = diagram.best_start(ways).0.min(threshold);
        Ok(Some(diagram))
    }

    pub fn edges(&self) -> usize {
        self.edges.len()
    }

    /// The cheapest path, unless it costs more than the bound.
    pub fn cheapest_path(&self, ways: &Ways) -> Option<Path> {
        let (_, first) =
            Some(self.best_start(ways)).filter(|own| own.0 <= self.bound && own.0.is_finite())?;
        let mut label = first as u32;
        let step = |point: usize| {
            let place = self.best_way(ways, point, label).1;
            let way = ways.from(point, self.joints[label as usize])[place];
            label = self.follow(label, place).0;
            way
        };
        Some(Path { start: ways.starts[first], ways: (0..ways.points()).map(step).collect() })
    }

    /// Where one of a label's ways leads, and the cost to go from there.
    #[inline]
    fn follow(&self, label: u32, way: usize) -> (u32, f64) {
        let next = self.edges[self.firsts[label as usize] as usize + way];
        (next, self.to_go.get(next as usize).copied().unwrap_or(f64::INFINITY))
    }

    #[inline]
    fn best_way(&self, ways: &Ways, point: usize, label: u32) -> (f64, usize) {
        let own = ways.from(point, self.joints[label as usize]).iter().enumerate();
        cheapest(own.map(|(place, way)| way.cost + self.follow(label, place).1))
    }

    fn best_start(&self, ways: &Ways) -> (f64, usize) {
        cheapest(ways.starts.iter().zip(&self.to_go).map(|(start, to_go)| start.cost + to_go))
    }
}

impl Label {
    #[inline]
    fn merge(&mut self, cost: f64, [low, high]: &Enclosure) {
        self.cost = self.cost.min(cost);
        let [own_low, own_high] = self.states;
        self.states = [
            std::array::from_fn(|i| own_low[i].min(low[i])),
            std::array::from_fn(|i| own_high[i].max(high[i])),
        ];
    }
}

/// The least cost and its place.
#[inline]
fn cheapest(costs: impl Iterator<Item = f64>) -> (f64, usize) {
    costs.enumerate().fold(
        (f64::INFINITY, 0),
        |best, (place, cost)| if cost < best.0 { (cost, place) } else { best },
    )
}
