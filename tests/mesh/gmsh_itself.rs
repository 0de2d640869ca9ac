//! Files that Gmsh itself writes.

use std::f64::consts::PI;
use std::path::Path;

use switchbound::{Body, Mesh, Profile, Result, Solver, Termination};

use crate::python::{in_crate, run_tool};
use crate::support::{assert_close, assert_refused, assert_warns, names};

const FORMATS: [&str; 4] = ["4.1-binary", "4.1-ascii", "2.2-binary", "2.2-ascii"];

fn read(folder: &Path, name: &str, format: &str) -> Result<Mesh> {
    Mesh::read_gmsh(folder.join(format!("{name}-{format}.msh")))
}

/// Compares what does not depend on the order of the nodes.
fn assert_alike(mesh: &Mesh, reference: &Mesh) {
    assert_eq!(mesh.cell_count(), reference.cell_count());
    assert_eq!(mesh.warnings(), [""; 0]);
    assert_close(mesh.measure(), reference.measure(), 1e-13);
    let groups = |mesh: &Mesh| [mesh.regions(), mesh.boundaries()].concat();
    assert_eq!(names(&groups(mesh)), names(&groups(reference)));
    for (group, expected) in groups(mesh).iter().zip(groups(reference)) {
        assert_eq!(group.indices().len(), expected.indices().len(), "{}", group.name());
        assert_close(group.measure(), expected.measure(), 1e-13);
    }
}

/// The least objective of warming a body by 5 degrees with one pulse, in units of its own size.
fn optimum(mesh: &Mesh, heater: &str, cooled: &str) -> f64 {
    let mut body = Body::new(mesh);
    body.set_conductivity(mesh.measure()).unwrap();
    body.set_region_heat_capacity(heater, 2.0).unwrap();
    body.add_robin(cooled, 0.1, |_| 20.0, None).unwrap();
    let density = 30.0 * mesh.measure() / mesh.region(heater).unwrap().measure();
    let mut problem = body.problem(1.0).unwrap();
    problem.add_switch(&body.region_load(heater, |_| density).unwrap()).unwrap();
    problem.set_max_switchings(0, 2).unwrap();
    problem.set_initial_state(&vec![20.0; problem.dofs()]).unwrap();
    problem.add_target_term(&vec![25.0; problem.dofs()], &Profile::one()).unwrap();
    let solution = Solver::new(&problem).unwrap().solve().unwrap();
    assert_eq!(solution.termination(), Termination::Optimal);
    assert_eq!(solution.control().unwrap().times(0).len(), 2);
    solution.objective()
}

#[test]
fn plate_of_the_example_has_the_sizes_of_its_drawing() {
    let plate = Mesh::read_gmsh(in_crate("examples/plate.msh")).unwrap();
    assert_close(plate.measure(), 0.2 * 0.1 - PI * 0.02 * 0.02, 2e-3);
    assert_eq!(plate.region("plate").unwrap().indices().len(), plate.cell_count());
    assert_close(plate.region("left heater").unwrap().measure(), 9e-4, 1e-12);
    assert_close(plate.region("right heater").unwrap().measure(), 9e-4, 1e-12);
    assert_close(plate.boundary("cooled edge").unwrap().measure(), 0.2, 1e-12);
    assert_close(plate.boundary("hole").unwrap().measure(), 2.0 * PI * 0.02, 1e-2);
}

#[test]
fn every_format_and_option_of_gmsh_gives_the_same_body_and_optimum() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let Some(_) = run_tool("write_gmsh_meshes.py", &[folder]) else { return };

    let block = read(folder, "block-plain", FORMATS[0]).unwrap();
    assert_eq!(names(block.boundaries()), ["7", "7 (lines)", "7 (points)"]);
    block.boundaries().iter().for_each(|part| assert_close(part.measure(), 1.0, 1e-13));
    assert_close(block.region("cœur chaud").unwrap().measure(), 0.125, 1e-13);
    assert_close(block.measure(), 1.0, 1e-13);

    for (shape, heater, cooled) in
        [("plate", "left heater", "cooled edge"), ("block", "cœur chaud", "7")]
    {
        let reference = read(folder, &format!("{shape}-plain"), FORMATS[0]).unwrap();
        let best = optimum(&reference, heater, cooled);
        for format in FORMATS {
            let variant = |name: &str| read(folder, &format!("{shape}-{name}"), format);
            // The same cells on the same nodes give the same matrices. Text keeps 16 digits.
            let plain = variant("plain").unwrap();
            assert_eq!(plain.cells(), reference.cells());
            let mut pairs =
                plain.nodes().as_flattened().iter().zip(reference.nodes().as_flattened());
            assert!(pairs.all(|(a, b)| (a - b).abs() < 1e-15));

            for name in ["plain", "parametric", "partitioned"] {
                let mesh = variant(name).unwrap();
                assert_alike(&mesh, &reference);
                assert_close(optimum(&mesh, heater, cooled), best, 1e-8);
            }
            let quadratic = variant("quadratic").unwrap();
            assert_eq!(quadratic.warnings(), [""; 0]);
            let exact = if shape == "plate" { 0.2 * 0.1 - PI * 0.02 * 0.02 } else { 1.0 };
            assert_close(quadratic.measure(), exact, 1e-5);
            assert_close(optimum(&quadratic, heater, cooled), best, 0.1);
            assert_refused(variant("cubic"), "Mesh.ElementOrder = 1 or 2");
            for partition in 1..=3 {
                let part =
                    read(folder, &format!("{shape}-split"), &format!("{format}_{partition}"));
                assert_warns(&part.unwrap(), &["partition", "Mesh.PartitionSplitMeshFiles"]);
            }
            // Format 2.2 loses the groups when it saves all elements, and lists no entities.
            assert_close(variant("all").unwrap().measure(), reference.measure(), 1e-13);
            if format.starts_with('4') {
                assert_alike(&variant("all").unwrap(), &reference);
                assert_refused(variant("outline"), "put it in a Physical");
            }
        }
    }
}

#[test]
fn curved_solids_of_every_type_have_the_volume_that_gmsh_finds() {
    let folder = tempfile::tempdir().unwrap();
    let Some(printed) = run_tool("write_gmsh_cells.py", &[folder.path()]) else { return };
    let mut types = std::collections::HashSet::new();
    for (name, volume) in printed.lines().map(|line| line.split_once(' ').unwrap()) {
        let mesh = Mesh::read_gmsh(folder.path().join(name)).unwrap();
        assert_close(mesh.measure(), volume.parse().unwrap(), 1e-12);
        assert_eq!(mesh.warnings(), [""; 0], "{name}");
        types.extend(mesh.cell_types());
    }
    assert_eq!(types.len(), 11);
}
