/* Weights, terminal costs, prices, outputs, grids and stages, on the tank y' = u. */
#include "harness.h"

static swb_profile *constant(double value) {
    swb_profile *profile;
    TRY(swb_profile_constant(value, &profile));
    return profile;
}

/* The tank without its target, and with its level as output 0. */
static swb_problem *gauged_tank(void) {
    swb_problem *problem = tank_problem();
    TRY(swb_problem_clear_target(problem));
    TRY(swb_problem_add_output(problem, 1, DOUBLES(1)));
    return problem;
}

static void set_price(swb_problem *problem, size_t index, double value) {
    swb_profile *price = constant(value);
    TRY(swb_problem_set_price(problem, index, price));
    swb_profile_free(price);
}

/* Solves, and leaves the problem to the caller. */
static swb_result *solved(const swb_problem *problem) {
    swb_solver *solver;
    TRY(swb_solver_new(problem, &solver));
    return result_of(solver);
}

/* Requires a certified optimum of either sign. */
static int reaches(const swb_problem *problem, double optimum) {
    swb_result *result = solved(problem);
    int holds = swb_result_termination(result) == SWB_OPTIMAL &&
                swb_result_lower_bound(result) <= optimum + 1e-8 * fabs(optimum) &&
                fabs(swb_result_objective(result) - optimum) <= 1.001e-4 * fabs(optimum);
    swb_result_free(result);
    return holds;
}

/* The sum of the terms of one kind and index. */
static double term(const swb_terms *terms, int32_t kind, size_t index) {
    double sum = 0;
    for (size_t entry = 0; entry < swb_terms_count(terms); entry++)
        if (swb_terms_kind(terms, entry) == kind && swb_terms_index(terms, entry) == index)
            sum += swb_terms_value(terms, entry);
    return sum;
}

CLAIM(each_term_has_the_value_that_calculation_gives) {
    swb_problem *problem = tank_problem();
    swb_profile *level = constant(0.5);
    TRY(swb_problem_set_tracking_weight(problem, 1, INTEGERS(0), INTEGERS(0), DOUBLES(3)));
    TRY(swb_problem_set_terminal_cost(problem, 4.0, 1, DOUBLES(2)));
    set_price(problem, 0, -7.0);
    TRY(swb_problem_set_switching_cost(problem, 0, 0.125));
    TRY(swb_problem_set_tikhonov(problem, 16.0));
    TRY(swb_problem_add_output(problem, 1, DOUBLES(1)));
    TRY(swb_problem_add_output(problem, 1, DOUBLES(2)));
    TRY(swb_problem_add_output_band(problem, 1, NULL, level, 6.0));
    CHECK(swb_problem_outputs(problem) == 2);
    swb_profile_free(level);

    /* Always on, the level is t. */
    swb_solver *solver = solver_of(problem);
    swb_control *on = control_of(1, DOUBLES(0));
    swb_terms *terms;
    double objective, values[] = {1, 0, 0.25};
    TRY(swb_solver_terms(solver, on, &terms));
    CHECK_NEAR(term(terms, SWB_TERM_TRACKING, 0), 3.0 / 24, 1e-9);
    CHECK_NEAR(term(terms, SWB_TERM_TERMINAL, 0), 6.0, 1e-9);
    CHECK_NEAR(term(terms, SWB_TERM_BAND, 1), 1.6875, 1e-9);
    CHECK_NEAR(term(terms, SWB_TERM_PRICE, 0), -7.0, 1e-9);
    CHECK_NEAR(term(terms, SWB_TERM_SWITCHING_COST, 0), 0.125, 1e-9);
    CHECK_NEAR(term(terms, SWB_TERM_TIKHONOV, 0), 2.0, 1e-9);
    TRY(swb_solver_evaluate(solver, on, &objective));
    CHECK_NEAR(objective, 2.9375, 1e-9);
    CHECK(swb_terms_kind(terms, swb_terms_count(terms)) == -1);
    CHECK(isnan(swb_terms_value(terms, SIZE_MAX)) && strstr(swb_last_error(), "out of range"));

    TRY(swb_solver_output(solver, on, 1, 3, values, values));
    CHECK(fabs(values[0] - 2) + fabs(values[1]) + fabs(values[2] - 0.5) < 1e-9);
    swb_terms_free(terms);
    swb_control_free(on);
    swb_solver_free(solver);
}

