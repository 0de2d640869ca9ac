//! The HTML report: one page of inline SVG and CSS, which needs no script and fetches nothing.

mod axis;
mod bounds;
mod chart;
mod controls;
mod markup;
mod origin;
mod samples;
mod summary;
mod tracking;
mod tree;

use std::io::Write;
use std::path::Path;

use super::file::{escaped, write_file};
use crate::error::{Error, Result};
use crate::memory;
use crate::search::{Solution, Solver};
use crate::switching::Control;
use markup::note;
use samples::Samples;

const HEAD: &str = r#"<meta charset="utf-8"/>
<meta name="viewport" content="width=device-width, initial-scale=1"/>
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'"/>"#;

/// A generous size of the text that a toggle or a point of the bounds' history becomes, with the
/// copies that are made as the page is put together.
const ITEM_BYTES: usize = 512;

impl Solver {
    /// Writes a solution as one self-contained HTML page: a summary, the controls over time, the
    /// state against the target, the two bounds closing, and the tree.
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
        let tracking = self.tracking_section(solution)?;
        let problem = self.problem();
        memory::require("the report", text_bytes(solution))?;
        let sections = [
            ("Controls", controls::section(problem, solution.control())),
            ("State against target", tracking),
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

    fn tracking_section(&mut self, solution: &Solution) -> Result<String> {
        let Some(control) = solution.control() else {
            return Ok(note("Without a control there is no state to show."));
        };
        let samples = origin::check_objective(self, solution, control)
            .and_then(|()| Samples::take(self, control));
        match samples {
            Ok(samples) => Ok(tracking::section(self.problem(), &samples)),
            // The limit that ended a solve in its reduction ends this one too.
            Err(Error::Stopped(why) | Error::OutOfMemory(why)) => {
                Ok(note(&format!("The state was not computed: {why}.")))
            }
            Err(error) => Err(error),
        }
    }
}

/// The size of those parts of the page that grow with the solution.
fn text_bytes(solution: &Solution) -> usize {
    ITEM_BYTES
        * (solution.control().map_or(0, Control::toggle_count) + solution.trace.history.len())
}
