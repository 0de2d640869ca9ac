//! Meshes, with their regions and boundary parts.

use std::path::PathBuf;

use pyo3::prelude::*;
use switchbound::{ElementType, Group, Point, Result};

use crate::arrays::{Array, Indices, Reals, array};
use crate::error::{InvalidError, guarded};
use crate::position::Field;
use crate::shared::Shared;

/// The name, the dimension, the measure, the indices and the types of element of a group.
type GroupParts<'py> = (String, usize, f64, Array<'py>, Array<'py>);

type Predicate<'a> = &'a mut dyn FnMut(Point) -> bool;

#[pyclass(frozen, module = "switchbound._native")]
pub struct Mesh(pub Shared<switchbound::Mesh>);

impl From<switchbound::Mesh> for Mesh {
    fn from(mesh: switchbound::Mesh) -> Self {
        Self(Shared::new("mesh", mesh))
    }
}

impl Mesh {
    fn make(
        py: Python<'_>,
        make: impl FnOnce() -> Result<switchbound::Mesh> + Send,
    ) -> PyResult<Self> {
        py.detach(|| guarded(make)).map(Self::from)
    }

    /// Adds a group by a predicate. The work is done on a copy, because a predicate that raises an
    /// exception half way must not leave half a group behind.
    fn add_where(
        &self,
        py: Python<'_>,
        inside: &Field,
        add: impl FnOnce(&mut switchbound::Mesh, Predicate) -> Result<()> + Send,
    ) -> PyResult<()> {
        let mut mesh = self.0.write()?;
        let mut draft = mesh.clone();
        inside.with(py, |inside| guarded(|| add(&mut draft, &mut |point| inside(point) > 0.0)))?;
        *mesh = draft;
        Ok(())
    }
}

#[pymethods]
impl Mesh {
    #[new]
    fn new(
        py: Python<'_>,
        axes: usize,
        coordinates: Reals,
        types: Indices,
        cells: Indices,
    ) -> PyResult<Self> {
        let types: Vec<_> = types.iter().copied().map(element_type).collect::<PyResult<_>>()?;
        Self::make(py, || switchbound::Mesh::from_cells(axes, &coordinates, &types, &cells))
    }

    #[staticmethod]
    fn interval(py: Python<'_>, lower: f64, upper: f64, cells: usize) -> PyResult<Self> {
        Self::make(py, || switchbound::Mesh::interval(lower, upper, cells))
    }

    #[staticmethod]
    fn rectangle(
        py: Python<'_>,
        lower: [f64; 2],
        upper: [f64; 2],
        cells: [usize; 2],
    ) -> PyResult<Self> {
        Self::make(py, || switchbound::Mesh::rectangle(lower, upper, cells))
    }

    #[staticmethod]
    fn cuboid(py: Python<'_>, lower: Point, upper: Point, cells: [usize; 3]) -> PyResult<Self> {
        Self::make(py, || switchbound::Mesh::cuboid(lower, upper, cells))
    }

    #[staticmethod]
    fn read_gmsh(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        Self::make(py, || switchbound::Mesh::read_gmsh(path))
    }

    fn dimension(&self) -> PyResult<usize> {
        Ok(self.0.read()?.dimension())
    }

    fn node_count(&self) -> PyResult<usize> {
        Ok(self.0.read()?.nodes().len())
    }

    fn cell_count(&self) -> PyResult<usize> {
        Ok(self.0.read()?.cell_count())
    }

    fn measure(&self) -> PyResult<f64> {
        Ok(self.0.read()?.measure())
    }

    fn coordinates<'py>(&self, py: Python<'py>) -> PyResult<Array<'py>> {
        array(py, self.0.read()?.nodes().as_flattened())
    }

    fn cells<'py>(&self, py: Python<'py>) -> PyResult<Array<'py>> {
        array(py, self.0.read()?.cells())
    }

    fn cell_types<'py>(&self, py: Python<'py>) -> PyResult<Array<'py>> {
        type_numbers(py, self.0.read()?.cell_types())
    }

    fn warnings(&self) -> PyResult<Vec<String>> {
        Ok(self.0.read()?.warnings().to_vec())
    }

    fn regions<'py>(&self, py: Python<'py>) -> PyResult<Vec<GroupParts<'py>>> {
        self.0.read()?.regions().iter().map(|group| group_parts(py, group)).collect()
    }

    fn boundaries<'py>(&self, py: Python<'py>) -> PyResult<Vec<GroupParts<'py>>> {
        self.0.read()?.boundaries().iter().map(|group| group_parts(py, group)).collect()
    }

    fn add_region(&self, name: &str, cells: Indices) -> PyResult<()> {
        self.0.change(|mesh| mesh.add_region(name, &cells))
    }

    fn add_region_where(&self, py: Python<'_>, name: &str, inside: Field) -> PyResult<()> {
        self.add_where(py, &inside, |mesh, inside| mesh.add_region_where(name, inside))
    }

    fn add_boundary(&self, name: &str, facets: Indices) -> PyResult<()> {
        self.0.change(|mesh| mesh.add_boundary(name, &facets))
    }

    fn add_boundary_where(&self, py: Python<'_>, name: &str, inside: Field) -> PyResult<()> {
        self.add_where(py, &inside, |mesh, inside| mesh.add_boundary_where(name, inside))
    }
}

fn group_parts<'py>(py: Python<'py>, group: &Group) -> PyResult<GroupParts<'py>> {
    let (indices, types) = (array(py, group.indices())?, type_numbers(py, group.element_types())?);
    Ok((group.name().into(), group.dimension(), group.measure(), indices, types))
}

fn element_type(number: i64) -> PyResult<ElementType> {
    i32::try_from(number).ok().and_then(ElementType::from_gmsh).ok_or_else(|| {
        InvalidError::new_err(format!("mesh: types: {number} is not the number of an ElementType"))
    })
}

fn type_numbers(py: Python<'_>, types: impl Iterator<Item = ElementType>) -> PyResult<Array<'_>> {
    array(py, &types.map(|kind| kind as u32).collect::<Vec<_>>())
}
