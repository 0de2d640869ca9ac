"""Binary controls."""

import math
from collections.abc import Iterable
from typing import Self

from numpy.typing import ArrayLike

from . import _native
from ._arguments import Array, reals, span, switch_index
from ._errors import InvalidError


class Control:
    """For each switch, the sorted times at which it toggles, starting from off.

    `Control([[0, 0.4], []])` has two switches, of which the first is on from 0 to 0.4. Two equal
    times cancel, and the state at a toggle is the new one. A control is immutable, and can be
    compared, hashed and pickled.
    """

    def __init__(self, toggles: Iterable[ArrayLike]) -> None:
        lists = [reals("control: times", times) for times in toggles]
        if any(times.ndim != 1 for times in lists):
            raise InvalidError(
                "a control needs a list of times for each switch, as in Control([[0.1, 0.4]])"
            )
        self._native = _native.Control(lists)

    @classmethod
    def _of(cls, native: _native.Control) -> Self:
        control = cls.__new__(cls)
        control._native = native
        return control

    @property
    def switches(self) -> int:
        """The number of switches."""
        return self._native.switches()

    def times(self, switch: int) -> Array:
        """The strictly increasing times at which a switch toggles."""
        return self._native.times(switch_index(switch, self.switches))

    def is_on(self, switch: int, time: float) -> bool:
        """Whether a switch is on at a time."""
        if math.isnan(time):
            raise InvalidError("time is NaN")
        return self._native.is_on(switch_index(switch, self.switches), time)

    def on_time(self, switch: int, start: float, end: float) -> float:
        """How long a switch is on between two times."""
        return self._native.on_time(switch_index(switch, self.switches), *span(start, end))

    def shifted(self, elapsed: float) -> Self:
        """The control that remains after `elapsed`, with that moment as its time 0."""
        if not 0 <= elapsed < math.inf:
            raise InvalidError(f"elapsed is {elapsed}, but must be finite and not negative")
        return self._of(self._native.shifted(elapsed))

    def _lists(self) -> list[list[float]]:
        return [self.times(switch).tolist() for switch in range(self.switches)]

    def __eq__(self, other: object) -> bool:
        return self._lists() == other._lists() if isinstance(other, Control) else NotImplemented

    def __hash__(self) -> int:
        return hash(tuple(map(tuple, self._lists())))

    def __reduce__(self) -> tuple[type[Self], tuple[list[list[float]]]]:
        return type(self), (self._lists(),)

    def __repr__(self) -> str:
        return f"Control({self._lists()})"


def native_control(control: Control) -> _native.Control:
    """A control for the native module."""
    if not isinstance(control, Control):
        raise TypeError(
            f"control must be a switchbound.Control([times, ...]), but it is "
            f"{type(control).__name__}"
        )
    return control._native
