// Lambdas, their exceptions and their lifetimes.
#include <atomic>
#include <thread>

#include "harness.hpp"

namespace {

/// Not a std::exception.
struct Trouble {
    std::thread::id thread = std::this_thread::get_id();
};

bool rethrows_own_trouble(const std::function<void()> &call) {
    try {
        call();
    } catch (const Trouble &trouble) {
        return trouble.thread == std::this_thread::get_id();
    }
    return false;
}

/// Each way to give a solver a callback that runs `action`.
std::vector<std::function<void(Solver &)>> callbacks_that(std::function<void()> action) {
    const auto act = [=](auto &) { action(); };
    const auto accept = [](const Control &) { return true; };
    const auto rule = [](CustomRule custom) {
        return [=](Solver &solver) { solver.add_custom_rule(custom); };
    };
    return {[=](Solver &solver) { solver.set_log(act); },
            [=](Solver &solver) { solver.set_progress(act); },
            [=](Solver &solver) { solver.set_poll(action); },
            rule({[=](const Control &) { return action(), true; }}),
            rule({accept, act}),
            rule({accept, nullptr, act}),
            rule({accept, nullptr, nullptr, act})};
}

void remove_callbacks(Solver &solver) {
    solver.set_log(nullptr);
    solver.set_progress(nullptr);
    solver.set_poll(nullptr);
    solver.clear_custom_rules();
}

}  // namespace

CLAIM(custom_separator_meets_the_reference) {
    Solver solver(pulses_problem());
    solver.add_custom_rule(budget_rule(0.3));
    solver.add_custom_rule(budget_rule(0.9));
    const Result result = solver.solve();
    CHECK(is_optimum(result, "budget") && result.statistic("cuts") > 0);
    REFUSED("check", solver.add_custom_rule({}));
}

CLAIM(sparse_cut_up_to_the_horizon_meets_the_reference) {
    CustomRule budget = budget_rule(0.3);
    budget.separate = [](Context &node) {
        node.add_sparse_cut({{0, 0.4, node.horizon(), 2.0}, {0, 0.0, 0.4, 2.0}}, 0.6);
    };
    Solver solver(pulses_problem());
    solver.add_custom_rule(budget);
    CHECK(is_optimum(solver.solve(), "budget"));
}

CLAIM(custom_rule_reads_the_node_fixes_and_proposes) {
    bool saw_fixing = false;
    CustomRule late;
    late.check = [](const Control &control) { return control.on_time(0, 0, 0.25) < 1e-9; };
    late.propagate = [](Context &node) { node.fix({0, 0.0, 0.25, false}); };
    late.heuristic = [&](Context &node) {
        const auto [times, values] = node.relaxed_control();
        CHECK(times.back() == 1 && values.size() == 1 && values[0].size() + 1 == times.size());
        for (const Fixing &fixing : node.fixings()) saw_fixing |= !fixing.on && fixing.to >= 0.25;
        node.propose(Control::from_times({{0.3125, 0.875}}));
    };
    Solver solver(tank_problem());
    solver.add_custom_rule(late);
    CHECK(is_near(solver.solve().objective(), 1.0 / 32 + 1.0 / 48, 1e-5) && saw_fixing);

    // Where nothing else is acceptable, the answer can only have come from the heuristic.
    CustomRule exact = late;
    exact.check = [](const Control &control) { return control.times(0) == Times{0.3125, 0.875}; };
    Solver guided(tank_problem());
    guided.add_custom_rule(exact);
    guided.set_option("node_limit", 1);
    CHECK(guided.solve().switching_times(0) == (Times{0.3125, 0.875}));

    solver.add_custom_rule({[](const Control &) { return false; }, nullptr,
                            [](Context &node) { node.declare_infeasible(); }});
    CHECK(solver.solve().termination() == Termination::infeasible);
}

CLAIM(log_and_progress_tell_the_course_of_a_solve) {
    std::string log;
    std::vector<Progress> course;
    Solver solver = tuning_solver();
    solver.set_log([&](std::string_view line) { log += line; });
    solver.set_progress([&](const Progress &now) { course.push_back(now); });
    const Result result = solver.solve();
    const Progress last = course.back();
    CHECK(log.find("Lower bound") != log.npos && course.front().phase == Phase::reduction);
    CHECK(last.phase == Phase::search && last.objective == result.objective());
    CHECK(last.nodes == result.statistic("nodes") && last.modes == result.statistic("modes"));
    CHECK(is_near(last.gap, 1 - last.lower_bound / last.objective));
}

CLAIM(exception_of_any_callback_is_rethrown_and_the_solver_goes_on) {
    Solver solver = tuning_solver();
    solver.set_option("threads", 2);
    for (const auto &add : callbacks_that([] { throw Trouble(); })) {
        add(solver);
        CHECK(rethrows_own_trouble([&] { solver.solve(); }));
        remove_callbacks(solver);
    }
    CHECK(is_optimum(solver.solve(), "tuning"));

    const Body body(Mesh::interval(0, 1, 4));
    CHECK(
        rethrows_own_trouble([&] { body.interpolate([](Point) -> double { throw Trouble(); }); }));
    FAILS(Status::stopped, "", body.interpolate([](Point) -> double { throw Stop(); }));
}

