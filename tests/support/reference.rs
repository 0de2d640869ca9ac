//! The reference instances that `tests/data/README.md` describes.

use std::f64::consts::PI;

use switchbound::{Body, Interpolation, Mesh, Problem, Profile};

const ELEMENTS: usize = 100;
const STEPS: usize = 320;
const PULSES: &str = "20 50 75 140 160 185 250 290";
const NOISE: &str = "3 9 12 21 24 26 37 41 48 50 59 66 68 71 80 87 91 93 104 108 111 119 125 127 \
    130 142 147 149 156 163 165 172 181 184 188 197 199 206 210 221 223 229 236 238 241 252 256 \
    263 265 274 277 283 290 292 299 303 306 311 314 318";

/// A problem with its best known control.
pub struct Case {
    pub name: String,
    pub problem: Problem,
    pub objective: f64,
    pub times: Vec<Vec<f64>>,
}

/// A row of `many.csv`, with its goal.
pub struct Goal {
    pub case: Case,
    pub rel_gap: f64,
    pub seconds: f64,
}

/// The rows of `paper.csv`.
pub fn paper() -> Vec<Case> {
    paper_with_tikhonov(0.005)
}

/// The same with another α, which shifts each objective by a constant.
pub fn paper_with_tikhonov(alpha: f64) -> Vec<Case> {
    paper_rows(alpha).collect()
}

/// The same, built one at a time.
pub fn paper_rows(alpha: f64) -> impl Iterator<Item = Case> {
    let one = move |row: Vec<&str>| {
        let mut problem = rod(&[("broad", row[2])], row[1].parse().unwrap());
        problem.set_tikhonov(alpha).unwrap();
        let mut case = case(row[0], problem, &row[3..]);
        case.objective += (alpha - 0.005) / 8.0;
        case
    };
    rows(include_str!("../data/paper.csv")).map(one)
}

/// One row of `paper.csv`.
pub fn paper_case(name: &str) -> Case {
    paper_rows(0.005).find(|case| case.name == name).unwrap()
}

/// The rows of `rules.csv`.
pub fn rules() -> Vec<Case> {
    rows(include_str!("../data/rules.csv"))
        .map(|row| case(row[0], ruled(row[0]), &row[1..]))
        .collect()
}

/// One row of `rules.csv`.
pub fn rules_case(name: &str) -> Case {
    rules().into_iter().find(|case| case.name == name).unwrap()
}

/// The rows of `many.csv`.
pub fn many() -> Vec<Goal> {
    let one = |row: Vec<&str>| Goal {
        case: case(
            &row[..3].join("-"),
            rod(&[(row[0], row[1])], row[2].parse().unwrap()),
            &row[5..],
        ),
        rel_gap: row[3].parse().unwrap(),
        seconds: row[4].parse().unwrap(),
    };
    rows(include_str!("../data/many.csv")).map(one).collect()
}

/// The rod with a switch for each `(heater, drive)`. A drive is a name or a list of jumps.
pub fn rod(heaters: &[(&str, &str)], max_switchings: usize) -> Problem {
    let density = |switch: usize, x| heater(heaters[switch].0, x);
    let level = |switch: usize, step| drive(heaters[switch].1, step);
    driven_rod(heaters.len(), density, level, max_switchings)
}

/// The rod without heaters.
pub fn bare_rod() -> Body {
    cooled(&Mesh::interval(0.0, 1.0, ELEMENTS).unwrap())
}

/// The rod with each switch's `density` at a position, and the `level` of its drive in a step.
pub fn driven_rod(
    switches: usize,
    density: impl Fn(usize, f64) -> f64,
    level: impl Fn(usize, usize) -> f64,
    max_switchings: usize,
) -> Problem {
    let body = bare_rod();
    let mut problem = body.problem(1.0).unwrap();
    let loads: Vec<Vec<f64>> = (0..switches)
        .map(|switch| body.function_load(|[x, ..]| density(switch, x)).unwrap())
        .collect();
    for load in &loads {
        let switch = problem.add_switch(load).unwrap();
        problem.set_max_switchings(switch, max_switchings).unwrap();
    }
    let mut state = vec![0.0; ELEMENTS + 1];
    let mut states = Vec::new();
    for step in 0..STEPS {
        let levels: Vec<f64> = (0..switches).map(|switch| level(switch, step)).collect();
        euler_step(&mut state, |node| {
            loads.iter().zip(&levels).map(|(load, level)| level * load[node]).sum()
        });
        states.extend(&state);
    }
    let times: Vec<f64> = (0..=STEPS).map(|step| step as f64 / STEPS as f64).collect();
    problem.set_target(Interpolation::PiecewiseConstant, &times, &states).unwrap();
    problem
}

