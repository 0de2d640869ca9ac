//! How the cells meet at their facets: the connected parts, the outside, and cells that do not fit.

use super::{INSPECTION, others, place};
use crate::memory::{self, Fallible};
use crate::mesh::Mesh;
use crate::mesh::element::vector::Bounds;
use crate::mesh::topology::{Facet, Key, have_same_nodes};

/// The first pair of facets with some fault, and the number of such pairs.
#[derive(Default)]
struct Faults {
    first: Option<[Facet; 2]>,
    count: usize,
}

impl Faults {
    fn add(&mut self, pair: [Facet; 2]) {
        self.first.get_or_insert(pair);
        self.count += 1;
    }
}

pub(super) struct Neighbours {
    /// The facets that belong to one cell only.
    pub outer: Vec<Facet>,
    /// For each cell, an earlier one of the same part, or itself: a union-find forest.
    parents: Vec<u32>,
    /// Two cells lie on the same side of the facet that they share.
    folds: Faults,
    /// Two facets share their corners, but not their other nodes.
    misfits: Faults,
}

impl Neighbours {
    pub fn new(mesh: &Mesh) -> Fallible<Self> {
        let mut found = Self {
            outer: Vec::new(),
            parents: memory::collect(INSPECTION, 0..mesh.cell_count() as u32)?,
            folds: Faults::default(),
            misfits: Faults::default(),
        };
        let has_middles = mesh.cell_types().any(|kind| kind.order() > 1);
        mesh.for_each_shared_facet(|_| true, |same| found.add(mesh, same, has_middles))?;
        Ok(found)
    }

    /// Takes all facets with the same corners.
    fn add(&mut self, mesh: &Mesh, same: &[(Key, Facet)], has_middles: bool) -> Fallible {
        let first = same[0].1;
        if same.len() == 1 {
            return memory::push(INSPECTION, &mut self.outer, first);
        }
        for &(_, other) in &same[1..] {
            let (a, b) = (self.part(first.cell()), self.part(other.cell()));
            self.parents[a.max(b) as usize] = a.min(b);
            if has_middles
                && !have_same_nodes(mesh.facet(first, &mut [0; 9]), mesh.facet(other, &mut [0; 9]))
            {
                self.misfits.add([first, other]);
            }
        }
        if let Some(mirrored) = &mesh.mirrored {
            let mut on_side = [None; 2];
            for &(_, facet) in same {
                let side = usize::from(is_ascending(mesh, facet) != mirrored[facet.cell()]);
                if let Some(earlier) = on_side[side].replace(facet) {
                    self.folds.add([earlier, facet]);
                }
            }
        }
        Ok(())
    }

    /// The first cell of the connected part that a cell belongs to.
    pub fn part(&mut self, mut cell: usize) -> u32 {
        while self.parents[cell] as usize != cell {
            self.parents[cell] = self.parents[self.parents[cell] as usize];
            cell = self.parents[cell] as usize;
        }
        cell as u32
    }

    pub fn has_folds(&self) -> bool {
        self.folds.count > 0
    }

    pub fn warnings(&self, mesh: &Mesh, label: &dyn Fn(usize) -> String) -> Vec<String> {
        let fold = "lie on the same side of it, so one is inverted and they overlap; move their \
                    nodes back, or mesh that place again";
        let misfit = "do not share the nodes between its corners, so the temperature can jump \
                      there; give all cells the same Mesh.ElementOrder and \
                      Mesh.SecondOrderIncomplete, and merge double nodes with Coherence Mesh";
        let warning = |(faults, rest): (&Faults, &str)| {
            let [a, b] = faults.first?;
            let corners = mesh.facet_corners(a).map(|node| mesh.nodes[node as usize]);
            Some(format!(
                "{} and {} meet in the facet at {}{}, but {rest}",
                label(a.cell()),
                label(b.cell()),
                place(mesh, Bounds::around(corners)),
                others(faults.count - 1)
            ))
        };
        [(&self.folds, fold), (&self.misfits, misfit)].into_iter().filter_map(warning).collect()
    }
}

/// In which of its two directions a cell runs through a facet. Two cells of positive orientation
/// on opposite sides of a facet run through it in opposite directions.
#[inline]
fn is_ascending(mesh: &Mesh, facet: Facet) -> bool {
    let (mut corners, mut count) = ([0; 4], 0);
    for corner in mesh.facet_corners(facet) {
        corners[count] = corner;
        count += 1;
    }
    let [a, b, c, d] = corners;
    match count {
        1 => facet.side() == 0,
        2 => a < b,
        3 => (a < b) ^ (b < c) ^ (c < a),
        // Compare the two neighbours of the least corner.
        _ if a.min(c) < b.min(d) => (a < c) == (b < d),
        _ => (b < d) == (c < a),
    }
}
