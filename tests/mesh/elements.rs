//! Every type of element on curved bodies, against analytic solutions.

use std::f64::consts::PI;

use switchbound::ElementType::{self, *};
use switchbound::{Body, Control, Mesh, Point, Profile, Solver};

use crate::lattice::{Arrays, families, sector};
use crate::support::{assert_close, assert_refused, dot};

/// The state that a body of unit size settles to with a heater on.
fn steady_state(body: &Body, load: &[f64]) -> Vec<f64> {
    let mut problem = body.problem(100.0).unwrap();
    problem.add_switch(load).unwrap();
    problem.set_max_switchings(0, 1).unwrap();
    problem.add_target_term(&body.interpolate(|_| 1.0).unwrap(), &Profile::one()).unwrap();
    let on = Control::new(vec![vec![0.0]]).unwrap();
    Solver::new(&problem).unwrap().states(&on, &[100.0]).unwrap().state(0).to_vec()
}

/// The L² error for `cos 2r · cos πθ · cos πz` on a sector of a ring, which is held inside, cooled
/// outside, and in 2D through its faces too. In 1D the body is an arc, and `r − 1` its length.
fn error(family: &[ElementType], count: usize) -> f64 {
    let dimension = family[0].dimension();
    let polar = |[x, y, z]: Point| match dimension {
        1 => [1.0 + y.atan2(x), 0.0, 0.0],
        _ => [x.hypot(y), y.atan2(x), z],
    };
    let across = |point| (PI * polar(point)[1]).cos() * (PI * polar(point)[2]).cos();
    let exact = |point| (2.0 * polar(point)[0]).cos() * across(point);
    let slope = |point| -2.0 * (2.0 * polar(point)[0]).sin() * across(point);
    let laplacian = |point| {
        let (r, along_z) = (polar(point)[0], if dimension == 3 { PI * PI } else { 0.0 });
        let curved = slope(point) / r - (PI * PI / (r * r) + along_z) * exact(point);
        -4.0 * exact(point) + if dimension == 1 { 0.0 } else { curved }
    };
    let map = |point: Point| sector(if dimension == 1 { [0.0, point[0], 0.0] } else { point });
    let mut mesh = Arrays::lattice(family, count, map).mesh();
    assert_eq!(mesh.warnings(), [""; 0], "{family:?}");
    mesh.add_boundary_where("inner", |point| polar(point)[0] < 1.0 + 1e-9).unwrap();
    mesh.add_boundary_where("outer", |point| polar(point)[0] > 2.0 - 1e-9).unwrap();

    let (mut body, loss) = (Body::new(&mesh), if dimension < 3 { 4.0 } else { 0.0 });
    body.add_dirichlet("inner", exact, None).unwrap();
    body.add_robin("outer", 3.0, |point| exact(point) + slope(point) / 3.0, None).unwrap();
    if dimension < 3 {
        body.add_face_loss(loss, |_| 0.5, None).unwrap();
    }
    let source = |point| loss * (exact(point) - 0.5) - laplacian(point);
    let state = steady_state(&body, &body.function_load(source).unwrap());
    let square: f64 = body.function_load(|point| exact(point).powi(2)).unwrap().iter().sum();
    let mixed = dot(&state, &body.function_load(exact).unwrap());
    (dot(&state, &body.nodal_load(&state).unwrap()) - 2.0 * mixed + square).sqrt()
}

#[test]
fn every_element_converges_at_its_order_on_a_curved_body() {
    for family in families() {
        let (dimension, order) = (family[0].dimension(), family[0].order());
        let [coarse, fine] = match (dimension, order) {
            (3, 2) => [4, 6],
            (3, _) => [8, 12],
            _ => [8, 16],
        };
        let refinement = fine as f64 / coarse as f64;
        let rate = (error(&family, coarse) / error(&family, fine)).log(refinement);
        println!("{family:?} converges at order {rate:.2}");
        assert!((rate - (order + 1) as f64).abs() < 0.2, "{family:?} converges at order {rate}");
    }
}

