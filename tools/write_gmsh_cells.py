"""Writes a curved body of all kinds of solid with Gmsh itself: write_gmsh_cells.py FOLDER.

For each file it prints the name and the volume by Gmsh's own Jacobians.
"""

import math
import sys
from pathlib import Path

import gmsh  # type: ignore[import-untyped]
import numpy as np


def bend() -> None:
    """Hexahedra and prisms that turn about the y axis, and then pyramids and tetrahedra."""
    shapes = gmsh.model.geo
    points = [shapes.addPoint(x, y, 0, 0.6) for y in (0, 1) for x in (1, 2, 3)]
    faces = []
    middle = shapes.addLine(points[1], points[4])
    for outer in (0, 2):
        path = [points[4], points[outer + 3], points[outer], points[1]]
        lines = [shapes.addLine(path[k], path[k + 1]) for k in range(3)]
        faces.append((2, shapes.addPlaneSurface([shapes.addCurveLoop([middle, *lines])])))
        if outer == 0:
            shapes.mesh.setTransfiniteSurface(faces[-1][1])
            shapes.mesh.setRecombine(*faces[-1])
    turned = shapes.revolve(faces, 0, 0, 0, 0, 1, 0, math.pi / 2, numElements=[3], recombine=True)
    shapes.extrude(turned[:1], -1, 0, 0)
    shapes.synchronize()


def volume() -> float:
    total = 0.0
    for kind in gmsh.model.mesh.getElementTypes(3):
        points, weights = gmsh.model.mesh.getIntegrationPoints(kind, "CompositeGauss10")
        _, determinants, _ = gmsh.model.mesh.getJacobians(kind, points)
        total += float(np.sum(np.abs(determinants).reshape(-1, len(weights)) @ weights))
    return total


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    for order, incomplete in ((1, 0), (2, 0), (2, 1)):
        gmsh.initialize(readConfigFiles=False)
        gmsh.option.setNumber("General.Verbosity", 1)
        gmsh.option.setNumber("Mesh.ElementOrder", order)
        gmsh.option.setNumber("Mesh.SecondOrderIncomplete", incomplete)
        bend()
        gmsh.model.mesh.generate(3)
        for version, binary in ((1, 0), (2.2, 1), (4.0, 0), (4.1, 1)):
            gmsh.option.setNumber("Mesh.MshFileVersion", version)
            gmsh.option.setNumber("Mesh.Binary", binary)
            name = f"bend-{order}-{incomplete}-{version}.msh"
            gmsh.write(str(Path(sys.argv[1]) / name))
            print(name, volume())
        gmsh.finalize()


if __name__ == "__main__":
    main()
