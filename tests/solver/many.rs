//! Thousands of switchings.

use switchbound::limits::{MAX_INDEXED_SWITCHINGS, MAX_SWITCHINGS};
use switchbound::{Control, Decision, Error, Problem, Profile, Solver, Termination};

/// `y' + y = u` from 0, with a constant target.
fn room(horizon: f64, target: f64) -> Problem {
    let mut problem = Problem::new(1, horizon).unwrap();
    problem.set_mass(&[0], &[0], &[1.0]).unwrap();
    problem.set_stiffness(&[0], &[0], &[1.0]).unwrap();
    problem.add_target_term(&[target], &Profile::one()).unwrap();
    problem.add_switch(&[1.0]).unwrap();
    problem
}

#[test]
fn the_most_switchings_are_admitted_and_evaluated_as_by_the_closed_form() {
    let (spell, target) = (0.25, 0.4);
    let mut problem = room(spell * MAX_SWITCHINGS as f64, target);
    problem.set_max_switchings(0, MAX_SWITCHINGS).unwrap();
    let times = (0..MAX_SWITCHINGS).map(|toggle| spell * toggle as f64).collect();
    let control = Control::new(vec![times]).unwrap();

    // In each spell, the state less the target is `level + transient · exp(−t)`.
    let (decay, mut state, mut exact) = ((-spell).exp(), 0.0, 0.0);
    for heat in [1.0, 0.0].into_iter().cycle().take(MAX_SWITCHINGS) {
        let (level, transient): (f64, f64) = (heat - target, state - heat);
        exact += 0.5 * level * level * spell
            + level * transient * (1.0 - decay)
            + 0.25 * transient * transient * (1.0 - decay * decay);
        state = heat + transient * decay;
    }
    let mut solver = Solver::new(&problem).unwrap();
    solver.set_starting_control(&control).unwrap();
    assert!((solver.evaluate(&control).unwrap() / exact - 1.0).abs() < 1e-9);
    let last = solver.states(&control, &[problem.horizon()]).unwrap();
    assert!((last.state(0)[0] - state).abs() < 1e-9);
}

#[test]
fn a_large_limit_or_a_short_dwell_time_is_solved() {
    let [mut limited, mut dwelling] = [(); 2].map(|()| room(1.0, 2.0));
    limited.set_max_switchings(0, MAX_SWITCHINGS).unwrap();
    dwelling.set_min_dwell(0, 9e-4, 9e-4).unwrap();
    // The target is out of reach, so the heater stays on: `∫ (1 + exp(−t))² / 2`.
    let optimum = 0.5 + (1.0 - (-1.0_f64).exp()) + 0.25 * (1.0 - (-2.0_f64).exp());
    for problem in [limited, dwelling] {
        let solution = Solver::new(&problem).unwrap().solve().unwrap();
        assert_eq!(solution.termination(), Termination::Optimal);
        assert!(solution.lower_bound() <= optimum + 1e-12);
        assert!((solution.objective() / optimum - 1.0).abs() < 2e-4);
    }
}

#[test]
fn what_needs_an_index_for_each_switching_is_refused_at_once() {
    let (mut problem, limit) = (room(1.0, 0.5), MAX_INDEXED_SWITCHINGS + 1);
    problem.set_max_switchings(0, limit).unwrap();
    let refusal = problem.add_time_row(0, &vec![1.0; limit], 0.0, 1.0).unwrap_err();
    assert!(matches!(&refusal, Error::TooLarge(why) if why.contains("under rows")), "{refusal}");

    let mut solver = Solver::new(&problem).unwrap();
    let pin = Decision::Switching { switch: 0, index: 0, earliest: 0.1, latest: 0.2 };
    let refusal = solver.root().unwrap().child(&pin).err().unwrap().to_string();
    assert!(refusal.contains("have no index"), "{refusal}");
    solver.set_option("method", "outer_approximation").unwrap();
    assert!(solver.solve().unwrap_err().to_string().contains("more than 1,000 switchings"));
}
