"""Solves `house-band` with an installed package. The arguments are real.csv and a node limit."""

import csv
import sys
from importlib import metadata
from pathlib import Path

from house import house

import switchbound

assert Path(switchbound.__file__).is_relative_to(sys.prefix)
assert {package.name for package in metadata.distributions()} == {"numpy", "switchbound"}
assert metadata.version("switchbound") == switchbound.__version__
assert "-abi3-" in metadata.distribution("switchbound").read_text("WHEEL")
installed = {str(file) for file in metadata.files("switchbound")}
assert {f"switchbound/{n}" for n in ("py.typed", "_native.pyi", "scip/_plugins.py")} <= installed

with open(sys.argv[1]) as file:
    row = next(row for row in csv.DictReader(file) if row["name"] == "house-band")
best_known = float(row["objective"])
control = switchbound.Control([[float(time) for time in row["switching_times"].split()]])

solver = switchbound.Solver(
    house([0, 4, 14, 24], [0.11, 0.15, 0.11]), rel_gap=float(row["rel_gap"])
)
assert abs(solver.evaluate(control) - best_known) < 1e-7 * best_known
solver.set_options(node_limit=int(sys.argv[2]))
result = solver.solve()
print(f"house-band: {result.termination}, {result.lower_bound:.6f} to {result.objective:.6f}")
assert 0 < result.lower_bound <= best_known
assert abs(solver.evaluate(result.control) - result.objective) < 1e-7 * best_known
assert result.lower_bound <= result.objective < solver.evaluate(switchbound.Control([[]]))
