//! Meshes that are valid but probably mistakes, and sound ones that look like them.

use std::sync::{Arc, Mutex};

use switchbound::ElementType::*;
use switchbound::{Body, Mesh, Point, Profile, Solver};

use crate::lattice::{Arrays, families, sector};
use crate::support::{assert_warns, sample};

#[test]
fn parts_of_every_element_that_touch_or_overlap_are_found_at_any_scale() {
    for (index, family) in families().iter().enumerate() {
        let (scale, origin) = [(1.0, 0.0), (1e-7, 0.0), (1e3, 1e7)][index % 3];
        let part = |count, shift: f64| {
            let map = |[x, y, z]: Point| [origin + scale * (x + shift), scale * y, scale * z];
            Arrays::lattice(family, count, map)
        };
        let pair = |count, shift| part(2, 0.0).beside(part(count, shift)).mesh();
        assert_warns(&pair(2, 1.0), &["two parts touch at x = ", "BooleanFragments"]);
        assert_warns(&pair(3, 1.0 + 1e-7), &["two parts touch"]);
        assert_warns(&pair(3, 0.9), &["two parts overlap"]);
        assert_warns(&pair(2, 0.0), &["two parts overlap"]);
        assert_eq!(pair(3, 1.001).warnings(), [""; 0], "{family:?}");
    }
}

#[test]
fn contacts_that_are_curved_small_enclosed_or_between_shells_are_found() {
    let pair = |kind, first: fn(Point) -> Point, second: fn(Point) -> Point| {
        Arrays::lattice(&[kind], 2, first).beside(Arrays::lattice(&[kind], 2, second)).mesh()
    };
    let same = |point| point;
    assert_warns(&pair(Hexahedron20, sector, |[u, v, z]| sector([u + 1.0, v, z])), &["touch"]);
    assert_warns(&pair(Tetrahedron4, same, |[x, y, z]| [x + 1.0, y + 0.9, z + 0.9]), &["x = 1"]);
    assert_warns(&pair(Tetrahedron4, same, |point| point.map(|x| 0.3 + 0.01 * x)), &["overlap"]);
    assert_warns(&pair(Triangle3, same, |[x, y, _]| [0.3, y, x]), &["touch at x = 0.3"]);
    assert_warns(&pair(Segment2, same, |[x, ..]| [0.3, x, 0.0]), &["touch at x = 0.3, y = 0"]);
    // No heat would pass through a point or a line, even if its nodes were shared.
    assert!(pair(Triangle3, same, |[x, y, _]| [x + 1.0, y + 1.0, 0.0]).warnings().is_empty());
    assert!(pair(Prism6, same, |[x, y, z]| [x + 1.0, y + 1.0, z]).warnings().is_empty());
}

#[test]
fn seams_hanging_nodes_and_cells_that_do_not_fit_are_found_within_one_part() {
    let ring = |[u, v, z]: Point| sector([u, std::f64::consts::TAU * v, z]);
    assert_warns(&Arrays::lattice(&[Quadrilateral4], 8, ring).mesh(), &["one part touch", "y = 0"]);
    let nodes = [0.0, 0.0, 1.0, 0.0, 1.0, 2.0, 1.0, 1.0, 2.0, 1.0];
    assert_warns(
        &Mesh::new(2, 2, &nodes, &[0, 1, 2, 1, 4, 3, 3, 4, 2]).unwrap(),
        &["touch at x = 1"],
    );
    let without_pyramids = Arrays::lattice(&[Hexahedron8, Tetrahedron4], 2, |point| point).mesh();
    assert!(without_pyramids.warnings().iter().any(|warning| warning.contains("touch")));
    for family in [[Quadrilateral4, Triangle6], [Hexahedron20, Hexahedron27]] {
        assert_warns(&Arrays::lattice(&family, 2, |point| point).mesh(), &["Mesh.ElementOrder"]);
    }
}

#[test]
fn inverted_cell_is_named_though_mirrored_ones_are_sound() {
    for kind in [Segment2, Triangle3, Tetrahedron4] {
        let mut arrays = Arrays::lattice(&[kind], 4, |point| point);
        arrays.cells.chunks_mut(kind.node_count()).step_by(3).for_each(|cell| cell.swap(0, 1));
        assert!(arrays.mesh().warnings().is_empty());
        let is_centre = |node: &&mut Point| node[..kind.dimension()].iter().all(|&x| x == 0.5);
        arrays.nodes.iter_mut().find(is_centre).unwrap()[0] = 0.8;
        assert_warns(&arrays.mesh(), &["cell ", "one is inverted"]);
    }
}

#[test]
fn thin_graded_and_folded_meshes_are_sound() {
    let maps: [fn(Point) -> Point; 4] = [
        |[x, y, z]| [x + y, 1e-7 * y, 1e3 * z],
        |point| point.map(|x| x.powi(12)),
        |[x, y, z]| [x, y, z + 20.0 * (x - 0.5).abs()],
        |[x, y, z]| [y - x, x + y + z, z - x],
    ];
    for family in families().iter().filter(|family| family[0].order() == 1) {
        for (index, map) in maps.iter().enumerate() {
            let mesh = Arrays::lattice(family, 4, map).mesh();
            assert_eq!(mesh.warnings(), [""; 0], "{family:?}, map {index}");
        }
    }
}

#[test]
fn many_unmerged_cells_give_few_warnings() {
    let cell =
        |k: usize| Arrays::lattice(&[Quadrilateral4], 1, move |[x, y, z]| [x + k as f64, y, z]);
    let mesh = (0..500).map(cell).reduce(Arrays::beside).unwrap().mesh();
    assert_eq!(mesh.warnings().len(), 6);
    assert!(mesh.warnings()[5].contains("more parts"));
}

#[test]
fn warnings_reach_the_log_the_result_and_the_report_as_text() {
    let text = std::fs::read_to_string(sample("touching-unmerged.msh")).unwrap();
    let hostile = text.replace("\"a\"", "\"<script>\"");
    let mesh = crate::support::with_file(hostile, |path| Mesh::read_gmsh(path)).unwrap();
    let problem_on = |mesh: &Mesh| {
        let body = Body::new(mesh);
        let mut problem = body.problem(1.0).unwrap();
        problem.add_switch(&body.function_load(|_| 1.0).unwrap()).unwrap();
        problem.set_max_switchings(0, 2).unwrap();
        problem.add_target_term(&body.interpolate(|_| 0.5).unwrap(), &Profile::one()).unwrap();
        problem
    };
    let mut solver = Solver::new(&problem_on(&mesh)).unwrap();
    let log = Arc::new(Mutex::new(Vec::new()));
    let lines = log.clone();
    solver.set_log(move |line| {
        lines.lock().unwrap().push(line.to_owned());
        Ok(())
    });
    let solution = solver.solve().unwrap();
    assert!(solution.warnings().len() == 1 && solution.warnings() == mesh.warnings());
    assert_eq!(log.lock().unwrap()[1], format!("Warning: {}", mesh.warnings()[0]));

    let file = tempfile::NamedTempFile::new().unwrap();
    solver.write_report(&solution, &file, "two squares").unwrap();
    let page = std::fs::read_to_string(&file).unwrap();
    assert!(page.contains("two parts touch at x = 1") && page.contains("&lt;script&gt;"));
    assert!(!page.contains("<script>"));

    solver.update(&problem_on(&Mesh::interval(0.0, 1.0, 2).unwrap()), 0.0).unwrap();
    assert!(solver.solve().unwrap().warnings().is_empty());
}
