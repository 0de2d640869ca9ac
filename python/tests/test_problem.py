"""Stating a problem: arrays of every kind, each term and rule, and mistakes."""

import math
from fractions import Fraction

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from pytest import approx
from support import (
    LOAD,
    MASS,
    STIFFNESS,
    TARGET,
    chain,
    chain_states,
    chain_tracking,
    integral,
    numbers,
)

import switchbound
from switchbound import Control, InvalidError, Problem, Profile, Solver, solve

TOGGLES = [0.1, 0.7, 1.2, 1.5]
CONTROL = Control([TOGGLES])


def unaligned(array):
    return np.frombuffer(b"x" + array.tobytes(), offset=1).reshape(array.shape)


FORMS = {
    "list": np.ndarray.tolist,
    "fortran": np.asfortranarray,
    "strided": lambda array: np.repeat(array, 2, axis=-1)[..., ::2],
    "reversed": lambda array: array[::-1].copy()[::-1],
    "unaligned": unaligned,
    "fractions": np.vectorize(Fraction),
    **{
        kind: lambda array, kind=kind: array.astype(kind)
        for kind in ("float16", "float32", "longdouble", "int8", "int64", ">f8", "<f8", ">i4")
    },
}


@pytest.mark.parametrize("form", FORMS)
def test_arrays_of_any_order_and_real_type_give_the_same_bits(form):
    given = map(FORMS[form], (MASS, STIFFNESS, LOAD))
    assert numbers(solve(chain(*given))) == numbers(solve(chain()))


@pytest.mark.parametrize("family", ["array", "matrix"])
@pytest.mark.parametrize("storage", ["csr", "csc", "coo", "bsr", "dia", "dok", "lil"])
def test_every_sparse_format_gives_the_same_bits(storage, family):
    sparse = getattr(scipy.sparse, f"{storage}_{family}")
    problem = chain(sparse(MASS), sparse(STIFFNESS.astype(np.int32)), sparse(LOAD[:, None]))
    assert numbers(solve(problem)) == numbers(solve(chain()))


def test_duplicate_entries_add_up_and_input_is_copied():
    rows, columns = np.nonzero(MASS)
    halves = np.tile(MASS[rows, columns] / 2, 2), (np.tile(rows, 2), np.tile(columns, 2))
    load = LOAD.copy()
    problem = chain(scipy.sparse.coo_array(halves), load=load)
    load[:] = 0
    assert numbers(solve(problem)) == numbers(solve(chain()))


def test_matrices_come_from_matrix_market_files(tmp_path):
    paths = tmp_path / "mass.mtx", tmp_path / "stiffness.mtx"
    for path, matrix in zip(paths, (MASS, STIFFNESS), strict=True):
        scipy.io.mmwrite(path, scipy.sparse.coo_array(matrix))
    problem = Problem.from_matrix_market(*paths, 2, dofs=3)
    problem.add_switch(LOAD, max_switchings=4)
    problem.set_target(TARGET)
    assert numbers(solve(problem)) == numbers(solve(chain()))
    with pytest.raises(OSError, match="absent.mtx"):
        problem.read_mass(tmp_path / "absent.mtx")


@pytest.mark.parametrize("order", ["C", "F"])
def test_snapshots_are_rows_and_their_count_chooses_the_interpolation(order):
    times, states = [0, 0.5, 2], np.array([[0, 1, 2], [3, 1, 0], [1, 5, 2]], order=order) / 10
    targets = {
        3: lambda at: np.array([np.interp(at, times, column) for column in states.T]).T,
        2: lambda at: states[(at > 0.5).astype(int)],
    }
    problem = chain()
    for count, target in targets.items():
        problem.set_target(states[:count], times)
        assert Solver(problem).evaluate(CONTROL) == approx(chain_tracking(TOGGLES, target), 1e-8)


