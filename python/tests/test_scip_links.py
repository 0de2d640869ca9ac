"""Several switches, intervals and on-times in SCIP, against enumeration by the built-in rules."""

import itertools
import random

import numpy as np
import pytest
from pyscipopt import Model, quicksum
from pytest import approx

from switchbound import InvalidError, Problem, Solver, solve
from switchbound.scip import Coupling, OnTime, State

SCALE = 1000
GAP = 1e-6


def tanks(price=None):
    """Two tanks that exchange heat, each with a heater."""
    problem = Problem(np.eye(2), [[3, -1], [-1, 2]], 1)
    problem.add_switch([2, 0], max_switchings=2, price=price)
    problem.add_switch([0, 2], max_switchings=2)
    problem.set_target([0.3, 0.5])
    return problem


def quiet_model():
    model = Model()
    model.hideOutput()
    return model, model.addVar(lb=None)


def root_of(problem):
    return Solver(problem, rel_gap=GAP).root()


@pytest.mark.parametrize("price", [None, -0.3], ids=["positive objective", "negative objective"])
def test_states_of_two_switches_over_intervals(price):
    states = [State(0, 0.1, 0.3), State(0, 0.6, 0.9), State(1, 0.2, 0.5), State(1, 0.7, 0.8)]
    heats = {}
    for pattern in itertools.product((0, 1), repeat=len(states)):
        problem = tanks(price)
        for state, on in zip(states, pattern, strict=True):
            problem.add_forced_interval(state.switch, state.start, state.end, on)
        heats[pattern] = SCALE * solve(problem, rel_gap=GAP).objective
    assert (min(heats.values()) < 0) == (price is not None)

    draw, chosen = random.Random(1), set()
    for _ in range(6):
        fees = [draw.uniform(-150, 150) for _ in states]
        model, heat = quiet_model()
        x = [model.addVar(vtype="B") for _ in states]
        model.addCons(x[0] + x[2] <= 1)
        model.setObjective(heat + quicksum(fee * on for fee, on in zip(fees, x, strict=True)))
        links = dict(zip(states, x, strict=True))
        coupling = Coupling(model, root_of(tanks(price)), heat, links, scale=SCALE)
        model.optimize()
        totals = {p: value + np.dot(fees, p) for p, value in heats.items() if p[0] + p[2] <= 1}
        assert model.getObjVal() == approx(min(totals.values()), abs=2e-3)
        control = coupling.result().control
        shares = [control.on_time(s.switch, s.start, s.end) / (s.end - s.start) for s in states]
        assert shares == approx(min(totals, key=totals.get), abs=1e-9)
        chosen.add(min(totals, key=totals.get))
    assert len(chosen) > 2


@pytest.mark.parametrize("price", [0.05, -0.05])
def test_a_cost_on_an_on_time_is_a_price_up_to_the_resolution(price):
    model, heat = quiet_model()
    on_time, link = model.addVar(), OnTime(0, 0, 1, resolution=0.02)
    model.setObjective(heat + SCALE * price * on_time)
    coupling = Coupling(model, root_of(tanks()), heat, {link: on_time}, scale=SCALE)
    model.optimize()
    exact = SCALE * solve(tanks(price), rel_gap=GAP).objective
    assert exact - SCALE * abs(price) * 0.02 - 1e-3 <= model.getObjVal() <= exact + 1e-3
    assert coupling.result().control.on_time(0, 0, 1) == approx(model.getVal(on_time), abs=0.020001)
    assert coupling.closed_nodes > 0


def test_whole_blocks_of_on_time_are_budgets():
    totals = []
    for blocks in range(6):
        problem = tanks()
        problem.set_rules(1, max_on_time=0.2 * blocks)
        totals.append(SCALE * solve(problem, rel_gap=GAP).objective + 10 * blocks)
    model, heat = quiet_model()
    on_time, blocks = model.addVar(lb=None), model.addVar(vtype="I", lb=1)
    # The margin keeps out the slot that begins where the budget ends.
    model.addCons(on_time <= 0.2 * blocks - 1e-3)
    model.setObjective(heat + 10 * blocks)
    Coupling(model, root_of(tanks()), heat, {OnTime(1, 0, 1, 0.1): on_time}, scale=SCALE)
    model.optimize()
    assert 0 < np.argmin(totals) == round(model.getVal(blocks)) < 5
    assert model.getObjVal() == approx(min(totals), abs=2e-3)


def test_two_bodies_share_one_model():
    model, first = quiet_model()
    second, on, heats = model.addVar(lb=None), model.addVar(vtype="B"), [0, 0]
    for heat, switch in ((first, 0), (second, 1)):
        Coupling(model, root_of(tanks()), heat, {State(switch, 0.5, 1): on}, scale=SCALE)
        for state in (0, 1):
            problem = tanks()
            problem.add_forced_interval(switch, 0.5, 1, state)
            heats[state] += SCALE * solve(problem, rel_gap=GAP).objective
    model.setObjective(first + second)
    model.optimize()
    assert model.getObjVal() == approx(min(heats), abs=2e-3)


def test_a_bad_link_is_refused_before_scip_runs():
    model, heat = quiet_model()
    root, binary = root_of(tanks()), model.addVar(vtype="B")
    for links, kind, message in [
        ({State(2, 0.5): binary}, InvalidError, "switch index 2 is"),
        ({OnTime(0, 0, 3): heat}, InvalidError, r"OnTime\(switch=0, start=0, end=3"),
        ({State(0, 0.5): heat}, InvalidError, "needs a binary variable"),
        ({State(0, 0.5): 1 - binary}, TypeError, "one of SCIP's variables"),
        ({0.5: binary}, TypeError, "a State or an OnTime"),
    ]:
        with pytest.raises(kind, match=message):
            Coupling(model, root, heat, links)
    with pytest.raises(InvalidError, match="resolution"):
        OnTime(0, 0, 1, resolution=0)
    with pytest.raises(InvalidError, match="no solution"):
        Coupling(model, root, heat, {}).result()
