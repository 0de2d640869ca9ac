//! Checking and assembling meshes of a million cells.

use std::time::Instant;

use switchbound::{Body, ElementType, Mesh};

use crate::Section;
use crate::measure::{duration, goal};

/// The type of the cells, and the parts along each axis. A thin plate is nearly all surface.
const MESHES: [(ElementType, [usize; 3]); 5] = [
    (ElementType::Triangle3, [708, 708, 0]),
    (ElementType::Quadrilateral4, [1000, 1000, 0]),
    (ElementType::Tetrahedron4, [56, 55, 55]),
    (ElementType::Tetrahedron4, [409, 409, 1]),
    (ElementType::Hexahedron8, [100, 100, 100]),
];

pub const CHECKS: Section = Section {
    name: "meshes",
    title: "A million cells: making the mesh from arrays with all its checks, and assembling it",
    columns: "Cells | Parts | Count | Checks | Assembly | Goal",
    rows: || MESHES.len(),
    row: checks,
};

/// The nodes of the quadrilaterals or hexahedra of a grid that is numbered along x first.
fn boxes([nx, ny, nz]: [usize; 3]) -> Vec<u32> {
    let (row, layer) = (nx + 1, (nx + 1) * (ny + 1));
    let offsets = [0, 1, row + 1, row, layer, layer + 1, layer + row + 1, layer + row];
    let lowest = (0..nx * ny * nz.max(1)).map(|k| k % nx + k / nx % ny * row + k / nx / ny * layer);
    let corners = &offsets[..if nz == 0 { 4 } else { 8 }];
    lowest.flat_map(|node| corners.iter().map(move |offset| (node + offset) as u32)).collect()
}

fn checks(row: usize) -> String {
    let (kind, parts @ [nx, ny, nz]) = MESHES[row];
    let grid = match nz {
        0 => Mesh::rectangle([0.0; 2], [nx as f64, ny as f64], [nx, ny]),
        _ => Mesh::cuboid([0.0; 3], parts.map(|count| count as f64), parts),
    };
    let grid = grid.unwrap();
    let is_simplex = kind.node_count() == kind.dimension() + 1;
    let cells = if is_simplex { grid.cells().to_vec() } else { boxes(parts) };

    let began = Instant::now();
    let mesh = Mesh::from_cells(3, grid.nodes().as_flattened(), &[kind], &cells).unwrap();
    let checks = began.elapsed().as_secs_f64();
    assert!(mesh.warnings().is_empty());
    let began = Instant::now();
    Body::new(&mesh).problem(1.0).unwrap();
    let assembly = duration(began.elapsed().as_secs_f64());
    let (count, goal) = (mesh.cell_count(), goal("checks in 2 s", checks < 2.0));
    let parts = &parts[..kind.dimension()];
    format!("{kind:?} | {parts:?} | {count} | {} | {assembly} | {goal}", duration(checks))
}
