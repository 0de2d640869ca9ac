//! The Temperature Control Lab: each heater has a sensor beside it, which is to reach a set point.

use switchbound::{Problem, Result};

use super::network::Network;
use super::{add_limited_switch, add_set_point, unit};

pub fn one_heater(limit: usize) -> Result<Problem> {
    let mut network = Network::new(&[2.2, 1.9]);
    network.join(0, 1, 0.021);
    network.expose(0, 0.05, 20.0);
    let mut problem = network.problem(300.0, 20.0)?;
    add_limited_switch(&mut problem, &[3.2, 0.0], limit)?;
    add_set_point(&mut problem, &[0.0, 1.0], 45.0, 1.0)?;
    Ok(problem)
}

pub fn two_heaters(limit: usize) -> Result<Problem> {
    let mut network = Network::new(&[4.46, 0.819, 4.46, 0.819]);
    network.join(0, 2, 0.0335);
    for heater in [0, 2] {
        network.join(heater, heater + 1, 0.021);
        network.expose(heater, 0.05, 21.0);
    }
    let mut problem = network.problem(600.0, 21.0)?;
    for (heater, power, level) in [(0, 3.2, 45.0), (2, 1.6, 35.0)] {
        add_limited_switch(&mut problem, &unit(4, heater, power), limit)?;
        add_set_point(&mut problem, &unit(4, heater + 1, 1.0), level, 1.0)?;
    }
    Ok(problem)
}
