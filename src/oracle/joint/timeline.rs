//! The points in time at which the joint oracle lets switches toggle, and what that can cost.
//!
//! **Claim.** For every admissible control there is one with its switchings at the points, which
//! each [`Automaton`] allows, and which costs no more once each switching is credited with its
//! error.
//!
//! **Proof.**
//!
//! 1. A switching within [`NEAR`] of a point is moved onto it, and spells that overlap within the
//!    tolerance are parted. Every switching is credited with that distance times the largest
//!    gradient.
//! 2. Call a set of switchings a *chain* if tight constraints tie them together: a dwell time that
//!    is kept, the order of one switch's switchings, or a conflict between two switches. Dwell
//!    times are kept only as whole numbers of cells on an even timeline, so all members of a chain
//!    lie equally far into their cells. A switch that has a conflict keeps one cell less, which any
//!    rounding grants, so its dwell times tie nothing. A chain is therefore a run of consecutive
//!    switchings of one switch, or a set that coincide, and within each switch its signs alternate.
//! 3. Move a chain rigidly to the left or to the right, at random with mean zero, until it reaches
//!    the points or joins another. Repeat until all lie at points.
//! 4. Each switching moves as a martingale within one cell, so its squared steps add up to at most
//!    `h²/4` in the mean. The chord of the linear cost keeps its mean. The running cost is
//!    continuously differentiable in the times, and its second derivative along a chain is at most
//!    the sum of [`curvatures`](Timeline::curvatures) over the members. So its mean rises by at
//!    most `h²/8` times that for each switching, and some outcome does no worse than the mean.
//!
//! Windows and spell ranges are relaxed outwards to the points, so every outcome keeps them.

use super::automaton::Automaton;
use super::system::{State, System, padded};
use crate::dynamics::FreeState;
use crate::memory::{self, Fallible};
use crate::numeric::dense::dot;
use crate::oracle::Query;
use crate::switching::{Region, Rules, Span, Spans};
use crate::tolerance::SLACK;

/// Times closer than this share of the horizon are one point.
pub(super) const NEAR: f64 = 4.0 * SLACK;
/// A cell's bands are integrated in at most this many parts.
const MOST_PARTS: usize = 16;

/// How fine a timeline is asked to be.
#[derive(Debug, Clone, Copy)]
pub(super) struct Steps {
    /// The longest cell in which a switching may lie.
    pub cell: f64,
    /// The longest part of a cell over which an output is averaged for its bands.
    pub part: f64,
}

pub(super) struct Timeline {
    /// From 0 to the horizon.
    pub points: Vec<f64>,
    pub automata: Vec<Automaton>,
    /// For each combination of switches that are on, one bit for each, whether no rule forbids it.
    pub is_allowed: Vec<bool>,
    /// For each point, the least and the greatest state that a control of the region can have.
    pub boxes: Vec<[State; 2]>,
    /// For each point and state, a bound on the second derivative of the cost to go.
    pub stiffness: Vec<State>,
    /// For each cell, where its parts start in `band_offsets`, and at last their number.
    pub first_parts: Vec<usize>,
    /// For each part and side, the mean excess with every switch off.
    pub band_offsets: Vec<f64>,
}

