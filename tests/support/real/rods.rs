//! Variations of the reference rod, whose node `i` lies at `i / 100`.

use switchbound::{Interpolation, Problem, Profile, Result};

use super::reference::{bare_rod, driven_rod, heater, rod, sine};
use super::{add_limited_switch, constant, unit};

/// Only the elements from 0.6 to 0.9 are tracked.
pub fn window(limit: usize) -> Result<Problem> {
    let mut problem = rod(&[("left", "pulses")], limit);
    let element = |left: usize| [(0, 0), (0, 1), (1, 0), (1, 1)].map(|(i, j)| (left + i, left + j));
    let (rows, columns): (Vec<usize>, Vec<usize>) = (60..90).flat_map(element).unzip();
    let values = [2.0, 1.0, 1.0, 2.0].map(|share| share * 0.01 / 6.0).repeat(30);
    problem.set_tracking_weight(&rows, &columns, &values)?;
    Ok(problem)
}

/// The temperature under the heater has an upper limit.
pub fn ceiling(limit: usize) -> Result<Problem> {
    let mut problem = rod(&[("left", "sine")], limit);
    let sensor = problem.add_output(&unit(problem.dofs(), 25, 1.0))?;
    problem.add_output_limits(sensor, None, Some(&constant(0.14, 1.0)?))?;
    Ok(problem)
}

/// Only the final state and the rising price count.
pub fn finish() -> Result<Problem> {
    let mut body = bare_rod();
    body.set_conductivity(0.1)?;
    let mut problem = body.problem(1.0)?;
    problem
        .set_terminal_cost(1.0, &body.interpolate(|[x, ..]| 2.0 * x * (1.0 - x) * (1.0 + x))?)?;
    let price = Profile::new(Interpolation::PiecewiseLinear, &[0.0, 1.0], &[0.002, 0.02])?;
    for name in ["left", "right"] {
        let load = body.function_load(|[x, ..]| heater(name, x))?;
        let switch = add_limited_switch(&mut problem, &load, 4)?;
        problem.set_price(switch, Some(&price))?;
    }
    Ok(problem)
}

/// Evenly spaced heaters, whose drives are evenly out of phase.
pub fn zones(heaters: usize, limit: usize) -> Problem {
    let centre = |k: usize| (100.0 * (k + 1) as f64 / (heaters + 1) as f64).round() / 100.0;
    let density = |k, x: f64| 10.0 * f64::from((x - centre(k)).abs() < 0.05);
    driven_rod(heaters, density, |k, step| sine(step, k as f64 / heaters as f64), limit)
}
