//! Whether a solution belongs to a problem, as far as its control shows it.

use crate::error::{Result, ensure};
use crate::objective::{TermKind, TermValue};
use crate::problem::Problem;
use crate::search::{Solution, Solver};
use crate::switching::Control;

const FOREIGN: &str = "report: the solution is not one of the solver's present problem";

pub(super) fn check_shape(problem: &Problem, solution: &Solution) -> Result<()> {
    let Some(control) = solution.control() else { return Ok(()) };
    let (given, switches, horizon) = (control.switches(), problem.switches(), problem.horizon());
    ensure!(given == switches, "{FOREIGN}: it has {given} switches, and the problem {switches}");
    let latest = (0..switches).flat_map(|switch| control.times(switch)).fold(0.0, |a, &b| b.max(a));
    ensure!(latest <= horizon, "{FOREIGN}: it switches at {latest}, after the horizon {horizon}");
    Ok(())
}

/// Requires the control to have the solution's objective, within what two reductions of one problem
/// can differ by. A state error `ε` moves `√(2 J)` by at most `ε` for a tracking term `J` in the
/// mass matrix's norm. For the other terms that depend on the state, the allowance is an estimate.
pub(super) fn check_objective(
    solver: &mut Solver,
    solution: &Solution,
    control: &Control,
) -> Result<()> {
    let (stated, found) = (solution.objective(), solver.evaluate(control)?);
    let terms = solver.terms(control)?;
    let all_off = solver.terms(&Control::new(vec![Vec::new(); control.switches()])?)?;
    let pointwise = solver.states(control, &[0.0])?.error_bound();
    let problem = solver.problem();

    let (in_mass_norm, others): (&[_], &[_]) = match problem.weight {
        None => (&[TermKind::Tracking], &[TermKind::Terminal, TermKind::Band]),
        Some(_) => (&[], &[TermKind::Tracking, TermKind::Terminal, TermKind::Band]),
    };
    let state_error = solution.statistics().state_error + pointwise * problem.horizon().sqrt();
    let other_error = 1e-3 * root(&terms, others) + 1e-6 * root(&all_off, others);
    let moved = |error: f64, kinds| error * (root(&terms, kinds) + error);
    let reduction = moved(state_error, in_mass_norm) + moved(other_error, others);
    let rounding = 1e-9 * terms.iter().chain(&all_off).map(|term| term.value.abs()).sum::<f64>();
    // Switchings that coincide may have been paid for, though the control no longer shows them.
    let hidden_costs = problem.rules.switches.iter().enumerate().map(|(switch, rules)| {
        let pairs = solution.indexed_times(switch).unwrap_or_default().windows(2);
        let merged = pairs.filter(|pair| pair[0] == pair[1] && pair[0] < problem.horizon());
        2.0 * rules.switching_cost * merged.count() as f64
    });
    ensure!(
        (stated - found).abs() <= reduction + rounding + hidden_costs.sum::<f64>(),
        "{FOREIGN}: its objective is {stated:e}, but its control costs {found:e} there (was the \
         problem updated, or had a node an extra cost?)"
    );
    Ok(())
}

/// `√(2 J)` for the sum `J` of the terms of these kinds.
fn root(terms: &[TermValue], kinds: &[TermKind]) -> f64 {
    let chosen = terms.iter().filter(|term| kinds.contains(&term.kind));
    (2.0 * chosen.map(|term| term.value.abs()).sum::<f64>()).sqrt()
}
