"""The types of element, and lists of elements as users give and get them."""

from collections.abc import Sequence
from enum import IntEnum
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arguments import Indices, indices
from ._errors import InvalidError

# A row of nodes for each element. Rows of different lengths are a list.
Elements: TypeAlias = Indices | list[Indices]


class ElementType(IntEnum):
    """The shape of an element and its number of nodes. Values and the order of nodes are Gmsh's."""

    SEGMENT_2 = 1
    TRIANGLE_3 = 2
    QUADRILATERAL_4 = 3
    TETRAHEDRON_4 = 4
    HEXAHEDRON_8 = 5
    PRISM_6 = 6
    PYRAMID_5 = 7
    SEGMENT_3 = 8
    TRIANGLE_6 = 9
    QUADRILATERAL_9 = 10
    TETRAHEDRON_10 = 11
    HEXAHEDRON_27 = 12
    PRISM_18 = 13
    PYRAMID_14 = 14
    POINT_1 = 15
    QUADRILATERAL_8 = 16
    HEXAHEDRON_20 = 17
    PRISM_15 = 18
    PYRAMID_13 = 19

    @property
    def node_count(self) -> int:
        """The number of nodes."""
        return int(self.name.rpartition("_")[2])


SIMPLICES = {2: ElementType.SEGMENT_2, 3: ElementType.TRIANGLE_3, 4: ElementType.TETRAHEDRON_4}
NODE_COUNTS = np.array([0, *(kind.node_count for kind in ElementType)])


def flattened(
    cells: ArrayLike | Sequence[ArrayLike], types: ArrayLike | None
) -> tuple[Indices, Indices]:
    """The type of each cell or one for all, and the nodes of one cell after another."""
    kinds = None if types is None else indices("types", types).ravel()
    if kinds is not None and isinstance(cells, Sequence) and len(kinds) == len(cells) > 1:
        rows = [indices("cells", row).ravel() for row in cells]
        nodes, lengths = np.concatenate(rows), np.array([*map(len, rows)])
    else:
        nodes = indices("cells", cells)
        if nodes.ndim != 2 or (kinds is None and nodes.shape[1] not in SIMPLICES):
            raise InvalidError(
                f"cells has the shape {nodes.shape}, but needs a row for each cell: of 2, 3 or 4 "
                "nodes, unless their types are given"
            )
        lengths = np.full(*nodes.shape)
    if kinds is None:
        return indices("types", SIMPLICES[nodes.shape[1]]), nodes
    _check_lengths(kinds, lengths)
    return kinds, nodes


def _check_lengths(kinds: Indices, lengths: Indices) -> None:
    if len(kinds) not in (1, len(lengths)):
        raise InvalidError(f"there are {len(kinds)} types for {len(lengths)} cells")
    if unknown := set(np.unique(kinds).tolist()) - set(ElementType):
        raise InvalidError(f"types: {min(unknown)} is not the number of an ElementType")
    for cell in np.flatnonzero(lengths != NODE_COUNTS[kinds])[:1]:
        kind = ElementType(kinds[cell % len(kinds)])
        raise InvalidError(f"cell {cell} has {lengths[cell]} nodes, but is a {kind.name}")


def in_rows(nodes: NDArray[np.uint32], types: NDArray[np.uint32]) -> Elements:
    """The reverse of `flattened`."""
    counts, entries = NODE_COUNTS[types], nodes.astype(np.int64)
    if len(np.unique(counts)) == 1:
        return entries.reshape(-1, counts[0])
    return np.split(entries, np.cumsum(counts))[:-1]
