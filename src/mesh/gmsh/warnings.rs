//! What a Gmsh file says that its mesh does not show: parts and groups that are missing, elements
//! that conduct nothing, and periodicity.

use std::collections::BTreeSet;

use super::contents::{Contents, ENTITIES, GROUP_BYTES, GROUPS, Layer};
use crate::memory::{self, Fallible};
use crate::mesh::element::Element;
use crate::mesh::element::vector::Bounds;
use crate::mesh::inspection::{MOST_ALIKE, place};
use crate::mesh::topology::AtNodes;
use crate::mesh::{Group, MEASURES, Mesh};
use crate::problem::excerpt;

/// Why a file may name a group but give it no elements.
const ALL_UNTAGGED: &str = "all its elements have the physical tag 0, as Mesh.SaveAll = 1 writes \
                            in format 2.2; save the mesh without that option, or as 4.1";
const NO_ELEMENTS: &str = "no element is in that group; mesh its entities and save them";

impl Contents {
    pub fn warnings(&self, mesh: &Mesh) -> Fallible<Vec<String>> {
        let layer = &self.layers[mesh.dimension];
        memory::require(GROUPS, 3 * layer.owners.len() * GROUP_BYTES)?;
        let mut warnings = Vec::new();
        // Whatever else is missing from one partition may be in another.
        let missing = self.missing_partitions(layer);
        let missing = missing.or_else(|| unsaved_entities(layer, ENTITIES[mesh.dimension]));
        warnings.extend(missing.or_else(|| self.vanished_groups(mesh)));
        warnings.extend(self.loose_elements(mesh)?);
        if self.is_periodic {
            warnings.push(
                "the file links periodic boundaries in its section $Periodic, which is ignored: \
                 no heat passes from one to the other; give them boundary conditions, or mesh the \
                 whole body, and remove Periodic from the geometry"
                    .to_owned(),
            );
        }
        warnings.extend(self.guessed_name.as_ref().map(|name| {
            format!(
                "the name of a physical group is not UTF-8, and was read as Windows-1252: {}; if \
                 that is wrong, save the file as UTF-8",
                excerpt(name.as_bytes())
            )
        }));
        Ok(warnings)
    }

    /// The names that no group of the mesh has, each with the likely cause.
    pub fn empty_groups(&self, mesh: &Mesh) -> Fallible<Vec<(String, &'static str)>> {
        let groups = || mesh.regions.iter().chain(&mesh.boundaries);
        let is_untagged = |layer: &Layer| {
            layer.owners.iter().all(|(&number, owner)| number == 0 && !owner.is_geometry)
        };
        let is_format_2 = self.layers[mesh.dimension].owners.contains_key(&0);
        let is_all_untagged = is_format_2 && self.layers.iter().all(is_untagged);
        let cause = if is_all_untagged { ALL_UNTAGGED } else { NO_ELEMENTS };
        let bytes = self.names.values().map(String::len).sum::<usize>();
        memory::require(GROUPS, bytes + groups().count() * GROUP_BYTES)?;
        let present: BTreeSet<&str> = groups().map(Group::name).collect();
        let absent = self.names.values().filter(|name| !present.contains(name.as_str()));
        memory::collect(GROUPS, absent.map(|name| (name.clone(), cause)))
    }

    /// Named parts of the body that have no elements. In format 2 nothing else shows them.
    fn vanished_groups(&self, mesh: &Mesh) -> Option<String> {
        let &(_, cause) = mesh.empty_groups.first()?;
        let names = self.names.iter().filter(|((dimension, _), _)| {
            cause == ALL_UNTAGGED || dimension.is_some_and(|own| own > mesh.dimension as i32)
        });
        let names = listed(names.map(|(_, name)| excerpt(name.as_bytes())))?;
        Some(format!("the file names {names}, but {cause}"))
    }

    fn missing_partitions(&self, layer: &Layer) -> Option<String> {
        let cure = "so the rest of the body is missing; save the mesh as one file, with \
                    Mesh.PartitionSplitMeshFiles = 0";
        if let Some(total) = self.partitions.total {
            let shares = layer.runs.iter().filter_map(|run| layer.owners.get(&run.0)?.share_of);
            let held = shares.map(|(_, partition)| partition).collect::<BTreeSet<_>>().len();
            let is_partial = held > 0 && (held as u64) < total;
            return is_partial
                .then(|| format!("the file holds {held} of {total} partitions, {cure}"));
        }
        // Format 2 does not say how many there are, but nobody cuts a mesh into one.
        let named = &self.partitions.named;
        let only = named.first().filter(|_| named.len() == 1)?;
        Some(format!("the file holds only partition {only} of a partitioned mesh, {cure}"))
    }

