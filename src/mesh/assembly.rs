//! The mass and stiffness matrices of linear elements, summed straight into compressed rows.

use sprs::CsMat;

use super::simplex::{Simplex, dot};
use super::{Group, Mesh};
use crate::check;
use crate::error::{Result, ensure};
use crate::memory::{self, Fallible};

/// The purpose that a shortage of memory names.
const PATTERN: &str = "the pattern of the assembled matrices";

/// Both matrices on their common pattern. Entries `(i, j)` and `(j, i)` receive the same numbers in
/// the same order, so they are exactly symmetric.
pub(super) struct Assembly<'a> {
    mesh: &'a Mesh,
    starts: Vec<usize>,
    columns: Vec<usize>,
    mass: Vec<f64>,
    stiffness: Vec<f64>,
}

impl<'a> Assembly<'a> {
    /// Zero matrices with room for each diagonal entry and each pair of nodes that share a cell.
    pub fn new(mesh: &'a Mesh) -> Fallible<Self> {
        let (cell_starts, cells) = cells_at_nodes(mesh)?;
        let mut starts = memory::with_capacity(PATTERN, cell_starts.len())?;
        let mut columns = Vec::new();
        let mut last_row = memory::filled(PATTERN, mesh.nodes.len(), u32::MAX)?;
        starts.push(0);
        for (row, range) in (0..).zip(cell_starts.windows(2)) {
            let start = columns.len();
            let neighbours = cells[range[0]..range[1]].iter().flat_map(|&cell| mesh.cell(cell));
            let most = (range[1] - range[0]) * mesh.dimension + 1;
            memory::reserve(PATTERN, &mut columns, most)?;
            neighbours.chain([&row]).for_each(|&node| {
                if std::mem::replace(&mut last_row[node as usize], row) != row {
                    columns.push(node as usize);
                }
            });
            columns[start..].sort_unstable();
            starts.push(columns.len());
        }
        drop(cells);
        columns.shrink_to_fit();
        let mass = memory::zeros("the mass matrix", columns.len())?;
        let stiffness = memory::zeros("the stiffness matrix", columns.len())?;
        Ok(Self { mesh, starts, columns, mass, stiffness })
    }

    /// Adds `∫ capacity φ_i φ_j` to the mass and `∫ conductivity ∇φ_i · ∇φ_j` to the stiffness.
    pub fn add_cell(&mut self, cell: &[u32], capacity: f64, conductivity: f64) {
        let Simplex { gradients, measure, .. } = Simplex::new(&self.mesh.nodes, cell);
        let overlap = capacity * overlap(measure, cell.len());
        for (i, &row) in cell.iter().enumerate() {
            let start = self.starts[row as usize];
            let columns = &self.columns[start..self.starts[row as usize + 1]];
            for (j, &column) in cell.iter().enumerate() {
                let entry = start + columns.partition_point(|&other| other < column as usize);
                self.mass[entry] += if i == j { 2.0 * overlap } else { overlap };
                self.stiffness[entry] += conductivity * measure * dot(gradients[i], gradients[j]);
            }
        }
    }

    /// Adds `∫ transfer φ_i φ_j` over a boundary part to the stiffness.
    pub fn add_transfer(&mut self, part: &Group, transfer: f64) -> Result<()> {
        for element in part.elements() {
            let simplex = Simplex::new(&self.mesh.nodes, element);
            let overlap = transfer * overlap(simplex.measure, element.len());
            for &row in element {
                let start = self.starts[row as usize];
                let columns = &self.columns[start..self.starts[row as usize + 1]];
                for &column in element {
                    let offset = columns.partition_point(|&other| other < column as usize);
                    ensure!(
                        columns.get(offset) == Some(&(column as usize)),
                        "boundary part {:?}: its element with the corners {:?} is not a side of \
                         any cell",
                        part.name(),
                        simplex.corners()
                    );
                    let weight = if row == column { 2.0 } else { 1.0 };
                    self.stiffness[start + offset] += weight * overlap;
                }
            }
        }
        Ok(())
    }

    /// The mass matrix alone, as a tracking weight.
    pub fn finish_weight(self) -> Result<CsMat<f64>> {
        check::numbers("assembled tracking weight", &self.mass)?;
        let shape = (self.mesh.nodes.len(), self.mesh.nodes.len());
        Ok(CsMat::new(shape, self.starts, self.columns, self.mass))
    }

    /// The mass and the stiffness matrix.
    pub fn finish(self) -> Result<(CsMat<f64>, CsMat<f64>)> {
        check::numbers("assembled mass matrix", &self.mass)?;
        check::numbers("assembled stiffness matrix", &self.stiffness)?;
        let shape = (self.mesh.nodes.len(), self.mesh.nodes.len());
        let (starts, columns) =
            (memory::copy(PATTERN, &self.starts)?, memory::copy(PATTERN, &self.columns)?);
        let mass = CsMat::new(shape, starts, columns, self.mass);
        Ok((mass, CsMat::new(shape, self.starts, self.columns, self.stiffness)))
    }
}

/// `∫ φ_i φ_j` for two different corners of a simplex; for the same corner it is twice as much.
pub(super) fn overlap(measure: f64, corners: usize) -> f64 {
    measure / (corners * (corners + 1)) as f64
}

/// The cells at each node, in compressed rows.
fn cells_at_nodes(mesh: &Mesh) -> Fallible<(Vec<usize>, Vec<u32>)> {
    let mut starts = memory::filled(PATTERN, mesh.nodes.len() + 1, 0)?;
    mesh.cells.iter().for_each(|&node| starts[node as usize] += 1);
    for node in 1..starts.len() {
        starts[node] += starts[node - 1];
    }
    // Each row is filled from its end, which leaves `starts` at its beginning.
    let mut cells = memory::filled(PATTERN, mesh.cells.len(), 0)?;
    for (index, cell) in (0..).zip(mesh.each_cell()) {
        for &node in cell {
            starts[node as usize] -= 1;
            cells[starts[node as usize]] = index;
        }
    }
    Ok((starts, cells))
}
