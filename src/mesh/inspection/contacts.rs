//! Parts that touch without sharing nodes, or overlap.
//!
//! In a sound mesh, the inside of an outer facet belongs to no cell but its own. So probes are put
//! on the outer facets, and each cell looks for foreign probes within it. The parts overlap if a
//! point a little inside the probe's own cell lies in the foreign cell too. Otherwise they touch.

use super::neighbours::Neighbours;
use super::tree::{Item, Tree};
use super::{INSPECTION, MOST_ALIKE, place};
use crate::memory::{self, Fallible};
use crate::mesh::element::vector::{Bounds, difference, distance, moved};
use crate::mesh::topology::Facet;
use crate::mesh::{Mesh, Point};

/// A gap below this share of a cell's thickness is a contact.
const GAP: f64 = 1e-4;

/// How far a probe lies from a corner towards the middle of its facet, and how far the test for an
/// overlap lies from a probe towards the centre of its cell.
const INSET: f64 = 0.02;

/// Up to this many outer facets, each has a probe at each corner as well as in its middle. Those
/// find a contact that is smaller than the facets, which matters in a coarse mesh.
const FEW_FACETS: usize = 20_000;

/// The search ends after this many comparisons of boxes for each cell and probe. Only cells whose
/// boxes nearly all meet, as in a fan of slivers, need more, and would take quadratic time.
const EFFORT: usize = 500;

/// Locating a probe in a cell costs about as much as this many comparisons of boxes.
const LOCATING: usize = 10;

#[derive(Clone, Copy, PartialEq)]
enum Contact {
    Touch,
    Overlap,
}

/// A point on an outer facet.
struct Probe {
    position: Point,
    /// Another cell within this distance is in contact.
    reach: f64,
    facet: Facet,
    /// The corner of the cell that it lies next to, or `None` in the middle of the facet.
    corner: Option<u8>,
    /// The foreign cell that holds it.
    found: Option<(u32, Contact)>,
}

impl Item for Probe {
    #[inline]
    fn bounds(&self) -> Bounds {
        Bounds::at(self.position).widened(self.reach)
    }
}

/// All contacts between two parts, or of one part with itself.
struct Meeting {
    parts: [u32; 2],
    /// A cell of each side.
    cells: [usize; 2],
    contact: Contact,
    bounds: Bounds,
}

pub(super) fn warnings(
    mesh: &Mesh,
    neighbours: &mut Neighbours,
    label: &dyn Fn(usize) -> String,
) -> Fallible<Vec<String>> {
    let mut probes = Tree::new(probes(mesh, &neighbours.outer)?)?;
    find_contacts(mesh, &mut probes);

    let (mut meetings, mut has_more) = (Vec::<Meeting>::new(), false);
    for probe in probes.items() {
        let Some((other, contact)) = probe.found else { continue };
        let mut sides = [probe.facet.cell(), other as usize].map(|own| (neighbours.part(own), own));
        sides.sort_unstable();
        let (parts, cells) = (sides.map(|side| side.0), sides.map(|side| side.1));
        if parts[0] == parts[1] && contact == Contact::Overlap && neighbours.has_folds() {
            // The warning about the inverted cell says it better.
            continue;
        }
        let nodes = mesh.cells.get(probe.facet.cell()).nodes;
        let corner = probe.corner.map(|corner| mesh.nodes[nodes[corner as usize] as usize]);
        let bounds = Bounds::at(corner.unwrap_or(probe.position));
        if let Some(known) = meetings.iter_mut().find(|known| known.parts == parts) {
            known.bounds = known.bounds.joined(bounds);
            if contact == Contact::Overlap {
                (known.contact, known.cells) = (contact, cells);
            }
        } else if meetings.len() < MOST_ALIKE {
            meetings.push(Meeting { parts, cells, contact, bounds });
        } else {
            has_more = true;
        }
    }
    meetings.sort_unstable_by_key(|meeting| meeting.parts);
    let more = "more parts than these touch or overlap without sharing nodes; join them all with \
                BooleanFragments in Gmsh, or merge the nodes that coincide";
    let described = meetings.iter().map(|meeting| meeting.describe(mesh, label));
    Ok(described.chain(has_more.then(|| more.to_owned())).collect())
}

