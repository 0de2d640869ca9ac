"""Stating a problem."""

import math
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Literal, Self, TypeAlias, TypedDict, Unpack

from numpy.typing import ArrayLike

from . import _native
from ._arguments import Dwell, FilePath, Matrix, flag, natural, on_and_off, reals, triplets, vector
from ._errors import InvalidError
from ._profile import Interpolation, ProfileLike, interpolation_for, native_profile

Start: TypeAlias = Literal["off", "on", "free"]


class Rules(TypedDict, total=False):
    """The rules of one switch, as keywords. `Problem.set_rules` explains them."""

    max_switchings: int
    start: Start
    spell_age: float | None
    min_dwell: Dwell
    max_on_spell: float
    max_on_time: float
    switching_cost: float
    switching_grid: ArrayLike | None


class Problem:
    """A body, its heaters, what is asked of its temperature, and the rules of switching.

        minimise    1/2 ∫ |y - target|²_W dt + factor/2 |y(T) - terminal state|²_W
                    + Σ_bands weight/2 ∫ dist(output, [lower, upper])² dt
                    + Σ_k ∫ price_k u_k dt + switching costs + alpha/2 Σ_k |u_k - 1/2|²
        subject to  M y' + K y = Σ_k u_k(t) load_k + sources,  y(0) given,  u_k(t) 0 or 1,
                    the limits on the outputs, and the rules

    `mass` is M and `stiffness` is K, as NumPy arrays or in any format of scipy.sparse. Both are
    symmetric, M is positive definite, and K is positive semidefinite. T is the `horizon`.

    A problem needs a switch, and some term that depends on the control. Switches and outputs are
    numbered from 0. All input is copied, and a call that is refused changes nothing. A problem can
    be pickled, to be read by this or any later version of the package.
    """

    def __init__(self, mass: Matrix, stiffness: Matrix, horizon: float) -> None:
        dofs, entries = triplets("mass", mass)
        self._native = _native.Problem(dofs, horizon)
        self._native.set_mass(entries)
        self.set_stiffness(stiffness)

    @classmethod
    def from_matrix_market(
        cls, mass: FilePath, stiffness: FilePath, horizon: float, *, dofs: int
    ) -> Self:
        """Reads both matrices, of `dofs` rows, from Matrix Market files in coordinate format."""
        problem = cls._of(_native.Problem(natural("dofs", dofs), horizon))
        problem.read_mass(mass)
        problem.read_stiffness(stiffness)
        return problem

    @classmethod
    def _of(cls, native: _native.Problem) -> Self:
        problem = cls.__new__(cls)
        problem._native = native
        return problem

    def copy(self) -> Self:
        """An independent copy. This is cheap: the large parts are shared."""
        return self._of(self._native.copy())

    __copy__ = copy

    def __getstate__(self) -> bytes:
        return self._native.encode()

    def __setstate__(self, state: bytes) -> None:
        self._native = _native.Problem.decode(state)

    def __repr__(self) -> str:
        sizes = f"dofs={self.dofs}, switches={self.switches}, outputs={self.outputs}"
        return f"<Problem {sizes}, horizon={self.horizon:g}>"

    @contextmanager
    def _all_or_nothing(self) -> Iterator[None]:
        """Undoes a change of several steps if one of them is refused."""
        before = self._native.copy()
        try:
            yield
        except BaseException:
            self._native = before
            raise

    @property
    def dofs(self) -> int:
        """The number of unknowns."""
        return self._native.dofs()

    @property
    def switches(self) -> int:
        """The number of switches."""
        return self._native.switches()

    @property
    def outputs(self) -> int:
        """The number of outputs."""
        return self._native.outputs()

    @property
    def horizon(self) -> float:
        """The final time."""
        return self._native.horizon()

    # The equation.

    def set_horizon(self, horizon: float) -> None:
        """Changes the final time. A target or a profile that ends before it must be replaced."""
        self._native.set_horizon(horizon)

    def set_mass(self, mass: Matrix) -> None:
        """Replaces the mass matrix by one of the same size."""
        self._native.set_mass(triplets("mass", mass, self.dofs)[1])

    def set_stiffness(self, stiffness: Matrix) -> None:
        """Replaces the stiffness matrix by one of the same size."""
        self._native.set_stiffness(triplets("stiffness", stiffness, self.dofs)[1])

    def read_mass(self, path: FilePath) -> None:
        """Replaces the mass matrix by that of a Matrix Market file."""
        self._native.read_mass(os.fspath(path))

    def read_stiffness(self, path: FilePath) -> None:
        """Replaces the stiffness matrix by that of a Matrix Market file."""
        self._native.read_stiffness(os.fspath(path))

    def set_initial_state(self, state: ArrayLike) -> None:
        """Sets the state at time 0, which is zero by default."""
        self._native.set_initial_state(vector("initial state", state))

    def add_source(self, load: ArrayLike, profile: ProfileLike | None = None) -> None:
        """Adds the known source `profile(t) * load` to the right-hand side."""
        self._native.add_source(vector("source", load), native_profile("profile", profile))

    def clear_sources(self) -> None:
        """Removes everything that `add_source` added."""
        self._native.clear_sources()

    def add_switch(
        self,
        load: ArrayLike,
        *,
        name: str | None = None,
        price: ProfileLike | None = None,
        **rules: Unpack[Rules],
    ) -> int:
        """Adds a switch that puts `load` on the right-hand side while it is on; returns its index.

        The `rules` are those of `set_rules`. A switch needs `max_switchings`, `min_dwell`, a
        positive `switching_cost` or a `switching_grid`.
        """
        with self._all_or_nothing():
            switch = self._native.add_switch(vector("load", load))
            if name is not None:
                self.set_switch_name(switch, name)
            self.set_price(switch, price)
            self.set_rules(switch, **rules)
        return switch

    def set_switch_name(self, switch: int, name: str) -> None:
        """Names a switch for reports."""
        self._native.set_switch_name(natural("switch", switch), name)

    # The objective.

    def set_target(
        self,
        state: ArrayLike,
        times: ArrayLike | None = None,
        interpolation: Interpolation | None = None,
    ) -> None:
        """Replaces the target by one state for all times, or by snapshots.

        For snapshots, `times` run from 0 to the horizon, and `state` has a row for each time
        (linear in between) or for each interval (constant on it), as in a `Profile`.
        """
        if times is None:
            with self._all_or_nothing():
                self.clear_target()
                self.add_target_term(vector("target without times", state))
            return
        states, times = reals("target", state), vector("target: times", times)
        if states.ndim < 2 and (self.dofs == 1 or states.size == self.dofs):
            states = states.reshape(-1, self.dofs)
        if states.ndim != 2 or states.shape[1] != self.dofs:
            raise InvalidError(
                f"target has the shape {states.shape}, but each row must be a state of "
                f"{self.dofs} unknowns"
            )
        if interpolation is None:
            interpolation = interpolation_for("target", len(times), len(states))
        self._native.set_target(interpolation, times, states)

    def add_target_term(self, state: ArrayLike, profile: ProfileLike | None = None) -> None:
        """Adds `profile(t) * state` to a target that is not given by snapshots."""
        self._native.add_target_term(vector("target", state), native_profile("profile", profile))

    def clear_target(self) -> None:
        """Removes the target, and with it the tracking term."""
        self._native.clear_target()

    def set_tracking_weight(self, weight: Matrix) -> None:
        """Sets the positive semidefinite W of the tracking term and the terminal cost."""
        self._native.set_tracking_weight(triplets("tracking weight", weight, self.dofs)[1])

    def clear_tracking_weight(self) -> None:
        """Makes W the mass matrix again, as it is by default."""
        self._native.clear_tracking_weight()

    def set_terminal_cost(self, factor: float, state: ArrayLike) -> None:
        """Adds `factor/2 |y(T) - state|²_W`, in place of any earlier terminal cost."""
        self._native.set_terminal_cost(factor, vector("terminal cost: state", state))

    def clear_terminal_cost(self) -> None:
        """Removes the terminal cost."""
        self._native.clear_terminal_cost()

    def set_price(self, switch: int, price: ProfileLike | None) -> None:
        """Sets what a switch pays for each unit of time on. It may be negative; None removes it."""
        self._native.set_price(natural("switch", switch), native_profile("price", price))

    def set_tikhonov(self, alpha: float) -> None:
        """Sets the Tikhonov weight. The term is `alpha * horizon / 8` for each binary switch."""
        self._native.set_tikhonov(alpha)

    # Outputs.

    def add_output(self, coefficients: ArrayLike, *, name: str | None = None) -> int:
        """Adds the output `coefficients @ y`, such as a sensor's reading; returns its index."""
        with self._all_or_nothing():
            output = self._native.add_output(vector("output: coefficients", coefficients))
            if name is not None:
                self.set_output_name(output, name)
        return output

    def set_output_name(self, output: int, name: str) -> None:
        """Names an output for reports and messages."""
        self._native.set_output_name(natural("output", output), name)

    def add_output_band(
        self,
        output: int,
        lower: ProfileLike | None = None,
        upper: ProfileLike | None = None,
        weight: float = 1.0,
    ) -> None:
        """Adds `weight/2` times the integral of the output's squared distance from a band.

        A side that is None or infinite is open. The same profile on both sides is a set point.
        """
        self._native.add_output_band(natural("output", output), *_sides(lower, upper), weight)

    def add_output_limits(
        self, output: int, lower: ProfileLike | None = None, upper: ProfileLike | None = None
    ) -> None:
        """Keeps the output within limits at all times. A side that is None or infinite is open.

        Where a limit jumps, its values on both sides of the jump bind.
        """
        self._native.add_output_limits(natural("output", output), *_sides(lower, upper))

    def clear_output_bands(self, output: int) -> None:
        """Removes an output's bands and set points."""
        self._native.clear_output_bands(natural("output", output))

    def clear_output_limits(self, output: int) -> None:
        """Removes an output's limits."""
        self._native.clear_output_limits(natural("output", output))

    def clear_outputs(self) -> None:
        """Removes every output, with its bands and limits."""
        self._native.clear_outputs()

    # Rules.

    def set_rules(self, switch: int, **rules: Unpack[Rules]) -> None:
        """Sets the given rules of a switch, and leaves its others as they are.

        - `max_switchings`: the most changes from the state before time 0.
        - `start`: that state: "off" (the default), "on", or "free" if neither costs a switching.
        - `spell_age`: how long the spell that runs at time 0 has lasted; None lets it end at once.
        - `min_dwell`: the shortest spell between two switchings: one time, or `(on, off)`.
        - `max_on_spell`: the longest on-spell. It needs a positive off dwell time.
        - `max_on_time`: the most time on in total.
        - `switching_cost`: what each switching adds to the objective.
        - `switching_grid`: the increasing times at which alone it may toggle; None for any time.
        """
        if unknown := sorted(rules.keys() - Rules.__annotations__.keys()):
            known = ", ".join(Rules.__annotations__)
            raise TypeError(f"there is no rule {unknown[0]!r}; the rules are {known}")
        native, switch = self._native, natural("switch", switch)
        with self._all_or_nothing():
            if "max_switchings" in rules:
                limit = natural("max_switchings", rules["max_switchings"])
                native.set_max_switchings(switch, limit)
            if "start" in rules:
                native.set_start(switch, rules["start"])
            if "spell_age" in rules:
                native.set_spell_age(switch, rules["spell_age"])
            if "min_dwell" in rules:
                native.set_min_dwell(switch, *on_and_off(rules["min_dwell"]))
            if "max_on_spell" in rules:
                native.set_max_on_spell(switch, rules["max_on_spell"])
            if "max_on_time" in rules:
                native.set_max_on_time(switch, rules["max_on_time"])
            if "switching_cost" in rules:
                native.set_switching_cost(switch, rules["switching_cost"])
            if "switching_grid" in rules:
                grid = rules["switching_grid"]
                times = None if grid is None else vector("switching_grid", grid)
                native.set_switching_grid(switch, times)

    def add_forced_interval(self, switch: int, start: float, end: float, on: bool) -> None:
        """Forces a switch to be on, or off, from one time to a later one."""
        self._native.add_forced_interval(natural("switch", switch), start, end, flag("on", on))

    def add_time_row(
        self,
        switch: int,
        coefficients: ArrayLike,
        lower: float = -math.inf,
        upper: float = math.inf,
    ) -> None:
        """Requires `lower <= coefficients @ times <= upper` of a switch's switching times.

        There is one coefficient for each of its `max_switchings`. The times may coincide, or lie
        beyond the horizon.
        """
        row = vector("row: coefficients", coefficients)
        self._native.add_time_row(natural("switch", switch), row, lower, upper)

    def add_exclusive_group(self, switches: Iterable[int]) -> None:
        """Allows at most one of these switches to be on at a time."""
        self._native.add_exclusive_group([natural("switch", switch) for switch in switches])

    def add_stages(self, switches: Iterable[int]) -> None:
        """Lets each of these switches be on only while the one before it in the list is on."""
        self._native.add_stages([natural("switch", switch) for switch in switches])

    def clear_stages(self) -> None:
        """Removes every list of stages."""
        self._native.clear_stages()

    def clear_rules(self) -> None:
        """Removes every rule of every switch. The limits on outputs stay."""
        self._native.clear_rules()


def _sides(
    lower: ProfileLike | None, upper: ProfileLike | None
) -> tuple[_native.Profile | None, _native.Profile | None]:
    return (
        native_profile("lower", lower, open_at=-math.inf),
        native_profile("upper", upper, open_at=math.inf),
    )