impl Timeline {
    /// The timeline without its costs, which [`price`](Self::price) adds.
    pub fn new(system: &System, rules: &Rules, region: &Region, steps: Steps) -> Fallible<Self> {
        let even = even_cell(rules, region, steps.cell);
        let points = points(system, region, steps, even)?;
        let automata = region.domains.iter().zip(&rules.switches).enumerate().map(
            |(switch, (domain, own))| {
                Automaton::new(domain, (own, is_coupled(rules, switch)), &points, even)
            },
        );
        let forbids = |on: usize| {
            rules
                .conflicts()
                .any(|(pair, _)| pair.iter().all(|&(k, state)| (on >> k & 1 == 1) == state))
        };
        let mut timeline = Self {
            automata: automata.collect(),
            is_allowed: (0..1 << rules.switches.len()).map(|on| !forbids(on)).collect(),
            boxes: vec![[State::default(); 2]],
            stiffness: vec![State::default(); points.len()],
            first_parts: vec![0],
            band_offsets: Vec::new(),
            points,
        };
        for cell in 0..timeline.cells() {
            let (kernels, forces, ends) = (
                system.kernels(timeline.width(cell)),
                timeline.forces(system, cell),
                timeline.boxes[cell],
            );
            timeline.boxes.push(
                [0, 1].map(|side| super::system::advanced(&ends[side], &forces[side], &kernels)),
            );
            let parts = if system.sides.is_empty() {
                0
            } else {
                ((timeline.width(cell) / steps.part).ceil() as usize).clamp(1, MOST_PARTS)
            };
            timeline.first_parts.push(timeline.first_parts[cell] + parts);
        }
        for cell in (0..timeline.cells()).rev() {
            let (kernels, later) =
                (system.kernels(timeline.width(cell)), timeline.stiffness[cell + 1]);
            timeline.stiffness[cell] = std::array::from_fn(|i| {
                system.curvatures[i] * kernels[i].decay_squared()
                    + kernels[i].decay.powi(2) * later[i]
            });
        }
        Ok(timeline)
    }

    pub fn cells(&self) -> usize {
        self.points.len() - 1
    }

    /// The number of turns at each point. See [`phases`](super::phases).
    pub fn turns(&self) -> usize {
        1 + self.automata.iter().filter(|own| own.takes_turns).count()
    }

    pub fn joint_phases(&self, point: usize) -> usize {
        self.automata.iter().fold(self.turns(), |all, own| all.saturating_mul(own.size(point).0))
    }

    pub fn width(&self, cell: usize) -> f64 {
        self.points[cell + 1] - self.points[cell]
    }

