//! The node solver with outer approximation as its method.

use switchbound::{Cut, Decision, Node, Solver, StepFunction, Termination};

use crate::support::reference;
use crate::{assert_solved, outer};

/// The roots of the certified method and of outer approximation.
fn roots() -> [Node; 2] {
    let problem = reference::paper_case("s8max2-run1").problem;
    [Solver::new(&problem).unwrap(), outer(&problem)].map(|mut solver| solver.root().unwrap())
}

fn budget(limit: f64) -> Decision {
    Decision::Cut(Cut::new(StepFunction::new(&[0.0, 1.0], &[1.0]).unwrap(), limit).unwrap())
}

#[test]
fn a_node_gives_its_relaxation_its_multipliers_and_a_branching_on_the_state() {
    let [_, root] = roots();
    let solved = root.child(&budget(0.1)).unwrap().solve().unwrap();
    assert_eq!(solved.solution().termination(), Termination::Open);
    assert!(!solved.solution().is_certified());
    assert!((solved.relaxed_control().unwrap().integral(0, 0.0, 1.0) - 0.1).abs() < 5e-3);
    assert!(solved.multipliers()[0] > 0.0 && solved.gradient().is_some());
    assert!(matches!(solved.branching(), Some([Decision::State { .. }, Decision::State { .. }])));
}

#[test]
fn every_kind_of_decision_gives_the_subtree_of_the_certified_method() {
    let decisions = [
        Decision::State { switch: 0, time: 0.313, on: true },
        Decision::Interval { switch: 0, from: 0.71, to: 0.83, on: false },
        Decision::Switching { switch: 0, index: 1, earliest: 0.41, latest: 0.62 },
        budget(0.13),
    ];
    let [certified, mut estimated] = roots();
    estimated.solve().unwrap();
    for decision in &decisions {
        let subtree = |root: &Node| root.child(decision).unwrap().solve_subtree().unwrap();
        assert_solved(
            &subtree(&estimated),
            subtree(&certified).objective(),
            &format!("{decision:?}"),
        );
    }
}

#[test]
fn an_extra_linear_cost_counts_whether_or_not_its_jumps_fit_the_grid() {
    for pieces in [7, 500] {
        let times: Vec<f64> = (0..=pieces).map(|i| f64::from(i) / f64::from(pieces)).collect();
        let prices: Vec<f64> = times[1..].iter().map(|time| 0.002 * (9.0 * time).sin()).collect();
        let [certified, estimated] = roots().map(|mut root| {
            root.set_linear_cost(Some(&StepFunction::new(&times, &prices).unwrap())).unwrap();
            root.solve_subtree().unwrap()
        });
        assert_solved(&estimated, certified.objective(), "linear cost");
    }
}

#[test]
fn cuts_that_contradict_the_fixings_empty_the_node() {
    let [_, root] = roots();
    let on = Decision::Interval { switch: 0, from: 0.2, to: 0.5, on: true };
    let mut node = root.child(&on).unwrap().child(&budget(0.25)).unwrap();
    assert_eq!(node.solve().unwrap().solution().termination(), Termination::Infeasible);
}
