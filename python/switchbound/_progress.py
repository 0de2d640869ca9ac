"""How a solve is going, and a bar that shows it."""

import math
import shutil
import sys
from dataclasses import dataclass
from typing import Literal

BAR_WIDTH = 16
SECONDS_BETWEEN_DRAWINGS = 0.1
# No gap below this is told apart from none.
SMALLEST_GAP = 1e-12


@dataclass(frozen=True)
class Progress:
    """A moment in a solve."""

    phase: Literal["reduction", "search"]
    seconds: float
    modes: int
    """The modes of the reduced model so far."""
    nodes: int
    open_nodes: int
    objective: float
    """That of the best control, or infinity."""
    lower_bound: float
    gap: float
    """Objective less lower bound, relative to the objective; infinity without a control."""


class ProgressBar:
    """One line on standard error for one solve. It fills as the solve nears any of its ends."""

    def __init__(self, rel_gap: float, time_limit: float, node_limit: float) -> None:
        self._rel_gap = max(rel_gap, SMALLEST_GAP)
        self._time_limit = time_limit
        self._node_limit = node_limit
        self._due = 0.0
        self._width = 0

    def __call__(self, progress: Progress) -> None:
        if progress.seconds < self._due:
            return
        self._due = progress.seconds + SECONDS_BETWEEN_DRAWINGS
        if progress.phase == "reduction":
            status = f"reducing: {progress.modes} modes"
        else:
            status = f"gap {progress.gap:.2g}, best {progress.objective:.6g}"
        self.draw(progress.seconds, progress.nodes, progress.gap, status)

    def draw(self, seconds: float, nodes: int, gap: float, status: str) -> None:
        """Replaces the line."""
        share = self._share(seconds, nodes, gap)
        bar = ("#" * int(BAR_WIDTH * share)).ljust(BAR_WIDTH, "-")
        line = f"[{bar}] {seconds:.1f} s, {nodes} nodes, {status}"
        # A line that wraps cannot be replaced.
        line = line[: shutil.get_terminal_size().columns - 1]
        print("\r" + line.ljust(self._width), end="", file=sys.stderr, flush=True)
        self._width = len(line)

    def close(self) -> None:
        """Ends the line, if one has been drawn."""
        if self._width > 0:
            print(file=sys.stderr, flush=True)

    def _share(self, seconds: float, nodes: int, gap: float) -> float:
        """The greatest share of the time limit, the node limit, or the digits of the gap."""
        if gap <= self._rel_gap or seconds >= self._time_limit or nodes >= self._node_limit:
            return 1.0
        digits = math.log(gap) / math.log(self._rel_gap) if gap < 1 else 0.0
        return max(digits, seconds / self._time_limit, nodes / self._node_limit)