CLAIM(a_result_keeps_its_terms_and_outputs_without_its_solver) {
    swb_problem *problem = gauged_tank();
    swb_profile *level = constant(0.5);
    TRY(swb_problem_add_output_band(problem, 0, level, level, 2.0));
    swb_profile_free(level);
    swb_result *result = result_of(solver_of(problem));
    swb_terms *terms;
    double values[2] = {-1, -1};
    REFUSED(swb_result_output(result, 1, 2, DOUBLES(0, 1), values), "output index 1");
    REFUSED(swb_result_output(result, 0, 2, DOUBLES(0, 1.5), values), "horizon");
    REFUSED(swb_result_output(result, 0, 2, DOUBLES(0, NAN), values), "entry 1");
    REFUSED(swb_result_output(result, 0, 2, DOUBLES(0, 1), NULL), "values is NULL");
    TOO_LARGE(swb_result_output(result, 0, SIZE_MAX, values, values));
    CHECK(values[0] == -1 && values[1] == -1);
    TRY(swb_result_output(result, 0, 0, NULL, NULL));
    TRY(swb_result_output(result, 0, 2, DOUBLES(1, 0.25), values));
    CHECK(fabs(values[0] - 0.5) < 1e-2 && fabs(values[1] - 0.25) < 1e-4);
    TRY(swb_result_terms(result, &terms));
    CHECK_OPTIMUM(result, 1.0 / 24);
    CHECK_NEAR(term(terms, SWB_TERM_BAND, 0), 1.0 / 24, 1.001e-4);
    swb_terms_free(terms);
}

CLAIM(a_limit_stops_a_paid_heater_and_one_that_the_start_breaks_is_infeasible) {
    swb_problem *problem = gauged_tank();
    swb_profile *level = constant(0.25);
    set_price(problem, 0, -1.0);
    TRY(swb_problem_add_output_limits(problem, 0, NULL, level));
    CHECK(reaches(problem, -0.25));
    TRY(swb_problem_clear_output_limits(problem, 0));
    CHECK(reaches(problem, -1.0));

    TRY(swb_problem_set_output_name(problem, 0, "the gauge"));
    TRY(swb_problem_add_output_limits(problem, 0, level, NULL));
    swb_profile_free(level);
    swb_result *result = result_of(solver_of(problem));
    swb_terms *terms;
    double value;
    CHECK(swb_result_termination(result) == SWB_INFEASIBLE);
    CHECK(strstr(swb_result_message(result), "the gauge"));
    REFUSED(swb_result_output(result, 0, 1, DOUBLES(0), &value), "control");
    TRY(swb_result_terms(result, &terms));
    CHECK(swb_terms_count(terms) == 0);
    swb_terms_free(terms);
    swb_result_free(result);
}

CLAIM(a_grid_is_restraint_enough_and_can_be_cleared) {
    swb_problem *problem = tank_problem();
    swb_solver *solver;
    TRY(swb_problem_clear_rules(problem));
    TRY(swb_problem_set_switching_grid(problem, 0, 2, DOUBLES(0, 0.6)));
    CHECK(reaches(problem, (0.126 / 3 + 0.004) / 2));
    TRY(swb_problem_clear_switching_grid(problem, 0));
    REFUSED(swb_solver_new(problem, &solver), "switching limit");
    swb_problem_free(problem);
}

CLAIM(a_paid_stage_needs_the_dear_one_before_it) {
    swb_problem *problem = gauged_tank();
    TRY(swb_problem_add_switch(problem, 1, DOUBLES(1)));
    TRY(swb_problem_set_max_switchings(problem, 1, 2));
    set_price(problem, 0, 1.0);
    set_price(problem, 1, -3.0);
    TRY(swb_problem_add_stages(problem, 2, (const size_t[]){0, 1}));
    REFUSED(swb_problem_add_stages(problem, 2, (const size_t[]){1, 0}), "contradicts");
    CHECK(reaches(problem, -2.0));
    TRY(swb_problem_clear_stages(problem));
    CHECK(reaches(problem, -3.0));
    swb_problem_free(problem);
}

CLAIM(clearing_each_term_gives_the_first_problem_back) {
    swb_problem *problem = tank_problem();
    swb_profile *level = constant(9.0);
    TRY(swb_problem_set_tracking_weight(problem, 1, INTEGERS(0), INTEGERS(0), DOUBLES(3)));
    TRY(swb_problem_set_terminal_cost(problem, 4.0, 1, DOUBLES(2)));
    TRY(swb_problem_set_price(problem, 0, level));
    TRY(swb_problem_add_output(problem, 1, DOUBLES(1)));
    TRY(swb_problem_add_output_band(problem, 0, level, NULL, 1.0));
    TRY(swb_problem_clear_tracking_weight(problem));
    TRY(swb_problem_clear_terminal_cost(problem));
    TRY(swb_problem_set_price(problem, 0, NULL));
    TRY(swb_problem_clear_output_bands(problem, 0));
    CHECK_OPTIMUM(solved(problem), 1.0 / 48);

    TRY(swb_problem_add_output_limits(problem, 0, level, NULL));
    TRY(swb_problem_clear_outputs(problem));
    CHECK(swb_problem_outputs(problem) == 0);
    CHECK_OPTIMUM(result_of(solver_of(problem)), 1.0 / 48);
    swb_profile_free(level);
}
