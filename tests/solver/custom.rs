//! Rules that the user brings, well behaved and not.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use switchbound::{
    Abort, CallbackResult, Control, CustomRule, Cut, Error, Fixing, Propagation, Solver,
    StepFunction, Termination,
};

use crate::support::independent::{Plan, control_of};
use crate::support::reference;
use crate::trial::{ORACLES, Only, Trial, for_seeds, solver_for};

fn at_most(on_time: f64, from: f64, to: f64) -> Result<Cut, Error> {
    Cut::new(StepFunction::new(&[from, to], &[1.0])?, on_time)
}

/// At most `most` of on-time in any window of a given length.
#[derive(Clone)]
struct DutyCycle {
    window: f64,
    most: f64,
    horizon: f64,
    local: bool,
    accepted: Arc<Mutex<Vec<Control>>>,
}

impl DutyCycle {
    /// The fullest window, with its on-time. One of its ends is a breakpoint.
    fn fullest(&self, breakpoints: &[f64], on_time: impl Fn(f64, f64) -> f64) -> (f64, f64, f64) {
        let starts = breakpoints.iter().flat_map(|&time| [time, time - self.window]);
        let windows = starts.map(|start| {
            let from = start.clamp(0.0, self.horizon - self.window);
            let to = self.horizon.min(from + self.window);
            (on_time(from, to), from, to)
        });
        windows.fold((0.0, 0.0, self.window), |a, b| if b.0 > a.0 { b } else { a })
    }

    fn allows(&self, control: &Control, slack: f64) -> bool {
        let fullest = self.fullest(control.times(0), |from, to| control.on_time(0, from, to));
        fullest.0 <= self.most + slack * self.horizon
    }
}

impl CustomRule for DutyCycle {
    fn check(&self, control: &Control) -> CallbackResult<bool> {
        let allowed = self.allows(control, 1e-9);
        self.accepted.lock().unwrap().extend(allowed.then(|| control.clone()));
        Ok(allowed)
    }

    fn separate(&self, relaxed: &StepFunction, _: &[Fixing]) -> CallbackResult<Vec<Cut>> {
        let (_, from, to) = self.fullest(relaxed.times(), |from, to| relaxed.integral(0, from, to));
        let cut = at_most(self.most, from, to)?;
        Ok(vec![if self.local { cut.local() } else { cut }])
    }
}

#[test]
fn a_duty_cycle_agrees_with_enumeration_and_only_accepted_controls_are_returned() {
    for_seeds(48, |rng, kind| {
        let limit = rng.usize(2..=4);
        let trial = Trial::limited(rng, kind, limit);
        let horizon = trial.horizon();
        let (window, most) = (0.1 * f64::from(rng.u8(3..=6)) * horizon, 0.2 * horizon);
        let rule = DutyCycle { window, most, horizon, local: rng.bool(), accepted: Arc::default() };
        let allows = |plans: &[Plan]| rule.allows(&control_of(plans, horizon), 1e-14);
        let best = trial.best_where(&allows, &|_| 0.0);
        let mut solver = trial.solver_at(1e-3);
        solver.set_option("oracle", ["automatic", ORACLES[1]][rng.usize(0..2)]).unwrap();
        solver.add_custom_rule(rule.clone());
        let solution = solver.solve().unwrap();
        trial.assert_sound(&solution, best.as_ref());
        trial.assert_settled(&solution, 1e-3);
        assert!(rule.accepted.lock().unwrap().contains(solution.control().unwrap()));
    });
}

/// Off in one of two windows throughout. Its cuts and fixings are valid in a subtree alone.
struct OneOfTwo {
    windows: [(f64, f64); 2],
    by_cuts: bool,
}

impl OneOfTwo {
    fn allows(&self, control: &Control) -> bool {
        self.windows.iter().any(|&(from, to)| control.on_time(0, from, to) <= 1e-9 * to)
    }

