"""Turns what users pass into what the native module takes, or says what is wrong with it."""

import math
import operator
import os
from typing import Any, Protocol, SupportsIndex, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import InvalidError, TooLargeError

Array: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.int64]
Triplets: TypeAlias = tuple[Indices, Indices, Array]
FilePath: TypeAlias = str | os.PathLike[str]
Dwell: TypeAlias = float | tuple[float, float]


class SparseMatrix(Protocol):
    """A matrix or an array of scipy.sparse, in any format."""

    def tocoo(self) -> Any: ...


Matrix: TypeAlias = ArrayLike | SparseMatrix


def _array(name: str, values: object) -> NDArray[Any]:
    if np.ma.is_masked(values):
        raise InvalidError(f"{name} has masked entries; fill them first")
    if hasattr(values, "toarray"):
        values = values.toarray()
    try:
        return np.asarray(values)
    except ValueError as error:
        raise InvalidError(f"{name} is not a rectangular array: {error}") from None


def reals(name: str, values: object) -> Array:
    """An array of any real type and order as doubles, in its own shape."""
    array = _array(name, values)
    is_real = array.dtype.kind in "biuf" or (
        array.dtype.kind == "O" and all(hasattr(entry, "__float__") for entry in array.flat)
    )
    if not is_real:
        found = type(values).__name__ if array.ndim == 0 else f"an array of {array.dtype.name}"
        raise TypeError(f"{name} must hold real numbers, but it is {found}")
    # The view gives the type its plain name, without the mark of a byte order.
    return np.require(array, np.float64, ["C", "A"]).view(np.float64)


def vector(name: str, values: object) -> Array:
    """A list of numbers, which may also come as one row or one column."""
    array = reals(name, values)
    if sum(length != 1 for length in array.shape) > 1:
        raise InvalidError(f"{name} has the shape {array.shape}, but must be a vector")
    return array.reshape(-1)


def indices(name: str, values: object) -> Indices:
    """An array of whole numbers, in its own shape."""
    array = _array(name, values)
    if array.size > 0 and array.dtype.kind not in "iu":
        raise TypeError(f"{name} must hold integers, but it holds {array.dtype.name}")
    return np.require(np.atleast_1d(array), np.int64, ["C", "A"]).view(np.int64)


def triplets(name: str, matrix: Matrix, size: int | None = None) -> tuple[int, Triplets]:
    """The size of a square matrix, which must be `size` if that is given, and its entries."""
    if hasattr(matrix, "tocoo"):
        sparse = matrix.tocoo()
        size = _square_size(name, sparse.shape, size)
        rows, columns, values = sparse.row, sparse.col, sparse.data
    else:
        dense = reals(name, matrix)
        dense = dense.reshape(1, 1) if dense.size == 1 else dense
        size = _square_size(name, dense.shape, size)
        rows, columns = np.nonzero(dense)
        values = dense[rows, columns]
    return size, (indices(name, rows), indices(name, columns), reals(name, values))


def _square_size(name: str, shape: tuple[int, ...], size: int | None) -> int:
    if len(shape) != 2 or shape[0] != shape[1]:
        hint = "; for a diagonal matrix, use numpy.diag" if len(shape) == 1 else ""
        raise InvalidError(f"{name} has the shape {shape}, but must be a square matrix{hint}")
    if size is not None and shape[0] != size:
        raise InvalidError(f"{name} has the shape {shape}, but there are {size} unknowns")
    return int(shape[0])


def natural(name: str, value: SupportsIndex) -> int:
    """A count, or an index from 0."""
    if isinstance(value, bool) or not hasattr(value, "__index__"):
        raise TypeError(f"{name} must be an integer, but it is {value!r}")
    number = operator.index(value)
    if number < 0:
        raise InvalidError(f"{name} is {number}, but must not be negative")
    if number >= 2**63:
        raise TooLargeError(f"{name} is {number}, but must be below 2^63")
    return number


def switch_index(switch: SupportsIndex, switches: int) -> int:
    """The index of one of so many switches."""
    index = natural("switch", switch)
    if index >= switches:
        raise InvalidError(f"switch index {index} is out of range: there are {switches} switches")
    return index


def flag(name: str, value: object) -> bool:
    """True or False, which may also come as 1 or 0. Truthiness is not enough: "off" is truthy."""
    if not isinstance(value, int | np.bool_ | np.integer) or value not in (0, 1):
        raise TypeError(f"{name} must be True or False, but it is {value!r}")
    return bool(value)


def span(start: float, end: float) -> tuple[float, float]:
    """Two times in order."""
    if math.isnan(start) or math.isnan(end) or start > end:
        raise InvalidError(f"start is {start}, which must not be after end, {end}")
    return start, end


def on_and_off(min_dwell: Dwell) -> tuple[float, float]:
    """The shortest on-spell and off-spell, from one time for both or from a pair."""
    times = vector("min_dwell", min_dwell)
    if times.size not in (1, 2):
        raise InvalidError(f"min_dwell has {times.size} times, but must be one, or (on, off)")
    return float(times[0]), float(times[-1])


def expect(name: str, value: object, kind: type) -> None:
    """Requires an instance of one of the package's classes."""
    if not isinstance(value, kind):
        found = type(value).__name__
        raise TypeError(f"{name} must be a switchbound.{kind.__name__}, but it is {found}")
