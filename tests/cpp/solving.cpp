// Problems, options, results, controls and ownership.
#include "harness.hpp"

template <class T> constexpr bool only_moves =
    std::is_nothrow_move_constructible_v<T> && !std::is_copy_constructible_v<T>;
static_assert(only_moves<Solver> && only_moves<Mesh> && only_moves<Body>);
static_assert(std::is_nothrow_move_constructible_v<Node> &&
              std::is_nothrow_move_assignable_v<Node>);
static_assert(!std::is_constructible_v<Span<std::int64_t>, std::vector<int>>);

static bool toggles_at(const Problem &problem, const Times &expected, std::size_t index = 0) {
    const Times times = Solver(problem).solve().switching_times(index);
    const auto close = [](double a, double b) { return is_near(a, b, 1e-2); };
    return std::equal(times.begin(), times.end(), expected.begin(), expected.end(), close);
}

CLAIM(paper_instance_meets_its_reference_and_its_result_outlives_the_solver) {
    const Result result = tuning_solver().solve();
    CHECK(is_optimum(result, "tuning") && result.message() == "optimal within the gap");
    CHECK(result.switching_times(0).size() == 3);
    CHECK(result.switching_times(0) == result.control().times(0));
    CHECK(result.switching_times(0) == result.indexed_times(0));
    CHECK(result.statistic("nodes") > 1);
    for (const auto &[name, help] : statistics())
        CHECK(result.statistic(name) >= 0 && !help.empty());
}

CLAIM(rules_meet_their_references_and_leave_the_copied_problem_alone) {
    const Problem plain = pulses_problem();
    Problem dwell = plain, budget = plain, polytope = tank_problem();
    polytope = plain;
    dwell.set_min_dwell(0, 0.17, 0.31);
    budget.set_max_on_time(0, 0.3);
    polytope.add_time_row(0, {-1, 1, 1, -1}, 0, 0);
    polytope.add_time_row(0, {0, 0, 0, 1}, -infinity, 0.85);
    Solver solver(plain);
    for (const auto &[problem, row] : {std::pair(dwell, "dwell-on-off"), {budget, "budget"},
                                       {polytope, "polytope"}, {plain, "free"}}) {
        solver.update(problem);
        CHECK(is_optimum(solver.solve(), row));
    }
}

CLAIM(rules_shape_the_tank_as_calculation_says) {
    Problem tank = tank_problem();
    CHECK(tank.dofs() == 1 && tank.switches() == 1 && tank.horizon() == 1);
    tank.set_start(0, Start::on);
    tank.set_min_dwell(0, 0.8, 0.5);
    tank.set_spell_age(0, 0.1);
    CHECK(toggles_at(tank, {0, 0.7}));
    tank.set_spell_age(0, std::nullopt);
    CHECK(toggles_at(tank, {0, 0.5}));
    tank.set_max_switchings(0, 1);
    tank.set_max_on_spell(0, 0.3);
    CHECK(toggles_at(tank, {0, 0.3}));

    tank.clear_rules();
    REFUSED("limit", Solver(tank));
    tank.set_max_switchings(0, 2);
    tank.add_forced_interval(0, 0.0, 0.2, false);
    CHECK(toggles_at(tank, {0.2, 0.7}));
    tank.set_switching_cost(0, 1.0);
    CHECK(toggles_at(tank, {}));

    tank = tank_problem();
    tank.set_max_switchings(tank.add_switch({2.0}), 2);
    tank.add_exclusive_group({0, 1});
    CHECK(toggles_at(tank, {0, 0.25}, 1));
}

CLAIM(data_reach_the_state_and_the_objective) {
    Problem tank = tank_problem();
    const Profile ramp(Interpolation::piecewise_linear, {0, 2}, {0, 2});
    CHECK(ramp.value(0.5) == 0.5);
    tank.set_horizon(2);
    tank.clear_target();
    tank.add_target_term({1.0}, ramp);
    tank.set_initial_state({3.0});
    tank.add_source({4.0}, ramp);
    Solver solver(tank);
    const States states = solver.states(Control::from_times({{1.5}}), {2, 1});
    CHECK(states.times() == Times{2, 1} && states.error_bound() < 1e-6);
    CHECK(is_near(states.values(0).at(0), 11.5) && is_near(states.values(1).at(0), 5));

    tank = solver.problem();
    tank.clear_sources();
    solver.update(tank, 0.1);
    // The state is 3 + max(0, t - 1), and the target t.
    const Control late = Control::from_times({{1.0}});
    CHECK(is_near(solver.evaluate(late), 19.0 / 6 + 2));
    CHECK(is_near(solver.gradient(late, 0).at(0), -2));
}

CLAIM(the_problem_after_a_step_starts_where_the_control_led) {
    Solver solver(tank_problem());
    const Problem later = solver.problem_after(Control::from_times({{0.1}}), 0.3, 0.7);
    CHECK(later.horizon() == 0.7 && solver.problem().horizon() == 1);
    solver.update(later, 0.3);
    // The tank is at 0.2 and on, and reaches its target after 0.3 more.
    CHECK(is_near(solver.evaluate(Control::from_times({{0.0, 0.3}})), 0.3 * 0.3 * 0.3 / 6));
}

