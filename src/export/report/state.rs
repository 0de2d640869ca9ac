//! The state over time, against the target if there is one.

use super::axis::Axis;
use super::chart::{Curve, PlotArea};
use super::markup::{folded, note, number, short_name, table};
use super::samples::{Sample, Samples};
use crate::problem::Problem;

/// About this many times are listed as numbers.
const LISTED: usize = 20;

pub(super) fn heading(problem: &Problem) -> &'static str {
    if problem.target.is_some() { "State against target" } else { "State" }
}

pub(super) fn section(problem: &Problem, samples: &Samples) -> String {
    let curve = |name: &str, class: &str, value: &dyn Fn(&Sample) -> f64| {
        Curve::new(name, class, samples.rows.iter().map(|row| [row.time, value(row)]))
    };
    let area = PlotArea::over_time(problem.horizon(), 150.0);
    let plot = |title, curves: &[Curve], lowest: Option<f64>| {
        area.plot(title, &Axis::around(Curve::values(curves).chain(lowest)), curves)
    };
    let has_target = problem.target.is_some();

    let mut means = vec![curve("state", "ink", &|row| row.mean[0])];
    let mut probes = Vec::new();
    for (index, probe) in samples.probes.iter().enumerate() {
        let name = format!("{} (unknown {})", short_name(problem, probe.switch, 30), probe.unknown);
        let colour = format!("c{}", probe.switch);
        probes.push(curve(&name, &colour, &|row| row.probes[index][0]));
        if has_target {
            probes.push(curve("", &format!("{colour} dashed"), &|row| row.probes[index][1]));
        }
    }
    let mut distances = String::new();
    if has_target {
        means.push(curve("target", "ink dashed", &|row| row.mean[1]));
        probes.push(Curve::new("target", "ink dashed", []));
        let errors = [
            curve("root mean square", "ink", &|row| row.rms_error),
            curve("largest", "faint", &|row| row.largest_error),
        ];
        distances += &plot("Distance from the target", &errors, Some(0.0));
        if problem.weight.is_some() {
            let weighted = [curve("√(eᵀ W e)", "ink", &|row| row.weighted_error)];
            distances += &plot("Distance under the tracking weight", &weighted, Some(0.0));
        }
    }
    [
        scope(problem).map(note).unwrap_or_default(),
        plot("Mean over the body", &means, None),
        plot("Where a switch's load is largest", &probes, None),
        distances,
        note(&accuracy(samples, has_target)),
        folded("Values", &values(samples, has_target)),
    ]
    .concat()
}

/// How the plots relate to the objective, unless they show just what it measures.
fn scope(problem: &Problem) -> Option<&'static str> {
    match (&problem.target, &problem.weight) {
        (None, _) => Some("The problem has no target, so these plots show the state alone."),
        (Some(_), Some(_)) => Some(
            "The first three plots cover the whole body, also where the tracking weight W ignores \
             it. Only the last shows what the objective counts: with e the state less the target, \
             the tracking term is half the integral of that curve's square.",
        ),
        (Some(_), None) => None,
    }
}

fn accuracy(samples: &Samples, has_target: bool) -> String {
    format!(
        "{} are weighted by the mass matrix, and are proven to lie within {} of those of the exact \
         state for the given matrices. Unknowns count from 0.",
        if has_target { "Means and root mean squares" } else { "Means" },
        // The factor makes up for rounding down to two digits.
        number(1.06 * samples.error_bound, 2)
    )
}

fn values(samples: &Samples, has_target: bool) -> String {
    let last = samples.rows.len() - 1;
    let rows = (0..=LISTED).map(|step| &samples.rows[step * last / LISTED]).map(|row| {
        [row.time, row.mean[0], row.mean[1], row.rms_error, row.largest_error].map(|x| number(x, 7))
    });
    if has_target {
        table(["Time", "Mean state", "Mean target", "Root mean square", "Largest distance"], rows)
    } else {
        table(["Time", "Mean state"], rows.map(|[time, mean, ..]| [time, mean]))
    }
}
