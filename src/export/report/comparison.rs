//! A page that sets two controls of one problem side by side.

use std::path::Path;

use super::markup::{cards, note, number, short_name, shortened, table};
use super::{ITEM_BYTES, controls, outputs, page, prices, schedule_heading, terms};
use crate::error::Result;
use crate::memory;
use crate::problem::{Bounds, Output};
use crate::search::Solver;
use crate::switching::Control;

/// The classes that colour the control and the baseline.
const COLOURS: [&str; 2] = ["c0", "c3"];
/// The even samples from which the time outside a band is estimated.
const SAMPLES: usize = 20_000;
/// The outputs with bands or limits that the table has rows for.
const LISTED_OUTPUTS: usize = 40;

/// What is measured of a control, and its value.
type Figure = (String, f64);

impl Solver {
    /// Writes one self-contained HTML page that compares a control with a baseline, each with a
    /// name: their objectives term by term, how far and how long outputs leave their bands and
    /// limits, and both over time. Neither control need keep the rules.
    pub fn write_comparison(
        &mut self,
        control: (&Control, &str),
        baseline: (&Control, &str),
        path: impl AsRef<Path>,
        title: &str,
    ) -> Result<()> {
        let names = [control.1, baseline.1].map(|name| shortened(name, 40));
        let (names, pair) = ([&*names[0], &*names[1]], [control.0, baseline.0]);
        let figures = [figures(self, pair[0])?, figures(self, pair[1])?];
        let courses = [outputs::courses(self, pair[0])?, outputs::courses(self, pair[1])?];
        let problem = self.problem();
        let toggles = pair[0].toggle_count() + pair[1].toggle_count();
        memory::require("the report", ITEM_BYTES * toggles)?;

        let traces = [0, 1].map(|side| outputs::Trace {
            name: names[side],
            class: COLOURS[side],
            courses: &courses[side],
        });
        let (outputs, prices) = (outputs::plots(problem, &traces)?, prices::plots(problem)?);
        let heading = schedule_heading(&outputs, &prices);
        let lanes =
            [0, 1].map(|side| controls::named(problem, pair[side], names[side], COLOURS[side]));
        let sections = [
            ("Figures", side_by_side(names, &figures)),
            (heading, [outputs, prices, lanes.concat()].concat()),
        ];
        let [own, other] = [figures[0][0].1, figures[1][0].1];
        let headline = cards([
            (format!("Objective: {}", names[0]), number(own, 6)),
            (format!("Objective: {}", names[1]), number(other, 6)),
            ("Change".into(), change(own, other)),
        ]);
        page::write(path.as_ref(), title, &headline, &sections)
    }
}

/// The objective, then its terms, the outputs' excursions, and the use of each switch. All controls
/// of a problem have the same list of figures.
fn figures(solver: &mut Solver, control: &Control) -> Result<Vec<Figure>> {
    let (problem, terms) = (solver.problem().try_clone()?, solver.terms(control)?);
    let horizon = problem.horizon();
    let mut figures = vec![("Objective".into(), terms.iter().map(|term| term.value).sum())];
    figures.extend(terms.iter().map(|term| (terms::name(&problem, term), term.value)));

    let midpoint = |sample: usize| horizon * (sample as f64 + 0.5) / SAMPLES as f64;
    let times = memory::collect("the report", (0..SAMPLES).map(midpoint))?;
    let bounded = problem.outputs.iter().enumerate().filter(|own| own.1.bounds().next().is_some());
    for (index, output) in bounded.take(LISTED_OUTPUTS) {
        let values = solver.output(control, index, &times)?;
        figures.extend(excursions(output, &times, &values, horizon));
    }
    for switch in 0..problem.switches() {
        let name = short_name(&problem, switch, 60);
        let toggles = control.times(switch).partition_point(|&time| time < horizon);
        figures.push((format!("Time on: {name}"), control.on_time(switch, 0.0, horizon)));
        figures.push((format!("Toggles: {name}"), toggles as f64));
    }
    Ok(figures)
}

/// For each side on which an output is bounded, how long it lies beyond, and how far at most.
fn excursions(output: &Output, times: &[f64], values: &[f64], horizon: f64) -> Vec<Figure> {
    let (name, mut figures) = (shortened(&output.name, 60), Vec::new());
    for (sign, side) in [(-1.0, "too low"), (1.0, "too high")] {
        let sides = output.bounds().flat_map(Bounds::sides);
        let bounds: Vec<_> = sides.filter(|own| own.0 == sign).map(|own| own.1).collect();
        if bounds.is_empty() {
            continue;
        }
        let (mut beyond, mut furthest) = (0.0, 0.0_f64);
        for (&time, value) in times.iter().zip(values) {
            let excesses = bounds.iter().map(|bound| sign * (value - bound.value(time)));
            let excess = excesses.fold(0.0, f64::max);
            (beyond, furthest) = (beyond + f64::from(excess > 0.0), furthest.max(excess));
        }
        figures.push((format!("Time {side}: {name}"), horizon * beyond / times.len() as f64));
        figures.push((format!("At most {side} by: {name}"), furthest));
    }
    figures
}

fn side_by_side(names: [&str; 2], [own, other]: &[Vec<Figure>; 2]) -> String {
    let row = |((name, own), (_, other)): (&Figure, &Figure)| {
        [name.clone(), number(*own, 4), number(*other, 4), change(*own, *other)]
    };
    table(["Figure", names[0], names[1], "Change"], own.iter().zip(other).map(row))
        + &note(
            "A change is relative to the second control. Too low and too high mean beyond a band, a \
             set point or a limit, and come from samples. The rules are not checked.",
        )
}

/// The difference from a baseline as a share of it, or nothing if the baseline is zero.
fn change(value: f64, baseline: f64) -> String {
    let percent = 100.0 * (value - baseline) / baseline.abs();
    if percent.is_finite() { format!("{percent:+.1} %") } else { String::new() }
}
