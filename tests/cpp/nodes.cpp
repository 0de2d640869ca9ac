// The node solver.
#include "harness.hpp"

CLAIM(depth_first_search_on_nodes_meets_the_reference) {
    std::vector<Node> open{tuning_solver().root()};
    double best = infinity, bound = infinity;
    int branchings = 0;
    while (!open.empty()) {
        Node node = std::move(open.back());
        open.pop_back();
        node.set_cutoff(best * (1 - 1e-4));
        const NodeResult result = node.solve();
        best = std::min(best, result.objective());
        if (result.termination() != Termination::open) {
            bound = std::min(bound, result.lower_bound());
            continue;
        }
        const Decision later = result.branching(1);
        CHECK(later.kind == DecisionKind::switching && later.from == result.branching(0).to);
        open.push_back(node.child_suggested(result, 0));
        open.push_back(node.child_switching(later.index, later.switching, later.from, later.to));
        branchings++;
    }
    CHECK(branchings > 0 && bound <= optimum("tuning") * (1 + 1e-8) && best - bound < 2e-4 * best);
}

CLAIM(children_restrict_the_tank) {
    Problem tank = tank_problem();
    tank.set_start(0, Start::free);
    const Node root = Solver(tank).root();
    CHECK(root.switches() == 1);
    const Node once = root.child_switching(0, 1, 1.0, infinity);
    CHECK(
        is_near(once.child_state(0, 0.6, true).solve_subtree().indexed_times(0).at(0), 0.6, 1e-3));
    CHECK(root.child_start(0, true).solve_subtree().indexed_times(0).at(0) > 0.4);
    const NodeResult late = root.child_interval(0, 0.0, 0.25, false).solve();
    CHECK(late.lower_bound() > 1.0 / 32 && !late.fixings().empty() && !late.fixings()[0].on);
    const NodeResult empty = root.child_interval(0, 0, 1, true).child_state(0, 0.5, false).solve();
    CHECK(empty.termination() == Termination::infeasible && !empty.has_relaxation());
    REFUSED("", empty.relaxed_control());
}

CLAIM(cut_has_a_multiplier_and_binds_the_relaxed_control) {
    Node node = Solver(pulses_problem()).root().child_cut({{0, 1}, {{1.0}}}, 0.3);
    const NodeResult result = node.solve();
    CHECK(result.has_relaxation() && result.multipliers().at(0) > 0);
    const auto [times, values] = result.relaxed_control();
    double on_time = 0;
    for (std::size_t cell = 0; cell + 1 < times.size(); cell++)
        on_time += values.at(0).at(cell) * (times[cell + 1] - times[cell]);
    CHECK(is_near(on_time, 0.3, 1e-3) && result.gradient().values.at(0).at(0) < 0);
    CHECK(is_optimum(node.solve_subtree(), "budget"));
}

CLAIM(costs_options_and_interrupts_reach_a_node) {
    Node node = Solver(tank_problem()).root();
    node.set_linear_cost({{0, 1}, {{10.0}}});
    CHECK(is_near(node.solve_subtree().objective(), 1.0 / 8));
    node.clear_linear_cost();
    node.interrupt();
    CHECK(node.solve().termination() == Termination::interrupted);
    node.interrupt();
    node.clear_interrupt();
    Node limited = node;
    limited.set_option("node_limit", 0);
    CHECK(limited.solve_subtree().termination() == Termination::node_limit);
    node.set_option("rel_gap", 1e-6);
    node.set_option("abs_gap", automatic);
    node.set_option("oracle", "linear");
    CHECK(is_near(node.solve_subtree().objective(), 1.0 / 48, 1e-7));
}
