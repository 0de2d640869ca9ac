//! Whether a solution belongs to a problem, as far as its control shows it.

use crate::error::{Result, ensure};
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
/// can differ by: a state error `ε` moves `√(2 J)` by at most `ε`.
pub(super) fn check_objective(
    solver: &mut Solver,
    solution: &Solution,
    control: &Control,
) -> Result<()> {
    let (stated, found) = (solution.objective(), solver.evaluate(control)?);
    let all_off = solver.evaluate(&Control::new(vec![Vec::new(); control.switches()])?)?;
    let pointwise = solver.states(control, &[0.0])?.error_bound();
    let problem = solver.problem();
    let error = solution.statistics().state_error + pointwise * problem.horizon().sqrt();
    let reduction = error * ((2.0 * found.abs()).sqrt() + error);
    let rounding = 1e-9 * (found.abs() + all_off.abs());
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
