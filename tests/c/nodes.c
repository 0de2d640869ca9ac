/* The node solver's restrictions and queries. */
#include "harness.h"

static swb_node *root_of(swb_solver *solver) {
    swb_node *root;
    TRY(swb_solver_root(solver, &root));
    swb_solver_free(solver);
    return root;
}

/* Solves a node's subtree, and frees the node. */
static swb_result *subtree(swb_node *node) {
    swb_result *result;
    TRY(swb_node_solve_subtree(node, &result));
    swb_node_free(node);
    return result;
}

static int32_t termination_of(swb_result *result) {
    int32_t termination = swb_result_termination(result);
    swb_result_free(result);
    return termination;
}

/* The tank's objective if it is on from 0 until a time. */
static double heated_until(double time) {
    return ((pow(time - 0.5, 3) + 0.125) / 3 + pow(time - 0.5, 2) * (1 - time)) / 2;
}

CLAIM(each_kind_of_child_has_the_optimum_of_its_restriction) {
    swb_problem *problem = tank_problem();
    TRY(swb_problem_set_start(problem, 0, SWB_START_FREE));
    TRY(swb_problem_set_max_switchings(problem, 0, 1));
    swb_node *root = root_of(solver_of(problem)), *on, *child;
    CHECK(swb_node_switches(root) == 1);
    TRY(swb_node_child_start(root, 0, 1, &on));
    swb_node_free(root);
    TRY(swb_node_child_state(on, 0, 0.7, 1, &child));
    CHECK_OPTIMUM(subtree(child), heated_until(0.7));
    TRY(swb_node_child_interval(on, 0, 0.2, 0.4, 0, &child));
    CHECK_OPTIMUM(subtree(child), heated_until(0.2));
    TRY(swb_node_child_switching(on, 0, 0, -INFINITY, 0.3, &child));
    CHECK_OPTIMUM(subtree(child), heated_until(0.3));
    TRY(swb_node_child_cut(on, 2, DOUBLES(0, 1), 1, DOUBLES(1), 0.4, &child));
    CHECK_OPTIMUM(subtree(child), heated_until(0.4));
    TRY(swb_node_child_start(on, 0, 0, &child));
    CHECK(termination_of(subtree(child)) == SWB_INFEASIBLE);

    REFUSED(swb_node_child_state(on, 0, 1.5, 1, &child), "horizon");
    REFUSED(swb_node_child_switching(on, 0, 1, 0.0, 1.0, &child), "switching index 1");
    REFUSED(swb_node_child_cut(on, 2, DOUBLES(0, 1), 2, DOUBLES(1, 1), 0.4, &child), "length 2");
    CHECK(child == NULL);
    swb_node_free(on);
}

CLAIM(a_linear_cost_a_cutoff_and_options_steer_a_node) {
    swb_node *root = root_of(solver_of(tank_problem())), *copy;
    /* The slope of heated_until at 0.3 is -0.14, so this price makes 0.3 the best. */
    TRY(swb_node_set_linear_cost(root, 2, DOUBLES(0, 1), 1, DOUBLES(0.14)));
    TRY(swb_node_copy(root, &copy));
    CHECK_OPTIMUM(subtree(copy), heated_until(0.3) + 0.14 * 0.3);
    TRY(swb_node_clear_linear_cost(root));

    TRY(swb_node_copy(root, &copy));
    REFUSED(swb_node_set_cutoff(copy, NAN), "cutoff");
    TRY(swb_node_set_cutoff(copy, 0.9 / 48));
    CHECK(termination_of(subtree(copy)) == SWB_CUTOFF);

    TRY(swb_node_copy(root, &copy));
    TRY(swb_node_set_integer(copy, "node_limit", 0));
    CHECK(termination_of(subtree(copy)) == SWB_NODE_LIMIT);

    TRY(swb_node_copy(root, &copy));
    TRY(swb_node_interrupt(root));
    CHECK(termination_of(subtree(copy)) == SWB_INTERRUPTED);

    TRY(swb_node_interrupt(root));
    TRY(swb_node_clear_interrupt(root));
    TRY(swb_node_set_real(root, "abs_gap", 1.0));
    TRY(swb_node_set_automatic(root, "abs_gap"));
    TRY(swb_node_set_text(root, "node_order", "depth_first"));
    CHECK_OPTIMUM(subtree(root), 1.0 / 48);
}

