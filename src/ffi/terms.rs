//! Each term's share of the objective.

use std::sync::RwLock;

use super::control::swb_control;
use super::handle::{create, free, get, handle, read, write};
use super::pointer::listed;
use super::result::swb_result;
use super::solver::swb_solver;
use super::status::{query, swb_status};
use crate::objective::{TermKind, TermValue};

/// Term: the distance from the target over time.
pub const SWB_TERM_TRACKING: i32 = 0;
/// Term: the terminal cost.
pub const SWB_TERM_TERMINAL: i32 = 1;
/// Term: the bands and set points on one output. Its index is that of the output.
pub const SWB_TERM_BAND: i32 = 2;
/// Term: what a switch pays at its price. Its index is that of the switch.
pub const SWB_TERM_PRICE: i32 = 3;
/// Term: the cost of a switch's switchings. Its index is that of the switch.
pub const SWB_TERM_SWITCHING_COST: i32 = 4;
/// Term: the Tikhonov term.
pub const SWB_TERM_TIKHONOV: i32 = 5;
/// Term: a node's linear cost on one switch. Its index is that of the switch.
pub const SWB_TERM_LINEAR_COST: i32 = 6;

/// The stated terms of the objective under one control, ordered by kind and then by index. Their
/// values add up to the objective. Immutable.
pub struct swb_terms(RwLock<Vec<TermValue>>);
handle!(swb_terms, Vec<TermValue>, "terms");

/// Runs a getter of one term, which returns `fallback` if there is no such term.
unsafe fn get_term<T>(
    terms: *const swb_terms,
    entry: usize,
    fallback: T,
    getter: impl FnOnce(&TermValue) -> T,
) -> T {
    query(fallback, || Ok(getter(listed("terms", &unsafe { read(terms)? }, entry)?)))
}

/// Makes a copy of the terms of the result's objective. Without a control there are none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_result_terms(
    result: *const swb_result,
    out: *mut *mut swb_terms,
) -> swb_status {
    unsafe { create(out, || Ok(read(result)?.solution().terms().to_vec())) }
}

/// Computes the terms of the objective of any control, admissible or not.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_solver_terms(
    solver: *mut swb_solver,
    control: *const swb_control,
    out: *mut *mut swb_terms,
) -> swb_status {
    unsafe { create(out, || Ok(write(solver)?.terms(&*read(control)?)?)) }
}

/// Frees terms.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_terms_free(terms: *mut swb_terms) {
    unsafe { free(terms) }
}

/// The number of terms. The calls below take an `entry` below it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_terms_count(terms: *const swb_terms) -> usize {
    unsafe { get(terms, 0, Vec::len) }
}

/// The kind of a term: one of `SWB_TERM_*`. A later release may add kinds.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_terms_kind(terms: *const swb_terms, entry: usize) -> i32 {
    unsafe {
        get_term(terms, entry, -1, |term| match term.kind {
            TermKind::Tracking => SWB_TERM_TRACKING,
            TermKind::Terminal => SWB_TERM_TERMINAL,
            TermKind::Band => SWB_TERM_BAND,
            TermKind::Price => SWB_TERM_PRICE,
            TermKind::SwitchingCost => SWB_TERM_SWITCHING_COST,
            TermKind::Tikhonov => SWB_TERM_TIKHONOV,
            TermKind::LinearCost => SWB_TERM_LINEAR_COST,
        })
    }
}

/// The output or the switch that a term belongs to, or 0 if it belongs to neither.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_terms_index(terms: *const swb_terms, entry: usize) -> usize {
    unsafe { get_term(terms, entry, 0, |term| term.index) }
}

/// What a term adds to the objective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_terms_value(terms: *const swb_terms, entry: usize) -> f64 {
    unsafe { get_term(terms, entry, f64::NAN, |term| term.value) }
}
