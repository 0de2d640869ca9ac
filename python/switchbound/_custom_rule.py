"""Rules of the user's own, and what their callbacks see."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Literal, TypeAlias

from . import _native
from ._arguments import expect, flag
from ._control import Control, native_control
from ._decisions import Cut, Fixing
from ._errors import CallbackError
from ._step_function import StepFunction

Role: TypeAlias = Literal["separate", "propagate", "heuristic"]


class Context:
    """A node as a custom rule sees it. The rule replies through it, during the callback."""

    horizon: float
    """The horizon of the problem that is being solved."""
    switches: int
    """The number of switches."""
    fixings: list[Fixing]
    """What every control that is still under consideration at the node keeps."""

    def __init__(
        self,
        role: Role,
        horizon: float,
        switches: int,
        relaxed: StepFunction | None,
        fixings: list[Fixing],
    ) -> None:
        self.horizon = horizon
        self.switches = switches
        self.fixings = fixings
        self._role: Role | None = role
        self._relaxed = relaxed
        self._cuts: list[tuple[_native.StepFunction, float, bool]] = []
        self._implied: list[tuple[int, float, float, bool]] = []
        self._is_infeasible = False
        self._proposals: list[_native.Control] = []

    @property
    def relaxed(self) -> StepFunction:
        """The relaxed control, by its average on each cell of the node's grid."""
        if self._relaxed is None:
            raise CallbackError("a propagate callback has no relaxed control")
        return self._relaxed

    def add_cut(self, cut: Cut, *, local: bool = False) -> None:
        """In `separate`: adds a cut that every acceptable control satisfies.

        A `local` cut is claimed only for the controls that keep the node's fixings.
        """
        self._require("separate")
        expect("cut", cut, Cut)
        self._cuts.append((cut.weights._native, cut.upper, flag("local", local)))

    def add_sparse_cut(
        self, terms: Iterable[tuple[int, float, float, float]], upper: float, *, local: bool = False
    ) -> None:
        """In `separate`: adds the cut that a sum of terms is at most `upper`.

        A term `(switch, start, end, weight)` is the weight times the on-time from start to end.
        """
        self.add_cut(Cut(StepFunction.from_terms(self.switches, terms), upper), local=local)

    def fix(self, switch: int, start: float, end: float, on: bool) -> None:
        """In `propagate`: states that every acceptable control of the node keeps this `Fixing`."""
        self._require("propagate")
        self._implied.append(Fixing(switch, start, end, on)._parts())

    def declare_infeasible(self) -> None:
        """In `propagate`: states that the node holds no acceptable control."""
        self._require("propagate")
        self._is_infeasible = True

    def propose(self, control: Control) -> None:
        """In `heuristic`: proposes a control, which is then polished and checked like any other."""
        self._require("heuristic")
        self._proposals.append(native_control(control))

    def _require(self, role: Role) -> None:
        if self._role != role:
            raise CallbackError(f"this reply belongs in a running {role} callback")


RuleCallback: TypeAlias = Callable[[Context], object]


@dataclass(frozen=True)
class CustomRule:
    """The callbacks of `Solver.add_custom_rule`."""

    check: Callable[[Control], object]
    separate: RuleCallback | None
    propagate: RuleCallback | None
    heuristic: RuleCallback | None

    def accepts(self, control: Control) -> bool:
        """The verdict of `check`. None, as from a forgotten `return`, is no verdict."""
        return flag("the verdict of check", self.check(control))

    def ask(self, role: Role, context: Context) -> Context:
        """Runs one of the optional callbacks, and returns the context with its replies."""
        try:
            returned = getattr(self, role)(context)
        finally:
            context._role = None
        # Cuts that are returned or yielded would otherwise be lost without a word.
        if isinstance(returned, Cut | Fixing | Control | Iterable):
            raise CallbackError(
                f"the {role} callback returned {type(returned).__name__}, but must reply through "
                "the methods of its context"
            )
        return context
