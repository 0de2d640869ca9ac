/* Rules, data, options and results mean in C what the header says. */
#include "harness.h"

static swb_result *solved(swb_problem *problem) { return result_of(solver_of(problem)); }

static swb_problem *pulses(void) { return rod_problem(PULSES, 4); }

CLAIM(the_fixed_numbers_and_the_version_hold) {
    char version[32];
    sprintf(version, "%d.%d.%d", SWB_VERSION_MAJOR, SWB_VERSION_MINOR, SWB_VERSION_PATCH);
    CHECK(!strcmp(swb_version(), version));
    CHECK(sizeof(swb_status) == 4 && SWB_OK == 0 && SWB_OPTIMAL == 0);
    CHECK(SWB_PIECEWISE_CONSTANT == 0 && SWB_PIECEWISE_LINEAR == 1);
}

CLAIM(built_in_rules_meet_the_reference_values) {
    CHECK_OPTIMUM(solved(pulses()), FREE_OBJECTIVE);
    swb_problem *problem = pulses();
    TRY(swb_problem_set_min_dwell(problem, 0, 0.17, 0.31));
    CHECK_OPTIMUM(solved(problem), 5.849048210e-04);
    TRY(swb_problem_set_max_on_time(problem = pulses(), 0, 0.3));
    CHECK_OPTIMUM(solved(problem), BUDGET_OBJECTIVE);
    TRY(swb_problem_add_time_row(problem = pulses(), 0, 4, DOUBLES(-1, 1, 1, -1), 0.0, 0.0));
    TRY(swb_problem_add_time_row(problem, 0, 4, DOUBLES(0, 0, 0, 1), -INFINITY, 0.85));
    CHECK_OPTIMUM(solved(problem), 1.078329071e-03);
}

/* The tank's objective if it is heated at a rate from 0 until a time, and then left alone. */
static double tank_objective(double rate, double until) {
    double miss = rate * until - 0.5;
    return ((pow(miss, 3) + 0.125) / (3 * rate) + miss * miss * (1 - until)) / 2;
}

CLAIM(the_other_rules_meet_the_closed_form) {
    swb_problem *problem = tank_problem();
    TRY(swb_problem_add_forced_interval(problem, 0, 0.25, 1.0, 0));
    CHECK_OPTIMUM(solved(problem), tank_objective(1, 0.25));

    TRY(swb_problem_set_max_on_spell(problem = tank_problem(), 0, 0.3));
    TRY(swb_problem_set_min_dwell(problem, 0, 0.0, 0.1));
    CHECK_OPTIMUM(solved(problem), tank_objective(1, 0.3));

    TRY(swb_problem_set_switching_cost(problem = tank_problem(), 0, 0.001));
    TRY(swb_problem_set_tikhonov(problem, 0.08));
    CHECK_OPTIMUM(solved(problem), tank_objective(1, 0.5) + 0.002 + 0.01);

    TRY(swb_problem_set_start(problem = tank_problem(), 0, SWB_START_FREE));
    TRY(swb_problem_set_max_switchings(problem, 0, 1));
    CHECK_OPTIMUM(solved(problem), tank_objective(1, 0.5));

    swb_problem *copy;
    TRY(swb_problem_set_start(problem = tank_problem(), 0, SWB_START_ON));
    TRY(swb_problem_set_min_dwell(problem, 0, 0.8, 0.0));
    TRY(swb_problem_set_spell_age(problem, 0, 0.1));
    TRY(swb_problem_copy(problem, &copy));
    TRY(swb_problem_clear_spell_age(copy, 0));
    CHECK_OPTIMUM(solved(problem), tank_objective(1, 0.7));
    CHECK_OPTIMUM(solved(copy), tank_objective(1, 0.5));

    TRY(swb_problem_add_switch(problem = tank_problem(), 1, DOUBLES(2)));
    TRY(swb_problem_set_max_switchings(problem, 1, 2));
    TRY(swb_problem_copy(problem, &copy));
    TRY(swb_problem_add_exclusive_group(copy, 2, (const size_t[]){0, 1}));
    CHECK_OPTIMUM(solved(problem), tank_objective(3, 0.5 / 3));
    CHECK_OPTIMUM(solved(copy), tank_objective(2, 0.25));
}

