"""Matrices from scikit-fem: an L-shaped plate in quadratic elements, with a heater in one arm.

    python examples/python/skfem_plate.py

The plate's edge is held at zero. The heater should keep it at 60 % of its steady temperature.
"""

from typing import Any

import numpy as np
import skfem
from skfem.models.poisson import laplace, mass

import switchbound

HORIZON = 0.5


def heating(test_function: Any, at: Any) -> Any:
    x, y = at.x
    return 100 * np.exp(-4 * ((x + 0.5) ** 2 + (y - 0.5) ** 2)) * test_function


def assemble() -> tuple[Any, Any, Any, Any]:
    """The mass and the stiffness matrix, the heater's load, and the target."""
    basis = skfem.Basis(skfem.MeshTri.init_lshaped().refined(3), skfem.ElementTriP2())
    # Dropping the unknowns on the edge holds it at zero.
    inner = basis.complement_dofs(basis.get_dofs())
    capacity, stiffness = (form.assemble(basis)[inner][:, inner] for form in (mass, laplace))
    load = skfem.LinearForm(heating).assemble(basis)[inner]
    return capacity, stiffness, load, 0.6 * skfem.solve(stiffness, load)


def main() -> switchbound.Result:
    capacity, stiffness, load, target = assemble()
    problem = switchbound.Problem(capacity, stiffness, HORIZON)
    problem.add_switch(load, max_switchings=6)
    problem.set_target(target)

    result = switchbound.solve(problem, rel_gap=1e-4)
    print(result)
    print(
        f"hottest of {problem.dofs} unknowns at the end: {result.states(HORIZON).values.max():.4f}"
    )
    return result


if __name__ == "__main__":
    main()
