//! The reduction against the unreduced system.

mod bodies;
mod bounds;
mod exact;
mod limits;
mod observed;
mod reuse;
mod solves;

use faer::ColRef;
use fastrand::Rng;

use self::exact::{Exact, reduced_distance, rule};
use super::*;

fn effort<'a>(
    tolerance: f64,
    deadline: &'a Deadline,
    report: &'a mut dyn FnMut(Growth) -> Run,
) -> Effort<'a> {
    Effort { tolerance, deadline, memory_limit: f64::INFINITY, pool: None, report }
}

/// A reduction's model, and the relative error that it last reported; NaN if it reported none.
fn reduce(
    reduction: &mut Reduction,
    problem: &Problem,
    tolerance: f64,
) -> Run<(ReducedModel, f64)> {
    let mut error = f64::NAN;
    let report = &mut |growth: Growth| {
        error = growth.error;
        Ok(())
    };
    let model = reduction.reduce(problem, effort(tolerance, &Deadline::unlimited(), report))?;
    Ok((model, error))
}

fn random_control(rng: &mut Rng, problem: &Problem) -> Control {
    let mut toggles = |_| {
        let time = |_| problem.horizon() * (1.3 * rng.f64() - 0.3).max(0.0);
        let mut times: Vec<f64> = (0..2).map(time).collect();
        times.truncate(rng.usize(0..3));
        times.sort_by(f64::total_cmp);
        times
    };
    Control::new((0..problem.switches()).map(&mut toggles).collect()).unwrap()
}

/// Checks both state bounds and the tracking term against the unreduced system, whose own
/// rounding is `noise` times the size of the states.
fn assert_bounds_hold(
    reduction: &Reduction,
    problem: &Problem,
    model: &ReducedModel,
    control: &Control,
    noise: f64,
) {
    let (exact, rule) = (Exact::new(problem), rule(model, control));
    let times: Vec<f64> = rule.iter().map(|node| node.0).collect();
    let truth = exact.states(control, &times);
    let states = reduction.states(problem, control, &times, f64::INFINITY).unwrap();
    let noise =
        noise * truth.col_iter().map(|state| exact.norm(&state.to_owned())).fold(0.0, f64::max);
    let mut square = 0.0;
    for (index, &(_, weight)) in rule.iter().enumerate() {
        let error = exact.norm(&(truth.col(index) - ColRef::from_slice(states.state(index))));
        assert!(error <= states.error_bound() + noise, "{error:e} > {:e}", states.error_bound());
        square += weight * error * error;
    }
    let toggles = (0..control.switches()).map(|switch| control.times(switch).len());
    let bound = model.state_error(toggles) + noise * problem.horizon().sqrt();
    assert!(square.sqrt() <= bound, "{:e} > {bound:e}", square.sqrt());
    let (full, reduced) = (exact.distance(&truth, &rule), reduced_distance(model, control, &rule));
    assert!((full - reduced).abs() <= bound + 1e-10 * full, "{full} {reduced} {bound:e}");
    assert!(model.rates[0] >= 0.0 && model.rates.is_sorted());
}
