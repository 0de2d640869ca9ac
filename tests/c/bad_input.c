/* Bad input is refused with its cause, and changes nothing. */
#include "harness.h"

static const int64_t ROWS[] = {0, 0, 1, 1}, COLUMNS[] = {0, 1, 0, 1};
static const double DEFINITE[] = {2, 1, 1, 2};

static swb_problem *pair(void) {
    swb_problem *problem;
    TRY(swb_problem_new(2, 1.0, &problem));
    return problem;
}

CLAIM(a_problem_needs_unknowns_and_a_horizon) {
    swb_problem *problem = (swb_problem *)&problem;
    REFUSED(swb_problem_new(0, 1.0, &problem), "at least one unknown");
    CHECK(problem == NULL);
    REFUSED(swb_problem_new(2, 0.0, &problem), "horizon");
    REFUSED(swb_problem_new(2, NAN, &problem), "horizon is NaN");
    REFUSED(swb_problem_new(2, INFINITY, &problem), "horizon is inf");
    REFUSED(swb_problem_new(2, 1.0, NULL), "out is NULL");
    TOO_LARGE(swb_problem_new(SIZE_MAX, 1.0, &problem));
}

CLAIM(matrix_mistakes_are_diagnosed) {
    swb_problem *problem = pair();
    REFUSED(swb_problem_set_mass(problem, 4, NULL, COLUMNS, DEFINITE), "mass: rows is NULL");
    REFUSED(swb_problem_set_mass(problem, 4, ROWS, COLUMNS, NULL), "mass: values is NULL");
    REFUSED(swb_problem_set_mass(problem, 4, ROWS, COLUMNS, DOUBLES(2, 1, NAN, 2)),
            "entry 2 is NaN");
    REFUSED(swb_problem_set_stiffness(problem, 4, INTEGERS(0, 0, 120, 1), COLUMNS, DEFINITE),
            "stiffness: entry 2 has row 120, but there are 2 unknowns");
    REFUSED(swb_problem_set_mass(problem, 4, ROWS, INTEGERS(0, -1, 0, 1), DEFINITE), "column -1");
    REFUSED(swb_problem_set_mass(problem, 2, INTEGERS(1, 2), INTEGERS(1, 2), DOUBLES(1, 1)),
            "one-based");
    REFUSED(
        swb_problem_set_mass(problem, 3, INTEGERS(0, 1, 1), INTEGERS(0, 0, 1), DOUBLES(2, 1, 2)),
        "lower triangle");
    REFUSED(swb_problem_set_mass(problem, 4, ROWS, COLUMNS, DOUBLES(2, 1, 0.5, 2)),
            "not symmetric");
    REFUSED(swb_problem_set_mass(problem, 4, ROWS, COLUMNS, DOUBLES(1, 2, 2, 1)),
            "not positive definite");
    REFUSED(swb_problem_set_stiffness(problem, 4, ROWS, COLUMNS, DOUBLES(-2, 1, 1, -2)), "sign");
    swb_problem_free(problem);
}

CLAIM(a_mass_matrix_that_only_a_factorisation_exposes_is_refused) {
    const int64_t rows[] = {0, 0, 0, 1, 1, 1, 2, 2, 2}, columns[] = {0, 1, 2, 0, 1, 2, 0, 1, 2};
    swb_problem *problem;
    swb_solver *solver;
    swb_result *result = NULL;
    TRY(swb_problem_new(3, 1.0, &problem));
    TRY(swb_problem_set_mass(problem, 9, rows, columns,
                             DOUBLES(1, -0.9, -0.9, -0.9, 1, -0.9, -0.9, -0.9, 1)));
    TRY(swb_problem_set_stiffness(problem, 3, columns, columns, DOUBLES(50, 50, 50)));
    TRY(swb_problem_add_switch(problem, 3, DOUBLES(1, 0, 0)));
    TRY(swb_problem_set_max_switchings(problem, 0, 1));
    TRY(swb_problem_add_target_term(problem, 3, DOUBLES(1, 0, 0), NULL));
    solver = solver_of(problem);
    REFUSED(swb_solve(solver, &result), "not positive definite");
    CHECK(result == NULL);
    swb_solver_free(solver);
}

