"""What a solver and a node have in common: options, interrupts, and the course of a solve."""

from collections.abc import Callable
from typing import Generic, NoReturn, TypeVar

from . import _native
from ._listener import Listener
from ._options import OPTIONS, OptionValue, native_option
from ._origin import Origin
from ._progress import ProgressBar
from ._result import Result

Native = TypeVar("Native", _native.Solver, _native.Node)
Answer = TypeVar("Answer")
SomeResult = TypeVar("SomeResult", bound=Result)


class Search(Generic[Native]):
    """The base of `Solver` and `Node`."""

    last_result: Result | None = None
    """The result of the last solve, also if Ctrl-C ended it. None if it raised anything else."""

    _native: Native
    _origin: Origin
    _listener: Listener
    _options: dict[str, OptionValue]
    _shows_bar = False

    def set_options(self, **options: OptionValue) -> None:
        """Sets options by name, as `switchbound.OPTIONS` lists them. None means "automatic"."""
        before = self._options.copy()
        try:
            for name, given in options.items():
                value = native_option(name, given)
                self._native.set_option(name, value)
                self._options[name] = value
        except Exception:
            for name in self._options.keys() & options.keys():
                self._native.set_option(name, before.get(name, OPTIONS[name].default))
            self._options.clear()
            self._options.update(before)
            raise

    @property
    def options(self) -> dict[str, OptionValue]:
        """The value of every option. To change one, use `set_options`."""
        return {name: option.default for name, option in OPTIONS.items()} | self._options

    def interrupt(self) -> None:
        """Stops the running solves of the solver and all of its nodes, or else the next one.

        Any thread, callback or signal handler may call this. The solve returns its result.
        """
        self._native.interrupt()

    def clear_interrupt(self) -> None:
        """Withdraws an interrupt that no solve has answered yet."""
        self._native.clear_interrupt()

    def __reduce__(self) -> NoReturn:
        raise TypeError(
            f"a {type(self).__name__} stays in its process: send the problem and the decisions"
        )

    def _real_option(self, name: str) -> float:
        """An option that is always a number."""
        value = self._options.get(name, OPTIONS[name].default)
        assert isinstance(value, int | float)
        return float(value)

    def _solve(
        self,
        run: Callable[[Listener], tuple[Answer, BaseException | None]],
        describe: Callable[[Answer, Origin], SomeResult],
    ) -> SomeResult:
        """Runs a native solve, and raises a KeyboardInterrupt only once the result is kept."""
        listener, origin, bar = self._listener, self._origin, None
        if self._shows_bar:
            bar = ProgressBar(*map(self._real_option, ("rel_gap", "time_limit", "node_limit")))
            listener = listener._replace(progress=bar)
        self.last_result = None
        try:
            answer, interrupt = run(listener)
            self.last_result = result = describe(answer, origin)
            if bar is not None:
                seconds, nodes = result.statistics["total_seconds"], result.statistics["nodes"]
                status = f"gap {result.gap:.2g}, {result.termination}"
                bar.draw(seconds, int(nodes), result.gap, status)
        finally:
            if bar is not None:
                bar.close()
        if interrupt is not None:
            vars(interrupt)["result"] = result
            interrupt.add_note(
                f"The best objective so far is {result.objective:.6g}, with the gap "
                f"{result.gap:.2g}. The result is this exception's attribute `result`."
            )
            raise interrupt
        return result
