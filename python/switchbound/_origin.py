"""What a result needs later on to compute states and its report."""

from typing import Self

from . import _native
from ._listener import Listener
from ._options import OptionValue
from ._problem import Problem

# The options that decide how well a control is simulated.
SIMULATION_OPTIONS = ("rel_gap", "reduction_tolerance", "memory_limit", "threads")


class Origin:
    """One problem of a solver, which all of its results and nodes share.

    They use the solver's reduced model for as long as it has this problem. After an update, or in
    another process, a solver of their own reduces the problem again when that is first needed.
    """

    def __init__(self, problem: Problem, options: dict[str, OptionValue]) -> None:
        self.problem = problem
        self.options = options
        self.listener = Listener(problem.horizon, problem.switches)
        self.native: _native.Solver | None = None

    def solver(self) -> _native.Solver:
        """A solver that has this problem."""
        if self.native is None:
            native = _native.Solver(self.problem._native)
            for name in self.options.keys() & SIMULATION_OPTIONS:
                native.set_option(name, self.options[name])
            self.native = native
        return self.native

    def __reduce__(self) -> tuple[type[Self], tuple[Problem, dict[str, OptionValue]]]:
        return type(self), (self.problem, self.options)
