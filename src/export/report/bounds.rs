//! The objective and the lower bound as they close.

use super::axis::Axis;
use super::chart::{Curve, FULL_WIDTH, PlotArea};
use super::markup::note;
use crate::search::{Progress, Solution};

pub(super) fn section(solution: &Solution) -> String {
    let history = &solution.trace.history;
    let Some(last) = history.last() else {
        return note("No course of the bounds was recorded.");
    };
    // On a large mesh the reduction would take up all of the axis.
    let start = solution.statistics().reduction_seconds.min(history[0].seconds);
    let (scale, across_name) = match last.seconds - start {
        ..1.0 => (1e3, "milliseconds of search"),
        _ => (1.0, "seconds of search"),
    };
    let place = |moment: &Progress| scale * (moment.seconds - start);
    let stairs = |name, class, value: fn(&Progress) -> f64| {
        let points = history.iter().map(|moment| [place(moment), value(moment)]);
        Curve::new(name, class, stairs(points.filter(|point| point[1].is_finite()).collect()))
    };
    let bound_name = if solution.is_certified() { "lower bound" } else { "estimated bound" };
    let bounds = [
        stairs("objective", "c1", |moment| moment.objective),
        stairs(bound_name, "c0", |moment| moment.lower_bound),
    ];
    if Curve::values(&bounds).next().is_none() {
        return note("Neither bound was ever finite.");
    }
    // A poor first control would flatten all the rest, so it is left at the upper edge.
    let ceiling = if last.objective > 0.0 { 3.0 * last.objective } else { f64::INFINITY };
    let values = Axis::around(Curve::values(&bounds).map(|value| value.min(ceiling)));
    let gaps = [stairs("", "ink", Progress::gap)];

    let across = Axis::up_to(place(last).max(1e-6));
    let area = PlotArea { across, across_name, width: FULL_WIDTH / 2.0, left: 72.0, height: 170.0 };
    let mut plots = area.plot("Both bounds", &values, &bounds);
    if Curve::values(&gaps).any(|gap| gap > 0.0) {
        plots += &area.plot("Relative gap", &Axis::decades(Curve::values(&gaps)), &gaps);
    }
    format!("<div class=\"pair\">\n{plots}</div>\n")
}

/// Each value holds until the next one.
fn stairs(points: Vec<[f64; 2]>) -> Vec<[f64; 2]> {
    let steps = points.windows(2).flat_map(|pair| [[pair[1][0], pair[0][1]], pair[1]]);
    points.first().copied().into_iter().chain(steps).collect()
}