CLAIM(each_missing_piece_is_named) {
    swb_problem *problem = pair();
    swb_solver *solver = (swb_solver *)&solver;
    REFUSED(swb_solver_new(problem, &solver), "mass matrix is missing");
    CHECK(solver == NULL);
    TRY(swb_problem_set_mass(problem, 4, ROWS, COLUMNS, DEFINITE));
    REFUSED(swb_solver_new(problem, &solver), "stiffness matrix is missing");
    TRY(swb_problem_set_stiffness(problem, 4, ROWS, COLUMNS, DEFINITE));
    REFUSED(swb_solver_new(problem, &solver), "switch is missing");
    TRY(swb_problem_add_switch(problem, 2, DOUBLES(1, 0)));
    REFUSED(swb_solver_new(problem, &solver), "target is missing");
    TRY(swb_problem_add_target_term(problem, 2, DOUBLES(1, 0), NULL));
    REFUSED(swb_solver_new(problem, &solver), "no switching limit");
    swb_problem_free(problem);
}

CLAIM(refused_data_and_rules_leave_the_problem_as_it_was) {
    swb_problem *problem = tank_problem();
    const double span[] = {0, 1};
    REFUSED(swb_problem_set_mass(problem, 1, ROWS, ROWS, DOUBLES(-1)), "not positive definite");
    REFUSED(swb_problem_add_switch(problem, 2, span), "load: the length is 2, but there are 1");
    REFUSED(swb_problem_add_switch(problem, 1, NULL), "load is NULL");
    REFUSED(swb_problem_add_switch(problem, 1, DOUBLES(INFINITY)), "load: entry 0 is inf");
    REFUSED(swb_problem_set_initial_state(problem, 1, DOUBLES(NAN)), "initial state: entry 0");
    REFUSED(swb_problem_set_target(problem, 2, 2, span, 1, span), "interpolation is 2");
    REFUSED(swb_problem_set_target(problem, 1, 2, span, 1, span), "2 states of 1 unknowns need 2");
    REFUSED(swb_problem_set_target(problem, 0, 0, NULL, 0, NULL), "at least 2");
    REFUSED(swb_problem_set_target(problem, 0, 3, DOUBLES(0, 2, 1), 2, span), "sorted");
    REFUSED(swb_problem_set_target(problem, 0, 2, DOUBLES(0, 0.5), 1, span), "horizon");
    REFUSED(swb_problem_set_target(problem, 0, 2, span, 1, DOUBLES(NAN)), "NaN");
    REFUSED(swb_problem_set_tikhonov(problem, -1.0), "negative");
    REFUSED(swb_problem_set_max_switchings(problem, 1, 1), "switch index 1 is out of range");
    REFUSED(swb_problem_set_min_dwell(problem, 0, 0.9, NAN), "dwell time off");
    REFUSED(swb_problem_set_start(problem, 0, 3), "SWB_START_FREE");
    REFUSED(swb_problem_add_forced_interval(problem, 0, 0.0, 1.0, 2), "on is 2");
    REFUSED(swb_problem_add_time_row(problem, 0, 1, span, 0.0, 1.0), "1 coefficients");
    REFUSED(swb_problem_set_switch_name(problem, 0, "\xff"), "UTF-8");
    CHECK(swb_problem_switches(problem) == 1);
    CHECK_OPTIMUM(result_of(solver_of(problem)), 1.0 / 48);
}

