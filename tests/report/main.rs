//! The HTML report, read back as text.

mod comparison;
mod outputs;
mod page;
#[path = "../support/mod.rs"]
mod support;

use page::Page;
use support::reference::{paper_case, rod, rules_case};
use switchbound::{Body, Control, Mesh, OptionValue, Problem, Profile, Solution, Solver};

fn solved(problem: &Problem, options: &[(&str, OptionValue)]) -> (Solver, Solution) {
    let mut solver = Solver::new(problem).unwrap();
    options.iter().for_each(|&(name, value)| solver.set_option(name, value).unwrap());
    let solution = solver.solve().unwrap();
    (solver, solution)
}

fn report(title: &str, problem: &Problem, options: &[(&str, OptionValue)]) -> (Page, Solution) {
    let (mut solver, solution) = solved(problem, options);
    (Page::of(&mut solver, &solution, title), solution)
}

/// An insulated rod of length 2 and capacity 3 that is heated evenly from 0, by 1 a unit of time.
/// Its target is `x`.
fn even_rod(cells: usize, switches: usize, max_switchings: usize) -> Problem {
    let mut body = Body::new(&Mesh::interval(0.0, 2.0, cells).unwrap());
    body.set_heat_capacity(3.0).unwrap();
    let mut problem = body.problem(4.0).unwrap();
    for switch in 0..switches {
        problem.add_switch(&body.function_load(|_| 3.0).unwrap()).unwrap();
        problem.set_max_switchings(switch, max_switchings).unwrap();
    }
    problem.add_target_term(&body.interpolate(|[x, ..]| x).unwrap(), &Profile::one()).unwrap();
    problem
}

#[test]
fn summary_and_switching_times_are_those_of_the_solution() {
    let (page, solution) = report("two", &rules_case("two").problem, &[]);
    page.assert_says("optimal within the gap");
    page.assert_says("Lower bound, certified");
    let figures: Vec<_> = page.tags().filter(|tag| tag.0 == "dd").map(|tag| tag.1).collect();
    for (text, value) in figures.iter().zip([solution.objective(), solution.lower_bound()]) {
        assert!((text.parse::<f64>().unwrap() / value - 1.0).abs() < 1e-7, "{text}");
    }
    let rows = page.cells("On during");
    assert_eq!(rows.len(), 6);
    for (switch, row) in rows.chunks(3).enumerate() {
        let listed = row[2].split(['–', ',']).map(|time| time.trim().parse::<f64>().unwrap());
        let times = solution.control().unwrap().times(switch);
        assert_eq!(listed.clone().count(), times.len());
        assert!(listed.zip(times).all(|(listed, time)| (listed - time).abs() < 1e-6), "{row:?}");
    }
}

#[test]
fn means_and_distances_are_the_analytic_ones_also_in_several_batches() {
    for cells in [10, 25_000] {
        let (page, solution) = report("even", &even_rod(cells, 1, 2), &[]);
        let values = page.cells("Mean state").into_iter().map(|cell| cell.parse().unwrap());
        let values: Vec<f64> = values.collect();
        assert_eq!((values[0], values[values.len() - 5]), (0.0, 4.0));
        for row in values.chunks(5) {
            let state = solution.control().unwrap().on_time(0, 0.0, row[0]);
            let rms = ((state - 1.0).powi(2) + 1.0 / 3.0).sqrt();
            let expected = [state, 1.0, rms, state.max(2.0 - state)];
            assert!(row[1..].iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-4), "{row:?}");
        }
    }
}

#[test]
fn small_tree_is_drawn_whole_and_its_bold_path_holds_the_control() {
    let (page, solution) =
        report("tree", &paper_case("tuning").problem, &[("oracle", "linear".into())]);
    let count = |class: &str| page.with_class(&format!("node {class}")).len() as u64;
    let statistics = solution.statistics();
    assert!(statistics.nodes > 1);
    assert_eq!(count("pruned") + count("infeasible"), statistics.pruned_nodes);
    assert_eq!(count("branched") + count("open"), statistics.nodes - statistics.pruned_nodes);
    assert_eq!(count("refined"), statistics.refinements);

    let labels = page.with_class("end name");
    let decisions: Vec<_> =
        labels.iter().filter_map(|tag| tag.1.strip_prefix("switch 0: switching ")).collect();
    assert!(!decisions.is_empty());
    for decision in decisions {
        let words: Vec<_> = decision.split(' ').collect();
        let time = solution.indexed_times(0).unwrap()[words[0].parse::<usize>().unwrap()];
        let beyond = time - words[2].parse::<f64>().unwrap();
        assert!(if words[1] == "≤" { beyond < 1e-4 } else { beyond > -1e-4 }, "{decision}");
    }
}

#[test]
fn bound_of_outer_approximation_is_never_called_certified() {
    let options = [("method", "outer_approximation".into()), ("rel_gap", 0.02.into())];
    let (page, _) = report("outer", &paper_case("tuning").problem, &options);
    page.assert_says("Lower bound, estimated");
    page.assert_says("switch 0: on at");
    assert!(!page.0.contains("certified"));
}

