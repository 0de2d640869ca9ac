//! From the contents of a Gmsh file to a mesh with groups.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;

use super::contents::{Contents, ENTITIES, GROUP_BYTES, GROUPS, Layer};
use crate::check;
use crate::error::{Result, ensure};
use crate::limits::{MAX_CELLS, MAX_GROUPS};
use crate::memory;
use crate::mesh::element::Elements;
use crate::mesh::{ELEMENTS, Mesh, topology};

impl Contents {
    pub fn into_mesh(mut self) -> Result<Mesh> {
        let dimension = self.dimension();
        self.check_body_was_saved(dimension)?;

        // Format 2.2 repeats an element for each of its groups.
        let elements = std::mem::take(&mut self.layers[dimension].elements);
        let mut cell_of = topology::first_occurrences(&elements)?;
        let cells = topology::distinct(&elements, &cell_of)?;
        drop(elements);
        let mut numbers = memory::with_capacity(ELEMENTS, cells.len())?;
        for (element, &number) in self.layers[dimension].numbers.iter().enumerate() {
            let first = cell_of[element] as usize;
            cell_of[element] = if first == element { numbers.len() as u32 } else { cell_of[first] };
            numbers.extend((first == element).then_some(number));
        }
        let label = |cell: usize| format!("element {}", numbers[cell]);
        let positions = std::mem::take(&mut self.nodes).into_positions();
        let mut mesh = Mesh::from_parts(positions, cells, &label)?;

        for (name, runs) in self.groups(dimension)? {
            let cells = runs.into_iter().flat_map(|run| &cell_of[run]).copied();
            mesh.insert_region(&name, memory::collect(GROUPS, cells)?)?;
        }
        for lower in (0..dimension).rev() {
            for (mut name, runs) in self.groups(lower)? {
                if mesh.boundaries().iter().any(|taken| taken.name() == name) {
                    name += [" (points)", " (lines)"][lower];
                }
                let members = runs.into_iter().flatten();
                let elements = members.map(|index| self.layers[lower].elements.get(index));
                mesh.insert_boundary(&name, &Elements::collect(elements)?)?;
            }
        }
        mesh.empty_groups = Arc::new(self.empty_groups(&mesh)?);
        let warnings = self.warnings(&mesh)?;
        mesh.warnings.extend(warnings);
        mesh.inspect(&label)?;
        Ok(mesh)
    }

    /// The elements of each physical group of a dimension, by name.
    fn groups(&self, dimension: usize) -> Result<BTreeMap<String, Vec<Range<usize>>>> {
        let Layer { runs, owners, .. } = &self.layers[dimension];
        let owned =
            || runs.iter().filter_map(|(owner, run)| Some((&owners.get(owner)?.groups, run)));
        let members = owned().map(|(groups, run)| groups.len() * run.len()).sum();
        check::size("elements of all physical groups", members, MAX_CELLS)?;
        let mut by_number = BTreeMap::<u32, Vec<_>>::new();
        for (groups, run) in owned() {
            for &group in groups {
                memory::require(GROUPS, GROUP_BYTES)?;
                memory::push(GROUPS, by_number.entry(group).or_default(), run.clone())?;
            }
        }

        memory::require(GROUPS, by_number.len() * GROUP_BYTES)?;
        let given: BTreeSet<&str> =
            by_number.keys().filter_map(|&group| self.name(dimension, group)).collect();
        let mut by_name = BTreeMap::<_, Vec<_>>::new();
        for (group, runs) in by_number {
            let own = self.name(dimension, group);
            memory::require(GROUPS, GROUP_BYTES + own.map_or(0, str::len))?;
            let mut name = own.map_or_else(|| group.to_string(), str::to_owned);
            // Another group may have this one's number as its name.
            while own.is_none() && given.contains(name.as_str()) {
                name += " (unnamed)";
            }
            memory::extend(GROUPS, by_name.entry(name).or_default(), runs)?;
            check::size("mesh: physical groups", by_name.len(), MAX_GROUPS)?;
        }
        Ok(by_name)
    }

    /// Once there are physical groups, Gmsh saves nothing else. Whoever names only the boundary
    /// gets a file with the outline of the body, which would pass for a wire or a shell.
    fn check_body_was_saved(&self, dimension: usize) -> Result<()> {
        for higher in [3, 2] {
            let entity = ENTITIES[higher];
            ensure!(
                higher <= dimension || self.layers[higher].owners.is_empty(),
                "the geometry has a {entity}, but the file holds no elements for it: mesh it \
                 (gmsh -{higher}) and put it in a Physical {entity}, or delete it if only its \
                 boundary conducts heat"
            );
        }
        Ok(())
    }
}
