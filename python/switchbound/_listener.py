"""The object that gets the library's callbacks during a call, and passes them on to the user's."""

import threading
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

from . import _native
from ._control import Control
from ._custom_rule import Context, CustomRule, Role
from ._decisions import Fixing
from ._progress import Progress
from ._step_function import StepFunction

Log: TypeAlias = Callable[[str], object]
Watcher: TypeAlias = Callable[[Progress], object]
Poll: TypeAlias = Callable[[], object]
FixingParts: TypeAlias = tuple[int, float, float, bool]


class Listener(NamedTuple):
    """The callbacks of a solver or a node. The native module calls the `on_` methods by name."""

    horizon: float
    switches: int
    log: Log | None = None
    progress: Watcher | None = None
    poll: Poll | None = None
    rules: tuple[CustomRule, ...] = ()

    def on_poll(self) -> bool:
        """Says whether more polls are of use. Python handles Ctrl-C on its main thread alone."""
        if self.poll is not None:
            self.poll()
        return self.poll is not None or threading.get_ident() == threading.main_thread().ident

    def on_log(self, line: str) -> None:
        if self.log is not None:
            self.log(line)

    def on_progress(self, *fields: Any) -> None:
        if self.progress is not None:
            self.progress(Progress(*fields))

    def on_check(self, rule: int, control: _native.Control) -> bool:
        return self.rules[rule].accepts(Control._of(control))

    def on_separate(
        self, rule: int, relaxed: _native.StepFunction, fixings: list[FixingParts]
    ) -> list[tuple[_native.StepFunction, float, bool]]:
        return self._ask(rule, "separate", StepFunction._of(relaxed), fixings)._cuts

    def on_propagate(self, rule: int, fixings: list[FixingParts]) -> list[FixingParts] | None:
        """The implied fixings, or None if the node is infeasible."""
        context = self._ask(rule, "propagate", None, fixings)
        return None if context._is_infeasible else context._implied

    def on_heuristic(
        self, rule: int, relaxed: _native.StepFunction, fixings: list[FixingParts]
    ) -> list[_native.Control]:
        return self._ask(rule, "heuristic", StepFunction._of(relaxed), fixings)._proposals

    def _ask(
        self, rule: int, role: Role, relaxed: StepFunction | None, fixings: list[FixingParts]
    ) -> Context:
        known = [Fixing(*parts) for parts in fixings]
        return self.rules[rule].ask(
            role, Context(role, self.horizon, self.switches, relaxed, known)
        )
