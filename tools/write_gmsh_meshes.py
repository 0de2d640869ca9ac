"""Writes test meshes with Gmsh itself, in every format: write_gmsh_meshes.py FOLDER.

The files are named SHAPE-VARIANT-VERSION-ENCODING.msh.
"""

import sys
from collections.abc import Callable
from pathlib import Path

import gmsh  # type: ignore[import-untyped]

PLATE = Path(__file__).resolve().parent.parent / "examples" / "plate.geo"


def plate() -> None:
    """The plate of the example, whose heaters belong to two groups each."""
    gmsh.merge(str(PLATE))


def block() -> None:
    """A unit cube with a core, and an unnamed group of the number 7 in each lower dimension."""
    shapes = gmsh.model.occ
    whole = shapes.addBox(0, 0, 0, 1, 1, 1)
    core = shapes.addBox(0.25, 0.25, 0.25, 0.5, 0.5, 0.5)
    _, (pieces, core_pieces) = shapes.fragment([(3, whole)], [(3, core)])
    shapes.synchronize()
    gmsh.model.addPhysicalGroup(3, [tag for _, tag in pieces], name="block")
    gmsh.model.addPhysicalGroup(3, [tag for _, tag in core_pieces], name="cœur chaud")
    for dimension in range(3):
        # The corner at the origin, the edge along x, and the side z = 0.
        reach = [1.1 if axis < dimension else 0.1 for axis in range(3)]
        found = gmsh.model.getEntitiesInBoundingBox(-0.1, -0.1, -0.1, *reach, dimension)
        gmsh.model.addPhysicalGroup(dimension, [tag for _, tag in found], tag=7)
    gmsh.option.setNumber("Mesh.MeshSizeMin", 0.25)
    gmsh.option.setNumber("Mesh.MeshSizeMax", 0.25)


def save_everything() -> None:
    gmsh.option.setNumber("Mesh.SaveAll", 1)


def save_parameters() -> None:
    gmsh.option.setNumber("Mesh.SaveParametric", 1)


def save_partitions_apart() -> None:
    gmsh.model.mesh.partition(3)
    gmsh.option.setNumber("Mesh.PartitionSplitMeshFiles", 1)


def keep_outline() -> None:
    body = gmsh.model.getPhysicalGroups(gmsh.model.getDimension())
    gmsh.model.removePhysicalGroups(body)


VARIANTS: dict[str, Callable[[], object]] = {
    "plain": lambda: None,
    "all": save_everything,
    "parametric": save_parameters,
    "partitioned": lambda: gmsh.model.mesh.partition(3),
    "quadratic": lambda: gmsh.model.mesh.setOrder(2),
    "cubic": lambda: gmsh.model.mesh.setOrder(3),
    "split": save_partitions_apart,
    "outline": keep_outline,
}


def write(folder: Path, shape: Callable[[], None], variant: str) -> None:
    gmsh.initialize(readConfigFiles=False)
    gmsh.option.setNumber("General.Verbosity", 1)
    shape()
    gmsh.model.mesh.generate(gmsh.model.getDimension())
    VARIANTS[variant]()
    for version in (2.2, 4.1):
        for binary, encoding in enumerate(("ascii", "binary")):
            gmsh.option.setNumber("Mesh.MshFileVersion", version)
            gmsh.option.setNumber("Mesh.Binary", binary)
            name = f"{shape.__name__}-{variant}-{version}-{encoding}.msh"
            gmsh.write(str(folder / name))
    gmsh.finalize()


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    for shape in (plate, block):
        for variant in VARIANTS:
            write(Path(sys.argv[1]), shape, variant)


if __name__ == "__main__":
    main()
