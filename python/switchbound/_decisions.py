"""Restrictions of the controls, as plain values that can be sent to other processes.

Each is taken with its boundary: a control that switches exactly at a time is both on and off there.
"""

import math
from dataclasses import dataclass
from typing import Any, Self, TypeAlias

from ._arguments import expect, flag, natural
from ._step_function import StepFunction


@dataclass(frozen=True)
class Fixing:
    """A switch is on, or off, from `start` to `end`, or at one time if the two are equal."""

    switch: int
    start: float
    end: float
    on: bool

    @classmethod
    def at(cls, switch: int, time: float, on: bool) -> Self:
        """A switch is on, or off, at one time."""
        return cls(switch, time, time, on)

    def _parts(self) -> tuple[int, float, float, bool]:
        return natural("switch", self.switch), self.start, self.end, flag("on", self.on)


@dataclass(frozen=True)
class SwitchingWindow:
    """Change number `switching` of a switch, counted from 0, lies between two times.

    An unused switching lies after every time in the horizon.
    """

    switch: int
    switching: int
    earliest: float = -math.inf
    latest: float = math.inf


@dataclass(frozen=True)
class StartState:
    """A switch with a free start is on, or off, before time 0."""

    switch: int
    on: bool


@dataclass(frozen=True)
class Cut:
    """The inequality `Σ_k ∫ weights_k(t) u_k(t) dt <= upper`."""

    weights: StepFunction
    upper: float

    def __post_init__(self) -> None:
        expect("cut: weights", self.weights, StepFunction)


Decision: TypeAlias = Fixing | SwitchingWindow | StartState | Cut


def decision_of(kind: str, *fields: Any) -> Decision:
    """The decision that the native module gives as its kind and its fields."""
    if kind == "cut":
        return Cut(StepFunction._of(fields[0]), fields[1])
    kinds: dict[str, type[Decision]] = {
        "fixing": Fixing,
        "window": SwitchingWindow,
        "start": StartState,
    }
    return kinds[kind](*fields)
