//! This implementation's version of Tables 1 to 4 of Buchheim, Grütering and Meyer
//! (doi:10.1007/s10589-025-00654-3), and the goals of outer approximation, as Markdown.

#[path = "goals/measure.rs"]
#[allow(dead_code, reason = "the other benchmark uses the rest")]
mod measure;
#[path = "../tests/support/reference.rs"]
#[allow(dead_code, reason = "the tests use the rest")]
mod reference;

use measure::{duration, goal, solve_thrice};
use reference::Case;
use switchbound::{OptionValue, Solution};

/// The seconds that the authors' program takes at its 2 % gap, on one core of an AMD EPYC.
const AUTHORS: [(&str, f64); 9] = [
    ("s1max1-run1", 17.7),
    ("s3max1-run1", 29.8),
    ("s3max1-run2", 41.7),
    ("s3max1-run3", 42.7),
    ("s3max1-run4", 10.7),
    ("s3max1-run5", 34.0),
    ("s8max1-run1", 40.5),
    ("s8max2-run1", 213.9),
    ("s8max3-run1", 1276.0),
];
const TUNING_COLUMNS: &str = "Subs | Cuts | ADMM | ∅ FixPoints | ∅ FixIndices | Obj | Time";

/// One instance, solved by both methods at the paper's gap.
struct Run {
    case: Case,
    outer: (f64, Solution),
    certified: (f64, Solution),
}

impl Run {
    /// By what share the objective of outer approximation exceeds the listed optimum.
    fn excess(&self) -> f64 {
        self.outer.1.objective() / self.case.objective - 1.0
    }
}

fn main() {
    tuning_tables();
    let run = |case: Case| Run {
        outer: outer(&case, &[("rel_gap", 0.02.into())]),
        certified: solve_thrice(&case.problem, &[("rel_gap", 0.02.into())]),
        case,
    };
    let runs: Vec<Run> = reference::paper().into_iter().map(run).collect();
    performance_table(&runs);
    goals(&runs);
}

fn outer(case: &Case, options: &[(&str, OptionValue)]) -> (f64, Solution) {
    solve_thrice(&case.problem, &[&[("method", "outer_approximation".into())], options].concat())
}

/// The paper counts a node again after each refinement.
fn subproblems(solution: &Solution) -> u64 {
    solution.statistics().nodes + solution.statistics().refinements
}

fn heading(title: &str, columns: &str) {
    println!("\n### {title}\n\n| {columns} |\n|{}", "---|".repeat(columns.split('|').count()));
}

fn tuning_tables() {
    let row = |label: String, alpha: f64, beta: f64, red: f64, tol: f64| {
        let mut case = reference::paper_case("tuning");
        case.problem.set_tikhonov(alpha).unwrap();
        let options = [("admm_box_penalty", beta), ("cut_progress", red), ("rel_gap", tol)];
        let (seconds, solution) = outer(&case, &options.map(|(name, value)| (name, value.into())));
        let counts = solution.statistics();
        let pruned = counts.outer_prunes as f64;
        println!(
            "| {label} | {} | {} | {} | {:.1} | {:.1} % | {:.5e} | {} |",
            subproblems(&solution),
            counts.cuts,
            counts.admm_iterations,
            counts.outer_prune_fixings as f64 / pruned,
            100.0 * counts.outer_prune_fixed_share / pruned,
            solution.objective(),
            duration(seconds)
        );
    };
    heading("Table 1: α and β, at RED = TOL = 1 %", &format!("α | β | {TUNING_COLUMNS}"));
    for alpha in [0.01, 0.005, 0.001] {
        for beta in [0.01, 0.005, 0.001] {
            row(format!("{alpha} | {beta}"), alpha, beta, 0.01, 0.01);
        }
    }
    heading("Table 2: RED, at TOL = 1 %", &format!("RED | {TUNING_COLUMNS}"));
    for percent in [0.5, 1.0, 2.0, 5.0, 10.0] {
        row(format!("{percent} %"), 0.005, 0.005, percent / 100.0, 0.01);
    }
    heading("Table 3: TOL, at RED = 2 %", &format!("TOL | {TUNING_COLUMNS}"));
    for percent in [0.5, 1.0, 2.0, 5.0, 10.0] {
        row(format!("{percent} %"), 0.005, 0.005, 0.02, percent / 100.0);
    }
}

fn performance_table(runs: &[Run]) {
    heading(
        "Table 4: means over the five instances of each kind, at TOL = 2 %",
        "θ | σ | Subs | Refinements | Cuts | ADMM | Worst excess | Time | Certified: nodes | \
         Certified: time",
    );
    for (limit, jumps) in (1..=4).flat_map(|limit| (limit..=8).map(move |jumps| (limit, jumps))) {
        let kind = format!("s{jumps}max{limit}-");
        let group = runs.iter().filter(|run| run.case.name.starts_with(&kind));
        let mean = |of: &dyn Fn(&Run) -> f64| {
            group.clone().map(of).sum::<f64>() / group.clone().count() as f64
        };
        let [refinements, cuts, steps] = ["refinements", "cuts", "admm_iterations"]
            .map(|name| mean(&|run| run.outer.1.statistics().get(name).unwrap()));
        println!(
            "| {jumps} | {limit} | {:.0} | {refinements:.0} | {cuts:.0} | {steps:.0} | {:.2} % | {} \
             | {:.1} | {} |",
            mean(&|run| subproblems(&run.outer.1) as f64),
            100.0 * group.clone().map(Run::excess).fold(0.0, f64::max),
            duration(mean(&|run| run.outer.0)),
            mean(&|run| run.certified.1.statistics().nodes as f64),
            duration(mean(&|run| run.certified.0)),
        );
    }
}

fn goals(runs: &[Run]) {
    heading("Against the authors' program", "Instance | Theirs | Ours | Factor | Goal");
    for (name, theirs) in AUTHORS {
        let ours = runs.iter().find(|run| run.case.name == name).unwrap().outer.0;
        let (factor, met) = (theirs / ours, goal("500", theirs >= 500.0 * ours));
        println!("| {name} | {} | {} | {factor:.0} | {met} |", duration(theirs), duration(ours));
    }

    heading(&format!("All {} instances", runs.len()), "Figure | Measured | Goal");
    let seconds: f64 = runs.iter().map(|run| run.outer.0).sum();
    println!("| Total time | {} | {} |", duration(seconds), goal("180 s", seconds < 180.0));
    let certified = duration(runs.iter().map(|run| run.certified.0).sum());
    println!("| Total time of the certified method | {certified} | |");
    let worst = runs.iter().map(Run::excess).fold(0.0, f64::max);
    let met = goal("3 %", worst <= 0.03);
    println!("| Worst excess over the optimum | {:.2} % | {met} |", 100.0 * worst);
    let misses = runs.iter().filter(|run| run.excess() > 0.02).count();
    println!("| Instances more than 2 % above the optimum | {misses} | |");
    let above = runs.iter().filter(|run| run.outer.1.lower_bound() > run.case.objective).count();
    println!("| Estimated bounds above the optimum | {above} | |");
}
