"""Solving a problem, once or again and again."""

import os
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arguments import Array, FilePath, expect, natural, vector
from ._control import Control, native_control
from ._custom_rule import CustomRule, RuleCallback
from ._listener import Listener, Log, Poll, Watcher
from ._node import Node
from ._options import OptionValue
from ._origin import Origin
from ._problem import Problem
from ._result import DEFAULT_TITLE, Result, Term
from ._search import Search
from ._states import States


def solve(
    problem: Problem,
    *,
    starting_control: Control | None = None,
    log: bool | Log | None = None,
    progress: bool | Watcher | None = None,
    poll: Poll | None = None,
    **options: OptionValue,
) -> Result:
    """Finds the best control of a problem, and proves it. The keywords are those of `Solver`.

    A limit is no error: the result then holds the best control so far and a valid bound. Ctrl-C
    raises KeyboardInterrupt, whose attribute `result` holds the same.
    """
    solver = Solver(problem, log=log, progress=progress, poll=poll, **options)
    if starting_control is not None:
        solver.set_starting_control(starting_control)
    return solver.solve()


class Solver(Search[_native.Solver]):
    """A copy of a problem, its reduced model, and the options and callbacks that steer a solve.

    `options` are those of `switchbound.OPTIONS`, such as `rel_gap`, `time_limit` and `threads`.
    For `log`, `progress` and `poll`, see the methods that set them.

    Every long call releases the GIL, so separate solvers work on separate threads. A callback runs
    on the thread that made the call. It may raise `Stop` to end the solve with a result, and any
    other exception comes back from the call as itself.
    """

    def __init__(
        self,
        problem: Problem,
        *,
        log: bool | Log | None = None,
        progress: bool | Watcher | None = None,
        poll: Poll | None = None,
        **options: OptionValue,
    ) -> None:
        expect("problem", problem, Problem)
        self._native = _native.Solver(problem._native)
        self._options = {}
        self._origin = self._new_origin()
        self._listener = self._origin.listener
        self.set_options(**options)
        if log is not None:
            self.set_log(log)
        if progress is not None:
            self.set_progress(progress)
        if poll is not None:
            self.set_poll(poll)

    def _new_origin(self) -> Origin:
        origin = Origin(Problem._of(self._native.problem()), self._options)
        origin.native = self._native
        return origin

    def __repr__(self) -> str:
        return f"<Solver of {self._origin.problem!r}>"

    @property
    def problem(self) -> Problem:
        """A copy of the solver's problem."""
        return self._origin.problem.copy()

    def solve(self) -> Result:
        """Solves the problem.

        A limit is no error: the result then holds the best control so far and a valid bound. Ctrl-C
        raises KeyboardInterrupt, and both its attribute `result` and `last_result` hold the same.
        """
        return self._solve(self._native.solve, Result)

    def update(self, problem: Problem, elapsed: float = 0.0) -> None:
        """Replaces the problem, keeping options, callbacks and custom rules.

        While the matrices stay the same, the reduced model is reused. The next solve starts from
        the previous control, moved `elapsed` earlier.
        """
        expect("problem", problem, Problem)
        self._native.update(problem._native, elapsed)
        self._origin.native = None
        self._origin = self._new_origin()
        self._listener = self._listener._replace(horizon=problem.horizon, switches=problem.switches)

    def problem_after(self, control: Control, elapsed: float, horizon: float) -> Problem:
        """The problem that remains once a control has been applied for `elapsed`, for `update`.

        That moment is its time 0. Its `horizon` is the present one if that recedes, or less by
        `elapsed` if it shrinks. The initial state is the model's prediction, every profile and rule
        moves earlier, and what the control has used is taken off the budgets. Profiles are not
        extended: replace one that ends too early.
        """
        native = native_control(control)
        return Problem._of(self._native.problem_after(self._listener, native, elapsed, horizon))

    def set_starting_control(self, control: Control) -> None:
        """Gives a control that keeps the built-in rules as the first incumbent."""
        self._native.set_starting_control(native_control(control))

    def root(self) -> Node:
        """The root of a tree that you own. It takes the options and callbacks as they are now."""
        return Node(self._native.root(self._listener), self, ())

    # Callbacks.

    def set_log(self, log: bool | Log | None) -> None:
        """Gives each line of the log to a function. True prints them; False and None do not."""
        function = print if log is True else None if log is False else log
        _require_callable(log=function)
        self._listen(self._listener._replace(log=function), self._shows_bar)

    def set_progress(self, progress: bool | Watcher | None) -> None:
        """Gives a `Progress` to a function as the model grows and after each batch of nodes.

        True shows a progress bar on standard error instead.
        """
        function = None if isinstance(progress, bool) else progress
        _require_callable(progress=function)
        self._listen(self._listener._replace(progress=function), progress is True)

    def set_poll(self, poll: Poll | None) -> None:
        """Calls a function about every 10 ms, even within one node, so that it may raise `Stop`."""
        _require_callable(poll=poll)
        self._listen(self._listener._replace(poll=poll), self._shows_bar)

    def _listen(self, listener: Listener, shows_bar: bool) -> None:
        self._native.listen(listener.log is not None, listener.progress is not None or shows_bar)
        self._listener, self._shows_bar = listener, shows_bar

    def add_custom_rule(
        self,
        check: Callable[[Control], object],
        *,
        separate: RuleCallback | None = None,
        propagate: RuleCallback | None = None,
        heuristic: RuleCallback | None = None,
    ) -> None:
        """Adds a rule of your own. Each switch still needs a switching limit or a dwell time.

        `check(control)` defines the rule by returning True or False: no control is returned that
        it has not accepted. The others get a `Context` and reply through it. They make the search
        fast, and must never exclude a control that `check` accepts.

        - `separate` adds cuts that the relaxed control violates. It also sees rejected controls.
        - `propagate` says what the rule implies under a node's fixings.
        - `heuristic` proposes controls.
        """
        if check is None:
            raise TypeError("check is None, but it is what defines a custom rule")
        _require_callable(check=check, separate=separate, propagate=propagate, heuristic=heuristic)
        rules = self._listener.rules
        has = separate is not None, propagate is not None, heuristic is not None
        self._native.add_custom_rule(len(rules), *has)
        rules += (CustomRule(check, separate, propagate, heuristic),)
        self._listener = self._listener._replace(rules=rules)

    def clear_custom_rules(self) -> None:
        """Removes every custom rule."""
        self._native.clear_custom_rules()
        self._listener = self._listener._replace(rules=())

    # Any control, admissible or not.

    def evaluate(self, control: Control) -> float:
        """The objective of any control: exact in time, on the reduced model."""
        return self._native.evaluate(self._listener, native_control(control))

    def gradient(self, control: Control) -> list[Array]:
        """For each switch, the derivative of the objective by each of the control's times."""
        derivatives = self._native.gradient(self._listener, native_control(control))
        return [np.array(own, dtype=np.float64) for own in derivatives]

    def terms(self, control: Control) -> list[Term]:
        """Each stated term's share of the objective of any control."""
        terms = self._native.terms(self._listener, native_control(control))
        return [Term(*parts) for parts in terms]

    def output(self, control: Control, output: int, times: ArrayLike) -> Array:
        """An output under any control, at times from 0 to the horizon."""
        asked = natural("output", output), vector("times", times)
        return self._native.output(self._listener, native_control(control), *asked)

    def states(self, control: Control, times: ArrayLike) -> States:
        """The state under any control, at times from 0 to the horizon."""
        native = self._native.states(
            self._listener, native_control(control), vector("times", times)
        )
        return States(native, self._origin.problem.dofs)

    def write_comparison(
        self,
        path: FilePath,
        control: Control,
        baseline: Control,
        *,
        name: str = "control",
        baseline_name: str = "baseline",
        title: str = DEFAULT_TITLE,
    ) -> None:
        """Writes one HTML page that compares two controls, neither of which need keep the rules."""
        named = (native_control(control), name), (native_control(baseline), baseline_name)
        self._native.write_comparison(self._listener, *named, os.fspath(path), title)


def _require_callable(**callbacks: object) -> None:
    for name, callback in callbacks.items():
        if callback is not None and not callable(callback):
            raise TypeError(f"{name} must be a function, but it is {type(callback).__name__}")
