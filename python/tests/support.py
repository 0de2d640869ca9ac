"""Small problems, and references that owe nothing to the library."""

import csv
from pathlib import Path

import numpy as np
import scipy.linalg

import switchbound

CHECKOUT = Path(__file__).resolve().parents[2]
MASS = np.array([[2.0, 1.0, 0.0], [1.0, 4.0, 1.0], [0.0, 1.0, 2.0]])
STIFFNESS = np.array([[9.0, -3.0, 0.0], [-3.0, 6.0, -3.0], [0.0, -3.0, 4.0]])
LOAD = np.array([6.0, 2.0, 0.0])
TARGET = np.array([0.4, 0.3, 0.1])


def chain(mass=MASS, stiffness=STIFFNESS, load=LOAD, **rules):
    """Three unknowns in a row, with a heater at one end."""
    problem = switchbound.Problem(mass, stiffness, 2)
    problem.add_switch(load, **{"max_switchings": 4, **rules})
    problem.set_target(TARGET)
    return problem


def chain_states(toggles, times, initial=(0, 0, 0), source=(0, 0, 0)):
    """The chain's states, as the sum of its exact responses to steps."""
    rates, modes = scipy.linalg.eigh(STIFFNESS, MASS)
    times = np.asarray(times, dtype=float)[:, None]

    def step(load, start):
        return -np.expm1(-rates * np.maximum(times - start, 0)) / rates * (modes.T @ load)

    modal = np.exp(-rates * times) * (modes.T @ MASS @ initial) + step(np.array(source), 0)
    for index, toggle in enumerate(toggles):
        modal += (-1) ** index * step(LOAD, toggle)
    return modal @ modes.T


def integral(function, breaks, horizon=2):
    """By Gauss quadrature on many cells, none of which holds one of the breaks."""
    grid = np.unique([*np.linspace(0, horizon, 101), *breaks])
    points, weights = np.polynomial.legendre.leggauss(5)
    halves = np.diff(grid)[:, None] / 2
    times = (grid[:-1, None] + halves * (1 + points)).ravel()
    return float((halves * weights).ravel() @ function(times))


def chain_tracking(toggles, target=lambda times: TARGET, weight=MASS, breaks=(), **more):
    def distance(times):
        error = chain_states(toggles, times, **more) - target(times)
        return 0.5 * np.einsum("ti,ij,tj->t", error, weight, error)

    return integral(distance, [*toggles, *breaks])


def reference(table, name):
    """A row of tests/data: its best known objective and control."""
    with (CHECKOUT / "tests" / "data" / table).open() as file:
        row = next(row for row in csv.DictReader(file) if row["name"] == name)
    toggles = [np.array(own.split(), dtype=float) for own in row["switching_times"].split("|")]
    return float(row["objective"]), switchbound.Control(toggles)


def numbers(result):
    """What must be the same bits whenever the same problem is solved."""
    return result.objective, result.lower_bound, result.control
