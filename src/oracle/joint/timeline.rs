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
//! 2. Call a set of switchings a *chain* if tight constraints tie them together: a dwell time or a
//!    longest spell that is kept, the order of one switch's switchings, or a conflict between two
//!    switches. Spell lengths are kept only as whole numbers of cells on an even timeline, so all
//!    members of a chain lie equally far into their cells. A switch that has a conflict gives up
//!    one more cell, which any rounding grants, so its spell lengths tie nothing. A chain is
//!    therefore a run of consecutive switchings of one switch, or a set that coincide, and within
//!    each switch its signs alternate.
//! 3. Move a chain rigidly to the left or to the right, at random with mean zero, until it reaches
//!    the points or joins another. Repeat until all lie at points.
//! 4. Each switching moves as a martingale within one cell, so its squared steps add up to at most
//!    `h²/4` in the mean. The chord of the linear cost keeps its mean. The running cost is
//!    continuously differentiable in the times, and its second derivative along a chain is at most
//!    the sum of [`curvatures`](Timeline::curvatures) over the members. So its mean rises by at
//!    most `h²/8` times that for each switching, and some outcome does no worse than the mean.
//!
//! Windows and spell ranges are relaxed outwards to the points, so every outcome keeps them.

use super::ages::Lengths;
use super::automaton::Automaton;
use super::spacing::{Mark, Spacing};
use super::system::{State, System, padded};
use crate::dynamics::FreeState;
use crate::memory::{self, Fallible};
use crate::numeric::dense::dot;
use crate::oracle::Query;
use crate::switching::{Domain, Rules, Span, Spans};
use crate::tolerance::SLACK;

/// Times closer than this share of the horizon are one point.
pub(super) const NEAR: f64 = 4.0 * SLACK;
/// A cell's bands are integrated in at most this many parts.
const MOST_PARTS: usize = 16;

/// How fine a timeline is asked to be.
#[derive(Debug, Clone, Copy)]
pub(super) struct Steps<'a> {
    /// The longest cell in which a switching may lie.
    pub cell: f64,
    /// The longest part of a cell over which an output is averaged for its bands.
    pub part: f64,
    /// Where cells are to be shorter, unless the timeline is even.
    pub marks: &'a [Mark],
    /// For each switch, whether its longest on-spell is kept.
    pub keeps_longest: &'a [bool],
}

pub(super) struct Timeline {
    /// From 0 to the horizon.
    pub points: Vec<f64>,
    pub automata: Vec<Automaton>,
    /// For each combination of switches that are on, one bit for each, whether no rule forbids it.
    pub is_allowed: Vec<bool>,
    /// For each point, the least and the greatest state that a control of the region can have.
    pub boxes: Vec<[State; 2]>,
    /// For each point and state, the integral of its squared decay up to the horizon.
    pub tails: Vec<State>,
    /// For each point, the switches that may be off and those that may be on, one bit for each.
    possible: Vec<[usize; 2]>,
    /// For each cell, where its parts start in `band_offsets`, and at last their number.
    pub first_parts: Vec<usize>,
    /// For each part and side, the mean excess with every switch off.
    pub band_offsets: Vec<f64>,
}

impl Timeline {
    /// The timeline without its costs, which [`price`](Self::price) adds.
    pub fn new(system: &System, rules: &Rules, domains: &[Domain], steps: Steps) -> Fallible<Self> {
        let even = even_cell(rules, domains, steps);
        let points = points(system, domains, steps, even)?;
        let automata =
            domains.iter().zip(&rules.switches).enumerate().map(|(switch, (domain, own))| {
                let (is_coupled, keeps_longest) =
                    (rules.couples(switch), steps.keeps_longest[switch]);
                Automaton::new(domain, own, Lengths { even, is_coupled, keeps_longest }, &points)
            });
        let automata: Vec<Automaton> = automata.collect();
        let possible = |point: usize| {
            automata.iter().enumerate().fold([0, 0], |bits, (switch, automaton)| {
                let states = automaton.states_at(point);
                [0, 1].map(|state| bits[state] | usize::from(states[state]) << switch)
            })
        };
        let forbids = |on: usize| {
            rules
                .conflicts()
                .any(|(pair, _)| pair.iter().all(|&(k, state)| (on >> k & 1 == 1) == state))
        };
        let mut timeline = Self {
            possible: (0..points.len()).map(possible).collect(),
            automata,
            is_allowed: (0..1 << rules.switches.len()).map(|on| !forbids(on)).collect(),
            boxes: vec![[State::default(); 2]],
            tails: vec![State::default(); points.len()],
            first_parts: vec![0],
            band_offsets: Vec::new(),
            points,
        };
        for cell in 0..timeline.cells() {
            let kernels = system.kernels(timeline.width(cell));
            let (forces, ends) = (timeline.forces(system, cell), timeline.boxes[cell]);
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
            let (kernels, later) = (system.kernels(timeline.width(cell)), timeline.tails[cell + 1]);
            timeline.tails[cell] = std::array::from_fn(|i| {
                kernels[i].decay_squared() + kernels[i].decay.powi(2) * later[i]
            });
        }
        Ok(timeline)
    }

