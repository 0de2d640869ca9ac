//! Load vectors for heaters and sources, and nodal values for targets and initial states.

use super::element::vector::{Bounds, distance};
use super::element::{Geometry, Simplex, quadrature};
use super::{Body, Group, Mesh, NODAL_VALUES, Point};
use crate::check;
use crate::error::{Error, Result};
use crate::limits::MAX_MAGNITUDE;
use crate::memory;

/// A point belongs to a cell that it misses by no more than this share of the cell's diameter.
const NEAR: f64 = 2e-6;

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
        integrate("the power density", &self.mesh, None, density)
    }

    /// The load of a power density, in W/m³, that the elements interpolate from the nodes.
    pub fn nodal_load(&self, densities: &[f64]) -> Result<Vec<f64>> {
        check::vector("nodal power densities", densities, self.mesh.nodes.len())?;
        let mut load = memory::zeros(NODAL_VALUES, densities.len())?;
        for cell in self.mesh.cells.iter() {
            let at_nodes = || cell.nodes.iter().map(|&node| densities[node as usize]);
            match self.mesh.geometry(cell) {
                Geometry::Simplex(simplex) => {
                    let sum: f64 = at_nodes().sum();
                    let shares = at_nodes().map(|own| sum + own);
                    spread(&mut load, cell.nodes, simplex.overlap(), shares);
                }
                Geometry::Isoparametric(element) => {
                    for (_, shapes, part) in element.samples() {
                        let density: f64 = at_nodes().zip(shapes).map(|(a, b)| a * b).sum();
                        spread(&mut load, cell.nodes, part * density, shapes.iter().copied());
                    }
                }
            }
        }
        Ok(load)
    }

    /// The load of a power density, in W/m³, on a region. To spread a total power evenly, divide
    /// it by the region's [measure](crate::Group::measure).
    pub fn region_load(&self, region: &str, density: impl FnMut(Point) -> f64) -> Result<Vec<f64>> {
        let what = format!("power density on {region:?}");
        integrate(&what, &self.mesh, Some(self.mesh.region(region)?), density)
    }

    /// The load of a flux, in W/m², that enters through a boundary part.
    pub fn boundary_load(
        &self,
        boundary: &str,
        flux: impl FnMut(Point) -> f64,
    ) -> Result<Vec<f64>> {
        let part = self.mesh.attached_boundary(boundary)?;
        let what = format!("flux on {boundary:?}");
        integrate(&what, &self.mesh, Some(part), flux)
    }

    /// The load of a power, in W, that enters at one point of the body, which need not be a node.
    pub fn point_load(&self, point: Point, power: f64) -> Result<Vec<f64>> {
        check::numbers("point", &point)?;
        check::number("power", power)?;
        let mesh = &self.mesh;
        let near = mesh.cells.iter().filter_map(|cell| {
            let bounds = mesh.bounds(cell);
            let reach = NEAR * bounds.diameter();
            let is_close = bounds.widened(reach).meets(&Bounds::at(point));
            let (reference, miss) = is_close.then(|| mesh.map(cell).locate(point))?;
            (miss <= reach).then_some((cell, reference, miss))
        });
        let Some((cell, reference, _)) = near.min_by(|a, b| a.2.total_cmp(&b.2)) else {
            return Err(outside(mesh, point));
        };
        let mut load = memory::zeros(NODAL_VALUES, mesh.nodes.len())?;
        spread(&mut load, cell.nodes, power, mesh.map(cell).shapes(reference));
        Ok(load)
    }
}

/// `∫ function · φ_i` over a group, or over all cells for `None`, for every node `i`.
pub(super) fn integrate(
    what: &str,
    mesh: &Mesh,
    group: Option<&Group>,
    mut function: impl FnMut(Point) -> f64,
) -> Result<Vec<f64>> {
    let rule = quadrature::on_simplex(group.map_or(mesh.dimension, Group::dimension));
    let mut load = memory::zeros(NODAL_VALUES, mesh.nodes.len())?;
    for element in mesh.elements_of(group) {
        if !element.kind.is_linear_simplex() {
            for (position, shapes, part) in mesh.isoparametric(element).samples() {
                let value = part * sample(what, &mut function, position)?;
                spread(&mut load, element.nodes, value, shapes.iter().copied());
            }
            continue;
        }
        let (simplex, mut means) = (Simplex::new(&mesh.nodes, element.nodes), [0.0; 4]);
        for &(shapes, weight) in &rule {
            let value = weight * sample(what, &mut function, simplex.position(shapes))?;
            means.iter_mut().zip(shapes).for_each(|(mean, shape)| *mean += value * shape);
        }
        spread(&mut load, element.nodes, simplex.measure, means);
    }
    Ok(load)
}

/// Adds `factor · share` to the load at each node.
#[inline]
fn spread(load: &mut [f64], nodes: &[u32], factor: f64, shares: impl IntoIterator<Item = f64>) {
    nodes.iter().zip(shares).for_each(|(&node, share)| load[node as usize] += factor * share);
}

/// Calls a user's function, and refuses a value that is not a usable number.
#[inline(always)]
pub(super) fn sample(what: &str, function: impl FnOnce(Point) -> f64, point: Point) -> Result<f64> {
    let value = function(point);
    if value.is_nan() || value.abs() > MAX_MAGNITUDE {
        check_sample(what, point, value)?;
    }
    Ok(value)
}

#[cold]
fn check_sample(what: &str, point: Point, value: f64) -> Result<()> {
    check::number(&format!("{what} at {point:?}"), value)
}

fn outside(mesh: &Mesh, point: Point) -> Error {
    let corners = mesh.cells().iter().map(|&node| mesh.nodes[node as usize]);
    let nearest = corners.min_by(|&a, &b| distance(a, point).total_cmp(&distance(b, point)));
    Error::Invalid(format!(
        "the point {point:?} lies outside the mesh; the nearest node is at {:?}",
        nearest.unwrap_or_default()
    ))
}
