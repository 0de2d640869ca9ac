"""Time against the number of switchings, for SCIP and both of SwitchBound's methods.

`make bench-scip` runs it, and docs/scip.md says what is compared.
"""

import argparse
import csv
import math
import time
from collections.abc import Callable, Iterator
from dataclasses import astuple, fields
from functools import partial
from pathlib import Path

import numpy as np
from formulations import FORMULATIONS, build, tracking_term
from plot import Run, draw
from rod import DRIVES, HORIZON, STEPS, Rod

from switchbound import Control, Solver, Termination

SWITCHINGS = [1, 2, 3, 4, 6, 8, 12, 16, 20, 30, 40]
# SCIP's tolerances are absolute below 1, so its objective is scaled to lie near this.
SCIP_OBJECTIVE = 100.0
# Whether it reached the gap, the seconds, the objective and the lower bound.
Outcome = tuple[bool, float, float, float]


class Contest:
    def __init__(self, settings: argparse.Namespace) -> None:
        self.settings = settings
        self.rod = Rod(DRIVES[settings.drive])
        self.quadratic = tracking_term(self.rod, settings.cells)

    def switchbound(self, method: str, switchings: int) -> Outcome:
        """The clock covers the reduction."""
        problem, settings = self.rod.problem(switchings), self.settings
        began = time.perf_counter()
        result = Solver(
            problem, method=method, rel_gap=settings.gap, time_limit=settings.time_limit
        ).solve()
        seconds = time.perf_counter() - began
        finished = result.termination == Termination.OPTIMAL
        return finished, seconds, result.objective, result.lower_bound

    def scip(self, switchings: int) -> Outcome:
        """The clock covers neither eliminating the state nor building the model."""
        settings, judge = self.settings, Solver(self.rod.problem(switchings), node_limit=1)
        scale = SCIP_OBJECTIVE / judge.solve().objective
        model, cells = build(self.quadratic.scaled(scale), switchings, settings.formulation)
        # SCIP divides its gap by the lower bound, and SwitchBound by the objective.
        model.setParam("limits/gap", settings.gap / (1 - settings.gap))
        model.setParam("limits/time", settings.time_limit)
        began = time.perf_counter()
        model.optimize()
        seconds = time.perf_counter() - began

        finished, objective = model.getStatus() in ("optimal", "gaplimit"), math.inf
        if model.getNSols() > 0:
            states = [round(model.getVal(cell)) for cell in cells]
            toggles = np.flatnonzero(np.diff([0, *states])) * HORIZON / len(cells)
            objective = judge.evaluate(Control([toggles]))
        lower_bound = max(model.getDualbound() / scale, 0.0)
        if (
            finished
            and not objective * (1 - 1.1 * settings.gap) <= lower_bound <= objective * 1.001
        ):
            raise RuntimeError(f"SCIP's bound {lower_bound} does not fit its control's {objective}")
        return finished, seconds, objective, lower_bound

    def runs(self) -> Iterator[Run]:
        """Each method goes on until it first misses the gap."""
        methods: dict[str, Callable[[int], Outcome]] = {
            "default": partial(self.switchbound, "certified"),
            "outer_approximation": partial(self.switchbound, "outer_approximation"),
            "scip": self.scip,
        }
        for name in self.settings.methods:
            for switchings in self.settings.switchings:
                run = Run(name, switchings, *methods[name](switchings))
                yield run
                if not run.finished:
                    break


def arguments() -> argparse.Namespace:
    methods = ["default", "outer_approximation", "scip"]
    grids = [cells for cells in range(1, STEPS + 1) if STEPS % cells == 0]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=20.0, help="seconds for each run")
    parser.add_argument("--gap", type=float, default=0.02, help="relative to the objective")
    parser.add_argument("--drive", choices=DRIVES, default="sine")
    parser.add_argument("--switchings", type=int, nargs="+", default=SWITCHINGS)
    parser.add_argument("--methods", choices=methods, nargs="+", default=methods)
    parser.add_argument("--cells", type=int, choices=grids, default=80, help="SCIP's grid")
    parser.add_argument("--formulation", choices=FORMULATIONS, default="causal", help="SCIP's")
    parser.add_argument("--plot", type=Path, help="an image to write, with a CSV file beside it")
    return parser.parse_args()


def save(runs: list[Run], settings: argparse.Namespace) -> None:
    settings.plot.parent.mkdir(parents=True, exist_ok=True)
    with settings.plot.with_suffix(".csv").open("w", newline="") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow(field.name for field in fields(Run))
        for run in runs:
            table.writerow(
                f"{cell:.6g}" if isinstance(cell, float) else cell for cell in astuple(run)
            )
    title = (
        f"Time to a gap of {100 * settings.gap:g} % (rod, broad heater, {settings.drive} target)"
    )
    draw(runs, title, settings.cells, settings.time_limit, settings.plot)


def main() -> None:
    settings = arguments()
    print(f"Gap {settings.gap:g}, at most {settings.time_limit:g} s a run, one thread.")
    print(
        f"SCIP's bound holds for its {settings.cells} cells only; "
        "outer approximation's is an estimate."
    )
    print(f"{'method':20} {'σ':>3} {'seconds':>9} {'objective':>12} {'lower bound':>12}")
    runs = []
    for run in Contest(settings).runs():
        numbers = f"{run.seconds:9.4f} {run.objective:12.5e} {run.lower_bound:12.5e}"
        ending = "" if run.finished else "  gap not reached"
        print(f"{run.method:20} {run.switchings:3} {numbers}{ending}", flush=True)
        runs.append(run)
    if settings.plot:
        save(runs, settings)


if __name__ == "__main__":
    main()
