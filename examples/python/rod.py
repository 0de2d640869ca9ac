"""The rod of Buchheim, Grütering and Meyer (doi:10.1007/s10589-025-00654-3), with its broad heater.

tests/data/README.md describes it.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

import switchbound

Array = NDArray[np.float64]

ELEMENTS = 100
STEPS = 320
HORIZON = 1.0
TIMES = np.linspace(0.0, HORIZON, STEPS + 1)


def toggled_at(steps: Sequence[int]) -> Array:
    """The drive that starts at 0 and toggles at these steps."""
    return np.array([sum(toggle <= step for toggle in steps) % 2 for step in range(STEPS)], float)


DRIVES = {
    "pulses": toggled_at([20, 50, 75, 140, 160, 185, 250, 290]),
    "sine": 0.5 + 0.4 * np.sin(np.pi * (TIMES[:-1] + TIMES[1:])),
}


def cooled_rod() -> switchbound.Body:
    """The unit interval, with both ends held at zero."""
    body = switchbound.Body(switchbound.Mesh.interval(0, 1, ELEMENTS))
    body.add_dirichlet("left", 0)
    body.add_dirichlet("right", 0)
    return body


class Rod:
    """The target is the implicit Euler response to a drive. The arrays cover the inner nodes."""

    def __init__(self, drive: Array) -> None:
        self.body = cooled_rod()
        self.heater = self.body.volume_load(
            lambda x, y, z: math.exp(x) * math.sin(math.pi * x) + 0.5
        )
        self.load = self.heater[1:-1]

        itself, above = np.eye(ELEMENTS - 1), np.eye(ELEMENTS - 1, k=1)
        self.mass = (4 * itself + above + above.T) / (6 * ELEMENTS)
        self.stiffness = (2 * itself - above - above.T) * ELEMENTS

        inverse = np.linalg.inv(self.mass + TIMES[1] * self.stiffness)
        state = np.zeros(ELEMENTS - 1)
        self.target = np.empty((STEPS, ELEMENTS - 1))
        for step, level in enumerate(drive):
            state = inverse @ (self.mass @ state + TIMES[1] * level * self.load)
            self.target[step] = state

    def problem(self, max_switchings: int) -> switchbound.Problem:
        problem = self.body.problem(HORIZON)
        problem.add_switch(self.heater, max_switchings=max_switchings)
        problem.set_target(np.pad(self.target, [(0, 0), (1, 1)]), TIMES)
        return problem
