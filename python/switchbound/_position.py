"""Points, and functions of position."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ._arguments import reals, vector
from ._errors import InvalidError

Field: TypeAlias = float | Callable[[float, float, float], float]
Predicate: TypeAlias = Callable[[float, float, float], object]


def native_field(name: str, field: Field) -> Field:
    """A number, or a function that is called for one point at a time with x, y and z."""
    if callable(field):
        return field
    if np.ndim(field) > 0:
        raise TypeError(f"{name} must be a number or a function of x, y and z, but it is an array")
    return float(reals(name, field))


def indicator(inside: Predicate) -> Field:
    """The function that is 1 where a predicate holds, and else 0."""
    return lambda x, y, z: 1.0 if inside(x, y, z) else 0.0


def padded(point: ArrayLike) -> list[float]:
    """x, y and z of a point that may leave out its last coordinates, which are then 0."""
    coordinates: list[float] = vector("point", point).tolist()
    if not 1 <= len(coordinates) <= 3:
        raise InvalidError(f"point has {len(coordinates)} coordinates, but must have 1, 2 or 3")
    return coordinates + [0.0] * (3 - len(coordinates))
