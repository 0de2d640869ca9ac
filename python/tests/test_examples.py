"""The programs of examples/python, against references of their own."""

import os
import re
import signal
import subprocess
import sys

import dask_subtrees
import house
import matplotlib.image
import numpy as np
import pytest
import scip_contract
import scipy.linalg
import skfem_plate
from distributed import Client, WorkerPlugin
from pytest import approx
from support import integral, reference

import switchbound


def test_the_house_is_the_reference_instance():
    objective, control = reference("real.csv", "house-band")
    problem = house.house([0, 4, 14, 24], [0.11, 0.15, 0.11])
    assert switchbound.Solver(problem).evaluate(control) == approx(objective, 1e-7)


def test_the_house_avoids_the_dear_hours_of_a_spreadsheet_file(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "own.csv").write_bytes(
        b"\xef\xbb\xbfHour, Price\r\n0,0.1\r\n5,90\r\n6.5,0.1\r\n\r\n"
    )
    assert house.read_prices(tmp_path / "own.csv") == ([0, 5, 6.5, 24], [0.1, 90, 0.1])
    result = switchbound.solve(house.house([0, 5, 6.5, 24], [0.1, 90, 0.1]), node_limit=1)
    assert result.control.on_time(0, 5, 6.5) == 0 < result.control.on_time(0, 0, 5)

    solve = switchbound.solve
    monkeypatch.setattr(switchbound, "solve", lambda p, **more: solve(p, node_limit=1, **more))
    monkeypatch.setattr(sys, "argv", ["house.py", "--report", "house.html", "--time-limit", "600"])
    house.main()
    assert "toggles at" in capsys.readouterr().out
    assert matplotlib.image.imread("house.png").shape[:2] == (600, 1080)
    assert "Room temperature" in (tmp_path / "house.html").read_text()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "first line"),
        ("hour;price\n0;0,1\n", "with a comma"),
        ("hour,price\n", "no prices"),
        ("hour,price\n0,0,15\n", "line 2: the price must be one number"),
        ("hour,price\n0,0.1\n1\n", "line 3"),
        ("hour,price\n1,0.1\n", "line 2: the hours must increase from 0"),
    ],
)
def test_a_bad_file_of_prices_is_explained(text, message, tmp_path):
    (tmp_path / "bad.csv").write_text(text)
    with pytest.raises(ValueError, match=message):
        house.read_prices(tmp_path / "bad.csv")


def test_the_scikit_fem_plate_has_the_objective_of_its_full_eigenbasis():
    result = skfem_plate.main()
    capacity, stiffness, load, target = skfem_plate.assemble()
    rates, modes = scipy.linalg.eigh(stiffness.toarray(), capacity.toarray())
    toggles = result.switching_times(0)

    def distance(times):
        ages = (np.maximum(times[:, None] - toggle, 0) for toggle in toggles)
        rises = sum((-1) ** index * -np.expm1(-rates * age) for index, age in enumerate(ages))
        return 0.5 * ((rises / rates * (modes.T @ load) - modes.T @ (capacity @ target)) ** 2).sum(
            1
        )

    assert result.termination == "optimal"
    assert result.objective == approx(integral(distance, toggles, skfem_plate.HORIZON), 1e-6)


def test_the_scip_example_keeps_its_contract(capsys):
    scip_contract.main()
    printed = capsys.readouterr().out
    assert "SCIP: optimal" in printed
    assert re.search(r"serviced in: \(0\.\d, 0\.\d\)", printed)


def test_the_dask_example_runs_as_a_script_whose_classes_travel_by_value():
    command = [sys.executable, dask_subtrees.__file__, "--switchings", "1"]
    objective = re.search(r"objective: (.*)", subprocess.check_output(command, text=True))[1]
    serial = switchbound.solve(dask_subtrees.three_zones(1), rel_gap=1e-6)
    assert float(objective) == approx(serial.objective, 1e-4)


class DiesOnce(WorkerPlugin):
    """Kills the first worker that begins its second subtree."""

    def __init__(self, marker):
        self.marker = marker
        self.begun = 0

    def transition(self, key, start, finish, **_):
        self.begun += finish == "executing"
        if self.begun == 2 and not self.marker.exists():
            self.marker.write_text(str(os.getpid()))
            os.kill(os.getpid(), signal.SIGKILL)


def test_dask_gives_the_serial_optimum_even_if_a_worker_is_killed(tmp_path):
    problem, gap, marker = dask_subtrees.three_zones(2), 1e-5, tmp_path / "killed"
    serial = switchbound.solve(problem, rel_gap=gap / 10)
    with dask_subtrees.local_cluster(2) as cluster, Client(cluster) as client:
        workers = client.run(os.getpid).values()
        undisturbed = dask_subtrees.search(client, problem, gap)
        client.register_plugin(DiesOnce(marker))
        disturbed = dask_subtrees.search(client, problem, gap)
    assert len(workers) == 2 and int(marker.read_text()) in workers
    for found in (undisturbed, disturbed):
        assert found.objective == approx(serial.objective, gap)
        assert found.objective * (1 - 1.001 * gap) <= found.lower_bound <= serial.objective
        assert switchbound.Solver(problem).evaluate(found.control) == approx(found.objective)
