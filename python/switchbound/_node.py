"""The node solver, for a program that owns the tree."""

from typing import Any, Self, TypeAlias

import numpy as np

from . import _native
from ._arguments import Array, expect, flag, natural
from ._decisions import Cut, Decision, Fixing, StartState, SwitchingWindow, decision_of
from ._listener import FixingParts
from ._origin import Origin
from ._result import Result
from ._search import Search
from ._step_function import StepFunction

Findings: TypeAlias = tuple[
    _native.StepFunction | None,
    _native.StepFunction | None,
    list[float],
    list[FixingParts],
    list[tuple[Any, ...]],
]


class NodeResult(Result):
    """What bounding one node has shown, beyond its bound and its best control."""

    relaxed: StepFunction | None
    """The relaxed control on the node's grid. None if the node ended without a relaxation."""
    gradient: StepFunction | None
    """The cell averages of the gradient there, the linear cost included."""
    multipliers: Array
    """The multiplier, never negative, of each `Cut` among the node's decisions, oldest first."""
    fixings: list[Fixing]
    """What every control of the node keeps that beats both the cutoff and the node's best."""
    branching: list[Decision]
    """Two decisions that cover the node if it is open, and else none."""

    def __init__(self, answer: tuple[_native.Solution, Findings], origin: Origin) -> None:
        solution, (relaxed, gradient, multipliers, fixings, branching) = answer
        super().__init__(solution, origin)
        self.relaxed = None if relaxed is None else StepFunction._of(relaxed)
        self.gradient = None if gradient is None else StepFunction._of(gradient)
        self.multipliers = np.array(multipliers, dtype=np.float64)
        self.fixings = [Fixing(*parts) for parts in fixings]
        self.branching = [decision_of(*parts) for parts in branching]


class Node(Search[_native.Node]):
    """A subset of a problem's controls, with what is known of it so far.

    Nodes come from `Solver.root` and `child`. They share one reduced model and are otherwise
    independent: each may be solved on its own thread. A node stays in its process, but
    `root.child(*node.decisions)` makes the same subset in another.
    """

    decisions: tuple[Decision, ...]
    """The restrictions on the way from the root."""

    def __init__(
        self, native: _native.Node, parent: Search[Any], decisions: tuple[Decision, ...]
    ) -> None:
        self.decisions = decisions
        self._native = native
        self._origin, self._listener = parent._origin, parent._listener
        self._options, self._shows_bar = parent._options.copy(), parent._shows_bar

    def __repr__(self) -> str:
        return f"<Node {list(self.decisions)}>"

    @property
    def switches(self) -> int:
        """The number of switches."""
        return self._listener.switches

    def copy(self) -> Self:
        """An independent copy."""
        return self.child()

    __copy__ = copy

    def child(self, *decisions: Decision) -> Self:
        """The node with these restrictions more.

        It inherits the options, the cutoff, the linear cost and the bound, and its solve starts
        where this node's last one ended.
        """
        native = self._native if decisions else self._native.copy()
        for decision in decisions:
            native = _restricted(native, decision)
        return type(self)(native, self, self.decisions + decisions)

    def set_cutoff(self, cutoff: float) -> None:
        """Sets an objective that need not be beaten. A solve stops once its bound reaches it."""
        self._native.set_cutoff(cutoff)

    def set_linear_cost(self, cost: StepFunction | None) -> None:
        """Adds `Σ_k ∫ cost_k(t) u_k(t) dt` to the objective, in place of any earlier such cost."""
        if cost is not None:
            expect("cost", cost, StepFunction)
        self._native.set_linear_cost(None if cost is None else cost._native)

    def solve(self) -> NodeResult:
        """Bounds this node, and looks for a good control in it."""
        return self._solve(self._native.solve, NodeResult)

    def solve_subtree(self) -> Result:
        """Solves the whole subtree to the gap of its options, or until nothing beats its cutoff."""
        return self._solve(self._native.solve_subtree, Result)


def _restricted(node: _native.Node, decision: Decision) -> _native.Node:
    match decision:
        case Fixing():
            switch, start, end, on = decision._parts()
            if start == end:
                return node.child_state(switch, start, on)
            return node.child_interval(switch, start, end, on)
        case SwitchingWindow(switch, switching, earliest, latest):
            numbers = natural("switch", switch), natural("switching", switching)
            return node.child_switching(*numbers, earliest, latest)
        case StartState(switch, on):
            return node.child_start(natural("switch", switch), flag("on", on))
        case Cut(weights, upper):
            return node.child_cut(weights._native, upper)
    raise TypeError(
        f"a decision must be a Fixing, a SwitchingWindow, a StartState or a Cut, but it is "
        f"{type(decision).__name__}"
    )
