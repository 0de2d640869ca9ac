//! Seeded small problems of the general form.

use fastrand::Rng;
use switchbound::Start;

use super::algebra::{Matrix, add, matrix, square};
use super::random::{knots, magnitude, scaled, vector};
use super::{
    Curve, Kind, LATTICE, Output, Plan, Plant, Range, Rulebook, Statement, between, random_plant,
    random_rules,
};

/// A switching limit that no control here comes near.
const UNLIMITED: usize = 100_000;

/// Something that a statement has beyond a target and switching limits.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Feature {
    /// Of rank one, on a region, or of low rank.
    Weight,
    Terminal,
    Price,
    /// With one side or two.
    Band,
    SetPoint,
    /// Some plan that keeps the rules keeps them too, often only just.
    Limits,
    /// A few times, with or without 0.
    Grid,
    Stages,
    /// The target is dropped if another term is there.
    NoTarget,
    /// The first switch has no limit, but a switching cost.
    CostAlone,
    /// The first switch has no limit, but a grid of a few times.
    GridAlone,
    /// The first switch has no limit, but a grid of over a hundred times.
    FineGrid,
    /// The first switch has no limit, but dwell times that allow over a hundred switchings.
    ShortDwell,
    /// Any of the rules of [`random_rules`].
    Rules,
    /// The first node is held at a temperature that varies.
    Held,
    /// All rates are zero, equal, or nearly equal and far from zero.
    EqualRates,
    /// All rates differ, but their products with the horizon are far below 1.
    TinyRates,
}

/// The statement, and plans that keep its rules and limits if any were found.
pub fn random_statement(
    rng: &mut Rng,
    kind: Kind,
    switches: usize,
    features: &[Feature],
) -> (Statement, Option<Vec<Plan>>) {
    let has = |feature| features.contains(&feature);
    let switches = switches.max(if has(Feature::Stages) { 2 } else { 1 });
    let mut plant = random_plant(rng, kind, switches);
    let (order, horizon) = (plant.mass.len(), plant.horizon);
    let has_own_rates = matches!(kind, Kind::SiUnits | Kind::AllStiff);
    if (has(Feature::EqualRates) || has(Feature::TinyRates)) && !has_own_rates {
        let (rate, rest) = match has(Feature::TinyRates) {
            true => (0.0, magnitude(rng, -10.0, -6.0)),
            false => [(0.0, 0.0), (3.0 / horizon, 0.0), (3.0 / horizon, 1e-9)][rng.usize(0..3)],
        };
        plant.stiffness =
            matrix(order, |i, j| rate * plant.mass[i][j] + rest * plant.stiffness[i][j]);
    }
    let level = plant.initial_state[0];
    let held = (has(Feature::Held) && order > 1).then(|| curve(rng, horizon, 0.5, |_| level));
    let mut statement = Statement::new(plant, held, Rulebook::limits(horizon, &[]));
    statement.rules = rules(rng, switches, horizon, statement.unit(), features);
    let witness = statement.random_plans(rng);

    let (unit, plant) = (statement.unit(), &statement.plant);
    statement.aims.weight = has(Feature::Weight).then(|| weight(rng, plant));
    statement.aims.terminal = has(Feature::Terminal).then(|| {
        let mut state = plant.target.at(horizon, horizon);
        add(&mut state, 1.0, &vector(rng, order, -0.2, 0.2));
        (horizon * magnitude(rng, -1.5, 0.5), state)
    });
    for switch in (0..switches).filter(|_| has(Feature::Price)) {
        let size = unit / horizon * magnitude(rng, -2.5, -0.5);
        let mean = size * [1.0, 0.0, -1.0][rng.usize(0..3)];
        if switch == 0 || rng.bool() {
            statement.aims.prices.push((switch, curve(rng, horizon, size, |_| mean)));
        }
    }
    for &feature in features {
        if matches!(feature, Feature::Band | Feature::SetPoint | Feature::Limits) {
            for _ in 0..1 + rng.u8(0..4) / 3 {
                add_range(rng, &mut statement, feature, witness.as_deref());
            }
        }
    }
    let terms = [Feature::Terminal, Feature::Price, Feature::Band, Feature::SetPoint];
    statement.aims.ignores_target = has(Feature::NoTarget) && terms.into_iter().any(has);
    (statement, witness)
}

/// A curve of up to four pieces within `noise` of a function. Half of them break on the lattice.
fn curve(rng: &mut Rng, horizon: f64, noise: f64, near: impl Fn(f64) -> f64) -> Curve {
    let (linear, pieces) = (rng.bool(), rng.usize(1..=4));
    let mut times = knots(rng, pieces, horizon);
    if rng.bool() {
        let cells = LATTICE as f64;
        times
            .iter_mut()
            .for_each(|time| *time = horizon * ((*time / horizon * cells).round() / cells));
        times.dedup();
    }
    let middles = times.windows(2).map(|ends| 0.5 * (ends[0] + ends[1])).collect();
    let places = if linear { times.clone() } else { middles };
    let values =
        places.iter().map(|&time| vec![near(time) + between(rng, -noise, noise)]).collect();
    Curve { linear, times, values }
}

fn raised(curve: &Curve, by: f64) -> Curve {
    Curve {
        values: curve.values.iter().map(|value| vec![value[0] + by]).collect(),
        ..curve.clone()
    }
}

