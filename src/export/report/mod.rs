//! The HTML report: one page of inline SVG and CSS, which needs no script and fetches nothing.

mod axis;
mod bounds;
mod chart;
mod comparison;
mod controls;
mod markup;
mod origin;
mod outline;
mod outputs;
mod page;
mod prices;
mod samples;
mod state;
mod summary;
mod terms;
mod tree;

use std::path::Path;

use crate::error::{Error, Result};
use crate::memory;
use crate::problem::Problem;
use crate::search::{Solution, Solver};
use crate::switching::Control;
use markup::note;
use outputs::Course;
use samples::Samples;

/// A generous size of the text that a toggle or a point of the bounds' history becomes, with the
/// copies that are made as the page is put together.
const ITEM_BYTES: usize = 512;

impl Solver {
    /// Writes a solution as one self-contained HTML page: a summary, the outputs, prices and
    /// controls over time, each term's share, the state, the two bounds closing, and the tree.
    ///
    /// The solution must be one of the solver's present problem, so write its report before an
    /// [`update`](Self::update). A control that does not fit the problem, or has another objective
    /// in it, is refused.
    pub fn write_report(
        &mut self,
        solution: &Solution,
        path: impl AsRef<Path>,
        title: &str,
    ) -> Result<()> {
        origin::check_shape(self.problem(), solution)?;
        let (courses, state) = self.simulate(solution)?;
        let problem = self.problem();
        memory::require("the report", text_bytes(solution))?;
        let sections = [
            schedule(problem, solution.control(), &courses)?,
            ("Objective", terms::section(problem, solution.terms())),
            (state::heading(problem), state),
            ("Bounds", bounds::section(solution)),
            ("Tree", tree::section(problem, solution)),
            ("Statistics", summary::statistics(solution.statistics())),
        ];
        page::write(path.as_ref(), title, &summary::headline(problem, solution), &sections)
    }

    /// The outputs under the solution's control, and the section on its state.
    fn simulate(&mut self, solution: &Solution) -> Result<(Vec<Course>, String)> {
        let Some(control) = solution.control() else {
            return Ok((Vec::new(), note("Without a control there is no state to show.")));
        };
        let mut courses = Vec::new();
        let samples = origin::check_objective(self, solution, control).and_then(|()| {
            courses = outputs::courses(self, control)?;
            Samples::take(self, control)
        });
        let state = match samples {
            Ok(samples) => state::section(self.problem(), &samples),
            // The limit that ended a solve in its reduction ends this one too.
            Err(Error::Stopped(why) | Error::OutOfMemory(why)) => {
                note(&format!("The state was not computed: {why}."))
            }
            Err(error) => return Err(error),
        };
        Ok((courses, state))
    }
}

/// The heading and the content of the section that has outputs, prices and controls on one time
/// axis.
fn schedule(
    problem: &Problem,
    control: Option<&Control>,
    courses: &[Course],
) -> Result<(&'static str, String)> {
    let trace = outputs::Trace { name: "output", class: "ink", courses };
    let (outputs, prices) = (outputs::plots(problem, &[trace])?, prices::plots(problem)?);
    let heading = schedule_heading(&outputs, &prices);
    let parts =
        [outputs, prices, controls::section(problem, control), outputs::ranges(problem, courses)];
    Ok((heading, parts.concat()))
}

/// The heading of a section with these plots above the controls. Either may be empty.
fn schedule_heading(outputs: &str, prices: &str) -> &'static str {
    match (outputs.is_empty(), prices.is_empty()) {
        (true, true) => "Controls",
        (true, false) => "Prices and controls",
        (false, true) => "Outputs and controls",
        (false, false) => "Outputs, prices and controls",
    }
}

/// The size of those parts of the page that grow with the solution.
fn text_bytes(solution: &Solution) -> usize {
    ITEM_BYTES
        * (solution.control().map_or(0, Control::toggle_count) + solution.trace.history.len())
}
