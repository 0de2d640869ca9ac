//! Bodies in two dimensions.

use std::f64::consts::PI;

use switchbound::{Body, Mesh, Problem, Profile, Result, Start};

use super::network::Network;
use super::reference::cooled;
use super::{add_limited_switch, add_set_point, constant, unit};

/// The finite volumes of the plate, which are numbered along its rows.
const COLUMNS: usize = 30;
const VOLUMES: usize = 10 * COLUMNS;

/// A square is heated at one node, towards 0.6 of the steady state.
pub fn spot(limit: usize) -> Result<Problem> {
    const CELLS: usize = 24;
    let (column, row) = (CELLS / 4, CELLS / 2);
    let body = cooled(&Mesh::rectangle([0.0; 2], [1.0; 2], [CELLS; 2])?);
    let mut problem = body.problem(0.1)?;
    let load = unit(problem.dofs(), row * (CELLS + 1) + column, 1.0);
    add_limited_switch(&mut problem, &load, limit)?;

    // The stiffness matrix is the five-point stencil, whose eigenvectors are products of sines.
    let cells = CELLS as f64;
    let steady = |[x, y, _]: [f64; 3]| {
        let waves = || (1..CELLS).map(|wave| PI * wave as f64);
        let mode = |a: f64, b: f64| {
            let at_spot = (a * column as f64 / cells).sin() * (b * row as f64 / cells).sin();
            let eigenvalue = 4.0 - 2.0 * (a / cells).cos() - 2.0 * (b / cells).cos();
            4.0 / (cells * cells) * at_spot * (a * x).sin() * (b * y).sin() / eigenvalue
        };
        waves().flat_map(|a| waves().map(move |b| mode(a, b))).sum::<f64>()
    };
    problem.add_target_term(&body.interpolate(steady)?, &constant(0.6, 0.1)?)?;
    Ok(problem)
}

/// One of nine actuators at a time brings a warm rectangle to zero.
pub fn actuators(limit: usize) -> Result<Problem> {
    let mut body = cooled(&Mesh::rectangle([0.0; 2], [1.0, 2.0], [16, 32])?);
    body.set_conductivity(0.01)?;
    let mut problem = body.problem(10.0)?;
    let start = body.interpolate(|[x, y, _]| 100.0 * (PI * x).sin() * (PI * y).sin())?;
    problem.set_initial_state(&start)?;
    problem.add_target_term(&vec![0.0; start.len()], &Profile::one())?;
    for (b, sign) in [(0.5, -1.0), (1.0, -1.0), (1.5, 1.0)] {
        for a in [0.25, 0.5, 0.75] {
            let load = bell(&body, [a, b], sign * 25.0 / (0.02 * PI).sqrt(), 50.0)?;
            let switch = add_limited_switch(&mut problem, &load, limit)?;
            problem.set_price(switch, Some(&constant(0.3125, 10.0)?))?;
        }
    }
    problem.add_exclusive_group(&Vec::from_iter(0..9))?;
    Ok(problem)
}

/// Two heaters of five stages each, which only a switching cost restrains.
pub fn stages() -> Result<Problem> {
    let mesh = Mesh::rectangle([-1.0; 2], [1.0; 2], [24; 2])?;
    let mut body = Body::new(&mesh);
    for side in mesh.boundaries() {
        body.add_robin(side.name(), 0.12, |_| 0.0, None)?;
    }
    let mut problem = body.problem(10.0)?;
    problem.set_initial_state(&body.interpolate(|_| 10.0)?)?;
    problem.add_target_term(&body.interpolate(|_| 20.0)?, &Profile::one())?;
    for side in [-1.0, 1.0] {
        let (load, first) = (bell(&body, [side, 0.0], 20.0, 10.0)?, problem.switches());
        for _ in 0..5 {
            let switch = problem.add_switch(&load)?;
            problem.set_price(switch, Some(&constant(10.0, 10.0)?))?;
            problem.set_switching_cost(switch, 0.001)?;
            problem.set_start(switch, Start::Free)?;
        }
        problem.add_stages(&Vec::from_iter(first..first + 5))?;
    }
    Ok(problem)
}

/// The whole plate is to stay at its initial temperature.
pub fn tracked_plate(limit: usize) -> Result<Problem> {
    let mut problem = plate(limit)?;
    problem.add_target_term(&[500.0; VOLUMES], &Profile::one())?;
    Ok(problem)
}

/// The mean of each third of the last row is to stay at its initial temperature.
pub fn plate_with_sensors(limit: usize) -> Result<Problem> {
    let mut problem = plate(limit)?;
    for third in 0..3 {
        let mut mean = [0.0; VOLUMES];
        mean[VOLUMES - COLUMNS + 10 * third..][..10].fill(0.1);
        add_set_point(&mut problem, &mean, 500.0, 1.0)?;
    }
    Ok(problem)
}

/// A plate that has three heaters in its first row, and loses heat on its other sides.
fn plate(limit: usize) -> Result<Problem> {
    let mut network = Network::new(&[160.0; VOLUMES]);
    for volume in 0..VOLUMES {
        let column = volume % COLUMNS;
        if column + 1 < COLUMNS {
            network.join(volume, volume + 1, 20.0);
        }
        if column == 0 || column + 1 == COLUMNS {
            network.expose(volume, 0.064, 320.0);
        }
        if volume + COLUMNS < VOLUMES {
            network.join(volume, volume + COLUMNS, 120.0);
        } else {
            network.expose(volume, 0.128, 320.0);
        }
    }
    let mut problem = network.problem(600.0, 500.0)?;
    for heater in 0..3 {
        let mut load = [0.0; VOLUMES];
        for (column, entry) in load[10 * heater..][..10].iter_mut().enumerate() {
            let from_centre = (column as f64 + 0.5) / 100.0 - 0.05;
            *entry = 150.0 * (-(30.0 * from_centre).powi(4)).exp();
        }
        add_limited_switch(&mut problem, &load, limit)?;
    }
    Ok(problem)
}

/// The load of the density `height · exp(−sharpness · distance²)`, taken at the nodes.
fn bell(body: &Body, [a, b]: [f64; 2], height: f64, sharpness: f64) -> Result<Vec<f64>> {
    let density =
        |[x, y, _]: [f64; 3]| height * (-sharpness * ((x - a).powi(2) + (y - b).powi(2))).exp();
    body.nodal_load(&body.interpolate(density)?)
}
