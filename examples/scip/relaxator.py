"""The relaxator of `switchbound.scip` for the ctypes classes of this folder.

It keeps scripts running that were written against it. `plugins.py` links to the package's file.
"""

from collections.abc import Mapping
from typing import Any

from plugins import Box, HeatConstraint, HeatRelaxator, ValueFunction, include
from pyscipopt import Model, Variable

from switchbound import Node, Result

__all__ = ["Coupling", "Fixings", "HeatConstraint", "HeatRelaxator", "couple", "restricted"]

Fixings = frozenset[tuple[float, bool]]


def restricted(node: Node, fixings: Fixings) -> Node:
    node = node.copy()
    for time, on in sorted(fixings):
        node = node.child(time, on)
    return node


class Coupling(ValueFunction[float, Node, Result]):
    """`heat` is `scale` times the least objective at the binaries `states`, keyed by time."""

    def __init__(
        self, root: Node, states: Mapping[float, Variable], heat: Variable, scale: float
    ) -> None:
        super().__init__(root, states, heat, scale, root.time_limit)
        self.states = states

    def restricted(self, node: Node, box: Box[float]) -> Node:
        fixed = ((time, low > 0) for time, (low, high) in box.items() if low == high)
        return restricted(node, frozenset(fixed))

    def solve_node(self, node: Node, cutoff: float, seconds: float) -> Result:
        return node.solve(cutoff, seconds)

    def solve_subtree(self, node: Node, seconds: float) -> Result:
        return node.solve_subtree(seconds)

    def pattern(self, model: Model, solution: Any) -> Fixings:
        return frozenset((time, value > 0) for time, value in super().pattern(model, solution))


def couple(model: Model, coupling: Coupling) -> HeatRelaxator:
    """Includes the plug-ins in a model, whose objective may be set before or afterwards."""
    return include(model, coupling, "switchbound")
