//! Load vectors against integrals that are known in closed form.

use std::f64::consts::PI;

use switchbound::{Body, Mesh, Point};

use crate::support::{assert_close, assert_refused, dot};

fn unit_meshes() -> [Mesh; 3] {
    [
        Mesh::interval(0.0, 1.0, 4).unwrap(),
        Mesh::rectangle([0.0; 2], [1.0; 2], [4, 3]).unwrap(),
        Mesh::cuboid([0.0; 3], [1.0; 3], [4, 3, 2]).unwrap(),
    ]
}

fn linear([x, y, z]: Point) -> f64 {
    1.0 + 2.0 * x - 3.0 * y + 5.0 * z
}

#[test]
fn loads_of_the_rod_are_exact_to_rounding() {
    let rod = Body::new(&Mesh::interval(0.0, 1.0, 100).unwrap());
    let broad = rod.function_load(|[x, ..]| x.exp() * (PI * x).sin() + 0.5).unwrap();
    let left = rod.function_load(|[x, ..]| if x > 0.2 && x < 0.3 { 10.0 } else { 0.0 }).unwrap();
    // Against a hat at x, e^(ax) gives h e^(ax) Σ 2 (ah)^(2k) / (2k + 2)!, here with a = 1 + iπ.
    let step = 0.01;
    for node in 1..100 {
        let x = node as f64 * step;
        let (mut exact, mut size) = (0.5 * step, step * x.exp());
        for k in (0..8).map(f64::from) {
            exact += size * (PI * x + 2.0 * k * PI.atan()).sin();
            size *= (1.0 + PI * PI) * step * step / ((2.0 * k + 3.0) * (2.0 * k + 4.0));
        }
        assert_close(broad[node], exact, 1e-13);
        let exact = match node {
            20 | 30 => 0.05,
            21..30 => 0.1,
            _ => 0.0,
        };
        assert_close(left[node], exact, 1e-13);
    }
}

#[test]
fn every_kind_of_load_has_the_right_moments() {
    for mut mesh in unit_meshes() {
        mesh.add_region_where("half", |[x, ..]| x > 0.5).unwrap();
        let mut body = Body::new(&mesh);
        body.set_heat_capacity(7.0).unwrap();
        let along_x = body.interpolate(|[x, ..]| x).unwrap();
        let quartic = |[x, ..]: Point| x.powi(4);
        assert_close(dot(&body.function_load(quartic).unwrap(), &along_x), 1.0 / 6.0, 1e-14);
        assert_close(
            dot(&body.region_load("half", quartic).unwrap(), &along_x),
            63.0 / 384.0,
            1e-14,
        );
        assert_close(dot(&body.boundary_load("right", |_| 3.0).unwrap(), &along_x), 3.0, 1e-14);

        let values = body.interpolate(linear).unwrap();
        let (nodal, function) =
            (body.nodal_load(&values).unwrap(), body.function_load(linear).unwrap());
        assert!(nodal.iter().zip(function).all(|(a, b)| (a - b).abs() < 1e-15));
        for mut point in [[0.3, 0.7, 0.2], [1.0; 3], [0.5, 0.0, 0.5]] {
            point[mesh.dimension()..].fill(0.0);
            let load = body.point_load(point, 2.0).unwrap();
            assert_close(dot(&load, &values), 2.0 * linear(point), 1e-14);
        }
    }
}

#[test]
fn unused_node_gets_no_value_and_no_load() {
    let body = Body::new(&Mesh::new(1, 1, &[1.0, 0.0, 2.0], &[2, 0]).unwrap());
    assert_eq!(body.interpolate(|[x, ..]| 1.0 / x).unwrap(), [1.0, 0.0, 0.5]);
    assert_eq!(body.nodal_load(&[1.0; 3]).unwrap(), [0.5, 0.0, 0.5]);
}

#[test]
fn bad_loads_are_refused_with_their_cause() {
    let [_, square, _] = unit_meshes().map(|mesh| Body::new(&mesh));
    assert_refused(square.point_load([1.1, 0.0, 0.0], 1.0), "nearest node is at [1.0, 0.0, 0.0]");
    assert_refused(square.point_load([0.5, 0.5, 0.1], 1.0), "outside the mesh");
    assert_refused(square.point_load([f64::NAN; 3], 1.0), "NaN");
    assert_refused(square.function_load(|_| f64::INFINITY), "is inf");
    assert_refused(square.nodal_load(&[1.0]), "the length is 1");
    assert_refused(square.region_load("core", |_| 1.0), "no region");
}
