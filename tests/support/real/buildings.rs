//! Rooms and houses that pay for their energy. Times are in hours.

use std::f64::consts::PI;

use switchbound::{Interpolation, Problem, Profile, Result};

use super::network::Network;
use super::{add_limited_switch, add_set_point, constant, sampled, unit};

pub fn heat_pump(limit: usize) -> Result<Problem> {
    let mut network = Network::new(&[30877.0, 32500.0]);
    network.join(0, 1, 510.0);
    network.expose(1, 125.0, 0.0);
    let mut problem = network.problem(250.0, 0.0)?;
    problem.set_initial_state(&[22.0, 19.5])?;
    let air = sampled(1.0, 250.0, |time| 2.5 - 7.5 * (PI * time / 12.0).cos())?;
    problem.add_source(&[0.0, 125.0], &air)?;
    let pump = add_limited_switch(&mut problem, &[15000.0, 0.0], limit)?;
    problem.set_price(pump, Some(&constant(1.0, 250.0)?))?;
    add_set_point(&mut problem, &[0.0, 1.0], 22.0, 2.0)?;
    Ok(problem)
}

/// A room of one state, which should be warmer by day than by night.
pub fn room(name: &str, days: u32) -> Result<Problem> {
    let horizon = 24.0 * f64::from(days);
    let mut network = Network::new(&[1.0]);
    network.expose(0, 0.1, 10.0);
    let mut problem = network.problem(horizon, 20.0)?;
    let heater = problem.add_switch(&[5.0])?;
    problem.set_price(heater, Some(&daily(days, &[3.0, 15.5, 17.5, 21.0], [0.1419, 0.1907])?))?;
    let air = problem.add_output(&[1.0])?;
    problem.set_output_name(air, "room")?;
    let above_floor = |by: f64| daily(days, &[6.5, 23.5], [18.0 + by, 21.0 + by]);
    let (floor, aim, ceiling) = (above_floor(0.0)?, above_floor(1.5)?, constant(24.0, horizon)?);
    match name {
        "room-limits-grid" => problem.add_output_limits(air, Some(&floor), Some(&ceiling)),
        "room-band-grid" | "room-band-dwell" => {
            problem.add_output_band(air, Some(&floor), Some(&ceiling), 0.1)
        }
        _ => problem.add_output_band(air, Some(&aim), Some(&aim), 0.04),
    }?;
    let dwell = match name {
        "room-band-grid" | "room-limits-grid" => 0.0,
        "room-band-dwell" => 0.4,
        "room-half-hour" => 0.5,
        "room-quarter-hour" | "room-week" => 0.25,
        _ => panic!("no problem {name}"),
    };
    problem.set_min_dwell(heater, dwell, dwell)?;
    Ok(problem)
}

/// The states are the sensor, the interior, the heater and the envelope. The sensor's range is
/// either limits or a band.
pub fn house(has_limits: bool) -> Result<Problem> {
    let mut network = Network::new(&[0.0549, 0.0928, 0.889, 3.32]);
    for (state, resistance) in [(0, 1.89), (2, 0.146), (3, 0.897)] {
        network.join(1, state, 1.0 / resistance);
    }
    network.expose(3, 1.0 / 4.38, 0.0);
    let mut problem = network.problem(24.0, 20.0)?;
    let wave = |time: f64, peak: f64| ((time - peak) * PI / 12.0).cos();
    let air = sampled(6.0, 24.0, |time| 12.0 + 5.0 * wave(time, 12.0))?;
    problem.add_source(&unit(4, 3, 1.0 / 4.38), &air)?;
    let sun = sampled(6.0, 24.0, |time| (0.7 * wave(time, 9.0) - 0.5).max(0.0))?;
    problem.add_source(&[0.0, 5.75, 0.0, 3.87], &sun)?;

    let heater = problem.add_switch(&unit(4, 2, 5.1))?;
    let by_day = |levels| daily(1, &[4.0, 14.0], levels);
    problem.set_price(heater, Some(&by_day([5.1 * 0.11, 5.1 * 0.15])?))?;
    let sensor = problem.add_output(&unit(4, 0, 1.0))?;
    problem.set_output_name(sensor, "sensor")?;
    let (lower, upper) = (by_day([19.0, 20.0])?, by_day([21.0, 22.0])?);
    if has_limits {
        problem.add_output_limits(sensor, Some(&lower), Some(&upper))?;
    } else {
        problem.add_output_band(sensor, Some(&lower), Some(&upper), 1.0)?;
    }
    Ok(problem)
}

/// Starts at the first level, and changes to the other one at these hours of each day.
fn daily(days: u32, hours: &[f64], levels: [f64; 2]) -> Result<Profile> {
    let changes = (0..days).flat_map(|day| hours.iter().map(move |h| 24.0 * f64::from(day) + h));
    let times: Vec<f64> =
        [0.0].into_iter().chain(changes).chain([24.0 * f64::from(days)]).collect();
    let values: Vec<f64> = levels.into_iter().cycle().take(times.len() - 1).collect();
    Profile::new(Interpolation::PiecewiseConstant, &times, &values)
}
