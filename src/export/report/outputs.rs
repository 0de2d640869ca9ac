//! Each output over time, with its bands and limits.

use super::axis::Axis;
use super::chart::{Curve, PlotArea};
use super::markup::{folded, note, number, shortened, table};
use super::outline::{POINT_BYTES, outline, text_bytes};
use super::samples::sample_times;
use crate::error::Result;
use crate::memory::{self, Fallible};
use crate::problem::{Bounds, Output, Problem, Profile};
use crate::search::Solver;
use crate::switching::Control;

/// This many outputs are plotted in the open, so that the controls stay near them.
const SHOWN: usize = 4;
/// This many outputs are plotted at all. The table lists every one.
const PLOTTED: usize = 40;
/// The even steps at which outputs are computed.
const STEPS: usize = 800;
/// An output touches a limit if it is this near to it, as a share of its magnitude.
const TOUCHING: f64 = 1e-7;
/// A bound of more than this many times an output's magnitude would flatten its curve.
const OFF_SCALE: f64 = 100.0;

/// One output under a control.
pub(super) struct Course {
    /// Times with values. They are kept only for an output that is plotted.
    points: Vec<[f64; 2]>,
    range: [f64; 2],
    /// The least distance from a limit, which is negative outside it, and infinite without one.
    margin: f64,
}

impl Course {
    fn magnitude(&self) -> f64 {
        self.range[0].abs().max(self.range[1].abs())
    }
}

/// The outputs under one control, and how they are drawn.
pub(super) struct Trace<'a> {
    pub name: &'a str,
    pub class: &'a str,
    /// One for each output, or none if they were not computed.
    pub courses: &'a [Course],
}

/// The course of each output.
pub(super) fn courses(solver: &mut Solver, control: &Control) -> Result<Vec<Course>> {
    let problem = solver.problem().try_clone()?;
    let (times, plotted) = (sample_times(problem.horizon(), control, STEPS), plotted(&problem));
    let course = |(index, output): (usize, &Output)| {
        let values = solver.output(control, index, &times)?;
        let points = times.iter().zip(&values).map(|(&time, &value)| [time, value]);
        let distances = points.clone().flat_map(|[time, value]| {
            let sides = output.limits.iter().flat_map(Bounds::sides);
            sides.map(move |(sign, limit)| sign * (limit.value(time) - value))
        });
        Ok(Course {
            range: [f64::min, f64::max].map(|pick| values.iter().copied().fold(f64::NAN, pick)),
            margin: distances.fold(f64::INFINITY, f64::min),
            points: if plotted.contains(&index) { points.collect() } else { Vec::new() },
        })
    };
    problem.outputs.iter().enumerate().map(course).collect()
}

/// A plot for each output. Without courses, the plots show the bands and limits alone.
pub(super) fn plots(problem: &Problem, traces: &[Trace]) -> Fallible<String> {
    let mut plots = Vec::new();
    for index in plotted(problem) {
        let output = &problem.outputs[index];
        let courses: Vec<_> =
            traces.iter().filter_map(|trace| Some((trace, trace.courses.get(index)?))).collect();
        if !courses.is_empty() || output.bounds().next().is_some() {
            plots.push(plot(output, &courses, problem.horizon())?);
        }
    }
    let (shown, more) = plots.split_at(plots.len().min(SHOWN));
    if more.is_empty() {
        return Ok(shown.concat());
    }
    let summary = format!("{} more of the {} outputs", more.len(), problem.outputs());
    Ok(shown.concat() + &folded(&summary, &more.concat()))
}

/// The range of every output, and how near it comes to its limits.
pub(super) fn ranges(problem: &Problem, courses: &[Course]) -> String {
    if courses.is_empty() {
        return String::new();
    }
    let rows = problem.outputs.iter().zip(courses).map(|(output, course)| {
        let [least, greatest] = course.range.map(|value| number(value, 6));
        let margin = match course.margin {
            f64::INFINITY => "no limit".into(),
            margin if margin.abs() <= TOUCHING * course.magnitude() => "0".into(),
            margin => number(margin, 3),
        };
        [output.name.clone(), least, greatest, margin]
    });
    let table = if courses.iter().any(|course| course.margin.is_finite()) {
        table(["Output", "Least", "Greatest", "Distance from the limits"], rows)
            + &note("Curves and ranges come from samples. The solver checks limits at every time.")
    } else {
        table(
            ["Output", "Least", "Greatest"],
            rows.map(|[name, least, most, _]| [name, least, most]),
        )
    };
    if courses.len() <= SHOWN { table } else { folded("Ranges of the outputs", &table) }
}

/// The outputs to plot: first those with limits, then those with bands, then the others.
fn plotted(problem: &Problem) -> Vec<usize> {
    let mut indices: Vec<_> = (0..problem.outputs()).collect();
    if indices.len() > SHOWN {
        let rank = |output: &Output| (output.limits.is_empty(), output.bands.is_empty());
        indices.sort_by_key(|&index| rank(&problem.outputs[index]));
    }
    indices.truncate(PLOTTED);
    indices
}

fn plot(output: &Output, courses: &[(&Trace, &Course)], horizon: f64) -> Fallible<String> {
    let sides = output.bounds().flat_map(Bounds::sides).map(|(_, side)| text_bytes(side));
    memory::require("the report", 2 * STEPS * POINT_BYTES * courses.len() + sides.sum::<usize>())?;

    let mut curves = Vec::new();
    for (band, _) in &output.bands {
        curves.push(match band.set_point() {
            Some(level) => Curve::new("set point", "c2 dashed", outline(level, horizon)?),
            None => Curve::new("band", "c2 area", perimeter(band, horizon)?),
        });
    }
    for (_, limit) in output.limits.iter().flat_map(Bounds::sides) {
        curves.push(Curve::new("limit", "c1", outline(limit, horizon)?));
    }
    // The first trace is drawn last, so that it lies on top.
    for (trace, course) in courses.iter().rev() {
        curves.push(Curve::new(trace.name, trace.class, course.points.clone()));
    }

    let magnitudes = courses.iter().map(|(_, course)| course.magnitude());
    let magnitude = magnitudes.reduce(f64::max).filter(|&magnitude| magnitude > 0.0);
    let is_far = |value: f64| {
        value.is_finite() && magnitude.is_some_and(|size| value.abs() > OFF_SCALE * size)
    };
    for curve in curves.iter_mut().filter(|curve| curve.points.iter().any(|point| is_far(point[1])))
    {
        curve.name += " (at the edge where it is off the scale)";
    }
    let up = Axis::with_margin(Curve::values(&curves).filter(|&value| !is_far(value)));
    let height = 130.0 * courses.len().max(1) as f64;
    Ok(PlotArea::stacked(horizon, height).plot(&shortened(&output.name, 80), &up, &curves))
}

/// The way around a band. An open side lies at infinity, which a plot draws at its edge.
fn perimeter(band: &Bounds, horizon: f64) -> Fallible<Vec<[f64; 2]>> {
    let side = |profile: &Option<Profile>, open: f64| match profile {
        Some(profile) => outline(profile, horizon),
        None => Ok(vec![[0.0, open], [horizon, open]]),
    };
    let (lower, upper) = (side(&band.lower, f64::NEG_INFINITY)?, side(&band.upper, f64::INFINITY)?);
    Ok(lower.into_iter().chain(upper.into_iter().rev()).collect())
}
