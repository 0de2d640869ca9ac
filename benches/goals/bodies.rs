//! Time and memory against the size of the mesh.

use std::time::Instant;

use switchbound::{Body, Interpolation, Mesh, Point, Problem, Profile, Termination};

use crate::Section;
use crate::measure::{duration, goal, peak_megabytes, solver};
use crate::reference::cooled;

/// The dimension, the cells along a side, and the goal in seconds.
const MESHES: [(usize, usize, Option<f64>); 7] = [
    (2, 44, None),
    (2, 140, None),
    (2, 447, Some(8.0)),
    (2, 1000, Some(60.0)),
    (3, 12, None),
    (3, 24, None),
    (3, 46, Some(60.0)),
];

pub const SIZES: Section = Section {
    name: "sizes",
    title: "Large meshes: a small heater, 4 switchings, gap 1e-4",
    columns: "Mesh | Unknowns | Assembly | Solve | Of it, search | Modes | New target | Memory | Goal",
    rows: || MESHES.len(),
    row: size,
};

const HEATER: Point = [0.3, 0.4, 0.45];

/// The unit square or cube, cooled on all sides, with a heater of radius 0.1 and unit power.
pub fn heated(dimension: usize, cells: usize) -> (Body, Problem) {
    let mesh = if dimension == 2 {
        Mesh::rectangle([0.0; 2], [1.0; 2], [cells; 2])
    } else {
        Mesh::cuboid([0.0; 3], [1.0; 3], [cells; 3])
    };
    let body = cooled(&mesh.unwrap());
    let mut problem = body.problem(1.0).unwrap();
    let mut load = body.function_load(|point| f64::from(distance(&body, point) < 0.1)).unwrap();
    let power: f64 = load.iter().sum();
    load.iter_mut().for_each(|entry| *entry /= power);
    problem.add_switch(&load).unwrap();
    problem.set_max_switchings(0, 4).unwrap();
    aim(&body, &mut problem, 0.2, [0.0, 0.9, 0.7, 0.1, 0.3, 1.0, 0.5, 0.2, 0.8]);
    (body, problem)
}

fn distance(body: &Body, point: Point) -> f64 {
    (0..body.mesh().dimension())
        .map(|axis| (point[axis] - HEATER[axis]).powi(2))
        .sum::<f64>()
        .sqrt()
}

/// Makes the target a warm spot around the heater that follows these levels in time.
fn aim(body: &Body, problem: &mut Problem, width: f64, levels: [f64; 9]) {
    let peak = if body.mesh().dimension() == 2 { 0.3 } else { 0.6 };
    let spot = body
        .interpolate(|point| peak / (1.0 + (distance(body, point) / width).powi(2)).powi(2))
        .unwrap();
    let times: Vec<f64> = (0..9).map(|knot| f64::from(knot) / 8.0).collect();
    problem.clear_target();
    problem
        .add_target_term(
            &spot,
            &Profile::new(Interpolation::PiecewiseLinear, &times, &levels).unwrap(),
        )
        .unwrap();
}

fn size(row: usize) -> String {
    let (dimension, cells, limit) = MESHES[row];
    let began = Instant::now();
    let (body, mut problem) = heated(dimension, cells);
    let assembly = began.elapsed().as_secs_f64();

    let began = Instant::now();
    let mut solver = solver(&problem, &[]);
    let (first, seconds) = (solver.solve().unwrap(), began.elapsed().as_secs_f64());

    aim(&body, &mut problem, 0.25, [0.2, 0.3, 1.0, 0.8, 0.1, 0.0, 0.9, 0.9, 0.1]);
    let began = Instant::now();
    solver.update(&problem, 0.0).unwrap();
    let (second, again) = (solver.solve().unwrap(), began.elapsed().as_secs_f64());
    assert_eq!([first.termination(), second.termination()], [Termination::Optimal; 2]);

    let (statistics, memory) = (first.statistics(), peak_megabytes());
    let met = |limit: f64| assembly + seconds < limit && memory < 4000.0 && again < 0.1 * seconds;
    let goal = limit.map_or(String::new(), |limit| {
        goal(&format!("{}, 4 GB, new target in a tenth", duration(limit)), met(limit))
    });
    let [assembly, seconds, search, again] =
        [assembly, seconds, statistics.search_seconds, again].map(duration);
    format!(
        "{dimension}D | {} | {assembly} | {seconds} | {search} | {} | {again} | {memory:.0} MB | {goal}",
        problem.dofs(),
        statistics.modes
    )
}
