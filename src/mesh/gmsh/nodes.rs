//! The nodes of a Gmsh file, and the numbers that the file gives them.

use crate::check;
use crate::error::{Result, ensure};
use crate::limits::MAX_DOFS;
use crate::memory;
use crate::mesh::element::vector::{distance, resolution};
use crate::mesh::{NODES, Point};

#[derive(Default)]
pub(super) struct Nodes {
    positions: Vec<Point>,
    /// Each node's number in the file and its index.
    numbering: Vec<(u64, u32)>,
    /// How many entries at the beginning of `numbering` are sorted, and can be looked up.
    sorted: usize,
}

impl Nodes {
    pub fn reserve(&mut self, count: u64) -> Result<()> {
        check::size("nodes", self.positions.len() + count as usize, MAX_DOFS)?;
        memory::reserve(NODES, &mut self.positions, count as usize)?;
        memory::reserve(NODES, &mut self.numbering, count as usize)?;
        Ok(())
    }

    /// Adds a node, unless an earlier copy of the mesh in the same file has it at the same place.
    pub fn add(&mut self, number: u64, position: Point) {
        let known = self.index_of(number).map(|index| self.positions[index as usize]);
        if known.is_none_or(|known| distance(known, position) > resolution(&[known])) {
            self.numbering.push((number, self.positions.len() as u32));
            self.positions.push(position);
        }
    }

    /// Makes the nodes that were added so far known to [`index_of`](Self::index_of).
    pub fn sort(&mut self) -> Result<()> {
        if self.sorted < self.numbering.len() {
            self.numbering.sort_unstable();
            self.sorted = self.numbering.len();
            for pair in self.numbering.windows(2) {
                ensure!(pair[0].0 != pair[1].0, "node {} is defined twice", pair[0].0);
            }
        }
        Ok(())
    }

    #[inline]
    pub fn index_of(&self, number: u64) -> Option<u32> {
        let sorted = &self.numbering[..self.sorted];
        // Numbers without gaps need no search.
        let guess = number.wrapping_sub(sorted.first()?.0) as usize;
        let found = match sorted.get(guess) {
            Some(entry) if entry.0 == number => guess,
            _ => sorted.binary_search_by_key(&number, |entry| entry.0).ok()?,
        };
        Some(sorted[found].1)
    }

    pub fn into_positions(mut self) -> Vec<Point> {
        self.positions.shrink_to_fit();
        self.positions
    }
}