#[test]
fn sensors_means_and_loads_are_exact_for_a_linear_field_on_curved_cells() {
    for family in families().into_iter().filter(|family| family[0].dimension() > 1) {
        let mut mesh = Arrays::lattice(&family, 2, sector).mesh();
        let height = if mesh.dimension() == 3 { 1.0 } else { 0.0 };
        mesh.add_region_where("near", |[x, y, _]| y.atan2(x) < 0.5).unwrap();
        mesh.add_boundary_where("start", |[_, y, _]| y == 0.0).unwrap();
        assert_close(mesh.region("near").unwrap().measure(), mesh.measure() / 2.0, 1e-13);
        assert_close(mesh.boundary("start").unwrap().measure(), 1.0, 1e-13);

        let (body, linear) = (Body::new(&mesh), |[x, y, z]: Point| 9.0 + 2.0 * x - 3.0 * y + z);
        let field = body.interpolate(linear).unwrap();
        for point in [[0.3, 0.8, 0.6], [0.25, 0.25, 0.25], [1.0, 0.5, 1.0], [0.9, 0.0, 0.1]] {
            let point = sector([point[0], point[1], height * point[2]]);
            assert_close(dot(&body.point_output(point).unwrap(), &field), linear(point), 1e-12);
        }
        assert_refused(body.point_output(sector([-0.1, 0.3, 0.0])), "outside the mesh");
        let mean = dot(&body.boundary_output("start").unwrap(), &field);
        assert_close(mean, linear([1.5, 0.0, height / 2.0]), 1e-13);
        let heat: f64 = body.region_load("near", linear).unwrap().iter().sum();
        let mean = dot(&body.region_output("near").unwrap(), &field);
        assert_close(mean * mesh.measure() / 2.0, heat, 1e-13);
    }
}

#[test]
fn region_weight_and_sensor_certify_the_same_optimum_on_every_element() {
    // An insulated body that is heated evenly has one temperature, y' = u. Only a half is weighed.
    for family in families() {
        let mut mesh = Arrays::lattice(&family, 2, |point| point).mesh();
        mesh.add_region_where("half", |[x, ..]| x < 0.5).unwrap();
        let body = Body::new(&mesh);
        let mut problem = body.problem(1.0).unwrap();
        problem.add_switch(&body.function_load(|_| 1.0).unwrap()).unwrap();
        problem.set_max_switchings(0, 2).unwrap();
        problem.add_target_term(&body.interpolate(|_| 0.5).unwrap(), &Profile::one()).unwrap();
        body.set_region_weight(&mut problem, &[("half", 4.0)]).unwrap();
        let sensor = problem.add_output(&body.point_output([0.3, 0.0, 0.0]).unwrap()).unwrap();
        let solution = Solver::new(&problem).unwrap().solve().unwrap();
        assert!(solution.lower_bound() <= 2.0 / 48.0 * (1.0 + 1e-9), "{family:?}");
        assert_close(solution.objective(), 2.0 / 48.0, 2e-4);
        assert_close(solution.output(sensor, &[0.25]).unwrap()[0], 0.25, 1e-3);
    }
}

#[test]
fn facets_of_every_type_are_named_by_some_of_their_corners() {
    let arrays = Arrays::lattice(&[Prism15], 1, |point| point);
    let (mut mesh, first) = (arrays.mesh(), &arrays.cells);
    mesh.add_boundary("two", &[2, 0, 1, 3, 1, 4].map(|corner| first[corner])).unwrap();
    let part = mesh.boundary("two").unwrap();
    assert!(part.element_types().eq([Triangle6, Quadrilateral8]) && part.indices().len() == 14);
    assert_close(part.measure(), 1.5, 1e-14);
    assert_refused(mesh.add_boundary("cut", &[0, 1, 5].map(|k| first[k])), "3 of its corners");
}