/* 0.1 + 0.2 exceeds 0.3 in floating point, yet the spell from 0.1 to 0.3 lasts its dwell time. */
CLAIM(a_dwell_time_that_fits_exactly_is_not_lengthened) {
    swb_problem *problem = tank_problem();
    TRY(swb_problem_set_min_dwell(problem, 0, 0.2, 0.2));
    TRY(swb_problem_add_forced_interval(problem, 0, 0.0, 0.1, 0));
    TRY(swb_problem_add_forced_interval(problem, 0, 0.3, 1.0, 0));
    CHECK_OPTIMUM(solved(problem), (0.1 * 0.25 + (0.125 - 0.027) / 3 + 0.7 * 0.09) / 2);
}

CLAIM(contradictory_rules_give_a_result_without_a_control) {
    swb_problem *problem = tank_problem();
    swb_control *control;
    size_t count = 9;
    TRY(swb_problem_add_forced_interval(problem, 0, 0.1, 0.5, 1));
    TRY(swb_problem_add_forced_interval(problem, 0, 0.4, 0.6, 0));
    swb_result *result = solved(problem);
    CHECK(swb_result_termination(result) == SWB_INFEASIBLE && *swb_result_message(result));
    CHECK(swb_result_objective(result) == INFINITY && !swb_result_has_control(result));
    REFUSED(swb_result_switching_times(result, 0, 0, NULL, &count), "no admissible control");
    CHECK(count == 0);
    REFUSED(swb_result_control(result, &control), "no admissible control");
    swb_result_free(result);
}

CLAIM(a_limit_is_no_error_and_the_bound_is_not_the_incumbent) {
    swb_solver *solver = tuning_solver();
    TRY(swb_solver_set_integer(solver, "node_limit", 1));
    swb_result *result = result_of(solver);
    CHECK(swb_result_termination(result) == SWB_NODE_LIMIT && statistic(result, "nodes") == 1);
    CHECK(swb_result_lower_bound(result) < TUNING_OBJECTIVE * (1 - 1e-4));
    CHECK(swb_result_has_control(result) && swb_result_gap(result) > 1e-4);
    swb_result_free(result);

    TRY(swb_solver_set_real(solver = tuning_solver(), "time_limit", 0.0));
    result = result_of(solver);
    CHECK(swb_result_termination(result) == SWB_TIME_LIMIT && statistic(result, "modes") == 0);
    CHECK(swb_result_lower_bound(result) <= TUNING_OBJECTIVE);
    swb_result_free(result);

    TRY(swb_solver_set_real(solver = tuning_solver(), "memory_limit", 1e-6));
    result = result_of(solver);
    CHECK(swb_result_termination(result) == SWB_MEMORY_LIMIT);
    swb_result_free(result);
}

CLAIM(a_gap_below_rounding_is_a_termination) {
    swb_solver *solver = solver_of(tank_problem());
    TRY(swb_solver_set_real(solver, "rel_gap", 0.0));
    TRY(swb_solver_set_real(solver, "abs_gap", 0.0));
    swb_result *result = result_of(solver);
    CHECK(swb_result_termination(result) == SWB_STALLED);
    CHECK(swb_result_lower_bound(result) < swb_result_objective(result));
    swb_result_free(result);
}

