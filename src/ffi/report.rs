//! A result, or two controls, as a page for a browser.

use std::ffi::c_char;

use super::control::swb_control;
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

/// Writes one self-contained HTML page that compares a control with a baseline, each with a name:
/// their objectives term by term, how far and how long outputs leave their bands and limits, and both
/// over time. Neither control need keep the rules.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_solver_write_comparison(
    solver: *mut swb_solver,
    control: *const swb_control,
    name: *const c_char,
    baseline: *const swb_control,
    baseline_name: *const c_char,
    path: *const c_char,
    title: *const c_char,
) -> swb_status {
    call(|| unsafe {
        let (control, baseline) = (read(control)?.clone(), read(baseline)?.clone());
        let names = (text("name", name)?, text("baseline_name", baseline_name)?);
        let (path, title) = (file_path(path)?, text("title", title)?);
        Ok(write(solver)?.write_comparison(
            (&control, names.0),
            (&baseline, names.1),
            path,
            title,
        )?)
    })
}