#[test]
fn tangled_and_degenerate_cells_are_named() {
    let quadrilateral = |corner: [f64; 2]| {
        let nodes = [[0.0, 0.0], [1.0, 0.0], corner, [0.0, 1.0], [-1.0, 0.0]];
        Mesh::from_cells(
            2,
            nodes.as_flattened(),
            &[Triangle3, Quadrilateral4],
            &[4, 0, 3, 0, 1, 2, 3],
        )
    };
    for corner in [[0.2, 0.2], [-1.0, 1.0], [0.5, -0.5]] {
        assert_refused(quadrilateral(corner), "cell 1, with the corners [[0.0, 0.0, 0.0], [1.0");
        assert_refused(quadrilateral(corner), "is tangled");
    }
    assert!(quadrilateral([0.5, 0.5]).unwrap().warnings().is_empty());
    assert!(quadrilateral([0.49, 0.49]).unwrap().warnings()[0].contains("tangled near a node"));

    for family in families().into_iter().filter(|family| family.len() == 1) {
        let mut arrays = Arrays::lattice(&family, 1, |point| point);
        assert_refused(
            Arrays::lattice(&family, 1, |[_, y, z]| [0.0, y, z]).try_mesh(),
            "degenerate",
        );
        if family[0].order() == 2 {
            // The middle of the first edge moves past its end.
            let middle = arrays.nodes.iter().position(|&node| node == [0.5, 0.0, 0.0]).unwrap();
            arrays.nodes[middle][0] = 1.5;
            assert_refused(arrays.try_mesh(), "Mesh.HighOrderOptimize");
        }
    }
    let cube = Arrays::lattice(&[Hexahedron8], 1, |point| point);
    let with_cells = |cells: [usize; 8]| Arrays { cells: cells.into(), ..cube.clone() }.try_mesh();
    assert_refused(with_cells([0, 1, 3, 2, 4, 5, 7, 6]), "in Gmsh's order");
    assert_refused(with_cells([0, 1, 2, 2, 4, 5, 6, 6]), "uses a node twice");
}

#[test]
fn bad_lists_of_types_are_refused_with_their_cause() {
    let mesh = |types: &[ElementType], cells: &[i32]| Mesh::from_cells(2, &[0.0; 10], types, cells);
    assert_refused(mesh(&[], &[0]), "types is empty");
    assert_refused(mesh(&[Point1], &[0]), "is a point");
    assert_refused(mesh(&[Triangle3, Segment2], &[0; 5]), "entry 1 has the dimension 1");
    assert_refused(mesh(&[Triangle3, Quadrilateral4], &[0; 6]), "2 types have 7 nodes in all");
    assert_refused(mesh(&[Quadrilateral4], &[0; 6]), "not a multiple of the 4 nodes");
    assert_refused(mesh(&[Hexahedron8], &[0; 8]), "axes is 2");
}

#[test]
fn cooled_fin_has_the_textbook_profile_along_the_axis_that_it_lies_on() {
    for axis in 0..2 {
        let mut mesh = Arrays::lattice(&[Quadrilateral9], 8, |point| point).mesh();
        mesh.add_boundary_where("root", |point| point[axis] == 0.0).unwrap();
        mesh.add_region_where("near", |point| point[axis] < 0.5).unwrap();
        mesh.add_region_where("far", |point| point[axis] > 0.5).unwrap();
        let (mut body, conductivities) = (Body::new(&mesh), [2.0, 8.0, 0.0]);
        body.add_dirichlet("root", |_| 80.0, None).unwrap();
        body.add_face_loss(99.0, |_| 0.0, None).unwrap();
        body.clear_face_losses();
        body.add_face_loss(3.0, |_| 20.0, None).unwrap();
        for region in ["near", "far"] {
            body.set_region_conductivity_by_axis(region, conductivities).unwrap();
            body.add_region_face_loss(region, 5.0, |_| 20.0, None).unwrap();
        }
        let state = steady_state(&body, &body.function_load(|_| 8.0).unwrap());
        let rate = (8.0 / conductivities[axis]).sqrt();
        for (node, value) in mesh.nodes().iter().zip(state) {
            assert_close(
                value,
                21.0 + 59.0 * (rate * (1.0 - node[axis])).cosh() / rate.cosh(),
                1e-5,
            );
        }
        assert_refused(body.add_face_loss(-1.0, |_| 0.0, None), "must not be negative");
        assert_refused(body.set_conductivity_by_axis([1.0, f64::NAN, 1.0]), "along y is NaN");
    }
    let mut block = Body::new(&Mesh::cuboid([0.0; 3], [1.0; 3], [1; 3]).unwrap());
    assert_refused(block.add_face_loss(1.0, |_| 0.0, None), "Robin");
}
