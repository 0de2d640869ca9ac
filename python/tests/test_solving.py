"""Solving, options, results, controls and roundings."""

import gc
import html.parser
import itertools
import math
import weakref

import numpy as np
import pytest
from pytest import approx
from rod import Rod, toggled_at
from support import chain, chain_states, chain_tracking, numbers, reference

import switchbound
from switchbound import Control, InvalidError, Solver, StepFunction, Termination, solve


def test_the_optimum_is_attained_and_no_enumerated_control_beats_the_bound(capfd):
    result = solve(chain(max_switchings=2), rel_gap=1e-6)
    assert (result.termination, result.is_certified) == (Termination.OPTIMAL, True)
    assert result.objective == approx(chain_tracking(result.switching_times(0)), 1e-8)
    assert result.objective == approx(sum(term.value for term in result.terms))
    assert result.gap == approx(1 - result.lower_bound / result.objective, abs=1e-12)
    best = min(map(chain_tracking, itertools.combinations(np.linspace(0, 2, 21), 2)))
    assert result.lower_bound <= result.objective <= best <= 1.05 * result.objective
    assert capfd.readouterr() == ("", "")


def test_an_instance_of_the_paper_has_its_reference_optimum():
    objective, control = reference("paper.csv", "s1max1-run1")
    problem = Rod(toggled_at([53])).problem(1)
    problem.set_tikhonov(0.005)
    result = solve(problem, rel_gap=1e-7)
    assert result.objective == approx(objective, 1e-7)
    assert result.switching_times(0) == approx(control.times(0), abs=1e-5)


def test_states_outputs_and_derivatives_agree_with_the_exact_response():
    problem, toggles, times = chain(), np.array([0.1, 0.7, 1.2]), [2, 0, 0.9]
    problem.add_output([1, 0, -1])
    solver, control, exact = Solver(problem), Control([toggles]), chain_states(toggles, times)
    states = solver.states(control, times)
    assert states.times.tolist() == times
    assert states.values == approx(exact, abs=states.error_bound + 1e-12)
    assert solver.output(control, 0, times) == approx(exact @ [1, 0, -1])
    steps = 1e-5 * np.eye(3)
    slopes = [(chain_tracking(toggles + h) - chain_tracking(toggles - h)) / 2e-5 for h in steps]
    assert solver.gradient(control)[0] == approx(slopes, 1e-5)


def test_a_result_keeps_its_own_problem_when_the_solver_moves_on():
    problem = chain()
    problem.add_output([1, 0, 0])
    solver = Solver(problem)
    first = solver.solve()
    problem.set_initial_state([1, 1, 1])
    problem.set_horizon(1)
    solver.update(problem, elapsed=0.5)
    second = solver.solve()
    assert solver.problem.horizon == 1
    for result, initial in ((first, (0, 0, 0)), (second, (1, 1, 1))):
        exact = chain_states(result.switching_times(0), [1], initial)
        assert result.states(1).values == approx(exact)
        assert result.output(0, [1]) == approx(exact[:, 0])
        assert "<svg" in result.report()


def test_the_problem_after_a_step_continues_the_same_trajectory():
    solver, toggles = Solver(chain()), [0.1, 0.7, 1.2, 1.5]
    control = Control([toggles])
    solver.update(solver.problem_after(control, 0.5, 1.5), elapsed=0.5)
    assert solver.states(control.shifted(0.5), 1.5).values == approx(chain_states(toggles, [2]))
    assert len(solver.solve().indexed_times(0)) == 3


def test_options_are_keywords_of_any_number_type():
    solver = Solver(chain(), rel_gap=np.float32(0.5), node_limit=np.int8(7), abs_gap=1)
    solver.set_options(abs_gap=None, method="outer_approximation")
    chosen = {"rel_gap": 0.5, "node_limit": 7, "abs_gap": None, "threads": 1}
    assert solver.options.items() >= chosen.items()
    assert not solver.solve().is_certified
    assert switchbound.OPTIONS["threads"].limits == (0, 256)
    assert "best_bound" in switchbound.OPTIONS["node_order"].choices
    Solver(chain(), **{name: option.default for name, option in switchbound.OPTIONS.items()})


