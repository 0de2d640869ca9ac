//! The Gmsh reader on one small mesh in every format: intact, saved differently, and damaged.

use switchbound::{Body, Control, Mesh, Profile, Result, Solver};

use crate::support::{assert_close, assert_refused, names, with_file};

/// A square of two triangles of opposite orientations, with gaps in the numbers and an unused node.
/// The second triangle is in two groups.
const VERSION_2: &str = "$MeshFormat\n2.2 0 8\n$EndMeshFormat
$PhysicalNames\n2\n1 1 \"cold side\"\n2 1 \"tôle\"\n$EndPhysicalNames
$Nodes\n5\n10 0 0 0\n7 1 0 0\n99 5 5 0\n30 1 1 0\n31 0 1 0\n$EndNodes
$Elements\n4\n1 1 2 1 1 10 7\n2 2 2 1 1 10 7 30\n3 2 2 1 2 10 31 30\n4 2 2 8 2 10 31 30
$EndElements\n";

const VERSION_4: &str = "$MeshFormat\n4.1 0 8\n$EndMeshFormat
$PhysicalNames\n2\n1 1 \"cold side\"\n2 1 \"tôle\"\n$EndPhysicalNames
$Entities\n0 1 2 0\n1 0 0 0 1 0 0 1 -1 0\n1 0 0 0 1 1 0 1 1 0\n2 0 0 0 1 1 0 2 1 8 0\n$EndEntities
$Nodes\n1 5 7 99\n2 1 0 5\n10\n7\n99\n30\n31\n0 0 0\n1 0 0\n5 5 0\n1 1 0\n0 1 0\n$EndNodes
$Elements\n3 3 1 3\n1 1 1 1\n1 10 7\n2 1 2 1\n2 10 7 30\n2 2 2 1\n3 10 31 30\n$EndElements\n";

fn read(bytes: impl AsRef<[u8]>) -> Result<Mesh> {
    with_file(bytes, |path| Mesh::read_gmsh(path))
}

/// Stores the numbers of a text as its layout says: `i` an int, `s` a size_t, `d` a double, and `t`
/// a line of text.
fn binary(text: &str, layout: &str, big_endian: bool, width: usize) -> Vec<u8> {
    let mut layout = layout.chars().filter(|&kind| kind != ' ');
    let (names, data) = text.split_once("$EndPhysicalNames\n").unwrap();
    let (head, names) = names.split_once(" 0 8\n").unwrap();
    let store = |bits: u64, width: usize| match big_endian {
        true => bits.to_be_bytes()[8 - width..].to_vec(),
        false => bits.to_le_bytes()[..width].to_vec(),
    };
    let mut bytes = [format!("{head} 1 {width}\n").into_bytes(), store(1, 4)].concat();
    bytes.extend(format!("\n{names}$EndPhysicalNames\n").bytes());
    for word in data.split_whitespace() {
        let integer = || word.parse::<i64>().unwrap() as u64;
        bytes.extend(match if word.starts_with('$') { '$' } else { layout.next().unwrap() } {
            '$' => format!("\n{word}\n").into_bytes(),
            't' => format!("{word}\n").into_bytes(),
            'i' => store(integer(), 4),
            's' => store(integer(), width),
            _ => store(word.parse::<f64>().unwrap().to_bits(), 8),
        });
    }
    bytes
}

pub fn every_format() -> Vec<Vec<u8>> {
    // In binary, the type and the count of tags stand before a block of elements.
    let blocks = (VERSION_2.replace("\n1 1 2 1 1", "\n1 1 2 1 1 1"))
        .replace("\n2 2 2", "\n2 3 2 2")
        .replace("\n3 2 2", "\n3")
        .replace("\n4 2 2", "\n4");
    let layout_2 = format!("t {} t {}", "iddd".repeat(5), "i".repeat(29));
    let layout_4 = format!(
        "ssss iddddddsis iddddddsis iddddddsiis  ssss iiis sssss {}  ssss iiis sss iiis ssss iiis ssss",
        "ddd".repeat(5)
    );
    // Format 4.0 has shorter headers, puts the entity first, and keeps numbers with coordinates.
    let older = (VERSION_4.replace("4.1 0", "4 0").replace("1 5 7 99\n2 1 0 5", "1 5\n1 2 0 5"))
        .replace("10\n7\n99\n30\n31\n0 0 0\n1 0 0\n5 5 0\n", "10 0 0 0\n7 1 0 0\n99 5 5 0\n30 ")
        .replace("\n0 1 0\n", "\n31 0 1 0\n")
        .replace("3 3 1 3", "3 3")
        .replace("\n2 1 2 1\n", "\n1 2 2 1\n");
    let layout_older = format!(
        "ssss iddddddsis iddddddsis iddddddsiis  ss iiis {}  ss iiis iii iiis iiii iiis iiii",
        "iddd".repeat(5)
    );
    let mut files =
        vec![VERSION_2.into(), VERSION_4.into(), binary(VERSION_4, &layout_4, false, 4)];
    files.extend([binary(&older, &layout_older, false, 8), older.into()]);
    for big_endian in [false, true] {
        files.push(binary(&blocks, &layout_2, big_endian, 8));
        files.push(binary(VERSION_4, &layout_4, big_endian, 8));
    }
    files
}