/// A body that is held at zero on all its named sides.
pub fn cooled(mesh: &Mesh) -> Body {
    let mut body = Body::new(mesh);
    for side in mesh.boundaries() {
        body.add_dirichlet(side.name(), |_| 0.0, None).unwrap();
    }
    body
}

fn ruled(name: &str) -> Problem {
    let mut problem = match name {
        "square" => square(),
        "two" | "two-exclusive" => rod(&[("left", "sine"), ("right", "pulses")], 2),
        _ => rod(&[("broad", "pulses")], 4),
    };
    match name {
        "dwell" => problem.set_min_dwell(0, 0.27, 0.27),
        "dwell-on-off" => problem.set_min_dwell(0, 0.17, 0.31),
        "budget" => problem.set_max_on_time(0, 0.3),
        "polytope" => problem
            .add_time_row(0, &[-1.0, 1.0, 1.0, -1.0], 0.0, 0.0)
            .and_then(|()| problem.add_time_row(0, &[0.0, 0.0, 0.0, 1.0], f64::NEG_INFINITY, 0.85)),
        "two-exclusive" => problem.add_exclusive_group(&[0, 1]),
        _ => Ok(()),
    }
    .unwrap();
    problem
}

fn square() -> Problem {
    let body = cooled(&Mesh::rectangle([0.0; 2], [1.0; 2], [20; 2]).unwrap());
    let bump = |[x, y, _]: [f64; 3]| PI * PI * (PI * x).sin() * (PI * y).sin();
    let mut problem = body.problem(2.0).unwrap();
    let density =
        body.interpolate(|point| 12.0 * (point[0] + point[1]).exp() * bump(point)).unwrap();
    problem.add_switch(&body.nodal_load(&density).unwrap()).unwrap();
    problem.set_max_switchings(0, 2).unwrap();
    let times: Vec<f64> = (0..=100).map(|step| f64::from(step) / 50.0).collect();
    let levels: Vec<f64> =
        times.iter().map(|time| 2.0 * (2.0 * PI * time).cos().max(0.0)).collect();
    let profile = Profile::new(Interpolation::PiecewiseLinear, &times, &levels).unwrap();
    problem.add_target_term(&body.interpolate(bump).unwrap(), &profile).unwrap();
    problem
}

/// The power density of a named heater.
pub fn heater(name: &str, x: f64) -> f64 {
    match name {
        "broad" => x.exp() * (PI * x).sin() + 0.5,
        "left" => 10.0 * f64::from((0.2..0.3).contains(&x)),
        "right" => 10.0 * f64::from((0.7..0.8).contains(&x)),
        _ => panic!("no heater {name}"),
    }
}

/// The drive `sine`, ahead by a share of its period.
pub fn sine(step: usize, phase: f64) -> f64 {
    0.5 + 0.4 * (2.0 * PI * (step as f64 + 0.5) / STEPS as f64 + 2.0 * PI * phase).sin()
}

fn drive(name: &str, step: usize) -> f64 {
    let jumps = match name {
        "sine" => return sine(step, 0.0),
        "pulses" => PULSES,
        "noise" => NOISE,
        jumps => jumps,
    };
    (jumps.split_whitespace().filter(|jump| jump.parse::<usize>().unwrap() <= step).count() % 2)
        as f64
}

/// Solves `(M + hK) y = M y + h load` for the inner nodes, by tridiagonal elimination.
fn euler_step(state: &mut [f64], load: impl Fn(usize) -> f64) {
    let (dx, h) = (1.0 / ELEMENTS as f64, 1.0 / STEPS as f64);
    let (diagonal, beside) = (4.0 * dx / 6.0 + 2.0 * h / dx, dx / 6.0 - h / dx);
    let (mut ratios, mut values) = (vec![0.0; ELEMENTS], vec![0.0; ELEMENTS]);
    for node in 1..ELEMENTS {
        let right =
            dx / 6.0 * (state[node - 1] + 4.0 * state[node] + state[node + 1]) + h * load(node);
        let pivot = diagonal - beside * ratios[node - 1];
        (ratios[node], values[node]) =
            (beside / pivot, (right - beside * values[node - 1]) / pivot);
    }
    for node in (1..ELEMENTS).rev() {
        state[node] = values[node] - ratios[node] * state[node + 1];
    }
}

/// The fields of each line of a table, after its header.
pub fn rows(table: &str) -> impl Iterator<Item = Vec<&str>> {
    table.lines().skip(1).map(|line| line.split(',').collect())
}

/// A case from the fields that hold its objective and its switching times.
pub fn case(name: &str, problem: Problem, answer: &[&str]) -> Case {
    let times = answer[1]
        .split('|')
        .map(|list| list.split_whitespace().map(|time| time.parse().unwrap()).collect());
    Case {
        name: name.into(),
        problem,
        objective: answer[0].parse().unwrap(),
        times: times.collect(),
    }
}