    pub fn cells(&self) -> usize {
        self.points.len() - 1
    }

    pub fn joint_phases(&self, point: usize) -> usize {
        self.automata.iter().map(|own| own.count(point)).product()
    }

    /// For each state, a bound on the second derivative of the bands' cost from a point on.
    pub fn band_stiffness(&self, system: &System, point: usize) -> State {
        std::array::from_fn(|i| system.band_curvatures[i] * self.tails[point][i])
    }

    pub fn width(&self, cell: usize) -> f64 {
        self.points[cell + 1] - self.points[cell]
    }

    /// The combinations of switches that may be on at a point, if only between two turns.
    pub fn combinations(&self, point: usize) -> impl Iterator<Item = usize> + use<> {
        let (all, [off, on]) = (self.is_allowed.len() - 1, self.possible[point]);
        (0..=all).filter(move |&own| own & !on == 0 && all & !own & !off == 0)
    }

    /// Whether the switches whose turns come after one switch's can have arrived in these states.
    pub fn may_arrive(&self, on: usize, switch: usize) -> bool {
        let group = 2 << switch;
        self.is_allowed[on / group * group..][..group].contains(&true)
    }

    /// Sets what each switching costs, with each switch's [toll](Automaton::price), and the offsets
    /// of the bands.
    pub fn price(&mut self, system: &System, query: Query, tolls: &[f64]) {
        let curvatures = self.curvatures(system, query.rules);
        for (switch, automaton) in self.automata.iter_mut().enumerate() {
            let bounds = (&curvatures[switch][..], system.bounds[switch].gradient);
            automaton.price(&query.costs.of(switch), tolls[switch], &self.points, bounds);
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
    /// A weight `Q` that couples only states of equal rate is bounded state by state. For a
    /// switching of sign `s` with the gains `b` and `r = Q b`, each state adds
    /// `r b P + s r ((1 − λ P) x − λ a)`, where `P(t) = ∫_t^T exp(−2λ (r − t)) dr`, and
    /// `a(t) = ∫_t^T exp(−λ (r − t)) P(r) force(r) dr` is what the future adds to the adjoint. Both
    /// `x` and `a` are enclosed from the forces that the region allows. A chain over `n`
    /// conflicting switches has at most `n` times the energy of its parts.
    fn curvatures(&self, system: &System, rules: &Rules) -> Vec<Vec<[f64; 2]>> {
        let coupled: Vec<bool> =
            (0..system.gains.len()).map(|switch| rules.couples(switch)).collect();
        let chained = |switch: usize| {
            if coupled[switch] { coupled.iter().filter(|own| **own).count() as f64 } else { 1.0 }
        };
        let of_switch = |switch: usize| {
            vec![[chained(switch) * system.bounds[switch].beside_states; 2]; self.cells()]
        };
        let mut curvatures: Vec<_> = (0..system.gains.len()).map(of_switch).collect();
        if !system.commutes() {
            return curvatures;
        }
        let readers: Vec<State> =
            (0..system.gains.len()).map(|switch| system.reader(switch)).collect();
        let (rates, mut future) = (padded(&system.rates), [State::default(); 2]);
        for cell in (0..self.cells()).rev() {
            let (kernels, forces) = (system.kernels(self.width(cell)), self.forces(system, cell));
            for i in 0..system.states() {
                let tails = [self.tails[cell][i], self.tails[cell + 1][i]];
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
                    let (read, energy) =
                        (readers[switch][i], chained(switch) * gains[i] * tails[0]);
                    for (bound, signed) in own[cell].iter_mut().zip([read, -read]) {
                        *bound += read * energy + (signed * range[0]).max(signed * range[1]);
                    }
                }
                (future[0][i], future[1][i]) = (earlier[0], earlier[1]);
            }
        }
        curvatures
    }
}

/// The dwell times that the oracle keeps by an even timeline: those of the switches that are
/// neither counted nor on a switching grid. They are relaxed for step 1.
pub(super) fn kept_dwell(dwell: f64, horizon: f64) -> f64 {
    (dwell - 2.0 * NEAR * horizon).max(0.0)
}

/// The same for a longest on-spell.
pub(super) fn kept_longest(longest: f64, horizon: f64) -> f64 {
    longest + 2.0 * NEAR * horizon
}

/// If some spell length needs an even timeline, its cell: about the one that is asked for, and such
/// that little is lost by rounding those lengths to whole cells. A longest spell is listed with a
/// negative sign, so that it too is rounded down.
fn even_cell(rules: &Rules, domains: &[Domain], steps: Steps) -> Option<f64> {
    let (horizon, wanted) = (rules.horizon, steps.cell);
    let switches = rules.switches.iter().zip(domains).zip(steps.keeps_longest);
    let timed = switches.filter(|((own, domain), _)| !domain.is_counted() && own.grid.is_none());
    let lengths = timed.flat_map(|((own, _), keeps_longest)| {
        let longest = keeps_longest.then(|| -kept_longest(own.max_on_spell, horizon));
        own.dwell.map(|dwell| kept_dwell(dwell, horizon)).into_iter().chain(longest)
    });
    let lengths: Vec<f64> = lengths.filter(|&length| length != 0.0).collect();
    let base = lengths.iter().copied().filter(|own| own.abs() >= 0.25 * wanted).reduce(f64::min);
    let Some(base) = base.map(f64::abs) else { return (!lengths.is_empty()).then_some(wanted) };
    let least = (base / wanted).ceil();
    let loss =
        |cell: f64| lengths.iter().map(|own| own - whole_cells(*own, cell) * cell).sum::<f64>();
    let cells = (0..=(least / 2.0).min(200.0) as usize).map(|more| base / (least + more as f64));
    cells.reduce(|best, cell| if loss(cell) < loss(best) - 0.02 * wanted { cell } else { best })
}

/// How many cells fit into a time, allowing for rounding in the division.
pub(super) fn whole_cells(time: f64, cell: f64) -> f64 {
    let cells = time / cell;
    (cells + 4.0 * f64::EPSILON * cells.abs()).floor()
}

fn points(
    system: &System,
    domains: &[Domain],
    steps: Steps,
    even: Option<f64>,
) -> Fallible<Vec<f64>> {
    let (horizon, near) = (system.horizon, NEAR * system.horizon);
    let spans = || {
        domains
            .iter()
            .flat_map(|domain| domain.window_spans())
            .filter_map(|span| span.meet(Span::new(0.0, horizon)))
    };
    let windows: Spans = spans().filter(|span| span.length() > near || even.is_some()).collect();
    // A part may be infinitely long, where no switch moves any output.
    let parts = if system.sides.is_empty() { horizon } else { MOST_PARTS as f64 * steps.part };
    let longest = parts.min(horizon);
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
        let ranges =
            domains.iter().flat_map(|domain| &domain.spell_ranges).flat_map(|ranges| ranges.iter());
        required.extend(ranges.flat_map(|range| [range.from, range.to]));
        required.extend(system.sides.iter().flat_map(|side| side.line.jumps()).take(4096));
    }
    required.retain(|&time| time > 0.0 && time < horizon - near);
    required.sort_unstable_by(f64::total_cmp);

    let (mut points, mut trail) = (vec![0.0], Vec::new());
    for to in required.into_iter().chain([horizon]) {
        let from = points[points.len() - 1];
        if to - from <= near {
            continue;
        }
        let is_met = windows.within(Span::new(from + near, to - near)).next().is_some();
        if is_met && even.is_some() {
            points.push(to);
            continue;
        }
        let (base, marks) =
            if is_met { (steps.cell.min(longest), steps.marks) } else { (longest, &[][..]) };
        points.pop();
        let spacing = Spacing { base, core: Span::ALWAYS, growth: 0.0, marks };
        spacing.divide(Span::new(from, to), 1, &mut trail, &mut points);
    }
    Ok(points)
}
