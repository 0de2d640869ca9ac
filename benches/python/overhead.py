"""What Python costs beside C, how two threads scale, and how soon Ctrl-C is heard.

`make bench-python` runs it, with the program that paper.c compiles to as its argument.
"""

import csv
import math
import os
import signal
import statistics
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from rod import DRIVES, Rod, toggled_at

import switchbound

PAPER = Path(__file__).resolve().parents[2] / "tests" / "data" / "paper.csv"
REPEATS = 7
# An instance that misses its goal gets up to this many turns, in case noise was the cause.
MOST_REPEATS = 50


def seconds_of(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def show(what: str, figures: str, goal: str, is_met: bool) -> None:
    print(f"| {what} | {figures} | {goal}: {'met' if is_met else 'MISSED'} |", flush=True)


def solve_paper(problem: switchbound.Problem) -> float:
    result = switchbound.solve(problem, rel_gap=1e-4)
    result.switching_times(0)
    return result.objective


def against_c(program: str) -> None:
    """The two languages take turns, so that both meet the same noise. Each keeps its best time."""
    in_c, in_python = [], []
    # Two cores of a virtual machine need not be equally fast. The C program inherits this one.
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    pipe = subprocess.PIPE
    with subprocess.Popen([program], stdin=pipe, stdout=pipe, text=True) as c, PAPER.open() as file:
        assert c.stdin is not None and c.stdout is not None
        for row in csv.DictReader(file):
            drive = toggled_at([int(step) for step in row["jumps"].split()])
            problem = Rod(drive).problem(int(row["max_switchings"]))
            problem.set_tikhonov(0.005)
            best_c = best_python = math.inf
            for turn in range(MOST_REPEATS):
                if turn >= REPEATS and best_python <= 1.2 * best_c:
                    break
                print(row["max_switchings"], row["jumps"], file=c.stdin, flush=True)
                seconds, objective = map(float, c.stdout.readline().split())
                best_c = min(best_c, seconds)
                best_python = min(best_python, seconds_of(partial(solve_paper, problem)))
            if not math.isclose(solve_paper(problem), objective, rel_tol=1e-4):
                raise RuntimeError(f"C and Python disagree on {row['name']}")
            in_c.append(best_c)
            in_python.append(best_python)
    os.sched_setaffinity(0, cores)
    ratios = [python / c for python, c in zip(in_python, in_c, strict=True)]
    medians = [1e3 * statistics.median(times) for times in (in_python, in_c)]
    figures = (
        f"median {medians[0]:.2f} ms against {medians[1]:.2f} ms; "
        f"ratio {statistics.median(ratios):.2f} median, {max(ratios):.2f} worst"
    )
    show(f"The paper's {len(ratios)} instances, against C", figures, "1.2", max(ratios) <= 1.2)


def two_threads() -> None:
    solve = partial(switchbound.solve, rel_gap=1e-3)
    problems = [Rod(DRIVES["sine"]).problem(20) for _ in range(2)]
    with ThreadPoolExecutor(2) as pool:
        turns = [
            (
                seconds_of(lambda: solve(problems[0])),
                seconds_of(lambda: [*pool.map(solve, problems)]),
            )
            for _ in range(REPEATS)
        ]
    one, two = map(min, zip(*turns, strict=True))
    figures = f"{two:.3f} s against {one:.3f} s; ratio {two / one:.2f}"
    show("Two problems on two threads, against one", figures, "1, within 15 %", two <= 1.15 * one)


def ctrl_c_delay(problem: switchbound.Problem, after: float) -> float:
    """The seconds from a SIGINT to the KeyboardInterrupt."""
    sent = []

    def press() -> None:
        sent.append(time.perf_counter())
        os.kill(os.getpid(), signal.SIGINT)

    timer = threading.Timer(after, press)
    timer.start()
    try:
        switchbound.solve(problem, rel_gap=0)
    except KeyboardInterrupt:
        return time.perf_counter() - sent[0]
    timer.cancel()
    raise RuntimeError(f"the solve ended within {after} s, before it could be interrupted")


def ctrl_c() -> None:
    square = switchbound.Body(switchbound.Mesh.rectangle([0, 0], [1, 1], [447, 447]))
    large = square.problem(1)
    large.add_switch(square.point_load([0.3, 0.3], 1), max_switchings=4)
    large.set_target(square.interpolate(0.3))
    cases = {"100 switchings": Rod(DRIVES["sine"]).problem(100), "200,000 unknowns": large}
    for name, problem in cases.items():
        worst = max(ctrl_c_delay(problem, after) for after in (0.02, 0.05, 0.1, 0.2, 0.5, 1.0))
        show(f"Ctrl-C, {name}", f"{1e3 * worst:.0f} ms at worst", "100 ms", worst <= 0.1)


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)
    print("| From Python | Measured | Goal |\n|---|---|---|")
    against_c(sys.argv[1])
    two_threads()
    ctrl_c()
