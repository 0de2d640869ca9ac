//! Time series for ParaView: a `.pvd` index, and one `.vtu` file for each time.

use std::ffi::OsStr;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use base64::engine::general_purpose::STANDARD;
use base64::write::EncoderWriter;

use crate::check;
use crate::error::{Error, Result, ensure};
use crate::mesh::Mesh;

/// VTK's numbers for a segment, a triangle and a tetrahedron.
const CELL_TYPES: [u8; 3] = [3, 5, 10];

/// A name, and the nodal values for one time after another.
pub(crate) type Field<'a> = (&'a str, &'a [f64]);

/// Writes the index `path`, which ends in `.pvd`, and beside it `NAME_0000.vtu` and so on.
pub(crate) fn write_series(
    path: &Path,
    mesh: &Mesh,
    times: &[f64],
    fields: &[Field],
) -> Result<()> {
    let stem = checked_stem(path)?;
    let nodes = mesh.nodes().len();
    check_series(nodes, times, fields)?;
    let frame_name = |frame: usize| format!("{stem}_{frame:04}.vtu");
    for frame in 0..times.len() {
        let at_frame =
            fields.iter().map(|&(name, values)| (name, &values[frame * nodes..][..nodes]));
        let at_frame: Vec<Field> = at_frame.collect();
        let file = path.with_file_name(frame_name(frame));
        write_file(&file, "UnstructuredGrid", |out| write_piece(out, mesh, &at_frame))?;
    }
    // The index comes last, so that a new one never names a missing file.
    write_file(path, "Collection", |out| {
        times.iter().enumerate().try_for_each(|(frame, time)| {
            let file = escaped(&frame_name(frame));
            writeln!(out, r#"<DataSet timestep="{time:?}" part="0" file="{file}"/>"#)
        })
    })
}

fn checked_stem(path: &Path) -> Result<&str> {
    ensure!(
        path.extension() == Some(OsStr::new("pvd")),
        "{}: the name of a VTK time series must end in .pvd",
        path.display()
    );
    let stem = path.file_stem().and_then(OsStr::to_str).filter(|stem| is_xml_text(stem));
    stem.ok_or_else(|| Error::Invalid(format!("{path:?}: XML cannot hold this file name")))
}

fn check_series(nodes: usize, times: &[f64], fields: &[Field]) -> Result<()> {
    ensure!(!times.is_empty(), "VTK series: there are no times");
    if times.len() > 1 {
        check::increasing_times("VTK series", times)?;
    }
    for (index, &(name, values)) in fields.iter().enumerate() {
        ensure!(
            !name.is_empty() && is_xml_text(name),
            "VTK series: the field name {name:?} is empty or holds a control character"
        );
        ensure!(
            fields[..index].iter().all(|earlier| earlier.0 != name),
            "VTK series: two fields are named {name:?}"
        );
        ensure!(
            values.len() == times.len() * nodes,
            "VTK series: field {name:?} has {} values for each time, but the mesh has {nodes} nodes",
            values.len() as f64 / times.len() as f64
        );
    }
    Ok(())
}

type Out = BufWriter<File>;

fn write_file(
    path: &Path,
    kind: &str,
    body: impl FnOnce(&mut Out) -> io::Result<()>,
) -> Result<()> {
    let write = || {
        let mut out = BufWriter::new(File::create(path)?);
        writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
        let layout = r#"version="1.0" byte_order="LittleEndian" header_type="UInt64""#;
        writeln!(out, "<VTKFile type=\"{kind}\" {layout}>\n<{kind}>")?;
        body(&mut out)?;
        writeln!(out, "</{kind}>\n</VTKFile>")?;
        out.flush()
    };
    write()
        .map_err(|error| Error::Io(format!("{}: cannot write the file: {error}", path.display())))
}

fn write_piece(out: &mut Out, mesh: &Mesh, fields: &[Field]) -> io::Result<()> {
    let (nodes, cells, corners) = (mesh.nodes().len(), mesh.cell_count(), mesh.dimension() + 1);
    writeln!(out, "<Piece NumberOfPoints=\"{nodes}\" NumberOfCells=\"{cells}\">\n<Points>")?;
    let coordinates = mesh.nodes().as_flattened().iter().map(|x| x.to_le_bytes());
    write_array(out, ("Float64", "points", 3), coordinates)?;

    writeln!(out, "</Points>\n<Cells>")?;
    let connectivity = mesh.cells().iter().map(|node| node.to_le_bytes());
    write_array(out, ("Int32", "connectivity", 1), connectivity)?;
    let ends = (0..cells).map(|cell| (((cell + 1) * corners) as u32).to_le_bytes());
    write_array(out, ("Int32", "offsets", 1), ends)?;
    let types = std::iter::repeat_n([CELL_TYPES[mesh.dimension() - 1]], cells);
    write_array(out, ("UInt8", "types", 1), types)?;

    let shown = fields.first().map_or("", |field| field.0);
    writeln!(out, "</Cells>\n<PointData Scalars=\"{}\">", escaped(shown))?;
    for &(name, values) in fields {
        write_array(out, ("Float64", name, 1), values.iter().map(|value| value.to_le_bytes()))?;
    }
    writeln!(out, "</PointData>\n</Piece>")
}

/// An array in base64, which keeps every bit and leaves the file well-formed XML.
fn write_array<const WIDTH: usize>(
    out: &mut Out,
    (kind, name, components): (&str, &str, usize),
    mut items: impl ExactSizeIterator<Item = [u8; WIDTH]>,
) -> io::Result<()> {
    write!(out, r#"<DataArray type="{kind}" Name="{}" format="binary""#, escaped(name))?;
    if components > 1 {
        write!(out, r#" NumberOfComponents="{components}""#)?;
    }
    write!(out, ">")?;
    let mut encoder = BufWriter::new(EncoderWriter::new(&mut *out, &STANDARD));
    encoder.write_all(&((items.len() * WIDTH) as u64).to_le_bytes())?;
    items.try_for_each(|item| encoder.write_all(&item))?;
    encoder.into_inner().map_err(io::IntoInnerError::into_error)?.finish()?;
    writeln!(out, "</DataArray>")
}

fn is_xml_text(text: &str) -> bool {
    !text.contains(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'))
}

/// Text for an attribute in double quotes.
fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
