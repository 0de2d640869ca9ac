//! Seeded small problems.

use fastrand::Rng;
use switchbound::Start;

use super::algebra::{Matrix, add, matrix, solve, times};
use super::{Curve, Plan, Plant, Row, Rulebook, SwitchRules};

/// Random rules put their times on this many cells. Most are not exact in binary.
pub const LATTICE: usize = 10;

/// What is special about a plant.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Kind {
    Plain,
    OneUnknown,
    /// Enough for the reduction to leave modes out.
    ManyUnknowns,
    /// Some control of two switchings has no tracking error.
    ExactHit,
    SignChangingLoad,
    /// The first load is zero.
    ZeroLoad,
    Insulated,
    DiscontinuousStart,
    /// An hour in seconds, 293 K, and matrix entries of a million.
    SiUnits,
    /// λT is up to 1e9 for some modes.
    SomeStiff,
    /// λT is up to 1e9 for all modes.
    AllStiff,
    Sources,
}

pub fn between(rng: &mut Rng, low: f64, high: f64) -> f64 {
    low + (high - low) * rng.f64()
}

pub fn magnitude(rng: &mut Rng, low: f64, high: f64) -> f64 {
    10.0_f64.powf(between(rng, low, high))
}

pub fn vector(rng: &mut Rng, length: usize, low: f64, high: f64) -> Vec<f64> {
    (0..length).map(|_| between(rng, low, high)).collect()
}

pub fn scaled(vector: &[f64], factor: f64) -> Vec<f64> {
    vector.iter().map(|entry| factor * entry).collect()
}

/// Uneven times from 0 to the horizon.
pub fn knots(rng: &mut Rng, pieces: usize, horizon: f64) -> Vec<f64> {
    let mut times = [vector(rng, pieces - 1, 0.0, horizon), vec![0.0, horizon]].concat();
    times.sort_by(f64::total_cmp);
    times
}

pub fn random_plan(rng: &mut Rng, rules: &SwitchRules, horizon: f64) -> Plan {
    let mut times: Vec<f64> =
        (0..rules.limit).map(|_| horizon * between(rng, -0.05, 1.1).clamp(0.0, 1.0)).collect();
    times.sort_by(f64::total_cmp);
    Plan { starts_on: rng.choice(rules.starts()).unwrap(), times }
}

/// A rod of uneven elements whose slowest time scale is about 1.
fn rod(rng: &mut Rng, order: usize, insulated: bool, stiff_link: f64) -> (Matrix, Matrix) {
    let (mut mass, mut stiffness) = (matrix(order, |_, _| 0.0), matrix(order, |_, _| 0.0));
    let stiff = rng.usize(0..order.max(2) - 1);
    for element in 0..order - 1 {
        let length = between(rng, 0.3, 1.7) / order as f64;
        let conductance = magnitude(rng, -1.3, 0.0) / length;
        let conductance = conductance * if element == stiff { stiff_link } else { 1.0 };
        for (i, j) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            mass[element + i][element + j] += length / if i == j { 3.0 } else { 6.0 };
            stiffness[element + i][element + j] += if i == j { conductance } else { -conductance };
        }
    }
    mass[0][0] += if order == 1 { 1.0 } else { 0.0 };
    for end in [0, order - 1].into_iter().filter(|_| !insulated) {
        stiffness[end][end] += magnitude(rng, -1.0, 0.5);
    }
    (mass, stiffness)
}