    /// The combinations of switches that may be on at a point. One that breaks a rule may be left
    /// at time 0.
    pub fn combinations(&self, point: usize) -> impl Iterator<Item = usize> + '_ {
        let possible =
            self.automata.iter().enumerate().fold([0, 0], |bits, (switch, automaton)| {
                let states = automaton.states_at(point);
                [0, 1].map(|state| bits[state] | usize::from(states[state]) << switch)
            });
        let all = self.is_allowed.len() - 1;
        (0..=all).filter(move |&on| {
            on & !possible[1] == 0
                && all & !on & !possible[0] == 0
                && (point == 0 || self.is_allowed[on])
        })
    }

    /// Sets what each switching costs, and the offsets of the bands.
    pub fn price(&mut self, system: &System, query: Query) {
        let curvatures = self.curvatures(system, query.rules);
        for (switch, automaton) in self.automata.iter_mut().enumerate() {
            automaton.price(
                &query.costs.of(switch),
                &self.points,
                &curvatures[switch],
                system.bounds[switch].gradient,
            );
        }
        let Some(free) = system.free.as_ref().filter(|_| !system.sides.is_empty()) else { return };
        let (mut state, mut before) = (FreeState::default(), vec![0.0; system.sides.len()]);
        for cell in 0..self.cells() {
            let parts = self.first_parts[cell + 1] - self.first_parts[cell];
            let width = self.width(cell) / parts as f64;
            for part in 1..=parts {
                let from = self.points[cell] + (part - 1) as f64 * width;
                let to = if part == parts { self.points[cell + 1] } else { from + width };
                free.read(to, &mut state);
                for (side, before) in system.sides.iter().zip(&mut before) {
                    // The line may be huge at other times, so it is integrated over this part
                    // alone.
                    let free = dot(&side.reader, &state.integrals);
                    let line = side.line.integral(from, to) / (to - from).max(f64::MIN_POSITIVE);
                    self.band_offsets.push((free - std::mem::replace(before, free)) / width - line);
                }
            }
        }
    }

    /// The least and the greatest force on each state in a cell.
    fn forces(&self, system: &System, cell: usize) -> [State; 2] {
        let mut forces = [State::default(); 2];
        for (automaton, gains) in self.automata.iter().zip(&system.gains) {
            let [off, on] = automaton.states_on(cell);
            for (i, &gain) in gains.iter().enumerate().filter(|_| on) {
                forces[0][i] += if off { gain.min(0.0) } else { gain };
                forces[1][i] += if off { gain.max(0.0) } else { gain };
            }
        }
        forces
    }

    /// For each switch, cell and direction (on, then off), a bound on the running cost's second
    /// derivative by the time of a switching there, or on its share of that along a chain.
    ///
    /// A diagonal weight `q` is bounded state by state. For a switching of sign `s`, state `i` adds
    /// `q b² P + s q b ((1 − λ P) x − λ a)`, where `P(t) = ∫_t^T exp(−2λ (r − t)) dr`, and
    /// `a(t) = ∫_t^T exp(−λ (r − t)) P(r) force(r) dr` is what the future adds to the adjoint. Both
    /// `x` and `a` are enclosed from the forces that the region allows. A chain over `n`
    /// conflicting switches has at most `n` times the energy of its parts.
    fn curvatures(&self, system: &System, rules: &Rules) -> Vec<Vec<[f64; 2]>> {
        let coupled: Vec<bool> =
            (0..system.gains.len()).map(|switch| is_coupled(rules, switch)).collect();
        let chained = |switch: usize| {
            if coupled[switch] { coupled.iter().filter(|own| **own).count() as f64 } else { 1.0 }
        };
        let of_switch = |switch: usize| {
            vec![[chained(switch) * system.bounds[switch].beside_diagonal; 2]; self.cells()]
        };
        let mut curvatures: Vec<_> = (0..system.gains.len()).map(of_switch).collect();
        let Some(diagonal) = system.diagonal() else { return curvatures };
        let (rates, mut tail, mut future) =
            (padded(&system.rates), State::default(), [State::default(); 2]);
        for cell in (0..self.cells()).rev() {
            let (kernels, forces) = (system.kernels(self.width(cell)), self.forces(system, cell));
            for i in 0..system.states() {
                let tails =
                    [kernels[i].decay_squared() + kernels[i].decay.powi(2) * tail[i], tail[i]];
                let pushes = [
                    (tails[0] * forces[0][i]).min(tails[1] * forces[0][i]),
                    (tails[0] * forces[1][i]).max(tails[1] * forces[1][i]),
                ];
                let earlier = [0, 1].map(|side| {
                    kernels[i].decay * future[side][i] + kernels[i].step * pushes[side]
                });
                let futures = [earlier[0].min(future[0][i]), earlier[1].max(future[1][i])];
                let states = [cell, cell + 1]
                    .into_iter()
                    .flat_map(|point| self.boxes[point].map(|end| end[i]));
                let scaled =
                    states.flat_map(|state| tails.map(|tail| (1.0 - rates[i] * tail) * state));
                let (low, high) = scaled
                    .fold((f64::INFINITY, f64::NEG_INFINITY), |range, value| {
                        (range.0.min(value), range.1.max(value))
                    });
                let range = [low - rates[i] * futures[1], high - rates[i] * futures[0]];
                for (switch, (own, gains)) in curvatures.iter_mut().zip(&system.gains).enumerate() {
                    for (bound, gain) in own[cell].iter_mut().zip([gains[i], -gains[i]]) {
                        *bound += diagonal[i]
                            * (chained(switch) * gain * gain * tails[0]
                                + (gain * range[0]).max(gain * range[1]));
                    }
                }
                (tail[i], future[0][i], future[1][i]) = (tails[0], earlier[0], earlier[1]);
            }
        }
        curvatures
    }
}

fn is_coupled(rules: &Rules, switch: usize) -> bool {
    rules.directed_conflicts().any(|pair| pair[0].0 == switch)
}

/// The dwell times that the oracle keeps by an even timeline: those of the switches that are
/// neither counted nor on a switching grid. They are relaxed for step 1.
pub(super) fn kept_dwell(dwell: f64, horizon: f64) -> f64 {
    (dwell - 2.0 * NEAR * horizon).max(0.0)
}