CLAIM(sources_and_target_terms_follow_their_profiles) {
    swb_problem *problem = tank_problem(), *copy;
    swb_profile *ramp;
    TRY(swb_profile_new(SWB_PIECEWISE_LINEAR, 2, DOUBLES(0, 2), 2, DOUBLES(0, 2), &ramp));
    CHECK(swb_profile_value(ramp, 0.25) == 0.25);
    /* A steady source raises the state by 3t, and so does the target's second term. */
    swb_problem_clear_target(problem);
    TRY(swb_problem_add_target_term(problem, 1, DOUBLES(0.5), NULL));
    TRY(swb_problem_add_target_term(problem, 1, DOUBLES(3), ramp));
    TRY(swb_problem_add_source(problem, 1, DOUBLES(3), NULL));
    swb_profile_free(ramp);
    TRY(swb_problem_copy(problem, &copy));
    CHECK_OPTIMUM(solved(problem), 1.0 / 48);

    /* Always on, the state misses the target by 2t on a horizon of 2. */
    TRY(swb_problem_clear_sources(copy));
    TRY(swb_problem_set_initial_state(copy, 1, DOUBLES(0.5)));
    TRY(swb_problem_set_horizon(copy, 2.0));
    CHECK(swb_problem_horizon(copy) == 2.0 && swb_problem_dofs(copy) == 1);
    CHECK_OPTIMUM(solved(copy), 16.0 / 3);
}

CLAIM(a_control_is_evaluated_with_its_derivatives_and_states) {
    swb_solver *solver = solver_of(tank_problem());
    swb_control *control = control_of(2, DOUBLES(0, 0.3)), *rest;
    swb_states *states;
    double objective, values[2];
    size_t count;
    TRY(swb_solver_evaluate(solver, control, &objective));
    CHECK_NEAR(objective, tank_objective(1, 0.3), 1e-12);
    TRY(swb_solver_gradient(solver, control, 0, 2, values, &count));
    CHECK(count == 2);
    CHECK_NEAR(values[1], (0.3 - 0.5) * 0.7, 1e-10);

    TRY(swb_solver_states(solver, control, 2, DOUBLES(0.9, 0.2), &states));
    TRY(swb_states_values(states, 1, 2, values, &count));
    CHECK(count == 1 && fabs(values[0] - 0.2) <= swb_states_error_bound(states) + 1e-14);
    TRY(swb_states_times(states, 2, values, &count));
    CHECK(count == 2 && values[0] == 0.9);
    REFUSED(swb_states_values(states, 2, 2, values, &count), "there are 2 times");
    swb_states_free(states);

    TRY(swb_control_shifted(control, 0.1, &rest));
    CHECK(swb_control_is_on(rest, 0, 0.15) == 1 && swb_control_is_on(rest, 0, 0.25) == 0);
    CHECK(swb_control_is_on(rest, 1, 0.15) == -1 && isnan(swb_control_on_time(rest, 1, 0, 1)));
    CHECK_NEAR(swb_control_on_time(rest, 0, 0.0, 1.0), 0.2, 1e-14);
    REFUSED(swb_control_set_times(rest, 0, 2, DOUBLES(0.5, 0.4)), "sorted");
    swb_control_free(rest);
    swb_control_free(control);
    swb_solver_free(solver);
}

CLAIM(a_starting_control_is_the_first_incumbent_and_an_update_solves_anew) {
    swb_solver *solver = solver_of(tank_problem());
    swb_control *start = control_of(3, DOUBLES(0, 0.4, 0.9));
    swb_result *first;
    swb_problem *problem;
    REFUSED(swb_solver_set_starting_control(solver, start), "breaks");
    TRY(swb_control_set_times(start, 0, 2, DOUBLES(0, 0.4)));
    TRY(swb_solver_set_starting_control(solver, start));
    swb_control_free(start);
    TRY(swb_solver_set_integer(solver, "node_limit", 0));
    TRY(swb_solve(solver, &first));
    CHECK(swb_result_objective(first) <= tank_objective(1, 0.4) * (1 + 1e-12));
    swb_result_free(first);

    TRY(swb_solver_set_integer(solver, "node_limit", INT64_MAX));
    TRY(swb_solver_problem(solver, &problem));
    TRY(swb_problem_clear_rules(problem));
    REFUSED(swb_solver_update(solver, problem, 0.0), "no switching limit");
    TRY(swb_problem_set_max_switchings(problem, 0, 0));
    TRY(swb_solver_update(solver, problem, 0.0));
    swb_problem_free(problem);
    CHECK_OPTIMUM(result_of(solver), 0.125);
}

