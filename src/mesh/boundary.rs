//! Boundary conditions and face losses, and the prescribed values and sources that they become.

use super::loads::{integrate, sample};
use super::{Body, Group, Point};
use crate::check;
use crate::error::{Result, ensure};
use crate::limits::MAX_TERMS;
use crate::memory::{self, Fallible};
use crate::problem::{Prescribed, Profile, SeparableTerm};

/// The purpose that a shortage of memory names.
const DATA: &str = "the boundary data";

/// What a message calls the temperature of the surroundings.
const AMBIENT: &str = "ambient temperature";

/// One term of the data on a boundary part, or on the faces of a plate or a rod.
#[derive(Debug, Clone)]
pub(super) struct Condition {
    /// A boundary part. For a face loss it is a region, or `None` for the whole body.
    group: Option<Group>,
    kind: Kind,
    /// The temperature at, or the heat flow into, each node of the group.
    values: Vec<(usize, f64)>,
    profile: Profile,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Kind {
    Dirichlet,
    /// The inflow is `data − transfer · y`; a given flux has no transfer.
    Inflow {
        transfer: f64,
    },
}

impl Condition {
    /// The name of its boundary part, or `None` for a face loss.
    fn boundary(&self, dimension: usize) -> Option<&str> {
        self.group.as_ref().filter(|group| group.dimension() < dimension).map(Group::name)
    }
}

impl Body {
    /// Holds a boundary part at `temperature(position) · profile(t)`; `None` is constant in time.
    ///
    /// Calls on the same part add up. A node that several held parts share takes the mean of their
    /// temperatures, and one that is shared with a flux or Robin part is held.
    pub fn add_dirichlet(
        &mut self,
        boundary: &str,
        mut temperature: impl FnMut(Point) -> f64,
        profile: Option<&Profile>,
    ) -> Result<()> {
        let part = self.part_for(boundary, Kind::Dirichlet)?;
        let what = format!("temperature on {boundary:?}");
        let at = |node| {
            sample(&what, &mut temperature, self.mesh.nodes[node]).map(|value| (node, value))
        };
        let values = memory::try_collect(DATA, nodes_of(&part)?.into_iter().map(at))?;
        self.push(Some(part), Kind::Dirichlet, values, profile);
        Ok(())
    }

    /// Lets `flux(position) · profile(t)`, in W/m², flow into the body through a boundary part.
    /// Calls add up.
    pub fn add_flux(
        &mut self,
        boundary: &str,
        flux: impl FnMut(Point) -> f64,
        profile: Option<&Profile>,
    ) -> Result<()> {
        let part = self.part_for(boundary, Kind::Inflow { transfer: 0.0 })?;
        self.add_inflow(Some(part), ("flux", 1.0, flux), 0.0, profile)
    }

    /// Lets `transfer · (ambient(position) · profile(t) − y)` flow into the body through a boundary
    /// part, with the heat transfer coefficient in W/(m² K).
    ///
    /// The flows of several calls add up, transfer included. So a second term of one ambient
    /// temperature is a [flux](Self::add_flux) of `transfer` times that term.
    pub fn add_robin(
        &mut self,
        boundary: &str,
        transfer: f64,
        ambient: impl FnMut(Point) -> f64,
        profile: Option<&Profile>,
    ) -> Result<()> {
        check::non_negative("heat transfer coefficient", transfer)?;
        let part = self.part_for(boundary, Kind::Inflow { transfer })?;
        self.add_inflow(Some(part), (AMBIENT, transfer, ambient), transfer, profile)
    }

    /// Removes every condition that was added on a boundary part.
    pub fn set_insulated(&mut self, boundary: &str) -> Result<()> {
        self.mesh.boundary(boundary)?;
        self.conditions.retain(|own| own.boundary(self.mesh.dimension) != Some(boundary));
        Ok(())
    }

    /// Cools a 2D plate through its faces, or a 1D rod along its length: each unit of volume loses
    /// `coefficient · (y − ambient(position) · profile(t))`. Calls add up.
    ///
    /// The coefficient, in W/(m³ K), is the heat transfer coefficient `h` times the cooled area per
    /// volume: `2 h / thickness` for a plate that is cooled on both faces, and
    /// `h · perimeter / cross-section` for a rod.
    pub fn add_face_loss(
        &mut self,
        coefficient: f64,
        ambient: impl FnMut(Point) -> f64,
        profile: Option<&Profile>,
    ) -> Result<()> {
        self.check_face_loss(coefficient)?;
        self.add_inflow(None, (AMBIENT, coefficient, ambient), coefficient, profile)
    }

    /// Adds a [face loss](Self::add_face_loss) on one region.
    pub fn add_region_face_loss(
        &mut self,
        region: &str,
        coefficient: f64,
        ambient: impl FnMut(Point) -> f64,
        profile: Option<&Profile>,
    ) -> Result<()> {
        self.check_face_loss(coefficient)?;
        let region = self.mesh.region(region)?.clone();
        self.add_inflow(Some(region), (AMBIENT, coefficient, ambient), coefficient, profile)
    }

    /// Removes every face loss, of the whole body and of regions.
    pub fn clear_face_losses(&mut self) {
        self.conditions.retain(|own| own.boundary(self.mesh.dimension).is_some());
    }

    fn check_face_loss(&self, coefficient: f64) -> Result<()> {
        ensure!(
            self.mesh.dimension < 3,
            "a face loss is for a 2D plate or a 1D rod; the faces of a 3D body are boundary parts, \
             which a Robin condition cools"
        );
        check::non_negative("face loss coefficient", coefficient)
    }

