"""SCIP's plug-ins, which hold a variable `heat` equal to a value function V(x).

SCIP owns integer variables x, each of which restricts the controls. V(x) is the least objective of
any control that keeps all of the restrictions. No plug-in reads SCIP's objective, so the model may
use `heat` in any way.

This file imports nothing from the package, because examples/scip runs it on the C library.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from enum import Enum
from typing import Any, Generic, Protocol, TypeVar

from pyscipopt import SCIP_EVENTTYPE, SCIP_RESULT, Conshdlr, Eventhdlr, Model, Variable, quicksum
from pyscipopt.scip import Relax

Reply = dict[str, Any]


class Outcome(Protocol):
    """What the plug-ins read of a result."""

    @property
    def termination(self) -> Enum: ...
    @property
    def objective(self) -> float: ...
    @property
    def lower_bound(self) -> float: ...


Key = TypeVar("Key")
AnyNode = TypeVar("AnyNode")
AnyResult = TypeVar("AnyResult", bound=Outcome)

# The least and the greatest value of some of the variables, by their keys.
Box = Mapping[Key, tuple[int, int]]
# The value of every variable, with its key.
Pattern = frozenset[tuple[Key, int]]


class ValueFunction(ABC, Generic[Key, AnyNode, AnyResult]):
    """`heat` is `scale` times V at the `variables`. A subclass says what they mean to a node.

    Each solve ends after `time_limit` seconds at the latest.
    """

    def __init__(
        self,
        root: AnyNode,
        variables: Mapping[Key, Variable],
        heat: Variable,
        scale: float,
        time_limit: float,
    ) -> None:
        if not 0 < scale < math.inf:
            raise ValueError(f"scale is {scale}, but must be positive and finite")
        self.root = root
        self.variables = variables
        self.heat = heat
        self.scale = scale
        self.time_limit = time_limit
        self.known: dict[Pattern[Key], AnyResult] = {}

    @abstractmethod
    def restricted(self, node: AnyNode, box: Box[Key]) -> AnyNode:
        """A new node with those controls of `node` that some values within the box allow."""

    @abstractmethod
    def solve_node(self, node: AnyNode, cutoff: float, seconds: float) -> AnyResult:
        """Bounds one node."""

    @abstractmethod
    def solve_subtree(self, node: AnyNode, seconds: float) -> AnyResult:
        """Solves a node's whole subtree."""

    def best_control(self, pattern: Pattern[Key], seconds: float = math.inf) -> AnyResult:
        """Solves the subtree in which every variable is fixed, once.

        Raises `TimeoutError` if that takes more than `seconds`.
        """
        if pattern not in self.known:
            values = dict(pattern)
            # The variables' own order makes the result independent of how keys are hashed.
            keys = [key for key in self.variables if key in values]
            keys += [key for key in values if key not in self.variables]
            node = self.restricted(self.root, {key: (values[key], values[key]) for key in keys})
            result = self.solve_subtree(node, min(seconds, self.time_limit))
            ending = result.termination.name
            if ending == "TIME_LIMIT" and seconds < self.time_limit:
                raise TimeoutError(f"a subtree was not solved within {seconds} s")
            if ending not in ("OPTIMAL", "INFEASIBLE"):
                raise RuntimeError(f"a subtree ended with {ending}")
            self.known[pattern] = result
        return self.known[pattern]

    def pattern(self, model: Model, solution: Any) -> Pattern[Key]:
        """The variables' values in one of SCIP's solutions. None stands for its current one."""
        values = ((key, model.getSolVal(solution, x)) for key, x in self.variables.items())
        return frozenset((key, round(value)) for key, value in values)

    def local_box(self, model: Model) -> Box[Key]:
        """The bounds of the variables at SCIP's current node."""
        local = ((key, model.getTransformedVar(x)) for key, x in self.variables.items())
        return {key: (round(x.getLbLocal()), round(x.getUbLocal())) for key, x in local}


def seconds_left(model: Model) -> float:
    """What remains of SCIP's time limit."""
    limit = float(model.getParam("limits/time"))
    return math.inf if model.isInfinity(limit) else max(0.0, limit - model.getSolvingTime())


