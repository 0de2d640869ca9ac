"""Every way to use `heat`, against enumeration; the time limit; and memory."""

import itertools
import math
import random
import unittest
from collections.abc import Callable, Sequence
from typing import Any
from unittest.mock import patch

from pyscipopt import SCIP_PARAMSETTING, Model, quicksum

from switchbound import Node, Problem, Solver
from switchbound.scip import Coupling, State
from switchbound.scip._coupling import NodeValue
from switchbound.scip._plugins import HeatRelaxator

Pattern = tuple[bool, ...]
TIMES = (0.15, 0.3, 0.5, 0.7, 0.85)
SCALE = 1000.0
GAP = 1e-7
# A forced interval this short stands in for a state at one time.
INSTANT = 1e-9
PRESOLVING = (SCIP_PARAMSETTING.DEFAULT, SCIP_PARAMSETTING.OFF, SCIP_PARAMSETTING.AGGRESSIVE)


def tank() -> Problem:
    problem = Problem(1, 1, 1)
    problem.add_switch(1, max_switchings=3)
    problem.set_target(0.3)
    return problem


def enumerated_heat(pattern: Pattern) -> float:
    problem = tank()
    for time, on in zip(TIMES, pattern, strict=True):
        problem.add_forced_interval(0, time, time + INSTANT, on)
    return SCALE * Solver(problem, rel_gap=GAP).solve().objective


EVERY_HEAT = {x: enumerated_heat(x) for x in itertools.product((False, True), repeat=len(TIMES))}
HEAT = {x: heat for x, heat in EVERY_HEAT.items() if math.isfinite(heat)}


def dot(fees: Sequence[float], x: Sequence[Any]) -> Any:
    return sum(fee * on for fee, on in zip(fees, x, strict=True))


class Host:
    """A coupled model that has no objective yet."""

    def __init__(self, presolving: int = SCIP_PARAMSETTING.DEFAULT, **options: float) -> None:
        self.model = Model()
        self.model.hideOutput()
        self.x = [self.model.addVar(vtype="B") for _ in TIMES]
        self.heat = self.model.addVar(lb=None)
        states = {State(0, time): x for time, x in zip(TIMES, self.x, strict=True)}
        root = Solver(tank(), rel_gap=GAP, **options).root()
        self.coupling = Coupling(self.model, root, self.heat, states, scale=SCALE)
        self.model.setPresolve(presolving)


