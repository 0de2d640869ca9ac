//! The state against the target.

use super::axis::Axis;
use super::chart::{Curve, PlotArea};
use super::markup::{folded, note, number, short_name, table};
use super::samples::{Sample, Samples};
use crate::problem::Problem;

/// About this many times are listed as numbers.
const LISTED: usize = 20;

pub(super) fn section(problem: &Problem, samples: &Samples) -> String {
    let curve = |name: &str, class: &str, value: &dyn Fn(&Sample) -> f64| {
        Curve::new(name, class, samples.rows.iter().map(|row| [row.time, value(row)]))
    };
    let area = PlotArea::over_time(problem.horizon(), 150.0);
    let plot = |title, curves: &[Curve], lowest: Option<f64>| {
        area.plot(title, &Axis::around(Curve::values(curves).chain(lowest)), curves)
    };

    let means = [
        curve("state", "ink", &|row| row.mean[0]),
        curve("target", "ink dashed", &|row| row.mean[1]),
    ];
    let mut probes = Vec::new();
    for (index, probe) in samples.probes.iter().enumerate() {
        let name = format!("{} (unknown {})", short_name(problem, probe.switch, 30), probe.unknown);
        let colour = format!("c{}", probe.switch);
        probes.push(curve(&name, &colour, &|row| row.probes[index][0]));
        probes.push(curve("", &format!("{colour} dashed"), &|row| row.probes[index][1]));
    }
    probes.push(Curve::new("target", "ink dashed", []));
    let errors = [
        curve("root mean square", "ink", &|row| row.rms_error),
        curve("largest", "faint", &|row| row.largest_error),
    ];
    let caveat = format!(
        "Means and root mean squares are weighted by the mass matrix, and are proven to lie within \
         {} of those of the exact state for the given matrices. Unknowns count from 0.",
        // The factor makes up for rounding down to two digits.
        number(1.06 * samples.error_bound, 2)
    );
    [
        plot("Mean over the body", &means, None),
        plot("Where a switch's load is largest", &probes, None),
        plot("Distance from the target", &errors, Some(0.0)),
        note(&caveat),
        folded("Values", &values(samples)),
    ]
    .concat()
}

fn values(samples: &Samples) -> String {
    let last = samples.rows.len() - 1;
    let rows = (0..=LISTED).map(|step| &samples.rows[step * last / LISTED]).map(|row| {
        [row.time, row.mean[0], row.mean[1], row.rms_error, row.largest_error].map(|x| number(x, 7))
    });
    table(["Time", "Mean state", "Mean target", "Root mean square", "Largest distance"], rows)
}
