//! The HTML report: one page of inline SVG and CSS, which needs no script and fetches nothing.

mod axis;
mod bounds;
mod chart;
mod controls;
mod markup;
mod origin;
mod outline;
mod outputs;
mod prices;
mod samples;
mod state;
mod summary;
mod terms;
mod tree;

use std::io::Write;
use std::path::Path;

use super::file::{escaped, write_file};
use crate::error::{Error, Result};
use crate::memory;
use crate::problem::Problem;
use crate::search::{Solution, Solver};
use crate::switching::Control;
use markup::note;
use outputs::Course;
use samples::Samples;

const HEAD: &str = r#"<meta charset="utf-8"/>
<meta name="viewport" content="width=device-width, initial-scale=1"/>
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'"/>"#;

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
        let (title, style) = (escaped(title), include_str!("style.css"));
        write_file(path.as_ref(), |out| {
            writeln!(out, "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n{HEAD}")?;
            writeln!(out, "<title>{title}</title>\n<style>\n{style}</style>\n</head>\n<body>")?;
            writeln!(out, "<h1>{title}</h1>\n{}", summary::headline(problem, solution))?;
            for (heading, content) in sections {
                writeln!(out, "<section>\n<h2>{heading}</h2>\n{content}</section>")?;
            }
            writeln!(out, "<footer>SwitchBound {}</footer>\n</body>\n</html>", crate::VERSION)
        })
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

/// The heading and the content of the section that has outputs, prices and controls on one time axis.
fn schedule(
    problem: &Problem,
    control: Option<&Control>,
    courses: &[Course],
) -> Result<(&'static str, String)> {
    let (outputs, prices) = (outputs::plots(problem, courses)?, prices::plots(problem)?);
    let heading = match (outputs.is_empty(), prices.is_empty()) {
        (true, true) => "Controls",
        (true, false) => "Prices and controls",
        (false, true) => "Outputs and controls",
        (false, false) => "Outputs, prices and controls",
    };
    let parts =
        [outputs, prices, controls::section(problem, control), outputs::ranges(problem, courses)];
    Ok((heading, parts.concat()))
}

/// The size of those parts of the page that grow with the solution.
fn text_bytes(solution: &Solution) -> usize {
    ITEM_BYTES
        * (solution.control().map_or(0, Control::toggle_count) + solution.trace.history.len())
}
