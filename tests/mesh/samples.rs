//! The small files of tests/data/files, each with its known result.

use switchbound::{Body, Control, Mesh, Problem, Profile, Result, Solver};

use crate::support::{assert_close, assert_refused, assert_warns, names, sample, with_file};

fn read(name: &str) -> Mesh {
    Mesh::read_gmsh(sample(&format!("{name}.msh"))).unwrap()
}

fn edited(name: &str, edit: impl Fn(String) -> String) -> Result<Mesh> {
    let text = std::fs::read_to_string(sample(&format!("{name}.msh"))).unwrap();
    with_file(edit(text), |path| Mesh::read_gmsh(path))
}

#[test]
fn each_mistake_gets_one_warning_with_its_place_and_cure() {
    let touch = ["touch at x = 1", "of \"a\"", "of \"b\"", "Coherence or BooleanFragments"];
    for (name, nodes, measure, words) in [
        ("touching-unmerged", 24, 2.0, &touch[..]),
        ("touching-unmerged-3d", 28, 2.0, &touch),
        ("touching-no-common-nodes", 20, 1.55, &["touch at x = 1, 0.2 ≤ y ≤ 0.75"]),
        ("overlapping", 24, 2.0, &["overlap within 0.6 ≤ x ≤ 1, 0.3 ≤ y ≤ 1", "BooleanFragments"]),
        ("half-saved", 12, 1.0, &["Surface 2", "no physical group", "no elements"]),
        ("fin-on-block", 17, 1.0, &["\"fin\"", "(area 1)", "no faces of tetrahedra"]),
        ("one-partition-of-two", 13, 0.489_432_189_6, &["1 of 2", "Mesh.PartitionSplitMeshFiles"]),
        ("save-all-2.2", 12, 1.0, &["\"body\"", "physical tag 0", "Mesh.SaveAll = 1", "4.1"]),
    ] {
        let mesh = read(name);
        assert_warns(&mesh, words);
        assert_eq!(mesh.nodes().len(), nodes, "{name}");
        assert_close(mesh.measure(), measure, 1e-9);
    }
    let cause = "the file names \"body\", but all its elements have the physical tag 0";
    assert_refused(read("save-all-2.2").region("body"), cause);
    assert_refused(read("one-partition-of-two").boundary("right"), "no element is in that group");
}

#[test]
fn second_copy_of_a_saved_surface_is_not_missed() {
    let copied = edited("half-saved", |text| {
        let line = |ending: &str| text.lines().find(|own| own.ends_with(ending)).unwrap();
        let copy = format!("2{}", &line(" 1 1 4 1 2 3 4 ")[1..]).replace(" 1 1 4 ", " 0 4 ");
        text.replace(line(" 4 5 6 7 -2 "), &copy)
    });
    assert_eq!(copied.unwrap().warnings(), [""; 0]);
}

#[test]
fn periodicity_is_a_warning_only_if_there_are_links() {
    let with = |links: &str| {
        edited("unused-node", |text| format!("{text}$Periodic\n{links}\n$EndPeriodic\n")).unwrap()
    };
    assert_warns(&with("1\n1 2 4\n1\n2 1"), &["$Periodic", "ignored"]);
    assert!(with("0").warnings().is_empty());
}

#[test]
fn wire_without_a_group_and_volume_without_elements_are_found_in_format_2() {
    let wire =
        edited("unused-node", |text| text.replace("$Elements\n2", "$Elements\n3\n9 1 0 4 3"));
    assert_warns(&wire.unwrap(), &["no physical group", "1 ≤ x ≤ 3", "(length 2.82843)"]);
    let shell = edited("unused-node", |text| text.replace("1\n2 1 \"", "2\n3 5 \"core\"\n2 1 \""));
    assert_warns(&shell.unwrap(), &["\"core\"", "no element"]);
}

#[test]
fn group_without_a_name_stays_apart_from_one_that_is_named_like_its_number() {
    let mesh = read("name-7-and-tag-7");
    assert_eq!(names(mesh.regions()), ["7", "7 (unnamed)"]);
    let body = Body::new(&mesh);
    for (region, moment) in [("7", 0.5), ("7 (unnamed)", 1.5)] {
        assert_close(body.region_load(region, |[x, ..]| x).unwrap().iter().sum(), moment, 1e-13);
    }
}

#[test]
fn old_formats_free_lines_and_appended_views_give_the_square() {
    let files = "format-2.0 format-4.0 coordinates-on-one-line two-views two-views-2.2 \
                 two-views-binary";
    for name in files.split(' ') {
        let mesh = read(name);
        assert_eq!((mesh.nodes().len(), mesh.cell_count(), mesh.warnings().len()), (12, 14, 0));
        assert_eq!(
            [names(mesh.regions()), names(mesh.boundaries())].concat(),
            ["body", "left", "right"]
        );
        for group in mesh.regions().iter().chain(mesh.boundaries()) {
            assert_close(group.measure(), 1.0, 1e-14);
        }
    }
    let moved = edited("two-views-2.2", |text| text.replacen("\n2 1 0 0", "\n2 2 0 0", 1));
    assert_refused(moved, "node 2 is defined twice");
}

#[test]
fn files_of_other_formats_are_named() {
    let fluent = Mesh::read_gmsh(sample("fluent.msh"));
    assert_refused(fluent.clone(), "ANSYS Fluent");
    assert_refused(fluent, "file_format=\"gmsh\" or \"gmsh22\"");
    for (text, format) in [("# vtk DataFile\n", "a VTK file"), ("Point(1) = {0};\n$x", ".geo")] {
        assert_refused(with_file(text, |path| Mesh::read_gmsh(path)), format);
    }
}

