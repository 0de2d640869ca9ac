//! Limits, interrupts, reports, starting controls, updates and threads.

use std::sync::{Arc, Mutex};

use switchbound::{Abort, Control, Error, Phase, Problem, Solution, Solver, Termination};

use crate::support::independent::between;
use crate::support::reference::{self, Case};
use crate::trial::{ORACLES, Trial, for_seeds, solver_for};

/// Far too hard for the linear oracle, so only a limit ends it.
fn endless() -> (Case, Solver) {
    let mut goals = reference::many().into_iter();
    let case = goals.find(|goal| goal.case.name == "broad-sine-20").unwrap().case;
    let mut solver = Solver::new(&case.problem).unwrap();
    solver.set_option("oracle", "linear").unwrap();
    (case, solver)
}

#[test]
fn each_limit_ends_a_solve_with_a_valid_bound() {
    for (option, limit, ending) in [
        ("time_limit", 0.0, Termination::TimeLimit),
        ("time_limit", 0.1, Termination::TimeLimit),
        ("memory_limit", 0.0, Termination::MemoryLimit),
        ("memory_limit", 1.5, Termination::MemoryLimit),
    ] {
        let (case, mut solver) = endless();
        solver.set_option(option, limit).unwrap();
        let solution = solver.solve().unwrap();
        assert_eq!(solution.termination(), ending);
        assert!((0.0..=case.objective).contains(&solution.lower_bound()));
    }
}

#[test]
fn an_interrupt_from_another_thread_stops_one_solve_only() {
    let (case, mut solver) = endless();
    let (running, started) = std::sync::mpsc::channel();
    let interrupter = solver.interrupter();
    solver.set_progress(move |progress| {
        if progress.nodes > 0 {
            running.send(()).ok();
        }
        Ok(())
    });
    let other = std::thread::spawn(move || started.recv().map(|()| interrupter.interrupt()));
    let solution = solver.solve().unwrap();
    other.join().unwrap().unwrap();
    assert_eq!(solution.termination(), Termination::Interrupted);
    assert!(solution.control().is_some() && solution.lower_bound() <= case.objective);

    solver.set_option("node_limit", 3).unwrap();
    assert_eq!(solver.solve().unwrap().termination(), Termination::NodeLimit);
    let mut root = solver.root().unwrap();
    root.interrupter().interrupt();
    assert_eq!(root.solve().unwrap().solution().termination(), Termination::Interrupted);
    root.interrupter().interrupt();
    assert_eq!(root.solve_subtree().unwrap().termination(), Termination::Interrupted);
    assert_eq!(root.solve().unwrap().solution().termination(), Termination::Open);
}

#[test]
fn progress_closes_in_on_the_optimum_and_the_log_tells_the_outcome() {
    let case = reference::rules_case("dwell");
    let mut solver = solver_for(&case.problem);
    let (lines, moments) = (Arc::new(Mutex::new(String::new())), Arc::new(Mutex::new(Vec::new())));
    let (log, seen) = (lines.clone(), moments.clone());
    solver.set_log(move |line| {
        *log.lock().unwrap() += &format!("{line}\n");
        Ok(())
    });
    solver.set_progress(move |progress| {
        seen.lock().unwrap().push(*progress);
        Ok(())
    });
    let solution = solver.solve().unwrap();
    let (lines, moments) = (lines.lock().unwrap(), moments.lock().unwrap());
    assert!(
        lines.contains("Lower bound")
            && lines.contains("\n*")
            && lines.contains(solution.message())
    );
    assert_eq!(
        (moments[0].phase, moments[moments.len() - 1].phase),
        (Phase::Reduction, Phase::Search)
    );
    assert!(moments.is_sorted_by(|a, b| a.objective >= b.objective && a.nodes <= b.nodes));
    assert!(moments.is_sorted_by(|a, b| a.lower_bound <= b.lower_bound));
    assert!(moments.iter().all(|moment| moment.lower_bound <= case.objective * (1.0 + 1e-8)));
}

#[test]
fn the_log_and_progress_callbacks_may_stop_or_fail() {
    let (_, mut solver) = endless();
    solver.set_progress(|progress| if progress.nodes > 5 { Err(Abort::Stop) } else { Ok(()) });
    assert_eq!(solver.solve().unwrap().termination(), Termination::Interrupted);
    solver.set_log(|_| Err(Abort::Fail("disk full".into())));
    assert_eq!(solver.solve(), Err(Error::Callback("the log callback failed: disk full".into())));
}

#[test]
fn a_starting_control_is_the_first_incumbent() {
    let (case, mut solver) = endless();
    solver.set_option("node_limit", 0).unwrap();
    assert!(solver.solve().unwrap().control().is_none());
    solver.set_starting_control(&Control::new(case.times).unwrap()).unwrap();
    assert!(solver.solve().unwrap().objective() <= case.objective * (1.0 + 1e-8));
}

#[test]
fn an_updated_solver_answers_as_a_fresh_one_whatever_has_changed() {
    for_seeds(48, |rng, kind| {
        let mut trial = Trial::any(rng, kind);
        let mut solver = trial.solver();
        solver.solve().unwrap();
        let other = Trial::any(rng, kind);
        match rng.u8(0..3) {
            0 => trial = other,
            1 => {
                trial.rules.switches.iter_mut().filter(|own| own.rows.is_empty()).for_each(|own| {
                    (own.limit, own.limit_is_implied) = (own.limit / 2, false);
                })
            }
            _ => trial.plant.initial_state.iter_mut().for_each(|y| *y += between(rng, -0.3, 0.3)),
        }
        let trial = Trial::new(trial.plant, trial.rules);
        solver.set_option("rel_gap", trial.gap()).unwrap();
        solver.update(&trial.problem(), f64::from(rng.u8(0..3)) * 0.2 * trial.horizon()).unwrap();
        let solution = solver.solve().unwrap();
        trial.assert_sound(&solution, trial.best().as_ref());
        trial.assert_settled(&solution, trial.gap());
        assert_eq!(solution.termination(), trial.solver().solve().unwrap().termination());
    });
}

fn assert_same_on_any_threads(problem: &Problem, oracle: &str) {
    let outcome = |threads: i32| {
        let mut solver = solver_for(problem);
        solver.set_option("threads", threads).unwrap();
        solver.set_option("oracle", oracle).unwrap();
        solver.set_option("node_limit", 150).unwrap();
        solver.set_option("rel_gap", 1e-3).unwrap();
        let solution: Solution = solver.solve().unwrap();
        let work = (solution.statistics().nodes, solution.statistics().oracle_calls);
        (solution.objective(), solution.lower_bound(), solution.control().cloned(), work)
    };
    let alone = outcome(1);
    assert_eq!(alone, outcome(2));
    assert_eq!(alone, outcome(3));
}

#[test]
fn results_have_the_same_bits_on_one_two_and_three_threads() {
    for oracle in ["automatic", ORACLES[0], ORACLES[1]] {
        assert_same_on_any_threads(&reference::rod(&[("broad", "noise")], 8), oracle);
        assert_same_on_any_threads(&reference::rules_case("two-exclusive").problem, oracle);
    }
    for_seeds(24, |rng, kind| {
        let problem = Trial::any(rng, kind).problem();
        assert_same_on_any_threads(&problem, ["automatic", "linear"][rng.usize(0..2)]);
    });
}
