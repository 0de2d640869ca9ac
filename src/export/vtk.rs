//! Time series for ParaView: a `.pvd` index, and one `.vtu` file for each time.

use std::ffi::OsStr;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use base64::engine::general_purpose::STANDARD;
use base64::write::EncoderWriter;

use super::file::{Out, escaped, is_xml_text, write_file};
use crate::dynamics::States;
use crate::error::{Error, Result, ensure};
use crate::memory;
use crate::mesh::Mesh;
use crate::problem::{Problem, Target};

/// VTK's numbers for a segment, a triangle and a tetrahedron.
const CELL_TYPES: [u8; 3] = [3, 5, 10];

/// The name of the target's field.
const TARGET: &str = "target";

/// A name, and a value for each node.
type Field<'a> = (&'a str, &'a [f64]);

impl States {
    /// Writes a time series for ParaView: the index `path`, which ends in `.pvd`, and beside it
    /// `NAME_0000.vtu` and so on, in the order of time.
    ///
    /// The states become the field `field`. With a problem, its target becomes the field `target`.
    pub fn write_vtk(
        &self,
        path: impl AsRef<Path>,
        mesh: &Mesh,
        field: &str,
        target_of: Option<&Problem>,
    ) -> Result<()> {
        let (path, times) = (path.as_ref(), self.times());
        let stem = checked_stem(path)?;
        check_series(self, mesh, field)?;
        let target = target_of.map(|problem| checked_target(problem, self, field)).transpose()?;

        let mut order = memory::collect("the times of a VTK series", 0..times.len())?;
        order.sort_unstable_by(|&a, &b| times[a].total_cmp(&times[b]).then(a.cmp(&b)));
        order.dedup_by_key(|index| times[*index]);
        let frame_name = |frame: usize| format!("{stem}_{frame:04}.vtu");
        let mut desired = memory::zeros("the target in a VTK series", mesh.nodes().len())?;
        for (frame, &index) in order.iter().enumerate() {
            let mut fields = vec![(field, self.state(index))];
            if let Some(target) = target {
                target.write_state(times[index], &mut desired);
                fields.push((TARGET, &desired));
            }
            let file = path.with_file_name(frame_name(frame));
            write_xml(&file, "UnstructuredGrid", |out| write_piece(out, mesh, &fields))?;
        }
        // The index comes last, so that a new one never names a missing file.
        write_xml(path, "Collection", |out| {
            order.iter().enumerate().try_for_each(|(frame, &index)| {
                let (time, file) = (times[index], escaped(&frame_name(frame)));
                writeln!(out, r#"<DataSet timestep="{time:?}" part="0" file="{file}"/>"#)
            })
        })
    }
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

fn check_series(states: &States, mesh: &Mesh, field: &str) -> Result<()> {
    ensure!(!states.times().is_empty(), "VTK series: there are no times");
    let (dofs, nodes) = (states.state(0).len(), mesh.nodes().len());
    ensure!(
        dofs == nodes,
        "VTK series: the states have {dofs} unknowns, but the mesh has {nodes} nodes"
    );
    ensure!(
        !field.is_empty() && is_xml_text(field),
        "VTK series: the field name {field:?} is empty or holds a control character"
    );
    Ok(())
}

fn checked_target<'a>(problem: &'a Problem, states: &States, field: &str) -> Result<&'a Target> {
    ensure!(field != TARGET, "VTK series: the states and the target are both named {TARGET:?}");
    let (dofs, given) = (states.state(0).len(), problem.dofs());
    ensure!(
        dofs == given,
        "VTK series: the states have {dofs} unknowns, but the problem has {given}"
    );
    let missing = || Error::Invalid("VTK series: the problem has no target".to_owned());
    let target = problem.target.as_ref().ok_or_else(missing)?;
    target.check_reaches(states.times().iter().copied().fold(0.0, f64::max))?;
    Ok(target)
}

fn write_xml(path: &Path, kind: &str, body: impl FnOnce(&mut Out) -> io::Result<()>) -> Result<()> {
    write_file(path, |out| {
        writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
        let layout = r#"version="1.0" byte_order="LittleEndian" header_type="UInt64""#;
        writeln!(out, "<VTKFile type=\"{kind}\" {layout}>\n<{kind}>")?;
        body(out)?;
        writeln!(out, "</{kind}>\n</VTKFile>")
    })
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
