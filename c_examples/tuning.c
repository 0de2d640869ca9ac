/* Solves the paper's tuning instance: follow a target made by eight switchings with only three. */
#include "rod.h"

static int32_t print_line(const char *line, void *stream) {
    return fprintf(stream, "%s\n", line) < 0 ? SWB_FAIL : SWB_CONTINUE;
}

int main(void) {
    swb_problem *problem = rod_problem(TUNING, 3);
    TRY(swb_problem_set_tikhonov(problem, 0.005));

    swb_solver *solver;
    swb_result *result;
    TRY(swb_solver_new(problem, &solver));
    TRY(swb_solver_set_real(solver, "rel_gap", 1e-6));
    TRY(swb_solver_set_log(solver, print_line, stdout));
    TRY(swb_solve(solver, &result));

    putchar('\n');
    print_result(result);

    swb_result_free(result);
    swb_solver_free(solver);
    swb_problem_free(problem);
    return EXIT_SUCCESS;
}
