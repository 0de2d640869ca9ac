"""The link between a SCIP model and a SwitchBound node."""

import math
from collections.abc import Mapping
from typing import Any

from pyscipopt import Model, Variable

from .._arguments import expect
from .._decisions import Fixing
from .._errors import InvalidError
from .._node import Node
from .._result import Result
from ._links import OnTime, State
from ._plugins import Box, ValueFunction, include

Link = State | OnTime


class NodeValue(ValueFunction[Link, Node, Result]):
    """The value function of a `Node`, over the binaries of states and the slots of on-times."""

    def restricted(self, node: Node, box: Box[Link]) -> Node:
        own = (link._decisions(low, high, node.switches) for link, (low, high) in box.items())
        return node.child(*(decision for decisions in own for decision in decisions))

    def solve_node(self, node: Node, cutoff: float, seconds: float) -> Result:
        node.set_cutoff(cutoff)
        node.set_options(time_limit=seconds)
        return node.solve()

    def solve_subtree(self, node: Node, seconds: float) -> Result:
        node.set_options(time_limit=seconds)
        return node.solve_subtree()


class Coupling:
    """Makes the variable `heat` of a SCIP model the cost of the best control that fits the model.

    `links` gives a binary variable for each `State`, and any variable for each `OnTime`. The cost
    is `scale` times the least objective of any control of `root` that agrees with them. SCIP's
    tolerances are absolute below 1, so the scale should lift the objective well above that.

    The model may use `heat` in its objective and its constraints in any way, before or after it is
    coupled. It may have several couplings, each with its own `heat`.
    """

    def __init__(
        self,
        model: Model,
        root: Node,
        heat: Variable,
        links: Mapping[Link, Variable],
        *,
        scale: float = 1.0,
    ) -> None:
        expect("root", root, Node)
        for link, variable in links.items():
            _check(root, link, variable)
        variables, root = dict(links), root.copy()
        root.set_cutoff(math.inf)
        self._model = model
        self._value = NodeValue(root, variables, heat, scale, root._real_option("time_limit"))
        for link, variable in links.items():
            if isinstance(link, OnTime):
                variables[link] = _add_slot(model, link, variable)
        self._relaxator = include(model, self._value, f"switchbound_{heat.getIndex()}")

    def result(self, solution: Any = None) -> Result:
        """The best control for one of SCIP's solutions, by default its best one."""
        if solution is None:
            if self._model.getNSols() == 0:
                raise InvalidError(f"SCIP has no solution: its status is {self._model.getStatus()}")
            solution = self._model.getBestSol()
        return self._value.best_control(self._value.pattern(self._model, solution))

    @property
    def bounded_nodes(self) -> int:
        """How often SwitchBound has bounded one of SCIP's nodes."""
        return self._relaxator.calls

    @property
    def closed_nodes(self) -> int:
        """How many of SCIP's nodes those bounds have closed."""
        return self._relaxator.cutoffs


def _check(root: Node, link: Link, variable: Variable) -> None:
    """Refuses a bad link now, since an exception inside SCIP's solve would lose its message."""
    if not isinstance(link, State | OnTime):
        raise TypeError(f"a link must be a State or an OnTime, but it is {link!r}")
    if not isinstance(variable, Variable):
        raise TypeError(f"{link} needs one of SCIP's variables, but it has {variable!r}")
    if isinstance(link, State) and variable.vtype() != "BINARY":
        raise InvalidError(f"{link} needs a binary variable, but {variable} is {variable.vtype()}")
    end = link.start if link.end is None else link.end
    try:
        root.child(Fixing(link.switch, link.start, end, True))
    except InvalidError as error:
        raise InvalidError(f"{link}: {error}") from None


def _add_slot(model: Model, link: OnTime, on_time: Variable) -> Variable:
    """Adds the integer variable that says in which slot an on-time lies."""
    slot = model.addVar(f"{on_time.name}_slot", vtype="I", lb=0, ub=link._slots - 1)
    model.addCons(on_time >= link._width * slot)
    model.addCons(on_time <= link._width * (slot + 1))
    return slot
