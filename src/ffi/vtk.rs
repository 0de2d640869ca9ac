//! States as files for ParaView.

use std::ffi::c_char;

use super::evaluate::swb_states;
use super::handle::read;
use super::mesh::swb_mesh;
use super::pointer::{file_path, text};
use super::problem::swb_problem;
use super::status::{call, swb_status};

/// Writes a time series for ParaView: the index `path`, which ends in .pvd, and beside it
/// NAME_0000.vtu and so on, in the order of time.
///
/// The states become the field `field`. Unless `problem` is NULL, its target becomes the field
/// "target". Both are NaN at a node of no cell. If an earlier series of this name was longer, its
/// further frames are removed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_states_write_vtk(
    states: *const swb_states,
    path: *const c_char,
    mesh: *const swb_mesh,
    field: *const c_char,
    problem: *const swb_problem,
) -> swb_status {
    call(|| unsafe {
        let (states, path, mesh) = (read(states)?, file_path(path)?, read(mesh)?);
        let problem = (!problem.is_null()).then(|| read(problem)).transpose()?;
        Ok(states.write_vtk(path, &mesh, text("field", field)?, problem.as_deref())?)
    })
}