def test_each_term_agrees_with_quadrature_and_can_be_removed():
    weight, data = np.diag([1.0, 0, 3]), {"initial": [0.2, 0.1, 0], "source": [0, 0.5, 1]}
    problem = chain(price=Profile([0, 2], [1, 3]), switching_cost=0.25)
    problem.set_initial_state(data["initial"])
    problem.add_source([0, 1, 2], 0.5)
    problem.add_target_term([0, 0, 1], Profile([0, 2], lambda time: time))
    problem.set_tracking_weight(weight)
    problem.set_terminal_cost(0.5, [1, 2, 3])
    problem.set_tikhonov(0.4)
    problem.add_output_band(problem.add_output([0, 1, 0]), lower=0.3, upper=math.inf, weight=7)

    def shortfall(times):
        return np.maximum(0.3 - chain_states(TOGGLES, times, **data)[:, 1], 0) ** 2

    miss = chain_states(TOGGLES, [2], **data)[0] - [1, 2, 3]
    expected = {
        "tracking": chain_tracking(
            TOGGLES, lambda t: TARGET + np.outer(t, [0, 0, 1]), weight, **data
        ),
        "terminal": 0.25 * miss @ weight @ miss,
        "band": 3.5 * integral(shortfall, TOGGLES),
        "price": 0.6 * 1.4 + 0.3 * 2.35,
        "switching_cost": 1.0,
        "tikhonov": 0.1,
    }
    terms = Solver(problem).terms(CONTROL)
    assert {term.kind: term.value for term in terms} == approx(expected, 1e-6)

    problem.set_initial_state([0, 0, 0])
    problem.clear_sources()
    problem.set_target(TARGET)
    problem.clear_tracking_weight()
    problem.clear_terminal_cost()
    problem.set_tikhonov(0)
    problem.clear_output_bands(0)
    problem.set_price(0, None)
    problem.set_rules(0, switching_cost=0)
    assert Solver(problem).evaluate(CONTROL) == approx(chain_tracking(TOGGLES), 1e-8)


def test_a_limit_holds_at_all_times_until_it_is_cleared():
    def peak():
        toggles = solve(problem, node_limit=10).switching_times(0)
        return chain_states(toggles, np.linspace(0, 2, 2001))[:, 0].max()

    problem = chain()
    problem.add_output_limits(problem.add_output([1, 0, 0]), upper=0.5)
    assert 0.499 < peak() <= 0.5 + 1e-6
    problem.clear_output_limits(0)
    assert peak() > 0.55
    problem.clear_outputs()
    assert problem.outputs == 0


RULES = [
    ({"max_switchings": 1}, lambda times: len(times) <= 1),
    (
        {"min_dwell": (0.3, 0.9)},
        lambda t: all(np.diff(t) >= [0.2999, 0.8999, 0.2999][: len(t) - 1]),
    ),
    ({"max_on_time": 0.3}, lambda times: sum(np.diff([*times, 2])[::2]) <= 0.3 + 1e-9),
    ({"max_on_spell": 0.2, "min_dwell": 0.01}, lambda t: max(np.diff([*t, 2])[::2]) <= 0.2 + 1e-9),
    ({"switching_grid": np.arange(8) / 4}, lambda times: set(times) <= set(np.arange(8) / 4)),
    ({"start": "on", "spell_age": 0.1, "min_dwell": 1}, lambda times: times[1] >= 0.9 - 1e-9),
]


@pytest.mark.parametrize(("rules", "is_kept"), RULES, ids=lambda rules: str(rules)[:20])
def test_each_keyword_rule_binds(rules, is_kept):
    assert not is_kept(solve(chain()).switching_times(0))
    assert is_kept(solve(chain(**rules)).switching_times(0))


def test_forced_intervals_and_rows_bind_until_the_rules_are_cleared():
    problem = chain(switching_grid=[0, 1], spell_age=1)
    problem.set_rules(0, switching_grid=None, spell_age=None)
    problem.add_forced_interval(0, 0, 0.2, False)
    problem.add_time_row(0, [0, 0, -1, 1], upper=0.05)
    times = solve(problem).indexed_times(0)
    assert (times[0], times[3] - times[2]) == approx((0.2, 0.05))
    problem.clear_rules()
    problem.set_rules(0, max_switchings=4)
    assert numbers(solve(problem)) == numbers(solve(chain()))


def test_groups_and_stages_couple_switches():
    def on_times():
        control = solve(problem).control
        return [control.on_time(switch, 0, 1) for switch in (0, 1)]

    problem = Problem(1, 1, 1)
    for price in (1, -2):
        problem.add_switch(1, price=price, max_switchings=1)
    problem.add_stages([0, 1])
    assert on_times() == [1, 1]
    problem.clear_stages()
    problem.set_price(0, -1)
    problem.add_exclusive_group(np.array([0, 1]))
    assert on_times() == [0, 1]


