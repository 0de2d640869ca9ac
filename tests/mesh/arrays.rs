//! Regular meshes, meshes from arrays, their groups, and refused physics.

use switchbound::{Body, Error, Interpolation, Mesh, Profile};

use crate::support::{assert_close, assert_refused, names};

const SQUARE: [f64; 8] = [0.0, 0.0, 1.0, 0.0, 0.0, 1.0, 1.0, 1.0];

#[test]
fn rectangle_is_cut_from_lower_left_to_upper_right() {
    let mesh = Mesh::rectangle([0.0, 0.0], [2.0, 1.0], [1, 1]).unwrap();
    assert_eq!(mesh.nodes(), [[0.0; 3], [2.0, 0.0, 0.0], [0.0, 1.0, 0.0], [2.0, 1.0, 0.0]]);
    assert_eq!(mesh.cells(), [0, 1, 3, 0, 3, 2]);
    assert_eq!(names(mesh.boundaries()), ["left", "right", "bottom", "top"]);
}

#[test]
fn tetrahedra_of_a_cuboid_fit_together_and_its_sides_are_their_facets() {
    let (lower, upper) = ([-1.0, 0.1, 2.0], [1.0, 3.1, 7.0]);
    let mut mesh = Mesh::cuboid(lower, upper, [2, 3, 4]).unwrap();
    assert_eq!((mesh.nodes().len(), mesh.cell_count()), (60, 144));
    assert_close(mesh.measure(), 30.0, 1e-14);
    for (index, side) in ["left", "right", "front", "back", "bottom", "top"].iter().enumerate() {
        let (axis, part) = (index / 2, mesh.boundary(side).unwrap().clone());
        let level = [lower, upper][index % 2][axis];
        assert!(part.indices().iter().all(|&node| mesh.nodes()[node as usize][axis] == level));
        assert_close(part.measure(), [15.0, 10.0, 6.0][axis], 1e-14);
        mesh.add_boundary(&format!("{side} again"), part.indices()).unwrap();
    }
    // A facet that did not meet its neighbour's would count as outside.
    mesh.add_boundary_where("outside", |_| true).unwrap();
    assert_close(mesh.boundary("outside").unwrap().measure(), 62.0, 1e-14);
}

#[test]
fn groups_count_each_element_once() {
    let mut mesh = Mesh::new(2, 2, &SQUARE, &[0, 1, 3, 0, 2, 3]).unwrap();
    mesh.add_region("upper", &[1, 1]).unwrap();
    mesh.add_region_where("lower", |[x, y, _]| y < x).unwrap();
    mesh.add_boundary("diagonal", &[0, 3, 3, 0]).unwrap();
    mesh.add_boundary_where("top", |[_, y, _]| y > 0.9).unwrap();
    assert_eq!(mesh.region("upper").unwrap().measure(), 0.5);
    assert_eq!(mesh.region("lower").unwrap().indices(), [0]);
    assert_eq!(mesh.boundary("diagonal").unwrap().measure(), 2.0_f64.sqrt());
    assert_eq!(mesh.boundary("top").unwrap().indices(), [2, 3]);
}

#[test]
fn tiny_thin_and_distant_cells_are_not_degenerate() {
    Mesh::cuboid([0.0; 3], [1e-9; 3], [2; 3]).unwrap();
    Mesh::cuboid([0.0; 3], [1.0, 1e-7, 1e-7], [2; 3]).unwrap();
    Mesh::rectangle([5e6; 2], [5e6 + 0.01; 2], [10; 2]).unwrap();
}

#[test]
fn bad_meshes_are_refused_with_their_cause() {
    let square = |cells: &[i32]| Mesh::new(2, 2, &SQUARE, cells);
    assert_refused(square(&[0, 1, 3, 2, 2, 3]), "cell 1 is degenerate");
    assert_refused(square(&[0, 1, 3, 3, 1, 0]), "cells 0 and 1 have the same nodes");
    assert_refused(square(&[1, 2, 4]), "entry 2 is 4, but there are 4 nodes, numbered from 0");
    assert_refused(square(&[0, -1, 2]), "entry 1 is -1");
    assert_refused(square(&[0, 1]), "not a multiple of the 3 nodes");
    assert_refused(square(&[]), "no cells");
    let in_line = [100.1, 7.1, 100.2, 7.2, 100.3, 7.3];
    assert_refused(Mesh::new(2, 2, &in_line, &[0, 1, 2]), "span no area");
    assert_refused(Mesh::new(1, 1, &[0.0, 0.0], &[0, 1]), "span no length");
    assert_refused(Mesh::new(1, 1, &[0.0, f64::NAN], &[0, 1]), "entry 1 is NaN");
    assert_refused(Mesh::new(2, 3, &SQUARE, &[0, 1, 2]), "not a multiple of the 3 axes");
    assert_refused(Mesh::new(3, 2, &SQUARE, &[0, 1, 2, 3]), "axes is 2");
    assert_refused(Mesh::new(0, 0, &SQUARE, &[0]), "dimension is 0");
    assert_refused(Mesh::interval(1.0, 1.0, 4), "must be below");
    assert_refused(Mesh::rectangle([0.0; 2], [1.0; 2], [3, 0]), "along y");
    assert!(matches!(Mesh::cuboid([0.0; 3], [1.0; 3], [usize::MAX; 3]), Err(Error::TooLarge(_))));
}

#[test]
fn bad_groups_are_refused_and_change_nothing() {
    let mut mesh = Mesh::rectangle([0.0; 2], [1.0; 2], [1, 1]).unwrap();
    let before = mesh.clone();
    assert_refused(mesh.add_boundary("cut", &[1, 2]), "not a side of any cell");
    assert_refused(mesh.add_boundary("top", &[0, 1]), "already has");
    assert_refused(mesh.add_region("far", &[2]), "there are 2 cells");
    assert_refused(mesh.add_region("", &[0]), "must not be empty");
    assert_refused(mesh.add_region_where("none", |_| false), "would be empty");
    assert_refused(mesh.add_boundary_where("none", |_| false), "would be empty");
    assert_eq!(mesh, before);
}

#[test]
fn bad_physics_is_refused_with_its_cause() {
    let mut body = Body::new(&Mesh::interval(0.0, 1.0, 1).unwrap());
    let listed = r#"named "Left"; its regions: none; its boundary parts: "left", "right""#;
    assert_refused(body.add_flux("Left", |_| 1.0, None), listed);
    assert_refused(body.set_region_conductivity("left", 1.0), r#"no region named "left""#);
    assert_refused(body.set_conductivity(-1.0), "must not be negative");
    assert_refused(body.set_heat_capacity(0.0), "must be positive");
    assert_refused(body.add_robin("left", -1.0, |_| 0.0, None), "transfer coefficient is -1");
    assert_refused(body.add_dirichlet("right", |_| f64::NAN, None), "at [1.0, 0.0, 0.0] is NaN");

    let short = Profile::new(Interpolation::PiecewiseConstant, &[0.0, 1.0], &[1.0]).unwrap();
    body.add_dirichlet("left", |_| 1.0, Some(&short)).unwrap();
    assert_refused(body.problem(2.0), r#"profile on "left": times must reach the horizon"#);
    assert_refused(body.add_flux("left", |_| 1.0, None), "cannot have both");
    body.add_dirichlet("right", |_| 1.0, None).unwrap();
    assert_refused(body.problem(1.0), "every node");
    body.set_insulated("left").unwrap();
    assert_eq!(body.problem(2.0).unwrap().dofs(), 2);
}