    /// Lines and surface elements that are no sides of cells: fins, wires, and foils that were not
    /// embedded. Points are left alone, since the centre of each arc is one.
    fn loose_elements(&self, mesh: &Mesh) -> Fallible<Vec<String>> {
        let layers = &self.layers[1..mesh.dimension];
        if layers.iter().all(|layer| layer.elements.is_empty()) {
            return Ok(Vec::new());
        }
        let cells = mesh.cells_at_nodes()?;
        let parts = mesh.boundaries.iter().filter(|part| part.dimension() > 0);
        let named = parts.filter_map(|part| {
            let name = format!("boundary part {}", excerpt(part.name().as_bytes()));
            describe_loose(mesh, &cells, mesh.elements_of(Some(part)), &name)
        });
        let unnamed = layers.iter().filter_map(|Layer { elements, runs, owners, .. }| {
            let is_unnamed = |owner| owners.get(owner).is_none_or(|own| own.groups.is_empty());
            let members =
                runs.iter().filter(|run| is_unnamed(&run.0)).flat_map(|run| run.1.clone());
            let name = "a part in no physical group";
            describe_loose(mesh, &cells, members.map(|index| elements.get(index)), name)
        });
        let mut warnings: Vec<String> = named.chain(unnamed).take(MOST_ALIKE + 1).collect();
        if let Some(last) = warnings.get_mut(MOST_ALIKE) {
            *last = "more parts than these are no sides of cells, and conduct no heat".to_owned();
        }
        Ok(warnings)
    }
}

/// The entities of the mesh's own dimension that have no elements.
fn unsaved_entities(layer: &Layer, entity: &str) -> Option<String> {
    let whole = |number: i32| Some(layer.owners.get(&number)?.share_of.map_or(number, |own| own.0));
    let saved: BTreeSet<i32> = layer.runs.iter().filter_map(|run| whole(run.0)).collect();
    // A script that makes the same surface twice leaves one without elements, but nothing is lost.
    let outlines = saved.iter().filter_map(|number| Some(&layer.owners.get(number)?.outline));
    let outlines: BTreeSet<_> = outlines.filter(|outline| !outline.1.is_empty()).collect();
    let unsaved = layer.owners.iter().filter(|(number, own)| {
        own.is_geometry && !saved.contains(number) && !outlines.contains(&own.outline)
    });
    let names = listed(unsaved.clone().map(|(number, _)| format!("{entity} {number}")))?;
    let has_groups = layer.owners.values().any(|owner| !owner.groups.is_empty());
    let cause = if has_groups && unsaved.clone().all(|(_, owner)| owner.groups.is_empty()) {
        format!(
            "Gmsh saves nothing that is in no physical group; put each part that conducts heat in \
             a Physical {entity}, and delete the others"
        )
    } else {
        "the meshing may have failed there; mesh the geometry again".to_owned()
    };
    Some(format!(
        "the body lacks {names} of the geometry, for which there are no elements: {cause}"
    ))
}

fn describe_loose<'a>(
    mesh: &Mesh,
    cells: &AtNodes<u32>,
    elements: impl Iterator<Item = Element<'a>>,
    name: &str,
) -> Option<String> {
    let is_side = |element: &Element<'_>| {
        let near = element.nodes.iter().map(|&node| cells.at(node)).min_by_key(|near| near.len());
        near.into_iter().flatten().any(|&cell| mesh.cells.get(cell as usize).has_side(*element))
    };
    let (mut kind, mut count, mut measure, mut bounds) = (None, 0, 0.0, Bounds::EMPTY);
    for element in elements.filter(|element| !is_side(element)) {
        kind.get_or_insert(element.kind);
        count += 1;
        measure += mesh.geometry(element).measure();
        bounds = bounds.joined(Bounds::around(mesh.corners(element)));
    }
    let (kind, cell) = (kind?, mesh.cells.get(0).kind);
    Some(format!(
        "{name}, at {}: {count} of its {} ({} {}) are no {} of {}, and conduct no heat; mesh that \
         part as a {} of the body, or embed it in one, or delete it",
        place(mesh, bounds),
        kind.shape().plural,
        MEASURES[kind.dimension()],
        format!("{measure:.5e}").parse().unwrap_or(measure),
        if kind.dimension() == 1 { "edges" } else { "faces" },
        cell.shape().plural,
        ENTITIES[mesh.dimension]
    ))
}

/// The first few of some names, or `None` if there are none.
fn listed(mut names: impl Iterator<Item = String>) -> Option<String> {
    let shown = names.by_ref().take(MOST_ALIKE).reduce(|all, next| format!("{all}, {next}"))?;
    Some(match names.count() {
        0 => shown,
        more => format!("{shown} and {more} more"),
    })
}
