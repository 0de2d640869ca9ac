"""What a release has pickled must open in every later one."""

import pickle
from pathlib import Path

from pytest import approx
from support import chain

import switchbound


def stored_in_1_1():
    """What `stored/1.1.0.pickle` holds."""
    problem = chain(name="left", switching_cost=0.01)
    problem.set_price(0, 0.02)
    problem.set_terminal_cost(0.5, [0.1, 0.2, 0.3])
    problem.add_forced_interval(0, 0.5, 0.6, True)
    output = problem.add_output([1, 0, 0], name="near")
    problem.add_output_band(output, lower=0.2, upper=0.4, weight=3)
    problem.add_output_limits(output, upper=9)
    return problem, switchbound.Control([[0.25, 1.5]])


def test_a_problem_and_a_control_from_1_1_open_whole():
    problem, control = pickle.loads((Path(__file__).parent / "stored/1.1.0.pickle").read_bytes())
    expected, same_control = stored_in_1_1()
    assert pickle.dumps(problem) == pickle.dumps(expected)
    objective = switchbound.Solver(expected).evaluate(same_control)
    assert switchbound.Solver(problem).evaluate(control) == approx(objective, rel=1e-12)
