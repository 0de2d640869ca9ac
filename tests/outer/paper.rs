//! The paper's instances, and the method's options.

use switchbound::{Error, OptionValue, Solution, Termination};

use crate::support::reference::{self, Case};
use crate::{assert_solved, outer};

fn solve_with(case: &Case, options: &[(&str, OptionValue)]) -> Solution {
    let mut solver = outer(&case.problem);
    options.iter().for_each(|&(name, value)| solver.set_option(name, value).unwrap());
    solver.solve().unwrap()
}

/// Everything about a solve but its times.
fn course(solution: &Solution) -> impl PartialEq + std::fmt::Debug + use<> {
    let counts = solution.statistics();
    let work = [counts.nodes, counts.cuts, counts.admm_iterations, counts.refinements];
    (solution.objective(), solution.lower_bound(), solution.control().cloned(), work)
}

#[test]
fn every_instance_of_the_paper_ends_within_three_percent() {
    for case in reference::paper() {
        assert_solved(&solve_with(&case, &[]), case.objective, &case.name);
    }
}

#[test]
fn figure_two_switches_where_the_paper_does_with_an_exact_objective_and_an_estimated_bound() {
    let mut solver = outer(&reference::paper_case("s3max1-run1").problem);
    let solution = solver.solve().unwrap();
    let control = solution.control().unwrap();
    assert!(matches!(control.times(0), [time] if (time - 0.2375).abs() < 0.005), "{control:?}");
    assert!((solver.evaluate(control).unwrap() - solution.objective()).abs() < 1e-15);
    assert!(!solution.is_certified());

    let counts = solution.statistics();
    assert!(counts.refinements > 0 && counts.admm_iterations > counts.cuts && counts.cuts > 0);
    assert!((1..=counts.pruned_nodes).contains(&counts.outer_prunes));
    assert!(counts.outer_prune_fixings >= counts.outer_prunes);
    assert!((0.5..=1.0).contains(&(counts.outer_prune_fixed_share / counts.outer_prunes as f64)));
}

#[test]
fn the_defaults_are_the_values_of_the_paper_on_its_instances() {
    let case = reference::paper_case("s8max2-run1");
    let papers = [
        ("admm_box_penalty", 0.005.into()),
        ("admm_cut_penalty", ((1.0 + 5.0_f64.sqrt()) / 2.0).into()),
        ("cut_scale", 0.005.into()),
        ("admm_abs_tolerance", 1e-3.into()),
        ("admm_rel_tolerance", 1e-3.into()),
        ("admm_objective_tolerance", 1e-5.into()),
        ("cut_progress", 0.02.into()),
        ("cut_limit", 100.into()),
        ("refined_share", 0.5.into()),
        ("initial_cells", 20.into()),
        ("node_order", "breadth_first".into()),
    ];
    assert_eq!(course(&solve_with(&case, &papers)), course(&solve_with(&case, &[])));
}

#[test]
fn each_option_changes_the_course_but_not_the_answer() {
    let case = reference::paper_case("s8max2-run1");
    let usual = solve_with(&case, &[]);
    let options: [(&str, OptionValue); 13] = [
        ("admm_box_penalty", 0.001.into()),
        ("admm_cut_penalty", 0.5.into()),
        ("cut_scale", 0.02.into()),
        ("admm_abs_tolerance", 1e-6.into()),
        ("admm_rel_tolerance", 0.0.into()),
        ("admm_objective_tolerance", 1e-7.into()),
        ("admm_iteration_limit", 5.into()),
        ("cut_progress", 0.5.into()),
        ("cut_limit", 1.into()),
        ("refined_share", 1.0.into()),
        ("initial_cells", 7.into()),
        ("node_order", "depth_first".into()),
        ("node_order", "best_bound".into()),
    ];
    for option in options {
        let solution = solve_with(&case, &[option]);
        assert_solved(&solution, case.objective, option.0);
        assert_ne!(course(&solution), course(&usual), "{}", option.0);
    }
}

#[test]
fn the_method_works_without_a_tikhonov_term() {
    let cases = reference::paper_with_tikhonov(0.0);
    for case in cases.iter().filter(|case| case.name.starts_with("s7") && case.name.ends_with('1'))
    {
        assert_solved(&solve_with(case, &[]), case.objective, &case.name);
    }
}

#[test]
fn the_default_gap_is_reached() {
    let case = reference::paper_case("s3max1-run4");
    let solution = solve_with(&case, &[("rel_gap", 1e-4.into())]);
    assert_eq!(solution.termination(), Termination::Optimal);
    assert!(solution.objective() <= case.objective * (1.0 + 2e-4));
}

#[test]
fn threads_change_no_bit() {
    let case = reference::paper_case("tuning");
    assert_eq!(
        course(&solve_with(&case, &[("threads", 3.into())])),
        course(&solve_with(&case, &[]))
    );
}

#[test]
fn limits_end_the_solve_and_an_oversized_grid_is_refused_by_name() {
    let case = reference::paper_case("tuning");
    let solution = solve_with(&case, &[("node_limit", 5.into())]);
    assert_eq!(solution.termination(), Termination::NodeLimit);
    assert!(solution.lower_bound() < case.objective && case.objective < solution.objective());
    let options = [("initial_cells", 2048.into()), ("memory_limit", 30.0.into())];
    assert_eq!(solve_with(&case, &options).termination(), Termination::MemoryLimit);

    let mut solver = outer(&reference::rules_case("two").problem);
    solver.set_option("initial_cells", 2048).unwrap();
    assert!(
        matches!(solver.solve(), Err(Error::Unsupported(why)) if why.contains("initial_cells"))
    );
}
