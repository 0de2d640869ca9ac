"""Functions of time."""

from collections.abc import Callable
from typing import Literal, Self, TypeAlias, overload

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arguments import Array, reals, vector
from ._errors import InvalidError

Interpolation: TypeAlias = Literal["constant", "linear"]


def interpolation_for(name: str, times: int, values: int) -> Interpolation:
    """The interpolation that has so many values for so many times."""
    if values not in (times - 1, times):
        raise InvalidError(
            f"{name}: there are {values} values for {times} times, but there must be one for each "
            "time (linear in between) or for each interval (constant on it)"
        )
    return "linear" if values == times else "constant"


class Profile:
    """A function of time: a price, a bound on an output, or the factor of a source or a target.

    `times` increase from 0 to the horizon or beyond. With one of `values` for each time, the
    profile is linear in between. With one for each interval, it is constant there. `values` may
    also be a function, which is sampled at the times. To have the count checked, state the
    `interpolation`: "linear" or "constant".

    Wherever a profile is asked for, a number will do.
    """

    def __init__(
        self,
        times: ArrayLike,
        values: ArrayLike | Callable[[float], float],
        interpolation: Interpolation | None = None,
    ) -> None:
        times = vector("profile: times", times).copy()
        if callable(values):
            sampled = times[:-1] if interpolation == "constant" else times
            values = [values(time) for time in sampled.tolist()]
        values = vector("profile: values", values).copy()
        if interpolation is None:
            interpolation = interpolation_for("profile", len(times), len(values))
        self._native = _native.Profile(interpolation, times, values)
        self._arguments = times, values, interpolation

    @classmethod
    def constant(cls, value: float) -> Self:
        """The profile that has one value at all times, whatever the horizon."""
        return cls([0.0, _native.MAX_MAGNITUDE], [value], "constant")

    @overload
    def __call__(self, time: float) -> float: ...
    @overload
    def __call__(self, time: ArrayLike) -> Array: ...
    def __call__(self, time: ArrayLike) -> float | Array:
        """The value at a time, or at each of many; at a jump, the value after it."""
        times = reals("time", time)
        if np.isnan(times).any():
            raise InvalidError("time is NaN")
        values = self._native.values(times.reshape(-1))
        return values.reshape(times.shape) if times.ndim > 0 else float(values[0])

    def __reduce__(self) -> tuple[type[Self], tuple[Array, Array, Interpolation]]:
        return type(self), self._arguments

    def __repr__(self) -> str:
        times, values, interpolation = self._arguments
        return f"Profile({times!r}, {values!r}, {interpolation!r})"


ProfileLike: TypeAlias = Profile | float


def native_profile(
    name: str, profile: ProfileLike | None, *, open_at: float | None = None
) -> _native.Profile | None:
    """A profile or a number for the native module. The infinity `open_at` stands for None."""
    if profile is None:
        return None
    if isinstance(profile, Profile):
        return profile._native
    if callable(profile) or np.ndim(profile) > 0:
        raise TypeError(f"{name} must be a number or a switchbound.Profile(times, values)")
    value = float(reals(name, profile))
    if value == open_at:
        return None
    if not np.isfinite(value):
        raise InvalidError(f"{name} is {value}, but must be finite")
    return Profile.constant(value)._native