CLAIM(the_problem_after_a_step_has_the_state_and_the_switchings_that_are_left) {
    swb_solver *solver = solver_of(tank_problem());
    swb_control *spent = control_of(2, DOUBLES(0.1, 0.3));
    swb_problem *later;
    REFUSED(swb_solver_problem_after(solver, spent, 1.5, 1.0, &later), "elapsed");
    REFUSED(swb_solver_problem_after(solver, spent, 0.4, 0.0, &later), "horizon");
    TRY(swb_solver_problem_after(solver, spent, 0.4, 0.6, &later));
    swb_control_free(spent);
    swb_solver_free(solver);
    /* Both switchings are used, so the tank stays at 0.2. */
    CHECK_OPTIMUM(solved(later), 0.5 * 0.6 * 0.3 * 0.3);
}

CLAIM(every_listed_option_has_its_listed_default_and_takes_its_listed_values) {
    swb_solver *solver = solver_of(tank_problem());
    CHECK(swb_option_count() >= 6);
    for (size_t entry = 0; entry < swb_option_count(); entry++) {
        const char *name = swb_option_name(entry), *initial = swb_option_default(entry), *text;
        double real, least, most;
        int64_t integer;
        CHECK(*swb_option_help(entry) && *swb_option_range(entry));
        if (swb_option_type(entry) == SWB_OPTION_TEXT) {
            TRY(swb_solver_get_text(solver, name, &text));
            CHECK(!strcmp(text, initial) && swb_option_choice_count(entry) >= 2);
            TRY(swb_solver_set_text(solver, name, swb_option_choice(entry, 1)));
            TRY(swb_solver_get_text(solver, name, &text));
            CHECK(!strcmp(text, swb_option_choice(entry, 1)));
            continue;
        }
        TRY(swb_option_limits(entry, &least, &most));
        if (swb_option_type(entry) == SWB_OPTION_INTEGER) {
            TRY(swb_solver_set_integer(solver, name, (int64_t)least));
            TRY(swb_solver_get_integer(solver, name, &integer));
            CHECK(integer == least);
            continue;
        }
        TRY(swb_solver_get_real(solver, name, &real));
        CHECK(isnan(real) ? !strcmp(initial, "automatic") : real == atof(initial));
        TRY(swb_solver_set_real(solver, name, most));
        CHECK((swb_solver_set_automatic(solver, name) == SWB_OK) == !!isnan(real));
    }
    swb_solver_free(solver);
}

CLAIM(every_listed_statistic_can_be_read) {
    swb_result *result = result_of(tuning_solver());
    double value;
    for (size_t entry = 0; entry < swb_statistic_count(); entry++)
        CHECK(statistic(result, swb_statistic_name(entry)) >= 0 && *swb_statistic_help(entry));
    CHECK(statistic(result, "oracle_calls") > 0);
    REFUSED(swb_result_statistic(result, "node", &value), "did you mean \"nodes\"");
    swb_result_free(result);
}

CLAIM(a_real_option_takes_an_integer_within_its_range) {
    swb_solver *solver = tuning_solver();
    swb_node *root;
    swb_result *result;
    double value;
    TRY(swb_solver_root(solver, &root));
    TRY(swb_solver_set_integer(solver, "time_limit", 10));
    REFUSED(swb_solver_set_integer(solver, "time_limit", -1), "not among its values");
    TRY(swb_solver_get_real(solver, "time_limit", &value));
    CHECK(value == 10);
    TRY(swb_solver_set_integer(solver, "abs_gap", 2));
    TRY(swb_solver_get_real(solver, "abs_gap", &value));
    CHECK(value == 2);
    REFUSED(swb_solver_set_integer(solver, "oracle", 1), "type text");

    TRY(swb_node_set_integer(root, "time_limit", 0));
    TRY(swb_node_solve_subtree(root, &result));
    CHECK(swb_result_termination(result) == SWB_TIME_LIMIT);
    swb_result_free(result);
    swb_node_free(root);
    swb_solver_free(solver);
}
