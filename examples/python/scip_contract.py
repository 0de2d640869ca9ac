"""Two heaters under a supply contract, with SCIP for the contract: `make run-scip`.

SCIP decides on maintenance and on blocks of energy. SwitchBound knows what each choice costs in
temperature, over all switching times.
"""

import math

from pyscipopt import Model, quicksum
from rod import cooled_rod

import switchbound
from switchbound.scip import Coupling, OnTime, State

SCALE = 1e4
# What one block of energy lasts for, and what it costs.
BLOCK, BLOCK_PRICE = 0.25, 4.0
SHIFTS = [(0.2, 0.3), (0.5, 0.6), (0.8, 0.9)]


def two_heaters() -> switchbound.Problem:
    rod = cooled_rod()
    problem = rod.problem(1)
    problem.add_switch(rod.volume_load(lambda x, y, z: 3 * (x < 0.5)), max_switchings=2)
    problem.add_switch(rod.volume_load(lambda x, y, z: 3 * (x > 0.5)), max_switchings=2)
    problem.set_target(rod.interpolate(lambda x, y, z: 0.2 * math.sin(math.pi * x)))
    return problem


def main() -> None:
    model = Model()
    model.hideOutput()
    heat = model.addVar("heat")

    # Heater 0 is either on or off for a whole shift, and off for at least one, to be serviced.
    running = {State(0, start, end): model.addVar(vtype="B") for start, end in SHIFTS}
    model.addCons(quicksum(running.values()) <= len(SHIFTS) - 1)
    # Heater 1 runs on energy that is bought in whole blocks. The margin keeps out the slot of
    # on-times that begins where the blocks end.
    on_time, blocks = model.addVar("on_time"), model.addVar("blocks", vtype="I")
    model.addCons(on_time <= BLOCK * blocks - 1e-3)
    model.setObjective(heat + BLOCK_PRICE * blocks)

    root = switchbound.Solver(two_heaters(), rel_gap=1e-5).root()
    links = running | {OnTime(1, 0, 1, resolution=0.05): on_time}
    coupling = Coupling(model, root, heat, links, scale=SCALE)
    model.optimize()

    print(f"SCIP: {model.getStatus()}, cost {model.getObjVal():.4f}")
    print(
        "serviced in:", *((s.start, s.end) for s, on in running.items() if model.getVal(on) < 0.5)
    )
    print(f"blocks bought: {model.getVal(blocks):.0f}")
    print(coupling.result())


if __name__ == "__main__":
    main()
