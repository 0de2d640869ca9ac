#include "harness.h"

#include <unistd.h>

static struct {
    const char *name;
    void (*run)(void);
} claims[64];
static size_t claim_count, running;

void add_claim(const char *name, void (*run)(void)) {
    if (claim_count == COUNT(claims)) abort();
    claims[claim_count].name = name;
    claims[claim_count++].run = run;
}

void fail(const char *file, int line, const char *condition) {
    fprintf(stderr, "%s:%d: %s: not so: %s\nlast error: %s\n", file, line, claims[running].name,
            condition, swb_last_error());
    exit(EXIT_FAILURE);
}

int is_slow(void) { return getenv("UNDER_VALGRIND") != NULL; }

swb_solver *solver_of(swb_problem *problem) {
    swb_solver *solver;
    TRY(swb_solver_new(problem, &solver));
    swb_problem_free(problem);
    return solver;
}

swb_solver *tuning_solver(void) {
    swb_solver *solver = solver_of(rod_problem(TUNING, 3));
    TRY(swb_solver_set_text(solver, "oracle", "linear"));
    return solver;
}

swb_result *result_of(swb_solver *solver) {
    swb_result *result;
    TRY(swb_solve(solver, &result));
    swb_solver_free(solver);
    return result;
}

swb_problem *tank_problem(void) {
    swb_problem *problem;
    TRY(swb_problem_new(1, 1.0, &problem));
    TRY(swb_problem_set_mass(problem, 1, INTEGERS(0), INTEGERS(0), DOUBLES(1)));
    TRY(swb_problem_set_stiffness(problem, 0, NULL, NULL, NULL));
    TRY(swb_problem_add_switch(problem, 1, DOUBLES(1)));
    TRY(swb_problem_set_max_switchings(problem, 0, 2));
    TRY(swb_problem_set_target(problem, SWB_PIECEWISE_CONSTANT, 2, DOUBLES(0, 1), 1, DOUBLES(0.5)));
    return problem;
}

swb_control *control_of(size_t count, const double *times) {
    swb_control *control;
    TRY(swb_control_new(1, &control));
    TRY(swb_control_set_times(control, 0, count, times));
    return control;
}

double statistic(const swb_result *result, const char *name) {
    double value;
    TRY(swb_result_statistic(result, name, &value));
    return value;
}

void write_file(const char *path, const char *text) {
    FILE *file = fopen(path, "w");
    CHECK(file && fputs(text, file) >= 0 && fclose(file) == 0);
}

int is_optimum(swb_result *result, double objective) {
    double found = swb_result_objective(result), bound = swb_result_lower_bound(result);
    int holds = swb_result_termination(result) == SWB_OPTIMAL && swb_result_is_certified(result) &&
                bound <= objective * (1 + 1e-8) && found <= objective * (1 + 1.001e-4) &&
                found >= objective * (1 - 1e-4);
    if (!holds)
        fprintf(stderr, "%s: %.10e <= %.10e, but the optimum is %.10e\n",
                swb_result_message(result), bound, found, objective);
    swb_result_free(result);
    return holds;
}

void check_same_bits(const swb_result *first, swb_result *second) {
    double numbers[2][8] = {{0}};
    for (int which = 0; which < 2; which++) {
        const swb_result *result = which ? second : first;
        size_t count;
        numbers[which][0] = swb_result_objective(result);
        numbers[which][1] = swb_result_lower_bound(result);
        numbers[which][2] = statistic(result, "oracle_calls");
        TRY(swb_result_switching_times(result, 0, 5, numbers[which] + 3, &count));
    }
    CHECK(!memcmp(numbers[0], numbers[1], sizeof numbers[0]));
    swb_result_free(second);
}

int main(void) {
    for (running = 0; running < claim_count; running++) {
        alarm(900); /* A claim that hangs is killed. */
        claims[running].run();
    }
    return claim_count > 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
