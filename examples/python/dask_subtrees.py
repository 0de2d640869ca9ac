"""One search over many processes with Dask, for a tree that outgrows one machine.

    python examples/python/dask_subtrees.py [--workers 2 | --scheduler ADDRESS]

This process splits the tree, and the workers solve its subtrees. Only plain values travel: the
problem once to each worker, then a subtree's decisions out, and its bound and best control back.
If a worker dies, Dask runs its subtrees again elsewhere, so the bound still covers every control.
"""

import argparse
import math
from contextlib import ExitStack
from dataclasses import dataclass

from distributed import Client, LocalCluster, WorkerPlugin, as_completed, get_worker

import switchbound
from switchbound import Control, Decision, Node, Problem, Result


@dataclass(frozen=True)
class Bounds:
    """What is known of some set of controls: the best one found, and a bound on all of them."""

    lower_bound: float = math.inf
    objective: float = math.inf
    control: Control | None = None

    @staticmethod
    def of(result: Result) -> "Bounds":
        return Bounds(result.lower_bound, result.objective, result.control)

    def joined(self, other: "Bounds") -> "Bounds":
        """The bounds of the union of both sets."""
        best = other if other.objective < self.objective else self
        return Bounds(min(self.lower_bound, other.lower_bound), best.objective, best.control)

    def cutoff(self, gap: float) -> float:
        """No subtree needs searching for controls that are not better than this."""
        return self.objective - gap * abs(self.objective) if self.control else math.inf


class Model(WorkerPlugin):
    """The problem on each worker, also on one that joins later. Each reduces it only once."""

    name = "switchbound"

    def __init__(self, problem: Problem, gap: float) -> None:
        self.problem = problem
        self.gap = gap
        self._root: Node | None = None

    @property
    def root(self) -> Node:
        if self._root is None:
            self._root = switchbound.Solver(self.problem, rel_gap=self.gap).root()
        return self._root


def solve_subtree(decisions: tuple[Decision, ...], cutoff: float) -> Bounds:
    model = get_worker().plugins[Model.name]
    assert isinstance(model, Model)
    node = model.root.child(*decisions)
    node.set_cutoff(cutoff)
    return Bounds.of(node.solve_subtree())


def split(root: Node, gap: float, parts: int) -> tuple[Bounds, list[Node]]:
    """Branches until so many nodes are open. Returns the bounds of the rest, and those nodes."""
    closed, queue = Bounds(), [(-math.inf, root)]
    while 0 < len(queue) < parts:
        _, node = queue.pop(0)
        node.set_cutoff(closed.cutoff(gap))
        result = node.solve()
        # The bound of an open node is passed on to its children.
        bound = math.inf if result.branching else result.lower_bound
        closed = closed.joined(Bounds(bound, result.objective, result.control))
        queue += [(result.lower_bound, node.child(side)) for side in result.branching]
        queue.sort(key=lambda entry: entry[0])
    return closed, [node for _, node in queue]


def search(client: Client, problem: Problem, gap: float, parts: int = 32) -> Bounds:
    client.register_plugin(Model(problem, gap))
    known, waiting = split(Model(problem, gap).root, gap, parts)
    running = as_completed()
    while waiting or not running.is_empty():
        # Subtrees are handed out late, so that each need only beat the best control so far.
        while waiting and running.count() <= sum(client.nthreads().values()):
            running.add(client.submit(solve_subtree, waiting.pop(0).decisions, known.cutoff(gap)))
        # A subtree that was cut off counts too: its bound may lie just below the best objective.
        known = known.joined(next(running).result())
    return known


def three_zones(max_switchings: int) -> Problem:
    """A rod with cold ends and three heaters, whose temperature should be a sine arch."""
    mesh = switchbound.Mesh.interval(0, 1, 100)
    zones = {"left": range(20, 30), "middle": range(45, 55), "right": range(65, 75)}
    for name, cells in zones.items():
        mesh.add_region(name, cells)
    rod = switchbound.Body(mesh)
    for end in mesh.boundaries:
        rod.add_dirichlet(end, 0)
    problem = rod.problem(1)
    for name in zones:
        problem.add_switch(rod.volume_load(10, name), name=name, max_switchings=max_switchings)
    problem.set_target(rod.interpolate(lambda x, y, z: 0.25 * math.sin(math.pi * x)))
    return problem


def local_cluster(workers: int) -> LocalCluster:
    """Processes on this machine. A solve releases the GIL, so threads would serve as well."""
    here = "127.0.0.1"
    return LocalCluster(
        n_workers=workers, threads_per_worker=1, host=here, dashboard_address=f"{here}:0"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description="One search over many processes with Dask.")
    parser.add_argument("--scheduler", help="the address of a running cluster")
    parser.add_argument("--workers", type=int, default=2, help="of a new local cluster")
    parser.add_argument("--switchings", type=int, default=2, help="for each heater")
    parser.add_argument("--gap", type=float, default=1e-4)
    settings = parser.parse_args()

    with ExitStack() as stack:
        cluster = settings.scheduler or stack.enter_context(local_cluster(settings.workers))
        client = stack.enter_context(Client(cluster))
        best = search(client, three_zones(settings.switchings), settings.gap)
    print(f"objective: {best.objective:.9e}\nlower bound: {best.lower_bound:.9e}\n{best.control}")


if __name__ == "__main__":
    main()
