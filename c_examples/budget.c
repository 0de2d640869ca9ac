/* The smallest custom rule: a budget on the total on-time, which is one cut.
 * swb_problem_set_max_on_time is the same rule, built in. */
#include "rod.h"

static int32_t check(const swb_control *control, int32_t *accepted, void *budget) {
    *accepted = swb_control_on_time(control, 0, 0.0, 1.0) <= *(double *)budget + 1e-9;
    return SWB_CONTINUE;
}

static int32_t separate(swb_context *context, void *budget) {
    const double horizon = swb_context_horizon(context), limit = *(double *)budget;
    const double times[] = {0.0, horizon}, weight = 1.0;
    double on_time;
    if (swb_context_integral(context, 0, 0.0, horizon, &on_time) != SWB_OK) return SWB_FAIL;
    if (on_time > limit) swb_context_add_cut(context, 2, times, 1, &weight, limit, SWB_GLOBAL);
    return SWB_CONTINUE;
}

int main(void) {
    double budget = 0.3;
    swb_problem *problem = rod_problem(PULSES, 4);
    swb_solver *solver;
    swb_result *result;
    TRY(swb_solver_new(problem, &solver));
    TRY(swb_solver_add_custom_rule(solver, check, separate, NULL, NULL, &budget));
    TRY(swb_solve(solver, &result));
    print_result(result);

    double seconds;
    TRY(swb_result_statistic(result, "total_seconds", &seconds));
    printf("solved through the callback in %.1f ms\n", 1e3 * seconds);

    swb_result_free(result);
    swb_solver_free(solver);
    swb_problem_free(problem);
    return EXIT_SUCCESS;
}