    /// Adds the inflow `factor · function(position) · profile(t) − transfer · y`.
    fn add_inflow(
        &mut self,
        group: Option<Group>,
        (what, factor, function): (&str, f64, impl FnMut(Point) -> f64),
        transfer: f64,
        profile: Option<&Profile>,
    ) -> Result<()> {
        let what = format!("{what} on {}", place(group.as_ref()));
        let load = integrate(&what, &self.mesh, group.as_ref(), function)?;
        let loaded = load.into_iter().enumerate().filter(|&(_, value)| value != 0.0);
        let values = memory::collect(DATA, loaded.map(|(node, value)| (node, factor * value)))?;
        self.push(group, Kind::Inflow { transfer }, values, profile);
        Ok(())
    }

    /// The boundary part, unless it has a condition that rules out one of this kind.
    fn part_for(&self, boundary: &str, kind: Kind) -> Result<Group> {
        let part = self.mesh.attached_boundary(boundary)?;
        let clashes = |other: &Condition| {
            other.boundary(self.mesh.dimension) == Some(boundary)
                && (other.kind == Kind::Dirichlet) != (kind == Kind::Dirichlet)
        };
        ensure!(
            !self.conditions.iter().any(clashes),
            "boundary part {boundary:?} cannot have both a Dirichlet and a flux or Robin \
             condition; set it to insulated first to change its kind"
        );
        Ok(part.clone())
    }

    fn push(
        &mut self,
        group: Option<Group>,
        kind: Kind,
        values: Vec<(usize, f64)>,
        profile: Option<&Profile>,
    ) {
        let profile = profile.cloned().unwrap_or_else(Profile::one);
        self.conditions.push(Condition { group, kind, values, profile });
    }

    pub(super) fn check_profiles(&self, horizon: f64) -> Result<()> {
        self.conditions.iter().try_for_each(|Condition { group, profile, .. }| {
            profile
                .timeline
                .check_reaches(&format!("profile on {}", place(group.as_ref())), horizon)
        })
    }

    /// The groups of the Robin conditions and the face losses, with their coefficients.
    pub(super) fn transfers(&self) -> impl Iterator<Item = (Option<&Group>, f64)> {
        self.conditions.iter().filter_map(|condition| match condition.kind {
            Kind::Inflow { transfer } if transfer > 0.0 => {
                Some((condition.group.as_ref(), transfer))
            }
            _ => None,
        })
    }

    /// The held nodes with their values, and the nodes of no cell, which are held at zero.
    pub(super) fn prescribed(&self) -> Result<Prescribed> {
        let held: Vec<_> = self.conditions.iter().filter(|c| c.kind == Kind::Dirichlet).collect();
        let mut parts_at = memory::filled(DATA, self.mesh.nodes.len(), 0_u32)?;
        for (index, condition) in held.iter().enumerate() {
            let part = condition.boundary(self.mesh.dimension);
            if held[..index].iter().all(|earlier| earlier.boundary(self.mesh.dimension) != part) {
                condition.values.iter().for_each(|&(node, _)| parts_at[node] += 1);
            }
        }
        let is_prescribed = |&node: &usize| parts_at[node] > 0 || !self.mesh.used[node];
        let nodes = memory::collect(DATA, (0..parts_at.len()).filter(is_prescribed))?;
        ensure!(
            nodes.len() < parts_at.len(),
            "every node of the mesh has a Dirichlet value, so no temperature is left to control; \
             refine the mesh"
        );
        let terms = self.terms(held, |node| 1.0 / f64::from(parts_at[node]))?;
        Ok(Prescribed { nodes: memory::shared(DATA, &nodes)?, terms })
    }

    pub(super) fn boundary_sources(&self) -> Result<Vec<SeparableTerm>> {
        self.terms(self.conditions.iter().filter(|c| c.kind != Kind::Dirichlet), |_| 1.0)
    }

    /// One term for each distinct profile, since every term is work for the reduction.
    fn terms<'a>(
        &self,
        conditions: impl IntoIterator<Item = &'a Condition>,
        weight: impl Fn(usize) -> f64,
    ) -> Result<Vec<SeparableTerm>> {
        let mut sums: Vec<(&Profile, Vec<f64>)> = Vec::new();
        for Condition { values, profile, .. } in conditions {
            if values.iter().all(|&(_, value)| value == 0.0) {
                continue;
            }
            let index = sums.iter().position(|sum| sum.0 == profile).unwrap_or(sums.len());
            if index == sums.len() {
                check::size("boundary data: distinct profiles", index + 1, MAX_TERMS)?;
                sums.push((profile, memory::zeros(DATA, self.mesh.nodes.len())?));
            }
            values.iter().for_each(|&(node, value)| sums[index].1[node] += weight(node) * value);
        }
        let term = |(profile, vector): (&Profile, Vec<f64>)| {
            check::numbers("assembled boundary data", &vector)?;
            Ok(SeparableTerm { vector: memory::shared(DATA, &vector)?, profile: profile.clone() })
        };
        sums.into_iter().map(term).collect()
    }
}

/// Where a condition holds, for a message.
fn place(group: Option<&Group>) -> String {
    group.map_or_else(|| "the faces".to_owned(), |group| format!("{:?}", group.name()))
}

/// The nodes of a boundary part, each once.
fn nodes_of(part: &Group) -> Fallible<Vec<usize>> {
    let mut nodes = memory::collect(DATA, part.indices().iter().map(|&node| node as usize))?;
    nodes.sort_unstable();
    nodes.dedup();
    Ok(nodes)
}
