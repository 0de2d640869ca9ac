"""HiGHS beside SwitchBound on a room and a house with hard limits and a switching grid.

`make bench-highs` runs it. HiGHS, as SciPy ships it, gets a binary for each slot and the exact
step of the states from one slot to the next. It sees the limits only at the ends of the slots.
"""

import argparse
import math
import time
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, optimize, sparse

import switchbound
from switchbound import Profile

Array = NDArray[np.float64]
DAY = 24.0
START = 20.0
# The seconds, the objective and the lower bound.
Outcome = tuple[float, float, float]


@dataclass(frozen=True)
class Building:
    """`mass y' + stiffness y = load u + heat` for a day, with limits on the first state."""

    name: str
    mass: Array
    stiffness: Array
    load: Array
    # A row for each end of a slot, and linear in between.
    heat: Array
    # These have an entry for each slot.
    prices: Array
    lower: Array
    upper: Array
    # The gap that is asked for.
    gap: float


def room() -> Building:
    hours = (np.arange(48) + 0.5) / 2
    is_dear = (hours > 3) & (hours < 15.5) | (hours > 17.5) & (hours < 21)
    return Building(
        name="room-limits-grid",
        mass=np.eye(1),
        stiffness=np.array([[0.1]]),
        load=np.array([5.0]),
        heat=np.ones((49, 1)),
        prices=np.where(is_dear, 0.1907, 0.1419),
        lower=np.where((hours > 6.5) & (hours < 23.5), 21.0, 18.0),
        upper=np.full(48, 24.0),
        gap=1e-4,
    )


def house() -> Building:
    """Adapted from Bacher and Madsen's model."""
    sensor, interior, heater, envelope = np.eye(4)
    links = [interior - sensor, interior - heater, interior - envelope, envelope]
    conductances = np.diag(1 / np.array([1.89, 0.146, 0.897, 4.38]))
    ends = np.arange(145) / 6
    air = 12 + 5 * np.cos((ends - 12) * np.pi / 12)
    sun = np.maximum(0, 0.7 * np.cos((ends - 9) * np.pi / 12) - 0.5)
    is_day = (ends[:-1] >= 4) & (ends[:-1] < 14)
    return Building(
        name="house-limits",
        mass=np.diag([0.0549, 0.0928, 0.889, 3.32]),
        stiffness=np.transpose(links) @ conductances @ links,
        load=5.1 * heater,
        heat=np.outer(air, envelope / 4.38) + np.outer(sun, 5.75 * interior + 3.87 * envelope),
        prices=5.1 * np.where(is_day, 0.15, 0.11),
        lower=np.where(is_day, 20.0, 19.0),
        upper=np.where(is_day, 22.0, 21.0),
        gap=2e-2,
    )


def with_switchbound(building: Building, seconds: float) -> Outcome:
    ends = np.linspace(0, DAY, len(building.heat))
    problem = switchbound.Problem(building.mass, building.stiffness, DAY)
    problem.set_initial_state(np.full(len(building.load), START))
    states = np.eye(len(building.load))
    for state, heat in zip(states, building.heat.T, strict=True):
        problem.add_source(state, Profile(ends, heat))
    problem.add_switch(building.load, price=Profile(ends, building.prices), switching_grid=ends)
    lower, upper = Profile(ends, building.lower), Profile(ends, building.upper)
    problem.add_output_limits(problem.add_output(states[0]), lower, upper)
    began = time.perf_counter()
    result = switchbound.solve(problem, rel_gap=building.gap, time_limit=seconds, threads=1)
    return time.perf_counter() - began, result.objective, result.lower_bound


def with_highs(building: Building, seconds: float) -> Outcome:
    """The variables are the binaries, and then the states at the end of each slot."""
    slots, states = len(building.prices), len(building.load)
    width, inverse = DAY / slots, np.linalg.inv(building.mass)
    # One exponential gives the responses to the state, to constant heat and to rising heat.
    generator = np.eye(3 * states, k=states)
    generator[:states, : 2 * states] = np.hstack([-inverse @ building.stiffness, inverse])
    decay, step, ramp = np.hsplit(linalg.expm(width * generator)[:states], 3)
    known = building.heat[:-1] @ step.T + np.diff(building.heat, axis=0) @ ramp.T / width
    known[0] += decay @ np.full(states, START)
    heating = sparse.kron(sparse.eye(slots), -(step @ building.load)[:, None])
    stepping = sparse.eye(slots * states) - sparse.kron(sparse.eye(slots, k=-1), decay)

    # The end of a slot keeps the limits of the next slot too.
    lower, upper = np.full((slots, states), -np.inf), np.full((slots, states), np.inf)
    lower[:, 0] = np.maximum(building.lower, [*building.lower[1:], -np.inf])
    upper[:, 0] = np.minimum(building.upper, [*building.upper[1:], np.inf])
    began = time.perf_counter()
    result = optimize.milp(
        np.append(width * building.prices, np.zeros(slots * states)),
        integrality=np.arange(slots * (1 + states)) < slots,
        bounds=optimize.Bounds(np.append(np.zeros(slots), lower), np.append(np.ones(slots), upper)),
        constraints=(sparse.hstack([heating, stepping]), known.ravel(), known.ravel()),
        options={"mip_rel_gap": building.gap, "time_limit": seconds},
    )
    if result.x is None:
        return time.perf_counter() - began, math.inf, -math.inf
    return time.perf_counter() - began, result.fun, result.mip_dual_bound


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=30.0, help="seconds for each run")
    limit = parser.parse_args().time_limit
    print("\n## Beside HiGHS\n\n| Problem | Solver | Gap asked | Gap reached | Time | Objective |")
    print("|---" * 6 + "|")
    for building in room(), house():
        ours, theirs = with_switchbound(building, limit), with_highs(building, limit)
        if theirs[2] > ours[1] * (1 + 1e-6):
            raise RuntimeError(f"{building.name}: HiGHS bounds {theirs[2]} above {ours[1]}")
        for solver, (seconds, objective, bound) in ("SwitchBound", ours), ("HiGHS", theirs):
            figures = f"{building.gap:g} | {1 - bound / objective:.1e} | {seconds:.3g} s"
            print(f"| `{building.name}` | {solver} | {figures} | {objective:.4f} |", flush=True)


if __name__ == "__main__":
    main()