def test_a_profile_is_a_function_of_numbers_and_arrays():
    assert Profile([0, 1, 3], [5, 7])([[0, 1], [0.5, 3]]).tolist() == [[5, 7], [5, 7]]
    assert Profile([0, 1, 3], [5, 7, 1])(2) == 4
    assert Profile([0, 1, 3], lambda time: 2 * time, "constant")(2.5) == 2
    assert Profile.constant(3)(1e9) == 3


MISTAKES = [
    (lambda p: p.set_mass(np.triu(MASS)), InvalidError, "mass.*triangle"),
    (lambda p: p.set_mass(np.eye(2)), InvalidError, r"mass has the shape \(2, 2\).* 3 unknowns"),
    (lambda p: p.set_mass([1, 2, 3]), InvalidError, "numpy.diag"),
    (lambda p: p.set_mass([[1, 2], [3]]), InvalidError, "mass is not a rectangular array"),
    (lambda p: p.set_mass(scipy.sparse.eye(3) * 1j), TypeError, "mass.*complex128"),
    (lambda p: p.set_stiffness(STIFFNESS * np.nan), InvalidError, "stiffness: entry 0 is NaN"),
    (lambda p: p.add_switch([1, 2], max_switchings=1), InvalidError, "load: the length is 2"),
    (lambda p: p.add_switch([], max_switchings=1), InvalidError, "load: the length is 0"),
    (lambda p: p.add_switch(["1", "2", "3"]), TypeError, "load must hold real numbers"),
    (lambda p: p.add_switch([1, None, 3]), TypeError, "load must hold real numbers"),
    (lambda p: p.add_switch(np.ma.masked_equal(LOAD, 0)), InvalidError, "load has masked entries"),
    (lambda p: p.add_switch(LOAD, max_switching=1), TypeError, "no rule 'max_switching'"),
    (lambda p: p.add_switch(LOAD, max_switchings=-1), InvalidError, "max_switchings is -1"),
    (lambda p: p.add_switch(LOAD, max_switchings=2.5), TypeError, "max_switchings must be an int"),
    (lambda p: p.add_switch(LOAD, max_switchings=10**9), switchbound.TooLargeError, "1000000000"),
    (lambda p: p.set_rules(0, max_switchings=1, start="of"), InvalidError, 'start is "of"'),
    (lambda p: p.set_rules(1, max_switchings=1), InvalidError, "switch index 1 is out of range"),
    (lambda p: p.set_price(0, [1, 2]), TypeError, "price must be a number or a"),
    (lambda p: p.set_price(0, math.nan), InvalidError, "price is nan"),
    (lambda p: p.set_target([1, 2]), InvalidError, "target: the length is 2"),
    (lambda p: p.set_target(np.ones((3, 2)), [0, 2]), InvalidError, "each row must be a state"),
    (lambda p: p.set_target(np.ones((4, 3)), [0, 2]), InvalidError, "4 values for 2 times"),
    (lambda p: p.add_forced_interval(0, 0, 1, "off"), TypeError, "on must be True or False"),
    (lambda p: p.add_output(LOAD, name=3), TypeError, "str"),
    (lambda p: Profile([0, 1], [1, 2], "constant"), InvalidError, "values has length 2"),
    (lambda p: Control([0.1, 0.2]), InvalidError, "a list of times for each switch"),
    (lambda p: Control([[0.1]]).times(1), InvalidError, "switch index 1 is out of range"),
    (lambda p: Solver(p).evaluate([[0.1]]), TypeError, "control must be a switchbound.Control"),
    (lambda p: solve(MASS), TypeError, "problem must be a switchbound.Problem"),
    (lambda p: solve(Problem(1, 1, 1)), InvalidError, "a switch is missing"),
]


@pytest.mark.parametrize(("mistake", "kind", "message"), MISTAKES, ids=[m[2] for m in MISTAKES])
def test_a_mistake_is_named_and_changes_nothing(mistake, kind, message):
    problem = chain()
    with pytest.raises(kind, match=message):
        mistake(problem)
    assert problem.__getstate__() == chain().__getstate__()