CLAIM(a_solved_node_shows_its_relaxation_and_the_price_of_its_cut) {
    static double grid[1 << 14], averages[1 << 14], gradient[1 << 14];
    swb_node *root = root_of(solver_of(tank_problem())), *child;
    swb_result *result;
    size_t points, cells, cuts;
    double multiplier, on_time = 0;
    TRY(swb_node_child_cut(root, 2, DOUBLES(0, 1), 1, DOUBLES(1), 0.3, &child));
    TRY(swb_node_solve(child, &result));
    swb_node_free(child);
    CHECK(swb_result_has_relaxation(result));
    TRY(swb_result_grid(result, COUNT(grid), grid, &points));
    TRY(swb_result_averages(result, 0, COUNT(averages), averages, &cells));
    CHECK(cells == points - 1);
    for (size_t cell = 0; cell < cells; cell++)
        on_time += averages[cell] * (grid[cell + 1] - grid[cell]);
    CHECK_NEAR(on_time, 0.3, 1e-3);
    /* From 0.3 on the state is 0.2 too low, so the gradient is -0.2 (1 - t). */
    TRY(swb_result_gradient(result, 0, COUNT(gradient), gradient, &cells));
    CHECK_NEAR(gradient[cells - 1], -0.1 * (1 - grid[cells - 1]), 1e-2);
    TRY(swb_result_multipliers(result, 1, &multiplier, &cuts));
    CHECK(cuts == 1);
    CHECK_NEAR(multiplier, 0.14, 0.1);
    swb_result_free(result);

    result = subtree(root);
    CHECK(!swb_result_has_relaxation(result));
    REFUSED(swb_result_grid(result, 0, NULL, &points), "swb_node_solve");
    swb_result_free(result);
}

CLAIM(the_suggested_branching_can_be_read_and_covers_the_node) {
    swb_node *root = root_of(tuning_solver()), *by_hand, *suggested;
    swb_result *result;
    double best = INFINITY, from, to;
    size_t index, switching;
    int32_t kind, on;
    TRY(swb_node_solve(root, &result));
    CHECK(swb_result_termination(result) == SWB_OPEN);
    for (size_t side = 0; side < 2; side++) {
        TRY(swb_result_branching(result, side, &kind, &index, &switching, &from, &to, &on));
        CHECK(kind == SWB_DECISION_SWITCHING);
        TRY(swb_node_child_switching(root, index, switching, from, to, &by_hand));
        TRY(swb_node_child_suggested(root, result, side, &suggested));
        swb_result *first = subtree(by_hand), *second = subtree(suggested);
        CHECK(swb_result_lower_bound(first) == swb_result_lower_bound(second));
        best = fmin(best, swb_result_objective(first));
        swb_result_free(first);
        swb_result_free(second);
    }
    CHECK_NEAR(best, TUNING_OBJECTIVE, 1e-4);
    REFUSED(swb_node_child_suggested(root, result, 2, &suggested), "2 sides");
    swb_result_free(result);
    swb_node_free(root);
}

CLAIM(a_dwell_time_implies_fixings) {
    swb_problem *problem = rod_problem(PULSES, 4);
    TRY(swb_problem_set_min_dwell(problem, 0, 0.27, 0.27));
    swb_node *root = root_of(solver_of(problem)), *child;
    swb_result *result;
    int is_implied = 0;
    TRY(swb_node_child_switching(root, 0, 0, 0.1, 0.15, &child));
    TRY(swb_node_solve(child, &result));
    for (size_t entry = 0; entry < swb_result_fixing_count(result); entry++) {
        size_t index;
        double from, to;
        int32_t on;
        TRY(swb_result_fixing(result, entry, &index, &from, &to, &on));
        is_implied |= on && from <= 0.15 + 1e-9 && to >= 0.37 - 1e-9;
    }
    CHECK(is_implied);
    swb_result_free(result);
    swb_node_free(child);
    swb_node_free(root);
}
