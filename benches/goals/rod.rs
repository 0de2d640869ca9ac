//! The reference instances, on one thread.

use switchbound::{Control, Problem, Solution};

use crate::Section;
use crate::measure::{
    duration, goal, peak_megabytes, solve, solve_case, solve_thrice, solver, spread,
};
use crate::reference;

/// Each gap with the goals for the median and the worst time.
const PAPER_GOALS: [(f64, f64, f64); 3] = [(2e-2, 3e-3, 0.03), (1e-4, 0.1, 0.1), (1e-6, 0.5, 0.5)];

pub const PAPER: Section = Section {
    name: "paper",
    title: "The paper's 131 instances",
    columns: "Gap | Median | Worst | Most nodes | Linear oracle alone: median, worst | Worst ratio to it | Memory | Goal",
    rows: || PAPER_GOALS.len(),
    row: paper,
};

pub const RULES: Section = Section {
    name: "rules",
    title: "Rules and several switches",
    columns: "Case | Gap | Time | Nodes | Goal",
    rows: || reference::rules().len() + 2,
    row: rules,
};

pub const MANY: Section = Section {
    name: "many",
    title: "Many switchings",
    columns: "Heater, drive, switchings | Gap | Time | Nodes | Memory | Goal",
    rows: || reference::many().len() + 1,
    row: many,
};

/// The rod with all three heaters, of three switchings each.
pub fn three_heaters() -> Problem {
    reference::rod(&[("broad", "noise"), ("left", "sine"), ("right", "pulses")], 3)
}

fn paper(row: usize) -> String {
    let (gap, median_goal, worst_goal) = PAPER_GOALS[row];
    let (mut times, mut linear_times, mut nodes, mut ratio) = (Vec::new(), Vec::new(), 0, 0.0_f64);
    for case in reference::paper_rows(0.005) {
        let ((seconds, solution), (linear, _)) =
            (solve_case(&case, gap, "automatic"), solve_case(&case, gap, "linear"));
        times.push(seconds);
        linear_times.push(linear);
        (nodes, ratio) = (nodes.max(solution.statistics().nodes), ratio.max(seconds / linear));
    }
    let ((median, worst), linear, memory) =
        (spread(&mut times), spread(&mut linear_times), peak_megabytes());
    let wanted = if median_goal < worst_goal {
        format!("median {}, ", duration(median_goal))
    } else {
        String::new()
    };
    let met = median <= median_goal && worst <= worst_goal && memory < 30.0;
    let [median, worst, linear_median, linear_worst] =
        [median, worst, linear.0, linear.1].map(duration);
    let goal = goal(&format!("{wanted}worst {}, 30 MB", duration(worst_goal)), met);
    format!(
        "{gap:e} | {median} | {worst} | {nodes} | {linear_median}, {linear_worst} | {ratio:.2} | {memory:.0} MB | {goal}"
    )
}

fn rules(row: usize) -> String {
    let line = |name: &str, gap: f64, (seconds, solution): (f64, Solution), limit: f64| {
        let (nodes, goal) = (solution.statistics().nodes, goal(&duration(limit), seconds < limit));
        format!("{name} | {gap:e} | {} | {nodes} | {goal}", duration(seconds))
    };
    let cases = reference::rules();
    if let Some(case) = cases.get(row) {
        let limit = if case.name == "square" { 0.05 } else { 0.5 };
        return line(&format!("`{}`", case.name), 1e-4, solve_case(case, 1e-4, "automatic"), limit);
    }
    let options = [("rel_gap", 0.01.into())];
    if row == cases.len() {
        return line(
            "three heaters, 3 switchings each",
            0.01,
            solve_thrice(&three_heaters(), &options),
            10.0,
        );
    }
    let mut problem = reference::rod(&[("broad", "sine")], 12);
    problem.set_min_dwell(0, 0.06, 0.06).unwrap();
    line("broad, sine, 12 switchings, dwell 0.06", 0.01, solve_thrice(&problem, &options), 5.0)
}

fn many(row: usize) -> String {
    let goals = reference::many();
    let Some(wanted) = goals.get(row) else {
        let forty =
            goals.iter().find(|goal| goal.case.name == "broad-sine-40").expect("a row of many.csv");
        return hundred(&forty.case);
    };
    let (seconds, solution) = solve_case(&wanted.case, wanted.rel_gap, "automatic");
    let (name, nodes, memory) =
        (wanted.case.name.replace('-', ", "), solution.statistics().nodes, peak_megabytes());
    let goal = goal(
        &format!("{}, 1 GB", duration(wanted.seconds)),
        seconds < wanted.seconds && memory < 1000.0,
    );
    format!(
        "{name} | {:e} | {} | {nodes} | {memory:.0} MB | {goal}",
        wanted.rel_gap,
        duration(seconds)
    )
}

/// A hundred switchings under a short time limit, against the best control with forty.
fn hundred(forty: &reference::Case) -> String {
    let best =
        solver(&forty.problem, &[]).evaluate(&Control::new(forty.times.clone()).unwrap()).unwrap();
    let (seconds, solution) =
        solve(&reference::rod(&[("broad", "sine")], 100), &[("time_limit", 2.0.into())]);
    let (objective, nodes) = (solution.objective(), solution.statistics().nodes);
    let goal =
        goal(&format!("objective {objective:.2e} below the {best:.2e} of 40"), objective < best);
    format!(
        "broad, sine, 100, time limit 2 s | {:.2} reached | {} | {nodes} | {:.0} MB | {goal}",
        solution.gap(),
        duration(seconds),
        peak_megabytes()
    )
}