    /// The windows in which the switch must be off, because it is on in the other.
    fn barred(&self, fixings: &[Fixing]) -> Vec<(f64, f64)> {
        let taken = |(from, to): (f64, f64)| {
            fixings.iter().any(|own| own.on && own.to.min(to) - own.from.max(from) > 1e-8 * to)
        };
        (0..2).filter(|&own| taken(self.windows[1 - own])).map(|own| self.windows[own]).collect()
    }
}

impl CustomRule for OneOfTwo {
    fn check(&self, control: &Control) -> CallbackResult<bool> {
        Ok(self.allows(control))
    }

    fn separate(&self, _: &StepFunction, fixings: &[Fixing]) -> CallbackResult<Vec<Cut>> {
        let barred = self.barred(fixings).into_iter().filter(|_| self.by_cuts);
        barred.map(|(from, to)| Ok(at_most(0.0, from, to)?.local())).collect()
    }

    fn propagate(&self, fixings: &[Fixing]) -> CallbackResult<Propagation> {
        Ok(match self.barred(fixings)[..] {
            [(from, to)] if !self.by_cuts => {
                Propagation::Fix(vec![Fixing::new(0, from, to, false)])
            }
            [_, _] if !self.by_cuts => Propagation::Infeasible,
            _ => Propagation::Fix(Vec::new()),
        })
    }
}

#[test]
fn local_cuts_and_propagation_keep_the_bound_valid() {
    for_seeds(48, |rng, kind| {
        let trial = Trial::limited(rng, kind, 2);
        let horizon = trial.horizon();
        let windows = [(0.2, 0.4), (0.5, 0.7)].map(|(from, to)| (from * horizon, to * horizon));
        let rule = OneOfTwo { windows, by_cuts: rng.bool() };
        let best = trial.best_where(&|plans| rule.allows(&control_of(plans, horizon)), &|_| 0.0);
        let mut solver = trial.solver_at(1e-2);
        solver.add_custom_rule(rule);
        let solution = solver.solve().unwrap();
        trial.assert_sound(&solution, best.as_ref());
        trial.assert_settled(&solution, 1e-2);
    });
}

fn free() -> Solver {
    solver_for(&reference::rules_case("free").problem)
}

#[test]
fn a_rule_that_never_cuts_leaves_an_honest_gap() {
    let budget = reference::rules_case("budget").objective;
    for (most, ceiling) in [(0.3, budget), (-1.0, f64::INFINITY)] {
        let mut solver = free();
        solver.set_option("rejection_limit", 100).unwrap();
        solver.add_custom_rule(Only(move |control: &Control| control.on_time(0, 0.0, 1.0) <= most));
        let solution = solver.solve().unwrap();
        assert_eq!(solution.termination(), Termination::Stalled);
        assert!(solution.message().contains("custom rule"), "{}", solution.message());
        assert!(solution.lower_bound() < ceiling && solution.statistics().rejections > 0);
        assert!(solution.control().is_none_or(|control| control.on_time(0, 0.0, 1.0) <= most));
    }
}

/// Accepts everything, and answers the other callbacks as told.
#[derive(Default)]
struct Scripted {
    cuts: Vec<Cut>,
    fixings: Vec<Fixing>,
    controls: Vec<Control>,
    /// A callback, the call of it that aborts, and how.
    abort: Option<(&'static str, usize, Abort)>,
    calls: AtomicUsize,
}

impl Scripted {
    fn answer<T>(&self, callback: &str, answer: T) -> CallbackResult<T> {
        let Some((name, last, abort)) = &self.abort else { return Ok(answer) };
        let before = self.calls.fetch_add(usize::from(*name == callback), Ordering::Relaxed);
        assert!(before <= *last, "{callback} was called after the solve was ended");
        if *name == callback && before == *last { Err(abort.clone()) } else { Ok(answer) }
    }
}

impl CustomRule for Scripted {
    fn check(&self, _: &Control) -> CallbackResult<bool> {
        self.answer("check", true)
    }

    fn separate(&self, _: &StepFunction, _: &[Fixing]) -> CallbackResult<Vec<Cut>> {
        self.answer("separate", self.cuts.clone())
    }

    fn propagate(&self, _: &[Fixing]) -> CallbackResult<Propagation> {
        self.answer("propagate", Propagation::Fix(self.fixings.clone()))
    }

