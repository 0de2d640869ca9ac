/* The C side of overhead.py. For each line "LIMIT STEP STEP ..." of its input, it solves that
 * instance of the paper, and prints the seconds and the objective. */
#define _POSIX_C_SOURCE 199309L
#include <time.h>

#include "../../c_examples/rod.h"

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

int main(void) {
    char line[256], *drive;
    while (fgets(line, sizeof line, stdin)) {
        size_t limit = strtoul(line, &drive, 10), count;
        swb_problem *problem = rod_problem(drive, limit);
        swb_solver *solver;
        swb_result *result;
        double times[8];
        TRY(swb_problem_set_tikhonov(problem, 0.005));

        double began = now();
        TRY(swb_solver_new(problem, &solver));
        TRY(swb_solver_set_real(solver, "rel_gap", 1e-4));
        TRY(swb_solve(solver, &result));
        TRY(swb_result_switching_times(result, 0, 8, times, &count));
        double objective = swb_result_objective(result);
        swb_result_free(result);
        swb_solver_free(solver);
        printf("%.9f %.17g\n", now() - began, objective);

        fflush(stdout);
        swb_problem_free(problem);
    }
    return EXIT_SUCCESS;
}
