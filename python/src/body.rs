//! A mesh with physics. Where a call takes a region, `None` stands for the whole body.

use pyo3::prelude::*;
use switchbound::{Point, Result};

use crate::arrays::{Array, Reals, array};
use crate::mesh::Mesh;
use crate::position::Field;
use crate::problem::{Problem, Profile, inner};
use crate::shared::Shared;

type Function<'a> = &'a mut dyn FnMut(Point) -> f64;

#[pyclass(frozen, module = "switchbound._native")]
pub struct Body(Shared<switchbound::Body>);

impl Body {
    /// Adds a condition that has a function of position. The library refuses the NaN that marks
    /// an exception, so the body then stays as it was.
    fn add(
        &self,
        py: Python<'_>,
        field: &Field,
        add: impl FnOnce(&mut switchbound::Body, Function) -> Result<()> + Send,
    ) -> PyResult<()> {
        field.with(py, |function| self.0.change(|body| add(body, function)))
    }

    /// Computes a value for each node.
    fn vector<'py>(
        &self,
        py: Python<'py>,
        compute: impl FnOnce(&switchbound::Body) -> Result<Vec<f64>> + Send,
    ) -> PyResult<Array<'py>> {
        array(py, &py.detach(|| self.0.query(compute))?)
    }

    /// Computes a value for each node from a function of position.
    fn vector_of<'py>(
        &self,
        py: Python<'py>,
        field: &Field,
        compute: impl FnOnce(&switchbound::Body, Function) -> Result<Vec<f64>> + Send,
    ) -> PyResult<Array<'py>> {
        array(py, &field.with(py, |function| self.0.query(|body| compute(body, function)))?)
    }
}

#[pymethods]
impl Body {
    #[new]
    fn new(mesh: &Mesh) -> PyResult<Self> {
        Ok(Self(Shared::new("body", switchbound::Body::new(&*mesh.0.read()?))))
    }

    fn mesh(&self) -> PyResult<Mesh> {
        Ok(self.0.read()?.mesh().clone().into())
    }

    fn set_conductivity(&self, region: Option<&str>, conductivity: f64) -> PyResult<()> {
        self.0.change(|body| match region {
            Some(region) => body.set_region_conductivity(region, conductivity),
            None => body.set_conductivity(conductivity),
        })
    }

    fn set_conductivity_by_axis(&self, region: Option<&str>, axes: [f64; 3]) -> PyResult<()> {
        self.0.change(|body| match region {
            Some(region) => body.set_region_conductivity_by_axis(region, axes),
            None => body.set_conductivity_by_axis(axes),
        })
    }

    fn set_heat_capacity(&self, region: Option<&str>, capacity: f64) -> PyResult<()> {
        self.0.change(|body| match region {
            Some(region) => body.set_region_heat_capacity(region, capacity),
            None => body.set_heat_capacity(capacity),
        })
    }

    fn add_dirichlet(
        &self,
        py: Python<'_>,
        boundary: &str,
        temperature: Field,
        profile: Option<&Profile>,
    ) -> PyResult<()> {
        self.add(py, &temperature, |body, shape| {
            body.add_dirichlet(boundary, shape, inner(profile))
        })
    }

    fn add_flux(
        &self,
        py: Python<'_>,
        boundary: &str,
        flux: Field,
        profile: Option<&Profile>,
    ) -> PyResult<()> {
        self.add(py, &flux, |body, shape| body.add_flux(boundary, shape, inner(profile)))
    }

    fn add_robin(
        &self,
        py: Python<'_>,
        boundary: &str,
        transfer: f64,
        ambient: Field,
        profile: Option<&Profile>,
    ) -> PyResult<()> {
        let profile = inner(profile);
        self.add(py, &ambient, |body, shape| body.add_robin(boundary, transfer, shape, profile))
    }

    fn set_insulated(&self, boundary: &str) -> PyResult<()> {
        self.0.change(|body| body.set_insulated(boundary))
    }

    fn add_face_loss(
        &self,
        py: Python<'_>,
        region: Option<&str>,
        coefficient: f64,
        ambient: Field,
        profile: Option<&Profile>,
    ) -> PyResult<()> {
        self.add(py, &ambient, |body, shape| match region {
            Some(region) => body.add_region_face_loss(region, coefficient, shape, inner(profile)),
            None => body.add_face_loss(coefficient, shape, inner(profile)),
        })
    }

    fn clear_face_losses(&self) -> PyResult<()> {
        self.0.apply(switchbound::Body::clear_face_losses)
    }

    fn problem(&self, py: Python<'_>, horizon: f64) -> PyResult<Problem> {
        py.detach(|| self.0.query(|body| body.problem(horizon))).map(Problem::from)
    }

    fn set_region_weight(&self, problem: &Problem, weights: Vec<(String, f64)>) -> PyResult<()> {
        let weights: Vec<_> = weights.iter().map(|(name, weight)| (&name[..], *weight)).collect();
        let body = self.0.read()?;
        problem.0.change(|problem| body.set_region_weight(problem, &weights))
    }

    fn interpolate<'py>(&self, py: Python<'py>, function: Field) -> PyResult<Array<'py>> {
        self.vector_of(py, &function, |body, shape| body.interpolate(shape))
    }

    fn volume_load<'py>(
        &self,
        py: Python<'py>,
        region: Option<&str>,
        density: Field,
    ) -> PyResult<Array<'py>> {
        self.vector_of(py, &density, |body, shape| match region {
            Some(region) => body.region_load(region, shape),
            None => body.function_load(shape),
        })
    }

    fn nodal_load<'py>(&self, py: Python<'py>, densities: Reals) -> PyResult<Array<'py>> {
        self.vector(py, |body| body.nodal_load(&densities))
    }

    fn boundary_load<'py>(
        &self,
        py: Python<'py>,
        boundary: &str,
        flux: Field,
    ) -> PyResult<Array<'py>> {
        self.vector_of(py, &flux, |body, shape| body.boundary_load(boundary, shape))
    }

    fn point_load<'py>(&self, py: Python<'py>, point: Point, power: f64) -> PyResult<Array<'py>> {
        self.vector(py, |body| body.point_load(point, power))
    }

    fn point_output<'py>(&self, py: Python<'py>, point: Point) -> PyResult<Array<'py>> {
        self.vector(py, |body| body.point_output(point))
    }

    fn mean_output<'py>(&self, py: Python<'py>, region: Option<&str>) -> PyResult<Array<'py>> {
        self.vector(py, |body| region.map_or_else(|| body.mean_output(), |r| body.region_output(r)))
    }

    fn boundary_output<'py>(&self, py: Python<'py>, boundary: &str) -> PyResult<Array<'py>> {
        self.vector(py, |body| body.boundary_output(boundary))
    }
}
