"""SCIP's optimum against enumeration, which uses neither SCIP nor the node API."""

import itertools
import random
import unittest

from inspections import CREW_FEE, FEES, GAP, MAX_SWITCHINGS, TIMES, plan
from rod import DRIVES, Rod

from switchbound import Solver, SwitchBoundError

Pattern = tuple[bool, ...]
ROD = Rod(DRIVES["pulses"])
# A forced interval this short stands in for a state at one time.
INSTANT = 1e-9


def is_allowed(x: Pattern) -> bool:
    return sum(x) <= 4 and not (x[1] and x[6]) and (x[4] or not x[3])


def own_cost(x: Pattern, fees: list[float]) -> float:
    return sum(itertools.compress(fees, x)) + CREW_FEE * (x[6] or x[7])


def tracking_term(x: Pattern) -> float:
    problem = ROD.problem(MAX_SWITCHINGS)
    for time, on in zip(TIMES, x, strict=True):
        problem.force(time, time + INSTANT, on)
    return Solver(problem, rel_gap=GAP).solve().objective


class Inspections(unittest.TestCase):
    def test_scip_reaches_the_optimum_of_enumeration(self) -> None:
        patterns = filter(is_allowed, itertools.product((False, True), repeat=len(TIMES)))
        tracking = {x: tracking_term(x) for x in patterns}
        draw = random.Random(1)
        drawn = [[draw.uniform(-5e-4, 5e-4) for _ in TIMES] for _ in range(6)]
        plans = []
        for fees in [FEES, [0.0] * len(TIMES), *drawn]:
            with self.subTest(fees=fees):
                totals = {x: term + own_cost(x, fees) for x, term in tracking.items()}
                least, found = min(totals.values()), plan(ROD, fees)
                tolerance = 5 * GAP * tracking[found.pattern]
                self.assertAlmostEqual(totals[found.pattern], least, delta=tolerance)
                self.assertAlmostEqual(found.objective, least, delta=tolerance)
                self.assertAlmostEqual(found.lower_bound, least, delta=tolerance)
                self.assertLessEqual(found.lower_bound, least + 1e-12)
                plans.append(found)
        self.assertGreater(len({found.pattern for found in plans}), 2)
        self.assertGreater(sum(found.relaxator_cutoffs for found in plans), 0)

    def test_the_rod_is_the_reference_instance(self) -> None:
        result = Solver(ROD.problem(4), rel_gap=GAP).solve()
        self.assertAlmostEqual(result.objective, 4.765546715e-04, delta=1e-9)

    def test_a_refused_call_carries_the_message(self) -> None:
        with self.assertRaisesRegex(SwitchBoundError, 'did you mean "rel_gap"'):
            Solver(ROD.problem(4), relgap=GAP)


if __name__ == "__main__":
    unittest.main()