    fn heuristic(&self, _: &StepFunction, _: &[Fixing]) -> CallbackResult<Vec<Control>> {
        self.answer("heuristic", self.controls.clone())
    }
}

fn solve_with(rule: Scripted) -> Result<switchbound::Solution, Error> {
    let mut solver = free();
    solver.set_option("oracle", "linear").unwrap();
    solver.set_starting_control(&Control::new(vec![vec![0.5]]).unwrap()).unwrap();
    solver.add_custom_rule(rule);
    solver.solve()
}

#[test]
fn a_heuristic_may_propose_controls_that_break_the_rules() {
    let case = reference::rules_case("free");
    let lists = [vec![], vec![0.0], vec![2.0, 30.0], (0..9).map(|j| 0.1 * f64::from(j)).collect()];
    let controls = lists.map(|times| Control::new(vec![times]).unwrap()).to_vec();
    let solution = solve_with(Scripted { controls, ..Scripted::default() }).unwrap();
    assert_eq!(solution.termination(), Termination::Optimal);
    assert!((solution.objective() / case.objective - 1.0).abs() <= 1e-4);
}

#[test]
fn a_heuristic_finds_the_control_that_nothing_else_would() {
    struct Secret(Control);
    impl CustomRule for Secret {
        fn check(&self, control: &Control) -> CallbackResult<bool> {
            Ok(*control == self.0)
        }

        fn heuristic(&self, _: &StepFunction, _: &[Fixing]) -> CallbackResult<Vec<Control>> {
            Ok(vec![self.0.clone()])
        }
    }
    let secret = Control::new(vec![vec![0.123, 0.456]]).unwrap();
    let mut solver = free();
    solver.set_option("node_limit", 2).unwrap();
    solver.add_custom_rule(Secret(secret.clone()));
    assert_eq!(solver.solve().unwrap().control(), Some(&secret));
}

#[test]
fn malformed_and_contradictory_answers_are_errors_that_name_the_callback() {
    let for_two = Cut::new(StepFunction::new(&[0.0, 1.0], &[1.0, 1.0]).unwrap(), 0.1).unwrap();
    let cut = |cut: Cut| Scripted { cuts: vec![cut], ..Scripted::default() };
    let fix = |fixing: Fixing| Scripted { fixings: vec![fixing], ..Scripted::default() };
    let controls = vec![Control::new(Vec::new()).unwrap()];
    for (rule, words) in [
        (cut(for_two), "separate callback gave a malformed"),
        (cut(at_most(0.1, 0.0, 2.0).unwrap()), "separate callback gave a malformed"),
        (cut(at_most(0.1, 0.0, 1.0).unwrap()), "excludes a control"),
        (fix(Fixing::new(1, 0.1, 0.2, true)), "propagate callback gave a malformed"),
        (fix(Fixing::new(0, f64::NAN, 0.2, true)), "propagate callback gave a malformed"),
        (Scripted { controls, ..Scripted::default() }, "heuristic callback gave a malformed"),
    ] {
        let error = solve_with(rule).unwrap_err();
        assert!(matches!(&error, Error::Callback(why) if why.contains(words)), "{error}");
    }
}

#[test]
fn any_callback_may_fail_or_stop_and_none_is_called_afterwards() {
    let optimum = reference::rules_case("free").objective;
    for (callback, call) in [
        ("check", 0),
        ("check", 2),
        ("separate", 0),
        ("separate", 20),
        ("propagate", 0),
        ("propagate", 9),
        ("heuristic", 12),
    ] {
        let ending =
            |abort| Scripted { abort: Some((callback, call, abort)), ..Scripted::default() };
        let error = solve_with(ending(Abort::Fail("no luck".into()))).unwrap_err();
        assert_eq!(error, Error::Callback(format!("the {callback} callback failed: no luck")));
        let stopped = solve_with(ending(Abort::Stop)).unwrap();
        assert_eq!(stopped.termination(), Termination::Interrupted);
        assert!(stopped.lower_bound() <= optimum);
    }
}
