"""Meshes, with their regions and boundary parts."""

import os
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arguments import Array, FilePath, Indices, indices, natural, reals, vector
from ._elements import Elements, flattened, in_rows
from ._errors import InvalidError, MeshWarning
from ._position import Predicate, indicator


@dataclass(frozen=True, eq=False)
class Group:
    """A region or a boundary part."""

    name: str
    dimension: int
    """That of its elements, from 0 for points to that of the mesh for a region."""
    measure: float
    """Its total length, area or volume, or its number of points."""
    indices: Elements = field(repr=False)
    """The cells of a region, or a row of nodes for each element of a boundary part."""
    element_types: Indices = field(repr=False)
    """The `ElementType` of each element of a boundary part. A region has none of its own."""


class Mesh:
    """Cells of one dimension, with named regions and boundary parts.

    `coordinates` has a row for each node, and `cells` a row of zero-based nodes for each cell, in
    either orientation. Rows of 2, 3 or 4 nodes are segments, triangles or tetrahedra, unless
    `types` gives an `ElementType` for all cells or for each. With more coordinates than dimensions,
    the mesh is a wire or a shell.

    What is valid but looks like a mistake is reported as a `MeshWarning`.
    """

    def __init__(
        self,
        coordinates: ArrayLike,
        cells: ArrayLike | Sequence[ArrayLike],
        types: ArrayLike | None = None,
    ) -> None:
        nodes = reals("coordinates", coordinates)
        nodes = nodes.reshape(-1, 1) if nodes.ndim == 1 else nodes
        _require_rows("coordinates", nodes.shape, "node", (1, 2, 3))
        self._native = _warned(_native.Mesh(nodes.shape[1], nodes, *flattened(cells, types)))

    @classmethod
    def _of(cls, native: _native.Mesh) -> Self:
        mesh = cls.__new__(cls)
        mesh._native = native
        return mesh

    @classmethod
    def interval(cls, lower: float, upper: float, cells: int) -> Self:
        """An interval in equal segments, with the ends "left" and "right"."""
        return cls._of(_native.Mesh.interval(lower, upper, natural("cells", cells)))

    @classmethod
    def rectangle(cls, lower: ArrayLike, upper: ArrayLike, cells: Sequence[int]) -> Self:
        """A rectangle between two corners, in `cells[0]` by `cells[1]` pairs of triangles.

        Its sides are "left" and "right" (x), "bottom" and "top" (y). Nodes run along x first.
        """
        return cls._of(_native.Mesh.rectangle(*_box(2, lower, upper, cells)))

    @classmethod
    def cuboid(cls, lower: ArrayLike, upper: ArrayLike, cells: Sequence[int]) -> Self:
        """A box between two corners, in equal parts of six tetrahedra each.

        Its sides are "left" and "right" (x), "front" and "back" (y), "bottom" and "top" (z). Nodes
        run along x first, then y.
        """
        return cls._of(_native.Mesh.cuboid(*_box(3, lower, upper, cells)))

    @classmethod
    def read_gmsh(cls, path: FilePath) -> Self:
        """Reads a Gmsh file of format 2.2 or 4.1. Its physical groups become the mesh's groups."""
        return cls._of(_warned(_native.Mesh.read_gmsh(os.fspath(path))))

    def __repr__(self) -> str:
        sizes = f"{self.dimension}D, {self.node_count} nodes, {self.cell_count} cells"
        return f"<Mesh {sizes}, regions {list(self.regions)}, boundaries {list(self.boundaries)}>"

    @property
    def dimension(self) -> int:
        """That of the cells: 1, 2 or 3."""
        return self._native.dimension()

    @property
    def node_count(self) -> int:
        """The number of nodes."""
        return self._native.node_count()

    @property
    def cell_count(self) -> int:
        """The number of cells."""
        return self._native.cell_count()

    @property
    def measure(self) -> float:
        """The total length, area or volume."""
        return self._native.measure()

    @property
    def coordinates(self) -> Array:
        """A row of x, y and z for each node. Coordinates that the mesh does not use are 0."""
        return self._native.coordinates().reshape(-1, 3)

    @property
    def cells(self) -> Elements:
        """A row of nodes for each cell: one array, or a list if the rows differ in length."""
        return in_rows(self._native.cells(), self._native.cell_types())

    @property
    def cell_types(self) -> Indices:
        """The `ElementType` of each cell."""
        return self._native.cell_types().astype(np.int64)

    @property
    def warnings(self) -> list[str]:
        """What looks like a mistake, such as parts that touch without sharing nodes."""
        return self._native.warnings()

    @property
    def regions(self) -> dict[str, Group]:
        """The named sets of cells."""
        return {
            name: Group(name, dimension, measure, cells.astype(np.int64), types.astype(np.int64))
            for name, dimension, measure, cells, types in self._native.regions()
        }

    @property
    def boundaries(self) -> dict[str, Group]:
        """The named sets of facets. A Gmsh file may also give edges and points."""
        return {
            name: Group(name, dimension, measure, in_rows(nodes, types), types.astype(np.int64))
            for name, dimension, measure, nodes, types in self._native.boundaries()
        }

    def add_region(self, name: str, cells: ArrayLike | Predicate) -> None:
        """Names cells: by their indices, or those at whose centre `cells(x, y, z)` is true."""
        if callable(cells):
            self._native.add_region_where(name, indicator(cells))
        else:
            self._native.add_region(name, indices("cells", cells))

    def add_boundary(self, name: str, facets: ArrayLike | Predicate) -> None:
        """Names facets: by a row of `dimension` corners for each, which may lie inside the mesh.

        A function names the facets on the outside at all of whose corners it is true.
        """
        if callable(facets):
            self._native.add_boundary_where(name, indicator(facets))
            return
        rows = indices("facets", facets)
        if rows.ndim > 1:
            _require_rows("facets", rows.shape, "facet", (self.dimension,))
        self._native.add_boundary(name, rows)


def _warned(mesh: _native.Mesh) -> _native.Mesh:
    """Issues the warnings of a new mesh, at the line of the user's code that made it."""
    for warning in mesh.warnings():
        warnings.warn(warning, MeshWarning, stacklevel=3)
    return mesh


def _require_rows(name: str, shape: tuple[int, ...], each: str, widths: tuple[int, ...]) -> None:
    if len(shape) != 2 or shape[1] not in widths:
        hint = "; it looks transposed" if len(shape) == 2 and shape[0] in widths else ""
        raise InvalidError(
            f"{name} has the shape {shape}, but needs a row for each {each}, of the length "
            f"{' or '.join(map(str, widths))}{hint}"
        )


def _box(
    axes: int, lower: ArrayLike, upper: ArrayLike, cells: Sequence[int]
) -> tuple[list[float], list[float], list[int]]:
    counts = [natural("cells", count) for count in np.atleast_1d(cells)]
    box = vector("lower", lower).tolist(), vector("upper", upper).tolist(), counts
    for name, entries in zip(("lower", "upper", "cells"), box, strict=True):
        if len(entries) != axes:
            raise InvalidError(f"{name} has the length {len(entries)}, but there are {axes} axes")
    return box
