"""SwitchBound inside SCIP's tree.

SCIP owns binaries x_i = u(τ_i), and a variable `heat` that stands for V(x): the least tracking term
of any control with those states. Two plugins tell it about V, and `couple` includes both. Neither
reads the objective, so the model may use `heat` in any way.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pyscipopt import (
    SCIP_EVENTTYPE,
    SCIP_RESULT,
    Conshdlr,
    Eventhdlr,
    Model,
    Variable,
    quicksum,
)
from pyscipopt.scip import Relax
from switchbound import Node, Result, Termination

Fixings = frozenset[tuple[float, bool]]
Reply = dict[str, Any]


def restricted(node: Node, fixings: Fixings) -> Node:
    node = node.copy()
    for time, on in sorted(fixings):
        node = node.child(time, on)
    return node


def seconds_left(model: Model) -> float:
    """What remains of SCIP's time limit."""
    limit = float(model.getParam("limits/time"))
    return math.inf if model.isInfinity(limit) else max(0.0, limit - model.getSolvingTime())


@dataclass
class Coupling:
    """`heat` is `scale` times V at the binaries `states`, whose keys are their times.

    SCIP's tolerances are absolute below 1, so the scale should lift V well above that.
    """

    root: Node
    states: Mapping[float, Variable]
    heat: Variable
    scale: float

    def __post_init__(self) -> None:
        if not 0 < self.scale < math.inf:
            raise ValueError(f"scale is {self.scale}, but must be positive and finite")
        self.known: dict[Fixings, Result] = {}

    def best_control(self, pattern: Fixings, seconds: float = math.inf) -> Result:
        """Solves the subtree in which every binary is fixed, once.

        Raises `TimeoutError` if that takes more than `seconds`.
        """
        if pattern not in self.known:
            result = restricted(self.root, pattern).solve_subtree(seconds)
            if result.termination == Termination.TIME_LIMIT and seconds < self.root.time_limit:
                raise TimeoutError(f"a subtree was not solved within {seconds} s")
            if result.termination not in (Termination.OPTIMAL, Termination.INFEASIBLE):
                raise RuntimeError(f"a subtree ended with {result.termination.name}")
            self.known[pattern] = result
        return self.known[pattern]

    def pattern(self, model: Model, solution: Any) -> Fixings:
        values = ((time, model.getSolVal(solution, x)) for time, x in self.states.items())
        return frozenset((time, value > 0.5) for time, value in values)

    def local_fixings(self, model: Model) -> Fixings:
        """The binaries that are fixed at SCIP's current node."""
        local = ((time, model.getTransformedVar(x)) for time, x in self.states.items())
        return frozenset(
            (time, x.getLbLocal() > 0.5)
            for time, x in local
            if x.getUbLocal() - x.getLbLocal() < 0.5
        )


class HeatRelaxator(Relax):
    """Bounds each of SCIP's nodes by the SwitchBound node with the same fixings."""

    def __init__(self, coupling: Coupling) -> None:
        self.coupling = coupling
        self.solved: dict[int, tuple[Fixings, Node]] = {}
        self.calls = 0
        self.cutoffs = 0

    def warm_node(self, fixings: Fixings) -> Node:
        """A child of the nearest ancestor that was solved, whose work it inherits."""
        ancestor = self.model.getCurrentNode()
        while ancestor is not None:
            known = self.solved.get(ancestor.getNumber())
            # A node's bound holds only under its own fixings, so they have the last word.
            if known is not None and known[0] <= fixings:
                return restricted(known[1], fixings - known[0])
            ancestor = ancestor.getParent()
        return restricted(self.coupling.root, fixings)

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
        fixings = self.coupling.local_fixings(self.model)
        heat = self.model.getTransformedVar(self.coupling.heat)
        node = self.warm_node(fixings)
        # The bound is valid even if the time runs out.
        result = node.solve(self.cutoff(heat), seconds_left(self.model))
        self.solved[self.model.getCurrentNode().getNumber()] = fixings, node

        closed = result.termination in (Termination.INFEASIBLE, Termination.CUTOFF)
        # As a bound on `heat`, it adds to what SCIP's LP knows of the costs and the logic.
        if not closed:
            closed, tightened = self.model.tightenVarLb(
                heat, self.coupling.scale * result.lower_bound
            )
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

    def __init__(self, coupling: Coupling) -> None:
        self.coupling = coupling
        self.has_row: set[Fixings] = set()

    def heat_range(self, pattern: Fixings) -> tuple[float, float]:
        """The least and the most that `heat` may be. Both are infinite if there is no control."""
        best = self.coupling.best_control(pattern, seconds_left(self.model))
        return self.coupling.scale * best.lower_bound, self.coupling.scale * best.objective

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
        if too_low and pattern not in self.has_row:
            return self.add_row(pattern, least)
        if too_low or self.model.isFeasGT(claimed, most):
            return self.branch_or_bound(pattern, least, most)
        return {"result": SCIP_RESULT.FEASIBLE}

    def add_row(self, pattern: Fixings, least: float) -> Reply:
        """Adds a row that binds this pattern alone: elsewhere it says no more than `heat` ≥ 0."""
        self.has_row.add(pattern)
        states = self.coupling.states
        distance = quicksum(
            1 - states[time] if on else states[time] for time, on in sorted(pattern)
        )
        if math.isfinite(least):
            self.model.addCons(self.coupling.heat + least * distance >= least)
        else:
            self.model.addCons(distance >= 1)
        return {"result": SCIP_RESULT.CONSADDED}

    def branch_or_bound(self, pattern: Fixings, least: float, most: float) -> Reply:
        """Branches until the node holds this pattern alone, and then bounds `heat` in that node.

        This serves where a row cannot. One that lowers `heat` would need an upper bound on V at
        all other patterns, and SCIP does not enforce new rows while its LP is unbounded.
        """
        if unfixed := pattern - self.coupling.local_fixings(self.model):
            time, _ = min(unfixed)
            self.model.branchVar(self.model.getTransformedVar(self.coupling.states[time]))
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
        for variable in (self.coupling.heat, *self.coupling.states.values()):
            self.model.addVarLocksType(self.model.getTransformedVar(variable), locktype, both, both)


def couple(model: Model, coupling: Coupling) -> HeatRelaxator:
    """Includes the plugins in a model, whose objective may be set before or afterwards."""
    relaxator, handler = HeatRelaxator(coupling), HeatConstraint(coupling)
    model.includeRelax(relaxator, "switchbound", "the bound of a SwitchBound node", priority=1)
    model.includeEventhdlr(NodeRelease(relaxator), "switchbound", "frees SwitchBound's nodes")
    # The priorities put it after the linear constraints, which are cheaper to check.
    model.includeConshdlr(
        handler,
        "heat",
        "heat is the best tracking term",
        enfopriority=-5_000_000,
        chckpriority=-5_000_000,
    )
    # Presolvers take the linear constraints for the whole model unless they see another one.
    model.addPyCons(model.createCons(handler, "heat"))
    # These would reason from the linear constraints as if there were no others.
    model.setParam("misc/usesymmetry", 0)
    model.setParam("constraints/components/maxprerounds", 0)
    model.setParam("constraints/components/propfreq", -1)
    # A variable that is replaced by a sum of others has no bounds of its own to read or tighten.
    model.setParam("presolving/donotmultaggr", True)
    return relaxator
