//! Meshes, and the assembly of their finite elements into a problem.

mod arrays;
mod assembly;
mod body;
mod boundary;
mod element;
mod gmsh;
mod grid;
mod groups;
mod inspection;
mod loads;
mod outputs;
#[cfg(test)]
mod tests;
mod topology;

use std::sync::Arc;

pub use body::Body;
pub use element::ElementType;
use element::vector::Bounds;
use element::{Defect, Element, Elements, References};
pub use groups::Group;

use crate::check;
use crate::error::{Error, Result, ensure};
use crate::limits::MAX_CELL_NODES;
use crate::memory;

/// The purposes that a shortage of memory names.
const NODES: &str = "the nodes of a mesh";
const ELEMENTS: &str = "the elements of a mesh";
const NODAL_VALUES: &str = "a value at each node";

/// What the measure of an element is called, by its dimension.
const MEASURES: [&str; 4] = ["number", "length", "area", "volume"];

/// A position `[x, y, z]`. Coordinates that a mesh does not use are 0.
pub type Point = [f64; 3];

/// An extent below this share of a mesh's diameter counts as none.
const THIN: f64 = 1e-12;

/// Cells of one dimension and of any [types](ElementType), with named regions and boundary parts.
///
/// Nodes and cells are numbered from 0 in the order given. A node that belongs to no cell keeps
/// its number; its state is 0, and it has no weight in the objective. Cloning is cheap.
#[derive(Debug, Clone, PartialEq)]
pub struct Mesh {
    dimension: usize,
    nodes: Arc<Vec<Point>>,
    cells: Arc<Elements>,
    references: Arc<References>,
    /// Whether each node belongs to a cell.
    used: Arc<Vec<bool>>,
    /// Whether each cell has a negative orientation. The cells of a wire or a shell have none.
    mirrored: Option<Arc<Vec<bool>>>,
    measure: f64,
    regions: Vec<Group>,
    boundaries: Vec<Group>,
    /// The groups that a file names but gives no elements, each with the likely cause.
    empty_groups: Arc<Vec<(String, &'static str)>>,
    warnings: Vec<String>,
}

impl Mesh {
    /// Takes distinct cells of one dimension whose nodes exist. It refuses a degenerate or a
    /// tangled one, which `label` names.
    fn from_parts(
        nodes: Vec<Point>,
        cells: Elements,
        label: &dyn Fn(usize) -> String,
    ) -> Result<Self> {
        ensure!(!cells.is_empty(), "mesh: there are no cells");
        check::size("mesh: nodes of all cells", cells.nodes().len(), MAX_CELL_NODES)?;
        let mut used = memory::filled(NODES, nodes.len(), false)?;
        cells.nodes().iter().for_each(|&node| used[node as usize] = true);
        let mut mesh = Self {
            dimension: cells.get(0).kind.dimension(),
            nodes: Arc::new(nodes),
            cells: Arc::new(cells),
            references: Arc::default(),
            used: Arc::new(used),
            mirrored: None,
            measure: 0.0,
            regions: Vec::new(),
            boundaries: Vec::new(),
            empty_groups: Arc::default(),
            warnings: Vec::new(),
        };
        mesh.survey_cells(label)?;
        Ok(mesh)
    }

    /// Finds the measure and the orientations, and checks the form of each cell.
    fn survey_cells(&mut self, label: &dyn Fn(usize) -> String) -> Result<()> {
        let axis = self.orientation_axis();
        let mut mirrored = memory::with_capacity(ELEMENTS, self.cell_count())?;
        let (mut measure, mut first_doubtful, mut doubtful) = (0.0, None, 0);
        for (index, cell) in self.cells.iter().enumerate() {
            let survey = self.geometry(cell).survey();
            match survey.defect {
                None => {}
                Some(Defect::TangledAtNode) => {
                    first_doubtful.get_or_insert(index);
                    doubtful += 1;
                }
                Some(defect) => return Err(self.refusal(cell, defect, &label(index))),
            }
            measure += survey.measure;
            mirrored.push(axis.is_some_and(|axis| survey.orientation[axis] < 0.0));
        }
        if let Some(index) = first_doubtful {
            let (cell, others) = (self.cells.get(index), inspection::others(doubtful - 1));
            self.warnings.push(format!(
                "{}, with the corners {:?}, is tangled near a node{others}: its Jacobian changes \
                 sign there, so the temperature nearby is unreliable; {}",
                label(index),
                self.corners(cell),
                cure_of_tangle(cell)
            ));
        }
        self.measure = measure;
        self.mirrored = axis.map(|_| Arc::new(mirrored));
        Ok(())
    }

