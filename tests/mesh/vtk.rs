//! Time series for ParaView, read back with meshio.

use switchbound::{Body, Control, Interpolation, Mesh, Problem, Profile, Solver, States};

use crate::support::{assert_refused, run_tool};

/// The target is `t · x`.
fn heated(mesh: &Mesh, times: &[f64]) -> (Problem, States) {
    let body = Body::new(mesh);
    let mut problem = body.problem(1.0).unwrap();
    problem.add_switch(&body.point_load([0.0; 3], 1.0).unwrap()).unwrap();
    problem.set_max_switchings(0, 1).unwrap();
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
        let Some(printed) = run_tool("read_vtk_series.py", &path) else { return };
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
