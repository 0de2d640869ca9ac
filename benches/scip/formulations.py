"""The rod on a fixed grid of binary cells, as a mixed-integer quadratic programme for SCIP."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from pyscipopt import SCIP_PARAMSETTING, Expr, Model, Variable, quicksum
from rod import HORIZON, STEPS, Array, Rod


@dataclass(frozen=True)
class Quadratic:
    """J(u) = (u − centre)ᵀ hessian (u − centre) / 2 + least, for the cell values u."""

    hessian: Array
    centre: Array
    least: float

    def scaled(self, factor: float) -> "Quadratic":
        return Quadratic(factor * self.hessian, self.centre, factor * self.least)


def tracking_term(rod: Rod, cells: int) -> Quadratic:
    """Eliminates the state, exactly in time and in all modes. `cells` divides the target's steps.

    On a step of length h, the mode z' = −λz + gu is p + q exp(−λs), with p = gu/λ and q = z(0) − p.
    """
    factor = np.linalg.cholesky(rod.mass)
    inverse = np.linalg.inv(factor)
    rates, vectors = np.linalg.eigh(inverse @ rod.stiffness @ inverse.T)
    gains, targets = vectors.T @ inverse @ rod.load, rod.target @ factor @ vectors
    step = HORIZON / STEPS
    on = np.repeat(np.eye(cells), STEPS // cells, axis=0)

    hessian, slope = np.zeros((cells, cells)), np.zeros(cells)
    for rate, gain, target in zip(rates, gains, targets.T, strict=True):
        settled, transient, state = on * gain / rate, np.zeros_like(on), np.zeros(cells)
        for row in range(STEPS):
            transient[row] = state - settled[row]
            state = settled[row] + transient[row] * np.exp(-rate * step)
        once, twice = (-np.expm1(-decay * step) / decay for decay in (rate, 2 * rate))
        mixed = once * settled.T @ transient
        hessian += step * settled.T @ settled + mixed + mixed.T + twice * transient.T @ transient
        slope += target @ (step * settled + once * transient)
    centre = np.asarray(np.linalg.solve(hessian, slope), dtype=np.float64)
    return Quadratic(hessian, centre, float(step * np.sum(targets**2) - slope @ centre) / 2)


def residuals(model: Model, u: Sequence[Variable], rows: Array, centre: Array) -> list[Variable]:
    """A variable for each entry of rows · (u − centre)."""
    variables = [model.addVar(lb=None) for _ in rows]
    for variable, row in zip(variables, rows, strict=True):
        terms = quicksum(weight * cell for weight, cell in zip(row, u, strict=True) if weight != 0)
        model.addCons(terms - variable == row @ centre)
    return variables


def epigraph(model: Model, value: Expr) -> Variable:
    bound = model.addVar()
    model.addCons(value <= bound)
    return bound


def causal_factor(quadratic: Quadratic) -> Array:
    """The L with LᵀL = hessian/2 in which each row involves its own cell and the earlier ones."""
    return np.asarray(
        np.linalg.cholesky(quadratic.hessian[::-1, ::-1] / 2).T[::-1, ::-1], np.float64
    )


def spectral_factor(quadratic: Quadratic) -> Array:
    values, vectors = np.linalg.eigh(quadratic.hessian / 2)
    return np.asarray((vectors * np.sqrt(values)).T, np.float64)


def cholesky_factor(quadratic: Quadratic) -> Array:
    return np.asarray(np.linalg.cholesky(quadratic.hessian / 2).T, np.float64)


Formulation = Callable[[Model, Sequence[Variable], Quadratic], Expr]


def squares(factor: Callable[[Quadratic], Array], *, apart: bool) -> Formulation:
    """A sum of squares, in one constraint or in one for each square."""

    def objective(model: Model, u: Sequence[Variable], quadratic: Quadratic) -> Expr:
        terms = [w * w for w in residuals(model, u, factor(quadratic), quadratic.centre)]
        if apart:
            total: Expr = quicksum(epigraph(model, term) for term in terms)
            return total
        return epigraph(model, quicksum(terms))

    return objective


def products(model: Model, u: Sequence[Variable], quadratic: Quadratic) -> Expr:
    """The quadratic form written out, whose products of binaries SCIP may linearise."""
    offsets = [cell - centre for cell, centre in zip(u, quadratic.centre, strict=True)]
    entries = np.ndenumerate(quadratic.hessian / 2)
    return epigraph(model, quicksum(offsets[i] * offsets[j] * entry for (i, j), entry in entries))


FORMULATIONS: dict[str, Formulation] = {
    "causal": squares(causal_factor, apart=False),
    "causal-apart": squares(causal_factor, apart=True),
    "cholesky": squares(cholesky_factor, apart=False),
    "spectral": squares(spectral_factor, apart=False),
    "products": products,
}


def switched_cells(model: Model, cells: int, max_switchings: int) -> list[Variable]:
    """Binary cells that start from off. Counting ups and downs apart is tighter than their sum."""
    u = [model.addVar(vtype="B") for _ in range(cells)]
    ups, downs = ([model.addVar(ub=1) for _ in u] for _ in range(2))
    for before, cell, up, down in zip([Expr(), *u[:-1]], u, ups, downs, strict=True):
        model.addCons(cell - before == up - down)
    model.addCons(quicksum(ups) <= (max_switchings + 1) // 2)
    model.addCons(quicksum(downs) <= max_switchings // 2)
    return u


def tune(model: Model) -> None:
    """Switches off what costs SCIP more than it gains here, strong branching above all."""
    model.setParam("branching/pscost/priority", 1_000_000)
    model.setParam("separating/aggregation/freq", -1)
    model.setHeuristics(SCIP_PARAMSETTING.OFF)


def build(quadratic: Quadratic, max_switchings: int, name: str) -> tuple[Model, list[Variable]]:
    model = Model()
    model.hideOutput()
    tune(model)
    u = switched_cells(model, len(quadratic.centre), max_switchings)
    model.setObjective(FORMULATIONS[name](model, u, quadratic) + quadratic.least)
    return model, u
