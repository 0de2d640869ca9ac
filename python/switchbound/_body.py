"""A mesh with physics, and the vectors and problems that are assembled on it."""

from collections.abc import Mapping

from numpy.typing import ArrayLike

from . import _native
from ._arguments import Array, expect, vector
from ._errors import InvalidError
from ._mesh import Mesh
from ._position import Field, native_field, padded
from ._problem import Problem
from ._profile import ProfileLike, native_profile


class Body:
    """A copy of a mesh, on which `capacity * dy/dt - div(conductivity * grad y) = loads`.

    It begins with conductivity 1 and heat capacity 1, and is insulated all round. Add regions and
    boundary parts to the mesh first.

    Whatever varies in space is a number, or a function that is called with x, y and z for one
    point at a time. A `profile` multiplies it by a function of time. Loads, outputs and states have
    an entry for each node.
    """

    def __init__(self, mesh: Mesh) -> None:
        expect("mesh", mesh, Mesh)
        self._native = _native.Body(mesh._native)

    def __repr__(self) -> str:
        return f"<Body on {self.mesh!r}>"

    @property
    def mesh(self) -> Mesh:
        """A copy of the body's mesh."""
        return Mesh._of(self._native.mesh())

    @property
    def node_count(self) -> int:
        """The number of nodes, which is the length of every load and state."""
        return self._native.mesh().node_count()

    def set_conductivity(self, conductivity: ArrayLike, region: str | None = None) -> None:
        """Sets the thermal conductivity, in W/(m K), of the whole body or of a region.

        Three numbers are the conductivities along x, y and z, as for a laminate or wood.
        """
        values = vector("conductivity", conductivity).tolist()
        if len(values) == 1:
            self._native.set_conductivity(region, values[0])
        elif len(values) == 3:
            self._native.set_conductivity_by_axis(region, values)
        else:
            raise InvalidError(f"conductivity has {len(values)} values: give 1, or 3 for x, y, z")

    def set_heat_capacity(self, heat_capacity: float, region: str | None = None) -> None:
        """Sets the heat capacity per volume, in J/(m³ K), of the whole body or of a region.

        Unless a tracking weight is set, it also weights the tracking term.
        """
        self._native.set_heat_capacity(region, heat_capacity)

    def add_dirichlet(
        self, boundary: str, temperature: Field, profile: ProfileLike | None = None
    ) -> None:
        """Holds a boundary part at a temperature. Calls on the same part add up."""
        shape = native_field("temperature", temperature)
        self._native.add_dirichlet(boundary, shape, native_profile("profile", profile))

    def add_flux(self, boundary: str, flux: Field, profile: ProfileLike | None = None) -> None:
        """Lets a flux, in W/m², flow into the body through a boundary part. Calls add up."""
        shape = native_field("flux", flux)
        self._native.add_flux(boundary, shape, native_profile("profile", profile))

    def add_robin(
        self, boundary: str, transfer: float, ambient: Field, profile: ProfileLike | None = None
    ) -> None:
        """Lets `transfer * (ambient - y)` flow in through a boundary part. Calls add up.

        `transfer` is in W/(m² K), and the profile multiplies the ambient temperature.
        """
        shape = native_field("ambient", ambient)
        self._native.add_robin(boundary, transfer, shape, native_profile("profile", profile))

    def set_insulated(self, boundary: str) -> None:
        """Removes every condition that was added on a boundary part."""
        self._native.set_insulated(boundary)

    def add_face_loss(
        self,
        coefficient: float,
        ambient: Field,
        profile: ProfileLike | None = None,
        region: str | None = None,
    ) -> None:
        """Cools a 2D plate through its faces, or a 1D rod along its length. Calls add up.

        Each unit of volume of the body, or of the region, loses `coefficient * (y - ambient)`. The
        coefficient, in W/(m³ K), is the heat transfer coefficient h times the cooled area per
        volume: `2 h / thickness` for both faces of a plate.
        """
        shape = native_field("ambient", ambient)
        self._native.add_face_loss(region, coefficient, shape, native_profile("profile", profile))

    def clear_face_losses(self) -> None:
        """Removes every face loss, of the whole body and of regions."""
        self._native.clear_face_losses()

    def problem(self, horizon: float) -> Problem:
        """Assembles a problem, which still needs its switches and an objective."""
        return Problem._of(self._native.problem(horizon))

    def set_region_weight(self, problem: Problem, weights: Mapping[str, float]) -> None:
        """Lets only these regions count in the tracking term of a problem of this body.

        W becomes the sum of the regions' mass matrices, each times its factor in `weights`.
        """
        expect("problem", problem, Problem)
        self._native.set_region_weight(problem._native, list(weights.items()))

    def interpolate(self, function: Field) -> Array:
        """The value at each node, for a target or an initial state."""
        return self._native.interpolate(native_field("function", function))

    def volume_load(self, density: Field, region: str | None = None) -> Array:
        """The load of a power density, in W/m³, on the whole body or on a region."""
        return self._native.volume_load(region, native_field("density", density))

    def nodal_load(self, densities: ArrayLike) -> Array:
        """The load of a power density, in W/m³, that is interpolated from its nodal values."""
        return self._native.nodal_load(vector("densities", densities))

    def boundary_load(self, boundary: str, flux: Field) -> Array:
        """The load of a flux, in W/m², that enters through a boundary part."""
        return self._native.boundary_load(boundary, native_field("flux", flux))

    def point_load(self, point: ArrayLike, power: float) -> Array:
        """The load of a power, in W, that enters at one point, which need not be a node."""
        return self._native.point_load(padded(point), power)

    def point_output(self, point: ArrayLike) -> Array:
        """The coefficients of the temperature at one point, for `Problem.add_output`."""
        return self._native.point_output(padded(point))

    def mean_output(self, region: str | None = None) -> Array:
        """The coefficients of the mean temperature, by volume, of the whole body or of a region."""
        return self._native.mean_output(region)

    def boundary_output(self, boundary: str) -> Array:
        """The coefficients of the mean temperature of a boundary part."""
        return self._native.boundary_output(boundary)
