//! What a body puts into its problem.

mod elements;
#[path = "../../../tests/support/optional.rs"]
#[allow(dead_code, reason = "other tests use the rest")]
mod optional;
#[path = "../../../tests/support/python.rs"]
mod python;

use sprs::CsMat;

use super::{Body, Mesh};
use crate::problem::{Interpolation, Profile};

/// The mass and the stiffness matrix.
fn matrices(body: &Body) -> [CsMat<f64>; 2] {
    let problem = body.problem(1.0).unwrap();
    [problem.mass, problem.stiffness].map(|matrix| (*matrix.unwrap()).clone())
}

fn energy(matrix: &CsMat<f64>, vector: &[f64]) -> f64 {
    matrix.iter().map(|(entry, (i, j))| vector[i] * entry * vector[j]).sum()
}

#[test]
fn rod_has_the_textbook_matrices() {
    let [mass, stiffness] = matrices(&Body::new(&Mesh::interval(0.0, 1.0, 4).unwrap()));
    assert_eq!(mass.outer_view(2).unwrap().data(), [1.0 / 24.0, 1.0 / 6.0, 1.0 / 24.0]);
    assert_eq!(stiffness.outer_view(2).unwrap().data(), [-4.0, 8.0, -4.0]);
}

#[test]
fn energies_of_a_linear_field_are_exact_with_two_materials() {
    for mut mesh in [
        Mesh::interval(0.0, 1.0, 2).unwrap(),
        Mesh::rectangle([0.0; 2], [1.0; 2], [2, 3]).unwrap(),
        Mesh::cuboid([0.0; 3], [1.0; 3], [2, 3, 5]).unwrap(),
    ] {
        mesh.add_region_where("half", |[x, ..]| x > 0.5).unwrap();
        let mut body = Body::new(&mesh);
        body.set_conductivity(2.0).unwrap();
        body.set_region_conductivity("half", 6.0).unwrap();
        body.set_region_heat_capacity("half", 9.0).unwrap();
        body.add_robin("right", 5.0, |_| 0.0, None).unwrap();
        let [mass, stiffness] = matrices(&body);
        let field = body.interpolate(|[x, ..]| x).unwrap();
        assert!((energy(&mass, &field) - (1.0 + 9.0 * 7.0) / 24.0).abs() < 1e-13);
        assert!((energy(&stiffness, &field) - (1.0 + 3.0 + 5.0)).abs() < 1e-13);
        assert!(sprs::is_symmetric(&mass) && sprs::is_symmetric(&stiffness));
    }
}

#[test]
fn folding_a_sheet_in_space_or_flipping_its_cells_changes_no_matrix() {
    let flat = Mesh::rectangle([-1.0, 0.0], [1.0, 1.0], [4, 3]).unwrap();
    let fold = |&[x, y, _]: &[f64; 3]| [0.6 * x, y, 0.8 * x.abs()];
    let coordinates: Vec<f64> = flat.nodes().iter().flat_map(fold).collect();
    let mut cells = flat.cells().to_vec();
    cells.chunks_mut(3).step_by(3).for_each(<[u32]>::reverse);
    let folded = Mesh::new(2, 3, &coordinates, &cells).unwrap();
    for (a, b) in matrices(&Body::new(&flat)).iter().zip(&matrices(&Body::new(&folded))) {
        assert!((a - b).data().iter().all(|difference| difference.abs() < 1e-14));
    }
}

#[test]
fn held_terms_add_up_on_one_part_and_average_where_parts_meet() {
    let mut body = Body::new(&Mesh::rectangle([0.0; 2], [1.0; 2], [1, 1]).unwrap());
    let ramp = Profile::new(Interpolation::PiecewiseLinear, &[0.0, 1.0], &[0.0, 1.0]).unwrap();
    body.add_dirichlet("left", |_| 10.0, None).unwrap();
    body.add_dirichlet("bottom", |_| 20.0, None).unwrap();
    body.add_dirichlet("left", |_| 2.0, None).unwrap();
    body.add_dirichlet("left", |_| 4.0, Some(&ramp)).unwrap();
    let prescribed = body.problem(1.0).unwrap().prescribed;
    assert_eq!(*prescribed.nodes, [0, 1, 2]);
    let vectors: Vec<&[f64]> = prescribed.terms.iter().map(|term| &*term.vector).collect();
    assert_eq!(vectors, [[16.0, 20.0, 12.0, 0.0], [2.0, 0.0, 4.0, 0.0]]);
    assert_eq!(prescribed.terms[1].profile, ramp);
}

