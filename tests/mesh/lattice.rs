//! Meshes of every type of element on the image of a unit interval, square or cube.

use std::collections::HashMap;

use switchbound::ElementType::{self, *};
use switchbound::{Mesh, Point};

/// A cube of the lattice has this many steps along each axis, so that all nodes lie on it.
const STEPS: usize = 8;

/// The corners of a cube in the order of a hexahedron, and its centre.
#[rustfmt::skip]
const PLACES: [[usize; 3]; 9] = [
    [0, 0, 0], [8, 0, 0], [8, 8, 0], [0, 8, 0], [0, 0, 8], [8, 0, 8], [8, 8, 8], [0, 8, 8],
    [4, 4, 4],
];

/// Each type of cell alone, and types that fit together.
pub fn families() -> Vec<Vec<ElementType>> {
    let types = (1..).map_while(ElementType::from_gmsh).filter(|kind| kind.dimension() > 0);
    let mixed = [
        vec![Triangle3, Quadrilateral4],
        vec![Triangle6, Quadrilateral8, Quadrilateral9],
        vec![Hexahedron8, Prism6],
        vec![Hexahedron20, Prism15],
        vec![Hexahedron27, Pyramid14],
    ];
    types.map(|kind| vec![kind]).chain(mixed).collect()
}

/// The places of the cells that fill a cube, and the corners between which the other nodes lie, as
/// Gmsh's manual draws them.
fn pattern(kind: ElementType) -> (&'static str, &'static str) {
    match kind {
        Segment2 | Segment3 => ("01", "01"),
        Triangle3 | Triangle6 => ("012 023", "01 12 20"),
        Quadrilateral4 | Quadrilateral8 | Quadrilateral9 => ("0123", "01 12 23 30 0123"),
        Tetrahedron4 | Tetrahedron10 => ("0126 0236 0376 0746 0456 0516", "01 12 20 30 32 31"),
        Prism6 | Prism15 | Prism18 => {
            ("012456 023467", "01 02 03 12 14 25 34 35 45 0134 0235 1245")
        }
        Pyramid5 | Pyramid13 | Pyramid14 => {
            ("01238 76548 04518 15628 26738 37408", "01 03 04 12 14 23 24 34 0123")
        }
        _ => (
            "01234567",
            "01 03 04 12 15 23 26 37 45 47 56 67 0123 0145 0347 1256 2367 4567 01234567",
        ),
    }
}

/// A mesh as arrays.
#[derive(Clone, Default)]
pub struct Arrays {
    pub nodes: Vec<Point>,
    pub types: Vec<ElementType>,
    pub cells: Vec<usize>,
}

impl Arrays {
    /// `count` cubes along each axis, whose columns take the types in turn, moved by `map`.
    pub fn lattice(family: &[ElementType], count: usize, map: impl Fn(Point) -> Point) -> Self {
        let (mut arrays, mut numbers) = (Self::default(), HashMap::new());
        let digits = |word: &str| word.bytes().map(|d| usize::from(d - b'0')).collect::<Vec<_>>();
        for cube in 0..count.pow(family[0].dimension() as u32) {
            let origin = [cube % count, cube / count % count, cube / count / count];
            let kind = family[(origin[0] + origin[1]) % family.len()];
            let (cells, middles) = pattern(kind);
            for corners in cells.split(' ').map(digits) {
                let alone = (0..corners.len()).map(|corner| vec![corner]);
                for between in alone.chain(middles.split(' ').map(digits)).take(kind.node_count()) {
                    let place = [0, 1, 2].map(|axis| {
                        let sum: usize = between.iter().map(|&k| PLACES[corners[k]][axis]).sum();
                        STEPS * origin[axis] + sum / between.len()
                    });
                    arrays.cells.push(*numbers.entry(place).or_insert_with(|| {
                        arrays.nodes.push(map(place.map(|k| k as f64 / (STEPS * count) as f64)));
                        arrays.nodes.len() - 1
                    }));
                }
                arrays.types.push(kind);
            }
        }
        arrays
    }

    /// Both meshes in one, without any common node.
    pub fn beside(mut self, other: Self) -> Self {
        self.cells.extend(other.cells.iter().map(|node| node + self.nodes.len()));
        self.nodes.extend(other.nodes);
        self.types.extend(other.types);
        self
    }

    pub fn try_mesh(&self) -> switchbound::Result<Mesh> {
        Mesh::from_cells(3, self.nodes.as_flattened(), &self.types, &self.cells)
    }

    pub fn mesh(&self) -> Mesh {
        self.try_mesh().unwrap()
    }
}

/// A sector of a ring between the radii 1 and 2, of the angle 1 and the height 1.
pub fn sector([u, v, z]: Point) -> Point {
    [(1.0 + u) * v.cos(), (1.0 + u) * v.sin(), z]
}
