"""Logs, progress, custom rules, and exceptions that pass through the library."""

import ctypes
import ctypes.util
import platform
import threading
import traceback

import pytest
from pytest import approx
from support import chain, numbers

import switchbound
from switchbound import CallbackError, Control, Cut, Solver, StepFunction, solve

ROLES = ["log", "progress", "poll", "check", "separate", "propagate", "heuristic"]


def solver_with(role, callback, **options):
    if role in ("log", "progress", "poll"):
        return Solver(chain(), **{role: callback}, **options)
    solver = Solver(chain(), **options)
    solver.add_custom_rule(**{"check": lambda _: True, role: callback})
    return solver


@pytest.mark.parametrize("role", ROLES)
def test_an_exception_comes_back_as_itself_and_the_solver_lives_on(role):
    pending = [mine := ZeroDivisionError("mine")]

    def fail_once(*_):
        if pending:
            raise pending.pop()
        return True

    solver = solver_with(role, fail_once)
    with pytest.raises(ZeroDivisionError) as caught:
        solver.solve()
    assert caught.value is mine and solver.last_result is None
    assert traceback.extract_tb(mine.__traceback__)[-1].name == "fail_once"
    assert solver.solve().objective == approx(solve(chain()).objective, 1e-4)


@pytest.mark.parametrize("role", ROLES)
def test_any_callback_can_stop_the_solve(role):
    def stop(*_):
        raise switchbound.Stop

    result = solver_with(role, stop).solve()
    assert result.termination == "interrupted"
    assert result.lower_bound <= solve(chain()).objective


@pytest.mark.parametrize("role", ROLES)
def test_callbacks_run_on_the_calling_thread(role):
    seen = set()
    solver = solver_with(role, lambda *_: seen.add(threading.get_ident()) or True, threads=2)
    thread = threading.Thread(target=solver.solve)
    thread.start()
    thread.join()
    assert seen == {thread.ident}


def test_the_log_and_the_progress_tell_of_the_solve_until_they_are_removed(capsys):
    moments = []
    solver = Solver(chain(), log=True, progress=moments.append)
    result = solver.solve()
    assert f"Status       {result.message}\n" in capsys.readouterr().out
    assert [moments[0].phase, moments[-1].phase] == ["reduction", "search"]
    assert (moments[-1].nodes, moments[-1].modes) == (result.statistics["nodes"], 3)
    assert moments[-1].objective == approx(result.objective)
    moments.clear()
    solver.set_log(False)
    solver.set_progress(None)
    solver.solve()
    assert (moments, capsys.readouterr().out) == ([], "")


def test_the_progress_bar_is_one_line_that_ends_full(capsys):
    result = solve(chain(), progress=True)
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    first, *_, last = err.split("\r")[1:]
    assert first.startswith("[---") and "reducing" in first
    assert last.startswith("[################]") and f"gap {result.gap:.2g}, optimal" in last


def test_a_callback_may_solve_another_problem_but_not_use_its_own_solver():
    inner, lines = [], []
    solve(
        chain(), progress=lambda _: inner.append(solve(chain(max_switchings=1))), log=lines.append
    )
    assert numbers(inner[-1]) == numbers(solve(chain(max_switchings=1)))
    assert sum(line.startswith("Status") for line in lines) == 1

    solver = Solver(chain(), progress=lambda _: solver.solve())
    with pytest.raises(switchbound.BusyError, match="solver is in use"):
        solver.solve()


@pytest.mark.parametrize("form", ["dense", "sparse", "local"])
def test_a_budget_by_cuts_equals_the_built_in_rule(form):
    def separate(context):
        if context.relaxed.integral(0, 0, context.horizon) <= 0.5:
            return
        if form == "dense":
            context.add_cut(Cut(StepFunction([0, context.horizon], [1]), 0.5))
        else:
            context.add_sparse_cut([(0, 1, 2, 1), (0, 0, 1, 1)], 0.5, local=form == "local")

    solver = Solver(chain())
    solver.add_custom_rule(
        lambda control: control.on_time(0, 0, 2) <= 0.5 + 1e-9, separate=separate
    )
    result = solver.solve()
    assert result.termination == "optimal"
    assert result.objective == approx(solve(chain(max_on_time=0.5)).objective, 2e-4)
    root = solver.root()
    solver.clear_custom_rules()
    assert solver.solve().objective == approx(solve(chain()).objective, 2e-4)
    assert root.solve_subtree().objective == approx(result.objective, 2e-4)


def test_propagation_equals_a_forced_interval_and_may_close_every_node():
    solver, forced = Solver(chain()), chain()
    forced.add_forced_interval(0, 0.1, 0.3, False)
    solver.add_custom_rule(
        lambda control: control.on_time(0, 0.1, 0.3) < 1e-9,
        propagate=lambda context: context.fix(0, 0.1, 0.3, False),
    )
    assert solver.solve().objective == approx(solve(forced).objective, 2e-4)

    solver = Solver(chain())
    solver.add_custom_rule(lambda _: False, propagate=lambda context: context.declare_infeasible())
    assert solver.solve().termination == "infeasible"


def test_a_heuristic_supplies_a_control_that_nothing_else_finds():
    only, solver = Control([[0.123, 0.456]]), Solver(chain(), node_limit=3)
    solver.add_custom_rule(only.__eq__, heuristic=lambda context: context.propose(only))
    assert solver.solve().control == only


def test_a_rule_sees_the_horizon_of_the_present_problem():
    horizons, problem = set(), chain()
    solver = solver_with("propagate", lambda context: horizons.add(context.horizon))
    problem.set_horizon(1.5)
    solver.update(problem)
    solver.solve()
    assert horizons == {1.5}


@pytest.mark.parametrize(
    ("role", "callback", "kind", "message"),
    [
        ("check", lambda _: None, TypeError, "verdict of check must be True or False"),
        ("separate", lambda c: c.fix(0, 0, 1, True), CallbackError, "running propagate callback"),
        ("separate", lambda c: [Cut(c.relaxed, 1)], CallbackError, "returned list"),
        ("separate", lambda c: c.add_sparse_cut([(0, 0, 3, 1)], 1), CallbackError, "malformed"),
        ("propagate", lambda c: c.relaxed, CallbackError, "no relaxed control"),
        ("propagate", lambda c: c.fix(1, 0, 1, True), CallbackError, "switch index 1 is"),
        ("heuristic", lambda c: c.propose(Control([[], []])), CallbackError, "2 switches"),
        ("log", "solve.log", TypeError, "log must be a function"),
    ],
)
def test_a_malformed_reply_is_an_error(role, callback, kind, message):
    with pytest.raises(kind, match=message):
        solver_with(role, callback).solve()


@pytest.mark.skipif(platform.machine() != "x86_64", reason="the modes have other numbers here")
def test_the_rounding_mode_of_the_process_reaches_callbacks_but_not_the_solver():
    libm, upward, seen = ctypes.CDLL(ctypes.util.find_library("m")), 0x800, set()
    expected = numbers(solve(chain()))
    solver = Solver(chain(), log=lambda _: seen.add(libm.fegetround()))
    libm.fesetround(upward)
    try:
        result = solver.solve()
        seen.add(libm.fegetround())
    finally:
        libm.fesetround(0)
    assert (numbers(result), seen) == (expected, {upward})