#[test]
fn large_tree_is_summarised_by_depth() {
    let problem = rod(&[("broad", "20 45 70 100 130 160 190 220 260 290")], 8);
    let options = [("oracle", "linear".into()), ("node_limit", 600.into())];
    let (page, solution) = report("large", &problem, &options);
    assert_eq!(solution.statistics().nodes, 600);
    page.assert_says("node limit reached");
    page.assert_says("The whole tree by depth");
    assert!(page.0.len() < 400_000);
}

#[test]
fn solves_without_a_control_or_a_node_have_reports() {
    let mut problem = even_rod(10, 1, 1);
    for limit @ (option, _) in [("time_limit", 0.0.into()), ("node_limit", 0.into())] {
        let (page, _) = report(option, &problem, &[limit]);
        page.assert_says(&option.replace('_', " "));
        page.assert_says("No tree was recorded");
    }
    problem.add_forced_interval(0, 0.0, 1.0, true).unwrap();
    problem.add_forced_interval(0, 2.0, 3.0, false).unwrap();
    let (page, _) = report("infeasible", &problem, &[]);
    page.assert_says("contradict each other");
    page.assert_says("No admissible control");
}

#[test]
fn results_of_nodes_have_reports() {
    let mut solver = Solver::new(&rules_case("dwell").problem).unwrap();
    let root = solver.root().unwrap().solve().unwrap();
    Page::of(&mut solver, root.solution(), "node").assert_says("Mean over the body");
}

#[test]
fn report_goes_without_the_state_when_a_limit_stops_its_reduction() {
    let problem = even_rod(10, 1, 2);
    let (_, solution) = solved(&problem, &[]);
    let (mut hurried, _) = solved(&problem, &[("time_limit", 0.0.into())]);
    Page::of(&mut hurried, &solution, "hurried").assert_says("The state was not computed");
}

#[test]
fn sixty_four_switches_and_a_hundred_switchings_are_all_listed() {
    for (switches, switchings) in [(64, 2), (1, 100)] {
        let mut problem = even_rod(10, switches, switchings);
        for (switch, step) in (0..switches).flat_map(|k| (0..switchings).map(move |j| (k, j))) {
            let from = (switch + step) as f64 * 0.039;
            problem.add_forced_interval(switch, from + 0.01, from + 0.02, step % 2 == 0).unwrap();
        }
        let times = |switch| (0..switchings).map(|step| (switch + step) as f64 * 0.039).collect();
        let mut solver = Solver::new(&problem).unwrap();
        let start = Control::new((0..switches).map(times).collect()).unwrap();
        solver.set_starting_control(&start).unwrap();
        solver.set_option("node_limit", 0).unwrap();
        let solution = solver.solve().unwrap();
        let page = Page::of(&mut solver, &solution, &format!("{switches} switches"));
        let spells = page.cells("On during").concat().matches('–').count();
        assert_eq!(2 * spells, switches * switchings);
    }
}

#[test]
fn names_stay_text() {
    let name = "</svg><script>é\0\"&amp;</script> and a great many more words than fit";
    let mut problem = paper_case("tuning").problem;
    problem.set_switch_name(0, name).unwrap();
    let (page, _) = report(name, &problem, &[("oracle", "linear".into())]);
    let escaped = "&lt;/svg&gt;&lt;script&gt;é\u{fffd}&quot;&amp;amp;&lt;/script&gt; and a great";
    assert!(page.cells("On during")[0].starts_with(escaped));
    assert!(page.tags().any(|(tag, text)| tag == "h1" && text.starts_with(escaped)));
}

#[test]
fn solution_of_another_problem_is_refused_and_nothing_is_written() {
    let problem = even_rod(10, 1, 2);
    let (mut solver, solution) = solved(&problem, &[]);
    let folder = tempfile::tempdir().unwrap();
    let (mut shorter, mut warmer) = (problem.clone(), problem.clone());
    shorter.set_horizon(0.5).unwrap();
    warmer.set_initial_state(&[0.01; 11]).unwrap();
    for (other, file, cause) in [
        (even_rod(10, 2, 2), "a.html", "it has 1 switches, and the problem 2"),
        (shorter, "a.html", "after the horizon 0.5"),
        (warmer, "a.html", "but its control costs"),
        (problem, "missing/a.html", "cannot write the file"),
    ] {
        solver.update(&other, 0.0).unwrap();
        let refusal = solver.write_report(&solution, folder.path().join(file), "").unwrap_err();
        assert!(refusal.to_string().contains(cause), "{refusal}");
    }
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);
}

#[test]
fn solution_is_accepted_by_a_finer_or_coarser_reduction_of_its_problem() {
    for name in ["dwell-on-off", "polytope", "two-exclusive"] {
        let mut problem = rules_case(name).problem;
        problem.set_switching_cost(0, 1e-5).unwrap();
        let mut both = [1e-3, 1e-12].map(|tolerance| {
            solved(&problem, &[("reduction_tolerance", tolerance.into()), ("node_limit", 5.into())])
        });
        let [coarse, fine] = &mut both;
        Page::of(&mut coarse.0, &fine.1, name).assert_says("Mean over the body");
        Page::of(&mut fine.0, &coarse.1, name).assert_says("Mean over the body");
    }
}
