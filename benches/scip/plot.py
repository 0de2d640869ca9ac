"""The plot of time against the number of switchings."""

from dataclasses import dataclass
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

# Each method's label, colour and marker. The colours stay apart for colour-blind readers.
STYLES = {
    "scip": ("SCIP, bound for {cells} fixed cells", "#d55e00", "s"),
    "outer_approximation": ("The paper's method, estimated bound", "#009e73", "^"),
    "default": ("SwitchBound's default, certified bound", "#0072b2", "o"),
}


@dataclass(frozen=True)
class Run:
    method: str
    switchings: int
    finished: bool
    seconds: float
    objective: float
    lower_bound: float


def draw(runs: list[Run], title: str, cells: int, time_limit: float, path: Path) -> None:
    figure = Figure(figsize=(7.2, 4.6), layout="constrained")
    axes = figure.subplots()
    for method, (label, colour, marker) in STYLES.items():
        own = [run for run in runs if run.method == method]
        if not own:
            continue
        switchings, seconds = [run.switchings for run in own], [run.seconds for run in own]
        axes.plot(switchings, seconds, color=colour, marker=marker, label=label.format(cells=cells))
        if not own[-1].finished:
            axes.plot(switchings[-1], seconds[-1], color=colour, marker=marker, mfc="white", ms=8)
    limit = f"Limit of {time_limit:g} s; hollow: gap not reached"
    axes.axhline(time_limit, color="grey", linestyle="--", linewidth=1, zorder=1, label=limit)

    ticks = sorted({run.switchings for run in runs})
    axes.set(
        title=title, xlabel="Switchings allowed, σ", ylabel="Seconds", xscale="log", yscale="log"
    )
    axes.set_xticks(ticks, [str(tick) for tick in ticks])
    axes.yaxis.set_major_formatter("{x:g}")
    axes.minorticks_off()
    axes.grid(color="0.92")
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    # Text stays text, and the same numbers give the same file.
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "switchbound"}):
        figure.savefig(path, metadata={"Date": None})