pub fn random_plant(rng: &mut Rng, kind: Kind, switches: usize) -> Plant {
    let order = match kind {
        Kind::OneUnknown => 1,
        Kind::ManyUnknowns => rng.usize(20..=30),
        _ => rng.usize(2..=5),
    };
    let si = kind == Kind::SiUnits;
    let horizon = if si { 3600.0 } else { [1.0, magnitude(rng, -2.0, 2.0)][rng.usize(0..2)] };
    let insulated = match kind {
        Kind::Insulated | Kind::ExactHit => true,
        Kind::AllStiff => false,
        _ => rng.u8(0..8) == 0,
    };
    let stiff_link = if kind == Kind::SomeStiff { magnitude(rng, 2.0, 7.0) } else { 1.0 };
    let (mut mass, mut stiffness) = rod(rng, order, insulated, stiff_link);
    let pace =
        if kind == Kind::AllStiff { magnitude(rng, 2.0, 8.0) } else { magnitude(rng, -0.5, 1.3) };
    let capacity = if si { 4e6 } else { magnitude(rng, -1.0, 1.0) };
    mass.iter_mut().flatten().for_each(|entry| *entry *= capacity);
    stiffness.iter_mut().flatten().for_each(|entry| *entry *= capacity * pace / horizon);

    // Every load raises the temperature by about 1.
    let power = if insulated { 1.0 } else { pace.max(1.0) } / horizon;
    let load = |rng: &mut Rng| {
        let mut density =
            vector(rng, order, if kind == Kind::SignChangingLoad { -2.0 } else { 0.0 }, 2.0);
        if rng.bool() {
            density[rng.usize(0..order)] += order as f64;
        }
        scaled(&times(&mass, &density), power)
    };
    let mut loads: Vec<Vec<f64>> = (0..switches).map(|_| load(rng)).collect();
    if kind == Kind::ZeroLoad {
        loads[0].fill(0.0);
    }
    let mut sources = Vec::new();
    for _ in
        0..if kind == Kind::Sources { rng.usize(1..=3) } else { usize::from(rng.u8(0..4) == 0) }
    {
        let (linear, pieces) = (rng.bool(), rng.usize(1..=3));
        let values = (0..pieces + usize::from(linear)).map(|_| vector(rng, 1, -1.0, 1.0)).collect();
        sources.push((load(rng), Curve { linear, times: knots(rng, pieces, horizon), values }));
    }
    let initial_state = match kind {
        Kind::SiUnits => vector(rng, order, 292.5, 293.5),
        Kind::DiscontinuousStart => (0..order).map(|i| 2.0 * f64::from(2 * i < order)).collect(),
        _ if rng.bool() => vector(rng, order, -0.5, 1.0),
        _ => vec![0.0; order],
    };
    if si {
        let ambient = Curve { linear: false, times: vec![0.0, horizon], values: vec![vec![293.0]] };
        sources.push((times(&stiffness, &vec![1.0; order]), ambient));
    }
    let pieces = rng.usize(1..=8);
    let target =
        Curve { linear: rng.bool(), times: knots(rng, pieces, horizon), values: Vec::new() };
    let tikhonov = if rng.u8(0..4) == 0 { 0.01 * capacity } else { 0.0 };
    let mut plant =
        Plant { horizon, mass, stiffness, loads, initial_state, sources, target, tikhonov };
    if kind == Kind::ExactHit {
        aim_exactly(rng, &mut plant)
    } else {
        aim_roughly(rng, &mut plant)
    }
    plant
}

/// Makes the target a coarse and noisy response to heaters that are partly on.
fn aim_roughly(rng: &mut Rng, plant: &mut Plant) {
    let (order, noise) = (plant.mass.len(), magnitude(rng, -3.0, -0.5));
    let mut state = plant.initial_state.clone();
    let mut states = if plant.target.linear { vec![state.clone()] } else { Vec::new() };
    for ends in plant.target.times.windows(2) {
        let width = ends[1] - ends[0];
        let mut right = times(&plant.mass, &state);
        add(&mut right, width, &plant.source(ends[0], ends[1]));
        for load in &plant.loads {
            add(&mut right, width * between(rng, -0.4, 1.4).clamp(-0.1, 1.1), load);
        }
        state =
            solve(matrix(order, |i, j| plant.mass[i][j] + width * plant.stiffness[i][j]), &right);
        states.push(state.iter().map(|value| value + between(rng, -noise, noise)).collect());
    }
    plant.target.values = states;
}