class Relaxator(unittest.TestCase):
    def assert_reaches(self, host: Host, optimum: float) -> None:
        host.model.optimize()
        self.assertEqual(host.model.getStatus(), "optimal")
        self.assertAlmostEqual(host.model.getObjVal(), optimum, delta=1e-3)
        pattern = tuple(host.model.getVal(x) > 0.5 for x in host.x)
        self.assertAlmostEqual(host.model.getVal(host.heat), HEAT[pattern], delta=1e-3)

    def time_limits_of_solves(self, host: Host) -> list[float]:
        seen = []
        solve = Node._solve

        def spy(node: Node, run: Any, describe: Any) -> Any:
            seen.append((run.__name__, node.options["time_limit"]))
            return solve(node, run, describe)

        with patch.object(Node, "_solve", spy):
            self.assert_reaches(host, min(HEAT.values()))
        self.assertEqual({name for name, _ in seen}, {"solve", "solve_subtree"})
        return [limit for _, limit in seen]

    def test_any_sense_weight_and_offset_directly_or_through_a_constraint(self) -> None:
        draw = random.Random(1)
        forms = itertools.product(
            (1, -1), (1, 0.1, 7, 0, -0.5), ("directly", "equation", "inequality"), PRESOLVING
        )
        for sign, weight, route, presolving in forms:
            fees, offset = [draw.uniform(-5, 5) for _ in TIMES], draw.uniform(-50, 50)
            with self.subTest(sign=sign, weight=weight, route=route, presolving=presolving):
                host = Host(presolving)
                cost = weight * host.heat + dot(fees, host.x)
                if route != "directly":
                    total = host.model.addVar(lb=None)
                    host.model.addCons(total == cost if route == "equation" else total >= cost)
                    cost = total
                host.model.setObjective(
                    sign * cost + offset, "minimize" if sign > 0 else "maximize"
                )
                least = min(weight * heat + dot(fees, x) for x, heat in HEAT.items())
                self.assert_reaches(host, sign * least + offset)

    def test_heat_may_be_limited_on_either_side_and_binaries_tied_together(self) -> None:
        draw, levels = random.Random(2), sorted(HEAT.values())
        for presolving in PRESOLVING * 8:
            fees = [draw.uniform(-5, 5) for _ in TIMES]
            low, high = draw.choice(levels[:8]) - 0.01, draw.choice(levels[-8:]) + 0.01
            with self.subTest(fees=fees, low=low, high=high, presolving=presolving):
                host = Host(presolving)
                host.model.addCons(host.heat >= low)
                host.model.addCons(host.heat <= high)
                host.model.addCons(host.x[0] + host.x[3] == 1)
                host.model.setObjective(dot(fees, host.x))
                allowed = (x for x, heat in HEAT.items() if low <= heat <= high and x[0] != x[3])
                self.assert_reaches(host, min(dot(fees, x) for x in allowed))

    def test_a_limit_on_heat_that_no_control_keeps_is_infeasible(self) -> None:
        limits: list[Callable[[Any], Any]] = [
            lambda heat: heat <= min(HEAT.values()) - 0.01,
            lambda heat: heat >= max(HEAT.values()) + 0.01,
        ]
        for limit in limits:
            host = Host()
            host.model.addCons(limit(host.heat))
            host.model.optimize()
            self.assertEqual(host.model.getStatus(), "infeasible")

    def test_the_objective_may_change_between_solves(self) -> None:
        host = Host()
        for weight in (1, -1, 0.1):
            host.model.freeTransform()
            host.model.setObjective(weight * host.heat + quicksum(host.x))
            self.assert_reaches(host, min(weight * heat + sum(x) for x, heat in HEAT.items()))

    def test_every_solve_gets_what_is_left_of_the_time_limit(self) -> None:
        host = Host()
        host.model.setObjective(host.heat)
        host.model.setParam("limits/time", 1e6)
        limits = self.time_limits_of_solves(host)
        self.assertEqual(limits, sorted(limits, reverse=True))
        self.assertTrue(0 < limits[-1] < limits[0] <= 1e6)

    def test_a_subtree_that_runs_out_of_time_stays_open_and_scip_can_resume(self) -> None:
        host, solve, least = Host(), NodeValue.solve_subtree, min(HEAT.values())
        host.model.setObjective(host.heat)
        host.model.setHeuristics(SCIP_PARAMSETTING.OFF)
        host.model.setParam("limits/time", 1e6)

        def use_up_the_time(value: NodeValue, node: Node, seconds: float) -> Any:
            if host.coupling.bounded_nodes > 0:
                host.model.setParam("limits/time", 0)
            return solve(value, node, 0.0)

        with patch.object(NodeValue, "solve_subtree", use_up_the_time):
            host.model.optimize()
        self.assertEqual((host.model.getStatus(), host.model.getNSols()), ("timelimit", 0))
        self.assertLessEqual(host.model.getDualbound(), least)
        host.model.setParam("limits/time", 1e6)
        self.assert_reaches(host, least)

    def test_the_time_limit_of_the_solver_still_binds_its_nodes(self) -> None:
        host = Host(time_limit=1e5)
        host.model.setObjective(host.heat)
        host.model.setParam("limits/time", 1e6)
        self.assertEqual(set(self.time_limits_of_solves(host)), {1e5})

    def test_nodes_are_freed_when_scip_is_done_with_them(self) -> None:
        host, execute = Host(), HeatRelaxator.relaxexec
        host.model.setObjective(host.heat, "maximize")
        held, visited = [], set()

        def count(relaxator: HeatRelaxator) -> Any:
            visited.add(relaxator.model.getCurrentNode().getNumber())
            held.append(len(relaxator.solved))
            return execute(relaxator)

        with patch.object(HeatRelaxator, "relaxexec", count):
            self.assert_reaches(host, max(HEAT.values()))
        self.assertLess(max(held), len(visited) / 2)
        self.assertEqual(host.coupling._relaxator.solved, {})

    def test_a_scale_that_is_not_positive_is_refused(self) -> None:
        host = Host()
        with self.assertRaisesRegex(ValueError, "scale is -1"):
            Coupling(host.model, Solver(tank()).root(), host.heat, {}, scale=-1)
