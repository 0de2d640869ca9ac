//! A mesh with materials and boundary conditions.

use std::sync::Arc;

use super::assembly::Assembly;
use super::boundary::Condition;
use super::{Group, Mesh};
use crate::check;
use crate::error::{Result, ensure};
use crate::limits::MAX_MAGNITUDE;
use crate::memory::{self, Fallible};
use crate::problem::Problem;

/// A mesh with physics: `capacity · ∂y/∂t − div(conductivity · ∇y) = loads`.
///
/// A new body has conductivity 1 and heat capacity 1, and is insulated all round.
///
/// ```
/// use switchbound::{Body, Mesh};
///
/// let mut rod = Body::new(&Mesh::interval(0.0, 1.0, 100)?);
/// rod.add_dirichlet("left", |_| 0.0, None)?;
/// rod.add_dirichlet("right", |_| 0.0, None)?;
/// let mut problem = rod.problem(1.0)?;
/// problem.add_switch(&rod.function_load(|[x, ..]| x.exp())?)?;
/// # Ok::<(), switchbound::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Body {
    pub(super) mesh: Mesh,
    /// Along x, y and z.
    conductivity: Material<[f64; 3]>,
    capacity: Material<f64>,
    pub(super) conditions: Vec<Condition>,
}

/// A property that is constant on each cell.
#[derive(Debug, Clone)]
enum Material<T> {
    Uniform(T),
    ByCell(Vec<T>),
}

impl<T: Copy> Material<T> {
    fn on(&self, cell: usize) -> T {
        match self {
            Material::Uniform(value) => *value,
            Material::ByCell(values) => values[cell],
        }
    }

    fn set(&mut self, mesh: &Mesh, region: &Group, value: T) -> Fallible {
        if let Material::Uniform(rest) = *self {
            *self = Material::ByCell(memory::filled("a material", mesh.cell_count(), rest)?);
        }
        if let Material::ByCell(values) = self {
            region.indices().iter().for_each(|&cell| values[cell as usize] = value);
        }
        Ok(())
    }
}

impl Body {
    /// A body on the mesh as it is now: add regions and boundary parts first.
    pub fn new(mesh: &Mesh) -> Self {
        let (conductivity, capacity) = (Material::Uniform([1.0; 3]), Material::Uniform(1.0));
        Self { mesh: mesh.clone(), conductivity, capacity, conditions: Vec::new() }
    }

    /// The mesh.
    pub fn mesh(&self) -> &Mesh {
        &self.mesh
    }

    /// Sets the thermal conductivity of the whole body, in W/(m K).
    pub fn set_conductivity(&mut self, conductivity: f64) -> Result<()> {
        check::non_negative("conductivity", conductivity)?;
        self.set_conductivity_by_axis([conductivity; 3])
    }

    /// Sets the thermal conductivity of a region. Where calls overlap, the last one holds.
    pub fn set_region_conductivity(&mut self, region: &str, conductivity: f64) -> Result<()> {
        check::non_negative("conductivity", conductivity)?;
        self.set_region_conductivity_by_axis(region, [conductivity; 3])
    }

    /// Sets the conductivities of the whole body along x, y and z, as for a laminate or wood.
    pub fn set_conductivity_by_axis(&mut self, conductivities: [f64; 3]) -> Result<()> {
        check_conductivities(conductivities)?;
        self.conductivity = Material::Uniform(conductivities);
        Ok(())
    }

    /// Sets the conductivities of a region along x, y and z.
    pub fn set_region_conductivity_by_axis(
        &mut self,
        region: &str,
        conductivities: [f64; 3],
    ) -> Result<()> {
        check_conductivities(conductivities)?;
        self.conductivity.set(&self.mesh, self.mesh.region(region)?, conductivities)?;
        Ok(())
    }

    /// Sets the heat capacity per volume (density times specific heat) of the whole body, in
    /// J/(m³ K). It also weights the objective, which measures in the norm of the mass matrix.
    pub fn set_heat_capacity(&mut self, capacity: f64) -> Result<()> {
        check_capacity(capacity)?;
        self.capacity = Material::Uniform(capacity);
        Ok(())
    }

    /// Sets the heat capacity per volume of a region. Where calls overlap, the last one holds.
    pub fn set_region_heat_capacity(&mut self, region: &str, capacity: f64) -> Result<()> {
        check_capacity(capacity)?;
        self.capacity.set(&self.mesh, self.mesh.region(region)?, capacity)?;
        Ok(())
    }

    /// Assembles a problem with one unknown for each node of the mesh, on the times from 0 to
    /// `horizon`. It still needs its switches, their rules and a target.
    pub fn problem(&self, horizon: f64) -> Result<Problem> {
        let mut problem = Problem::new(self.mesh.nodes.len(), horizon)?;
        self.check_profiles(horizon)?;
        problem.prescribed = self.prescribed()?;
        problem.boundary_sources = self.boundary_sources()?;

        let mut assembly = Assembly::new(&self.mesh)?;
        self.mesh.cells.iter().enumerate().for_each(|(index, cell)| {
            assembly.add_cell(cell, self.capacity.on(index), self.conductivity.on(index));
        });
        for (group, transfer) in self.transfers() {
            assembly.add_transfer(group, transfer)?;
        }
        problem.mass_share = Some(assembly.diagonal_share());
        problem.warnings = self.mesh.warnings.as_slice().into();
        let (mass, stiffness) = assembly.finish()?;
        problem.mass = Some(Arc::new(mass));
        problem.stiffness = Some(Arc::new(stiffness));
        Ok(problem)
    }

    /// Makes the tracking term and the terminal cost of a problem on this body measure only some
    /// regions, in place of any earlier weight.
    ///
    /// The weight is the sum of the regions' mass matrices, with the body's heat capacities, each
    /// times its factor. So factors add up where regions overlap. They must not be negative.
    pub fn set_region_weight(&self, problem: &mut Problem, regions: &[(&str, f64)]) -> Result<()> {
        let (dofs, nodes) = (problem.dofs(), self.mesh.nodes.len());
        ensure!(
            dofs == nodes,
            "region weight: the problem has {dofs} unknowns, but the body's mesh has {nodes} nodes"
        );
        let mut assembly = Assembly::new(&self.mesh)?;
        for &(name, factor) in regions {
            check::non_negative(&format!("region weight: the factor of {name:?}"), factor)?;
            for &cell in self.mesh.region(name)?.indices() {
                let capacity = factor * self.capacity.on(cell as usize);
                assembly.add_cell(self.mesh.cells.get(cell as usize), capacity, [0.0; 3]);
            }
        }
        // A sum of element mass matrices is semidefinite, so it needs no test.
        problem.weight = Some(Arc::new(assembly.finish_weight()?));
        Ok(())
    }
}

fn check_conductivities(conductivities: [f64; 3]) -> Result<()> {
    let names = ["conductivity along x", "conductivity along y", "conductivity along z"];
    names.iter().zip(conductivities).try_for_each(|(name, value)| check::non_negative(name, value))
}

fn check_capacity(capacity: f64) -> Result<()> {
    check::number("heat capacity", capacity)?;
    let least = 1.0 / MAX_MAGNITUDE;
    ensure!(
        capacity >= least,
        "heat capacity is {capacity:e}, but must be positive (at least {least:e})"
    );
    Ok(())
}
