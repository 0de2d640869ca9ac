//! The node solver, for a host that owns the tree.

use std::ffi::c_char;
use std::sync::RwLock;

use super::handle::{change, create, free, get, handle, read, write};
use super::node_result::suggestion;
use super::pointer::{flag, step_function, text};
use super::result::{Answer, swb_result};
use super::solver::{swb_solver, with_interrupter};
use super::status::{Outcome, swb_status};
use crate::halt::Interrupter;
use crate::options::OptionValue;
use crate::search::Node;
use crate::switching::{Cut, Decision};

/// A subset of a problem's controls, with what is known of it so far. Nodes share one reduced
/// model and are otherwise independent: each may be solved on its own thread, and freed in any order.
///
/// A child inherits its parent's options, cutoff, linear cost and bound, and its solve starts where
/// the parent's last one ended. Every restriction is taken with its boundary: a control that
/// switches exactly at a time is both on and off there.
pub struct swb_node(RwLock<Node>, Interrupter);
handle!(swb_node, Node, "node", Node::interrupter);

unsafe fn derive(
    node: *const swb_node,
    out: *mut *mut swb_node,
    decide: impl FnOnce(&Node) -> Outcome<Decision>,
) -> swb_status {
    unsafe {
        create(out, || {
            let node = read(node)?;
            Ok(node.child(&decide(&node)?)?)
        })
    }
}

/// Makes the root of a tree that the caller owns, reducing the model if need be. It takes the
/// solver's options, callbacks and custom rules as they are now, and outlives the solver.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_solver_root(
    solver: *mut swb_solver,
    out: *mut *mut swb_node,
) -> swb_status {
    unsafe { create(out, || Ok(write(solver)?.root()?)) }
}

/// Makes an independent copy of a node.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_node_copy(
    node: *const swb_node,
    out: *mut *mut swb_node,
) -> swb_status {
    unsafe { create(out, || Ok(read(node)?.try_clone()?)) }
}

/// Frees a node. Its children and results stay valid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_node_free(node: *mut swb_node) {
    unsafe { free(node) }
}

/// The number of switches.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_node_switches(node: *const swb_node) -> usize {
    unsafe { get(node, 0, Node::switches) }
}

/// Makes the child in which a switch is on (1) or off (0) at a time.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_node_child_state(
    node: *const swb_node,
    index: usize,
    time: f64,
    on: i32,
    out: *mut *mut swb_node,
) -> swb_status {
    unsafe {
        derive(node, out, |_| Ok(Decision::State { switch: index, time, on: flag("on", on)? }))
    }
}

/// Makes the child in which a switch is on (1) or off (0) from one time to a later one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_node_child_interval(
    node: *const swb_node,
    index: usize,
    from: f64,
    to: f64,
    on: i32,
    out: *mut *mut swb_node,
) -> swb_status {
    unsafe {
        derive(node, out, |_| {
            Ok(Decision::Interval { switch: index, from, to, on: flag("on", on)? })
        })
    }
}

/// Makes the child in which change number `switching` of a switch, counted from 0, lies between two
/// times, which may be infinite. An unused switching lies after every time in the horizon.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_node_child_switching(
    node: *const swb_node,
    index: usize,
    switching: usize,
    earliest: f64,
    latest: f64,
    out: *mut *mut swb_node,
) -> swb_status {
    unsafe {
        derive(node, out, |_| {
            Ok(Decision::Switching { switch: index, index: switching, earliest, latest })
        })
    }
}

/// Makes the child in which a switch with a free start is on (1) or off (0) before time 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_node_child_start(
    node: *const swb_node,
    index: usize,
    on: i32,
    out: *mut *mut swb_node,
) -> swb_status {
    unsafe { derive(node, out, |_| Ok(Decision::Start { switch: index, on: flag("on", on)? })) }
}

