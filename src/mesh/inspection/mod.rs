//! Looking for what is valid in a mesh but probably a mistake.

mod contacts;
mod neighbours;
mod tree;

use super::Mesh;
use super::element::vector::Bounds;
use crate::memory::Fallible;
use neighbours::Neighbours;

/// The purpose that a shortage of memory names.
const INSPECTION: &str = "checking a mesh";

/// The warnings of one kind that are spelled out. One more says that there are others.
pub(super) const MOST_ALIKE: usize = 5;

impl Mesh {
    /// Adds the warnings that follow from the cells alone. `label` names a cell.
    pub(super) fn inspect(&mut self, label: &dyn Fn(usize) -> String) -> Fallible {
        let mut neighbours = Neighbours::new(self)?;
        let mut warnings = neighbours.warnings(self, label);
        warnings.extend(contacts::warnings(self, &mut neighbours, label)?);
        self.warnings.extend(warnings);
        Ok(())
    }
}

/// The clause that counts further cases of the same mistake, if there are any.
pub(super) fn others(count: usize) -> String {
    if count == 0 { String::new() } else { format!(" (and {count} more like it)") }
}

/// A box in words, such as "x = 1, 0.2 ≤ y ≤ 0.75". Axes that the mesh does not use are left out.
pub(super) fn place(mesh: &Mesh, bounds: Bounds) -> String {
    let whole = Bounds::around(mesh.cells().iter().map(|&node| mesh.nodes[node as usize]));
    // Six digits of the mesh's size hide the rounding in the coordinates.
    let decimals = (6.0 - whole.diameter().log10()).clamp(0.0, 60.0) as usize;
    let rounded = |x: f64| format!("{x:.decimals$}").parse().unwrap_or(x) + 0.0;
    let is_used = |&axis: &usize| {
        [whole, bounds].iter().any(|own| own.lower[axis] != 0.0 || own.upper[axis] != 0.0)
    };
    let range = |axis: usize| {
        let (name, lower, upper) =
            (["x", "y", "z"][axis], rounded(bounds.lower[axis]), rounded(bounds.upper[axis]));
        if lower == upper {
            format!("{name} = {lower}")
        } else {
            format!("{lower} ≤ {name} ≤ {upper}")
        }
    };
    (0..3).filter(is_used).map(range).collect::<Vec<_>>().join(", ")
}