#[test]
fn unused_node_is_held_at_zero_and_has_no_weight() {
    let body = Body::new(&Mesh::new(1, 1, &[0.0, 9.0, 1.0], &[0, 2]).unwrap());
    let prescribed = body.problem(1.0).unwrap().prescribed;
    assert_eq!((&*prescribed.nodes, prescribed.terms.len()), (&[1][..], 0));
    assert_eq!(energy(&matrices(&body)[0], &[0.0, 1.0, 0.0]), 0.0);
}

/// The unit interval, square and cube, with the regions x < 1/2 and x > 1/4, and heat capacity 3 in
/// the first.
fn bodies_with_regions() -> [Body; 3] {
    let interval = Mesh::interval(0.0, 1.0, 4);
    let square = Mesh::rectangle([0.0; 2], [1.0; 2], [4, 3]);
    [interval, square, Mesh::cuboid([0.0; 3], [1.0; 3], [4, 3, 2])].map(|mesh| {
        let mut mesh = mesh.unwrap();
        mesh.add_region_where("near", |[x, ..]| x < 0.5).unwrap();
        mesh.add_region_where("far", |[x, ..]| x > 0.25).unwrap();
        let mut body = Body::new(&mesh);
        body.set_region_heat_capacity("near", 3.0).unwrap();
        body
    })
}

#[test]
fn a_region_weight_integrates_capacity_times_the_sum_of_the_factors() {
    for body in bodies_with_regions() {
        let (mut problem, field) =
            (body.problem(1.0).unwrap(), body.interpolate(|[x, ..]| x).unwrap());
        // Three times the integral of capacity · x² over each region.
        let (near, far) = (3.0 / 8.0, 3.0 * (1.0 / 8.0 - 1.0 / 64.0) + 7.0 / 8.0);
        for (regions, expected) in [
            (&[("near", 1.0)][..], near),
            (&[], 0.0),
            (&[("near", 2.0), ("far", 5.0)], 2.0 * near + 5.0 * far),
        ] {
            body.set_region_weight(&mut problem, regions).unwrap();
            assert!(
                (3.0 * energy(problem.weight.as_ref().unwrap(), &field) - expected).abs() < 1e-13
            );
        }
        let before = problem.weight.clone();
        for (region, cause) in
            [(("middle", 1.0), "no region named"), (("far", -1.0), "factor of \"far\"")]
        {
            let refusal =
                body.set_region_weight(&mut problem, &[("near", 1.0), region]).unwrap_err();
            assert!(refusal.to_string().contains(cause), "{refusal}");
            assert_eq!(problem.weight, before);
        }
        let refusal =
            body.set_region_weight(&mut crate::Problem::new(2, 1.0).unwrap(), &[]).unwrap_err();
        assert!(refusal.to_string().contains("the problem has 2 unknowns"), "{refusal}");
    }
}

#[test]
fn outputs_give_the_values_and_means_of_a_linear_field() {
    for body in bodies_with_regions() {
        let field = body.interpolate(|[x, y, z]| 7.0 + 2.0 * x + y + z).unwrap();
        let across = 0.5 * (body.mesh().dimension() - 1) as f64;
        for (output, expected) in [
            (body.point_output([0.3, 0.0, 0.0]), 7.6),
            (body.mean_output(), 8.0 + across),
            (body.region_output("far"), 8.25 + across),
            (body.boundary_output("right"), 9.0 + across),
        ] {
            let value: f64 = output.unwrap().iter().zip(&field).map(|(c, y)| c * y).sum();
            assert!((value - expected).abs() < 1e-13, "{value} for {expected}");
        }
        assert!(body.point_output([2.0, 0.0, 0.0]).is_err());
        assert!(body.region_output("right").is_err() && body.boundary_output("far").is_err());
    }
}
