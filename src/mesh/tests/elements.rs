//! The matrices of every type of element, against scikit-fem and against eigenvalues.

use faer::{Mat, Side};

use super::python::run_tool;
use super::{energy, matrices};
use crate::mesh::{Body, ElementType, Mesh, Point};

fn cell_types() -> impl Iterator<Item = ElementType> {
    (1..).map_while(ElementType::from_gmsh).filter(|kind| kind.dimension() > 0)
}

/// One cell, as the image of its reference element.
fn one_cell(kind: ElementType, map: impl Fn(Point) -> Point) -> Mesh {
    let nodes: Vec<usize> = (0..kind.node_count()).collect();
    let coordinates: Vec<f64> = nodes.iter().flat_map(|&own| map(kind.shape().node(own))).collect();
    Mesh::from_cells(3, &coordinates, &[kind], &nodes).unwrap()
}

fn warp([x, y, z]: Point) -> Point {
    [x + 0.15 * x * y + 0.1 * z * z, y + 0.1 * x * x + 0.1 * y * z, z + 0.15 * x * z]
}

#[test]
fn matrices_agree_with_those_of_scikit_fem() {
    let Some(printed) = run_tool("assemble_with_skfem.py", &[]) else { return };
    let lines: Vec<&str> = printed.lines().collect();
    assert_eq!(lines.len(), 13 * 2 * 6);
    let reals = |line: &str| line.split(' ').map(|x| x.parse().unwrap()).collect::<Vec<f64>>();
    for &[name, number, coordinates, cells, mass, stiffness] in lines.as_chunks().0 {
        let kind = ElementType::from_gmsh(number.parse().unwrap()).unwrap();
        let cells: Vec<usize> = cells.split(' ').map(|node| node.parse().unwrap()).collect();
        let mut mesh =
            Mesh::from_cells(kind.dimension(), &reals(coordinates), &[kind], &cells).unwrap();
        mesh.add_boundary_where("outside", |_| true).unwrap();
        let mut body = Body::new(&mesh);
        body.set_conductivity_by_axis([1.0, 2.0, 3.0]).unwrap();
        if kind != ElementType::Prism6 {
            body.add_robin("outside", 5.0, |_| 0.0, None).unwrap();
        }
        // On a warped cell the integrands are not polynomials, and the two rules differ.
        let tolerance = if name == "sheared" || kind.is_linear_simplex() { 1e-12 } else { 1e-6 };
        for (own, expected) in matrices(&body).iter().zip([mass, stiffness].map(reals)) {
            let size = expected.iter().fold(0.0, |most, x| x.abs().max(most));
            let differences = own.to_dense().into_iter().zip(expected).map(|(a, b)| (a - b).abs());
            let error = differences.fold(0.0, f64::max) / size;
            assert!(error < tolerance, "{name} {kind:?}: {error:e}");
            assert!(sprs::is_symmetric(own));
        }
    }
}

#[test]
fn every_element_holds_the_polynomials_of_its_order() {
    for kind in cell_types() {
        let mesh = one_cell(kind, |[x, y, z]| [2.0 * x + y, y - 0.5 * z, z]);
        let (mut body, order) = (Body::new(&mesh), kind.order() as i32);
        let slopes: Point =
            std::array::from_fn(|k| f64::from(k < kind.dimension()) * (k + 2) as f64);
        let linear = |[x, y, z]: Point| 1.0 + slopes[0] * x + slopes[1] * y + slopes[2] * z;
        let integral = |body: &Body, power: i32| {
            body.function_load(|point| linear(point).powi(power)).unwrap().iter().sum::<f64>()
        };
        let field = body.interpolate(|point| linear(point).powi(order)).unwrap();
        body.set_conductivity_by_axis([5.0, 6.0, 7.0]).unwrap();
        let conduction: f64 = slopes.iter().zip([5.0, 6.0, 7.0]).map(|(g, k)| k * g * g).sum();
        let expected = [
            integral(&body, 2 * order),
            f64::from(order * order) * conduction * integral(&body, 2 * order - 2),
        ];
        for (matrix, expected) in matrices(&body).iter().zip(expected) {
            assert!((energy(matrix, &field) / expected - 1.0).abs() < 1e-12, "{kind:?}");
        }
    }
}

/// The bounds on the errors of outputs and weights rest on this share.
#[test]
fn diagonal_share_is_below_the_least_eigenvalue_of_the_scaled_mass_matrix() {
    for kind in cell_types() {
        for (mesh, slack) in [(one_cell(kind, |point| point), 1.05), (one_cell(kind, warp), 4.0)] {
            let problem = Body::new(&mesh).problem(1.0).unwrap();
            let (share, mass) = (problem.mass_share.unwrap(), problem.mass.unwrap().to_dense());
            let scaled = Mat::from_fn(kind.node_count(), kind.node_count(), |i, j| {
                mass[[i, j]] / (mass[[i, i]] * mass[[j, j]]).sqrt()
            });
            let least = scaled.self_adjoint_eigenvalues(Side::Lower).unwrap()[0];
            assert!(share <= least + 1e-14 && least < slack * share, "{kind:?}: {share}, {least}");
        }
    }
}

#[test]
fn box_of_a_curved_cell_holds_all_its_points() {
    for kind in cell_types() {
        let mesh = one_cell(kind, warp);
        let cell = mesh.cells.get(0);
        let (bounds, mut map) = (mesh.bounds(cell).widened(1e-14), mesh.map(cell));
        for (reference, _) in crate::mesh::element::quadrature::on_shape(kind.shape(), 5) {
            let position = map.position(reference);
            assert_eq!(bounds.joined(crate::mesh::Bounds::at(position)), bounds, "{kind:?}");
            assert!(map.locate(position).1 < 1e-13, "{kind:?} at {reference:?}");
        }
    }
}