#[test]
fn every_format_gives_the_same_nodes_cells_and_groups() {
    let mesh = read(VERSION_2).unwrap();
    assert_eq!((mesh.nodes().len(), mesh.nodes()[2]), (5, [5.0, 5.0, 0.0]));
    assert_eq!((mesh.cells(), mesh.measure()), (&[0, 1, 3, 0, 4, 3][..], 1.0));
    assert_eq!(names(mesh.regions()), ["8", "tôle"]);
    assert_eq!(mesh.region("8").unwrap().indices(), [1]);
    assert_eq!(mesh.region("tôle").unwrap().indices(), [0, 1]);
    assert_eq!(mesh.boundary("cold side").unwrap().indices(), [0, 1]);
    every_format().iter().for_each(|file| assert_eq!(read(file).unwrap(), mesh));
}

#[test]
fn unused_node_stays_at_zero_and_changes_no_result() {
    let warm = |mesh: Mesh| {
        let mut body = Body::new(&mesh);
        body.add_dirichlet(mesh.boundaries()[0].name(), |_| 3.0, None).unwrap();
        let mut problem = body.problem(1.0).unwrap();
        let everywhere = vec![4.0; problem.dofs()];
        problem.add_switch(&body.nodal_load(&everywhere).unwrap()).unwrap();
        problem.set_max_switchings(0, 2).unwrap();
        problem.set_initial_state(&everywhere).unwrap();
        problem.add_target_term(&everywhere, &Profile::one()).unwrap();
        let mut solver = Solver::new(&problem).unwrap();
        let states = solver.states(&Control::new(vec![vec![0.5]]).unwrap(), &[0.0, 1.0]).unwrap();
        (solver.solve().unwrap().objective(), states)
    };
    let (objective, states) = warm(read(VERSION_2).unwrap());
    let without = VERSION_2.replace("$Nodes\n5", "$Nodes\n4").replace("99 5 5 0\n", "");
    let (expected, expected_states) = warm(read(without).unwrap());
    assert_close(objective, expected, 1e-10);
    assert_eq!(
        (&states.state(0)[..3], &states.state(1)[..3]),
        (&[3., 3., 0.][..], &[3., 3., 0.][..])
    );
    assert_close(states.state(1)[4], expected_states.state(1)[3], 1e-10);
}

#[test]
fn the_way_a_text_was_saved_makes_no_difference() {
    for text in [VERSION_2, VERSION_4] {
        let utf16 = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
        let saved: [Vec<u8>; 7] = [
            text.replace('\n', "\r\n").into(),
            text.replace('\n', "\r").into(),
            text.replace('\n', " \t\n\n  ").into(),
            format!("\u{feff}{text}").into(),
            text.trim_end().into(),
            text.replace("$Nodes\n", "$Notes\n$Nodes\n1 2\n$EndNotes\n$Nodes\n").into(),
            utf16,
        ];
        saved.iter().for_each(|file| assert_eq!(read(file), read(text)));
    }
}

#[test]
fn damaged_files_are_refused_with_the_line_and_the_cause() {
    let refused = |text: &str, from: &str, to: &str, cause: &str| {
        assert_refused(read(text.replacen(from, to, 1)), cause);
    };
    for (from, to, cause) in [
        ("2.2 0", "3 0", "line 2: the Gmsh format 3 is not supported"),
        ("2.2 0", "2.2 1", "mark of the byte order"),
        ("$Nodes\n5", "$Nodes\n999999999999", "line 10: the header claims 999999999999 nodes"),
        ("$Nodes\n5", "$Nodes\n4", "line 15: expected $EndNodes"),
        ("7 1 0 0", "7 1 0", "line 12: expected a coordinate, but the line ends"),
        ("7 1 0 0", "7 1,5 0 0", "line 12: expected a coordinate, but found \"1,5\""),
        ("7 1 0 0", "7 nan 0 0", "line 12: a coordinate is NaN"),
        ("7 1 0 0", "7 2 2 0", "element 2 is degenerate"),
        ("99 5", "30 5", "node 30 is defined twice"),
        ("10 7 30", "10 8 30", "line 20: element 2 uses node 8"),
        ("10 7 30", "10 7 30 31", "line 20: expected the end of the line"),
        ("2 2 2 1 1 10 7 30", "2 21 2 1 1 10 7 30", "10-node triangles (type 21)"),
        ("2 2 2 1 1", "2 29 2 1 1", "Mesh.ElementOrder = 1 or 2"),
        ("2 2 2 1 1", "2 92 2 1 1", "line 20: the mesh holds elements of type 92"),
    ] {
        refused(VERSION_2, from, to, cause);
    }
    refused(VERSION_4, "1 5 7 99", "1 6 7 99", "claims 6 nodes, but its blocks hold 5");
    refused(VERSION_4, "2 1 0 5", "2 1 0 99999999999", "line 17: a block claims");
    assert_refused(read("solid cube\n"), "pièce n° 1: this is not a Gmsh mesh");
    assert_refused(read(""), "empty");
    assert_refused(Mesh::read_gmsh("no such.msh"), "no such.msh: cannot read");
}

#[test]
fn group_that_is_not_part_of_the_body_is_refused_when_used() {
    let body = |line: &str| Body::new(&read(VERSION_2.replacen("1 1 10 7\n", line, 1)).unwrap());
    assert_refused(body("1 1 10 99\n").add_flux("cold side", |_| 1.0, None), "not attached");
    let mut across = body("1 1 7 31\n");
    across.add_robin("cold side", 1.0, |_| 0.0, None).unwrap();
    assert_refused(across.problem(1.0), "not a side of any cell");
}

#[test]
fn file_that_is_cut_anywhere_is_refused_with_a_place() {
    for file in every_format() {
        for length in "$MeshFormat".len()..file.len() - 1 {
            let message = read(&file[..length]).unwrap_err().to_string();
            assert!(message.contains(": line ") || message.contains(": byte offset "), "{message}");
        }
    }
}
