//! Time series for ParaView, read back with meshio and with VTK itself.

use switchbound::{Body, Control, Interpolation, Mesh, Problem, Profile, Solver, States};

use crate::lattice::{Arrays, families, sector};
use crate::python::run_tool;
use crate::support::{assert_close, assert_refused, sample};

/// The target is `t · x`.
fn heated(mesh: &Mesh, times: &[f64]) -> (Problem, States) {
    let body = Body::new(mesh);
    let mut problem = body.problem(1.0).unwrap();
    problem.add_switch(&body.point_load(mesh.nodes()[0], 1.0).unwrap()).unwrap();
    problem.set_max_switchings(0, 1).unwrap();
    problem.set_initial_state(&vec![293.0; problem.dofs()]).unwrap();
    let ramp = Profile::new(Interpolation::PiecewiseLinear, &[0.0, 1.0], &[0.0, 1.0]).unwrap();
    problem.add_target_term(&body.interpolate(|[x, ..]| x).unwrap(), &ramp).unwrap();
    let control = Control::new(vec![vec![0.1]]).unwrap();
    let states = Solver::new(&problem).unwrap().states(&control, times).unwrap();
    (problem, states)
}

#[test]
fn meshio_reads_back_every_bit_and_every_name_in_the_order_of_time() {
    let field = r#"<b>T</b> & "θ" in °C"#;
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("tôle & l'eau 1.5.pvd");
    for (mesh, cell_type) in [
        (Mesh::interval(0.0, 1.0, 7).unwrap(), "line"),
        (Mesh::rectangle([0.0; 2], [1.0; 2], [40, 30]).unwrap(), "triangle"),
        (Mesh::cuboid([0.0; 3], [1.0; 3], [3, 2, 1]).unwrap(), "tetra"),
    ] {
        let (problem, states) = heated(&mesh, &[1.0, 0.25, 1.0]);
        states.write_vtk(&path, &mesh, field, Some(&problem)).unwrap();
        let Some(printed) = run_tool("read_vtk_series.py", &[&path]) else { return };
        let parse = |(label, numbers): (_, &str)| {
            (label, numbers.split(' ').map(|number| number.parse().unwrap()).collect())
        };
        let read: Vec<(&str, Vec<f64>)> =
            printed.lines().map(|line| parse(line.split_once('\t').unwrap())).collect();
        let frame = |(index, time): (usize, f64)| {
            [
                ("time", vec![time]),
                ("points", mesh.nodes().concat()),
                (cell_type, mesh.cells().iter().map(|&node| node.into()).collect()),
                (field, states.state(index).to_vec()),
                ("target", mesh.nodes().iter().map(|[x, ..]| time * x).collect()),
            ]
        };
        assert_eq!(read, [(1, 0.25), (0, 1.0)].map(frame).concat());
    }
}

#[test]
fn refused_series_names_the_cause_and_writes_nothing() {
    let [mesh, other] = [4, 5].map(|cells| Mesh::interval(0.0, 1.0, cells).unwrap());
    let (problem, states) = heated(&mesh, &[0.5]);
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, mesh, field, problem| {
        states.write_vtk(folder.path().join(name), mesh, field, problem)
    };
    let bare = Problem::new(5, 1.0).unwrap();
    assert_refused(write("a.vtu", &mesh, "T", None), "must end in .pvd");
    assert_refused(write("missing/a.pvd", &mesh, "T", None), "cannot write");
    assert_refused(write("a.pvd", &other, "T", None), "5 unknowns, but the mesh has 6 nodes");
    assert_refused(write("a.pvd", &mesh, "T\0", None), "control character");
    assert_refused(write("a.pvd", &mesh, "target", Some(&problem)), "both named");
    assert_refused(write("a.pvd", &mesh, "T", Some(&bare)), "no target");
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);
}

#[test]
fn vtk_finds_the_measure_of_every_cell_type_and_no_stray_values() {
    let mut cases = Vec::new();
    for family in families() {
        let skewed = |[x, y, z]: [f64; 3], side: f64| [side * (2.0 * x + y), y + z, 3.0 * z];
        let [plain, mirrored] =
            [1.0, -1.0].map(|side| Arrays::lattice(&family, 2, |point| skewed(point, side)));
        cases.extend([(plain.mesh(), 1e-12), (mirrored.mesh(), 1e-12)]);
        // VTK measures a curved cell by cutting it into flat pieces between its nodes.
        cases.push((Arrays::lattice(&family, 3, sector).mesh(), 2e-2));
    }
    for name in ["negative-tetrahedra.msh", "unused-node.msh", "prisms-pyramids-tetrahedra.msh"] {
        cases.push((Mesh::read_gmsh(sample(name)).unwrap(), 1e-12));
    }
    let folder = tempfile::tempdir().unwrap();
    for (index, (mesh, _)) in cases.iter().enumerate() {
        let path = folder.path().join(format!("{index:03}.pvd"));
        heated(mesh, &[0.0]).1.write_vtk(path, mesh, "T", None).unwrap();
    }
    let Some(printed) = run_tool("measure_with_vtk.py", &[folder.path()]) else { return };
    assert_eq!(printed.lines().count(), cases.len());
    for (line, (mesh, tolerance)) in printed.lines().zip(cases) {
        println!("{:?}: {line}, for {}", mesh.cell_types().next(), mesh.measure());
        let numbers: Vec<f64> = line.split(' ').skip(1).map(|x| x.parse().unwrap()).collect();
        assert!(numbers[0] > 0.0);
        assert_close(numbers[1], mesh.measure(), tolerance);
        numbers[2..].iter().for_each(|&end| assert_close(end, 293.0, 1e-9));
    }
}

#[test]
fn shorter_series_removes_the_frames_of_the_earlier_one_and_nothing_else() {
    let (mesh, folder) = (Mesh::interval(0.0, 1.0, 4).unwrap(), tempfile::tempdir().unwrap());
    let write = |name: &str, times: &[f64]| {
        heated(&mesh, times).1.write_vtk(folder.path().join(name), &mesh, "T", None).unwrap();
    };
    write("a&.pvd", &[0.0, 0.5, 1.0]);
    write("a&_0002.pvd", &[0.0]);
    std::fs::write(folder.path().join("a&_0003.vtu"), "the user's own").unwrap();
    write("a&.pvd", &[0.0, 1.0]);
    let entries = folder.path().read_dir().unwrap();
    let mut left: Vec<_> = entries.map(|own| own.unwrap().file_name()).collect();
    left.sort();
    let kept = "a&.pvd a&_0000.vtu a&_0001.vtu a&_0002.pvd a&_0002_0000.vtu a&_0003.vtu";
    assert_eq!(left, kept.split(' ').collect::<Vec<_>>());
}
