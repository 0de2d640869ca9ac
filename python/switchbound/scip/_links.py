"""What one of SCIP's variables says about a switch."""

import math
from dataclasses import dataclass

from .._decisions import Cut, Decision, Fixing
from .._errors import InvalidError
from .._step_function import StepFunction

DEFAULT_SLOTS = 100
# Narrower slots would vanish in SCIP's feasibility tolerance.
MOST_SLOTS = 100_000


@dataclass(frozen=True)
class State:
    """The state of a switch at the time `start`, or throughout the interval up to `end`.

    Its binary variable is 1 for on and 0 for off. Over an interval, either state holds throughout.
    """

    switch: int
    start: float
    end: float | None = None

    def _decisions(self, low: int, high: int, switches: int) -> list[Decision]:
        """What holds while the variable lies from `low` to `high`."""
        end = self.start if self.end is None else self.end
        return [Fixing(self.switch, self.start, end, low > 0)] if low == high else []


@dataclass(frozen=True)
class OnTime:
    """How long a switch is on from `start` to `end`.

    Its variable agrees with the control's on-time to within `resolution`, which by default is a
    hundredth of the interval. The interval's length is divided into equal slots of at most that
    width, and SCIP chooses the slot that both lie in.
    """

    switch: int
    start: float
    end: float
    resolution: float | None = None

    def __post_init__(self) -> None:
        if not 0 <= self.start < self.end < math.inf:
            raise InvalidError(f"{self}: start must be from 0, and before end")
        least = (self.end - self.start) / MOST_SLOTS
        if self.resolution is not None and not least <= self.resolution < math.inf:
            raise InvalidError(f"{self}: the resolution must be finite, and at least {least:g}")

    @property
    def _slots(self) -> int:
        if self.resolution is None:
            return DEFAULT_SLOTS
        # A resolution that divides the interval must not gain a slot by rounding.
        return math.ceil((self.end - self.start) / self.resolution * (1 - 1e-12))

    @property
    def _width(self) -> float:
        return (self.end - self.start) / self._slots

    def _decisions(self, low: int, high: int, switches: int) -> list[Decision]:
        """What holds while the on-time lies in one of the slots from `low` to `high`."""
        cuts: list[Decision] = []
        if low > 0:
            cuts.append(Cut(self._weights(-1.0, switches), -low * self._width))
        if high + 1 < self._slots:
            cuts.append(Cut(self._weights(1.0, switches), (high + 1) * self._width))
        return cuts

    def _weights(self, sign: float, switches: int) -> StepFunction:
        return StepFunction.from_terms(switches, [(self.switch, self.start, self.end, sign)])
