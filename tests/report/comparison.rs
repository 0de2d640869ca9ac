//! The page that compares two controls.

use switchbound::{Control, Interpolation, Problem, Profile, Solver};

use crate::page::Page;

/// `y' = u` from 0 until time 4, at the price 2, with a band from 1 to 2 of weight 6.
fn tank() -> Solver {
    let level =
        |value| Profile::new(Interpolation::PiecewiseConstant, &[0.0, 4.0], &[value]).unwrap();
    let mut problem = Problem::new(1, 4.0).unwrap();
    problem.set_mass(&[0], &[0], &[1.0]).unwrap();
    problem.set_stiffness(&[0], &[0], &[0.0]).unwrap();
    problem.add_switch(&[1.0]).unwrap();
    problem.set_max_switchings(0, 2).unwrap();
    problem.set_price(0, Some(&level(2.0))).unwrap();
    problem.add_output(&[1.0]).unwrap();
    problem.add_output_band(0, Some(&level(1.0)), Some(&level(2.0)), 6.0).unwrap();
    Solver::new(&problem).unwrap()
}

fn control(times: &[f64]) -> Control {
    Control::new(vec![times.to_vec()]).unwrap()
}

#[test]
fn the_figures_are_those_of_the_closed_form_and_names_stay_text() {
    // The baseline's last toggle lies past the horizon, and counts for nothing.
    let (early, late) = (control(&[0.0, 1.5]), control(&[1.0, 9.0]));
    let page = Page::written("comparison", |path| {
        let (own, other) = ((&early, "<b>early"), (&late, "late & \"long\""));
        tank().write_comparison(own, other, path, "<script>").unwrap();
    });
    page.assert_says("Objective: &lt;b&gt;early");
    let cells = page.cells("Figure");
    let row = |name: &str| &cells.chunks(4).find(|row| row[0].starts_with(name)).unwrap()[1..];
    assert_eq!(row("Objective"), ["4", "11", "-63.6 %"]);
    assert_eq!(row("Price"), ["3", "6", "-50.0 %"]);
    assert_eq!(row("Band"), ["1", "5", "-80.0 %"]);
    assert_eq!(row("Time too low"), ["1", "2", "-50.0 %"]);
    assert_eq!(row("Time too high"), ["0", "1", "-100.0 %"]);
    assert_eq!(row("At most too high")[..2], ["0", "0.9999"]);
    assert_eq!(row("Toggles"), ["2", "1", "+100.0 %"]);
    assert!(
        ["wave c0", "wave c3", "curve c3"].iter().all(|class| page.with_class(class).len() == 1)
    );
}

#[test]
fn a_control_of_another_problem_is_refused_and_nothing_is_written() {
    let folder = tempfile::tempdir().unwrap();
    let (path, two) = (folder.path().join("page.html"), Control::new(vec![vec![]; 2]).unwrap());
    let refusal =
        tank().write_comparison((&control(&[]), "a"), (&two, "b"), &path, "").unwrap_err();
    assert!(refusal.to_string().contains("2 switches") && !path.exists());
}