    /// The entry of a cell's orientation that gives its sign, unless the mesh is a wire that leaves
    /// the line of an axis, or a shell that leaves the plane of two.
    fn orientation_axis(&self) -> Option<usize> {
        let used = self.nodes.iter().zip(self.used.iter()).filter(|(_, used)| **used);
        let bounds = Bounds::around(used.map(|(&point, _)| point));
        let is_spanned = bounds.extents().map(|extent| extent > THIN * bounds.diameter());
        match self.dimension {
            3 => Some(0),
            own if is_spanned.iter().filter(|&&spanned| spanned).count() != own => None,
            own => is_spanned.iter().position(|&spanned| spanned == (own == 1)),
        }
    }

    fn refusal(&self, cell: Element<'_>, defect: Defect, label: &str) -> Error {
        let (corners, measure) = (self.corners(cell), MEASURES[self.dimension]);
        Error::Invalid(match defect {
            Defect::Degenerate if cell.kind.is_linear_simplex() => {
                format!("{label} is degenerate: its corners {corners:?} span no {measure}")
            }
            Defect::Degenerate => format!(
                "{label}, with the corners {corners:?}, is degenerate: it has no {measure}, or \
                 uses a node twice"
            ),
            Defect::Tangled | Defect::TangledAtNode => format!(
                "{label}, with the corners {corners:?}, is tangled: its Jacobian changes sign, so \
                 a part of it is inverted; check that its nodes are in Gmsh's order, or {}",
                cure_of_tangle(cell)
            ),
        })
    }

    /// 1 for segments, 2 for triangles and quadrilaterals, 3 for solids.
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// The position of each node.
    pub fn nodes(&self) -> &[Point] {
        &self.nodes
    }

    /// The nodes of one cell after another, as many as each cell's [type](Self::cell_types) has.
    pub fn cells(&self) -> &[u32] {
        self.cells.nodes()
    }

    /// The type of each cell.
    pub fn cell_types(&self) -> impl Iterator<Item = ElementType> {
        self.cells.iter().map(|cell| cell.kind)
    }

    /// The number of cells.
    pub fn cell_count(&self) -> usize {
        self.cells.len()
    }

    /// The total length, area or volume.
    pub fn measure(&self) -> f64 {
        self.measure
    }

    /// What is valid about the mesh but probably a mistake, such as parts that touch without
    /// sharing nodes. Each warning names the place and the cure.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Each cell's type and nodes, and whether its orientation is negative.
    pub(crate) fn oriented_cells(&self) -> impl Iterator<Item = (ElementType, &[u32], bool)> {
        self.cells.iter().enumerate().map(|(index, Element { kind, nodes })| {
            (kind, nodes, self.mirrored.as_ref().is_some_and(|mirrored| mirrored[index]))
        })
    }

    /// Whether each node belongs to a cell.
    pub(crate) fn used_nodes(&self) -> &[bool] {
        &self.used
    }

    /// The positions of an element's corners, for a message.
    fn corners(&self, element: Element<'_>) -> Vec<Point> {
        element.corners().iter().map(|&node| self.nodes[node as usize]).collect()
    }
}

fn cure_of_tangle(cell: Element<'_>) -> &'static str {
    match cell.kind.order() {
        1 => "mesh that place again, so that the cell is convex",
        _ => "refine the mesh there or set Mesh.HighOrderOptimize = 2 in Gmsh",
    }
}
