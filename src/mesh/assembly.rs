//! The mass and stiffness matrices of a mesh, summed straight into compressed rows.

use sprs::CsMat;

use super::element::vector::weighted_dot;
use super::element::{Element, Geometry, LocalMatrices, MOST_NODES, Simplex};
use super::{Group, Mesh, Point};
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
    local: LocalMatrices,
    diagonal_share: f64,
}

impl<'a> Assembly<'a> {
    /// Zero matrices with room for each diagonal entry and each pair of nodes that share a cell.
    pub fn new(mesh: &'a Mesh) -> Fallible<Self> {
        let cells = mesh.cells_at_nodes()?;
        let mut starts = memory::with_capacity(PATTERN, mesh.nodes.len() + 1)?;
        let mut columns = Vec::new();
        let mut last_row = memory::filled(PATTERN, mesh.nodes.len(), u32::MAX)?;
        starts.push(0);
        for row in 0..mesh.nodes.len() as u32 {
            let start = columns.len();
            memory::reserve(PATTERN, &mut columns, cells.at(row).len() * MOST_NODES + 1)?;
            let neighbours =
                cells.at(row).iter().flat_map(|&own| mesh.cells.get(own as usize).nodes);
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
        let local = LocalMatrices::ZERO;
        Ok(Self { mesh, starts, columns, mass, stiffness, local, diagonal_share: 1.0 })
    }

    /// Adds `∫ capacity φ_i φ_j` to the mass, and `∫ Σ_k conductivity_k ∂_k φ_i ∂_k φ_j` to the
    /// stiffness.
    #[inline]
    pub fn add_cell(&mut self, cell: Element<'_>, capacity: f64, conductivity: Point) {
        let material = (capacity, conductivity);
        let share = match (cell.kind.is_linear_simplex(), cell.nodes) {
            (true, &[a, b]) => self.add_simplex([a, b], material),
            (true, &[a, b, c]) => self.add_simplex([a, b, c], material),
            (true, &[a, b, c, d]) => self.add_simplex([a, b, c, d], material),
            _ => self.add_isoparametric(cell, material),
        };
        self.diagonal_share = self.diagonal_share.min(share);
    }

    /// Returns the cell's diagonal share. With a constant number of corners, the loops unroll.
    #[inline]
    fn add_simplex<const CORNERS: usize>(
        &mut self,
        nodes: [u32; CORNERS],
        (capacity, conductivity): (f64, Point),
    ) -> f64 {
        let simplex = Simplex::new(&self.mesh.nodes, &nodes);
        let (overlap, gradients) = (capacity * simplex.overlap(), simplex.gradients);
        // A conductivity that is the same along all axes is rounded as one factor.
        let is_isotropic = conductivity == [conductivity[0]; 3];
        let (factor, weights) =
            if is_isotropic { (conductivity[0], [1.0; 3]) } else { (1.0, conductivity) };
        let factor = factor * simplex.measure;
        let (mass, stiffness) = (&mut self.mass[..], &mut self.stiffness[..]);
        for_each_entry((&self.starts, &self.columns), &nodes, |i, j, entry| {
            mass[entry] += if i == j { 2.0 * overlap } else { overlap };
            stiffness[entry] += factor * weighted_dot(gradients[i], gradients[j], weights);
        });
        Simplex::DIAGONAL_SHARE
    }

    /// Returns the cell's diagonal share.
    fn add_isoparametric(
        &mut self,
        cell: Element<'_>,
        (capacity, conductivity): (f64, Point),
    ) -> f64 {
        let share = self.mesh.isoparametric(cell).matrices(conductivity, &mut self.local);
        for_each_entry((&self.starts, &self.columns), cell.nodes, |i, j, entry| {
            let (overlap, conductance) = self.local.get(i, j);
            self.mass[entry] += capacity * overlap;
            self.stiffness[entry] += conductance;
        });
        share
    }

    /// Adds `∫ transfer φ_i φ_j` over a group, or over all cells for `None`, to the stiffness.
    pub fn add_transfer(&mut self, group: Option<&Group>, transfer: f64) -> Result<()> {
        let Self { mesh, starts, columns, stiffness, local, .. } = self;
        let pattern = (&starts[..], &columns[..]);
        for element in mesh.elements_of(group) {
            let has_room = |&row: &u32| {
                let columns = &columns[starts[row as usize]..starts[row as usize + 1]];
                element.nodes.iter().all(|&node| columns.binary_search(&(node as usize)).is_ok())
            };
            ensure!(
                element.kind.dimension() == mesh.dimension || element.nodes.iter().all(has_room),
                "boundary part {:?}: its element with the corners {:?} is not a side of any cell",
                group.map_or("", Group::name),
                mesh.corners(element)
            );
            match mesh.geometry(element) {
                Geometry::Simplex(simplex) => {
                    let overlap = transfer * simplex.overlap();
                    for_each_entry(pattern, element.nodes, |i, j, entry| {
                        stiffness[entry] += if i == j { 2.0 * overlap } else { overlap };
                    });
                }
                Geometry::Isoparametric(own) => {
                    own.matrices([0.0; 3], local);
                    for_each_entry(pattern, element.nodes, |i, j, entry| {
                        stiffness[entry] += transfer * local.get(i, j).0;
                    });
                }
            }
        }
        Ok(())
    }

    /// A θ with `M ⪰ θ diag(M)`. It holds for the matrix of each cell, and so for their sum.
    pub fn diagonal_share(&self) -> f64 {
        self.diagonal_share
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

/// Calls `add` with each pair of an element's nodes, and the place of their entry in the pattern.
#[inline(always)]
fn for_each_entry(
    (starts, columns): (&[usize], &[usize]),
    nodes: &[u32],
    mut add: impl FnMut(usize, usize, usize),
) {
    for (i, &row) in nodes.iter().enumerate() {
        let start = starts[row as usize];
        let columns = &columns[start..starts[row as usize + 1]];
        for (j, &column) in nodes.iter().enumerate() {
            add(i, j, start + columns.partition_point(|&other| other < column as usize));
        }
    }
}
