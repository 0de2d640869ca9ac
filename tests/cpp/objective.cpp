// Weights, terminal costs, prices, outputs, grids and stages, on the tank y' = u.
#include "harness.hpp"

static double term(const std::vector<TermValue> &terms, TermKind kind, std::size_t index = 0) {
    double sum = 0;
    for (const TermValue &each : terms)
        if (each.kind == kind && each.index == index) sum += each.value;
    return sum;
}

static bool reaches(const Problem &problem, double optimum) {
    return is_near(Solver(problem).solve().objective(), optimum, 1.001e-4 * std::abs(optimum));
}

CLAIM(terms_have_their_calculated_values_and_can_be_cleared) {
    Problem tank = tank_problem();
    tank.set_tracking_weight({0}, {0}, {3.0});
    tank.set_terminal_cost(4, {2.0});
    tank.set_price(0, -7);
    CHECK(tank.add_output({1.0}) == 0 && tank.add_output({2.0}) == 1 && tank.outputs() == 2);
    tank.add_output_band(1, std::nullopt, 0.5, 6);
    Solver solver(tank);
    const Control on = Control::from_times({{0.0}});
    const auto terms = solver.terms(on);
    CHECK(is_near(term(terms, TermKind::tracking), 0.125));
    CHECK(is_near(term(terms, TermKind::terminal), 6) && is_near(term(terms, TermKind::price), -7));
    CHECK(is_near(term(terms, TermKind::band, 1), 1.6875));
    CHECK(is_near(solver.output(on, 1, {1, 0.25}).at(1), 0.5) && solver.output(on, 0, {}).empty());

    tank.clear_tracking_weight();
    tank.clear_terminal_cost();
    tank.set_price(0, std::nullopt);
    tank.clear_output_bands(1);
    CHECK(reaches(tank, 1.0 / 48));
}

CLAIM(a_limit_binds_until_it_is_cleared) {
    Problem tank = tank_problem();
    tank.clear_target();
    tank.set_price(0, -1);
    const std::size_t level = tank.add_output({1.0});
    tank.add_output_limits(level, {}, Profile(Interpolation::piecewise_linear, {0, 1}, {0.5, 0.25}));
    const Result result = Solver(tank).solve();
    CHECK(is_near(result.output(level, {1.0}).at(0), 0.25, 1e-4));
    CHECK(is_near(term(result.terms(), TermKind::price), result.objective()));
    REFUSED("output index 1", result.output(1, {0.0}));
    REFUSED("exceeds the upper", tank.add_output_limits(level, 2, 1));
    REFUSED("finite", tank.add_output_limits(level, 0, infinity));
    tank.clear_output_limits(level);
    CHECK(reaches(tank, -1));

    tank.set_output_name(level, "the gauge");
    tank.add_output_limits(level, 1, {});
    CHECK(Solver(tank).solve().message().find("the gauge") != std::string::npos);
    tank.clear_outputs();
    CHECK(reaches(tank, -1));
}

CLAIM(grids_and_stages_bind_until_they_are_cleared) {
    Problem tank = tank_problem();
    tank.set_switching_grid(0, {0, 0.6});
    CHECK(Solver(tank).solve().switching_times(0) == Times{0, 0.6});
    tank.clear_switching_grid(0);
    CHECK(reaches(tank, 1.0 / 48));

    tank.clear_target();
    tank.set_max_switchings(tank.add_switch({1.0}), 2);
    tank.set_price(0, 1);
    tank.set_price(1, -3);
    tank.add_stages({0, 1});
    CHECK(reaches(tank, -2));
    tank.clear_stages();
    CHECK(reaches(tank, -3));
}