CLAIM(options_take_the_call_that_suits_their_type) {
    Solver solver(tank_problem());
    solver.set_option("abs_gap", 0.5f);
    solver.set_option("time_limit", 60);
    solver.set_option("node_limit", SIZE_MAX);
    solver.set_option("node_order", std::string_view("depth_first"));
    CHECK(solver.real_option("abs_gap") == 0.5 && solver.real_option("time_limit") == 60.0);
    CHECK(solver.integer_option("node_limit") == INT64_MAX);
    CHECK(solver.text_option("node_order") == "depth_first");
    solver.set_option("abs_gap", automatic);
    CHECK(!solver.real_option("abs_gap"));
    REFUSED("rel_gap", solver.set_option("rel_gapp", 0.1));

    CHECK(options().size() > 5);
    for (const OptionInfo &option : options()) {
        CHECK(!option.help.empty() && !option.range.empty() && !option.default_value.empty());
        CHECK(option.type == OptionType::text ? option.choices.size() > 1
                                              : option.least < option.most);
        for (const auto &choice : option.choices) solver.set_option(option.name, choice);
    }
}

CLAIM(limits_and_interrupts_are_endings_and_no_errors) {
    Solver solver = tuning_solver();
    solver.interrupt();
    const Result stopped = solver.solve();
    CHECK(stopped.termination() == Termination::interrupted && !stopped.has_control());
    REFUSED("control", stopped.control());
    solver.interrupt();
    solver.clear_interrupt();
    solver.set_option("node_limit", 0);
    solver.set_starting_control(Control::from_times({{0.1, 0.3}}));
    const Result limited = solver.solve();
    CHECK(limited.termination() == Termination::node_limit && limited.has_control());
}

CLAIM(refusals_carry_the_status_and_the_message) {
    Problem tank = tank_problem();
    REFUSED("entry 0", tank.set_mass({7}, {0}, {1.0}));
    REFUSED("differ in length", tank.set_mass({0}, {0, 0}, {1.0}));
    REFUSED("NUL", tank.set_switch_name(0, std::string("a\0b", 3)));
    REFUSED("one value fewer", round_sum_up({{0, 1, 2}, {{0.5}, {0.5, 0.5, 0.5}}}));
    REFUSED("switch", Control::off(1).is_on(1, 0.5));
    REFUSED("switch", Control::off(1).on_time(1, 0, 1));
    FAILS(Status::too_large, "the limit is", Problem(SIZE_MAX, 1.0));
    FAILS(Status::io, "missing.mtx", tank.read_mass("missing.mtx"));
    CHECK(toggles_at(tank, {0, 0.5}));

    const Problem taken = std::move(tank);
    REFUSED("moved from", tank.dofs());
    tank = taken;
    CHECK(tank.dofs() == 1 && version() == swb_version());
}

CLAIM(controls_are_values) {
    const Control control = Control::from_times({{0, 1, 3}, {}});
    Control copy = control;
    const double times[] = {2, 4, 5};
    copy.set_times(0, {times, 2});
    copy.set_times(1, times);
    CHECK(copy.times(0) == Times{2, 4} && copy.times(1) == Times{2, 4, 5});
    CHECK(control.switches() == 2 && control.is_on(0, 0.5) && !control.is_on(1, 0.5));
    CHECK(control.on_time(0, 0.5, 4) == 1.5 && control.shifted(2).times(0) == Times{1});
}

CLAIM(roundings_keep_their_rules) {
    const StepFunction relaxed{{0, 1, 2, 3, 4, 5, 6}, {{1, 0, 1, 1, 0, 0}, {0, 0, 0, 0, 1, 1}}};
    const Control exact = round_sum_up(relaxed);
    CHECK(exact.times(0) == Times{0, 1, 2, 4} && exact.times(1) == Times{4});
    CHECK(exact.deviation(relaxed) == 0 && Control::off(2).deviation(relaxed) == 3);
    for (const Control &control :
         {round_dwell_sum_up(relaxed, 2, 1), round_dwell_next_forced(relaxed, 2, 1)}) {
        const Times times = control.times(0);
        CHECK(times.size() >= 2 && times[1] - times[0] >= 2);
    }
    CHECK(round_adaptive_maximum_dwell(relaxed, 1, Start::on).times(0).size() == 2);
}

CLAIM(report_is_written_for_the_solvers_own_result_only) {
    Problem tank = tank_problem();
    tank.set_switch_name(0, "inlet <1>");
    Solver solver(tank);
    const Result result = solver.solve();
    solver.write_report(result, "the tank.html", "Cuve à eau");
    const std::string page = read_file("the tank.html");
    CHECK(page.find("<h1>Cuve à eau") != page.npos && page.find("inlet &lt;1&gt;") != page.npos);
    REFUSED("present problem", tuning_solver().write_report(result, "other.html", ""));
}