/// A node, a mean, or a combination with both signs.
fn sensor(rng: &mut Rng, order: usize) -> Vec<f64> {
    let node = rng.usize(0..order);
    match rng.u8(0..4) {
        0 | 1 => (0..order).map(|i| f64::from(i == node)).collect(),
        2 => (0..order).map(|i| f64::from(i <= node) / (node + 1) as f64).collect(),
        _ => scaled(&vector(rng, order, -1.0, 2.0), 1.0 / order as f64),
    }
}

fn weight(rng: &mut Rng, plant: &Plant) -> Matrix {
    let order = plant.mass.len();
    if rng.u8(0..3) == 0 {
        let first = rng.usize(0..order);
        let region = first..=rng.usize(first..order);
        let inside = |i, j| f64::from(region.contains(&i) && region.contains(&j));
        return matrix(order, |i, j| inside(i, j) * plant.mass[i][j]);
    }
    let size = square(&plant.mass, &vec![1.0; order]) * magnitude(rng, -1.0, 1.0);
    let sensors: Matrix = (0..[1, 1, 2, 3][rng.usize(0..4)]).map(|_| sensor(rng, order)).collect();
    matrix(order, |i, j| size * sensors.iter().map(|own| own[i] * own[j]).sum::<f64>())
}

/// Adds a band, a set point or limits, to the last output or to a new one.
fn add_range(rng: &mut Rng, statement: &mut Statement, feature: Feature, witness: Option<&[Plan]>) {
    let (horizon, order) = (statement.horizon(), statement.plant.mass.len());
    if statement.aims.outputs.is_empty() || rng.bool() {
        statement
            .aims
            .outputs
            .push(Output { coefficients: sensor(rng, order), ..Output::default() });
    }
    let coefficients = &statement.aims.outputs.last().unwrap().coefficients;
    let pulse = |_| Plan { starts_on: false, times: knots(rng, 3, horizon)[1..3].to_vec() };
    let pulses: Vec<Plan> = statement.plant.loads.iter().map(pulse).collect();
    let plans = witness.filter(|_| feature == Feature::Limits).unwrap_or(&pulses);
    let middle = curve(rng, horizon, 0.1, |time| statement.output(plans, coefficients, &[time])[0]);
    let [lower, upper] = [-1.0, 1.0].map(|sign| {
        let distance = match feature {
            Feature::SetPoint => 0.0,
            Feature::Band => magnitude(rng, -2.0, -0.7),
            _ => {
                let margin = magnitude(rng, -4.0, -0.5) + 100.0 * statement.blur();
                statement.largest_excess(plans, coefficients, sign, &middle) + margin
            }
        };
        Some(raised(&middle, sign * distance))
    });
    let range = match rng.u8(0..3) {
        0 if feature != Feature::SetPoint => Range { lower, upper: None },
        1 if feature != Feature::SetPoint => Range { lower: None, upper },
        _ => Range { lower, upper },
    };
    let weight = statement.unit() / horizon * magnitude(rng, -1.0, 1.0);
    let output = statement.aims.outputs.last_mut().unwrap();
    match feature {
        Feature::Limits => output.limits.push(range),
        _ => output.bands.push((range, weight)),
    }
}

fn rules(
    rng: &mut Rng,
    switches: usize,
    horizon: f64,
    unit: f64,
    features: &[Feature],
) -> Rulebook {
    let has = |feature| features.contains(&feature);
    let mut rules = random_rules(rng, switches, horizon, 0.1 * unit);
    if !has(Feature::Rules) {
        let limits: Vec<usize> = (0..switches).map(|_| rng.usize(1..=5 - switches)).collect();
        rules = Rulebook::limits(horizon, &limits);
        for own in &mut rules.switches {
            own.start = [Start::Off, Start::On, Start::Free][rng.usize(0..3)];
        }
    }
    for (switch, own) in rules.switches.iter_mut().enumerate() {
        if has(Feature::Grid) && (switch == 0 || rng.bool()) {
            own.grid = Some(small_grid(rng, horizon));
        }
    }
    if has(Feature::Stages) {
        let mut list: Vec<usize> = (0..switches).collect();
        rng.shuffle(&mut list);
        list.truncate(rng.usize(2..=switches));
        rules.stages.push(list);
    }
    let first = &mut rules.switches[0];
    for feature in features {
        match feature {
            Feature::CostAlone => first.cost = unit * magnitude(rng, -3.5, -1.5),
            Feature::GridAlone => first.grid = Some(small_grid(rng, horizon)),
            Feature::FineGrid => {
                let cells = LATTICE * rng.usize(11..=15);
                let points = rng.usize(0..2)..=cells;
                first.grid = Some(points.map(|k| horizon * (k as f64 / cells as f64)).collect());
            }
            Feature::ShortDwell => {
                first.dwell_on = horizon * between(rng, 0.002, 0.009);
                first.dwell_off = horizon * between(rng, 0.002, 0.009);
            }
            _ => continue,
        }
        (first.limit, first.limit_is_implied) = (UNLIMITED, true);
        first.rows.clear();
    }
    rules
}

/// Some points of the lattice, or uneven times. The last may lie at or beyond the horizon.
fn small_grid(rng: &mut Rng, horizon: f64) -> Vec<f64> {
    let mut times = match rng.u8(0..3) {
        0 => knots(rng, LATTICE, 1.1 * horizon),
        _ => (0..=LATTICE).map(|point| horizon * (point as f64 / LATTICE as f64)).collect(),
    };
    times.retain(|_| rng.u8(0..4) > 0);
    times
}
