//! The coefficients of outputs: point sensors and mean temperatures.

use super::{Body, Point};
use crate::error::Result;

impl Body {
    /// The coefficients of the temperature at one point of the body, which need not be a node, for
    /// [`Problem::add_output`](crate::Problem::add_output).
    pub fn point_output(&self, point: Point) -> Result<Vec<f64>> {
        self.point_load(point, 1.0)
    }

    /// The coefficients of the mean temperature of the whole body. The mean is by volume, whatever
    /// the heat capacities are.
    pub fn mean_output(&self) -> Result<Vec<f64>> {
        self.function_load(|_| 1.0).map(mean)
    }

    /// The coefficients of the mean temperature of a region, by volume.
    pub fn region_output(&self, region: &str) -> Result<Vec<f64>> {
        self.region_load(region, |_| 1.0).map(mean)
    }

    /// The coefficients of the mean temperature of a boundary part, by area.
    pub fn boundary_output(&self, boundary: &str) -> Result<Vec<f64>> {
        self.boundary_load(boundary, |_| 1.0).map(mean)
    }
}

/// Turns the integrals of the shape functions over a set into their means over it.
fn mean(mut integrals: Vec<f64>) -> Vec<f64> {
    let measure: f64 = integrals.iter().sum();
    integrals.iter_mut().for_each(|integral| *integral /= measure);
    integrals
}
