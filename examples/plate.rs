//! Two heaters take an aluminium plate through a baking cycle, while water cools one edge.
//!
//! `make plate` runs this. It writes a report and a ParaView series into the folder that is given
//! as the argument, by default `build/plate`. All units are SI.

use std::error::Error;
use std::path::PathBuf;

use switchbound::{Body, Interpolation, Mesh, Problem, Profile, Solver};

const HORIZON: f64 = 600.0;
const ROOM_TEMPERATURE: f64 = 293.15;
const THICKNESS: f64 = 0.005;
const HEATER_WATTS: f64 = 60.0;

fn baking_cycle(mesh: &Mesh) -> switchbound::Result<Problem> {
    let mut plate = Body::new(mesh);
    plate.set_conductivity(200.0)?;
    plate.set_heat_capacity(2.4e6)?;
    plate.add_robin("cooled edge", 1500.0, |_| ROOM_TEMPERATURE, None)?;

    let mut problem = plate.problem(HORIZON)?;
    problem.set_initial_state(&plate.interpolate(|_| ROOM_TEMPERATURE)?)?;
    for pad in ["left heater", "right heater"] {
        let density = HEATER_WATTS / (mesh.region(pad)?.measure() * THICKNESS);
        let heater = problem.add_switch(&plate.region_load(pad, |_| density)?)?;
        problem.set_switch_name(heater, pad)?;
        problem.set_max_switchings(heater, 4)?;
        problem.set_min_dwell(heater, 90.0, 60.0)?;
    }

    // Dry at 35 K above the room, rest, and bake at 55 K above it, evenly over the plate.
    let times = [0.0, 120.0, 200.0, 300.0, 420.0, 500.0, HORIZON];
    let rises = [0.0, 35.0, 35.0, 20.0, 55.0, 55.0, 35.0];
    let temperatures = rises.map(|rise| ROOM_TEMPERATURE + rise);
    let cycle = Profile::new(Interpolation::PiecewiseLinear, &times, &temperatures)?;
    problem.add_target_term(&plate.interpolate(|_| 1.0)?, &cycle)?;
    Ok(problem)
}

fn main() -> Result<(), Box<dyn Error>> {
    let folder = PathBuf::from(std::env::args_os().nth(1).unwrap_or("build/plate".into()));
    let mesh = Mesh::read_gmsh(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/plate.msh"))?;
    let problem = baking_cycle(&mesh)?;

    let mut solver = Solver::new(&problem)?;
    solver.set_log(|line| {
        println!("{line}");
        Ok(())
    });
    let solution = solver.solve()?;
    let control = solution.control().ok_or(solution.message())?;

    std::fs::create_dir_all(&folder)?;
    let (report, series) = (folder.join("report.html"), folder.join("plate.pvd"));
    solver.write_report(&solution, &report, "A baking cycle for a plate with two heaters")?;
    let times: Vec<_> = (0..=60).map(|frame| HORIZON * f64::from(frame) / 60.0).collect();
    solver.states(control, &times)?.write_vtk(&series, &mesh, "temperature", Some(&problem))?;
    println!("Open {} in a browser, and {} in ParaView.", report.display(), series.display());
    Ok(())
}
