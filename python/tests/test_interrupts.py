"""Ctrl-C and threads. The benchmarks measure how fast; these tests only show that it works."""

import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from rod import DRIVES, Rod
from support import chain, numbers

import switchbound
from switchbound import Control, Solver, solve

# No solve with these options ends by itself, other than at the time limit, which fails its test.
ENDLESS = {"oracle": "linear", "rel_gap": 0, "abs_gap": 0, "node_accuracy": 1e-6, "time_limit": 60}


@pytest.fixture(scope="module")
def hard():
    return Rod(DRIVES["pulses"]).problem(200)


@pytest.fixture
def press_ctrl_c():
    """Sends a real SIGINT from another thread, which needs the GIL to do so."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT))
    yield timer.start
    timer.cancel()
    signal.signal(signal.SIGINT, previous)


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_raises_and_keeps_the_best_control(hard, press_ctrl_c, threads):
    solver, start = Solver(hard, threads=threads, **ENDLESS), Control([[0.1, 0.9]])
    solver.set_starting_control(start)
    first = solver.evaluate(start)
    with pytest.raises(KeyboardInterrupt) as caught:
        press_ctrl_c()
        solver.solve()
    result = caught.value.result
    assert result is solver.last_result and result.termination == "interrupted"
    assert result.lower_bound <= result.objective <= first
    assert solver.evaluate(result.control) == pytest.approx(result.objective)
    solver.set_options(node_limit=0)
    assert solver.solve().termination == "node_limit"


def test_ctrl_c_is_heard_within_one_node(hard, press_ctrl_c):
    root = Solver(hard, **ENDLESS).root()
    with pytest.raises(KeyboardInterrupt):
        press_ctrl_c()
        root.solve()
    assert root.last_result.termination == "interrupted"


def test_ctrl_c_inside_a_callback_keeps_the_result_too():
    def press(progress):
        if progress.nodes > 0:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as caught:
        solve(chain(), progress=press)
    assert caught.value.result.control is not None


def test_two_solves_and_python_run_at_once_and_any_thread_may_interrupt(hard):
    started = [threading.Event(), threading.Event()]
    solvers = [Solver(hard, progress=lambda _, own=own: own.set(), **ENDLESS) for own in started]
    with ThreadPoolExecutor(2) as pool:
        futures = [pool.submit(solver.solve) for solver in solvers]
        try:
            assert all(event.wait(60) for event in started)
            with pytest.raises(switchbound.BusyError):
                solvers[0].set_options(rel_gap=0.5)
        finally:
            for solver in solvers:
                solver.interrupt()
    assert [future.result().termination for future in futures] == ["interrupted"] * 2


def test_an_early_interrupt_stops_the_next_solve_unless_it_is_withdrawn():
    solver = Solver(chain())
    solver.interrupt()
    assert solver.solve().termination == "interrupted"
    root = solver.root()
    root.interrupt()
    root.clear_interrupt()
    assert root.solve_subtree().termination == "optimal"


def test_threads_give_the_same_bits():
    problems = [chain(max_switchings=limit) for limit in range(1, 7)]
    with ThreadPoolExecutor(3) as pool:
        assert [*map(numbers, pool.map(solve, problems))] == [numbers(solve(p)) for p in problems]
