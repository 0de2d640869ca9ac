"""The node solver, and what can be sent to other processes."""

import copy
import math
import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from pytest import approx
from rod import DRIVES, Rod
from support import chain, numbers

from switchbound import (
    Control,
    Cut,
    Fixing,
    InvalidError,
    Profile,
    Solver,
    StartState,
    StepFunction,
    SwitchingWindow,
    solve,
)

BUDGET = Cut(StepFunction([0, 2], [1]), 0.5)


def travelled(value):
    return pickle.loads(pickle.dumps(value))


@pytest.mark.parametrize("method", ["certified", "outer_approximation"])
def test_a_tree_of_decisions_that_have_travelled_finds_the_optimum(method):
    root = Solver(chain(max_switchings=3), oracle="linear", method=method, rel_gap=0.01).root()
    paths, best, bound, count = [()], math.inf, math.inf, 0
    while paths:
        node = root.child(*travelled(paths.pop(0)))
        node.set_cutoff(0.99 * best)
        result, count = node.solve(), count + 1
        best = min(best, result.objective)
        assert len(result.branching) == (2 if result.termination == "open" else 0)
        paths += [(*node.decisions, side) for side in result.branching]
        bound = bound if result.branching else min(bound, result.lower_bound)
    optimum = solve(chain(max_switchings=3), rel_gap=1e-7).objective
    assert count > 1 and 0.98 * best <= bound <= optimum <= best * (1 + 1e-7)


def test_each_decision_equals_the_rule_that_says_the_same():
    forced, row = chain(), chain()
    forced.add_forced_interval(0, 0.1, 0.3, False)
    row.add_time_row(0, [0, 1, 0, 0], 0.1, 0.2)
    for problem, decision, ruled in [
        (chain(), Fixing(0, 0.1, 0.3, False), forced),
        (chain(), SwitchingWindow(0, 1, 0.1, 0.2), row),
        (chain(start="free"), StartState(0, False), chain()),
        (chain(), BUDGET, chain(max_on_time=0.5)),
    ]:
        result = Solver(problem).root().child(decision).solve_subtree()
        assert result.objective == approx(solve(ruled).objective, 2e-4)
        assert result.objective > 1.01 * solve(problem).objective


def test_a_node_shows_its_relaxation():
    node = Solver(chain()).root().child(Fixing.at(0, 0.1, False), Fixing(0, 1.5, 2, False), BUDGET)
    node.set_options(node_accuracy=1e-3)
    result = node.solve()
    assert result.relaxed.integral(0, 0, 2) == approx(0.5, abs=0.01)
    assert result.relaxed.integral(0, 1.5, 2) == approx(0, abs=1e-9)
    assert np.array_equal(result.gradient.times, result.relaxed.times)
    assert result.gradient.integral(0, 0, 2) < 0 < result.multipliers[0]
    assert any(not f.on and f.start <= 1.6 <= f.end for f in result.fixings)


def test_a_linear_cost_is_a_price_and_settings_stay_with_their_node():
    root = Solver(chain()).root()
    node = copy.copy(root)
    node.set_linear_cost(StepFunction([0, 2], [0.1]))
    assert node.solve_subtree().objective == approx(solve(chain(price=0.1)).objective, 2e-4)
    node.set_linear_cost(None)
    node.set_options(rel_gap=1e-6)
    node.set_cutoff(1e-3)
    assert node.child().solve_subtree().termination == "cutoff"
    assert (node.child().options["rel_gap"], root.options["rel_gap"]) == (1e-6, 1e-4)
    assert root.solve_subtree().termination == "optimal"
    with pytest.raises(TypeError, match="a decision must be"):
        root.child((0, 0.5, True))


def test_problems_and_results_cross_to_another_process_bit_for_bit():
    priced = chain(price=Profile([0, 1, 2], [0.1, 0.01]), min_dwell=0.2, name="Süd")
    priced.add_output_band(priced.add_output([1, 0, 0]), upper=0.5)
    problems = [priced, Rod(DRIVES["pulses"]).problem(4)]
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        results = list(pool.map(solve, problems))
    assert [*map(numbers, results)] == [numbers(solve(problem)) for problem in problems]
    assert results[0].output(0, [1]) == approx(solve(priced).output(0, [1]))
    assert results[1].states([1]).values.shape == (1, 101)
    assert results[0]._repr_html_() is None


def test_values_survive_pickling_and_copies_are_independent():
    values = [Control([[0.1], []]), BUDGET, Fixing.at(0, 1, True), SwitchingWindow(0, 1)]
    assert {*travelled(values)} == {*values}
    assert travelled(Profile([0, 2], [1, 3]))(0.5) == 1.5
    assert travelled(InvalidError("why")).args == ("why",)
    problem = chain()
    for duplicate in (copy.copy(problem), copy.deepcopy(problem)):
        duplicate.set_horizon(1)
    assert problem.horizon == 2


def test_what_cannot_travel_says_so():
    with pytest.raises(TypeError, match="Node stays in its process"):
        pickle.dumps(Solver(chain()).root())
    with pytest.raises(InvalidError, match="damaged"):
        pickle.loads(pickle.dumps(chain(name="left")).replace(b"f\0\0\0", b"g\0\0\0"))
