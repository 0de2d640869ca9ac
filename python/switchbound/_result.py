"""What a solve returns."""

import html
import os
import tempfile
import textwrap
from dataclasses import dataclass
from enum import StrEnum, auto
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arguments import Array, FilePath, natural, switch_index, vector
from ._control import Control
from ._errors import Error, InvalidError
from ._options import STATISTICS
from ._origin import Origin
from ._states import States

DEFAULT_TITLE = "SwitchBound"
SHOWN_TOGGLES = 40


class Termination(StrEnum):
    """How a solve ended. Each member equals its name in lower case."""

    OPTIMAL = auto()
    """The control is optimal within the gap."""
    INFEASIBLE = auto()
    """No control keeps the rules and the limits on the outputs."""
    TIME_LIMIT = auto()
    NODE_LIMIT = auto()
    MEMORY_LIMIT = auto()
    INTERRUPTED = auto()
    STALLED = auto()
    """Nothing is left to try, yet the gap is open."""
    CUTOFF = auto()
    """No control beats the node's cutoff."""
    OPEN = auto()
    """The node was bounded, and needs branching."""


@dataclass(frozen=True)
class Term:
    """One term's share of the objective."""

    kind: Literal[
        "tracking", "terminal", "band", "price", "switching_cost", "tikhonov", "linear_cost"
    ]
    index: int
    """The output of a band, or the switch of a price or a cost. It is 0 for the other kinds."""
    value: float


class Result:
    """The best control found and a lower bound on every admissible one, however the solve ended.

    A result prints as a summary, and a notebook shows its report. It keeps its solver's reduced
    model alive for that. It can be pickled, but the copy has no report.
    """

    termination: Termination
    message: str
    """How the solve ended, in words; for contradictory rules, what is known of the cause."""
    objective: float
    """That of the control, exact in time; infinity if none was found."""
    lower_bound: float
    """A value that no admissible control beats; infinity if there is no such control."""
    gap: float
    """Objective less lower bound, relative to the objective; infinity without a control."""
    is_certified: bool
    """Whether the lower bound is proven. Outer approximation only estimates it."""
    control: Control | None
    """The best control, if an admissible one was found."""

    def __init__(self, native: _native.Solution, origin: Origin) -> None:
        ending, self.message, self.objective, self.lower_bound, self.gap, self.is_certified = (
            native.summary()
        )
        self.termination = Termination[ending.upper()]
        control = native.control()
        self.control = None if control is None else Control._of(control)
        self._native = native
        self._origin = origin

    @cached_property
    def terms(self) -> list[Term]:
        """The stated terms of the objective, whose values add up to it."""
        return [Term(*parts) for parts in self._native.terms()]

    @cached_property
    def statistics(self) -> dict[str, float]:
        """Counts of work and times, which `switchbound.STATISTICS` explains."""
        return dict(zip(STATISTICS, self._native.statistics(), strict=True))

    @cached_property
    def warnings(self) -> list[str]:
        """Those of the mesh that the problem was assembled on."""
        return self._native.warnings()

    @cached_property
    def _indexed_times(self) -> list[list[float]]:
        return self._native.indexed_times()

    def __getstate__(self) -> dict[str, Any]:
        """Everything but the native solution, which stays in its process."""
        cached = ("terms", "statistics", "warnings", "_indexed_times")
        state = vars(self) | {name: getattr(self, name) for name in cached}
        return {name: value for name, value in state.items() if name != "_native"}

    @property
    def _was_pickled(self) -> bool:
        return "_native" not in vars(self)

    def _found_control(self) -> Control:
        if self.control is None:
            raise InvalidError(f"the result has no control: {self.message}")
        return self.control

    def switching_times(self, switch: int) -> Array:
        """The times at which a switch toggles, from off. A first time of 0 means it starts on."""
        return self._found_control().times(switch)

    def indexed_times(self, switch: int) -> Array:
        """A switch's times as time rows and switching windows number them.

        There is one for each switching that is allowed, counted from the state before time 0. They
        may coincide, and an unused one lies at or beyond the horizon.
        """
        index = switch_index(switch, self._found_control().switches)
        return np.array(self._indexed_times[index], dtype=np.float64)

    def output(self, output: int, times: ArrayLike) -> Array:
        """An output under the control, at times from 0 to the horizon."""
        control, asked = self._found_control(), (natural("output", output), vector("times", times))
        if not self._was_pickled:
            return self._native.output(*asked)
        return self._origin.solver().output(self._origin.listener, control._native, *asked)

    def states(self, times: ArrayLike) -> States:
        """The state under the control, at times from 0 to the horizon."""
        control, origin = self._found_control(), self._origin
        states = origin.solver().states(origin.listener, control._native, vector("times", times))
        return States(states, origin.problem.dofs)

    def write_report(self, path: FilePath, title: str = DEFAULT_TITLE) -> None:
        """Writes one self-contained HTML page: outputs, controls, terms, state, bounds and tree."""
        if self._was_pickled:
            raise InvalidError("a result that was pickled has no report: write it before")
        origin = self._origin
        origin.solver().write_report(origin.listener, self._native, os.fspath(path), title)

    def report(self, title: str = DEFAULT_TITLE) -> str:
        """The page of `write_report`, as text."""
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "report.html")
            self.write_report(path, title)
            return path.read_text(encoding="utf-8")

    def __repr__(self) -> str:
        kind = "certified" if self.is_certified else "an estimate"
        nodes, seconds = self.statistics["nodes"], self.statistics["total_seconds"]
        rows = [
            ("objective", f"{self.objective:.10g}"),
            ("lower bound", f"{self.lower_bound:.10g} ({kind})"),
            ("gap", f"{self.gap:.2g}"),
            ("nodes", f"{nodes:.0f} in {seconds:.3g} s"),
        ]
        for switch in range(self.control.switches if self.control else 0):
            rows.append((f"switch {switch}", _toggles_text(self.switching_times(switch))))
        rows += [("warning", warning) for warning in self.warnings]
        lines = (
            textwrap.fill(text, 80, initial_indent=f"  {name:13}", subsequent_indent=" " * 15)
            for name, text in rows
        )
        return "\n".join([f"{type(self).__name__}: {self.message}", *lines])

    def _repr_html_(self) -> str | None:
        """The report for a notebook, in a frame that keeps its styles apart from the notebook's."""
        try:
            page = html.escape(self.report())
        except Error:
            # The notebook then shows the summary.
            return None
        style = "width: 100%; height: 48em; border: none; resize: vertical"
        return f'<iframe title="Report" sandbox srcdoc="{page}" style="{style}"></iframe>'


def _toggles_text(times: Array) -> str:
    if len(times) == 0:
        return "stays off"
    shown = ", ".join(f"{time:.6g}" for time in times[:SHOWN_TOGGLES])
    hidden = len(times) - SHOWN_TOGGLES
    return f"toggles at {shown}" + (f" and {hidden} more" if hidden > 0 else "")
