//! A result as a page for a browser.

use std::ffi::c_char;

use super::handle::{read, write};
use super::pointer::{file_path, text};
use super::result::swb_result;
use super::solver::swb_solver;
use super::status::{call, swb_status};

/// Writes a result as one self-contained HTML page: a summary, the outputs, prices and controls
/// over time, each term's share, the state, the two bounds closing, and the tree.
///
/// The result must be one of the solver's present problem, so write its report before
/// `swb_solver_update`. A control that does not fit the problem, or has another objective in it, is
/// refused.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_solver_write_report(
    solver: *mut swb_solver,
    result: *const swb_result,
    path: *const c_char,
    title: *const c_char,
) -> swb_status {
    call(|| unsafe {
        let (result, path, title) = (read(result)?, file_path(path)?, text("title", title)?);
        Ok(write(solver)?.write_report(result.solution(), path, title)?)
    })
}