/// If some dwell time needs an even timeline, its cell: about `wanted`, and such that little of any
/// dwell time is lost by rounding it down to whole cells.
fn even_cell(rules: &Rules, region: &Region, wanted: f64) -> Option<f64> {
    let timed = rules
        .switches
        .iter()
        .zip(&region.domains)
        .filter(|(own, domain)| !domain.is_counted() && own.grid.is_none());
    let dwells: Vec<f64> = timed
        .flat_map(|(own, _)| own.dwell.map(|dwell| kept_dwell(dwell, rules.horizon)))
        .filter(|&dwell| dwell > 0.0)
        .collect();
    let base = dwells.iter().copied().filter(|&dwell| dwell >= 0.25 * wanted).reduce(f64::min);
    let Some(base) = base else { return (!dwells.is_empty()).then_some(wanted) };
    let least = (base / wanted).ceil();
    let loss = |cell: f64| {
        dwells.iter().map(|dwell| dwell - whole_cells(*dwell, cell) * cell).sum::<f64>()
    };
    let cells = (0..=(least / 2.0).min(200.0) as usize).map(|more| base / (least + more as f64));
    cells.reduce(|best, cell| if loss(cell) < loss(best) - 0.02 * wanted { cell } else { best })
}

/// How many cells fit into a time, allowing for rounding in the division.
pub(super) fn whole_cells(time: f64, cell: f64) -> f64 {
    (time / cell * (1.0 + 4.0 * f64::EPSILON)).floor()
}

fn points(system: &System, region: &Region, steps: Steps, even: Option<f64>) -> Fallible<Vec<f64>> {
    let (horizon, near) = (system.horizon, NEAR * system.horizon);
    let spans = || {
        region
            .domains
            .iter()
            .flat_map(|domain| domain.window_spans())
            .filter_map(|span| span.meet(Span::new(0.0, horizon)))
    };
    let windows: Spans = spans().filter(|span| span.length() > near || even.is_some()).collect();
    let longest = if system.sides.is_empty() { horizon } else { MOST_PARTS as f64 * steps.part };
    let count = windows.iter().map(|span| span.length() / steps.cell + 2.0).sum::<f64>()
        + horizon / longest;
    memory::require("the joint oracle's timeline", (count * 1000.0) as usize)?;

    let mut required = Vec::new();
    if let Some(cell) = even {
        for span in windows.iter() {
            required.extend(
                ((span.from / cell).floor() as usize..=(span.to / cell).ceil() as usize)
                    .map(|index| index as f64 * cell),
            );
        }
    } else {
        // The window around a time of a switching grid is one point.
        required.extend(spans().flat_map(|span| {
            if span.length() > near {
                [span.from, span.to]
            } else {
                [0.5 * (span.from + span.to); 2]
            }
        }));
        let ranges = region
            .domains
            .iter()
            .flat_map(|domain| &domain.spell_ranges)
            .flat_map(|ranges| ranges.iter());
        required.extend(ranges.flat_map(|range| [range.from, range.to]));
        required.extend(system.sides.iter().flat_map(|side| side.line.jumps()).take(4096));
    }
    required.retain(|&time| time > 0.0 && time < horizon - near);
    required.sort_unstable_by(f64::total_cmp);

    let mut points = vec![0.0];
    for to in required.into_iter().chain([horizon]) {
        let from = points[points.len() - 1];
        if to - from > near {
            let is_met = windows.within(Span::new(from + near, to - near)).next().is_some();
            let step = if !is_met {
                longest
            } else if even.is_some() {
                horizon
            } else {
                steps.cell.min(longest)
            };
            let parts = ((to - from) / step).ceil().max(1.0);
            points.extend(
                (1..parts as usize)
                    .map(|part| from + (to - from) * part as f64 / parts)
                    .chain([to]),
            );
        }
    }
    Ok(points)
}
