//! Load vectors for heaters and sources, and nodal values for targets and initial states.

use super::assembly::overlap;
use super::simplex::{Simplex, distance};
use super::{Body, Mesh, NODAL_VALUES, Point, quadrature};
use crate::check;
use crate::error::{Error, Result};
use crate::limits::MAX_MAGNITUDE;
use crate::memory;

/// A point belongs to a cell that it misses by no more than this share of the cell's height.
const NEAR: f64 = 1e-6;

impl Body {
    /// The values of a function at the nodes, for a target or an initial state. At a node that
    /// belongs to no cell, the function is not called and the value is 0.
    pub fn interpolate(&self, mut function: impl FnMut(Point) -> f64) -> Result<Vec<f64>> {
        let value = |(&point, &used): (&Point, &bool)| {
            if used { sample("the function", &mut function, point) } else { Ok(0.0) }
        };
        memory::try_collect(
            NODAL_VALUES,
            self.mesh.nodes.iter().zip(self.mesh.used.iter()).map(value),
        )
    }

    /// The load of a power density, in W/m³, over the whole body. The function is called only
    /// inside cells, so it may jump between them.
    pub fn function_load(&self, density: impl FnMut(Point) -> f64) -> Result<Vec<f64>> {
        let mesh = &self.mesh;
        integrate("the power density", mesh, mesh.dimension, mesh.each_cell(), density)
    }

    /// The load of a power density, in W/m³, that is linear between its values at the nodes.
    pub fn nodal_load(&self, densities: &[f64]) -> Result<Vec<f64>> {
        check::vector("nodal power densities", densities, self.mesh.nodes.len())?;
        let mut load = memory::zeros(NODAL_VALUES, densities.len())?;
        for cell in self.mesh.each_cell() {
            let overlap = overlap(Simplex::new(&self.mesh.nodes, cell).measure, cell.len());
            let sum: f64 = cell.iter().map(|&node| densities[node as usize]).sum();
            for &node in cell {
                load[node as usize] += overlap * (sum + densities[node as usize]);
            }
        }
        Ok(load)
    }

    /// The load of a power density, in W/m³, on a region. To spread a total power evenly, divide
    /// it by the region's [measure](crate::Group::measure).
    pub fn region_load(&self, region: &str, density: impl FnMut(Point) -> f64) -> Result<Vec<f64>> {
        let mesh = &self.mesh;
        let cells = mesh.region(region)?.indices().iter().map(|&cell| mesh.cell(cell));
        integrate(&format!("power density on {region:?}"), mesh, mesh.dimension, cells, density)
    }

    /// The load of a flux, in W/m², that enters through a boundary part.
    pub fn boundary_load(
        &self,
        boundary: &str,
        flux: impl FnMut(Point) -> f64,
    ) -> Result<Vec<f64>> {
        let part = self.mesh.attached_boundary(boundary)?;
        let what = format!("flux on {boundary:?}");
        integrate(&what, &self.mesh, part.dimension(), part.elements(), flux)
    }

    /// The load of a power, in W, that enters at one point of the body, which need not be a node.
    pub fn point_load(&self, point: Point, power: f64) -> Result<Vec<f64>> {
        check::numbers("point", &point)?;
        check::number("power", power)?;
        let nodes = self.mesh.nodes();
        let located =
            self.mesh.each_cell().map(|cell| (cell, Simplex::new(nodes, cell).locate(point)));
        let near = located.filter(|(_, (_, miss))| *miss <= NEAR);
        let Some((cell, (shapes, _))) = near.min_by(|(_, (_, a)), (_, (_, b))| a.total_cmp(b))
        else {
            return Err(outside(&self.mesh, point));
        };
        let mut load = memory::zeros(NODAL_VALUES, nodes.len())?;
        cell.iter().zip(shapes).for_each(|(&node, shape)| load[node as usize] = power * shape);
        Ok(load)
    }
}

/// `∫ function · φ_i` over elements of one dimension, for every node `i`.
pub(super) fn integrate<'a>(
    what: &str,
    mesh: &Mesh,
    dimension: usize,
    elements: impl Iterator<Item = &'a [u32]>,
    mut function: impl FnMut(Point) -> f64,
) -> Result<Vec<f64>> {
    let rule = quadrature::rule(dimension);
    let mut load = memory::zeros(NODAL_VALUES, mesh.nodes.len())?;
    for element in elements {
        let simplex = Simplex::new(&mesh.nodes, element);
        let mut means = [0.0; 4];
        for &(shapes, weight) in &rule {
            let value = weight * sample(what, &mut function, simplex.position(shapes))?;
            means.iter_mut().zip(shapes).for_each(|(mean, shape)| *mean += value * shape);
        }
        for (&node, mean) in element.iter().zip(means) {
            load[node as usize] += simplex.measure * mean;
        }
    }
    Ok(load)
}

/// Calls a user's function, and refuses a value that is not a usable number.
#[inline]
pub(super) fn sample(what: &str, function: impl FnOnce(Point) -> f64, point: Point) -> Result<f64> {
    let value = function(point);
    if value.is_nan() || value.abs() > MAX_MAGNITUDE {
        check::number(&format!("{what} at {point:?}"), value)?;
    }
    Ok(value)
}

fn outside(mesh: &Mesh, point: Point) -> Error {
    let corners = mesh.cells.iter().map(|&node| mesh.nodes[node as usize]);
    let nearest = corners.min_by(|&a, &b| distance(a, point).total_cmp(&distance(b, point)));
    Error::Invalid(format!(
        "the point {point:?} lies outside the mesh; the nearest node is at {:?}",
        nearest.unwrap_or_default()
    ))
}
