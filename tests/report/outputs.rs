//! Outputs, prices, the terms' shares, and problems with a weight or without a target.

use switchbound::{Interpolation, Problem, Profile};

use crate::page::Page;
use crate::{even_rod, report, solved};

fn level(value: f64) -> Profile {
    Profile::new(Interpolation::PiecewiseConstant, &[0.0, 4.0], &[value]).unwrap()
}

/// The even rod without its target, with outputs that are 1, 2, 3 and more times its temperature.
fn gauged_rod(switches: usize, outputs: usize) -> Problem {
    let mut problem = even_rod(1, switches, 2);
    problem.clear_target();
    for output in 0..outputs {
        problem.add_output(&[1.0 + output as f64, 0.0]).unwrap();
    }
    problem
}

/// The places of the points of each curve of a class.
fn curves(page: &Page, class: &str) -> Vec<Vec<[f64; 2]>> {
    let point = |text: &str| text.split_once(',').map(|(x, y)| [x, y].map(|z| z.parse().unwrap()));
    let tags = page.with_class(class).into_iter();
    tags.map(|(tag, _)| tag.rsplit('"').nth(1).unwrap().split(' ').filter_map(point).collect())
        .collect()
}

#[test]
fn output_lies_above_price_and_control_on_one_axis_and_rises_to_its_limit() {
    let mut problem = gauged_rod(1, 1);
    let price = Profile::new(Interpolation::PiecewiseConstant, &[0.0, 2.0, 4.0], &[-1.0, 1.0]);
    problem.set_price(0, Some(&price.unwrap())).unwrap();
    problem.add_output_band(0, Some(&level(1.0)), None, 3.0).unwrap();
    problem.add_output_limits(0, None, Some(&level(1.5))).unwrap();
    let (page, _) = report("limited", &problem, &[]);
    page.assert_says("Outputs, prices and controls");
    page.assert_says("The problem has no target");
    assert!(!page.0.contains("against target") && !page.0.contains("Distance from the target"));

    let classes = ["curve c2 area", "curve c1", "curve ink", "curve c0", "wave c0"];
    assert!(
        classes.map(|class| page.0.find(&format!("line class=\"{class}")).unwrap()).is_sorted()
    );
    let [band, limit, output, price, wave] = classes.map(|class| curves(&page, class).remove(0));
    let ends = |curve: &[[f64; 2]]| [curve[0][0], curve[curve.len() - 1][0]];
    assert!([&limit, &output, &price].iter().all(|curve| ends(curve) == ends(&wave)));
    assert_eq!(output.last(), limit.last());
    // The band is open above, so it reaches past the limit.
    assert!(band[0][1] > limit[0][1] && band[band.len() - 1][1] < limit[0][1]);

    let range = page.cells("Greatest").into_iter().skip(1).map(|cell| cell.parse::<f64>().unwrap());
    assert!(range.zip([0.0, 1.5, 0.0]).all(|(shown, exact)| (shown - exact).abs() < 1e-3));
    let shares: Vec<_> = page.cells("Share").chunks(3).map(|row| (row[0], row[2])).collect();
    assert!(shares.contains(&("Band or set point: output 0", "25.0 %")), "{shares:?}");
    assert!(shares.contains(&("Price: switch 0", "-75.0 %")), "{shares:?}");
    page.assert_says("a term is negative");
}

#[test]
fn infeasible_problem_still_shows_its_limits() {
    let mut problem = gauged_rod(1, 2);
    problem.set_price(0, Some(&level(1.0))).unwrap();
    problem.add_output_limits(0, Some(&level(1.0)), Some(&level(2.0))).unwrap();
    let (page, _) = report("out of limits", &problem, &[]);
    page.assert_says("No admissible control");
    assert_eq!(curves(&page, "curve c1").len(), 2);
    assert!(curves(&page, "curve ink").is_empty());
}

#[test]
fn weighted_distance_is_plotted_apart_from_that_of_the_whole_body() {
    let mut problem = even_rod(10, 1, 2);
    let (plain, _) = report("unweighted", &problem, &[]);
    assert!(!plain.0.contains("tracking weight"));
    problem.set_tracking_weight(&[10], &[10], &[1.0]).unwrap();
    let (page, _) = report("weighted", &problem, &[]);
    page.assert_says("also where the tracking weight W ignores it");
    // The weighted end reaches its target, and the body as a whole does not.
    let inked = curves(&page, "curve ink");
    let [whole, weighted] = [1, 2].map(|plot| inked[plot].last().unwrap()[1]);
    assert!(weighted > 157.0 && whole < 120.0, "{weighted} {whole}");
}

#[test]
fn a_thousand_outputs_are_all_listed_and_those_with_limits_are_plotted_first() {
    let mut problem = gauged_rod(6, 1000);
    for output in 0..20 {
        problem.add_output_band(output, Some(&level(1.0)), Some(&level(1.0)), 1.0).unwrap();
    }
    for switch in 0..6 {
        problem.set_price(switch, Some(&level(switch.min(4) as f64))).unwrap();
    }
    problem.add_output_limits(999, None, Some(&level(1e6))).unwrap();
    let (mut solver, _) = solved(&problem, &[("node_limit", 0.into())]);
    let mut times = vec![Vec::new(); 6];
    times[0] = vec![0.0, 0.1];
    solver.set_starting_control(&switchbound::Control::new(times).unwrap()).unwrap();
    let solution = solver.solve().unwrap();
    let page = Page::of(&mut solver, &solution, "many outputs");
    assert_eq!(page.cells("Greatest").len(), 4 * 1000);
    assert_eq!(page.tags().find(|tag| tag.0 == "b").unwrap().1, "output 999");
    for text in [
        "36 more of the 1000 outputs",
        "limit (at the edge",
        "More prices",
        "switch 4 and switch 5",
        "Every term",
    ] {
        page.assert_says(text);
    }
    assert!(page.0.len() < 800_000, "{}", page.0.len());
}

#[test]
fn names_of_outputs_and_of_priced_switches_stay_text() {
    let name = "\"></svg><script>&";
    let mut problem = gauged_rod(1, 1);
    problem.set_switch_name(0, name).unwrap();
    problem.set_output_name(0, name).unwrap();
    problem.set_price(0, Some(&level(0.1))).unwrap();
    problem.add_output_band(0, Some(&level(1.0)), Some(&level(2.0)), 1.0).unwrap();
    let (page, _) = report("output names", &problem, &[]);
    let escaped = "&quot;&gt;&lt;/svg&gt;&lt;script&gt;&amp;";
    assert_eq!(page.cells("Greatest")[0], escaped);
    page.assert_says(&format!("Band or set point: {escaped}"));
    page.assert_says(&format!("Price: {escaped}"));
}

#[test]
fn solution_under_other_prices_or_bands_is_refused() {
    let mut problem = gauged_rod(1, 1);
    problem.add_output_band(0, Some(&level(1.0)), None, 1.0).unwrap();
    let (mut solver, solution) = solved(&problem, &[]);
    let (mut priced, mut banded) = (problem.clone(), problem);
    priced.set_price(0, Some(&level(-0.01))).unwrap();
    banded.add_output_band(0, Some(&level(0.5)), None, 1.0).unwrap();
    let folder = tempfile::tempdir().unwrap();
    for other in [priced, banded] {
        solver.update(&other, 0.0).unwrap();
        let refusal = solver.write_report(&solution, folder.path().join("a.html"), "").unwrap_err();
        assert!(refusal.to_string().contains("but its control costs"), "{refusal}");
    }
}