#[test]
fn other_cells_have_the_measures_of_gmsh() {
    for (name, sizes, measure, group, group_measure) in [
        ("quadrilaterals", (9, 16), 1.8125, "left", 0.75),
        ("hexahedra", (8, 27), 2.034_159_342_447_9, "bottom", 1.8125),
        ("prisms-pyramids-tetrahedra", (55, 38), 2.0, "right", 1.0),
        ("triangles-6-disc", (15, 40), 3.140_060_305_378_2, "rim", 6.281_687_706_2),
        ("tetrahedra-10-cylinder", (36, 102), 3.139_512_979_631_8, "bottom", 3.137_444_835_55),
        ("quadrilaterals-8-ring", (6, 29), 2.355_828_541_230_2, "inner", 1.570_675_936_3),
        ("quadrilaterals-9-ring", (6, 35), 2.355_828_541_230_2, "inner", 1.570_675_936_3),
        ("hexahedra-20-ring", (6, 70), 1.177_914_270_615_1, "inner", 0.785_337_968_148),
    ] {
        let mesh = read(name);
        assert_eq!((mesh.cell_count(), mesh.nodes().len()), sizes, "{name}");
        assert_eq!(mesh.warnings(), [""; 0]);
        assert_close(mesh.measure(), measure, 1e-13);
        assert_close(mesh.regions().iter().map(|own| own.measure()).sum(), measure, 1e-13);
        assert_close(mesh.boundary(group).unwrap().measure(), group_measure, 1e-10);
    }
}

/// The state of five unknowns with a unit mass, after a heater at the first was on for a while.
fn response(set_stiffness: impl FnOnce(&mut Problem) -> Result<()>) -> Result<Vec<f64>> {
    let (mut problem, all) = (Problem::new(5, 1.0)?, [0, 1, 2, 3, 4]);
    problem.set_mass(&all, &all, &[1.0; 5])?;
    set_stiffness(&mut problem)?;
    problem.add_switch(&[1.0, 0.0, 0.0, 0.0, 0.0])?;
    problem.set_max_switchings(0, 1)?;
    problem.add_target_term(&[1.0; 5], &Profile::one())?;
    Ok(Solver::new(&problem)?.states(&Control::new(vec![vec![0.0]])?, &[1.0])?.state(0).to_vec())
}

#[test]
fn dense_and_fortran_matrices_are_the_rod() {
    let rows = [0, 1, 2, 3, 4, 0, 1, 2, 3, 1, 2, 3, 4];
    let columns = [0, 1, 2, 3, 4, 1, 2, 3, 4, 0, 1, 2, 3];
    let values = [&[4.0, 8.0, 8.0, 8.0, 4.0][..], &[-4.0; 8]].concat();
    let rod = response(|problem| problem.set_stiffness(&rows, &columns, &values)).unwrap();
    for name in ["array-general.mtx", "array-symmetric.mtx", "fortran-exponents.mtx"] {
        assert_eq!(response(|problem| problem.read_stiffness(sample(name))).unwrap(), rod);
    }
    let text = std::fs::read_to_string(sample("array-symmetric.mtx")).unwrap();
    for (damaged, cause) in [
        (format!("{text}1\n"), "line 19: there are more entries than the 15"),
        (text.replacen("\n0\n", "\n", 1), "ends after 14 of 15"),
    ] {
        assert_refused(with_file(damaged, |path| response(|own| own.read_stiffness(path))), cause);
    }
}

#[test]
fn matrices_that_are_not_symmetric_are_refused_with_the_reason() {
    for (name, cause) in [
        ("identity-rows.mtx", "rows 0 and 4 (counted from 0) are identity rows, as for Dirichlet"),
        ("identity-rows.mtx", "eliminate those unknowns"),
        ("single-precision.mtx", "only to single precision (9e-8 relative), so pass (K + Kᵀ) / 2"),
    ] {
        assert_refused(response(|problem| problem.read_stiffness(sample(name))), cause);
    }
    let skewed =
        response(|own| own.set_stiffness(&[0, 0, 1, 1], &[0, 1, 0, 1], &[4., -1., -2., 4.]));
    assert!(skewed.unwrap_err().to_string().ends_with("but entry (1, 0) is -2"));
}

#[test]
fn the_way_a_sample_was_saved_makes_no_difference() {
    let texts =
        crate::support::samples("msh").into_iter().filter_map(|own| String::from_utf8(own).ok());
    let read = |bytes: Vec<u8>| with_file(bytes, |path| Mesh::read_gmsh(path)).unwrap();
    for text in texts {
        let utf16 = |unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect();
        let expected = read(text.clone().into());
        for saved in [
            text.replace('\n', "\r\n\r\n").into(),
            text.replace('\n', "\r").into(),
            text.replace(' ', "\t ").into(),
            format!("\u{feff}\n{}", text.trim_end()).into(),
            utf16(u16::to_le_bytes),
            utf16(u16::to_be_bytes),
        ] {
            assert_eq!(read(saved), expected);
        }
    }
    let text = std::fs::read_to_string(sample("unused-node.msh")).unwrap();
    let (before, after) = text.split_once("body").unwrap();
    let western = read([before.as_bytes(), b"c\x9cur br\xfbl\xe9", after.as_bytes()].concat());
    assert_eq!(names(western.regions()), ["cœur brûlé"]);
    assert_warns(&western, &["Windows-1252"]);
}
