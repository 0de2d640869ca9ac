/* The roundings, and outer approximation by its option. */
#include "harness.h"

static const double TIMES[] = {0, 1, 2, 3, 4, 5, 6};
static const double LEVELS[] = {0.5, 0.5, 0.5, 0.5, 0.5, 0.5};

/* Whether a control has these toggles and this deviation from LEVELS. Frees the control. */
static int rounds_to(swb_control *control, size_t count, const double *toggles, double deviation) {
    double found[6], largest;
    size_t length;
    TRY(swb_control_times(control, 0, COUNT(found), found, &length));
    TRY(swb_control_deviation(control, 7, TIMES, 6, LEVELS, &largest));
    swb_control_free(control);
    return length == count && !memcmp(found, toggles, count * sizeof *found) && largest == deviation;
}

CLAIM(each_rounding_keeps_its_rule) {
    swb_control *control;
    TRY(swb_round_sum_up(7, TIMES, 6, LEVELS, &control));
    CHECK(rounds_to(control, 6, TIMES, 0.5));
    TRY(swb_round_dwell_sum_up(7, TIMES, 6, LEVELS, 3, 1, SWB_START_OFF, &control));
    CHECK(rounds_to(control, 2, DOUBLES(0, 3), 1.5));
    TRY(swb_round_dwell_next_forced(7, TIMES, 6, LEVELS, 1, 2, &control));
    CHECK(rounds_to(control, 3, DOUBLES(0, 2, 4), 1));
    TRY(swb_round_adaptive_maximum_dwell(7, TIMES, 6, LEVELS, 1, SWB_START_ON, &control));
    CHECK(rounds_to(control, 2, DOUBLES(0, 2), 1));
}

CLAIM(the_length_of_the_values_tells_the_switches) {
    swb_control *control;
    TRY(swb_round_sum_up(3, TIMES, 6, LEVELS, &control));
    CHECK(swb_control_switches(control) == 3);
    swb_control_free(control);
}

CLAIM(a_bad_relaxed_control_is_refused) {
    swb_control *control;
    REFUSED(swb_round_sum_up(7, TIMES, 5, LEVELS, &control), "length 5");
    REFUSED(swb_round_sum_up(7, TIMES, 6, NULL, &control), "NULL");
    REFUSED(swb_round_sum_up(2, TIMES, 1, DOUBLES(1.5), &control), "between 0 and 1");
    REFUSED(swb_round_dwell_next_forced(7, TIMES, 6, LEVELS, -1, 0, &control), "dwell time on");
    REFUSED(swb_round_adaptive_maximum_dwell(7, TIMES, 6, LEVELS, 1, 9, &control), "start is 9");
}

CLAIM(outer_approximation_is_an_option) {
    swb_solver *solver = solver_of(tank_problem());
    TRY(swb_solver_set_text(solver, "method", "outer_approximation"));
    TRY(swb_solver_set_real(solver, "rel_gap", 0.02));
    swb_result *result = result_of(solver);
    CHECK(swb_result_termination(result) == SWB_OPTIMAL);
    CHECK_NEAR(swb_result_objective(result), 1.0 / 48, 0.03);
    CHECK(statistic(result, "admm_iterations") > 0);
    swb_result_free(result);
}
