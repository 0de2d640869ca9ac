"""A heater that is inspected at eight times.

SCIP decides whether the heater is on at each inspection, under logical rules and with fees.
SwitchBound knows what each choice costs in temperature, over all switching times.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from pyscipopt import Model, quicksum
from relaxator import Coupling, couple
from rod import DRIVES, Rod

from switchbound import Solver

TIMES = [0.1, 0.2, 0.3, 0.4, 0.55, 0.7, 0.8, 0.9]
MAX_SWITCHINGS = 4
GAP = 1e-6
SCALE = 1e5
# In the units of the tracking term. A negative fee is a reward.
FEES = [0.0, 1e-4, 3e-4, 1e-4, -1e-4, -2e-4, 2e-4, 0.0]
CREW_FEE = 1.5e-4


@dataclass(frozen=True)
class Plan:
    pattern: tuple[bool, ...]
    objective: float
    lower_bound: float
    switching_times: list[float]
    nodes: int
    relaxator_calls: int
    relaxator_cutoffs: int


def plan(rod: Rod, fees: Sequence[float]) -> Plan:
    model = Model()
    model.hideOutput()
    x = [model.addVar(f"on_at_{time}", vtype="B") for time in TIMES]
    crew = model.addVar("late_crew", vtype="B")
    heat = model.addVar("heat", lb=0)

    # It is on at four inspections at most, never at both the second and the seventh, and at the
    # fourth only if at the fifth too. Being on at either of the last two needs a late crew.
    model.addCons(quicksum(x) <= 4)
    model.addCons(x[1] + x[6] <= 1)
    model.addCons(x[3] <= x[4])
    model.addConsOr([x[6], x[7]], crew)
    own_cost = quicksum(fee * on for fee, on in zip(fees, x, strict=True)) + CREW_FEE * crew
    model.setObjective(heat + SCALE * own_cost)

    root = Solver(rod.problem(MAX_SWITCHINGS), rel_gap=GAP).root()
    coupling = Coupling(root, dict(zip(TIMES, x, strict=True)), heat, SCALE)
    relaxator = couple(model, coupling)
    model.optimize()
    if model.getStatus() != "optimal":
        raise RuntimeError(f"SCIP ended with {model.getStatus()}")

    pattern = coupling.pattern(model, model.getBestSol())
    control = coupling.best_control(pattern)
    return Plan(
        pattern=tuple(on for _, on in sorted(pattern)),
        objective=control.objective + model.getVal(own_cost),
        lower_bound=model.getDualbound() / SCALE,
        switching_times=control.switching_times,
        nodes=model.getNTotalNodes(),
        relaxator_calls=relaxator.calls,
        relaxator_cutoffs=relaxator.cutoffs,
    )


def main() -> None:
    best = plan(Rod(DRIVES["pulses"]), FEES)
    print("on at:", *(time for time, on in zip(TIMES, best.pattern, strict=True) if on))
    print("switching times:", *(f"{time:.6f}" for time in best.switching_times))
    print(f"objective: {best.objective:.9e}\nlower bound: {best.lower_bound:.9e}")
    print(f"SCIP's nodes: {best.nodes}, of which SwitchBound closed {best.relaxator_cutoffs}")


if __name__ == "__main__":
    main()
