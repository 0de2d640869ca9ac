"""SwitchBound inside SCIP's tree.

SCIP owns binaries x_i = u(τ_i), and a variable `heat` that stands for V(x): the least tracking term
of any control with those states. Two plugins tell it about V, and `couple` includes both.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pyscipopt import SCIP_RESULT, Conshdlr, Model, Variable, quicksum
from pyscipopt.scip import Relax
from switchbound import Node, Result, Termination

Fixings = frozenset[tuple[float, bool]]
Reply = dict[str, Any]


def restricted(node: Node, fixings: Fixings) -> Node:
    node = node.copy()
    for time, on in sorted(fixings):
        node = node.child(time, on)
    return node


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
        self.known: dict[Fixings, Result] = {}

    def best_control(self, pattern: Fixings) -> Result:
        """Solves the subtree in which every binary is fixed, once."""
        if pattern not in self.known:
            result = restricted(self.root, pattern).solve_subtree()
            if result.termination not in (Termination.OPTIMAL, Termination.INFEASIBLE):
                raise RuntimeError(f"a subtree ended with {result.termination.name}")
            self.known[pattern] = result
        return self.known[pattern]

    def pattern(self, model: Model, solution: Any) -> Fixings:
        values = ((time, model.getSolVal(solution, x)) for time, x in self.states.items())
        return frozenset((time, value > 0.5) for time, value in values)


class HeatRelaxator(Relax):
    """Bounds each of SCIP's nodes by the SwitchBound node with the same fixings."""

    def __init__(self, coupling: Coupling) -> None:
        self.coupling = coupling
        self.solved: dict[int, tuple[Fixings, Node]] = {}
        self.calls = 0
        self.cutoffs = 0

    def local_fixings(self) -> Fixings:
        local = (
            (time, self.model.getTransformedVar(x)) for time, x in self.coupling.states.items()
        )
        return frozenset(
            (time, x.getLbLocal() > 0.5)
            for time, x in local
            if x.getUbLocal() - x.getLbLocal() < 0.5
        )

    def warm_node(self, fixings: Fixings) -> Node:
        """A child of the nearest ancestor that was solved, whose work it inherits."""
        ancestor = self.model.getCurrentNode()
        while ancestor is not None:
            known = self.solved.get(ancestor.getNumber())
            # SCIP numbers its nodes anew after a restart, so the fixings have the last word.
            if known is not None and known[0] <= fixings:
                return restricted(known[1], fixings - known[0])
            ancestor = ancestor.getParent()
        return restricted(self.coupling.root, fixings)

    def least_own_cost(self) -> float:
        """The least that the objective less `heat` can be within the node's bounds."""
        least = self.model.getObjoffset()
        for variable in self.model.getVars():
            cost, local = variable.getObj(), self.model.getTransformedVar(variable)
            if cost != 0 and variable.ptr() != self.coupling.heat.ptr():
                least += cost * (local.getLbLocal() if cost > 0 else local.getUbLocal())
        return float(least)

    def relaxexec(self) -> Reply:
        self.calls += 1
        scale, fixings = self.coupling.scale, self.local_fixings()
        node = self.warm_node(fixings)
        cutoff = (self.model.getPrimalbound() - self.least_own_cost()) / scale
        result = node.solve(cutoff if self.model.getNSols() > 0 else math.inf)
        self.solved[self.model.getCurrentNode().getNumber()] = fixings, node

        closed = result.termination in (Termination.INFEASIBLE, Termination.CUTOFF)
        # As a bound on `heat`, it adds to what SCIP's LP knows of the costs and the logic.
        heat = self.model.getTransformedVar(self.coupling.heat)
        if not closed:
            closed, tightened = self.model.tightenVarLb(heat, scale * result.lower_bound)
        if closed:
            self.cutoffs += 1
            return {"result": SCIP_RESULT.CUTOFF}
        return {"result": SCIP_RESULT.REDUCEDDOM if tightened else SCIP_RESULT.DIDNOTRUN}


class HeatConstraint(Conshdlr):
    """Requires `heat` ≥ V(x) of every integral solution, which a node's bound alone cannot."""

    def __init__(self, coupling: Coupling) -> None:
        self.coupling = coupling

    def shortfall(self, solution: Any) -> tuple[Fixings, float] | None:
        """The pattern and the certified bound on its `heat`, if the solution claims less."""
        pattern = self.coupling.pattern(self.model, solution)
        needed = self.coupling.scale * self.coupling.best_control(pattern).lower_bound
        claimed = self.model.getSolVal(solution, self.coupling.heat)
        if math.isfinite(needed) and not self.model.isFeasLT(claimed, needed):
            return None
        return pattern, needed

    def enforce(self) -> Reply:
        """Adds a row that binds this pattern alone: elsewhere it says no more than `heat` ≥ 0."""
        shortfall = self.shortfall(None)
        if shortfall is None:
            return {"result": SCIP_RESULT.FEASIBLE}
        pattern, needed = shortfall
        states = self.coupling.states
        distance = quicksum(
            1 - states[time] if on else states[time] for time, on in sorted(pattern)
        )
        if math.isfinite(needed):
            self.model.addCons(self.coupling.heat + needed * distance >= needed)
        else:
            self.model.addCons(distance >= 1)
        return {"result": SCIP_RESULT.CONSADDED}

    def consenfolp(self, *_: Any) -> Reply:
        return self.enforce()

    def consenfops(self, *_: Any) -> Reply:
        return self.enforce()

    def conscheck(self, _constraints: Sequence[Any], solution: Any, *_: Any) -> Reply:
        return {
            "result": SCIP_RESULT.INFEASIBLE if self.shortfall(solution) else SCIP_RESULT.FEASIBLE
        }

    def conslock(self, _constraint: Any, locktype: int, nlockspos: int, nlocksneg: int) -> None:
        lock, both = self.model.addVarLocksType, nlockspos + nlocksneg
        lock(self.model.getTransformedVar(self.coupling.heat), locktype, nlockspos, nlocksneg)
        for x in self.coupling.states.values():
            lock(self.model.getTransformedVar(x), locktype, both, both)


def couple(model: Model, coupling: Coupling) -> HeatRelaxator:
    """Includes both plugins in a model that minimises `heat` plus costs of its own."""
    relaxator = HeatRelaxator(coupling)
    model.includeRelax(relaxator, "switchbound", "the bound of a SwitchBound node", priority=1)
    # The priorities put it after the linear constraints, which are cheaper to check.
    model.includeConshdlr(
        HeatConstraint(coupling),
        "heat",
        "heat is at least the best tracking term",
        enfopriority=-5_000_000,
        chckpriority=-5_000_000,
        needscons=False,
    )
    # These would reason from the linear constraints as if there were no others.
    model.setParam("misc/usesymmetry", 0)
    model.setParam("constraints/components/maxprerounds", 0)
    model.setParam("constraints/components/propfreq", -1)
    # A variable that is replaced by a sum of others has no bounds of its own to read or tighten.
    model.setParam("presolving/donotmultaggr", True)
    return relaxator
