"""The classes that scripts written against this folder import: one switch, through ctypes.

New scripts use the package in python/, which this file hides while its folder is on the path. The
library is the file in $SWITCHBOUND_LIBRARY, or else the checkout's newest build, or the system's.
"""

import ctypes
import math
import os
import weakref
from collections.abc import Sequence
from ctypes import byref, c_char_p, c_double, c_int32, c_int64, c_size_t, c_void_p
from dataclasses import dataclass
from enum import IntEnum
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
FIRST_SWITCH = c_size_t(0)
PIECEWISE_CONSTANT = c_int32(0)


class Termination(IntEnum):
    OPTIMAL = 0
    INFEASIBLE = 1
    TIME_LIMIT = 2
    NODE_LIMIT = 3
    MEMORY_LIMIT = 4
    INTERRUPTED = 5
    STALLED = 6
    CUTOFF = 7
    OPEN = 8


class SwitchBoundError(Exception):
    """A call that the library refused."""


@cache
def library() -> ctypes.CDLL:
    built = Path(__file__).resolve().parents[2].glob("target/*/libswitchbound.so")
    newest = max(built, key=os.path.getmtime, default="libswitchbound.so")
    loaded = ctypes.CDLL(os.environ.get("SWITCHBOUND_LIBRARY") or str(newest))
    loaded.swb_last_error.restype = c_char_p
    loaded.swb_result_objective.restype = c_double
    loaded.swb_result_lower_bound.restype = c_double
    return loaded


def call(name: str, *arguments: object) -> None:
    """Makes a call that returns a status. Each argument carries its C type."""
    if getattr(library(), f"swb_{name}")(*arguments) != 0:
        raise SwitchBoundError(library().swb_last_error().decode())


def counted(values: Array | Sequence[float]) -> tuple[c_size_t, Any]:
    """An array as the two arguments `length, pointer`."""
    flat = np.array(values, dtype=np.float64).ravel()
    return c_size_t(flat.size), np.ctypeslib.as_ctypes(flat)


class Handle:
    """Owns what the call `maker` makes, and frees it with swb_<kind>_free."""

    def __init__(self, kind: str, maker: str, *arguments: object) -> None:
        self._as_parameter_ = c_void_p()
        call(maker, *arguments, byref(self._as_parameter_))
        weakref.finalize(self, getattr(library(), f"swb_{kind}_free"), self._as_parameter_)


@dataclass(frozen=True)
class Result:
    termination: Termination
    objective: float
    lower_bound: float
    switching_times: list[float]


def solved(maker: str, owner: Handle) -> Result:
    result = Handle("result", maker, owner)
    times: list[float] = []
    if library().swb_result_has_control(result):
        count = c_size_t()
        call("result_switching_times", result, FIRST_SWITCH, c_size_t(0), None, byref(count))
        buffer = (c_double * count.value)()
        call("result_switching_times", result, FIRST_SWITCH, count, buffer, byref(count))
        times = list(buffer)
    return Result(
        Termination(library().swb_result_termination(result)),
        library().swb_result_objective(result),
        library().swb_result_lower_bound(result),
        times,
    )


class Problem(Handle):
    def __init__(self, mass: Array, stiffness: Array, load: Array, horizon: float) -> None:
        super().__init__("problem", "problem_new", c_size_t(len(load)), c_double(horizon))
        for name, matrix in (("mass", mass), ("stiffness", stiffness)):
            count, values = counted(matrix[matrix != 0])
            rows, columns = ((c_int64 * count.value)(*axis) for axis in np.nonzero(matrix))
            call(f"problem_set_{name}", self, count, rows, columns, values)
        call("problem_add_switch", self, *counted(load))

    def set_target(self, times: Array, states: Array) -> None:
        """The target is one row of `states` between each two times."""
        call("problem_set_target", self, PIECEWISE_CONSTANT, *counted(times), *counted(states))

    def set_max_switchings(self, limit: int) -> None:
        call("problem_set_max_switchings", self, FIRST_SWITCH, c_size_t(limit))

    def force(self, start: float, end: float, on: bool) -> None:
        interval = c_double(start), c_double(end), c_int32(on)
        call("problem_add_forced_interval", self, FIRST_SWITCH, *interval)


class Node(Handle):
    """`time_limit` is the option of the solver that the node came from. It binds every solve."""

    def __init__(self, maker: str, *arguments: object, time_limit: float = math.inf) -> None:
        super().__init__("node", maker, *arguments)
        self.time_limit = time_limit

    def copy(self) -> "Node":
        return Node("node_copy", self, time_limit=self.time_limit)

    def child(self, time: float, on: bool) -> "Node":
        """The node in which the switch is on or off at a time."""
        state = FIRST_SWITCH, c_double(time), c_int32(on)
        return Node("node_child_state", self, *state, time_limit=self.time_limit)

    def solve(self, cutoff: float = math.inf, seconds: float = math.inf) -> Result:
        call("node_set_cutoff", self, c_double(cutoff))
        return self.solved_within("node_solve", seconds)

    def solve_subtree(self, seconds: float = math.inf) -> Result:
        return self.solved_within("node_solve_subtree", seconds)

    def solved_within(self, maker: str, seconds: float) -> Result:
        call("node_set_real", self, b"time_limit", c_double(min(seconds, self.time_limit)))
        return solved(maker, self)


class Solver(Handle):
    def __init__(self, problem: Problem, **options: float | str) -> None:
        """An option's Python type must be its type in the library: `float`, `int` or `str`."""
        super().__init__("solver", "solver_new", problem)
        for name, value in options.items():
            if isinstance(value, str):
                call("solver_set_text", self, name.encode(), value.encode())
            elif isinstance(value, int):
                call("solver_set_integer", self, name.encode(), c_int64(value))
            else:
                call("solver_set_real", self, name.encode(), c_double(value))

    def solve(self) -> Result:
        return solved("solve", self)

    def root(self) -> Node:
        time_limit = c_double()
        call("solver_get_real", self, b"time_limit", byref(time_limit))
        return Node("solver_root", self, time_limit=time_limit.value)

    def evaluate(self, switching_times: Sequence[float]) -> float:
        control, objective = Handle("control", "control_new", c_size_t(1)), c_double()
        call("control_set_times", control, FIRST_SWITCH, *counted(switching_times))
        call("solver_evaluate", self, control, byref(objective))
        return objective.value
