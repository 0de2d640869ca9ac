//! Problems to reduce.

use fastrand::Rng;

use crate::problem::{Interpolation, Prescribed, Problem, Profile, SeparableTerm};

/// Triplets of both matrices on one pattern.
#[derive(Default)]
pub struct Grid {
    pub points: Vec<[f64; 3]>,
    rows: Vec<usize>,
    columns: Vec<usize>,
    mass: Vec<f64>,
    stiffness: Vec<f64>,
}

impl Grid {
    /// P1 elements on the insulated unit cube of a dimension, with `side` nodes along each axis.
    /// Each cell is cut into the simplices that walk along the axes in every order.
    pub fn new(dimension: usize, side: usize, mut conductivity: impl FnMut() -> f64) -> Self {
        let orders: &[&[usize]] = match dimension {
            1 => &[&[0]],
            2 => &[&[0, 1], &[1, 0]],
            _ => &[&[0, 1, 2], &[0, 2, 1], &[1, 0, 2], &[1, 2, 0], &[2, 0, 1], &[2, 1, 0]],
        };
        let (strides, width) = ([1, side, side * side], 1.0 / (side - 1) as f64);
        let volume = width.powi(dimension as i32) / orders.len() as f64;
        let share = volume / ((dimension + 1) * (dimension + 2)) as f64;
        let mut grid = Self::default();
        for node in 0..side.pow(dimension as u32) {
            let place = strides.map(|stride| node / stride % side);
            grid.points.push(place.map(|index| index as f64 * width));
            for order in orders.iter().filter(|_| !place.contains(&(side - 1))) {
                let corner =
                    |k: usize| node + order[..k].iter().map(|&axis| strides[axis]).sum::<usize>();
                let edge = conductivity() * volume / (width * width);
                for (a, b) in (0..=dimension).flat_map(|a| (0..=dimension).map(move |b| (a, b))) {
                    let edges = f64::from(a > 0) + f64::from(a < dimension);
                    grid.rows.push(corner(a));
                    grid.columns.push(corner(b));
                    grid.mass.push(if a == b { 2.0 * share } else { share });
                    grid.stiffness
                        .push(edge * if a == b { edges } else { -f64::from(a.abs_diff(b) == 1) });
                }
            }
        }
        grid
    }

    /// A problem with these matrices, the mass scaled by `capacity`, and nothing else.
    pub fn problem(&self, capacity: f64, horizon: f64) -> Problem {
        let mut problem = Problem::new(self.points.len(), horizon).unwrap();
        let mass: Vec<f64> = self.mass.iter().map(|value| capacity * value).collect();
        problem.set_mass(&self.rows, &self.columns, &mass).unwrap();
        problem.set_stiffness(&self.rows, &self.columns, &self.stiffness).unwrap();
        problem
    }

    pub fn nodal(&self, function: impl Fn([f64; 3]) -> f64) -> Vec<f64> {
        self.points.iter().copied().map(function).collect()
    }

    pub fn load(&self, function: impl Fn([f64; 3]) -> f64) -> Vec<f64> {
        let (nodal, mut load) = (self.nodal(function), vec![0.0; self.points.len()]);
        for ((&row, &column), mass) in self.rows.iter().zip(&self.columns).zip(&self.mass) {
            load[row] += mass * nodal[column];
        }
        load
    }
}

/// A cube held at zero on its boundary, with a small heater and a constant target.
pub fn heated_cube(dimension: usize, side: usize) -> (Grid, Problem) {
    let grid = Grid::new(dimension, side, || 1.0);
    let mut problem = grid.problem(1.0, 1.0);
    let on_boundary =
        |&node: &usize| grid.points[node][..dimension].iter().any(|&x| x.min(1.0 - x) < 1e-9);
    problem.prescribed.nodes = (0..grid.points.len()).filter(on_boundary).collect();
    let heater =
        |point: [f64; 3]| f64::from(point[..dimension].iter().all(|x| (x - 0.35).abs() < 0.08));
    problem.add_switch(&grid.load(heater)).unwrap();
    problem.add_target_term(&grid.nodal(|[x, ..]| 1e-3 * x), &Profile::one()).unwrap();
    (grid, problem)
}

pub fn noise(rng: &mut Rng, length: usize, offset: f64) -> Vec<f64> {
    (0..length).map(|_| offset + 2.0 * rng.f64() - 1.0).collect()
}

fn random_times(rng: &mut Rng, end: f64) -> (Interpolation, Vec<f64>, usize) {
    let mut times: Vec<f64> =
        (0..rng.usize(0..4)).map(|_| end * rng.f64()).chain([0.0, end]).collect();
    times.sort_by(f64::total_cmp);
    let count = times.len();
    if rng.bool() {
        (Interpolation::PiecewiseLinear, times, count)
    } else {
        (Interpolation::PiecewiseConstant, times, count - 1)
    }
}

