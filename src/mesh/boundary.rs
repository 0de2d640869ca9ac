//! Boundary conditions, and the prescribed values and sources that they become.

use super::loads::{integrate, sample};
use super::{Body, Group, Point};
use crate::check;
use crate::error::{Result, ensure};
use crate::limits::MAX_TERMS;
use crate::memory::{self, Fallible};
use crate::problem::{Prescribed, Profile, SeparableTerm};

/// The purpose that a shortage of memory names.
const DATA: &str = "the boundary data";

/// One term of the data on a boundary part.
#[derive(Debug, Clone)]
pub(super) struct Condition {
    part: Group,
    kind: Kind,
    /// The temperature at, or the heat flow into, each node of the part.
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
        self.push(part, Kind::Dirichlet, values, profile);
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
        self.add_inflow(boundary, ("flux", 1.0, flux), 0.0, profile)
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
        self.add_inflow(boundary, ("ambient temperature", transfer, ambient), transfer, profile)
    }

    /// Removes every condition that was added on a boundary part.
    pub fn set_insulated(&mut self, boundary: &str) -> Result<()> {
        self.mesh.boundary(boundary)?;
        self.conditions.retain(|condition| condition.part.name() != boundary);
        Ok(())
    }

    /// Adds the inflow `factor · function(position) · profile(t) − transfer · y`.
    fn add_inflow(
        &mut self,
        boundary: &str,
        (what, factor, function): (&str, f64, impl FnMut(Point) -> f64),
        transfer: f64,
        profile: Option<&Profile>,
    ) -> Result<()> {
        let kind = Kind::Inflow { transfer };
        let part = self.part_for(boundary, kind)?;
        let what = format!("{what} on {boundary:?}");
        let load = integrate(&what, &self.mesh, part.dimension(), part.elements(), function)?;
        let values = nodes_of(&part)?.into_iter().map(|node| (node, factor * load[node]));
        let values = memory::collect(DATA, values)?;
        self.push(part, kind, values, profile);
        Ok(())
    }

    /// The boundary part, unless it has a condition that rules out one of this kind.
    fn part_for(&self, boundary: &str, kind: Kind) -> Result<Group> {
        let part = self.mesh.attached_boundary(boundary)?;
        let clashes = |other: &Condition| {
            other.part.name() == boundary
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
        part: Group,
        kind: Kind,
        values: Vec<(usize, f64)>,
        profile: Option<&Profile>,
    ) {
        let profile = profile.cloned().unwrap_or_else(Profile::one);
        self.conditions.push(Condition { part, kind, values, profile });
    }

    pub(super) fn check_profiles(&self, horizon: f64) -> Result<()> {
        self.conditions.iter().try_for_each(|Condition { part, profile, .. }| {
            profile.timeline.check_reaches(&format!("profile on {:?}", part.name()), horizon)
        })
    }

    /// The Robin parts with their heat transfer coefficients.
    pub(super) fn transfers(&self) -> impl Iterator<Item = (&Group, f64)> {
        self.conditions.iter().filter_map(|condition| match condition.kind {
            Kind::Inflow { transfer } if transfer > 0.0 => Some((&condition.part, transfer)),
            _ => None,
        })
    }

    /// The held nodes with their values, and the nodes of no cell, which are held at zero.
    pub(super) fn prescribed(&self) -> Result<Prescribed> {
        let held: Vec<_> = self.conditions.iter().filter(|c| c.kind == Kind::Dirichlet).collect();
        let mut parts_at = memory::filled(DATA, self.mesh.nodes.len(), 0_u32)?;
        for (index, condition) in held.iter().enumerate() {
            if held[..index].iter().all(|earlier| earlier.part.name() != condition.part.name()) {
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

/// The nodes of a boundary part, each once.
fn nodes_of(part: &Group) -> Fallible<Vec<usize>> {
    let mut nodes = memory::collect(DATA, part.indices().iter().map(|&node| node as usize))?;
    nodes.sort_unstable();
    nodes.dedup();
    Ok(nodes)
}