class HeatRelaxator(Relax):
    """Bounds each of SCIP's nodes by the SwitchBound node with the same restrictions."""

    def __init__(self, coupling: ValueFunction[Any, Any, Any]) -> None:
        self.coupling = coupling
        self.solved: dict[int, tuple[Box[Any], Any]] = {}
        self.calls = 0
        self.cutoffs = 0

    def warm_node(self, box: Box[Any]) -> Any:
        """A child of the nearest ancestor that was solved, whose work it inherits."""
        ancestor = self.model.getCurrentNode()
        while ancestor is not None:
            if ancestor.getNumber() in self.solved:
                outer, node = self.solved[ancestor.getNumber()]
                # A node's bound holds only within its own box, so that has the last word.
                if all(outer[k][0] <= box[k][0] and box[k][1] <= outer[k][1] for k in box):
                    changes = {key: sides for key, sides in box.items() if sides != outer[key]}
                    return self.coupling.restricted(node, changes)
            ancestor = ancestor.getParent()
        return self.coupling.restricted(self.coupling.root, box)

    def cutoff(self, heat: Variable) -> float:
        """A value of V that is too large for the node, even within SCIP's tolerance.

        SCIP has propagated its incumbent and its constraints into the upper bound on `heat`.
        """
        upper = heat.getUbLocal()
        if self.model.isInfinity(upper):
            return math.inf
        return float(upper + 2 * self.model.feastol() * max(1, abs(upper))) / self.coupling.scale

    def relaxexec(self) -> Reply:
        self.calls += 1
        coupling = self.coupling
        box, heat = coupling.local_box(self.model), self.model.getTransformedVar(coupling.heat)
        node = self.warm_node(box)
        # The bound is valid even if the time runs out.
        seconds = min(seconds_left(self.model), coupling.time_limit)
        result = coupling.solve_node(node, self.cutoff(heat), seconds)
        self.solved[self.model.getCurrentNode().getNumber()] = box, node

        closed = result.termination.name in ("INFEASIBLE", "CUTOFF")
        # As a bound on `heat`, it adds to what SCIP's LP knows of the costs and the logic.
        if not closed:
            closed, tightened = self.model.tightenVarLb(heat, coupling.scale * result.lower_bound)
        if closed:
            self.cutoffs += 1
            return {"result": SCIP_RESULT.CUTOFF}
        return {"result": SCIP_RESULT.REDUCEDDOM if tightened else SCIP_RESULT.DIDNOTRUN}

    def relaxexitsol(self) -> None:
        """SCIP discards its tree, and numbers the nodes of the next one anew."""
        self.solved.clear()


class NodeRelease(Eventhdlr):
    """Frees the relaxator's node when SCIP deletes its own, which has no open descendant then."""

    def __init__(self, relaxator: HeatRelaxator) -> None:
        self.relaxator = relaxator

    def eventinit(self) -> None:
        self.model.catchEvent(SCIP_EVENTTYPE.NODEDELETE, self)

    def eventexec(self, event: Any) -> None:
        self.relaxator.solved.pop(event.getNode().getNumber(), None)