/// An insulated body that is heated evenly warms at a steady pace, which a target can follow.
fn aim_exactly(rng: &mut Rng, plant: &mut Plant) {
    let even = vec![1.0; plant.mass.len()];
    let times_of_pulse = knots(rng, 3, plant.horizon);
    let rise = (times_of_pulse[2] - times_of_pulse[1]) / plant.horizon;
    plant.loads[0] = scaled(&times(&plant.mass, &even), 1.0 / plant.horizon);
    plant.initial_state.fill(0.0);
    plant.sources.clear();
    let values = [0.0, 0.0, rise, rise].map(|level| scaled(&even, level)).to_vec();
    plant.target = Curve { linear: true, times: times_of_pulse, values };
}

/// Any rules in any combination, with their times on the [`LATTICE`]. `scale` is a large cost.
pub fn random_rules(rng: &mut Rng, switches: usize, horizon: f64, scale: f64) -> Rulebook {
    let most = [4, 3, 2][switches - 1];
    let own = (0..switches).map(|_| switch_rules(rng, most, horizon, scale)).collect();
    let mut exclusive = Vec::new();
    while switches > 1 && exclusive.len() < switches - 1 && rng.bool() {
        let mut group: Vec<usize> = (0..switches).collect();
        rng.shuffle(&mut group);
        group.truncate(rng.usize(2..=switches));
        exclusive.push(group);
    }
    Rulebook { horizon, switches: own, exclusive, stages: Vec::new() }
}

fn switch_rules(rng: &mut Rng, most: usize, horizon: f64, scale: f64) -> SwitchRules {
    let cells = |rng: &mut Rng, low: usize, high: usize| {
        horizon * (rng.usize(low..=high) as f64 / LATTICE as f64)
    };
    let sometimes = |rng: &mut Rng| rng.u8(0..4) == 0;
    let mut rules = SwitchRules {
        limit: rng.usize(0..=most).max(rng.usize(0..=most)),
        start: [Start::Off, Start::On, Start::Free][rng.usize(0..3)],
        ..SwitchRules::default()
    };
    if rng.bool() {
        (rules.dwell_on, rules.dwell_off) = (cells(rng, 0, 5), cells(rng, 0, 5));
    }
    rules.age = (rules.start != Start::Free && sometimes(rng)).then(|| cells(rng, 0, 4));
    rules.longest_spell = (rules.dwell_off > 0.0 && rng.bool()).then(|| cells(rng, 0, 6));
    rules.on_time = sometimes(rng).then(|| cells(rng, 0, 7));
    rules.cost = if sometimes(rng) { scale * magnitude(rng, -4.0, -1.0) } else { 0.0 };
    while rules.forced.len() < 3 && sometimes(rng) {
        let from = rng.usize(0..LATTICE);
        let (from, to) = (cells(rng, from, from), cells(rng, from + 1, LATTICE.min(from + 3)));
        rules.forced.push((from, to, rng.bool()));
    }
    while rules.limit > 0 && rules.rows.len() < 3 && sometimes(rng) {
        // One time, the difference of two, or any small whole coefficients.
        let mut coefficients = vec![0.0; rules.limit];
        let index = rng.usize(0..rules.limit);
        coefficients[index] = 1.0;
        match rng.u8(0..3) {
            0 if index > 0 => coefficients[rng.usize(0..index)] = -1.0,
            1 => coefficients.iter_mut().for_each(|a| *a = f64::from(rng.i8(-1..=2))),
            _ => {}
        }
        let level = cells(rng, 0, LATTICE + 2);
        let (lower, upper) = match rng.u8(0..4) {
            0 => (level, level),
            1 => (level, f64::INFINITY),
            2 => (f64::NEG_INFINITY, level),
            _ => (level, level + cells(rng, 1, 3)),
        };
        rules.rows.push(Row { coefficients, lower, upper });
    }
    let fit = (1.001 * horizon / rules.dwell_on.min(rules.dwell_off)).floor() + 1.0;
    rules.limit_is_implied = rules.rows.is_empty() && fit <= rules.limit as f64;
    rules
}
