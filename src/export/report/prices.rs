//! The prices over time.

use super::axis::Axis;
use super::chart::{Curve, PlotArea};
use super::markup::{folded, short_name};
use super::outline::{outline, text_bytes};
use crate::memory::{self, Fallible};
use crate::problem::{Problem, Profile};

/// The prices in one plot, which is the number of colours.
const PER_PLOT: usize = 4;

/// One curve for each price, which switches with equal prices share. Plots after the first are
/// folded.
pub(super) fn plots(problem: &Problem) -> Fallible<String> {
    let area = PlotArea::stacked(problem.horizon(), 80.0);
    let mut plots = Vec::new();
    for prices in distinct(problem).chunks(PER_PLOT) {
        memory::require("the report", prices.iter().map(|price| text_bytes(price.0)).sum())?;
        let mut curves = Vec::new();
        for (place, (price, switches)) in prices.iter().enumerate() {
            // Where they can, prices take the colours that their switches' controls have.
            let colour = if problem.switches() <= PER_PLOT { switches[0] } else { place };
            let points = outline(price, problem.horizon())?;
            curves.push(Curve::new(&payers(problem, switches), &format!("c{colour}"), points));
        }
        plots.push(area.plot("Price", &Axis::around(Curve::values(&curves).chain([0.0])), &curves));
    }
    Ok(match plots.split_first() {
        Some((first, more @ [_, ..])) => first.clone() + &folded("More prices", &more.concat()),
        _ => plots.concat(),
    })
}

/// Each price with the switches that pay it.
fn distinct(problem: &Problem) -> Vec<(&Profile, Vec<usize>)> {
    let mut prices: Vec<(&Profile, Vec<usize>)> = Vec::new();
    for (switch, price) in problem.prices.iter().enumerate() {
        let Some(price) = price else { continue };
        match prices.iter_mut().find(|known| known.0 == price) {
            Some((_, switches)) => switches.push(switch),
            None => prices.push((price, vec![switch])),
        }
    }
    prices
}

fn payers(problem: &Problem, switches: &[usize]) -> String {
    let name = |entry: usize| short_name(problem, switches[entry], 30);
    match switches.len() {
        1 => name(0),
        2 => format!("{} and {}", name(0), name(1)),
        count => format!("{} and {} others", name(0), count - 1),
    }
}
