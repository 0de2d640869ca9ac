//! The problems of `tests/data/real.csv`, whose sources `tests/data/README.md` credits.
//!
//! A number that ends a name is the switching limit of each switch.

mod buildings;
mod laboratory;
mod network;
mod plates;
mod rods;

use switchbound::{Interpolation, Problem, Profile, Result};

use super::reference::{self, Case};

/// The listed objectives are good to this share.
pub const ACCURACY: f64 = 5e-8;

/// A row of the table. Its problem is built on demand.
pub struct Listing {
    pub name: &'static str,
    pub kind: &'static str,
    pub rel_gap: f64,
    pub seconds: f64,
    /// The fields that hold the objective and the switching times.
    answer: [&'static str; 2],
}

/// Every row.
pub fn listings() -> Vec<Listing> {
    let listing = |row: Vec<&'static str>| Listing {
        name: row[0],
        kind: row[1],
        rel_gap: row[2].parse().unwrap(),
        seconds: row[3].parse().unwrap(),
        answer: [row[4], row[5]],
    };
    reference::rows(include_str!("../../data/real.csv")).map(listing).collect()
}

/// The case of one row.
pub fn case(name: &str) -> Case {
    listings().iter().find(|listing| listing.name == name).expect("a row of real.csv").case()
}

/// The room with dwell times of a quarter of an hour, over any number of days.
pub fn thermostat(days: u32) -> Problem {
    buildings::room("room-quarter-hour", days).unwrap()
}

impl Listing {
    /// The problem, with the listed objective and the listed control, rounded to its grid.
    pub fn case(&self) -> Case {
        let mut problem = problem(self.name).unwrap();
        let density = grid_density(self.name);
        if let Some(density) = density {
            problem.set_switching_grid(0, &multiples(density, problem.horizon())).unwrap();
        }
        let mut case = reference::case(self.name, problem, &self.answer);
        for time in case.times.iter_mut().flatten() {
            *time = density.map_or(*time, |density| (*time * density).round() / density);
        }
        case
    }
}

/// The times of a row's switching grid in each unit of time, if it has one.
fn grid_density(name: &str) -> Option<f64> {
    match name {
        "room-band-grid" | "room-limits-grid" => Some(2.0),
        "house-band" | "house-limits" => Some(6.0),
        _ => None,
    }
}

/// A row's problem without its switching grid.
fn problem(name: &str) -> Result<Problem> {
    let (family, variant) = name.rsplit_once('-').unwrap_or((name, ""));
    let limit = || variant.parse().expect("a switching limit");
    match family {
        "tclab" => laboratory::one_heater(limit()),
        "tclab-two" => laboratory::two_heaters(limit()),
        "heat-pump" => buildings::heat_pump(limit()),
        "house" => buildings::house(variant == "limits"),
        "window" => rods::window(limit()),
        "ceiling" => rods::ceiling(limit()),
        "finish" => rods::finish(),
        "zones" => {
            let (heaters, limit) = variant.split_once('x').expect("heaters and switchings");
            Ok(rods::zones(heaters.parse().unwrap(), limit.parse().unwrap()))
        }
        "sine" => Ok(reference::rod(&[("broad", "sine")], limit())),
        "spot" => plates::spot(limit()),
        "actuators" => plates::actuators(limit()),
        "stages" => plates::stages(),
        "plate" => plates::tracked_plate(limit()),
        "plate-sensors" => plates::plate_with_sensors(limit()),
        _ => buildings::room(name, if name == "room-week" { 7 } else { 1 }),
    }
}

/// The multiples of `1 / density` from 0 to the horizon.
fn multiples(density: f64, horizon: f64) -> Vec<f64> {
    (0..=(density * horizon).round() as u32).map(|step| f64::from(step) / density).collect()
}

/// A function that is sampled at [`multiples`], and linear between them.
fn sampled(density: f64, horizon: f64, function: impl Fn(f64) -> f64) -> Result<Profile> {
    let times = multiples(density, horizon);
    let values: Vec<f64> = times.iter().map(|&time| function(time)).collect();
    Profile::new(Interpolation::PiecewiseLinear, &times, &values)
}

fn constant(value: f64, horizon: f64) -> Result<Profile> {
    Profile::new(Interpolation::PiecewiseConstant, &[0.0, horizon], &[value])
}

/// The vector that is `value` at `index`, and zero elsewhere.
fn unit(length: usize, index: usize, value: f64) -> Vec<f64> {
    (0..length).map(|entry| if entry == index { value } else { 0.0 }).collect()
}

fn add_limited_switch(problem: &mut Problem, load: &[f64], limit: usize) -> Result<usize> {
    let switch = problem.add_switch(load)?;
    problem.set_max_switchings(switch, limit).map(|()| switch)
}

/// Adds an output with a constant set point.
fn add_set_point(problem: &mut Problem, output: &[f64], level: f64, weight: f64) -> Result<()> {
    let (output, level) = (problem.add_output(output)?, constant(level, problem.horizon())?);
    problem.add_output_band(output, Some(&level), Some(&level), weight)
}