@pytest.mark.parametrize(
    ("wrong", "kind", "message"),
    [
        ({"relgap": 0.1}, InvalidError, 'did you mean "rel_gap"'),
        ({"rel_gap": 2}, InvalidError, "rel_gap"),
        ({"threads": 1.5}, InvalidError, "threads"),
        ({"threads": True}, TypeError, "option threads"),
        ({"method": "fast"}, InvalidError, "certified"),
    ],
)
def test_a_refused_option_leaves_all_options_as_they_were(wrong, kind, message):
    solver = Solver(chain(), rel_gap=1e-5)
    with pytest.raises(kind, match=message):
        solver.set_options(time_limit=0, **wrong)
    assert solver.options == Solver(chain(), rel_gap=1e-5).options
    assert numbers(solver.solve()) == numbers(solve(chain(), rel_gap=1e-5))


def test_a_limit_is_no_error_and_a_missing_control_is_explained():
    result = solve(chain(), time_limit=0)
    assert (result.termination, result.control, result.objective) == ("time_limit", None, math.inf)
    with pytest.raises(InvalidError, match="no control.*time limit"):
        result.switching_times(0)
    assert "time limit" in repr(result)
    with pytest.raises(switchbound.StoppedError):
        Solver(chain(), time_limit=0).root()


def test_a_starting_control_is_the_first_incumbent():
    best = solve(chain(), rel_gap=1e-7)
    assert solve(chain(), starting_control=best.control, node_limit=0).objective == approx(
        best.objective
    )
    with pytest.raises(InvalidError, match="starting control"):
        solve(chain(max_switchings=1), starting_control=best.control)


def test_a_solver_is_freed_although_its_callback_refers_to_it():
    def make():
        solver = Solver(chain())
        solver.set_progress(lambda _: solver.clear_interrupt())
        solver.solve()
        return weakref.ref(solver)

    solver = make()
    gc.collect()
    assert solver() is None


def test_a_result_prints_as_a_summary():
    result = solve(chain())
    text = repr(result)
    assert text.startswith(f"Result: {result.message}\n")
    assert f"{result.lower_bound:.10g} (certified)" in text
    assert f"{result.switching_times(0)[1]:.6g}" in text


def test_a_notebook_gets_the_report_and_names_stay_text():
    def tags(page):
        found, parser = [], html.parser.HTMLParser()
        parser.handle_starttag = lambda tag, attributes: found.append((tag, dict(attributes)))
        parser.feed(page)
        return found

    result = solve(chain(name='"></iframe><marquee>Süd & Ost'))
    [(tag, attributes)] = tags(result._repr_html_())
    assert (tag, attributes["srcdoc"]) == ("iframe", result.report())
    assert "sandbox" in attributes
    assert "&lt;marquee&gt;Süd &amp; Ost" in attributes["srcdoc"]
    assert "marquee" not in dict(tags(attributes["srcdoc"]))


def test_a_comparison_shows_the_control_before_its_baseline(tmp_path):
    path, controls = tmp_path / "page.html", (Control([[0.1]]), Control([[]]))
    Solver(chain()).write_comparison(path, *controls, name="<early>", baseline_name="idle heater")
    page = path.read_text()
    assert page.index("&lt;early&gt;") < page.index("idle heater")


def test_a_control_answers_for_each_switch():
    control = Control([[0, 0.5, 0.7, 0.7, 1], []])
    assert (control.switches, control.times(0).tolist()) == (2, [0, 0.5, 1])
    assert [control.is_on(0, time) for time in (0, 0.5, 1)] == [True, False, True]
    assert (control.on_time(0, 0.25, 2), control.on_time(1, 0, 2)) == (1.25, 0)
    assert {control.shifted(0.25)} == {Control([[0, 0.25, 0.75], []])}


def test_the_roundings_keep_their_promises():
    relaxed = StepFunction(np.arange(13), np.asfortranarray([[0.25] * 12, [1] * 12]))
    assert relaxed.integral(0, 1, 3.5) == 0.625
    rounded = relaxed.round_sum_up()
    assert (rounded.on_time(0, 0, 12), rounded.times(1).tolist()) == (3, [0])
    assert relaxed.deviation(rounded) == 0.5
    spells = np.diff(relaxed.round_dwell_sum_up((2, 3)).times(0))
    assert min(spells[::2]) >= 2 and min(spells[1::2]) >= 3
    assert min(np.diff(relaxed.round_dwell_next_forced(3).times(0))) >= 3
    assert len(relaxed.round_adaptive_maximum_dwell(2).times(0)) == 2
    with pytest.raises(InvalidError, match="each switch needs a row of 12"):
        StepFunction(relaxed.times, relaxed.values.T)
