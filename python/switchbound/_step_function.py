"""Step functions: relaxed controls with their roundings, gradients, and the weights of cuts."""

from collections.abc import Iterable
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arguments import Array, Dwell, natural, on_and_off, reals, span, switch_index, vector
from ._control import Control, native_control
from ._errors import InvalidError
from ._problem import Start


class StepFunction:
    """For each switch, a function that is constant between increasing `times`, and 0 outside them.

    `values` has a row for each switch and a column for each cell. For one switch it may be a
    vector. A step function is immutable, and can be compared, hashed and pickled.

    With values from 0 to 1 it is a relaxed control. The `round_` methods round each of its
    switches separately, to a control that toggles only at `times`.
    """

    def __init__(self, times: ArrayLike, values: ArrayLike) -> None:
        times = vector("step function: times", times)
        rows = np.atleast_2d(reals("step function: values", values))
        if len(times) > 1 and (rows.ndim != 2 or rows.shape[1] != len(times) - 1):
            raise InvalidError(
                f"step function: values has the shape {rows.shape}, but each switch needs a row "
                f"of {len(times) - 1}, one for each cell"
            )
        self._native = _native.StepFunction(times, rows)

    @classmethod
    def from_terms(cls, switches: int, terms: Iterable[tuple[int, float, float, float]]) -> Self:
        """The sum of terms `(switch, start, end, weight)`, for a problem of so many switches.

        The terms may come in any order, and may overlap.
        """
        checked = [(natural("switch", switch), a, b, weight) for switch, a, b, weight in terms]
        return cls._of(_native.StepFunction.from_terms(natural("switches", switches), checked))

    @classmethod
    def _of(cls, native: _native.StepFunction) -> Self:
        function = cls.__new__(cls)
        function._native = native
        return function

    @property
    def switches(self) -> int:
        """The number of switches."""
        return self._native.switches()

    @property
    def times(self) -> Array:
        """The ends of the cells."""
        return self._native.times()

    @property
    def values(self) -> Array:
        """A row for each switch, with its value on each cell."""
        return np.array([self._native.values(switch) for switch in range(self.switches)])

    def integral(self, switch: int, start: float, end: float) -> float:
        """The integral of one switch's function between two times."""
        return self._native.integral(switch_index(switch, self.switches), *span(start, end))

    def deviation(self, control: Control) -> float:
        """The largest magnitude that the integral of the difference from a control reaches."""
        return self._native.deviation(native_control(control))

    def round_sum_up(self) -> Control:
        """Sum-up rounding, whose deviation stays within half the widest cell."""
        return Control._of(self._native.round_sum_up())

    def round_dwell_sum_up(self, min_dwell: Dwell, start: Start = "off") -> Control:
        """Sum-up rounding that keeps dwell times: one for all spells, or `(on, off)`."""
        return Control._of(self._native.round_dwell_sum_up(*on_and_off(min_dwell), start))

    def round_dwell_next_forced(self, min_dwell: Dwell) -> Control:
        """Next-forced rounding on blocks of cells that last for the longer of the dwell times."""
        return Control._of(self._native.round_dwell_next_forced(*on_and_off(min_dwell)))

    def round_adaptive_maximum_dwell(self, max_switchings: int, start: Start = "off") -> Control:
        """A rounding with at most so many switchings. On equal cells, none deviates less."""
        limit = natural("max_switchings", max_switchings)
        return Control._of(self._native.round_adaptive_maximum_dwell(limit, start))

    def _numbers(self) -> tuple[tuple[float, ...], tuple[float, ...]]:
        return tuple(self.times.tolist()), tuple(self.values.ravel().tolist())

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, StepFunction):
            return NotImplemented
        return self._numbers() == other._numbers()

    def __hash__(self) -> int:
        return hash(self._numbers())

    def __reduce__(self) -> tuple[type[Self], tuple[Array, Array]]:
        return type(self), (self.times, self.values)

    def __repr__(self) -> str:
        return f"StepFunction({self.times!r}, {self.values!r})"