/// Makes the child in which a cut holds, given as for `swb_context_add_cut`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_node_child_cut(
    node: *const swb_node,
    time_count: usize,
    times: *const f64,
    length: usize,
    values: *const f64,
    upper: f64,
    out: *mut *mut swb_node,
) -> swb_status {
    unsafe {
        derive(node, out, |node| {
            let weights =
                step_function("cut", (time_count, times), (length, values), node.switches())?;
            Ok(Decision::Cut(Cut::new(weights, upper)?))
        })
    }
}

/// Makes child 0 or 1 of the branching that an `SWB_OPEN` result of `swb_node_solve` suggests.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_node_child_suggested(
    node: *const swb_node,
    result: *const swb_result,
    side: usize,
    out: *mut *mut swb_node,
) -> swb_status {
    unsafe { derive(node, out, |_| Ok(suggestion(&*read(result)?, side)?.clone())) }
}

/// Sets an objective that need not be beaten (default INFINITY). A solve stops as soon as its bound
/// reaches it; no tolerance is taken off.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_node_set_cutoff(node: *mut swb_node, cutoff: f64) -> swb_status {
    unsafe { change(node, |node| node.set_cutoff(cutoff)) }
}

/// Adds `sum_k integral c_k(t) u_k(t) dt` to the objective, in place of any earlier such cost. The
/// c_k are given as the a_k of `swb_context_add_cut`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_node_set_linear_cost(
    node: *mut swb_node,
    time_count: usize,
    times: *const f64,
    length: usize,
    values: *const f64,
) -> swb_status {
    unsafe {
        change(node, |node| {
            let switches = node.switches();
            let cost =
                step_function("linear cost", (time_count, times), (length, values), switches)?;
            node.set_linear_cost(Some(&cost))
        })
    }
}

/// Removes the linear cost.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_node_clear_linear_cost(node: *mut swb_node) -> swb_status {
    unsafe { change(node, |node| node.set_linear_cost(None)) }
}

/// Sets a real option for this node and the children derived from it afterwards.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_node_set_real(
    node: *mut swb_node,
    name: *const c_char,
    value: f64,
) -> swb_status {
    unsafe { change(node, |node| node.set_option(text("name", name)?, value)) }
}

/// Sets an integer option, or a real one to a whole number, for this node and the children derived
/// from it afterwards.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_node_set_integer(
    node: *mut swb_node,
    name: *const c_char,
    value: i64,
) -> swb_status {
    unsafe { change(node, |node| node.set_option(text("name", name)?, value)) }
}

/// Sets a text option to one of its choices for this node and the children derived from it
/// afterwards.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_node_set_text(
    node: *mut swb_node,
    name: *const c_char,
    value: *const c_char,
) -> swb_status {
    unsafe { change(node, |node| node.set_option(text("name", name)?, text("value", value)?)) }
}

/// Returns a real option whose default is "automatic" to that default for this node and the
/// children derived from it afterwards.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_node_set_automatic(
    node: *mut swb_node,
    name: *const c_char,
) -> swb_status {
    unsafe { change(node, |node| node.set_option(text("name", name)?, OptionValue::Automatic)) }
}

/// Bounds this node, and looks for a good control in it. The result is `SWB_OPEN` where the node
/// needs branching, and also answers `swb_result_grid` and the calls that follow it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_node_solve(
    node: *mut swb_node,
    out: *mut *mut swb_result,
) -> swb_status {
    unsafe { create(out, || Ok(Answer::of_node(write(node)?.solve()?))) }
}

/// Solves the node's whole subtree to the gap of its options, or until nothing beats its cutoff.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_node_solve_subtree(
    node: *mut swb_node,
    out: *mut *mut swb_result,
) -> swb_status {
    unsafe { create(out, || Ok(Answer::of_search(write(node)?.solve_subtree()?))) }
}

/// Does `swb_solver_interrupt` for the solver that this node came from, even if that has been
/// freed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_node_interrupt(node: *mut swb_node) -> swb_status {
    unsafe { with_interrupter(node, |node| node.1.interrupt()) }
}

/// Does `swb_solver_clear_interrupt` for the solver that this node came from.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_node_clear_interrupt(node: *mut swb_node) -> swb_status {
    unsafe { with_interrupter(node, |node| node.1.clear()) }
}