fn probes(mesh: &Mesh, outer: &[Facet]) -> Fallible<Vec<Probe>> {
    let at_corners = mesh.dimension > 1 && outer.len() <= FEW_FACETS;
    let mut probes = memory::with_capacity(INSPECTION, outer.len())?;
    for &facet in outer {
        let cell = mesh.cells.get(facet.cell());
        let (mut map, corners) = (mesh.map(cell), cell.kind.shape().facets[facet.side()]);
        let reach = GAP * map.thickness();
        let corners = corners.iter().filter(|_| at_corners).map(|&corner| Some(corner as u8));
        for corner in corners.chain([None]) {
            let position = map.position(reference_point(mesh, facet, corner));
            let probe = Probe { position, reach, facet, corner, found: None };
            memory::push(INSPECTION, &mut probes, probe)?;
        }
    }
    Ok(probes)
}

/// Where a probe lies in the reference element of its cell.
fn reference_point(mesh: &Mesh, facet: Facet, corner: Option<u8>) -> Point {
    let shape = mesh.cells.get(facet.cell()).kind.shape();
    let middle = shape.middle_of(shape.facets[facet.side()]);
    corner.map_or(middle, |corner| inset(shape.corners[corner as usize], middle))
}

fn inset(from: Point, towards: Point) -> Point {
    moved(from, INSET, difference(towards, from))
}

fn find_contacts(mesh: &Mesh, probes: &mut Tree<Probe>) {
    let mut budget = EFFORT * (mesh.cell_count() + probes.items().len() + 10_000);
    for (index, cell) in mesh.cells.iter().enumerate() {
        let (mut map, mut located) = (None, 0);
        let compared = probes.search(&mesh.bounds(cell), &mut |probe| {
            if probe.facet.cell() == index || matches!(probe.found, Some((_, Contact::Overlap))) {
                return;
            }
            let map = map.get_or_insert_with(|| mesh.map(cell));
            located += 1;
            if map.locate(probe.position).1 > probe.reach {
                return;
            }
            let own = mesh.cells.get(probe.facet.cell());
            let on_facet = reference_point(mesh, probe.facet, probe.corner);
            let inner = mesh.map(own).position(inset(on_facet, own.kind.shape().centre()));
            let tolerance = probe.reach.min(0.01 * distance(inner, probe.position));
            let is_inside = map.locate(inner).1 <= tolerance;
            let contact = if is_inside { Contact::Overlap } else { Contact::Touch };
            probe.found = Some((index as u32, contact));
        });
        let Some(left) = budget.checked_sub(compared + LOCATING * located) else { return };
        budget = left;
    }
}

impl Meeting {
    fn describe(&self, mesh: &Mesh, label: &dyn Fn(usize) -> String) -> String {
        let [first, second] = self.cells.map(|cell| {
            let regions = mesh.regions.iter();
            let holding = regions.filter(|own| own.indices().binary_search(&(cell as u32)).is_ok());
            match holding.min_by_key(|region| region.indices().len()) {
                Some(region) => format!("{} of {:?}", label(cell), region.name()),
                None => label(cell),
            }
        });
        let place = place(mesh, self.bounds);
        let subject =
            if self.parts[0] == self.parts[1] { "cells of one part" } else { "two parts" };
        match self.contact {
            Contact::Touch => format!(
                "{subject} touch at {place} but share no nodes there, or only some ({first} and \
                 {second}), so heat cannot pass between them as it should; join them with \
                 Coherence or BooleanFragments in Gmsh"
            ),
            Contact::Overlap => format!(
                "{subject} overlap within {place} ({first} and {second}), so that space counts \
                 twice and no heat passes between them there; join them with BooleanFragments in \
                 Gmsh"
            ),
        }
    }
}