pub fn random_profile(rng: &mut Rng, horizon: f64, offset: f64) -> Profile {
    let end = if rng.bool() { horizon } else { 1.5 * horizon };
    let (interpolation, times, count) = random_times(rng, end);
    Profile::new(interpolation, &times, &noise(rng, count, offset)).unwrap()
}

/// A small problem in which each of the ordinary cases turns up now and then.
pub fn random_problem(rng: &mut Rng) -> Problem {
    let (dimension, side) = [(1, rng.usize(2..50)), (2, rng.usize(2..8)), (3, 3)][rng.usize(0..3)];
    let in_si = rng.usize(0..4) == 0;
    let (capacity, horizon, ambient) = if in_si { (4e6, 3600.0, 293.0) } else { (1.0, 1.0, 0.0) };
    let speed = [0.0, 1e-4, 0.01, 0.1, 1.0, 1.0, 30.0][rng.usize(0..7)] * capacity / horizon;
    let contrast = if rng.bool() { 1.0_f64 } else { 100.0 };
    let grid = Grid::new(dimension, side, || speed * contrast.powf(-rng.f64()));
    let (mut problem, dofs) = (grid.problem(capacity, horizon), grid.points.len());
    let load = |rng: &mut Rng| {
        let (centre, power) = (rng.f64(), capacity / horizon);
        match rng.usize(0..8) {
            0 => vec![0.0; dofs],
            1 => grid.load(|_| power),
            2 | 3 => grid.load(|[x, y, _]| power * (9.0 * (x - centre) + y).sin()),
            4 | 5 => grid.load(|[x, ..]| power * f64::from((x - centre).abs() < 0.2)),
            _ => noise(rng, dofs, 0.0).iter().map(|value| power * value / dofs as f64).collect(),
        }
    };
    for _ in 0..rng.usize(1..4) {
        problem.add_switch(&load(rng)).unwrap();
    }
    for _ in 0..rng.usize(0..3) {
        problem.add_source(&load(rng), &random_profile(rng, horizon, 0.0)).unwrap();
    }
    let jump = f64::from(rng.bool());
    problem.set_initial_state(&grid.nodal(|[x, ..]| ambient + jump * f64::from(x < 0.4))).unwrap();
    let share = [0.0, 0.0, 0.0, 0.1, 0.1, 0.3, 0.3, 1.0][rng.usize(0..8)];
    let nodes: Vec<usize> = (0..dofs).filter(|_| rng.f64() < share).collect();
    let mut terms = Vec::new();
    for offset in [ambient, 0.0].into_iter().take(rng.usize(1..3)) {
        let vector =
            (0..dofs).map(|node| f64::from(nodes.contains(&node) && (offset > 0.0 || rng.bool())));
        terms.push(SeparableTerm {
            vector: vector.collect(),
            profile: random_profile(rng, horizon, offset),
        });
    }
    problem.prescribed = Prescribed { nodes: nodes.into(), terms };
    set_random_target(rng, &mut problem, ambient);
    problem
}

/// Sets a weight that is empty, diagonal with zeros, of rank one or two, or the mass matrix.
pub fn set_random_weight(rng: &mut Rng, problem: &mut Problem) {
    let (dofs, mut entries) = (problem.dofs(), Vec::new());
    match rng.usize(0..6) {
        0 => {}
        1 => entries.extend((0..dofs).map(|row| (row, row, (rng.f64() - 0.5).max(0.0)))),
        2 => entries.extend(problem.mass.as_ref().unwrap().iter().map(|(&v, (i, j))| (i, j, v))),
        kind => {
            for _ in 0..rng.usize(1..3) {
                let sensor = noise(rng, dofs, f64::from(kind == 3));
                let pairs = (0..dofs).flat_map(|i| (0..dofs).map(move |j| (i, j)));
                entries.extend(pairs.map(|(i, j)| (i, j, sensor[i] * sensor[j])));
            }
        }
    }
    let (rows, columns, values): (Vec<_>, Vec<_>, Vec<_>) = entries.into_iter().collect();
    problem.set_tracking_weight(&rows, &columns, &values).unwrap();
}

pub fn set_random_target(rng: &mut Rng, problem: &mut Problem, ambient: f64) {
    let (dofs, horizon) = (problem.dofs(), problem.horizon());
    problem.clear_target();
    if rng.bool() {
        let (interpolation, times, count) = random_times(rng, horizon);
        problem.set_target(interpolation, &times, &noise(rng, count * dofs, ambient)).unwrap();
    } else {
        problem.add_target_term(&vec![ambient; dofs], &Profile::one()).unwrap();
        for _ in 0..rng.usize(0..3) {
            problem
                .add_target_term(&noise(rng, dofs, 0.0), &random_profile(rng, horizon, 0.0))
                .unwrap();
        }
    }
}
