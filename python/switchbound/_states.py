"""The state of the whole body over time."""

import os
from functools import cached_property

import numpy as np

from . import _native
from ._arguments import Array, FilePath, expect
from ._mesh import Mesh
from ._problem import Problem


class States:
    """The state at several times under one control, from `Solver.states` or `Result.states`."""

    def __init__(self, native: _native.States, dofs: int) -> None:
        self._native = native
        self._dofs = dofs

    @property
    def times(self) -> Array:
        """The times, in the order in which they were asked for."""
        return self._native.times()

    @cached_property
    def values(self) -> Array:
        """A row for each time, with the values of all unknowns."""
        values = np.empty((len(self.times), self._dofs))
        for entry, row in enumerate(values):
            row[:] = self._native.state(entry)
        return values

    @property
    def error_bound(self) -> float:
        """A proven bound on the error at any one time, in the norm of the mass matrix.

        It holds for the given matrices up to rounding, and does not cover the error of the mesh.
        """
        return self._native.error_bound()

    def write_vtk(
        self,
        path: FilePath,
        mesh: Mesh,
        field: str = "temperature",
        *,
        target_of: Problem | None = None,
    ) -> None:
        """Writes a time series for ParaView: `path`, which ends in .pvd, and .vtu files beside it.

        The target of the problem `target_of` becomes a second field.
        """
        expect("mesh", mesh, Mesh)
        if target_of is not None:
            expect("target_of", target_of, Problem)
        problem = None if target_of is None else target_of._native
        self._native.write_vtk(os.fspath(path), mesh._native, field, problem)

    def __repr__(self) -> str:
        return f"<States at {len(self.times)} times, error at most {self.error_bound:.2g}>"