CLAIM(stop_from_any_callback_ends_the_solve_with_a_valid_bound) {
    Solver solver = tuning_solver();
    for (const auto &add : callbacks_that([] { throw Stop(); })) {
        add(solver);
        const Result result = solver.solve();
        CHECK(result.termination() == Termination::interrupted);
        CHECK(result.lower_bound() <= optimum("tuning"));
        remove_callbacks(solver);
    }
}

CLAIM(refused_reply_fails_the_solve_even_if_it_is_caught) {
    Solver solver = tuning_solver();
    const auto accept = [](const Control &) { return true; };
    const auto misplaced = [](Context &node) { node.declare_infeasible(); };
    solver.add_custom_rule({accept, misplaced});
    REFUSED("belongs in the propagate callback", solver.solve());
    solver.clear_custom_rules();
    solver.add_custom_rule({accept, [&](Context &node) { REFUSED("belongs", misplaced(node)); }});
    FAILS(Status::callback, "belongs in the propagate callback", solver.solve());
}

CLAIM(exception_of_an_inner_solve_stays_with_that_solve) {
    Solver outer(tank_problem()), inner(tank_problem());
    int caught = 0;
    inner.set_log([](auto &) { throw Trouble(); });
    outer.set_progress([&](auto &) { caught += rethrows_own_trouble([&] { inner.solve(); }); });
    CHECK(outer.solve().termination() == Termination::optimal && caught > 0);
    outer.set_progress([&](auto &) { inner.solve(); });
    CHECK(rethrows_own_trouble([&] { outer.solve(); }));
}

CLAIM(calling_back_into_the_running_solver_is_refused) {
    Solver solver = tuning_solver();
    solver.set_progress([&, calls = std::vector<int>()](auto &) mutable {
        FAILS(Status::busy, "in use", solver.set_progress(nullptr));
        FAILS(Status::busy, "in use", solver.root());
        calls.push_back(0);  // The refusal has left this closure alive.
    });
    CHECK(is_optimum(solver.solve(), "tuning"));
    solver.set_progress([&](auto &) { solver.solve(); });
    FAILS(Status::busy, "in use", solver.solve());
    solver.set_progress([&](auto &) { solver.interrupt(); });
    CHECK(solver.solve().termination() == Termination::interrupted);

    Mesh mesh = Mesh::interval(0, 1, 4);
    FAILS(Status::busy, "in use",
          mesh.add_region_where("a", [&](Point) { return mesh.cell_count(); }));
}

CLAIM(callback_may_destroy_its_running_solver) {
    auto solver = std::make_unique<Solver>(tuning_solver());
    solver->set_progress([&](auto &) { solver.reset(); });
    CHECK(is_optimum(solver->solve(), "tuning") && !solver);
}

CLAIM(callbacks_live_exactly_as_long_as_a_node_may_call_them) {
    auto calls = std::make_shared<int>(0);
    const std::weak_ptr<int> watched = calls;
    std::optional<Node> kept;
    {
        Solver first(pulses_problem());
        first.add_custom_rule(budget_rule(0.3));
        for (const auto &add : callbacks_that([calls] { ++*calls; })) add(first);
        Solver moved = std::move(first);
        const Node child = moved.root().child_switching(0, 0, 0.0, infinity);
        kept = child;
        remove_callbacks(moved);
    }
    *std::exchange(calls, nullptr) = 0;
    CHECK(is_optimum(kept->solve_subtree(), "budget") && *watched.lock() > 0);
    kept.reset();
    CHECK(watched.expired());
}

CLAIM(nodes_on_several_threads_each_get_their_own_exception) {
    constexpr int count = 6;
    static thread_local bool should_throw = false;
    std::atomic<int> inside = 0, passed = 0;
    Solver solver = tuning_solver();
    solver.add_custom_rule({[&](const Control &) {
        // Every thread is in its solve before any of them throws.
        static thread_local bool has_arrived = false;
        if (!std::exchange(has_arrived, true)) inside++;
        while (inside < count) std::this_thread::sleep_for(std::chrono::milliseconds(1));
        if (should_throw) throw Trouble();
        return true;
    }});
    const Node root = solver.root();
    std::vector<std::thread> threads;
    for (int number = 0; number < count; number++)
        threads.emplace_back([&, number] {
            Node node = root;
            should_throw = number % 2 == 0;
            passed += should_throw ? rethrows_own_trouble([&] { node.solve_subtree(); })
                                   : is_optimum(node.solve_subtree(), "tuning");
        });
    for (auto &thread : threads) thread.join();
    CHECK(passed == count);
}
