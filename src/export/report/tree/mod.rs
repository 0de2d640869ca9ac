//! The tree with its refinements, after Figure 2 of Buchheim, Grütering and Meyer
//! (doi:10.1007/s10589-025-00654-3), and its size by depth.

mod layout;

use super::axis::Axis;
use super::chart::{Curve, FULL_WIDTH, PlotArea};
use super::markup::{counted, dot, figure, label, legend, note, number, polyline, short_name, svg};
use crate::problem::Problem;
use crate::search::{NodeStatus, Origin, Solution};
use crate::switching::Decision;
use layout::{Placed, REFINEMENTS, layout};

const ROW_HEIGHT: f64 = 18.0;
/// The room on the left for the decisions that lead to the best control.
const MARGIN: f64 = 250.0;
/// A tree with more nodes is also summarised by depth.
const FEW_NODES: u64 = 30;

pub(super) fn section(problem: &Problem, solution: &Solution) -> String {
    let (drawn, columns) = layout(solution);
    if drawn.is_empty() {
        return note("No tree was recorded.");
    }
    let depths = &solution.trace.depths;
    let (nodes, refinements) = depths.iter().fold((0, 0), |sum, at| (sum.0 + at.0, sum.1 + at.1));
    let mut text = format!(
        "{} and {}. A single child is the same node on a finer time grid.",
        counted(nodes, ["node", "nodes"]),
        counted(refinements, ["refinement", "refinements"]),
    );
    if drawn.iter().any(|node| node.record.refinements > REFINEMENTS) {
        text += &format!(" At most {REFINEMENTS} refinements of a node are drawn.");
    }
    if solution.control().is_some() {
        text += " The bold path holds the best control; switchings count from 0.";
    }
    if drawn
        .iter()
        .any(|node| node.record.status == NodeStatus::Branched && node.children.len() < 2)
    {
        text += " A loose end is a child that was never bounded, or is not drawn.";
    }
    let is_whole = drawn.len() as u64 == nodes;
    if !is_whole {
        text += &format!(" Only {} early nodes are drawn.", drawn.len());
    }
    let summary = if nodes > FEW_NODES || !is_whole { by_depth(depths) } else { String::new() };
    note(&text) + &drawing(problem, &drawn, columns) + &summary
}

fn drawing(problem: &Problem, nodes: &[Placed], columns: usize) -> String {
    let spacing = ((FULL_WIDTH - MARGIN - 10.0) / columns as f64).min(60.0);
    let radius = (0.4 * spacing).min(4.5);
    let at = |node: &Placed, row: usize| {
        [MARGIN + spacing * (node.column + 0.5), ROW_HEIGHT * (row as f64 + 0.7)]
    };
    let edge = |node: &Placed| if node.holds_best { "edge bold" } else { "edge" };
    let (mut lines, mut circles) = (String::new(), String::new());
    for node in nodes {
        let [top, bottom] = [node.first_row, node.last_row].map(|row| at(node, row));
        lines += &polyline([top, bottom], edge(node));
        for child in node.children.iter().map(|&child| &nodes[child]) {
            lines += &polyline([bottom, at(child, child.first_row)], edge(child));
        }
        if node.record.status == NodeStatus::Branched {
            for side in [-0.4, 0.4].iter().skip(node.children.len()) {
                let end = [bottom[0] + side * spacing.min(20.0), bottom[1] + 0.6 * ROW_HEIGHT];
                lines += &polyline([bottom, end], "edge");
            }
        }
        let decision = describe(problem, node);
        if node.holds_best || node.number == 0 {
            lines += &polyline([[MARGIN - 6.0, top[1]], top], "leader");
            lines += &label([MARGIN - 10.0, top[1]], "end name", &decision);
        }
        let text = format!(
            "Node {}: {decision}; bound {}; {}",
            node.number,
            number(node.record.lower_bound, 8),
            counted(node.record.refinements, ["refinement", "refinements"])
        );
        for row in node.first_row..node.last_row {
            circles += &dot(at(node, row), 0.7 * radius, "node refined", &text);
        }
        if node.record.improved_incumbent {
            circles += &dot(bottom, radius + 3.0, "node improved", &text);
        }
        circles += &dot(bottom, radius, fate_class(node.record.status), &text);
    }
    let rows = nodes.iter().map(|node| node.last_row + 1).max().unwrap_or(0);
    let size = [FULL_WIDTH, ROW_HEIGHT * (rows as f64 + 0.5)];
    let meanings = [
        ("node refined", "refined"),
        (fate_class(NodeStatus::Branched), "branched"),
        (fate_class(NodeStatus::Pruned), "closed by its bound"),
        (fate_class(NodeStatus::Infeasible), "infeasible"),
        (fate_class(NodeStatus::Open), "left open"),
        ("node improved", "found a better control"),
    ];
    let picture = svg(size, "The branch-and-bound tree", &(lines + &circles));
    figure("Nodes", &legend(meanings.into_iter()), &picture)
}

fn fate_class(status: NodeStatus) -> &'static str {
    match status {
        NodeStatus::Branched => "node branched",
        NodeStatus::Pruned => "node pruned",
        NodeStatus::Infeasible => "node infeasible",
        NodeStatus::Open => "node open",
    }
}

/// The decision that made a node.
fn describe(problem: &Problem, node: &Placed) -> String {
    let Some(Origin { decision, twins, .. }) = &node.record.origin else { return "root".into() };
    let state = |on| if on { "on" } else { "off" };
    let time = |time| number(time, 4);
    let (switch, text) = match *decision {
        Decision::State { switch, time: at, on } => {
            (switch, format!("{} at {}", state(on), time(at)))
        }
        Decision::Interval { switch, from, to, on } => {
            (switch, format!("{} during {}–{}", state(on), time(from), time(to)))
        }
        Decision::Switching { switch, index, earliest, latest } => {
            let when = match (earliest.is_finite(), latest.is_finite()) {
                (false, _) => format!("≤ {}", time(latest)),
                (true, false) => format!("≥ {}", time(earliest)),
                (true, true) => format!("in {}–{}", time(earliest), time(latest)),
            };
            (switch, format!("switching {index} {when}"))
        }
        Decision::Start { switch, on } => (switch, format!("starts {}", state(on))),
        Decision::Cut(_) => return "a cut".into(),
    };
    let others = if *twins > 0 { format!(" and {twins} like it") } else { String::new() };
    format!("{}{others}: {text}", short_name(problem, switch, 13))
}

/// Two histograms, from the nodes and the refinements at each depth.
fn by_depth(depths: &[(u64, u64)]) -> String {
    let histogram = |name, class, count: fn(&(u64, u64)) -> u64| {
        let bar = |(depth, at)| [-0.5, 0.5].map(|side| [depth as f64 + side, count(at) as f64]);
        Curve::new(name, class, depths.iter().enumerate().flat_map(bar))
    };
    let curves = [histogram("nodes", "c0", |at| at.0), histogram("refinements", "c1", |at| at.1)];
    let across = Axis::up_to(depths.len() as f64 - 0.5).whole();
    let area = PlotArea { across, across_name: "depth", ..PlotArea::over_time(1.0, 150.0) };
    let counts = Axis::around(Curve::values(&curves).chain([0.0])).whole();
    area.plot("The whole tree by depth", &counts, &curves)
}