CLAIM(refused_terms_outputs_grids_and_stages_leave_the_problem_as_it_was) {
    swb_problem *problem = tank_problem();
    swb_profile *low, *high, *brief;
    REFUSED(swb_profile_constant(INFINITY, &low), "the value is inf");
    TRY(swb_profile_constant(1.0, &low));
    TRY(swb_profile_new(SWB_PIECEWISE_LINEAR, 2, DOUBLES(0, 1), 2, DOUBLES(2, 0), &high));
    TRY(swb_profile_new(SWB_PIECEWISE_CONSTANT, 2, DOUBLES(0, 0.5), 1, DOUBLES(1), &brief));
    REFUSED(swb_problem_set_tracking_weight(problem, 1, ROWS, ROWS, DOUBLES(-1)), "semidefinite");
    REFUSED(swb_problem_set_tracking_weight(problem, 1, ROWS, ROWS, NULL), "values is NULL");
    REFUSED(swb_problem_set_terminal_cost(problem, -1.0, 1, DEFINITE), "factor is -1");
    REFUSED(swb_problem_set_terminal_cost(problem, 1.0, 2, DEFINITE), "the length is 2");
    REFUSED(swb_problem_set_price(problem, 1, low), "switch index 1");
    REFUSED(swb_problem_set_price(problem, 0, brief), "must reach the horizon");

    REFUSED(swb_problem_add_output(problem, 1, DOUBLES(NAN)), "coefficients: entry 0 is NaN");
    REFUSED(swb_problem_add_output_band(problem, 0, low, low, 1.0), "there are 0 outputs");
    TRY(swb_problem_add_output(problem, 1, DOUBLES(1)));
    REFUSED(swb_problem_add_output_band(problem, 0, low, high, 1.0), "exceeds the upper bound");
    REFUSED(swb_problem_add_output_band(problem, 0, low, NULL, -1.0), "weight is -1");
    REFUSED(swb_problem_add_output_limits(problem, 0, low, high), "at time 1");
    REFUSED(swb_problem_add_output_limits(problem, 0, brief, NULL), "must reach the horizon");
    REFUSED(swb_problem_set_output_name(problem, 0, "\xff"), "UTF-8");
    REFUSED(swb_problem_clear_output_bands(problem, 1), "output index 1");
    REFUSED(swb_problem_clear_output_limits(problem, 1), "output index 1");

    REFUSED(swb_problem_set_switching_grid(problem, 0, 3, DOUBLES(0, 0.7, 0.3)), "entry 2 is 0.3");
    REFUSED(swb_problem_set_switching_grid(problem, 0, 1, DOUBLES(-1)), "negative");
    REFUSED(swb_problem_clear_switching_grid(problem, 1), "switch index 1");
    REFUSED(swb_problem_add_stages(problem, 1, (const size_t[]){0}), "at least 2");
    REFUSED(swb_problem_add_stages(problem, 2, (const size_t[]){0, 0}), "listed twice");
    CHECK(swb_problem_outputs(problem) == 1);
    CHECK_OPTIMUM(result_of(solver_of(problem)), 1.0 / 48);
    swb_profile_free(low);
    swb_profile_free(high);
    swb_profile_free(brief);
}

/* The arrays are on the heap, where valgrind sees a read past their end. */
CLAIM(absurd_lengths_are_refused_before_anything_is_read) {
    swb_problem *problem = tank_problem();
    double *reals = calloc(2, sizeof *reals);
    int64_t *indices = calloc(2, sizeof *indices);
    swb_mesh *mesh;
    swb_control *control;
    reals[1] = 1.0;
    const size_t lengths[] = {SIZE_MAX, SIZE_MAX / 2 + 2, SIZE_MAX / 8, 2000000001};
    for (size_t entry = 0; entry < COUNT(lengths); entry++) {
        size_t length = lengths[entry];
        TOO_LARGE(swb_problem_set_mass(problem, length, indices, indices, reals));
        TOO_LARGE(swb_problem_set_target(problem, 0, length, reals, 1, reals));
        TOO_LARGE(swb_problem_set_max_switchings(problem, 0, length));
        TOO_LARGE(swb_problem_add_exclusive_group(problem, length, lengths));
        TOO_LARGE(swb_problem_set_tracking_weight(problem, length, indices, indices, reals));
        TOO_LARGE(swb_problem_set_switching_grid(problem, 0, length, reals));
        TOO_LARGE(swb_problem_add_stages(problem, length, lengths));
        REFUSED(swb_problem_add_output(problem, length, reals), "length");
        REFUSED(swb_problem_set_terminal_cost(problem, 1.0, length, reals), "length");
        TOO_LARGE(swb_mesh_new(1, 1, length, reals, 2, indices, &mesh));
        TOO_LARGE(swb_mesh_new(1, 1, 2, reals, length, indices, &mesh));
        TOO_LARGE(swb_mesh_interval(0.0, 1.0, length, &mesh));
        TOO_LARGE(swb_control_new(length, &control));
        REFUSED(swb_problem_add_switch(problem, length, reals), "length");
        REFUSED(swb_problem_set_target(problem, 0, 2, reals, length, reals), "length");
    }
    REFUSED(swb_problem_set_initial_state(problem, 1000, reals), "length is 1000");
    REFUSED(swb_problem_set_target(problem, 0, 2, reals, 1000, reals), "length 1000");
    REFUSED(swb_problem_add_time_row(problem, 0, 1000, reals, 0.0, 1.0), "1000 coefficients");
    free(indices);
    free(reals);
    swb_problem_free(problem);
}

