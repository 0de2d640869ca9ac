/* A rule that is not built in: at most so much on-time in any window of a given length.
 * The answer is compared with every control that switches on a grid. */
#include "rod.h"

enum { SWITCHINGS = 4, GRID_CELLS = 40 };

/* The solver puts a control on a cut up to rounding, so the check must allow as much. */
#define SLACK 1e-9

typedef struct {
    double window, limit;
} Duty;

/* The fullest window of a binary control can be slid until it starts where an on-spell does. */
static int32_t check(const swb_control *control, int32_t *accepted, void *user_data) {
    const Duty *duty = user_data;
    double times[MOST_TOGGLES];
    size_t count;
    if (swb_control_times(control, 0, MOST_TOGGLES, times, &count) != SWB_OK) return SWB_FAIL;
    *accepted = 1;
    for (size_t on = 0; on < count; on += 2) {
        double end = fmin(times[on] + duty->window, 1.0);
        if (swb_control_on_time(control, 0, times[on], end) > duty->limit + SLACK) *accepted = 0;
    }
    return SWB_CONTINUE;
}

/* Cuts with the fullest window of the relaxed control, which starts or ends at a grid point. */
static int32_t separate(swb_context *context, void *user_data) {
    const Duty *duty = user_data;
    const double horizon = swb_context_horizon(context), last_start = horizon - duty->window;
    size_t points;
    swb_status status = swb_context_grid(context, 0, NULL, &points);
    double *grid = malloc(points * sizeof *grid);
    if (!grid) return SWB_FAIL;
    if (status == SWB_OK) status = swb_context_grid(context, points, grid, &points);

    double most = duty->limit, fullest[2] = {0.0, 0.0};
    for (size_t end = 0; end < 2 * points && status == SWB_OK; end++) {
        double from = fmin(fmax(grid[end / 2] - end % 2 * duty->window, 0.0), last_start);
        double to = fmin(from + duty->window, horizon), on_time = 0.0;
        status = swb_context_integral(context, 0, from, to, &on_time);
        if (on_time > most) most = on_time, fullest[0] = from, fullest[1] = to;
    }
    free(grid);

    const double weight = 1.0;
    if (status == SWB_OK && most > duty->limit)
        status = swb_context_add_cut(context, 2, fullest, 1, &weight, duty->limit, SWB_GLOBAL);
    return status == SWB_OK ? SWB_CONTINUE : SWB_FAIL;
}

/* The best objective among acceptable controls whose toggles from `placed` on lie on the grid. */
static double enumerate(swb_solver *solver, swb_control *control, Duty *duty, double *times,
                        size_t placed, int first_point) {
    double best = INFINITY;
    int32_t accepted = 0;
    TRY(swb_control_set_times(control, 0, placed, times));
    check(control, &accepted, duty);
    if (accepted) TRY(swb_solver_evaluate(solver, control, &best));
    for (int point = first_point; placed < SWITCHINGS && point < GRID_CELLS; point++) {
        times[placed] = (double)point / GRID_CELLS;
        best = fmin(best, enumerate(solver, control, duty, times, placed + 1, point + 1));
    }
    return best;
}

int main(void) {
    Duty duty = {0.4, 0.2};
    swb_problem *problem = rod_problem(PULSES, SWITCHINGS);
    swb_solver *solver;
    swb_result *result;
    TRY(swb_solver_new(problem, &solver));
    TRY(swb_solver_add_custom_rule(solver, check, separate, NULL, NULL, &duty));
    TRY(swb_solve(solver, &result));
    print_result(result);

    swb_control *control;
    double times[SWITCHINGS] = {0};
    TRY(swb_control_new(1, &control));
    double on_grid = enumerate(solver, control, &duty, times, 0, 0);
    printf("best on a grid of %d cells: %.9e\n", GRID_CELLS, on_grid);
    int agrees = swb_result_lower_bound(result) <= on_grid &&
                 swb_result_objective(result) <= on_grid / (1 - 1e-4);

    swb_control_free(control);
    swb_result_free(result);
    swb_solver_free(solver);
    swb_problem_free(problem);
    return agrees ? EXIT_SUCCESS : EXIT_FAILURE;
}
