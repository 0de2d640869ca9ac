//! The problems of `tests/data/real.csv`.

use switchbound::{Control, Solver};

use crate::support::real::{ACCURACY, Listing, listings};

#[test]
fn every_listed_control_keeps_the_rules_and_has_the_listed_objective() {
    let fault = |listing: &Listing| {
        let case = listing.case();
        let control = Control::new(case.times).unwrap();
        let objective = Solver::new(&case.problem).and_then(|mut solver| {
            solver.set_starting_control(&control)?;
            solver.evaluate(&control)
        });
        let agrees =
            objective.as_ref().is_ok_and(|own| (own / case.objective - 1.0).abs() < ACCURACY);
        (!agrees).then(|| format!("{}: {objective:?}, not {}", case.name, case.objective))
    };
    assert_eq!(listings().len(), 29);
    let faults: Vec<String> = listings().iter().filter_map(fault).collect();
    assert!(faults.is_empty(), "{faults:#?}");
}
