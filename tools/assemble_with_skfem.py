"""Prints meshes and the matrices that scikit-fem assembles on them: assemble_with_skfem.py.

A case is six lines: its name, Gmsh's number for its type of element, the coordinates, the cells
with their nodes in Gmsh's order, the mass matrix and the stiffness matrix, both dense. The
stiffness has the conductivities 1, 2 and 3 along x, y and z, and a heat transfer of 5 all round.
"""

import dataclasses
from typing import Any

import gmsh  # type: ignore[import-untyped]
import numpy as np
import skfem

TICKS = np.array([0.0, 0.4, 1.0])
LINE = skfem.MeshLine1.init_tensor(TICKS)
TRIANGLES = skfem.MeshTri1.init_tensor(TICKS, TICKS)
QUADRILATERALS = skfem.MeshQuad1.init_tensor(TICKS, TICKS)
TETRAHEDRA = skfem.MeshTet1.init_tensor(TICKS, TICKS, TICKS)
HEXAHEDRA = skfem.MeshHex1.init_tensor(TICKS, TICKS, TICKS)

# By Gmsh's number: the element, and a mesh whose geometry is of the same order or a lower one.
CASES = {
    1: (skfem.ElementLineP1(), LINE),
    2: (skfem.ElementTriP1(), TRIANGLES),
    3: (skfem.ElementQuad1(), QUADRILATERALS),
    4: (skfem.ElementTetP1(), TETRAHEDRA),
    5: (skfem.ElementHex1(), HEXAHEDRA),
    6: (skfem.ElementWedge1(), TRIANGLES * LINE),
    8: (skfem.ElementLineP2(), LINE),
    9: (skfem.ElementTriP2(), skfem.MeshTri2.from_mesh(TRIANGLES)),
    10: (skfem.ElementQuad2(), skfem.MeshQuad2.from_mesh(QUADRILATERALS)),
    11: (skfem.ElementTetP2(), skfem.MeshTet2.from_mesh(TETRAHEDRA)),
    12: (skfem.ElementHex2(), skfem.MeshHex2.from_mesh(HEXAHEDRA)),
    16: (skfem.ElementQuadS2(), QUADRILATERALS),
    17: (skfem.ElementHexS2(), HEXAHEDRA),
}
PRISM = 6


def gmsh_order(number: int, element: Any) -> list[int]:
    """For each of Gmsh's nodes, the one of scikit-fem at the same place of the reference cell."""
    _, dimension, _, count, places, _ = gmsh.model.mesh.getElementProperties(number)
    places = np.reshape(places, (count, dimension))
    places = (places - places.min(axis=0)) / np.ptp(places, axis=0)
    return [int(np.abs(element.doflocs - place).sum(axis=1).argmin()) for place in places]


def prism_rule() -> tuple[Any, Any]:
    """The product of two rules. The weights of scikit-fem's own add up to half of the volume."""
    across, across_weights = skfem.quadrature.get_quadrature_tri(8)
    along, along_weights = skfem.quadrature.get_quadrature_line(8)
    points = [[*base, height] for base in across.T for height in along[0]]
    return np.transpose(points), np.outer(across_weights, along_weights).ravel()


def conduction(u: Any, v: Any, _: Any) -> Any:
    return sum((axis + 1) * a * b for axis, (a, b) in enumerate(zip(u.grad, v.grad, strict=True)))


def show_case(name: str, number: int, mesh: Any) -> None:
    element = CASES[number][0]
    rule = prism_rule() if number == PRISM else None
    cells = skfem.Basis(mesh, element, intorder=8, quadrature=rule)
    overlap = skfem.BilinearForm(lambda u, v, _: u * v)
    stiffness = skfem.BilinearForm(conduction).assemble(cells)
    # scikit-fem cannot integrate over the facets of prisms, which therefore have no transfer.
    if number != PRISM:
        stiffness += 5 * overlap.assemble(skfem.FacetBasis(mesh, element, intorder=10))
    print(name, number, sep="\n")
    for array in (
        cells.doflocs.T,
        cells.element_dofs[gmsh_order(number, element)].T,
        overlap.assemble(cells).toarray(),
        stiffness.toarray(),
    ):
        print(*np.ravel(array).tolist())


def main() -> None:
    gmsh.initialize(readConfigFiles=False)
    for number, (_, mesh) in CASES.items():
        points = mesh.doflocs
        following = np.roll(points, 1, axis=0)
        for name, moved in (
            ("sheared", points + 0.3 * following),
            ("warped", points + 0.15 * following * (points + following)),
        ):
            show_case(name, number, dataclasses.replace(mesh, doflocs=moved))
    gmsh.finalize()


if __name__ == "__main__":
    main()