class HeatConstraint(Conshdlr):
    """Requires `heat` = V(x) of every integral solution, which a node's bound alone cannot.

    V(x) is known to lie between the certified bound and the objective of the best control, so
    `heat` may lie anywhere between the two.
    """

    def __init__(self, coupling: ValueFunction[Any, Any, Any]) -> None:
        self.coupling = coupling
        self.has_row: set[Pattern[Any]] = set()
        self.floor: float | None = None

    def heat_range(self, pattern: Pattern[Any]) -> tuple[float, float]:
        """The least and the most that `heat` may be. Both are infinite if there is no control."""
        best = self.coupling.best_control(pattern, seconds_left(self.model))
        return self.coupling.scale * best.lower_bound, self.coupling.scale * best.objective

    def least_heat(self) -> float:
        """A lower bound on `heat` at every x. With negative prices it may be below 0."""
        if self.floor is None:
            coupling = self.coupling
            seconds = min(seconds_left(self.model), coupling.time_limit)
            root = coupling.solve_node(coupling.restricted(coupling.root, {}), math.inf, seconds)
            self.floor = coupling.scale * root.lower_bound
        return self.floor

    def enforce(self) -> Reply:
        pattern = self.coupling.pattern(self.model, None)
        try:
            least, most = self.heat_range(pattern)
        except TimeoutError:
            # The node can be neither accepted nor cut off. A copy keeps it open as SCIP stops.
            self.model.createChild(0, self.model.getLocalEstimate())
            return {"result": SCIP_RESULT.BRANCHED}
        claimed = self.model.getSolVal(None, self.coupling.heat)
        too_low = math.isinf(least) or self.model.isFeasLT(claimed, least)
        is_binary = all(x.getUbOriginal() <= 1 for x in self.coupling.variables.values())
        if too_low and is_binary and pattern not in self.has_row:
            return self.add_row(pattern, least)
        if too_low or self.model.isFeasGT(claimed, most):
            return self.branch_or_bound(least, most)
        return {"result": SCIP_RESULT.FEASIBLE}

    def add_row(self, pattern: Pattern[Any], least: float) -> Reply:
        """Adds a row that binds this pattern of binaries. Elsewhere it says only what is known."""
        self.has_row.add(pattern)
        values = dict(pattern)
        distance = quicksum(
            1 - x if values[key] else x for key, x in self.coupling.variables.items()
        )
        if math.isfinite(least):
            drop = max(least - self.least_heat(), 0.0)
            self.model.addCons(self.coupling.heat + drop * distance >= least)
        else:
            self.model.addCons(distance >= 1)
        return {"result": SCIP_RESULT.CONSADDED}

    def branch_or_bound(self, least: float, most: float) -> Reply:
        """Branches until the node holds one pattern alone, and then bounds `heat` in that node.

        This serves where a row cannot. No row singles out one value of a general integer. One that
        lowers `heat` would need an upper bound on V at all other patterns, and SCIP does not
        enforce new rows while its LP is unbounded.
        """
        box = self.coupling.local_box(self.model)
        if unfixed := [key for key, (low, high) in box.items() if low < high]:
            widest = max(unfixed, key=lambda key: box[key][1] - box[key][0])
            variable = self.model.getTransformedVar(self.coupling.variables[widest])
            self.model.branchVarVal(variable, sum(box[widest]) // 2 + 0.5)
            return {"result": SCIP_RESULT.BRANCHED}
        heat = self.model.getTransformedVar(self.coupling.heat)
        is_empty = (
            math.isinf(least)
            or self.model.tightenVarLb(heat, least, force=True)[0]
            or self.model.tightenVarUb(heat, most, force=True)[0]
        )
        return {"result": SCIP_RESULT.CUTOFF if is_empty else SCIP_RESULT.REDUCEDDOM}

    def constrans(self, source: Any) -> Reply:
        """Makes a new constraint, since PySCIPOpt's default frees the source in `freeTransform`."""
        return {"targetcons": self.model.createCons(self, source.name)}

    def consinitsol(self, *_: Any) -> None:
        self.has_row.clear()

    def consenfolp(self, *_: Any) -> Reply:
        return self.enforce()

    def consenfops(self, *_: Any) -> Reply:
        return self.enforce()

    def conscheck(self, _constraints: Sequence[Any], solution: Any, *_: Any) -> Reply:
        try:
            least, most = self.heat_range(self.coupling.pattern(self.model, solution))
        except TimeoutError:
            return {"result": SCIP_RESULT.INFEASIBLE}
        model, claimed = self.model, self.model.getSolVal(solution, self.coupling.heat)
        wrong = math.isinf(least) or model.isFeasLT(claimed, least) or model.isFeasGT(claimed, most)
        return {"result": SCIP_RESULT.INFEASIBLE if wrong else SCIP_RESULT.FEASIBLE}

    def conslock(self, _constraint: Any, locktype: int, nlockspos: int, nlocksneg: int) -> None:
        both = nlockspos + nlocksneg
        for variable in (self.coupling.heat, *self.coupling.variables.values()):
            self.model.addVarLocksType(self.model.getTransformedVar(variable), locktype, both, both)


def include(model: Model, coupling: ValueFunction[Any, Any, Any], name: str) -> HeatRelaxator:
    """Includes the plug-ins in a model, under a name that no other coupling of it has."""
    relaxator, handler = HeatRelaxator(coupling), HeatConstraint(coupling)
    model.includeRelax(relaxator, name, "the bound of a SwitchBound node", priority=1)
    model.includeEventhdlr(NodeRelease(relaxator), name, "frees SwitchBound's nodes")
    # The priorities put it after the linear constraints, which are cheaper to check.
    model.includeConshdlr(
        handler,
        name,
        "heat is the least objective of a control",
        enfopriority=-5_000_000,
        chckpriority=-5_000_000,
    )
    # Presolvers take the linear constraints for the whole model unless they see another one.
    model.addPyCons(model.createCons(handler, name))
    # These would reason from the linear constraints as if there were no others.
    model.setParam("misc/usesymmetry", 0)
    model.setParam("constraints/components/maxprerounds", 0)
    model.setParam("constraints/components/propfreq", -1)
    # A variable that is replaced by a sum of others has no bounds of its own to read or tighten.
    model.setParam("presolving/donotmultaggr", True)
    return relaxator
