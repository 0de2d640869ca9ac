//! Time series for ParaView: a `.pvd` index, and one `.vtu` file for each time.

mod cells;

use std::ffi::OsStr;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use base64::engine::general_purpose::STANDARD;
use base64::write::EncoderWriter;

use super::file::{Out, escaped, is_xml_text, write_file};
use crate::dynamics::States;
use crate::error::{Error, Result, ensure};
use crate::memory;
use crate::mesh::{ElementType, Mesh};
use crate::problem::{Problem, Target, parse_file};
use cells::VtkCell;

/// The name of the target's field.
const TARGET: &str = "target";

/// A name, and a value for each node.
type Field<'a> = (&'a str, &'a [f64]);

impl States {
    /// Writes a time series for ParaView: the index `path`, which ends in `.pvd`, and beside it
    /// `NAME_0000.vtu` and so on, in the order of time.
    ///
    /// The states become the field `field`. With a problem, its target becomes the field `target`.
    /// Both are NaN at a node of no cell. If an earlier series of this name was longer, its further
    /// frames are removed.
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
        let earlier = listed_frames(path, stem);
        let mut desired = memory::zeros("the target in a VTK series", mesh.nodes().len())?;
        for (frame, &index) in order.iter().enumerate() {
            let mut fields = vec![(field, self.state(index))];
            if let Some(target) = target {
                target.write_state(times[index], &mut desired);
                fields.push((TARGET, &desired));
            }
            let file = path.with_file_name(frame_name(stem, frame));
            write_xml(&file, "UnstructuredGrid", |out| write_piece(out, mesh, &fields))?;
        }
        // The index comes last, so that a new one never names a missing file.
        write_xml(path, "Collection", |out| {
            order.iter().enumerate().try_for_each(|(frame, &index)| {
                let (time, file) = (times[index], escaped(&frame_name(stem, frame)));
                writeln!(out, r#"<DataSet timestep="{time:?}" part="0" file="{file}"/>"#)
            })
        })?;
        (order.len()..earlier)
            .try_for_each(|frame| remove(&path.with_file_name(frame_name(stem, frame))))
    }
}

fn frame_name(stem: &str, frame: usize) -> String {
    format!("{stem}_{frame:04}.vtu")
}

/// How many frames an index lists under the names that this module gives them. Other files with
/// such names are the user's own.
fn listed_frames(index: &Path, stem: &str) -> usize {
    let count = |bytes: &[u8]| {
        let lines = bytes.split(|&byte| byte == b'\n').filter(|line| line.starts_with(b"<DataSet"));
        let is_own = |(frame, line): &(usize, &[u8])| {
            let ending = format!(r#" file="{}"/>"#, escaped(&frame_name(stem, *frame)));
            line.trim_ascii_end().ends_with(ending.as_bytes())
        };
        Ok(lines.enumerate().take_while(is_own).count())
    };
    parse_file(index, count).unwrap_or(0)
}

fn remove(frame: &Path) -> Result<()> {
    match std::fs::remove_file(frame) {
        Err(error) if error.kind() != io::ErrorKind::NotFound => Err(Error::Io(format!(
            "{}: cannot remove this frame of an earlier series: {error}",
            frame.display()
        ))),
        _ => Ok(()),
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
    let (nodes, cells) = (mesh.nodes().len(), mesh.cell_count());
    writeln!(out, "<Piece NumberOfPoints=\"{nodes}\" NumberOfCells=\"{cells}\">\n<Points>")?;
    let coordinates = mesh.nodes().as_flattened().iter().map(|x| x.to_le_bytes());
    write_array(out, ("Float64", "points", 3), 3 * nodes, coordinates)?;

    writeln!(out, "</Points>\n<Cells>")?;
    let by_type: Vec<VtkCell> = (1..).map_while(ElementType::from_gmsh).map(VtkCell::new).collect();
    let of = |kind: ElementType| &by_type[kind as usize - 1];
    let widths = || mesh.cell_types().map(|kind| of(kind).orders[0].len());
    let connectivity = mesh.oriented_cells().flat_map(|(kind, nodes, is_mirrored)| {
        of(kind).orders[usize::from(is_mirrored)].iter().map(|&index| nodes[index].to_le_bytes())
    });
    write_array(out, ("Int32", "connectivity", 1), widths().sum(), connectivity)?;
    let ends = widths().scan(0, |end, width| {
        *end += width as u32;
        Some(end.to_le_bytes())
    });
    write_array(out, ("Int32", "offsets", 1), cells, ends)?;
    write_array(
        out,
        ("UInt8", "types", 1),
        cells,
        mesh.cell_types().map(|kind| [of(kind).number]),
    )?;

    let shown = fields.first().map_or("", |field| field.0);
    writeln!(out, "</Cells>\n<PointData Scalars=\"{}\">", escaped(shown))?;
    for &(name, values) in fields {
        // ParaView leaves NaN out of the range of its colours.
        let masked = |(&value, &used): (&f64, &bool)| if used { value } else { f64::NAN };
        let values = values.iter().zip(mesh.used_nodes()).map(masked);
        write_array(out, ("Float64", name, 1), nodes, values.map(f64::to_le_bytes))?;
    }
    writeln!(out, "</PointData>\n</Piece>")
}

/// An array in base64, which keeps every bit and leaves the file well-formed XML.
fn write_array<const WIDTH: usize>(
    out: &mut Out,
    (kind, name, components): (&str, &str, usize),
    count: usize,
    mut items: impl Iterator<Item = [u8; WIDTH]>,
) -> io::Result<()> {
    write!(out, r#"<DataArray type="{kind}" Name="{}" format="binary""#, escaped(name))?;
    if components > 1 {
        write!(out, r#" NumberOfComponents="{components}""#)?;
    }
    write!(out, ">")?;
    let mut encoder = BufWriter::new(EncoderWriter::new(&mut *out, &STANDARD));
    encoder.write_all(&((count * WIDTH) as u64).to_le_bytes())?;
    items.try_for_each(|item| encoder.write_all(&item))?;
    encoder.into_inner().map_err(io::IntoInnerError::into_error)?.finish()?;
    writeln!(out, "</DataArray>")
}