CLAIM(bad_options_are_refused_and_the_nearest_name_is_suggested) {
    swb_solver *solver = solver_of(tank_problem());
    double gap;
    int64_t integer;
    REFUSED(swb_solver_set_real(solver, "relgap", 0.1), "did you mean \"rel_gap\"");
    REFUSED(swb_solver_set_real(solver, NULL, 0.1), "name is NULL");
    REFUSED(swb_solver_set_real(solver, "rel_gap", NAN), "rel_gap");
    REFUSED(swb_solver_set_real(solver, "time_limit", -1.0), "time_limit");
    REFUSED(swb_solver_set_real(solver, "threads", 1.0), "type integer");
    REFUSED(swb_solver_set_integer(solver, "node_limit", -1), "node_limit");
    REFUSED(swb_solver_set_text(solver, "method", "fast"), "certified, outer_approximation");
    REFUSED(swb_solver_set_text(solver, "method", NULL), "value is NULL");
    REFUSED(swb_solver_set_automatic(solver, "rel_gap"), "automatic");
    REFUSED(swb_solver_get_integer(solver, "rel_gap", &integer), "not of type integer");
    TRY(swb_solver_get_real(solver, "rel_gap", &gap));
    CHECK(gap == 1e-4);
    TRY(swb_solver_set_real(solver, "time_limit", INFINITY));
    swb_solver_free(solver);
}

CLAIM(a_list_always_writes_its_count_and_never_overruns) {
    swb_result *result = result_of(solver_of(tank_problem()));
    double times[] = {-1, -1};
    size_t count = 9;
    TRY(swb_result_switching_times(result, 0, 0, NULL, &count));
    CHECK(count == 2);
    count = 9;
    REFUSED(swb_result_switching_times(result, 0, 1, times, &count), "capacity is 1");
    CHECK(count == 2 && times[0] == -1 && times[1] == -1);
    REFUSED(swb_result_switching_times(result, 1, 2, times, &count), "switch index 1");
    CHECK(count == 0);
    REFUSED(swb_result_switching_times(result, 0, 2, times, NULL), "count is NULL");
    TRY(swb_result_switching_times(result, 0, SIZE_MAX, times, &count));
    CHECK(times[0] == 0 && fabs(times[1] - 0.5) < 1e-6);
    swb_result_free(result);
}

CLAIM(getters_on_null_return_what_no_result_holds) {
    CHECK(swb_result_termination(NULL) == -1 && strstr(swb_last_error(), "result is NULL"));
    CHECK(isnan(swb_result_objective(NULL)) && isnan(swb_result_lower_bound(NULL)));
    CHECK(!swb_result_is_certified(NULL) && !*swb_result_message(NULL));
    CHECK(!*swb_option_name(swb_option_count()) && swb_option_type(SIZE_MAX) == -1);
}
