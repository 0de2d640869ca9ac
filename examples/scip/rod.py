"""The rod of Buchheim, Grütering and Meyer (doi:10.1007/s10589-025-00654-3), with its broad heater.

tests/data/README.md describes it.
"""

from collections.abc import Sequence

import numpy as np

from switchbound import Array, Problem

ELEMENTS = 100
STEPS = 320
HORIZON = 1.0
TIMES = np.linspace(0.0, HORIZON, STEPS + 1)


def toggled_at(steps: Sequence[int]) -> Array:
    """The drive that starts at 0 and toggles at these steps."""
    return np.asarray(np.searchsorted(steps, np.arange(STEPS), side="right") % 2, dtype=np.float64)


DRIVES = {
    "pulses": toggled_at([20, 50, 75, 140, 160, 185, 250, 290]),
    "sine": 0.5 + 0.4 * np.sin(np.pi * (TIMES[:-1] + TIMES[1:])),
}


def tridiagonal(middle: float, beside: float) -> Array:
    inner = ELEMENTS - 1
    return middle * np.eye(inner) + beside * (np.eye(inner, k=1) + np.eye(inner, k=-1))


def broad_load() -> Array:
    """The integrals of eˣ sin πx + 0.5 against each hat function, in closed form."""
    width, rate = 1 / ELEMENTS, 1 + np.pi * 1j
    nodes = np.arange(1, ELEMENTS) * width
    wave = np.exp(rate * nodes) * (2 * np.sinh(rate * width / 2) / rate) ** 2 / width
    return np.asarray(wave.imag + 0.5 * width, dtype=np.float64)


class Rod:
    """The inner nodes. The target is the implicit Euler response to a drive, one row a step."""

    def __init__(self, drive: Array) -> None:
        self.mass = tridiagonal(4, 1) / (6 * ELEMENTS)
        self.stiffness = tridiagonal(2, -1) * ELEMENTS
        self.load = broad_load()
        step = HORIZON / STEPS
        inverse = np.linalg.inv(self.mass + step * self.stiffness)
        states: list[Array] = [np.zeros_like(self.load)]
        for level in drive:
            states.append(inverse @ (self.mass @ states[-1] + step * level * self.load))
        self.target = np.array(states[1:])

    def problem(self, max_switchings: int) -> Problem:
        problem = Problem(self.mass, self.stiffness, self.load, HORIZON)
        problem.set_target(TIMES, self.target)
        problem.set_max_switchings(max_switchings)
        return problem
