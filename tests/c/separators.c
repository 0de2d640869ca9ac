/* A custom rule learns the horizon from its context, and states a cut term by term. */
#include "harness.h"

/* Two insulated unknowns, y_k' = u_k, each with the target 1. */
static swb_problem *two_tanks(void) {
    swb_problem *problem;
    TRY(swb_problem_new(2, 1.0, &problem));
    TRY(swb_problem_set_mass(problem, 2, INTEGERS(0, 1), INTEGERS(0, 1), DOUBLES(1, 1)));
    TRY(swb_problem_set_stiffness(problem, 0, NULL, NULL, NULL));
    for (size_t index = 0; index < 2; index++) {
        TRY(swb_problem_add_switch(problem, 2, DOUBLES(index == 0, index == 1)));
        TRY(swb_problem_set_max_switchings(problem, index, 2));
    }
    TRY(swb_problem_add_target_term(problem, 2, DOUBLES(1, 1), NULL));
    return problem;
}

static int32_t accept_all(const swb_control *control, int32_t *accepted, void *unused) {
    (void)control, (void)unused;
    *accepted = 1;
    return SWB_CONTINUE;
}

static int32_t note_horizon(swb_context *context, void *horizon) {
    *(double *)horizon = swb_context_horizon(context);
    return SWB_STOP;
}

CLAIM(each_callback_sees_the_horizon_of_its_own_problem_after_an_update) {
    for (int role = 0; role < 3; role++) {
        swb_rule_callback callbacks[3] = {NULL};
        swb_solver *solver = tuning_solver();
        swb_problem *shorter;
        swb_node *root;
        swb_result *result;
        double seen = 0;
        callbacks[role] = note_horizon;
        TRY(swb_solver_add_custom_rule(solver, accept_all, callbacks[0], callbacks[1], callbacks[2],
                                       &seen));
        TRY(swb_solver_root(solver, &root));
        TRY(swb_solver_problem(solver, &shorter));
        TRY(swb_problem_set_horizon(shorter, 0.75));
        TRY(swb_solver_update(solver, shorter, 0.0));
        swb_result_free(result_of(solver));
        CHECK(seen == 0.75);
        TRY(swb_node_solve_subtree(root, &result));
        CHECK(seen == 1);
        swb_result_free(result);
        swb_node_free(root);
        swb_problem_free(shorter);
    }
    CHECK(isnan(swb_context_horizon(NULL)));
}

/* The rule: the on-time of switch 0 up to 0.75 and twice that of switch 1 from 0.3 on are together
 * at most 0.75. */
static int32_t keeps_budget(const swb_control *control, int32_t *accepted, void *unused) {
    double first = swb_control_on_time(control, 0, 0.0, 0.75);
    (void)unused;
    *accepted = first + 2 * swb_control_on_time(control, 1, 0.3, 1.0) <= 0.75 + 1e-9;
    return SWB_CONTINUE;
}

static int32_t cut_on_merged_times(swb_context *context, void *unused) {
    (void)unused;
    return swb_context_add_cut(context, 4, DOUBLES(0, 0.3, 0.75, 1), 6, DOUBLES(1, 1, 0, 0, 2, 2),
                               0.75, SWB_GLOBAL);
}

/* The terms are out of order, two of them overlap, and one is empty. */
static int32_t cut_by_terms(swb_context *context, void *unused) {
    const size_t indices[] = {1, 0, 1, 0};
    (void)unused;
    return swb_context_add_sparse_cut(context, 4, indices, DOUBLES(0.3, 0, 0.3, 0.75),
                                      DOUBLES(1, 0.75, 1, 0.75), DOUBLES(0.5, 1, 1.5, 9), 0.75,
                                      SWB_GLOBAL);
}

static swb_solver *with_budget(swb_rule_callback separate, void *user_data) {
    swb_solver *solver = solver_of(two_tanks());
    TRY(swb_solver_add_custom_rule(solver, keeps_budget, separate, NULL, NULL, user_data));
    return solver;
}

CLAIM(a_sparse_cut_is_the_cut_on_its_merged_times) {
    swb_result *merged = result_of(with_budget(cut_on_merged_times, NULL));
    swb_result *sparse = result_of(with_budget(cut_by_terms, NULL));
    CHECK(swb_result_objective(sparse) == swb_result_objective(merged));
    CHECK(swb_result_lower_bound(sparse) == swb_result_lower_bound(merged));
    CHECK(swb_result_termination(sparse) == SWB_OPTIMAL && statistic(sparse, "cuts") > 0);
    /* Without the rule, both switches stay on, at an objective of 1/3. */
    CHECK(swb_result_lower_bound(sparse) > 0.34);
    swb_result_free(merged);
    swb_result_free(sparse);
}

typedef struct {
    size_t count, index;
    double from, to, weight;
    const char *cause;
} Malformed;

static int32_t cut_badly(swb_context *context, void *user_data) {
    const Malformed *cut = user_data;
    swb_context_add_sparse_cut(context, cut->count, &cut->index, &cut->from, &cut->to, &cut->weight,
                               1.0, SWB_GLOBAL);
    return SWB_CONTINUE;
}

CLAIM(a_malformed_sparse_cut_ends_the_solve_and_names_its_term) {
    Malformed cuts[] = {{1, 2, 0, 1, 1, "term 0 has switch index 2"},
                        {1, 0, -1, 1, 1, "term 0: from is -1"},
                        {1, 0, 0, NAN, 1, "term 0: to is NaN"},
                        {1, 0, 0, 1, INFINITY, "term 0: weight is inf"},
                        {1, 0, 0.5, 0.25, 1, "after to"},
                        {1, 0, 0, 2, 1, "horizon"},
                        {1, 0, 0.5, 0.5, 1, "positive length"},
                        {0, 0, 0, 1, 1, "positive length"},
                        {SIZE_MAX, 0, 0, 1, 1, "too many"}};
    for (size_t entry = 0; entry < COUNT(cuts); entry++) {
        swb_solver *solver = with_budget(cut_badly, &cuts[entry]);
        swb_result *result;
        FAILS(swb_solve(solver, &result), SWB_ERROR_CALLBACK, cuts[entry].cause);
        swb_solver_free(solver);
    }
}
